"""Power of tests that a ratio of attack rates is below a margin."""

import numpy as np

from vebatch.stats import student
from vebatch.stats.arrays import Floats
from vebatch.stats.risk_ratio_limits import restricted_risks


def power(
    test: str,
    risks: tuple[Floats, Floats],
    sizes: tuple[Floats, Floats],
    ratio: Floats,
    alpha: Floats,
    subjects: Floats,
    df: Floats | None = None,
) -> Floats:
    """`risks` and `sizes` are (vaccine, control) and `ratio` is 1 - VE0. For clusters, `sizes` are effective sizes.

    log_wald:            Phi( ln(r p2 / p1) / sqrt(q1/(n1 p1) + q2/(n2 p2)) - z(1 - alpha) )
    farrington_manning:  Phi( (r p2 - p1 - z(1 - alpha) s0) / s1 ), with s^2 = p1 q1/n1 + r^2 p2 q2/n2, where s0 takes
                         the most likely risks in the ratio r
    miettinen_nurminen:  the same, with s0^2 times N/(N - 1) for the N `subjects`
    corrected_chi_square: as farrington_manning at r = 1, with (1/n1 + 1/n2)/2 taken off the difference

    With `df`, the reference is Student's t.
    """
    return student.power(*_contrast(test, risks, sizes, ratio, subjects), alpha, df)


def statistic(test: str, cases: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats) -> Floats:
    """The test's z for observed cases, positive in the vaccine's favour; NaN where it is undefined.

    `cases` are each group's; the other arguments are as in `power`.
    """
    risks = cases[0] / sizes[0], cases[1] / sizes[1]
    effect, null_error, _ = _contrast(test, risks, sizes, ratio, sizes[0] + sizes[1])
    return effect / null_error


def _contrast(
    test: str, risks: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats, subjects: Floats
) -> tuple[Floats, Floats, Floats]:
    """What the test estimates, with its standard error under the null hypothesis and at `risks`."""
    (p1, p2), (n1, n2) = risks, sizes
    if test == "log_wald":
        error = np.sqrt((1 - p1) / (n1 * p1) + (1 - p2) / (n2 * p2))
        return np.log(ratio * p2 / p1), error, error

    def variance(vaccine: Floats, control: Floats) -> Floats:
        return vaccine * (1 - vaccine) / n1 + ratio**2 * control * (1 - control) / n2

    null_variance = variance(*restricted_risks(n1 * p1, n1, n2 * p2, n2, ratio))
    if test == "miettinen_nurminen":
        null_variance = null_variance * subjects / (subjects - 1)
    correction = (1 / n1 + 1 / n2) / 2 if test == "corrected_chi_square" else 0
    return ratio * p2 - p1 - correction, np.sqrt(null_variance), np.sqrt(variance(p1, p2))
