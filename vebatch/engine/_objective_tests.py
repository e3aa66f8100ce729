"""Reads one objective's tests, each from `shared`, the objective's `design` and its entry of `each`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vebatch.designs.base import Procedure
from vebatch.designs.endpoints import SIZES
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.engine.endpoints import _overridden, _spoken_for, _stated
from vebatch.problems import InputError, Place, quoted
from vebatch.procedures.trial._layout import FIGURES, Shape, Test
from vebatch.solve.allocation import Allocation
from vebatch.study.expansion import expand
from vebatch.study.fields import read_field
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.scenarios import ScenarioReader
from vebatch.study.schema import ProcedureSchema, Schema, partners_of
from vebatch.study.values import Typer

_FROM_THE_ARMS = "follows from the trial's arms and enrolment. Give those, and for a part of an arm, subset."
_ELSEWHERE = {
    "power": "belongs beside the objective's design, as its power. Move it there.",
    "dropout": "belongs beside the objective's design, as its dropout. Move it there.",
    "dropout_rule": "does not apply in a trial, whose enrolment is sought directly. Remove it.",
    "allocation": _FROM_THE_ARMS,
    "rounding": _FROM_THE_ARMS,
    "vaccine_groups": "does not apply in a trial. Give each group an arm, and each comparison an objective.",
    "multiplicity": "does not apply in a trial. Give design.testing.",
}
_RATIOS = "gmt_ratios"
_STAND_INS = {"alpha": "0.025", "power": "0.9", "size": "1000"}  # for what the trial sets in each scenario


def read_shared(root: Entries, trial: ProcedureSchema, typer: Typer) -> Entries | None:
    if "shared" not in root.values:
        return Entries({}, root.place)
    before, shared = typer.refusals, typer.entries(root.values["shared"], "shared")
    for key in (key for key in shared.values if key in trial.fields and key != "crossing") if shared else ():
        assert shared is not None
        typer.refuse(shared.keys[key].place, f"shared.{key} belongs to the whole trial. Move it under design.")
    return shared if typer.refusals == before else None


def refused_inputs(schema: ProcedureSchema, shape: Shape) -> dict[str, str]:
    """The keys that an objective's design may not hold, and why."""
    sizes = {key: _FROM_THE_ARMS for key in schema.fields if key.startswith(("n_", "enrol_"))}
    whole = "belongs to the whole trial. Move it under the study's own design."
    return {**schema.refused, **sizes, **_ELSEWHERE, **({} if shape == "cases" else {"crossing": whole})}


