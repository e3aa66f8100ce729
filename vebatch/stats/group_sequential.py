"""One-sided group sequential tests in normal theory; positive z favours the vaccine.

At information fraction t the score S = Z sqrt(t) is a Brownian motion with mean `drift` t, so `drift` is E(Z) at the
last look. The trial stops for success where Z >= the success bound, and for futility where Z < the futility bound.
Absent bounds are +inf and -inf. The density of the trials that are still running is carried from look to look,

    f_k(s) = integral over the continuation region of f_(k-1)(u) phi((s - u - drift dt) / sqrt(dt)) / sqrt(dt) du,

by Gauss-Legendre quadrature on panels as fine as the gaps between the looks demand.

Arrays have a value for each look. `information` is t, rising to 1; `alpha_spent` is cumulative; `success` and
`futility` are bounds on Z. `beta_spending` is a function of `spending`, or None for no futility bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats
from vebatch.stats.spending import Spending

CLOSEST_LOOKS = 1e-7
"""The least gap between two looks, as a share of the later one's information. Work grows as 1 / sqrt(gap)."""

_PANEL_NODES = 16
_PANEL_WIDTH = 5.0  # in standard deviations of the shorter of the steps into and out of a look
_BLOCK = 128  # nodes whose density is computed at once
_NEGLIGIBLE = 1e-280  # a smaller chance is too near underflow to be solved for, and counts as 0
_TOLERANCE = 1e-10  # of a chance, on the z scale


@dataclass(frozen=True)
class Design:
    """Bounds on the z scale, which meet at the last look, and the power at `drift` with futility obeyed.

    `inflation` is the information needed, relative to a single look with the same alpha and power:
    (drift / (z(1 - alpha) + z(power)))^2. It is None where no single look compares (power at most alpha, or 1).
    """

    success: Floats
    futility: Floats
    drift: float
    power: float
    inflation: float | None


@dataclass(frozen=True)
class Crossing:
    """The chance of stopping at each look for each reason."""

    success: Floats
    futility: Floats


def success_bounds(information: Floats, alpha_spent: Floats) -> Floats:
    """Bounds b with P(first Z_k >= b_k by look k | drift 0) = alpha_spent[k], futility being ignored."""
    times = _times(information)
    shares = _increments(alpha_spent)
    reach = _reach(shares)
    running = _start()
    bounds: list[float] = []
    for look, (time, share) in enumerate(zip(times, shares, strict=True)):
        arriving = running.advance(time, 0.0)
        bounds.append(arriving.bound_with_above(share))
        if time < 1:
            running = arriving.between(-math.inf, bounds[-1], times[look + 1], reach)
    return np.array(bounds)


def crossing(information: Floats, success: Floats, futility: Floats | None, drift: float) -> Crossing:
    """Chances of first crossing each bound, to about 1e-10. Pass None to ignore futility."""
    times = _times(information)
    lower = np.full(len(times), -np.inf) if futility is None else futility
    if not (math.isfinite(drift) and np.all(lower <= success)):
        raise ValueError("the drift must be finite, and no futility bound may lie above its success bound")
    reach = _reach([])
    running = _start()
    above, below = np.zeros((2, len(times)))
    for look, (time, low, high) in enumerate(zip(times, lower.tolist(), success.tolist(), strict=True)):
        arriving = running.advance(time, drift)
        above[look], below[look] = arriving.above(high), arriving.below(low)
        if time < 1:
            running = arriving.between(low, high, times[look + 1], reach)
    return Crossing(above, below)


def design_for_power(
    information: Floats,
    alpha_spent: Floats,
    power: float,
    beta_spending: Spending | None = None,
    *,
    binding: bool = False,
) -> Design:
    """The drift that gives `power`, with futility bounds that spend 1 - power at that drift.

    If they are `binding`, the success bounds spend alpha among the trials that futility has not stopped.
    """
    success = success_bounds(information, alpha_spent)
    alpha, beta = float(alpha_spent[-1]), 1 - power
    if not 0 < alpha < power < 1:
        raise ValueError("the power must lie between alpha and 1, and alpha above 0")
    spent = _beta_spent(beta_spending, beta, information)
    futility = success

    def shortfall(drift: float) -> float:
        nonlocal success, futility
        if binding:
            success = _binding_success(information, alpha_spent, spent, drift)
        futility, misses = _spend_beta(information, success, spent, drift)
        return _overspent_at_last_look(misses, spent)

    # No design beats the single look (Neyman-Pearson). And a trial that misses has either stopped for futility before
    # look k or has Z_k < b_k, so the drift that brings those two chances down to beta is enough, for any k.
    least = _z(alpha) + _z(beta)
    left = np.maximum(beta - np.append(0, spent[:-1]), _NEGLIGIBLE)
    enough = float(np.min((success + normal.critical_value(left)) / np.sqrt(information)))
    drift = _falling_root(shortfall, least - 1, enough + 1, start=(2 * least + min(enough, least + 1)) / 3)
    return Design(success, futility, drift, power, _inflation(drift, alpha, beta))


