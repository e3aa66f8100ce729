"""Two-sided confidence intervals for one proportion, and what they do over all the counts that may be seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vebatch.stats import _quantiles, normal
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial

_SAME_WIDTH = 1e-11


@dataclass(frozen=True)
class Interval:
    """By `method`, in a group of `size`."""

    method: str
    size: Floats
    confidence: Floats

    def limits(self, count: Floats) -> tuple[Floats, Floats]:
        """For x of n, which need not be whole, with p = x / n and a chance a beyond each limit.

        exact:   the a quantile of Beta(x, n - x + 1), and the 1 - a quantile of Beta(x + 1, n - x)
        wilson:  (x + z^2/2 -+ z sqrt(x (1 - p) + z^2/4)) / (n + z^2)
        wald:    p -+ z sqrt(p (1 - p) / n), cut off at 0 and 1
        """
        return self._lower(count), 1 - self._lower(self.size - count)

    def _lower(self, count: Floats) -> Floats:
        size, tail = self.size, (1 - self.confidence) / 2
        share, z = count / size, normal.critical_value(tail)
        if self.method == "exact":
            lower = _quantiles.beta(np.where(count > 0, count, 1), size - count + 1, tail)
        elif self.method == "wilson":
            lower = (count + z**2 / 2 - z * np.sqrt(count * (1 - share) + z**2 / 4)) / (size + z**2)
        else:
            lower = share - z * np.sqrt(share * (1 - share) / size)
        return np.where(count > 0, np.maximum(lower, 0), 0.0)

    def width(self, count: Floats) -> Floats:
        lower, upper = self.limits(count)
        return upper - lower

    def is_within(self, width: Floats, count: Floats) -> Bools:
        return self.width(count) <= width * (1 + _SAME_WIDTH)

    def chance_within(self, width: Floats, rate: Floats) -> Floats:
        """That the interval is no wider than `width`. Wald's at a count of none or all is no interval, and misses.

        The width is the same for x and n - x, and grows towards n / 2.
        """
        half = np.floor(self.size / 2)
        most = _last_count(lambda count: self.is_within(width, count), half)
        ends = [Binomial(self.size, share) for share in (rate, 1 - rate)]
        chance = np.where(most == half, 1, ends[0].cdf(most) + ends[1].cdf(most))
        empty = (rate**self.size + (1 - rate) ** self.size) * (self.method == "wald")
        return np.clip(chance - empty, 0, 1)

    def coverage(self, rate: Floats) -> Floats:
        """The chance that the interval holds `rate`. The upper limit of a rate is the lower limit of its complement."""

        def lower_limit_holds(share: Floats) -> Floats:
            return Binomial(self.size, share).cdf(_last_count(lambda count: self._lower(count) <= share, self.size))

        return lower_limit_holds(rate) + lower_limit_holds(1 - rate) - 1


def _last_count(holds: Callable[[Floats], Bools], most: Floats) -> Floats:
    """Up to which a condition holds, from 0 to `most`; -1 if it never does."""
    good, bad = np.full(len(most), -1.0), most + 1
    while (apart := bad - good > 1).any():
        middle = np.maximum(np.floor((good + bad) / 2), 0)
        passed = holds(middle)
        good, bad = np.where(apart & passed, middle, good), np.where(apart & ~passed, middle, bad)
    return good
