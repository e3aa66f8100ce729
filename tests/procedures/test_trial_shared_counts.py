"""Doses against one control. Given the control's count the tests are independent, which lets them be enumerated."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, multivariate_normal, norm

import vebatch
from tests.support import study

ALPHA = 0.025


def doses(procedure, shared, parts, total, outcome="illness", **design):
    objectives = [
        {"name": f"dose {at}", "procedure": procedure, "vaccine": f"arm {at}"} for at in range(len(parts) - 1)
    ]
    arms = {f"arm {at}": part for at, part in enumerate(parts[:-1])} | {"control": parts[-1]}
    whole = {
        "arms": arms,
        "shared": shared,
        "objectives": [one | ({"outcome": outcome} if outcome else {}) for one in objectives],
    }
    return vebatch.solve(study("trial", "power", whole, alpha=ALPHA, enrol_total=total, **design))


def passing_given_control(size, risk, controls, level, ratio=1.0):
    """Of the score test of the split of the cases, at each control count."""
    a, b = np.arange(size + 1)[:, None], np.arange(controls + 1)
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
