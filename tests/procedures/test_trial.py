"""A whole trial. Expected values are from tests/reference/trial.json, SciPy, separate studies, or trials drawn here."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom, multivariate_normal, norm

import vebatch
from tests.support import ROOT, assert_agrees, reference_studies, solved_row, study
from vebatch.procedures.trial import _strategies

TWO_ARMS = {"vaccine": 1, "control": 1}


def titre(name, ratio=1.4, design=None, **others):
    own = {"gmt_ratio": ratio, "sd_ln": 1.1, "reference": "normal", **(design or {})}
    return {"name": name, "procedure": "titre_ratio", "design": own, **others}


def trial(*objectives, arms=TWO_ARMS, sections=None, **design):
    solve_for = "power" if "enrol_total" in design else "sample_size"
    whole = {"arms": arms, "objectives": list(objectives), **(sections or {})}
    return study("trial", solve_for, whole, **{"alpha": 0.025} | design)


def solved(*objectives, **others):
    return vebatch.solve(trial(*objectives, **others))


def first_row(result):
    return next(result.frame.records())


def column(result, table, name):
    return result.frames[table].values(name)


def drift(ratio, vaccine, control):
    return np.log(ratio) / 1.1 / np.sqrt(1 / vaccine + 1 / control)


@pytest.mark.parametrize("case", reference_studies("trial"))
def test_it_agrees_with_a_separate_calculation(case):
    assert_agrees(case)


@pytest.mark.parametrize(
    ("procedure", "design"),
    [
        ("risk_ratio", {"p_control": 0.1, "ve": 0.6, "ve_margin": 0.2, "calculation": "exact"}),
        ("low_incidence", {"p_control": 0.05, "ve": 0.8}),
        ("rate_ratio", {"rate_control": 0.5, "ve": 0.3, "exposure": 1, "dispersion": 0.4, "loss_rate": 0.1}),
        ("response_difference", {"p_control": 0.2, "difference": -0.08, "better": "lower", "test": "fisher"}),
        ("titre_ratio", {"gmt_ratio": 1.1, "sd_ln": 1, "ratio_margin": 0.75, "ratio_margin_upper": 1.33}),
        ("burden_of_illness", {"p_control": 0.2, "ve": 0.3, "mean_vaccine": 4, "mean_control": 5, "sd": 2}),
    ],
)
def test_one_objective_is_its_own_procedure_on_the_pooled_evaluable(procedure, design):
    objective = {"name": "only", "procedure": procedure, "design": design, "vaccine": ["a", "b"]}
    result = solved(objective, arms={"a": 2, "b": 1, "control": 2}, enrol_total=1005, dropout=0.07)
    # 402, 201 and 402 enrolled leave 373, 186 and 373.
    alone = solved_row(procedure, "power", **design, alpha=0.025, sides=1, n_vaccine=559, n_control=373)
    assert first_row(result).power == pytest.approx(alone.power, abs=1e-12)


def test_a_plugin_is_an_objective_with_no_code_of_its_own(plugins):
    design = {"p_control": 0.2, "ve": 0.3}
    objective = {"name": "theirs", "procedure": "wald_risks", "design": design}
    result = vebatch.solve(trial(objective, arms={"vaccine": 1, "control": 2}, power=0.9), simulate=True)
    # (1.95996 + 1.28155)^2 (0.14 x 0.86 + 0.2 x 0.8 / 2) / 0.06^2 = 584.9
    assert first_row(result).enrol_total == 3 * 585
    assert column(result, "tests", "drawn") == ["apart"]
    assert "above 0%" in result.statements[0]


def test_subsets_shared_controls_and_outcomes_correlate_as_the_subjects_do():
    objectives = (
        titre("all", 1.5, vaccine="a", outcome="x"),
        titre("other arm", 1.6, vaccine="b", outcome="x", subset={"b": 80, "control": 60}),
        titre("other outcome", 1.5, vaccine=["a", "b"], subset="50%"),
    )
    result = solved(*objectives, arms={"a": 3, "b": 2, "control": 2}, enrol_total=420, correlation=0.6)
    # Each statistic's weights on every subject's two outcomes.
    weights = np.zeros((3, 2, 420))
    weights[0, 0, :180], weights[0, 0, 300:] = 1 / 180, -1 / 120
    weights[1, 0, 180:260], weights[1, 0, 300:360] = 1 / 80, -1 / 60
    weights[2, 1, :90], weights[2, 1, 180:240], weights[2, 1, 300:360] = 1 / 150, 1 / 150, -1 / 60
    covariance = np.einsum("ios,op,jps->ij", weights, [[1, 0.6], [0.6, 1]], weights)
    bounds = np.log([1.5, 1.6, 1.5]) / 1.1 - norm.isf(0.025) * np.sqrt(covariance.diagonal())
    assert first_row(result).power == pytest.approx(multivariate_normal(cov=covariance).cdf(bounds), abs=3e-4)


def by_p_values(rule, p, alpha):
    """The textbook steps, for one trial."""
    order, count = np.argsort(p), len(p)
    passes = p[order] <= alpha / (count - np.arange(count))
    last = np.cumprod(passes).sum() if rule == "holm" else max(np.flatnonzero(passes) + 1, default=0)
    return np.isin(np.arange(count), order[:last])


@pytest.mark.parametrize("rule", ["holm", "hochberg"])
def test_the_stepwise_rules_reject_as_their_sorted_p_values_do(rule):
    p = np.random.default_rng(1).random((5, 2000)) * 0.04
    found = _strategies.rejected(rule, 5, 0.025, lambda index, level: p[index] <= level)
    assert np.array_equal(found.T, [by_p_values(rule, one, 0.025) for one in p.T])


def test_graphs_give_holm_and_a_sequence_as_special_cases():
    p = np.random.default_rng(2).random((4, 2000)) * 0.04

    def rejected(weights, passes):
        return _strategies.Graph(weights, passes).rejected(0.025, 2000, lambda index, level: p[index] <= level)

    assert np.array_equal(
        rejected(np.full(4, 1 / 4), (1 - np.eye(4)) / 3).T, [by_p_values("holm", one, 0.025) for one in p.T]
    )
    assert np.array_equal(rejected(np.eye(4)[0], np.eye(4, k=1)), np.cumprod(p <= 0.025, axis=0))


@pytest.mark.parametrize("within", ["none", "bonferroni", "holm", "hochberg", "sequence"])
def test_two_of_three_strains_agree_with_drawn_statistics(within):
    each = {name: {"gmt_ratio": ratio} for name, ratio in zip("ABC", (1.4, 1.3, 1.2), strict=True)}
    result = solved(titre("strains", each=each, at_least=2, testing=within), enrol_total=400, correlation=0.5)
    noise = np.random.default_rng(3).multivariate_normal(np.zeros(3), 0.5 + np.eye(3) / 2, 400_000)
    p = norm.sf(drift(np.array([1.4, 1.3, 1.2]), 200, 200) + noise)
    low, middle, high = np.sort(p, axis=1).T
    claimed = {
        "none": middle <= 0.025,
        "bonferroni": middle <= 0.025 / 3,
        "holm": (low <= 0.025 / 3) & (middle <= 0.025 / 2),
        "hochberg": (middle <= 0.025 / 2) | (high <= 0.025),
        "sequence": p[:, :2].max(axis=1) <= 0.025,
    }
    assert first_row(result).power == pytest.approx(claimed[within].mean(), abs=0.003)
    assert first_row(result).alpha_overall == (0.05 if within == "none" else 0.025)
    assert any("family-wise error is not held" in warning for warning in result.warnings) == (within == "none")


def test_dunnetts_level_spends_alpha_with_unequal_arms():
    objectives = [titre(arm, vaccine=arm, outcome="x") for arm in "abc"]
    result = solved(*objectives, arms={"a": 1, "b": 2, "c": 4, "control": 3}, enrol_total=1000, testing="dunnett")
    loading = np.sqrt(np.array([1, 2, 4]) / np.array([4, 5, 7]))
    matrix = np.outer(loading, loading) + np.diag(1 - loading**2)
    bound = norm.isf(column(result, "objectives", "alpha"))
    assert 1 - multivariate_normal(cov=matrix).cdf(bound) == pytest.approx(0.025, abs=1e-4)


def test_any_primary_counts_one_behind_a_secondary_gate_and_one_with_its_own_level():
    objectives = titre("gate", 1.5, role="secondary"), titre("gated", 1.3), titre("apart", 1.3, {"alpha": 0.01})
    result = solved(*objectives, enrol_total=300, success="any")
    gate, gated, apart = norm.cdf(drift(np.array([1.5, 1.3, 1.3]), 150, 150) - norm.isf([0.025, 0.025, 0.01]))
    assert first_row(result).power == pytest.approx(1 - (1 - gate * gated) * (1 - apart))
    assert "may be up to 0.035" in result.statements[0]


@settings(max_examples=12)
@given(
    st.sampled_from(["sequence", "bonferroni", "holm", "hochberg", "none"]),
    st.sampled_from(["all", "any"]),
    st.sampled_from([0, 0.4]),
    st.integers(1, 3),
    st.integers(70, 92),
)
def test_the_size_meets_the_target_and_one_block_fewer_does_not(testing, success, correlation, part, power):
    objectives = titre("a", 1.7), titre("b", 1.9, subset="60%")
    design = {"arms": {"vaccine": part, "control": 2}, "testing": testing, "success": success, "dropout": 0.1}
    row = first_row(solved(*objectives, **design, correlation=correlation, power=power / 100))
    fewer = first_row(solved(*objectives, **design, correlation=correlation, enrol_total=row.enrol_total - part - 2))
    assert fewer.power - 0.001 < power / 100 <= row.power
    assert row.enrol_total % (part + 2) == 0


def test_an_exact_test_is_sized_at_either_crossing():
    objective = {"name": "rate", "procedure": "response_rate", "design": {"p_vaccine": 0.85, "p_threshold": 0.7}}
    result = solved(objective, arms={"vaccine": 1}, power=0.9, crossing=["first", "stable"])
    sizes = np.arange(20, 300)
    passes = binom.sf(binom.isf(0.025, sizes, 0.7), sizes, 0.85) >= 0.9
    assert result.frame.values("enrol_total") == [sizes[passes][0], sizes[~passes][-1] + 1]


def test_each_kind_of_target_can_drive_the_size():
    safety = {"name": "safety", "role": "descriptive", "procedure": "adverse_events", "dropout": 0}
    seen = solved(titre("a"), safety | {"design": {"p_event": 0.001, "chance": 0.95}}, power=0.8, dropout=0.2)
    assert (first_row(seen).enrol_total, first_row(seen).driver) == (
        2 * np.ceil(np.log(0.05) / np.log(0.999)),
        "safety",
    )
    floor = solved(titre("a"), power=0.8, enrol_at_least=3001)
    assert (first_row(floor).enrol_total, first_row(floor).driver) == (3002, "enrol_at_least")
    assert "set by the least enrolment of 3,001" in floor.statements[0]
    design = {"p_control": 0.1, "ve": 0.6, "confidence": 0.95, "width": 0.3, "method": "katz"}
    precise = solved(
        titre("a"), {"name": "ve", "role": "descriptive", "procedure": "cohort_interval", "design": design}
    )
    assert first_row(precise).enrol_total == solved_row("cohort_interval", "sample_size", **design).n_total


def test_a_case_driven_objective_finds_its_cases_and_subjects_as_its_procedure_does():
    design = {
        "ve": 0.6,
        "ve_margin": 0.3,
        "rate_control": "1.5% a year",
        "follow_up": "8 months",
        "loss_rate": "2% a year",
    }
    interim = {"information": [0.35, 0.7, 1], "alpha_spending": "obrien_fleming"}
    objective = {"name": "ve", "procedure": "hazard_ratio", "power": 0.9, "design": design, "interim": interim}
    result = solved(objective, arms={"vaccine": 2, "control": 1}, dropout=0.15)
    own = {"alpha": 0.025, "power": 0.9, "allocation": "2:1", "rounding": "blocks", "dropout": 0.15}
    alone = solved_row("hazard_ratio", "sample_size", {"interim": interim}, **design, **own)
    assert column(result, "objectives", "cases") == [alone.cases]
    assert first_row(result).enrol_total == pytest.approx(alone.enrol_total, abs=3)
    assert first_row(result).chance_of_cases == pytest.approx(alone.chance_of_cases, abs=0.002)
    assert column(result, "looks", "cases")[-1] == alone.cases


def test_behind_a_gate_the_cases_are_found_for_the_chance_of_being_claimed():
    gate = {"name": "gate", "procedure": "hazard_ratio", "design": {"ve": 0.6, "cases": 50}}
    gated = {"name": "gated", "role": "secondary", "procedure": "hazard_ratio", "power": 0.8, "design": {"ve": 0.5}}
    result = solved(gate, gated, enrol_total=20000)
    opened = norm.cdf(np.sqrt(50) / 2 * -np.log(0.4) - norm.isf(0.025))
    needed = 4 * ((norm.isf(0.025) + norm.ppf(0.8 / opened)) / np.log(0.5)) ** 2
    assert column(result, "objectives", "cases") == [50, np.ceil(needed)]


@pytest.mark.parametrize(
    ("objective", "reason"),
    [
        (titre("a", 0.9), "Objective a: The GMT ratio, gmt_ratio 0.9, is not above the margin"),
        (titre("a", subset={"vaccine": 50, "control": 50}), "the most it can reach is 0.33"),
        (
            {"name": "a", "procedure": "exact_cases", "design": {"ve": 0.5, "cases": 20, "p_control": 0.01}},
            "No enrolment gives the trial",
        ),
        (
            {"name": "a", "procedure": "exact_cases", "design": {"ve": -0.5, "p_control": 0.01}, "power": 0.9},
            "is not above the margin",
        ),
    ],
)
def test_a_target_out_of_reach_is_named(objective, reason):
    result = solved(objective, power=0.9)
    assert not result.solved.any()
    assert reason in first_row(result).note


def test_the_primary_design_keeps_its_subsets_cases_and_margin_under_other_assumptions():
    risks = {"p_control": 0.1, "ve": 0.7, "p_vaccine_margin": 0.07}
    objectives = [
        {"name": "risks", "procedure": "risk_ratio", "design": risks, "subset": "50%"},
        {"name": "cases", "procedure": "hazard_ratio", "design": {"ve": 0.6}, "power": 0.8},
    ]
    changes = {"risks": {"p_control": 0.05, "subset": "90%"}, "cases": {"design": {"ve": 0.5}}}
    scenarios = [{"name": "a"}, {"objectives": changes, "design": {"dropout": 0.2}}]
    result = solved(*objectives, power=0.8, sections={"scenarios": scenarios, "report": {"primary": "a"}})
    each, cases = int(first_row(result).enrol_total / 4 // 1 * 0.8), column(result, "objectives", "cases")[1]
    by_risks = solved_row("risk_ratio", "power", alpha=0.025, p_control=0.05, ve=0.7, ve_margin=0.3, n_per_group=each)
    by_cases = solved_row("hazard_ratio", "power", alpha=0.025, ve=0.5, cases=cases)
    assert result.frame.values("power_at_primary") == pytest.approx(
        [first_row(result).power, by_risks.power * by_cases.power]
    )


@pytest.mark.parametrize(
    "prior",
    [
        {"gmt_ratio": {"values": [1.2, 1.6]}},
        {"shared": {"gmt_ratio": {"values": [1.2, 1.6]}}},
    ],
)
def test_a_prior_on_a_shared_input_is_one_draw_for_all(prior):
    objectives = [{"name": name, "procedure": "titre_ratio"} for name in "ab"]
    shared = {"gmt_ratio": 1.4, "sd_ln": 1.1, "reference": "normal"}
    result = solved(*objectives, enrol_total=300, sections={"shared": shared, "prior": prior})
    each = norm.cdf(drift(np.array([1.2, 1.6]), 150, 150) - norm.isf(0.025))
    assert first_row(result).assurance == pytest.approx((each**2).mean())


def test_priors_on_objectives_are_independent_and_the_ceiling_is_that_of_the_claims():
    prior = {"objectives": {"a": {"gmt_ratio": {"values": [0.9, 1.6]}}}, "b.Y.gmt_ratio": {"values": [1.3, 1.5]}}
    result = solved(titre("a"), titre("b", each={"X": {}, "Y": {}}), enrol_total=300, sections={"prior": prior})
    powers = [
        norm.cdf(drift(np.array(ratios), 150, 150) - norm.isf(0.025)).mean()
        for ratios in ([0.9, 1.6], [1.4], [1.3, 1.5])
    ]
    assert (first_row(result).assurance, first_row(result).assurance_ceiling) == pytest.approx((np.prod(powers), 0.5))
    assert "GMT ratio for b, Y" in result.statements[0]


def test_several_endpoints_takes_a_prior_too():
    endpoints = [titre(name, design={"alpha": 0.025}) for name in "ab"]
    prior = {"endpoints": {"a": {"gmt_ratio": {"log_ratio": {"mean": 0.3, "sd": 0.1}}}}}
    row = solved_row(
        "several_endpoints", "power", {"endpoints": endpoints, "prior": prior}, n_vaccine=200, n_control=100
    )
    error = 1.1 * np.sqrt(1 / 200 + 1 / 100)
    uncertain = norm.cdf((0.3 - norm.isf(0.025) * error) / np.hypot(error, 0.1))
    assert row.assurance == pytest.approx(uncertain * norm.cdf(drift(1.4, 200, 100) - norm.isf(0.025)), abs=1e-4)


def test_drawn_subjects_bear_out_the_power_and_show_an_error_that_is_not_held():
    response = {"p_control": 0.6, "difference": 0.15, "difference_margin": 0}
    objectives = [
        titre("low", vaccine="a", outcome="x"),
        titre("high", vaccine="b", outcome="x"),
        {"name": "response", "procedure": "response_difference", "design": response, "vaccine": ["a", "b"]},
        {"name": "cases", "procedure": "exact_cases", "design": {"ve": 0.9, "cases": 25}, "vaccine": "a"},
    ]
    design = {"arms": {"a": 2, "b": 2, "control": 1}, "enrol_total": 600, "testing": ["holm", "none"]}
    result = solved(*objectives, **design, sections={"simulation": {"trials": 8000}})
    assert result.frame.values("simulated_power") == pytest.approx(result.frame.values("power"), abs=0.025)
    held, loose = result.frame.values("simulated_alpha")
    assert held < 0.032
    assert loose > 0.06
    assert column(result, "tests", "drawn")[:4] == ["together"] * 3 + ["apart"]


def test_where_an_input_is_written_changes_neither_the_hash_nor_the_bytes(tmp_path):
    one = trial(titre("a"), titre("b"), enrol_total=300, testing="holm", correlation=0.3)
    bare = [{"name": name, "procedure": "titre_ratio"} for name in "ab"]
    other = one | {"objectives": bare, "shared": titre("a")["design"]}
    results = [vebatch.solve(mapping) for mapping in (one, one, other)]
    assert len({result.study.input_hash for result in results}) == 1
    assert len({tuple(result.frame) for result in results}) == 1
    assert results[0].write(tmp_path / "a.html").read_bytes() == results[1].write(tmp_path / "b.html").read_bytes()
    for key, value in (("subset", "50%"), ("role", "secondary"), ("outcome", "x"), ("dropout", 0.1)):
        changed = one | {"objectives": [titre("a"), titre("b", **{key: value})]}
        assert vebatch.load(changed).input_hash != results[0].study.input_hash


def test_an_enrolment_that_is_no_whole_number_of_blocks_is_all_allotted():
    result = solved(titre("a"), arms={"vaccine": 2, "other": 2, "control": 3}, enrol_total=1000)
    assert column(result, "arms", "enrol") == [286, 286, 428]


def test_the_examples_state_no_paragraph_of_more_than_about_a_hundred_words(tmp_path):
    for path in sorted((ROOT / "studies" / "examples").glob("whole_*.yaml")):
        text = vebatch.solve(path).write(tmp_path / "a.md").read_text(encoding="utf-8")
        paragraphs = [line for line in text.splitlines() if line.startswith("> ")]
        assert len(paragraphs) >= 3
        assert max(len(line.split()) for line in paragraphs) < 115
        assert "![Diagram: " in text


@pytest.mark.parametrize(("testing", "success"), list(itertools.product(["sequence", "none"], ["all", "any"])))
def test_no_adjustment_is_warned_of_only_where_it_matters(testing, success):
    result = solved(titre("a"), titre("b"), enrol_total=400, testing=testing, success=success)
    assert len(result.warnings) == (testing == "none" and success == "any")
    assert ("not held" in result.statements[0]) == (testing == "none")


def by_cases(name, design, **others):
    return {"name": name, "procedure": "hazard_ratio", "design": design, **others}


def response(name, **others):
    design = {"p_control": 0.9, "difference": 0, "difference_margin": -0.1}
    return {"name": name, "procedure": "response_difference", "design": design, **others}


INCIDENCE = {"rate_control": 0.02, "follow_up": 1}


@pytest.mark.parametrize("subset", [{}, {"subset": {"vaccine": 100, "control": 100}}])
def test_behind_a_gate_of_subjects_the_cases_are_raised_and_not_the_enrolment(subset):
    gate = titre("gate", 1.75 if subset else 1.1, **subset)
    result = solved(gate, by_cases("ve", {"ve": 0.6, **INCIDENCE}, power=0.85, role="secondary"), power=0.9)
    (opened, claimed), cases = column(result, "objectives", "power"), column(result, "objectives", "cases")[1]
    assert claimed == pytest.approx(opened * norm.cdf(np.sqrt(cases) / 2 * -np.log(0.4) - norm.isf(0.025)))
    assert 0.85 <= claimed < 0.9
    assert first_row(result).enrol_total < 6000


def test_where_one_of_several_tests_will_do_fewer_cases_are_found():
    objective = by_cases(
        "ve", {"ve": 0.5, **INCIDENCE}, power=0.8, each={"A": {}, "B": {}}, at_least=1, testing="bonferroni"
    )
    needed = 4 * ((norm.isf(0.0125) + norm.ppf(1 - np.sqrt(0.2))) / np.log(0.5)) ** 2
    assert column(solved(objective), "objectives", "cases") == [np.ceil(needed)]


def test_cases_without_an_incidence_set_no_size():
    with pytest.raises(vebatch.InputError, match="nothing sets the size"):
        solved(by_cases("ve", {"ve": 0.7}, power=0.9), power=0.9)
    result = solved(titre("a", 3), by_cases("ve", {"ve": 0.7, "cases": 300}), power=0.9)
    assert first_row(result).enrol_total == 300
    assert "not sized to yield the cases of ve" in result.statements[0]


def test_bounds_that_overspend_are_not_said_to_hold_the_error():
    given = {"name": "ve", "procedure": "exact_cases", "design": {"ve": 0.6, "ve_margin": 0.3}}
    result = solved(given | {"interim": {"cases": [32, 164], "success_at_most": [8, 56]}}, titre("b"), enrol_total=900)
    assert first_row(result).alpha_overall > binom.cdf(8, 32, 0.7 / 1.7) > 0.025
    assert "is not held" in result.statements[0]


def test_correlated_responses_are_drawn_with_the_correlation_that_was_given():
    design = {"p_control": 0.85, "difference": 0, "difference_margin": -0.1}
    serotypes = {
        "name": "a",
        "procedure": "response_difference",
        "design": design,
        "each": {key: {} for key in "ABCDEFGH"},
    }
    row = first_row(solved(serotypes, enrol_total=600, correlation=0.6, sections={"simulation": {"trials": 2000}}))
    assert row.simulated_power == pytest.approx(row.power_exact, abs=0.03)


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        (titre("a", outcome="titre"), titre("b", outcome="titres"), "Check the spelling"),
        (titre("a", outcome="x"), titre("b", 1.5, outcome="x"), "different values of gmt_ratio"),
        (titre("a", outcome="day 28"), titre("b", outcome="day 29"), None),
        (titre("a", outcome="x"), response("b", outcome="x"), "a titre and a rate"),
        (titre("a"), titre("b", power=0.99), "not its 0.99"),
        (*(by_cases(name, {"ve": 0.5, "cases": 200}, outcome="x") for name in "ab"), "count as independent"),
    ],
)
def test_a_doubtful_outcome_or_a_missed_target_is_warned_of(first, second, warning):
    warnings = solved(first, second, enrol_total=600).warnings
    assert any(warning in one for one in warnings) if warning else not warnings


def test_a_scenarios_own_value_is_out_of_a_shared_priors_reach():
    objectives = [{"name": name, "procedure": "titre_ratio"} for name in "ab"]
    sections = {
        "shared": titre("a")["design"],
        "prior": {"gmt_ratio": {"values": [1.4]}},
        "scenarios": [{"objectives": {"a": {"gmt_ratio": 1.05}}}, {}],
    }
    result = solved(*objectives, enrol_total=300, sections=sections)
    assert result.frame.values("assurance") == pytest.approx(result.frame.values("power"))


def test_a_graph_with_any_shares_is_tabled_and_drawn(tmp_path):
    graph = {"weights": {"a": 0.95, "b": 0.05}, "passes": {"a": {"b": 0.999}}}
    result = solved(titre("a"), titre("b"), enrol_total=300, testing="graph", sections={"graph": graph})
    text = result.write(tmp_path / "a.md").read_text(encoding="utf-8")
    assert "0.999 to b" in text
    assert "from a to b 0.999" in text


@pytest.mark.parametrize("own", [{"p_vaccine": 0.86}, {"difference": -0.04}])
def test_an_entrys_own_effect_is_out_of_a_priors_reach_however_it_is_typed(own):
    prior = {"a": {"difference": {"values": [0]}}}
    row = first_row(solved(response("a", each={"A": {}, "B": own}), enrol_total=600, sections={"prior": prior}))
    assert row.assurance == pytest.approx(row.power, abs=1e-3)
    assert row.power < 0.8


def test_a_scenario_may_override_the_only_user_of_a_shared_input():
    objective = {"name": "a", "procedure": "titre_ratio", "design": {"sd_log10": 0.5}}
    sections = {"shared": {"gmt_ratio": 1.4}, "scenarios": [{}, {"objectives": {"a": {"gmt_ratio": 1.2}}}]}
    first, second = solved(objective, enrol_total=200, sections=sections).frame.values("power")
    assert first > second


def test_behind_a_gate_the_stated_type_two_error_gives_the_futility_bounds(tmp_path):
    interim = {"information": [0.5, 1], "alpha_spending": "obrien_fleming", "beta_spending": "obrien_fleming"}
    gate = titre("gate", 1.75, subset={"vaccine": 100, "control": 100})
    result = solved(gate, by_cases("ve", {"ve": 0.6, **INCIDENCE}, power=0.85, interim=interim))
    text = result.write(tmp_path / "a.md").read_text(encoding="utf-8")
    beta = float(re.search(r"type II error of (0\.\d+)", text)[1])
    assert beta < 0.15
    design = {"ve": 0.6, "alpha": 0.025, "power": 1 - beta}
    alone = vebatch.solve(
        {"procedure": "hazard_ratio", "solve_for": "sample_size", "design": design, "interim": interim}
    )
    assert column(result, "looks", "z_futility")[0] == pytest.approx(column(alone, "looks", "z_futility")[0], abs=1e-3)
