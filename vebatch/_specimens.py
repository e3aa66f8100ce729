"""Studies for `vebatch.testing`: a procedure's starter with each shared feature that it takes, alone and in pairs."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vebatch.designs.base import Procedure
from vebatch.engine.check import simulate
from vebatch.engine.computation import _for_its_numbers
from vebatch.engine.loading import load
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.problems import InputError
from vebatch.study.schema import Ways

LOSSES = ("dropout", "cluster_dropout")
_COSTLY = ("calculation", "chance")  # to solve a size with; they are tried at a given one
_FEATURES: Mapping[str, Mapping[str, Any]] = {
    "two sides": {"sides": 2, "alpha": 0.05},
    "several vaccine groups": {"vaccine_groups": 3},
    "unequal arms": {"allocation": "3:2"},
    "blocks": {"allocation": "2:1", "rounding": "blocks"},
    "dropout": {"dropout": 0.15},
    "lost clusters": {"cluster_dropout": 0.1},
    "losses over time": {"loss_rate": 0.1},
    "correlated outcomes": {"correlation": 0.3},
    "exact calculation": {"calculation": "exact"},
}
_LOOKS = {"information": [0.5, 1], "alpha_spending": "obrien_fleming"}
_ANY_SPREAD = 0.25


@dataclass(frozen=True)
class Specimen:
    """One design as plain values, with times in years. `timed` says whether its study writes their units."""

    plugin: Procedure
    solve_for: str
    design: Mapping[str, Any]
    sections: Mapping[str, Any] = field(default_factory=dict)
    timed: bool = False
    features: tuple[str, ...] = ()

    def typed(self, design: Mapping[str, Any]) -> dict[str, Any]:
        return {key: self.with_unit(key, value) for key, value in design.items()}

    def with_unit(self, key: str, value: Any) -> Any:
        kind = self.plugin.schema.fields[key].get("x-unit") if self.timed and not isinstance(value, str) else None
        return {"time": f"{value!r} years", "rate": f"{value!r} a year"}.get(kind or "", value)

    def study(self, **others: Any) -> dict[str, Any]:
        solving = {"solve_for": self.solve_for} if self.solve_for else {}
        return {"procedure": self.plugin.name, **solving, "design": self.typed(self.design), **self.sections, **others}

    def changed(self, changes: Mapping[str, Any]) -> "Specimen":
        """A key that says a thing another way takes the place of the design's."""
        rules = [rule for rule in self.plugin.schema.rules if any([key] in rule.ways for key in changes)]
        alone = {way[0] for rule in rules for way in rule.ways if len(way) == 1 and not rule.agreeing}
        alone = alone if not any(self.design.keys() >= {*way} for rule in rules for way in rule.together) else set()
        return replace(self, design={k: v for k, v in self.design.items() if k not in alone} | dict(changes))

    def is_valid(self) -> bool:
        try:
            load(self.study())
        except InputError:
            return False
        return True

    def solved(self) -> Row | None:
        """None where the study is refused, or has no solution."""
        try:
            result = solve(self.study())
        except InputError:
            return None
        return rows_of(result)[0] if result.solved[0] else None

    def value(self, row: Row, key: str) -> Any:
        return row.get(self.plugin.schema.column_of(key))

    def restated(self, row: Row) -> Iterator[tuple[Ways, "Specimen"]]:
        """The same design with an assumption or a margin said in another way, where the results hold its value."""
        fields = self.plugin.schema.fields
        for rule in self.plugin.schema.rules:
            if any(fields[key].get("x-role", "design") == "design" for key in rule.keys & fields.keys()):
                continue
            others = {key: value for key, value in self.design.items() if key not in rule.keys}
            for way in rule.offered(self.solve_for):
                values = {key: self.value(row, key) for key in way if key in fields}
                if values and None not in values.values() and not values.keys() <= self.design.keys():
                    yield rule, replace(self, design=others | values)

    def at_its_size(self, row: Row) -> "Specimen":
        """The size that was found, typed back in."""
        schema, answer = self.plugin.schema, self.plugin.answer(self.solve_for)
        forward = next(one for one in schema.solve_for if one not in ("sample_size", self.plugin.effect.key))
        design = dict(self.design)
        defaulted = {key for key, described in schema.fields.items() if "default" in described}
        for rule in schema.rules:
            present = design.keys() & rule.keys
            if any(present <= way <= present | defaulted for way in rule.allowed(forward)):
                continue
            ways = [way for way in rule.allowed(forward) if all(self.value(row, key) is not None for key in way)]
            best = max(ways, key=lambda way: (way == {answer}, len(way & design.keys()), len(way)))
            design = {key: value for key, value in design.items() if key not in rule.keys}
            design |= {key: self.value(row, key) for key in sorted(best)}
        return replace(self, solve_for=forward, design=design)


