"""One line of the results, and the pieces that fill it."""

from dataclasses import dataclass, field
from typing import Any

from vebatch.data.table import rows_named
from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.burden_estimates import Ratio


@dataclass
class Line:
    """One stratum of one score. A value is one for all scenarios, or an array with one for each."""

    values: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


def with_limits(name: str, ratio: Ratio, ends: tuple[Any, Any]) -> dict[str, Any]:
    return {name: ratio.efficacy, f"{name}_lower": ends[0], f"{name}_upper": ends[1]}


def with_log_limits(name: str, ratio: Ratio, confidence: Floats) -> dict[str, Any]:
    return with_limits(name, ratio, ratio.limits(confidence, "log"))


def subjects_named(lines: Ints) -> str:
    return rows_named(lines, "subject")
