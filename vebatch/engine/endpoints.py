"""Reads a section of endpoints. Each is judged by its own procedure's schema, which only the engine can look up."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from vebatch.designs.base import Procedure
from vebatch.designs.endpoints import SIZES, Endpoint, fits, text_of, title_of
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.engine import registry
from vebatch.inputs import Inputs
from vebatch.problems import quoted
from vebatch.study.expansion import expand
from vebatch.study.fields import default_of
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.scenarios import Scenario, ScenarioReader
from vebatch.study.schema import ProcedureSchema, Schema, Ways, partners_of
from vebatch.study.values import Typer

_ANY_SIZE = "1000"


def read_endpoints(node: Node, section: Schema, path: str, trial: ProcedureSchema, typer: Typer) -> list[Endpoint]:
    """Those that have no problem. The keys of the `trial`'s own design may not stand in an endpoint's."""
    typer.places[path] = node.place
    if not isinstance(node, Items) or not 1 <= len(node.items) <= section["maxItems"]:
        typer.refuse(
            node.place,
            f"{path} must be a list of 1 to {section['maxItems']} entries, each like "
            "`- {name: H1N1, procedure: titre_ratio, design: {...}}`.",
        )
        return []
    endpoints: dict[str, Endpoint] = {}
    for number, item in enumerate(node.items, 1):
        # Each has a typer of its own, so that a slip in one does not hide what another lacks.
        own = Typer(typer.problems, {})
        endpoint = _endpoint(item, section["items"], f"{path}[{number}]", trial, own)
        if endpoint and endpoints.setdefault(endpoint.name, endpoint) is not endpoint:
            earlier = endpoints[endpoint.name].path
            own.refuse(
                item.place, f"{endpoint.path} is named {quoted(endpoint.name)}, and so is {earlier}. Rename one."
            )
        typer.refusals += own.refusals
        typer.places |= own.places
        typer.doubts += own.doubts
    return list(endpoints.values())


def changed_endpoints(
    section: Items,
    changes: Entries,
    endpoints: list[Endpoint],
    schema: Schema,
    path: str,
    trial: ProcedureSchema,
    typer: Typer,
) -> tuple[list[Endpoint], list[str]]:
    """The endpoints with a scenario's `changes`, which are by name; and each change in words."""
    names, changed, words = [one.name for one in endpoints], list(endpoints), []
    for name, node in Typer(typer.problems, {}).known(changes, names, path):
        index, own = names.index(name), Typer(typer.problems, {})
        entry, change = section.items[index], own.entries(node, f"{path}.{name}")
        assert isinstance(entry, Entries)
        design = entry.values["design"]
        if change and change.values.keys() == {"design"}:  # as the endpoint itself is written
            change = own.entries(change.values["design"], f"{path}.{name}.design")
        if change is None or not isinstance(design, Entries):
            continue
        rules = endpoints[index].plugin.schema.rules
        values = _overridden(rules, design.values, change.values)
        merged = Entries(values, change.place, design.keys | change.keys)
        entry = Entries({**entry.values, "design": merged}, change.place, entry.keys)
        if endpoint := _endpoint(entry, schema["items"], f"{path}.{name}", trial, own):
            changed[index] = replace(endpoint, changed=frozenset(change.values))
            words += [f"{name}: {title_of(endpoint, key)} {text_of(endpoint, key)}" for key in change.values]
        typer.places |= own.places
        typer.doubts += own.doubts
    return changed, words


def _overridden(rules: Sequence[Ways], values: Mapping[str, Node], own: Mapping[str, Node]) -> dict[str, Node]:
    """sd_ln takes the place of sd_log10, as it does in any scenario."""
    displaced = _spoken_for(rules, own)
    return {key: value for key, value in values.items() if key in own or key not in displaced} | dict(own)


def _spoken_for(rules: Sequence[Ways], keys: Collection[str]) -> set[str]:
    """These keys, and every other way of giving the same."""
    return {*keys, *(key for rule in rules for new in keys if [new] in rule.ways for key in rule.keys)}


