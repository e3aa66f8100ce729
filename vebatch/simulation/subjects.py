"""Draws subjects, who enter, are lost and become cases as time passes. No chance is integrated here.

A subject meets exposures at the highest hazard that could apply, and each infects with the share of it that then does.
Only subjects who meet one in the time drawn are given an entry and a loss.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from vebatch.inputs import Row
from vebatch.stats.arrays import Floats, Ints

Parts: TypeAlias = Sequence[Mapping[str, Any]]
_AT_ONCE = 500_000


@dataclass(frozen=True)
class Group:
    """One group of a row, under the parts of a `timeline` section."""

    row: Row
    arm: str
    timeline: Mapping[str, Parts]

    @property
    def periods(self) -> Parts:
        return self.timeline.get("periods", [{}])

    @property
    def seasons(self) -> Parts:
        return self.timeline.get("seasons", [{}])

    @property
    def hazards(self) -> Floats:
        """In each period, out of season."""
        left = [1 - part.get("ve", self.row.get("ve")) if self.arm == "vaccine" else 1 for part in self.periods]
        return self.row.rate_control * _values(self.periods, "relative_rate") * left

    @property
    def highest(self) -> float:
        return float(self.hazards.max() * _values(self.seasons, "relative_rate").max())

    def exposures(self, until: float) -> float:
        """How many one trial is expected to have."""
        return float(self.row[f"n_{self.arm}"] * self.highest * min(until, self.row.get("follow_up_at_most", until)))

    def cases_by(self, dates: Sequence[float], rng: np.random.Generator, trials: int) -> Ints:
        """The counted cases by each date (a line), in each trial (a column)."""
        counts = np.zeros((len(dates), trials), dtype=np.int64)
        for trial, onset in self._drawn(max(dates), rng, trials):
            counts += [np.bincount(trial[onset <= date], minlength=trials) for date in dates]
        return counts

    def _counted(self, until: float, rng: np.random.Generator, trials: int) -> tuple[Ints, Floats]:
        """The trial and the date of every counted case by then."""
        parts = [(np.empty(0, dtype=np.int64), np.empty(0)), *self._drawn(until, rng, trials)]
        trial, onset = (np.concatenate(own) for own in zip(*parts, strict=True))
        return trial[onset <= until], onset[onset <= until]

    def _drawn(self, until: float, rng: np.random.Generator, trials: int) -> Iterator[tuple[Ints, Floats]]:
        """The trial and the onset of each subject who is exposed, some at a time."""
        longest = min(until, self.row.get("follow_up_at_most", math.inf))
        exposed = -math.expm1(-self.highest * longest)
        ends = rng.binomial(int(self.row[f"n_{self.arm}"]), exposed, trials).cumsum()
        for start in range(0, ends[-1], _AT_ONCE):
            trial = ends.searchsorted(np.arange(start, min(start + _AT_ONCE, ends[-1])), side="right")
            yield trial, self._onsets(-np.log1p(-exposed * rng.random(len(trial))) / self.highest, longest, rng)

    def _onsets(self, age: Floats, longest: float, rng: np.random.Generator) -> Floats:
        """The date of each subject's counted case, or infinity. `age` is the time from entry to the next exposure."""
        entry, onset = self._entries(len(age), rng), np.full(len(age), np.inf)
        loss = self.row.get("loss_rate", 0)
        stay = np.minimum(rng.exponential(1 / loss, len(age)) if loss else np.full(len(age), np.inf), longest)
        well = np.flatnonzero(age < stay)
        while len(well):
            period, date = _part_at(self.periods, age[well]), entry[well] + age[well]
            hazard = self.hazards[period] * _values(self.seasons, "relative_rate")[_part_at(self.seasons, date)]
            ill = rng.random(len(well)) * self.highest < hazard
            onset[well[ill]] = np.where(_values(self.periods, "counted")[period], date, np.inf)[ill]
            well = well[~ill]
            age[well] += rng.exponential(1 / self.highest, len(well))
            well = well[age[well] < stay[well]]
        return onset

    def _entries(self, count: int, rng: np.random.Generator) -> Floats:
        if "enrolment" not in self.timeline:
            return self.row.accrual * rng.random(count)
        lengths, paces = (_values(self.timeline["enrolment"], key) for key in ("for", "pace"))
        stage = rng.choice(len(lengths), count, p=lengths * paces / (lengths @ paces))
        return lengths.cumsum()[stage] - lengths[stage] * rng.random(count)


def _values(parts: Parts, key: str) -> Floats:
    return np.array([part.get(key, 1) for part in parts], dtype=float)


def _part_at(parts: Parts, time: Floats) -> Ints:
    """The parts repeat unless the last has no end."""
    ends = np.cumsum([part.get("for", math.inf) for part in parts])
    return ends.searchsorted(time % ends[-1], side="right")
