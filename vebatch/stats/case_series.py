"""The self-controlled case series with one risk window and no age effects (Musonda, Farrington and Whitaker 2006).

rho is the relative incidence, r the window's share of the observation period, and p the population's share vaccinated.
`side` is 1 where the test is for a raised incidence, and -1 for a lowered one.

A `series` holds those four. `cases` is n, the cases in all, vaccinated or not.
"""

from typing import NamedTuple

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.enumeration import MOST_VALUES, Binomial
from vebatch.stats.exact_binomial import TIE
from vebatch.stats.mixture import averaged

_NO_EFFECT = 1e-6  # a log relative incidence below which A is rounding error, and B is at its limit of 1


class Series(NamedTuple):
    rho: Floats
    r: Floats
    p: Floats
    side: Floats

    @property
    def in_window(self) -> Floats:
        """pi, the chance that a vaccinated case's event is in the window."""
        return self.rho * self.r / (self.rho * self.r + 1 - self.r)

    @property
    def vaccinated(self) -> Floats:
        """1 / C, the chance that a case is vaccinated."""
        return 1 / (1 + (1 - self.p) / (self.p * (self.rho * self.r + 1 - self.r)))


def power(series: Series, cases: Floats, alpha: Floats) -> Floats:
    """The signed-root likelihood ratio formula: Phi( (sqrt(n A / C) - z(1 - alpha)) / sqrt(B) ).

    A = 2 (pi ln rho - ln(rho r + 1 - r)) and B = (ln rho)^2 pi (1 - pi) / A. The root is negative where rho is on the
    other side of 1 from the one tested.
    """
    beta, pi = np.log(series.rho), series.in_window
    a = np.maximum(2 * (pi * beta - np.log1p(series.r * (series.rho - 1))), 0)
    b = np.divide(beta**2 * pi * (1 - pi), a, out=np.ones(len(a)), where=np.abs(beta) > _NO_EFFECT)
    root = series.side * np.sign(beta) * np.sqrt(cases * series.vaccinated * a)
    return normal.cdf((root - normal.critical_value(alpha)) / np.sqrt(b))


def exact_power(test: str, series: Series, cases: Floats, alpha: Floats) -> Floats:
    """The real power, summed over the number of vaccinated cases; NaN where that has too many likely values.

    `test` is "binomial" for the exact binomial test; any other is the likelihood ratio test.
    """
    # Events are counted in the period that the alternative empties, so that few of them reject.
    null, real = (np.where(series.side > 0, 1 - share, share) for share in (series.r, series.in_window))

    alike = all((values == values[:1]).all() for values in (null, real, alpha))

    def given(rows: Ints, vaccinated: Floats) -> Floats:
        back: Ints | slice = slice(None)
        if alike:  # as in a scan over sizes, which meets each number of vaccinated cases many times
            vaccinated, back = np.unique(vaccinated, return_inverse=True)
            rows = np.zeros(len(vaccinated), dtype=np.int64)
        return Binomial(vaccinated, real[rows]).cdf(_critical_count(test, vaccinated, null[rows], alpha[rows]))[back]

    return averaged(given, Binomial(cases, series.vaccinated), MOST_VALUES)


def _critical_count(test: str, cases: Floats, share: Floats, alpha: Floats) -> Floats:
    """The most events that reject, or -1."""
    from scipy.special import rel_entr

    bound = normal.critical_value(alpha) ** 2

    def rejects(count: Floats) -> Bools:
        if test == "binomial":
            return Binomial(cases, share).cdf(count) <= alpha * (1 + TIE)
        deviance = 2 * (rel_entr(count, cases * share) + rel_entr(cases - count, cases * (1 - share)))
        return (count < cases * share) & (deviance > bound)

    passes, fails = np.full(len(cases), -1.0), np.ceil(cases * share)
    for _ in range(int(fails.max(initial=0) + 1).bit_length()):
        middle = np.ceil((passes + fails) / 2)
        good = rejects(middle)
        passes, fails = np.where(good, middle, passes), np.where(good, fails, middle)
    return passes