def design_for_drift(
    information: Floats,
    alpha_spent: Floats,
    drift: float,
    beta_spending: Spending | None = None,
    *,
    binding: bool = False,
) -> Design:
    """The inverse of `design_for_power`: beta is the total whose spending makes the last two bounds meet."""
    if not math.isfinite(drift):
        raise ValueError("the drift must be finite")
    success = success_bounds(information, alpha_spent)
    # P(Z_k < b_k) bounds the chance of a miss, and says how far into the tails the integrals must go.
    rough = float(normal.cdf(np.min(success - drift * np.sqrt(information))))
    futility, misses = _spend_beta(information, success, _beta_spent(None, rough, information), drift)

    def surplus(z_beta: float) -> float:
        nonlocal success, futility, misses
        spent = _beta_spent(beta_spending, float(normal.cdf(-z_beta)), information)
        if binding:
            success = _binding_success(information, alpha_spent, spent, drift)
        futility, misses = _spend_beta(information, success, spent, drift)
        return -_overspent_at_last_look(misses, spent)

    # Stopping for futility can only lose power, so beta is at least what it is without.
    least = sum(misses)
    if beta_spending is not None and _NEGLIGIBLE < least < 1 - _TOLERANCE:
        _falling_root(surplus, _z(1 - _TOLERANCE), _z(least) + 1, start=_z(least))
    beta = min(sum(misses), 1.0)
    return Design(success, futility, drift, 1 - beta, _inflation(drift, float(alpha_spent[-1]), beta))


def design_with_futility(information: Floats, alpha_spent: Floats, drift: float, interim_futility: Floats) -> Design:
    """The design that keeps these futility bounds at its interim looks."""
    success = success_bounds(information, alpha_spent)
    futility = np.minimum(np.append(interim_futility, math.inf), success)
    beta = min(float(crossing(information, success, futility, drift).futility.sum()), 1.0)
    return Design(success, futility, drift, 1 - beta, _inflation(drift, float(alpha_spent[-1]), beta))


def _beta_spent(spending: Spending | None, beta: float, information: Floats) -> Floats:
    return np.where(information < 1, 0.0, beta) if spending is None else spending(beta, information)


def _spend_beta(information: Floats, success: Floats, beta_spent: Floats, drift: float) -> tuple[Floats, list[float]]:
    """Futility bounds, never above the success bounds and equal to the last, and the chance of failing at each look."""
    times = information.tolist()
    shares = _increments(beta_spent)
    reach = _reach(shares)
    running = _start()
    futility = success.copy()
    misses = []
    for look, high in enumerate(success.tolist()[:-1]):
        arriving = running.advance(times[look], drift)
        futility[look] = low = min(arriving.bound_with_below(shares[look]), high)
        misses.append(shares[look] if low < high else arriving.below(high))
        running = arriving.between(low, high, times[look + 1], reach)
    return futility, [*misses, running.advance(1.0, drift).below(float(success[-1]))]


def _binding_success(information: Floats, alpha_spent: Floats, beta_spent: Floats, drift: float) -> Floats:
    """Success bounds, each set among the trials that the bounds of `_spend_beta` have let through so far."""
    times, alphas, betas = information.tolist(), _increments(alpha_spent), _increments(beta_spent)
    reach = _reach([*alphas, *betas])
    null = assumed = _start()
    bounds: list[float] = []
    for look, time in enumerate(times):
        at_margin, as_assumed = null.advance(time, 0.0), assumed.advance(time, drift)
        bounds.append(high := at_margin.bound_with_above(alphas[look]))
        if time < 1:
            low = min(as_assumed.bound_with_below(betas[look]), high)
            null, assumed = (one.between(low, high, times[look + 1], reach) for one in (at_margin, as_assumed))
    return np.array(bounds)


def _overspent_at_last_look(misses: list[float], beta_spent: Floats) -> float:
    """The chance of failing at the last look against the beta left for it, on the z scale: 0 where the bounds meet.

    Comparing the totals instead would lose the root in rounding where nearly all of beta is spent early.
    """
    left = max(_increments(beta_spent)[-1], math.ulp(beta_spent[-1]))
    return _z(left) - _z(misses[-1])


def _inflation(drift: float, alpha: float, beta: float) -> float | None:
    single_look = _z(alpha) + _z(beta)
    return (drift / single_look) ** 2 if drift > 0 and 0 < single_look < math.inf else None


class _Running(NamedTuple):
    """The trials that go on from `time`: `mass` is the quadrature weight times the density at each rising score."""

    time: float
    scores: Floats
    mass: Floats

    def advance(self, time: float, drift: float) -> "_Arriving":
        step = time - self.time
        return _Arriving(time, drift, self.scores + drift * step, math.sqrt(step), self.mass)


