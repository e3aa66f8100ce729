"""The mean of a chance over a count that the study does not fix, such as how many of those tested are cases."""

from collections.abc import Callable

import numpy as np

from vebatch.stats.arrays import Floats, Ints, Numbers
from vebatch.stats.enumeration import MOST_VALUES, Binomial

_DEVIATIONS = 6  # leaves out about 1e-9


def likely(count: Binomial) -> tuple[Floats, Floats]:
    """The least value of `count` that matters, and how many do."""
    low, high = count.likely(_DEVIATIONS)
    low = np.where(count.chance == 1, high, low)
    return low, high - low + 1


def averaged(given: Callable[[Ints, Floats], Floats], count: Binomial, most_values: Numbers) -> Floats:
    """The mean over `count` of a chance; NaN for a design with more than `most_values` likely values.

    `given(designs, values)` is the chance at each value, where `designs` holds the index of that value's design.
    """
    low, lengths = likely(count)
    listed = lengths <= most_values
    kept = np.where(listed, lengths, 0).astype(np.int64)
    design = np.repeat(np.arange(len(low)), kept)
    values = low[design] + np.arange(len(design)) - (np.cumsum(kept) - kept)[design]
    each = count.take(design)
    terms = (each.cdf(values) - each.cdf(values - 1)) * given(design, values)
    return np.where(listed, np.clip(np.bincount(design, terms, len(low)), 0, 1), np.nan)


def averaged_over_sum(given: Callable[[int, Floats], Floats], first: Binomial, second: Binomial) -> Floats:
    """The mean of a chance over the sum of the counts `first` and `second`; NaN where they have too many values.

    `given(design, totals)` is the chance at each total, for the design with that index.
    """
    means = np.full(len(first.size), np.nan)
    (first_low, first_length), (second_low, second_length) = likely(first), likely(second)
    for design in np.flatnonzero(np.maximum(first_length, second_length) <= MOST_VALUES).tolist():
        at = np.array([design])
        weights = np.convolve(
            np.diff(first.take(at).cdf(first_low[at] + np.arange(-1, first_length[design]))),
            np.diff(second.take(at).cdf(second_low[at] + np.arange(-1, second_length[design]))),
        )
        means[design] = weights @ given(design, first_low[at] + second_low[at] + np.arange(len(weights)))
    return np.clip(means, 0, 1)
