"""Designs that are sized for the power of a test."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from vebatch.designs.groups import EqualGroups, staying
from vebatch.designs.hypothesis_test import HypothesisTest, rounded_down, size_guess
from vebatch.designs.sized_design import SizedDesign, Solution
from vebatch.designs.sketches import SizeCurve, Sketch
from vebatch.inputs import Inputs, Row
from vebatch.solve.allocation import Ladder, copies
from vebatch.stats.arrays import Floats, Numbers


class PowerDesign(HypothesisTest, SizedDesign):
    """A test, sized in subjects. Its schema takes in `power_target`, an effect, and sizes such as `subjects`.

    Must write: `columns` and `power`. For the simulation check, add `rejects`.

    For one group, or several of one size, set `groups = EqualGroups(...)` and write `power` all the same. Do not write
    `merit`: a test's merit is its power. `formula` belongs to `EnumeratedDesign` alone.
    """

    @abstractmethod
    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """Must write, except in an `EnumeratedDesign` or a `OneSizeDesign`. The chance that the test rejects.

        `vaccine` and `control` are the evaluable sizes in one comparison, each of shape (len(d),) like the result. They
        need not be whole, and the power must grow with them. Take the sizes from these and never from `d`. With
        `EqualGroups`, `vaccine` is the size of each group and `control` is 0. `d.alpha` is one-sided.
        """

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats] | None:
        """May write. The cases expected of one vaccinee and of one control; None where the endpoint counts no cases."""
        return self.effect.cases_per_subject(d)

    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        return self.power(d, first, second)

    def target(self, d: Inputs) -> Floats:
        return d.target_power

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        return self.guess_by(self.power, d, ladder)

    def guess_by(self, power: Callable[[Inputs, Floats, Floats], Floats], d: Inputs, ladder: Ladder) -> Floats:
        """Do not write. A `guess` from another function with the arguments of `power`, such as a cheaper one."""
        if ladder.fixed:
            return np.full(len(d), float(ladder.least))
        one, four = (power(d, *ladder.sizes(d, np.full(len(d), step), rounded=False)) for step in (1.0, 4.0))
        return size_guess(one, four, d.target_power)

    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        return "a power of {target_power:g}: the most it can reach is {best:.4f}", rounded_down(best)

    def solve(self, d: Inputs) -> Solution:
        found = super().solve(d)
        if d.solve_for == self.effect.key:
            sized = d.adding({"first": found.first, "second": found.second})
            found.columns, found.failures = self.smallest_ve(sized, lambda d: self.power(d, d.first, d.second))
        return found

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        vaccine, control = self.subjects(d, first, second)
        chances = self.cases_per_subject(d)
        return {
            "power": self.power(d, first, second),
            **(subject_columns(vaccine, control, chances, copies(d)) if chances else {}),
        }

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        first, second = (
            staying(d, design, key, key.replace("n_", "enrol_", 1), "dropout") if key else np.zeros(len(d))
            for key in self.keys[:2]
        )
        return self.power(d, first, second)

    def subjects(self, d: Inputs, vaccine: Floats, control: Floats) -> tuple[Floats, Floats]:
        """May write, where the sizes count something else. The subjects in the two groups of these sizes."""
        return vaccine, control

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield SizeCurve(self.keys, "power", self.power, self.groups.total)


class OneSizeDesign(PowerDesign):
    """Only a shorthand for a `PowerDesign` with `groups = EqualGroups("vaccine")`, whose `power` has no second size.

    Must write: `columns` and `power_of`. For the simulation check, add `rejects`.
    """

    groups: ClassVar[EqualGroups] = EqualGroups("vaccine")

    @abstractmethod
    def power_of(self, d: Inputs, size: Floats) -> Floats:
        """Must write, in place of `power`. The same power, with `size` subjects in each group."""

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        return self.power_of(d, vaccine)


def subject_columns(
    vaccine: Floats, control: Floats, cases_per_subject: tuple[Floats, Floats], vaccine_groups: Numbers = 1
) -> dict[str, Floats]:
    """The columns of the subjects and the expected cases, for groups of sizes `vaccine` and `control`.

    `cases_per_subject` is (vaccine, control). The total takes in `vaccine_groups` groups of the first size.
    """
    return {
        "n_vaccine": vaccine,
        "n_control": control,
        "n_total": vaccine_groups * vaccine + control,
        "expected_cases_vaccine": vaccine * cases_per_subject[0],
        "expected_cases_control": control * cases_per_subject[1],
    }


def __getattr__(name: str) -> Any:
    """Release 0.1.0 had the cluster design here."""
    if name not in ("ClusterDesign", "FEW_CLUSTERS"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("vebatch.designs.cluster_design"), name)
