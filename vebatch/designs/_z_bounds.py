"""The bounds on the z scale that a plan of looks gives."""

from functools import lru_cache

from vebatch.designs._interim import Plan
from vebatch.stats import group_sequential


@lru_cache(maxsize=256)
def design_for_power(plan: Plan, alpha: float, power: float) -> group_sequential.Design:
    spent = plan.spending("alpha")(alpha, plan.information)
    return group_sequential.design_for_power(plan.information, spent, power, plan.spending("beta"))


@lru_cache(maxsize=256)
def design_for_drift(plan: Plan, alpha: float, drift: float) -> group_sequential.Design:
    spent = plan.spending("alpha")(alpha, plan.information)
    return group_sequential.design_for_drift(plan.information, spent, drift, plan.spending("beta"))
