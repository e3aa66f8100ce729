"""The sections whose keys name other parts of the study: scenarios, priors, sources and expected results."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vebatch.designs import Procedure
from vebatch.engine._objective_changes import _OF_AN_OBJECTIVE
from vebatch.engine._uncertain_inputs import _LEVELS, _holds_priors
from vebatch.study import priors
from vebatch.study.nodes import Entries
from vebatch.study.schema import Schema, study_schema
from vebatch.web._building import Builder, Listing, Slot, label_of, offer
from vebatch.web._members import Member
from vebatch.web._objective_cards import _LEVEL, shared_slots
from vebatch.web._parts import Field, Group, id_of
from vebatch.web.applying import Applying
from vebatch.web.outline import _Path

_SHARED = "Shared"


def scenarios(build: Builder, section: Schema, plugin: Procedure, members: Sequence[Member]) -> Field:
    """A table, unless a scenario may change more than the design."""
    schema, plain = plugin.schema, build.field(["scenarios"], section)
    changeable = {key: one for key, one in schema.sections.items() if one.get("x-by-scenario")}
    slots = [
        Slot((key,), field, aliases=[("design", key)] * bool(changeable), several=True)
        for key, field in schema.fields.items()
    ]
    if not changeable:
        return build.table(plain, Listing("scenario", "name", slots), "Vary an input…")
    for key, one in changeable.items():
        if "properties" in one:
            slots += [Slot((key, name), field) for name, field in one["properties"].items()]
        elif one.get("type") == "object":
            slots += [replace(slot, path=(key, *slot.path), owner=_SHARED) for slot in shared_slots(members)]
    slots += [slot for member in members if member.name for slot in _changes_to(member)]

    def card(path: _Path) -> Field:
        made = build.some(build.field(path, {"type": "object"}, len(path)), slots, "Change an input…", ["name"])
        changed = ", ".join(part.label for part in made.parts if part.line) if isinstance(made, Group) else ""
        return replace(made, note=changed or "as designed")

    return build.cards(plain, Listing("scenario", "name", slots), card, pastes=True)


def _changes_to(member: Member) -> Iterator[Slot]:
    base, name = (member.path[0], member.name), member.name
    for key, field in member.inputs.items():
        yield Slot((*base, key), field, owner=name, aliases=[(*base, "design", key)])
    own = {**member.keys, **member.sections}
    for key in (key for key in _OF_AN_OBJECTIVE if key in own):
        if key != "gmt_ratios" or "lots" in member.groups:
            yield Slot((*base, key), own[key], owner=name)
    for entry in member.entries:
        for key, field in member.usable.items():
            if key not in _LEVEL:
                yield Slot((*base, "each", entry, key), field, owner=f"{name}, {entry}")


def prior(build: Builder, section: Schema, applying: Applying, members: Sequence[Member]) -> Field:
    """Each prior shows the fields of the form that it has, or of all forms while it has none."""
    slots = {_meaning(slot.path): slot for slot in _uncertain(build, applying, members)}
    written = {_meaning(path): path for path in _written_priors(build, ())}
    parts, offers = [], []
    for name in dict.fromkeys([*written, *slots]):
        alike = (slot for meaning, slot in slots.items() if meaning.endswith(f".{name}"))
        slot = slots.get(name) or next(alike, Slot((name,), {"type": "number"}, name))
        path = ("prior", *written.get(name, slot.path))
        if name in written or id_of(path) in build.asked:
            parts.append(_one_prior(build, path, slot))
        else:
            offers.append(offer(path, slot))
    return build.group(build.field(["prior"], section), "fields", parts, offers=offers, offering="Add a prior…")


def _meaning(path: Sequence[str]) -> str:
    return ".".join(key for key in path if key not in _LEVELS)


def _uncertain(build: Builder, applying: Applying, members: Sequence[Member]) -> Iterator[Slot]:
    slots = [Slot((key,), field) for key, field in applying.schema.fields.items() if applying.applies(key)]
    common = build.outline._keys(["shared"])
    slots += [replace(slot, owner=_SHARED) for slot in shared_slots(members) if slot.path[0] in common]
    for member in (one for one in members if one.name and one.plugin):
        base, given = (member.path[0], member.name), {*member.applying.given, *common}
        inputs = [(key, field) for key, field in member.inputs.items() if key in given]
        slots += [Slot((*base, key), field, owner=member.name) for key, field in inputs]
        for entry in member.entries:
            slots += [
                Slot((*base, "each", entry, key), field, owner=f"{member.name}, {entry}") for key, field in inputs
            ]
    return (slot for slot in slots if not priors._is_chosen(slot.path[-1], slot.schema))


def _written_priors(build: Builder, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for key in build.outline._keys(("prior", *path)):
        node = build.outline.node(("prior", *path, key))
        if isinstance(node, Entries) and _holds_priors(node):
            yield from _written_priors(build, (*path, key))
        else:
            yield (*path, key)


def _one_prior(build: Builder, path: _Path, slot: Slot) -> Field:
    general = study_schema()["properties"]["prior"]["additionalProperties"]
    schema = priors._section_for({"": slot.schema})["properties"].get("", general)
    written = build.outline._keys(path)
    forms = [(form, *others) for form, others in reversed(priors._FORMS.items())]
    keys = [key for form in [form for form in forms if {*form} & {*written}] or forms for key in form]
    parts = build.within(path, {"properties": {key: schema["properties"][key] for key in keys}})
    words = "" if written else "Fill in one form: an earlier estimate with its limits, some values, or a distribution."
    own = build.field(path, {"type": "object", "description": words}, label=slot.whole_title)
    return build.group(own, "fields", [*parts], removable=bool(own.line))


def expect(build: Builder, section: Schema, plugin: Procedure) -> Field:
    def expected(column: Schema) -> Schema:
        return {key: column[key] for key in ("title", "description") if key in column}

    schema = plugin.schema
    slots = [Slot((key,), expected(column)) for key, column in schema.columns.items() if key not in schema.tables]
    for table, columns in schema.tables.items():
        slots += [Slot((table, key), expected(one), owner=f"Table {table}") for key, one in columns.items()]
    return build.some(build.field(["expect"], section), slots, "Expect a result…")


def sources(build: Builder, plain: Field, applying: Applying, members: Sequence[Member]) -> Field:
    fields, text = applying.schema.fields, {"type": "string", "description": "Where this comes from."}
    written, common = build.outline._keys(plain.path), build.outline._keys(["shared"])
    slots = [
        Slot((key,), text, label_of([key], field))
        for key, field in fields.items()
        if applying.applies(key) or key in written
    ]
    slots += [Slot((one.name,), text, one.name) for one in members if one.name]
    slots += [Slot(slot.path, text, slot.title, _SHARED) for slot in shared_slots(members) if slot.path[0] in common]
    return build.some(plain, slots, "Add a source…")


def labels(build: Builder, plain: Field, plugin: Procedure) -> Field:
    text = {"type": "string", "description": "What the report calls this group."}
    return build.some(plain, [Slot((arm,), text, usual=True) for arm in plugin.arms])
