"""The columns that a study asks of one data file, and the problems found in them."""

import re
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from vebatch.data import limits
from vebatch.data.spelling import folded, tidied
from vebatch.problems import InputError, Place, Problem, nearest, quoted
from vebatch.stats.arrays import Bools, Ints

Cell: TypeAlias = str | float
Record: TypeAlias = tuple[int, Sequence[Cell]]  # a row, after its line number
Wanted: TypeAlias = Mapping[str, Place]  # column names, and where the study gives each

_ROWS_NAMED = 5
_NAMES_LISTED = 12

# Two columns are kept unasked, since they show whether a subject has several rows. Earlier patterns are the surer.
IDENTIFIER, PARAMETER = "identifier", "parameter"
_PERSON = "(subj(ect)?|pat(ient)?|participant|person|volunteer)"
_CLUES = {
    IDENTIFIER: (
        "usubjid",
        rf"(unique[ _.])?{_PERSON}[ _.-]?(id|identifier|no\.?|nr\.?|num|number)?",
        "(p|pt|record)?_?id",
    ),
    PARAMETER: ("paramcd", "param(eter)?"),
}


def text_of(cell: Cell) -> str:
    return tidied(cell) if isinstance(cell, str) else f"{cell:.15g}"


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:_NAMES_LISTED])) + ", ..." * (len(names) > _NAMES_LISTED)


def rows_named(lines: Ints, noun: str = "row") -> str:
    plural = "s" * (len(lines) > 1)
    named = ", ".join(map(str, lines[:_ROWS_NAMED])) + " and others" * (len(lines) > _ROWS_NAMED)
    return f"{len(lines):,} {noun}{plural} (data row{plural} {named})"


@dataclass(frozen=True)
class Column:
    """Each distinct cell is held, and later read, once; `codes` holds each row's index into `cells`."""

    cells: Sequence[Cell]
    codes: Ints

    def take(self, rows: Bools) -> "Column":
        present, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column([self.cells[code] for code in present.tolist()], codes)


@dataclass(frozen=True)
class Table:
    """`lines` holds each row's line, or its row in a workbook. `delimiter` and `encoding` are empty for a workbook.

    `letters` are a workbook's for the columns, and `doubts` say what the reader had to infer. `texts` names the
    columns that the file itself types as text.
    """

    file: str
    lines: Ints
    columns: Mapping[str, Column]
    delimiter: str = ""
    encoding: str = ""
    problems: list[Problem] = field(default_factory=list)
    letters: Mapping[str, str] = field(default_factory=dict)
    doubts: Sequence[str] = ()
    texts: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def clues(self) -> dict[str, str]:
        return _clues(list(self.columns))

    def take(self, rows: Bools) -> "Table":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, lines=self.lines[rows], columns=columns)

    def only(self, names: Iterable[str]) -> "Table":
        """These columns, with the same list of problems."""
        return replace(self, columns={name: self.columns[name] for name in names})

    def written(self, name: str, row: int) -> str:
        column = self.columns[name]
        return quoted(text_of(column.cells[column.codes[row]])) or "empty"

    def refuse(self, name: str, where: Bools, reason: str | Callable[[int], str], cell: bool = False) -> None:
        """Names the first few rows at fault. `reason` follows "<column> is <cell>, "."""
        rows = np.flatnonzero(where)
        named = rows[:_ROWS_NAMED].tolist()
        for row in named:
            words = reason if isinstance(reason, str) else reason(row)
            if row == named[-1] and len(rows) > len(named):
                words += f" Later rows with this fault: {len(rows) - len(named):,}."
            line = int(self.lines[row])
            spot = f"cell {self.letters[name]}{line}" if cell and self.letters else f"row {line}"
            message = f"in {spot}, {quoted(name)} is {self.written(name, row)}, {words}"
            self.problems.append(Problem(Place(self.file, line), message))


@dataclass(frozen=True)
class Header:
    """The row that holds most of the wanted names; `found` counts them."""

    line: int = 0
    names: Sequence[str] = ()
    found: int = 0

    @classmethod
    def among(cls, records: Iterable[Record], wanted: Wanted) -> "Header":
        keys = set(map(folded, wanted))
        best = cls()
        for line, cells in records:
            names = [text_of(cell) for cell in cells]
            header = cls(line, names, len(keys & set(map(folded, names))))
            if header.found == len(keys):
                return header
            best = max(best, header, key=cls.merit)
        return best

    def merit(self) -> tuple[int, int]:
        return self.found, sum(map(bool, self.names))

    def positions(self, wanted: Wanted, file: str) -> dict[str, int]:
        if not any(self.names):
            raise InputError.at(Place(file), "is empty. It needs a row of column names, and the data below it.")
        keys, names = [folded(name) for name in self.names], [name for name in self.names if name]
        positions, problems = {}, []
        for name, place in wanted.items():
            matches = [index for index, key in enumerate(keys) if key == folded(name)]
            if not matches:
                guess = nearest(name, names)
                holder = f"Row {self.line} there" if self.line else "It"
                remedy = f"Did you mean {quoted(guess)}?" if guess else f"{holder} holds: {listed(names)}."
                problems.append(Problem(place, f"{file} has no column {quoted(name)}. {remedy}"))
            elif len(matches) > 1:
                message = f"columns {matches[0] + 1} and {matches[1] + 1} are both called {quoted(name)}. Rename one."
                problems.append(Problem(Place(file, self.line), message))
            else:
                positions[name] = matches[0]
        if problems:
            raise InputError(problems)
        return positions

    def kept(self, wanted: Wanted, file: str) -> dict[str, int]:
        """The positions of the wanted columns, and of the clues."""
        positions = self.positions(wanted, file)
        clues = {name: self.names.index(name) for name in _clues(self.names).values()}
        return positions | {name: at for name, at in clues.items() if at not in positions.values()}


def _clues(names: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for clue, patterns in _CLUES.items():
        fitting = (name for pattern in patterns for name in names if re.fullmatch(pattern, folded(name)))
        if name := next(fitting, None):
            found[clue] = name
    return found


def gather(records: Iterable[Record], positions: Mapping[str, int], file: str) -> tuple[Ints, dict[str, Column]]:
    """The rows' line numbers, and the columns at these positions. The other cells are not kept."""
    lines = array("q")
    stores: list[tuple[int, dict[Cell, int], array[int]]] = [(at, {}, array("q")) for at in positions.values()]
    for line, cells in records:
        if line > limits.ROWS:
            raise too_long(file)
        lines.append(line)
        for position, seen, codes in stores:
            codes.append(seen.setdefault(cells[position], len(seen)))
    if not lines:
        raise InputError.at(Place(file), "has column names but no data. Add the rows below them.")
    columns = [Column(list(seen), np.asarray(codes)) for _, seen, codes in stores]
    return np.asarray(lines), dict(zip(positions, columns, strict=True))


def too_long(file: str) -> InputError:
    return InputError.at(Place(file), f"has more than the limit of {limits.ROWS:,} rows. Split the analysis.")
