"""When a trial reaches a number of cases, or the subjects that reach it by a date."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import progress
from vebatch.designs import (
    POWER_GAP,
    Finding,
    InputError,
    Inputs,
    Ladder,
    Outcome,
    Place,
    Prepared,
    Problem,
    Promise,
    Row,
    SizedDesign,
    Solution,
    rounded_down,
)
from vebatch.designs.sketches import CaseCalendar, Sketch
from vebatch.procedures.case_driven import _so_far
from vebatch.procedures.case_driven._sequential_design import RARE
from vebatch.procedures.case_driven._so_far import FURTHER, Forecast
from vebatch.procedures.case_driven._timeline import Outlook, course_of, section_problems
from vebatch.simulation.subjects import Group
from vebatch.stats import timeline
from vebatch.stats.arrays import Bools, Floats

_POINTS = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_DATES = ("months_expected", *(f"months_{point}" for point in _POINTS))
_AT_THE_DATE = ("expected_cases_vaccine", "expected_cases_control", "ve_average")
_SURE = 0.99  # a target less likely than this ever to be reached gets a warning


class CaseTimeline(SizedDesign):
    columns = (
        *("cases", "n_vaccine", "n_control", "n_total", FURTHER, "duration", "chance", "chance_of_cases"),
        *(*_DATES, "chance_ever", *_AT_THE_DATE, "ve", "rate_control", "rate_control_fitted"),
    )

    def answer(self, solve_for: str) -> str:
        return {"duration": "months_expected", FURTHER: FURTHER}.get(solve_for, "n_total")

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        if problems := [Problem(places[path], text) for path, text in section_problems(sections.get("timeline", {}))]:
            raise InputError(problems)
        return Prepared(sections)

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield from _so_far.faults(d)
        yield Finding(
            "accrual" in d.given and "enrolment" in d.get("timeline", {}),
            "accrual and timeline.enrolment each say how subjects enter. Keep one.",
            "accrual",
        )
        if "duration" in d:
            too_long = f"duration is {{duration:g}} years, but the limit is {timeline.HORIZON:g}. Shorten it."
            yield Finding(d.duration > timeline.HORIZON, too_long, "duration")

    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        designs = zip(d.cases, np.c_[first, second], np.c_[d.yield_vaccine, d.yield_control], strict=True)
        return np.array([timeline.chance_of_reaching(*design) for design in designs])

    def target(self, d: Inputs) -> Floats:
        return d.chance

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        first, second = ladder.sizes(d, np.ones(len(d)), rounded=False)
        return d.cases / (first * d.yield_vaccine + second * d.yield_control)

    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        return "the cases in time with a chance of {chance:g}: the most it can reach is {best:.4f}", rounded_down(best)

    def solve(self, d: Inputs) -> Solution:
        if "so_far" in d:
            return _refitted(d, super().solve(d))
        if d.solve_for != "sample_size":
            return super().solve(d)
        chances = np.array([course_of(row).chances(row.duration) for row in d.rows()]).reshape(-1, 3)
        d = d.adding({"yield_vaccine": chances[:, 0], "yield_control": chances[:, 1]})
        found = super().solve(d)
        found.columns["chance_of_cases"] = self.merit(d, found.first, found.second)
        none = "No case can be counted within the duration. Allow longer, or check the periods and the seasons."
        found.failures.insert(0, Finding(chances.sum(axis=1) == 0, none, "duration"))
        return found

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        rows = progress.tracked(d.adding({"n_vaccine": first, "n_control": second}).rows(), len(d), "Dates")
        names = (*_DATES, *_AT_THE_DATE, "chance_ever")
        return dict(zip(names, np.array([_dates(row) for row in rows]).reshape(-1, len(names)).T, strict=True))

    def compute(self, d: Inputs) -> Outcome:
        """A row stands while it has any of its dates, so each is its own `origin`."""
        outcome = super().compute(d)
        ever = {"ever": rounded_down(outcome.columns["chance_ever"])}
        never = (
            "The target of {cases:.0f} cases may never be reached: its chance is {ever:.4f}. "
            "Enrol more subjects, or follow them for longer."
        )
        undated = np.isnan([outcome.columns[name] for name in _DATES]).all(axis=0)
        doubtful = outcome.columns["chance_ever"] < _SURE
        return replace(
            outcome,
            failures=[*outcome.failures, Finding(undated & (d.solve_for == "duration"), never, "cases", ever)],
            notes=[*outcome.notes, Finding(doubtful & (d.solve_for == "duration"), never, "cases", ever)],
            origin=np.arange(len(d)),
        )

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        own = [part.get("ve") for part in d.get("timeline", {}).get("periods", [{}]) if part.get("counted", True)]
        if None not in own:
            unused = "Every counted period gives its own efficacy, so ve {ve:g} is not used. Remove a period's ve."
            yield Finding(~np.isin(d.ve, own), unused, "ve")
        if "so_far" in d:
            yield from _forecast_cautions(d)
        if d.solve_for == "sample_size":
            entered = np.array([course_of(row).entered(row.duration) for row in d.rows()])
            yield Finding(
                entered < 1 - 1e-9,
                "Enrolment ends after the planned date, by which only {entered:.0%} of these subjects have entered. "
                "The size is that of the whole enrolment at this pace. Shorten the enrolment, or allow longer.",
                "duration",
                {"entered": entered},
                doubt="enrolment is not complete by that date, so not all of these subjects add to the cases",
            )
        else:
            dates = np.nan_to_num(d.months_expected / 12, nan=timeline.HORIZON)
            entered = np.array([course_of(row).entered(date) for row, date in zip(d.rows(), dates, strict=True)])
            yield Finding(
                entered < 0.995,
                "The {cases:.0f} cases are expected before enrolment ends, when only {entered:.0%} of these subjects "
                "have been randomised. The dates allow for that.",
                "accrual",
                {"entered": entered},
                doubt="enrolment is not complete by the expected date, so not all of these subjects add to the cases",
            )

    def headline(self, rows: Iterable[Row]) -> str:
        row, *others = rows
        if not others and FURTHER in row:
            return f"Enrol {row.text[FURTHER]} more" if row[FURTHER] else "No further enrolment is needed"
        if others or "duration" in row or "chance_ever" not in row:
            return ""
        if "months_expected" not in row or "months_p90" not in row:
            return f"{row.text.cases} cases may never be reached"
        return (
            f"{row.text.cases} cases expected at month {row.text.months_expected} "
            f"(10% to 90%: {row.text.months_p10} to {row.text.months_p90})"
        )

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        dates = _checked_dates(row)
        if "so_far" in row:
            return Forecast(row).simulated(dates, rng, trials)
        cases = np.sum([group.cases_by([*dates.values()], rng, trials) for group in self._groups(row)], axis=0)
        return dict(zip(dates, cases >= row.cases, strict=True))

    def draws(self, row: Row) -> float:
        return sum(5 * group.exposures(max(_checked_dates(row).values())) for group in self._groups(row))

    def _groups(self, row: Row) -> list[Group]:
        if "so_far" in row:
            return Forecast(row).groups()
        return [Group(row, arm, row.get("timeline", {})) for arm in self.arms]

    def promises(self, row: Row) -> Iterator[Promise]:
        chances = {f"simulated_by_{point}": chance for point, chance in _POINTS.items()}
        for column in _checked_dates(row):
            chance = chances.get(column) or row.chance_of_cases
            yield Promise(column, "chance of the cases by a date", chance, under=POWER_GAP / 3, over=POWER_GAP / 3)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield CaseCalendar(partial(_cases_by_month, lead.row(0)))


def _refitted(d: Inputs, found: Solution) -> Solution:
    """With the rate that the cases so far give, and any further enrolment."""
    d = d.adding({"n_vaccine": found.first, "n_control": found.second})
    rates = np.array([_so_far.fitted_rate(row) for row in d.rows()], dtype=float)
    unfitted = (
        f"No hazard makes {d.so_far['cases']} counted cases expected of these subjects by so_far.time. Check that "
        "time, the subjects and the timeline."
    )
    found.failures.append(Finding(np.isnan(rates), unfitted, "so_far"))
    found.columns["rate_control_fitted"] = np.where(np.isnan(rates), d.rate_control, rates)
    if d.solve_for == FURTHER:
        further = np.array([Forecast(row).further_needed() for row in d.adding(found.columns).rows()], dtype=float)
        late = "No further enrolment brings the cases by that date. Allow longer, or check the periods and the seasons."
        found.failures.append(Finding(np.isnan(further), late, "duration"))
        found.columns[FURTHER] = np.nan_to_num(further)
        rows = d.adding(found.columns).rows()
        found.columns["chance_of_cases"] = np.array([Forecast(row).reached(row.duration) for row in rows], dtype=float)
    return found


def _forecast_cautions(d: Inputs) -> Iterator[Finding]:
    yield Finding(
        d.cases > RARE * np.array([Forecast(row).subjects for row in d.rows()]),
        f"The target is more than {RARE:.0%} of the subjects. The forecast's chances assume a rare disease, and are "
        "only approximate here. Check them by simulation.",
        "so_far",
        doubt="the disease is not rare, so these chances are only approximate",
    )
    if d.solve_for == FURTHER:
        yield Finding(
            (d[FURTHER] > 0) & (d.so_far["time"] + d.further_accrual > d.duration * (1 + 1e-9)),
            "The further enrolment ends after the planned date. Its size is that of the whole of it at this pace. "
            "Shorten further_accrual, or allow longer.",
            "further_accrual",
            doubt="the further enrolment is not complete by that date, so not all of its subjects add to the cases",
        )


def _dates(row: Row) -> list[float]:
    outlook = Forecast(row) if "so_far" in row else Outlook(row)
    reached = cache(outlook.reached)
    expected = timeline.date_of(lambda date: float(outlook.expected(date)[:2].sum()), row.cases)
    dates = [expected, *(timeline.date_of(reached, chance) for chance in _POINTS.values())]
    date = row.get("duration", expected)
    then = np.full(3, np.nan) if math.isnan(date) else outlook.expected(date)
    # Once the target is certain, the long sum to the horizon can add nothing.
    ever = next((1.0 for date in (2.0, 8.0) if reached(date) == 1), None) or reached(timeline.HORIZON)
    return [*(12 * date for date in dates), *then[:2], round(1 - then[2] / then[1], 12), ever]


def _checked_dates(row: Row) -> dict[str, float]:
    dates = {f"simulated_by_{point}": row[f"months_{point}"] / 12 for point in _POINTS}
    dates["simulated_by_duration"] = row.get("duration", math.nan)
    return {column: date for column, date in dates.items() if not math.isnan(date)}


def _cases_by_month(row: Row, months: Floats) -> Floats:
    if "so_far" in row:
        forecast = Forecast(row)
        return np.array([forecast.band(month / 12) for month in months]).T
    sizes, course = np.array([row.n_vaccine, row.n_control]), course_of(row)
    by_month = (course.chances(month / 12)[:2] for month in months)
    return np.array(
        [[sizes @ own, *(timeline.cases_at_level(level, sizes, own) for level in (0.1, 0.9))] for own in by_month]
    ).T
