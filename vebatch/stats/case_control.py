"""Tests that the odds ratio of vaccination, cases to controls, is below a margin, in an unmatched study.

Pairs are (cases, controls), and `ratio` is the odds ratio at the margin, 1 - VE0.

`uptakes` are the shares vaccinated (p), `vaccinated` their numbers (a, b), and `sizes` the groups' sizes (n1, n2). psi
is the odds ratio of the uptakes.
"""

import numpy as np

from vebatch.stats import fisher, normal
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.exact_binomial import TIE

_NEGLIGIBLE = 1e-13


def uptake_of_cases(uptake_controls: Floats, ratio: Floats) -> Floats:
    """The share of cases vaccinated, whose odds are `ratio` times the controls'. Here `ratio` is any odds ratio."""
    odds = ratio * (uptake_controls / (1 - uptake_controls))
    return odds / (1 + odds)


def power(
    test: str, uptakes: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats, alpha: Floats
) -> Floats:
    """For the expected table, with a vaccinated cases; A is their number in the most likely table at `ratio`.

    log_wald:              Phi( ln(ratio / psi) / sqrt(1/u1 + 1/u2) - z(1 - alpha) ), with u = n p q in each group
    score:                 Phi( (A - a - z(1 - alpha) s0) / s1 ), with s0^2 = v1 v2 / (v1 + v2), where v is u in that
                           table, and s1^2 = (v2^2 u1 + v1^2 u2) / (v1 + v2)^2 by the delta method
    corrected_chi_square:  the same, with 1/2 taken off A - a

    At a ratio of 1 the last two are the usual formulas for two proportions.
    """
    effect, null_error, (v1, v2) = _contrast(test, (sizes[0] * uptakes[0], sizes[1] * uptakes[1]), sizes, ratio)
    u1, u2 = (size * uptake * (1 - uptake) for size, uptake in zip(sizes, uptakes, strict=True))
    error = null_error if test == "log_wald" else np.sqrt(v2**2 * u1 + v1**2 * u2) / (v1 + v2)
    return normal.cdf((effect - normal.critical_value(alpha) * null_error) / error)


def statistic(test: str, vaccinated: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats) -> Floats:
    """The test's z, positive in the vaccine's favour; NaN where it is undefined."""
    effect, null_error, _ = _contrast(test, vaccinated, sizes, ratio)
    vaccinated_in_all = vaccinated[0] + vaccinated[1]
    return np.where((vaccinated_in_all > 0) & (vaccinated_in_all < sizes[0] + sizes[1]), effect / null_error, np.nan)


def _contrast(
    test: str, vaccinated: tuple[Floats, Floats], sizes: tuple[Floats, Floats], ratio: Floats
) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """The effect, its error under the null hypothesis, and the two groups' variances behind that."""
    (a, b), (n1, n2) = vaccinated, sizes
    if test == "log_wald":
        u1, u2 = a * (1 - a / n1), b * (1 - b / n2)
        return np.log(ratio * b * (n1 - a) / (a * (n2 - b))), np.sqrt(1 / u1 + 1 / u2), (u1, u2)
    fit = _fitted(a + b, n1, n2, ratio)
    rest = a + b - fit
    v1, v2 = fit * (1 - fit / n1), rest * (1 - rest / n2)
    correction = 0.5 if test == "corrected_chi_square" else 0
    return fit - a - correction, np.sqrt(v1 * v2 / (v1 + v2)), (v1, v2)


def _fitted(m: Floats, n1: Floats, n2: Floats, ratio: Floats) -> Floats:
    """The root A of A (n2 - m + A) = ratio (n1 - A)(m - A), for m vaccinated, in a form that holds at a ratio of 1."""
    linear = n2 - m + ratio * (n1 + m)
    return 2 * ratio * n1 * m / (linear + np.sqrt(linear**2 + 4 * (1 - ratio) * ratio * n1 * m))


def exact_rejects(a: Floats, b: Floats, n1: Floats, n2: Floats, ratio: Floats, alpha: Floats) -> Bools:
    """Fisher's test against a margin: whether P(K <= a) <= alpha, for K noncentral hypergeometric at `ratio`."""
    if (ratio == 1).all():
        return fisher.rejects(a, b, n1, n2, alpha)
    verdicts = np.zeros(len(a), dtype=bool)
    # Beyond this the tail is more than a half.
    rows = a < _fitted(a + b, n1, n2, ratio) + 1
    a, b, c, d, ratio = a[rows], b[rows], (n1 - a)[rows], (n2 - b)[rows], ratio[rows]
    tail = 1 + _further_tables(b, a, d, c, 1 / ratio, np.full(len(a), np.inf))
    needed = tail * (1 / (alpha[rows] * (1 + TIE)) - 1)
    verdicts[rows] = _further_tables(a, b, c, d, ratio, needed) >= needed
    return verdicts


def _further_tables(a: Floats, b: Floats, c: Floats, d: Floats, ratio: Floats, enough: Floats) -> Floats:
    """The chance of all tables with a larger `a`, over that of this one. The sum stops once it is `enough`."""
    total, term, rows, moved = np.zeros(len(a)), np.ones(len(a)), np.arange(len(a)), 0
    # A term is 0 once b or c is used up, so the loop ends.
    while len(rows):
        term = term * ratio[rows] * (b[rows] - moved) * (c[rows] - moved)
        moved += 1
        term /= (a[rows] + moved) * (d[rows] + moved)
        total[rows] += term
        going = (term > _NEGLIGIBLE * total[rows]) & (total[rows] < enough[rows])
        rows, term = rows[going], term[going]
    return total
