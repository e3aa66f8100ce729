"""Trial generators for trials that are analysed at set numbers of cases, with futility bounds obeyed."""

import math
from collections.abc import Iterable, Iterator
from statistics import NormalDist

import numpy as np

from vebatch.inputs import Row
from vebatch.stats.arrays import Bools


def vaccine_share(row: Row, ve: float) -> float:
    """The chance that a case is a vaccinee, while cases are few among the subjects."""
    exposed = row.allocation.first * (1 - ve)
    return exposed / (exposed + row.allocation.second)


def split_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    """Each case is a vaccinee with the same chance, and the count is held to the bounds in the report."""

    def verdicts() -> Iterator[tuple[Bools, Bools]]:
        vaccine, seen = np.zeros(trials), 0
        for look in row.get("looks", [row]):
            vaccine += rng.binomial(int(look.cases) - seen, vaccine_share(row, row.ve), trials)
            seen = int(look.cases)
            yield vaccine <= _bound(look, "success_at_most", -1), vaccine >= _bound(look, "futility_at_least", math.inf)

    return _successes(verdicts(), trials)


def log_rank_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    """The log-rank test at the margin. Where the subjects are known, each case leaves its group's risk set."""
    only_look = Row(cases=row.cases, z_success=-NormalDist().inv_cdf(row.alpha))

    def verdicts() -> Iterator[tuple[Bools, Bools]]:
        vaccine, expected, variance = np.zeros((3, trials))
        seen = 0
        for look in row.get("looks", [only_look]):
            while seen < look.cases:
                if "n_vaccine" in row:
                    step, at_risk, controls = 1, row.n_vaccine - vaccine, row.n_control - (seen - vaccine)
                else:
                    step, at_risk, controls = int(look.cases) - seen, row.allocation.first, row.allocation.second
                true, null = (at_risk * (1 - ve) / (at_risk * (1 - ve) + controls) for ve in (row.ve, row.ve_margin))
                vaccine += rng.binomial(step, true, trials)
                expected += step * null
                variance += step * null * (1 - null)
                seen += step
            z = (expected - vaccine) / np.sqrt(variance)
            yield z >= _bound(look, "z_success", math.inf), z < _bound(look, "z_futility", -math.inf)

    return _successes(verdicts(), trials)


def _bound(look: Row, name: str, absent: float) -> float:
    value = look.get(name)
    return absent if value is None or math.isnan(value) else value


def _successes(verdicts: Iterable[tuple[Bools, Bools]], trials: int) -> Bools:
    won, running = np.zeros(trials, dtype=bool), np.ones(trials, dtype=bool)
    for success, futility in verdicts:
        won |= running & success
        running &= ~(success | futility)
    return won
