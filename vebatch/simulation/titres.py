"""Trial generators for log-normal titres. Every subject is drawn, and the tests are written out apart from `stats`."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vebatch.inputs import Row
from vebatch.stats import _quantiles
from vebatch.stats.arrays import Bools, Floats

_VALUES_AT_ONCE = 2**17


class Sample(NamedTuple):
    """One group's standardised log titres in each trial: their mean, and their sum of squares about it."""

    size: int
    mean: Floats
    squares: Floats


def samples(
    rng: np.random.Generator, trials: int, size: int, antigens: int = 1, correlation: float = 0
) -> tuple[list[Sample], Floats]:
    """A sample for each antigen, whose titres are correlated by a factor of each subject's own; and its mean."""
    totals, squares, factors = np.zeros((antigens, trials)), np.zeros((antigens, trials)), np.zeros(trials)
    step = max(1, _VALUES_AT_ONCE // trials)
    for start in range(0, size, step):
        shape = min(step, size - start), trials
        factor = rng.standard_normal(shape) if correlation else np.zeros((1, trials))
        factors += factor.sum(axis=0)
        for antigen in range(antigens):
            values = math.sqrt(correlation) * factor + math.sqrt(1 - correlation) * rng.standard_normal(shape)
            totals[antigen] += values.sum(axis=0)
            squares[antigen] += (values**2).sum(axis=0)
    drawn = [Sample(size, total / size, own - total**2 / size) for total, own in zip(totals, squares, strict=True)]
    return drawn, factors / size


def ratio_test(row: Row, vaccine: Sample, control: Sample) -> Bools:
    """A high sample mean favours the vaccine, whichever way wins."""
    margins = math.log(row.ratio_margin), math.log(row.get("ratio_margin_upper", math.inf))
    return _test_of_means(row, (vaccine, control), math.log(row.gmt_ratio), row.sd_ln, margins)


def _test_of_means(
    row: Row, groups: tuple[Sample, Sample], difference: float, sd: float, margins: tuple[float, float]
) -> Bools:
    vaccine, control = groups
    df, sign = vaccine.size + control.size - 2, -1 if row.better == "lower" else 1
    estimate = difference + sign * sd * (vaccine.mean - control.mean)
    error = sd * np.sqrt((vaccine.squares + control.squares) / df * (1 / vaccine.size + 1 / control.size))
    half_width = _quantile(row.alpha, df if row.reference == "t" else None) * error
    gain = np.abs(estimate - margins[0]) if row.better == "either" else sign * (estimate - margins[0])
    return (gain > half_width) & (estimate + half_width < margins[1])


def ratio_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    vaccine, control = (samples(rng, trials, int(size))[0][0] for size in (row.n_vaccine, row.n_control))
    return ratio_test(row, vaccine, control)


def lot_trials(row: Row, ratios: Sequence[float], between: float, rng: np.random.Generator, trials: int) -> Bools:
    """Each trial has new lots, whose true log means vary round `ratios` with the SD `between`."""
    size, within = int(row.n_per_lot), row.sd_ln * math.sqrt(1 - row.between_lot_share)
    lots, _ = samples(rng, trials, size, len(ratios))
    means = [
        rng.normal(math.log(ratio), between, trials) + within * lot.mean
        for ratio, lot in zip(ratios, lots, strict=True)
    ]
    return lot_test(row, means, lots, within)


def lot_test(row: Row, means: Sequence[Floats], lots: Sequence[Sample], within: float) -> Bools:
    """Whether every pair of the lots' mean log titres is equivalent; `within` is the true SD within a lot."""
    size = lots[0].size
    df = len(lots) * (size - 1)
    half_width = _quantile(row.alpha, df) * within * np.sqrt(sum(lot.squares for lot in lots) / df * 2 / size)
    pairs = [np.abs(one - other) + half_width < math.log(row.fold_margin) for one, other in combinations(means, 2)]
    return np.all(pairs, axis=0)


def _quantile(alpha: float, df: int | None) -> float:
    from scipy.special import ndtri

    return -float(ndtri(alpha) if df is None else _quantiles.student(df, alpha))