def _stated(plugin: Procedure, d: Inputs, keys: Collection[str]) -> dict[str, Any]:
    """The values of these inputs, apart from those at their defaults."""
    row, fields = d.row(0), plugin.schema.fields
    values = {key: row[plugin.schema.column_of(key)] for key in sorted(keys)}
    return {
        key: value for key, value in values.items() if "default" not in fields[key] or value != default_of(fields[key])
    }


def as_stated(endpoints: list[Endpoint]) -> list[dict[str, Any]]:
    """As plain data, for hashes and stored results."""
    return [{"name": one.name, "procedure": one.plugin.name, "design": dict(one.stated)} for one in endpoints]


def _endpoint(node: Node, schema: Schema, path: str, trial: ProcedureSchema, typer: Typer) -> Endpoint | None:
    typer.places[path] = node.place
    if (entry := typer.entries(node, path)) is None:
        return None
    parts = dict(typer.known(entry, schema["properties"], path))
    for key in (key for key in schema["required"] if key not in parts and key not in typer.attempted):
        typer.refuse(entry.place, f"{path}.{key} is missing. Add it. {schema['properties'][key]['description']}")
    name = typer.value(parts["name"], {"type": "string"}, f"{path}.name") if "name" in parts else None
    plugin = _plugin(parts["procedure"], f"{path}.procedure", typer) if "procedure" in parts else None
    design = typer.entries(parts["design"], f"{path}.design") if "design" in parts else None
    if plugin is None or design is None:
        return None
    scenario = _scenario(design, plugin, f"{path}.design", trial, typer)
    if scenario is None or typer.refusals:
        return None
    (d,) = expand([scenario], plugin.schema, {"solve_for": "power"})
    stated = _stated(plugin, d, scenario.given.keys() - {*SIZES})
    typed = {key: node.text if isinstance(node, Scalar) else "" for key, node in design.values.items()}
    return Endpoint(name or "", path, plugin, d.adding(plugin.derive(d)), typed, stated)


def _plugin(node: Node, path: str, typer: Typer) -> HypothesisTest | None:
    name = typer.value(node, {"enum": registry.names()}, path)
    if not name:
        return None
    plugin = registry.load(name)
    if isinstance(plugin, HypothesisTest) and fits(plugin):
        return plugin
    typer.refuse(
        node.place,
        f"{path} is {name}, which does not calculate one power from two groups of subjects. Use one that does, such "
        "as titre_ratio, response_difference or risk_ratio, or size this endpoint in a study of its own.",
    )
    return None


def _scenario(
    design: Entries, plugin: HypothesisTest, path: str, trial: ProcedureSchema, typer: Typer
) -> Scenario | None:
    typer.meanings = plugin.schema.fields
    sizing = set().union(*(rule.keys for rule in plugin.schema.rules if rule.keys & {*SIZES})) - trial.fields.keys()
    for key in (key for key in design.values if key in sizing):
        typer.refuse(
            design.keys[key].place,
            f"{path}.{key} gives a size, but an endpoint has the trial's. Give the size under the study's own design.",
        )
    for key in (key for key in design.values if key in trial.fields):
        typer.refuse(
            design.keys[key].place, f"{path}.{key} belongs to the whole trial. Move it under the study's own design."
        )
    if (needed := partners_of(plugin.schema.fields[SIZES[0]])) and not design.values.keys() & needed:
        typer.refuse(design.place, f"{path} does not say how often subjects become cases. Add {' or '.join(needed)}.")
        return None
    sizes: dict[str, Node] = {key: Scalar(_ANY_SIZE, design.place) for key in SIZES}
    values = {key: value for key, value in design.values.items() if key not in {*trial.fields, *sizing}} | sizes
    root = Entries({"design": Entries(values, design.place, design.keys)}, design.place)
    scenarios = ScenarioReader(plugin.schema, "power", typer, path).read(root)
    for given in scenarios[0].given.values() if scenarios else ():
        typer.places[given.path] = given.place
        if given.count > 1:
            typer.refuse(given.place, f"{given.path} has several values, but an endpoint takes one. Keep only one.")
    return scenarios[0] if scenarios else None
