"""How a result's columns are named and its values shown, as the procedure's schema says."""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from vebatch import display
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report import _facts, _sides
from vebatch.report.typed import Typed
from vebatch.solve.allocation import copies
from vebatch.study.schema import Schema

_COMMON: Mapping[str, Schema] = {
    "row": {"type": "integer", "title": "Row"},
    "scenario": {"type": "string", "title": "Scenario"},
}
_CHANCE = re.compile(r"power|chance|assurance$|^prob_|^predictive")
_LIMITS = ("ve_lower", "ve_upper")


class Labels:
    """`table` names one of the result's further tables, or is empty for its rows."""

    def __init__(self, result: Result, table: str = "") -> None:
        study = result.study
        schema = study.plugin.schema
        self.frame = result.frames[table] if table else result.frame
        self.doubts = {} if table else result.doubts
        self._asides = {} if table else result._asides.sentences
        self.digits: int = study.report["digits"]
        self.groups = {arm: arm for arm in study.plugin.arms} | study.report.get("labels", {})
        self.described = {**_COMMON, **(schema.tables[table] if table else schema.columns)}
        effect = study.plugin.effect
        if study.solve_for == effect.key and not table:
            self.described[effect.key] = {**self.described[effect.key], **effect.detected(study.batches[0])}
        self._study, self._is_by_scenario = study, not table and len(self.frame) == len(study)
        # A report with a primary scenario is about that design.
        about = [d if study.primary is None else d.take(d.positions == study.primary) for d in study.batches]
        self.several_groups = any(np.any(copies(d) > 1) for d in about)
        for name, column in self.described.items() if self.several_groups else ():
            self.described[name] = {**column, "title": column["x-each"]} if "x-each" in column else column
        designs = [batch.row(0) for batch in result.batches or study.batches]
        self.described |= _sides.described(self.described, designs, table)
        self._side = _sides.of_level(designs)
        # The rows of the other tables may each have a level of their own.
        self._doubles = table in ("", "looks") and all(map(_sides.is_halved, designs))
        self._in_tenths = "report.digits" not in study.places
        self.typed = Typed(study)
        self._rows: dict[int, Row] = {}
        self._kinds: dict[str, tuple[Any, Any]] = {}
        # What was written is shown with all its digits.
        self.written: dict[str, Any] = {}
        for batch in () if table else study.batches:
            for name in (batch.given | batch.defaulted) & batch.arrays.keys():
                self.written[name] = np.union1d(self.written.get(name, []), batch[name])

    def column(self, name: str) -> Schema:
        return self.described.get(name, {"type": "number"})

    def title(self, name: str) -> str:
        return _typeset(self.column(name).get("title", name))

    def symbol(self, name: str) -> Markup:
        return Markup(self.column(name).get("x-symbol", ""))

    def meaning(self, name: str) -> Markup:
        return Markup(
            re.sub(r"`(.+?)`", r"<code>\1</code>", str(escape(_typeset(self.column(name).get("description", "")))))
        )

    def heading(self, name: str) -> tuple[str, str]:
        """The group above the column, and its own label."""
        group, label = self.column(name).get("x-heading", ("", self.title(name)))
        if (arm := label.strip("{}")) != label:
            # A name like mRNA-1273 keeps its own capitals.
            label = self.groups[arm].capitalize() if self.groups[arm].islower() else self.groups[arm]
        return group, label

    def in_percent(self, x: str = "", y: str = "") -> str:
        """Which axes of a plot of these columns hold shares."""
        return "".join(axis for axis, name in (("x", x), ("y", y)) if self.column(name).get("x-share"))

    def axis(self, name: str) -> tuple[str, float]:
        """An axis's title with the column's unit, and the size of that unit."""
        unit = self.typed.unit(name, {})
        return (f"{self.title(name)} ({unit.words})", float(unit.scale)) if unit else (self.title(name), 1)

    def is_numeric(self, name: str) -> bool:
        name = name.removesuffix(_sides.DOUBLED)
        return self.frame.columns[name].dtype != object if name in self.frame.columns else name == "row"

    def shown(self, name: str, row: Mapping[str, Any], digits: int | None = None) -> str:
        """As a plain number, in the column's own unit."""
        column, value = self.column(name), row.get(name)
        if name.endswith(_sides.DOUBLED) and value is not None:
            # Twice what is shown, so that it too never looks within a level that it exceeds.
            return f"{2 * Decimal(self.shown(name.removesuffix(_sides.DOUBLED), row, digits)):f}"
        exact = isinstance(value, float) and name in self.written and self._was_written(name, value)
        exact = exact and not self.typed.unit(name, row)  # 28 days has no short form in years
        target = column.get("x-target", "")
        # A type I error is of one side of one comparison.
        targets = ("alpha_one_sided", "alpha_each", target) if target == "alpha" else (target,)
        limit = next((row[key] for key in targets if key in row), None)
        if column.get("x-display") == "p_value" and "confidence" in row:
            limit = round((1 - row["confidence"]) / 2, 12)
        return display.shown(value, column, digits or self.digits, exact=exact, target=limit)

    def _was_written(self, name: str, value: float) -> bool:
        written = self.written[name]
        return bool(written[min(written.searchsorted(value), len(written) - 1)] == value)

    def amount(self, name: str, row: Mapping[str, Any], digits: int | None = None) -> str:
        """As a report's prose and tables both write it: shares in percent, thousands grouped, and in the unit typed."""
        if not isinstance(row.get(name), int | float) or "enum" in self.column(name) or name == "row":
            return self.shown(name, row)
        if tenths := self._tenths(name, row):
            return tenths
        return self.typed.amount(name, row, digits or self.digits) or self.styled(name, self.shown(name, row, digits))

    def _tenths(self, name: str, row: Mapping[str, Any]) -> str:
        """Unless the study sets its digits, a computed share is shown as in statements: rounded to the safe side."""
        column, value = self.column(name), row[name]
        if not (self._in_tenths and column.get("x-share")) or (name in self.written and self._was_written(name, value)):
            return ""
        kind, target = column.get("x-display"), row.get(column.get("x-target", ""))
        if kind in ("at_least", "fixed") and _CHANCE.search(name):
            return "<0.1%" if 0 < value < 0.001 else display.percent_down(value, target)
        # An analysis gives its limits by rules of its own, and a small share needs its digits.
        if not self._study.solve_for or (abs(value) < 0.1 and name not in _LIMITS):
            return ""
        if kind == "at_least":
            return display.percent_down(value, target)
        is_ceiling = kind in ("at_most", "smallest") or name == "ve_upper"
        return display._percent_at_most(value, target) if is_ceiling else ""

    def styled(self, name: str, number: str) -> str:
        return display.in_percent(number) if self.column(name).get("x-share") else display.grouped(number)

    def text(self, name: str, row: Mapping[str, Any]) -> str:
        """The amount with its unit."""
        return self.typed.with_unit(self.amount(name, row), self.typed.unit(name, row) if name in row else None)

    def losses(self, name: str, row: Mapping[str, Any]) -> str:
        """The named losses that a value is made of, if any."""
        run = self.typed.run(name, row)
        parts = run.parts if run else ()
        return (
            parts[0][0]
            if len(parts) == 1
            else ", then ".join(f"{what} {display.percent(share, 6)}" for what, share in parts)
        )

    def rows(self, positions: Any) -> list[Row]:
        """Only the values that a row has; `row` numbers it from 1, `shown` and `text` hold each value in words."""
        wanted = np.asarray(positions, dtype=int).tolist()
        new = [position for position in dict.fromkeys(wanted) if position not in self._rows]
        for position, record in zip(new, self.frame.take(np.array(new, dtype=int)).records(), strict=True):
            row = Row({"row": position + 1}, **{key: value for key, value in record.items() if value not in (None, "")})
            if self._doubles:
                row = Row(row, **{name + _sides.DOUBLED: 2 * row[name] for name in _sides.DOUBLES if name in row})
            text = Row({name: self.text(name, row) for name in row})
            runs = {name: self.typed.run(name, row) for name in _facts.LOSSES}
            self._rows[position] = Row(
                row,
                shown=Row({name: self.shown(name, row) for name in row}),
                text=text,
                losses=Row({name: self.losses(name, row) for name in runs}),
                facts=_facts.of_row(
                    row, text, [name for name, run in runs.items() if run and len(run.parts) > 1], self._given(position)
                ),
                asides=self._asides.get(position, ()),
                doubts=[doubt for doubt, where in self.doubts.items() if where[position]],
            )
        return [self._rows[position] for position in wanted]

    def _given(self, position: int) -> Collection[str]:
        study = self._study
        return study._scenario_at(position).given if self._is_by_scenario else ()

    def distinct(self, name: str) -> list[Any]:
        """The column's values in order of first appearance; none where there is no such column."""
        if name not in self.frame.columns:
            return []
        return [value for value in self.frame.values(name, self.kinds(name)[0]) if value not in (None, "")]

    def kinds(self, name: str) -> tuple[Any, Any]:
        """Where each of a column's values first appears, in that order, and for each row which of them it has."""
        if name not in self._kinds:
            self._kinds[name] = kinds_of(self.frame.columns[name])
        return self._kinds[name]


