"""What kind of quantity a numeric field holds, which decides the phrases that it takes and the advice that fits."""

import math
import re
from dataclasses import dataclass

from vebatch.study.schema import Schema

PERSON_TIME = ("time_vaccine", "time_control")


@dataclass(frozen=True)
class Field:
    """`single`: no list can stand here."""

    schema: Schema
    path: str
    single: bool = False

    @property
    def key(self) -> str:
        return self.path.rpartition(".")[2].partition("[")[0]

    @property
    def unit(self) -> str | None:
        return self.schema.get("x-unit")

    @property
    def whole(self) -> bool:
        return self.schema["type"] == "integer"

    @property
    def percent(self) -> bool:
        return not self.whole and self.schema.get("x-percent", True)

    @property
    def least(self) -> float:
        return self.schema.get("minimum", self.schema.get("exclusiveMinimum", -math.inf))

    @property
    def _at_most_all(self) -> bool:
        most = self.schema.get("maximum", self.schema.get("exclusiveMaximum", math.inf))
        return self.percent and not self.unit and most <= 1

    @property
    def share(self) -> bool:
        """A risk or another part of a whole, or the difference of two."""
        return self._at_most_all and self.least >= -1

    @property
    def efficacy(self) -> bool:
        return self._at_most_all and self.least < -1 and bool(self.schema.get("x-share"))

    @property
    def in_points(self) -> bool:
        """A difference of two percentages."""
        return (self.share and self.least < 0) or self.key == "width"

    @property
    def fold(self) -> bool:
        """A factor whose direction is known. A 1.5-fold margin for a ratio may be 1.5 or 1/1.5."""
        return self.schema.get("exclusiveMinimum") == 1 or self.key == "relative_incidence"

    @property
    def counts(self) -> str:
        """Subjects, cases or clusters; empty for any other field."""
        if re.fullmatch(r"(n_|planned_)?cases(_vaccine|_control)?|events", self.key):
            return "cases"
        if self.key.startswith("clusters_"):
            return "clusters"
        return "subjects" if self.key.startswith("n_") or self.key == "cluster_size" else ""
