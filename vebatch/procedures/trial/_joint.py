"""The chance that each objective is claimed under the testing strategy, and that the trial succeeds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from vebatch.procedures.trial import _strategies
from vebatch.procedures.trial._enrolled import Enrolled, split_within
from vebatch.procedures.trial._integration import Care, Clause, Dependence, all_hold, mean_over_points, root_of
from vebatch.procedures.trial._strategies import Passes
from vebatch.stats import normal
from vebatch.stats.arrays import Bools, Floats, Ints

_STEPWISE = ("holm", "hochberg")


def claims_in(trial: Enrolled, trials: int, passes: Passes) -> Bools:
    """For a `trial` of one scenario: in which of many trials each objective is claimed, given its tests' verdicts."""

    @cache
    def passing(index: int, level: float) -> Bools:
        return _objective_passes(trial, index, level, passes)

    claimed, family = np.zeros((len(trial.objectives), trials), dtype=bool), trial.family
    for index, objective in enumerate(trial.objectives):
        if objective.role != "descriptive" and index not in family:
            claimed[index] = passing(index, trial.full_level(index).item())
    if family and trial.d.testing == "graph":
        claimed[family] = trial.graph.rejected(
            trial.d.alpha.item(), trials, lambda at, level: passing(family[at], level)
        )
    elif family:
        alpha = trial.first_levels[family[0]] if trial.d.testing == "dunnett" else trial.d.alpha
        claimed[family] = _strategies.rejected(
            trial.d.testing, len(family), alpha.item(), lambda at, level: passing(family[at], level)
        )
    return claimed


def succeeds_in(trial: Enrolled, claimed: Bools) -> Bools:
    primary = claimed[[objective.role == "primary" for objective in trial.objectives]]
    return primary.sum(axis=0) >= (len(primary) if trial.d.success == "all" else 1)


def _objective_passes(trial: Enrolled, index: int, level: float, passes: Passes) -> Bools:
    objective = trial.objectives[index]
    tests = objective.tests
    passed = _strategies.rejected(objective.testing, len(tests), level, lambda at, own: passes(tests[at], own))
    return passed.sum(axis=0) >= objective.needed