class _Arriving(NamedTuple):
    """The trials that reach the look at `time`: their score is a mixture of normals with one `sd`."""

    time: float
    drift: float
    means: Floats
    sd: float
    mass: Floats

    def above(self, z: float) -> float:
        return float(self.mass @ normal.cdf((self.means - z * math.sqrt(self.time)) / self.sd))

    def below(self, z: float) -> float:
        return float(self.mass @ normal.cdf((z * math.sqrt(self.time) - self.means) / self.sd))

    def bound_with_above(self, chance: float) -> float:
        total = float(self.mass.sum())
        if chance < _NEGLIGIBLE:
            return math.inf
        if chance >= total:
            return -math.inf
        target, root_time = _z(chance / total), math.sqrt(self.time)
        # The mixture's quantile lies between those of its outermost parts, and below that of Z had no trial stopped.
        low, high = ((float(self.means[end]) + target * self.sd) / root_time for end in (0, -1))
        start = max(low, min(high, self.drift * root_time + _z(chance)))
        return _falling_root(lambda z: target - _z(self.above(z) / total), low, high, start)

    def bound_with_below(self, chance: float) -> float:
        return -_Arriving(self.time, -self.drift, -self.means[::-1], self.sd, self.mass[::-1]).bound_with_above(chance)

    def between(self, low: float, high: float, next_time: float, reach: float) -> _Running:
        """The trials with low <= Z < high, leaving out those more than `reach` standard deviations from the mean."""
        root_time = math.sqrt(self.time)
        centre = self.drift * root_time
        first, last = max(low, centre - reach) * root_time, min(high, centre + reach) * root_time
        if first >= last:
            return _Running(self.time, np.empty(0), np.empty(0))
        next_sd = math.sqrt(next_time - self.time)
        panels = math.ceil((last - first) / (_PANEL_WIDTH * min(self.sd, next_sd)))
        nodes, weights = _unit_panels(panels)
        scores = first + (last - first) * nodes
        # A long step between two fine grids would pair every node with every other; half-way a coarse grid will do.
        long_step = self.mass.size > 4 * _BLOCK and self.sd > 8 * next_sd
        source = self._through_half_way(reach) if long_step else self
        return _Running(self.time, scores, (last - first) * weights * source._density(scores, reach))

    def _through_half_way(self, reach: float) -> "_Arriving":
        half = self.sd**2 / 2
        there = _Arriving(self.time - half, self.drift, self.means - self.drift * half, math.sqrt(half), self.mass)
        return there.between(-math.inf, math.inf, self.time, reach).advance(self.time, self.drift)

    def _density(self, scores: Floats, reach: float) -> Floats:
        density = np.empty(scores.size)
        for start in range(0, scores.size, _BLOCK):
            block = scores[start : start + _BLOCK]
            near = slice(*self.means.searchsorted((block[0] - reach * self.sd, block[-1] + reach * self.sd)))
            distance = block[:, None] - self.means[near]
            density[start : start + _BLOCK] = np.exp(distance * distance * (-0.5 / self.sd**2)) @ self.mass[near]
        return density / (self.sd * math.sqrt(2 * math.pi))


def _start() -> _Running:
    return _Running(0.0, np.zeros(1), np.ones(1))


@cache
def _legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_PANEL_NODES)


@lru_cache(maxsize=32)
def _unit_panels(panels: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the interval from 0 to 1, cut into equal panels."""
    nodes, weights = _legendre()
    return (np.arange(0.5, panels)[:, None] + nodes / 2).ravel() / panels, np.tile(weights / (2 * panels), panels)


def _reach(chances: list[float]) -> float:
    """The z beyond which the normal tail is about 1e-11 of the smallest chance that has to be resolved."""
    smallest = min(chance for chance in [*chances, 1e-4] if chance >= _NEGLIGIBLE)
    return math.hypot(_z(smallest), 7)


def _times(information: Floats) -> list[float]:
    gaps = np.diff(information, prepend=0)
    if not (gaps.size and information[-1] == 1 and np.all((gaps > 0) & (gaps >= CLOSEST_LOOKS * information))):
        raise ValueError(f"information must rise from above 0 to 1, each time by at least {CLOSEST_LOOKS:g} of itself")
    return information.tolist()


def _increments(spent: Floats) -> list[float]:
    amounts = spent.tolist()
    shares = [after - before for before, after in zip([0.0, *amounts], amounts, strict=False)]
    if not all(share >= 0 for share in shares) or amounts[-1] > 1:
        raise ValueError("the error spent is cumulative: it must lie between 0 and 1 and never fall")
    return shares


def _z(chance: float) -> float:
    """z(1 - chance), where rounding may have taken the chance past 1."""
    return -float(normal.quantile(min(chance, 1.0)))


def _falling_root(function: Callable[[float], float], low: float, high: float, start: float) -> float:
    """The root of a falling function, which is also the last point evaluated.

    On the z scale these functions are nearly lines of slope -1, so the secant needs few steps. Bisection takes over
    where it leaves the bracket or dawdles.
    """
    point, slope = start, -1.0
    value = function(point)
    for step in range(200):
        low, high = (point, high) if value > 0 else (low, point)
        if abs(value) < _TOLERANCE or high - low < 1e-13 * max(1, abs(point)):
            return point
        following = point - value / slope if slope < 0 else math.nan
        if not low < following < high or (step > 10 and step % 2):
            following = (low + high) / 2
        if following != point:
            following_value = function(following)
            slope = (following_value - value) / (following - point)
            point, value = following, following_value
    raise ArithmeticError("the search for a group sequential bound did not converge")