def solve(study: Mapping[str, Any]) -> Result:
    """The checks read no warning, so none of their hundreds of studies waits for one to be settled."""
    return simulate(_for_its_numbers(load(study)))


def rows_of(result: Result) -> list[Row]:
    return [Row({key: value for key, value in row.items() if value != ""}) for row in result.frame.records()]


def starter(plugin: Procedure) -> Specimen:
    """The first row of the schema's example."""
    example = dict(plugin.schema.example)
    written, solve_for = example.pop("design"), example.pop("solve_for", "")
    study = load({"procedure": plugin.name, **plugin.schema.example})
    first = next(batch for batch in study.batches if 0 in batch.positions).row(0)
    design = {key: _plain(first[plugin.schema.column_of(key)], plugin.schema.fields[key]) for key in written}
    timed = any(run.unit for given in study.scenarios[0].given.values() for run in given.runs)
    if plugin.always_simulated:
        example["simulation"] = {"trials": 100}
    specimen = Specimen(plugin, solve_for, design, {k: v for k, v in example.items() if k != "scenarios"}, timed)
    for key in _COSTLY:
        quicker = replace(specimen, design={k: v for k, v in specimen.design.items() if k != key})
        specimen = quicker if quicker.is_valid() else specimen
    return specimen


def _plain(value: Any, described: Mapping[str, Any]) -> Any:
    if described.get("type") == "integer":
        return int(value)
    return value if isinstance(value, int | float | str) else str(value)


def with_features(plain: Specimen, row: Row) -> Iterator[Specimen]:
    """`plain` itself, then with each feature and each pair of them. Some of these may be refused."""
    features = _features(plain, row)
    for count in (0, 1, 2):
        for names in itertools.combinations(features, count):
            specimen = replace(plain, features=names)
            for name in names:
                changes = features[name]
                if "interim" in changes:
                    specimen = replace(specimen, sections={**specimen.sections, **changes})
                elif changes.keys() & {"dropout", "loss_rate"}:
                    specimen = replace(specimen, design={**specimen.design, **changes})
                else:
                    specimen = specimen.changed(changes)
            yield specimen


def _features(plain: Specimen, row: Row) -> dict[str, Mapping[str, Any]]:
    schema = plain.plugin.schema
    features = {name: changes for name, changes in _FEATURES.items() if changes.keys() <= schema.fields.keys()}
    if "information" in schema.sections.get("interim", {}).get("properties", {}):
        features["interim looks"] = {"interim": _LOOKS}
    for rule, other in plain.restated(row):
        changes = {key: value for key, value in other.design.items() if key in rule.keys}
        if not all("default" in schema.fields[key] for key in changes):
            features.setdefault(f"{rule.what} in another way", changes)
    if "between_cluster_cv" in schema.fields and "icc" in schema.fields:
        key = "icc" if "between_cluster_cv" in plain.design else "between_cluster_cv"
        features[key] = {key: _ANY_SPREAD if key != "icc" else _ANY_SPREAD / 10}
    return {
        name: changes
        for name, changes in features.items()
        if not (changes.items() <= plain.design.items() or changes.keys() <= plain.sections.keys())
    }


def moves(specimen: Specimen, row: Row, rng: np.random.Generator) -> dict[str, Any]:
    """Another value for each input that the design gives or leaves at its default. Some may be refused."""
    moved = {}
    ruled = set().union(*(rule.keys for rule in specimen.plugin.schema.rules))
    for key, described in specimen.plugin.schema.fields.items():
        value = specimen.value(row, key)
        if value is None or (key not in specimen.design and (key in ruled or "default" not in described)):
            continue
        if options := [option for option in described.get("enum", ()) if option != value]:
            moved[key] = options[rng.integers(len(options))]
        elif "x-arms" in described:
            moved[key] = "1:2"
        elif described.get("type") == "integer":
            moved[key] = value + max(value // 5, 1)
        elif described.get("type") == "number":
            moved[key] = float(f"{value * rng.uniform(0.8, 0.95) or rng.uniform(0.02, 0.05):.3g}")
    return moved
