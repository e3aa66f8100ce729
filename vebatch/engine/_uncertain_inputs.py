"""What a study's `prior:` may name: the inputs of its design and, where it joins several tests, theirs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vebatch.designs import endpoints
from vebatch.designs.base import Procedure
from vebatch.designs.endpoints import Endpoint
from vebatch.engine.model import Study
from vebatch.study.nodes import Entries, Node, Scalar
from vebatch.study.schema import Schema, study_schema

_LEVELS = ("endpoints", "objectives", "shared", "design", "each")
_FORMS = study_schema()["properties"]["prior"]["additionalProperties"]["properties"]


@dataclass(frozen=True)
class Uncertain:
    """`key` is the input's own; `tests` are those that it belongs to, and none for an input of the design."""

    key: str
    field: Schema
    tests: tuple[Endpoint, ...] = ()


def by_name(plugin: Procedure, tests: Sequence[Endpoint]) -> dict[str, Uncertain]:
    """A test's input is NAME.KEY, or KEY alone where that can mean no other."""
    named: dict[str, Uncertain] = {}
    for test in tests:
        for key, field in test.plugin.schema.fields.items():
            if key in test.design.given | test.design.defaulted | {test.plugin.effect.key} and key in test.design:
                for name in test._prior_names(key):
                    titled = {**field, "title": field.get("title", key) + _whose(test, name.removesuffix(key)[:-1])}
                    earlier = named.get(name, Uncertain(key, titled))
                    named[name] = Uncertain(key, earlier.field, (*earlier.tests, test))
    for one in list(named.values()):
        holders = {test.name for other in named.values() if other.key == one.key for test in other.tests}
        if holders == {test.name for test in one.tests}:
            named.setdefault(one.key, one)
    return named | {key: Uncertain(key, field) for key, field in plugin.schema.fields.items()}


def of(study: Study) -> dict[str, Uncertain]:
    """Over all scenarios."""
    tests = {id(test): test for d in study.batches for test in endpoints.of(d)}
    return by_name(study.plugin, list(tests.values()))


def _whose(test: Endpoint, owner: str) -> str:
    is_one_test = owner.replace(".", ", ") == test.name.replace(".", ", ")
    return f" for {test.name if is_one_test else owner}" * bool(owner)


def flattened(section: Node) -> Node:
    """`{objectives: {NAME: {KEY: prior}}}` and `{NAME: {KEY: prior}}` as `{NAME.KEY: prior}`."""

    def within(entries: Entries, above: tuple[str, ...]) -> Iterator[tuple[Scalar, Node]]:
        for key, node in entries.values.items():
            if isinstance(node, Entries) and _holds_priors(node):
                yield from within(node, above if key in _LEVELS else (*above, key))
            else:
                yield Scalar(".".join((*above, key)), entries.keys[key].place), node

    if not isinstance(section, Entries):
        return section
    found = list(within(section, ()))
    return Entries({key.text: node for key, node in found}, section.place, {key.text: key for key, _ in found})


def _holds_priors(node: Entries) -> bool:
    inner = node.values.values()
    return bool(inner) and not node.values.keys() & _FORMS.keys() and all(isinstance(one, Entries) for one in inner)
