"""Doses against one control. Given the control's count the tests are independent, which lets them be enumerated."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, multivariate_normal, norm

import vebatch
from tests.support import study

ALPHA = 0.025


def doses(*arguments, **design):
    return vebatch.solve(written(*arguments, **design))


def written(procedure, shared, parts, total, outcome="illness", **design):
    objectives = [
        {"name": f"dose {at}", "procedure": procedure, "vaccine": f"arm {at}"} for at in range(len(parts) - 1)
    ]
    arms = {f"arm {at}": part for at, part in enumerate(parts[:-1])} | {"control": parts[-1]}
    whole = {
        "arms": arms,
        "shared": shared,
        "objectives": [one | ({"outcome": outcome} if outcome else {}) for one in objectives],
    }
    return study("trial", "power", whole, alpha=ALPHA, enrol_total=total, **design)


def passing_given_control(size, risk, controls, level, ratio=1.0):
    """Of the score test of the split of the cases, at each control count."""
    a, b = np.arange(min(size, 200) + 1)[:, None], np.arange(controls + 1)
    share = ratio * size / (ratio * size + controls)
    with np.errstate(invalid="ignore"):
        z = ((a + b) * share - a) / np.sqrt((a + b) * share * (1 - share))
    return binom.pmf(a[:, 0], size, risk) @ (z > norm.isf(level))


@pytest.mark.parametrize(("success", "warned"), [("any", True), ("all", False)])
def test_a_shared_control_has_one_count(success, warned):
    shared = {"p_control": 0.03, "ve": 0.95}
    result = doses("low_incidence", shared, [1, 1, 2, 1], 1250, testing="bonferroni", success=success)
    each = np.array([passing_given_control(size, 0.0015, 250, ALPHA / 3) for size in (250, 250, 500)])
    given = each.prod(axis=0) if success == "all" else 1 - (1 - each).prod(axis=0)
    assert result.rows.power_exact[0] == pytest.approx(binom.pmf(np.arange(251), 250, 0.03) @ given, abs=0.001)
    assert any("groups' own counts" in str(warning) for warning in result.warnings) == warned


def test_dunnetts_error_is_that_of_the_counts_at_their_margins():
    shared = {"p_control": 0.02, "ve": 0.9, "ve_margin": 0.7}
    result = doses("low_incidence", shared, [3, 3, 3, 1], 5000, testing="dunnett")
    statistics = multivariate_normal(cov=np.full((3, 3), 0.75) + np.eye(3) / 4, seed=1)
    level = norm.sf(brentq(lambda z: 1 - statistics.cdf([z] * 3) - ALPHA, 2, 3, xtol=1e-4))
    given = 1 - (1 - passing_given_control(1500, 0.006, 500, level, 0.3)) ** 3
    expected = binom.pmf(np.arange(501), 500, 0.02) @ given
    assert expected > 1.2 * ALPHA
    assert result.rows.alpha_overall_exact[0] == pytest.approx(expected, abs=0.001)
    assert any("Use testing: holm" in str(warning) for warning in result.warnings)
    assert "by the normal approximation" in result.statements[0]


@pytest.mark.parametrize(
    ("outcome", "success", "warned"), [(None, "any", True), (None, "all", False), ("flu", "any", False)]
)
def test_doses_that_name_no_outcome_are_warned_where_that_flatters_them(outcome, success, warned):
    result = doses(
        "risk_ratio", {"p_control": 0.2, "ve": 0.5}, [2, 2, 1], 800, outcome, testing="holm", success=success
    )
    assert any("name no outcome" in str(warning) for warning in result.warnings) == warned


def test_dunnett_is_refused_where_each_arm_may_fail_on_another_entry():
    whole = written("titre_ratio", {"gmt_ratio": 1.5}, [1, 1, 1], 300, testing="dunnett")
    for objective in whole["objectives"]:
        objective["each"] = {"A": {"sd_ln": 1}, "B": {"sd_ln": 1.2}}
    with pytest.raises(vebatch.InputError, match="2 outcomes under each"):
        vebatch.solve(whole)


def test_a_later_objective_and_the_sensitivity_table_are_tried_on_the_counts():
    whole = written("low_incidence", {"p_control": 0.05, "ve": 0.92, "ve_margin": 0.89}, [3, 3, 3, 1], 40_000)
    whole["objectives"][1:] = [one | {"role": "secondary"} for one in whole["objectives"][1:]]
    whole |= {"scenarios": [{"name": "a"}, {"name": "b", "shared": {"p_control": 0.02}}], "report": {"primary": "a"}}
    result = vebatch.solve(whole)

    def claimed(risk, tests):
        counts = np.arange(401)
        given = passing_given_control(12_000, 0.08 * risk, 4000, ALPHA, 0.11)
        return binom.pmf(counts, 4000, risk) @ given[counts] ** tests

    assert result.rows.power_at_primary_exact[1] == pytest.approx(claimed(0.02, 1), abs=0.001)
    (warning,) = (str(one) for one in result.warnings if "The power of dose 2" in str(one) and "Row 1" in str(one))
    assert float(re.search(r"own counts it is (0\.\d+)", warning)[1]) == pytest.approx(claimed(0.05, 3), abs=0.001)


def test_loss_over_time_hardly_moves_the_power_from_counts():
    shared = {"rate_control": 0.02, "ve": 0.7}
    without, with_loss = (
        doses("rate_ratio", shared | loss, [2, 2, 2, 1], 4900, testing="bonferroni", success="any").rows.power_exact[0]
        for loss in ({}, {"loss_rate": 0.05})
    )
    assert without - 0.02 < with_loss < without


def test_a_level_that_is_passed_only_once_split_is_owned_up_to():
    shared = {"p_control": 0.98, "difference": 0, "difference_margin": -0.1}
    result = doses("response_difference", shared, [3, 3, 3, 1], 1000, testing="holm")
    assert result.tables["tests"].alpha_exact.max() < ALPHA
    assert "at that level by the normal approximation" in result.statements[0]


def test_several_groups_of_counts_get_no_credit_for_their_shared_control():
    design = {"alpha": 0.025, "p_control": 0.98, "difference": 0, "difference_margin": -0.1}
    endpoints = [{"name": name, "procedure": "response_difference", "design": design} for name in "xy"]
    sizes = {"n_vaccine": 900, "n_control": 300, "vaccine_groups": 4, "at_least": 1, "correlation": 0}
    (warning,) = vebatch.solve(study("several_endpoints", "power", {"endpoints": endpoints}, **sizes)).warnings
    assert f"about {1 - (1 - 0.025 / 4) ** 8:.3f} in the whole trial" in str(warning)
