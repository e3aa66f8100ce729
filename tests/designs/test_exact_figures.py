"""The real power, type I error and chances, against plain enumeration in SciPy and against simulated studies."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vebatch
from tests.support import assert_agrees, reference_studies, solved_row, study
from vebatch.designs import IntervalDesign
from vebatch.inputs import Row
from vebatch.procedures.subjects._cohort_interval import CohortInterval
from vebatch.simulation import counts
from vebatch.stats import odds_ratio, risk_ratio_limits

Z = stats.norm.isf(0.025)
TARGET = {"power": 0.9, "alpha": 0.025}
HAZARDS = {**TARGET, "ve": 0.7, "ve_margin": 0.3}
LOOKS = {"information": [0.5, 0.75, 1], "alpha_spending": "pocock", "beta_spending": "obrien_fleming"}


def summed(event, first, second, most):
    a, b = np.meshgrid(np.arange(most[0] + 1.0), np.arange(most[1] + 1.0), indexing="ij")
    with np.errstate(all="ignore"):
        return (first.pmf(a) * second.pmf(b))[event(a, b)].sum()


@pytest.mark.parametrize("case", reference_studies("true_power"))
def test_reference_figures(case):
    assert_agrees(case)


@given(
    st.sampled_from(["farrington_manning", "miettinen_nurminen", "log_wald"]),
    *(st.integers(2, 70), st.integers(2, 70), st.floats(0.02, 0.79), st.floats(0.4, 0.99)),
    *(st.sampled_from([-0.25, 0, 0.3]), st.sampled_from([1e-4, 0.025, 0.2])),
)
def test_risk_ratio_against_the_generators_test_on_every_table(test, n1, n2, risk, ve, margin, alpha):
    design = {"p_control": risk, "ve": ve, "ve_margin": margin, "alpha": alpha, "test": test}
    row = solved_row("risk_ratio", "power", n_vaccine=n1, n_control=n2, **design)
    for found, efficacy in ((row.power_exact, ve), (row.alpha_exact, margin)):
        laws = stats.binom(n1, risk * (1 - efficacy)), stats.binom(n2, risk)

        def rejects(a, b):
            # With no case the generator's statistic is 0 over 0 but for rounding.
            return counts.risk_ratio_test(Row(row), (a / n1, b / n2), (n1, n2)) & (a + b > 0)

        assert found == pytest.approx(summed(rejects, *laws, (n1, n2)), abs=1e-9)


def test_low_incidence_with_unequal_groups():
    row = solved_row("low_incidence", "sample_size", **TARGET, p_control=0.004, ve=0.8, ve_margin=0.2, allocation="3:1")
    share = 0.8 * row.n_vaccine / (0.8 * row.n_vaccine + row.n_control)
    for found, risk in ((row.power_exact, 0.0008), (row.alpha_exact, 0.0032)):
        laws = stats.binom(row.n_vaccine, risk), stats.binom(row.n_control, 0.004)
        expected = summed(
            lambda a, b: (share - a / (a + b)) / np.sqrt(share * (1 - share) / (a + b)) > Z, *laws, (150, 150)
        )
        assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("variance", ["assumed", "restricted"])
def test_poisson_rates_with_unequal_groups_and_few_episodes(variance):
    design = {"rate_control": 0.1, "exposure": 2, "ve": 0.85, "ve_margin": 0.2, "null_variance": variance}
    row = solved_row("rate_ratio", "power", alpha=0.025, n_vaccine=60, n_control=120, **design)

    def rejects(a, b):
        fitted = (a, b) if variance == "assumed" else ((a + b) * 48 / 168, (a + b) * 120 / 168)
        return np.log(0.8 * (b / 120) / (a / 60)) / np.sqrt(1 / fitted[0] + 1 / fitted[1]) > Z

    for found, mean in ((row.power_exact, 1.8), (row.alpha_exact, 9.6)):
        assert found == pytest.approx(summed(rejects, stats.poisson(mean), stats.poisson(24), (99, 99)), abs=1e-10)


def test_overdispersed_counts_have_no_exact_figure_and_no_exact_calculation():
    design = {**TARGET, "rate_control": 1, "ve": 0.3, "dispersion": [0, 0.5]}
    assert vebatch.solve(study("rate_ratio", "sample_size", **design)).rows.power_exact.isna().tolist() == [False, True]
    with pytest.raises(vebatch.InputError, match="needs Poisson counts"):
        vebatch.load(study("rate_ratio", "sample_size", **design, calculation="exact"))


@settings(max_examples=12)
@given(
    st.sampled_from([0.05, 0.2, 0.5, 0.75]),
    *(st.sampled_from([0.6, 0.75, 0.9]), st.sampled_from([-0.25, 0, 0.2]), st.sampled_from(["1:1", "3:1", "2:3"])),
)
def test_the_crossings_are_those_of_every_size_up_to_twice_as_large(risk, ve, margin, allocation):
    design = {"alpha": 0.025, "p_control": risk, "ve": ve, "ve_margin": margin, "allocation": allocation}
    row = solved_row("risk_ratio", "sample_size", power=0.85, calculation="exact", **design)
    sizes = f"2 to {2 * row.n_vaccine + 50} by 1"
    every = vebatch.solve(study("risk_ratio", "power", n_vaccine=sizes, calculation="exact", **design)).rows
    assert row.n_vaccine_first == every.n_vaccine[every.power >= 0.85].min()
    assert row.n_vaccine == row.n_vaccine_stable == every.n_vaccine[every.power < 0.85].max() + 1
    assert row.power == row.power_exact


@pytest.mark.parametrize(
    ("procedure", "design"),
    [("risk_ratio", {"n_vaccine": 600, "n_control": 300, "p_control": 0.1}), ("hazard_ratio", {"cases": 60})],
)
def test_the_exact_efficacy_detected_has_the_target_as_its_exact_power(procedure, design):
    row = solved_row(procedure, "ve", **TARGET, **design, calculation="exact")
    assert solved_row(procedure, "power", alpha=0.025, ve=row.ve, **design).power_exact == pytest.approx(0.9, abs=1e-9)


def test_a_large_study_has_exact_figures_in_the_rows_that_are_stated():
    design = {**TARGET, "p_control": "0.1 to 0.3 by 0.001", "ve": 0.6}
    rows = vebatch.solve(study("risk_ratio", "sample_size", {"report": {"primary": 150}}, **design)).rows
    assert np.flatnonzero(rows.power_exact.notna()).tolist() == [*range(20), 149]
    design["p_control"] = "0.101 to 0.3 by 0.001"
    assert vebatch.solve(study("risk_ratio", "sample_size", **design)).rows.power_exact.notna().all()


def test_schoenfelds_59_cases_are_warned_of_with_their_real_power():
    result = vebatch.solve(study("hazard_ratio", "sample_size", **HAZARDS))
    (row,) = result.frame.records()
    assert (row.cases, round(row.power_exact, 3), row.power_corrected) == (59, 0.815, row.power_exact)
    assert "calculation: exact" in result.warnings[0]


@pytest.mark.parametrize("calculation", ["formula", "exact"])
def test_each_looks_exact_chances_are_those_of_its_splits(calculation):
    sections = {"interim": LOOKS, "simulation": {"trials": 40_000}}
    result = vebatch.solve(
        study("hazard_ratio", "sample_size", sections, **HAZARDS, allocation="3:1", calculation=calculation)
    )
    (row,), first = result.frame.records(), next(result.frames["looks"].records())
    assert first.prob_success_exact == pytest.approx(stats.binom.cdf(first.success_at_most, first.cases, 0.9 / 1.9))
    assert first.prob_futility_exact == pytest.approx(
        stats.binom.sf(first.futility_at_least - 1, first.cases, 0.9 / 1.9)
    )
    assert first.alpha_spent_exact == pytest.approx(stats.binom.cdf(first.success_at_most, first.cases, 2.1 / 3.1))
    assert row.power_exact == pytest.approx(row.simulated_power, abs=0.005)
    assert row.alpha_exact_obeyed == pytest.approx(row.simulated_alpha, abs=0.003)
    assert calculation == "formula" or row.power == row.power_exact >= 0.9


@pytest.mark.parametrize(
    ("procedure", "sections", "design", "words"),
    [
        ("hazard_ratio", {"interim": {"information": [0.35, 0.7, 1], "alpha_spending": "pocock"}},
         {**TARGET, "ve": 0.7, "allocation": "3:1"}, "exact type I error is 0.0449"),
        ("hazard_ratio", {}, {**HAZARDS, "rate_control": 0.5, "follow_up": 1}, "with these subjects, the power is 8"),
        ("exact_cases", {}, {**HAZARDS, "rate_control": 1, "follow_up": 1}, "below the"),
        ("hazard_ratio", {}, {"power": 0.9, "alpha": 0.01, "ve": 0.8, "ve_margin": -0.25, "allocation": "2:1",
         "method": "separate_variances", "rate_control": 0.08, "follow_up": 1}, "above the 0.01 that"),
        ("cluster_rates", {}, {"power": 0.8, "alpha": 0.025, "rate_control": 1, "ve": 0.2, "cluster_size": 30,
         "icc": 0.2}, "below the 80.4%"),
        ("cluster_risks", {}, {**TARGET, "p_control": 0.2, "ve": 0.7, "cluster_size": 100, "icc": 0.015},
         "reference: t"),
        ("rate_ratio", {}, {**TARGET, "rate_control": 3, "ve": 0.6, "dispersion": 0.5}, "estimates the dispersion"),
        ("burden_of_illness", {}, {**TARGET, "p_control": 0.1, "ve": 0.9, "mean_vaccine": 3.7, "mean_control": 4.5,
         "sd": 7, "allocation": "3:1"}, "above the 0.025 that"),
        ("case_control_interval", {}, {"confidence": 0.95, "interval": "lower", "ve": 0.5, "uptake_controls": 0.6,
         "method": "simple", "width": 0.3}, "with a chance of only 0.88"),
    ],
)  # fmt: skip
def test_an_unsafe_design_is_warned_of(procedure, sections, design, words):
    result = vebatch.solve(study(procedure, "sample_size", sections, **design))
    assert words in " ".join(result.warnings)
    assert any(where.all() for where in result.doubts.values())


def test_the_t_reference_brings_the_type_i_error_of_eleven_clusters_back_to_alpha():
    design = {"alpha": 0.025, "rate_control": 1, "ve": 0.3, "cluster_size": 50, "icc": 0.04, "clusters_per_group": 11}
    sections = {"simulation": {"trials": 40_000}}
    normal, student = (
        solved_row("cluster_rates", "power", sections, **design, reference=one) for one in ("normal", "t")
    )
    assert normal.simulated_alpha > 0.03
    assert student.simulated_alpha == pytest.approx(0.025, abs=0.003)
    shift = 0.3 / np.sqrt((0.96 / 50 + 0.04) * 1.7 / 11)
    assert student.power == pytest.approx(stats.nct.sf(stats.t.isf(0.025, 20), 20, shift))


@settings(max_examples=30)
@given(
    st.sampled_from([*odds_ratio.METHODS, "katz", "koopman", "gart_nam"]),
    *(st.integers(12, 45), st.integers(12, 45), st.floats(0.3, 0.9), st.sampled_from(["two_sided", "lower", "upper"])),
)
def test_the_chance_of_a_width_against_every_table(method, n1, n2, chance, interval):
    design = {"confidence": 0.9, "ve": 0.4, "method": method, "interval": interval}
    cohort = method not in odds_ratio.METHODS
    if cohort:
        row = solved_row("cohort_interval", "width", n_vaccine=n1, n_control=n2, p_control=chance, **design)
    else:
        row = solved_row("case_control_interval", "width", n_cases=n1, n_controls=n2, uptake_controls=chance, **design)

    def met(a, b):
        tail = 0.05 if interval == "two_sided" else 0.1
        low, high = (risk_ratio_limits if cohort else odds_ratio).limits(method, a, n1, b, n2, tail)
        ratio = a / n1 / (b / n2) if cohort else a * (n2 - b) / (b * (n1 - a))
        return {"two_sided": high - low, "lower": high - ratio, "upper": ratio - low}[interval] <= row.width

    if row.get("width"):
        laws = stats.binom(n1, row.p_vaccine if cohort else row.uptake_cases), stats.binom(n2, chance)
        assert row.chance_met == pytest.approx(summed(met, *laws, (n1, n2)), abs=1e-5)


@pytest.mark.parametrize("interval", ["two_sided", "lower", "upper"])
def test_the_chance_of_an_exact_width_against_every_table_where_most_are_settled_by_a_bracket(interval):
    design = {"confidence": 0.95, "ve": 0.4, "method": "exact", "interval": interval, "uptake_controls": 0.4}
    row = solved_row("case_control_interval", "width", n_cases=70, n_controls=130, **design)

    def met(a, b):
        low, high = odds_ratio.limits("exact", a, 70, b, 130, 0.025 if interval == "two_sided" else 0.05)
        ratio = a * (130 - b) / (b * (70 - a))
        return {"two_sided": high - low, "lower": high - ratio, "upper": ratio - low}[interval] <= row.width + 1e-12

    laws = stats.binom(70, row.uptake_cases), stats.binom(130, 0.4)
    assert row.chance_met == pytest.approx(summed(met, *laws, (70, 130)), abs=1e-6)


def test_the_chance_is_that_of_the_interval_that_a_subclass_gives(monkeypatch):
    design = {"confidence": 0.95, "p_control": 0.1, "ve": 0.5, "n_vaccine": 600, "n_control": 300, "method": "koopman"}
    plain = solved_row("cohort_interval", "width", **design)

    def twice_as_wide(*arguments):
        found = IntervalDesign.interval(*arguments)
        return found | {"width": 2 * found["width"]}

    monkeypatch.setattr(CohortInterval, "interval", twice_as_wide)
    row = solved_row("cohort_interval", "width", **design)
    assert (row.width, row.chance_met) == pytest.approx((2 * plain.width, plain.chance_met))


def test_the_truncated_table_is_owned_up_to():
    design = {"confidence": 0.95, "lower_limit": 0.3, "uptake_controls": 0.2, "ve": 0.7, "allocation": "1:3"}
    row = solved_row("case_control_interval", "sample_size", **design, method="exact")
    assert (row.n_cases, round(row.ve_table, 3), round(row.chance_met, 3)) == (82, 0.737, 0.429)


@pytest.mark.parametrize(
    ("procedure", "design"),
    [
        ("cohort_interval", {"p_control": 0.1, "lower_limit": 0.3, "allocation": "2:1"}),
        ("case_control_interval", {"uptake_controls": 0.4, "width": 0.5, "allocation": "1:3", "method": "fleiss"}),
    ],
)
def test_an_interval_sized_for_a_chance_meets_its_target_that_often(procedure, design):
    row = solved_row(
        procedure, "sample_size", {"simulation": {"trials": 20_000}}, confidence=0.95, ve=0.7, chance=0.8, **design
    )
    assert 0.8 <= row.chance_met < 0.82
    assert row.simulated_width_met == pytest.approx(row.chance_met, abs=0.01)


def test_the_chance_of_the_cases_is_that_of_two_binomials_added():
    row = solved_row("exact_cases", "sample_size", **HAZARDS, p_control=0.02, allocation="2:1")
    laws = stats.binom(row.n_vaccine, 0.006), stats.binom(row.n_control, 0.02)
    assert row.chance_of_cases == pytest.approx(summed(lambda a, b: a + b >= row.cases, *laws, (200, 200)), abs=1e-10)


def test_enrolment_in_blocks_is_the_fewest_whole_blocks():
    design = {"alpha": 0.025, "p_control": 0.01, "ve": 0.5, "allocation": "3:1", "rounding": "blocks", "dropout": 0.1}
    row = solved_row("risk_ratio", "power", n_vaccine=11_706, **design)
    assert (row.enrol_vaccine, row.enrol_control) == (13_008, 4_336)


def test_one_look_has_no_inflation():
    interim = {"cases": [154], "alpha_spending": "pocock"}
    assert solved_row("exact_cases", "power", {"interim": interim}, alpha=0.025, ve=0.6, ve_margin=0.3).inflation == 1


def test_beside_a_fixed_group_an_exact_power_that_peaks_is_owned_up_to():
    design = {"alpha": 0.025, "p_control": 0.05, "ve": 0.9, "n_vaccine": 60, "calculation": "exact"}
    every = vebatch.solve(study("risk_ratio", "power", **design, n_control="2 to 2000 by 1")).rows
    assert (
        f"the most it can reach is {str(every.power.max())[:6]}"
        in solved_row("risk_ratio", "sample_size", power=0.9, **design).note
    )
    assert "not at every larger size" in solved_row("risk_ratio", "sample_size", power=0.4, **design).note
    first = solved_row("risk_ratio", "sample_size", power=0.4, **design, crossing="first")
    assert (first.n_control, first.n_control_stable) == (every.n_control[every.power >= 0.4].min(), None)


def test_beside_a_fixed_group_the_exact_crossings_are_those_of_every_size():
    design = {"alpha": 0.025, "p_control": 0.2, "ve": 0.5, "n_control": 220, "test": "fisher"}
    every = vebatch.solve(study("risk_ratio", "power", **design, n_vaccine="2 to 1200 by 1")).rows
    row = solved_row("risk_ratio", "sample_size", power=0.9, **design)
    assert row.n_vaccine_first == every.n_vaccine[every.power >= 0.9].min()
    assert row.n_vaccine == every.n_vaccine[every.power < 0.9].max() + 1


def test_power_that_is_lost_as_controls_fall_ill_is_warned_of():
    design = {
        "alpha": 0.025,
        "ve": 0.7,
        "ve_margin": 0.3,
        "allocation": "1:2",
        "method": "separate_variances",
        "follow_up": 1,
    }
    rare, common = (
        vebatch.solve(
            study(
                "hazard_ratio",
                "sample_size",
                {"simulation": {"trials": 20_000}},
                power=0.9,
                rate_control=rate,
                **design,
            )
        )
        for rate in (0.005, 0.08)
    )
    assert not rare.warnings
    (lower,) = re.findall(r"subjects, the power is ([\d.]+)%", " ".join(common.warnings))
    assert float(lower) / 100 == pytest.approx(common.rows.simulated_power[0], abs=0.008)
