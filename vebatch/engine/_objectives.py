"""Reads a trial's objectives, with the arms that they use and the graph that joins them."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from vebatch import limits
from vebatch.designs.base import Procedure
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.engine import _objective_changes, _objective_graph, registry
from vebatch.engine._objective_tests import TestReader, read_shared
from vebatch.problems import Place, nearest, quoted
from vebatch.procedures.trial._layout import OWN_OUTCOME, Layout, Objective, Shape, Test, shape_of
from vebatch.solve.allocation import Allocation
from vebatch.study.fields import read_field
from vebatch.study.nodes import Entries, Items, Node
from vebatch.study.schema import ProcedureSchema, Schema
from vebatch.study.values import Typer

_READ_BY_TESTS = ("design", "each", "gmt_ratios")
_GROUPS: Mapping[Shape, tuple[str, ...]] = {
    "two groups": ("vaccine", "control"),
    "cases": ("vaccine", "control"),
    "one group": ("vaccine",),
    "lots": ("lots",),
}


def read_layout(
    root: Entries, sections: Mapping[str, Any], schema: ProcedureSchema, typer: Typer, spare: Collection[str] = ()
) -> Layout | None:
    """None where it has a problem. `sections` holds the arms and any graph, as they were read.

    The shared inputs in `spare` need reach no objective.
    """
    before, listed, arms = typer.refusals, root.values["objectives"], sections.get("arms")
    typer.places["objectives"] = listed.place
    if arms is not None and not 1 <= len(arms) <= limits.ARMS:
        typer.refuse(
            root.values["arms"].place, f"arms must name from 1 to {limits.ARMS} arms, like {{vaccine: 2, control: 1}}."
        )
    if not isinstance(listed, Items) or not 1 <= len(listed.items) <= limits.OBJECTIVES:
        typer.refuse(
            listed.place,
            f"objectives must be a list of 1 to {limits.OBJECTIVES} entries, each like "
            "`- {name: titres, procedure: titre_ratio, design: {...}}`.",
        )
        return None
    if not arms or None in arms.values() or (shared := read_shared(root, schema, typer)) is None:
        return None
    objectives: dict[str, Objective] = {}
    tests: list[Test] = []
    for number, node in enumerate(listed.items, 1):
        # Each has a typer of its own, so that a slip in one does not hide what another lacks.
        own, path = Typer(typer.problems, {}), f"objectives[{number}]"
        if found := _objective(node, path, schema.sections["objectives"]["items"], arms, shared, len(tests), own):
            if (earlier := objectives.setdefault(found[0].name, found[0])) is not found[0]:
                own.refuse(node.place, f"{path} is named {quoted(earlier.name)}, and so is {earlier.path}. Rename one.")
            tests += found[1]
        typer.refusals += own.refusals
        typer.places |= own.places
        typer.doubts += [doubt for doubt in own.doubts if doubt not in typer.doubts]
    if typer.refusals > before:
        return None
    layout = Layout(arms, tuple(objectives.values()), tuple(tests), sections.get("graph"))
    for place, message in (
        *_problems(layout, spare, shared, typer.places),
        *_objective_graph.problems(layout, root, typer.places),
    ):
        typer.refuse(place, message)
    return layout if typer.refusals == before else None


def changed_layout(
    root: Entries,
    changes: Mapping[str, Node],
    path: str,
    sections: Mapping[str, Any],
    schema: ProcedureSchema,
    typer: Typer,
) -> tuple[Layout | None, str]:
    """The layout with one scenario's changes, and those in words."""
    own, base = Typer(typer.problems, {}), sections["objectives"]
    changed, written = _objective_changes.applied(root, changes, path, base, own)
    spare = _shared_keys(base) - {one.key for one in written if not one.objective}
    layout = None if own.refusals else read_layout(changed, sections, schema, own, spare)
    typer.doubts += [doubt for doubt in own.doubts if doubt not in typer.doubts]
    if layout is None:
        return None, ""
    # Its problems and warnings point at the lines of the objectives that it changes.
    tests = tuple(replace(test, changed=_objective_changes.keys_named(test, written)) for test in layout.tests)
    layout = replace(layout, tests=tests)
    return layout, _objective_changes.in_words(layout, written, path, typer)


