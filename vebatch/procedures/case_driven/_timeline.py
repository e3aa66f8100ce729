"""The `timeline:` section of a study: how subjects enter, and how their hazard changes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from vebatch import limits
from vebatch.designs import Row
from vebatch.stats.arrays import Floats
from vebatch.stats.timeline import HORIZON, Course, Steps, chance_of_reaching

Section: TypeAlias = Mapping[str, Sequence[Mapping[str, Any]]]
_SHORTEST_SEASONS = limits.SHORTEST_SEASON_DAYS / 365.25


def section_problems(
    section: Section, to_end_follow_up: str = "give design.follow_up_at_most"
) -> Iterator[tuple[str, str]]:
    """Each with the path that it is about."""
    for name in ("periods", "seasons"):
        for number, part in enumerate(section.get(name, [])[:-1], 1):
            if "for" not in part:
                path = f"timeline.{name}[{number}]"
                yield path, f"{path} has no `for`, so those after it never come. Say how long it lasts."
    periods, seasons = section.get("periods", [{}]), section.get("seasons", [{}])
    if "for" in periods[-1]:
        yield (
            f"timeline.periods[{len(periods)}]",
            "the last of timeline.periods has a `for`, which leaves the time after it undescribed. Remove that `for`, "
            f"or add a period. To end each subject's follow-up, {to_end_follow_up}.",
        )
    if not any(part["pace"] for part in section.get("enrolment", [{"pace": 1}])):
        yield "timeline.enrolment", "every pace of timeline.enrolment is 0, so nobody enters. Raise one."
    elif not section.get("enrolment", [{"pace": 1}])[0]["pace"]:
        yield (
            "timeline.enrolment[1]",
            "timeline.enrolment begins with a pace of 0, but dates and seasons count from the first entry. Remove "
            "that stage, and shorten the first season by as much.",
        )
    if len(seasons) == 1 and "for" in seasons[0]:
        yield (
            "timeline.seasons[1]",
            "timeline.seasons repeat, so this one season would never end. Add what follows it, such as "
            "{relative_rate: 0}, or remove its `for`.",
        )
    if not any(part.get("counted", True) and part.get("relative_rate", 1) for part in periods):
        yield "timeline.periods", "timeline.periods has no period in which a case can occur and count. Add one."
    if not any(part.get("relative_rate", 1) for part in seasons):
        yield "timeline.seasons", "every relative_rate of timeline.seasons is 0, so no case can occur. Raise one."
    if sum(part.get("for", math.inf) for part in seasons) < len(seasons) * _SHORTEST_SEASONS * (1 - 1e-9):
        days = limits.SHORTEST_SEASON_DAYS
        yield "timeline.seasons", f"timeline.seasons repeat, and last under {days} days on average. Join some together."


def course_of(row: Row) -> Course:
    section = row.get("timeline", {})
    periods = section.get("periods", [{}])
    lines = [
        [row.rate_control * part.get("relative_rate", 1), 1 - part.get("ve", row.ve), part.get("counted", True)]
        for part in periods
    ]
    return Course(
        _entry(section.get("enrolment") or [{"for": row.accrual, "pace": 1}]),
        Steps(np.cumsum([0, *(part["for"] for part in periods[:-1])], dtype=float), np.array(lines, dtype=float).T),
        _seasons(section.get("seasons", [{}])),
        row.get("loss_rate", 0),
        row.get("follow_up_at_most", math.inf),
    )


class Outlook:
    """One scenario's cases by each date, where its hazard is known."""

    def __init__(self, row: Row) -> None:
        self.cases, self.sizes = row.cases, np.array([row.n_vaccine, row.n_control])
        self.chances = cache(course_of(row).chances)

    def expected(self, date: float) -> Floats:
        """The cases with vaccine and with control, and the control's weighted by the hazard ratio."""
        return self.sizes[[0, 1, 1]] * self.chances(date)

    def reached(self, date: float) -> float:
        """The chance of the target by then."""
        return chance_of_reaching(self.cases, self.sizes, self.chances(date))


def _entry(stages: Sequence[Mapping[str, Any]]) -> Steps | None:
    lengths, paces = np.array([[stage["for"], stage["pace"]] for stage in stages], dtype=float).T
    return Steps(np.r_[0, lengths.cumsum()], np.r_[paces / (paces @ lengths), 0]) if lengths.any() else None


def _seasons(seasons: Sequence[Mapping[str, Any]]) -> Steps:
    lengths = np.array([part.get("for", math.inf) for part in seasons], dtype=float)
    cycles = int(HORIZON / lengths.sum()) + 1
    rates = np.array([part.get("relative_rate", 1) for part in seasons], dtype=float)
    return Steps(np.r_[0, np.tile(lengths, cycles)[:-1].cumsum()], np.tile(rates, cycles))
