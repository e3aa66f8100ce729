"""Which row of the old edition became which of the new, and what to call each."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from vebatch.batch._amendment import words
from vebatch.batch._amendment.edition import Edition

_NUMBERED = re.compile(r"scenario \d+")  # what a scenario without a name is called, by its place

Pair = tuple[int | None, int | None]


class Rows:
    """`names` groups an edition's rows by scenario. `axes` are the inputs in which one group's rows differ."""

    def __init__(self, edition: Edition) -> None:
        self.edition = edition
        columns = [edition.values(name) for name in ("scenario", *edition.subjects)]
        self.names = [
            ", ".join(part for part in parts if part and not _NUMBERED.fullmatch(part))
            for parts in zip(*columns, strict=True)
        ]
        self.axes: dict[str, list[str]] = defaultdict(list)
        for column in (name for name in edition.frames[""].columns if name in edition.head["given"]):
            seen = defaultdict(set)
            for name, value in zip(self.names, edition.values(column), strict=True):
                seen[name].add(value)
            for name in (name for name, values in seen.items() if len(values) > 1):
                self.axes[name].append(column)

    def label(self, position: int, columns: Sequence[str] = ()) -> str:
        """`columns` are further inputs to name."""
        name, row = self.names[position], self.edition.row(position)
        values = [
            f"{words.in_sentence(self.edition.title(column))} {self.edition.text(column, row)}"
            for column in dict.fromkeys([*self.axes[name], *columns])
            if column in row
        ]
        return ", ".join(filter(None, [name, *values, "" if name else row.get("changes")])) or row.get("scenario", "")

    def signature(self, position: int, columns: Sequence[str]) -> tuple[Any, ...]:
        values = (self.edition.values(column)[position] for column in columns)
        return tuple(f"{value:.9e}" if isinstance(value, int | float) else str(value or "") for value in values)


def paired(old: Rows, new: Rows, sections: Callable[[Edition, int], Hashable]) -> list[Pair]:
    """In the new order, and then the rows that went. `sections` is equal for rows whose sections are."""
    common = old.edition.frames[""].columns.keys() & new.edition.frames[""].columns.keys()
    inputs = sorted(common & {*old.edition.head["given"], *new.edition.head["given"]})
    axes = {name: sorted(common & {*old.axes[name], *new.axes[name]}) for name in {*old.names, *new.names}}
    left = {old: list(range(len(old.names))), new: list(range(len(new.names)))}
    partners: dict[int, int] = {}

    def match(key: Callable[[Rows, int], Hashable]) -> None:
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for position in left[old]:
            waiting[key(old, position)].append(position)
        for position in left[new] if waiting else ():
            if (own := key(new, position)) is not None and waiting.get(own):
                partners[position] = waiting[own].popleft()
        taken = set(partners.values())
        left[old] = [position for position in left[old] if position not in taken]
        left[new] = [position for position in left[new] if position not in partners]

    def whole(rows: Rows, at: int) -> Hashable:
        subjects = rows.signature(at, rows.edition.subjects)
        return rows.signature(at, inputs), subjects, sections(rows.edition, at)

    def on_axes(rows: Rows, at: int) -> Hashable:
        return rows.names[at], rows.signature(at, axes[rows.names[at]])

    match(lambda rows, at: (rows.names[at], whole(rows, at)))
    match(lambda rows, at: (on_axes(rows, at), sections(rows.edition, at)))
    match(on_axes)
    match(whole)  # a scenario with a new name
    match(lambda rows, at: True if at == rows.edition.lead else None)
    # Where one value of a list was replaced, as many rows are left on each side.
    counts: dict[str, int] = defaultdict(int)
    for rows, sign in ((old, 1), (new, -1)):
        left[rows].sort(key=lambda at, rows=rows: _ranked(rows, at, axes[rows.names[at]]))  # type: ignore[misc]
        for at in left[rows]:
            counts[rows.names[at]] += sign
    match(lambda rows, at: None if counts[rows.names[at]] else rows.names[at])
    return [*((partners.get(at), at) for at in range(len(new.names))), *((at, None) for at in sorted(left[old]))]


def _ranked(rows: Rows, position: int, columns: Sequence[str]) -> list[tuple[float, str]]:
    values = (rows.edition.values(column)[position] for column in columns)
    return [(value, "") if isinstance(value, int | float) else (0, str(value)) for value in values]
