"""What a procedure computes on: many scenarios at once, or one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vebatch.stats.arrays import Bools, Ints


class Row(dict[str, Any]):
    """One scenario's values as plain Python, by key or by attribute."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(key) from None


@dataclass(frozen=True)
class Inputs:
    """Scenarios that give the same keys and make the same choices, so that they can be computed together.

    `d.alpha` is an array with one value for each scenario; a choice such as `d.method` is one value for all, as are
    `d.solve_for` and a section such as `d.interim`. `"dropout" in d` says whether there is such a value.
    `positions` are the scenarios' rows in the study, from 0. `given` and `defaulted` name columns.
    """

    positions: Ints
    arrays: Mapping[str, Any]
    shared: Mapping[str, Any] = field(default_factory=dict)
    given: frozenset[str] = frozenset()
    defaulted: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.positions)

    def __contains__(self, key: str) -> bool:
        return key in self.arrays or key in self.shared

    def __getitem__(self, key: str) -> Any:
        return self.arrays[key] if key in self.arrays else self.shared[key]

    def __getattr__(self, key: str) -> Any:
        # Unpickling asks for attributes before the fields exist.
        if "arrays" in self.__dict__ and key in self:
            return self[key]
        raise AttributeError(f"these scenarios have no {key}")

    def get(self, key: str, otherwise: Any = None) -> Any:
        """The array or the shared value under `key`, or `otherwise`."""
        return self[key] if key in self else otherwise  # noqa: SIM401

    def take(self, which: Ints | Bools) -> "Inputs":
        """The scenarios that a mask or an array of indices picks."""
        if which.dtype == np.bool_ and which.all():
            return self
        arrays = {key: values[which] for key, values in self.arrays.items()}
        return replace(self, positions=self.positions[which], arrays=arrays)

    def repeat(self, index: int, times: int) -> "Inputs":
        """One scenario many times over, to try it at many sizes."""
        return self.take(np.full(times, index))

    def adding(self, arrays: Mapping[str, Any]) -> "Inputs":
        """A copy with these arrays added or replaced. Each has a value for each scenario."""
        return replace(self, arrays={**self.arrays, **arrays})

    def choosing(self, **shared: Any) -> "Inputs":
        """A copy with these shared values added or replaced."""
        return replace(self, shared={**self.shared, **shared})

    def row(self, index: int) -> Row:
        """The scenario at `index`, from 0."""
        return Row(self.shared, **{key: values.item(index) for key, values in self.arrays.items()})

    def rows(self) -> Iterator[Row]:
        """Each scenario in turn."""
        return map(self.row, range(len(self)))
