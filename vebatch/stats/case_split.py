"""The split of a trial's cases between its groups, which is binomial given their total when the disease is rare."""

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats, Ints, Numbers


def case_share(ve: Numbers, controls_per_vaccinee: Numbers) -> Floats:
    """Expected share of all cases that fall in the vaccine group (PASS chapter 111, after Chow et al. 2018)."""
    return np.divide(1 - ve, 1 - ve + controls_per_vaccinee)


def ve_at_share(share: Floats, controls_per_vaccinee: Numbers) -> Floats:
    """The efficacy observed when `share` of the cases are in the vaccine group."""
    return 1 - controls_per_vaccinee * share / (1 - share)


def normal_power(cases: Floats, ve: Floats, ve_margin: Floats, controls_per_vaccinee: Numbers, alpha: Floats) -> Floats:
    """Power of the one-sided score test of the share (PASS chapter 111).

    Phi( (sqrt(cases) (theta0 - theta) - z(1 - alpha) sqrt(theta0 (1 - theta0))) / sqrt(theta (1 - theta)) )

    theta and theta0 are the `case_share` at `ve` and at `ve_margin`.
    """
    null, assumed = case_share(ve_margin, controls_per_vaccinee), case_share(ve, controls_per_vaccinee)
    excess = np.sqrt(cases) * (null - assumed) - normal.critical_value(alpha) * np.sqrt(null * (1 - null))
    return normal.cdf(excess / np.sqrt(assumed * (1 - assumed)))


def score(vaccine: Floats, cases: Floats, share_null: Numbers) -> Floats:
    """The score statistic for `vaccine` of the cases, positive in the vaccine's favour."""
    return (cases * share_null - vaccine) / np.sqrt(cases * share_null * (1 - share_null))


def last_count_passing(cases: Floats | Ints, share_null: Numbers, bound: Numbers) -> Ints:
    """The most vaccine cases with a `score` of at least `bound`; -1 where there is none."""
    count = cases * share_null - bound * np.sqrt(cases * share_null * (1 - share_null))
    return np.floor(np.clip(count, -1, cases)).astype(np.int64)
