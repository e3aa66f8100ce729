"""Where a study misses its `expect:`, looks for the choices of method that would meet it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

from vebatch import progress
from vebatch.batch.comparison import against_expected
from vebatch.batch.status import CONTAINED
from vebatch.designs import endpoints
from vebatch.engine import loading
from vebatch.engine.check import simulate
from vebatch.engine.computation import _for_its_numbers
from vebatch.engine.model import Study
from vebatch.engine.result import Result
from vebatch.problems import InputError, Problem
from vebatch.study import reader
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.schema import Schema, partners_of

MOST_TRIES = 200
MOST_ROWS = 20_000  # over all the tries
MOST_SECONDS = 20
_NAMED = 12


@dataclass(frozen=True)
class Choice:
    """`path` leads to it in the study's tree. `others` are the options that the study does not take."""

    name: str
    path: tuple[str | int, ...]
    others: tuple[str, ...]
    owner: str = ""  # the endpoint or objective that it belongs to

    def written(self, option: str) -> str:
        return f"`{self.name}: {option}`" + f" in {self.owner}" * bool(self.owner)


Picks = frozenset[tuple[Choice, str]]


def advice(result: Result) -> list[Problem]:
    """Nothing where every expected value is met, or the procedure offers no choice."""
    study, missed = result.study, _missed(result)
    if not missed:
        return []
    root = reader.parse(study.text, study.place.file, [])
    assert isinstance(root, Entries)
    choices = [choice for choice in _choices(study, root) if choice.others]
    if not choices:
        return []
    whole: list[Picks] = []
    partly: list[Picks] = []
    tries, faults, stopped = 0, 0, False
    deadline = time.monotonic() + MOST_SECONDS
    with progress.step("Trying other choices"):
        for picks in _combinations(choices):
            if any(found <= picks for found in whole):
                continue
            if stopped := tries >= min(MOST_TRIES, MOST_ROWS // len(study)) or time.monotonic() > deadline:
                break
            tries += 1
            try:
                left = _missed(_tried(study, root, picks))
            except InputError:  # These choices do not go together, or not with this study.
                continue
            except CONTAINED:
                faults += 1
                continue
            if not left:
                whole.append(picks)
            elif _mends(missed, left) and not any(found <= picks for found in partly):
                partly.append(picks)
    sentences = [_verdict(whole, partly, choices, tries)]
    if stopped:
        sentences.append(f"The search stopped at its limit, after {tries} tries; the fewest changes come first.")
    if faults:
        sentences.append(f"{faults} of the tries met a fault in vebatch or a plugin.")
    return [Problem(root.keys["expect"].place, " ".join(sentences))]


def _verdict(whole: Sequence[Picks], partly: Sequence[Picks], choices: Sequence[Choice], tries: int) -> str:
    def named(found: Sequence[Picks]) -> str:
        ways = [
            _joined([one.written(option) for one in choices for chosen, option in picks if chosen == one], "and")
            for picks in found[:_NAMED]
        ]
        return "; or with ".join(ways) + (f"; or in {len(found) - _NAMED} more ways" if found[_NAMED:] else "")

    if whole:
        return f"every expected value is met with {named(whole)}. A match does not prove that the source used it."
    if partly:
        return f"the values that differ are met with {named(partly)}, but other expected values then differ."
    names = _joined(list(dict.fromkeys(str(choice.path[-1]) for choice in choices)), "or")
    if not tries:
        return f"no other choice of {names} was tried."
    return f"no other choice of {names} that was tried meets the expected values."


def _joined(words: Sequence[str], last: str) -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if words[1:] else words[0]


def _missed(result: Result) -> set[str]:
    return {one.what for one in against_expected(result) if not one.agrees}


def _mends(missed: set[str], left: set[str]) -> bool:
    """A column that is missed whole is named without a row."""
    columns = [{what.partition(", ")[0] for what in side} for side in (missed, left)]
    return not (missed & left or missed & columns[1] or left & columns[0])


def _choices(study: Study, root: Entries) -> Iterator[Choice]:
    """A choice in which the rows differ is the study's subject, and is left alone."""
    schema = study.plugin.schema
    for key, field in _offered(schema.fields):
        partners = partners_of(field)
        if partners and not any(name in one.given for name in partners for one in study.scenarios):
            continue  # It has no bearing without one of them, and would only use up the tries.
        taken = {str(batch.get(schema.column_of(key))) for batch in study.batches}
        written = [one.given[key] for one in study.scenarios if key in one.given]
        if len(taken) == 1 and all(given.count == 1 for given in written):
            yield Choice(key, ("design", key), _others(field, taken.pop()))
    yield from _within(schema.sections, study.sections)
    tests = {test.path.partition(".")[0]: test for test in endpoints.of(study.batches[0])}
    for path, test in tests.items():
        name, _, number = path.rstrip("]").partition("[")
        if number.isdigit() and isinstance(root.values.get(name), Items):
            owner = getattr(test, "objective", test.name)
            for key, field in _offered(test.plugin.schema.fields):
                if key in test.design and (key not in schema.fields or key in test.typed):
                    others = _others(field, str(test.design[key]))
                    yield Choice(key, (name, int(number) - 1, "design", key), others, owner)
            for choice in _within(test.plugin.schema.sections, getattr(test, "sections", {})):
                yield replace(choice, path=(name, int(number) - 1, *choice.path), owner=owner)


def _within(fields: Mapping[str, Schema], stated: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[Choice]:
    """The choices that sections make, at any depth."""
    for key, field in fields.items():
        if not (value := stated.get(key)):
            continue
        own = (*path, key)
        if isinstance(value, Mapping):
            yield from _within(field.get("properties", {}), value, own)
        for branch in (branch for branch in field.get("anyOf", [field]) if "enum" in branch):
            yield Choice(".".join(own), own, _others(branch, str(value)))


def _offered(fields: Mapping[str, Schema]) -> Iterator[tuple[str, Schema]]:
    return ((key, field) for key, field in fields.items() if "enum" in field and field.get("x-role") != "assumption")


def _others(field: Schema, taken: str) -> tuple[str, ...]:
    return tuple(str(option) for option in field["enum"] if str(option) != taken)


def _combinations(choices: Sequence[Choice]) -> Iterator[Picks]:
    """One change at a time, then two, and so on."""
    for count in range(1, len(choices) + 1):
        for changed in combinations(choices, count):
            for options in product(*(choice.others for choice in changed)):
                yield frozenset(zip(changed, options, strict=True))


def _tried(study: Study, root: Entries, picks: Picks) -> Result:
    tree: Node = root
    for choice, option in picks:
        tree = _with(tree, choice.path, option)
        for index, scenario in enumerate(study.scenarios) if choice.path[0] == "design" else ():
            if (given := scenario.given.get(choice.name)) and given.path.startswith("scenarios"):
                tree = _with(tree, ("scenarios", index, choice.name), option)
    other = loading._study(tree, study.input_paths[0] if study.input_paths else None, "", [])
    simulated = other.plugin.always_simulated or any(one.column.startswith("simulated_") for one in other.expect)
    return simulate(_for_its_numbers(other)) if simulated else _for_its_numbers(other)


def _with(node: Node, path: Sequence[str | int], option: str) -> Node:
    if not path:
        return Scalar(option, node.place)
    step, *rest = path
    if isinstance(step, int):
        assert isinstance(node, Items)
        return replace(node, items=[*node.items[:step], _with(node.items[step], rest, option), *node.items[step + 1 :]])
    assert isinstance(node, Entries)
    inner = _with(node.values.get(step, Entries({}, node.place)), rest, option)
    return Entries(node.values | {step: inner}, node.place, {step: Scalar(step, node.place)} | node.keys)
