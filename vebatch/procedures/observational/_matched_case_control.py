"""Efficacy in a case-control study of matched sets, each of one case and its controls."""

import math
from collections.abc import Iterator

import numpy as np

from vebatch.designs import (
    FEW_CASES,
    HANDFUL,
    POWER_SHORTFALL,
    EnumeratedDesign,
    EqualGroups,
    Finding,
    Inputs,
    Ladder,
    Row,
    _Suspicion,
)
from vebatch.procedures.observational._effectiveness import Effectiveness
from vebatch.simulation import observational
from vebatch.stats import matched_sets
from vebatch.stats.arrays import Bools, Floats


class _MatchedEffectiveness(Effectiveness):
    def derive(self, d: Inputs) -> dict[str, Floats]:
        if "ve" not in d:
            return {}
        return {"uptake_cases": matched_sets.uptake_of_cases(d.uptake_controls, 1 - d.ve, d.correlation)}

    def at_margin(self, row: Row) -> Row:
        return Row(row, ve=0 * row.ve, uptake_cases=row.uptake_controls)


class MatchedCaseControl(EnumeratedDesign):
    arms = ("cases", "controls")
    effect = _MatchedEffectiveness()
    groups = EqualGroups("cases", lambda d: 1 + d.controls_per_case)
    columns = (
        *("target_power", "power", "power_exact", "n_cases", "n_controls", "n_total", "controls_per_case"),
        *("uptake_cases", "uptake_controls", "correlation", "ve", "alpha", "alpha_exact"),
    )

    def answer(self, solve_for: str) -> str:
        return "n_cases" if solve_for == "sample_size" else solve_for

    def formula(self, d: Inputs, cases: Floats, _: Floats) -> Floats:
        return matched_sets.power(_sets(d), cases, d.alpha)

    def enumerated(self, d: Inputs, cases: Floats, _: Floats) -> Floats:
        return matched_sets.exact_power(_sets(d), cases, d.alpha)

    def span(self, one: Inputs, ladder: Ladder, near: int) -> float:
        """The number of informative sets is random, which leaves the teeth shallow."""
        span = 8 + math.sqrt(near) / 2
        return math.inf if np.isnan(self.enumerated(one, np.array([near + 3 * span]), np.zeros(1))).any() else span

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        return super().measures(d, first, second) | {"n_controls": first * d.controls_per_case}

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        sets = {"controls_per_case": np.full(len(d), float(design.controls_per_case))}
        return super().power_of_design(d.adding(sets), design)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        """Where there is an exact power, its own warning stands in place of these."""
        unchecked = self.rests_on_formula(d)
        lower = matched_sets.power(_sets(d), d.n_cases, d.alpha, own_uptake=True)
        yield _Suspicion(
            unchecked & (d.power - lower > POWER_SHORTFALL / 2),
            "Dupont’s formula overstates the power with several controls and a correlation: where each set has its "
            "own uptake, the power is about {lower:.3f}. Add cases, and check the design by simulation.",
            "correlation",
            {"lower": np.floor(lower * 1e3) / 1e3},
            doubt="the formula overstates the power",
        )
        yield _Suspicion(
            unchecked & (d.n_cases * matched_sets.moments(_sets(d))[2] < HANDFUL),
            "Few sets are expected in which the case and a control differ in each direction, so the normal "
            "approximation behind the power is in doubt. Use calculation: exact.",
            doubt=FEW_CASES,
        )

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return observational.matched_trials(row, rng, trials)

    def draws(self, row: Row) -> float:
        return 3 * row.n_cases


def _sets(d: Inputs) -> matched_sets.Sets:
    return matched_sets.Sets(d.uptake_controls, 1 - d.ve, d.correlation, d.controls_per_case)
