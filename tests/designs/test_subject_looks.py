"""Interim looks for risks, rates, titres and responses."""

import numpy as np
import pytest
from scipy import stats

import vebatch
from tests.support import solved_row, study

LOOKS = {"information": [0.35, 0.7, 1], "alpha_spending": "pocock", "beta_spending": "pocock"}
COMMON = {"alpha": 0.025, "allocation": "2:1", "dropout": "10%"}
TITRES = {"gmt_ratio": 1.5, "sd_ln": 1.1}
DESIGNS = [
    ("risk_ratio", {"p_control": 0.1, "ve": 0.5, "ve_margin": 0.1, "vaccine_groups": 2}),
    ("rate_ratio", {"rate_control": 0.8, "ve": 0.3, "dispersion": 0.5}),
    ("rate_ratio", {"rate_control": 2, "ve": 0.4, "dispersion": 0.2, "loss_rate": 0.2}),
    ("titre_ratio", {"gmt_ratio": 0.6, "sd_ln": 1, "better": "lower"}),
    ("response_difference", {"p_control": 0.85, "difference": 0, "difference_margin": -0.1}),
]


@pytest.mark.parametrize(("procedure", "design"), DESIGNS)
def test_the_size_is_the_first_to_pass_and_subjects_bear_it_out(procedure, design):
    sections = {"interim": LOOKS, "simulation": {"trials": 2000, "seed": 1}}
    row = solved_row(procedure, "sample_size", sections, **COMMON, **design, power=0.9)
    fewer = {"interim": LOOKS | {"beta": 0.1}}
    assert solved_row(procedure, "power", fewer, **COMMON, **design, n_vaccine=row["n_vaccine"] - 1)["power"] < 0.9
    assert row["power"] >= 0.9
    assert row["simulated_power"] == pytest.approx(row["power"], abs=0.025)
    assert row["simulated_alpha"] == pytest.approx(row["alpha_futility_obeyed"], abs=0.012)


def test_two_sided_nominal_levels_have_the_power_of_the_bivariate_normal():
    interim = {"information": [0.5, 1], "nominal_alpha": [0.01, 0.045]}
    design = {"alpha": 0.05, "sides": 2, "n_vaccine": 200, "n_control": 100, "reference": "normal"}
    row = solved_row("titre_ratio", "power", {"interim": interim}, **TITRES, **design)
    means = np.log(1.5) / 1.1 / np.sqrt(1 / 200 + 1 / 100) * np.sqrt([0.5, 1])
    missed = stats.multivariate_normal.cdf(stats.norm.isf([0.005, 0.0225]), means, [[1, 0.5**0.5], [0.5**0.5, 1]])
    assert row["power"] == pytest.approx(1 - missed, abs=1e-4)


def test_a_scenario_and_a_prior_keep_the_bounds_of_the_design():
    sections = {
        "interim": LOOKS,
        "scenarios": [{"name": "planned"}, {"name": "weak", "gmt_ratio": 1.3}],
        "report": {"primary": "planned"},
        "prior": {"gmt_ratio": {"values": [1.3, 1.5]}},
    }
    rows = vebatch.solve(study("titre_ratio", "sample_size", sections, **COMMON, **TITRES, power=0.9)).rows
    weak = TITRES | {"gmt_ratio": 1.3, "n_vaccine": int(rows.n_vaccine[0])}
    kept = solved_row("titre_ratio", "power", {"interim": LOOKS | {"beta": 0.1}}, **COMMON, **weak)["power"]
    assert rows.power_at_primary[1] == pytest.approx(kept)
    assert rows.assurance[0] == pytest.approx((kept + rows.power[0]) / 2)


def trial(interim, **design):
    objectives = [
        {"name": "titres", "procedure": "titre_ratio", "design": TITRES, "interim": interim},
        {"name": "responses", "procedure": "response_difference", "design": {"p_control": 0.7, "difference": 0.15}},
    ]
    sections = {"arms": {"vaccine": 2, "control": 1}, "objectives": objectives}
    return study("trial", "power", sections, alpha=0.025, enrol_total=300, **design)


