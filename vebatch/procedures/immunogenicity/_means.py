"""What tests of two normal means share. Log titres are such means."""

import numpy as np

from vebatch.designs import Inputs, Ladder
from vebatch.stats import equivalence, normal, student
from vebatch.stats.arrays import Floats


def power_of_means(
    gain: Floats, room: Floats | None, sd: Floats, sizes: tuple[Floats, Floats], alpha: Floats, df: Floats | None
) -> Floats:
    """The true difference is `gain` beyond its margin and, in a test of equivalence, `room` below the upper one."""
    error = sd * np.sqrt(1 / sizes[0] + 1 / sizes[1])
    if room is None:
        return student.power(gain, error, error, alpha, df)
    return equivalence.two_groups(gain / error, room / error, alpha, df)


def step_near(d: Inputs, ladder: Ladder, gap: Floats, sd: Floats) -> Floats:
    """Where a search starts, for a true difference that is `gap` from the nearer margin."""
    z = normal.critical_value(d.alpha) + normal.quantile(d.target_power)
    return ((z * sd / gap) ** 2 * (1 + 1 / ladder.allocation.second_per_first) + 1) / ladder.unit
