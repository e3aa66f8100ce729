"""The `harm:` section, and the table of how the trial ends under several true efficacies when every rule is obeyed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from vebatch.designs import InputError, Inputs, Place, Problem, Row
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

    def as_assumed(self, row: Row) -> _monitoring.Stops:
        """At the row's own efficacy, which may change with time."""
        changes = _calendar.has_dates(row) and _calendar.efficacy_changes(row)
        return _calendar.stops(row, *self) if changes else _monitoring.stops(*self, _share(row, row.ve))


def unwatched(cases: Ints, success: Ints, futility: Ints) -> Bounds:
    """`with_harm` where there is no rule for harm, with a line for each scenario."""
    return Bounds(cases, success, np.where(cases < cases[:, [-1]], futility, cases + 1), cases + 1)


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


def _efficacies(d: Inputs) -> tuple[Ints, Floats]:
    """0, the margin and the assumed; round figures between and above those; and a doubled risk, for a harm rule.

    They rise within each scenario, whose index comes first.
    """
    gap = d.ve - d.ve_margin
    round_figures = np.round([d.ve - gap / 2, np.minimum(d.ve + gap / 2, (1 + d.ve) / 2)], 2)
    round_figures[(gap < 0.04) | (round_figures >= 1)] = np.nan
    fixed = np.tile([_DOUBLED_RISK if "harm_rule" in d else np.nan, 0.0], (len(d), 1))
    # Derived from risks, an efficacy may differ from a round figure in its last digit alone. The first of them stays.
    tried = np.column_stack([d.ve, d.ve_margin, fixed, *round_figures[::-1]])
    tried = np.take_along_axis(tried, tried.round(9).argsort(axis=1, kind="stable"), axis=1)
    kept = np.diff(tried.round(9), prepend=-np.inf) > 0
    return kept.nonzero()[0], tried[kept]


def table(d: Inputs, scenarios: Ints, bounds: Bounds) -> dict[str, Any]:
    """The table `committee`, from `bounds` with a line for each of the `scenarios` in `d`."""
    d = d.take(scenarios)
    rows, efficacies = _efficacies(d)
    own = Bounds(*(counts[rows] for counts in bounds))
    cases, shares = own.cases, case_share(efficacies, d.allocation.second_per_first)
    success, futility, harm = stops = _monitoring.stops_of_many(*own, shares)
    ending = np.sum(stops, axis=0)
    missed = np.maximum(np.round(1 - ending.sum(axis=1), 12), 0)  # rounding would leave a certain stop a little short
    ending[:, -1] += missed
    absent = np.full(len(rows), np.nan)
    columns = {
        "row": scenarios[rows],
        "ve": efficacies,
        "prob_success": _whole(success),
        "prob_success_early": _whole(success[:, :-1]) if "plan" in d else absent,
        "prob_futility": _whole(futility) if "plan" in d and d.plan.has_futility else absent,
        "prob_harm": _whole(harm) if "harm_rule" in d else absent,
        "prob_final_miss": missed,
        "mean_cases_at_stop": (ending * cases).sum(axis=1),
    }
    if _calendar.has_dates(d):
        lines = zip(map(d.row, rows.tolist()), cases, efficacies.tolist(), ending, strict=True)
        columns["mean_months_at_stop"] = np.array([_mean_months(*line) for line in lines])
    return columns


def _whole(chances: Floats) -> Floats:
    total = chances.sum(axis=1)
    return np.where(total > 1 - 1e-12, 1.0, total)


def _mean_months(row: Row, cases: Ints, ve: float, ending: Floats) -> float:
    """NaN where a look that the trial may reach is never expected."""
    reached = ending > 1e-9
    return float(ending[reached] @ _calendar.expected_months(row, cases[reached], ve))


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
