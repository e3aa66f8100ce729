"""Which inputs differ between two rows. Another way to state the same thing is no difference."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from vebatch.batch._amendment import words
from vebatch.batch._amendment.settings import Key, Setting, Settings
from vebatch.batch.comparison import same
from vebatch.study.fields import default_of
from vebatch.study.schema import Ways

NOT_GIVEN = "not given"


@dataclass(frozen=True)
class Change:
    """`key` is that of an input, or of a whole endpoint or objective that came or went."""

    key: Key
    title: str
    before: str
    after: str
    owner: str = ""


def equal(old: Any, new: Any) -> bool:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return old.keys() == new.keys() and all(equal(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(equal, old, new))
    if isinstance(old, int) and isinstance(new, int):
        return old == new
    return same(old, float(new) if isinstance(new, int) else new)


def changed_keys(old: Settings, new: Settings) -> list[Key]:
    return [key for key in old.values | new.values if _differs(key, old, new)]


def _differs(key: Key, old: Settings, new: Settings) -> bool:
    present = [side.values[key] for side in (old, new) if key in side.values]
    if all(one.origin in ("derived", "solved for") for one in present):
        return False
    if len(present) == 2:
        return not equal(present[0].value, present[1].value)
    (only,) = present
    if only.origin == "default" or ("default" in only.schema and equal(_default(only), only.value)):
        return False
    return not any(_restated(rule, key[:-1], old, new) for rule in rules_of(key, old, new))


def _default(setting: Setting) -> Any:
    schema = setting.schema
    return str(default_of(schema)) if "x-arms" in schema else schema["default"]


def rules_of(key: Key, old: Settings, new: Settings) -> list[Ways]:
    """The rules that name this input among several ways to say one thing."""
    schema = (new if key in new.values else old).designs.get(key[:-1])
    return [rule for rule in schema.rules if key[-1] in rule.keys] if schema else []


def way_taken(rule: Ways, place: Key, side: Settings) -> set[str]:
    return {name for name in rule.keys if (one := side.values.get((*place, name))) and one.origin == "given"}


def _restated(rule: Ways, place: Key, old: Settings, new: Settings) -> bool:
    """Whether each side takes its own way, and one whole way is known on both sides, with the same values."""
    ways = [way_taken(rule, place, side) for side in (old, new)]
    known = {name for name in rule.keys if (*place, name) in old.values and (*place, name) in new.values}
    other_way = (ways[0] - ways[1] and ways[1] - ways[0]) or any(set(way) in ways for way in rule.agreeing)
    return (
        bool(other_way)
        and any(way and set(way) <= known for way in rule.ways)
        and all(equal(old.values[*place, name].value, new.values[*place, name].value) for name in known)
    )


def worded(keys: list[Key], old: Settings, new: Settings) -> Iterator[Change]:
    lone = [part for part in old.parts | new.parts if (part in old.parts) != (part in new.parts)]
    told = set()
    for key in keys:
        if part := next((part for part in lone if key[: len(part)] == part), None):
            if part not in told:
                told.add(part)
                yield Change(part, (old.parts | new.parts)[part], _whole(part, old), _whole(part, new))
            continue
        before, after = old.values.get(key), new.values.get(key)
        either = after or before
        assert either
        texts = _said(before, either), _said(after, either)
        if before and after and texts[0] == texts[1]:
            texts = words.text(before.value, before.schema, 15), words.text(after.value, after.schema, 15)
        yield Change(key, either.title.replace("'", "’"), *texts, either.owner)


def _said(setting: Setting | None, other: Setting) -> str:
    if setting is None:
        # A default that goes with another input has no bearing where that is absent.
        has_default = "default" in other.schema and not {"x-with", "x-arms"} & other.schema.keys()
        return words.text(_default(other), other.schema) if has_default else NOT_GIVEN
    return setting.said() + f" ({setting.origin})" * (setting.origin in ("derived", "solved for"))


def _whole(part: Key, side: Settings) -> str:
    own = [one for key, one in side.values.items() if key[: len(part)] == part and one.origin == "given"]
    texts = (
        f"{words.in_sentence(one.title)}{f' for {one.owner}' * (one.owner != own[0].owner)}: {one.said()}"
        for one in own
    )
    return "; ".join(texts) or "absent"
