"""A case-driven design that takes `timeline:`, for the dates of its looks and the power under a changing efficacy."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.designs import (
    POWER_GAP,
    RATES,
    CaseDesign,
    Finding,
    InputError,
    Inputs,
    Outcome,
    Place,
    Prepared,
    Problem,
    Promise,
    Row,
    SizeKeys,
    TwoGroups,
    given_sizes,
    rounded_down,
    staying,
)
from vebatch.designs.sketches import CaseCurve, Sketch
from vebatch.procedures.case_driven import _calendar
from vebatch.procedures.case_driven._calendar import efficacy_changes
from vebatch.procedures.case_driven._dated_design import DatedDesign, stops_at_date
from vebatch.procedures.case_driven._sequential_design import MOST_CASES_WITH_LOOKS
from vebatch.procedures.case_driven._split_rules import Unworkable
from vebatch.procedures.case_driven._timeline import section_problems
from vebatch.simulation import _monitored
from vebatch.stats.arrays import Bools, Floats, scattered
from vebatch.stats.timeline import HORIZON, chance_of_reaching

_GROUPS = TwoGroups("n", ("vaccine", "control"))
_BAND = {"p10": 0.1, "p90": 0.9}
_SURE = 0.99  # cases that are less likely than this ever to come get a warning
_TO_END_FOLLOW_UP = "end with the period {relative_rate: 0}"


class TimedDesign(DatedDesign):
    """The bounds are set as without a timeline. Where efficacy changes, the chances of crossing them are then redone.

    In a trial, `d.sized_by_trial` is set, and the subjects come later than the design.
    """

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        prepared = super().prepare(sections, places, folder)
        if "timeline" not in sections:
            return prepared
        found = section_problems(sections["timeline"], _TO_END_FOLLOW_UP)
        if problems := [Problem(places[path], text) for path, text in found]:
            raise InputError(problems)
        return replace(prepared, shared={**prepared.shared, "timeline": sections["timeline"]})

    def faults(self, d: Inputs) -> Iterator[Finding]:
        if "timeline" not in d:
            yield from super().faults(d)
            return
        # The stages of enrolment take the place of accrual.
        staged = "enrolment" in d.timeline
        yield from super().faults(d.adding({"accrual": np.ones(len(d))}) if staged else d)
        yield Finding(
            staged and "accrual" in d.given,
            "accrual and timeline.enrolment each say how subjects enter. Keep one.",
            "accrual",
        )
        yield Finding(
            "rate_control" not in d, "timeline needs a hazard. Give rate_control, like 1.5% a year.", "timeline"
        )
        yield Finding(
            "rate_control" in d and not ("follow_up" in d or self._has_subjects(d) or "sized_by_trial" in d),
            "timeline needs the subjects. Give n_total or enrol_total, or follow_up to find them.",
            "timeline",
        )
        yield Finding(
            stops_at_date(d),
            "timeline is for a trial that runs to a number of cases, and this one stops at a date. Add cases.",
            "timeline",
        )
        yield Finding(
            d.get("follow_up", 0) > HORIZON, f"With a timeline, follow_up is at most {HORIZON:g} years.", "follow_up"
        )
        if efficacy_changes(d):
            yield from self._faults_as_efficacy_changes(d)

    def _faults_as_efficacy_changes(self, d: Inputs) -> Iterator[Finding]:
        changes = "timeline.periods change the efficacy, "
        yield Finding(
            all("ve" in part for part in d.timeline["periods"] if part.get("counted", True)),
            "Every counted period gives its own efficacy, so none has the design's. Remove a period's ve.",
            "timeline.periods",
        )
        yield Finding(
            not self.is_exact(d),
            changes + "which the formula cannot allow for. Add calculation: exact to the design.",
            "timeline.periods",
        )
        yield Finding(
            d.solve_for == "sample_size" and (self._has_subjects(d) or "sized_by_trial" in d),
            changes + "so with given subjects more cases come later, and may bring less power. Give the cases and "
            "solve for power" + ("." if "sized_by_trial" in d else ", or give follow_up in place of the subjects."),
            "timeline.periods",
        )
        yield Finding(
            d.get("cases", 0) > MOST_CASES_WITH_LOOKS,
            changes + f"for which the limit is {MOST_CASES_WITH_LOOKS:,} cases. Give fewer.",
            "cases",
        )

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        """Only where no counted period beats the margin either."""
        finding = super().no_effect(d, consequence)
        if not efficacy_changes(d):
            return finding
        best = max(part["ve"] for part in d.timeline["periods"] if "ve" in part and part.get("counted", True))
        return replace(finding, where=finding.rows(d) & (best <= d.ve_margin))

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        """An efficacy that changes is not one figure to hold against the margin."""
        return np.full(len(d), np.nan) if efficacy_changes(d) else super().claim_is_true(d, design)

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats] | None:
        """By the planned date, where there is one."""
        if "timeline" not in d:
            return super().cases_per_subject(d)
        if "follow_up" not in d or "rate_control" not in d:
            return None
        chances = [_calendar.chances_by_date(row)(_calendar.planned_date(row))[:2] for row in d.rows()]
        vaccine, control = np.array(chances).reshape(-1, 2).T
        return vaccine, control

    def yields(self, d: Inputs) -> tuple[Floats, Floats]:
        """With a timeline, the shares of the groups who are cases when the trial ends, whenever that is."""
        if "timeline" not in d:
            return super().yields(d)
        vaccine, control = self.expected_cases(d.adding({"ve": d.get("ve_average", d.ve)}))
        return vaccine / d.n_vaccine, control / d.n_control

    def _case_chances(self, d: Inputs) -> tuple[Floats, Floats] | None:
        if _calendar.has_dates(d):
            return self.yields(d)
        planned = super()._case_chances(d)
        if planned is None or stops_at_date(d) or not self._has_subjects(d):
            return planned
        # Given subjects are followed until the cases have come, however long that takes.
        vaccine, control = self.expected_cases(d)
        return vaccine / d.n_vaccine, control / d.n_control

    def _subjects(self, d: Inputs) -> Outcome:
        if "timeline" not in d or "follow_up" in d or not self._has_subjects(d):
            return super()._subjects(d)
        sizes = given_sizes(d, SizeKeys.of("n", self.arms))
        return Outcome(_GROUPS.columns(d, *sizes) | _GROUPS.enrolment(d, *sizes))

    def compute(self, d: Inputs) -> Outcome:
        if "timeline" not in d or not len(d):
            return super().compute(d)
        found = Outcome({})
        if efficacy_changes(d) and d.solve_for != "power":
            found = _Search(self).found_for(d)
            d = d.adding(found.columns).choosing(solve_for="power")
        outcome = super().compute(d)
        outcome = replace(
            outcome,
            columns={**found.columns, **outcome.columns},
            failures=[*found.failures, *outcome.failures],
            notes=[*found.notes, *outcome.notes],
        )
        d = d.adding({name: np.broadcast_to(values, len(d)) for name, values in outcome.columns.items()})
        return self._dated(d, outcome) if _calendar.has_dates(d) else outcome

    def _dated(self, d: Inputs, outcome: Outcome) -> Outcome:
        """Adds the dates to the rows and to the table of looks, whose last line is the row's."""
        failed = np.any([np.zeros(len(d), dtype=bool), *(failure.rows(d) for failure in outcome.failures)], axis=0)
        looks = dict(outcome.tables.get("looks", {"row": np.arange(len(d)), "cases": d.cases}))
        columns: dict[str, Floats] = {"months_expected": np.full(len(d), np.nan)}
        by_look: dict[str, Floats] = {}
        for index in np.flatnonzero(~failed).tolist():
            row, lines = d.row(index), looks["row"] == index
            dates = _calendar.dates(row, looks["cases"][lines].astype(np.int64))
            own = {name: values[-1] for name, values in dates.items()}
            if efficacy_changes(row):
                changed, chances = self._as_efficacy_changes(row)
                own, dates = own | changed, dates | chances
            for name, value in own.items():
                columns.setdefault(name, np.full(len(d), np.nan))[index] = value
            for name, values in dates.items():
                by_look.setdefault(name, np.full(len(lines), np.nan))[lines] = values
        never = Finding(
            np.isnan(columns["months_expected"]),
            "These subjects are never expected to yield {cases:.0f} cases. Enrol more, or plan fewer cases.",
            "timeline",
            {"cases": d.cases},
        )
        # These are figures of one efficacy throughout.
        outdated = {"power_exact", "power_corrected", "inflation", "prob_success_exact", "prob_futility_exact"}

        def kept(found: Mapping[str, Any]) -> dict[str, Any]:
            return {name: values for name, values in found.items() if name not in outdated or not efficacy_changes(d)}

        tables = {**outcome.tables, **({"looks": kept(looks) | by_look} if "looks" in outcome.tables else {})}
        failures = [*outcome.failures, never]
        return replace(outcome, columns=kept(outcome.columns) | columns, failures=failures, tables=tables)

    def _as_efficacy_changes(self, row: Row) -> tuple[dict[str, float], dict[str, Floats]]:
        """The row's columns, and those of its looks."""
        cases, success, futility = self.split_bounds(row)
        stops = _calendar.stops(row, cases, success, futility, cases + 1)
        columns = {"power": min(stops.success.sum(), 1), "power_if_constant": row.power}
        if "plan" in row:
            columns["mean_cases_at_stop"] = cases[-1] - (stops.success + stops.futility) @ (cases[-1] - cases)
        return columns, {"prob_success": stops.success, "prob_futility": np.append(stops.futility[:-1], np.nan)}

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        in_trial = "sized_by_trial" in d
        if not efficacy_changes(d) or (in_trial and "n_vaccine" not in d):
            return super().power_of_design(d, design)
        sizes = {
            f"n_{arm}": d[f"n_{arm}"] if in_trial else staying(d, design, f"n_{arm}", f"enrol_{arm}", "dropout")
            for arm in self.arms
        }
        powers = []
        for index, row in enumerate(d.adding(sizes).rows()):
            truth = Row(row, allocation=design.allocation)
            powers.append(super().power_of_design(d.repeat(index, 1), Row(design, truth=truth)))
        return np.array(powers, dtype=float).reshape(len(d))

    def chances_of_design(self, design: Row, ve: Floats) -> Floats:
        """A trial whose cases are never expected counts as a failure."""
        if "truth" not in design:
            return super().chances_of_design(design, ve)
        return np.nan_to_num([_calendar.power(design.truth, *self.split_bounds(design))])

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        if "power_if_constant" in d and "alpha_exact" in d:
            yield from super().cautions(d.adding({"power_exact": d.power}))
        else:
            yield from super().cautions(d)
        if "months_expected" in d:
            ever = np.array([_chance_ever(row) for row in d.rows()])
        elif "loss_rate" in d and "n_vaccine" in d and not stops_at_date(d):
            tried = np.broadcast_to(d.get("audited", False), len(d))
            ever = scattered(np.array([_chance_before_loss(row) for row in d.take(tried).rows()]), tried)
        else:
            return
        yield Finding(
            ever < _SURE,
            "The {cases:.0f} cases may never come: their chance is {ever:.4f}. The power assumes that they do. "
            "Enrol more subjects.",
            "timeline" if "timeline" in d else "loss_rate",
            {"ever": rounded_down(ever)},
            doubt="the cases may never come",
        )
        if "ve_average" in d:
            yield Finding(
                (d.ve_average <= d.ve_margin) & ~self.no_effect(d, "").rows(d),
                "The average efficacy over the cases, {ve_average:.3f}, is not above the margin. Check the periods.",
                "timeline.periods",
                doubt="the average efficacy over all of the cases is not above the margin",
            )

    def under_null(self, row: Row) -> Row:
        null = super().under_null(row)
        return _calendar.at_one_efficacy(null, null.ve)

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        drawn = dict(super().simulate(row, rng, trials))
        if dates := _band(row):
            cases = _monitored.cases_by(row, [*dates.values()], rng, trials)
            drawn |= {f"simulated_by_{point}": own >= row.cases for point, own in zip(dates, cases, strict=True)}
        return drawn

    def promises(self, row: Row) -> Iterator[Promise]:
        yield from super().promises(row)
        for point in _band(row):
            gap = POWER_GAP / 3
            yield Promise(f"simulated_by_{point}", "chance of the cases by a date", _BAND[point], under=gap, over=gap)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        """The curve of the power against the cases is that of one efficacy."""
        return (one for one in super().sketches(lead) if not (efficacy_changes(lead) and isinstance(one, CaseCurve)))


