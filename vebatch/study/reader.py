"""The one reader of study files: bytes to a tree of text. YAML's own typing of scalars is never used."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from vebatch import limits
from vebatch.decoding import decode, guesses
from vebatch.files import read_bytes
from vebatch.problems import InputError, Place, Problem, quoted, record
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.syntax import TOO_DEEP, syntax_problem

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "map", "seq", "merge"))}

# YAML needs true spaces, except between two words.
_WORD_SPACE = re.compile(r"[\u00a0\u2000-\u200a\u202f\u205f\u3000](?:(?<!\w.)|(?![\w%]))")
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_IDLE_TABS = re.compile(r"^ *+\t[ \t]*+(?=#|$)", re.M)
# Curly quotes round a value that would not parse, or would be cut short, without true ones.
_CURLY_VALUE = re.compile(r"^( *+(?:- ++)?\w++: ++)(?:[“„]([^“”„\n]*+)[”“]|‘([^‘’\n]*+)’)( *+| ++#.*)$", re.M)
# YAML takes a colon before a space for the end of a key, so the ratio sign stands in for it.
_SPACED_RATIO = re.compile(
    r"((?:^ *+(?:- ++)?|[{,] *+)allocation: ++)([\d.]++ *+:[\d.: ]++(?:, [\d.]++ *+:[\d.: ]++)*+)(?=[,}#\r]|$)", re.M
)
_SIGN_AND_DIGIT = re.compile(r">-?\d")
_CURLY_SCALAR = re.compile(r"[“„]([^“”„]*)[”“]|‘([^‘’]*)’")
_NUMBER_SIGN = re.compile(r" #\d")
_ONE_WORD = re.compile(r"[^\s,;]*")
_BETWEEN_WORDS = re.compile(r"[\s,;]+")
_DASHED_LINES = re.compile(r"[-–][^\n]*+\s++[-–]")


def read(path: Path) -> tuple[str, list[Problem]]:
    """The file's text, and warnings of what had to be guessed to read it."""
    text, encoding = decode(read_bytes(path, limits.FILE_BYTES, "Use ranges, or split the study."), str(path))
    return text, guesses(text, encoding, str(path))


def read_text(path: Path) -> str:
    return read(path)[0]


def parse(text: str, file: str, problems: list[Problem]) -> Node:
    """The tree of the file's one document. Repeated keys go to `problems`; what stops the reading is raised."""
    parsable = undo_word_processor(text)
    try:
        return _Builder(parsable, text, file, problems).document()
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError([*problems, syntax_problem(error, parsable, file)]) from None
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None


def undo_word_processor(text: str) -> str:
    """Swaps one character for one, so that lines and columns hold."""
    if not text.isascii():
        text = _CURLY_VALUE.sub(_straightened, _WORD_SPACE.sub(" ", text))
    if "allocation:" in text:
        text = _SPACED_RATIO.sub(lambda match: match[1] + match[2].replace(": ", "∶ "), text)
    return _IDLE_TABS.sub(lambda match: " " * len(match[0]), text) if "\t" in text else text


def _straightened(match: re.Match[str]) -> str:
    inner = match[2] or match[3] or ""
    if ": " not in inner and " #" not in inner:
        return match[0]
    quote = "'" if "'" not in inner else '"' if '"' not in inner and "\\" not in inner else ""
    return f"{match[1]}{quote}{inner}{quote}{match[4]}" if quote else match[0]


