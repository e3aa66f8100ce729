"""Hands a study's batches to its procedure, and gathers what comes back into one result."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vebatch import limits, progress
from vebatch.designs import _added_dropout
from vebatch.designs._settling import BUDGET, Budget, settled
from vebatch.designs._suspicion import _Aside, _SettledPower
from vebatch.designs.base import STATED, Finding
from vebatch.engine.assurance import with_assurance
from vebatch.engine.frame import Frame
from vebatch.engine.model import Study
from vebatch.engine.result import Result, _Asides, about_rows
from vebatch.engine.sensitivity import with_power_at_primary
from vebatch.inputs import Inputs
from vebatch.problems import Problem
from vebatch.stats.arrays import Bools, Ints, scattered
from vebatch.study.schema import Schema

_UNSOLVED = "No solution. "


@dataclass
class _Part:
    """Result rows that hold the same columns. `numbers` are their places in the result, from 0, once known."""

    d: Inputs
    solved: Bools
    results: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    findings: list[tuple[Finding, Inputs, Ints, str]] = field(default_factory=list)
    asides: list[tuple[_Aside, Inputs, Ints]] = field(default_factory=list)
    numbers: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def fail(self, failures: Iterable[Finding]) -> None:
        """Each row keeps the first reason given for it."""
        for failure in failures:
            where = failure.rows(self.d) & self.solved
            self.say(replace(failure, where=where, noted=True), self.d, np.arange(len(self.d)), _UNSOLVED)
            self.solved = self.solved & ~where

    def say(self, finding: Finding, d: Inputs, rows: Ints, lead: str = "") -> None:
        """`rows` are the indices in this part of the scenarios in `d`."""
        if isinstance(finding, _Aside):
            self.asides.append((finding, d, rows))
        elif finding.rows(d).any():
            self.findings.append((finding, d, rows, lead))


def compute(study: Study) -> Result:
    return next(_in_stages(study, early=False))


def _for_its_numbers(study: Study) -> Result:
    """The same columns and tables sooner, where nobody reads the warnings: no suspicion is simulated."""
    return next(_in_stages(study, early=False, settles=False))


def _in_stages(study: Study, *, early: bool = True, settles: bool = True) -> Iterator[Result]:
    """The whole result. With `early`, it comes after one that has the answers but no checks, warnings or priors."""
    # Overflow and 0/0 give values that no search accepts and that `_parts` reports.
    with np.errstate(all="ignore"):
        batches = progress.tracked(study.batches, len(study.batches), "Computing")
        parts = [part for batch in batches for part in _parts(study, study.plugin.working(batch))]
    positions = np.concatenate([part.d.positions for part in parts])
    order = np.argsort(positions, kind="stable")
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(order))
    for part, own in zip(parts, np.split(numbers, np.cumsum([len(part.d) for part in parts])[:-1]), strict=True):
        part.numbers = own
    solved = np.concatenate([part.solved for part in parts])[order]
    if early:
        yield _result(study, parts, positions[order], solved)
    audited, budgets = _audited(study, solved), _budgets(study, solved & settles)
    with np.errstate(all="ignore"):
        for part in parts:
            _review(study, part, audited[part.numbers], budgets[part.numbers])
    yield with_assurance(with_power_at_primary(_result(study, parts, positions[order], solved)))


def _result(study: Study, parts: Sequence[_Part], positions: Ints, solved: Bools) -> Result:
    names = np.array([scenario.name for scenario in study.scenarios], dtype=object)
    names = names.repeat([scenario.count for scenario in study.scenarios])[positions]
    notes, notices = _remarks(study, parts, len(solved))
    schema = study.plugin.schema
    columns = {"scenario": names, **_gathered(study, parts, len(solved)), "note": notes}
    return Result(
        study,
        Frame(columns, _whole(schema.columns)),
        {
            name: _table(parts, name, schema.tables[name])
            for name in schema.tables
            if any(name in p.tables for p in parts)
        },
        [*study.doubts, *notices],
        solved,
        [
            replace(part.d.adding(part.results), positions=part.numbers).take(part.solved)
            for part in parts
            if part.solved.any()
        ],
        _doubts(parts, len(solved)),
        _asides(parts, _stated(study, solved)),
    )


def _parts(study: Study, batch: Inputs) -> list[_Part]:
    plugin = study.plugin
    screened = _Part(batch, np.ones(len(batch), dtype=bool))
    screened.fail(plugin.obstacles(batch))
    blocked = _Part(batch.take(~screened.solved), screened.solved[~screened.solved])
    blocked.findings = [
        (finding, d, np.cumsum(~screened.solved) - 1, lead) for finding, d, _, lead in screened.findings
    ]

    d = batch.take(screened.solved)
    outcome = plugin.compute(d)
    if outcome.origin is not None:
        d = d.take(outcome.origin)
    results = {name: np.broadcast_to(values, len(d)) for name, values in outcome.columns.items()}
    part = _Part(d, np.ones(len(d), dtype=bool), _added_dropout.with_those_left(d, results), outcome.tables)
    part.fail(outcome.failures)
    answer = plugin.answer(study.solve_for)
    if answer in results and outcome.origin is None:
        part.fail(
            [
                Finding(
                    ~np.isfinite(results[answer]), f"The formula gives no finite {answer} here. Make the study larger."
                )
            ]
        )
    for note in outcome.notes:
        part.say(replace(note, where=note.rows(d) & part.solved, noted=True), d, np.arange(len(d)))
    return [blocked, part]


def _audited(study: Study, solved: Bools) -> Bools:
    """Every solved row of a small study; of a large one, those that get a statement."""
    return solved if len(solved) <= limits.AUDITED_ROWS else _stated(study, solved)


def _stated(study: Study, solved: Bools) -> Bools:
    chosen = solved & (np.cumsum(solved) <= limits.STATED_ROWS)
    if study.primary is not None:
        chosen[study.primary] = solved[study.primary]
    return chosen


def _budgets(study: Study, solved: Bools) -> Any:
    """Rows that get a statement share one, but the primary row has its own, so that none can starve it.

    A large study would keep the warning for its other rows in any case, so it waits only for the primary one.
    """
    budgets = np.full(len(solved), None)
    if len(solved) <= limits.AUDITED_ROWS:
        budgets[_stated(study, solved)] = Budget(limits._DRAWS_TO_SETTLE_A_STUDY, is_shared=len(solved) > 1)
    if study.primary is not None and solved[study.primary]:
        budgets[study.primary] = Budget(limits._DRAWS_TO_SETTLE_A_STUDY)
    return budgets


def _review(study: Study, part: _Part, audited: Bools, budgets: Any) -> None:
    """Adds the audit's columns, and then the cautions, which may rest on them."""
    if not part.solved.any():
        return
    if audited.any():
        d = part.d.adding(part.results).take(audited)
        for name, values in {**study.plugin.audit(d), **_added_dropout.power_left(study.plugin, d)}.items():
            part.results = {**part.results, name: scattered(values, audited)}
    done = part.d.adding({**part.results, "audited": audited, BUDGET: budgets}).take(part.solved)
    rows = np.flatnonzero(part.solved)
    for caution in settled(study.plugin, done, part.tables, rows):
        part.say(caution, done, rows)


