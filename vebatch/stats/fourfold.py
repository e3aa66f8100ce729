"""The 2 x 2 table as the limits of a ratio see it: checked, flattened and taken from both sides.

          first group   second group
events         a             b
the rest       c             d
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from vebatch.stats.arrays import Floats, Numbers

# Both take one-dimensional a, b, c, d and the tail probability.
LowerLimit: TypeAlias = Callable[[Floats, Floats, Floats, Floats, Floats], Floats]
Interval: TypeAlias = Callable[[Floats, Floats, Floats, Floats, Floats], tuple[Floats, Floats]]


def mirrored(lower_limit: LowerLimit) -> Interval:
    """The interval whose upper limit is 1 over the lower limit with the groups swapped."""

    def interval(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> tuple[Floats, Floats]:
        both_ways = (np.concatenate(pair) for pair in ((a, b), (b, a), (c, d), (d, c), (tail, tail)))
        found = lower_limit(*both_ways)
        with np.errstate(divide="ignore", over="ignore"):
            return found[: a.size], 1 / found[a.size :]

    return interval


def limits_by(
    methods: Mapping[str, Interval], method: str, a: Numbers, n1: Numbers, b: Numbers, n2: Numbers, tail: Numbers
) -> tuple[Floats, Floats]:
    """The named interval for `a` events in `n1` against `b` in `n2`, in the shape the arguments broadcast to."""
    if method not in methods:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(methods)}")
    given = np.broadcast_arrays(a, np.subtract(n1, a), b, np.subtract(n2, b), tail)
    # Contiguous copies: NumPy may round exp and log differently for other layouts.
    a, c, b, d, tail = (values.astype(np.float64).flatten() for values in given)
    if not np.all((tail > 0) & (tail < 0.5)):
        raise ValueError("the probability outside each limit must lie between 0 and 0.5")
    cells = np.array([a, b, c, d])
    if not np.all(np.isfinite(cells) & (cells >= 0)):
        raise ValueError("each count must be finite and lie between 0 and the size of its group")
    lower, upper = methods[method](a, b, c, d, tail)
    return lower.reshape(given[0].shape), upper.reshape(given[0].shape)


def variance_factor(total: Floats) -> Floats:
    """Miettinen and Nurminen's N / (N - 1), for N subjects in `total`; 1 where there are too few to form it."""
    return np.divide(total, total - 1, out=np.ones(total.shape), where=total > 1)
