"""The area under each subject's curve of daily scores (Callegaro et al. 2020, section 5.3)."""

import numpy as np

from vebatch.stats.arrays import Floats, Ints


def areas(owners: Ints, days: Floats, values: Floats, subjects: int) -> Floats:
    """AUC = sum over k of (t[k+1] - t[k]) (Y[k] + Y[k+1]) / 2, for entries sorted by owner and then by day.

    Each entry has its subject's index in `owners`, its t in `days` and its Y in `values`. The result has an area for
    each of the `subjects`.
    """
    strips = np.diff(days) * (values[:-1] + values[1:]) / 2
    same = owners[:-1] == owners[1:]
    return np.bincount(owners[1:][same], strips[same], subjects).astype(np.float64)
