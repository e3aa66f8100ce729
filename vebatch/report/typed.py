"""Values as the study typed them: with their units, as fractions, or as named losses."""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from vebatch import display
from vebatch.engine.model import Study
from vebatch.study.numbers import Steps, Unit

_YEARS = {"time": Unit(Fraction(1), "years", "time"), "rate": Unit(Fraction(1), "a year", "rate")}


class Typed:
    def __init__(self, study: Study) -> None:
        schema = study.plugin.schema
        self.columns = schema.columns
        self.runs: dict[str, dict[float, Steps]] = defaultdict(dict)
        written = {id(given): (key, given) for one in study.scenarios for key, given in one.given.items()}
        for key, given in written.values():
            for run in (run for run in given.runs if run.unit or run.text or run.parts):
                self.runs[schema.column_of(key)] |= dict.fromkeys(run.floats().tolist(), run)
        self.timed = any(run.unit and run.unit.kind in _YEARS for _, given in written.values() for run in given.runs)

    def run(self, name: str, row: Mapping[str, Any]) -> Steps | None:
        return self.runs[name].get(row.get(name, math.nan))

    def unit(self, name: str, row: Mapping[str, Any]) -> Unit | None:
        """A derived rate takes the unit of the one that it follows from."""
        column = self.columns.get(name, {})
        if "x-unit" not in column and "x-unit-of" not in column:
            # Person-time is in one unit throughout a study.
            return next((run.unit for run in self.runs[name].values()), None)
        source = column.get("x-unit-of", name)
        for run in (self.run(name, row), self.run(source, row), next(iter(self.runs[source].values()), None)):
            if run and run.unit:
                return run.unit
        return _YEARS.get(self.columns.get(source, {}).get("x-unit", "")) if self.timed else None

    def amount(self, name: str, row: Mapping[str, Any], digits: int) -> str:
        """Without its unit's words; empty where the value has no unit and is no fraction."""
        run, unit = self.run(name, row), self.unit(name, row)
        if run and run.text:
            return run.text
        if not unit:
            return ""
        value, digits = row[name] / float(unit.scale), 12 if run else digits
        return display.percent(value, digits) if unit.percent else display.grouped(display.number(value, digits))

    def with_unit(self, amount: str, unit: Unit | None) -> str:
        if not unit:
            return amount
        return f"{amount} {unit.words.removesuffix('s') if amount == '1' and unit.kind == 'time' else unit.words}"
