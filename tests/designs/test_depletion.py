"""Those who fall ill leave their groups. Expected values are from a recursion over the cases, or from SciPy."""

import re

import numpy as np
import pytest
from scipy.stats import binom

import vebatch
from tests.support import study

WAITING = {"alpha": 0.025, "ve": 0.7, "ve_margin": 0.3, "allocation": "3:1", "cases": 68}


def figure(result, after):
    (text,) = (found[1] for warning in result.warnings if (found := re.search(after + r" ([\d.]+\d)", str(warning))))
    return float(text)


def power_as_cases_leave(row, left=(1, 1)):
    """`left` are the shares of the groups who are at risk when cases begin to count."""
    chances = np.ones(1)
    for seen in range(int(row.cases)):
        vaccine = np.arange(seen + 1)
        exposed = (left[0] * row.n_vaccine - vaccine) * (1 - row.ve)
        share = exposed / (exposed + np.maximum(left[1] * row.n_control - (seen - vaccine), 0))
        chances = np.append(chances * (1 - share), 0) + np.append(0, chances * share)
    return chances[: int(row.success_at_most) + 1].sum()


@pytest.mark.parametrize(
    ("solve_for", "design"),
    [
        ("power", WAITING | {"n_total": 240, "rate_control": 0.08}),
        (
            "sample_size",
            {"power": 0.9, "alpha": 0.025, "ve": 0.8, "ve_margin": 0.7, "allocation": "2:1", "rate_control": 0.1},
        ),
    ],
    ids=["long past the planned time", "rare, but near the margin"],
)
def test_an_exact_test_is_warned_of_with_the_power_of_its_subjects(solve_for, design):
    result = vebatch.solve(study("exact_cases", solve_for, follow_up=1, **design))
    expected = power_as_cases_leave(result.rows.iloc[0])
    assert figure(result, "the power is") / 100 == pytest.approx(expected, abs=0.025)
    assert result.rows.power[0] > expected + 0.05


@pytest.mark.parametrize(("rate", "warned"), [(0.2, True), (0.01, False)])
def test_cases_that_are_not_counted_thin_the_groups_too(rate, warned):
    timeline = {"timeline": {"periods": [{"for": "6 months", "counted": False}, {}]}}
    result = vebatch.solve(
        study("exact_cases", "power", timeline, rate_control=f"{rate} a year", follow_up="9 months", **WAITING)
    )
    assert bool(result.warnings) == warned
    if warned:
        expected = power_as_cases_leave(result.rows.iloc[0], np.exp(-rate / 2 * np.array([0.3, 1])))
        assert figure(result, "may be about") == pytest.approx(expected, abs=0.015)


def test_losses_may_keep_the_cases_from_ever_coming():
    design = WAITING | {"n_total": 2400, "rate_control": 0.02, "follow_up": 1, "loss_rate": 0.3}
    counts = np.arange(1801)
    ever = binom.pmf(counts, 1800, 0.006 / 0.306) @ binom.sf(67 - counts, 600, 0.02 / 0.32)
    result = vebatch.solve(study("exact_cases", "power", **design))
    assert figure(result, "their chance is") == pytest.approx(ever, abs=1e-4)


def test_waning_leaves_the_warning_of_a_split_that_may_pass():
    design = {"alpha": 0.025, "ve": 0.8, "ve_margin": 0.3, "cases": 20, "n_total": 600, "rate_control": "6% a year"}
    timeline = {"timeline": {"periods": [{"for": "1 year"}, {"ve": 0.75}]}}
    result = vebatch.solve(study("hazard_ratio", "power", timeline, calculation="exact", **design))
    assert figure(result, "up to about") > 2 * result.rows.alpha_exact[0]


@pytest.mark.parametrize("spread", [{}, {"loss_rate": 0.01}, {"dispersion": 0.5}])
def test_a_rate_with_looks_is_suspected_with_loss_or_dispersion_too(spread):
    design = {"power": 0.9, "alpha": 0.025, "ve": 0.7, "allocation": "1:2", "rate_control": 0.2, "exposure": 1}
    interim = {"interim": {"information": [0.2, 1], "alpha_spending": "obrien_fleming"}}
    result = vebatch.solve(study("rate_ratio", "sample_size", interim, null_variance="restricted", **design, **spread))
    assert figure(result, "the type I error is") > 0.04
