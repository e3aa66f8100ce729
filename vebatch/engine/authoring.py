"""Help for writing a study, all drawn from the schemas: a starter file, a list of fields, and a schema for editors."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from vebatch.designs.base import Procedure
from vebatch.engine.model import FORMAT
from vebatch.spelling_out import in_ascii
from vebatch.study.schema import NO_QUESTION, QUESTIONS, ProcedureSchema, Schema, Ways, partners_of, study_schema
from vebatch.study.units import EXAMPLES
from vebatch.study.values import describe_bounds

# Text that may hold a number, a percentage, a range or a list; only vebatch itself can judge it further.
_NUMERIC_TEXT = {"type": "string", "pattern": r"^\s*[-+−–.]*\d"}
# A YAML 1.1 parser makes 61 of 1:1 and 121 of 2:1.
_RATIO_IN_BASE_60 = {"type": "number", "minimum": 60}
_ANNOTATIONS = ("title", "description", "default")


def by_question(plugins: Sequence[Procedure]) -> dict[str, list[Procedure]]:
    """Our own questions come first, then those of plugins, then the procedures that name none."""
    groups: dict[str, list[Procedure]] = {question: [] for question in QUESTIONS}
    for plugin in sorted(plugins, key=lambda plugin: plugin.schema.question == NO_QUESTION):
        groups.setdefault(plugin.schema.question, []).append(plugin)
    return {question: group for question, group in groups.items() if group}


def starter(plugin: Procedure) -> str:
    """A study that runs as it is, with each field explained and the unused ones named.

    It is ASCII, since PowerShell reads a program's output in the console's code page before `>` writes it.
    """
    schema = plugin.schema
    example = dict(schema.example)
    design = example.pop("design", {})
    lines = [*_comment(schema.description), "# The values are only examples: replace every one.", f"format: {FORMAT}"]
    lines += [_entry("title", schema.title), f"procedure: {plugin.name}"]
    if "solve_for" in example:
        lines.append(f"solve_for: {example.pop('solve_for')}  # {' | '.join(schema.solve_for)}")
    lines.append("design:  # any value may be a list, or a range like 0.1 to 0.5 by 0.1")
    for key, value in design.items():
        lines += [*_comment(schema.fields[key]["description"], "  "), f"  {_entry(key, value)}"]
    if others := [key for key in schema.fields if key not in design]:
        lines += _comment(f"Other fields (see `vebatch explain {plugin.name}`): {', '.join(others)}", "  ")
    for section, content in example.items():
        described = schema.sections.get(section) or study_schema()["properties"][section]
        lines += [
            *_comment(described["description"]),
            f"{section}:",
            *(f"  - {{{_entries(item)}}}" for item in (content if isinstance(content, list) else ())),
            *(f"  {_entry(*pair)}" for pair in (content.items() if isinstance(content, dict) else ())),
        ]
    return "\n".join(lines) + "\n"


def fields(schema: ProcedureSchema) -> Iterator[tuple[str, str, str]]:
    """Each key, what it may be, and what it means."""
    ruled = {key for rule in schema.rules for key in rule.keys}
    usable = {
        key for rule in schema.rules for goal in schema.solve_for or [""] for way in rule.offered(goal) for key in way
    }
    for key, field in schema.fields.items():
        if key in ruled - usable:
            continue
        yield key, allowed_values(field, required=key in schema.required), field.get("description", "")
    for name, section in schema.sections.items():
        yield from section_fields(name, section.get("items", section))


def section_fields(path: str, section: Schema) -> Iterator[tuple[str, str, str]]:
    for key, field in section.get("properties", {}).items():
        yield (
            f"{path}.{key}",
            allowed_values(field, required=key in section.get("required", ())),
            field.get("description", ""),
        )
        yield from section_fields(f"{path}.{key}", field.get("items", field))


def rules(schema: ProcedureSchema) -> Iterator[str]:
    """The fields that stand in for one another, in words."""

    def ways(options: Sequence[Sequence[str]]) -> str:
        return ", or ".join(" with ".join(f"`{key}`" for key in way) or "nothing" for way in options)

    def rule_in_words(rule: Ways) -> str:
        solving = [
            f" When solving for `{goal}`, {f'give {ways(options)}' if any(options) else 'leave it out'}."
            for goal, options in rule.solving.items()
            if goal in schema.solve_for
        ]
        instead = f", or `{rule.instead}`" if rule.instead.partition(".")[0] in schema.sections else ""
        return f"For {rule.what}, give {ways(rule.ways)}{instead}.{''.join(solving)}"

    for rule in schema.rules:
        if set(schema.solve_for) - rule.solving.keys() or not rule.solving:
            yield rule_in_words(rule)
    for role in ("design", "test") if "power_at_primary" in schema.columns else ():
        if keys := [f"`{key}`" for key, field in schema.fields.items() if field.get("x-role") == role]:
            unless = ", unless a row names them" * (role == "test")
            yield f"In a sensitivity analysis the {role} inputs stay{unless}: {', '.join(keys)}."


def editor_schema(plugins: Sequence[Procedure]) -> dict[str, Any]:
    """One self-contained JSON Schema for the YAML language server or any stock validator."""
    shared = study_schema()
    properties = {key: _as_written(field) for key, field in shared["properties"].items()}
    properties["procedure"]["enum"] = [plugin.name for plugin in plugins]
    properties["format"] = {**shared["properties"]["format"], "maximum": FORMAT}
    sections: dict[str, Any] = {name: {} for plugin in plugins for name in plugin.schema.sections}
    branches = [
        {
            "if": {"properties": {"procedure": {"const": plugin.name}}, "required": ["procedure"]},
            "then": _procedure_branch(plugin.schema, sections),
        }
        for plugin in plugins
    ]
    return {
        **shared,
        "description": "A study for vebatch. `vebatch validate` also checks how its fields go together.",
        "properties": properties | sections,
        "additionalProperties": False,
        "allOf": branches,
    }


def _procedure_branch(schema: ProcedureSchema, all_sections: Schema) -> dict[str, Any]:
    design = {key: _listable(field) for key, field in schema.fields.items()}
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
                            for key, section in schema.sections.items()
                            if section.get("x-by-scenario")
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
            "additionalProperties": False,
        }
    if isinstance(schema.get("additionalProperties"), dict):
        return {**plain, "additionalProperties": _as_written(schema["additionalProperties"])}
    return plain


def allowed_values(field: Schema, *, required: bool) -> str:
    kind = field.get("type")
    if "enum" in field:
        words = ", ".join(f"`{option}`" for option in field["enum"])
    elif kind in ("number", "integer"):
        bounds = describe_bounds(field).split(" ", 1)[1]
        words = f"{'whole number' if kind == 'integer' else 'number'} {bounds}".strip()
    elif kind == "array" and field["items"].get("type") in ("number", "integer"):
        words = "list of " + allowed_values(field["items"], required=False).replace("number", "numbers", 1)
    elif "anyOf" in field:
        words = ", or ".join(allowed_values(branch, required=False) for branch in field["anyOf"])
    else:
        kinds = {"array": "list", "object": "keys", "string": "text", "boolean": "`true` or `false`"}
        words = "ratio" if "x-arms" in field else kinds.get(kind or "", "see meaning")
    default = f"; default `{str(field['default']).lower()}`" if "default" in field else ""
    words += (
        f",{' or' * (not field.get('x-unit-required'))} with a unit, like {EXAMPLES[field['x-unit']]}"
        if "x-unit" in field
        else ""
    )
    words += ", or named losses" * bool(field.get("x-named"))
    needs = " or ".join(f"`{key}`" for key in partners_of(field))
    return words + default + "; required" * required + f"; needs {needs}" * bool(needs)


def _entry(key: str, value: Any) -> str:
    return yaml.safe_dump(
        {key: value}, default_flow_style=True, sort_keys=False, allow_unicode=False, width=1000
    ).strip()[1:-1]


def _entries(mapping: dict[str, Any]) -> str:
    return ", ".join(_entry(*pair) for pair in mapping.items())


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(in_ascii(text), 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
