"""Sizes for a result that is a sawtooth: the first size that meets the target, and the one from which all do."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from vebatch import progress
from vebatch.designs.finding import Finding
from vebatch.designs.sized_design import SizedDesign, Solution
from vebatch.inputs import Inputs
from vebatch.solve import sawtooth, search
from vebatch.solve.allocation import Ladder
from vebatch.stats import _lines
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Count

_CLOSE_CALL = 2e-7  # more than the quick and the full sums leave out between them
_SMALL, _LARGEST_RATIO = 300, 100


def scanned(
    design: SizedDesign, d: Inputs, span_of: Callable[[Inputs, Ladder, int], float], too_long: Finding
) -> Solution:
    """What `design.solve` returns where the merit is a sawtooth: it tries every size round a crossing of the target.

    `span_of(one scenario, ladder, step near a crossing)` says how many steps apart crossings can be, or infinity to
    give up. Such a scenario fails with the message of `too_long`. The columns are each size's `_first` and `_stable`.
    """
    ladder = design.groups.ladder(d)
    near, failures, last_miss = (
        _beside_fixed_group(design, d, ladder) if ladder.fixed else (*design.search(d, ladder), np.zeros(len(d)))
    )
    steps = {"first": np.full(len(d), np.nan), "stable": np.full(len(d), np.nan)}
    open_rows = np.flatnonzero(~np.isnan(near)).tolist()
    for index in progress.tracked(open_rows, len(open_rows), "Scanning sizes"):
        one, start = d.repeat(index, 1), int(near[index])
        span = span_of(one, ladder, start)
        if last_miss[index] > start + span:
            steps["first"][index] = start
        elif math.isfinite(span) and (found := _crossings(design, one, ladder, start, math.ceil(span))):
            steps["first"][index], steps["stable"][index] = found
    unsettled = replace(too_long, where=~np.isnan(near) & np.isnan(steps["first"]))
    falls_back = ~np.isnan(steps["first"]) & np.isnan(steps["stable"])
    failures.append(
        Finding(
            falls_back & (d.get("crossing", "stable") == "stable"),
            f"With {ladder.fixed} fixed, the target is met where the other group has {{first:.0f}}, but not at every "
            f"larger size. Raise {ladder.fixed}, or use crossing: first.",
            ladder.fixed,
            {"first": steps["first"]},
        )
    )
    columns = {
        f"{key}_{crossing}": size
        for crossing, step in steps.items()
        for key, size in zip(design.keys[:2], ladder.sizes(d, step), strict=True)
        if key
    }
    return replace(
        design.solution(d, ladder, steps[d.get("crossing", "stable")], [*failures, unsettled]), columns=columns
    )


def _crossings(design: SizedDesign, one: Inputs, ladder: Ladder, near: int, span: int) -> tuple[int, int] | None:
    """Scans with the quick sums, and lets the full ones decide close calls and confirm the answer."""
    target = design.target(one).item()

    def merit(steps: Floats, **how: Callable[..., Floats]) -> Floats:
        many = one.repeat(0, len(steps)).choosing(**how)
        return design.merit(many, *ladder.sizes(many, steps))

    def passes(steps: Floats) -> Bools:
        return merit(steps) >= target

    def passes_quickly(steps: Floats) -> Bools:
        # Steps that round alike lie on one line.
        order, merits = np.lexsort((steps, steps % ladder.period)), np.empty(len(steps))
        merits[order] = merit(steps[order], _summing=partial(_lines.chance, hasty=True))
        if (close := np.abs(merits - target) < _CLOSE_CALL).any():
            merits[close] = merit(steps[close])
        return merits >= target

    found = sawtooth.crossings(passes_quickly, near, span, ladder.least, ladder.most)
    if found:
        tried = np.unique([*found, *(step - 1 for step in found if step > ladder.least)]).astype(float)
        if np.array_equal(passes(tried), np.isin(tried, found)):
            return found
    return found and sawtooth.crossings(passes, near, span, ladder.least, ladder.most)


def _beside_fixed_group(design: SizedDesign, d: Inputs, ladder: Ladder) -> tuple[Floats, list[Finding], Floats]:
    """A step at a crossing, the reason for none, and the largest step seen to miss.

    The result may peak at a small size and then fall, so every small size is tried, and a spread of the larger.
    """
    near, best, last_miss = np.full((3, len(d)), np.nan)
    for index in range(len(d)):
        most = min(_LARGEST_RATIO * d[ladder.fixed][index], ladder.most)
        steps = np.union1d(np.arange(float(ladder.least), _SMALL), np.geomspace(_SMALL, max(most, _SMALL), 60).round())
        many = d.repeat(index, len(steps))
        merits = design.merit(many, *ladder.sizes(many, steps))
        good = merits >= design.target(many)
        best[index], last_miss[index] = np.fmax.reduce(merits), steps[merits < design.target(many)].max(initial=0)
        if good.any():
            near[index] = search.smallest_whole(
                d.repeat(index, 1),
                lambda one, step: design.merit(one, *ladder.sizes(one, step)) >= design.target(one),
                steps[good][:1],
                ladder.least,
                int(steps[good][0]),
            ).item()
    goal, shown = design.shortfall(d, best)
    reason = (
        f"With {ladder.fixed} fixed at {{{ladder.fixed}:.0f}}, no size of the other group up to {_LARGEST_RATIO} times "
        f"that gives {goal}. Raise {ladder.fixed}."
    )
    return near, [Finding(np.isnan(near), reason, ladder.fixed, {"best": shown})], last_miss


def span_of_counts(near: int, ladder: Ladder, counts: tuple[Count, Count]) -> float:
    """The span for a chance that two counts decide.

    It jumps when tables cross the bound: one table, or a line of them, whose chance falls as the root of the size.
    With a group fixed, the trend that must make up for a jump is slower.

    `near` is a step of `ladder` at a crossing, and `counts` are one scenario's distributions at that step.
    """
    likeliest = math.prod(min(1, 1 / math.sqrt(2 * math.pi * count.moments[1].item() + 1e-9)) for count in counts)
    return (3 if ladder.fixed else 1) * (30 + ladder.period + 6 * math.sqrt(near) + near * min(15 * likeliest, 2))
