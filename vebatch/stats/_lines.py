"""The chances of `enumeration`, found quickly for designs whose sizes change by equal steps, as in a scan.

Along such a line the bound on the second count moves steadily, so it is searched for from a guess between those of
other designs. The counts' chances come by recurrence.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from vebatch.stats import enumeration
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.enumeration import _DEVIATIONS, _ENDS, Binomial, Count, Event, Poisson, _turning_point

_NEGLIGIBLE, _HASTILY_NEGLIGIBLE = 1e-14, 1e-10
_HASTY_REACH = 6.0  # standard deviations, which leave out a few times 1e-9 in all
_SHORTEST = 24  # designs, below which a line saves nothing
_CELLS = 2**18
_CLOSE = 0.01  # the change in a count's mean, as a share of it, between designs that are close together
_WIDEST = 64
_FINER = 4  # each round, than the last

Holds = Callable[[Ints, Floats, Floats], Bools]


def chance(
    event: Event,
    first: Count,
    second: Count,
    *columns: Floats,
    rough: Event | None = None,
    deviations: float = _DEVIATIONS,
    hasty: bool = False,
) -> Floats:
    """As `enumeration.chance`, to which it leaves any design that is not on a line.

    If `hasty`, it lists fewer values, and takes a bound that two close designs share to hold between them.
    """
    chances = np.full(len(first.most), np.nan)
    reach = min(deviations, _HASTY_REACH) if hasty else deviations
    listable = enumeration.values_listed(first, deviations) <= enumeration.MOST_VALUES
    if {type(first), type(second)} <= {Binomial, Poisson} and listable.all():
        for rows in _stretches(first, second, reach):
            own = [column[rows] for column in columns]
            with np.errstate(all="ignore"):
                counts = first.take(rows), second.take(rows)
                chances[rows] = _along(event, rough, *counts, own, reach, hasty)
    if len(rest := np.flatnonzero(np.isnan(chances))):
        own = [column[rest] for column in columns]
        chances[rest] = enumeration.chance(
            event, first.take(rest), second.take(rest), *own, rough=rough, deviations=deviations
        )
    return chances


def _stretches(first: Count, second: Count, reach: float) -> Iterator[Ints]:
    """Runs of designs on one line, each small enough to be held at once, and clear of a group that is all counted."""
    fields = np.array([*vars(first).values(), *vars(second).values()])
    bends = (np.abs(np.diff(fields, 2)) > 1e-12 * fields[:, 2:]).any(axis=0)
    ranges = [(*count.likely(reach), count.most) for count in (first, second)]

    def fitting(start: int, end: int) -> Iterator[Ints]:
        if end - start < _SHORTEST:
            return
        at = [start, end - 1]
        clear = all(high[at].max() <= most[at].min() - _ENDS for _, high, most in ranges)
        if clear and all((end - start) * (high[at].max() - low[at].min()) <= _CELLS for low, high, _ in ranges):
            yield np.arange(start, end)
        else:
            yield from fitting(start, (start + end) // 2)
            yield from fitting((start + end) // 2, end)

    for start, end in pairwise([0, *(np.flatnonzero(bends) + 2).tolist(), fields.shape[1]]):
        yield from fitting(start, end)


def _along(
    event: Event, rough: Event | None, first: Count, second: Count, columns: list[Floats], reach: float, hasty: bool
) -> Floats:
    (counts, weights), (others, masses) = _listed(first, reach), _listed(second, reach)

    def holds(event: Event) -> Holds:
        fixed = [column[0] if (column == column[0]).all() else None for column in columns]
        return lambda rows, count, other: event(
            count,
            other,
            *(
                column[rows] if one is None else np.full(len(rows), one)
                for column, one in zip(columns, fixed, strict=True)
            ),
        )

    # Beside an empty cell a statistic may be erratic, so those values are tried one by one.
    ends = int(np.sum(others < _ENDS))
    needed = weights > (_HASTILY_NEGLIGIBLE if hasty else _NEGLIGIBLE)
    stride = _stride(first, second) if hasty else 1
    turns = _turns(holds(event), rough and holds(rough), counts, others[ends:], needed, stride)
    from_here_up = np.zeros((len(masses), len(others) + 1))
    np.cumsum(masses[:, ::-1], axis=1, out=from_here_up[:, -2::-1])
    given = np.take_along_axis(from_here_up, turns - int(others[0]), axis=1)
    for end in range(ends):
        if masses[:, end].max() > _NEGLIGIBLE:
            rows, at = np.nonzero(weights * masses[:, [end]] > _NEGLIGIBLE)
            given[rows, at] += masses[rows, end] * holds(event)(rows, counts[at], np.full(len(at), others[end]))
    return np.clip(np.einsum("ij,ij->i", weights, given), 0, 1)


def _stride(*counts: Count) -> int:
    """How many designs apart the bounds are found afresh."""
    means = np.array([count.moments[0] for count in counts])
    growth = np.max(np.abs(means[:, 1] - means[:, 0]) / means.min(axis=1))
    return int(np.clip(np.nan_to_num(_CLOSE / growth, nan=1), 1, _WIDEST))


def _listed(count: Count, reach: float) -> tuple[Floats, Floats]:
    """The values that any of the designs is likely to have, and a line of their chances for each design."""
    low, high = count.likely(reach)
    values = np.arange(low.min(), high.max() + 1)
    steps = np.zeros((len(low), len(values)))
    if isinstance(count, Binomial):
        np.subtract(count.size[:, None], values[:-1], out=steps[:, 1:])
        steps[:, 1:] *= (count.chance / (1 - count.chance))[:, None]
    else:
        steps[:, 1:] = count.moments[0][:, None]
    steps[:, 1:] /= values[1:]
    # A start this low leaves room to rise to the mode; a line that still overflows is NaN, and is summed in full.
    steps[:, 0] = 1e-280
    chances = np.cumprod(steps, axis=1, out=steps)
    chances /= chances.sum(axis=1, keepdims=True)
    return values, chances


def _turns(holds: Holds, roughly: Holds | None, counts: Floats, others: Floats, needed: Bools, stride: int) -> Ints:
    """For each design and first count, the least of `others` at which the event holds, or one more than the last."""
    designs = len(needed)
    turns = np.empty((designs, len(counts)), dtype=np.int64)

    def search(test: Holds, rows: Ints, at: Ints, guess: Floats | None) -> Floats:
        least, most = (np.full(len(rows), limit) for limit in (others[0], others[-1]))
        own = counts[at]
        return _turning_point(lambda cell, other: test(rows[cell], own[cell], other), least, most, guess)

    known = np.array([0, designs - 1])
    rows, at = np.repeat(known, len(counts)), np.tile(np.arange(len(counts)), 2)
    turns[rows, at] = search(holds, rows, at, search(roughly, rows, at, None) if roughly else None)
    spacing = max(stride, _FINER) * _FINER
    while len(known) < designs:
        new = np.setdiff1d(np.arange(0, designs, spacing), known)
        before, after = (known[np.searchsorted(known, new) + side] for side in (-1, 0))
        low, high = turns[before], turns[after]
        turns[new] = np.rint(low + (high - low) * ((new - before) / (after - before))[:, None])
        # The guesses of later rounds need every bound of the early ones, likely or not.
        unsure = (low != high) | (after - before > stride)[:, None]
        line, at = np.nonzero(unsure & (needed[new] | (spacing > _FINER)))
        turns[new[line], at] = search(holds, new[line], at, turns[new[line], at].astype(float))
        known, spacing = np.union1d(known, new), max(spacing // _FINER, 1)
    return turns
