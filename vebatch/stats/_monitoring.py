"""Rules on the split of the cases that spend no error of the main test, in the notation of `exact_looks`."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vebatch.stats import exact_binomial, exact_power
from vebatch.stats.arrays import Floats, Ints, Numbers, _distinct
from vebatch.stats.exact_binomial import TIE
from vebatch.stats.exact_looks import _add_cases, _steps


class Stops(NamedTuple):
    """The chance of stopping at each look for each reason."""

    success: Floats
    futility: Floats
    harm: Floats


def stops(cases: Ints, success: Ints, futility: Ints, harm: Ints, share: Numbers) -> Stops:
    """With every bound obeyed. Harm is X_k >= harm[k], and a count that is both futile and harmful counts as harm.

    `share` is one for all cases, or one for those that each look adds.
    """
    shares = np.broadcast_to(share, len(cases)).tolist()
    running, found = np.ones(1), Stops(*np.zeros((3, len(cases))))
    for look, step in enumerate(_steps(cases)):
        running = _add_cases(running, step, shares[look])
        for chances, counts in (
            (found.harm, slice(harm[look], None)),
            (found.success, slice(success[look] + 1)),
            (found.futility, slice(futility[look], None)),
        ):
            chances[look] = running[counts].sum()
            running[counts] = 0
    return found


def stops_of_many(cases: Ints, success: Ints, futility: Ints, harm: Ints, share: Floats) -> Stops:
    """`stops` with a line for each design, and one `share` for each. Those of a grid are often the same."""
    first, back = _distinct(np.column_stack([cases, success, futility, harm, share]))
    found = exact_power._stops(cases[first], success[first], futility[first], harm[first], share[first])
    return Stops(*found[:, back])


def last_count_showing(cases: Ints | Floats, share_floor: Numbers) -> Ints:
    """The most vaccine cases at which the observed efficacy reaches the floor: X / cases <= its share."""
    return np.floor(cases * share_floor * (1 + TIE)).astype(np.int64)


def harm_bounds(cases: Ints, share_null: float, alpha: float) -> Ints:
    """The fewest vaccine cases with P(X >= count) within one nominal level: the highest that holds `alpha` in all.

    The chance of a false alarm rises in steps with the level, so 60 halvings of its logarithm find the last step.
    """

    def bounds(level: float) -> Ints:
        return cases - exact_binomial.critical_count(cases, 1 - share_null, level)

    # By Bonferroni's inequality the lower end holds alpha. Just above alpha, no further count could be afforded.
    low, high = alpha / len(cases) / 2, alpha * (1 + 4 * TIE)
    held, broken = bounds(low), bounds(high)
    if harm_chance(cases, broken, share_null) <= alpha * (1 + TIE):
        return broken
    for _ in range(60):
        tried = bounds(middle := float(np.sqrt(low * high)))
        if np.array_equal(tried, held) or (
            not np.array_equal(tried, broken) and harm_chance(cases, tried, share_null) <= alpha * (1 + TIE)
        ):
            low, held = middle, tried
        else:
            high, broken = middle, tried
    return held


def harm_chance(cases: Ints, harm: Ints, share: float) -> float:
    """Of ever reaching a bound for harm, if nothing else stops the trial."""
    return float(stops(cases, np.full(len(cases), -1), cases + 1, harm, share).harm.sum())


def conditional_power_bounds(cases: Ints, success: Ints, share: float, least: float) -> Ints:
    """Futility where the chance of success at a later look is below `least`, if later cases have this share."""
    return _bounds_backwards(cases, success, lambda seen: share, least)


def predictive_bounds(cases: Ints, success: Ints, prior: tuple[float, float], least: float) -> Ints:
    """The same under a Beta(a, b) prior, by which the case after x of n is a vaccinee's with (a + x) / (a + b + n)."""
    return _bounds_backwards(cases, success, lambda seen: (prior[0] + np.arange(seen + 1)) / (sum(prior) + seen), least)


def observed_power_bounds(cases: Ints, success: Ints, least: float) -> Ints:
    """The same if later cases have the share seen so far. Each count has its own, so the bound is found by halving."""
    steps = _steps(cases)

    def bound(look: int) -> int:
        def is_futile(count: int) -> bool:
            running, won = np.ones(1), 0.0
            for step, most in zip(steps[look + 1 :], success[look + 1 :].tolist(), strict=True):
                running = _add_cases(running, step, count / cases[look])
                winning = slice(max(most - count + 1, 0))
                won += running[winning].sum()
                running[winning] = 0
            return won < least * (1 - TIE)

        return bisect_left(range(cases[look] + 1), True, lo=success[look] + 1, key=is_futile)

    return np.array([*map(bound, range(len(cases) - 1)), success[-1] + 1], dtype=np.int64)


def _bounds_backwards(cases: Ints, success: Ints, next_share: Callable[[int], Numbers], least: float) -> Ints:
    """V_n(x) = q V_(n+1)(x + 1) + (1 - q) V_(n+1)(x), with q the next case's share, and V = 1 where a look succeeds."""
    bounds, chance = success + 1, np.zeros(cases[-1] + 1)
    for look in range(len(cases) - 2, -1, -1):
        chance[: success[look + 1] + 1] = 1
        for seen in range(cases[look + 1] - 1, cases[look] - 1, -1):
            chance = chance[:-1] + next_share(seen) * (chance[1:] - chance[:-1])
        # The chance falls with every further vaccine case.
        bounds[look] += np.count_nonzero(chance[success[look] + 1 :] >= least * (1 - TIE))
    return bounds
