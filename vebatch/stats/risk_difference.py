"""Tests that a difference of two risks, the first less the second, is below a margin.

`risks` are (p1, p2), `sizes` (n1, n2) with N their sum, and `counts` the events observed. `margin` is p1 - p2 under the
null hypothesis. `test` is one of those that `power` lists.
"""

import numpy as np

from vebatch.stats import student
from vebatch.stats.arrays import Floats

Pair = tuple[Floats, Floats]


def power(test: str, risks: Pair, sizes: Pair, margin: Floats, alpha: Floats) -> Floats:
    """Phi( (margin - (p1 - p2) - z(1 - alpha) s0) / s1 ), with s^2 = p1 q1/n1 + p2 q2/n2.

    wald:                 s0 = s1
    farrington_manning:   s0 takes the most likely risks that differ by the margin
    miettinen_nurminen:   the same, with s0^2 times N/(N - 1)
    corrected_chi_square: as farrington_manning at a margin of 0, with (1/n1 + 1/n2)/2 taken off the difference
    """
    return student.power(*_contrast(test, risks, sizes, margin), alpha)


def statistic(test: str, counts: Pair, sizes: Pair, margin: Floats) -> Floats:
    """The test's z for observed counts, positive where the first risk is low; NaN where it is undefined."""
    effect, null_error, _ = _contrast(test, (counts[0] / sizes[0], counts[1] / sizes[1]), sizes, margin)
    return np.where(null_error > 0, effect / null_error, np.nan)


def restricted_risks(risks: Pair, sizes: Pair, margin: Floats) -> Pair:
    """The most likely risks that differ by `margin`: a root of Farrington and Manning's cubic."""
    (p1, p2), ratio = risks, sizes[1] / sizes[0]
    a = 1 + ratio
    b = -(1 + ratio + p1 + ratio * p2 + margin * (ratio + 2))
    c = margin**2 + margin * (2 * p1 + ratio + 1) + p1 + ratio * p2
    d = -p1 * margin * (1 + margin)
    v = (b / (3 * a)) ** 3 - b * c / (6 * a**2) + d / (2 * a)
    u = np.sqrt(np.maximum((b / (3 * a)) ** 2 - c / (3 * a), 1e-100))
    root = 2 * u * np.cos((np.pi + np.arccos(np.clip(v / u**3, -1, 1))) / 3) - b / (3 * a)
    # With no margin it is the pooled risk, which the cubic gives less exactly near 0 and 1.
    first = np.clip(
        np.where(margin == 0, (p1 + ratio * p2) / a, root), np.maximum(margin, 0), np.minimum(1 + margin, 1)
    )
    return first, np.clip(first - margin, 0, 1)


def _contrast(test: str, risks: Pair, sizes: Pair, margin: Floats) -> tuple[Floats, Floats, Floats]:
    """What the test estimates, with its standard error under the null hypothesis and at `risks`."""
    n1, n2 = sizes

    def variance(first: Floats, second: Floats) -> Floats:
        return first * (1 - first) / n1 + second * (1 - second) / n2

    null_variance = variance(*(risks if test == "wald" else restricted_risks(risks, sizes, margin)))
    if test == "miettinen_nurminen":
        null_variance = null_variance * (n1 + n2) / (n1 + n2 - 1)
    correction = (1 / n1 + 1 / n2) / 2 if test == "corrected_chi_square" else 0
    return margin - (risks[0] - risks[1]) - correction, np.sqrt(null_variance), np.sqrt(variance(*risks))
