"""What a group of subjects can show of an event that each has with the same risk.

X of the `size` subjects have the event, each with the chance `risk`; `events` is how many must be seen.
"""

import numpy as np

from vebatch.stats import _quantiles
from vebatch.stats.arrays import Floats


def chance_of_seeing(events: Floats, size: Floats, risk: Floats) -> Floats:
    """P(X >= events) = I(risk; events, size - events + 1) for a binomial X, I being the regularised incomplete beta."""
    from scipy.special import betainc

    return np.where(size < events, 0.0, betainc(events, np.maximum(size - events + 1, 1), risk))


def risk_seen(events: Floats, size: Floats, chance: Floats) -> Floats:
    """The risk at which `chance_of_seeing` is `chance`; NaN with fewer subjects than events."""
    return _quantiles.beta(events, np.where(size < events, np.nan, size - events + 1), chance)


def upper_limit_if_none(size: Floats, confidence: Floats) -> Floats:
    """The exact one-sided limit of the risk where no event is seen, 1 - (1 - confidence)^(1/size)."""
    return -np.expm1(np.log1p(-confidence) / size)
