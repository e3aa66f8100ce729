"""Roots of many equations at once, each inside its own bracket."""

from collections.abc import Callable

import numpy as np

from vebatch.stats.arrays import Floats

_EPSILON = float(np.finfo(np.float64).eps)
_SECANT_STEPS = 8


class RootError(ArithmeticError):
    """An equation was not solved: a fault in the formula or its bracket, never an answer."""


def find_roots(
    function: Callable[..., Floats],
    low: Floats,
    high: Floats,
    *columns: Floats,
    tolerance: float = 1e-13,
    max_steps: int = 200,
) -> Floats:
    """For each row, the x between `low` and `high` at which `function(x, *columns)` changes sign.

    The ends are one-dimensional, and each column has an entry (or a line of entries) for each row. The answer is within
    `tolerance`, plus rounding, of the sign change. Steps are by inverse quadratic interpolation where that is safe, and
    by halving elsewhere. A row drops out as soon as it is solved, so its answer never depends on the other rows.
    """
    roots = np.empty(low.shape)
    rows = np.arange(low.size)
    # The root always lies between `new`, the latest point, and `far`; `old` is the end that was last given up.
    new, far = low, high
    f_new, f_far = _evaluate(function, new, columns), _evaluate(function, far, columns)
    if np.any(np.sign(f_new) * np.sign(f_far) > 0):
        raise RootError("the function has the same sign at both ends of a bracket")
    old, f_old = far, f_far

    for step in range(max_steps + 1):
        slack = tolerance + 4 * _EPSILON * np.abs(new)
        solved = (np.abs(far - new) <= slack) | (f_new == 0) | (f_far == 0)
        if solved.all():
            roots[rows] = np.where(np.abs(f_new) <= np.abs(f_far), new, far)
            return roots
        if step == max_steps:
            break
        if solved.any():
            roots[rows[solved]] = np.where(np.abs(f_new) <= np.abs(f_far), new, far)[solved]
            left = np.flatnonzero(~solved)
            rows, slack, columns = rows[left], slack[left], tuple(column[left] for column in columns)
            new, far, old, f_new, f_far, f_old = (values[left] for values in (new, far, old, f_new, f_far, f_old))

        share = _next_share(new, far, old, f_new, f_far, f_old) if step else f_new / (f_new - f_far)
        # Keeping off the ends makes the last step land beyond the root, which closes the bracket.
        margin = slack / (2 * np.abs(far - new))
        trial = new + np.minimum(np.maximum(share, margin), 1 - margin) * (far - new)
        f_trial = _evaluate(function, trial, columns)
        crossed = (f_trial > 0) != (f_new > 0)
        old, f_old = np.where(crossed, far, new), np.where(crossed, f_far, f_new)
        far, f_far = np.where(crossed, new, far), np.where(crossed, f_new, f_far)
        new, f_new = trial, f_trial
    raise RootError(f"{np.count_nonzero(~solved)} of {roots.size} roots were not found in {max_steps} steps")


def _roots_near(
    function: Callable[..., Floats], start: Floats, slope: Floats | float, *columns: Floats, tolerance: float = 1e-13
) -> Floats:
    """The root of a smooth, monotone `function` by a few secant steps; NaN where they have not found it.

    `start` and `slope` are guesses of the root and of the derivative there.
    """
    with np.errstate(all="ignore"):
        point, value = start, function(start, *columns)
        step = -value / slope
        for _ in range(_SECANT_STEPS):
            point, before = np.where(np.abs(step) > tolerance, point + step, point), value
            value = function(point, *columns)
            step = np.where(np.abs(step) > tolerance, step * value / (before - value), step)
            if not (np.abs(step) > tolerance).any():
                break
        return np.where((np.abs(step) <= tolerance) & (np.abs(value) < 1e-10), point + step, np.nan)


def _evaluate(function: Callable[..., Floats], x: Floats, columns: tuple[Floats, ...]) -> Floats:
    values = function(x, *columns)
    if not np.isfinite(values).all():
        raise RootError("the function is not finite throughout a bracket")
    return values


def _next_share(new: Floats, far: Floats, old: Floats, f_new: Floats, f_far: Floats, f_old: Floats) -> Floats:
    """How far to go from `new` to `far`: to the zero of the parabola x(f) if it is monotone, else half way.

    This is the rule known as Chandrupatla's.
    """
    # Equal values of f divide by zero here, and then fail the test for monotony.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        along = (new - far) / (old - far)
        rise = (f_new - f_far) / (f_old - f_far)
        monotone = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
        weight_far = f_new / (f_far - f_new) * f_old / (f_far - f_old)
        weight_old = f_new / (f_old - f_new) * f_far / (f_old - f_far)
        return np.where(monotone, weight_far + weight_old * (old - new) / (far - new), 0.5)
