"""The cross-sectional stepped wedge (Hussey and Hughes 2007): one period all on control, then a step each period."""

from vebatch.stats.arrays import Floats


def effect_variance(steps: Floats, clusters_per_step: Floats, passing: Floats, lasting: Floats) -> Floats:
    """Of the generalised least squares estimate, with an effect for each period.

    A cluster's mean in one period has the variance `passing` (s2) of its own, and shares `lasting` (t2) with the
    cluster's other periods. With S steps of k clusters, Hussey and Hughes's sums over the design come to

        12 s2 (s2 + (S + 1) t2) / ( k (S^2 - 1) (2 s2 + (S + 2) t2) )
    """
    weight = (passing + (steps + 1) * lasting) / (2 * passing + (steps + 2) * lasting)
    return 12 * passing * weight / (clusters_per_step * (steps**2 - 1))


def clusters_worth(steps: float, clusters_per_step: float, lost: Floats) -> Floats:
    """The clusters a step of a whole design that has the information expected once a share is `lost` at random.

    The information is a sum of squares about the clusters' mean roll-out, so m of N clusters are expected to hold
    (m - 1) / (N - 1) of it.
    """
    clusters = steps * clusters_per_step
    return clusters_per_step * (clusters * (1 - lost) - 1) / (clusters - 1)