def _asides(parts: Sequence[_Part], stated: Bools) -> _Asides:
    found = _Asides()
    for part in parts:
        for finding, d, rows in part.asides:
            for index in np.flatnonzero(finding.rows(d) & stated[part.numbers[rows]]).tolist():
                number = int(part.numbers[rows[index]])
                if isinstance(finding, _SettledPower):
                    found.low_powers[number] = float(np.broadcast_to(finding.if_low, len(d))[index])
                else:
                    found.sentences.setdefault(number, []).append(finding.worded(d, index))
                    found.simulated |= finding.simulated
    return found


def _doubts(parts: Sequence[_Part], count: int) -> dict[str, Bools]:
    doubts: dict[str, Bools] = defaultdict(lambda: np.zeros(count, dtype=bool))
    for part in parts:
        for finding, d, rows, _ in part.findings:
            if finding.doubt:
                doubts[finding.doubt][part.numbers[rows[finding.rows(d)]]] = True
    return dict(doubts)


def _gathered(study: Study, parts: Sequence[_Part], count: int) -> dict[str, Any]:
    known = study.plugin.schema.columns
    columns: dict[str, Any] = {}

    def put(name: str, rows: Ints, values: Any) -> None:
        textual = np.asarray(values).dtype.kind in "OU"
        if name not in columns:
            columns[name] = np.full(count, "", dtype=object) if textual else np.full(count, np.nan)
        columns[name][rows] = values

    for part in parts:
        for name, values in part.d.arrays.items():
            put(name.removeprefix(STATED), part.numbers, values)
        for name in part.d.shared.keys() & known.keys():
            choice = part.d.shared[name]
            put(name, part.numbers, choice if isinstance(choice, int | float) else str(choice))
        solved = slice(None) if part.solved.all() else part.solved
        for name, values in part.results.items():
            put(name, part.numbers[solved], values[solved])
    return {name: columns[name] for name in (*known, *columns) if name in columns}


