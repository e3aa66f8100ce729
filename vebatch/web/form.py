"""The form for a study's text, made from its procedure's schema."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from vebatch.designs import Procedure
from vebatch.engine import registry
from vebatch.engine.loading import top_level_keys
from vebatch.problems import InputError, Place, Problem
from vebatch.study.schema import Schema, study_schema
from vebatch.web import _by_name, _members, _objective_cards
from vebatch.web._building import Builder, label_of
from vebatch.web._parts import Field as Field
from vebatch.web._parts import Group, id_of, walked
from vebatch.web.applying import Applying, chosen
from vebatch.web.outline import Outline

_POSITION = re.compile(r"\[(\d+)\]")


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    help: str
    written: bool
    fields: Sequence[Field]


class Form:
    """Raises `InputError` while the text cannot be parsed, or names no procedure.

    `_asked` holds the ids of the optional fields that are to show although they are empty.
    """

    def __init__(self, text: str, _asked: Collection[str] = ()) -> None:
        self.outline = Outline.of(text)
        self.plugin = plugin_of(self.outline)
        self.applying = Applying(self.plugin.schema, self.outline)
        self._build = Builder(self.outline, _asked)
        self._members = _members.members(self.outline, self.plugin.schema)
        self.sections = list(self._sections())

    def field_of(self, problem: Problem) -> str:
        """The dotted path of the field at which a problem of this text stands, or nothing."""
        parts = [*walked([field for section in self.sections for field in section.fields])]
        lines = self.outline.text.split("\n")[: max(problem.place.line - 1, 0)]
        at = sum(len(line) + 1 for line in lines) + problem.place.column - 1
        lacking, missing, _ = problem.message.partition(" is missing")
        shown = {id_of(part.path) for part in parts if part.applies}
        if missing and (name := next((name for name in self._lacked(lacking, at) if name in shown), "")):
            return name
        for part in reversed(parts) if problem.place.column else ():
            extent = self.outline.find(part.path)
            # A problem of a whole section stands at its first key, and is not that key's.
            named = isinstance(part, Group) or str(part.path[-1]) in problem.message
            if extent and (extent.key if named else extent.start) <= at <= extent.end:
                return id_of(part.path)
        return ""

    def _lacked(self, lacking: str, at: int) -> Iterator[str]:
        """The fields that could supply what is missing at this character, the likeliest first."""
        applying, home = self.applying, ""
        for member in self._members:
            extent = self.outline.find(member.path)
            if member.plugin and extent and extent.key <= at <= extent.end:
                applying, home = member.applying, f"{id_of(member.path)}."
        yield _POSITION.sub(lambda found: f".{int(found[1]) - 1}", lacking) if "[" in lacking else ""
        rules = (rule for rule in applying.schema.rules if lacking.endswith(rule.what))
        ways = (way for rule in rules for way in rule.offered(applying.goal))
        keys = [lacking.rpartition(".")[2] if home else lacking]
        for key in [*keys, *(key for way in ways for key in way if key not in applying.given)]:
            yield from (f"{home}design.{key}", home + key)
        yield from (id_of(field.path) for one in self.sections if one.key == lacking for field in one.fields)

    def _sections(self) -> Iterator[Section]:
        schema, shared, field = self.plugin.schema, study_schema()["properties"], self._build.field
        procedure = field(["procedure"], {**shared["procedure"], "description": "The analysis that the size is for."})
        top = [
            field(["title"], shared["title"]),
            replace(procedure, control="procedure", options=[(procedure.value, schema.title)]),
        ]
        if schema.solve_for:
            top.append(field(["solve_for"], {**shared["solve_for"], "enum": schema.solve_for}))
        yield Section("", schema.title, schema.description, True, top)
        yield Section("design", "Design", shared["design"]["description"], True, [*map(self._input, schema.fields)])
        others = top_level_keys(self.plugin)
        for key in dict.fromkeys([*schema.sections, *others]):
            if key == "design" or (key not in schema.sections and others[key].get("type") not in ("object", "array")):
                continue
            written = self.outline.node([key]) is not None or key in schema.required_sections
            fields = list(self._section(key, others[key]))
            yield Section(key, label_of([key], others[key]), others[key].get("description", ""), written, fields)

    def _input(self, key: str) -> Field:
        schema = self.plugin.schema
        field = self._build.part(["design", key], schema.fields[key], required=key in schema.required, several=True)
        if others := self.applying.alternatives(key):
            field = replace(field, help=f"{field.help} Clear it to give {' or '.join(f'`{o}`' for o in others)}.")
        return replace(field, applies=self.applying.applies(key), varied=key in self.applying.varied)

    def _section(self, key: str, schema: Schema) -> Iterator[Field]:
        build, plugin, members = self._build, self.plugin, self._members
        own, joining = key in plugin.schema.sections, _members.section_of(plugin.schema)
        if key == joining:
            yield _objective_cards.cards(build, key, schema, members)
        elif schema.get("x-objectives"):
            yield _objective_cards.shared(build, key, schema, members)
        elif key == "graph" and joining:
            yield from _objective_cards.graph(build, schema, members)
        elif key == "scenarios" and not own:
            yield _by_name.scenarios(build, schema, plugin, members)
        elif key == "prior" and not own:
            yield _by_name.prior(build, schema, self.applying, members)
        elif key == "expect" and not own:
            yield _by_name.expect(build, schema, plugin)
            yield build.field(["expect_source"], study_schema()["properties"]["expect_source"], label="Source")
        else:
            yield from map(self._of_the_report, build.within([key], schema))

    def _of_the_report(self, part: Field) -> Field:
        """Its sources and labels have keys that the procedure gives."""
        if id_of(part.path) not in ("report.sources", "report.labels"):
            return part
        plain = self._build.field(part.path, {"type": "object", "description": part.help})
        if part.path[-1] == "labels":
            return _by_name.labels(self._build, plain, self.plugin)
        return _by_name.sources(self._build, plain, self.applying, self._members)


def plugin_of(outline: Outline) -> Procedure:
    name = chosen(outline.node(["procedure"]), {"enum": registry.names()})
    if name is None:
        raise InputError.at(Place("procedure"), "names no installed procedure.")
    return registry.load(name)
