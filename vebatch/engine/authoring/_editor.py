"""A JSON Schema for editors, which is as wide as the ways to write a study."""

from collections.abc import Sequence
from typing import Any

from vebatch.designs.base import Procedure
from vebatch.engine.model import FORMAT
from vebatch.study._appendix import appendix_schema
from vebatch.study.schema import ProcedureSchema, Schema, study_schema

# Text that may hold a number, a percentage, a range or a list; only vebatch itself can judge it further.
_NUMERIC_TEXT = {"type": "string", "pattern": r"^\s*[-+−–.]*\d"}
# A YAML 1.1 parser makes 61 of 1:1 and 121 of 2:1.
_RATIO_IN_BASE_60 = {"type": "number", "minimum": 60}
_ANNOTATIONS = ("title", "description", "default")


def editor_schema(plugins: Sequence[Procedure]) -> dict[str, Any]:
    """One self-contained JSON Schema for the YAML language server or any stock validator."""
    shared, listing = study_schema(), appendix_schema()["properties"]
    properties = {key: _as_written(field) for key, field in shared["properties"].items()}
    properties["procedure"]["enum"] = [plugin.name for plugin in plugins]
    properties["format"] = {**shared["properties"]["format"], "maximum": FORMAT}
    # Where a procedure joins tests, priors stand under the tests' names.
    by_name = {"type": "object", "additionalProperties": {"type": "object", "not": {"required": ["mean"]}}}
    properties["prior"]["additionalProperties"] = {"anyOf": [properties["prior"]["additionalProperties"], by_name]}
    sections: dict[str, Any] = {name: {} for plugin in plugins for name in plugin.schema.sections}
    branches = [
        {
            "if": {"properties": {"procedure": {"const": plugin.name}}, "required": ["procedure"]},
            "then": _procedure_branch(plugin.schema, sections),
        }
        for plugin in plugins
    ]
    return {
        **{key: value for key, value in shared.items() if key != "required"},
        "description": "A study or an appendix for vebatch. `vebatch validate` also checks how its fields go together.",
        "properties": properties | sections | {"appendix": _as_written(listing["appendix"])},
        "if": {"required": ["appendix"]},
        "then": {"propertyNames": {"enum": list(listing)}},
        "else": {"required": shared["required"]},
        "additionalProperties": False,
        "allOf": branches,
    }


def _procedure_branch(schema: ProcedureSchema, all_sections: Schema) -> dict[str, Any]:
    design = {key: _listable(field) for key, field in schema.fields.items()}
    changeable = [key for key, section in schema.sections.items() if section.get("x-by-scenario")]
    sections = dict.fromkeys(all_sections, False) | {
        name: _as_written(section) for name, section in schema.sections.items()
    }
    return {
        "properties": {
            "solve_for": {"enum": list(schema.solve_for)} if schema.solve_for else False,
            "design": {"properties": design, "additionalProperties": False},
            "scenarios": {
                "items": {
                    "properties": {
                        "name": _as_written({"type": "string", "description": "The scenario's name."}),
                        **design,
                        **{
                            key: {"type": "object", "description": f"What this scenario changes in `{key}`."}
                            for key in (*changeable, *["design"] * bool(changeable))
                        },
                    },
                    "additionalProperties": False,
                }
            },
            "expect": {
                "properties": {
                    name: {"description": column.get("description", "")} for name, column in schema.columns.items()
                }
                | {
                    name: {"properties": {key: {} for key in table}, "additionalProperties": False}
                    for name, table in schema.tables.items()
                },
                "additionalProperties": False,
            },
            **sections,
        },
        "required": [*(["solve_for"] if len(schema.solve_for) > 1 else []), *schema.required_sections],
        "if": {"required": ["scenarios"]},
        "else": {"properties": {"design": {"required": list(schema.required)}}},
    }


def _listable(field: Schema) -> dict[str, Any]:
    one = _as_written({key: value for key, value in field.items() if key not in _ANNOTATIONS})
    if field.get("x-named"):
        one = {"anyOf": [one, {"type": "object", "minProperties": 1, "additionalProperties": one}]}
    return {
        **{key: field[key] for key in _ANNOTATIONS if key in field},
        "anyOf": [one, {"type": "array", "minItems": 1, "items": one}],
    }


def _as_written(schema: Schema) -> dict[str, Any]:
    """Widens a schema of typed values to what a YAML parser makes of the ways to write them."""
    plain = {key: value for key, value in schema.items() if not key.startswith("x-")}
    notes = {key: plain[key] for key in _ANNOTATIONS if key in plain}
    kind = schema.get("type")
    if "x-arms" in schema:
        shares = {arm: {"type": "number", "exclusiveMinimum": 0} for arm in schema["x-arms"]}
        by_name = {"type": "object", "properties": shares, "required": list(shares), "additionalProperties": False}
        as_text = {"type": "string", "pattern": r"^([\d.]+ *: *[\d.]+|[Ee]qual)$"}
        return {**notes, "anyOf": [by_name, as_text, _RATIO_IN_BASE_60]}
    if "anyOf" in schema:
        return {**notes, "anyOf": [_as_written(branch) for branch in schema["anyOf"]]}
    if kind in ("number", "integer"):
        return {**notes, "anyOf": [plain, _NUMERIC_TEXT, *([{"type": "null"}] if "x-absent" in schema else [])]}
    if kind == "string":
        # A parser may make a date, a number or a truth value of text.
        return {**notes, "not": {"type": ["object", "array", "null"]}}
    if "enum" in schema:
        return {**plain, "enum": [*schema["enum"], *schema.get("x-aliases", ())]}
    if kind == "array":
        item = _as_written(schema["items"])
        return (
            {**plain, "items": item}
            if schema["items"].get("type") == "object"
            else {**notes, "anyOf": [{**plain, "items": item}, item]}
        )
    if "properties" in schema:
        return {
            **plain,
            "properties": {key: _as_written(field) for key, field in schema["properties"].items()},
            "additionalProperties": schema.get("additionalProperties", False),
        }
    if isinstance(schema.get("additionalProperties"), dict):
        return {**plain, "additionalProperties": _as_written(schema["additionalProperties"])}
    return plain
