"""Makes a single study the first objective of a trial."""

import math
import textwrap
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice, product
from typing import Any

from vebatch.designs import Procedure
from vebatch.problems import InputError, Place
from vebatch.procedures.trial._layout import shape_of
from vebatch.solve.allocation import Allocation
from vebatch.study import units
from vebatch.study.fields import Given, read_field
from vebatch.study.nodes import Entries, Items, Node
from vebatch.study.schema import Schema
from vebatch.study.values import Typer
from vebatch.web import _arranging, _by_name, editing
from vebatch.web._members import Member, section_of
from vebatch.web._switching import Switch, drop_from_report, rename_procedure
from vebatch.web.editing import shown
from vebatch.web.form import Form
from vebatch.web.outline import _Path

_OF_THE_TRIAL = ("power", "alpha", "sides", "dropout")
_MOST_SCENARIOS = 24
_LOTS = 3  # where the study does not say
_USUAL_ALPHA = "0.025"


def can_join(plugin: Procedure, trial: Procedure) -> bool:
    key = section_of(trial.schema)
    return bool(key and trial.schema.sections[key].get("x-objectives") and shape_of(plugin))


def into_trial(form: Form, trial: Procedure) -> Switch:
    old, outline = form.plugin, form.outline
    member = Member(outline, trial.schema, ("objectives", 0), old)
    name, switch = old.schema.title[0].lower() + old.schema.title[1:], Switch(outline.text)
    switch.notes.append(f"The study is now the trial's first objective, “{name}”.")
    rename_procedure(switch, old, trial)
    arms, enrolled = _arms(form, switch)
    stays = [
        key for key in (*_OF_THE_TRIAL, "crossing") if key not in ("power", "crossing") or shape_of(old) != "cases"
    ]
    _set_trial_design(switch, form, trial, enrolled)
    _lists_as_scenarios(switch, member, stays)
    _from_scenarios(switch, member, stays)
    lines = "\n".join([f"name: {_arranging.on_one_line(name)}", *_objective(switch, member, arms, stays)])
    entry = "  - " + textwrap.indent(lines, "    ").lstrip()
    sections = f"arms: {_arranging.on_one_line(arms)}\nobjectives:\n{entry}"
    switch.text = _arranging.with_lines(switch.text, "design", sections)
    _move_mentions(switch, member, name, stays)
    for key in (key for key in ("expect", "expect_source") if outline.node([key])):
        switch.drop([key])
    drop_from_report(switch, trial, [name, *trial.schema.fields])
    if not member.is_test:
        switch.notes.append("It tests no hypothesis, so it is descriptive. A trial needs a primary objective too.")
    elif len(set(arms.values())) > 1 and not enrolled:
        switch.notes.append("A trial enrols whole blocks of its arms, so its size can differ a little.")
    return switch.finished(f"making a trial of this study of {old.name}")


def _set_trial_design(switch: Switch, form: Form, trial: Procedure, enrolled: int) -> None:
    goal, given, fields = form.applying.goal, form.applying.given, form.plugin.schema.fields
    if "alpha" not in given:
        switch.set(["design", "alpha"], _USUAL_ALPHA)
        switch.notes.append(f"A trial needs a level, which is set to {_USUAL_ALPHA}.")
    # The procedure's own default would give way to the trial's.
    for key in (key for key in _OF_THE_TRIAL if key not in given and "default" in fields.get(key, {})):
        if fields[key]["default"] != trial.schema.fields[key].get("default"):
            switch.set(["design", key], str(fields[key]["default"]))
    switch.set(["solve_for"], "power" if enrolled or goal == "power" else "sample_size")
    if enrolled:
        for key in (key for key in given if key.startswith(("n_", "enrol_"))):
            switch.remember(["design", key])
            switch.take(["design", key])
        switch.set(["design", "enrol_total"], str(enrolled))
        if "power" in given:
            switch.drop(["design", "power"])
    elif goal == "power":
        switch.notes.append("A trial needs its enrolment to give its power. Add it under Design.")
    if goal not in ("", "sample_size", "power") and goal in fields:
        switch.notes.append(f"A trial cannot solve for `{goal}`.")


