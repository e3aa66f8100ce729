"""Names for the array types that the formulas take and give, and a way to fill one."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = Floats | float


def scattered(values: Floats, where: Bools) -> Floats:
    """`values` at the places that `where` marks, and NaN at the others."""
    whole = np.full(len(where), np.nan)
    whole[where] = values
    return whole


def _distinct(lines: Floats | Ints) -> tuple[Ints, Ints]:
    """The indices of the first of each kind of line, and for each line the number of its kind."""
    whole = np.ascontiguousarray(lines).view(np.dtype((np.void, lines.itemsize * lines.shape[1]))).ravel()
    _, first, back = np.unique(whole, return_index=True, return_inverse=True)
    return first, back
