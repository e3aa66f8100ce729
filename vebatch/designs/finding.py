"""What a procedure has to say about some of its scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vebatch.inputs import Inputs
from vebatch.stats.arrays import Bools


@dataclass(frozen=True)
class Finding:
    """Something to say about the scenarios `where` it holds.

    `message` may name a scenario's values, or arrays in `values`, as in "{ve:g}". `key` is the input whose line
    it points at. A `noted` caution also goes into each row's `note`. `doubt` is the caution in one fixed
    sentence, for the row's summary statement, which may be filed apart from the warnings.
    """

    where: Bools | bool
    message: str
    key: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    noted: bool = False
    doubt: str = ""

    def rows(self, d: Inputs) -> Bools:
        """`where`, as a mask with a value for each scenario of `d`."""
        return np.broadcast_to(self.where, len(d))

    def worded(self, d: Inputs, index: int) -> str:
        """The message, filled in for the scenario at `index` of `d`."""
        if "{" not in self.message:
            return self.message
        return self.message.format_map(d.row(index) | {key: values[index] for key, values in self.values.items()})