def _objective(switch: Switch, member: Member, arms: Collection[str], stays: Sequence[str]) -> Iterator[str]:
    """Its lines, which are taken out of the study with their comments."""
    assert member.plugin
    outline = switch.outline
    yield f"procedure: {member.plugin.name}"
    if not member.is_test:
        yield "role: descriptive"
    if "lots" in member.groups:
        yield f"lots: {_arranging.on_one_line([*arms])}"
        yield from [switch.take(["lots", "gmt_ratios"])] if outline.node(["lots", "gmt_ratios"]) else []
    if "power" not in stays and outline.node(["design", "power"]):
        _keep_first(switch, ["design", "power"], _movable(member)["power"])
        yield switch.take(["design", "power"])
    inputs = []
    for key in (key for key in outline._keys(["design"]) if key not in (*stays, "power", "enrol_total")):
        if key in member.inputs:
            _keep_first(switch, ["design", key], member.inputs[key])
            inputs.append(switch.take(["design", key]))
        elif key == "allocation":
            _keep_first(switch, ["design", key], member.plugin.schema.fields[key])
            switch.remember(["design", key])
            switch.take(["design", key])
        else:
            switch.drop(["design", key])
    if inputs:
        yield "design:\n" + textwrap.indent("\n".join(inputs), "  ")
    yield from (switch.take([key]) for key in member.sections if outline.node([key]))


def _movable(member: Member) -> dict[str, Schema]:
    """What an objective may hold, and a scenario change in it. Its cases are found for a power of its own."""
    return {**member.inputs, "power": member.keys["power"]}


def _read(node: Node | None, field: Schema, key: str) -> Given:
    return read_field(node, field, key, Typer([], {})) if node and field else Given(key, Place(""))


def _values(node: Node, field: Schema, key: str) -> list[str]:
    """Each as it was typed, where it was typed by itself. A long range is cut short."""
    given, items = _read(node, field, key), node.items if isinstance(node, Items) else [node]
    if given.count <= len(items):
        return [editing._on_one_line(item) if isinstance(item, Entries | Items) else item.text for item in items] or [
            ""
        ]
    steps = (units.written(run, index) for run in given.runs for index in range(run.count))
    return [*islice(chain(steps, map(str, given.choices)), _MOST_SCENARIOS + 1)]


def _lists_as_scenarios(switch: Switch, member: Member, stays: Sequence[str]) -> None:
    """An objective takes one value of each input, so the study's rows become scenarios where they are few."""
    assert member.plugin
    outline, fields = switch.outline, member.plugin.schema.fields
    nodes = {
        key: node for key in outline._keys(["design"]) if key in fields and (node := outline.node(["design", key]))
    }
    lists = {key: values for key, node in nodes.items() if len(values := _values(node, fields[key], key)) > 1}
    own = {key: values for key, values in lists.items() if key in _movable(member) and key not in stays}
    made = own and not outline.node(["scenarios"]) and math.prod(map(len, own.values())) <= _MOST_SCENARIOS
    if made:
        rows = [dict(zip(own, values, strict=True)) for values in product(*own.values())]
        named = [{"name": ", ".join(map(" ".join, row.items())), **row} for row in rows]
        switch.text = _arranging.added(switch.text, ["scenarios"], named)
        for key, values in own.items():
            switch.set(["design", key], values[0])
        switch.notes.append(f"The values of `{'` and `'.join(own)}` are now {len(rows)} scenarios.")
    rows_stay = lists.keys() <= {*stays} or (made and lists == own)
    if not rows_stay and shown(outline, ["report", "primary"]).isdecimal():
        switch.drop(["report", "primary"])


def _from_scenarios(switch: Switch, member: Member, stays: Sequence[str]) -> None:
    """An objective must be whole by itself, so it takes the first value of what only every scenario gives."""
    outline = switch.outline
    given = [outline._keys(["scenarios", at]) for at in range(outline._count(["scenarios"]))]
    for key in (key for key in _movable(member) if key not in (*stays, *outline._keys(["design"]))):
        node = outline.node(["scenarios", 0, key])
        if node and all(key in keys for keys in given):
            switch.set(["design", key], _values(node, _movable(member)[key], key)[0])


