"""Joins `design` with each entry of `scenarios`, and checks that every scenario says each thing exactly once."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vebatch import limits
from vebatch.problems import Place, Problem, quoted
from vebatch.study._kinds import PERSON_TIME
from vebatch.study.fields import Given, default_of, read_field
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.schema import ProcedureSchema, Ways, partners_of
from vebatch.study.units import EXAMPLES
from vebatch.study.values import Typer


@dataclass(frozen=True)
class Scenario:
    """`given` is in the order written, which is the order in which lists vary, slowest first."""

    name: str
    place: Place
    given: Mapping[str, Given]
    defaults: Mapping[str, Any]

    @cached_property
    def count(self) -> int:
        return math.prod(given.count for given in self.given.values())


class ScenarioReader:
    """`solve_for` is None where the study's own could not be read; rules that depend on it are then passed over.

    `home` is what messages call the design.
    """

    def __init__(self, schema: ProcedureSchema, solve_for: str | None, typer: Typer, home: str = "design") -> None:
        self.home = home
        self.schema = schema
        self.solve_for = solve_for
        self.typer = typer
        self.rules = [rule for rule in schema.rules if solve_for is not None or not rule.solving]
        self.attempted = typer.attempted
        self.design: Mapping[str, Given] = {}
        # Scenarios that give the same keys are judged alike, so each set of keys is judged once.
        self.replaced: dict[tuple[str, ...], set[str]] = {}
        self.judged: dict[tuple[str, ...], tuple[dict[str, Any], list[str]]] = {}
        self.lacking: dict[str, list[tuple[Place, str]]] = {}

    def read(self, root: Entries) -> list[Scenario]:
        """No scenarios where they cannot be told, or pass a limit."""
        design: dict[str, Given] = {}
        place = root.keys["design"].place if "design" in root.keys else root.place
        if "design" in root.values:
            node = root.values["design"]
            # Its fields stand below it without their indentation, and each has been told so.
            if isinstance(node, Scalar) and not node.text and self.attempted & self.schema.fields.keys():
                return []
            entries = self.typer.entries(node, "design")
            if entries is None:
                return []
            self.design = design = self._fields(entries, self.home)
        listed = root.values.get("scenarios")
        if listed is not None and not self.typer.filled(listed, "scenarios"):
            return []
        if listed is not None and not isinstance(listed, Items):
            self.typer.refuse(listed.place, "scenarios must be a list. Begin each entry with a dash: `- {name: low}`.")
            return []
        found = self._listed(listed, design) if listed else iter([self._scenario("", place, design, self.home)])
        scenarios = self._within_limits(found, listed.items if listed else ())
        for message, lacking in self.lacking.items():
            for where, path in [(place, self.home)] if len(lacking) >= len(scenarios) else lacking:
                self.typer.refuse(where, message.replace("{path}", path))
        self._refuse_mixed_units(scenarios)
        self._refuse_mixed_person_time(scenarios)
        return scenarios

    def _refuse_mixed_person_time(self, scenarios: Sequence[Scenario]) -> None:
        keys = [key for key in PERSON_TIME if "x-unit" not in self.schema.fields.get(key, {})]
        written = [one.given[key] for one in scenarios for key in keys if key in one.given]
        typed = [(given, run.unit) for given in written for run in given.runs]
        if odd := next((given for given, unit in typed if unit != typed[0][1]), None):
            other = _located(typed[0][0].path, typed[0][0].place)
            self.typer.refuse(
                odd.place, f"{odd.path} is not in the unit of {other}. Give every time at risk the same unit."
            )

    def _refuse_mixed_units(self, scenarios: Sequence[Scenario]) -> None:
        """A bare number is in the study's own unit of time, which need not be a year. Zero is zero in any."""
        timed = [key for key, field in self.schema.fields.items() if field.get("x-unit") in ("time", "rate")]
        written = {id(one.given[key]): (key, one.given[key]) for one in scenarios for key in timed if key in one.given}
        with_units = [(given, run.unit) for _, given in written.values() for run in given.runs if run.unit]
        # A section that stands in for a time counts in years.
        dated = [name for field in self.schema.fields.values() if self._has_section(name := field.get("x-or-section"))]
        if not with_units and not dated:
            return
        other = f"{_located(with_units[0][0].path, with_units[0][0].place)} has a unit" if with_units else ""
        for key, given in written.values():
            if any(not run.unit and (run.start or run.count > 1) for run in given.runs):
                example = EXAMPLES[self.schema.fields[key]["x-unit"]]
                self.typer.refuse(
                    given.place,
                    f"{given.path} has a number without a unit, but {other or f'{dated[0]} needs one'}. "
                    f"Give every time and rate one, like {example}.",
                )
        if any(unit.kind == "rate" and "year" not in unit.words for _, unit in with_units):
            for key in timed:
                if lacking := next((one for one in scenarios if one.defaults.get(key)), None):
                    self.typer.refuse(
                        lacking.place, f"{key} is missing, and the rates are not for a year. Add it, like 6 months."
                    )

    def _listed(self, listed: Items, design: Mapping[str, Given]) -> Iterator[Scenario]:
        named: dict[str, str] = {}
        for number, node in enumerate(listed.items, 1):
            path = f"scenarios[{number}]"
            if entry := self.typer.entries(node, path):
                name = f"scenario {number}"
                if "name" in entry.values:
                    name = self.typer.value(entry.values["name"], {"type": "string"}, f"{path}.name") or name
                if name in named:
                    self.typer.refuse(
                        entry.place, f"{path} is named {quoted(name)}, and so is {named[name]}. Rename one."
                    )
                named[name] = _located(path, entry.place)
                given = self._overridden(design, self._fields(entry, path, "name"))
                yield self._scenario(name, entry.place, given, f"design or {path}")

    def _within_limits(self, found: Iterator[Scenario], entries: Sequence[Node]) -> list[Scenario]:
        """Stops reading at the first scenario that passes a limit."""
        if len(entries) > limits.COMBINATIONS:
            self.typer.refuse(
                entries[limits.COMBINATIONS].place,
                f"scenarios has more than the limit of {limits.COMBINATIONS:,} entries. Use lists, or split the study.",
            )
            return []
        scenarios, rows, combinations = [], 0, 0
        for scenario in found:
            scenarios.append(scenario)
            rows += scenario.count
            combinations += math.prod(len(given.choices) for given in scenario.given.values() if given.choices)
            for total, most, what in (
                (rows, limits.SCENARIOS, "scenarios"),
                (combinations, limits.COMBINATIONS, "combinations of choices and allocations"),
            ):
                if total > most:
                    self.typer.refuse(
                        scenario.place,
                        f"the lists and ranges {'up to here ' if entries else ''}make {total:,} {what}, more than the "
                        f"limit of {most:,}. Shorten them, or split the study.",
                    )
                    return []
        return scenarios

    def _fields(self, entries: Entries, path: str, *others: str) -> dict[str, Given]:
        fields, refused = self.schema.fields, [key for key in entries.values if key in self.schema.refused]
        for key in refused:
            self.typer.refuse(entries.keys[key].place, f"{path}.{key} {self.schema.refused[key]}")
            # The remedy names the keys to use, so they are not also called missing.
            self.attempted.update(fields.keys() & re.findall(r"\w+", self.schema.refused[key]))
        return {
            key: read_field(node, fields[key], f"{path}.{key}", self.typer)
            for key, node in self.typer.known(entries, [*fields, *others, *refused], path)
            if key in fields
        }

    def _overridden(self, design: Mapping[str, Given], own: Mapping[str, Given]) -> dict[str, Given]:
        """A scenario that says a thing another way, such as p_vaccine for ve, replaces the design's way."""
        keys = tuple(own)
        if keys not in self.replaced:
            self.replaced[keys] = set(own).union(*(self._displaced(rule, design, own) for rule in self.rules))
        self._doubt_lost_ratio(design, own, self.replaced[keys])
        # A list in place of a list varies where that one did, so that scenarios' rows line up.
        kept = {
            key: given
            for key, given in design.items()
            if key not in self.replaced[keys] or (key in own and given.count > 1)
        }
        return kept | dict(own)

    def _doubt_lost_ratio(self, design: Mapping[str, Given], own: Mapping[str, Given], replaced: set[str]) -> None:
        """Cases take the place of two groups' sizes, and with them goes the ratio that only those sizes gave."""
        sizes = [
            design[key] for key in design if key in replaced - own.keys() and key.endswith(("_vaccine", "_control"))
        ]
        sizes = [given for given in sizes if given.runs and given.path.startswith(("design.n_", "design.enrol_"))]
        if (
            "cases" in own
            and "allocation" not in {*design, *own}
            and len({given.runs[0].start for given in sizes}) == 2
        ):
            message = (
                f"{own['cases'].path} takes the place of {sizes[0].path} and {sizes[1].path}, so that scenario has the "
                "default allocation, 1:1. To keep their ratio, add allocation."
            )
            self.typer.doubts.append(Problem(own["cases"].place, message))

    def _displaced(self, rule: Ways, design: Mapping[str, Given], own: Mapping[str, Given]) -> set[str]:
        """Nothing where the scenario could mean either of two ways: the keys then clash, and are refused."""
        solve_for = self.solve_for or ""
        ours, theirs = rule.keys & own.keys(), rule.keys & design.keys()
        if not ours or not any(theirs <= way for way in rule.allowed(solve_for)):
            return set()
        offered = rule.together if theirs in map(set, rule.together) else rule.offered(solve_for)
        fitting = [set(way) for way in offered if ours <= set(way)]
        meant = [way for way in fitting if way <= ours | theirs] or fitting
        return theirs - meant[0] if len(meant) == 1 else set()

    def _scenario(self, name: str, place: Place, given: dict[str, Given], path: str) -> Scenario:
        keys, before = tuple(given), self.typer.refusals
        defaults, missing = self.judged.get(keys) or self._judge(given)
        if self.typer.refusals == before:
            self.judged[keys] = defaults, missing
        for message in missing:
            self.lacking.setdefault(message, []).append((place, path))
        return Scenario(name, place, given, defaults)

    def _judge(self, given: Mapping[str, Given]) -> tuple[dict[str, Any], list[str]]:
        """The defaults that complete a scenario, and a message for each thing that it lacks."""
        fields = self.schema.fields
        missing = [
            f"{key} is missing. Add it to {{path}}. {fields[key]['description']}"
            for key in self.schema.required
            if key not in given and key not in self.attempted
        ]
        ruled = set().union(*(rule.keys for rule in self.schema.rules))
        defaulted = [key for key, field in fields.items() if "default" in field and key not in ruled | given.keys()]
        for rule in self.rules:
            defaulted += self._apply(rule, given, missing)
        for key in [*given, *defaulted]:
            partners = [] if self._has_section(fields[key].get("x-or-section")) else partners_of(fields[key])
            if partners and not {*partners} & {*given, *defaulted} and self.solve_for is not None:
                if key in defaulted:
                    defaulted.remove(key)
                elif not self.attempted & {*partners}:
                    self._refuse_idle(key, given[key], partners)
        return {key: default_of(fields[key]) for key in defaulted}, missing

    def _has_section(self, name: str | None) -> bool:
        return name is not None and (name in self.typer.places or name in self.attempted)

    def _refuse_idle(self, key: str, idle: Given, partners: Sequence[str]) -> None:
        remedy = (
            ", which a scenario replaces. Move it to the scenarios that use it."
            if self.design.get(key) is idle and self.design.keys() & {*partners}
            else ". Add that, or remove this."
        )
        self.typer.refuse(idle.place, f"{idle.path} has no effect without {' or '.join(partners)}{remedy}")

    def _apply(self, rule: Ways, given: Mapping[str, Given], missing: list[str]) -> list[str]:
        """Checks one rule, and returns the keys whose defaults complete it."""
        solve_for = self.solve_for or ""
        keys = [key for key in given if key in rule.keys]
        allowed, offered = rule.allowed(solve_for), rule.offered(solve_for)
        if set(keys) in allowed or (not keys and rule.instead in self.typer.places):
            return []
        for way in offered:
            rest = [key for key in way if key not in keys]
            if set(keys) <= set(way) and all("default" in self.schema.fields[key] for key in rest):
                return rest
        named = self.schema._plainly(offered) if self.schema._plainly([keys]) else offered
        options = ", or ".join(" with ".join(way) for way in named if way)
        if barred := [key for key in keys if not any(key in way for way in allowed)]:
            for key in barred:
                self.typer.refuse(
                    given[key].place,
                    f"{given[key].path} is given, but solve_for: {solve_for} finds it. Remove it, or change solve_for.",
                )
        elif not any(set(keys) <= way for way in allowed):
            written = " and ".join(_located(given[key].path, given[key].place) for key in keys)
            when = f" when solving for {solve_for}" if solve_for in rule.solving else ""
            self.typer.refuse(
                given[keys[-1]].place, f"{written} each give {rule.what}. Keep only one way{when}: {options}."
            )
        elif not self.attempted & {*rule.keys, rule.instead.partition(".")[0]}:
            missing.append(f"{'part of ' if keys else ''}{rule.what} is missing. In {{path}}, give {options}.")
        return []


def _located(path: str, place: Place) -> str:
    return f"{path} (line {place.line})" if place.line else path
