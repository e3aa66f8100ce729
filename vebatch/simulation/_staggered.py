"""Trials that run to a number of cases, with each subject's entry, loss and illness drawn."""

import math
from collections.abc import Callable, Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from vebatch.inputs import Row
from vebatch.simulation.case_driven import _bound, _successes
from vebatch.stats.arrays import Bools, Floats

_SUBJECTS_AT_ONCE = 2**16


class Look(NamedTuple):
    """By trial and subject: who is a case by the look, and each one's time at risk. Vaccinees come first."""

    is_case: Bools
    at_risk_for: Floats


Verdict = Callable[[Row, Row, Look], tuple[Bools, Bools]]
"""From the row, a look's bounds and its data: the trials that succeed there, and those that are futile."""


def trials(row: Row, verdict: Verdict, rng: np.random.Generator, count: int) -> Bools:
    """A trial that loses too many ever to reach a look's cases is analysed there with those that it has."""
    hazards = np.repeat([row.rate_control * (1 - row.ve), row.rate_control], [int(row.n_vaccine), int(row.n_control)])
    only_look = Row(row, z_success=-NormalDist().inv_cdf(row.alpha))

    def verdicts(many: int) -> Iterator[tuple[Bools, Bools]]:
        shape = many, len(hazards)
        entry, illness = rng.random(shape) * row.accrual, rng.standard_exponential(shape) / hazards
        loss = rng.standard_exponential(shape) / row.loss_rate if row.get("loss_rate") else math.inf
        falls_ill, leaves = illness < loss, np.minimum(illness, loss)
        dates = np.where(falls_ill, entry + illness, math.inf)
        for look in row.get("looks", [only_look]):
            date = np.partition(dates, int(look.cases) - 1, axis=1)[:, [int(look.cases) - 1]]
            is_case = falls_ill & (dates <= date)
            # Those whose time ends at the look were still at risk when its last case fell ill.
            times = np.where(is_case, illness * (1 - 1e-12), np.minimum(leaves, date - entry))
            yield verdict(row, look, Look(is_case, times))

    step = max(1, _SUBJECTS_AT_ONCE // len(hazards))
    sizes = [min(step, count - start) for start in range(0, count, step)]
    return np.concatenate([_successes(verdicts(many), many) for many in sizes])


def by_split(row: Row, bounds: Row, look: Look) -> tuple[Bools, Bools]:
    """Cases that never come count against the vaccine."""
    vaccine = bounds.cases - look.is_case[:, int(row.n_vaccine) :].sum(axis=1)
    return vaccine <= _bound(bounds, "success_at_most", -1), vaccine >= _bound(bounds, "futility_at_least", math.inf)


def by_log_rank(row: Row, bounds: Row, look: Look) -> tuple[Bools, Bools]:
    """At the margin, on time from entry."""
    longest_first = np.argsort(-look.at_risk_for, axis=1)
    vaccinated, is_case = longest_first < row.n_vaccine, np.take_along_axis(look.is_case, longest_first, axis=1)
    trial, place = np.nonzero(is_case)
    vaccinees = vaccinated.cumsum(axis=1)[trial, place]
    exposed = vaccinees * (1 - row.ve_margin)
    null = exposed / (exposed + place + 1 - vaccinees)
    surplus = np.bincount(trial, null - vaccinated[trial, place], len(is_case))
    z = surplus / np.sqrt(np.bincount(trial, null * (1 - null), len(is_case)))
    return z >= _bound(bounds, "z_success", math.inf), z < _bound(bounds, "z_futility", -math.inf)
