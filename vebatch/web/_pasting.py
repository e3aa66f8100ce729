"""Reads cells copied from a spreadsheet as the entries of a list. Whatever it has to assume, it says."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from vebatch.problems import InputError, Place, Problem, nearest, quoted
from vebatch.study.fields import read_field
from vebatch.study.nodes import Scalar
from vebatch.study.values import Typer, is_percent
from vebatch.web import _arranging
from vebatch.web._building import MOST_ROWS, Listing, Slot
from vebatch.web._entries import listing_at, names_at
from vebatch.web._parts import Offer, id_of
from vebatch.web.editing import edited
from vebatch.web.form import Form
from vebatch.web.outline import _Path

NAME, LEFT_OUT = "name", "left out"
_IN_PERCENT = re.compile(r"[ ,]*(?:\(%\)|\[%\]|(?:in )?%)$")
_BARE_NUMBER = re.compile(r"[-+−]?[\d.,]+")
_MOST_TOLD = 10


@dataclass
class Reading:
    """`meanings` gives each column one of `choices`, `NAME`, `LEFT_OUT`, or nothing if it was not understood.

    `text` is the study with the rows, and None while there is a problem.
    """

    headings: list[str] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)
    choices: list[Offer] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    text: str | None = None


def read(form: Form, path: _Path, pasted: str, meanings: Sequence[str] = (), *, replacing: bool = False) -> Reading:
    """`meanings` are those that the user has chosen; where one is empty, the heading decides."""
    listing, reading = listing_at(form, path), Reading()
    slots = {f"={id_of(slot.path)}": slot for slot in listing.slots}
    reading.choices = [Offer(NAME, "Name")] * bool(listing.naming)
    reading.choices += [Offer(key, slot.whole_title, key="".join(slot.path[-1:])) for key, slot in slots.items()]
    try:
        reading.headings, *reading.rows = _cells(pasted)
    except ValueError as reason:
        reading.problems.append(str(reason))
        return reading
    _understand(reading, listing, slots, meanings)
    if not reading.problems:
        reading.problems = [*_faults(reading, listing, slots)]
    if not reading.problems:
        try:
            reading.text = _written(form, path, reading, slots, replacing)
        except InputError as error:
            reading.problems.append(str(error))
    if len(reading.problems) > _MOST_TOLD:
        reading.problems[_MOST_TOLD:] = [f"There are {len(reading.problems) - _MOST_TOLD} more."]
    return reading


def _cells(pasted: str) -> list[list[str]]:
    """Without empty rows and columns."""
    try:
        lines = [*csv.reader(io.StringIO(pasted.lstrip("\ufeff"), newline=""), delimiter="\t", strict=True)]
    except csv.Error:
        raise ValueError("A cell has a quotation mark that is not closed. Remove it.") from None
    rows = [[" ".join(cell.split()) for cell in line] for line in lines]
    rows = [row for row in rows if any(row)]
    if len(rows) > MOST_ROWS:
        raise ValueError(f"There are more than {MOST_ROWS} rows. Paste fewer.")
    if len(rows) < 2:
        raise ValueError("Paste a row of headings, and at least one row below it.")
    if rows[0][0] and not any(rows[0][1:]) and any(cell for row in rows for cell in row[2:]):
        raise ValueError(f"The first row holds only {quoted(rows[0][0])}. Leave out any title above the headings.")
    width = max(map(len, rows))
    columns = [column for column in zip(*(row + [""] * (width - len(row)) for row in rows), strict=True) if any(column)]
    return [list(row) for row in zip(*columns, strict=True)]


def _simple(words: str) -> str:
    return re.sub(r"[\W_]+", "", words.casefold())


def _spellings(slot: Slot) -> set[str]:
    return {_simple(words) for words in (slot.whole_title, f"{slot.owner} {''.join(slot.path[-1:])}")} - {""}


def _understand(reading: Reading, listing: Listing, slots: dict[str, Slot], chosen: Sequence[str]) -> None:
    allowed = {LEFT_OUT, *(choice.value for choice in reading.choices)}
    known = {NAME}.union(*map(_spellings, slots.values()))
    if len(reading.headings) == 1 and not any(chosen) and _simple(reading.headings[0]) not in known:
        reading.meanings = [""]
        reading.problems.append(
            f"There is only one column, headed {quoted(reading.headings[0])}. Columns must be parted by tabs, as "
            "cells copied from a spreadsheet are. If it is one column, choose what it holds."
        )
        return
    for index, heading in enumerate(reading.headings):
        words = _simple(_IN_PERCENT.sub("", heading))
        fitting = [key for key, slot in slots.items() if words in _spellings(slot)]
        if index < len(chosen) and chosen[index] in allowed:
            meaning = chosen[index]
        elif len(fitting) == 1:
            meaning = fitting[0]
        elif listing.naming and (words == NAME or (index == 0 and not fitting)) and NAME not in chosen:
            meaning = NAME
            reading.notes += [f"The column {quoted(heading) or 1} gives the names."] * (words != NAME)
        else:
            meaning = ""
            reading.problems.append(_not_understood(index, heading, [slots[key] for key in fitting], slots))
        reading.meanings.append(meaning)
        if meaning == LEFT_OUT:
            reading.notes.append(f"The column {quoted(heading) or index + 1} is left out.")
    labels = {choice.value: choice.label for choice in reading.choices}
    reading.problems += [
        f"Two columns are read as {label}. Leave one out."
        for key, label in labels.items()
        if reading.meanings.count(key) > 1
    ]
    if listing.naming and NAME not in reading.meanings:
        reading.problems.append("No column gives the names. Paste one, or choose which it is.")
    if numeric := [one for one in reading.headings[bool(listing.naming) :] if re.fullmatch(r"[-−\d.,% ]+", one)]:
        reading.problems = [f"The first row holds {quoted(numeric[0])}, and so is no row of headings. Paste those too."]


def _not_understood(index: int, heading: str, fitting: Sequence[Slot], slots: dict[str, Slot]) -> str:
    column = f"Column {index + 1}, {quoted(heading)}," if heading else f"Column {index + 1} has no heading, and"
    if fitting:
        return f"{column} could be {' or '.join(f'`{slot.path[-1]}`' for slot in fitting)}. Choose which."
    guess = nearest(heading, [words for slot in slots.values() for words in (slot.whole_title, *slot.path[-1:])])
    hint = f" Is it {guess}?" if guess else ""
    return f"{column} was not understood as any input here.{hint} Choose what it holds, or leave it out."


def _faults(reading: Reading, listing: Listing, slots: dict[str, Slot]) -> Iterator[str]:
    """Also gives numbers the % sign that their heading has."""
    for column, (heading, meaning) in enumerate(zip(reading.headings, reading.meanings, strict=True)):
        cells = [row[column] for row in reading.rows]
        if meaning == NAME:
            for index, name in enumerate(cells):
                if not name or name in cells[:index]:
                    fault = f"repeats the name {quoted(name)}" if name else "has no name"
                    yield f"Row {index + 2} {fault}. Give each row a name of its own."
        if meaning not in slots:
            continue
        slot = slots[meaning]
        if "%" in heading and any(map(_BARE_NUMBER.fullmatch, cells)):
            if not is_percent(slot.schema):
                yield f"The heading {quoted(heading)} says per cent, but {slot.title} is no percentage. Mend it."
                continue
            reading.notes.append(f"The numbers under {quoted(heading)} are read as percentages.")
            for row in reading.rows:
                row[column] += "%" * bool(_BARE_NUMBER.fullmatch(row[column]))
        for index, row in enumerate(reading.rows, 2):
            yield from (f"Row {index}: {message}" for message in _misread(row[column], slot, reading.notes))


def _misread(cell: str, slot: Slot, notes: list[str]) -> list[str]:
    """As the study's own reader will find it."""
    problems: list[Problem] = []
    typer, node, name = Typer(problems, {}), Scalar(cell, Place("")), "".join(slot.path[-1:]) or slot.title
    if cell and "x-role" in slot.schema:
        if read_field(node, slot.schema, name, typer).count > 1 and not slot.several:
            return [f"{name} is {quoted(cell)}, which is several values. Give one."]
    elif cell:
        typer.value(node, slot.schema, name)
    notes += [doubt.message for doubt in typer.doubts]
    return [problem.message for problem in problems]


