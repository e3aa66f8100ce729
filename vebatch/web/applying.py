"""Which fields of a design apply to a study as it stands, by the rules of its schema."""

from contextlib import suppress

from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.numbers import Misread
from vebatch.study.schema import ProcedureSchema, Schema, partners_of
from vebatch.study.values import choice
from vebatch.web.outline import Outline


def chosen(node: Node | None, field: Schema) -> str | None:
    """The one choice that is written, as the schema spells it."""
    if isinstance(node, Scalar):
        with suppress(Misread):
            return str(choice(node.text, field))
    return None


class Applying:
    def __init__(self, schema: ProcedureSchema, outline: Outline) -> None:
        self.schema = schema
        self.outline = outline
        goals = schema.solve_for
        self.goal = chosen(outline.node(["solve_for"]), {"enum": goals}) or (goals[0] if len(goals) == 1 else "")
        design, scenarios = outline.node(["design"]), outline.node(["scenarios"])
        self.given = design.values if isinstance(design, Entries) else {}
        listed = scenarios.items if isinstance(scenarios, Items) else []
        self.varied = {key for entry in listed if isinstance(entry, Entries) for key in entry.values}

    def applies(self, key: str) -> bool:
        """What is written always shows, so that it can be mended."""
        if key in self.given or key in self.schema.required:
            return True
        return self._fits_a_way(key) and self._has_partner(key) and not self._is_idle(key)

    def alternatives(self, key: str) -> list[str]:
        """The hidden keys that say what this one says."""
        rules = [rule for rule in self.schema.rules if key in rule.keys and key in self.given]
        others = (other for rule in rules for way in rule.offered(self.goal) if key not in way for other in way)
        return [other for other in dict.fromkeys(others) if other in self.schema.fields and not self.applies(other)]

    def _fits_a_way(self, key: str) -> bool:
        for rule in self.schema.rules:
            if key in rule.keys:
                ways = [
                    set(way)
                    for way in (*rule.offered(self.goal), *rule.together)
                    if set(way) in rule.allowed(self.goal)
                ]
                # A key that no way takes is a problem of its own, and hides nothing.
                given = self.given.keys() & set().union(*ways)
                if rule.instead and self.outline.node(rule.instead.split(".")):
                    return False
                if not any({key, *given} <= way for way in ways):
                    return False
        return True

    def _has_partner(self, key: str) -> bool:
        fields = self.schema.fields
        partners = [partner for partner in partners_of(fields[key]) if partner in fields]
        return not partners or any(
            partner in self.given
            or partner in self.varied
            or ("default" in fields[partner] and self._fits_a_way(partner))
            or key in self._needed_by(partner)  # Of keys that need each other, one must be typed first.
            for partner in partners
        )

    def _needed_by(self, key: str) -> list[str]:
        needed = [key]
        for one in needed:
            needed += [other for other in partners_of(self.schema.fields.get(one, {})) if other not in needed]
        return needed

    def _is_idle(self, key: str) -> bool:
        idle = self.schema.fields[key].get("x-idle", {})
        if idle == "unless simulated":
            return self.outline.node(["simulation"]) is None
        if key in idle:  # Only its default is idle, so it must be offered.
            return False
        return all(
            any(self._only_value(other) in [*map(str, values)] for other, values in condition.items())
            for condition in (idle if isinstance(idle, list) else [idle])
        )

    def _only_value(self, key: str) -> str | None:
        field, node = self.schema.fields.get(key), self.given.get(key)
        if field is None or key in self.varied:
            return None
        if node is None:
            return str(field["default"]) if "default" in field else None
        return chosen(node, field) if "enum" in field else node.text if isinstance(node, Scalar) else None
