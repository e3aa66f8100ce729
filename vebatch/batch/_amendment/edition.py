"""One side of a comparison: a study that is computed now, or a stored result with the figures that it holds."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.batch import _appendix, stored
from vebatch.batch._amendment import words
from vebatch.designs import Procedure
from vebatch.engine import registry
from vebatch.engine.check import simulate
from vebatch.engine.computation import compute
from vebatch.engine.frame import Frame
from vebatch.engine.loading import load, load_unsaved
from vebatch.engine.model import Study
from vebatch.engine.result import Result
from vebatch.files import read_bytes, reading
from vebatch.inputs import Inputs
from vebatch.problems import InputError, Place
from vebatch.report import _sides, data_formats
from vebatch.report.labels import Labels
from vebatch.study.schema import Schema

_A_RESULT = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{.*?"(?:vebatch|input_hash|defaulted|rows)"\s*:', re.DOTALL)
_HEAD_BYTES = 1 << 16


@dataclass
class Edition:
    """`head` is all of a stored result but its rows. A stored result has no `study` if that cannot be read here."""

    path: Path
    head: Mapping[str, Any]
    frames: Mapping[str, Frame]  # the rows are under ""
    study: Study | None
    is_stored: bool

    def __len__(self) -> int:
        return len(self.frames[""])

    @cached_property
    def plugin(self) -> Procedure | None:
        return registry.load(self.head["procedure"]) if self.head["procedure"] in registry.names() else None

    @cached_property
    def answer(self) -> str:
        return self.plugin.answer(self.head.get("solve_for") or "") if self.plugin else ""

    @cached_property
    def lead(self) -> int | None:
        """The primary scenario's row, or the only one."""
        return 0 if len(self) == 1 else self.primary

    @property
    def primary(self) -> int | None:
        return self.study.primary if self.study and len(self.study) == len(self) else None

    @cached_property
    def subjects(self) -> list[str]:
        """Where a scenario gives several rows, the columns that say what each is about, such as a stratum."""
        columns = self.frames[""].columns
        leading = self.plugin.columns if self.plugin else ()
        return list(takewhile(lambda name: name in columns and columns[name].dtype == object, leading))

    @cached_property
    def _values(self) -> dict[str, dict[str, list[Any]]]:
        return {table: {name: frame.values(name) for name in frame.columns} for table, frame in self.frames.items()}

    def values(self, name: str) -> list[Any]:
        return self._values[""].get(name) or [None] * len(self)

    def row(self, position: int, table: str = "") -> dict[str, Any]:
        """Only the values that it has."""
        own = self._values[table].items()
        return {name: values[position] for name, values in own if values[position] not in (None, "")}

    @cached_property
    def _positions(self) -> dict[tuple[str, int], list[int]]:
        found = defaultdict(list)
        for table in filter(None, self.frames):
            for position, number in enumerate(self._values[table].get("row", ())):
                found[table, number].append(position)
        return found

    def records(self, table: str, position: int) -> list[dict[str, Any]]:
        """The rows of a further table that belong to a result row."""
        return [self.row(own, table) for own in self._positions.get((table, position + 1), ())]

    @cached_property
    def _batches(self) -> dict[int, tuple[Inputs, int]]:
        batches = self.study.batches if self.study and len(self.study) == len(self) and not self.subjects else ()
        return {position: (d, index) for d in batches for index, position in enumerate(d.positions.tolist())}

    def batch(self, position: int) -> tuple[Inputs, int] | None:
        """The inputs that the row came from, and its index among them, if that is known."""
        return self._batches.get(position)

    @cached_property
    def _labels(self) -> dict[str, Labels]:
        if self.study is None:
            return {}
        tables = {name: frame for name, frame in self.frames.items() if name in self.study.plugin.schema.tables}
        result = Result(self.study, self.frames[""], tables, (), np.ones(len(self), dtype=bool), ())
        return {table: Labels(result, table) for table in ("", *tables)}

    def column(self, name: str, table: str = "") -> Schema:
        if table in self._labels:
            return self._labels[table].column(name)
        schema = self.plugin.schema if self.plugin else None
        return (schema.tables.get(table, {}) if table else schema.columns).get(name, {}) if schema else {}

    def title(self, name: str, table: str = "") -> str:
        title = words.title(name, self.column(name, table))
        return f"{title}, one-sided" if name in _sides.DOUBLES and self._halves_its_level else title

    @cached_property
    def _halves_its_level(self) -> bool:
        """Whether errors that are stored one-sided could be held against a two-sided level."""
        return "alpha_one_sided" in self.frames[""].columns and "either" not in self.values("better")

    def text(self, name: str, row: Mapping[str, Any], table: str = "") -> str:
        """As the report shows it."""
        if table in self._labels:
            return self._labels[table].text(name, row)
        return words.text(row[name], self.column(name, table), digits=5)


def read(path: Path) -> Edition:
    """Told apart by their content, since git hands over pipes and files of any name."""
    if os.path.isfile(path):
        with reading(path) as file:
            is_result = _A_RESULT.match(file.read(_HEAD_BYTES))
        return _stored(path, stored.open_stored(path) or {}) if is_result else _computed(path, load(path))
    content = read_bytes(path, stored._MOST_BYTES)
    if _A_RESULT.match(content[:_HEAD_BYTES]):
        return _stored(path, stored._checked(stored._parsed(content), Place(str(path))))
    return _computed(path, load_unsaved(content, path))


def _computed(path: Path, study: Study) -> Edition:
    result = simulate(compute(study))
    return Edition(path, data_formats.summary(result), {"": result.frame, **result.frames}, study, is_stored=False)


def _stored(path: Path, record: Mapping[str, Any]) -> Edition:
    if record["procedure"] == _appendix.KIND and "studies" in record:
        raise InputError.at(Place(str(path)), "is the result of an appendix. Compare its studies one by one.")
    study = None
    # Its text says how values were typed. Its data files, or its plugin, may not be at hand.
    with suppress(InputError):
        study = load_unsaved(str(record.get("study", "")).encode(errors="replace"), path)
    tables = {"": record["rows"], **record["tables"]}
    try:
        frames = {name: _frame(rows) for name, rows in tables.items()}
    except (KeyError, TypeError, ValueError, OverflowError):
        raise stored._damaged(Place(str(path))) from None
    kinds = {"sections": dict, "files": dict, "simulation": dict, "warnings": list, "solve_for": str}
    if any(not isinstance(record.get(key) or kind(), kind) for key, kind in kinds.items()):
        raise stored._damaged(Place(str(path)))
    return Edition(path, record, frames, study, is_stored=True)


def _frame(rows: Iterable[Mapping[str, Any]]) -> Frame:
    lists = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            lists[name].append(value)
    kinds = {name: set(map(type, values)) - {type(None)} for name, values in lists.items()}
    if any(kind != {str} and not kind <= {int, float} for kind in kinds.values()):
        raise TypeError("a column holds either text or numbers")
    columns = {name: np.array(values, dtype=object if str in kinds[name] else float) for name, values in lists.items()}
    return Frame(columns, {name for name, kind in kinds.items() if kind == {int}})
