"""One set of `group_sequential` bounds at many drifts, from one quadrature for each whole drift.

The trials that are still running at information t with score s are as likely at drift d as at drift c, times the
likelihood ratio exp((d - c) s - (d^2 - c^2) t / 2). So the density is carried at c, the whole number nearest to d.
"""

import math

import numpy as np

from vebatch.stats import group_sequential, normal
from vebatch.stats.arrays import Floats
from vebatch.stats.group_sequential import Crossing, Design, _Running
from vebatch.stats.roots import find_roots

_CELLS_AT_ONCE = 200_000
_LEAST_BETA = 1e-4  # below which the integrals must reach further into the tails


class Bounds:
    """Bounds on Z at each look, as in `group_sequential`."""

    def __init__(self, information: Floats, success: Floats, futility: Floats) -> None:
        self._times = group_sequential._times(information)
        self._success, self._futility = success.tolist(), futility.tolist()
        self._carried: dict[float, list[_Running]] = {}

    def crossing(self, drifts: Floats) -> Crossing:
        """As `group_sequential.crossing`, with a line for each drift."""
        above, below = np.zeros((2, len(drifts), len(self._times)))
        centres = np.round(drifts)
        for centre in np.unique(centres).tolist():
            running = self._running(centre)
            near = np.flatnonzero(centres == centre)
            at_once = _CELLS_AT_ONCE // max(len(one.scores) for one in running) + 1
            for own in np.split(near, range(at_once, len(near), at_once)):
                for look, before in enumerate(running):
                    above[own, look], below[own, look] = self._stopping(look, before, centre, drifts[own, None])
        return Crossing(above, below)

    def _running(self, centre: float) -> list[_Running]:
        """The trials that go on to each look."""
        if centre not in self._carried:
            reach, running = group_sequential._reach([]) + 0.5, [group_sequential._start()]
            for look, time in enumerate(self._times[:-1]):
                arriving = running[-1].advance(time, centre)
                running.append(
                    arriving.between(self._futility[look], self._success[look], self._times[look + 1], reach)
                )
            self._carried[centre] = running
        return self._carried[centre]

    def _stopping(self, look: int, before: _Running, centre: float, drifts: Floats) -> list[Floats | float]:
        time = self._times[look]
        step = time - before.time
        mass = before.mass * np.exp((drifts - centre) * (before.scores - (drifts + centre) * before.time / 2))
        means = (before.scores + drifts * step) / math.sqrt(step)
        scale = math.sqrt(time / step)
        return [
            0.0 if side * bound == math.inf else (mass * normal.cdf(side * (means - bound * scale))).sum(axis=1)
            for side, bound in ((1, self._success[look]), (-1, self._futility[look]))
        ]


def designs_for_powers(information: Floats, alpha_spent: Floats, powers: Floats) -> list[Design]:
    """`group_sequential.design_for_power` for each power, without futility."""
    alpha, betas = float(alpha_spent[-1]), 1 - powers
    success = group_sequential.success_bounds(information, alpha_spent)
    futility = np.where(information < 1, -np.inf, success)
    ordinary = (powers > alpha) & (betas >= _LEAST_BETA) & np.isfinite(success[-1])
    bounds, drifts = Bounds(information, success, futility), np.full(len(powers), np.nan)

    def surplus(drift: Floats, z_power: Floats) -> Floats:
        return normal.critical_value(np.clip(bounds.crossing(drift).futility[:, -1], 1e-300, 1 - 1e-16)) - z_power

    # No design beats the single look, and any one look alone gives no more power than they all do.
    z_powers = normal.quantile(powers[ordinary])
    least = normal.critical_value(alpha) + z_powers
    enough = np.min((success + z_powers[:, None]) / np.sqrt(information), axis=1)
    drifts[ordinary] = find_roots(surplus, least - 1e-6, enough + 1e-6, z_powers, tolerance=1e-11)
    return [
        group_sequential.design_for_power(information, alpha_spent, power)
        if math.isnan(drift)
        else Design(success, futility, drift, power, group_sequential._inflation(drift, alpha, 1 - power))
        for drift, power in zip(drifts.tolist(), powers.tolist(), strict=True)
    ]
