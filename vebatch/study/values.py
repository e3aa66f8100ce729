"""Types the text of a study as its schema says, checks it against that schema, and words what is wrong."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cache, lru_cache
from itertools import islice, pairwise
from typing import Any

from jsonschema import Draft202012Validator

from vebatch.problems import Place, Problem, nearest, quoted, record
from vebatch.study import _advice, _elsewhere, _phrases, hints, numbers, units
from vebatch.study._kinds import Field
from vebatch.study.nodes import Entries, Items, Node, Scalar, keys_within
from vebatch.study.numbers import Misread, Steps
from vebatch.study.schema import Schema, study_schema
from vebatch.study.syntax import CONTROL_CHARACTER

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_BOUNDS = {"exclusiveMinimum": "above", "minimum": "at least", "exclusiveMaximum": "below", "maximum": "at most"}


class Typer:
    """Gathers problems as it goes; a value that has one comes back as None.

    `homes` says where each known key belongs, for a key found at the wrong level. `attempted` holds the keys
    that were misspelt or misplaced: each has its message, and is not also called missing. `meanings` describes
    the design's fields, and `doubts` gathers warnings about values that were read.
    """

    def __init__(self, problems: list[Problem], homes: Mapping[str, str]) -> None:
        self.problems = problems
        self.homes = homes
        self.places: dict[str, Place] = {}
        self.attempted: set[str] = set()
        self.refusals = 0
        self.doubts: list[Problem] = []
        self.meanings: Mapping[str, Schema] = {}

    def refuse(self, place: Place, message: str) -> None:
        self.refusals += 1
        record(self.problems, place, message)

    def misread(self, node: Scalar, path: str, reason: object) -> None:
        self.refuse(node.place, f"{path} is {quoted(node.text)}, {reason}")

    def value(self, node: Node, schema: Schema, path: str) -> Any:
        self.places[path] = node.place
        if "x-refusal" in schema:
            return self.refuse(node.place, f"{path} {schema['x-refusal']}")
        schema = _branch_for(node, schema)
        if schema.get("type") == "object":
            return self._mapping(node, schema, path)
        if schema.get("type") == "array":
            return self._list(node, schema, path)
        if not isinstance(node, Scalar):
            hint = " If it is text, put quotes round it." if schema.get("type") == "string" else " Give only one."
            return self.refuse(node.place, f"{path} must be a single value, not a list or keys.{hint}")
        if not self.filled(node, path):
            return None
        try:
            if schema.get("type") in ("number", "integer") and "enum" not in schema:
                return self._number(node, Field(schema, path, single=True))
            return _scalar(node, schema)
        except Misread as reason:
            return self.misread(node, path, reason)

    def filled(self, node: Node, path: str) -> bool:
        empty = not node.text.strip() if isinstance(node, Scalar) else isinstance(node, Items) and not node.items
        if empty:
            self.refuse(node.place, f"{path} is empty. Give it a value, or remove it.")
        return not empty

    def entries(self, node: Node, path: str) -> Entries | None:
        if isinstance(node, Entries):
            return node
        if self.filled(node, path):
            self.refuse(node.place, f"{path} must hold keys and values. Write them as `key: value`, indented under it.")
        return None

    def known(self, entries: Entries, keys: Collection[str], path: str) -> Iterator[tuple[str, Node]]:
        """The entries whose keys are among `keys`; the others are refused."""
        for key, node in entries.values.items():
            if key in keys:
                yield key, node
            else:
                self.attempted.update(keys_within(node))
                self.refuse(entries.keys[key].place, self._unknown(key, node, keys, path))

    def runs(self, node: Scalar, schema: Schema, path: str) -> list[Steps]:
        """The numbers and ranges in one piece of text; none where it is refused."""
        try:
            if node.dashed:
                raise Misread(
                    "which could be a list or negative numbers. Put a space after each dash, or use brackets."
                )
            return self._read(node, Field(schema, path))
        except Misread as reason:
            if self.filled(node, path):
                self.misread(node, path, reason)
            return []

    def _read(self, node: Scalar, field: Field) -> list[Steps]:
        try:
            reading = _phrases.read(node.text, field)
        except Misread as reason:
            if advice := _advice.fitting(node.text, field, self.meanings):
                raise Misread(advice) from None
            if isinstance(reason, numbers._NoNumber):
                raise Misread(f"which is not a number. {_what_to_write(field)}") from None
            raise
        if reading.doubt:
            self.doubts.append(Problem(node.place, f"{field.path} is {quoted(node.text)}, {reading.doubt}"))
        return (
            units.required(reading.runs, field.schema["x-unit"])
            if field.schema.get("x-unit-required")
            else reading.runs
        )

    def _number(self, node: Scalar, field: Field) -> float:
        run = None
        if not field.unit:
            # Where no list can stand, 2,5 is a decimal.
            with suppress(Misread):
                run = Steps(numbers.number(node.text, whole=field.whole, percent=field.percent))
        if run is None:
            run, *others = self._read(node, field)
            if others or run.count > 1:
                raise Misread("which is more than one value. Give only one.")
        check_bounds(run.start, field.schema, node.text)
        if run.unit:
            return units.Quantity(run.floats().item(), node.text.strip())
        return int(run.start) if field.whole else float(run.start)

    def unglued(self, items: Items, path: str, *, whole: bool) -> bool:
        """Whether no comma of the list could belong inside a number."""
        runs: list[list[Scalar]] = []
        for before, item in pairwise(items.items):
            if isinstance(item, Scalar) and item.glued and isinstance(before, Scalar):
                if not runs or runs[-1][-1] is not before:
                    runs.append([before])
                runs[-1].append(item)
        for run in runs:
            words = [item.text for item in run]
            try:
                numbers.refuse_glued(words, whole=whole)
            except Misread as reason:
                self.refuse(run[0].place, f"{path} holds {quoted(','.join(words))}, {reason}")
                return False
        return True

    def _unknown(self, key: str, node: Node, keys: Collection[str], path: str) -> str:
        name = f"{path}.{quoted(key)}" if path else quoted(key) or "an empty key"
        if key in self.homes and self.homes[key] != path:
            self.attempted.add(key)
            home = self.homes[key]
            return f"{name} is at the wrong level. Move it {f'under {home}' if home else 'to the top level'}."
        head = re.split(r"\s*[:=]", key[:100])[0]
        if head in keys:
            self.attempted.add(head)
            return f"{name} needs a colon and a space after {head}. Write `{head}: value`."
        if takers := _elsewhere.takers(key, path):
            return f"{name} is not a key of this procedure, but of {takers}. {self._instead_of(key, keys)}"
        if not path and key in study_schema()["properties"]:
            return f"{name} does not apply to this procedure. Remove it: it is no part of the design."
        guess = hints.spelling(key, keys)
        # A slip for a key of another level, such as `powr` at the top.
        stray = hints.spelling(key, self.homes, 0.8) if not guess else None
        self.attempted.update(filter(None, (guess, stray)))
        if guess:
            return f"{name} is not a known key. Did you mean {guess}?"
        if stray and self.homes[stray] != path:
            home = self.homes[stray]
            return (
                f"{name} is not a known key. Did you mean {stray}, {f'under {home}' if home else 'at the top level'}?"
            )
        if isinstance(node, Scalar) and not node.text:
            return f"{name} is not a known key. If it is the rest of a text that holds a comma, put quotes round that."
        if (near := nearest(key, keys)) and near in self.meanings:
            return (
                f"{name} is not a key of this procedure. Do not simply rename it: the nearest key, {near}, may be a "
                f"different quantity. It is this: {self.meanings[near]['description']} "
                "`vebatch explain` describes the other keys, and `vebatch list` the other procedures."
            )
        return f"{name} is not a known key. Use one of: {', '.join(keys)}."

    def _instead_of(self, key: str, keys: Collection[str]) -> str:
        """The remedy for a key of other procedures."""
        if guess := hints.spelling(key, keys):
            self.attempted.add(guess)
            return f"Did you mean {guess}?"
        if (near := nearest(key, keys)) and near in self.meanings:
            meaning = self.meanings[near]["description"]
            return f"The nearest key here, {near}, may be a different quantity. It is this: {meaning}"
        return "If it is part of the design, change the procedure: this one cannot allow for it."

    def _mapping(self, node: Node, schema: Schema, path: str) -> dict[str, Any] | None:
        entries = self.entries(node, path)
        if entries is None:
            return None
        properties: Schema = schema.get("properties") or dict.fromkeys(
            entries.values, schema.get("additionalProperties", {})
        )
        refused = schema.get("x-refused", {})
        given = {}
        for key, item in self.known(entries, [*properties, *(refused.keys() & entries.values.keys())], path):
            if key in refused:
                self.refuse(entries.keys[key].place, f"{path}.{key} {refused[key]}")
            else:
                given[key] = self.value(item, properties[key], f"{path}.{quoted(key)}")
        for key in schema.get("required", ()):
            if key not in given and key not in self.attempted:
                self.refuse(entries.place, f"{path}.{key} is missing. Add it. {properties[key].get('description', '')}")
        return defaults(schema) | given

    def _list(self, node: Node, schema: Schema, path: str) -> list[Any] | None:
        item_schema = schema["items"]
        items: list[Node] = node.items if isinstance(node, Items) else [node]
        least, most = schema.get("minItems", 0), schema.get("maxItems", 1000)
        if item_schema.get("type") in ("number", "integer"):
            before = self.refusals
            whole = item_schema["type"] == "integer"
            # Here a list is what is asked for, so [1,1] as a pair, or [50,100] as looks, is not one number.
            plainly_listed = len(items) == least == most or (whole and all(_is_count(item) for item in items))
            if plainly_listed or self.unglued(Items(items, node.place), path, whole=whole):
                # One item past the limit is enough to be refused below.
                items = list(islice(self._spread(items, item_schema, path), most + 1))
            if self.refusals > before:
                return None
        if not least <= len(items) <= most:
            count = f"{least} values" if least == most else f"from {least} to {most} values"
            self.refuse(node.place, f"{path} must hold {count}. {schema.get('description', '')}")
            return None
        return [self.value(item, item_schema, f"{path}[{index}]") for index, item in enumerate(items, 1)]

    def _spread(self, items: list[Node], schema: Schema, path: str) -> Iterator[Node]:
        """One item for each number."""
        for item in items:
            if not isinstance(item, Scalar):
                yield item
                continue
            if "x-absent" in schema and item.text.lower() in ("", "null", "none", "~"):
                yield Scalar(str(schema["x-absent"]), item.place)
                continue
            runs = self.runs(item, schema, path)
            if len(runs) == 1 and runs[0].count == 1 and not runs[0].step:
                yield Scalar(item.text.rstrip(",;"), item.place)
            else:
                yield from (Scalar(units.written(run, index), item.place) for run in runs for index in range(run.count))


def _is_count(node: Node) -> bool:
    return isinstance(node, Scalar) and bool(re.fullmatch(r"[1-9]\d+", node.text))


def defaults(schema: Schema) -> dict[str, Any]:
    return {key: field["default"] for key, field in schema.get("properties", {}).items() if "default" in field}


def choice(text: str, schema: Schema) -> Any:
    spellings = {str(option): option for option in schema["enum"]} | schema.get("x-aliases", {})
    if text in spellings:
        return spellings[text]
    tidied, simplified = numbers.tidy(text), numbers.simplified(text)
    for spelling, option in spellings.items():
        # A digit's sign and point matter; a word's punctuation does not.
        if tidied in (spelling, f"{spelling}.0") if spelling.isdigit() else simplified == numbers.simplified(spelling):
            return option
    guess = nearest(text, spellings)
    hint = f" Did you mean {spellings[guess]}?" if guess else ""
    if len(parts := re.split(r"[\s,;]+", text[:200])) > 1 and all(part in spellings for part in parts):
        hint = f" For several, write [{', '.join(parts)}]."
    elif guess and len(spellings) > 8:
        raise Misread(f"which is not known.{hint}")
    raise Misread(f"but must be one of: {', '.join(map(str, schema['enum']))}.{hint}")


@cache
def _validator(*bounds: tuple[str, float]) -> Draft202012Validator:
    return Draft202012Validator(dict(bounds))


@lru_cache(maxsize=4096)
def _within(value: float, *bounds: tuple[str, float]) -> bool:
    return _validator(*bounds).is_valid(value)


def check_bounds(value: Decimal, schema: Schema, written: str) -> None:
    bounds = [(key, schema[key]) for key in _BOUNDS if key in schema]
    if _within(float(value), *bounds):
        return
    remedy = schema.get("x-reason", "") if value in (1, 100) else ""
    if remedy:
        remedy += " Give a value in that range."
    elif float(value) in (schema.get("exclusiveMinimum"), schema.get("exclusiveMaximum")):
        remedy = f"{value:f} itself is not allowed: give a value just inside the range."
    elif (
        is_percent(schema) and not _says_its_scale(written) and abs(value) > 1 and _within(float(value) / 100, *bounds)
    ):
        remedy = f"Did you mean {value.scaleb(-2):f} or {value:f}%?"
    raise Misread(f"but must {describe_bounds(schema)}. {remedy or 'Give a value in that range.'}")


def _says_its_scale(text: str) -> bool:
    """As 5%, 5 percent, 5 pp and 5 per 1000 do."""
    return bool(re.search(r"[%％‰p]|out of", text, re.IGNORECASE))


def _what_to_write(field: Field) -> str:
    if field.unit:
        return f"Write it like {units.EXAMPLES[field.unit]}."
    form = "a whole number" if field.whole else "a decimal or a percentage" if field.percent else "a decimal"
    bounded = field.schema.keys() & _BOUNDS.keys()
    return f"Write {form} alone{f', which must {describe_bounds(field.schema)}' if bounded else ''}."


def describe_bounds(schema: Schema) -> str:
    """Completes "must ..."."""
    if "exclusiveMinimum" in schema and "exclusiveMaximum" in schema:
        return f"lie between {schema['exclusiveMinimum']} and {schema['exclusiveMaximum']}"
    bounds = {key: words for key, words in _BOUNDS.items() if key in schema}
    if "minimum" in bounds and "maximum" in bounds:
        return f"be from {schema['minimum']:,} to {schema['maximum']:,}"
    if "minimum" in bounds:
        bounds.pop("exclusiveMinimum", None)
    return "be " + " and ".join(f"{words} {schema[key]:,}" for key, words in bounds.items())


def is_percent(schema: Schema) -> bool:
    """Whether the field may be written as a percentage."""
    return schema.get("type") == "number" and schema.get("x-percent", True)


def _branch_for(node: Node, schema: Schema) -> Schema:
    """Of the alternatives in an anyOf, the one with the node's shape."""
    shape = {Entries: "object", Items: "array"}.get(type(node))
    for branch in schema.get("anyOf", ()):
        if branch.get("type") == shape or (shape is None and branch.get("type") not in ("object", "array")):
            return branch
    return schema.get("anyOf", [schema])[0]


def _scalar(node: Scalar, schema: Schema) -> Any:
    kind = schema.get("type")
    if "enum" in schema:
        return choice(node.text, schema)
    if kind == "boolean":
        return _BOOLEANS[choice(node.text, {"enum": list(_BOOLEANS)})]
    if node.cut:
        raise Misread(
            "as YAML takes the # after it to begin a comment. Put quotes round the text, or a space after the #."
        )
    if control := CONTROL_CHARACTER.search(node.text):
        raise Misread(
            f"which holds a control character (U+{ord(control[0]):04X}). "
            "Retype it, in single quotes if it has a backslash."
        )
    return node.text.strip()
