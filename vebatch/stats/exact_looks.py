"""The exact conditional binomial test with interim looks.

At look k, `cases[k]` cases have accrued and X_k of them are in the vaccine arm. The trial stops for success where
X_k <= success[k] and for futility where X_k >= futility[k]. An absent success bound is -1; an absent futility bound is
cases[k] + 1. The chances of the counts among trials still running are carried from look to look by

    f_k(x) = sum over the counts u that went on of f_(k-1)(u) Binomial(x - u; cases[k] - cases[k-1], share).

`alpha_spent` and `beta_spent` are cumulative, with a value for each look. `prior` is (a, b) of the share's Beta prior.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.exact_binomial import TIE


@dataclass(frozen=True)
class Crossing:
    """The chance of stopping at each look for each reason."""

    success: Floats
    futility: Floats


def crossing(cases: Ints, success: Ints, futility: Ints | None, share: float) -> Crossing:
    """Chances of first crossing each bound at the given vaccine share of cases. Pass None to ignore futility."""
    upper = cases + 1 if futility is None else futility
    if np.any((success < -1) | (success >= upper)):
        raise ValueError("each success bound must be at least -1 and lie below its futility bound")
    running = np.ones(1)
    wins, losses = np.zeros((2, len(cases)))
    for look, (step, low, high) in enumerate(zip(_steps(cases), success, upper, strict=True)):
        running = _add_cases(running, step, share)
        wins[look], losses[look] = running[: low + 1].sum(), running[high:].sum()
        running[: low + 1] = running[high:] = 0
    return Crossing(wins, losses)


def success_bounds(cases: Ints, share_null: float, alpha_spent: Floats) -> Ints:
    """At each look, the largest count that keeps the cumulative type I error, futility ignored, within `alpha_spent`.

    What one look leaves unspent passes to the next. A look that can add nothing repeats the bound before it.
    """
    running, used = np.ones(1), 0.0
    bounds = []
    for step, allowed in zip(_steps(cases), alpha_spent, strict=True):
        running = _add_cases(running, step, share_null)
        stopping = _affordable(running, used, allowed)
        bounds.append(stopping - 1)
        used += running[:stopping].sum()
        running[:stopping] = 0
    return np.array(bounds, dtype=np.int64)


def futility_bounds(cases: Ints, success: Ints, share: float, beta_spent: Floats) -> Ints:
    """At each interim, the smallest count above `success` that keeps the chance of futility so far within `beta_spent`.

    The bounds do not bind, as `success` takes no account of them. At the last look all that is not success is futility,
    whatever that spends: the power is for `crossing` to say.
    """
    running, used = np.ones(1), 0.0
    bounds = []
    for step, low, allowed in list(zip(_steps(cases), success, beta_spent, strict=True))[:-1]:
        running = _add_cases(running, step, share)
        running[: low + 1] = 0
        high = max(running.size - _affordable(running[::-1], used, allowed), low + 1)
        bounds.append(high)
        used += running[high:].sum()
        running[high:] = 0
    return np.array([*bounds, success[-1] + 1], dtype=np.int64)


def _binding_bounds(
    cases: Ints, share_null: float, share: float, alpha_spent: Floats, beta_spent: Floats
) -> tuple[Ints, Ints]:
    """`success_bounds` and `futility_bounds` together, look by look, with the type I error counting on futility."""
    null, assumed, alpha, beta = np.ones(1), np.ones(1), 0.0, 0.0
    success, futility = np.zeros((2, len(cases)), dtype=np.int64)
    for look, step in enumerate(_steps(cases)):
        null, assumed = _add_cases(null, step, share_null), _add_cases(assumed, step, share)
        # Counts that futility has put out of reach cost nothing, but are no evidence of efficacy.
        reach = futility[look - 1] + step if look else step + 1
        low = min(_affordable(null, alpha, alpha_spent[look]), reach, cases[look])
        alpha += null[:low].sum()
        null[:low] = assumed[:low] = 0
        high = max(assumed.size - _affordable(assumed[::-1], beta, beta_spent[look]), low)
        beta += assumed[high:].sum()
        null[high:] = assumed[high:] = 0
        success[look], futility[look] = low - 1, high
    return success, np.append(futility[:-1], success[-1] + 1)


def posterior_probability(
    count: Ints | int, cases: Ints | int, share_null: float, prior: tuple[float, float]
) -> Floats:
    """P(VE > margin) = P(share < share_null), where the prior Beta(a, b) becomes Beta(a + count, b + cases - count)."""
    from scipy.special import betainc

    if not (prior[0] > 0 and prior[1] > 0 and 0 <= share_null <= 1):
        raise ValueError("both parameters of the Beta prior must be above 0, and the null share between 0 and 1")
    return betainc(prior[0] + count, prior[1] + (cases - count), share_null)


def posterior_bounds(cases: Ints, share_null: float, prior: tuple[float, float], thresholds: Floats) -> Ints:
    """At each look, the largest count whose posterior probability is above that look's threshold."""

    def bound(total: int, threshold: float) -> int:
        def fails(count: int) -> bool:
            return bool(posterior_probability(count, total, share_null, prior) <= threshold * (1 + TIE))

        # The posterior probability falls with every further case in the vaccine arm.
        return bisect_left(range(total + 1), True, key=fails) - 1

    return np.array([bound(*look) for look in zip(cases.tolist(), thresholds.tolist(), strict=True)], dtype=np.int64)


def _steps(cases: Ints) -> list[int]:
    steps = [later - earlier for earlier, later in pairwise([0, *np.asarray(cases).tolist()])]
    if not steps or min(steps) <= 0:
        raise ValueError("the cases must be above 0 and rise from look to look")
    return steps


def _add_cases(running: Floats, step: int, share: float) -> Floats:
    """The chance of each count from 0 upwards, `step` cases later."""
    # With many cases most chances have underflowed to 0; leaving those out changes nothing but the time.
    later = np.zeros(running.size + step)
    (held,), (least, added) = running.nonzero(), _binomial(step, float(share))
    if held.size:
        later[held[0] + least : held[-1] + least + added.size] = np.convolve(running[held[0] : held[-1] + 1], added)
    return later


@lru_cache(maxsize=128)
def _binomial(size: int, share: float) -> tuple[int, Floats]:
    """The least count with a chance above 0, and the chances from there to the greatest."""
    from scipy.special import gammaln, xlog1py, xlogy

    if not 0 <= share <= 1:
        raise ValueError("the vaccine arm's share of cases must lie between 0 and 1")
    new = np.arange(size + 1)
    log_factorial = gammaln(new + 1)
    log_ways = log_factorial[-1] - log_factorial - log_factorial[::-1]
    chances = np.exp(log_ways + xlogy(new, share) + xlog1py(size - new, -share))
    (possible,) = chances.nonzero()
    return int(possible[0]), chances[possible[0] : possible[-1] + 1] / chances.sum()


def _affordable(chances: Floats, used: float, allowed: float) -> int:
    """How many of the leading chances can be added to `used` without passing `allowed`."""
    if not 0 <= allowed < 1 or used > allowed * (1 + 2 * TIE):
        raise ValueError("the error spent is cumulative: it must lie between 0 and 1 and never fall")
    # Far tails underflow to 0, which must not make them free for a look that may spend nothing.
    return int(np.searchsorted(used + np.cumsum(chances), allowed * (1 + TIE), side="right")) if allowed else 0
