"""Power of tests that normal means are alike: of two groups, or of every pair among several."""

import numpy as np

from vebatch.stats import normal, student
from vebatch.stats.arrays import Floats
from vebatch.stats.sample_sd import mean_chance

_FAR = 8  # standard errors, beyond which a normal tail is nothing
_STEP = 1 / 3
_LOWEST = np.arange(-24, 25) * _STEP


def two_groups(above_lower: Floats, below_upper: Floats, alpha: Floats, df: Floats | None) -> Floats:
    """The chance that both one-sided tests reject. The true difference lies so many standard errors inside each margin.

    power = E[ max(0, Phi(above_lower - t S) + Phi(below_upper - t S) - 1) ], over the sample SD's ratio S to the true.
    Without `df`, S is 1 and t is z.
    """
    nearer, further = np.minimum(above_lower, below_upper), np.maximum(above_lower, below_upper)

    def both_pass(nearer: Floats, further: Floats, bound: Floats) -> Floats:
        return np.maximum(normal.cdf(nearer - bound) - normal.cdf(bound - further), 0)

    if df is None:
        return both_pass(nearer, further, normal.critical_value(alpha))
    t = student.critical_value(alpha, df)
    return mean_chance(
        lambda rows, s: both_pass(nearer[rows, None], further[rows, None], t[rows, None] * s),
        df,
        (nearer - _FAR) / t,
        np.minimum(nearer + _FAR, (nearer + further) / 2) / t,
    )


def range_within(means: Floats, width: Floats) -> Floats:
    """The chance that independent normals of SD 1 span less than `width`.

    Both arrays have a line for each design. One normal is the lowest, at x, and the rest lie close above:

    P = sum over i of the integral of phi(x - m_i) prod_{j != i} [Phi(x + width - m_j) - Phi(x - m_j)] dx

    The m_i are `means`.
    """
    # Axes: mean, design, width, x. The trapezoid rule is all but exact for so smooth an integrand.
    x = _LOWEST - (means - means.min(axis=1, keepdims=True)).T[:, :, None, None]
    inside = normal.cdf(x + np.maximum(width, 0)[:, :, None]) - normal.cdf(x)
    density = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    total = sum(density[i] * np.delete(inside, i, axis=0).prod(axis=0) for i in range(len(x)))
    return np.minimum(np.sum(total, axis=-1) * _STEP, 1)


def all_pairs(means: Floats, margin: Floats, within: Floats, between: Floats, size: Floats, alpha: Floats) -> Floats:
    """The chance that every pair's t interval lies within +-`margin`, with one SD pooled over all the groups.

    Subjects vary with SD `within`, and each group's true mean round its entry in `means` with SD `between`. The
    intervals are equally wide, so all fit if the range of the sample means is below margin - t S within sqrt(2/size).

    `means` has a line for each design and a column for each group; `size` is the subjects in each group.
    """
    df = means.shape[1] * (size - 1)
    error = np.sqrt(between**2 + within**2 / size)
    centres, room = means / error[:, None], margin / error
    half_width = student.critical_value(alpha, df) * within * np.sqrt(2 / size) / error
    spread, reach = np.ptp(centres, axis=1), _FAR * np.sqrt(2)
    return mean_chance(
        lambda rows, s: range_within(centres[rows], room[rows, None] - half_width[rows, None] * s),
        df,
        (room - spread - reach) / half_width,
        (room - np.maximum(spread - reach, 0)) / half_width,
    )