def _weight(text: str) -> int:
    """What a scalar counts for against the limit on values: its words, or its length where they are long."""
    if len(text) < 32 and _ONE_WORD.fullmatch(text):
        return 1
    return max(len(_BETWEEN_WORDS.split(text, limits.VALUES)), len(text) // 16)


def _is_empty(node: Node) -> bool:
    return isinstance(node, Scalar) and not node.text


class _Builder:
    """Builds from the parser's events, so that limits hold before anything is expanded."""

    def __init__(self, text: str, typed: str, file: str, problems: list[Problem]) -> None:
        self.text = text
        self.typed = typed if typed != text else None
        self.file = file
        self.problems = problems
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # with its values, and its levels
        self.count = 0
        self.deepest = 0

    def document(self) -> Node:
        found: list[Node] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(next(self.events), 0)
                if _is_empty(node):
                    continue
                if found:
                    raise InputError.at(
                        self.place(event), "a second YAML document begins here. Put each study in a file of its own."
                    )
                found.append(node)
        if not found:
            raise InputError.at(
                Place(self.file, 1), "the file is empty. `vebatch new PROCEDURE` prints a study to begin with."
            )
        return found[0]

    def place(self, event: Any) -> Place:
        mark = event.start_mark
        return Place(self.file, mark.line + 1, mark.column + 1)

    def node(self, event: Any, depth: int) -> Node:
        place = self.place(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                name = quoted(event.anchor or "")
                raise InputError.at(
                    place,
                    f"the alias *{name} has no finished anchor above it. "
                    f"Define &{name} first, or put quotes round text.",
                )
            node, size, levels = self.anchors[event.anchor]
            self.grow(size, depth + levels, place)
            return node
        if event.tag not in _HARMLESS_TAGS:
            tag = quoted(event.tag.replace("tag:yaml.org,2002:", "!!"))
            raise InputError.at(place, f"the YAML tag {tag} is not allowed: a study holds only data. Remove the tag.")
        before, deepest = self.count, self.deepest
        if event.anchor:
            self.deepest = depth
        if isinstance(event, yaml.ScalarEvent):
            self.grow(_weight(event.value), depth, place)
            node = self.scalar(event, place)
        else:
            self.grow(1, depth, place)
            listed = isinstance(event, yaml.SequenceStartEvent)
            node = Items(list(self.children(depth)), place) if listed else self.entries(depth, place)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.count - before, self.deepest - depth)
            self.deepest = max(self.deepest, deepest)
        return node

    def grow(self, size: int, depth: int, place: Place) -> None:
        self.count += size
        if depth > self.deepest:
            self.deepest = depth
            if depth > limits.NESTING:
                raise InputError.at(place, TOO_DEEP)
        if self.count > limits.VALUES:
            raise InputError.at(
                place,
                f"with aliases expanded, the file passes the limit of {limits.VALUES:,} values here. "
                "Use ranges and fewer aliases, or split the study.",
            )

    def scalar(self, event: Any, place: Place) -> Scalar:
        start, end, text = event.start_mark.index, event.end_mark.index, event.value
        # Text gets back the non-breaking spaces that the parser was spared.
        if self.typed and " " in text and (found := self.text.find(text, start, end)) >= 0:
            text = self.typed[found : found + len(text)]
        if self.typed and "∶" in text and "∶" not in self.typed[start:end]:
            text = text.replace("∶", ":")
        # YAML takes >1 for the head of a block of text, which is then empty.
        if event.style == ">" and not text and (signed := _SIGN_AND_DIGIT.match(self.text, start)):
            text = signed[0]
        if event.style:
            return Scalar(text, place)
        if not text.isascii():
            text = text.strip(_INVISIBLE)
            if curly := _CURLY_SCALAR.fullmatch(text):
                text = curly[1] or curly[2] or ""
        glued = start > 1 and self.text[start - 1] == "," and self.text[start - 2].isdigit()
        cut = self.text.startswith(" #", end) and bool(_NUMBER_SIGN.match(self.text, end))
        dashed = " " in text and bool(_DASHED_LINES.match(self.text, start, end))
        return Scalar(text, place, glued, cut, dashed)

    def children(self, depth: int) -> Iterator[Node]:
        for event in self.events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            yield self.node(event, depth + 1)

    def entries(self, depth: int, place: Place) -> Entries:
        entries = Entries({}, place)
        written: dict[str, Scalar] = {}
        children = self.children(depth)
        last = ""
        for key, value in zip(children, children, strict=True):
            if not isinstance(key, Scalar):
                record(self.problems, key.place, "a key must be a word. If this is text, put quotes round it.")
            elif (
                key.glued
                and key.text[:1].isdigit()
                and _is_empty(value)
                and isinstance(head := entries.values.get(last), Scalar)
            ):
                # In {p_control: 0,004} YAML takes 004 for a key. It is the rest of the number.
                entries.values[last] = Scalar(f"{head.text[:100]},{key.text}", head.place)
            elif key.text in written:
                first, second = written[key.text].place.line, key.place.line
                lines = f"on lines {first} and {second}" if first != second else f"on line {first}"
                record(self.problems, key.place, f"{quoted(key.text)} is written twice, {lines}. Keep one of them.")
                last = ""
            elif key.text == "<<":
                written[key.text] = key
                self.merge(entries, value)
            else:
                last = key.text
                written[last] = entries.keys[last] = key
                # A key that overrides a merged one takes its turn where it is written.
                entries.values.pop(last, None)
                entries.values[last] = value
        return entries

    def merge(self, entries: Entries, merged: Node) -> None:
        for source in merged.items if isinstance(merged, Items) else [merged]:
            if not isinstance(source, Entries):
                record(self.problems, source.place, "<< merges keys, so it needs an alias of keys and values.")
                continue
            for key, value in source.values.items():
                entries.values.setdefault(key, value)
                entries.keys.setdefault(key, source.keys[key])
