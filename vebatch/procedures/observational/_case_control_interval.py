"""Precision of efficacy in an unmatched case-control study (PASS chapter 209)."""

import math

import numpy as np

from vebatch.designs import Finding, Inputs, IntervalDesign, Ladder, Limits, Row, Solution, Table, scanned
from vebatch.procedures.observational._effectiveness import UPTAKES
from vebatch.stats import exact_odds_ratio, odds_ratio
from vebatch.stats.arrays import Bools, Floats, Numbers

# Sizes scanned times the root of the smallest cell, to which an exact interval's cost is proportional.
_SCAN_WORK = 30_000_000
_SCAN_SIZES = 2_000_000


class CaseControlInterval(IntervalDesign):
    arms = ("cases", "controls")
    closed_forms = ("logarithm", "mantel_haenszel", "simple", "simple_half")
    columns = (
        *("confidence", "n_cases", "n_controls", "n_total", "target_width", "width", "relative_width"),
        *("uptake_cases", "uptake_controls", "ve", "lower_limit", "ve_lower", "ve_upper", "chance", "chance_met"),
        *("n_cases_first", "n_controls_first", "n_cases_stable", "n_controls_stable"),
    )

    def derive(self, d: Inputs) -> dict[str, Floats]:
        effect = UPTAKES.derive(d)
        return effect | super().derive(d.adding(effect))

    def chances(self, d: Inputs | Row) -> tuple[Floats, Floats]:
        return d.uptake_cases, d.uptake_controls

    def ratio_limits(self, method: str, table: Table, tail: Numbers) -> tuple[Floats, Floats]:
        return odds_ratio.limits(method, *table, tail)

    def _upper_limit_within(self, method: str, table: Table, tail: Floats, ratio: Floats) -> Bools | None:
        as_shipped = type(self).ratio_limits is CaseControlInterval.ratio_limits
        return odds_ratio._upper_limit_within(method, table, tail, ratio) if as_shipped else None

    def rough_limits(self, method: str, table: Table, tail: Floats) -> Limits:
        if method != "exact":
            return super().rough_limits(method, table, tail)
        a, cases, b, controls = table
        return exact_odds_ratio.rough_limits(a, b, cases - a, controls - b, tail)

    def bracketing_limits(self, method: str, table: Table, tail: Floats) -> tuple[Limits, Limits] | None:
        if method != "exact":
            return None
        a, cases, b, controls = table
        below, above = exact_odds_ratio.bracket(a, b, cases - a, controls - b, tail)
        swapped_below, swapped_above = exact_odds_ratio.bracket(b, a, controls - b, cases - a, tail)
        return (below, 1 / swapped_below), (above, 1 / swapped_above)

    def estimate(self, table: Table) -> Floats:
        vaccinated_cases, cases, vaccinated_controls, controls = table
        return vaccinated_cases * (controls - vaccinated_controls) / (vaccinated_controls * (cases - vaccinated_cases))

    def expected_table(self, d: Inputs, first: Floats, second: Floats) -> Table:
        """The exact method needs whole cells; truncating each one is what gives the chapter's sample size."""
        table = super().expected_table(d, first, second)
        if d.method != "exact":
            return table
        return *_truncated(*table[:2]), *_truncated(*table[2:])

    def solve(self, d: Inputs) -> Solution:
        """Truncated cells make the exact width a sawtooth, so the sizes round a crossing are scanned."""
        if d.method != "exact" or d.solve_for != "sample_size" or "chance" in d:
            return super().solve(d)

        def span(one: Inputs, ladder: Ladder, near: int) -> float:
            steps, smallest_cell = self._tooth_span(one, ladder, near)
            return steps if steps <= _SCAN_SIZES and steps * math.sqrt(smallest_cell) <= _SCAN_WORK else math.inf

        too_long = (
            "The exact method's width is a sawtooth over more sizes than can be scanned here. "
            "Use method fleiss, which is close to it, or ease the target."
        )
        return scanned(self, d, span, Finding(True, too_long, "method"))

    def cost(self, d: Inputs, listed: Floats) -> Floats:
        return 10 + listed / 100 if d.method == "exact" else super().cost(d, listed)

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        measures = super().measures(d, first, second)
        if d.method == "exact":
            measures["ve_table"] = 1 - self.estimate(self.expected_table(d, first, second))
        return measures

    def _tooth_span(self, one: Inputs, ladder: Ladder, near: int) -> tuple[float, float]:
        """How many steps of the trend make up for a unit lost from every growing cell, and the smallest cell.

        The logarithm method, which takes fractional cells, stands in for the exact one; half is added for safety.
        """
        smooth = one.choosing(method="logarithm")

        def cells_at(step: float) -> Floats:
            a, cases, b, controls = self.expected_table(smooth, *ladder.sizes(smooth, np.array([step]), rounded=False))
            return np.concatenate([a, cases - a, b, controls - b])

        cells = cells_at(near)
        growth = cells_at(near + 1) - cells
        # Rounding the second group up can move its cells by up to a unit too.
        units = np.where(growth > 0, 1.0 if ladder.period == 1 else 2.0, 0.0)
        a, c, b, d = np.vstack([cells, cells + growth, cells + np.diag(units)]).T
        many = smooth.repeat(0, len(a))
        merit = self.merit_of(many, self.interval(many, (a, a + c, b, b + d), many.ve))
        trend, teeth = abs(merit[1] - merit[0]), np.abs(merit[2:] - merit[0]).sum()
        longest_tooth = 1 / growth[growth > 0].min()
        return 1.5 * teeth / trend + 2 * longest_tooth + 2, max(cells.min(), 1)


def _truncated(count: Floats, size: Floats) -> tuple[Floats, Floats]:
    """The count and the size left when both of a group's cells are truncated, allowing for float noise."""
    noise = size * 1e-14
    counted = np.floor(count + noise)
    return counted, counted + np.floor(size - count + noise)
