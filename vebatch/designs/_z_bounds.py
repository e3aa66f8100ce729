"""The bounds on the z scale that a plan of looks gives, for the hazard ratio and for tests of subjects alike."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from vebatch.designs._interim import Plan
from vebatch.stats import group_sequential, normal
from vebatch.stats.arrays import Floats


def alpha_spent(plan: Plan, alpha: float) -> Floats:
    if levels := plan.written.get("nominal_alpha"):
        bounds = normal.critical_value(np.array(levels, dtype=float))
        return group_sequential.crossing(plan.information, bounds, None, 0).success.cumsum()
    spend = plan.spending("alpha")
    assert spend is not None
    spent = spend(alpha, plan.information)
    if kept := plan.on_schedule:
        # These bounds were set at the unrounded shares. At the whole cases they spend a little more or less.
        bounds = group_sequential.success_bounds(plan.as_planned.information, alpha_spent(plan.as_planned, alpha))
        crossing = group_sequential.crossing(plan.information, bounds, np.full(len(bounds), -np.inf), 0)
        spent = np.maximum.accumulate(np.r_[crossing.success.cumsum()[:kept], spent[kept:]])
    return spent


@lru_cache(maxsize=256)
def design_for_power(plan: Plan, alpha: float, power: float) -> group_sequential.Design:
    spent, beta = alpha_spent(plan, alpha), plan.spending("beta")
    design = group_sequential.design_for_power(plan.information, spent, power, beta, binding=plan._binds)
    return beside_one_look(design, plan, alpha)


def beside_one_look(design: group_sequential.Design, plan: Plan, alpha: float) -> group_sequential.Design:
    """Stated levels need not add up to alpha, at which the formula for one look works."""
    if plan._follows_alpha:
        return design
    if levels := plan.written.get("nominal_alpha"):
        # Found again from what they spend, bounds that can spend nothing more would be lost.
        success = normal.critical_value(np.array(levels, dtype=float))
        design = replace(design, success=success, futility=np.minimum(design.futility, success))
    return replace(design, inflation=group_sequential._inflation(design.drift, alpha, 1 - design.power))


@lru_cache(maxsize=256)
def design_for_drift(plan: Plan, alpha: float, drift: float) -> group_sequential.Design:
    spent, beta = alpha_spent(plan, alpha), plan.spending("beta")
    design = group_sequential.design_for_drift(plan.information, spent, drift, beta, binding=plan._binds)
    return beside_one_look(design, plan, alpha)
