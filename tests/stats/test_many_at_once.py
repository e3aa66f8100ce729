"""The quick ways for many designs are held to the plain ways for one, which have outside answers of their own."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vebatch.designs.score_splits import Splits

import vebatch
from tests.support import study
from vebatch.designs import Allocation, Plan, Row
from vebatch.procedures.case_driven import HazardRatio
from vebatch.stats import _many_drifts, _monitoring, group_sequential, odds_ratio, spending

INFORMATION = np.array([0.1, 0.45, 0.5, 1])
SPENT = spending.obrien_fleming(0.025, INFORMATION)


@pytest.mark.parametrize("futility", [[-np.inf] * 4, [-1, 0.2, 0.3, 1]])
def test_tilted_chances_are_those_of_each_drift(futility):
    success, drifts = group_sequential.success_bounds(INFORMATION, SPENT), np.array([-3.5, 0, 0.49, 2.8, 3.5, 14.2])
    found = _many_drifts.Bounds(INFORMATION, success, np.array(futility)).crossing(drifts)
    for line, drift in enumerate(drifts):
        alone = group_sequential.crossing(INFORMATION, success, np.array(futility), drift)
        assert found.success[line] == pytest.approx(alone.success, rel=1e-9, abs=1e-13)
        assert found.futility[line] == pytest.approx(alone.futility, rel=1e-9, abs=1e-13)


def test_designs_for_many_powers_are_those_for_each():
    powers = np.array([0.03, 0.5, 0.9, 0.9998, 0.9999999])
    for power, found in zip(powers, _many_drifts.designs_for_powers(INFORMATION, SPENT, powers), strict=True):
        alone = group_sequential.design_for_power(INFORMATION, SPENT, power)
        assert (found.drift, found.inflation) == pytest.approx((alone.drift, alone.inflation), rel=1e-8)


@given(st.lists(st.integers(1, 400), min_size=1, max_size=4), st.integers(0, 2**32), st.sampled_from([2, 40]))
def test_the_stops_of_many_designs_are_those_of_each(steps, seed, designs):
    rng = np.random.default_rng(seed)
    cases = np.cumsum(rng.integers(1, np.add(steps, 1), (designs, len(steps))), axis=1)
    success = rng.integers(-1, cases // 2 + 1)
    futility, harm = (rng.integers(success + 1, cases + 2) for _ in range(2))
    shares = rng.choice([1e-9, 0.1, 0.4, 0.5, 0.9], designs)
    found = np.array(_monitoring.stops_of_many(cases, success, futility, harm, shares))
    for line, design in enumerate(zip(cases, success, futility, harm, shares, strict=True)):
        assert found[:, line] == pytest.approx(np.array(_monitoring.stops(*design)), rel=1e-9, abs=1e-13)
    alone = _monitoring.stops_of_many(*(values[:1] for values in (cases, success, futility, harm, shares)))
    assert np.array_equal(found[:, :1], alone)


@pytest.mark.parametrize("method", ["farrington_manning", "miettinen_nurminen"])
@pytest.mark.parametrize("ratio", [0.3, 1, 2.5])
def test_a_score_test_says_where_its_upper_limit_lies(method, ratio):
    a, b = (counts.ravel().astype(float) for counts in np.meshgrid(np.arange(26), np.arange(61)))
    table, tail = (a, np.full(a.size, 25.0), b, np.full(a.size, 60.0)), np.full(a.size, 0.025)
    with np.errstate(all="ignore"):
        within = odds_ratio._upper_limit_within(method, table, tail, np.full(a.size, ratio))
    assert np.array_equal(within, odds_ratio.limits(method, *table, tail)[1] <= ratio)


@pytest.mark.parametrize("cases", [[60, 25_000, 3, 140], [25_000, 60, 140]])
def test_a_grid_with_looks_gives_each_row_what_it_has_alone(cases):
    def solved(own):
        interim = {"information": [0.4, 0.6, 1], "alpha_spending": "pocock", "beta_spending": "obrien_fleming"}
        design = {"alpha": 0.025, "ve": 0.55, "ve_margin": 0.1, "allocation": "2:1", "cases": own}
        return vebatch.solve(study("hazard_ratio", "power", {"interim": interim}, **design))

    grid = solved(cases)
    for row, own in enumerate(cases, 1):
        for name, table in solved(own).tables.items():
            alone = table.select_dtypes("number").drop(columns="row").astype(float)
            together = grid.tables[name].query(f"row == {row}")[alone.columns].astype(float)
            np.testing.assert_array_equal(together, alone)
    assert len(grid.tables["looks"]) == 9


def test_one_scenarios_splits_add_their_real_chances():
    plan = Plan({"information": [0.5, 1], "alpha_spending": "pocock"})
    row = Row(plan=plan, cases=40, ve=0.6, ve_margin=0, alpha=0.025, method="schoenfeld", allocation=Allocation(2, 1))
    looks = HazardRatio("hazard_ratio").looks(row)
    splits = Splits(row, looks.cases, looks.z_success)
    added = splits.added_to(replace(looks, columns={}, by_look={}), exact=True)
    assert added.success == pytest.approx(splits.crossing(0.6).success)
    assert added.columns["alpha_exact"] == pytest.approx(splits.crossing(0).success.sum())
