"""Efficacy against burden of illness after a fixed follow-up (PASS chapter 121; Callegaro et al. 2020)."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from vebatch.designs import Inputs, PowerDesign, Row
from vebatch.procedures.burden._burden_scores import SCORE_COLUMNS, BurdenTest, simulated_arms
from vebatch.simulation.burden import burden_test
from vebatch.stats import burden
from vebatch.stats.arrays import Bools, Floats


class BurdenOfIllness(BurdenTest, PowerDesign):
    columns: ClassVar[Sequence[str]] = (
        *("target_power", "power", "n_vaccine", "n_control", "n_total", "p_vaccine", "p_control"),
        *(*SCORE_COLUMNS, "alpha"),
    )

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        formula = burden.difference_power if d.get("test") == "difference" else burden.ratio_power
        return formula(
            burden.Group(vaccine, d.p_vaccine, d.mean_vaccine, d.sd_vaccine),
            burden.Group(control, d.p_control, d.mean_control, d.sd_control),
            d.alpha,
            d.sides,
        )

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return burden_test(*simulated_arms(row), row.scores, row.test, row.alpha, row.sides, rng, trials)

    def draws(self, row: Row) -> float:
        return 2 * (row.expected_cases_vaccine + row.expected_cases_control)
