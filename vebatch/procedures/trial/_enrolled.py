"""A trial at one enrolment in each scenario: its objectives' subjects and levels, and each test's own power."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vebatch.designs import Inputs, Outcome, Row
from vebatch.procedures.trial._integration import Dependence
from vebatch.procedures.trial._layout import Layout, Objective, Test, rounded_down_to_subjects
from vebatch.procedures.trial._strategies import SPLITTING, Graph, dunnett_level
from vebatch.stats.arrays import Bools, Floats, Ints

SMALLEST_GROUP = 2


@dataclass(frozen=True, eq=False)
class Enrolled:
    """`d` holds the assumptions and the tests; `planned` the subsets and targets, which belong to the design.

    `arms` has a line for each arm. `cases` has, for each scenario, the solved design of each case-driven test, or the
    reason why it has none. With `exact`, a test's exact power takes the place of its formula's.
    """

    d: Inputs
    planned: Layout
    arms: Floats
    cases: Sequence[Mapping[int, Row | str]]
    exact: bool = False
    _known: dict[tuple[int, bytes], Floats] = field(default_factory=dict, init=False)

    def take(self, rows: Ints) -> "Enrolled":
        return replace(self, d=self.d.take(rows), arms=self.arms[:, rows], cases=[self.cases[row] for row in rows])

    @property
    def objectives(self) -> Sequence[Objective]:
        return self.planned.objectives

    @property
    def tests(self) -> Sequence[Test]:
        return self.d.tests

    @cached_property
    def owners(self) -> Ints:
        """Each test's objective."""
        return np.array([index for index, objective in enumerate(self.objectives) for _ in objective.tests])

    def first_test(self, index: int) -> Test:
        return self.tests[self.objectives[index].tests[0]]

    def dropout(self, index: int) -> Floats:
        own = self.d.layout.objectives[index].dropout
        return self.d.get("dropout", np.zeros(len(self.d))) if own is None else np.full(len(self.d), own)

    @cached_property
    def evaluable(self) -> Floats:
        """By objective, arm and scenario. Subjects are rounded down at each step, before any are pooled."""
        kept = [one.enrolled(self.arms) * (1 - self.dropout(index)) for index, one in enumerate(self.objectives)]
        return rounded_down_to_subjects(np.array(kept))

    def sizes(self, index: int) -> tuple[Floats, Floats]:
        """As the objective's procedure takes them: with one size the second is 0, and lots count as their smallest."""
        groups = [self.evaluable[index, list(arms)].sum(axis=0) for arms in self.objectives[index].groups]
        if self.first_test(index).shape in ("two groups", "cases"):
            return groups[0], groups[1]
        return np.min(groups, axis=0), np.zeros(len(self.d))

    def is_too_small(self, index: int) -> Bools:
        groups = [self.evaluable[index, list(arms)].sum(axis=0) for arms in self.objectives[index].groups]
        return np.min(groups, axis=0) < SMALLEST_GROUP

    def has_own_level(self, index: int) -> bool:
        return "alpha" in self.first_test(index).design.given

    @cached_property
    def family(self) -> list[int]:
        """The objectives that share the trial's alpha."""
        claiming = [index for index, one in enumerate(self.objectives) if one.role != "descriptive"]
        return [index for index in claiming if not self.has_own_level(index)]

    @cached_property
    def graph(self) -> Graph:
        return Graph.of(self.planned.graph or {"weights": {}}, [self.objectives[index].name for index in self.family])

    def full_level(self, index: int) -> Floats:
        """One-sided."""
        if not self.has_own_level(index):
            return self.d.alpha
        test = self.first_test(index)
        return np.full(len(self.d), test.design.alpha.item() / test.sides(self.d.sides))

    @cached_property
    def first_levels(self) -> Floats:
        """The level at which the strategy first tests each objective; 0 for one that a graph has yet to reach."""
        levels, count = np.array([self.full_level(index) for index in range(len(self.objectives))]), len(self.family)
        if self.d.testing in SPLITTING and count:
            levels[self.family] /= count
        elif self.d.testing == "graph":
            levels[self.family] *= self.graph.weights[:, None]
        elif self.d.testing == "dunnett" and count > 1:
            vaccine, control = np.maximum([self.sizes(index) for index in self.family], 1).swapaxes(0, 1)
            levels[self.family] = dunnett_level(self.d.alpha, vaccine, control[0])
        return levels

    def planning_level(self, index: int) -> Floats:
        """At which its tests' cases are found, and their bounds and cautions given."""
        first, objective = self.first_levels[index], self.objectives[index]
        return np.where(first > 0, first, self.full_level(index)) / split_within(objective)

    def power(self, test: int, level: Floats) -> Floats:
        """The test's own, in each scenario."""
        if (key := (test, level.tobytes())) not in self._known:
            self._known[key] = np.where(level > 0, self._power(test, np.where(level > 0, level, 0.025)), 0)
        return self._known[key]

    def _power(self, index: int, level: Floats) -> Floats:
        test, owner = self.tests[index], int(self.owners[index])
        d = test.at(self.d, level)
        if test.shape == "cases":
            # Only through a timeline can the power of given cases depend on the subjects.
            d = test.sized(d, *self._workable_sizes(owner)) if "timeline" in d else d
            power = np.full(len(d), np.nan)
            designs = [cases[index] for cases in self.cases]
            for design in {id(one): one for one in designs if isinstance(one, Row)}.values():
                rows = np.array([one is design for one in designs])
                power[rows] = test.plugin.signed(d.take(rows), test.plugin.power_of_design(d.take(rows), design))  # type: ignore[arg-type]
        else:
            power = np.where(self.is_too_small(owner), 0, test.power_at(d, *self._workable_sizes(owner)))
        if self.exact:
            exact = self.results(index, level, np.ones(len(d), dtype=bool))[0].get("power_exact", power)
            power = np.where(np.isnan(exact), power, exact)
        return np.clip(power, 0, 1)

    def _workable_sizes(self, index: int) -> tuple[Floats, Floats]:
        first, second = self.sizes(index)
        has_second = self.first_test(index).shape in ("two groups", "cases")
        return np.maximum(first, SMALLEST_GROUP), np.maximum(second, SMALLEST_GROUP * has_second)

    def inputs(self, index: int, level: Floats) -> Inputs:
        """A test's own, with its subjects and any cases."""
        test = self.tests[index]
        d = test.sized(test.at(self.d, level), *self._workable_sizes(int(self.owners[index])))
        for key in ("cases", "target_power") if test.shape == "cases" and test.has_target else ():
            designs, harmless = [cases[index] for cases in self.cases], {"cases": 100, "target_power": 0.9}
            d = d.adding(
                {key: np.array([(one if isinstance(one, Row) else harmless)[key] for one in designs], dtype=float)}
            )
        return d

    def results(self, index: int, level: Floats, audited: Bools | None = None) -> tuple[Inputs, Outcome]:
        return self.tests[index].results(self.inputs(index, level), audited)

    @cached_property
    def outcomes(self) -> tuple[Ints, Floats]:
        """A number for each test's outcome, and -1 where the test wants less of it than the first that measures it."""
        first: dict[tuple[str, str], int] = {}
        for index, test in enumerate(self.tests):
            first.setdefault((self.objectives[self.owners[index]].outcome, test.entry), index)
        numbers = [
            first[self.objectives[owner].outcome, test.entry]
            for owner, test in zip(self.owners, self.tests, strict=True)
        ]
        one_way = [index for index, test in enumerate(self.tests) if not test.stands_apart and test.is_test]
        wants = {numbers[index]: self.tests[index].higher_wins for index in reversed(one_way)}
        against = [
            index in one_way and test.higher_wins != wants[numbers[index]] for index, test in enumerate(self.tests)
        ]
        return np.array(numbers), np.where(against, -1.0, 1.0)

    @cached_property
    def joined(self) -> Bools:
        """The tests that may be correlated with others."""
        claims = [self.objectives[owner].role != "descriptive" for owner in self.owners]
        return np.array([claim and not test.stands_apart for claim, test in zip(claims, self.tests, strict=True)])

    @property
    def is_independent(self) -> bool:
        outcomes = self.outcomes[0][self.joined]
        return len(outcomes) < 2 or not (self.d.correlation.any() or len(set(outcomes.tolist())) < len(outcomes))

    def dependence(self, row: int, joined: Bools | None = None) -> Dependence:
        """Each statistic is a contrast of arm means at equal variances. In an arm, fewer subjects lie among more."""
        counts, weights = self.evaluable[:, :, row], np.zeros(self.evaluable.shape[:2])
        for index, objective in enumerate(self.objectives):
            for sign, arms in zip((1, -1), objective.groups, strict=False):
                weights[index, list(arms)] = sign / max(counts[index, list(arms)].sum(), 1)
        covariance = (weights[:, None] * weights * np.minimum(counts[:, None], counts)).sum(axis=2)
        spread = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        contrasts = (covariance / np.outer(spread, spread))[np.ix_(self.owners, self.owners)]
        (outcomes, signs), between = self.outcomes, self.d.correlation.item(row)
        joined = self.joined if joined is None else joined
        outcomes, signs = np.where(joined, outcomes, -1 - np.arange(len(outcomes))), signs * joined
        matrix = contrasts * np.where(outcomes[:, None] == outcomes, 1, between) * np.outer(signs, signs)
        matrix[np.abs(matrix) < 1e-12] = 0
        np.fill_diagonal(matrix, 1)
        return Dependence(matrix, outcomes, between)


def split_within(objective: Objective) -> int:
    """By how much an objective's own `testing` divides the level at which its tests start."""
    return len(objective.tests) if objective.testing in SPLITTING else 1