def _written(form: Form, path: _Path, reading: Reading, slots: dict[str, Slot], replacing: bool) -> str:
    """A row whose name is there already changes that entry, and keeps its comments and its other values."""
    listing, names, text = listing_at(form, path), names_at(form, path), form.outline.text
    new: list[tuple[str, Any]] = []
    changed = []
    for row in reading.rows:
        cells = dict(zip(reading.meanings, row, strict=True))
        name = cells.get(NAME, "")
        values = [(slot, cells[key]) for key, slot in slots.items() if key in cells]
        if not (name and name in names):
            new.append((name, _nested(listing.fresh, values)))
            continue
        changed.append(at := names.index(name))
        for slot, cell in values:
            text = edited(text, form._build.written((*path, at), slot), cell, literal=True, _keep=len(path) + 1)
    if new:
        listed = [{NAME: name, **value} if listing.naming == NAME else value for name, value in new]
        text = _arranging.added(text, path, dict(new) if listing.naming == "key" else listed)
    others = [at for at in range(len(names)) if at not in changed]
    for at in reversed(others) if replacing else ():
        text = _arranging.removed(text, (*path, at), listing.keep)
    counts = {"added": len(new), "changed": len(changed), "removed" if replacing else "kept": len(others)}
    reading.notes.append(f"Rows: {', '.join(f'{count} {what}' for what, count in counts.items() if count)}.")
    if new and isinstance(listing.fresh, dict):
        reading.notes += [f"Each new {listing.noun} has the {key} {value}." for key, value in listing.fresh.items()]
    return text


def _nested(fresh: Any, values: Sequence[tuple[Slot, str]]) -> Any:
    entry = dict(fresh) if isinstance(fresh, dict) else fresh
    for slot, cell in values:
        if not slot.path:
            return cell
        if cell:
            holder = entry
            for key in slot.path[:-1]:
                holder = holder.setdefault(key, {})
            holder[slot.path[-1]] = cell
    return entry
