"""Fisher's exact test of a 2 x 2 table, one-sided.

The first group has `a` cases among `n1` subjects, and the second `b` among `n2`.
"""

import numpy as np

from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.exact_binomial import TIE

_TERMS_AT_ONCE = 6


def rejects(a: Floats, b: Floats, n1: Floats, n2: Floats, alpha: Floats) -> Bools:
    """Whether P(K <= a) <= alpha, where K, the first group's share of the a + b cases, is hypergeometric.

    The terms are summed from k = a downwards, each from the one before, until they no longer matter.
    """
    from scipy.special import betaln

    def log_ways(n: Floats, k: Floats) -> Floats:
        return -np.log1p(n) - betaln(k + 1, n - k + 1)

    verdicts = np.zeros(len(a), dtype=bool)
    # From the mean upwards the tail is at least a half.
    rows = np.flatnonzero(a * n2 < b * n1)
    a, b, n1, n2, level = (values[rows] for values in (a, b, n1, n2, alpha * (1 + TIE)))
    tail = term = np.exp(log_ways(n1, a) + log_ways(n2, b) - log_ways(n1 + n2, a + b))
    while len(rows):
        for _ in range(_TERMS_AT_ONCE):
            term = term * (a * (n2 - b) / ((n1 - a + 1) * (b + 1)))
            a, b, tail = a - 1, b + 1, tail + term
        ratio = a * (n2 - b) / ((n1 - a + 1) * (b + 1))
        # The ratios only fall, so the rest is less than a geometric series.
        rest = np.where(term > 0, np.inf, 0)
        np.divide(term * ratio, 1 - ratio, out=rest, where=ratio < 1)
        verdicts[rows] = tail + rest <= level
        unsure = (tail <= level) & ~verdicts[rows]
        rows = rows[unsure]
        term, a, b, n1, n2, level, tail = (values[unsure] for values in (term, a, b, n1, n2, level, tail))
    return verdicts
