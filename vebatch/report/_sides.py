"""Levels and errors are stored one-sided. Reports name that side, and lead with twice that in a two-sided study."""

from collections.abc import Mapping, Sequence
from typing import Any

from vebatch.inputs import Row
from vebatch.study.schema import Schema

DOUBLED = "_doubled"
_SPENT = ("alpha_spent", "alpha_spent_obeyed", "alpha_spent_exact")
_ERRORS = ("alpha_exact", "alpha_exact_obeyed", "alpha_attained", "alpha_futility_obeyed")
_NOMINAL = ("nominal_alpha", *_SPENT)
DOUBLES = (*_NOMINAL, *_ERRORS)


def is_halved(row: Mapping[str, Any]) -> bool:
    """Whether the level is two-sided, while the errors count the side of benefit alone."""
    return "alpha_one_sided" in row and row.get("better") != "either"


def counts_both(row: Mapping[str, Any]) -> bool:
    return row.get("sides") == 2 and not is_halved(row)


def described(columns: Mapping[str, Schema], designs: Sequence[Mapping[str, Any]], table: str) -> dict[str, Schema]:
    """The columns whose headings must name a side, and the doubled ones. `designs` has a row of each kind."""
    found = {}
    sides = {"two-sided" if counts_both(design) else "one-sided" for design in designs}
    for name in (*DOUBLES, "simulated_alpha", "simulated_alpha_se", "alpha_overall") if len(sides) == 1 else ():
        if name in columns:
            found[name] = _headed(columns[name], *sides)
    for name in columns.keys() & DOUBLES:
        meaning = "Twice the one-sided figure, to compare with the two-sided level."
        if name in _SPENT:  # It stands in place of the one-sided column.
            meaning = f"{columns[name].get('description', '')} {meaning}"
        side = "two-sided" if name in _NOMINAL else "doubled"
        found[name + DOUBLED] = {**_headed(columns[name], side), "description": meaning, "x-symbol": ""}
    if "alpha" in columns and not table and (side := of_level(designs)):
        found["alpha"] = _headed(columns["alpha"], side)
    return found


def of_level(designs: Sequence[Mapping[str, Any]]) -> str:
    """The side of `alpha`, or nothing where the rows differ in it."""
    sides = {design.get("sides", 1) for design in designs}
    return "" if len(sides) != 1 else "two-sided" if sides == {2} else "one-sided"


def leading(names: Sequence[str], rows: Sequence[Row]) -> list[str]:
    """A table's columns, with the doubled before their one-sided figures."""
    shown = []
    for name in names:
        doubled = all(name + DOUBLED in row for row in rows if name in row)
        shown += [name + DOUBLED] * doubled + [name] * (not doubled or name not in _SPENT)
    return shown


def _headed(column: Schema, side: str) -> Schema:
    group, label = column.get("x-heading", ("", column.get("title", "")))
    if "sided" in (group + label).lower():
        return column
    in_group = "error" in group or "spent" in group
    return {**column, "x-heading": [f"{group}, {side}", label] if in_group else [group, f"{label}, {side}"]}
