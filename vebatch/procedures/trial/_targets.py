"""What a trial's size must meet."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from vebatch.designs import SizedDesign
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._joint import Chances
from vebatch.stats.arrays import Floats

FLOOR = "the least enrolment"


class Target(NamedTuple):
    """`objective` is its place, or None for the trial's own. `what` names it in a sentence."""

    objective: int | None
    what: str
    reached: Floats
    wanted: Floats
    is_chance: bool = True

    @property
    def margin(self) -> Floats:
        """Negative where it is missed."""
        return np.nan_to_num(self.reached - self.wanted, nan=-1)


def of_sizes(trial: Enrolled) -> Iterator[Target]:
    """Those that need no joint power."""
    d, ones = trial.d, np.ones(len(trial.d))
    if "enrol_at_least" in d:
        yield Target(None, FLOOR, trial.arms.sum(axis=0), d.enrol_at_least, is_chance=False)
    for index, objective in enumerate(trial.objectives):
        filled = ~trial.is_too_small(index)
        for arm, count in objective.subset.items() if isinstance(objective.subset, Mapping) else ():
            filled &= trial.arms[arm] >= count
        for at in (at for at in objective.tests if trial.tests[at].shape == "cases"):
            filled &= sum(trial.sizes(index)) >= trial.inputs(at, trial.planning_level(index)).cases
        yield Target(index, "its subjects", np.where(filled, np.inf, 0), ones, is_chance=False)
        for at in objective.tests:
            test, sizes = trial.tests[at], trial.sizes(index)
            if test.shape == "cases":
                own = trial.inputs(at, trial.planning_level(index))
                if (chances := test.case_chances(own)) is not None and (
                    objective.role != "descriptive" or objective.power
                ):
                    # 11,000 x (0.004 + 0.01) is 154, whatever the floats say.
                    expected = (sizes[0] * chances[0] + sizes[1] * chances[1]) * (1 + 1e-14)
                    yield Target(index, "its cases", expected, own.cases, is_chance=False)
            elif test.has_target and isinstance(test.plugin, SizedDesign):
                own = trial.inputs(at, ones)
                merit = test.plugin.merit(own, *test.plugin.groups.given(own))
                yield Target(index, "its target", merit, test.plugin.target(own), is_chance=False)


def of_power(chances: Chances) -> Iterator[Target]:
    for index, objective in enumerate(chances.trial.objectives):
        if objective.power is not None:
            reached = chances.alone(index) if objective.role == "descriptive" else chances.claimed(index)
            yield Target(index, "its power", reached, np.full(len(reached), objective.power))
    if not np.isnan(chances.target).all():
        yield Target(None, "the power", chances.success(), chances.target)
