"""The cards of a trial's objectives or endpoints, its shared inputs and its graph."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vebatch.engine.authoring import by_question
from vebatch.study.nodes import Items, Scalar
from vebatch.study.schema import Schema
from vebatch.web import catalogue
from vebatch.web._building import Builder, Listing, Slot
from vebatch.web._members import ARM_KEYS, Member, suits
from vebatch.web._parts import Field, Group, Offer
from vebatch.web.editing import _spelt, shown

_LEVEL = ("alpha", "sides")
_FIRST = ("role", *ARM_KEYS, "gmt_ratios")
_AMONG_ENTRIES = ("at_least", "testing")
# In a card, where the keys alone would be taken for the trial's.
_LABELS = {
    "vaccine": "Vaccine arms",
    "control": "Control arms",
    "gmt_ratios": "True GMTs",
    "each": "Strains or serotypes",
    "at_least": "Entries that must pass",
    "testing": "Adjustment among entries",
    "power": "Its own target power",
    "dropout": "Its own dropout",
}


def procedures(section: Schema | None = None) -> list[Offer]:
    """Those that load, and that suit this list of objectives or endpoints."""
    return [
        Offer(plugin.name, plugin.schema.title, question, plugin.schema.description, plugin.name)
        for question, group in by_question(catalogue.procedures()[0]).items()
        for plugin in group
        if section is None or suits(plugin, section)
    ]


def cards(build: Builder, key: str, section: Schema, members: Sequence[Member]) -> Field:
    noun = "objective" if section.get("x-objectives") else "endpoint"
    # Endpoints of one kind are a table of serotypes. New ones are pasted as the last one's kind.
    last = members[-1] if members and noun == "endpoint" else None
    slots = [Slot(("design", name), field) for name, field in (last.inputs if last else {}).items()]
    fresh = {"procedure": last.plugin.name} if last and last.plugin else {}
    return build.cards(
        build.field([key], section),
        Listing(noun, "name", slots, fresh),
        lambda path: _card(build, members[int(path[-1])]),
        procedures=procedures(section),
        pastes=bool(slots),
    )


def shared(build: Builder, key: str, section: Schema, members: Sequence[Member]) -> Field:
    return build.some(build.field([key], section), shared_slots(members), "Share an input…")


def shared_slots(members: Sequence[Member]) -> list[Slot]:
    fields = {key: field for one in members[::-1] for key, field in one.inputs.items() if key not in _LEVEL}
    return [Slot((key,), field) for key, field in fields.items()]


def graph(build: Builder, section: Schema, members: Sequence[Member]) -> Iterator[Field]:
    """Among the objectives that share the error."""
    names = [
        one.name
        for one in members
        if one.name
        and shown(build.outline, (*one.path, "role")) != "descriptive"
        and not build.outline.node((*one.path, "design", "alpha"))
    ]
    weights, passes = (section["properties"][key] for key in ("weights", "passes"))
    share = {**weights["additionalProperties"], "description": weights["description"]}
    yield build.some(
        build.field(["graph", "weights"], weights), [Slot((name,), share, name, usual=True) for name in names]
    )
    share = {**passes["additionalProperties"]["additionalProperties"], "description": ""}
    edges = [
        Slot((one, other), share, f"to {other}", f"From {one}") for one in names for other in names if other != one
    ]
    yield build.some(build.field(["graph", "passes"], passes), edges, "Add a pass…")


def _card(build: Builder, member: Member) -> Field:
    path, keys, keep = member.path, member.keys, len(member.path)
    title = member.plugin.schema.title if member.plugin else ""
    procedure = build.field((*path, "procedure"), keys["procedure"], keep)
    parts = [replace(procedure, control="procedure", options=[(procedure.value, title or procedure.value)])]
    beside = [key for key in keys if key not in ("name", "procedure", "design", "each") and _has_use(member, key)]
    parts += [_beside(build, member, key) for key in beside if key in _FIRST]
    if member.plugin:
        parts.append(_design(build, member))
        parts += [_each(build, member)] if "each" in keys else []
    later = sorted((key for key in beside if key not in _FIRST), key=lambda key: key not in _AMONG_ENTRIES)
    parts += [_beside(build, member, key) for key in later]
    for key, section in member.sections.items():
        own = build.field((*path, key), section, keep)
        parts.append(build.group(own, "fold", [*build.within(own.path, section, keep)], removable=bool(own.line)))
    placed = [str(part.path[-1]) for part in parts]
    parts += [
        build.field((*path, *slot.path), slot.schema, keep, slot.label)
        for slot in build.strays(path, [], ["name", *placed])
    ]
    role = shown(build.outline, (*path, "role")) or keys.get("role", {}).get("default", "")
    own = build.field(path, {"type": "object"}, keep)
    return build.group(replace(own, note=" · ".join(filter(None, (role, title)))), "card", parts)


def _has_use(member: Member, key: str) -> bool:
    if member.outline.node((*member.path, key)):
        return True
    if key in (*ARM_KEYS, "gmt_ratios"):
        return key.replace("gmt_ratios", "lots") in member.groups
    if key in _AMONG_ENTRIES:
        return member.is_test and len(member.entries) > 1
    return member.is_test or key != "power"


def _beside(build: Builder, member: Member, key: str) -> Field:
    """One of the keys that stand beside the design."""
    path, schema, arms = (*member.path, key), member.keys[key], build.outline._keys(["arms"])
    schema = {**schema, "title": _LABELS.get(key, schema.get("title"))}
    if key in ARM_KEYS:
        return _arms(build, member, key, schema)
    if key == "subset":
        share, by_arm = schema["anyOf"]
        count = {**by_arm["additionalProperties"], "description": "Subjects enrolled from this arm; all when empty."}
        used = [name for group in member.groups for name in _named_arms(member, group)] or arms
        counts = {name: {**count, "title": name} for name in (*used, *build.outline._keys(path))}
        schema = {**schema, "anyOf": [share, {"type": "object", "properties": counts, "x-other": "Count by arm"}]}
    usual = {"at_least": "all", "testing": "none", "subset": "all", "gmt_ratios": "equal", "dropout": "the trial's"}
    return replace(build.part(path, schema, len(member.path)), default=usual.get(key, schema.get("default", "")))


def _named_arms(member: Member, key: str) -> list[str]:
    """Those written under this key or, by default, the arm of that name."""
    node = member.outline.node((*member.path, key))
    if node is None:
        return [key] if key in member.outline._keys(["arms"]) else []
    return [
        one.text for one in (node.items if isinstance(node, Items) else [node]) if isinstance(one, Scalar) and one.text
    ]


def _arms(build: Builder, member: Member, key: str, schema: Schema) -> Field:
    path, keep = (*member.path, key), len(member.path)
    plain = build.part(path, schema, keep)
    if plain.kind == "yaml":
        return plain
    arms, picked = build.outline._keys(["arms"]), _named_arms(member, key)
    names = [*dict.fromkeys([*arms, *picked])]
    in_order = picked == [name for name in names if name in picked]
    return replace(
        plain,
        control="arms",
        options=[(_spelt(name), name if name in arms else f"{name} (no such arm)") for name in names],
        picked=[*map(_spelt, picked)],
        note="name the arms first" if not names else "" if in_order else f"in the order {', '.join(picked)}",
        help=plain.help if key == "lots" else "One arm, or several to pool.",
        takes="",
    )


def _design(build: Builder, member: Member) -> Field:
    """What has a default, and a level of its own, is offered and not shown."""
    path = (*member.path, "design")
    rare = _LEVEL if member.is_objective else ()
    usable = member.usable
    slots = [
        Slot((key,), field, usual=key in usable and key not in rare and ("default" not in field or "enum" not in field))
        for key, field in member.inputs.items()
        if key in usable or build.outline.node((*path, key))
    ]
    made = build.some(build.field(path, member.keys["design"], len(member.path), "Inputs"), slots, "More inputs…")
    return (
        replace(made, help="", parts=[_explained(member, part) for part in made.parts])
        if isinstance(made, Group)
        else made
    )


def _explained(member: Member, part: Field) -> Field:
    """With where its value comes from while it is empty."""
    key, outline = str(part.path[-1]), member.outline
    if others := [other for other in member.applying.alternatives(key) if other in member.inputs]:
        part = replace(part, help=f"{part.help} Clear it to give {' or '.join(f'`{other}`' for other in others)}.")
    if member.is_objective and key == "alpha":
        return replace(part, note="its own, outside the testing strategy")
    if given := [name for name in member.entries if outline.node((*member.path, "each", name, key))]:
        return replace(
            part, note=f"{'each entry has its own' if given == member.entries else 'unless an entry has its own'}"
        )
    if member.is_objective and not part.value and (common := shown(outline, ("shared", key))):
        return replace(part, default=common, note="shared")
    return part


def _each(build: Builder, member: Member) -> Field:
    path, usable = (*member.path, "each"), member.usable
    slots = [Slot((key,), field) for key, field in member.inputs.items() if key not in _LEVEL]
    made = build.table(
        build.field(path, member.keys["each"], len(member.path)), Listing("entry", "key", slots, keep=len(member.path))
    )
    if not isinstance(made, Group):
        return made
    return replace(made, label=_LABELS["each"], offers=[one for one in made.offers if one.key in usable])