def _keep_first(switch: Switch, path: _Path, field: Schema) -> None:
    node, written, key = switch.outline.node(path), shown(switch.outline, path), str(path[-1])
    first, *others = _values(node, field, key) if node else [""]
    if others:
        switch.remember(path)
        switch.set(path, first)
        switch.notes.append(f"A trial takes one `{key}` here. Of {written} it keeps {first}.")


def _arms(form: Form, switch: Switch) -> tuple[dict[str, int], int]:
    """With their parts, and the enrolment if the study gives its size."""
    fields, outline = form.plugin.schema.fields, form.outline

    def first(key: str) -> Any:
        given = _read(outline.node(["design", key]), fields.get(key, {}), key)
        return given.choices[0] if given.choices else float(given.floats[0]) if given.count else None

    if (first("vaccine_groups") or 1) > 1:
        message = (
            "has several vaccine groups, each of which is an objective in a trial. Clear them, then add their arms."
        )
        raise InputError.at(Place("This study"), message)
    shape = shape_of(form.plugin)
    if shape == "lots":
        lots = outline._count(["lots", "gmt_ratios"]) or _LOTS
        arms = {f"lot {chr(ord('A') + at)}": 1 for at in range(lots)}
    elif shape == "one group":
        arms = {"vaccine": 1}
    else:
        ratio = first("allocation") or Allocation(1, 1)
        arms = dict(zip(("vaccine", "control"), map(int, str(ratio).split(":")), strict=True))
    sizes = {key: int(size) for key in fields if key.startswith(("n_", "enrol_")) and (size := first(key))}
    if "allocation" in form.applying.given:
        switch.notes.append("Its allocation is now that of the arms.")
    if not sizes:
        return arms, 0
    # The evaluable are what is left of the enrolled.
    kept = 1 - (first("dropout") or 0) * any(key.startswith("n_") for key in sizes)
    counts = {key.partition("_")[2]: math.ceil(round(size / kept, 9)) for key, size in sizes.items()}
    if counts.keys() >= {"vaccine", "control"}:
        divisor = math.gcd(counts["vaccine"], counts["control"])
        arms = {arm: counts[arm] // divisor for arm in arms}
    group, count = next(iter(counts.items()))
    total = count if group == "total" else math.ceil(count * sum(arms.values()) / arms.get(group, 1))
    switch.notes.append(f"Its size is now the trial's enrolment, {total:,}.")
    return arms, total


def _move_mentions(switch: Switch, member: Member, name: str, stays: Sequence[str]) -> None:
    """What scenarios, priors and sources say of the inputs is now said of the objective."""
    outline = switch.outline
    for at in range(outline._count(["scenarios"])):
        node = outline.node(base := ("scenarios", at))
        for key, value in node.values.items() if isinstance(node, Entries) else ():
            inner = (
                {key: value}
                if key in _movable(member)
                else value.values
                if key == "lots" and isinstance(value, Entries)
                else {}
            )
            if key in ("name", *stays):
                continue
            if not inner:
                switch.drop((*base, key), keep=2)
                continue
            if key in _movable(member):
                _keep_first(switch, (*base, key), _movable(member)[key])
            for own in inner:
                moving = shown(switch.outline, (*base, key, *[own] * (own != key)))
                switch.set((*base, "objectives", name, own), moving)
            switch.take((*base, key), keep=2)
    for path in _by_name._written_priors(Form(switch.text)._build, ()):
        if path[-1] not in (*_movable(member), *stays):
            switch.drop(["prior", *path])
    sources = {
        key: shown(outline, ["report", "sources", key])
        for key in outline._keys(["report", "sources"])
        if key not in stays
    }
    if sources := {key: words for key, words in sources.items() if key in _movable(member)}:
        joined = " ".join(f"{_movable(member)[key].get('title', key)}: {words}" for key, words in sources.items())
        switch.set(["report", "sources", name], joined)
        for key in sources:
            switch.take(["report", "sources", key])
