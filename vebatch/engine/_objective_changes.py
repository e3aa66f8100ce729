"""A scenario's changes to a trial's `shared` inputs and to its objectives, which it names."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from vebatch.designs.endpoints import title_of
from vebatch.engine.endpoints import _overridden
from vebatch.problems import quoted
from vebatch.procedures.trial._layout import Layout, Test
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.schema import Ways
from vebatch.study.values import Typer

_OF_AN_OBJECTIVE = ("dropout", "subset", "power", "gmt_ratios", "interim", "harm")
_FIXED = ("name", "procedure", "role", "vaccine", "control", "lots", "outcome", "at_least", "testing")


class Written(NamedTuple):
    """One change. `objective` is empty for a shared input, and `entry` for one of the whole objective."""

    objective: str
    entry: str
    key: str
    node: Node
    is_input: bool = True

    def reaches(self, test: Test) -> bool:
        origin = "each" if self.entry else "design" if self.objective else "shared"
        named = self.objective in ("", test.objective) and self.entry in ("", test.entry)
        return named and (not self.is_input or test.origins.get(self.key) == origin)


def applied(
    root: Entries, changes: Mapping[str, Node], path: str, base: Layout, typer: Typer
) -> tuple[Entries, list[Written]]:
    """The study as it would be written with these changes."""
    values, written = dict(root.values), []
    if "shared" in changes and (shared := typer.entries(changes["shared"], f"{path}.shared")):
        rules = [rule for test in base.tests for rule in test.plugin.schema.rules]
        values["shared"] = _merged(rules, values.get("shared"), shared)
        written += [Written("", "", key, node) for key, node in shared.values.items()]
    listed, names = values["objectives"], [objective.name for objective in base.objectives]
    assert isinstance(listed, Items)
    items = list(listed.items)
    for name, node in (
        _by_name(changes["objectives"], names, f"{path}.objectives", typer) if "objectives" in changes else ()
    ):
        index, where = names.index(name), f"{path}.objectives.{quoted(name)}"
        if change := typer.entries(node, where):
            rules = list(base.tests[base.objectives[index].tests[0]].plugin.schema.rules)
            items[index] = _objective(items[index], change, name, where, rules, written, typer)
    return Entries(values | {"objectives": Items(items, listed.place)}, root.place, root.keys), written


def _by_name(node: Node, names: Sequence[str], path: str, typer: Typer) -> Iterator[tuple[str, Node]]:
    if not isinstance(node, Entries):
        typer.refuse(node.place, f"{path} must say what the scenario changes. Write it like {{NAME: {{KEY: VALUE}}}}.")
        return iter(())
    return typer.known(node, names, path)


def _objective(
    node: Node, change: Entries, name: str, path: str, rules: Sequence[Ways], written: list[Written], typer: Typer
) -> Entries:
    assert isinstance(node, Entries)
    values, inputs = dict(node.values), Entries({}, change.place, dict(change.keys))
    for key, own in change.values.items():
        if key in _FIXED:
            typer.refuse(
                change.keys[key].place,
                f"{path}.{key} would make another trial, which a scenario cannot. Give that a study of its own.",
            )
        elif key in _OF_AN_OBJECTIVE:
            values[key] = own
            written.append(Written(name, "", key, own, is_input=False))
        elif key == "each":
            each = values.get("each")
            each = (
                Entries(dict(each.values), each.place, each.keys)
                if isinstance(each, Entries)
                else Entries({}, own.place)
            )
            for entry, its in _by_name(own, list(each.values), f"{path}.each", typer):
                if found := typer.entries(its, f"{path}.each.{quoted(entry)}"):
                    each.values[entry] = _merged(rules, each.values[entry], found)
                    written += [Written(name, entry, *pair) for pair in found.values.items()]
            values["each"] = each
        elif key != "design":
            inputs.values[key] = own
        elif design := typer.entries(own, f"{path}.design"):
            inputs.values |= design.values
            inputs.keys |= design.keys
    if inputs.values:
        values["design"] = _merged(rules, values.get("design"), inputs)
        written += [Written(name, "", *pair) for pair in inputs.values.items()]
    keys = {key: Scalar(key, change.place) for key in values} | node.keys
    return Entries(values, change.place, keys)


def _merged(rules: Sequence[Ways], node: Node | None, change: Entries) -> Entries:
    old = node if isinstance(node, Entries) else Entries({}, change.place)
    return Entries(_overridden(rules, old.values, change.values), change.place, old.keys | change.keys)


def keys_named(test: Test, written: Sequence[Written]) -> frozenset[str]:
    return frozenset(one.key for one in written if one.is_input and one.reaches(test))


def in_words(layout: Layout, written: Sequence[Written], path: str, typer: Typer) -> str:
    """A change that reaches no test is refused."""
    words = []
    for one in written:
        test = next((test for test in layout.tests if one.reaches(test)), None)
        if test is None:
            typer.refuse(
                one.node.place,
                f"{path} changes {one.key} of {quoted(one.objective)}, but each of its tests has its own. Change "
                "it under each.",
            )
            continue
        title = (
            title_of(test, one.key)
            if one.key in test.plugin.schema.fields and one.is_input
            else one.key.replace("gmt_ratios", "true GMTs")
        )
        whose = ", ".join(filter(None, (one.objective, one.entry)))
        words.append(f"{whose}{': ' * bool(whose)}{title} {_typed(one.node)}")
    return "; ".join(words)


def _typed(node: Node) -> str:
    if isinstance(node, Entries):
        return f"({', '.join(f'{key} {_typed(own)}' for key, own in node.values.items())})"
    return ", ".join(map(_typed, node.items)) if isinstance(node, Items) else node.text