def _remarks(study: Study, parts: Sequence[_Part], count: int) -> tuple[Any, list[Problem]]:
    """Each row's note, and one warning for each kind of finding, worded for its first row."""
    notes = np.full(count, "", dtype=object)
    kinds: dict[str, list[tuple[Ints, Problem]]] = defaultdict(list)
    for part in parts:
        for finding, d, rows, lead in part.findings:
            indices = np.flatnonzero(finding.rows(d))
            numbers = part.numbers[rows[indices]]
            if finding.noted:
                for index, number in zip(indices.tolist(), numbers.tolist(), strict=True):
                    notes[number] = f"{notes[number]} {finding.worded(d, index)}".lstrip()
            place = study.place_of(int(d.positions[indices[0]]), finding.key)
            kinds[lead + finding.message].append((numbers + 1, Problem(place, lead + finding.worded(d, indices[0]))))
    notices = []
    for template, found in kinds.items():
        numbers = np.sort(np.concatenate([numbers for numbers, _ in found]))
        first = min(found, key=lambda pair: pair[0][0])[1]
        if first.message == template or len(numbers) == 1:
            message = about_rows(numbers.tolist(), count, first.message)
        else:
            message = f"Row {numbers[0]} and {len(numbers) - 1:,} more like it: {first.message}"
        notices.append(Problem(first.place, message))
    return notes, notices


def _table(parts: Sequence[_Part], name: str, described: Mapping[str, Schema]) -> Frame:
    pieces = []
    for part in parts:
        if name in part.tables:
            rows = np.asarray(part.tables[name]["row"], dtype=np.int64)
            piece = {**part.tables[name], "row": part.numbers[rows] + 1.0}
            pieces.append({column: np.asarray(values)[part.solved[rows]] for column, values in piece.items()})
    columns = {}
    for column in dict.fromkeys(("row", *described)):
        if any(column in piece for piece in pieces):
            values = np.concatenate([piece.get(column, np.full(len(piece["row"]), np.nan)) for piece in pieces])
            columns[column] = values.astype(object if values.dtype.kind in "OU" else float)
    return Frame(columns, {"row", *_whole(described)}).take(np.argsort(columns["row"], kind="stable"))


def _whole(described: Mapping[str, Schema]) -> set[str]:
    return {
        name
        for name, column in described.items()
        if column.get("type") == "integer" or isinstance(column.get("enum", [""])[0], int)
    }
