"""The exact chance of an event that two independent counts decide, for many designs at once.

Every likely value of the first count is listed. For each, the event holds from some value of the second count upwards,
and that value is searched for. Statistics may be undefined or erratic beside an empty cell, so the values at each end
of the second count's range are tried one by one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from vebatch.stats.arrays import Bools, Floats, Ints

Event: TypeAlias = Callable[..., Bools]
"""Takes the first count, the second, and the design's values in each of the columns."""

MOST_VALUES = 20_000  # of the first count; a design with more is not enumerated
_DEVIATIONS = 7.5  # leaves out about 1e-13
_ENDS = 3
_AT_ONCE = 2**14  # few enough to stay in the cache


@dataclass(frozen=True)
class Count(ABC):
    """A distribution for each design. All its fields are arrays."""

    @property
    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance."""

    @abstractmethod
    def at_most(self, count: Floats) -> Floats:
        """For counts from 0 to below the largest possible."""

    @property
    def most(self) -> Floats:
        return np.full(len(self.moments[0]), np.inf)

    def take(self, rows: Ints) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))

    def cdf(self, count: Floats) -> Floats:
        most = self.most
        inside = self.at_most(np.clip(count, 0, most - 1))
        return np.where(count < 0, 0.0, np.where(count >= most, 1.0, inside))

    def likely(self, deviations: float = _DEVIATIONS) -> tuple[Floats, Floats]:
        """The least and the greatest value that matter. A skewed count's tail lengthens with variance over mean."""
        mean, variance = self.moments
        reach = deviations * np.sqrt(variance) + deviations**2 / 5 * np.fmax(variance / np.fmax(mean, 1e-300), 1)
        return np.maximum(np.floor(mean - reach), 0), np.minimum(np.ceil(mean + reach), self.most)


@dataclass(frozen=True)
class Binomial(Count):
    size: Floats
    chance: Floats

    @property
    def moments(self) -> tuple[Floats, Floats]:
        return self.size * self.chance, self.size * self.chance * (1 - self.chance)

    @property
    def most(self) -> Floats:
        return self.size

    def at_most(self, count: Floats) -> Floats:
        from scipy.special import betainc

        return betainc(self.size - count, count + 1, 1 - self.chance)


@dataclass(frozen=True)
class Poisson(Count):
    mean: Floats

    @property
    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, self.mean

    def at_most(self, count: Floats) -> Floats:
        from scipy.special import gammaincc

        return gammaincc(count + 1, self.mean)


@dataclass(frozen=True)
class NegativeBinomial(Count):
    """With variance mean + mean^2 / shape."""

    mean: Floats
    shape: Floats

    @property
    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, self.mean + self.mean**2 / self.shape

    def at_most(self, count: Floats) -> Floats:
        from scipy.special import betaincc

        return betaincc(count + 1, self.shape, self.mean / (self.mean + self.shape))


def values_listed(first: Count, deviations: float = _DEVIATIONS) -> Floats:
    """How many values of `first` are listed for each design, to which the work is proportional.

    They reach a little over `deviations` standard deviations on each side of its mean.
    """
    low, high = first.likely(deviations)
    return high - low + 1


def chance(
    event: Event,
    first: Count,
    second: Count,
    *columns: Floats,
    rough: Event | None = None,
    deviations: float = _DEVIATIONS,
) -> Floats:
    """P(event) for the counts `first` and `second`, or NaN where there are too many values to list.

    `columns` have a value for each design, and are passed on to the event. A `rough` event, cheap and similar, only
    saves time. `deviations` is as in `values_listed`.
    """
    listed = values_listed(first, deviations)
    chances = np.full(len(listed), np.nan)
    # Beyond 2^52 neighbouring counts are one float.
    rows = np.flatnonzero((listed <= MOST_VALUES) & (np.fmax(first.likely()[1], second.likely()[1]) < 2.0**50))
    for part in np.split(rows, np.flatnonzero(np.diff(np.cumsum(listed[rows]) // _AT_ONCE)) + 1):
        if len(part):
            own = [column[part] for column in columns]
            with np.errstate(all="ignore"):
                chances[part] = _summed(event, rough, first.take(part), second.take(part), own, deviations)
    return chances


def _summed(
    event: Event, rough: Event | None, first: Count, second: Count, columns: list[Floats], deviations: float
) -> Floats:
    low, high = first.likely(deviations)
    lengths = (high - low + 1).astype(np.int64)
    starts = np.cumsum(lengths) - lengths
    design = np.repeat(np.arange(len(low)), lengths)
    counts = low[design] + np.arange(len(design)) - starts[design]
    below = first.take(design).cdf(counts)
    weights = np.diff(below, prepend=0)
    weights[starts] = below[starts] - first.cdf(low - 1)

    def holds(event: Event) -> Callable[[Ints, Floats], Bools]:
        return lambda at, other: event(counts[at], other, *(column[design[at]] for column in columns))

    bottom, top = second.likely(deviations)
    # The stretch between the ends; it is empty where `least` is `most` + 1.
    least = np.minimum(np.maximum(bottom, _ENDS), top + 1)
    most = np.maximum(np.minimum(top, second.most - _ENDS), least - 1)
    guess = _turning_point(holds(rough), least[design], most[design]) if rough else None
    turn = _turning_point(holds(event), least[design], most[design], guess)
    given = second.cdf(most)[design] - second.take(design).cdf(turn - 1)

    ends = np.hstack([bottom[:, None] + np.arange(_ENDS), most[:, None] + np.arange(1, _ENDS + 1)])
    tried = np.hstack([ends[:, :_ENDS] < least[:, None], ends[:, _ENDS:] <= top[:, None]])
    at, end = np.nonzero(tried[design])
    if len(at):
        each = second.take(np.repeat(np.arange(len(low)), 2 * _ENDS))
        masses = (each.cdf(ends.ravel()) - each.cdf(ends.ravel() - 1)).reshape(ends.shape)
        met = holds(event)(at, ends[design[at], end])
        given += np.bincount(at, masses[design[at], end] * met, len(design))
    return np.clip(np.bincount(design, weights * given), 0, 1)


def _turning_point(
    holds: Callable[[Ints, Floats], Bools], least: Floats, most: Floats, guess: Floats | None = None
) -> Floats:
    """The least value at which the event holds, or `most` + 1. Gallops from any guess, and bisects."""
    fails, passes = least - 1, most + 1
    at = np.flatnonzero(passes - fails > 1)
    probe = np.floor((fails + passes) / 2)[at] if guess is None else np.minimum(guess, most)[at]
    stride = np.inf if guess is None else 1.0
    # Every probe lies strictly inside its bracket, so each bracket closes.
    turns, fails, passes = passes, fails[at], passes[at]
    while len(at):
        good = holds(at, probe)
        passes, fails = np.where(good, probe, passes), np.where(good, fails, probe)
        turns[at] = passes
        still = np.flatnonzero(passes - fails > 1)
        at, good, fails, passes = at[still], good[still], fails[still], passes[still]
        middle = np.floor((fails + passes) / 2)
        probe = np.where(good, np.maximum(passes - stride, middle), np.minimum(fails + stride, middle))
        stride *= 2
    return turns
