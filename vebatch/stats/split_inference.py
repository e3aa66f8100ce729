"""What an observed split of the cases says of the vaccine group's share of them, and of the looks to come.

X of the C cases are in the vaccine group, and X is binomial given C.

`own` is the cases of the group whose share is in question, and `other` those of the other group. `so_far` is the
(vaccine, control) cases to date. `cases`, `success` and `futility` are those of the looks to come, counted from the
trial's start as in `exact_looks`. `prior` is (a, b) of the share's Beta prior.
"""

import numpy as np

from vebatch.stats import _quantiles, averaging, exact_power
from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.roots import find_roots

_WIDEST_LOGIT = 80.0


def p_value(own: Floats, other: Floats, share: Floats, weight: float) -> Floats:
    """P(X < own) + weight P(X = own). The weight is 1 for the exact p-value, and a half for the mid-p."""
    return _lower_tail(np.log(share / (1 - share)), own, other, weight)


def _lower_tail(logit: Floats, own: Floats, other: Floats, weight: float) -> Floats:
    from scipy.special import betainc, expit

    at_most = np.where(other > 0, betainc(np.maximum(other, 1), own + 1, expit(-logit)), 1)
    below = np.where(own > 0, betainc(other + 1, np.maximum(own, 1), expit(-logit)), 0)
    return weight * at_most + (1 - weight) * below


def upper_odds(own: Floats, other: Floats, tail: Floats, weight: float) -> Floats:
    """The odds share / (1 - share) at which `p_value` is `tail`; infinite where the other group has no case.

    With a weight of 1 this is Clopper and Pearson's limit. With the groups exchanged, it is 1 over the lower limit.
    """

    def excess(logit: Floats, own: Floats, other: Floats, tail: Floats) -> Floats:
        return _lower_tail(logit, own, other, weight) - tail

    ends = np.full(len(own), _WIDEST_LOGIT)
    return np.where(other > 0, np.exp(find_roots(excess, -ends, ends, own, np.maximum(other, 1), tail)), np.inf)


def posterior_odds(a: Floats, b: Floats, level: Floats) -> Floats:
    """The `level` quantile of share / (1 - share), where the share is Beta(a, b)."""
    return _quantiles.beta(a, b, level) / _quantiles.beta(b, a, 1 - level)


def conditional_power(so_far: tuple[int, int], cases: Ints, success: Ints, futility: Ints, share: Floats) -> Floats:
    """The chance of success at a look to come, with futility obeyed, after these cases in the two groups."""
    return exact_power.of_success(cases - sum(so_far), success - so_far[0], futility - so_far[0], share)


def predictive_probability(
    so_far: tuple[int, int], cases: Ints, success: Ints, futility: Ints, prior: tuple[float, float]
) -> float:
    """The mean of the conditional power over the posterior: one draw of the share holds for all later looks."""
    posterior = averaging.beta(prior[0] + so_far[0], prior[1] + so_far[1])
    mean = averaging.mean_over(
        lambda share: conditional_power(so_far, cases, success, futility, share), [posterior], 1e-9
    )
    return min(mean, 1)
