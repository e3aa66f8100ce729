"""Tests of one outcome that share subjects, tried on each group's own count.

The joint power correlates them as if all arms had one variance. Counts do not: at a high efficacy a shared control has
nearly all of it. Here each group has a normal score, correlated with the others by the subjects in common, and its
count is the quantile at that score. So a control that tests share has one count, and whole arms are exact.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from vebatch.designs import EnumeratedDesign, Inputs, Row
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._integration import Care, mean_over_points, root_of
from vebatch.procedures.trial._joint import claims_in, succeeds_in
from vebatch.stats import enumeration, normal
from vebatch.stats.arrays import Bools, Floats

_MOST_VALUES = 200_000  # of a count

# In which trials a test passes at a level, given the scores of its two groups.
_Verdict = Callable[[Floats], Callable[[float], Bools]]


def counted(trial: Enrolled) -> list[int]:
    """The tests of two counts that have an outcome and an arm in common with another."""
    outcomes, joined = trial.outcomes[0], np.flatnonzero(trial.joined).tolist()
    arms = [{*trial.objectives[owner].arms} for owner in trial.owners]
    return [
        index
        for index in joined
        if trial.tests[index].shape == "two groups"
        and isinstance(plugin := trial.tests[index].plugin, EnumeratedDesign)
        and type(plugin).test is not EnumeratedDesign.test
        and any(other != index and outcomes[other] == outcomes[index] and arms[other] & arms[index] for other in joined)
    ]


def power(trial: Enrolled) -> Floats:
    """In each scenario: a line for the chance that each objective is claimed, and a last for that of success."""

    def events(one: Enrolled, claimed: Bools) -> Bools:
        return np.vstack([claimed, succeeds_in(one, claimed)])

    return _chances(replace(trial, exact=True), events, len(trial.objectives) + 1, at_margins=False)


def family_wise_error(trial: Enrolled) -> Floats:
    """The chance that an objective of the family is claimed, where every test is at its margin."""
    return _chances(trial, lambda one, claimed: claimed[one.family].sum(axis=0)[None] > 0, 1, at_margins=True)[0]


def _chances(trial: Enrolled, events: Callable[[Enrolled, Bools], Bools], count: int, *, at_margins: bool) -> Floats:
    """A line for each of the `count` events."""
    tests = [test for one in trial.objectives if one.role != "descriptive" for test in one.tests]
    unknown = np.full(count, np.nan)

    def chance(one: Enrolled) -> Floats:
        if np.isnan([one.power(test, one.planning_level(one.owners[test])) for test in tests]).any():
            return unknown
        root, own = root_of(_between_groups(one, tests)), counted(one)
        verdicts = [(_by_counts if test in own else _by_power)(one, test, at_margins) for test in tests]

        def happens(points: Floats) -> Bools:
            scores = (root @ points).reshape(len(tests), 2, -1)
            passes = {test: cache(verdict(pair)) for test, verdict, pair in zip(tests, verdicts, scores, strict=True)}
            return events(one, claims_in(one, points.shape[1], lambda test, level: passes[test](level)))

        return mean_over_points(happens, root.shape[1], unknown, Care())

    return np.reshape([chance(trial.take(np.array([row]))) for row in range(len(trial.d))], (-1, count)).T


def _between_groups(one: Enrolled, tests: Sequence[int]) -> Floats:
    """The correlations of the groups' means, two for each test. A group that a test lacks is independent of all."""
    sizes = np.zeros((2 * len(tests), one.evaluable.shape[1]))
    for at, test in enumerate(tests):
        for side, arms in enumerate(one.objectives[one.owners[test]].groups if one.joined[test] else ()):
            sizes[2 * at + side, list(arms)] = one.evaluable[one.owners[test], list(arms), 0]
    roots = np.sqrt(np.maximum(sizes.sum(axis=1), 1))
    outcomes, signs = (np.repeat(values[list(tests)], 2) for values in one.outcomes)
    matrix = np.minimum(sizes[:, None], sizes).sum(axis=2) * np.outer(signs / roots, signs / roots)
    matrix *= np.where(outcomes[:, None] == outcomes, 1, one.d.correlation.item())
    np.fill_diagonal(matrix, 1)
    return matrix


def _by_power(one: Enrolled, test: int, at_margins: bool) -> _Verdict:
    """As in the joint power."""
    sizes = np.ravel(one.sizes(one.owners[test]))
    spreads = (sizes > 0) / np.sqrt(np.maximum(sizes, 1)) if sizes[0] else np.ones(2)
    weights = spreads * [1, -1] / np.hypot(*spreads)

    def verdict(scores: Floats) -> Callable[[float], Bools]:
        z = weights @ scores
        return lambda level: z <= normal.quantile(level if at_margins else one.power(test, np.array([level])))

    return verdict


def _by_counts(one: Enrolled, test: int, at_margins: bool) -> _Verdict:
    plugin = one.tests[test].plugin
    assert isinstance(plugin, EnumeratedDesign)
    sizes = one._workable_sizes(int(one.owners[test]))

    @cache
    def inputs(level: float) -> Inputs:
        d = one.inputs(test, np.array([level]))
        return d.adding(plugin.under_null(Row(d.arrays))) if at_margins else d

    d = inputs(one.planning_level(one.owners[test]).item())
    counts = plugin.counts(d, *sizes)
    if any(enumeration.values_listed(own) > _MOST_VALUES for own in counts):
        return _by_power(one, test, at_margins)
    values = [np.arange(low.item(), high.item() + 1) for low, high in (own.likely() for own in counts)]
    steps = [normal.quantile(own.cdf(listed[:-1])) for own, listed in zip(counts, values, strict=True)]

    def verdict(scores: Floats) -> Callable[[float], Bools]:
        first, second = (own.searchsorted(score) for own, score in zip(steps, scores, strict=True))
        tables, back = np.unique(first * len(values[1]) + second, return_inverse=True)
        seen = [own[at] for own, at in zip(values, np.divmod(tables, len(values[1])), strict=True)]

        def passes(level: float) -> Bools:
            if level <= 0:
                return np.zeros(len(back), dtype=bool)
            rule = plugin.test(inputs(level), *sizes)
            return rule.rejects(*seen, *(np.broadcast_to(column, len(tables)) for column in rule.columns))[back]

        return passes

    return verdict
