"""Results for other programs, at full precision: JSON and CSV."""

import codecs
import csv
import json
import platform
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import metadata
from types import SimpleNamespace
from typing import Any

import numpy as np

from vebatch import progress
from vebatch.engine import registry
from vebatch.engine.frame import Frame
from vebatch.engine.result import Result
from vebatch.version import __version__

FORMAT = 1
_LIBRARIES = (
    *("numpy", "scipy", "pandas", "statsmodels", "pyyaml", "jsonschema", "jinja2"),
    *("matplotlib", "latex2mathml", "python-docx", "xlsxwriter", "openpyxl", "pyreadstat", "typst"),
)
_ROWS_AT_A_TIME = 10_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


def summary(result: Result) -> dict[str, Any]:
    """All of the stored result but its rows and tables."""
    study = result.study
    given = {name for batch in study.batches for name in batch.given}
    defaulted = {name for batch in study.batches for name in batch.defaulted}
    return {
        "format": FORMAT,
        "procedure": study.procedure,
        "solve_for": study.solve_for or None,
        "title": study.title,
        "vebatch": __version__,
        "libraries": library_versions() | dict([registry.provider(study.procedure)]),
        "input_hash": study.input_hash,
        "given": sorted(given),
        "defaulted": sorted(defaulted),
        "sections": study.stated_sections,
        "simulation": study.simulation,
        "files": study.attachments,
        "study": study.text,
        "warnings": result.warnings,
    }


def to_json(result: Result) -> str:
    return "".join(json_pieces(result))


def json_pieces(result: Result) -> Iterator[str]:
    """One row a line, so that a change shows plainly in a diff, and `check` can read a few at a time."""
    yield from _laid_out(summary(result), result.frame, result.frames)


def _laid_out(head: Mapping[str, Any], rows: Frame, tables: Mapping[str, Frame]) -> Iterator[str]:
    yield "{\n" + "".join(f"  {_json(key)}: {_json(value)},\n" for key, value in head.items()) + '  "rows": '
    yield from _records(rows, "  ")
    yield ',\n  "tables": {'
    for number, (name, frame) in enumerate(tables.items()):
        yield f"{',' * bool(number)}\n    {_json(name)}: "
        yield from _records(frame, "    ")
    yield "\n  " * bool(tables) + "}\n}\n"


def to_csv(frame: Frame) -> str:
    return "".join(csv_pieces(frame))


def csv_pieces(frame: Frame) -> Iterator[str]:
    yield _csv_lines([frame.columns])
    for rows in progress.blocks(len(frame), _ROWS_AT_A_TIME, "Writing CSV"):
        yield _csv_lines(map(_inert, frame.take(rows)))


def csv_file(frame: Frame) -> Iterator[bytes]:
    if needs_mark(frame):
        yield codecs.BOM_UTF8
    yield from map(str.encode, csv_pieces(frame))


def needs_mark(frame: Frame) -> bool:
    """Excel reads a CSV file in the system's code page unless a byte-order mark leads it. ASCII is the same in both."""
    texts = (text for values in frame.columns.values() if values.dtype == object for text in set(values))
    return not all(str(text).isascii() for text in (*frame.columns, *texts))


def _csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    lines: list[str] = []
    # Python 3.11 quotes a carriage return in a cell only if its own lines end in one; bare, it would start a row.
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(rows)
    return "".join(f"{line[:-2]}\n" for line in lines)


def _inert(row: tuple[Any, ...]) -> Iterator[Any]:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return (f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value for value in row)


def _records(frame: Frame, indent: str) -> Iterator[str]:
    yield "[\n"
    for block in progress.blocks(len(frame), _ROWS_AT_A_TIME, "Writing JSON"):
        part = frame.take(block)
        rows = zip(*(_members(part, name) for name in part.columns), strict=True)
        yield ",\n" * bool(block.start) + ",\n".join(f"{indent}  {{{', '.join(row)}}}" for row in rows)
    yield f"\n{indent}]"


def _members(frame: Frame, name: str) -> list[str]:
    """Each row's `"name": value`. A grid repeats most values, so each distinct one is written out once."""
    values, key = frame.columns[name], _json(name)
    if values.dtype == object:
        texts = {value: f"{key}: {_json(value)}" for value in set(values)}
        return [texts[value] for value in values.tolist()]
    # By their bits, which keep -0.0 apart from 0.0.
    _, first, kind = np.unique(values.astype(float).view(np.int64), return_index=True, return_inverse=True)
    numbers = [f"{key}: {'null' if value is None else repr(value)}" for value in frame.values(name, first)]
    return [numbers[index] for index in kind.tolist()]


_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