@dataclass(frozen=True)
class TestReader:
    """`groups` counts the objective's groups; `keys` describes what an objective may say."""

    plugin: Procedure
    shape: Shape
    name: str
    path: str
    groups: int
    allocation: Allocation | None
    has_power: bool
    keys: Schema
    typer: Typer

    __test__ = False

    def read(self, nodes: Mapping[str, Node], shared: Entries) -> list[Test]:
        """None at all where one has a problem."""
        typer, place = self.typer, self.typer.places[self.path]
        typer.meanings, typer.homes = self.plugin.schema.fields, {}
        design = typer.entries(nodes["design"], f"{self.path}.design") if "design" in nodes else Entries({}, place)
        each = self._each(nodes["each"]) if "each" in nodes else {"": Entries({}, place)}
        if design is None or typer.refusals:
            return []
        if _RATIOS in nodes:
            design = Entries(
                {**design.values, _RATIOS: nodes[_RATIOS]},
                design.place,
                {**design.keys, _RATIOS: Scalar(_RATIOS, nodes[_RATIOS].place)},
            )
        self._check(design, f"{self.path}.design")
        for entry, own in each.items():
            self._check(own, f"{self.path}.each.{quoted(entry)}", in_entry=True)
        if "sides" in design.values and "alpha" not in design.values:
            typer.refuse(
                design.keys["sides"].place,
                f"{self.path}.design.sides goes with a level of the objective's own. For the trial's, give "
                "design.sides.",
            )
        sections = {
            key: typer.value(nodes[key], section, f"{self.path}.{key}")
            for key, section in self.plugin.schema.sections.items()
            if key in nodes and key not in self.keys
        }
        tests = []
        for entry, own in each.items():
            if not typer.refusals and (test := self._test(entry, shared, design, own, sections)):
                tests.append(test)
        return [] if typer.refusals else tests

    def _each(self, node: Node) -> dict[str, Entries]:
        path = f"{self.path}.each"
        entries = self.typer.entries(node, path)
        if entries is not None and not entries.values:
            self.typer.refuse(node.place, f"{path} is empty. Name each strain or serotype, as in {{A: {{}}, B: {{}}}}.")
        found = {
            # An entry with nothing of its own may be left bare.
            name: Entries({}, own.place)
            if isinstance(own, Scalar) and not own.text
            else self.typer.entries(own, f"{path}.{quoted(name)}")
            for name, own in (entries.values.items() if entries else ())
        }
        return {name: own for name, own in found.items() if own is not None}

    def _refusals(self) -> dict[str, str]:
        return refused_inputs(self.plugin.schema, self.shape)

    def _check(self, entries: Entries, path: str, *, in_entry: bool = False) -> None:
        """Each value is judged once, where it was written."""
        typer, fields, refusals = self.typer, self.plugin.schema.fields, self._refusals()
        if in_entry:
            refusals |= dict.fromkeys(("alpha", "sides"), "is one for the whole objective. Move it to its design.")
        known = [*(key for key in fields if key not in refusals), *[_RATIOS] * self._has_lots]
        for key, node in typer.known(entries, [*known, *(refusals.keys() & entries.values.keys())], path):
            if key in refusals:
                typer.refuse(entries.keys[key].place, f"{path}.{key} {refusals[key]}")
            elif key != _RATIOS and read_field(node, fields[key], f"{path}.{key}", typer).count > 1:
                typer.refuse(
                    node.place,
                    f"{path}.{key} has several values, but an objective takes one. Give strains under each, and "
                    "other assumptions as scenarios.",
                )

    @property
    def _has_lots(self) -> bool:
        return self.shape == "lots" and _RATIOS in self.plugin.schema.sections.get("lots", {}).get("properties", {})

    def _from_shared(self, shared: Entries, own: Mapping[str, Node], sections: Mapping[str, Any]) -> dict[str, Node]:
        """Those that it takes, does not give itself in any way, and has a use for."""
        schema, refusals = self.plugin.schema, self._refusals()
        offered = {key: node for key, node in shared.values.items() if key in schema.fields and key not in refusals}
        values = _overridden(schema.rules, offered, own)
        partners = {key: {*partners_of(schema.fields[key])} for key in offered}
        return {
            key: node
            for key, node in values.items()
            if key not in own
            and (
                not partners[key] or partners[key] & values.keys() or schema.fields[key].get("x-or-section") in sections
            )
        }

    def _test(
        self, entry: str, shared: Entries, design: Entries, own: Entries, sections: Mapping[str, Any]
    ) -> Test | None:
        schema, typer = self.plugin.schema, self.typer
        path = f"{self.path}.each.{quoted(entry)}" if entry else self.path
        typer.places[path] = own.place
        values = _overridden(schema.rules, design.values, own.values)
        taken = self._from_shared(shared, values, sections)
        self._check(Entries(taken, shared.place, shared.keys), "shared")
        origins = dict.fromkeys(taken, "shared") | {key: "each" if key in own.values else "design" for key in values}
        elsewhere = _spoken_for(schema.rules, [*design.values, *shared.values])
        values = taken | values
        if self._has_lots:
            sections = {**sections, "lots": {_RATIOS: self._ratios(values.pop(_RATIOS, None))}}
        place = own.place if entry else design.place
        solve_for = self._goal(values, sections, place)
        if typer.refusals:
            return None
        stand_ins = {key: Scalar(text, place) for key, text in self._stand_ins(values, solve_for)}
        # The values have been judged, so this typer only says what is missing, or said twice.
        joining = Typer(typer.problems, {})
        joining.places = {f"{name}.{key}": place for name, section in sections.items() for key in section}
        joining.places |= dict.fromkeys(sections, place)
        root = Entries({"design": Entries(values | stand_ins, place, shared.keys | design.keys | own.keys)}, place)
        scenarios = ScenarioReader(schema, solve_for, joining, path if entry else f"{path}.design").read(root)
        typer.refusals += joining.refusals
        if typer.refusals or (prepared := self._prepared(sections)) is None:
            return None
        typer.places |= {f"{path}.design.{key}": node.place for key, node in values.items()}
        dated = "timeline" in sections
        (d,) = expand(
            scenarios, schema, {"solve_for": solve_for, **prepared, **({"sized_by_trial": True} if dated else {})}
        )
        if "alpha" in stand_ins:
            d = replace(d, given=d.given - {"alpha"}, defaulted=d.defaulted | {"alpha"})
        stated = _stated(self.plugin, d, values.keys()) | ({"sides": d.sides} if "sides" in values else {})
        return Test(
            name=f"{self.name}, {entry}" if entry else self.name,
            path=path,
            plugin=self.plugin,  # type: ignore[arg-type]
            design=d.adding(self.plugin.derive(d)),
            typed={key: _text(node) for key, node in values.items()},
            stated=stated,
            objective=self.name,
            entry=entry,
            shape=self.shape,
            origins=origins,
            overrides=frozenset(_spoken_for(schema.rules, own.values) & elsewhere),
            sections=sections,
        )

    def _ratios(self, node: Node | None) -> list[float]:
        field, path = self.plugin.schema.sections["lots"]["properties"][_RATIOS], f"{self.path}.{_RATIOS}"
        if not field["minItems"] <= self.groups <= field["maxItems"]:
            self.typer.refuse(
                self.typer.places[f"{self.path}.lots"],
                f"{self.path}.lots must name from {field['minItems']} to {field['maxItems']} arms. For two lots, use "
                "titre_ratio with ratio_margin_upper.",
            )
        if node is None or self.typer.refusals:
            return [1.0] * self.groups
        sized = {**field, "minItems": self.groups, "maxItems": self.groups, "description": "Give one for each lot."}
        return self.typer.value(node, sized, path)

    def _goal(self, values: Mapping[str, Node], sections: Mapping[str, Any], place: Place) -> str:
        """What its procedure would be asked to solve for: a size where the test has a target of its own."""
        schema = self.plugin.schema
        if self.shape == "cases" and "cases" not in values and "cases" not in sections.get("interim", {}):
            if not self.has_power:
                self.typer.refuse(
                    place,
                    f"{self.path} does not say how many cases it runs to. Add cases to its design, or a power to "
                    "the objective, to find them.",
                )
            return "sample_size"
        if isinstance(self.plugin, HypothesisTest):
            return "power"
        if "upper_limit_if_none" in schema.solve_for and values.keys() == {"confidence"}:
            return "upper_limit_if_none"
        figure = next(goal for goal in schema.solve_for if goal in FIGURES)
        targets = {key for rule in schema.rules if rule.solving.get(figure) == [[]] for key in rule.keys}
        return "sample_size" if targets & values.keys() else figure

    def _stand_ins(self, values: Mapping[str, Node], solve_for: str) -> Iterator[tuple[str, str]]:
        if isinstance(self.plugin, HypothesisTest) and "alpha" not in values:
            yield "alpha", _STAND_INS["alpha"]
        if self.shape == "cases":
            yield "allocation", str(self.allocation)
            yield from [("power", _STAND_INS["power"])] * (solve_for == "sample_size")
        elif solve_for != "sample_size":
            keys = SIZES if self.shape == "two groups" else [self.plugin.groups.keys.first]  # type: ignore[attr-defined]
            yield from ((key, _STAND_INS["size"]) for key in keys)

    def _prepared(self, sections: Mapping[str, Any]) -> Mapping[str, Any] | None:
        places = {key.removeprefix(f"{self.path}."): place for key, place in self.typer.places.items()}
        for key in (key for key in self.plugin.schema.required_sections if key not in sections):
            self.typer.refuse(places[self.path], f"{self.path}.{key} is missing. Add it.")
            return None
        try:
            return self.plugin.prepare(sections, places, Path(places[self.path].file).parent).shared
        except InputError as error:
            for problem in error.problems:
                self.typer.refuse(problem.place, f"{self.path}: {problem.message}")
        return None


def _text(node: Node) -> str:
    """As it was typed. A list here holds one value."""
    return _text(node.items[0]) if isinstance(node, Items) else node.text if isinstance(node, Scalar) else ""
