"""Trial generators that draw one case at a time from the subjects still at risk, for the rules of a committee."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vebatch import limits
from vebatch.inputs import Row
from vebatch.simulation.case_driven import _bound, _successes
from vebatch.simulation.subjects import Group
from vebatch.stats.arrays import Bools, Floats, Ints

_RULES = {"nominal_alpha", "futility_below", "binding"}
_FEW_LOOKS = 10
_ROUNDING = 1e-9
_ONSETS_AT_ONCE = 500_000
_PILOTS = 20


def is_needed(row: Row) -> bool:
    """Simpler designs keep the generators of `case_driven`, so that their seeds give the figures already stored."""
    return "timeline" in row or has_such_rules(
        row.plan.written if "plan" in row else {}, bool({"ve_observed_at_least", "harm_rule"} & row.keys())
    )


def has_such_rules(rules: Mapping[str, Any], floor_or_harm: bool) -> bool:
    """`rules` are the section `interim`."""
    functions = [rule for key in ("alpha_spending", "beta_spending") if isinstance(rule := rules.get(key), Mapping)]
    return (
        floor_or_harm
        or bool(_RULES & rules.keys())
        or any("hwang_shih_decani" not in function for function in functions)
        or len(rules.get("cases", ())) > _FEW_LOOKS
    )


def draws(row: Row) -> float:
    if "timeline" in row:
        return 10 * sum(group.exposures(min(row.months_expected / 6, limits.TIMELINE_YEARS)) for group in _groups(row))
    return float(4 * row.cases)


def split_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    """The count is held to the bounds in the report, and the efficacy that it shows to any floor."""
    looks = {look.cases: look for look in row.get("looks", [row])}

    def verdicts() -> Iterator[tuple[Bools, Bools]]:
        for seen, vaccine, _ in _cases(row, rng, trials):
            if look := looks.get(seen):
                ratio = vaccine / row.allocation.first / ((seen - vaccine) / row.allocation.second)
                shown = 1 - ratio >= row.get("ve_observed_at_least", -math.inf) - _ROUNDING
                passes = vaccine <= _bound(look, "success_at_most", -1)
                yield passes & shown, vaccine >= _bound(look, "futility_at_least", math.inf)

    return _successes(verdicts(), trials)


def log_rank_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    """The score test at the margin. Cox's estimate reaches a floor just where the score there is not negative."""
    only_look = Row(cases=row.cases, z_success=-NormalDist().inv_cdf(row.alpha))
    looks = {look.cases: look for look in row.get("looks", [only_look])}
    by_count = "plan" in row and "futility_below" in row.plan.written

    def verdicts() -> Iterator[tuple[Bools, Bools]]:
        expected, variance, at_floor = np.zeros((3, trials))
        for seen, vaccine, odds in _cases(row, rng, trials):
            null = _share(odds, row.ve_margin)
            expected += null
            variance += null * (1 - null)
            at_floor += _share(odds, row.ve_observed_at_least) if "ve_observed_at_least" in row else 1
            if look := looks.get(seen):
                z = (expected - vaccine) / np.sqrt(variance)
                yield (
                    (z >= _bound(look, "z_success", math.inf)) & (vaccine <= at_floor + _ROUNDING),
                    vaccine >= _bound(look, "futility_at_least", math.inf)
                    if by_count
                    else z < _bound(look, "z_futility", -math.inf),
                )

    return _successes(verdicts(), trials)


def harm_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    """The trials that reach a bound for harm, if nothing else stops them."""
    bounds = {look.cases: _bound(look, "harm_at_least", math.inf) for look in row.harm}
    signalled = np.zeros(trials, dtype=bool)
    for seen, vaccine, _ in _cases(Row(row, cases=max(bounds)), rng, trials):
        signalled |= vaccine >= bounds.get(seen, math.inf)
    return signalled


def _cases(row: Row, rng: np.random.Generator, trials: int) -> Iterator[tuple[int, Floats, Floats]]:
    """After each case: how many there are, how many are vaccinees, and the vaccinees then at risk for each control."""
    vaccine, odds = np.zeros(trials), np.full(trials, row.allocation.first / row.allocation.second)
    arrivals = _arrivals(row, rng, trials) if "timeline" in row else None
    for seen in range(int(row.cases)):
        if "n_vaccine" in row:
            odds = np.maximum(row.n_vaccine - vaccine, 0) / np.maximum(row.n_control - (seen - vaccine), _ROUNDING)
        vaccine = vaccine + (rng.random(trials) < _share(odds, row.ve) if arrivals is None else arrivals[seen])
        yield seen + 1, vaccine, odds


def _groups(row: Row) -> list[Group]:
    return [Group(row, arm, row.timeline) for arm in ("vaccine", "control")]


def cases_by(row: Row, dates: Sequence[float], rng: np.random.Generator, trials: int) -> Ints:
    """Of both groups together: a line for each date, and a column for each trial."""
    vaccine, control = (group.cases_by(dates, rng, trials) for group in _groups(row))
    return vaccine + control


def _arrivals(row: Row, rng: np.random.Generator, trials: int) -> NDArray[np.float32]:
    """A line for each case in order of onset: 1 for a vaccinee, 0 for a control, and NaN where it never comes."""
    cases, groups = int(row.cases), _groups(row)
    until = _long_enough(groups, cases, row.months_expected / 12, rng)
    step = max(1, int(_ONSETS_AT_ONCE / (1 + sum(group.exposures(until) for group in groups))))
    arrivals = np.full((cases, trials), np.nan, dtype=np.float32)
    for start in range(0, trials, step):
        drawn = [group._counted(until, rng, min(step, trials - start)) for group in groups]
        trial, onset = (np.concatenate(parts) for parts in zip(*drawn, strict=True))
        order = np.lexsort((onset, trial))
        trial, is_vaccinee = trial[order], order < len(drawn[0][0])
        rank = np.arange(len(trial)) - trial.searchsorted(trial)
        arrivals[rank[rank < cases], start + trial[rank < cases]] = is_vaccinee[rank < cases]
    return arrivals


def _long_enough(groups: Sequence[Group], cases: int, until: float, rng: np.random.Generator) -> float:
    """A date by which a trial all but surely has its cases, as a few trials show; at most the horizon."""
    while until < limits.TIMELINE_YEARS:
        mean = sum(group.cases_by([until], rng, _PILOTS).mean() for group in groups)
        if mean - 5 * math.sqrt(mean) >= cases:
            return until
        until *= 1.25
    return limits.TIMELINE_YEARS


def _share(odds: Floats, ve: float) -> Floats:
    return odds * (1 - ve) / (odds * (1 - ve) + 1)
