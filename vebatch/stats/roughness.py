"""How far a z-test's real errors may stray from its formula's, where they cannot be enumerated.

Each index is roughly the share by which the type I error may pass alpha. The form of its terms is that of an Edgeworth
expansion; their weights, and the limits at which a design is warned of, are set by simulation: see benchmarks/trust.py.
A group's `events` are its squared mean over the variance of its mean, which for rare independent cases is their number.

`clusters` is the number in each group, and `size_cv` the coefficient of variation of their sizes.
"""

import numpy as np

from vebatch.stats import normal, student
from vebatch.stats.arrays import Floats


def _steepness(alpha: Floats) -> tuple[Floats, Floats]:
    """z(1 - alpha), and the relative change in alpha for a unit change in z."""
    z = normal.critical_value(alpha)
    return z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / alpha


def lopsidedness(events: tuple[Floats, Floats]) -> Floats:
    """The skewness of a contrast of two Poisson-like means: above 0 where the second group has the fewer events."""
    weight = events[0] / (events[0] + events[1])
    return weight**1.5 / np.sqrt(events[1]) - (1 - weight) ** 1.5 / np.sqrt(events[0])


def _skewness(events: tuple[Floats, Floats], alpha: Floats) -> Floats:
    """The first Edgeworth term of a studentised contrast of two Poisson-like means, over alpha."""
    z, steepness = _steepness(alpha)
    return np.abs(lopsidedness(events)) * steepness * (2 * z**2 + 1) / 6


def of_clusters(
    clusters: tuple[Floats, Floats],
    events: tuple[Floats, Floats],
    size_cv: Floats,
    between: Floats,
    alpha: Floats,
    *,
    t: bool,
) -> Floats:
    """The index for a contrast of two groups of clusters, referred to Student's t if `t` and otherwise to the normal.

    `events` are at the margin; `between` is the share of a cluster mean's variance that is between clusters.
    """
    z, steepness = _steepness(alpha)
    estimated = 0 if t else student.upper_tail(z, clusters[0] + clusters[1] - 2) / alpha - 1
    few = steepness * z * (0.3 + 0.5 * size_cv**2) / np.minimum(*clusters)
    return estimated + few + 0.35 * (1 + between) * _skewness(events, alpha)


def of_scores(cases: tuple[Floats, Floats], score_cv: Floats, alpha: Floats) -> Floats:
    """The index for a test of burden-of-illness scores.

    `cases` are those expected in each group with no effect; `score_cv` is a case's standard deviation over its mean.
    """
    z, steepness = _steepness(alpha)
    spread = 1 + score_cv**2
    events = cases[0] / spread, cases[1] / spread
    fewest = np.minimum(*events)
    few = steepness * z * (1.5 - 1 / spread) / fewest
    return few + 0.5 * _skewness(events, alpha) + 0.25 * score_cv**2 / np.sqrt(fewest)


def of_wedge(clusters: Floats, alpha: Floats) -> Floats:
    """The index for a stepped wedge of `clusters` in all, whose z-test estimates variances within and between them."""
    return student.upper_tail(normal.critical_value(alpha), 1.5 * clusters) / alpha - 1


def of_summaries(
    clusters: tuple[Floats, Floats], events: tuple[Floats, Floats], size_cv: Floats, between: Floats, alpha: Floats
) -> Floats:
    """As `of_clusters`, for the t-test that takes each group's variance from its own clusters."""
    z, steepness = _steepness(alpha)
    uneven = np.abs(clusters[0] - clusters[1]) / (clusters[0] + clusters[1])
    few = steepness * z * (uneven + 1.5 * size_cv**2) / np.minimum(*clusters)
    return few + (1 + between) * _skewness(events, alpha)