def kinds_of(values: Any) -> tuple[Any, Any]:
    """See `Labels.kinds`. A grid repeats its values in runs, so only the first of each run is looked at."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: len(values)])
    heads = values[starts]
    if values.dtype == object:
        seen: dict[object, int] = {}
        heads = np.array([seen.setdefault(value, len(seen)) for value in heads], dtype=int)
    _, first, kind = np.unique(heads, return_index=True, return_inverse=True)
    rank = np.argsort(np.argsort(first))
    return starts[np.sort(first)], np.repeat(rank[kind], np.diff(starts, append=len(values)))


def _typeset(text: str) -> str:
    return text.replace("'", "’")


def main_columns(result: Result) -> list[str]:
    """The procedure's own columns, then any other input in which the rows differ."""
    study, labels = result.study, Labels(result)
    given = {name for batch in study.batches for name in batch.given} | {"changes"}
    own = [name for name in study.plugin.columns if name in result.frame.columns]
    others = [name for name in result.frame.columns if name in given and name not in own]
    varying = [name for name in others if len(labels.kinds(name)[0]) > 1 and not _implied(name, labels, own)]
    return own + varying + [name for name in ("assurance",) if name in result.frame.columns and name not in own]


def _implied(name: str, labels: Labels, shown: list[str]) -> bool:
    """A value for both groups needs no column where each group's own is shown."""
    group, label = labels.heading(name)
    return label in ("Each", "Both") and any(labels.heading(other)[0] == group for other in shown)


def constant_inputs(result: Result, labels: Labels) -> set[str]:
    """The columns of fields that were given, defaulted or derived, and are the same in every row."""
    schema, columns = result.study.plugin.schema, result.frame.columns
    names = {schema.column_of(key) for key in schema.fields} & columns.keys()
    return {name for name in names if all(name in d for d in result.study.batches) and len(labels.kinds(name)[0]) == 1}
