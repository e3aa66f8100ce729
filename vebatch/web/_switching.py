"""Gives a study, an objective or an endpoint another procedure, and keeps whatever still applies."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from vebatch.designs import Procedure
from vebatch.engine import registry
from vebatch.engine.authoring._starter import _comment
from vebatch.engine.loading import top_level_keys
from vebatch.problems import InputError, Place, quoted
from vebatch.study.nodes import Entries, Items, Node
from vebatch.study.schema import ProcedureSchema, Schema, partners_of
from vebatch.study.values import _branch_for
from vebatch.web import _arranging, _by_name, _members
from vebatch.web._building import label_of
from vebatch.web._members import ARM_KEYS, Member
from vebatch.web.applying import chosen
from vebatch.web.editing import _place, edited, shown
from vebatch.web.form import Form
from vebatch.web.outline import Outline, _Path


@dataclass
class Switch:
    """A study on its way. What is dropped stays in its text, as comments at the end."""

    text: str
    dropped: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _comments: list[str] = field(default_factory=list)

    @property
    def outline(self) -> Outline:
        return Outline.of(self.text)

    def set(self, path: _Path, value: str) -> None:
        self.text = edited(self.text, path, value)

    def take(self, path: _Path, keep: int = 0) -> str:
        """Removes an entry, and gives its lines."""
        lines = _arranging.lifted(self.text, path)
        self.text = _arranging.removed(self.text, path, keep)
        return lines

    def drop(self, path: _Path, keep: int = 0) -> None:
        value = shown(self.outline, path)
        self.dropped.append(f"{_place(path)}: {value if len(value) < 60 else value[:57] + '…'}")
        self.remember(path)
        self.take(path, keep)

    def remember(self, path: _Path) -> None:
        home, lines = str(_place(path[:-1])), _arranging.lifted(self.text, path).split("\n")
        heading = [f"{home}:"] * bool(home)
        earlier = [line for line in self._comments if not line.startswith(" ")][-1:]
        self._comments += [*heading * (earlier != heading), *("  " * bool(home) + line for line in lines)]

    def finished(self, why: str) -> "Switch":
        if not self._comments:
            return self
        lines = [f"Left out on {why}:", *self._comments]
        comments = "".join(f"# {line}".rstrip() + "\n" for line in lines)
        return replace(self, text=self.text + "\n" * (2 - self.text.endswith("\n")) + comments, _comments=[])


def loaded(name: str) -> Procedure:
    if name not in registry.names():
        raise InputError.at(Place(quoted(name)), "is not an installed procedure.")
    return registry.load(name)


def of_study(form: Form, new: Procedure) -> Switch:
    old, schema, outline = form.plugin, new.schema, form.outline
    switch = Switch(outline.text)
    if new.name == old.name:
        return switch
    rename_procedure(switch, old, new)
    goal = form.applying.goal if form.applying.goal in schema.solve_for else "".join(schema.solve_for[:1])
    if goal != form.applying.goal or len(schema.solve_for) > 1:
        switch.set(["solve_for"], goal if goal != form.applying.goal else shown(outline, ["solve_for"]) or goal)
    if goal and form.applying.goal not in ("", goal):
        switch.notes.append(f"It cannot solve for `{form.applying.goal}`, and now solves for `{goal}`.")
    keys = top_level_keys(new)
    holders: list[_Path] = [("design",), *(("scenarios", at) for at in range(outline._count(["scenarios"])))]

    # A ratio of vaccine to control is no ratio of cases to controls.
    inputs = {
        key: one
        for key, one in _usable(schema, goal).items()
        if one.get("x-arms") == old.schema.fields.get(key, one).get("x-arms")
    }
    changeable = [
        key for key, one in schema.sections.items() if one.get("x-by-scenario") and key in old.schema.sections
    ]
    for holder in holders:
        spared = ["name", *changeable] * (len(holder) - 1)
        _drop_unfit(switch, holder, inputs, spared, keep=len(holder) * bool(spared))
    switch.notes += _new_meanings(old.schema.fields, inputs, switch.outline._keys(["design"]))
    for key in outline._keys([]):
        if key in ("expect", "expect_source") or "x-refusal" in keys.get(key, {"x-refusal": ""}):
            if switch.outline.node([key]):
                switch.drop([key])
        elif key in schema.sections:
            _drop_unfit(switch, [key], schema.sections[key].get("properties"))
    for path in _by_name._written_priors(Form(switch.text)._build, ()):
        if _by_name._meaning(path) not in inputs:
            switch.drop(["prior", *path])
    drop_from_report(switch, new, inputs)
    return switch.finished(f"changing from {old.name} to {new.name}")


def of_member(form: Form, path: _Path, new: Procedure) -> Switch:
    member = next((one for one in form._members if list(one.path) == list(path)), None)
    if member is None or not _members.suits(new, form.plugin.schema.sections[member.path[0]]):
        raise InputError.at(_place(path), f"cannot be {new.name}.")
    switch, now, keep = Switch(form.outline.text), replace(member, plugin=new), len(path)
    switch.set([*path, "procedure"], new.name)
    holders = [(*path, "design"), *((*path, "each", name) for name in member.entries)]
    inputs = {key: one for key, one in _usable(new.schema, "").items() if key in now.inputs}
    for holder in holders:
        _drop_unfit(switch, holder, inputs, keep=keep if holder[-1] == "design" else len(holder))
    if member.plugin:
        switch.notes += _new_meanings(member.inputs, inputs, member.applying.given)
    _fit_keys(switch, now)
    _drop_mentions(switch, now, inputs)
    return switch.finished(f"changing {' '.join(member.name.split()) or _place(path)} to {new.name}")


def rename_procedure(switch: Switch, old: Procedure, new: Procedure) -> None:
    """With what a starter says of its procedure."""
    switch.set(["procedure"], new.name)
    if shown(switch.outline, ["title"]) == old.schema.title:
        switch.text = edited(switch.text, ["title"], new.schema.title, literal=True)
    unused = ", ".join(key for key in old.schema.fields if key not in old.schema.example.get("design", ()))
    others = _comment(f"Other fields (see `vebatch explain {old.name}`): {unused}", "  ")
    for before, after in (
        ("\n".join(_comment(old.schema.description)), "\n".join(_comment(new.schema.description))),
        ("\n".join(others) + "\n", ""),
        (f"  # {' | '.join(old.schema.solve_for)}\n", f"  # {' | '.join(new.schema.solve_for)}\n"),
    ):
        switch.text = switch.text.replace(before, after, 1) if before.strip(" #\n") else switch.text


def drop_from_report(switch: Switch, new: Procedure, sources: Collection[str]) -> None:
    outline, columns = switch.outline, {"", "scenario", *new.schema.columns}
    for key, known in (("sources", sources), ("labels", new.arms)):
        for name in (name for name in outline._keys(["report", key]) if name not in known):
            switch.drop(["report", key, name])
    for at in reversed(range(outline._count(["report", "plots"]))):
        if not {shown(outline, ["report", "plots", at, axis]) for axis in "xy"} <= columns:
            switch.drop(["report", "plots", at])
    if not new.schema.solve_for and outline.node(["report", "primary"]):
        switch.drop(["report", "primary"])


def _usable(schema: ProcedureSchema, goal: str) -> dict[str, Schema]:
    """Without what is solved for, or needs a partner that will not be there."""
    solved = {key for rule in schema.rules for key in rule.keys if not any(key in way for way in rule.allowed(goal))}
    return {key: one for key, one in schema.fields.items() if key not in solved and _may_have_partner(schema, one)}


def _may_have_partner(schema: ProcedureSchema, one: Schema) -> bool:
    return not partners_of(one) or bool({*partners_of(one)} & schema.fields.keys()) or "x-or-section" in one


def _drop_unfit(
    switch: Switch, path: _Path, fields: Mapping[str, Schema] | None, spared: Collection[str] = (), keep: int = 0
) -> None:
    node = switch.outline.node(path)
    for key, value in node.values.items() if fields is not None and isinstance(node, Entries) else ():
        assert fields is not None
        if key not in spared and not (isinstance(fields.get(key), Mapping) and _fits(value, fields[key])):
            switch.drop([*path, key], keep)


def _fits(node: Node, schema: Schema) -> bool:
    """A choice of the same name may have other options."""
    schema = _branch_for(node, schema)
    items = node.items if isinstance(node, Items) else [node]
    return "enum" not in schema or all(chosen(one, schema) is not None for one in items)


def _new_meanings(old: Mapping[str, Schema], new: Mapping[str, Schema], keys: Collection[str]) -> Iterator[str]:
    """What differs although nothing was dropped. `keys` are those that are written."""
    for key in (key for key in new if key in old):
        before, after = label_of([key], old[key]), label_of([key], new[key])
        defaults = [one[key].get("default") for one in (old, new)]
        if key in keys and before != after:
            yield f"`{key}` was “{before}”, and is now “{after}”. Check its value."
        elif key not in keys and None not in defaults and defaults[0] != defaults[1]:
            yield f"`{key}` is not given, and its default is now `{defaults[1]}` in place of `{defaults[0]}`."


def _fit_keys(switch: Switch, member: Member) -> None:
    """Those beside the design. The lots become the vaccine group, and the reverse."""
    path, keep = member.path, len(member.path)
    for old, new in (("lots", "vaccine"), ("vaccine", "lots")):
        written = switch.outline._keys(path)
        if old in written and old not in member.groups and new in member.groups and new not in written:
            switch.text = _arranging.renamed(switch.text, (*path, old), new)
            switch.notes.append(f"The arms of `{old}` are now those of `{new}`.")
    idle = {*ARM_KEYS, *["gmt_ratios"] * ("lots" not in member.groups)} - {*member.groups}
    idle |= set() if member.is_test else {"power", "at_least", "testing"}
    for key in switch.outline._keys(path):
        if key in member.sections:
            _drop_unfit(switch, (*path, key), member.sections[key].get("properties"), keep=keep)
        elif key in idle or key not in member.keys:
            switch.drop((*path, key), keep)
    if member.is_objective and not member.is_test and shown(switch.outline, (*path, "role")) != "descriptive":
        switch.set((*path, "role"), "descriptive")
        switch.notes.append("It tests no hypothesis, so its role is now descriptive.")


def _drop_mentions(switch: Switch, member: Member, inputs: Mapping[str, Schema]) -> None:
    """What scenarios and priors say of inputs that it no longer has."""
    spared = ["design", "each", *member.sections, *({"dropout", "subset", "power"} & member.keys.keys())]
    for at in range(switch.outline._count(["scenarios"])):
        base = ("scenarios", at, member.path[0], member.name)
        for holder in (base, (*base, "design"), *((*base, "each", name) for name in member.entries)):
            _drop_unfit(switch, holder, inputs, spared + ["gmt_ratios"] * ("lots" in member.groups), keep=2)
    for path in _by_name._written_priors(Form(switch.text)._build, ()):
        meaning = _by_name._meaning(path)
        if meaning.startswith(f"{member.name}.") and meaning.rpartition(".")[2] not in inputs:
            switch.drop(["prior", *path])
