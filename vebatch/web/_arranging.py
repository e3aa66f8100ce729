"""Adds, copies, moves, renames and removes the entries of a list, or of keys that the user names.

As in `editing`, each splices the text, reads the outcome back, and gives it only if it holds that one change. An entry
owns the comments directly above it, those inside it, and the one at the end of its last line.
"""

import json
import re
import textwrap
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from vebatch.problems import InputError, Place, quoted
from vebatch.study.nodes import from_python
from vebatch.web import editing
from vebatch.web.editing import _end, _line_end, _line_start, _spelt
from vebatch.web.outline import Extent, Outline, _Path, bare

_REST_OF_LINE = re.compile(r"( *,?)( +#.*| *)$", re.M)
_LONGEST_NAME = 200


class _Spans(NamedTuple):
    """An entry's comments begin at `above` and end at `line`. It runs from `start` to `end`.

    Among brackets a comma may follow, and the entry's last comment runs from `remark` to `stop`. `alone` says that
    no other entry or bracket shares its lines.
    """

    above: int
    line: int
    start: int
    end: int
    remark: int
    stop: int
    alone: bool


def added(text: str, path: _Path, entries: Sequence[Any] | dict[str, Any], *, spread: bool = False) -> str:
    """With these at the end of the list or the keys at `path`. `spread` gives each key of a new item a line."""
    outline = Outline.of(text)
    path = editing._existing(outline, path)
    before: Any = bare(node) if (node := outline.node(path)) else ""
    if isinstance(entries, dict):
        for name in entries:
            check_name(path, name, outline._keys(path))
    if before and isinstance(before, dict) != isinstance(entries, dict):
        raise editing._refusal(path)
    after = {**(before or {}), **entries} if isinstance(entries, dict) else [*(before or []), *entries]
    expected = editing._changed(bare(outline.root), path, after)
    if node is None:
        outline = Outline.of(editing.with_key(text, path))
    found = outline.find(path)
    if found is None or (before and not found._children):
        raise editing._refusal(path)
    if found._children:
        last, flow = found._children[-1], found.flow
        return _checked(_after(outline.text, last, flow, _lines(entries, flow, spread)), expected, path)
    return _checked(_filled(outline, path, entries, spread), expected, path)


def copied(text: str, path: _Path, name: str = "") -> str:
    """With a copy after the entry. Among keys, the copy has this `name`."""
    outline, path, parent, found = _located(text, path)
    spans = _spans(text, found, parent.flow)
    body = text[spans.start : spans.end]
    if isinstance(path[-1], str):
        check_name(path[:-1], name, outline._keys(path[:-1]))
        body = _spelt(name) + text[found.key_end : spans.end]
    expected = _rearranged(outline, path, lambda pairs, at: pairs.insert(at + 1, (name, pairs[at][1])))
    return _checked(_after(text, found, parent.flow, [body]), expected, path)


def moved(text: str, path: _Path, by: int) -> str:
    """With the entry before the one above it, if `by` is -1, or after the one below, if it is 1."""
    outline, path, parent, found = _located(text, path)
    at = min(0, by) + next(index for index, one in enumerate(parent._children) if one is found)
    if not 0 <= at < len(parent._children) - 1:
        return text
    a, b = (_spans(text, one, parent.flow) for one in parent._children[at : at + 2])
    swaps = [(slice(a.start, a.end), slice(b.start, b.end))]
    if not parent.flow or (a.alone and b.alone):
        swaps += [(slice(a.above, a.line), slice(b.above, b.line)), (slice(a.remark, a.stop), slice(b.remark, b.stop))]
    pieces = [piece for one, other in swaps for piece in ((one, text[other]), (other, text[one]))]
    for span, new in sorted(pieces, key=lambda piece: (piece[0].start, piece[0].stop), reverse=True):
        text = text[: span.start] + new + text[span.stop :]
    return _checked(text, _rearranged(outline, path, lambda pairs, at: pairs.insert(at + by, pairs.pop(at))), path)


def removed(text: str, path: _Path, keep: int = 0) -> str:
    """Without the entry and its comments, nor a section that this empties more than `keep` steps down."""
    outline, path, parent, found = _located(text, path)
    expected = editing._changed(bare(outline.root), path, None, keep)
    spans = _spans(text, found, parent.flow)
    if spans.alone and (len(parent._children) > 1 or (parent.flow and len(path) - 1 <= keep)):
        at_the_end = spans.stop == len(text)
        return _checked(text[: spans.above - at_the_end] + text[spans.stop + 1 :], expected, path)
    if not parent.flow:
        outline = Outline.of(text[: spans.above] + text[spans.line : _end(text, found)] + text[spans.stop :])
    return _checked(editing._without(outline, path, keep), expected, path)


def renamed(text: str, path: _Path, name: str) -> str:
    outline, path, _, found = _located(text, path)
    if name == path[-1]:
        return text
    check_name(path[:-1], name, outline._keys(path[:-1]))
    expected = _rearranged(outline, path, lambda pairs, at: pairs.insert(at, (name, pairs.pop(at)[1])))
    return _checked(text[: found.key] + _spelt(name) + text[found.key_end :], expected, path)


