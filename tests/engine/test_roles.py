"""One design under other assumptions. Expected values are sums or least squares made here, or separate studies."""

import numpy as np
import pytest
from scipy.stats import binom, norm

import vebatch
from tests.support import solved_row, study
from vebatch.batch.corrections import explanation
from vebatch.report import compose
from vebatch.report.document import Paragraph, Table, unstyled
from vebatch.report.templating import Style

RISKS = {"alpha": 0.025, "p_control": 0.02, "ve": 0.6, "n_vaccine": 6000, "n_control": 3000}
WEDGE = {"alpha": 0.025, "p_control": 0.1, "ve": 0.3, "steps": 20, "clusters_per_step": 1, "cluster_size": 25}


def beside(procedure, design, *rows, primary=None, solve_for="power", **sections):
    scenarios = [{"name": "a", **(primary or {})}, *rows]
    return vebatch.solve(
        study(procedure, solve_for, {"scenarios": scenarios, "report": {"primary": "a"}, **sections}, **design)
    )


def at_primary(result):
    return result.frame.values("power_at_primary")


def words(result):
    blocks = compose.report(result, Style()).blocks
    return " ".join(unstyled(block.text) for block in blocks if isinstance(block, Paragraph))


def test_a_margin_typed_as_a_risk_does_not_drift_with_the_incidence():
    design = {"power": 0.8, "alpha": 0.025, "p_control": 0.004, "ve": 0.5, "p_vaccine_margin": 0.005}
    result = beside("low_incidence", design, {"p_control": 0.002}, solve_for="sample_size")
    vaccine, control = np.meshgrid(np.arange(80), np.arange(1, 80))
    share, cases = 1.25 / 2.25, vaccine + control
    wins = (cases * share - vaccine) / np.sqrt(cases * share * (1 - share)) > norm.isf(0.025)
    exact = (binom.pmf(vaccine, 6341, 0.001) * binom.pmf(control, 6341, 0.002))[wins].sum()
    assert result.frame.values("power_at_primary_exact")[1] == pytest.approx(exact, abs=1e-6)
    assert "does not follow the efficacy margin of row 2 (it keeps -25%)" in words(result)
    assert "keeps its margin" in explanation(result, "0.2.0", "power_at_primary_exact")
    assert explanation(result, "0.2.0", "power") == ""


def test_a_row_that_names_a_margin_is_tested_against_it():
    result = beside("risk_ratio", RISKS | {"ve_margin": 0.3}, {"p_control": 0.01, "p_vaccine_margin": 0.009})
    separate = solved_row("risk_ratio", "power", **RISKS | {"p_control": 0.01, "ve_margin": 0.1})
    assert at_primary(result)[1] == pytest.approx(separate.power)
    assert "That power follows the efficacy margin of row 2" in words(result)


def test_in_a_grid_only_another_value_of_the_margin_is_named():
    design = RISKS | {"p_vaccine_margin": [0.014, 0.009], "p_control": [0.02, 0.01]}
    result = vebatch.solve(study("risk_ratio", "power", {"report": {"primary": 1}}, **design))
    wanted = [(0.02, 0.3), (0.02, 0.55), (0.01, 0.3), (0.01, 0.55)]
    separate = [solved_row("risk_ratio", "power", **RISKS | {"p_control": p, "ve_margin": m}).power for p, m in wanted]
    assert at_primary(result) == pytest.approx(separate)


def test_a_level_that_only_the_primary_changes_stays_and_so_do_the_groups():
    result = beside("risk_ratio", RISKS, {}, {"vaccine_groups": 4}, {"alpha": 0.025}, primary={"alpha": 0.001})
    strict, usual = (solved_row("risk_ratio", "power", **RISKS | {"alpha": one}).power for one in (0.001, 0.025))
    assert at_primary(result) == pytest.approx([strict, strict, strict, usual])
    assert "follows the significance level of row 4" in words(result)
    assert "does not follow the significance level of rows 2 and 3 (it keeps 0.001)" in words(result)


def test_a_row_whose_assumptions_cannot_go_with_the_primarys_margin_has_no_figure():
    result = beside("risk_ratio", RISKS | {"p_vaccine_margin": 0.04}, {"p_control": 0.6})
    assert at_primary(result)[1] is None
    assert "Row 1 is the primary" in words(result)


def test_an_endpoints_margin_does_not_drift_either():
    own = {"alpha": 0.025, "p_control": 0.02, "ve": 0.6}
    endpoints = [{"name": "E", "procedure": "risk_ratio", "design": own | {"p_vaccine_margin": 0.014}}]
    sizes = {"n_vaccine": 6000, "n_control": 3000}
    result = beside("several_endpoints", sizes, {"endpoints": {"E": {"p_control": 0.01}}}, endpoints=endpoints)
    separate = solved_row("risk_ratio", "power", **RISKS | {"p_control": 0.01, "ve_margin": 0.3})
    assert at_primary(result)[1] == pytest.approx(separate.power)
    assert "does not follow the efficacy margin for E of row 2" in words(result)


