"""The `so_far:` section of a calendar: the forecast from the blinded count of cases in mid-trial."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vebatch import limits
from vebatch.designs import Finding, Inputs, Row
from vebatch.procedures.case_driven._timeline import course_of
from vebatch.simulation.subjects import Group
from vebatch.stats import _forecast
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.timeline import HORIZON, Course

FURTHER = "further_enrolment"
_RATES_DRAWN = 100  # for each block of simulated trials


def faults(d: Inputs) -> Iterator[Finding]:
    if d.solve_for == FURTHER:
        yield Finding("so_far" not in d, f"solve_for: {FURTHER} needs so_far. Add its time and cases.", "solve_for")
        yield Finding(
            "further_accrual" not in d,
            "further_accrual is missing. Add the time over which the further subjects will enter, like 3 months.",
            "solve_for",
        )
    else:
        idle = f"further_accrual has no effect without solve_for: {FURTHER}. Remove it, or solve for that."
        yield Finding("further_accrual" in d, idle, "further_accrual")
    if "so_far" not in d:
        return
    time, seen = d.so_far["time"], d.so_far["cases"]
    yield Finding(
        d.solve_for == "sample_size",
        f"so_far is for a trial that has its subjects. Give them, and solve for duration or {FURTHER}.",
        "so_far",
    )
    yield Finding(time >= HORIZON, f"so_far.time must be under {HORIZON:g} years. Shorten it.", "so_far.time")
    yield Finding(
        d.cases <= seen,
        f"cases is {{cases:.0f}}, but so_far has {seen} already. List only the targets still to come.",
        "cases",
    )
    yield Finding(
        d.get("duration", math.inf) <= time,
        "duration is not after so_far.time. Both count from the first entry: give a later duration.",
        "duration",
    )


def fitted_rate(row: Row) -> float:
    sizes = np.array([row.n_vaccine, row.n_control])

    def expected(rate: float) -> float:
        return float(sizes @ course_of(Row(row, rate_control=rate)).chances(row.so_far["time"])[:2])

    return _forecast.fitted_rate(expected, row.so_far["cases"])


@dataclass(frozen=True)
class Forecast:
    """Of one scenario that has its `rate_control_fitted`, and any further enrolment."""

    row: Row

    @property
    def seen(self) -> int:
        return int(self.row.so_far["cases"])

    @cached_property
    def _cohorts(self) -> list[Row]:
        """The subjects as planned, and then the further ones, who are in the same ratio and not rounded."""
        first = Row(self.row, rate_control=self.row.rate_control_fitted)
        if not first.get(FURTHER):
            return [first]
        scale = first[FURTHER] * (1 - first.get("dropout", 0)) / (first.n_vaccine + first.n_control)
        entry = [{"for": first.so_far["time"], "pace": 0}, {"for": first.further_accrual, "pace": 1}]
        sizes = {key: scale * first[key] for key in ("n_vaccine", "n_control")}
        return [first, Row(first, **sizes, timeline={**first.get("timeline", {}), "enrolment": entry})]

    @cached_property
    def _courses(self) -> list[tuple[Floats, Course]]:
        return [(np.array([one.n_vaccine, one.n_control, one.n_control]), course_of(one)) for one in self._cohorts]

    @property
    def subjects(self) -> float:
        return float(sum(one.n_vaccine + one.n_control for one in self._cohorts))

    def expected(self, date: float) -> Floats:
        """The cases with vaccine and with control, and the control's weighted by the hazard ratio."""
        return np.sum([sizes * course.chances(date) for sizes, course in self._courses], axis=0)

    def _ratio(self, date: float) -> float:
        return float(self.expected(date)[:2].sum() / self.seen - 1)

    def reached(self, date: float) -> float:
        """The chance of the target by then."""
        if self.row.cases > self.subjects:
            return 0.0
        return _forecast.chance_of_further(self.row.cases - self.seen, self.seen, self._ratio(date))

    def band(self, date: float) -> list[float]:
        """The expected cases, with their 10% and 90% points. Up to now there is no band."""
        ratio = self._ratio(date)
        ends = (self.seen + _forecast.further_at_level(level, self.seen, ratio) for level in (0.1, 0.9))
        mean = self.seen * (1 + ratio)
        return [mean, *ends] if date > self.row.so_far["time"] else [mean] * 3

    def further_needed(self) -> float:
        """The fewest further subjects to randomise for the target's chance by its date; NaN if none serve."""
        row, planned = self.row, self._ratio(self.row.duration)
        lacking = _forecast.ratio_needed(row.cases - self.seen, self.seen, row.chance) - planned
        if lacking <= 0:
            return 0.0
        per_subject = (Forecast(Row(row, **{FURTHER: limits.SIZE}))._ratio(row.duration) - planned) / limits.SIZE
        return float(math.ceil(lacking / per_subject)) if lacking <= per_subject * limits.SIZE else math.nan

    def groups(self, scale: float = 1) -> list[Group]:
        """For drawing subjects, at `scale` times the fitted rate."""
        cohorts = [Row(one, rate_control=scale * one.rate_control) for one in self._cohorts]
        return [Group(one, arm, one.get("timeline", {})) for one in cohorts for arm in ("vaccine", "control")]

    def simulated(self, dates: Mapping[str, float], rng: np.random.Generator, trials: int) -> dict[str, Bools]:
        """Rates are drawn from the posterior, one from each slice of it, and then subjects at each."""
        parts = np.array_split(np.arange(trials), min(trials, _RATES_DRAWN))
        further = []
        for part in parts:
            level = (part[0] + len(part) * rng.random()) / trials
            scale = float(_forecast.mean_at_level(self.seen + 0.5, level)) / self.seen
            times = [self.row.so_far["time"], *dates.values()]
            cases = np.sum([group.cases_by(times, rng, len(part)) for group in self.groups(scale)], axis=0)
            further.append(cases[1:] - cases[0])
        return dict(zip(dates, self.seen + np.hstack(further) >= self.row.cases, strict=True))
