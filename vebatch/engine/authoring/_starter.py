"""A starter study for a procedure, drawn from its schema."""

import textwrap
from typing import Any

import yaml

from vebatch.designs.base import Procedure
from vebatch.engine.model import FORMAT
from vebatch.spelling_out import in_ascii
from vebatch.study.schema import study_schema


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


def _entry(key: str, value: Any) -> str:
    return yaml.safe_dump(
        {key: value}, default_flow_style=True, sort_keys=False, allow_unicode=False, width=1000
    ).strip()[1:-1]


def _entries(mapping: dict[str, Any]) -> str:
    return ", ".join(_entry(*pair) for pair in mapping.items())


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(in_ascii(text), 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
