"""Efficacy against any margin where the disease is rare (PASS chapter 111)."""

from collections.abc import Iterator, Sequence

import numpy as np

from vebatch.designs import (
    POWER_SHORTFALL,
    RISKS,
    EnumeratedDesign,
    Finding,
    Inputs,
    Row,
    Test,
    _Aside,
)
from vebatch.simulation import counts, scores
from vebatch.stats import case_split, normal
from vebatch.stats.arrays import Bools, Floats

RARE = 0.1


class LowIncidence(EnumeratedDesign):
    alpha_remedy = "Use the procedure exact_cases, whose test holds its level."
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total", *RISKS.columns, "alpha"),
        *("alpha_exact", "expected_cases_vaccine", "expected_cases_control"),
    )

    def formula(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        cases = vaccine * d.p_vaccine + control * d.p_control
        return case_split.normal_power(cases, d.ve, d.ve_margin, control / vaccine, d.alpha)

    def test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        def rejects(a: Floats, b: Floats, share: Floats, bound: Floats) -> Bools:
            return case_split.score(a, a + b, share) > bound

        return Test(rejects, (case_split.case_share(d.ve_margin, control / vaccine), normal.critical_value(d.alpha)))

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().approximation_cautions(d)
        common = np.maximum(d.p_control, d.p_vaccine) > RARE
        advice = (
            f"An attack rate is above {RARE:g}, so the disease is not rare and this test is conservative. "
            "The procedure risk_ratio suits it better."
        )
        # The exact figures allow for a common disease, so where they bear the power out, nothing stated is in doubt.
        borne_out = self.is_exact(d) | (d.power - d.get("power_exact", np.nan) <= POWER_SHORTFALL)
        yield Finding(common & ~borne_out, advice)
        yield _Aside(common & borne_out, advice)

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.events(drawn, (row.p_vaccine, row.p_control))

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        return counts.case_split_test(row, *observed)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return counts.case_split_test(row, *counts.binomial_cases(row, rng, trials))
