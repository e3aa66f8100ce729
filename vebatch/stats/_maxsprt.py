"""The maximised sequential probability ratio test (MaxSPRT) of Kulldorff et al. (2011), applied after every event.

It signals the first time that the log likelihood ratio for a raised risk reaches a flat critical value, once there are
at least `fewest` events in the risk window. Every chance is a sum over all paths of the count: none is simulated.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.exact_binomial import TIE
from vebatch.stats.roots import find_roots

LONGEST = 5_000  # events, observed or expected
_SAME_RATIO = 1e-9  # log likelihood ratios this close are equal
_ANY_EXCESS = 1e-6  # the lowest critical value
_NOTHING = 1e-17


class Critical(NamedTuple):
    """`value` is the lowest critical value that holds the level. No longer surveillance has one below `floor`."""

    value: float
    floor: float


class Signals(NamedTuple):
    """The chance of a first signal at each number of `events`."""

    events: Floats
    chances: Floats

    @property
    def chance(self) -> float:
        return min(float(self.chances.sum()), 1.0)

    @property
    def mean_events(self) -> float:
        """Given a signal."""
        return float(self.events @ self.chances / self.chances.sum()) if self.chance > 1e-12 else math.nan


@dataclass(frozen=True)
class Surveillance(ABC):
    """`length` is where it ends without a signal, and `risk` the true relative risk."""

    fewest: int

    @abstractmethod
    def boundary(self, critical: float, length: float) -> tuple[Floats, Floats]:
        """Counts of events in the risk window, and for each the latest point of the surveillance where it signals."""

    @abstractmethod
    def signals(self, critical: float, length: float, risk: float) -> Signals: ...

    @abstractmethod
    def _lowest_within(self, alpha: float, length: float, low: float, high: float) -> Critical:
        """The critical value, which is above `low` and at most `high`."""

    @abstractmethod
    def _length_reaching(self, power: float, critical: float, risk: float) -> float:
        """The shortest length with that power at this critical value; infinite if it is beyond `LONGEST`."""

    def holds(self, alpha: float, critical: float, length: float) -> bool:
        return self._false_signal(critical, length) <= alpha * (1 + TIE)

    def _false_signal(self, critical: float, length: float) -> float:
        return self.signals(critical, length, 1).chance

    def critical(self, alpha: float, length: float, floor: float = _ANY_EXCESS) -> Critical:
        """`floor` is that of a shorter surveillance, and only saves time."""
        low, step = floor, 0.05 if floor > _ANY_EXCESS else 2 - math.log(alpha)
        if self.holds(alpha, low, length):
            return self._lowest_within(alpha, length, low, low)
        # One look errs with a chance of at most exp(-critical), so the level is soon held.
        while not self.holds(alpha, low + step, length):
            low, step = low + step, min(4 * step, 2)
        return self._lowest_within(alpha, length, low, low + step)

    def length_needed(self, alpha: float, power: float, risk: float) -> float:
        """The shortest length that has the power at its own critical value; infinite if it is beyond `LONGEST`.

        A longer surveillance never has a lower critical value. So no length passes before the one that has the power
        at a shorter one's critical value, and the search may jump there. Each jump is forwards, so it ends.
        """
        length, floor = 0.0, _ANY_EXCESS
        while (reached := self._length_reaching(power, floor, risk)) > length:
            if math.isinf(reached):
                return reached
            length, floor = reached, self.critical(alpha, reached, floor).floor
        return length


@lru_cache(maxsize=256)
def critical_value(surveillance: Surveillance, alpha: float, length: float) -> float:
    """Remembered, since a sensitivity analysis or a prior tries one design at many risks."""
    return surveillance.critical(alpha, length).value


@dataclass(frozen=True)
class Binomial(Surveillance):
    """With no raised risk, each event falls in the risk window with the chance `share`. The length counts all events.

    LLR = c ln(c / (n share)) + (n - c) ln((n - c) / (n (1 - share))), for c of n events in the window, c > n share.
    """

    share: float

    def _log_ratio(self, inside: Ints, events: Ints) -> Floats:
        from scipy.special import rel_entr

        return rel_entr(inside, events * self.share) + rel_entr(events - inside, events * (1 - self.share))

    def _counts_that_signal(self, critical: float, length: float) -> Ints:
        """After each number of events from 1, the fewest in the window that signal; more than all where none does."""
        events = np.arange(1, int(length) + 1)
        quiet, loud = np.floor(events * self.share).astype(np.int64), events + 1
        while (apart := loud - quiet > 1).any():
            middle = (quiet + loud) // 2
            reached = self._log_ratio(middle, events) >= critical - _SAME_RATIO
            quiet, loud = np.where(apart & ~reached, middle, quiet), np.where(apart & reached, middle, loud)
        return np.maximum(loud, self.fewest)

    def boundary(self, critical: float, length: float) -> tuple[Floats, Floats]:
        counts = self._counts_that_signal(critical, length)
        events = np.arange(1, len(counts) + 1)
        last = np.r_[np.diff(counts) > 0, True] & (counts <= events)
        return counts[last].astype(float), events[last].astype(float)

    def _walk(self, critical: float, length: float, risk: float) -> Iterator[float]:
        """The chance of a first signal at each event. `quiet` holds that of each count with no signal so far."""
        inside = risk * self.share / (risk * self.share + 1 - self.share)
        quiet, step = np.ones(1), np.array([1 - inside, inside])
        for count in self._counts_that_signal(critical, length).tolist():
            quiet = np.convolve(quiet, step)
            # The count that signals never falls, so only the highest can have reached it.
            yield quiet.item(count) if count < len(quiet) else 0.0
            quiet = quiet[:count]

    def signals(self, critical: float, length: float, risk: float) -> Signals:
        return Signals(np.arange(1.0, length + 1), np.fromiter(self._walk(critical, length, risk), float))

    def _lowest_within(self, alpha: float, length: float, low: float, high: float) -> Critical:
        """The type I error changes only at a ratio that some count attains, so those are the candidates."""
        events = np.arange(1, int(length) + 1)
        first, last = self._counts_that_signal(low, length), self._counts_that_signal(high, length)
        widths = np.maximum(np.minimum(last, events) - first + 1, 0)
        inside = (first - widths.cumsum() + widths).repeat(widths) + np.arange(widths.sum())
        ratios = [*np.unique(self._log_ratio(inside, events.repeat(widths))).tolist(), math.inf]
        at = bisect_left(ratios, True, key=lambda critical: self.holds(alpha, critical, length))
        return Critical(ratios[at], ratios[at - 1] + 2 * _SAME_RATIO if at else low)

    def _length_reaching(self, power: float, critical: float, risk: float) -> float:
        reached = 0.0
        for events, chance in enumerate(self._walk(critical, LONGEST, risk), 1):
            if (reached := reached + chance) >= power:
                return events
        return math.inf


@dataclass(frozen=True)
class Poisson(Surveillance):
    """Against a known rate. Time, and so the length, is measured in the events expected with no raised risk.

    LLR = t - c + c ln(c / t), for c events by the time t < c. It falls between events, so the c-th event signals if it
    comes by the time -c W(-exp(-1 - critical / c)), W being Lambert's function. A length is found in whole hundredths.
    """

    def boundary(self, critical: float, length: float) -> tuple[Floats, Floats]:
        from scipy.special import lambertw

        enough = length + math.sqrt(2 * critical * length) + critical + 2
        counts = np.arange(self.fewest, max(enough, self.fewest + 1), dtype=float)
        times = -counts * lambertw(-np.exp(-1 - critical / counts)).real
        kept = times.searchsorted(length) + 1
        return counts[:kept], np.minimum(times[:kept], length)

    def _walk(self, counts: Floats, times: Floats, risk: float) -> Iterator[Floats]:
        """At each time of the boundary, the chance of each lower count with no signal so far."""
        quiet = _poisson(np.arange(counts[0]), risk * times[:1])
        yield quiet
        means = risk * np.diff(times)
        most = means.max(initial=0)
        steps = _poisson(np.arange(min(most + 9 * math.sqrt(most) + 12, counts[-1])), means[:, None])
        for step in steps:
            quiet = np.convolve(quiet, step)[: len(quiet) + 1]
            yield quiet

    def signals(self, critical: float, length: float, risk: float) -> Signals:
        counts, times = self.boundary(critical, length)
        still_quiet = [quiet.sum() for quiet in self._walk(counts, times, risk)]
        return Signals(counts, np.maximum(-np.diff(still_quiet, prepend=1), 0))

    def _false_signal(self, critical: float, length: float) -> float:
        """A search needs only the end of the walk."""
        (quiet,) = deque(self._walk(*self.boundary(critical, length), 1), maxlen=1)
        return max(1 - float(quiet.sum()), 0)

    def _lowest_within(self, alpha: float, length: float, low: float, high: float) -> Critical:
        def excess(critical: Floats) -> Floats:
            return np.log([(self._false_signal(critical.item(), length) + _NOTHING) / alpha])

        if low < high:
            high = find_roots(excess, np.array([low]), np.array([high]), tolerance=1e-8).item() + 2e-8
        return Critical(high, high)

    def _length_reaching(self, power: float, critical: float, risk: float) -> float:
        from scipy.special import pdtr

        counts, times = self.boundary(critical, LONGEST)
        start, before = 0.0, np.ones(1)
        for count, time, quiet in zip(counts, times, self._walk(counts, times, risk), strict=True):
            if 1 - quiet.sum() >= power:
                room = count - 1 - np.arange(len(before))
                hundredths = range(math.ceil(100 * start), math.ceil(100 * time))
                at = bisect_left(
                    hundredths, power, key=lambda end: 1 - before @ pdtr(room, risk * max(end / 100 - start, 0))
                )
                return (hundredths.start + at) / 100
            start, before = time, quiet
        return math.inf


def _poisson(counts: Floats, mean: Floats) -> Floats:
    from scipy.special import gammaln, xlogy

    return np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