def test_lost_clusters_of_a_stepped_wedge_agree_with_least_squares_over_random_losses():
    rng, within = np.random.default_rng(1), 0.085 * 0.915
    inverse = np.linalg.inv(np.eye(21) * within / 25 + within * 0.005 / 0.995)
    roll_out, powers = np.triu(np.ones((20, 21)), 1), []
    for _ in range(2000):
        kept = roll_out[rng.random(20) > 0.3]
        centred = kept - kept.mean(axis=0)
        powers.append(norm.cdf(0.03 * np.sqrt((centred @ inverse * centred).sum()) - norm.isf(0.025)))
    result = beside("stepped_wedge", WEDGE | {"icc": 0.005}, {"cluster_dropout": 0.3})
    assert at_primary(result)[1] == pytest.approx(np.mean(powers), abs=0.015)
    assert "lost clusters" in explanation(result, "0.2.0", "power_at_primary")


def test_lost_clusters_count_by_degrees():
    design = {"alpha": 0.025, "p_control": 0.05, "ve": 0.5, "cluster_size": 80, "icc": 0.02}
    losses = ({"cluster_dropout": lost} for lost in (0.01, 0.03, 0.25))
    powers = at_primary(beside("cluster_risks", design | {"clusters_vaccine": 24, "clusters_control": 12}, *losses))
    whole = solved_row("cluster_risks", "power", **design, clusters_vaccine=18, clusters_control=9)
    assert powers[0] - 0.01 < powers[1] < powers[0]
    assert powers[2] < powers[1]
    assert powers[3] == pytest.approx(whole.power)


def test_a_prior_on_a_loss_that_the_rounding_absorbs_is_not_called_idle():
    prior = {"prior": {"cluster_dropout": {"values": [0.06, 0.1]}}}
    result = vebatch.solve(study("stepped_wedge", "power", prior, **WEDGE, icc=0.005, cluster_dropout=0.05))
    assert not [warning for warning in result.warnings if "no effect" in warning]


def test_the_chance_of_the_cases_is_given_for_one_comparison_and_for_all():
    design = {"alpha": 0.025, "ve": 0.5, "vaccine_groups": 3, "allocation": "2:1", "p_control": 0.02, "cases": 126}
    result = vebatch.solve(study("exact_cases", "power", **design))
    (row,), rng = result.frame.records(), np.random.default_rng(2)
    enough = rng.binomial(row.n_vaccine, 0.01, (3, 200_000)) + rng.binomial(row.n_control, 0.02, 200_000) >= 126
    assert row.chance_of_cases == pytest.approx(enough[0].mean(), abs=0.004)
    assert row.chance_of_cases_in_all == pytest.approx(enough.all(axis=0).mean(), abs=0.004)
    assert words(result).startswith("Power of each comparison")
    assert "for all 3 together" in result.statements[0]
    assert "expected to have 252 cases" in result.statements[0]
    assert "trial succeeds" not in words(result)


def any_of(count, **design):
    own = {"alpha": 0.025, "sd_ln": 1.2, "gmt_ratio": 1.5}
    endpoints = [{"name": f"E{number}", "procedure": "titre_ratio", "design": own} for number in range(count)]
    return vebatch.solve(study("several_endpoints", "sample_size", {"endpoints": endpoints}, power=0.9, **design))


def test_a_false_claim_among_several_groups_is_bounded_for_the_whole_trial():
    means = np.random.default_rng(3).normal(size=(4, 3, 400_000))
    false = ((means[1:] - means[0]) / np.sqrt(2) > norm.isf(0.025 / 3)).any(axis=(0, 1)).mean()
    assert false == pytest.approx(0.066, abs=0.0015)
    assert (
        "0.025 in each comparison, and up to about 0.066 in the whole"
        in any_of(3, at_least=1, vaccine_groups=3).warnings[0]
    )


def test_independence_is_called_optimistic_only_where_it_is_a_default_and_flatters():
    def warned(**design):
        return any("optimistic" in warning for warning in any_of(2, **design).warnings)

    assert (warned(at_least=1), warned(at_least=1, correlation=0.3), warned()) == (True, False, False)


@pytest.mark.parametrize(("accrual", "warnings"), [("18 months", 1), ("3 months", 0)])
def test_cases_expected_before_enrolment_ends_are_warned_of(accrual, warnings):
    design = {"cases": 150, "n_total": 30000, "ve": 0.6, "rate_control": "5% a year", "accrual": accrual}
    result = vebatch.solve(study("case_timeline", "duration", **design))
    assert ["44%" in warning for warning in result.warnings] == [True] * warnings


