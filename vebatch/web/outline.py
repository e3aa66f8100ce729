"""Where each key and value stands in a study's text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import yaml

from vebatch.problems import InputError, Place, Problem
from vebatch.study import reader
from vebatch.study.nodes import Entries, Items, Node

# Keys, and positions from 0. A position finds an item of a list, or a key whatever it is called by now.
_Path: TypeAlias = Sequence[str | int]

_UP_TO_DASH = re.compile(r"(?:\s|#.*|[&!]\S*)*+")


@dataclass
class Extent:
    """A value's characters, without the comments after it. `key` is where its key or dash begins; `key_end` ends."""

    start: int
    end: int
    flow: bool = False
    entries: dict[str, "Extent"] | None = None
    key: int = 0
    key_end: int = 0
    _items: list["Extent"] | None = None

    @property
    def _children(self) -> list["Extent"]:
        return self._items or [*(self.entries or {}).values()]


@dataclass
class Outline:
    """`root` is the study as the reader has it, with aliases expanded; `extent` is the study as it is written."""

    text: str
    root: Entries
    extent: Extent = field(repr=False)

    @classmethod
    def of(cls, text: str) -> "Outline":
        """Raises `InputError` unless the text holds keys and values, each key once."""
        problems: list[Problem] = []
        root = reader.parse(text, "", problems)
        if problems or not isinstance(root, Entries):
            raise InputError(problems or [Problem(Place("", 1), "a study must hold keys and values.")])
        parsable = reader.undo_word_processor(text)
        events = yaml.parse(parsable, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        first = next(event for event in events if isinstance(event, yaml.MappingStartEvent))
        return cls(text, root, _extent(first, events, parsable))

    def node(self, path: _Path) -> Node | None:
        found: Node | None = self.root
        for step in path:
            found = _child(found, step)
        return found

    def find(self, path: _Path) -> Extent | None:
        found: Extent | None = self.extent
        for step in self._named(path):
            if isinstance(step, str):
                found = found.entries.get(step) if found and found.entries else None
            else:
                found = found._items[step] if found and found._items and 0 <= step < len(found._items) else None
        return found

    def _named(self, path: _Path) -> list[str | int]:
        """With each position among keys replaced by its key."""
        named: list[str | int] = []
        found: Node | None = self.root
        for step in path:
            is_key = isinstance(found, Entries) and isinstance(step, int) and 0 <= step < len(found.values)
            named.append(self._keys(named)[int(step)] if is_key else step)
            found = _child(found, step)
        return named

    def _keys(self, path: _Path) -> list[str]:
        node = self.node(path)
        return [*node.values] if isinstance(node, Entries) else []

    def _count(self, path: _Path) -> int:
        node = self.node(path)
        return len(node.items) if isinstance(node, Items) else len(node.values) if isinstance(node, Entries) else 0

    def line_of(self, path: _Path) -> int:
        """0 where the key is not written."""
        found = self.find(path)
        return self.text.count("\n", 0, found.key) + 1 if found else 0


def bare(node: Node) -> Any:
    """Without places, so that two studies can be compared."""
    if isinstance(node, Entries):
        return {key: bare(value) for key, value in node.values.items()}
    return [bare(item) for item in node.items] if isinstance(node, Items) else node.text


def _child(node: Node | None, step: str | int) -> Node | None:
    if isinstance(step, str):
        return node.values.get(step) if isinstance(node, Entries) else None
    children = node.items if isinstance(node, Items) else [*node.values.values()] if isinstance(node, Entries) else []
    return children[step] if 0 <= step < len(children) else None


def _extent(event: Any, events: Iterator[Any], text: str) -> Extent:
    extent = Extent(event.start_mark.index, event.end_mark.index)
    if not isinstance(event, yaml.CollectionStartEvent):
        return extent
    extent.flow = bool(event.flow_style)
    children: list[tuple[Any, Extent]] = []
    while not isinstance(child := next(events), yaml.CollectionEndEvent):
        children.append((child, _extent(child, events, text)))
    # A block ends where the next key begins, which is after that key's comments.
    closing: Any = child.end_mark
    extent.end = closing.index if extent.flow else children[-1][1].end
    if isinstance(event, yaml.MappingStartEvent):
        extent.entries = {}
        for (name, key), (_, value) in zip(children[::2], children[1::2], strict=True):
            word, last = getattr(name, "value", ""), next(reversed(extent.entries.values()), None)
            if last and extent.flow and word[:1].isdigit() and value.start == value.end and key.start == last.end + 1:
                last.end = key.end  # As for the reader, 000 in {n_total: 10,000} is the rest of a number.
                continue
            value.key, value.key_end = key.start, key.end
            extent.entries[word] = value
    else:
        extent._items, at = [item for _, item in children], extent.start
        for item in extent._items:
            item.key = item.start if extent.flow else _UP_TO_DASH.match(text, at).end()  # type: ignore[union-attr]
            item.key_end, at = item.key + (not extent.flow), item.end
    return extent