def as_stated(layout: Layout) -> list[dict[str, Any]]:
    """As plain data, for hashes and stored results. Where an input was written does not count."""
    names, stated = list(layout.arms), []
    for one in layout.objectives:
        tests = [layout.tests[index] for index in one.tests]
        subset = (
            {names[arm]: count for arm, count in one.subset.items()} if isinstance(one.subset, Mapping) else one.subset
        )
        optional = {"subset": subset, "dropout": one.dropout, "power": one.power}
        stated.append(
            {
                "name": one.name,
                "procedure": tests[0].plugin.name,
                "role": one.role,
                "groups": [[names[arm] for arm in group] for group in one.groups],
                "outcome": one.outcome,
                "at_least": one.needed,
                "testing": one.testing,
                **{key: value for key, value in optional.items() if value is not None},
                "tests": [{"name": test.entry, "design": dict(test.stated), **test.sections} for test in tests],
            }
        )
    return stated


def _shared_keys(layout: Layout) -> set[str]:
    return {key for test in layout.tests for key, origin in test.origins.items() if origin == "shared"}


def _problems(
    layout: Layout, spare: Collection[str], shared: Entries, places: Mapping[str, Place]
) -> Iterator[tuple[Place, str]]:
    if not any(objective.role == "primary" for objective in layout.objectives):
        yield places["objectives"], "objectives has no primary objective, by which success is judged. Make one primary."
    if len(layout.tests) > limits.TESTS:
        yield (
            places["objectives"],
            f"objectives has {len(layout.tests)} tests, more than the limit of {limits.TESTS}. Split the study.",
        )
    taken = _shared_keys(layout)
    for key in (key for key in shared.values if key not in taken and key not in spare):
        known = {name for test in layout.tests for name in test.plugin.schema.fields}
        guess = None if key in known else nearest(key, known)
        remedy = (
            f"Did you mean {guess}?" if guess else "Remove it, or take it out of the objectives that should share it."
        )
        reason = "each that takes it has its own, or no use for it" if key in known else "none has such an input"
        yield shared.keys[key].place, f"shared.{quoted(key)} reaches no objective: {reason}. {remedy}"


def _objective(
    node: Node, path: str, schema: Schema, arms: Mapping[str, int], shared: Entries, start: int, typer: Typer
) -> tuple[Objective, list[Test]] | None:
    typer.places[path] = node.place
    if (entry := typer.entries(node, path)) is None:
        return None
    keys = schema["properties"]
    plugin = _plugin(entry.values["procedure"], f"{path}.procedure", typer) if "procedure" in entry.values else None
    sections = [key for key in plugin.schema.sections if key not in keys] if plugin else []
    if plugin is None and "procedure" in entry.values:
        return None
    typer.homes = dict.fromkeys({*plugin.schema.fields} - {*keys}, f"{path}.design") if plugin else {}
    nodes = dict(typer.known(entry, [*keys, *sections], path))
    for key in (key for key in schema["required"] if key not in nodes and key not in typer.attempted):
        typer.refuse(entry.place, f"{path}.{key} is missing. Add it. {keys[key]['description']}")
    if plugin is None or (shape := shape_of(plugin)) is None:
        return None
    plain = (key for key in nodes if key not in ("procedure", "dropout", *_READ_BY_TESTS, *sections))
    said = {key: typer.value(nodes[key], keys[key], f"{path}.{key}") for key in plain}
    dropout = _dropout(nodes["dropout"], keys["dropout"], f"{path}.dropout", typer) if "dropout" in nodes else None
    if typer.refusals:
        return None
    groups, subset = _groups(said, shape, path, arms, typer), said.get("subset")
    if not typer.refusals and isinstance(subset, Mapping):
        subset = _counts(subset, groups, f"{path}.subset", list(arms), typer)
    role = said.get("role", "primary")
    if role != "descriptive" and not isinstance(plugin, HypothesisTest):
        place = typer.places.get(f"{path}.role", entry.place)
        typer.refuse(place, f"{path} is {plugin.name}, which tests no hypothesis. Give it role: descriptive.")
    if typer.refusals:
        return None
    allocation = _allocation(groups, subset, list(arms.values()), path, typer) if shape == "cases" else None
    reader = TestReader(plugin, shape, said["name"], path, len(groups), allocation, "power" in said, keys, typer)
    tests = [] if typer.refusals else reader.read(nodes, shared)
    for key, message in () if typer.refusals else _misfits(said, tests, role):
        typer.refuse(typer.places[f"{path}.{key}"], f"{path}.{key} {message}")
    if typer.refusals:
        return None
    objective = Objective(
        name=said["name"],
        path=path,
        role=role,
        groups=groups,
        tests=range(start, start + len(tests)),
        needed=said.get("at_least", len(tests)),
        testing=said.get("testing", "none") if len(tests) > 1 else "none",
        outcome=said.get("outcome", OWN_OUTCOME + said["name"]),
        subset=subset,
        dropout=dropout,
        power=said.get("power"),
    )
    return objective, tests