@pytest.mark.parametrize(("interval", "warnings"), [((0.941, 0.625, 0.999), 1), ((0.95, 0.903, 0.976), 0)])
def test_a_prior_whose_limits_are_not_those_typed_is_warned_of(interval, warnings):
    prior = {"prior": {"ve": dict(zip(("estimate", "lower", "upper"), interval, strict=True))}}
    result = vebatch.solve(study("exact_cases", "power", prior, alpha=0.025, ve=0.8, ve_margin=0.3, cases=40))
    assert ["-14.3% to 99.7%" in warning for warning in result.warnings] == [True] * warnings


def test_no_headline_rounds_a_lower_limit_up_to_its_margin():
    design = {"cases_vaccine": 25, "cases_control": 58, "confidence": 0.95, "ve_margin": 0.3}
    assert "CI 29.9% to" in words(vebatch.solve({"procedure": "case_split_analysis", "design": design}))


def test_an_exact_case_series_of_thousands_of_cases_is_sized():
    design = {"alpha": 0.025, "relative_incidence": 1.5, "risk_window": "7 days", "observation": "1 year"}
    row = solved_row("self_controlled", "sample_size", **design, power=0.8, share_vaccinated=0.5, test="binomial")
    window = 7 / 365.25
    weight, vaccinated = 1.5 * window + 1 - window, np.arange(1800, 2500)
    wins = binom.sf(binom.isf(0.025, vaccinated, window), vaccinated, 1.5 * window / weight)
    before, at = (binom.pmf(vaccinated, cases, weight / (weight + 1)) @ wins for cases in (row.cases - 1, row.cases))
    assert before < 0.8 <= at


CLUSTERS = {"alpha": 0.025, "p_control": 0.1, "ve": 0.8, "cluster_size": 200, "clusters_per_group": 6}


@pytest.mark.parametrize("ways", [("icc", "between_cluster_cv"), ("between_cluster_cv", "icc")])
def test_a_row_that_states_the_variation_in_the_other_way_has_that_ways_test(ways):
    first, second = ({key: 0.25 if key != "icc" else 0.02} for key in ways)
    result = beside("cluster_risks", CLUSTERS | first, second)
    assert at_primary(result) == result.frame.values("power")
    assert "does not follow" not in words(result)


def test_lost_pairs_have_no_cliff_where_too_few_are_expected():
    design = CLUSTERS | {"between_cluster_cv": 0.25, "matching": "pairs", "reference": "t"}
    whole = [
        solved_row("cluster_risks", "power", **design | {"clusters_per_group": pairs}).power for pairs in range(3, 7)
    ]
    result = beside("cluster_risks", design, {"cluster_dropout": 0.3})
    assert at_primary(result)[1] == pytest.approx(binom.pmf(range(3, 7), 6, 0.49) @ whole)


def test_a_row_that_names_a_level_brings_its_sides():
    result = beside("risk_ratio", RISKS, {"alpha": 0.025}, primary={"alpha": 0.05, "sides": 2})
    assert at_primary(result) == result.frame.values("power")


def test_a_listed_margin_is_taken_at_the_primarys_incidence_however_that_types_its_own():
    design = RISKS | {"p_vaccine_margin": [0.014, 0.01]}
    result = beside("risk_ratio", design, {"p_control": 0.01}, primary={"ve_margin": 0.3})
    separate = [solved_row("risk_ratio", "power", **RISKS | {"p_control": 0.01, "ve_margin": m}) for m in (0.3, 0.5)]
    assert at_primary(result)[1:] == pytest.approx([row.power for row in separate])


def test_subjects_given_beside_the_cases_are_not_called_needed():
    design = {"power": 0.9, "alpha": 0.025, "ve": 0.7, "p_control": 0.01, "n_total": 6000}
    result = beside("exact_cases", design, {"p_control": 0.005}, solve_for="sample_size")
    tables = [block for block in compose.report(result, Style()).blocks if isinstance(block, Table)]
    needed = [column for table in tables for column in table.columns if unstyled(column.group).startswith("Needed")]
    assert [unstyled(column.label) for column in needed] == ["Cases"]


@pytest.mark.parametrize(("control", "warnings"), [(4000, 1), (8000, 0)])
def test_cases_that_displace_unequal_groups_are_warned_of(control, warnings):
    design = {"alpha": 0.025, "ve": 0.7, "p_control": 0.01, "n_vaccine": 8000, "n_control": control}
    assert ["1:1" in warning for warning in beside("exact_cases", design, {"cases": 60}).warnings] == [True] * warnings


def test_an_unpaired_analysis_loses_no_partners():
    pairs = {"between_cluster_cv": 0.3, "matching": "pairs"}
    design = CLUSTERS | {"ve": 0.3, "clusters_per_group": 9}
    result = beside("cluster_risks", design | {"cluster_dropout": 0.25}, {"icc": 0.01}, primary=pairs)
    # 16 pairs are enrolled so that 9 stay whole, and 12 clusters of each group stay.
    assert (
        at_primary(result)[1]
        == solved_row("cluster_risks", "power", **design | {"clusters_per_group": 12}, icc=0.01).power
    )
