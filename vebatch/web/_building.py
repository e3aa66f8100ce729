"""Turns any schema, with what a study has written under it, into fields, tables and cards."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from vebatch.engine.authoring import allowed_values
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.schema import Schema
from vebatch.web._parts import Field, Group, Offer, id_of
from vebatch.web.applying import chosen
from vebatch.web.editing import is_editable, shown
from vebatch.web.outline import Outline, _Path

_LONGEST_VALUE = 2000  # characters that a field still shows
MOST_CARDS = 100
MOST_ROWS = 600
_ABBREVIATIONS = re.compile(r"\b(ve|sd|id|gmt)\b", re.IGNORECASE)
_LOSSES = "Name each loss"
_UNKNOWN = {"description": "This key does not belong here. Clear it to remove it."}


@dataclass(frozen=True)
class Slot:
    """A place that a group has for a value. It shows if it is `usual`, written, or asked for.

    `aliases` are other paths at which the same may be written. `owner` is whose value it is, where there are several.
    """

    path: tuple[str, ...]
    schema: Schema
    label: str = ""
    owner: str = ""
    usual: bool = False
    aliases: Sequence[tuple[str, ...]] = ()
    several: bool = False

    @property
    def title(self) -> str:
        return self.label or label_of(self.path[-1:], self.schema)

    @property
    def whole_title(self) -> str:
        return f"{self.owner}: {self.title}" if self.owner else self.title


@dataclass(frozen=True)
class Listing:
    """Entries that can be added and rearranged. `naming` is `key`, `name` or nothing; `fresh` is a new one's value."""

    noun: str
    naming: str
    slots: Sequence[Slot] = ()
    fresh: Any = field(default_factory=dict)
    keep: int = 0


