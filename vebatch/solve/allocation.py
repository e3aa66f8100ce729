"""How a study's size is shared between its two groups. Sizes are whole numbers held as floats, where they are exact."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vebatch import limits
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Floats, Numbers

SMALLEST_GROUP = 2  # no variance can be estimated from one
_RIVAL_STEPS = 10
_RIVAL_RUNS = 3


@dataclass(frozen=True)
class Allocation:
    """The ratio of the first group (vaccine, or cases) to the second, in lowest terms."""

    first: int
    second: int

    def __str__(self) -> str:
        return f"{self.first}:{self.second}"

    @property
    def second_per_first(self) -> float:
        """The second group's size over the first's: controls for each vaccinee."""
        return self.second / self.first

    def second_for(self, first: Floats) -> Floats:
        """The second group's size beside this first, rounded up."""
        return np.ceil(first * self.second / self.first)

    def first_for(self, second: Floats) -> Floats:
        """The first group's size beside this second, rounded up."""
        return np.ceil(second * self.first / self.second)


class SizeKeys(NamedTuple):
    """What a procedure calls its sizes, such as n_vaccine, n_control, n_per_group and n_total."""

    first: str
    second: str
    each: str
    total: str

    @classmethod
    def of(cls, unit: str, arms: tuple[str, str]) -> "SizeKeys":
        """The keys that begin with `unit`, such as "n" or "clusters", for groups named `arms`."""
        return cls(*(f"{unit}_{name}" for name in (*arms, "per_group", "total")))


def copies(d: Inputs) -> Numbers:
    """How many first groups there are, each of the first size."""
    return d.get("vaccine_groups", 1)


def given_sizes(d: Inputs, keys: SizeKeys) -> tuple[Floats, Floats]:
    """Both groups' sizes, from whichever of `keys` the scenarios gave."""
    if keys.each in d.given:
        return d[keys.each], d[keys.each]
    if keys.total in d.given:
        shares = copies(d) * d.allocation.first + d.allocation.second
        first = np.floor(d[keys.total] * d.allocation.first / shares + 0.5)
        return first, d[keys.total] - copies(d) * first
    first = d[keys.first] if keys.first in d.given else d.allocation.first_for(d[keys.second])
    return first, d[keys.second] if keys.second in d.given else d.allocation.second_for(first)


@dataclass(frozen=True)
class Ladder:
    """The pairs of sizes that a search may try, numbered by one whole `step` from `least` to `most`.

    A step is the first group's size; with `blocks`, the number of blocks; with a `fixed` group, the other's size.
    """

    keys: SizeKeys
    allocation: Allocation
    blocks: bool = False
    fixed: str = ""

    @classmethod
    def of(cls, d: Inputs, keys: SizeKeys) -> "Ladder":
        """For the scenarios' allocation and rounding; without an allocation, the group that they give is fixed."""
        if "allocation" in d:
            return cls(keys, d.allocation, blocks=d.get("rounding") == "blocks")
        return cls(keys, Allocation(1, 1), fixed=keys.first if keys.first in d.given else keys.second)

    @property
    def unit(self) -> int:
        """How much one step adds to the group that is searched."""
        return self.allocation.first if self.blocks else 1

    @property
    def least(self) -> int:
        """The first step, at which the group that is searched has at least two members."""
        return math.ceil(SMALLEST_GROUP / self.unit)

    @property
    def most(self) -> int:
        """The last step at which both groups are within the limit on size."""
        return int(limits.SIZE / self.unit / max(1, self.allocation.second_per_first))

    @property
    def period(self) -> int:
        """The number of steps after which the rounding of the second group repeats."""
        return 1 if self.blocks else self.allocation.first

    def rivals(self, step: Floats) -> Iterator[Floats]:
        """Earlier steps that may pass though the one before `step` fails, because rounding up favours them.

        It favours most the first of each run of steps that share one size of the second group.
        """
        for back in range(2, min(self.period, _RIVAL_STEPS) + 1):
            yield step - back
        second = self.allocation.second_for(step)
        for back in range(1, _RIVAL_RUNS + 1):
            yield np.floor((second - back) * self.allocation.first / self.allocation.second) + 1

    def sizes(self, d: Inputs, step: Floats, *, rounded: bool = True) -> tuple[Floats, Floats]:
        """Both groups' sizes at each scenario's `step`. Unless `rounded`, the second is in the exact ratio."""
        if self.fixed:
            return (d[self.fixed], step) if self.fixed == self.keys.first else (step, d[self.fixed])
        first = step * self.unit
        return first, self.allocation.second_for(first) if rounded else first * self.allocation.second_per_first
