"""When the cases of a trial come. Times are in years from the first entry.

A subject who enters at e has the hazard h(s) = rate x period(s) x season(e + s) at their own time s, and is lost at the
hazard g. With H the integral of h, the chance of being a counted case by the date T is

    P(T) = mean over e of the integral, from 0 to min(T - e, cap), of counted(s) h(s) exp(-H(s) - g s) ds.

Every part is a step function, so the inner integral is a sum. The outer one is smooth between the entries at which a
step of the calendar meets one of the subject's own time, and is taken between them by Gauss-Legendre quadrature.

`sizes` holds the subjects of the vaccine and the control group, and `chances` begins with their P(T).
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from vebatch import limits
from vebatch.stats import normal
from vebatch.stats.arrays import Floats
from vebatch.stats.enumeration import Binomial

HORIZON = float(limits.TIMELINE_YEARS)
"""What has not come by then is taken never to come."""

_NODES = 8
_DECAY = 3  # the most that the hazards may add up to across one panel
_MOST_PANELS = 400
_AT_ONCE = 200_000


@dataclass(frozen=True)
class Steps:
    """`values[k]` holds from `starts[k]` until the next start, and the last for ever."""

    starts: Floats
    values: Floats

    def at(self, time: Floats) -> Floats:
        return self.values[..., self.starts.searchsorted(time, side="right") - 1]


@dataclass(frozen=True)
class Course:
    """`entry` is the density of entry, ending at 0; None if all enter at once.

    The values of `periods` have a line each for the control hazard, the hazard ratio, and whether cases count.
    """

    entry: Steps | None
    periods: Steps
    seasons: Steps
    loss: float = 0
    cap: float = math.inf

    def chances(self, date: float) -> Floats:
        """P(date) for a vaccinee and for a control, and the control's with each case weighted by the hazard ratio."""
        own = np.append(self.periods.starts[self.periods.starts < self.cap], min(self.cap, date))
        calendar = np.append(self.seasons.starts[1:][self.seasons.starts[1:] < date], date)
        entries, weights = self._entries(date, own, calendar)
        size = max(1, _AT_ONCE // (len(own) + len(calendar)))
        parts = (slice(start, start + size) for start in range(0, len(entries), size))
        total = sum((self._given(entries[at, None], date, own, calendar) @ weights[at] for at in parts), np.zeros(3))
        return np.minimum(total, [1, 1, np.inf])

    def entered(self, date: float) -> float:
        """The share of the subjects who have entered by then."""
        if self.entry is None:
            return 1.0
        return float(np.diff(np.minimum(self.entry.starts, date)) @ self.entry.values[:-1])

    def _entries(self, date: float, own: Floats, calendar: Floats) -> tuple[Floats, Floats]:
        if self.entry is None:
            return np.zeros(1), np.ones(1)
        last = min(date, self.entry.starts[-1])
        fastest = (
            self.loss
            + (self.periods.values[0] * np.maximum(self.periods.values[1], 1)).max() * self.seasons.values.max()
        )
        even = np.linspace(0, last, min(int(last * fastest / _DECAY), _MOST_PANELS) + 2)
        edges = np.unique(np.concatenate([even, self.entry.starts, (calendar[:, None] - own).ravel()]).clip(0, last))
        nodes, weights = _legendre()
        widths = np.diff(edges)[:, None]
        entries = (edges[:-1, None] + widths * nodes).ravel()
        return entries, (widths * weights).ravel() * self.entry.at(entries)

    def _given(self, entry: Floats, date: float, own: Floats, calendar: Floats) -> Floats:
        from scipy.special import exprel

        edges = np.hstack([np.broadcast_to(own, (len(entry), len(own))), calendar - entry])
        edges = np.sort(edges.clip(0, np.minimum(date - entry, self.cap)))
        widths, middles = np.diff(edges), (edges[:, 1:] + edges[:, :-1]) / 2
        hazard, ratio, counted = self.periods.at(middles)
        control = hazard * self.seasons.at(entry + middles) * widths
        falling_ill = np.array([control * ratio, control])
        leaving = falling_ill + self.loss * widths
        cases = counted * falling_ill * np.exp(leaving - leaving.cumsum(axis=-1)) * exprel(-leaving)
        return np.array([*cases, cases[1] * ratio]).sum(axis=-1)


@cache
def _legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


def chance_of_reaching(cases: float, sizes: Floats, chances: Floats) -> float:
    """P(X1 + X2 >= cases) = 1 - sum over x of P(X1 = x) P(X2 < cases - x), for the two groups' binomial counts."""
    first, second = (Binomial(sizes[arm : arm + 1], chances[arm : arm + 1]) for arm in (0, 1))
    least, most = (limit.item() for limit in first.likely())
    counts = np.arange(least - 1, min(most, cases - 1) + 1)
    return float(np.clip(1 - np.diff(first.cdf(counts)) @ second.cdf(cases - 1 - counts[1:]), 0, 1))


def cases_at_level(level: float, sizes: Floats, chances: Floats) -> int:
    """The `level` quantile of X1 + X2, for a level from 0.1 to 0.9, where it is within 2 of the normal one."""
    mean, variance = (moment.sum() for moment in Binomial(sizes, chances[:2]).moments)
    near = round(mean + float(normal.quantile(level)) * math.sqrt(variance))
    least, most = max(near - 3, 0), near + 4
    return least + bisect_left(
        range(least, most), True, key=lambda cases: chance_of_reaching(cases + 1, sizes, chances) <= 1 - level
    )


def date_of(progress: Callable[[float], float], goal: float) -> float:
    """When `progress`, which never falls and starts below `goal`, reaches it; NaN if not by the horizon."""
    from scipy.optimize import brentq

    earlier, later = 0.0, 1.0
    while progress(later) < goal:
        if later == HORIZON:
            return math.nan
        earlier, later = later, min(2 * later, HORIZON)
    return float(brentq(lambda date: progress(date) - goal, earlier, later, xtol=1e-12, rtol=1e-10, maxiter=500))
