"""Bounded searches over many scenarios at once. Each answer has been seen to pass, and its neighbour below to fail."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from vebatch import progress
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.roots import RootError, find_roots

Merit: TypeAlias = Callable[[Inputs, Floats], Floats]
Passes: TypeAlias = Callable[[Inputs, Floats], Bools]

_GALLOP = 4
_HALVINGS = 52
_BEYOND_ROOT = 1e-12  # clear of the noise in a long sum
_PEAK_STEPS = 40


def smallest_whole(d: Inputs, passes: Passes, guess: Floats, least: int, most: int) -> Floats:
    """The whole number from `least` to `most` at which `passes` turns true, or NaN where even `most` fails.

    Gallops away from `guess` until the answer is bracketed, then bisects. A poor guess costs only time.
    """
    answer = np.full(len(d), np.nan)
    open_rows = np.arange(len(d))
    failed, passed = np.full(len(d), least - 1.0), np.full(len(d), most + 1.0)
    probe = np.clip(np.ceil(np.nan_to_num(guess, nan=least)), least, most)
    stride = 1.0
    with progress.step("Searching", len(d)) as step:
        # Every probe lies strictly inside its bracket, so each bracket closes.
        while len(open_rows):
            good = passes(d, probe)
            passed, failed = np.where(good, probe, passed), np.where(good, failed, probe)
            still_open = passed - failed > 1
            if not still_open.all():
                found = ~still_open & (passed <= most)
                answer[open_rows[found]] = passed[found]
                kept = np.flatnonzero(still_open)
                d, open_rows, failed, passed = d.take(kept), open_rows[kept], failed[kept], passed[kept]
            middle = np.floor((failed + passed) / 2)
            probe = np.where(passed > most, failed + stride, np.where(failed < least, passed - stride, middle))
            probe = np.clip(probe, least, most)
            stride *= _GALLOP
            step.done = len(answer) - len(open_rows)
    return answer


def earliest(
    d: Inputs, passes: Passes, found: Floats, rivals: Callable[[Floats], Iterable[Floats]], least: int, most: int
) -> Floats:
    """Lowers `found` for as long as one of its `rivals`, which are smaller numbers, passes too."""
    found = found.copy()
    rows = np.flatnonzero(~np.isnan(found))
    # Each round lowers every row that it keeps, so the rounds end.
    while len(rows):
        rest, lowest = d.take(rows), found[rows]
        for rival in rivals(found[rows]):
            probe = np.maximum(rival, least)
            lowest = np.where(passes(rest, probe), np.minimum(probe, lowest), lowest)
        lowered = lowest < found[rows]
        rows = rows[lowered]
        found[rows] = smallest_whole(d.take(rows), passes, lowest[lowered], least, most)
    return found


def first_on_grid(d: Inputs, merit: Merit, target: Floats, grid: Floats) -> tuple[Floats, Floats, Floats]:
    """For a merit that may rise and then fall: a point that fails, the next that passes, and the best merit seen.

    Where no point of the grid passes, the peak between its points is tried; where that fails too, the point is NaN.
    """
    below, above = np.full(len(d), grid[0]), np.full(len(d), np.nan)
    best, best_at = np.full(len(d), -np.inf), np.zeros(len(d), dtype=np.int64)
    for index, point in enumerate(grid):
        rows = np.flatnonzero(np.isnan(above))
        if not len(rows):
            break
        values = merit(d.take(rows), np.full(len(rows), point))
        better = rows[values > best[rows]]
        best[rows], best_at[better] = np.fmax(best[rows], values), index
        good = values >= target[rows]
        above[rows[good]], below[rows[~good]] = point, point
    rows = np.flatnonzero(np.isnan(above))
    if len(rows):
        left, right = grid[np.maximum(best_at[rows] - 1, 0)], grid[np.minimum(best_at[rows] + 1, len(grid) - 1)]
        peak = _peak(d.take(rows), merit, left, right)
        values = merit(d.take(rows), peak)
        best[rows], below[rows] = np.fmax(best[rows], values), left
        above[rows] = np.where(values >= target[rows], peak, np.nan)
    return below, above, best


def bisect(d: Inputs, passes: Passes, failed: Floats, passed: Floats) -> Floats:
    """The boundary between a failing and a passing point, from its passing side."""
    for _ in range(_HALVINGS):
        middle = (failed + passed) / 2
        good = passes(d, middle)
        failed, passed = np.where(good, failed, middle), np.where(good, middle, passed)
    return passed


def _boundary(d: Inputs, merit: Merit, target: Floats, failed: Floats, passed: Floats) -> Floats:
    """As `bisect`, in far fewer steps where the merit is smooth."""
    found, rows = passed.copy(), np.flatnonzero(passed > failed)

    def excess(at: Floats, own: Floats) -> Floats:
        return merit(d.take(own.astype(np.int64)), at) - target[own.astype(np.int64)]

    with suppress(RootError):
        roots = find_roots(excess, failed[rows], passed[rows], rows.astype(float))
        found[rows] = roots + _BEYOND_ROOT
        if (merit(d.take(rows), found[rows]) >= target[rows]).all():
            return found
    return bisect(d, lambda d, at: merit(d, at) >= target, failed, passed)


def _peak(d: Inputs, merit: Merit, left: Floats, right: Floats) -> Floats:
    for _ in range(_PEAK_STEPS):
        third = (right - left) / 3
        rising = merit(d, left + third) < merit(d, right - third)
        left, right = np.where(rising, left + third, left), np.where(rising, right, right - third)
    return (left + right) / 2
