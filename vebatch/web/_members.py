"""A trial's objectives or endpoints as they are written so far, each with the inputs of its own procedure."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from vebatch.designs import Procedure
from vebatch.designs.endpoints import SIZES, fits
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.engine import registry
from vebatch.engine._objective_tests import refused_inputs
from vebatch.engine._objectives import _GROUPS
from vebatch.procedures.trial._layout import shape_of
from vebatch.study.nodes import Entries, Node, Scalar
from vebatch.study.schema import ProcedureSchema, Schema
from vebatch.web.applying import Applying, chosen
from vebatch.web.editing import shown
from vebatch.web.outline import Outline

ARM_KEYS = ("vaccine", "control", "lots")


@dataclass(frozen=True)
class Member:
    """`plugin` is None where it names no procedure that can stand here. `whole` is the schema of the study."""

    outline: Outline
    whole: ProcedureSchema
    path: tuple[str, int]
    plugin: Procedure | None

    @property
    def name(self) -> str:
        return shown(self.outline, (*self.path, "name"))

    @property
    def keys(self) -> Mapping[str, Schema]:
        return self.whole.sections[self.path[0]]["items"]["properties"]

    @property
    def is_objective(self) -> bool:
        return bool(self.whole.sections[self.path[0]].get("x-objectives"))

    @property
    def is_test(self) -> bool:
        return isinstance(self.plugin, HypothesisTest)

    @property
    def entries(self) -> list[str]:
        return self.outline._keys((*self.path, "each"))

    @property
    def groups(self) -> tuple[str, ...]:
        """The keys that name its arms."""
        shape = shape_of(self.plugin) if self.plugin and self.is_objective else None
        return _GROUPS[shape] if shape else ()

    @cached_property
    def inputs(self) -> dict[str, Schema]:
        """Those that the trial does not supply."""
        if self.plugin is None:
            return {}
        schema = self.plugin.schema
        if self.is_objective:
            supplied = {*refused_inputs(schema, shape_of(self.plugin) or "two groups")}
        else:
            supplied = {*self.whole.fields}.union(*(rule.keys for rule in schema.rules if rule.keys & {*SIZES}))
        return {key: field for key, field in schema.fields.items() if key not in supplied}

    @property
    def sections(self) -> dict[str, Schema]:
        own = self.plugin.schema.sections if self.plugin and self.is_objective else {}
        return {key: section for key, section in own.items() if key not in self.keys}

    @cached_property
    def applying(self) -> Applying:
        """As if it were a study of its own, which had all that its design and its entries give."""
        assert self.plugin
        place, entry = self.outline.root.place, self.outline.node(self.path)
        given: dict[str, Node] = {}
        for path in (*(("each", name) for name in self.entries), ("design",)):
            if isinstance(node := self.outline.node((*self.path, *path)), Entries):
                given |= node.values
        own = (
            {key: node for key, node in entry.values.items() if key in self.sections}
            if isinstance(entry, Entries)
            else {}
        )
        # What describes may have a target, which a study has only when it solves for its size.
        own |= {"solve_for": Scalar("power" if self.is_test else "sample_size", place), "design": Entries(given, place)}
        return Applying(self.plugin.schema, Outline("", Entries(own, place), self.outline.extent))

    @property
    def usable(self) -> dict[str, Schema]:
        return {key: field for key, field in self.inputs.items() if self.applying.applies(key)}


def section_of(schema: ProcedureSchema) -> str:
    """The key of the list whose entries each name a procedure, if there is one."""
    joining = (key for key, one in schema.sections.items() if one.get("x-objectives") or one.get("x-endpoints"))
    return next((key for key in joining if schema.sections[key].get("type") == "array"), "")


def suits(plugin: Procedure, section: Schema) -> bool:
    return bool(shape_of(plugin)) if section.get("x-objectives") else fits(plugin)


def members(outline: Outline, schema: ProcedureSchema) -> list[Member]:
    key, found = section_of(schema), []
    for index in range(outline._count([key]) if key else 0):
        name = chosen(outline.node((key, index, "procedure")), {"enum": registry.names()})
        plugin = registry.load(name) if name else None
        found.append(
            Member(outline, schema, (key, index), plugin if plugin and suits(plugin, schema.sections[key]) else None)
        )
    return found
