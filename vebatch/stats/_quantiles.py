"""Quantiles that have been put back into their distribution functions. No other module calls these inverses.

SciPy's can be wrong in silence: in release 1.17, `betaincinv` with a shape of 1000, and `stdtrit` far in the tail.
An answer that holds is passed on untouched, and a miss is solved again by bisection.
"""

from collections.abc import Callable

import numpy as np

from vebatch.stats.arrays import Bools, Floats, Ints, Numbers

_TOLERANCE = 1e-9  # relative; a tenth of what `check` allows
_SMALLEST = float(np.finfo(np.float64).tiny)
_FAR_T = 1e100


def beta(a: Numbers, b: Numbers, level: Numbers) -> Floats:
    """The x at which a Beta(a, b) variable is at most x with the chance `level`."""
    from scipy.special import betaincinv

    return _verified(betaincinv(a, b, level), _beta_excess, 1.0, level, a, b)


def student(df: Numbers, level: Numbers) -> Floats:
    """The same for Student's t."""
    from scipy.special import stdtrit

    # By symmetry, only the distance from 0 is in question.
    side = np.where(np.less(level, 0.5), -1.0, 1.0)
    distance = side * stdtrit(df, level)
    return side * _verified(distance, _student_excess, np.inf, np.minimum(level, np.subtract(1, level)), df)


def gamma(shape: Numbers, level: Numbers) -> Floats:
    """The same for a gamma variable of scale 1."""
    from scipy.special import gammaincinv

    return _verified(gammaincinv(shape, level), _gamma_excess, np.inf, level, shape)


def _gamma_excess(x: Floats, level: Floats, shape: Floats) -> Floats:
    from scipy.special import gammainc, gammaincc

    return np.where(level > 0.5, (1 - level) - gammaincc(shape, x), gammainc(shape, x) - level)


def _beta_excess(x: Floats, level: Floats, a: Floats, b: Floats) -> Floats:
    from scipy.special import betainc, betaincc

    # Near 1, only the other tail has the digits.
    upper = level > 0.5
    excess = betainc(a, b, x) - level
    excess[upper] = (1 - level[upper]) - betaincc(a[upper], b[upper], x[upper])
    return excess


def _student_excess(distance: Floats, tail: Floats, df: Floats) -> Floats:
    from scipy.special import stdtr

    # The library squares t, which overflows. That far out, the tail falls as the power df of t.
    beyond = stdtr(df, -np.minimum(distance, _FAR_T))
    far = distance > _FAR_T
    beyond[far] *= (_FAR_T / distance[far]) ** df[far]
    return tail - beyond


def _verified(answer: Floats, excess: Callable[..., Floats], top: float, *arguments: Numbers) -> Floats:
    """`arguments` are a level and the shapes. `excess(x, *arguments)` rises through 0 at a quantile from 0 to `top`."""
    x, *columns = (np.ravel(one) for one in np.broadcast_arrays(answer, *arguments))
    level = columns[0]
    rows = np.flatnonzero(~(np.abs(excess(x, *columns)) <= _TOLERANCE * np.minimum(level, 1 - level)))
    if not len(rows):
        return answer
    # Arguments that define no quantile keep the library's NaN.
    defined = np.all([shape[rows] > 0 for shape in columns[1:]], axis=0) & (level[rows] >= 0) & (level[rows] <= 1)
    rows = rows[defined]
    rows = rows[~_is_close(x[rows], excess, top, [column[rows] for column in columns])]
    if not len(rows):
        return answer
    repaired = x.copy()
    repaired[rows] = _bisected(excess, top, [column[rows] for column in columns])
    return repaired.reshape(np.shape(answer))[()]


def _is_close(x: Floats, excess: Callable[..., Floats], top: float, columns: list[Floats]) -> Bools:
    """Where the distribution is steep, even the nearest float misses the level. So ask if the quantile is next to x."""
    inside = (x >= 0) & (x <= top) & np.isfinite(x)
    x = np.where(inside, x, 0)
    slack = _TOLERANCE * np.minimum(x, top - x) + 4 * np.spacing(x) + _SMALLEST
    below, above = np.maximum(x - slack, 0), np.minimum(x + slack, top)
    return inside & (excess(below, *columns) <= 0) & (excess(above, *columns) >= 0)


def _bisected(excess: Callable[..., Floats], top: float, columns: list[Floats]) -> Floats:
    """Positive floats are in the order of their bits, so halving those needs no bracket and no scale."""
    low: Ints = np.zeros(len(columns[0]), dtype=np.int64)
    high: Ints = np.full(len(low), top).view(np.int64)
    while np.any(high - low > 1):
        middle = high - (high - low) // 2
        past = excess(middle.view(np.float64), *columns) > 0
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high.view(np.float64)
