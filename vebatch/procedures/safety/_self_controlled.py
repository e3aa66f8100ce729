"""The self-controlled case series: the incidence of a rare event in a window after vaccination."""

import math
from collections.abc import Iterator

import numpy as np

from vebatch.designs import (
    FEW_CASES,
    HANDFUL,
    EnumeratedDesign,
    Finding,
    Inputs,
    Ladder,
    OneCount,
    Ratio,
    Row,
    _Suspicion,
    staying,
)
from vebatch.simulation import observational
from vebatch.stats import case_series, mixture
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial

_SCAN_WORK = 5_000_000  # numbers of cases scanned, times the numbers of vaccinated cases for each


class SelfControlled(EnumeratedDesign):
    """The test is on the side of 1 where the assumed relative incidence is; `side` keeps it under other values."""

    effect = Ratio("relative_incidence", "", "relative incidence")
    groups = OneCount("cases")
    columns = (
        *("target_power", "power", "power_exact", "cases", "expected_vaccinated", "expected_in_window"),
        *("relative_incidence", "risk_window", "observation", "share_vaccinated", "alpha", "alpha_exact"),
    )

    alpha_remedy = "Use test: binomial, or lower alpha."
    exact_tests = ("binomial",)

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield Finding(
            d.risk_window >= d.observation,
            "risk_window is not shorter than observation, which leaves no time to compare it with. "
            "observation is the whole period, the window included: lengthen it.",
            "risk_window",
        )

    def null_ve(self, d: Inputs) -> Floats:
        return np.ones(len(d))

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        message = f"A relative_incidence of 1 is no effect, so {consequence}. Give the value to be detected."
        return Finding(d.relative_incidence == 1, message, "relative_incidence")

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        return np.where(_side(design) * (d.relative_incidence - 1) > 0, 1.0, 0.0)

    def under_null(self, row: Row) -> Row:
        return Row(row, side=_side(row), relative_incidence=row.relative_incidence**0)

    def formula(self, d: Inputs, cases: Floats, _: Floats) -> Floats:
        return case_series.power(_series(d), cases, d.alpha)

    def enumerated(self, d: Inputs, cases: Floats, _: Floats) -> Floats:
        return case_series.exact_power(d.test, _series(d), cases, d.alpha)

    def span(self, one: Inputs, ladder: Ladder, near: int) -> float:
        series = _series(one)
        spread = min((share * (1 - share) * series.vaccinated).item() for share in (series.r, series.in_window))
        span = min(3 * math.sqrt(near / max(spread, 1e-300)), 2 * near) + 10
        _, listed = mixture.likely(Binomial(np.array([float(near)]), series.vaccinated))
        return span if span * listed.item() <= _SCAN_WORK else math.inf

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        series = _series(d)
        vaccinated = first * series.vaccinated
        expected = {"expected_vaccinated": vaccinated, "expected_in_window": vaccinated * series.in_window}
        return super().measures(d, first, second) | expected

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        cases = staying(d, design, "cases", "enrol_total", "dropout")
        d = d.adding({"side": np.full(len(d), _side(design))}).choosing(fall_back=False)
        return self.power(d, cases, np.zeros(len(d)))

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        series = _series(d)
        rarest = np.minimum(*(np.minimum(share, 1 - share) for share in (series.r, series.in_window)))
        yield _Suspicion(
            (d.expected_vaccinated * rarest < HANDFUL) & self.rests_on_formula(d),
            f"Fewer than {HANDFUL} events are expected inside or outside the window, with or without the effect, so "
            "the normal approximation behind the power is in doubt. Use calculation: exact.",
            doubt=FEW_CASES,
        )

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return observational.case_series_trials(Row(row, side=_side(row)), rng, trials)


def _side(d: Inputs | Row) -> Floats:
    return d.get("side", np.where(d.relative_incidence < 1, -1.0, 1.0))


def _series(d: Inputs) -> case_series.Series:
    return case_series.Series(d.relative_incidence, d.risk_window / d.observation, d.share_vaccinated, _side(d))
