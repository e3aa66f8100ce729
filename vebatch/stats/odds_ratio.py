"""Confidence limits for the odds ratio of an unmatched case-control study.

The methods and letters are those of PASS chapter 209, "Confidence Intervals for Vaccine Efficacy using an Unmatched
Case-Control Design"; the authors named below are cited from it. The odds ratio is psi = ad / bc.

                    cases   controls
    vaccinated        a        b
    unvaccinated      c        d
"""

import numpy as np

from vebatch.stats import case_control, exact_odds_ratio
from vebatch.stats.arrays import Bools, Floats, Numbers
from vebatch.stats.fourfold import Interval, limits_by, mirrored, variance_factor
from vebatch.stats.normal import critical_value
from vebatch.stats.roots import find_roots


def limits(
    method: str,
    vaccinated_cases: Numbers,
    n_cases: Numbers,
    vaccinated_controls: Numbers,
    n_controls: Numbers,
    tail: Numbers,
) -> tuple[Floats, Floats]:
    """Lower and upper limit of the odds ratio, with probability `tail` outside each.

    Arguments broadcast. Counts may be fractional, except for "exact". Where the table sets no bound, the limit is 0 or
    infinity. The lower limits of "simple" and "simple_half" can be negative.
    """
    return limits_by(METHODS, method, vaccinated_cases, n_cases, vaccinated_controls, n_controls, tail)


def _upper_limit_within(method: str, table: tuple[Floats, ...], tail: Floats, ratio: Floats) -> Bools | None:
    """Whether a score method's upper limit is at most `ratio`: its test there, which needs no root. None for others."""
    if method not in ("farrington_manning", "miettinen_nurminen"):
        return None
    a, n_cases, b, n_controls = table
    z = critical_value(tail) * np.sqrt(variance_factor(n_cases + n_controls) if method == "miettinen_nurminen" else 1)
    return (b > 0) & (a < n_cases) & (case_control.statistic("score", (a, b), (n_cases, n_controls), ratio) >= z)


def _log_variance(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return 1 / a + 1 / b + 1 / c + 1 / d


def _estimate_and_reach(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """psi and z se(ln psi). An empty cell makes the second infinite; the first is then given as 1."""
    filled = (a > 0) & (b > 0) & (c > 0) & (d > 0)
    a, b, c, d = (np.where(filled, cell, 1.0) for cell in (a, b, c, d))
    return a * d / (b * c), np.where(filled, critical_value(tail) * np.sqrt(_log_variance(a, b, c, d)), np.inf)


def _simple(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """psi -/+ z psi sqrt(1/a + 1/b + 1/c + 1/d), not cut off at 0; from 0 to infinity if a cell is empty."""
    psi, reach = _estimate_and_reach(a, b, c, d, tail)
    return np.where(np.isfinite(reach), psi * (1 - reach), 0.0), psi * (1 + reach)


def _simple_half(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """The simple interval after adding 1/2 to each cell."""
    return _simple(a + 0.5, b + 0.5, c + 0.5, d + 0.5, tail)


def _mantel_haenszel(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """psi exp(-z se). For one table the variance of Robins, Breslow and Greenland (1986) is 1/a + 1/b + 1/c + 1/d."""
    psi, reach = _estimate_and_reach(a, b, c, d, tail)
    return psi * np.exp(-reach)


def _logarithm(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """psi exp(-z se) after adding 1/2 to each cell."""
    return _mantel_haenszel(a + 0.5, b + 0.5, c + 0.5, d + 0.5, tail)


def _farrington_manning(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The psi at which the score statistic equals z (Farrington and Manning 1990)."""
    return _score_limit(a, b, c, d, critical_value(tail))


def _miettinen_nurminen(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The score limit with the variance multiplied by N / (N - 1) (Miettinen and Nurminen 1985)."""
    return _score_limit(a, b, c, d, critical_value(tail) * np.sqrt(variance_factor(a + b + c + d)))


def _fleiss(a: Floats, b: Floats, c: Floats, d: Floats, tail: Floats) -> Floats:
    """The root of (a - A - 1/2)^2 W = z^2 (Fleiss 1981): the score limit once half a subject is moved out of a."""
    return _score_limit(a - 0.5, b + 0.5, c + 0.5, d - 0.5, critical_value(tail))


def _score_limit(a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
    """AD / BC for the table A, B, C, D with the observed margins at which (a - A) sqrt(W) = z.

    W = 1/A + 1/B + 1/C + 1/D, and the left side is the chapter's z_FMO rearranged. Searching over tables, not over psi,
    avoids the chapter's quadratic, which is 0/0 at psi = 1.
    """
    lower = np.zeros(a.shape)
    bounded = (a > 0) & (d > 0)
    a, b, c, d, z = (values[bounded] for values in (a, b, c, d, z))
    # With m = min(a, d) and r = exp(split), the squared statistic lies between m r^2 / (1 + r) and 2 m r.
    k = z**2 / np.minimum(a, d)
    split = find_roots(_score_excess, np.log(k / 4), np.log(2 * (k + np.sqrt(k))), a, b, c, d, z)
    _, (fit_a, fit_b, fit_c, fit_d) = _fitted_table(split, a, b, c, d)
    lower[bounded] = fit_a * fit_d / (fit_b * fit_c)
    return lower


def _score_excess(split: Floats, a: Floats, b: Floats, c: Floats, d: Floats, z: Floats) -> Floats:
    moved, fitted = _fitted_table(split, a, b, c, d)
    return np.log(moved * np.sqrt(_log_variance(*fitted)) / z)


def _fitted_table(split: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, tuple[Floats, ...]]:
    """a - A, and A, B, C, D. The smaller of a and d is split as exp(split) moved to 1 kept, so that nothing cancels."""
    smaller, odds = np.minimum(a, d), np.exp(split)
    kept = smaller / (1 + odds)
    moved = kept * odds
    return moved, (a - smaller + kept, b + moved, c + moved, d - smaller + kept)


METHODS: dict[str, Interval] = {
    "exact": mirrored(exact_odds_ratio.lower_limit),
    "farrington_manning": mirrored(_farrington_manning),
    "miettinen_nurminen": mirrored(_miettinen_nurminen),
    "fleiss": mirrored(_fleiss),
    "logarithm": mirrored(_logarithm),
    "mantel_haenszel": mirrored(_mantel_haenszel),
    "simple": _simple,
    "simple_half": _simple_half,
}
