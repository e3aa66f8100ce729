"""Trials whose subjects accrue from look to look. Each look is a row with its own `n_vaccine` and `n_control`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from vebatch.inputs import Row
from vebatch.simulation import case_driven, counts, titres
from vebatch.stats.arrays import Bools, Floats

Test: TypeAlias = Callable[[float], Bools]  # the trials in which it rejects at a one-sided level
_ANY_LEVEL = 1 - 1e-15  # at which every test that is defined rejects, but for a hopeless one
_ARMS = ("vaccine", "control")


def successes(bounds: Iterable[Row], tests: Iterable[Test], trials: int) -> Bools:
    """Each test is made at the nominal levels of its look's bounds. A trial whose test is undefined goes on."""

    def passes(test: Test, z: float) -> Bools:
        level = min(math.erfc(z / math.sqrt(2)) / 2, _ANY_LEVEL)
        return test(level) if level > 0 else np.zeros(trials, dtype=bool)

    def verdicts() -> Iterator[tuple[Bools, Bools]]:
        for look, test in zip(bounds, tests, strict=True):
            low = case_driven._bound(look, "z_futility", -math.inf)
            futile = test(_ANY_LEVEL) & ~passes(test, low) if low > -math.inf else np.zeros(trials, dtype=bool)
            yield passes(test, case_driven._bound(look, "z_success", math.inf)), futile

    return case_driven._successes(verdicts(), trials)


def _added(looks: Sequence[Row], arm: str) -> list[int]:
    return np.diff([0, *(int(look[f"n_{arm}"]) for look in looks)]).tolist()


def _at_level(test: Callable[..., Bools], look: Row, data: Sequence[object], level: float) -> Bools:
    return test(Row(look, alpha=level), *data)


def events(
    test: Callable[[Row, Floats], Bools], looks: Sequence[Row], rng: np.random.Generator, trials: int
) -> Iterator[Test]:
    """`test` takes a look, and each group's number of subjects with the event."""
    drawn = [[rng.binomial(size, looks[0][f"p_{arm}"], trials) for size in _added(looks, arm)] for arm in _ARMS]
    for look, totals in zip(looks, np.cumsum(drawn, axis=1, dtype=float).swapaxes(0, 1), strict=True):
        yield partial(_at_level, test, look, [totals])


def log_titres(looks: Sequence[Row], rng: np.random.Generator, trials: int) -> Iterator[Test]:
    def accruing(arm: str) -> Iterator[titres.Sample]:
        size, total, squares = 0, np.zeros(trials), np.zeros(trials)
        for added in _added(looks, arm):
            new = titres.samples(rng, trials, added)[0][0]
            size, total, squares = size + added, total + added * new.mean, squares + new.squares + added * new.mean**2
            yield titres.Sample(size, total / size, squares - total**2 / size)

    for look, *samples in zip(looks, *map(accruing, _ARMS), strict=True):
        yield partial(_at_level, titres.ratio_test, look, samples)


def episodes(looks: Sequence[Row], rng: np.random.Generator, trials: int) -> Iterator[Test]:
    for z in counts._rate_statistics(looks, rng, trials):
        yield partial(counts.significant, z)
