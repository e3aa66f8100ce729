"""Changes one value in a study's text, and leaves every other character as it is.

YAML libraries write a whole document anew, and so respell parts of it. This splices at the parser's marks, then reads
the outcome back, and gives it only if it is the old study with that one change.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import yaml

from vebatch.problems import InputError, Place
from vebatch.study.nodes import Entries, Items, Node
from vebatch.web.outline import Extent, Outline, _Path, bare

_PLAIN_IN_BRACKETS = re.compile(r"(?!-\s|-$)[\w.+-](?:[^,\[\]{}#:\n]|:(?=\S))*")
_COMMENTED_BLOCK = re.compile(r"[|>].*#")


def shown(outline: Outline, path: _Path) -> str:
    """The value as a field shows it: text without its quotes, and a list on one line."""
    node, extent = outline.node(path), outline.find(path)
    if node is None:
        return ""
    if not isinstance(node, Entries | Items):
        return node.text.strip()
    written = outline.text[extent.start : extent.end] if extent and extent.flow else ""
    return written if written[:1] in ("[", "{") and "\n" not in written else _on_one_line(node)


def is_editable(outline: Outline, path: _Path) -> bool:
    """A field has no room for an anchor, or for comments among the items of a list or at the head of block text."""
    extent = outline.find(path)
    if extent is None:
        return True
    written = outline.text[extent.key_end : extent.end]
    commented = isinstance(outline.node(path), Entries | Items) and "#" in written and "\n" in written
    headed = _COMMENTED_BLOCK.match(outline.text, extent.start, extent.end)
    return not commented and not headed and not outline.text.startswith("&", extent.start)


def edited(text: str, path: _Path, typed: str, *, literal: bool = False, _keep: int = 0) -> str:
    """With `typed` at `path`, or without that key if nothing is typed. Brackets in `literal` text make no list.

    What the first `_keep` steps of the path lead to stays even when it is emptied, as a row of a table must.
    """
    outline, typed = Outline.of(text), typed.strip()
    path = _existing(outline, path)
    if typed == shown(outline, path) and (typed or outline.node(path) is None):
        return text
    return _first_sound(outline, path, _candidates(outline, path, typed, literal, _keep), _keep)


def with_key(text: str, path: _Path) -> str:
    """With a key at `path`, whose value is yet to be typed."""
    outline = Outline.of(text)
    path = _existing(outline, path)
    return text if outline.find(path) else _first_sound(outline, path, [(_with(outline, path, ""), "")])


def _existing(outline: Outline, path: _Path) -> _Path:
    """By its keys. A key can be made, but a position must be there."""
    if any(isinstance(step, int) and outline.node(path[: depth + 1]) is None for depth, step in enumerate(path)):
        raise InputError.at(_place(path), "is no longer in the study.")
    return outline._named(path)


def _place(path: _Path) -> Place:
    """As the study's own messages name it."""
    return Place("".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).lstrip("."))


def _refusal(path: _Path) -> InputError:
    return InputError.at(
        _place(path), "cannot be changed from the form without touching other text. Edit it in the YAML."
    )


def _first_sound(outline: Outline, path: _Path, candidates: Iterable[tuple[str, Any]], keep: int = 0) -> str:
    if is_editable(outline, path):
        for candidate, value in candidates:
            with suppress(InputError):
                if bare(Outline.of(candidate).root) == _changed(bare(outline.root), path, value, keep):
                    return candidate
    raise _refusal(path)


def _candidates(outline: Outline, path: _Path, typed: str, literal: bool, keep: int) -> Iterator[tuple[str, Any]]:
    """Texts to try, the plainest first, each with the value that it should hold."""
    if not typed:
        yield _without(outline, path, keep), None
        return
    if not literal and typed[0] + typed[-1] in ("[]", "{}"):
        with suppress(InputError):
            value = bare(Outline.of(f"key: {typed}").root)["key"]
            yield _with(outline, path, typed), value
    yield _with(outline, path, typed), typed
    # Half a list is kept as text too, so that the YAML stays whole and the problem stands at its field.
    yield _with(outline, path, json.dumps(typed, ensure_ascii=False)), typed
    yield _with(outline, path, yaml.safe_dump(typed, default_style='"', width=math.inf).strip()), typed


def _changed(study: Any, path: _Path, value: Any, keep: int = 0) -> Any:
    """None removes a key, and with it a section that has no other and lies more than `keep` steps down."""
    if not path:
        return "" if value is None and keep >= 0 else value
    if isinstance(study, list) and isinstance(path[0], int):
        items = [*study[: path[0]], _changed(study[path[0]], path[1:], value, keep - 1), *study[path[0] + 1 :]]
        return [item for item in items if item is not None] or ([] if keep >= 0 else None)
    if study and not isinstance(study, dict):
        return NotImplemented  # Nothing equals it: a value is never overwritten by a section.
    changed = dict(study or {})
    changed[path[0]] = _changed(changed.get(path[0]), path[1:], value, keep - 1)
    return {key: item for key, item in changed.items() if item is not None} or ({} if keep >= 0 else None)


