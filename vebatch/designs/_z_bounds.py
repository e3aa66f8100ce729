"""The bounds on the z scale that a plan of looks gives, for the hazard ratio and for tests of subjects alike."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from vebatch.designs._interim import Plan
from vebatch.stats import _many_drifts, group_sequential, normal
from vebatch.stats.arrays import Floats


@dataclass(frozen=True)
class ZBounds:
    """Group sequential designs for a `plan` of looks at a normal statistic, at the one-sided level `alpha`.

    A plan that states its looks' levels needs no `alpha` to say what it spends.
    """

    plan: Plan
    alpha: float = np.nan

    def alpha_spent(self) -> Floats:
        """The cumulative type I error at each look."""
        plan = self.plan
        if levels := plan.written.get("nominal_alpha"):
            bounds = normal.critical_value(np.array(levels, dtype=float))
            return group_sequential.crossing(plan.information, bounds, None, 0).success.cumsum()
        spend = plan.spending("alpha")
        assert spend is not None
        spent = spend(self.alpha, plan.information)
        if kept := plan.on_schedule:
            # These bounds were set at the unrounded shares. At the whole cases they spend a little more or less.
            planned = replace(self, plan=plan.as_planned)
            bounds = group_sequential.success_bounds(planned.plan.information, planned.alpha_spent())
            crossing = group_sequential.crossing(plan.information, bounds, np.full(len(bounds), -np.inf), 0)
            spent = np.maximum.accumulate(np.r_[crossing.success.cumsum()[:kept], spent[kept:]])
        return spent

    def for_power(self, power: float) -> group_sequential.Design:
        """The design that has this power."""
        return _for_powers(self, (power,))[0]

    def for_powers(self, powers: Floats) -> list[group_sequential.Design]:
        """`for_power` for each of `powers`, and quicker."""
        return list(_for_powers(self, tuple(powers.tolist())))

    def for_drift(self, drift: float, interim_futility: Floats | None = None) -> group_sequential.Design:
        """The design whose last z has the mean `drift`. It keeps the bounds `interim_futility`, if they are given."""
        if interim_futility is None:
            return _for_drift(self, drift)
        kept = group_sequential.design_with_futility(self.plan.information, self.alpha_spent(), drift, interim_futility)
        return self._beside_one_look(kept)

    def _beside_one_look(self, design: group_sequential.Design) -> group_sequential.Design:
        """Stated levels need not add up to alpha, at which the formula for one look works."""
        if self.plan._follows_alpha:
            return design
        if levels := self.plan.written.get("nominal_alpha"):
            # Found again from what they spend, bounds that can spend nothing more would be lost.
            success = normal.critical_value(np.array(levels, dtype=float))
            design = replace(design, success=success, futility=np.minimum(design.futility, success))
        return replace(design, inflation=group_sequential._inflation(design.drift, self.alpha, 1 - design.power))


@lru_cache(maxsize=256)
def _for_powers(bounds: ZBounds, powers: tuple[float, ...]) -> tuple[group_sequential.Design, ...]:
    plan, spent = bounds.plan, bounds.alpha_spent()
    if beta := plan.spending("beta"):
        designs = [
            group_sequential.design_for_power(plan.information, spent, power, beta, binding=plan._binds)
            for power in powers
        ]
    else:
        designs = _many_drifts.designs_for_powers(plan.information, spent, np.array(powers))
    return tuple(map(bounds._beside_one_look, designs))


@lru_cache(maxsize=256)
def _for_drift(bounds: ZBounds, drift: float) -> group_sequential.Design:
    plan = bounds.plan
    return bounds._beside_one_look(
        group_sequential.design_for_drift(
            plan.information, bounds.alpha_spent(), drift, plan.spending("beta"), binding=plan._binds
        )
    )
