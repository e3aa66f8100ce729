"""What each change does alone: the old inputs of one row are solved again with that change and no other."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vebatch import progress
from vebatch.batch._amendment.inputs import Change, rules_of, way_taken
from vebatch.batch._amendment.settings import ORDER, Key, Setting, Settings
from vebatch.engine.check import simulate
from vebatch.engine.computation import _for_its_numbers
from vebatch.engine.loading import load
from vebatch.engine.result import Result
from vebatch.problems import InputError

MOST_STEPS = 30
_YEARS = {"time": "years", "rate": "a year"}


@dataclass(frozen=True)
class Effect:
    """`result` is None where these changes are not valid without the others."""

    changes: Sequence[Change]
    result: Result | None


def steps(changes: Sequence[Change], old: Settings, new: Settings) -> list[list[Change]]:
    """Changes that are one decision go together: another way to state a thing, or one value in several objectives."""
    grouped: dict[object, list[Change]] = {}
    for change in changes:
        if change.key == (ORDER,) and not _reordered(old, new):
            continue  # It only follows from objectives that came or went, or from another way of testing.
        place, decision = change.key[:-1], object()
        for rule in rules_of(change.key, old, new):
            if way_taken(rule, place, old) != way_taken(rule, place, new):
                decision = (place, rule.what)
        if "interim" in place and _looks_differ(section := place[: place.index("interim") + 1], old, new):
            decision = section
        if change.owner and type(decision) is object:
            decision = (change.title, change.before, change.after)
        grouped.setdefault(decision, []).append(change)
    return list(grouped.values())


def _looks_differ(section: Key, old: Settings, new: Settings) -> bool:
    """With another number of looks, the section's lists no longer line up with the old ones."""
    keys = [(*section, name) for name in ("cases", "information")]
    counts = ([len(side.values[key].value) for key in keys if key in side.values] for side in (old, new))
    return next(counts) != next(counts)


def _order(side: Settings) -> list[str]:
    return list(side.values[ORDER,].value) if (ORDER,) in side.values else []


def _reordered(old: Settings, new: Settings) -> bool:
    before, after = _order(old), _order(new)
    return [name for name in before if name in after] != [name for name in after if name in before]


def _with_newcomers(old: Settings, new: Settings) -> list[str]:
    """The old order of testing, with each newcomer after the objective that it follows in the new."""
    order, after = _order(old), _order(new)
    for index, name in enumerate(after):
        if name not in order:
            order.insert(order.index(after[index - 1]) + 1 if index else 0, name)
    return order


def effects(groups: Sequence[Sequence[Change]], old: Settings, new: Settings) -> Iterator[Effect]:
    """A change that is not valid alone is tried with the others of its section, and then with those like it."""
    found = [
        Effect(group, solved(_amended(old, new, group), old, new))
        for group in progress.tracked(groups, len(groups), "Trying each change")
    ]
    for scope in (lambda key: key[:-1] if key[0] not in ("design", "procedure") else key, lambda key: ()):
        for home in dict.fromkeys(scope(one.changes[0].key) for one in found if one.result is None):
            near = [one for one in found if scope(one.changes[0].key) == home and (home or one.result is None)]
            joined = [change for one in near for change in one.changes]
            if len(near) > 1 and (result := solved(_amended(old, new, joined), old, new)):
                found = [*(one for one in found if not any(one is other for other in near)), Effect(joined, result)]
    yield from found


def given(side: Settings) -> dict[Key, Setting]:
    return {key: one for key, one in side.values.items() if one.origin == "given"}


def _amended(old: Settings, new: Settings, changes: Sequence[Change]) -> dict[Key, Setting]:
    values, after = given(old), given(new)
    if (ORDER,) in after:
        values[ORDER,] = replace(after[ORDER,], value=_with_newcomers(old, new))
    for change in changes:
        place, keys = change.key[:-1], {key for key in values | after if key[: len(change.key)] == change.key}
        for rule in rules_of(change.key, old, new):
            before, now = ({(*place, name) for name in way_taken(rule, place, side)} for side in (old, new))
            if before - now and now - before and before <= new.values.keys():
                # Stated in the old way, the new value does not lean on another input that changed.
                values |= {key: new.values[key] for key in before}
                keys = set()
            elif before != now:
                keys |= before ^ now
        values = {key: one for key, one in values.items() if key not in keys or key in after}
        values |= {key: after[key] for key in after if key in keys}
    return values


def solved(values: Mapping[Key, Setting], *sides: Settings) -> Result | None:
    """None if these inputs are not valid. `sides` say whether times and rates have units."""
    typed = (one.said() for side in sides for one in given(side).values() if one.schema.get("x-unit") in _YEARS)
    timed = any(re.search("[a-df-z]", text) for text in typed)
    tree: dict[str, Any] = {}
    for key, setting in values.items():
        holder = tree
        for step in key[:-1]:
            holder = holder.setdefault(step, {})
        unit = _YEARS.get(setting.schema.get("x-unit", "")) if timed else None
        plain = isinstance(setting.value, int | float) and unit
        holder[key[-1]] = f"{float(setting.value)!r} {unit}" if plain else _as_typed(setting.value)
    order = tree.pop(ORDER, [])
    for section in tree.keys() & {"objectives", "endpoints"}:
        tree[section] = [{"name": name, **own} for name, own in _in_order(tree[section], order).items()]
        for own in (own for own in tree[section] if ORDER in own):
            own["each"] = _in_order(own.get("each", {}), own.pop(ORDER))
    _share_uncertain(tree)
    try:
        study = load(tree)
    except InputError:
        return None
    return simulate(_for_its_numbers(study)) if study.plugin.always_simulated else _for_its_numbers(study)


def _share_uncertain(tree: dict[str, Any]) -> None:
    """A prior names an input of several objectives by its key alone only where that stands under `shared`."""
    designs = [
        design
        for own in tree.get("objectives", ())
        for design in (own.get("design", {}), *own.get("each", {}).values())
    ]
    for key in tree.get("prior", ()):
        holders = [design for design in designs if key in design]
        if len(holders) > 1 and all(design[key] == holders[0][key] for design in holders):
            tree.setdefault("shared", {})[key] = holders[0][key]
            for design in holders:
                del design[key]


def _in_order(named: Mapping[str, Any], order: Sequence[str]) -> dict[str, Any]:
    return {name: named[name] for name in (*order, *named) if name in named}


def _as_typed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    if isinstance(value, bool):
        return str(value).lower()
    return getattr(value, "text", "") or (int(value) if isinstance(value, float) and value.is_integer() else value)
