"""Confidence limits for the ratio of two binomial risks, vaccine over control.

                 vaccine   control
    cases           a         b
    the rest        c         d        n1 = a + c,  n2 = b + d

The score statistic and its skewness correction are as in Laud's R package ratesci, from which Miettinen and Nurminen
(1985) and Gart and Nam are cited. The other two methods go by their usual names.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from vebatch.stats.arrays import Floats, Numbers
from vebatch.stats.fourfold import Interval, limits_by, mirrored, variance_factor
from vebatch.stats.normal import critical_value
from vebatch.stats.roots import _roots_near, find_roots

_Statistic: TypeAlias = Callable[[Floats, Floats, Floats, Floats, Floats], Floats]

# An arm made up wholly of cases is given this sliver of a non-case, so that its fitted risk can leave 1. The vaccine
# arm's is the larger so that, when both arms are such, the search sets out towards lower ratios.
_LEAST_C, _LEAST_D = 1e-30, 1e-55
# Far enough for a fitted count to fall well below either sliver.
_FARTHEST_SPLIT = 200.0


def limits(
    method: str, cases_vaccine: Numbers, n_vaccine: Numbers, cases_control: Numbers, n_control: Numbers, tail: Numbers
) -> tuple[Floats, Floats]:
    """Lower and upper limit of the risk ratio, with probability `tail` outside each.

    Arguments broadcast, and counts may be fractional. Where the table sets no bound, the limit is 0 or infinity.
    """
    return limits_by(METHODS, method, cases_vaccine, n_vaccine, cases_control, n_control, tail)


def restricted_risks(
    cases_vaccine: Numbers, n_vaccine: Numbers, cases_control: Numbers, n_control: Numbers, ratio: Numbers
) -> tuple[Floats, Floats]:
    """The most likely risks (vaccine, control), given that the first is `ratio` times the second.

    The control risk is the smaller root of ratio N p^2 - (u + v) p + (a + b) = 0, with u = ratio (n1 + b) and
    v = n2 + a. The discriminant is written as (u - v)^2 + 4 ratio c d, and the root with a sum below the line, so that
    digits are lost neither for rare disease nor for risks near 1.
    """
    u, v = ratio * (n_vaccine + cases_control), n_control + cases_vaccine
    discriminant = np.square(u - v) + 4 * ratio * (n_vaccine - cases_vaccine) * (n_control - cases_control)
    control = 2 * (cases_vaccine + cases_control) / (u + v + np.sqrt(discriminant))
    return np.minimum(ratio * control, 1.0), np.minimum(control, 1.0)


def _katz(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """(a/n1) / (b/n2) exp(-z sqrt(1/a - 1/n1 + 1/b - 1/n2)); 0 if either arm has no case."""
    bounded = (a > 0) & (b > 0)
    a, b = np.where(bounded, a, 1.0), np.where(bounded, b, 1.0)
    n1, n2 = a + c, b + d
    error = np.sqrt(c / (a * n1) + d / (b * n2))
    return np.where(bounded, (a / n1) / (b / n2) * np.exp(-critical_value(tail) * error), 0.0)


def _koopman(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The ratio at which the score statistic equals z."""
    return _invert(_score, a, b, c, d, critical_value(tail))


