"""The procedures and their fields in words, for `list`, `explain`, the workbench and the docs."""

from collections.abc import Iterator, Sequence

from vebatch.designs.base import Procedure
from vebatch.study.schema import NO_QUESTION, QUESTIONS, ProcedureSchema, Schema, Ways, partners_of
from vebatch.study.units import EXAMPLES
from vebatch.study.values import describe_bounds


def by_question(plugins: Sequence[Procedure]) -> dict[str, list[Procedure]]:
    """Our own questions come first, then those of plugins, then the procedures that name none."""
    groups: dict[str, list[Procedure]] = {question: [] for question in QUESTIONS}
    for plugin in sorted(plugins, key=lambda plugin: plugin.schema.question == NO_QUESTION):
        groups.setdefault(plugin.schema.question, []).append(plugin)
    return {question: group for question, group in groups.items() if group}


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
        own = list(section_fields(name, section.get("items", section)))
        yield from own or [
            (name, allowed_values(section, required=name in schema.required_sections), section.get("description", ""))
        ]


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

    def ways(options: list[list[str]]) -> str:
        return ", or ".join(" with ".join(f"`{key}`" for key in way) or "nothing" for way in schema._plainly(options))

    def rule_in_words(rule: Ways) -> str:
        solving = [
            f" When solving for `{goal}`, {f'give {ways(options)}' if any(options) else 'leave it out'}."
            for goal, options in rule.solving.items()
            if goal in schema.solve_for
        ]
        instead = f", or `{rule.instead}`" if rule.instead.partition(".")[0] in schema.sections else ""
        instead += f"; or together, {ways(rule.together)}" if rule.together else ""
        return f"For {rule.what}, give {ways(rule.ways)}{instead}.{''.join(solving)}"

    for rule in schema.rules:
        if set(schema.solve_for) - rule.solving.keys() or not rule.solving:
            yield rule_in_words(rule)
    for role in ("design", "test") if "power_at_primary" in schema.columns else ():
        if keys := [f"`{key}`" for key, field in schema.fields.items() if field.get("x-role") == role]:
            unless = ", unless a row names them" * (role == "test")
            yield f"In a sensitivity analysis the {role} inputs stay{unless}: {', '.join(keys)}."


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
