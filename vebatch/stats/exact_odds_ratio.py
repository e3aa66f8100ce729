"""The exact conditional limit of an odds ratio (PASS chapter 209, which cites Sahai and Khurshid 1995).

Given the margins of the table a, b / c, d, its first cell K is noncentral hypergeometric:

    P(K = k) is proportional to C(n1, k) C(n2, m1 - k) psi^k,    max(0, m1 - n2) <= k <= min(n1, m1)

with n1 = a + c, n2 = b + d and m1 = a + b. The chapter misprints the lower end as m1 - n1. Only the terms near k = a
are summed, each from its neighbour, so the work grows with the square root of the smallest cell.
"""

import numpy as np

from vebatch.stats.arrays import Floats
from vebatch.stats.normal import critical_value
from vebatch.stats.roots import _roots_near, find_roots

# Terms this many standard deviations from the mean add about 1e-12 of the sum.
_DEVIATIONS = 7
_TERMS_AT_ONCE = 2**16
# The saddlepoint's error in ln psi, over the sum of 1 / cell^2, is measured in the tests at under half of this.
_SADDLEPOINT_ERROR = 0.3


def lower_limit(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The psi at which P(K >= a) = tail, for one-dimensional arrays; 0 where K cannot be less than a."""
    if np.any(np.array([a, b, c, d]) % 1):
        raise ValueError("the exact interval needs whole counts")
    lower = np.zeros(a.shape)
    bounded = (a > 0) & (d > 0)
    windows = _window(a, b, c, d, critical_value(tail))
    # Rows go together only if their windows are equal: padding would change the order of a sum, and so its last bit.
    for window in np.unique(windows[bounded]):
        alike = np.flatnonzero(bounded & (windows == window))
        at_once = max(1, _TERMS_AT_ONCE // int(window))
        for first in range(0, alike.size, at_once):
            rows = alike[first : first + at_once]
            lower[rows] = _solve(a[rows], b[rows], c[rows], d[rows], tail[rows], int(window))
    return lower


def rough_limits(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """Near the lower and the upper exact limit of psi, in closed form; NaN beside an empty cell."""
    z = critical_value(tail)
    return np.exp(_approximation(a, b, c, d, z)), np.exp(-_approximation(b, a, d, c, z))


def bracket(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """Values either side of `lower_limit`, at a small part of its cost; 0 and infinity where a cell or z is small."""
    z = critical_value(tail)
    least, most = np.zeros(a.shape), np.full(a.shape, np.inf)
    large = (np.minimum.reduce([a, b, c, d]) >= z**2 + 5) & (z > 0.5)
    a, b, c, d, z = (values[large] for values in (a, b, c, d, z))
    near = _saddlepoint(a, b, c, d, z)
    slack = np.exp(_SADDLEPOINT_ERROR * (1 / a**2 + 1 / b**2 + 1 / c**2 + 1 / d**2) + 1e-9)
    least[large], most[large] = near / slack, near * slack
    return least, most


def _saddlepoint(a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
    """The psi at which the double saddlepoint's w + ln(u / w) / w, corrected for continuity, equals z.

    w is the root of the deviance from the table fitted under psi, which has `moved` fewer in a and d and more in b and
    c. Two of Newton's steps bring `moved` as near as the approximation deserves.
    """
    a, b, c, d = a - 0.5, b + 0.5, c + 0.5, d - 0.5
    variance = 1 / a + 1 / b + 1 / c + 1 / d
    skew = (1 / a**2 - 1 / b**2 - 1 / c**2 + 1 / d**2) / variance**1.5
    moved = z / np.sqrt(variance) * (1 - z * skew / 3)
    for _ in range(2):
        fit_a, fit_b, fit_c, fit_d = a - moved, b + moved, c + moved, d - moved
        log_a, log_d = np.log1p(moved / fit_a), np.log1p(moved / fit_d)
        log_b, log_c = np.log1p(-moved / fit_b), np.log1p(-moved / fit_c)
        w = np.sqrt(2 * (a * log_a + b * log_b + c * log_c + d * log_d))
        information = a * b * c * d / (fit_a * fit_c * (b + d) + fit_b * fit_d * (a + c))
        u = 2 * np.sinh((log_a - log_b - log_c + log_d) / 2) * np.sqrt(information)
        slope = moved * (1 / fit_a + 1 / fit_b + 1 / fit_c + 1 / fit_d) / w
        moved = moved + (z - w - np.log(u / w) / w) / slope
    return (a - moved) * (d - moved) / ((b + moved) * (c + moved))


def _window(a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
    """How many terms to sum on each side of a, rounded up to one of four lengths in each doubling.

    At the limit the mean is about z deviations below a. The square allows for the long tail of a small count.
    """
    deviation = 1 / np.sqrt(1 / (a + 1) + 1 / (b + 1) + 1 / (c + 1) + 1 / (d + 1))
    reach = z + _DEVIATIONS
    fraction, exponent = np.frexp(reach * deviation + reach**2 / 2)
    return np.ldexp(np.ceil(8 * fraction) / 8, exponent)


def _approximation(a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
    """A first ln psi: the log-scale limit, corrected for continuity and for the bias and skewness of K."""
    a, b, c, d = a - 0.5, b + 0.5, c + 0.5, d - 0.5
    variance = 1 / a + 1 / b + 1 / c + 1 / d
    bias = (1 / a - 1 / b - 1 / c + 1 / d) / 2
    skew = (1 / a**2 - 1 / b**2 - 1 / c**2 + 1 / d**2) / variance
    return np.log(a * d / (b * c)) - z * np.sqrt(variance) + bias - skew * (z**2 + 2) / 6


def _solve(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats, window: int) -> Floats:
    """Finds the shift from the approximate ln psi at which the log odds of K >= a are those of `tail`."""
    start = _approximation(a, b, c, d, critical_value(tail))
    steps = np.arange(1.0, window + 1)
    above = _log_terms(a, b, c, d, start, steps)
    below = _log_terms(b, a, d, c, -start, steps)

    def excess(shift: Floats, above: Floats, below: Floats, target: Floats) -> Floats:
        tilt = shift[:, None] * steps
        # The term at k = a is the unit, so its logarithm is 0.
        return np.logaddexp(0, _log_sum(above + tilt)) - _log_sum(below - tilt) - target

    columns = (above, below, np.log(tail / (1 - tail)))
    deviation = 1 / np.sqrt(1 / (a + 0.5) + 1 / (b + 0.5) + 1 / (c + 0.5) + 1 / (d + 0.5))
    normal_slope = deviation * np.exp(-(critical_value(tail) ** 2) / 2) / (np.sqrt(2 * np.pi) * tail * (1 - tail))
    shift = _roots_near(excess, np.zeros(a.shape), np.maximum(normal_slope, 1), *columns)
    if (rest := np.isnan(shift)).any():
        others = [column[rest] for column in columns]
        # The slope of the excess is E(K | K >= a) - E(K | K < a) >= 1, which bounds the distance to the root.
        distance = 2 * np.abs(excess(np.zeros(len(others[0])), *others)) + 1e-9
        shift[rest] = find_roots(excess, -distance, distance, *others)
    return np.exp(start + shift)


def _log_terms(a: Floats, b: Floats, c: Floats, d: Floats, log_psi: Floats, steps: Floats) -> Floats:
    """ln P(K = a + j) / P(K = a) for j = 1, 2, ..., a line for each table.

    Step j multiplies the term by psi (b + 1 - j)(c + 1 - j) / ((a + j)(d + j)). Beyond the support that factor is 0;
    it is held just above, so that logarithms stay finite.
    """
    a, b, c, d, log_psi = (values[:, None] for values in (a, b, c, d, log_psi))
    factors = (b + 1 - steps) * (c + 1 - steps) / ((a + steps) * (d + steps))
    possible = steps <= np.minimum(b, c)
    return np.cumsum(np.log(factors, out=np.full(factors.shape, -1e100), where=possible) + log_psi, axis=1)


def _log_sum(log_terms: Floats) -> Floats:
    """ln of the sum of exp along each line, without overflow. Overwrites its argument, for speed."""
    largest = log_terms.max(axis=1)
    log_terms -= largest[:, None]
    # Terms this small change nothing, and exp is several times slower where it underflows.
    np.maximum(log_terms, -100.0, out=log_terms)
    return largest + np.log(np.exp(log_terms, out=log_terms).sum(axis=1))