def lifted(text: str, path: _Path) -> str:
    """The entry with its comments, as lines that begin at the margin."""
    _, path, parent, found = _located(text, path)
    spans = _spans(text, found, parent.flow)
    body = " " * _column(text, spans.start) + text[spans.start : spans.end] + text[spans.remark : spans.stop]
    above = [line.strip() for line in text[spans.above : spans.line].splitlines()]
    return "\n".join([*above, textwrap.dedent(body)])


def with_lines(text: str, after: str, lines: str) -> str:
    """With these lines at the top level, below the key `after`."""
    _, path, parent, found = _located(text, [after])
    if parent.flow:
        raise editing._refusal(path)
    return _after(text, found, False, [lines.replace("\n", "\n" + " " * _column(text, found.key))])


def on_one_line(value: Any) -> str:
    return editing._on_one_line(from_python({"": value}, Place("")).values[""])  # type: ignore[union-attr]


def _located(text: str, path: _Path) -> tuple[Outline, _Path, Extent, Extent]:
    outline = Outline.of(text)
    path = editing._existing(outline, path)
    parent, found = outline.find(path[:-1]), outline.find(path)
    if not (path and parent and found):
        raise editing._refusal(path)
    return outline, path, parent, found


def check_name(path: _Path, name: str, taken: Collection[str]) -> None:
    place = editing._place(path)
    if not name or len(name) > _LONGEST_NAME:
        raise InputError.at(place, f"each entry needs a name, of at most {_LONGEST_NAME} characters.")
    if name in taken:
        raise InputError.at(place, f"there is an entry named {quoted(name)} already. Give another name.")


def _rearranged(outline: Outline, path: _Path, change: Callable[[list[tuple[Any, Any]], int], None]) -> Any:
    """The study once `change` has been given the entries round `path`, as keys with values, and its position."""
    parent = outline.node(path[:-1])
    assert parent
    value = bare(parent)
    pairs = list(value.items() if isinstance(value, dict) else enumerate(value))
    change(pairs, [key for key, _ in pairs].index(path[-1]))
    new = dict(pairs) if isinstance(value, dict) else [item for _, item in pairs]
    return editing._changed(bare(outline.root), path[:-1], new)


def _checked(candidate: str, expected: Any, path: _Path) -> str:
    """Order counts here, which it does not between two dictionaries."""
    with suppress(InputError):
        if json.dumps(bare(Outline.of(candidate).root)) == json.dumps(expected):
            return candidate
    raise editing._refusal(path)


def _column(text: str, at: int) -> int:
    return at - _line_start(text, at)


def _spans(text: str, found: Extent, flow: bool) -> _Spans:
    start, end = found.key, _end(text, found)
    above = line = _line_start(text, start)
    indent, alone = start - line, not text[line:start].strip()
    if flow:
        rest = _REST_OF_LINE.match(text, end)
        alone = alone and bool(rest)
        remark, stop = rest.span(2) if rest and alone else (end, end)
    else:
        end = _line_end(text, end)
        while _comment_indent(text[end + 1 : _line_end(text, end + 1)]) > indent:
            end = _line_end(text, end + 1)
        remark = stop = end
    # A comment that is indented further ends the entry above.
    while alone and above and 0 <= _comment_indent(text[_line_start(text, above - 1) : above]) <= indent:
        above = _line_start(text, above - 1)
    # What opens the file is about the whole of it.
    return _Spans(above or line, line, start, end, remark, stop, alone)


def _comment_indent(line: str) -> int:
    """-1 unless it is a comment."""
    return line.index("#") if line.lstrip().startswith("#") else -1


def _lines(entries: Sequence[Any] | dict[str, Any], flow: bool, spread: bool) -> list[str]:
    if isinstance(entries, dict):
        return [f"{_spelt(name)}: {on_one_line(value)}" for name, value in entries.items()]
    if flow or not spread:
        return [f"{'- ' * (not flow)}{on_one_line(item)}" for item in entries]
    return [
        f"{' ' if index else '-'} {line}" for item in entries for index, line in enumerate(_lines(item, False, False))
    ]


def _after(text: str, found: Extent, flow: bool, new: Sequence[str]) -> str:
    spans = _spans(text, found, flow)
    if flow and not spans.alone:
        return text[: spans.end] + "".join(f", {one}" for one in new) + text[spans.end :]
    lines = [f"\n{' ' * _column(text, spans.start)}{one}" for one in new]
    if not flow:
        return text[: spans.stop] + "".join(lines) + text[spans.stop :]
    had_comma = "," in text[spans.end : spans.remark]
    own = text[: spans.end] + "," * (not had_comma) + text[spans.end : spans.stop]
    return own + ",".join(lines) + "," * had_comma + text[spans.stop :]


def _filled(outline: Outline, path: _Path, entries: Sequence[Any] | dict[str, Any], spread: bool) -> str:
    """Where the key has no entry yet. They stand below it, unless it stands among brackets."""
    text, parent, found = outline.text, outline.find(path[:-1]), outline.find(path)
    assert parent
    assert found
    if parent.flow or isinstance(path[-1], int):
        return editing._with(outline, path, on_one_line(entries))
    stop = _line_end(text, found.end)
    lines = "".join(f"\n{' ' * (_column(text, found.key) + 2)}{line}" for line in _lines(entries, False, spread))
    return f"{text[: found.key_end]}:{text[found.end : stop].rstrip()}{lines}{text[stop:]}"
