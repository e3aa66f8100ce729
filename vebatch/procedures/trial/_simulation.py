"""Draws whole trials: one set of subjects for every test whose procedure can observe them, and the rest apart."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from vebatch.designs import Inputs, Row
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._joint import claims_in, succeeds_in
from vebatch.procedures.trial._layout import Test
from vebatch.stats.arrays import Bools, Floats

TOGETHER, APART, BY_POWER = "together", "apart", "by its power"
_VALUES_AT_ONCE = 2**21
_LEVELS_TRIED = 4  # roughly, for a test that is drawn apart


def how_drawn(trial: Enrolled, index: int, own: Inputs) -> str:
    """`own` are the test's inputs. Empty for one that makes no claim."""
    objective, plugin = trial.objectives[trial.owners[index]], trial.tests[index].plugin
    if objective.role == "descriptive":
        return ""
    if "plan" in own and plugin.simulates:
        return APART
    # A subclass that draws its trials in its own way has not told its parent's `observe` of that.
    first = next(base for base in type(plugin).__mro__ if {"observe", "rejects", "simulate"} & vars(base).keys())
    if "observe" in vars(first) and plugin.observe(own.row(0), [np.zeros((2, 1))] * len(objective.groups)) is not None:
        return TOGETHER
    return APART if plugin.simulates else BY_POWER


def draws(trial: Enrolled) -> float:
    total = float(trial.arms.sum())
    for index, test in enumerate(trial.tests):
        owner = trial.owners[index]
        own = trial.results(index, trial.full_level(owner))[0]
        how = how_drawn(trial, index, own)
        total += (
            trial.evaluable[owner].sum()
            if how == TOGETHER
            else _LEVELS_TRIED * test.plugin.draws(own.row(0)) * (how == APART)
        )
    return total


def simulated(trial: Enrolled, rng: np.random.Generator, trials: int) -> dict[str, Bools]:
    """For one scenario: success under the assumptions, and a false claim in each null configuration."""
    verdict = _verdicts(trial, rng, trials)
    found = {
        "simulated_power": succeeds_in(trial, claims_in(trial, trials, lambda test, level: verdict(test, level, False)))
    }
    for number, null in enumerate(_null_configurations(trial)):

        def passes(test: int, level: float, null: frozenset[int] = null) -> Bools:
            # A true hypothesis that is sure to pass opens every gate, which is the worst case.
            return verdict(test, level, True) if test in null else np.ones(trials, dtype=bool)

        false = [len(null & {*one.tests}) > len(one.tests) - one.needed for one in trial.objectives]
        found[f"simulated_alpha#{number}"] = claims_in(trial, trials, passes)[false].sum(axis=0) > 0
    return found


def _null_configurations(trial: Enrolled) -> Iterator[frozenset[int]]:
    """The tests at their margins: just enough to make one objective false; enough for each; and all."""
    claiming = [one for one in trial.objectives if one.role != "descriptive"]
    fewest = [frozenset(one.tests[: len(one.tests) - one.needed + 1]) for one in claiming]
    everything = frozenset(test for one in claiming for test in one.tests)
    return iter(dict.fromkeys([*fewest, frozenset().union(*fewest), everything]))


def _verdicts(trial: Enrolled, rng: np.random.Generator, trials: int) -> Callable[[int, float, bool], Bools]:
    """In which trials a test passes at a level, under its assumptions or at its margin."""
    claiming = [test for one in trial.objectives if one.role != "descriptive" for test in one.tests]
    inputs = {test: trial.results(test, trial.full_level(trial.owners[test]))[0] for test in claiming}
    how = {test: how_drawn(trial, test, own) for test, own in inputs.items()}
    rows = {
        (test, False): _on_one_side(trial.tests[test], inputs[test].row(0))
        for test in claiming
        if how[test] == TOGETHER
    }
    rows |= {(test, True): trial.tests[test].plugin.under_null(row) for (test, _), row in rows.items()}
    seeds = rng.integers(2**62, size=len(trial.tests))
    observed = _observed(trial, rows, rng, trials) if rows else {}

    @cache
    def apart(test: int, level: float) -> dict[bool, Bools]:
        """The same random numbers serve at every level."""
        own_rng, (own, outcome) = np.random.default_rng(seeds[test]), trial.results(test, np.array([level]))
        if how[test] == BY_POWER:
            luck = own_rng.random(trials)
            return {False: luck < own.power, True: luck < level}
        row = own.row(0)
        for name, table in outcome.tables.items():
            row[name] = [Row(zip(table, line, strict=True)) for line in zip(*table.values(), strict=True)]
        drawn = trial.tests[test].plugin.simulate(row, own_rng, trials)
        return {False: drawn["simulated_power"], True: drawn["simulated_alpha"]}

    @cache
    def verdict(test: int, level: float, null: bool) -> Bools:
        if level <= 0:
            return np.zeros(trials, dtype=bool)
        if how[test] != TOGETHER:
            return apart(test, level)[null]
        return trial.tests[test].plugin.rejects_observed(Row(rows[test, null], alpha=level), observed[test, null])

    return verdict


def _on_one_side(test: Test, row: Row) -> Row:
    """A trial's errors are one-sided, so a test for a difference either way is followed on the side of its effect."""
    return Row(row, better="higher" if test.higher_wins else "lower") if test.is_either_way else row


def _observed(
    trial: Enrolled, rows: dict[tuple[int, bool], Row], rng: np.random.Generator, trials: int
) -> dict[tuple[int, bool], Floats]:
    """Each subject has a normal score for each outcome, which with the chance sqrt(correlation) is their common one.

    Two titres then have that correlation, and so do two responses of one rate; a shared normal factor gives less.
    """
    (outcomes, signs), correlation = trial.outcomes, trial.d.correlation.item()
    counts = {test: trial.evaluable[trial.owners[test], :, 0].astype(int) for test, _ in rows}
    for test in (test for test in counts if trial.tests[test].shape == "lots"):
        counts[test] = np.minimum(counts[test], int(trial.sizes(trial.owners[test])[0].item()))
    most = np.max(list(counts.values()), axis=0)
    step = max(1, _VALUES_AT_ONCE // int(most.sum()))
    parts: dict[tuple[int, bool], list[Floats]] = {key: [] for key in rows}
    for width in (min(step, trials - start) for start in range(0, trials, step)):
        factors = [rng.standard_normal((count, width)) for count in most] if correlation else []
        for outcome in dict.fromkeys(outcomes[list(counts)].tolist()):
            tests = [test for test in counts if outcomes[test] == outcome]
            scores = [rng.standard_normal((count, width)) for count in np.max([counts[test] for test in tests], axis=0)]
            for own, common in zip(scores, factors, strict=False):
                np.copyto(own, common[: len(own)], where=rng.random(own.shape) < math.sqrt(correlation))
            for test in tests:
                groups = trial.objectives[trial.owners[test]].groups
                drawn = [
                    signs[test] * np.concatenate([scores[arm][: counts[test][arm]] for arm in arms]) for arms in groups
                ]
                for null in (False, True):
                    seen = trial.tests[test].plugin.observe(rows[test, null], drawn)
                    assert seen is not None
                    parts[test, null].append(seen)
    return {key: np.concatenate(own, axis=1) for key, own in parts.items()}
