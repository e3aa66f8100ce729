"""Power of cluster-randomised trials with clusters of varying size.

A group has K clusters. Their sizes have the mean M (`mean_size`) and the coefficient of variation CV (`size_cv`). `icc`
is the intracluster correlation. l1 and l2 are `rate_vaccine` and `rate_control`, as cases for each subject.
"""

import numpy as np

from vebatch.stats import normal, student
from vebatch.stats.arrays import Floats


def cluster_variance(mean_size: Floats, size_cv: Floats, icc: Floats) -> Floats:
    """D = (1 - icc)/M + icc + icc CV^2: the variance of a group's mean over K clusters is D/K times one subject's.

    Wang, Zhang and Ahn (2020), as PASS chapter 249 quotes them.
    """
    return (1 - icc) / mean_size + icc + icc * size_cv**2


def rate_contrast_power(
    rate_vaccine: Floats,
    rate_control: Floats,
    ve_margin: Floats,
    vaccine: Floats,
    control: Floats,
    alpha: Floats,
    df: Floats | None = None,
) -> Floats:
    """Power of the z-test of r l2 - l1, with r = 1 - VE0. `vaccine` and `control` are each group's K/D.

    Phi( (r l2 - l1) / sqrt(D (l1/K1 + r^2 l2/K2)) - z(1 - alpha) ), or with `df` the noncentral t's chance.
    """
    ratio = 1 - ve_margin
    error = np.sqrt(rate_vaccine / vaccine + ratio**2 * rate_control / control)
    return student.power(ratio * rate_control - rate_vaccine, error, error, alpha, df)


def printed_249_power(
    rate_vaccine: Floats, rate_control: Floats, rate_margin: Floats, each: Floats, alpha: Floats
) -> Floats:
    """The expression that gives the figures printed in PASS chapter 249. It is not the power of any test.

    Phi( |l2 - l1.0| / sqrt((l1.0 + l1.1) D / K) - z(1 - alpha) ), where `each` is K/D.

    l1.1 is `rate_vaccine`, and l1.0 is `rate_margin`, the vaccine group's rate at the margin.
    """
    error = np.sqrt((rate_margin + rate_vaccine) / each)
    return normal.cdf(np.abs(rate_control - rate_margin) / error - normal.critical_value(alpha))


def summary_variance(mean: Floats, within: Floats, mean_size: Floats, size_cv: Floats, between_cv: Floats) -> Floats:
    """K times the variance of a group's rate or risk over K clusters: within / M + k^2 mean^2 (1 + CV^2).

    Hayes and Bennett (1999) have clusters of one size. The last factor is that of `cluster_variance`.

    `within` is one subject's variance round its cluster's mean; k is `between_cv`, that of the clusters' true means.
    """
    return within / mean_size + (between_cv * mean) ** 2 * (1 + size_cv**2)


def summary_power(
    means: tuple[Floats, Floats],
    variances: tuple[Floats, Floats],
    counts: tuple[Floats, Floats],
    ratio: Floats,
    alpha: Floats,
    df: Floats | None = None,
) -> Floats:
    """Phi( (r b - a) / sqrt(V1/K1 + r^2 V2/K2) - z(1 - alpha) ), or with `df` the noncentral t's chance.

    With equal groups, r = 1 and K - e for K, it inverts Hayes and Bennett's K = e + (z + z)^2 (V1 + V2) / (a - b)^2.

    `means` are (a, b), `variances` each group's `summary_variance` V, `counts` its clusters K, and `ratio` is 1 - VE0.
    """
    error = np.sqrt(variances[0] / counts[0] + ratio**2 * variances[1] / counts[1])
    return student.power(ratio * means[1] - means[0], error, error, alpha, df)