class _Search(CaseDesign):
    """Finds the cases, or the efficacy, for which a design has its power while efficacy changes."""

    columns = ()
    effect = RATES

    def __init__(self, design: TimedDesign) -> None:
        super().__init__(design.name)
        self.design = design

    def derive(self, d: Inputs) -> dict[str, Floats]:
        return self.design.derive(d)

    def found_for(self, d: Inputs) -> Outcome:
        if d.solve_for != "sample_size":
            return Outcome(*self.find_ve(d))
        least = len(d.plan.information) if "plan" in d else 1
        return self.scan_cases(d, np.full(len(d), 100.0), least, MOST_CASES_WITH_LOOKS)

    def power(self, d: Inputs, cases: Floats) -> Floats:
        d = d.adding({"cases": cases})
        powers = np.zeros(len(d))
        for index, row in enumerate(d.adding(self.design._subjects(d).columns).rows()):
            with suppress(Unworkable):
                powers[index] = _calendar.power(row, *self.design.split_bounds(row))
        return np.nan_to_num(powers)


def _band(row: Row) -> dict[str, float]:
    """The dates of the final analysis that a simulation checks, in years."""
    dates = {point: row.get(f"months_{point}", np.nan) / 12 for point in _BAND}
    return {point: date for point, date in dates.items() if not np.isnan(date)}


def _chance_ever(row: Row) -> float:
    """Once the cases are all but certain, the long sum to the horizon can add nothing."""
    soon = _calendar.chance_by(row, row.cases, min(row.months_expected / 4, HORIZON))
    return soon if soon >= _SURE else _calendar.chance_by(row, row.cases, HORIZON)


def _chance_before_loss(row: Row) -> float:
    """That the cases come in unlimited time, before their subjects are lost."""
    hazards = row.rate_control * np.array([1 - row.ve, 1])
    return chance_of_reaching(row.cases, np.array([row.n_vaccine, row.n_control]), hazards / (hazards + row.loss_rate))
