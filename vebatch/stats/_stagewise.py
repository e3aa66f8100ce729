"""Inference from a split of the cases that allows for earlier looks, by stagewise ordering.

A trial that succeeds at an earlier look is more extreme than one that goes on; of two that reach the last look, the
one with fewer vaccine cases is. Futility bounds play no part, which is right where they do not bind.

`cases` and `success` are those of the looks passed, as in `exact_looks`; `observed` is (vaccine, control) at the end.
"""

import math

import numpy as np

from vebatch.stats import exact_looks
from vebatch.stats.arrays import Ints

_WIDEST_LOGIT = 35.0


def p_value(cases: Ints, success: Ints, observed: tuple[int, int], share: float, weight: float) -> float:
    """P(success earlier) + P(go on, X < x) + weight P(go on, X = x). The weight is 1, or a half for the mid-p."""

    def at_most(vaccine: int) -> float:
        looks = np.append(cases, sum(observed)), np.append(success, vaccine)
        return float(exact_looks.crossing(*looks, None, share).success.sum())

    parts = ((weight, observed[0]), (1 - weight, observed[0] - 1))
    return min(sum(part * at_most(vaccine) for part, vaccine in parts if part), 1)


def odds_at(level: float, cases: Ints, success: Ints, observed: tuple[int, int], weight: float) -> float:
    """The odds share / (1 - share) at which `p_value`, which falls as they rise, is `level`; else 0 or infinity."""
    from scipy.optimize import brentq

    def excess(logit: float) -> float:
        return p_value(cases, success, observed, 1 / (1 + math.exp(-logit)), weight) - level

    if excess(-_WIDEST_LOGIT) <= 0:
        return 0.0
    if excess(_WIDEST_LOGIT) >= 0:
        return math.inf
    return math.exp(brentq(excess, -_WIDEST_LOGIT, _WIDEST_LOGIT, xtol=1e-11))