def test_a_trial_draws_a_test_with_looks_apart():
    interim = LOOKS | {"beta": 0.1}
    result = vebatch.solve(trial(interim, correlation=0.6) | {"simulation": {"trials": 2000, "seed": 1}})
    alone = solved_row(
        "titre_ratio", "power", {"interim": interim}, **TITRES, alpha=0.025, n_vaccine=200, n_control=100
    )
    tests = result.tables["tests"]
    assert tests.drawn.tolist() == ["apart", "together"]
    assert result.rows.power[0] == pytest.approx(alone["power"] * tests.power[1])
    assert result.rows.simulated_power[0] == pytest.approx(result.rows.power[0], abs=0.035)
    assert "counts as independent" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (trial(LOOKS), "Give interim.beta"),
        (trial(LOOKS | {"beta": 0.1}, testing="dunnett"), "has interim looks"),
        (trial({"information": [0.5, 1], "nominal_alpha": [0.005, 0.02]}, testing="holm"), "do not follow from alpha"),
        (trial({"cases": [50, 100], "alpha_spending": "pocock"}), "counts cases"),
        *(
            (study(procedure, "power", {"interim": LOOKS}, **COMMON, n_total=300, **design), words)
            for procedure, design, words in [
                ("risk_ratio", {"p_control": 0.3, "ve": 0.5, "test": "fisher"}, "large samples"),
                ("rate_ratio", {"rate_control": 0.3, "ve": 0.5, "calculation": "exact"}, "large samples"),
                ("titre_ratio", TITRES | {"ratio_margin": 0.5, "ratio_margin_upper": 2}, "one margin"),
            ]
        ),
    ],
)
def test_looks_that_would_not_hold_are_refused(written, words):
    with pytest.raises(vebatch.InputError, match=words):
        vebatch.solve(written)


def test_looks_that_share_their_subjects_have_no_solution():
    result = vebatch.solve(study("titre_ratio", "power", {"interim": LOOKS}, **TITRES, alpha=0.025, n_per_group=2))
    assert "Plan fewer looks" in result.warnings[0]


def test_a_first_look_with_few_subjects_is_warned_of_with_its_t_tests_power():
    interim = {"information": [0.3, 1], "alpha_spending": "pocock"}
    few, many = (
        vebatch.solve(
            study("titre_ratio", "sample_size", {"interim": interim}, power=0.9, alpha=0.025, gmt_ratio=ratio, sd_ln=1)
        )
        for ratio in (6, 1.5)
    )
    size, level = (few.frames["looks"].values(name)[0] for name in ("n_vaccine", "nominal_alpha"))
    real = stats.nct.sf(stats.t.isf(level, 2 * size - 2), 2 * size - 2, np.log(6) * np.sqrt(size / 2))
    assert any(f"first look is about {real:.3f}" in warning for warning in few.warnings)
    assert not many.warnings
    assert "approximate power" in many.statements[0]


@pytest.mark.parametrize(
    ("procedure", "cases"), [("risk_ratio", {}), ("exact_cases", {"cases": 90}), ("hazard_ratio", {"cases": 90})]
)
@pytest.mark.parametrize(
    ("levels", "held"),
    [({"alpha_spending": {"cumulative": [0.01, 0.05]}}, False), ({"nominal_alpha": [0.003, 0.02]}, True)],
)
def test_a_trial_says_whether_stated_levels_hold_its_error(procedure, cases, levels, held):
    design = {"ve": 0.7, "ve_margin": 0.3, "p_control": 0.02, **cases} | (
        {"follow_up": 1} if procedure == "hazard_ratio" else {}
    )
    objective = {"name": "a", "procedure": procedure, "design": design, "interim": {"information": [0.5, 1], **levels}}
    sections = {"arms": {"vaccine": 2, "control": 1}, "objectives": [objective]}
    result = vebatch.solve(study("trial", "power", sections, alpha=0.025, enrol_total=12000))
    assert (result.rows.alpha_overall.item() == 0.025) == held
    assert ("is not held" in result.statements[0]) != held


@pytest.mark.parametrize(("ve", "cases", "warned"), [(0.95, [20, 40], True), (0.5, [200, 400], False)])
def test_futility_bounds_that_overspend_a_stated_beta_are_named(ve, cases, warned):
    interim = {"cases": cases, "alpha_spending": "obrien_fleming", "beta_spending": {"cumulative": [0.02, 0.2]}}
    result = vebatch.solve(study("hazard_ratio", "power", {"interim": interim}, alpha=0.025, ve=ve, ve_margin=0.3))
    real = stats.binom.sf(result.frames["looks"].values("futility_at_least")[0] - 1, cases[0], (1 - ve) / (2 - ve))
    assert any(f"stop {real:.3f} of trials by look 1" in warning for warning in result.warnings) == warned