def _with(outline: Outline, path: _Path, written: str) -> str:
    text = outline.text
    depth = next(depth for depth in range(len(path), -1, -1) if outline.find(path[:depth]))
    found, rest = outline.find(path[:depth]), path[depth:]
    assert found
    if found.entries is None or not rest:
        if rest:
            written = f"{{{_nested_in_braces(rest, written)}}}"
        start, end = found.start, _end(text, found)
        if start == found.end or (not found.flow and isinstance(outline.node(path[:depth]), Entries | Items)):
            return f"{text[: found.key_end]}{':' * isinstance(path[depth - 1], str)} {written}{text[end:]}"
        return text[:start] + written + text[end:]
    if found.flow:
        at = max((entry.end for entry in found.entries.values()), default=found.end - 1)
        return text[:at] + ", " * bool(found.entries) + _nested_in_braces(rest, written) + text[at:]
    last = [*found.entries.values()][-1]
    if len(path) == 1 and written:  # A single value belongs at the top, and a section at the end.
        last = found.entries.get("procedure", last)
    indent = last.key - _line_start(text, last.key)
    lines = "".join(f"\n{' ' * (indent + 2 * level)}{_spelt(str(key))}:" for level, key in enumerate(rest))
    at = _line_end(text, _end(text, last))
    return f"{text[:at]}{lines} {written}{text[at:]}"


def _without(outline: Outline, path: _Path, keep: int = 0) -> str:
    text, parent, found = outline.text, outline.find(path[:-1]), outline.find(path)
    if not (parent and found):
        return text
    if len(path) <= keep:
        return _with(outline, path, "")
    siblings = parent._children
    if not parent.flow:
        return _without_in_block(outline, path, keep)
    if len(siblings) == 1:
        if len(path) - 1 > keep:
            return _without(outline, path[:-1], keep)
        return text[: found.key] + text[found.end :].lstrip(" ").removeprefix(",")
    if comma := re.compile(r"\s*, *").match(text, found.end):
        return text[: found.key] + text[comma.end() :]
    before = siblings[-2].end
    between = text[before : found.key].replace(",", "", 1)
    return text[:before] + between * ("\n" in between) + text[found.end :]


def _without_in_block(outline: Outline, path: _Path, keep: int) -> str:
    text, found = outline.text, outline.find(path)
    assert found
    end = _end(text, found)
    # The sections that this empties stand earlier, so their places still hold.
    for depth in range(len(path) - 1, -1, -1):
        parent = outline.find(path[:depth])
        assert parent
        others = [one for one in parent._children if one is not found]
        empty = "[]" if parent._items else "{}"
        if text[_line_start(text, found.key) : found.key].strip():  # It stands behind its parent's dash.
            rest = text[end:]
            if others and not rest.lstrip().startswith("#"):
                rest = rest.lstrip()
            return text[: found.key] + ("" if others else empty) + rest
        text = _without_lines(text, found.key, end)
        if others or not depth:
            break
        found, end = parent, parent.key_end if isinstance(path[depth - 1], int) else text.index(":", parent.key_end) + 1
        if depth <= keep:
            return f"{text[:end]} {empty}{text[end:]}"
    return text


def _without_lines(text: str, start: int, end: int) -> str:
    """A comment at the end of the line stays."""
    stop = _line_end(text, end)
    if comment := text[end:stop].lstrip():
        return text[:start] + comment + text[stop:]
    return text[: _line_start(text, start)] + text[stop + 1 :]


def _end(text: str, extent: Extent) -> int:
    """Block text takes in the line breaks after it."""
    return extent.start + len(text[extent.start : extent.end].rstrip())


def _line_start(text: str, at: int) -> int:
    return text.rfind("\n", 0, at) + 1


def _line_end(text: str, at: int) -> int:
    found = text.find("\n", at)
    return len(text) if found < 0 else found


def _nested_in_braces(path: _Path, written: str) -> str:
    return ": {".join(_spelt(str(key)) for key in path) + f": {written}" + "}" * (len(path) - 1)


def _on_one_line(node: Node) -> str:
    if isinstance(node, Entries):
        pairs = (f"{_on_one_line(node.keys[key])}: {_on_one_line(value)}" for key, value in node.values.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(node, Items):
        return f"[{', '.join(map(_on_one_line, node.items))}]"
    return _spelt(node.text)


def _spelt(text: str) -> str:
    """So that it reads back anywhere, as a key too."""
    plain = _PLAIN_IN_BRACKETS.fullmatch(text) and text.isprintable() and text == text.strip()
    return text if plain else json.dumps(text, ensure_ascii=False)
