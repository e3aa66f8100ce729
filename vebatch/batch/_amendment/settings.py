"""Every input of one row in one form, however and wherever the study wrote it."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from vebatch.batch._amendment import words
from vebatch.batch._amendment.edition import Edition
from vebatch.designs import endpoints
from vebatch.engine import _uncertain_inputs, registry
from vebatch.engine.model import _without_defaults
from vebatch.inputs import Inputs
from vebatch.study.fields import default_of
from vebatch.study.schema import ProcedureSchema, Schema, study_schema

Key = tuple[str, ...]
"""Where a study would write an input. Endpoints and objectives are under their names."""

ORDER = "order of testing"
_LEVEL = ("alpha", "sides")  # an objective has one, for all its entries
_SHARE = {"x-share": True}


@dataclass(slots=True)
class Setting:
    """`owner` is the endpoint, objective or arm that it belongs to. `said` words the value."""

    title: str
    value: Any
    schema: Schema
    said: Callable[[], str]
    origin: Literal["given", "default", "derived", "solved for"] = "given"
    owner: str = ""


@dataclass
class Settings:
    """`designs` are the places that hold a procedure's fields, and `parts` those of named things, with their titles."""

    values: dict[Key, Setting] = field(default_factory=dict)
    designs: dict[Key, ProcedureSchema] = field(default_factory=dict)
    parts: dict[Key, str] = field(default_factory=dict)

    def put(self, key: Key, title: str, value: Any, schema: Schema, owner: str = "") -> None:
        self.values[key] = Setting(title, value, schema, partial(words.text, value, schema), owner=owner)


def of_design(edition: Edition, position: int) -> Settings:
    row, found = edition.row(position), Settings()
    given, defaulted = edition.head["given"], edition.head["defaulted"]
    schema = edition.plugin.schema if edition.plugin else None
    fields = schema.fields if schema else {name: {} for name in (*given, *defaulted)}
    if source := edition.batch(position):
        d, index = source
        given, defaulted = d.given, d.defaulted
        # A result may take the column of the input that it follows from.
        row |= {name: d[name].item(index) for name in given if name in d.arrays and d[name][index] != row.get(name)}
    if schema:
        found.designs["design",] = schema
    for key, described in fields.items():
        if (name := described.get("x-column", key)) in row:
            said = partial(edition.text, name, row)
            setting = found.values["design", key] = Setting(described.get("title", key), row[name], described, said)
            if name not in given:
                setting.origin = "default" if name in defaulted else "derived"
                setting.origin = "solved for" if name == edition.answer else setting.origin
    return found


def of_sections(edition: Edition, d: Inputs | None, *, in_sequence: bool) -> Settings:
    """All but the design, for the rows of one batch. `shared` is found in the objectives that take it."""
    study, head, found = edition.study, edition.head, Settings()
    described = dict(edition.plugin.schema.sections) if edition.plugin else {}
    sections = dict(study.stated_sections if study else head.get("sections") or {})
    sections |= _without_defaults(d.get("changed", {}), {"properties": described}) if d is not None else {}
    names = {head["procedure"]: edition.plugin.schema.title} if edition.plugin else {}
    found.put(("procedure",), "Procedure", head["procedure"], {"x-labels": names})
    if goal := head.get("solve_for"):
        named = words.in_sentence(edition.title(edition.answer or goal))
        found.put(("solve_for",), words.title("solve_for", {}), goal, {"x-labels": {goal: named}})
    # `--simulate` is no input of the study.
    asked = re.search(r"^simulation\s*:", str(head.get("study")), re.MULTILINE)
    if simulation := study.simulation if study else asked and head.get("simulation"):
        checked = study_schema()["properties"]["simulation"]["properties"]
        for key, value in simulation.items():
            found.put(("simulation", key), words.title(f"simulation.{key}", {}), value, {"type": checked.get(key)})
    tests = {test.name: test for test in endpoints.of(d)} if d is not None else {}
    for name, section in sections.items():
        schema = described.get(name, {})
        if schema.get("x-objectives"):
            _objectives(found, section, schema["items"]["properties"], tests, in_sequence=in_sequence)
        elif schema.get("x-endpoints"):
            for one in section:
                found.parts[name, one["name"]] = f"Endpoint “{one['name']}”"
                _procedure(found, (name, one["name"]), one)
                place = (name, one["name"], "design")
                _test(found, place, one["procedure"], one["design"], one["name"], tests.get(one["name"]))
        elif name == "prior" and name not in described:
            _priors(found, section, edition)
        elif head["procedure"] == "trial" and name in ("arms", "graph", "shared"):
            _layout(found, name, section)
        elif name != "changes" or d is None:
            _section(found, (), (name,), section, schema)
    return found


def _section(found: Settings, within: Key, key: Key, value: Any, schema: Schema, owner: str = "") -> None:
    """A value that takes one of several forms, such as a spending function, is one input."""
    if schema.get("type") == "boolean":
        schema = {"default": False, **schema}
    if isinstance(value, Mapping) and "anyOf" not in schema and key[-1] != "futility_below":
        for name, item in value.items():
            _section(found, within, (*key, name), item, schema.get("properties", {}).get(name, {}), owner)
    else:
        found.put((*within, *key), words.title(".".join(key), schema), value, schema, owner)