class Builder:
    """`asked` holds the ids of the fields and columns that are to show although they are empty."""

    def __init__(self, outline: Outline, asked: Collection[str] = ()) -> None:
        self.outline = outline
        # What holds such a field must show too.
        self.asked = {one[: dot.start()] for one in asked for dot in re.finditer(r"\.|$", one)}
        self.listings: dict[str, Listing] = {}

    def within(self, path: _Path, schema: Schema, keep: int = 0, *, required: bool = False) -> Iterator[Field]:
        """A section's fields, with those of the sections inside it."""

        def parts(own: _Path, schema: Schema, required: bool) -> Iterator[Field]:
            if not (_has_fixed_keys(schema) and self.holds(own, Entries, anchored=True)):
                yield self.part(own, schema, keep, label_of(own[len(path) :] or own[-1:], schema), required=required)
                return
            for key, inner in schema["properties"].items():
                if isinstance(inner, dict):
                    yield from parts((*own, key), inner, key in schema.get("required", ()))

        return parts(path, schema, required)

    def part(self, path: _Path, schema: Schema, keep: int = 0, label: str = "", **flags: bool) -> Field:
        """A field, or whatever holds the fields of a list or of keys."""
        plain = self.field(path, schema, keep, label, **flags)
        node, items = self.outline.node(path), schema.get("items")
        if keyed := _keyed_form(schema):
            if not isinstance(node, Entries):
                begun = f"loss 1: {plain.value}" * bool(plain.value and schema.get("x-named"))
                return replace(plain, other=(keyed.get("x-other") or "Other forms", f"{{{begun}}}"))
            found = self.part(path, keyed, len(path), plain.label)
            kept = {"kind": plain.kind, "value": plain.value, "help": plain.help, "keep": keep, "removable": True}
            return replace(found, **kept) if isinstance(found, Group) else plain  # type: ignore[arg-type]
        if isinstance(items, dict) and "properties" in items:
            slots = [Slot((key,), one, usual=True) for key, one in items["properties"].items() if isinstance(one, dict)]
            naming = "name" if "name" in items["properties"] else ""
            slots = [slot for slot in slots if slot.path != ("name",)]
            return self.entries(plain, Listing(items.get("title", "entry").lower(), naming, slots, keep=keep))
        if isinstance(node, Items) and plain.kind == "yaml" and _is_single(items or schema):
            return self.table(plain, Listing("value", "", [Slot((), items or schema, "Value", usual=True)], "", keep))
        if _has_fixed_keys(schema) and self.holds(path, Entries):
            return self.group(plain, "fields", [*self.within(path, schema, keep)])
        if isinstance(inner := schema.get("additionalProperties"), dict):
            if _has_fixed_keys(inner):
                slots = [Slot((key,), one, usual=True) for key, one in inner["properties"].items()]
            else:
                slots = [Slot((), inner, inner.get("title", "Value"), usual=True)]
            fresh = {} if inner.get("type") == "object" else ""
            noun = schema.get("propertyNames", {}).get("title", "entry").lower()
            return self.entries(plain, Listing(noun, "key", slots, fresh, keep))
        return plain

    def field(
        self, path: _Path, schema: Schema, keep: int = 0, label: str = "", required: bool = False, several: bool = False
    ) -> Field:
        node, value = self.outline.node(path), shown(self.outline, path)
        default = schema.get("default", "")
        made = Field(
            path=list(path),
            label=label or label_of(path[-1:], schema),
            help=schema.get("description", ""),
            kind="text" if schema.get("type") == "string" else "value",
            value=value,
            line=self.outline.line_of(path),
            default=str(default).lower() if isinstance(default, bool) else str(default),
            keep=keep,
        )
        fits = made.kind == "text" or (len(value) <= _LONGEST_VALUE and "\n" not in value)
        if not (fits and _suits_a_field(schema, node) and is_editable(self.outline, path)):
            return replace(made, kind="yaml", value="", takes=_shape(schema))
        listed = (one for one in schema.get("anyOf", ()) if "enum" in one and not isinstance(node, Entries))
        choices = {"enum": ["true", "false"]} if schema.get("type") == "boolean" else next(listed, schema)
        if "enum" not in choices:
            takes = allowed_values(schema, required=required) if made.kind == "value" else ""
            return replace(made, takes=takes.removeprefix("see meaning"))
        labels = schema.get("x-labels", {})
        options = [(str(one), labels.get(str(one), str(one).replace("_", " "))) for one in choices["enum"]]
        return replace(made, kind="choice", options=options, several=several, value=chosen(node, choices) or value)

    def holds(self, path: _Path, kind: type[Node], *, anchored: bool = False) -> bool:
        """Whether what stands there is of this kind, or nothing yet, and can be changed without changing more."""
        node, extent = self.outline.node(path), self.outline.find(path)
        if not anchored and extent and self.outline.text.startswith(("&", "*"), extent.start, extent.end):
            return False
        return node is None or isinstance(node, kind) or (isinstance(node, Scalar) and not node.text)

    def group(self, plain: Field, shape: str, parts: Sequence[Field], **more: Any) -> Field:
        """The plain field itself, where something other than keys is written in its place."""
        return Group(**vars(plain), shape=shape, parts=parts, **more) if self.holds(plain.path, Entries) else plain

    def some(self, plain: Field, slots: Sequence[Slot], offering: str = "", besides: Collection[str] = ()) -> Field:
        """The slots that are in use, and an offer of the others. The keys `besides` are shown elsewhere."""
        parts, offers = [], []
        for slot in (*slots, *self.strays(plain.path, slots, besides)):
            path = self.written(plain.path, slot)
            if slot.usual or self.outline.node(path) or id_of(path) in self.asked:
                parts.append(self.part(path, slot.schema, plain.keep, slot.whole_title, several=slot.several))
            else:
                offers.append(offer(path, slot))
        return self.group(plain, "fields", parts, offers=offers, offering=offering)

    def written(self, base: _Path, slot: Slot) -> _Path:
        paths = [(*base, *path) for path in (slot.path, *slot.aliases)]
        in_use = [path for path in paths if self.outline.node(path)] or [p for p in paths if id_of(p) in self.asked]
        return (in_use or paths)[0]

    def strays(self, base: _Path, slots: Sequence[Slot], besides: Collection[str] = ()) -> Iterator[Slot]:
        """What is written where no slot is, so that it can be seen and removed."""
        known = {*(path for slot in slots for path in (slot.path, *slot.aliases)), *((key,) for key in besides)}
        on_the_way = {path[:depth] for path in known for depth in range(len(path))} | {()}

        def within(path: tuple[str, ...]) -> Iterator[Slot]:
            if path in known:
                return
            if path not in on_the_way or (path and not self.holds((*base, *path), Entries, anchored=True)):
                yield Slot(path, _UNKNOWN, " ".join(path))
                return
            for key in self.outline._keys((*base, *path)):
                yield from within((*path, key))

        return within(())

    def entries(self, plain: Field, listing: Listing) -> Field:
        """A table where each value fits a cell, and otherwise cards."""
        if all(_suits_a_field(slot.schema, None) for slot in listing.slots):
            return self.table(plain, listing)

        def card(path: _Path) -> Field:
            own = self.field(path, {"type": "object"}, len(path), listing.noun)
            besides = ["name"] * (listing.naming == "name")
            return self.some(own, listing.slots, besides=besides)

        return self.cards(plain, listing, card)

    def cards(self, plain: Field, listing: Listing, card: Callable[[_Path], Field], **more: Any) -> Field:
        if not self._can_list(plain.path, listing, MOST_CARDS):
            return plain
        parts = []
        for index in range(self.outline._count(plain.path)):
            made = card(path := (*plain.path, index))
            if not isinstance(made, Group):
                made = Group(**vars(made), parts=[made])
            elif listing.naming:
                made = replace(made, parts=[self._name(path, listing), *made.parts])
            parts.append(replace(made, shape="card", label=self.title(path, listing)))
        return Group(**vars(plain), shape="cards", parts=parts, noun=listing.noun, **more)

    def table(self, plain: Field, listing: Listing, offering: str = "Add a column…") -> Field:
        if not self._can_list(plain.path, listing, MOST_ROWS):
            return plain
        paths = [(*plain.path, index) for index in range(self.outline._count(plain.path))]
        if all(slot.path for slot in listing.slots) and not all(self.holds(path, Entries) for path in paths):
            return plain
        besides = ["name"] * (listing.naming == "name")
        strays = {slot.path: slot for path in paths for slot in self.strays(path, listing.slots, besides)}
        used, columns, offers = [], [], []
        for slot in (*listing.slots, *strays.values()):
            column = (*plain.path, "*", *slot.path)
            if (
                slot.usual
                or id_of(column) in self.asked
                or any(self.outline.node(self.written(path, slot)) for path in paths)
            ):
                used.append(slot)
                heading = self.field(column, slot.schema, label=slot.whole_title)
                columns.append(Group(**vars(heading), removable=not slot.usual))
            else:
                offers.append(offer(column, slot))
        if listing.naming:
            columns.insert(0, Group(**vars(self.field((*plain.path, "*", "name"), {}))))
        rows = [self._row(path, listing, used) for path in paths]
        more: dict[str, Any] = {"columns": columns, "offers": offers, "offering": offering, "noun": listing.noun}
        return Group(**vars(plain), shape="table", parts=rows, pastes=True, **more)

    def title(self, path: _Path, listing: Listing) -> str:
        return self.name_of(path, listing) or f"{listing.noun} {int(path[-1]) + 1}"

    def name_of(self, path: _Path, listing: Listing) -> str:
        if listing.naming == "key":
            return str(self.outline._named(path)[-1])
        return shown(self.outline, (*path, "name")) if listing.naming else ""

    def _can_list(self, path: _Path, listing: Listing, most: int) -> bool:
        self.listings[id_of(path)] = listing
        return self.holds(path, Entries if listing.naming == "key" else Items) and self.outline._count(path) <= most

    def _row(self, path: _Path, listing: Listing, slots: Sequence[Slot]) -> Group:
        cells = [
            self.field(self.written(path, slot), slot.schema, len(path), slot.whole_title, several=slot.several)
            for slot in slots
        ]
        name = [self._name(path, listing)] if listing.naming else []
        own = Field(list(path), self.title(path, listing), "", "yaml", "", self.outline.line_of(path))
        return Group(**vars(own), shape="row", parts=[*name, *cells])

    def _name(self, path: _Path, listing: Listing) -> Field:
        words = f"What the {listing.noun} is called. Wherever the study names it, the new name takes its place."
        line = self.outline.line_of(path)
        return Field([*path, "name"], "Name", words, "text", self.name_of(path, listing), line, control="name")


