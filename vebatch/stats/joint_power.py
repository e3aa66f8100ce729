"""The chance that enough of several tests succeed, when their statistics have one common correlation."""

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats

_REACH = 8.0
_VALUES_AT_ONCE = 2**20


def at_least(needed: Floats, powers: Floats, correlation: Floats) -> Floats:
    """The chance that at least `needed` tests succeed, where each two statistics have the `correlation` r.

    `powers` has a line for each test, and a column for each design. Given a shared normal factor Z the tests are
    independent, and test k succeeds with the chance

        Phi( (z(power_k) + sqrt(r) Z) / sqrt(1 - r) )

    The chance of enough successes is integrated over Z.
    """
    joint = np.empty(len(needed))
    for count, r in sorted(set(zip(needed.tolist(), correlation.tolist(), strict=True))):
        factor, weights = _rule(r, len(powers))
        rows = np.flatnonzero((needed == count) & (correlation == r))
        for part in np.array_split(rows, min(len(rows), 1 + len(rows) * len(powers) * len(factor) // _VALUES_AT_ONCE)):
            own = powers[:, part, None]
            given = normal.cdf((normal.quantile(own) + np.sqrt(r) * factor) / np.sqrt(1 - r)) if r else own
            joint[part] = (few_fail(given, len(powers) - int(count)) * weights).sum(axis=1)
    return np.minimum(joint, 1)


def _rule(correlation: float, tests: int) -> tuple[Floats, Floats]:
    """The trapezoid rule. The more tests and the higher their correlation, the steeper the integrand."""
    if not correlation:
        return np.zeros(1), np.ones(1)
    step = 0.7 / np.sqrt(1 + tests * correlation / (1 - correlation))
    factor = step * np.arange(-(_REACH // step), _REACH // step + 1)
    density = np.exp(-(factor**2) / 2)
    return factor, density / density.sum()


def few_fail(chances: Floats, allowed: int) -> Floats:
    """The chance that at most `allowed` of independent tests fail. `chances` has a line for each, of its success."""
    failures = np.zeros((allowed + 1, *chances.shape[1:]))
    failures[0] = 1
    for chance in chances:
        failures[1:] = failures[1:] * chance + failures[:-1] * (1 - chance)
        failures[0] *= chance
    return failures.sum(axis=0)
