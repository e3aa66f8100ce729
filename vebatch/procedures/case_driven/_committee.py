"""The `harm:` section, and the table of how the trial ends under several true efficacies when every rule is obeyed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from vebatch.designs import InputError, Place, Problem, Row
from vebatch.procedures.case_driven import _calendar
from vebatch.procedures.case_driven._split_rules import Unworkable
from vebatch.stats import _monitoring
from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.case_split import case_share

_LONGEST_WATCH = 1000
_DOUBLED_RISK = -1.0


@dataclass(frozen=True)
class HarmRule:
    """A checked `harm:` section."""

    first: int
    last: int
    alpha: float

    @classmethod
    def checked(cls, written: Mapping[str, Any], places: Mapping[str, Place]) -> "HarmRule":
        first, last = written["from"], written["to"]
        if last < first:
            raise InputError([Problem(places["harm.to"], f"harm.to is {last}, before harm.from {first}. Raise it.")])
        if last - first >= _LONGEST_WATCH:
            message = f"harm makes {last - first + 1:,} looks, but the limit is {_LONGEST_WATCH:,}. Lower harm.to."
            raise InputError([Problem(places["harm.to"], message)])
        return cls(first, last, written["alpha"])


class Bounds(NamedTuple):
    """Counts of vaccine cases at every number of cases at which any rule looks."""

    cases: Ints
    success: Ints
    futility: Ints
    harm: Ints

    def stops(self, row: Row, ve: float) -> _monitoring.Stops:
        return _stops(tuple(tuple(counts.tolist()) for counts in self), _share(row, ve))

    def as_assumed(self, row: Row) -> _monitoring.Stops:
        """At the row's own efficacy, which may change with time."""
        changes = _calendar.has_dates(row) and _calendar.efficacy_changes(row)
        return _calendar.stops(row, *self) if changes else self.stops(row, row.ve)


@lru_cache(maxsize=256)
def _stops(bounds: tuple[tuple[int, ...], ...], share: float) -> _monitoring.Stops:
    """The rows of a grid share most of their bounds and efficacies."""
    cases, success, futility, harm = np.array(bounds)
    return _monitoring.stops(cases, success, futility, harm, share)


def with_harm(row: Row, cases: Ints, success: Ints, futility: Ints) -> Bounds:
    """The looks for efficacy and for harm in one sequence. To miss at the final analysis is not futility."""
    watched, harmful = _watch(row, cases[-1]) if "harm_rule" in row else (cases[:0], cases[:0])
    every = np.union1d(cases, watched)
    bounds = Bounds(every, np.full(len(every), -1), every + 1, every + 1)
    bounds.success[every.searchsorted(cases)] = success
    bounds.futility[every.searchsorted(cases[:-1])] = futility[:-1]
    bounds.harm[every.searchsorted(watched)] = harmful
    for at in np.flatnonzero(bounds.harm <= bounds.success)[:1]:
        raise Unworkable(
            f"At look {cases.searchsorted(every[at]) + 1} the bounds cross: success with at most {bounds.success[at]} "
            f"vaccine cases, harm with at least {bounds.harm[at]}. Lower harm.alpha, or end the watch for harm sooner."
        )
    return bounds


def harm_results(row: Row, final: int) -> tuple[dict[str, float], dict[str, Any]]:
    """The columns, and the table `harm`."""
    cases, bounds = _watch(row, final)
    chances = {"alpha_harm": 0.0, "prob_harm": row.ve}
    columns = {name: _monitoring.harm_chance(cases, bounds, _share(row, ve)) for name, ve in chances.items()}
    if _calendar.efficacy_changes(row):
        columns["prob_harm"] = Bounds(cases, np.full(len(cases), -1), cases + 1, bounds).as_assumed(row).harm.sum()
    return columns, {"cases": cases, "harm_at_least": np.where(bounds <= cases, bounds, np.nan)}


def efficacies(row: Row) -> Floats:
    """0, the margin and the assumed; round figures between and above those; and a doubled risk, for a harm rule."""
    gap = row.ve - row.ve_margin
    between, above = np.round([row.ve - gap / 2, min(row.ve + gap / 2, (1 + row.ve) / 2)], 2).tolist()
    others = [one for one in (between, above) if gap >= 0.04 and one < 1] + [_DOUBLED_RISK] * ("harm_rule" in row)
    # Derived from risks, an efficacy may differ from a round figure in its last digit alone.
    return np.array(sorted({round(one, 9): one for one in (*others, 0.0, row.ve_margin, row.ve)}.values()))


def table(row: Row, bounds: Bounds) -> dict[str, Any]:
    """The table `committee`."""
    lines = [_line(row, bounds, ve) for ve in efficacies(row).tolist()]
    return {name: np.array([line[name] for line in lines]) for name in lines[0]}


def _line(row: Row, bounds: Bounds, ve: float) -> dict[str, float]:
    stops = bounds.stops(row, ve)
    ending = np.sum(stops, axis=0)
    missed = max(round(1 - ending.sum(), 12), 0)  # rounding would leave a certain stop a little short
    ending[-1] += missed
    return {
        "ve": ve,
        "prob_success": _whole(stops.success),
        "prob_success_early": _whole(stops.success[:-1]) if "plan" in row else np.nan,
        "prob_futility": _whole(stops.futility) if "plan" in row and row.plan.has_futility else np.nan,
        "prob_harm": _whole(stops.harm) if "harm_rule" in row else np.nan,
        "prob_final_miss": missed,
        "mean_cases_at_stop": ending @ bounds.cases,
        **({"mean_months_at_stop": _mean_months(row, bounds, ve, ending)} if _calendar.has_dates(row) else {}),
    }


def _whole(chances: Floats) -> float:
    return 1.0 if chances.sum() > 1 - 1e-12 else float(chances.sum())


def _mean_months(row: Row, bounds: Bounds, ve: float, ending: Floats) -> float:
    """NaN where a look that the trial may reach is never expected."""
    reached = ending > 1e-9
    return float(ending[reached] @ _calendar.expected_months(row, bounds.cases[reached], ve))


def _share(row: Row, ve: float) -> float:
    return float(case_share(ve, row.allocation.second_per_first))


def _watch(row: Row, final: int) -> tuple[Ints, Ints]:
    """The cases and the bound at each look for harm. The level is that of the whole span, wherever the trial ends."""
    rule: HarmRule = row.harm_rule
    if rule.first > final:
        raise Unworkable(f"harm.from is {rule.first}, but the trial ends at {final} cases. Lower it.")
    cases, bounds = _harm_bounds(rule, _share(row, 0))
    return cases[cases <= final], bounds[cases <= final]


@lru_cache(maxsize=64)
def _harm_bounds(rule: HarmRule, share_null: float) -> tuple[Ints, Ints]:
    cases = np.arange(rule.first, rule.last + 1)
    return cases, _monitoring.harm_bounds(cases, share_null, rule.alpha)
