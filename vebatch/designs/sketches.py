"""The plots that a procedure may ask for, as data. The report draws them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from vebatch.inputs import Inputs
from vebatch.solve.allocation import SizeKeys
from vebatch.stats.arrays import Floats


@dataclass(frozen=True)
class SizeCurve:
    """`column` against the total size, round the lead row's and in its proportions.

    `formula` takes the sizes under `keys`; `total` adds them up.
    """

    keys: SizeKeys
    column: str
    formula: Callable[[Inputs, Floats, Floats], Floats]
    total: Callable[[Inputs, Floats, Floats], Floats]


@dataclass(frozen=True)
class CaseCurve:
    """Power against the cases; where it is a sawtooth, at every number round the lead row's."""

    power: Callable[[Inputs, Floats], Floats]


@dataclass(frozen=True)
class RollOut:
    """Which clusters have the vaccine in each period of a stepped wedge. The first period is all on control."""

    steps: int
    clusters_per_step: int


@dataclass(frozen=True)
class SideBySide:
    """Simulated columns with their Monte Carlo intervals, row by row."""

    columns: Sequence[str]
    y_label: str
    caption: str


@dataclass(frozen=True)
class TableLines:
    """Columns of one of the result's tables, for the lead row. `lines` labels each; `guide` is a labelled level."""

    table: str
    x: str
    lines: Mapping[str, str]
    y_label: str
    caption: str
    guide: tuple[float, str] | None = None


@dataclass(frozen=True)
class TablePoints:
    """A column of one of the result's tables, for the lead row, with a point for each of the names in `x`."""

    table: str
    x: str
    y: str
    caption: str
    guide: tuple[float, str]


@dataclass(frozen=True)
class Estimates:
    """A forest plot of the efficacy in `column`, with `<column>_lower` and `<column>_upper`.

    `positions` are result rows, named by the column `label`; the last sums up the others, which are `parts`.
    """

    positions: Sequence[int]
    column: str
    label: str
    parts: str
    x_label: str
    caption: str


@dataclass(frozen=True)
class CaseCalendar:
    """The lead row's cases against the months. `by_month` gives their mean, their 10% point and their 90% point."""

    by_month: Callable[[Floats], Floats]


@dataclass(frozen=True)
class Intervals:
    """The lead row's efficacy in `column`, with each labelled pair of `limits` that it has."""

    column: str
    limits: Mapping[str, tuple[str, str]]
    x_label: str
    guide: tuple[float, str]


@dataclass(frozen=True)
class Flow:
    """Boxes joined by arrows. A node is its title, a line below that, and its row from 0; a link is from, to, label."""

    nodes: Sequence[tuple[str, str, int]]
    links: Sequence[tuple[int, int, str]]
    caption: str


Sketch: TypeAlias = (
    Flow
    | SizeCurve
    | CaseCurve
    | RollOut
    | SideBySide
    | TableLines
    | TablePoints
    | Estimates
    | CaseCalendar
    | Intervals
)


class Canvas(Protocol):
    """What draws sketches."""

    lead_inputs: Inputs

    def draw(self, sketch: Sketch) -> Iterable[Any]: ...
