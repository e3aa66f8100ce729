"""Holds a fresh result to the study's `expect:` section and to a stored result."""

import json
import math
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice
from typing import Any

from vebatch import progress
from vebatch.batch.corrections import explanation
from vebatch.batch.stored import ROWS_AT_A_TIME
from vebatch.batch.stored import read_stored as read_stored
from vebatch.engine.frame import Frame
from vebatch.engine.result import Result
from vebatch.problems import Place
from vebatch.report import data_formats
from vebatch.study.expectations import Expected
from vebatch.study.numbers import simplified

RELATIVE_TOLERANCE = 1e-8
ABSOLUTE_TOLERANCE = 1e-12
_NOISE = Decimal("1e-12")


@dataclass(frozen=True)
class Comparison:
    place: Place
    what: str
    expected: str
    observed: str
    tolerance: str
    agrees: bool


@dataclass(frozen=True)
class Difference:
    """One way in which a stored result differs. `version` is the release that stored it.

    Where values of a column moved, `column` names it, as "table.column" in a further table.
    """

    text: str
    version: str
    column: str = ""
    is_input: bool = False


def against_expected(result: Result) -> Iterator[Comparison]:
    for column in result.study.expect:
        frame = result.frames.get(column.table) if column.table else result.frame
        name = ".".join(filter(None, (column.table, column.column)))
        if frame is None or column.column not in frame.columns:
            yield Comparison(column.place, name, "values", "no such column in the results", "", agrees=False)
        elif len(frame) != len(column.values):
            yield Comparison(column.place, name, f"{len(column.values)} values", f"{len(frame)} rows", "", agrees=False)
        else:
            for number, (expected, value) in enumerate(zip(column.values, frame.values(column.column), strict=True), 1):
                if expected is not None:
                    tolerance = f"{expected.tolerance:f}" if expected.tolerance else "exact"
                    observed = f"{value:.10g}" if isinstance(value, float) else _text(value)
                    yield Comparison(
                        expected.place,
                        f"{name}, row {number}",
                        expected.text,
                        observed,
                        tolerance,
                        _meets(value, expected),
                    )


def _meets(value: Any, expected: Expected) -> bool:
    if expected.value is None or value in (None, ""):
        return expected.value is None and value in (None, "")
    if isinstance(expected.value, str):
        return expected.value == str(value) or (
            expected.value[:1].isalpha() and simplified(expected.value) == simplified(str(value))
        )
    return abs(Decimal(repr(value)) - expected.value) <= expected.tolerance + _NOISE * min(
        abs(expected.value), Decimal(1)
    )


def against_stored(result: Result, stored: Mapping[str, Any]) -> Iterator[str]:
    """Each difference in words."""
    return (difference.text for difference in differences(result, stored))


def differences(result: Result, stored: Mapping[str, Any]) -> Iterator[Difference]:
    """Inputs come first. Where none moved, a figure that a later release corrected says so."""
    found = list(_differences(replace(result, study=result.study.as_stored(stored.get("files"))), stored))
    inputs_moved = any(one.is_input for one in found)
    for one in found:
        yield one if inputs_moved else replace(one, text=one.text + explanation(result, one.version, one.column))


def _differences(result: Result, stored: Mapping[str, Any]) -> Iterator[Difference]:
    """A later release may add columns, and reword notes."""
    now, version = json.loads(json.dumps(data_formats.summary(result))), str(stored.get("vebatch", ""))
    for key in ("procedure", "solve_for", "simulation", "sections", "files"):
        for text in _moved("" if key == "sections" else key, stored.get(key), now[key]):
            yield Difference(text, version, is_input=True)
    known = next(iter(stored["rows"])).keys()
    for name in now["given"]:
        if name not in known:
            yield Difference(f"input {name} is new: the stored result has none.", version, is_input=True)
    schema = result.study.plugin.schema
    inputs = {*stored["given"], *stored["defaulted"], *now["given"], "scenario"}
    yield from sorted(
        _row_differences("", stored["rows"], result.frame, inputs, version, schema.columns),
        key=lambda found: not found.is_input,
    )
    answer = result.study.plugin.answer(result.study.solve_for)
    if answer in result.frame.columns and answer not in known:
        yield Difference(f"result {answer} is new: the stored result has none.", version)
    for name, rows in stored["tables"].items():
        yield from _row_differences(
            f"{name}.", rows, result.frames.get(name, Frame({})), set(), version, schema.tables.get(name, {})
        )


