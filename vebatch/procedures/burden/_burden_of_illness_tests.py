"""The simulated power of six tests of burden of illness (Callegaro et al. 2020, table 5)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vebatch.designs import POWER_GAP, Finding, Inputs, Promise, Row, _Rehearsal
from vebatch.designs.sketches import SideBySide, Sketch
from vebatch.procedures.burden._burden_of_illness import BurdenOfIllness
from vebatch.procedures.burden._burden_scores import simulated_arms
from vebatch.simulation.burden import six_tests
from vebatch.stats.arrays import Bools
from vebatch.stats.burden_tests import NAMES

POWERS = tuple(f"power_{name}" for name in NAMES)


class BurdenOfIllnessTests(BurdenOfIllness):
    always_simulated = True
    columns = (
        *("n_vaccine", "n_control", "p_vaccine", "p_control", "mean_vaccine", "mean_control", "ve_boi", "ve"),
        *POWERS,
    )

    def answer(self, solve_for: str) -> str:
        return "power_ve_boi"

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        rejected = six_tests(*simulated_arms(row), row.scores, row.alpha, rng, trials)
        return {f"power_{name}": rejected[name] for name in NAMES}

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        """The powers are simulated, so only the level is in doubt."""
        for caution in super().approximation_cautions(d):
            yield replace(
                caution,
                message="The cases are so few that the tests' type I errors may be above alpha. To see them, add a "
                "scenario in which the vaccine does nothing.",
                doubt="with so few cases the type I errors may be above the level",
            )

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """Six tests cost too much to try unasked."""
        return []

    def power_of_design(self, d: Inputs, design: Row) -> None:
        """A formula gives that of one test alone."""

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise("power_ve_boi", "power of the log-ratio test", row.power, under=POWER_GAP, over=POWER_GAP)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield SideBySide(POWERS, "Simulated power", "The six tests side by side, with 95% Monte Carlo intervals")