def offer(path: _Path, slot: Slot) -> Offer:
    return Offer(id_of(path), slot.title, slot.owner, slot.schema.get("description", ""), slot.path[-1])


def label_of(keys: _Path, schema: Schema) -> str:
    words = " ".join(map(str, keys)).replace("_", " ").capitalize()
    return schema.get("title") or _ABBREVIATIONS.sub(lambda found: found[0].upper(), words)


def _has_fixed_keys(schema: Schema) -> bool:
    return "properties" in schema and not schema.get("additionalProperties")


def _is_single(schema: Schema) -> bool:
    return schema.get("type") not in ("object", "array") and "properties" not in schema


def _keyed_form(schema: Schema) -> Schema | None:
    """Of a value that may be given as keys instead."""
    if schema.get("x-named"):
        share = {key: value for key, value in schema.items() if key != "x-named"} | {"title": "Share"}
        return {"type": "object", "additionalProperties": share, "propertyNames": {"title": "Loss"}, "x-other": _LOSSES}
    return next((one for one in schema.get("anyOf", ()) if one.get("type") == "object"), None)


def _shape(schema: Schema) -> str:
    """The keys of what is typed in the YAML, where the schema names them."""
    for part, words in (("items", "a list of entries"), ("additionalProperties", "keys, each")):
        inner = schema.get(part)
        if isinstance(inner, dict) and "properties" in inner:
            return f"{words} with some of {', '.join(f'`{key}`' for key in inner['properties'])}"
    return ""


def _suits_a_field(schema: Schema, node: Node | None) -> bool:
    """Lists of entries, and keys of the user's own choosing, do not."""
    if schema.get("type") == "array":
        items = schema.get("items")
        return isinstance(items, dict) and _is_single(items)
    if schema.get("type") == "string":
        return not isinstance(node, Entries | Items)
    return _is_single(schema)