def same_result(then: Mapping[str, Any] | None, now: Mapping[str, Any] | None) -> bool:
    """Whether stored results are of one study, word for word, and each figure of the first stands in the second."""
    if not then or not now or any(then.get(key) != now.get(key) for key in ("study", "input_hash")):
        return False
    pairs = [
        (then["rows"], now["rows"]),
        *((rows, now["tables"].get(name, ())) for name, rows in then["tables"].items()),
    ]
    return all(len(old) == len(new) for old, new in pairs) and all(
        first == second or all(same(value, second.get(name)) for name, value in first.items() if name != "note")
        for old, new in pairs
        for first, second in progress.tracked(zip(old, new, strict=True), len(old), "Comparing rows")
    )


def _moved(path: str, then: Any, now: Any) -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then | now:
            yield from _moved(f"{path}.{key}".lstrip("."), then.get(key), now.get(key))
    elif (old := _entry_names(then)) and (new := _entry_names(now)):
        if old != new:
            yield f"input {path} moved from [{', '.join(old)}] to [{', '.join(new)}]."
        entries = dict(zip(new, now, strict=True))
        for name, entry in zip(old, then, strict=True):
            if name in entries:
                yield from _moved(f"{path}[{name}]" if name else path, entry, entries[name])
    elif then != now:
        yield f"input {path} moved from {_text(then)} to {_text(now)}."


def _entry_names(entries: Any) -> list[str]:
    """The names in a list of named entries, such as objectives, which is too long to print whole; else nothing."""
    if not isinstance(entries, list):
        return []
    names = [entry.get("name") if isinstance(entry, dict) else None for entry in entries]
    distinct = list(dict.fromkeys(name for name in names if isinstance(name, str)))
    return distinct if distinct == names else []


def _row_differences(
    prefix: str, stored: Any, frame: Frame, inputs: set[str], version: str, described: Mapping[str, Any]
) -> Iterator[Difference]:
    """`stored` is read once, a block of rows at a time."""
    if len(stored) != len(frame):
        yield Difference(f"the number of {prefix}rows moved from {len(stored):,} to {len(frame):,}.", version)
    rows = iter(stored)
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    names: list[str] = []
    for block in progress.blocks(min(len(stored), len(frame)), ROWS_AT_A_TIME, "Comparing rows"):
        records = list(islice(rows, block.stop - block.start))
        names = [name for name in records[0] if name != "note" and not described.get(name, {}).get("x-wording")]
        for name in names:
            old = [record[name] for record in records]
            new = frame.values(name, block) if name in frame.columns else [None] * len(old)
            for number, (then, now) in enumerate(zip(old, new, strict=True), block.start + 1) if old != new else ():
                if not same(then, now):
                    counts[name] += 1
                    if name not in first:
                        first[name] = f"from {_text(then)} to {_text(now)} in row {number}"
    for name in filter(counts.get, names):
        others = f" (and {counts[name] - 1:,} more)" if counts[name] > 1 else ""
        text = f"{'input' if name in inputs else 'result'} {prefix}{name} moved {first[name]}{others}."
        yield Difference(text, version, prefix + name, name in inputs)


def same(then: Any, now: Any) -> bool:
    if isinstance(now, float) and isinstance(then, float | int) and abs(then) <= sys.float_info.max:
        return math.isclose(then, now, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return then == now


def _text(value: Any) -> str:
    return "nothing" if value in (None, "") else json.dumps(value) if isinstance(value, dict | list) else str(value)
