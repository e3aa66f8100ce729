"""The `prior:` section: a distribution for each uncertain input."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from vebatch.stats import averaging
from vebatch.stats.arrays import Floats, Numbers
from vebatch.study.schema import ProcedureSchema, Schema, study_schema

_FORMS = {
    "beta": (),
    "log_ratio": (),
    "normal": (),
    "values": ("weights",),
    "estimate": ("lower", "upper", "confidence"),
}
_OF_A_VALUE = ("type", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "x-percent", "x-unit", "x-reason")
_OFF_CENTRE = 0.25  # of an interval's width, on the scale on which it is taken to be symmetric


def section_schema(schema: ProcedureSchema) -> Schema:
    """The shared section for one procedure: values are read, and bounded, as their own field is."""
    return _section_for(schema.fields)


def _section_for(fields: Mapping[str, Schema]) -> Schema:
    section = study_schema()["properties"]["prior"]
    prior = section["additionalProperties"]

    def for_field(field: Schema) -> Schema:
        value = {key: field[key] for key in _OF_A_VALUE if key in field}
        own = dict(prior["properties"])
        own |= {key: {**own[key], **value} for key in ("estimate", "lower", "upper")}
        return {**prior, "properties": own | {"values": {**own["values"], "items": value}}}

    refusal = "is chosen by the design, so it takes no prior. Remove it, and list its values under design."
    refused = {key: refusal for key, field in fields.items() if _is_chosen(key, field)}
    properties = {key: for_field(field) for key, field in fields.items() if key not in refused}
    return {**section, "properties": properties, "x-refused": refused}


def _is_chosen(key: str, field: Schema) -> bool:
    """Sizes, choices, levels, targets and margins."""
    key = key.rpartition(".")[2]
    if "x-role" in field:
        return field["x-role"] != "assumption" or field.get("type") != "number"
    named = key in ("alpha", "power") or {"margin", "threshold"} & set(key.split("_"))
    return bool(named) or field.get("type") != "number"


@dataclass(frozen=True)
class Prior:
    key: str
    field: Schema
    written: Mapping[str, Any]

    @property
    def form(self) -> str:
        return next(form for form in _FORMS if form in self.written)

    @property
    def bounds(self) -> tuple[float, float]:
        least = self.field.get("minimum", self.field.get("exclusiveMinimum", -math.inf))
        return least, self.field.get("maximum", self.field.get("exclusiveMaximum", math.inf))

    @property
    def is_efficacy(self) -> bool:
        return "ve" in self.key.rpartition(".")[2].split("_")

    @property
    def scale(self) -> str:
        """On which the prior is normal: "efficacy" is ln(1 - x)."""
        least, most = self.bounds
        if self.form == "normal" or (least < 0 and not self.is_efficacy):
            return "plain"
        return "efficacy" if self.is_efficacy else "logit" if most <= 1 and self.form == "estimate" else "log"

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation on that scale."""
        if self.form != "estimate":
            return self.written[self.form]["mean"], self.written[self.form]["sd"]
        centre, lower, upper = (self._scaled(self.written[key]) for key in ("estimate", "lower", "upper"))
        return centre, abs(upper - lower) / (2 * NormalDist().inv_cdf((1 + self.written.get("confidence", 0.95)) / 2))

    @property
    def distribution(self) -> averaging.Distribution:
        if self.form == "values":
            values = np.array(self.written["values"], dtype=float)
            weights = np.array(self.written.get("weights", np.ones(len(values))), dtype=float)
            return averaging.Discrete(values, weights / weights.sum())
        if self.form == "beta":
            return averaging.beta(*self.written["beta"])
        mean, sd = self.moments
        return lambda z: self._unscaled(mean + sd * z)

    def allows(self, values: Numbers) -> Any:
        """An efficacy's lower bound only guards against slips."""
        least, most = self.bounds
        return (values <= most) & ((values >= least) | self.is_efficacy)

    def _scaled(self, value: float) -> float:
        if self.scale == "plain":
            return value
        return math.log({"efficacy": 1 - value, "log": value}.get(self.scale) or value / (1 - value))

    def _unscaled(self, scaled: Floats) -> Floats:
        if self.scale == "plain":
            return scaled
        ratio = np.exp(np.clip(scaled, -34, 34))
        return {"efficacy": 1 - ratio, "log": ratio, "logit": ratio / (1 + ratio)}[self.scale]

    def problems(self) -> Iterator[str]:
        """Each completes "prior.<key> ..."."""
        forms = [form for form in _FORMS if form in self.written]
        least, most = self.bounds
        if len(forms) != 1:
            yield f"must give exactly one of: {', '.join(_FORMS)}."
        elif stray := self.written.keys() - {self.form, *_FORMS[self.form]}:
            yield f"has {' and '.join(sorted(stray))}, which {self.form} does not take. Remove that."
        elif self.form == "values":
            yield from self._weight_problems()
        elif self.form == "estimate":
            yield from self._interval_problems()
        elif self.form == "beta" and (least > 0 or most != 1):
            yield "is a Beta distribution, which is for a proportion or an efficacy. Give values, or an estimate."
        elif self.form == "log_ratio" and self.scale == "plain":
            yield "is a log ratio, but this input can be negative. Give normal, or an estimate."
        elif self.form != "beta" and "x-unit" in self.field:
            yield f"is {self.form}, which cannot state a unit. Give values, or an estimate with lower and upper."

    def _weight_problems(self) -> Iterator[str]:
        values, weights = self.written["values"], self.written.get("weights")
        if weights and len(weights) != len(values):
            yield f"has {len(values)} values and {len(weights)} weights. Give one weight for each value."
        elif weights and abs(sum(weights) - 1) > 1e-6:
            yield f"has weights that add up to {sum(weights):g}. Make them add up to 1; a third is 1/3."

    def _interval_problems(self) -> Iterator[str]:
        lower, estimate, upper = (self.written.get(key, math.nan) for key in ("lower", "estimate", "upper"))
        if not lower < estimate < upper:
            yield "needs lower below its estimate, and upper above it. Give all three."
        elif (self.scale in ("log", "logit") and lower <= 0) or (self.scale in ("efficacy", "logit") and upper >= 1):
            yield "has a limit at the end of its range, where no normal prior can reach. Give beta or values."
        else:
            first, centre, last = map(self._scaled, (lower, estimate, upper))
            if abs((centre - first) / (last - first) - 0.5) > _OFF_CENTRE:
                yield "has its estimate far from the middle of its interval, so no normal prior fits. Give values."


def priors_of(section: Mapping[str, Any], schema: ProcedureSchema) -> list[Prior]:
    return [Prior(key, schema.fields[key], written) for key, written in section.items()]
