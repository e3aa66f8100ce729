"""What the buttons of cards and tables do to a study's text. A new name reaches every place that used the old."""

from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

from vebatch.engine import registry
from vebatch.engine._uncertain_inputs import _LEVELS
from vebatch.problems import InputError, quoted
from vebatch.study.nodes import Items
from vebatch.web import _arranging, _by_name
from vebatch.web._building import Listing
from vebatch.web._members import ARM_KEYS, Member
from vebatch.web._parts import id_of
from vebatch.web.editing import _existing, _place, edited, shown
from vebatch.web.form import Form
from vebatch.web.outline import Outline, _Path


def listing_at(form: Form, path: _Path) -> Listing:
    if id_of(path) not in form._build.listings:
        raise InputError.at(_place(path), "is no list of this study.")
    return form._build.listings[id_of(path)]


def names_at(form: Form, path: _Path) -> list[str]:
    listing = listing_at(form, path)
    return [form._build.name_of((*path, index), listing) for index in range(form.outline._count(path))]


def add(form: Form, path: _Path, procedure: str = "") -> str:
    """A new entry has a name, and no value that could pass for an assumption."""
    listing, names = listing_at(form, path), names_at(form, path)
    name = _free((f"{listing.noun} {number}" for number in count(len(names) + 1)), names)
    value: Any = listing.fresh
    if procedure:
        if procedure not in registry.names():
            raise InputError.at(_place(path), f"{quoted(procedure)} is not an installed procedure.")
        value = {"procedure": procedure}
        member = Member(form.outline, form.plugin.schema, (str(path[0]), len(names)), registry.load(procedure))
        value |= {"role": "descriptive"} if member.is_objective and not member.is_test else {}
    if listing.naming == "key":
        return _arranging.added(form.outline.text, path, {name: value})
    entry = {"name": name, **value} if listing.naming else value
    return _arranging.added(form.outline.text, path, [entry], spread=bool(procedure))


def copy(form: Form, path: _Path) -> str:
    _existing(form.outline, path)
    listing, names, at = listing_at(form, path[:-1]), names_at(form, path[:-1]), int(path[-1])
    name = _free((f"{names[at]} copy{f' {number}' * (number > 1)}" for number in count(1)), names)
    text = _arranging.copied(form.outline.text, path, name)
    named = listing.naming == "name" and names[at]
    return edited(text, [*path[:-1], at + 1, "name"], name, literal=True) if named else text


def clear_column(form: Form, column: _Path) -> str:
    """`column` has a star in place of the row."""
    at = list(column).index("*")
    text, path, rest = form.outline.text, column[:at], column[at + 1 :]
    for index in range(form.outline._count(path)):
        text = edited(text, [*path, index, *rest], "", _keep=at + 1)
    return text


def rename(form: Form, path: _Path, name: str) -> str:
    _existing(form.outline, path)
    listing, names, name = listing_at(form, path[:-1]), names_at(form, path[:-1]), " ".join(name.split())
    text, old = form.outline.text, names[int(path[-1])]
    if name == old:
        return text
    _arranging.check_name(path[:-1], name, names)
    if listing.naming == "key":
        text = _arranging.renamed(text, path, name)
    else:
        text = edited(text, [*path, "name"], name, literal=True)
    values, keys = _mentions(form, path, old) if old else ([], [])
    for where in values:
        text = edited(text, where, name, literal=True)
    for where, key in keys:
        text = _arranging.renamed(text, where, key.format(name))
    return text


def _free(candidates: Iterator[str], taken: Collection[str]) -> str:
    return next(name for name in candidates if name not in taken)


def _mentions(form: Form, path: _Path, name: str) -> tuple[list[_Path], list[tuple[_Path, str]]]:
    """The values that name an entry, and the keys, each with its new spelling round a pair of braces."""
    outline, members = form.outline, form._members
    joining = members[0].path[0] if members else ""
    scenarios = [("scenarios", index, joining) for index in range(outline._count(["scenarios"]))]
    values: list[_Path] = []
    holders: list[_Path] = []
    keys: list[tuple[_Path, str]] = []
    if list(path[:-1]) == ["scenarios"]:
        values = [["report", "primary"]] * (shown(outline, ["report", "primary"]) == name)
    elif list(path[:-1]) == ["arms"] and members:
        values = [where for member in members for where in _naming_arm(member, name)]
        holders = [(*member.path, "subset") for member in members]
        holders += [(*base, member.name, "subset") for base in scenarios for member in members]
    elif list(path[:-1]) == [joining]:
        passes = [("graph", "passes", key) for key in outline._keys(["graph", "passes"])]
        holders = [*scenarios, *passes, ("graph", "passes"), ("graph", "weights"), ("report", "sources")]
        keys = [*_in_priors(form, [], name)]
        values = [["expect", "driver"]] * (shown(outline, ["expect", "driver"]) == name)
    elif path[0] == joining and list(path[2:-1]) == ["each"]:
        owner = members[int(path[1])].name
        holders = [(*base, owner, "each") for base in scenarios]
        keys = [*_in_priors(form, [owner], name)]
    return values, [*keys, *(((*holder, name), "{}") for holder in holders if outline.find((*holder, name)))]


def _naming_arm(member: Member, name: str) -> Iterator[_Path]:
    """An objective that took the arm by default must now name it."""
    outline: Outline = member.outline
    for key in ARM_KEYS:
        node = outline.node(path := (*member.path, key))
        if node is None and key == name and key in member.groups:
            yield path
        places: list[_Path] = [(*path, at) for at in range(len(node.items))] if isinstance(node, Items) else [path]
        yield from (place for place in places if shown(outline, place) == name)


def _in_priors(form: Form, above: list[str], name: str) -> Iterator[tuple[_Path, str]]:
    """A prior's names may be nested, or joined by dots."""
    found: dict[tuple[str, ...], str] = {}
    before = "".join(f"{one}." for one in above)
    for path in _by_name._written_priors(form._build, ()):
        if not _by_name._meaning(path).startswith(f"{before}{name}."):
            continue
        passed = 0
        for depth, key in ((depth, key) for depth, key in enumerate(path) if key not in _LEVELS):
            if passed <= len(before) <= passed + len(key):
                head, tail = key[: len(before) - passed], key[len(before) - passed + len(name) :]
                found["prior", *path[: depth + 1]] = "{}".join(
                    part.replace("{", "{{").replace("}", "}}") for part in (head, tail)
                )
            passed += len(key) + 1
    return iter(found.items())
