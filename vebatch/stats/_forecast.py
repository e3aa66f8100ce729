"""The cases still to come, where the rate is known only from the `seen` cases so far.

For a rare disease the count is Poisson. Under Jeffreys' prior its mean is Gamma(seen + 1/2), and the further cases by
a date are negative binomial, with that shape and the chance 1 / (1 + ratio). `ratio` is the further cases expected by
then over those expected so far, which hardly depends on the rate.
"""

import math
from bisect import bisect_left
from collections.abc import Callable

from vebatch.stats import _quantiles
from vebatch.stats.arrays import Floats, Numbers

_STEP = 1.5
_STEPS = 40


def fitted_rate(expected: Callable[[float], float], seen: int) -> float:
    """The least rate at which the `expected` cases are those seen; NaN if there is none."""
    from scipy.optimize import brentq

    slope = expected(1e-9) / 1e-9
    if not slope > 0:
        return math.nan
    # Cases leave the risk set, so the count rises no faster than its first slope.
    low = seen / slope / _STEP
    for _ in range(_STEPS):
        if expected(low * _STEP) >= seen:
            return float(brentq(lambda rate: expected(rate) - seen, low, low * _STEP, xtol=1e-300, rtol=1e-12))
        low *= _STEP
    return math.nan


def mean_at_level(shape: Numbers, level: Numbers) -> Floats:
    """The `level` quantile of a Poisson mean that is Gamma(`shape`)."""
    return _quantiles.gamma(shape, level)


def chance_of_further(further: float, seen: int, ratio: float) -> float:
    """P(at least `further` cases) = I(ratio / (1 + ratio); further, seen + 1/2), the incomplete beta function."""
    from scipy.special import betainc

    return float(betainc(further, seen + 0.5, ratio / (1 + ratio))) if ratio > 0 else 0.0


def ratio_needed(further: float, seen: int, chance: float) -> float:
    """The ratio at which `chance_of_further` is `chance`."""
    return float(_quantiles.beta(further, seen + 0.5, chance) / _quantiles.beta(seen + 0.5, further, 1 - chance))


def further_at_level(level: float, seen: int, ratio: float) -> float:
    """The `level` quantile of the further cases."""
    return float(
        bisect_left(range(2**53), True, key=lambda most: 1 - chance_of_further(most + 1, seen, ratio) >= level)
    )
