"""Efficacy against any margin in an unmatched case-control or test-negative study."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vebatch.designs import (
    FEW_CASES,
    HANDFUL,
    EnumeratedDesign,
    Finding,
    Inputs,
    Ladder,
    Row,
    Test,
    _Suspicion,
    staying,
)
from vebatch.procedures.observational._effectiveness import UPTAKES
from vebatch.procedures.observational._field_groups import CasesAndControls
from vebatch.simulation import observational
from vebatch.stats import _lines, case_control, enumeration, mixture, normal
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.enumeration import Binomial, Count

_MIXTURE_WORK = 200_000  # numbers of cases listed, times the numbers of vaccinated cases for each
_MIXTURE_SPAN = 12  # the mean over the number of cases all but smooths the sawtooth away


class CaseControlTest(EnumeratedDesign):
    arms = ("cases", "controls")
    effect = UPTAKES
    groups = CasesAndControls("n", arms)
    columns = (
        *("target_power", "power", "power_exact", "n_cases", "n_controls", "n_total", "share_positive"),
        *("uptake_cases", "uptake_controls", *UPTAKES.columns, "alpha", "alpha_exact"),
    )

    alpha_remedy = "Use test: fisher, or make the study larger."
    exact_tests = ("fisher",)

    def formula(self, d: Inputs, cases: Floats, controls: Floats) -> Floats:
        if "share_positive" in d:
            cases, controls = (cases + controls) * d.share_positive, (cases + controls) * (1 - d.share_positive)
        uptakes = d.uptake_cases, d.uptake_controls
        return case_control.power(_z_test(d), uptakes, (cases, controls), 1 - d.ve_margin, d.alpha)

    def counts(self, d: Inputs, cases: Floats, controls: Floats) -> tuple[Count, Count]:
        return Binomial(cases, d.uptake_cases), Binomial(controls, d.uptake_controls)

    def test(self, d: Inputs, cases: Floats, controls: Floats) -> Test:
        def rejects(a: Floats, b: Floats, n1: Floats, n2: Floats, ratio: Floats, bound: Floats) -> Bools:
            return case_control.statistic(_z_test(d), (a, b), (n1, n2), ratio) > bound

        if d.test == "fisher":
            return Test(
                case_control.exact_rejects,
                (cases, controls, 1 - d.ve_margin, d.alpha),
                rough=lambda a, b, n1, n2, ratio, alpha: rejects(a, b, n1, n2, ratio, normal.critical_value(alpha)),
            )
        return Test(rejects, (cases, controls, 1 - d.ve_margin, normal.critical_value(d.alpha)))

    def enumerated(self, d: Inputs, cases: Floats, controls: Floats) -> Floats:
        """A test-negative study does not choose how many are cases, so its power is the mean over that number."""
        fixed, tested = super().enumerated, cases + controls
        if "share_positive" not in d:
            return fixed(d, cases, controls)
        d = d.choosing(_summing=d.get("_summing", _lines.chance))

        def given(rows: Ints, positive: Floats) -> Floats:
            both = (positive > 0) & (positive < tested[rows])
            chances = np.zeros(len(rows))
            chances[both] = fixed(d.take(rows[both]), positive[both], (tested[rows] - positive)[both])
            return chances

        return mixture.averaged(given, Binomial(tested, d.share_positive), _most_listed(d, tested))

    def span(self, one: Inputs, ladder: Ladder, near: int) -> float:
        if "share_positive" not in one:
            return super().span(one, ladder, near)
        furthest = np.sum(ladder.sizes(one, np.array([near + 4.0 * _MIXTURE_SPAN])), axis=0)
        listed = mixture.likely(Binomial(furthest, one.share_positive))[1] <= _most_listed(one, furthest)
        return _MIXTURE_SPAN if listed.all() else math.inf

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """A design that fixes the number tested keeps that; one that fixes both groups keeps both."""
        if "share_positive" not in design:
            arrays = {key: values for key, values in d.arrays.items() if key != "share_positive"}
            return super().power_of_design(replace(d, arrays=arrays), design)
        d = d.adding({"share_positive": d.get("share_positive", np.full(len(d), design.share_positive))})
        return self.power(d, staying(d, design, "n_total", "enrol_total", "dropout"), np.zeros(len(d)))

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        groups = (d.n_cases, d.uptake_cases), (d.n_controls, d.uptake_controls)
        smallest = np.minimum(*(size * np.minimum(uptake, 1 - uptake) for size, uptake in groups))
        yield _Suspicion(
            (smallest < HANDFUL) & self.rests_on_formula(d),
            f"Fewer than {HANDFUL} subjects are expected in a cell of the table, so the normal approximation behind "
            "the power is in doubt. Use calculation: exact.",
            doubt=FEW_CASES,
        )

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return observational.case_control_trials(row, rng, trials)


def _most_listed(d: Inputs, tested: Floats) -> Floats:
    """Of the numbers of cases."""
    return _MIXTURE_WORK / enumeration.values_listed(Binomial(tested * d.share_positive, d.uptake_cases))


def _z_test(d: Inputs) -> str:
    return "corrected_chi_square" if d.test == "fisher" else d.test
