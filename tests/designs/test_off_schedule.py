"""Looks that move, looks for futility alone, and trials that stop at a date."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vebatch
from tests.support import solved_row, study
from vebatch.stats import exact_looks, exact_power

TRIAL = {"alpha": 0.025, "ve": 0.7, "ve_margin": 0.3, "allocation": "3:1"}
BOTH = pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])


def looks(procedure, **interim):
    return vebatch.solve(study(procedure, "power", {"interim": interim}, **TRIAL)).tables["looks"]


@BOTH
@pytest.mark.parametrize("final", [55, 90])
def test_bounds_already_used_stay_as_they_were(procedure, final):
    rules = {"alpha_spending": "pocock", "beta_spending": "pocock"}
    planned = looks(procedure, cases=[31, 48, 68], **rules)
    moved = looks(procedure, cases=[31, 48, final], planned_cases=68, **rules)
    bounds = ["success_at_most", "futility_at_least", "z_success", "z_futility"]
    assert moved[bounds][:2].to_numpy(float) == pytest.approx(planned[bounds][:2].to_numpy(float))


def test_the_final_z_bound_spends_what_is_left():
    z = looks("hazard_ratio", cases=[40, 90], planned_cases=60, alpha_spending="obrien_fleming").z_success
    correlation = np.sqrt(40 / 90)
    assert stats.norm.sf(z[0]) == pytest.approx(2 * stats.norm.sf(stats.norm.isf(0.0125) / np.sqrt(40 / 60)))
    assert stats.multivariate_normal.cdf(z, cov=[[1, correlation], [correlation, 1]]) == pytest.approx(0.975, abs=2e-5)


@BOTH
def test_futility_alone_leaves_the_final_bound_of_one_look(procedure):
    first, last = looks(procedure, cases=[35, 70], alpha_spending="none", beta_spending="pocock").itertuples()
    null = stats.binom(70, 2.1 / 3.1)
    by_score = np.floor(null.mean() - stats.norm.isf(0.025) * null.std())
    assert last.success_at_most == (null.ppf(0.025) - 1 if procedure == "exact_cases" else by_score)
    assert (first.prob_success, np.isnan(first.z_success), first.prob_futility > 0) == (0, True, True)


@BOTH
def test_a_trial_sized_from_shares_keeps_its_bounds_in_an_overrun(procedure):
    design = {"alpha": 0.025, "ve": 0.65 if procedure == "exact_cases" else 0.75, "ve_margin": 0.3}
    rules, shares = {"alpha_spending": "obrien_fleming", "beta_spending": "obrien_fleming"}, [0.5, 0.75, 1]
    sized = study(procedure, "sample_size", {"interim": {"information": shares, **rules}}, power=0.9, **design)
    planned = vebatch.solve(sized).tables["looks"]
    *used, final = planned.cases.tolist()
    overrun = {"cases": [*used, final + 20], "planned_cases": final, **rules}
    carried = {"beta": 0.1} | ({"planned_information": shares} if procedure == "hazard_ratio" else {})
    bare, kept = (
        vebatch.solve(study(procedure, "power", {"interim": overrun | more}, **design)) for more in ({}, carried)
    )
    bounds = ["success_at_most", "futility_at_least", "z_success", "z_futility"]
    assert kept.tables["looks"][bounds][:2].to_numpy(float) == pytest.approx(planned[bounds][:2].to_numpy(float))
    assert kept.rows.alpha_attained[0] <= 0.025 + 1e-9
    assert ["interim.beta" in " ".join(result.warnings) for result in (bare, kept)] == [True, False]


@BOTH
def test_the_power_at_a_date_is_the_sum_over_both_groups_cases(procedure):
    design = {"alpha": 0.025, "ve": 0.7, "ve_margin": 0.3, "n_vaccine": 3000, "n_control": 1300}
    timing = {"rate_control": "3% a year", "follow_up": "9 months"}
    row = solved_row(procedure, "power", {"simulation": {"trials": 4000}}, **design, **timing)
    vaccine, control = np.ogrid[:150, :150]
    cases = np.maximum(vaccine + control, 1)
    null = stats.binom(cases, 2100 / 3400)

    def chance(ratio):
        weights = stats.binom.pmf(vaccine, 3000, -np.expm1(-0.0225 * ratio)) * stats.binom.pmf(
            control, 1300, -np.expm1(-0.0225)
        )
        if procedure == "exact_cases":
            return weights[null.cdf(vaccine) <= 0.025].sum()
        bound = np.floor(null.mean() - stats.norm.isf(0.025) * null.std())
        return (weights * stats.binom.cdf(bound, cases, 3000 * ratio / (3000 * ratio + 1300))).sum()

    assert row.get("power_exact", row["power"]) == pytest.approx(chance(0.3))
    assert row.get("alpha_exact", row.get("alpha_attained")) == pytest.approx(chance(0.7))
    assert row["simulated_power"] == pytest.approx(chance(0.3), abs=0.02)
    assert row["simulated_alpha"] == pytest.approx(chance(0.7), abs=0.009)


def cox_rejections(ve, trials=1500):
    """Whole trials of 300 and 200 subjects, with entry, loss and illness, tested at a hazard ratio of 0.7."""
    rng, vaccinated = np.random.default_rng(3), np.arange(500) < 300
    illness = rng.exponential(1 / np.where(vaccinated, 1 - ve, 1), (trials, 500))
    end = np.minimum(rng.exponential(1 / 0.3, illness.shape), 0.5 + rng.random(illness.shape))
    order = np.argsort(-np.minimum(illness, end))
    ill, group = np.take_along_axis(illness < end, order, 1), vaccinated[order]
    share = 0.7 * group.cumsum(1) / np.where(group, 0.7, 1).cumsum(1)
    return np.mean((ill * (share - group)).sum(1) / np.sqrt((ill * share * (1 - share)).sum(1)) > stats.norm.isf(0.025))


def test_a_common_disease_at_a_date_has_the_power_and_level_of_a_cox_test_of_whole_subjects():
    design = {"alpha": 0.025, "ve": 0.5, "ve_margin": 0.3, "n_vaccine": 300, "n_control": 200}
    timing = {"rate_control": 1, "loss_rate": 0.3, "accrual": 1, "follow_up": 0.5}
    row = solved_row("hazard_ratio", "power", {"simulation": {"trials": 3000}}, **design, **timing)
    assert [row["power_exact"], row["simulated_power"]] == pytest.approx([cox_rejections(0.5)] * 2, abs=0.04)
    assert [row["alpha_exact"], row["simulated_alpha"]] == pytest.approx([cox_rejections(0.3)] * 2, abs=0.012)


def test_an_exact_test_that_ignores_the_times_at_risk_is_warned_of_where_it_overspends():
    design = {"alpha": 0.025, "ve": 0, "ve_margin": -0.25, "n_total": 20000, "rate_control": 0.08, "follow_up": 1}
    result = vebatch.solve(study("exact_cases", "power", **design))
    assert result.rows.alpha_attained[0] > 0.03
    assert "not with the times at risk" in result.warnings[0]


@pytest.mark.parametrize(
    ("interim", "design", "message"),
    [
        ({"cases": [30, 60], "alpha_spending": "none"}, {}, "no look could stop"),
        ({"cases": [60, 90], "planned_cases": 60, "alpha_spending": "pocock"}, {}, "Make that look the final one"),
        ({"information": [1], "planned_cases": 60, "alpha_spending": "pocock"}, {"cases": 9}, "needs interim.cases"),
        ({"information": [0.5, 1], "alpha_spending": "pocock"}, {"n_total": 900, "p_control": 0.1}, "stop at a date"),
        (None, {"n_total": 900}, "no effect without rate_control"),
        (None, {"n_total": 900, "n_per_group": 40, "p_control": 0.1}, "Keep only one"),
        (None, {"n_vaccine": 900, "n_control": 900, "p_control": 0.1}, "contradicts"),
    ],
)
def test_a_schedule_that_cannot_be_kept_is_refused(interim, design, message):
    with pytest.raises(vebatch.InputError, match=message):
        vebatch.load(study("exact_cases", "power", interim and {"interim": interim}, **TRIAL, **design))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 900), min_size=1, max_size=5), st.floats(0.05, 0.9), st.floats(0.6, 1))
def test_many_designs_at_once_have_the_power_of_each(steps, null, ratio):
    cases, shares = np.cumsum(steps), null * np.array([ratio, 0.97, 0.1])
    success, spent = exact_looks.success_bounds(cases, null, 0.025 * cases / cases[-1]), 0.2 * cases / cases[-1]
    each = [
        exact_looks.crossing(cases, success, exact_looks.futility_bounds(cases, success, share, spent), share)
        for share in shares
    ]
    together = exact_power.of_success(cases, success, cases + 1, shares, np.tile(spent, (3, 1)))
    assert together == pytest.approx([one.success.sum() for one in each], abs=1e-12)


def test_a_late_look_leaves_the_bounds_before_it_and_the_level():
    design = {"alpha": 0.025, "ve": 0.7, "ve_margin": 0.3}
    rules, shares = {"alpha_spending": "obrien_fleming", "beta_spending": "obrien_fleming"}, [0.35, 0.7, 1]
    sized = study("hazard_ratio", "sample_size", {"interim": {"information": shares, **rules}}, power=0.9, **design)
    planned = vebatch.solve(sized).tables["looks"]
    first, second, final = planned.cases.tolist()
    cases = np.array([first, second + 3, final + 9])
    late = {"cases": cases, "planned_cases": final, "planned_information": shares, "beta": 0.1, **rules}
    moved = vebatch.solve(study("hazard_ratio", "power", {"interim": late}, **design)).tables["looks"]
    assert (moved.z_success[0], *moved.z_futility[:2]) == pytest.approx((planned.z_success[0], *planned.z_futility[:2]))
    correlation = np.sqrt(np.minimum.outer(cases, cases) / np.maximum.outer(cases, cases))
    assert stats.multivariate_normal.cdf(moved.z_success, cov=correlation) == pytest.approx(0.975, abs=5e-5)
    with pytest.raises(vebatch.InputError, match="rest on the design's efficacy"):
        vebatch.load(study("hazard_ratio", "ve", {"interim": late}, alpha=0.025, power=0.9))
