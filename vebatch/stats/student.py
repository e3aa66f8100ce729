"""Student's t distribution as the reference of a test."""

import numpy as np

from vebatch.stats import _quantiles, normal
from vebatch.stats.arrays import Floats, Numbers


def critical_value(alpha: Numbers, df: Numbers) -> Floats:
    """t(1 - alpha; df)."""
    return -_quantiles.student(df, alpha)


def upper_tail(t: Numbers, df: Numbers) -> Floats:
    """P(T > t), for T with `df` degrees of freedom."""
    from scipy.special import stdtr

    return stdtr(df, np.negative(t))


def power(effect: Floats, null_error: Floats, error: Floats, alpha: Floats, df: Floats | None = None) -> Floats:
    """The chance that an estimate with mean `effect` and SD `error` passes the critical value times `null_error`.

    With `df` the errors are estimated, and the chance is the noncentral t's; without, it is the normal's.
    """
    if df is None:
        return normal.cdf((effect - normal.critical_value(alpha) * null_error) / error)
    from scipy.special import nctdtr

    shift, bound = effect / error, critical_value(alpha, df) * null_error / error
    exact = nctdtr(df, -shift, -bound)
    # The library gives up in the far tails, where this limit is as good.
    return np.where(np.isnan(exact), normal.cdf((shift - bound) / np.sqrt(1 + bound**2 / (2 * df))), exact)
