"""The cases of a trial's case-driven tests, which are settled before its enrolment is sought."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vebatch.designs import Inputs, Row
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._joint import Chances
from vebatch.procedures.trial._layout import Layout, Test

Designs = dict[int, Row | str]

MOST_BLOCKS = 10_000_000
_LOWEST_POWER, _HIGHEST_POWER = 0.1, 0.9999
_DECIMALS = 4
_NUMBERS = ("alpha", "correlation", "dropout", "target_power", "enrol_at_least")
_CHOICES = ("sides", "testing", "success", "crossing", "solve_for")


def settled(row: Row, size_of: Callable[[Inputs], float]) -> Designs:
    """For one scenario: each case-driven test's solved design, by its place, or the reason why it has none.

    `size_of` finds a scenario's enrolment, which says how likely a gate of subjects is to open.
    """
    layout: Layout = row.layout
    key = (*map(row.get, (*_NUMBERS, *_CHOICES)), row.solve_for == "power" and row.enrol_total)
    if key not in layout.found_cases:
        layout.found_cases[key] = _settle(row, size_of)
    return layout.found_cases[key]


def one_scenario(row: Row) -> Inputs:
    """With its tests as they were typed."""
    numbers = {key: np.array([row[key]], dtype=float) for key in _NUMBERS if key in row}
    shared = {key: row[key] for key in ("layout", *_CHOICES)}
    return Inputs(np.zeros(1, dtype=np.int64), numbers, shared | {"tests": row.layout.tests})


def _settle(row: Row, size_of: Callable[[Inputs], float]) -> Designs:
    layout: Layout = row.layout
    designs: Designs = {}
    largest = Enrolled(one_scenario(row), layout, MOST_BLOCKS * layout.parts[:, None], [designs])
    counted = [index for index in range(len(layout.objectives)) if largest.first_test(index).shape == "cases"]
    for index in counted:
        _design(largest, index, layout.objectives[index].power)
    sought = [
        index for index in counted if layout.finds_cases(index) and layout.objectives[index].role != "descriptive"
    ]
    trials = [largest]
    if any(_waits_on_subjects(largest, index) for index in sought):
        unasked = [replace(one, power=None) if index in sought else one for index, one in enumerate(layout.objectives)]
        provisional = largest.d.choosing(layout=replace(layout, objectives=tuple(unasked)), provisional_cases=designs)
        total = row.enrol_total if row.solve_for == "power" else size_of(provisional)
        trials.insert(0, replace(largest, arms=layout.split(np.array([total]))))
    for index in sought:
        if not any(_meet_its_power(trial, index) for trial in trials):
            _design(largest, index, layout.objectives[index].power)
    return designs


def _waits_on_subjects(trial: Enrolled, index: int) -> bool:
    if index not in trial.family or trial.d.testing in ("bonferroni", "none"):
        return False
    others = trial.family[: trial.family.index(index)] if trial.d.testing == "sequence" else trial.family
    return any(trial.first_test(other).shape != "cases" for other in others)


def _meet_its_power(trial: Enrolled, index: int) -> bool:
    """Its power is that of being claimed: behind a gate its tests must reach more; if one will do, less."""
    objective = trial.objectives[index]
    wanted = objective.power or 0

    def is_enough(power: float) -> bool:
        _design(trial, index, power)
        return bool(Chances(replace(trial), np.array([np.nan])).claimed(index).item() >= wanted)

    if not is_enough(wanted):
        low, high = wanted, _HIGHEST_POWER
        if not is_enough(high):
            return False
    elif objective.needed < len(objective.tests):
        low, high = min(_LOWEST_POWER, wanted), wanted
    else:
        return True
    # In few decimals, since futility bounds spend what it leaves, and the report must state that.
    while low < (middle := round((low + high) / 2, _DECIMALS)) < high:
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return is_enough(high)


def _design(trial: Enrolled, index: int, power: float | None) -> None:
    """Solves the objective's tests for this power of their own, in the designs that `trial` holds."""
    (designs,) = trial.cases
    assert isinstance(designs, dict)
    for test in trial.objectives[index].tests:
        designs[test] = _solved(trial.tests[test], trial.d, trial.planning_level(index).item(), power)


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
