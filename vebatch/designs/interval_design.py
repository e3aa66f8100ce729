"""Designs sized for the precision of a confidence interval for efficacy, which is 1 minus a ratio."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, TypeAlias

import numpy as np

from vebatch.designs._suspicion import _Aside, _Rehearsal, _Suspicion
from vebatch.designs.base import HANDFUL, Finding, Outcome, Promise
from vebatch.designs.hypothesis_test import ALPHA_EXCESS, rounded_down
from vebatch.designs.scanning import scanned, span_of_counts
from vebatch.designs.sized_design import SizedDesign, Solution
from vebatch.designs.sketches import SizeCurve, Sketch
from vebatch.inputs import Inputs, Row
from vebatch.solve.allocation import Ladder
from vebatch.stats import enumeration
from vebatch.stats.arrays import Bools, Floats, Numbers, scattered
from vebatch.stats.enumeration import Binomial

Table: TypeAlias = tuple[Floats, Floats, Floats, Floats]
"""The count and the size of the first group, then of the second."""
Limits: TypeAlias = tuple[Floats, Floats]

COVERAGE_GAP = 0.01  # a simulated coverage this far below the confidence level matters
_LARGE_STEP = 1e5
_DEVIATIONS = 5.5  # enumerated, which leaves out under 1e-7; limits are costly
_INTERVAL_COST = 200  # of finding one simulated table's limits, in random numbers
_ROW_WORK = 100_000  # values listed for one size, times the cost of an interval
_SCAN_WORK = 5_000_000  # the same, over the sizes scanned


class IntervalDesign(SizedDesign):
    """A confidence interval for efficacy, 1 minus a ratio, from two binomial counts. It is sized for its precision.

    Must write: `columns`, `chances`, `ratio_limits` and `estimate`. The merit and the trial generator are supplied.

    The schema takes in `interval_target` and the sizes, and has the fields `ve` and `method`. A `table` is (first
    count, first size, second count, second size): arrays of one shape, whose counts need not be whole. `tail` is the
    chance outside each limit, such as 0.025 for a two-sided 95% interval.
    """

    closed_forms: ClassVar[tuple[str, ...]] = ()
    """The methods that need no search."""

    @abstractmethod
    def chances(self, d: Inputs | Row) -> tuple[Floats, Floats]:
        """Must write. The chance that a subject is counted, in each group: arrays for `Inputs`, numbers for a `Row`."""

    @abstractmethod
    def ratio_limits(self, method: str, table: Table, tail: Numbers) -> tuple[Floats, Floats]:
        """Must write. The lower and the upper limit of the ratio, first group over second, by the study's `method`.

        Where a table sets no bound, the limit is 0 or infinity.
        """

    def rough_limits(self, method: str, table: Table, tail: Floats) -> Limits:
        """May write. Cheap limits near the `ratio_limits` of a method that searches. They only save time."""
        return self.ratio_limits(self.closed_forms[0], table, tail)

    def bracketing_limits(self, method: str, table: Table, tail: Floats) -> tuple[Limits, Limits] | None:
        """May write, for a costly method. Cheap limits of the ratio outside those of `interval`, and others inside."""
        return None

    def expected_table(self, d: Inputs, first: Floats, second: Floats) -> Table:
        """May write. The table expected in groups of these sizes, on which the planned interval rests."""
        chance_first, chance_second = self.chances(d)
        return first * chance_first, first, second * chance_second, second

    def interval(self, d: Inputs | Row, table: Table, ve: Floats) -> dict[str, Floats]:
        """May write. The columns `ve_lower`, `ve_upper` and `width` for `table`; a one-sided width is from `ve`."""
        tail = _tail(d.interval, d.confidence)
        return _of_efficacy(d.interval, self.ratio_limits(d.method, table, tail), ve)

    def derive(self, d: Inputs) -> dict[str, Floats]:
        return {"target_width": d.target_relative_width * d.ve} if "target_relative_width" in d else {}

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield Finding(
            "vaccine_groups" in d,
            "vaccine_groups applies to tests only. Size one comparison without it, and add the other vaccine groups.",
            "vaccine_groups",
        )
        if "target_relative_width" in d:
            yield Finding(
                d.ve <= 0, "relative_width needs an efficacy above 0, but ve is {ve:g}. Give width.", "relative_width"
            )
        if "lower_limit" in d and d.interval == "upper":
            yield Finding(True, "interval: upper has no lower limit. Change interval, or give width.", "lower_limit")

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        if "lower_limit" in d:
            yield Finding(
                d.ve <= d.lower_limit,
                "The efficacy, ve {ve:g}, is not above the target, lower_limit {lower_limit:g}, so no size can "
                "reach it. Assume a higher efficacy, or lower the limit.",
                "lower_limit",
            )

    def compute(self, d: Inputs) -> Outcome:
        outcome = super().compute(d)
        astray = Finding(
            (outcome.columns["ve_lower"] > d.ve) | (outcome.columns["ve_upper"] < d.ve),
            "The corrections that method {method} makes for small counts move its interval off the assumed efficacy, "
            "so its width means nothing here. Make the study larger, or use another method.",
            "method",
        )
        return replace(outcome, failures=[*outcome.failures, astray])

    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        if "chance" in d:
            return self.chance_met(d, first, second, self.precision(d))
        return self.merit_of(d, self.interval(d, self.expected_table(d, first, second), d.ve))

    def chance_met(self, d: Inputs, first: Floats, second: Floats, precision: Floats) -> Floats:
        """Do not write. The chance that, at these sizes, the real interval's `merit_of` is at least `precision`.

        It is NaN where that is too costly to enumerate.
        """

        def meets(a: Floats, b: Floats, n1: Floats, n2: Floats, confidence: Floats, precision: Floats) -> Bools:
            table, tail = (a, n1, b, n2), _tail(d.interval, confidence)
            tested = self._upper_limit_within(d.method, table, tail, 1 - precision) if "lower_limit" in d else None
            if tested is not None:
                return tested
            bracket = self.bracketing_limits(d.method, table, tail)
            if bracket is None:
                return self._meets(d, table, confidence, precision)
            met, may_meet = (self._limits_meet(d, table, limits, precision) for limits in bracket)
            close = may_meet & ~met
            met[close] = self._meets(d, (a[close], n1[close], b[close], n2[close]), confidence[close], precision[close])
            return met

        def roughly(a: Floats, b: Floats, n1: Floats, n2: Floats, confidence: Floats, precision: Floats) -> Bools:
            table = a, n1, b, n2
            return self._limits_meet(
                d, table, self.rough_limits(d.method, table, _tail(d.interval, confidence)), precision
            )

        wanted = self._work(d, first, second) <= _ROW_WORK
        d, first, second, precision = d.take(wanted), first[wanted], second[wanted], precision[wanted]
        rough = roughly if self.closed_forms and d.method not in self.closed_forms else None
        columns = first, second, d.confidence, precision
        counts = self._counts(d, first, second)
        summing = d.get("_summing", enumeration.chance)
        return scattered(summing(meets, *counts, *columns, rough=rough, deviations=_DEVIATIONS), wanted)

    def _upper_limit_within(self, method: str, table: Table, tail: Floats, ratio: Floats) -> Bools | None:
        """Whether the ratio's upper limit is at most `ratio`, for a method that can tell without finding it."""
        return None

    def _meets(self, d: Inputs, table: Table, confidence: Floats, precision: Floats) -> Bools:
        plan = Row(confidence=confidence, interval=d.interval, method=d.method)
        return self.merit_of(d, self.interval(plan, table, 1 - self.estimate(table))) >= precision

    def _limits_meet(self, d: Inputs, table: Table, limits: Limits, precision: Floats) -> Bools:
        return self.merit_of(d, _of_efficacy(d.interval, limits, 1 - self.estimate(table))) >= precision

    def cost(self, d: Inputs, listed: Floats) -> Floats:
        """May write. The work of one interval over a score interval's, where the first count has `listed` values."""
        return np.ones(len(d))

    def _work(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        listed = enumeration.values_listed(self._counts(d, first, second)[0], _DEVIATIONS)
        return listed * self.cost(d, listed)

    def _counts(self, d: Inputs, first: Floats, second: Floats) -> tuple[Binomial, Binomial]:
        chances = self.chances(d)
        return Binomial(first, chances[0]), Binomial(second, chances[1])

    def solve(self, d: Inputs) -> Solution:
        if "chance" not in d:
            return super().solve(d)

        def span(one: Inputs, ladder: Ladder, near: int) -> float:
            sizes = ladder.sizes(one, np.array([float(near)]))
            steps, work = span_of_counts(near, ladder, self._counts(one, *sizes)), self._work(one, *sizes).item()
            return steps if steps * work <= _SCAN_WORK and work <= _ROW_WORK / 2 else math.inf

        too_long = "The study is too large to size for a chance by enumeration. Ease the target, or use another method."
        return scanned(self, d, span, Finding(True, too_long, "chance"))

    def audit(self, d: Inputs) -> dict[str, Floats]:
        precision = self.precision(d) if d.solve_for == "sample_size" else -d.width
        return {"chance_met": self.chance_met(d, d[self.keys.first], d[self.keys.second], precision)}

    def merit_of(self, d: Inputs | Row, interval: Mapping[str, Floats]) -> Floats:
        """Do not write. The lower limit of `interval`, where that is the target, and otherwise minus its width."""
        return interval["ve_lower"] if "lower_limit" in d else -interval["width"]

    def target(self, d: Inputs) -> Floats:
        return d.chance if "chance" in d else self.precision(d)

    def precision(self, d: Inputs) -> Floats:
        """Do not write. The `merit_of` that an interval must have."""
        return d.lower_limit if "lower_limit" in d else -d.target_width

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        """From a large size, since half-corrections can make a tiny study's interval look narrow by accident."""
        step = np.full(len(d), min(_LARGE_STEP, ladder.most))
        ideal = d.ve if "lower_limit" in d else 0
        merit = self.merit_of(d, self.interval(d, self.expected_table(d, *ladder.sizes(d, step)), d.ve))
        return step * ((ideal - merit) / (ideal - self.precision(d))) ** 2

    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        best = np.floor(best * 1e5) / 1e5
        if "chance" in d:
            return "a chance of {chance:g} by enumeration", best
        if np.isinf(best).any():  # An interval without an end has no figure to quote.
            return "a lower limit of {lower_limit:g}" if "lower_limit" in d else "a width of {target_width:g}", best
        if "lower_limit" in d:
            return "a lower limit of {lower_limit:g}: the most it can reach is {best:.5f}", best
        return "a width of {target_width:g}: the least it can reach is {best:.5f}", -best

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        interval = self.interval(d, self.expected_table(d, first, second), d.ve)
        return interval | {"relative_width": np.where(d.ve > 0, interval["width"] / d.ve, np.nan)}

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        sizes = d[self.keys.first], d[self.keys.second]
        cells = [size * np.minimum(chance, 1 - chance) for size, chance in zip(sizes, self.chances(d), strict=True)]
        sparse = np.minimum(*cells) < HANDFUL
        tried = np.broadcast_to(d.get("audited", False), len(d)) & (d.method in self.closed_forms)
        coverage = scattered(self._coverage(d.take(tried)), tried) if tried.any() else np.full(len(d), np.nan)
        yield _Suspicion(
            sparse & np.isnan(coverage),
            f"Fewer than {HANDFUL} subjects are expected in a cell of the 2 × 2 table, so a real study's interval "
            "may be far from the one planned. Check it by simulation.",
            doubt="so few subjects are expected in one cell that the confidence level is in doubt",
        )
        short = 1 - coverage > (1 - d.confidence) * (1 + ALPHA_EXCESS)
        yield Finding(
            short,
            "By enumeration, the interval of method {method} holds the true efficacy with a chance of only "
            "{coverage:.4f}, not {confidence:g}. Use a score method, such as miettinen_nurminen.",
            "method",
            {"coverage": rounded_down(coverage)},
            doubt="the interval holds the true efficacy less often than its confidence level says",
        )
        yield _Aside(
            sparse & ~short & ~np.isnan(coverage),
            "Few subjects are expected in one cell of the table; by enumeration, the interval holds the true efficacy "
            "with a chance of {coverage:.2%}.",
            values={"coverage": rounded_down(coverage)},
        )

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        under = ALPHA_EXCESS * (1 - row.confidence)
        what, source = "share of intervals that hold the true efficacy", "the confidence level says"
        promise = Promise("simulated_coverage", what, row.confidence, under=under, source=source)

        def draw(rng: np.random.Generator, trials: int) -> Bools:
            return self.simulate(row, rng, trials)[promise.column]

        return [_Rehearsal(promise, draw, _INTERVAL_COST, "Make the study larger.")]

    def _coverage(self, d: Inputs) -> Floats:
        """The chance that the upper limit is high enough, less that of the lower limit being too high."""

        def above(limit: str) -> Floats:
            def event(a: Floats, b: Floats, n1: Floats, n2: Floats, confidence: Floats, ve: Floats) -> Bools:
                plan = Row(confidence=confidence, interval=d.interval, method=d.method)
                return self.interval(plan, (a, n1, b, n2), ve)[limit] > ve

            sizes = d[self.keys.first], d[self.keys.second]
            return enumeration.chance(
                event, *self._counts(d, *sizes), *sizes, d.confidence, d.ve, deviations=_DEVIATIONS
            )

        return above("ve_upper") - above("ve_lower")

    @abstractmethod
    def estimate(self, table: Table) -> Floats:
        """Must write. The ratio observed in `table`, first group over second."""

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        sizes = row[self.keys.first], row[self.keys.second]
        drawn = [rng.binomial(int(size), chance, trials) for size, chance in zip(sizes, self.chances(row), strict=True)]
        # Tables repeat often, and some methods are costly.
        counts, back = np.unique(np.array(drawn, dtype=float), axis=1, return_inverse=True)
        table = counts[0], np.full_like(counts[0], sizes[0]), counts[1], np.full_like(counts[1], sizes[1])
        interval = self.interval(row, table, 1 - self.estimate(table))
        target = row.lower_limit if "lower_limit" in row else -row.get("target_width", row.width)
        covered = (interval["ve_lower"] <= row.ve) & (row.ve <= interval["ve_upper"])
        met = self.merit_of(row, interval) >= target
        return {"simulated_coverage": covered[back.ravel()], "simulated_width_met": met[back.ravel()]}

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise("simulated_coverage", "coverage", row.confidence, under=COVERAGE_GAP)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        column = "ve_lower" if "lower_limit" in lead else "width"
        yield SizeCurve(
            self.keys, column, lambda d, first, second: self.measures(d, first, second)[column], self.groups.total
        )


def _tail(interval: str, confidence: Floats) -> Floats:
    return (1 - confidence) / (2 if interval == "two_sided" else 1)


def _of_efficacy(interval: str, ratios: Limits, ve: Floats) -> dict[str, Floats]:
    low, high = ratios
    lower = np.full_like(high, -np.inf) if interval == "upper" else 1 - high
    upper = np.ones_like(low) if interval == "lower" else 1 - low
    width = (ve if interval == "lower" else upper) - (ve if interval == "upper" else lower)
    return {"width": width, "ve_lower": lower, "ve_upper": upper}
