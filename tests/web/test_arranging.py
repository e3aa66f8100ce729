"""Rearranging a study's text is the same as rearranging its parsed value, and leaves the other lines alone."""

import codecs
import json
import random
import re

import pytest
import yaml

from tests.web.samples import LOTS
from vebatch.decoding import decode
from vebatch.problems import InputError
from vebatch.web import _arranging
from vebatch.web.editing import edited
from vebatch.web.encoding import encoded_like

NAMES = ["lot A", "6B", "a, b", "x: y", "#1", "- z", "é😀", "it's", '"q"', "*star", "null", "{b}", "1.10"]


def parsed(text):
    """By PyYAML alone, with every scalar as text, and keys in their order."""
    return json.dumps(yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))


def some_value(rng, depth):
    if depth == 0:
        return rng.choice(["0.5", "70%", "1 in 300", *NAMES])
    values = [some_value(rng, rng.choice([0, depth - 1, depth - 1])) for _ in range(rng.randint(1, 3))]
    as_list = rng.random() < 0.4 and not any(isinstance(one, list) for one in values)
    return values if as_list else dict(zip(rng.sample(NAMES, len(values)), values, strict=True))


class Writer:
    """Writes a value in any mixture of layouts. `owners` has the path of the entry that each comment belongs to."""

    def __init__(self, rng):
        self.rng, self.step, self.owners = rng, " " * rng.choice([2, 3, 4]), {}

    def comment(self, path, before, after=""):
        if self.rng.random() < 0.6:
            return ""
        self.owners[words := f"# note {len(self.owners)}."] = path
        return before + words + after

    def scalar(self, text):
        return text if re.fullmatch(r"\w[\w .%]*", text) else json.dumps(text, ensure_ascii=False)

    def flow(self, value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{self.scalar(key)}: {self.flow(one)}" for key, one in value.items()) + "}"
        return f"[{', '.join(map(self.flow, value))}]" if isinstance(value, list) else self.scalar(value)

    def entries(self, value):
        return value.items() if isinstance(value, dict) else enumerate(value)

    def tall_flow(self, value, path, indent):
        lines, last_comma = [], self.rng.random() < 0.5
        for at, (key, one) in enumerate(self.entries(value)):
            head = f"{self.scalar(key)}: " if isinstance(key, str) else ""
            comma = "," * (last_comma or at < len(value) - 1)
            above, behind = self.comment((*path, key), indent, "\n"), self.comment((*path, key), "  ")
            lines.append(f"{above}{indent}{head}{self.flow(one)}{comma}{behind}\n")
        return "{}\n{}{}{}".format("{["[isinstance(value, list)], "".join(lines), indent, "}]"[isinstance(value, list)])

    def block(self, value, path, indent, dash=""):
        text = ""
        for key, one in self.entries(value):
            own, layout = (*path, key), self.rng.choice(["block", "block", "flow", "tall"])
            start, dash = dash or self.comment(own, indent, "\n") + indent, ""
            head = start + (f"{self.scalar(key)}:" if isinstance(key, str) else "-")
            if isinstance(one, str) or layout == "flow":
                text += f"{head} {self.flow(one)}{self.comment(own, '   ')}\n"
            elif layout == "tall":
                text += f"{head} {self.tall_flow(one, own, indent + self.step + ' ')}\n"
            elif isinstance(key, int):
                text += self.block(one, own, indent + "  ", head + " ")
            else:
                unindented = isinstance(one, list) and self.rng.random() < 0.4
                text += f"{head}\n" + self.block(one, own, indent + self.step * (not unindented))
        return text


def paths(value, above=()):
    for key, one in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*above, key)
        yield from () if isinstance(one, str) else paths(one, (*above, key))


def with_change(value, path, change):
    """`change` is given the pairs of key and value round the path, and its position among them."""
    pairs = list(value.items() if isinstance(value, dict) else enumerate(value))
    at = [key for key, _ in pairs].index(path[0])
    if len(path) > 1:
        pairs[at] = (path[0], with_change(pairs[at][1], path[1:], change))
    else:
        pairs = change(pairs, at)
    return dict(pairs) if isinstance(value, dict) else [one for _, one in pairs]


def swapped(pairs, at):
    return [*pairs[:at], *pairs[at : at + 2][::-1], *pairs[at + 2 :]]


