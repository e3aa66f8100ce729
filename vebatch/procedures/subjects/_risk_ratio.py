"""Efficacy from attack rates, against any margin."""

from collections.abc import Iterator, Sequence

import numpy as np

from vebatch.designs import RISKS, Inputs, Row, SubjectLooks, Test, TwoProportions
from vebatch.simulation import _looks, counts, scores
from vebatch.stats import normal, risk_ratio
from vebatch.stats.arrays import Bools, Floats


class RiskRatio(SubjectLooks, TwoProportions):
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total", *RISKS.columns, "alpha"),
        *("alpha_exact", "mean_n_at_stop", "expected_cases_vaccine", "expected_cases_control"),
    )

    compared = "attack rates"
    alpha_remedy = "At a margin of 0, use test: fisher. Otherwise lower alpha, or make the study larger."

    def formula(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        risks = d.p_vaccine, d.p_control
        return risk_ratio.power(self.z_test(d), risks, (vaccine, control), 1 - d.ve_margin, d.alpha, vaccine + control)

    def large_sample_test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        def rejects(a: Floats, b: Floats, n1: Floats, n2: Floats, ratio: Floats, bound: Floats) -> Bools:
            return risk_ratio.statistic(self.z_test(d), (a, b), (n1, n2), ratio) > bound

        return Test(rejects, (vaccine, control, 1 - d.ve_margin, normal.critical_value(d.alpha)))

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.events(drawn, (row.p_vaccine, row.p_control))

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        sizes = row.n_vaccine, row.n_control
        return counts.risk_ratio_test(row, (observed[0] / sizes[0], observed[1] / sizes[1]), sizes)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return counts.risk_ratio_trials(row, rng, trials)

    def tests_by_look(
        self, row: Row, looks: Sequence[Row], rng: np.random.Generator, trials: int
    ) -> Iterator[_looks.Test]:
        return _looks.events(self.rejects_observed, looks, rng, trials)
