"""How precisely one group's rate of response, or of a reaction, is estimated."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from vebatch.designs import (
    ALPHA_EXCESS,
    POWER_GAP,
    EqualGroups,
    Finding,
    Inputs,
    Ladder,
    NoContrast,
    Outcome,
    Promise,
    Row,
    SizedDesign,
    Solution,
    rounded_down,
    scanned,
    span_of_counts,
)
from vebatch.designs.sketches import SizeCurve, Sketch
from vebatch.stats import normal
from vebatch.stats._one_proportion import Interval
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial

_MOST_SCANNED = 10_000
_COVERAGE_GAP = 0.01
_FEW_COUNTS, _TENTHS = np.arange(3.0), np.arange(1, 11) / 10


class ResponseInterval(SizedDesign):
    effect = NoContrast()
    groups: ClassVar[EqualGroups] = EqualGroups("vaccine")
    columns = (
        *("target_width", "width", "n_vaccine", "p_vaccine", "lower", "upper"),
        *("chance", "chance_met", "confidence", "coverage", "method"),
    )

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield Finding(
            (d.method == "wald") & ((d.p_vaccine == 0) | (d.p_vaccine == 1)),
            "At p_vaccine {p_vaccine:g} the Wald interval has no width, whatever the size. Use method: exact.",
            "method",
        )

    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        if "chance" in d:
            return _interval(d, first).chance_within(d.target_width, d.p_vaccine)
        return -_interval(d, first).width(first * d.p_vaccine)

    def target(self, d: Inputs) -> Floats:
        return d.chance if "chance" in d else -d.target_width

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        z = normal.critical_value((1 - d.confidence) / 2)
        return (2 * z / d.target_width) ** 2 * d.p_vaccine * (1 - d.p_vaccine) + 2 / d.target_width

    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        return "a width of {target_width:g}" + " with a chance of {chance:g}" * ("chance" in d), best

    def solve(self, d: Inputs) -> Solution:
        too_long = "The study is too large to size for a chance by enumeration. Ease the width, or leave out chance."
        return scanned(self, d, _span, Finding(True, too_long, "chance")) if "chance" in d else super().solve(d)

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        lower, upper = _interval(d, first).limits(first * d.p_vaccine)
        sought = {"chance_met": self.merit(d, first, second)} if "chance" in d else {}
        return {"lower": lower, "upper": upper, "width": upper - lower, **sought}

    def compute(self, d: Inputs) -> Outcome:
        outcome = super().compute(d)
        return replace(outcome, tables={"intervals": _by_count(d, outcome.columns["n_vaccine"])})

    def audit(self, d: Inputs) -> dict[str, Floats]:
        interval = _interval(d, d.n_vaccine)
        return {
            "chance_met": interval.chance_within(d.get("target_width", d.width), d.p_vaccine),
            "coverage": interval.coverage(d.p_vaccine),
        }

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        coverage = d.get("coverage", np.full(len(d), np.nan))
        yield Finding(
            1 - coverage > (1 - d.confidence) * (1 + ALPHA_EXCESS),
            "By enumeration, the interval of method {method} holds the true rate with a chance of only {held:.4f}, "
            "not {confidence:g}. Use method: exact.",
            "method",
            {"held": rounded_down(coverage)},
            doubt="the interval holds the true rate less often than its confidence level says",
        )

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        counts, back = np.unique(rng.binomial(int(row.n_vaccine), row.p_vaccine, trials), return_inverse=True)
        seen = counts.astype(float)
        interval = _interval(row, np.full(len(seen), float(row.n_vaccine)))
        lower, upper = interval.limits(seen)
        covered = (lower <= row.p_vaccine) & (row.p_vaccine <= upper)
        met = (upper > lower) & interval.is_within(row.get("target_width", row.width), seen)
        return {"simulated_coverage": covered[back], "simulated_width_met": met[back]}

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise("simulated_coverage", "coverage", row.confidence, under=_COVERAGE_GAP, source="the level says")
        if math.isfinite(met := row.get("chance_met", math.nan)):
            yield Promise("simulated_width_met", "chance of that width", met, under=POWER_GAP, over=POWER_GAP)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield SizeCurve(
            self.keys, "width", lambda d, size, _: _interval(d, size).width(size * d.p_vaccine), self.groups.total
        )


def _interval(d: Inputs | Row, size: Floats) -> Interval:
    return Interval(d.method, size, d.confidence)


def _span(one: Inputs, ladder: Ladder, near: int) -> float:
    count = Binomial(np.array([float(near)]), one.p_vaccine)
    span = span_of_counts(near, ladder, (count, count))
    return span if span <= _MOST_SCANNED else math.inf


def _by_count(d: Inputs, size: Floats) -> dict[str, Floats]:
    """The intervals at 0, 1 and 2 subjects, at the count nearest each tenth, and at that nearest the assumed rate."""
    shares = np.column_stack([np.tile(_TENTHS, (len(d), 1)), d.p_vaccine])
    counts = np.sort(np.hstack([np.minimum(_FEW_COUNTS, size[:, None]), np.floor(shares * size[:, None] + 0.5)]))
    rows, places = np.nonzero(np.diff(counts, prepend=-1))
    count = counts[rows, places]
    lower, upper = _interval(d.take(rows), size[rows]).limits(count)
    return {
        "row": rows.astype(float),
        "count": count,
        "rate": count / size[rows],
        "lower": lower,
        "upper": upper,
        "width": upper - lower,
    }
