"""Power of the test that a ratio of Poisson or negative binomial rates is below a margin.

Zhu and Lakkis (2014) and Zhu (2017), as the documentation of statsmodels cites them.

`means` (m1, m2) are a subject's expected counts, `sizes` (n1, n2) the groups' subjects, and `ratio` (r) is 1 - VE0.
With the `dispersion` k, a count's variance is m + k m^2. `exposure` (T) is the planned follow-up, and `loss` the hazard
of loss; `rate` and `rates` are episodes in a unit of that time. With `restricted`, the null error s0 is at the most
likely means in the ratio r; without, it is s1, at the means assumed.
"""

import numpy as np

from vebatch.stats import student
from vebatch.stats.arrays import Floats, Numbers

_QUADRATURE = np.polynomial.legendre.leggauss(40)
_REWEIGHTINGS = 12


def power(
    means: tuple[Floats, Floats],
    sizes: tuple[Floats, Floats],
    ratio: Floats,
    dispersion: Floats,
    alpha: Floats,
    *,
    restricted: bool,
) -> Floats:
    """Phi( (ln(r m2 / m1) - z(1 - alpha) s0) / s1 ), with s^2 = (1/m1 + k)/n1 + (1/m2 + k)/n2."""
    return student.power(*_contrast(means, sizes, ratio, dispersion, restricted), alpha)


def statistic(
    counts: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats, dispersion: Floats, *, restricted: bool
) -> Floats:
    """The test's z for the groups' total counts. With no vaccine episode it is NaN, or if restricted, infinite."""
    effect, null_error, _ = _contrast(
        (counts[0] / sizes[0], counts[1] / sizes[1]), sizes, ratio, dispersion, restricted
    )
    return effect / null_error


def _contrast(
    means: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats, dispersion: Floats, restricted: bool
) -> tuple[Floats, Floats, Floats]:
    def error(vaccine: Floats, control: Floats) -> Floats:
        return np.sqrt((1 / vaccine + dispersion) / sizes[0] + (1 / control + dispersion) / sizes[1])

    null_error = assumed_error = error(*means)
    if restricted:
        control = restricted_control_mean(means, sizes, ratio, dispersion)
        null_error = error(ratio * control, control)
    return np.log(ratio * means[1] / means[0]), null_error, assumed_error


def restricted_control_mean(
    means: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats, dispersion: Floats
) -> Floats:
    """The positive root m of the score equation n1 (m1 - r m)/(1 + k r m) + n2 (m2 - m)/(1 + k m) = 0."""
    (m1, m2), (n1, n2) = means, sizes
    a = dispersion * ratio * (n1 + n2)
    b = n1 * ratio + n2 - dispersion * (n1 * m1 + n2 * m2 * ratio)
    c = n1 * m1 + n2 * m2
    # Of the two forms of the root of a m^2 + b m = c, each is taken where it subtracts nothing.
    total = np.abs(b) + np.sqrt(b**2 + 4 * a * c)
    return np.where(b >= 0, 2 * c, total) / np.where(b >= 0, total, 2 * a)


def mean_exposure(exposure: Floats, loss: Numbers) -> Floats:
    """E min(T, L), for a time L to loss that is exponential."""
    from scipy.special import exprel

    return exposure * exprel(-loss * exposure)


def information(rate: Floats, dispersion: Floats, exposure: Floats, loss: Floats) -> Floats:
    """One subject's expected information about a log rate, E[m / (1 + k m)] with m = rate min(T, L).

    By parts it is the integral from 0 to T of exp(-loss t) rate / (1 + k rate t)^2, taken here on u = ln(1 + k rate t).
    """
    bend = np.maximum(dispersion * rate, 1e-12 / exposure)
    end = np.log1p(bend * np.minimum(exposure, 36 / np.maximum(loss, 1e-300)))
    total = np.zeros(len(rate))
    for node, weight in zip(*_QUADRATURE, strict=True):
        u = end * (node + 1) / 2
        total += weight * np.exp(-u - loss * np.expm1(u) / bend)
    return total * end / 2 * rate / bend


def power_with_losses(
    rates: tuple[Floats, Floats],
    sizes: tuple[Floats, Floats],
    ratio: Floats,
    follow_up: tuple[Floats, Floats, Floats],
    alpha: Floats,
    *,
    restricted: bool,
) -> Floats:
    """As `power`, with s^2 = 1/(n1 I1) + 1/(n2 I2) for the `information`. `follow_up` is its last three arguments."""

    def error(vaccine: Floats, control: Floats) -> Floats:
        return np.sqrt(
            1 / (sizes[0] * information(vaccine, *follow_up)) + 1 / (sizes[1] * information(control, *follow_up))
        )

    null_error = assumed_error = error(*rates)
    if restricted:
        # The expected score is 0 at a mean of the two rates, weighted by information over rate.
        control = rates[1]
        for _ in range(_REWEIGHTINGS):
            first, second = (
                sizes[0] * information(ratio * control, *follow_up),
                sizes[1] * information(control, *follow_up),
            )
            control = (first * rates[0] / ratio + second * rates[1]) / (first + second)
        null_error = error(ratio * control, control)
    return student.power(np.log(ratio * rates[1] / rates[0]), null_error, assumed_error, alpha)
