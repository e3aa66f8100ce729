"""Checks a trial's `graph` against its objectives."""

from collections.abc import Iterator, Mapping

from vebatch import limits
from vebatch.problems import Place, nearest, quoted
from vebatch.procedures.trial._layout import Layout
from vebatch.study.nodes import Entries, Items, Node, Scalar

_NOISE = 1e-9


def problems(layout: Layout, root: Entries, places: Mapping[str, Place]) -> Iterator[tuple[Place, str]]:
    graph = layout.graph
    if graph is None or graph.get("weights") is None:
        return
    if not any(_asks_for_a_graph(root.values[key]) for key in ("design", "scenarios") if key in root.values):
        yield places["graph"], "graph has no effect without testing: graph. Add that to design."
    shares = {"graph.weights": graph["weights"]} | {
        f"graph.passes.{quoted(name)}": onward for name, onward in (graph.get("passes") or {}).items()
    }
    if any(own is None or None in own.values() for own in shares.values()):
        return
    family = [
        one.name
        for one in layout.objectives
        if one.role != "descriptive" and "alpha" not in layout.tests[one.tests[0]].design.given
    ]
    named = [(f"{path}.{quoted(name)}", name) for path, own in shares.items() for name in own]
    named += [(f"graph.passes.{quoted(name)}", name) for name in graph.get("passes") or {}]
    found = [(places[path], f"{path} {_stray(name, family, layout)}") for path, name in named if name not in family]
    for path, own in shares.items():
        if (total := sum(own.values())) > 1 + _NOISE:
            found.append(
                (places[path], f"{path} add up to {total:g}, but at most 1 can be shared. Lower them; a third is 1/3.")
            )
    for name, onward in (graph.get("passes") or {}).items():
        if onward.get(name):
            found.append(
                (
                    places[f"graph.passes.{quoted(name)}"],
                    f"graph.passes.{quoted(name)} passes to itself. Pass its level to others.",
                )
            )
    if len(family) > limits.GRAPH_OBJECTIVES:
        found.append(
            (
                places["graph"],
                f"graph has {len(family)} objectives, more than the limit of {limits.GRAPH_OBJECTIVES}. Join some "
                "under each.",
            )
        )
    yield from found
    reached = {name for name, share in graph["weights"].items() if share}
    for _ in family:
        reached |= {
            other for name in reached for other, share in (graph.get("passes") or {}).get(name, {}).items() if share
        }
    for name in (name for name in family if name not in reached and not found):
        yield (
            places["graph"],
            f"graph never gives {quoted(name)} any of the level. Give it a weight, or pass a share to it.",
        )


def _stray(name: str, family: list[str], layout: Layout) -> str:
    if any(one.name == name for one in layout.objectives):
        return "is descriptive or has a level of its own, so it stands outside the graph. Take it out of the graph."
    guess = nearest(name, family)
    return "names no objective. " + (f"Did you mean {guess}?" if guess else f"Use any of: {', '.join(family)}.")


def _asks_for_a_graph(node: Node, *, under_testing: bool = False) -> bool:
    if isinstance(node, Scalar):
        return under_testing and "graph" in node.text.lower()
    if isinstance(node, Items):
        return any(_asks_for_a_graph(item, under_testing=under_testing) for item in node.items)
    return any(_asks_for_a_graph(own, under_testing=key == "testing") for key, own in node.values.items())