@dataclass(frozen=True, eq=False)
class Chances:
    """Each is an array over the scenarios. `target` is the power that success is held against, or NaN."""

    trial: Enrolled
    target: Floats
    care: Care = Care()  # noqa: RUF009 - it is frozen

    def success(self) -> Floats:
        trial = self.trial
        if self._recycles:
            return self._by_points[-1]
        primary = [index for index, objective in enumerate(trial.objectives) if objective.role == "primary"]
        if trial.d.success == "all" or len(primary) == 1:
            return self._all(sorted({gate for index in primary for gate in self._gates(index)}), self.target)
        # In a sequence no primary objective is claimed without the first.
        ordered = [index for index in primary if index in trial.family] if trial.d.testing == "sequence" else []
        others = [index for index in primary if index not in ordered]
        if not ordered:
            return 1 - self._all([], 1 - self.target, others)
        if not others:
            return self._all(self._gates(ordered[0]), self.target)
        return 1 - self._all([], None, others) + self._all(self._gates(ordered[0]), None, others)

    def claimed(self, index: int) -> Floats:
        return self._by_points[index] if self._recycles else self._all(self._gates(index), self._targets[index])

    def alone(self, index: int) -> Floats:
        """At the full level, with no gate."""
        trial, level = self.trial, self.trial.full_level(index)
        if trial.objectives[index].testing not in _STEPWISE:
            return self._hold([self._clause(index)], self._powers({index: level}), None)
        chances, tests = [], trial.objectives[index].tests
        for one in self._each_scenario():
            root = root_of(one.dependence(0).matrix[np.ix_(tests, tests)])

            def passing(points: Floats, one: Enrolled = one, root: Floats = root) -> Bools:
                passes = _passes_at(one, dict(zip(tests, root @ points, strict=True)))
                return _objective_passes(one, index, one.full_level(index).item(), passes)[None]

            chances.append(mean_over_points(passing, root.shape[1], np.array([np.nan]), Care(error=self.care.error)))
        return np.ravel(chances)

    @cached_property
    def _targets(self) -> Floats:
        own = [np.nan if one.power is None else one.power for one in self.trial.objectives]
        return np.array([*np.outer(own, np.ones(len(self.target))), self.target])

    @cached_property
    def _recycles(self) -> bool:
        """Whether a test's level may depend on the results of others."""
        trial = self.trial
        within = any(one.testing in _STEPWISE and one.role != "descriptive" for one in trial.objectives)
        return within or (len(trial.family) > 1 and trial.d.testing in (*_STEPWISE, "graph"))

    def _gates(self, index: int) -> list[int]:
        """The objectives that must pass for this one to be claimed, itself among them."""
        family = self.trial.family
        return family[: family.index(index) + 1] if self.trial.d.testing == "sequence" and index in family else [index]

    def _clause(self, index: int, *, denied: bool = False) -> Clause:
        objective = self.trial.objectives[index]
        tests = objective.tests[: objective.needed] if objective.testing == "sequence" else objective.tests
        return Clause(tuple(tests), objective.needed, denied)

    def _powers(self, levels: dict[int, Floats]) -> Floats:
        powers = np.zeros((len(self.trial.tests), len(self.trial.d)))
        for index, level in levels.items():
            objective = self.trial.objectives[index]
            powers[objective.tests] = [
                self.trial.power(test, level / split_within(objective)) for test in objective.tests
            ]
        return powers

    def _all(self, passing: Sequence[int], target: Floats | None, failing: Sequence[int] = ()) -> Floats:
        clauses = [*map(self._clause, passing), *(self._clause(index, denied=True) for index in failing)]
        levels = {index: self.trial.first_levels[index] for index in (*passing, *failing)}
        return self._hold(clauses, self._powers(levels), target)

    def _hold(self, clauses: Sequence[Clause], powers: Floats, target: Floats | None) -> Floats:
        care = Care(error=self.care.error) if target is None else self.care
        target = np.full(powers.shape[1], np.nan) if target is None else target
        chance = np.full(powers.shape[1], np.nan)
        for rows, dependence in self._alike:
            rows = rows[~np.isnan(powers[:, rows]).any(axis=0)]
            if len(rows):
                chance[rows] = all_hold(clauses, powers[:, rows], dependence, target[rows], care)
        return np.clip(chance, 0, 1)

    @cached_property
    def _alike(self) -> list[tuple[Ints, Dependence | None]]:
        """The scenarios that have the same correlations."""
        trial = self.trial
        if trial.is_independent:
            return [(np.arange(len(trial.d)), None)]
        sizes = np.c_[trial.evaluable.reshape(-1, len(trial.d)).T, trial.d.correlation]
        _, first, kind = np.unique(sizes, axis=0, return_index=True, return_inverse=True)
        return [(np.flatnonzero(kind.ravel() == at), trial.dependence(row)) for at, row in enumerate(first.tolist())]

    def _each_scenario(self) -> Iterator[Enrolled]:
        count = len(self.trial.d)
        return iter([self.trial]) if count == 1 else (self.trial.take(np.array([row])) for row in range(count))

    @cached_property
    def _by_points(self) -> Floats:
        """A line for each objective, and a last for success."""
        chances = np.full(self._targets.shape, np.nan)
        for row, one in enumerate(self._each_scenario()):
            tests = [test for own in one.objectives if own.role != "descriptive" for test in own.tests]
            if np.isnan([one.power(test, one.planning_level(one.owners[test])) for test in tests]).any():
                continue
            root = root_of(one.dependence(0).matrix[np.ix_(tests, tests)])

            def claims(points: Floats, one: Enrolled = one, root: Floats = root, tests: list[int] = tests) -> Bools:
                claimed = claims_in(one, points.shape[1], _passes_at(one, dict(zip(tests, root @ points, strict=True))))
                return np.vstack([claimed, succeeds_in(one, claimed)])

            chances[:, row] = mean_over_points(claims, root.shape[1], self._targets[:, row], self.care)
        return chances


def _passes_at(one: Enrolled, statistics: dict[int, Floats]) -> Passes:
    return lambda test, level: statistics[test] <= normal.quantile(one.power(test, np.array([level])))
