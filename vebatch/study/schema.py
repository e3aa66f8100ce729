"""The JSON schemas, read into the fields and rules that everything else draws on."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeAlias

from vebatch.resources import SCHEMAS

Schema: TypeAlias = Mapping[str, Any]

# What a user may come to ask, in the order in which procedures are offered. A plugin may name another.
QUESTIONS = (
    "Design a whole trial",
    "Show efficacy",
    "Estimate efficacy precisely",
    "Burden of illness",
    "Immunogenicity and safety",
    "Run a case-driven trial",
    "After licensure",
)
NO_QUESTION = "Other"


@dataclass(frozen=True)
class Ways:
    """Keys that say one thing, of which a scenario must give exactly one of the listed sets.

    `agreeing` sets say it twice; they are allowed, and the procedure checks that they agree. `instead` is a key
    outside the design, such as interim.cases, that can say it too. `together` sets say two things at once; a scenario
    that gives one part of such a set keeps the design's other part.
    """

    what: str
    ways: list[list[str]]
    agreeing: list[list[str]]
    solving: Mapping[str, list[list[str]]]
    instead: str
    together: list[list[str]] = dataclasses.field(default_factory=list)

    @cached_property
    def keys(self) -> set[str]:
        return {key for ways in (self.ways, *self.solving.values()) for way in ways for key in way}

    def offered(self, solve_for: str) -> list[list[str]]:
        return self.solving.get(solve_for, self.ways)

    def allowed(self, solve_for: str) -> list[set[str]]:
        return [set(way) for way in self.solving.get(solve_for, self.ways + self.agreeing + self.together)]


@dataclass(frozen=True)
class ProcedureSchema:
    """`fields` are the keys of `design`; `columns` describes every column of the results, inputs included."""

    title: str
    description: str
    solve_for: tuple[str, ...]
    fields: Mapping[str, Schema]
    required: tuple[str, ...]
    rules: tuple[Ways, ...]
    columns: Mapping[str, Schema]
    sections: Mapping[str, Schema]
    required_sections: tuple[str, ...]
    tables: Mapping[str, Mapping[str, Schema]]
    example: Mapping[str, Any]
    refused: Mapping[str, str] = dataclasses.field(default_factory=dict)  # likely keys that it lacks, and why
    question: str = NO_QUESTION
    analysis: str = ""  # the test in words, with choices named in braces

    def _plainly(self, ways: list[list[str]]) -> list[list[str]]:
        """Without those that only put the enrolled in place of the evaluable, which would double a message."""
        return [way for way in ways if not any("x-in-place-of" in self.fields.get(key, {}) for key in way)]

    def column_of(self, key: str) -> str:
        return self.fields[key].get("x-column", key)


def partners_of(field: Schema) -> list[str]:
    """The keys of which a field needs one."""
    partners = field.get("x-with", [])
    return [partners] if isinstance(partners, str) else partners


def study_schema() -> Schema:
    return _read(SCHEMAS / "study.schema.json")


@cache
def procedure_schema(path: Path) -> ProcedureSchema:
    schema = _resolved(_read(path))
    sections = dict(schema["properties"])
    solve_for = sections.pop("solve_for", {}).get("enum", ())
    design = _joined(sections.pop("design"))
    fields, results = design["properties"], design["x-results"]
    if "dropout" in fields and "enrol_total" in results and "dropout_rule" not in {*fields, *design["x-refused"]}:
        fields["dropout_rule"] = _resolved({"$ref": "dropout_rule"})
        results = results | {key: _resolved({"$ref": key}) for key in ("expected_evaluable", "power_after_dropout")}
    # A result that became an input later keeps its place among the columns.
    later = {key for key, field in fields.items() if field.get("x-shared") and key in results}
    inputs = {field.get("x-column", key): field for key, field in fields.items() if key not in later}
    enrolled = _enrolled(fields, results)
    described = results | {key: field for key, field in enrolled.items() if key not in results}
    return ProcedureSchema(
        title=schema["title"],
        description=schema["description"],
        solve_for=tuple(solve_for),
        fields=fields | enrolled,
        required=tuple(design["required"]),
        rules=tuple(_rule(rule, enrolled) for rule in design["x-ways"]),
        columns=inputs | {name: column for name, column in described.items() if name not in inputs},
        sections=sections,
        required_sections=tuple(schema.get("required", ())),
        tables=schema.get("x-tables", {}),
        example=schema.get("examples", [{}])[0],
        refused=design["x-refused"],
        question=str(schema.get("x-question") or NO_QUESTION),
        analysis=schema.get("x-analysis", ""),
    )


def _enrolled(fields: Schema, results: Schema) -> dict[str, Schema]:
    """For each number of evaluable subjects that may be given, such as n_total, the number enrolled: enrol_total."""
    twins: dict[str, Schema] = {}
    for key, field in fields.items() if "dropout" in fields and "enrol_total" in results else ():
        twin = key.replace("n_", "enrol_", 1)
        if key.startswith("n_") and twin not in fields and (twin in results or key == "n_per_group"):
            words = results.get(twin, {"title": "Enrolment of each group", "x-heading": ["Enrolment", "Each"]})
            twins[twin] = {
                **{name: field[name] for name in ("type", "minimum", "maximum", "x-with") if name in field},
                **{name: words[name] for name in ("title", "x-heading", "x-symbol") if name in words},
                "description": f"The number enrolled, in place of `{key}`. The evaluable are rounded down from it.",
                "x-role": "design",
                "x-in-place-of": key,
            }
    return twins


def _rule(rule: Schema, enrolled: Mapping[str, Schema]) -> Ways:
    twin_of = {field["x-in-place-of"]: key for key, field in enrolled.items()}

    def with_twins(ways: list[list[str]]) -> list[list[str]]:
        return ways + [[twin_of.get(key, key) for key in way] for way in ways if twin_of.keys() & way]

    return Ways(
        rule["what"],
        with_twins(rule["ways"]),
        with_twins(rule.get("agreeing", [])),
        {goal: with_twins(ways) for goal, ways in rule.get("solving", {}).items()},
        rule.get("instead", ""),
        with_twins(rule.get("together", [])),
    )


@cache
def _read(path: Path) -> Schema:
    return json.loads(path.read_text(encoding="utf-8"))


def _resolved(schema: Any) -> Any:
    """With each $ref to the shared definitions written out; keywords beside a $ref win over its target's."""
    if isinstance(schema, list):
        return [_resolved(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    own = {key: _resolved(value) for key, value in schema.items() if key != "$ref"}
    if "$ref" not in schema:
        return own
    target = _read(SCHEMAS / "definitions.schema.json")["$defs"][schema["$ref"].rpartition("/")[2]]
    return _resolved(target) | own


def _joined(group: Schema) -> dict[str, Any]:
    """One group of fields from a group and those in its allOf. A field named again is amended, or by `false` removed.

    A field marked `x-shared` was added to its group later, so a plugin's own field of that name replaces it whole.
    """
    joined: dict[str, Any] = {"properties": {}, "x-results": {}, "required": [], "x-ways": [], "x-refused": {}}
    for part in (*map(_joined, group.get("allOf", ())), group):
        joined["required"] += part.get("required", [])
        replaced = {rule["what"] for rule in part.get("x-ways", []) if rule.get("replaces")}
        joined["x-ways"] = [rule for rule in joined["x-ways"] if rule["what"] not in replaced] + part.get("x-ways", [])
        joined["x-refused"] |= part.get("x-refused", {})
        for kind in ("properties", "x-results"):
            for key, field in part.get(kind, {}).items():
                earlier = joined[kind].get(key, {})
                if field is False:
                    joined[kind].pop(key, None)
                else:
                    joined[kind][key] = _amended({} if earlier.get("x-shared") else earlier, field)
    return joined


def _amended(earlier: Schema, field: Schema) -> dict[str, Any]:
    """A maximum that equals an earlier exclusive one lets that value in."""
    amended = {**earlier, **field}
    if "maximum" in field and field["maximum"] == earlier.get("exclusiveMaximum"):
        del amended["exclusiveMaximum"]
    return amended