def _misfits(said: Mapping[str, Any], tests: list[Test], role: str) -> Iterator[tuple[str, str]]:
    if said.get("at_least", 1) > len(tests):
        yield "at_least", f"is {said['at_least']}, but the objective has {len(tests)} under each. Lower it."
    if "testing" in said and len(tests) == 1:
        yield "testing", "adjusts within each, but this objective has one test. The trial's is design.testing."
    for key in ("power", "at_least", "testing") if not tests[0].is_test else ():
        if key in said:
            yield key, f"is for a test, and {tests[0].plugin.name} is none. Give a chance or a width in its design."


def _plugin(node: Node, path: str, typer: Typer) -> Procedure | None:
    if not (name := typer.value(node, {"enum": registry.names()}, path)):
        return None
    if shape_of(plugin := registry.load(name)):
        return plugin
    typer.refuse(
        node.place,
        f"{path} is {name}, which gives no power, chance or width from subjects who are randomised one by one to the "
        "trial's arms. Use one that does, such as titre_ratio, risk_ratio or exact_cases, or give it a study of "
        "its own.",
    )
    return None


def _dropout(node: Node, field: Schema, path: str, typer: Typer) -> float | None:
    given = read_field(node, field, path, typer)
    if given.count > 1:
        typer.refuse(
            node.place, f"{path} has several values, but an objective takes one. Give the others as scenarios."
        )
    return float(given.floats[0]) if given.count == 1 else None


def _groups(
    said: Mapping[str, Any], shape: Shape, path: str, arms: Mapping[str, int], typer: Typer
) -> tuple[tuple[int, ...], ...]:
    names, groups, used = list(arms), [], set()
    for key in (key for key in ("vaccine", "control", "lots") if key in said and key not in _GROUPS[shape]):
        taken = " and ".join(_GROUPS[shape])
        typer.refuse(
            typer.places[f"{path}.{key}"],
            f"{path}.{key} does not apply: this procedure takes {taken} alone. Name its arms there.",
        )
    for key in _GROUPS[shape]:
        place = typer.places.get(f"{path}.{key}", typer.places[path])
        if key not in said and key not in arms:
            typer.refuse(
                place, f"{path}.{key} is missing, and no arm has that name. Add it, with any of: {', '.join(names)}."
            )
            continue
        for name in said.get(key, [key]):
            if name not in arms:
                remedy = (
                    f"Did you mean {guess}?" if (guess := nearest(name, names)) else f"Use any of: {', '.join(names)}."
                )
                typer.refuse(place, f"{path}.{key} names {quoted(name)}, which is not among the arms. {remedy}")
            elif name in used:
                typer.refuse(
                    place, f"{path}.{key} names {quoted(name)}, which the objective already uses. Name each arm once."
                )
            used.add(name)
        groups.append(tuple(names.index(name) for name in said.get(key, [key]) if name in arms))
    if shape != "lots" or typer.refusals:
        return tuple(groups)
    counts = said.get("subset") if isinstance(said.get("subset"), Mapping) else {}
    if len({counts.get(names[arm], -arms[names[arm]]) for arm in groups[0]}) > 1:  # type: ignore[union-attr]
        typer.refuse(
            typer.places[f"{path}.lots"],
            f"{path}.lots are of different sizes, but the test takes equal lots. Give them equal parts, or equal "
            "subsets.",
        )
    return tuple((arm,) for arm in groups[0])


def _counts(
    subset: Mapping[str, int], groups: tuple[tuple[int, ...], ...], path: str, names: list[str], typer: Typer
) -> dict[int, int]:
    own = [names[arm] for group in groups for arm in group]
    if not subset:
        typer.refuse(typer.places[path], f"{path} is empty. Give a share, or a count for any of: {', '.join(own)}.")
    for name in (name for name in subset if name not in own):
        typer.refuse(
            typer.places[f"{path}.{quoted(name)}"],
            f"{path} names {quoted(name)}, which is not an arm of this objective. Use any of: {', '.join(own)}.",
        )
    return {names.index(name): count for name, count in subset.items() if name in own}


def _allocation(
    groups: tuple[tuple[int, ...], ...], subset: Any, parts: list[int], path: str, typer: Typer
) -> Allocation:
    """The ratio in which a case-driven objective's groups stand, whatever the enrolment."""
    counts = subset if isinstance(subset, Mapping) else dict(enumerate(parts))
    if not counts.keys() >= {arm for group in groups for arm in group}:
        typer.refuse(
            typer.places[f"{path}.subset"],
            f"{path}.subset must give every arm of a case-driven objective, to fix their ratio. Add the others.",
        )
        return Allocation(1, 1)
    first, second = (sum(counts[arm] for arm in group) for group in groups)
    return Allocation(first // math.gcd(first, second), second // math.gcd(first, second))
