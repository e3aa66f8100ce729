"""What solving a study gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from vebatch.engine.frame import Frame
from vebatch.engine.model import Study
from vebatch.inputs import Inputs
from vebatch.problems import Problem
from vebatch.stats.arrays import Bools

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class _Asides:
    """What is said of rows, by position, other than in warnings.

    `sentences` are for their statements. `low_powers` has the rows whose power simulation settled: that power if it is
    too low, and otherwise NaN. `simulated` says whether any sentence comes of simulation.
    """

    sentences: dict[int, list[str]] = field(default_factory=dict)
    low_powers: dict[int, float] = field(default_factory=dict)
    simulated: bool = False


@dataclass(frozen=True, repr=False)
class Result:
    """The figures of a solved study.

    `rows`, `tables` and `warnings` are for users; the rest is for reports and the simulation check.

    `solved` says which rows have a solution, and `batches` holds those rows with their results. `doubts` says
    in which rows' statements each warning must stand.
    """

    study: Study
    frame: Frame
    frames: Mapping[str, Frame]
    notices: Sequence[Problem]
    solved: Bools
    batches: Sequence[Inputs]
    doubts: Mapping[str, Bools] = field(default_factory=dict)
    _asides: _Asides = field(default_factory=_Asides)

    def __repr__(self) -> str:
        return f"<Result {self.study.name!r}: {len(self.frame)} rows, {len(self.notices)} warnings>"

    @cached_property
    def rows(self) -> "pd.DataFrame":
        """One row for each scenario, with its inputs and results."""
        return self.frame.to_pandas()

    @cached_property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Further tables by name, such as `looks`. Their column `row` counts the result rows from 1."""
        return {name: frame.to_pandas() for name, frame in self.frames.items()}

    def inputs_at(self, position: int) -> Inputs:
        """One solved row, as its procedure sees it."""
        batch = next(batch for batch in self.batches if position in batch.positions)
        return batch.take(batch.positions == position)

    @property
    def warnings(self) -> list[str]:
        """The text of each warning."""
        return [notice.message for notice in self.notices]


def about_rows(numbers: Sequence[int], of: int, message: str) -> str:
    """The message, led by the numbers of the rows that it is about, unless it is about all."""
    return message if len(numbers) == of else f"{_named_rows(numbers)}: {message}"


def _named_rows(numbers: Sequence[int]) -> str:
    named = [f"{number}" for number in numbers[:6]] + ([f"{len(numbers) - 6:,} more"] if len(numbers) > 6 else [])
    return f"Rows {', '.join(named[:-1])} and {named[-1]}" if len(named) > 1 else f"Row {named[0]}"