def _miettinen_nurminen(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The score limit with the variance multiplied by N / (N - 1)."""
    return _invert(_score, a, b, c, d, critical_value(tail) * np.sqrt(variance_factor(a + b + c + d)))


def _gart_nam(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The ratio at which score - skewness (z^2 - 1) / 6 = z. There is none, so 0, unless a > (z^2 - 1) / 6."""
    return _invert(_corrected_score, a, b, c, d, critical_value(tail))


def _fitted_cases(split: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """s, A = a - s and B = b + s, where B / A = exp(split).

    Whatever the ratio, the restricted risks are p1 = A / (A + c) and p2 = B / (B + d) for some s, which is the score
    (a - n1 p1) / q1. Searching over the split therefore needs no quadratic, and gives q = 1 - p without subtracting.
    """
    odds = np.exp(split)
    fit_a = (a + b) / (1 + odds)
    return (a * odds - b) / (1 + odds), fit_a, fit_a * odds


def _score(split: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """(a - n1 p1) / q1 sqrt(V), with V = q1 / (n1 p1) + q2 / (n2 p2) at the restricted risks."""
    s, fit_a, fit_b = _fitted_cases(split, a, b)
    return s * np.sqrt(c / (fit_a * (a + c)) + d / (fit_b * (b + d)))


def _corrected_score(split: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The z that solves z + g (z^2 - 1) = score, on the branch where z = score at g = 0.

    6 g = [q1 (q1 - p1) / (n1 p1)^2 - q2 (q2 - p2) / (n2 p2)^2] / V^(3/2) is the skewness. Solving for z leaves out the
    second, false crossing that the equation has beside an empty cell. The discriminant is never less than 1/3.
    """
    s, fit_a, fit_b = _fitted_cases(split, a, b)
    scale_a, scale_b = fit_a * (a + c), fit_b * (b + d)
    variance = c / scale_a + d / scale_b
    third_moment = c * (c - fit_a) / scale_a**2 - d * (d - fit_b) / scale_b**2
    g = third_moment / (6 * variance * np.sqrt(variance))
    shifted = s * np.sqrt(variance) + g
    return 2 * shifted / (1 + np.sqrt(1 + 4 * g * shifted))


def _start(a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The split at Wilson's limit for the controls' share of the cases, and the score's slope there.

    For a rare disease that is the score limit itself. NaN beside a nearly empty cell, where there may be two roots.
    """
    cases = a + b
    spared = (c / (a + c) * (b + 1) + d / (b + d) * (a + 1)) / (cases + 2)
    with np.errstate(all="ignore"):
        k = z**2 / spared
        fit_b = cases * (b + k / 2 + np.sqrt(k * (a * b / cases + k / 4))) / (cases + k)
        fit_a = cases - fit_b
        slope = np.sqrt(spared * fit_a * fit_b / cases) + z * (fit_b - fit_a) / (2 * cases)
        return np.where(np.minimum.reduce([a, c, d]) >= 1, np.log(fit_b / fit_a), np.nan), slope


def _invert(statistic: _Statistic, a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
    """The ratio p1 / p2 at which the statistic, rising as the ratio falls, reaches z; 0 if it never does."""

    def excess(split: Floats, a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
        # The score grows exponentially with the split; arcsinh straightens it for interpolation.
        return np.arcsinh(statistic(split, a, b, c, d) - z)

    lower = np.zeros(a.shape)
    rows = np.flatnonzero((a > 0) & (b + d > 0))
    table = np.array([a, b, np.maximum(c, _LEAST_C), np.maximum(d, _LEAST_D), z]).take(rows, axis=1)
    a, b, c, d, z = table
    at_estimate = np.log(np.maximum(b / a, np.exp(-_FARTHEST_SPLIT)))
    split = _roots_near(excess, *_start(*table), *table)
    if (rest := np.flatnonzero(np.isnan(split))).size:
        rest = rest[excess(np.full(rest.size, _FARTHEST_SPLIT), *table[:, rest]) > 0]
        others = table.take(rest, axis=1)
        # At low confidence the skewness correction can carry a lower limit past the estimate.
        end = np.where(excess(at_estimate[rest], *others) > 0, -_FARTHEST_SPLIT, _FARTHEST_SPLIT)
        split[rest] = find_roots(excess, at_estimate[rest], end, *others)
    _, fit_a, fit_b = _fitted_cases(split, a, b)
    lower[rows] = np.where(np.isnan(split), 0, (fit_a / (fit_a + c)) / (fit_b / (fit_b + d)))
    return lower


METHODS: dict[str, Interval] = {
    "katz": mirrored(_katz),
    "koopman": mirrored(_koopman),
    "miettinen_nurminen": mirrored(_miettinen_nurminen),
    "gart_nam": mirrored(_gart_nam),
}
