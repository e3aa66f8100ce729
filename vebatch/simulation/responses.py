"""Trial generators for subjects who respond or do not. The tests are written out apart from `stats`."""

import numpy as np

from vebatch.inputs import Row
from vebatch.simulation import counts
from vebatch.stats import _quantiles
from vebatch.stats.arrays import Bools, Floats

_HALVINGS = 50


def difference_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    return difference_test(row, *counts.binomial_cases(row, rng, trials))


def difference_test(row: Row, vaccine: Floats, control: Floats) -> Bools:
    """`row.test` on the numbers who respond."""
    if row.better == "either":
        higher, lower = (_one_sided(Row(row, better=side), vaccine, control) for side in ("higher", "lower"))
        return higher | lower
    passed = _one_sided(row, vaccine, control)
    if "difference_margin_upper" in row:
        passed &= _one_sided(Row(row, better="lower", difference_margin=row.difference_margin_upper), vaccine, control)
    return passed


def _one_sided(row: Row, vaccine: Floats, control: Floats) -> Bools:
    n1, n2, margin, higher = row.n_vaccine, row.n_control, row.difference_margin, row.better == "higher"
    p1, p2 = vaccine / n1, control / n2
    if row.test in ("corrected_chi_square", "fisher"):
        return counts.risk_ratio_test(Row(row, ve_margin=0), (1 - p1, 1 - p2) if higher else (p1, p2), (n1, n2))
    q1, q2 = (p1, p2) if row.test == "wald" else _at_margin(vaccine, n1, control, n2, margin)
    variance = q1 * (1 - q1) / n1 + q2 * (1 - q2) / n2
    if row.test == "miettinen_nurminen":
        variance *= (n1 + n2) / (n1 + n2 - 1)
    z = (p1 - p2 - margin) / np.sqrt(np.where(variance > 0, variance, np.nan))
    return counts.significant(z if higher else -z, row.alpha)


def _at_margin(x1: Floats, n1: float, x2: Floats, n2: float, margin: float) -> tuple[Floats, Floats]:
    """The likelihood's peak along the margin, by bisection on its slope."""
    low, high = np.full(len(x1), max(0.0, -margin)), np.full(len(x1), min(1.0, 1 - margin))
    for _ in range(_HALVINGS):
        q2 = (low + high) / 2
        q1 = q2 + margin
        rising = (x1 - n1 * q1) * q2 * (1 - q2) + (x2 - n2 * q2) * q1 * (1 - q1) > 0
        low, high = np.where(rising, q2, low), np.where(rising, high, q2)
    return q1, q2


def rate_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    return rate_test(row, rng.binomial(int(row.n_vaccine), row.p_vaccine, trials).astype(float))


def rate_test(row: Row, counted: Floats) -> Bools:
    """Whether the exact lower confidence limit is above the threshold."""
    responders, back = np.unique(counted, return_inverse=True)
    lower = _quantiles.beta(np.maximum(responders, 1), row.n_vaccine - responders + 1, row.alpha * (1 + 1e-10))
    return ((responders > 0) & (lower >= row.p_threshold))[back]
