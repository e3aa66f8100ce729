"""Checks the names under `report:` against the study's procedure and scenarios."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from vebatch.designs.base import Procedure
from vebatch.problems import Place, Problem, nearest, quoted
from vebatch.study.scenarios import Scenario


def report_problems(
    report: Mapping[str, Any],
    scenarios: Sequence[Scenario],
    plugin: Procedure,
    places: Mapping[str, Place],
    endpoints: Collection[str] = (),
) -> Iterator[Problem]:
    def unknown(path: str, name: str | None, known: Collection[str], what: str) -> Iterator[Problem]:
        if name is not None and name not in known:
            guess = nearest(name, known)
            remedy = f"Did you mean {guess}?" if guess else f"Use one of: {', '.join(known)}."
            yield Problem(places[path], f"{path} names {quoted(name)}, which is not {what}. {remedy}")

    schema = plugin.schema
    for key in report.get("sources") or ():
        yield from unknown(
            f"report.sources.{quoted(key)}", key, [*schema.fields, *endpoints], "an input of this procedure"
        )
    for key in report.get("labels") or ():
        path = f"report.labels.{quoted(key)}"
        if any(section.get("x-objectives") for section in schema.sections.values()):
            yield Problem(places[path], f"{path} has no effect in a trial. Remove it, and rename the arm.")
        else:
            yield from unknown(path, key, plugin.arms, "a group of this procedure")
    numeric = [name for name, column in schema.columns.items() if column.get("type") in ("number", "integer")]
    for number, plot in enumerate(report.get("plots") or (), 1):
        path = f"report.plots[{number}]"
        if plot:
            yield from unknown(f"{path}.x", plot.get("x"), [*schema.columns, "scenario"], "a column")
            yield from unknown(f"{path}.y", plot.get("y"), numeric, "a column of numbers")
    counts = {scenario.name: scenario.count for scenario in scenarios}
    primary = report.get("primary")
    if primary and not schema.solve_for:
        yield Problem(
            places["report.primary"],
            f"report.primary is {quoted(primary)}, but an analysis of data has no primary scenario. Remove it.",
        )
    elif primary and counts and all(counts.values()):
        rows = sum(counts.values())
        if counts.get(primary, 1) > 1:
            yield Problem(
                places["report.primary"],
                f"report.primary names {quoted(primary)}, which has {counts[primary]} rows. "
                "Give that scenario single values, or name a row by its number.",
            )
        elif primary not in counts and not (primary.isdecimal() and len(primary) < 10 and 1 <= int(primary) <= rows):
            guess = nearest(primary, counts)
            remedy = f"Did you mean {guess}?" if guess else f"Give a scenario's name, or a row number from 1 to {rows}."
            yield Problem(
                places["report.primary"], f"report.primary is {quoted(primary)}, which is no scenario. {remedy}"
            )
