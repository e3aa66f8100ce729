"""Tests of means, on samples that `titres.samples` draws. They are written out apart from `stats`."""

import math

import numpy as np

from vebatch.inputs import Row
from vebatch.simulation.titres import Sample, _quantile, _test_of_means
from vebatch.stats.arrays import Bools


def difference_test(row: Row, vaccine: Sample, control: Sample) -> Bools:
    margins = row.difference_margin, row.get("difference_margin_upper", math.inf)
    return _test_of_means(row, (vaccine, control), row.difference, row.sd, margins)


def threshold_test(row: Row, sample: Sample) -> Bools:
    """Whether the lower confidence limit of the mean log is above the log of the threshold."""
    estimate = math.log(row.geometric_mean) + row.sd_ln * sample.mean
    error = row.sd_ln * np.sqrt(sample.squares / (sample.size - 1) / sample.size)
    return estimate - _quantile(row.alpha, sample.size - 1) * error > math.log(row.threshold)