def _layout(found: Settings, name: str, section: Mapping[str, Any]) -> None:
    if name == "arms":
        for arm, part in section.items():
            found.put((name, arm), "Part of the allocation", part, {}, arm)
    if name == "graph":
        for objective, share in section.get("weights", {}).items():
            found.put(
                (name, "weights", objective), "Starting share of alpha", share, _SHARE | {"default": 0}, objective
            )
        for source, shares in section.get("passes", {}).items():
            for target, share in shares.items():
                title = f"Share of alpha passed from {source} to {target}"
                found.put((name, "passes", source, target), title, share, _SHARE | {"default": 0})


def _priors(found: Settings, section: Mapping[str, Any], edition: Edition) -> None:
    uncertain = _uncertain_inputs.of(edition.study) if edition.study else {}
    forms = study_schema()["properties"]["prior"]["additionalProperties"]["properties"]
    for name, written in section.items():
        of = uncertain[name].field if name in uncertain else {}
        prior = {key: written[key] for key in forms if key in written}
        if prior.get("confidence") == 0.95:
            del prior["confidence"]
        if "values" in prior:
            weights = prior.pop("weights", None) or [1] * len(prior["values"])
            ranked = sorted(zip(prior["values"], weights, strict=False))
            prior["values"] = [value for value, _ in ranked]
            prior |= {"weights": [weight for _, weight in ranked]} if len(set(weights)) > 1 else {}
        scale = {"x-share": of.get("x-share")}
        shown = {**forms, "estimate": scale, "lower": scale, "upper": scale, "values": {"items": scale}}
        title = f"Prior for {words.in_sentence(words.title(name, of))}"
        found.put(("prior", name), title, prior, {"properties": shown | {"confidence": _SHARE}})


def _procedure(found: Settings, place: Key, one: Mapping[str, Any]) -> None:
    schema = _schema_of(one["procedure"])
    labels = {one["procedure"]: schema.title} if schema else {}
    found.put((*place, "procedure"), "Procedure", one["procedure"], {"x-labels": labels}, one["name"])


def _schema_of(procedure: str) -> ProcedureSchema | None:
    return registry.load(procedure).schema if procedure in registry.names() else None


def _objectives(
    found: Settings,
    listed: list[dict[str, Any]],
    keys: Schema,
    tests: Mapping[str, endpoints.Endpoint],
    *,
    in_sequence: bool,
) -> None:
    for one in listed:
        name, place, schema = one["name"], ("objectives", one["name"]), _schema_of(one["procedure"])
        found.parts[place] = f"Objective “{name}”"
        _procedure(found, place, one)
        for key, value in _said_by_objective(one):
            shown = {**keys.get(key, {}), **(_SHARE if isinstance(value, float) else {})}
            found.put((*place, key), words.title(key, shown), value, shown, name)
        if one["testing"] == "sequence":
            found.put((*place, ORDER), "Order of testing", [test["name"] for test in one["tests"]], {}, name)
        for test in one["tests"]:
            owner = f"{name}, {test['name']}" if test["name"] else name
            own = (*place, "each", test["name"]) if test["name"] else (*place, "design")
            if test["name"]:
                found.parts[own] = f"Test “{test['name']}” of {name}"
            level = {key: value for key, value in test["design"].items() if key in _LEVEL}
            design = {key: value for key, value in test["design"].items() if key not in _LEVEL}
            _test(found, (*place, "design"), one["procedure"], level, name, None)
            _test(found, own, one["procedure"], design, owner, tests.get(owner))
            for section in (key for key in test if key not in ("name", "design", "lots")):
                described = schema.sections.get(section, {}) if schema else {}
                _section(found, place, (section,), test[section], described, name)
            if "lots" in test:
                ratios = [ratio for _, ratio in sorted(zip(one["groups"], test["lots"]["gmt_ratios"], strict=True))]
                found.put((*(own if test["name"] else place), "gmt_ratios"), "True GMTs", ratios, {}, owner)
    gated = [one["name"] for one in listed if one["role"] != "descriptive" and "alpha" not in one["tests"][0]["design"]]
    if in_sequence and len(gated) > 1:
        found.put((ORDER,), "Order of testing", gated, {})


def _said_by_objective(one: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Without what goes unsaid in a study."""
    if "lots" in one["tests"][0]:
        yield "lots", sorted(arm for group in one["groups"] for arm in group)
    else:
        yield from zip(("vaccine", "control"), map(sorted, one["groups"]), strict=False)
    unsaid = {"outcome": f"the outcome of {one['name']}", "at_least": len(one["tests"]), "testing": "none"}
    for key, value in one.items():
        if key not in ("name", "procedure", "groups", "tests") and value != unsaid.get(key):
            yield key, value


def _test(
    found: Settings, place: Key, procedure: str, stated: Mapping[str, Any], owner: str, test: endpoints.Endpoint | None
) -> None:
    schema = _schema_of(procedure)
    fields = schema.fields if schema else {}
    if schema:
        found.designs[place] = schema
    for key, value in stated.items():
        described, typed = fields.get(key, {}), test.typed.get(key, "") if test else ""
        found.put((*place, key), words.title(key, described), value, described, owner)
        if "enum" not in described and re.search(r"/|[a-df-z]", typed):  # a unit or a fraction
            found.values[*place, key].said = partial(str, typed)
    row = test.design.row(0) if test else {}
    for key in (key for key in fields if test and key in row and key not in {*stated, *test.design.given, *_LEVEL}):
        if "default" not in fields[key] or row[key] != default_of(fields[key]):
            found.put((*place, key), words.title(key, fields[key]), row[key], fields[key], owner)
            found.values[*place, key].origin = "derived"