@pytest.mark.parametrize("seed", range(8))
def test_each_change_to_the_text_is_that_change_to_its_value(seed):
    rng = random.Random(seed)
    for _ in range(40):
        study, writer = {"list": some_value(rng, 3)}, Writer(rng)
        before, after = "# The head.\nfirst:   1  # stays\n\n", rng.choice(["\n# The foot.\nlast: 'x'\n", ""])
        text = before + writer.block(study, (), "")[: -1 if not after and rng.random() < 0.5 else None] + after
        study = {"first": "1", **study, **({"last": "x"} if after else {})}
        path = rng.choice([path for path in paths(study) if len(path) > 1])
        name, new, keep = f"new {rng.choice(NAMES)}", some_value(rng, 1), len(path) - 1
        keyed = isinstance(path[-1], str)
        changes = {
            "copy": (_arranging.copied(text, path, name), lambda p, at: [*p[: at + 1], (name, p[at][1]), *p[at + 1 :]]),  # noqa: B023
            "down": (_arranging.moved(text, path, 1), swapped),
            "remove": (_arranging.removed(text, path, keep), lambda p, at: p[:at] + p[at + 1 :]),
            "add": (
                _arranging.added(text, path[:-1], {name: new} if keyed else [new]),
                lambda p, _: [*p, (name, new)],  # noqa: B023
            ),
        }
        if keyed:
            rename = lambda p, at: [*p[:at], (name, p[at][1]), *p[at + 1 :]]  # noqa: B023, E731
            changes["rename"] = (_arranging.renamed(text, path, name), rename)
        for what, (changed, change) in changes.items():
            assert parsed(changed) == json.dumps(with_change(study, path, change)), (what, path, text)
            assert changed.startswith(before)
            assert changed.endswith(after)
            for words, owner in writer.owners.items():
                goes = what == "remove" and owner[: len(path)] == path
                assert (words in changed) != goes, (what, path, words, text)
            # Beside the entry's own, at most one line changes: the one that it shares, or that gains a comma.
            lost = [line for line in text.split("\n") if line not in changed.split("\n")]
            assert what in ("down", "remove") or len(lost) <= 1, (what, path, text)


def test_comments_travel_with_their_entry():
    first = "  # Why a.\n  - a: 1  # one\n    # More of a.\n"
    second = "  - {b: 2}   # two\n"
    text = f"list:  # the list\n{first}\n{second}# Of the next.\nnext: 1"
    down = _arranging.moved(text, ["list", 0], 1)
    assert down == f"list:  # the list\n{second}\n{first}# Of the next.\nnext: 1"
    assert _arranging.moved(down, ["list", 1], -1) == text
    assert _arranging.removed(text, ["list", 0]) == text.replace(first, "")
    flow = "list: [\n  # Why a.\n  a,  # one\n  b\n]"
    assert _arranging.moved(flow, ["list", 0], 1) == "list: [\n  b,\n  # Why a.\n  a  # one\n]"


@pytest.mark.parametrize(
    ("before", "path", "keep", "after"),
    [
        ("a:\n  - b: 1\n    c: 2\n", ["a", 0, "b"], 2, "a:\n  - c: 2\n"),
        ("a:\n  - b: 1  # why\n    c: 2\n", ["a", 0, "b"], 2, "a:\n  -   # why\n    c: 2\n"),
        ("a:\n  - b: 1\n", ["a", 0, "b"], 2, "a:\n  - {}\n"),
        ("a:\n  b:  # strain\n    c: 1\n", ["a", 0, "c"], 2, "a:\n  b: {}  # strain\n"),
        ("a: {b: {c: 1}}", ["a", 0, "c"], 2, "a: {b: {}}"),
        ("a: {b: 1, c: 2}", ["a", 0], 2, "a: {b: , c: 2}"),
    ],
)
def test_an_emptied_cell_leaves_its_row(before, path, keep, after):
    assert edited(before, path, "", _keep=keep) == after


@pytest.mark.parametrize("change", [_arranging.removed, lambda text, path: _arranging.moved(text, path, 1)])
def test_an_entry_that_an_alias_needs_is_left_alone(change):
    with pytest.raises(InputError, match="Edit it in the YAML"):
        change("a:\n  - &x {b: 1}\n  - *x\n", ["a", 0])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n  ", "\n").encode(),
    ],
)
def test_a_moved_objective_keeps_the_way_that_the_file_was_saved(saved):
    original = saved(LOTS)
    changed = encoded_like(_arranging.moved(decode(original, "")[0], ["objectives", 0], 1), original)
    assert changed == saved(_arranging.moved(LOTS, ["objectives", 0], 1)) != original
