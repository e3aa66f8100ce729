"""The cases of a trial's case-driven tests. They do not depend on the enrolment, so they are settled first."""

from dataclasses import replace

import numpy as np

from vebatch.designs import Inputs, Row
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._integration import Care
from vebatch.procedures.trial._joint import Chances
from vebatch.procedures.trial._layout import Layout, Test

Designs = dict[int, Row | str]

_ROUNDS = 12
_HIGHEST_POWER = 0.9999


def settled(row: Row) -> Designs:
    """For one scenario: each case-driven test's solved design, by its place, or the reason why it has none."""
    layout: Layout = row.layout
    key = (row.alpha, row.sides, row.testing)
    if key not in layout.found_cases:
        layout.found_cases[key] = _settle(row)
    return layout.found_cases[key]


def one_scenario(row: Row) -> Inputs:
    """With its tests as they were typed."""
    numbers = {key: np.array([row[key]], dtype=float) for key in ("alpha", "correlation", "dropout") if key in row}
    shared = {key: row[key] for key in ("layout", "sides", "testing", "success")}
    return Inputs(np.zeros(1, dtype=np.int64), numbers, shared | {"tests": row.layout.tests})


def _settle(row: Row) -> Designs:
    layout: Layout = row.layout
    designs: Designs = {}
    trial = Enrolled(one_scenario(row), layout, 1000 * layout.parts[:, None], [designs], "sure")
    counted = [index for index in range(len(layout.objectives)) if trial.first_test(index).shape == "cases"]

    def design(index: int, power: float | None) -> None:
        for test in layout.objectives[index].tests:
            designs[test] = _solved(layout.tests[test], trial.d, trial.planning_level(index).item(), power)

    for index in counted:
        design(index, layout.objectives[index].power)
    for index in counted:
        objective = layout.objectives[index]
        sought = [test for test in objective.tests if layout.tests[test].has_target]
        # Its power is that of being claimed, so behind a gate its own tests must reach more.
        for _ in range(_ROUNDS if sought and objective.role != "descriptive" else 0):
            claimed = Chances(replace(trial), np.array([np.nan]), Care()).claimed(index).item()
            if not 0 < claimed < (objective.power or 0):
                break
            own = min(one.power for test in sought if isinstance(one := designs[test], Row))
            higher = own * ((objective.power or 0) / claimed) ** (1 / len(objective.tests)) + 1e-9
            if higher > _HIGHEST_POWER:
                break
            design(index, higher)
    return designs


def _solved(test: Test, trial: Inputs, level: float, power: float | None) -> Row | str:
    d = test.at(trial, np.array([level]))
    d = d.adding({"target_power": np.array([power])}) if test.has_target else d
    for obstacle in test.plugin.obstacles(d):
        if obstacle.rows(d).any():
            return obstacle.worded(d, 0)
    outcome = test.plugin.compute(d)
    for failure in outcome.failures:
        if failure.rows(d).any():
            return failure.worded(d, 0)
    return d.adding({name: np.broadcast_to(values, 1) for name, values in outcome.columns.items()}).row(0)
