"""Scenarios that change a section, such as one endpoint's assumption or the lots' true means."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vebatch.display import number
from vebatch.engine import _objectives
from vebatch.engine.endpoints import as_stated, changed_endpoints
from vebatch.inputs import Inputs
from vebatch.study.nodes import Entries, Items, Node
from vebatch.study.scenarios import Scenario
from vebatch.study.schema import ProcedureSchema
from vebatch.study.values import Typer


@dataclass(frozen=True)
class Change:
    """One scenario's own `sections`, the same as plain data for hashes, and the difference in words."""

    sections: Mapping[str, Any]
    stated: Mapping[str, Any]
    words: str


def split_off(root: Entries, schema: ProcedureSchema) -> tuple[Entries, dict[int, dict[str, Node]]]:
    """The study without its scenarios' changes to sections, and those changes by scenario, counted from 0."""
    keys, listed = (
        [key for key, own in schema.sections.items() if own.get("x-by-scenario")],
        root.values.get("scenarios"),
    )
    if not keys or not isinstance(listed, Items):
        return root, {}
    entries, changes = list(listed.items), {}
    for index, entry in enumerate(listed.items):
        if isinstance(entry, Entries) and isinstance(design := entry.values.get("design"), Entries):
            # Beside changes to sections, those to the design may stand under its name too.
            others = {key: node for key, node in entry.values.items() if key != "design"}
            entries[index] = entry = Entries(others | design.values, entry.place, entry.keys | design.keys)
        if isinstance(entry, Entries) and (own := {key: entry.values[key] for key in keys if key in entry.values}):
            changes[index] = own
            entries[index] = replace(entry, values={key: node for key, node in entry.values.items() if key not in own})
    return replace(root, values={**root.values, "scenarios": Items(entries, listed.place)}), changes


def read_change(
    index: int,
    nodes: Mapping[str, Node],
    root: Entries,
    sections: Mapping[str, Any],
    schema: ProcedureSchema,
    typer: Typer,
) -> Change:
    """`sections` are the study's own, which have no problem."""
    if schema.sections.get("objectives", {}).get("x-objectives"):
        layout, in_words = _objectives.changed_layout(root, nodes, f"scenarios[{index + 1}]", sections, schema, typer)
        return Change({"objectives": layout}, {"objectives": layout and _objectives.as_stated(layout)}, in_words)
    own, stated, words = {}, {}, []
    for key, node in nodes.items():
        path, section, written = f"scenarios[{index + 1}].{key}", schema.sections[key], root.values[key]
        if not isinstance(node, Entries):
            example = "{NAME: {KEY: VALUE}}" if section.get("x-endpoints") else "{KEY: VALUE}"
            typer.refuse(node.place, f"{path} must say what the scenario changes. Write it like {example}.")
        elif isinstance(written, Items):
            own[key], said = changed_endpoints(written, node, sections[key], section, path, schema, typer)
            stated[key] = as_stated(own[key])
            words += said
        elif isinstance(written, Entries):
            merged = Entries(written.values | node.values, node.place, written.keys | node.keys)
            before, value = typer.refusals, typer.value(merged, section, path)
            if typer.refusals == before:
                own[key] = stated[key] = value
                words += _compared(value, sections[key], node, section, path, typer)
    return Change(own, stated, "; ".join(words))


def _compared(
    new: Mapping[str, Any], old: Mapping[str, Any], node: Entries, section: Mapping[str, Any], path: str, typer: Typer
) -> Iterator[str]:
    for key, written in node.values.items():
        if np.shape(new[key]) != np.shape(old.get(key, new[key])):
            typer.refuse(
                written.place, f"{path}.{key} has {len(new[key])} values. Give {len(old[key])}, as the study does."
            )
        values = (value if isinstance(value, str) else number(value, 10) for value in np.ravel(new[key]).tolist())
        yield f"{section['properties'][key].get('title', key)} {', '.join(values)}"


def applied(
    batches: Sequence[Inputs],
    scenarios: Sequence[Scenario],
    changes: Mapping[int, Change],
    shared: Callable[[Change], Mapping[str, Any]],
) -> Iterator[Inputs]:
    """The rows of a scenario that changes a section make batches of their own."""
    ends = np.cumsum([scenario.count for scenario in scenarios])
    for batch in batches:
        scenario = ends.searchsorted(batch.positions, side="right")
        if (unchanged := ~np.isin(scenario, list(changes))).any():
            yield batch.take(unchanged)
        for index in np.unique(scenario[~unchanged]).tolist():
            own = changes[index]
            yield batch.take(scenario == index).choosing(**shared(own), changes=own.words, changed=own.stated)
