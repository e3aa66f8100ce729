"""The group sequential design of a test of the hazard ratio: of one scenario `row`, or of all the scenarios `d`."""

import numpy as np

from vebatch.designs import Inputs, Plan, Row, ZBounds
from vebatch.procedures.case_driven._score_splits import Splits
from vebatch.procedures.case_driven._sequential_design import increasing_cases
from vebatch.stats import _many_drifts, hazard_ratio, normal
from vebatch.stats.arrays import Floats, Ints, Numbers, _distinct
from vebatch.stats.group_sequential import Design

_REFINEMENTS = 30


def z_of_power(d: Inputs | Row, cases: Numbers) -> Floats:
    return hazard_ratio.z_of_power(d.method, cases, d.ve, d.ve_margin, d.allocation.second_per_first, d.alpha)


def drift(d: Inputs | Row, inflation: Numbers) -> Floats:
    """The mean of the last look's z: that of one look at the deflated cases, scaled up by the information."""
    return (z_of_power(d, d.cases / inflation) + normal.critical_value(d.alpha)) * np.sqrt(inflation)


def design(row: Row) -> Design:
    return ZBounds(row.plan, row.alpha).for_power(row.target_power) if "target_power" in row else _at_cases(row)


def designs(d: Inputs) -> tuple[list[Design], Ints]:
    """The designs that the scenarios have between them, and which each has."""
    if "target_power" not in d:
        return [_at_cases(row) for row in d.rows()], np.arange(len(d))
    found: list[Design] = []
    kinds = np.zeros(len(d), dtype=np.int64)
    for alpha in np.unique(d.alpha).tolist():
        powers, back = np.unique(d.target_power[d.alpha == alpha], return_inverse=True)
        kinds[d.alpha == alpha] = len(found) + back
        found += ZBounds(d.plan, alpha).for_powers(powers)
    return found, kinds


def _at_cases(row: Row) -> Design:
    """With separate variances the drift depends a little on the inflation, so the two are refined in turn."""
    plan, tried, kept = row.plan, float(drift(row, 1)), None
    if plan.has_futility and plan.as_planned is not plan:
        target = {"target_power": 1 - plan.written["beta"]} if "beta" in plan.written else {}
        kept = design(Row(row, plan=plan.as_planned, cases=plan.written["planned_cases"], **target)).futility[:-1]
    for _ in range(_REFINEMENTS):
        found = ZBounds(plan, row.alpha).for_drift(tried, kept)
        tried = float(drift(row, found.inflation or 1))
        if abs(tried - found.drift) < 1e-9:
            break
    return found


def futility(plan: Plan, design: Design) -> Floats:
    return design.futility if "beta_spending" in plan.written else np.full(len(design.success), -np.inf)


def z_bounds(d: Inputs, designs: list[Design], kinds: Ints) -> tuple[Floats, Floats]:
    """For success and for futility, with a line for each scenario."""
    return np.array([one.success for one in designs])[kinds], np.array([futility(d.plan, one) for one in designs])[
        kinds
    ]


def normal_chances(d: Inputs, success: Floats, futility: Floats, drifts: Floats) -> Floats:
    """At each look: success and futility as assumed, and success at the margin with futility ignored and obeyed."""
    plan, null = d.plan, np.zeros(1)
    won, lost, spent, obeyed = chances = np.zeros((4, *success.shape))
    first, kinds = _distinct(np.column_stack([d.alpha, success, futility]))
    for at, own in zip(first, np.split(kinds.argsort(kind="stable"), np.bincount(kinds).cumsum()[:-1]), strict=True):
        bounds = _many_drifts.Bounds(plan.information, success[at], futility[at])
        assumed = bounds.crossing(drifts[own])
        won[own], lost[own] = assumed.success, assumed.futility
        spent[own] = np.diff(ZBounds(plan, d.alpha[at]).alpha_spent(), prepend=0)
        obeyed[own] = bounds.crossing(null).success if plan.has_futility else spent[at]
        if plan._binds:
            ignored = _many_drifts.Bounds(plan.information, success[at], np.full(success.shape[1], -np.inf))
            spent[own] = ignored.crossing(null).success
    return chances


def splits(row: Row) -> Splits:
    if "plan" not in row:
        return Splits(row, np.array([int(row.cases)]), normal.critical_value(np.array([row.alpha])))
    found = design(row)
    return Splits(row, increasing_cases(row), found.success, futility(row.plan, found))


def go_together(d: Inputs) -> bool:
    """Whether the splits of all the scenarios can be found at once: none is unworkable, or needs its own recursion."""
    return "futility_below" not in d.plan.written and bool((np.diff(d.plan.cases(d.cases[:, None])) > 0).all())


def all_splits(d: Inputs, success: Floats, futility: Floats) -> tuple[Ints, Ints, Ints]:
    """The cases and both bounds as counts, for one scenario or for those that `go_together`."""
    cases = d.plan.cases(d.cases[:, None])
    if len(d) == 1:
        one = Splits(d.row(0), cases[0], success[0], futility[0])
        return cases, one.success[None], one.futility[None]
    columns = Row(d.shared, **{key: values[:, None] for key, values in d.arrays.items()})
    found = Splits(columns, cases, success, futility)
    return cases, found.success, found.futility
