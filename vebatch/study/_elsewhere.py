"""Which other procedures take what this one does not."""

import re
from collections.abc import Collection
from importlib.metadata import entry_points

from vebatch.resources import SCHEMAS
from vebatch.study.schema import ProcedureSchema, procedure_schema


def _registered() -> set[str]:
    return entry_points(group="vebatch.procedures").names


def takers(key: str, path: str) -> str:
    """The shipped procedures that take `key` under `path`, in words; empty if none does."""
    files = sorted((SCHEMAS / "procedures").glob("*.schema.json"))
    names = [file.name.partition(".")[0] for file in files if key in _keys(procedure_schema(file), path)]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _keys(schema: ProcedureSchema, path: str) -> Collection[str]:
    if re.fullmatch(r"|(.*\.)?design|scenarios\[\d+\]", path):
        return {*schema.fields, *schema.sections}
    return schema.sections.get(path, {}).get("properties", ())


def for_many_groups(keys: Collection[str]) -> str:
    """The remedy for an allocation of more than two groups, in a design with these keys."""
    if "trial" in _registered():
        return "For more groups, use `procedure: trial`, and give each its share under `arms:`."
    remedy = "For equal vaccine groups against one control, give vaccine_groups, with the ratio of one to the control"
    return f"{remedy}." if "vaccine_groups" in keys else f"{remedy}, in a procedure that takes it, such as risk_ratio."
