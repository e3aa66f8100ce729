"""What a procedure hands to `_settling`, and what comes back beside warnings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vebatch.designs.finding import Finding
from vebatch.stats.arrays import Bools, Floats

if TYPE_CHECKING:
    from vebatch.designs.base import Promise


@dataclass(frozen=True)
class _Suspicion(Finding):
    """A caution that rests on a rule of thumb. Simulated figures take its place, or it is given as unconfirmed."""


@dataclass(frozen=True)
class _Aside(Finding):
    """No warning, but a sentence for the row's statement. The report's method explains one that is `simulated`."""

    simulated: bool = False


@dataclass(frozen=True)
class _SettledPower(_Aside):
    """Rows whose exact power is not the last word, for the headline. It has no message.

    `if_low` is the simulated power where that is astray, and otherwise NaN.
    """

    if_low: Floats | float = np.nan


@dataclass(frozen=True)
class _Rehearsal:
    """How one figure of one row is tried.

    `draw` gives the trials that count towards the promise. `cost` is that of one trial, in random numbers.
    `way` begins the sentence that gives the figure. A warning is worded for `graver`, if the figure is above what that
    one allows too. Within `blur` of the tolerated gap, as a share of it, either verdict may come.
    """

    promise: "Promise"
    draw: Callable[[np.random.Generator, int], Bools]
    cost: float
    remedy: str
    way: str = "By simulation"
    graver: "_Rehearsal | None" = None
    blur: float = 0.5
