"""Efficacy against burden of illness at a fixed number of cases (Callegaro et al. 2020, appendix A)."""

import numpy as np

from vebatch.designs import CaseDesign, Inputs, Row
from vebatch.procedures.burden._burden_scores import SCORE_COLUMNS, BurdenTest
from vebatch.simulation.burden import Arm, burden_test_at_cases
from vebatch.simulation.case_driven import vaccine_share
from vebatch.stats import burden
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.case_split import case_share


class BurdenOfIllnessEvents(BurdenTest, CaseDesign):
    columns = (
        *("target_power", "power", "cases", "n_vaccine", "n_control", "n_total", "chance_of_cases"),
        *("chance_of_cases_in_all", "p_control", *SCORE_COLUMNS, "alpha"),
    )

    def power(self, d: Inputs, cases: Floats) -> Floats:
        share = case_share(d.ve, d.allocation.second_per_first)
        vaccine = burden.Group(cases, share, d.mean_vaccine, d.sd_vaccine)
        control = burden.Group(cases, 1 - share, d.mean_control, d.sd_control)
        if d.test == "difference":
            return burden.events_difference_power(vaccine, control, d.allocation.second_per_first, d.alpha, d.sides)
        return burden.events_power(vaccine, control, d.rr, d.alpha, d.sides)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        vaccine = Arm(row.allocation.first, 0, row.mean_vaccine, row.sd_vaccine)
        control = Arm(row.allocation.second, 0, row.mean_control, row.sd_control)
        share = vaccine_share(row, row.ve)
        return burden_test_at_cases(
            vaccine, control, int(row.cases), share, row.scores, row.alpha, row.sides, rng, trials, row.test
        )

    def draws(self, row: Row) -> float:
        return 2 * row.cases
