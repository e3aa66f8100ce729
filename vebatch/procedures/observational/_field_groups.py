"""Cases and controls, of which a test-negative study chooses only the total."""

import numpy as np

from vebatch.designs import Allocation, Inputs, Ladder, TwoGroups, dropout_columns, subjects_to_enrol
from vebatch.designs import OneCount as OneCount  # release 0.2.0 had it here
from vebatch.stats.arrays import Floats


def _expected_split(d: Inputs, tested: Floats) -> tuple[Floats, Floats]:
    cases = np.floor(tested * d.share_positive + 0.5)
    return cases, tested - cases


class _Tested(Ladder):
    """A step is the number tested."""

    def sizes(self, d: Inputs, step: Floats, *, rounded: bool = True) -> tuple[Floats, Floats]:
        return _expected_split(d, step)


class CasesAndControls(TwoGroups):
    """With `share_positive` only the total is chosen, and each group's size is the one expected, to the nearest."""

    def given(self, d: Inputs) -> tuple[Floats, Floats]:
        return _expected_split(d, d.n_total) if "share_positive" in d else super().given(d)

    def ladder(self, d: Inputs) -> Ladder:
        return _Tested(self.keys, Allocation(1, 1)) if "share_positive" in d else super().ladder(d)

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        if "share_positive" not in d or "dropout" not in d:
            return super().enrolment(d, first, second)
        tested = d.get("enrol_total", subjects_to_enrol(d, first + second))
        return dropout_columns(self.arms, (first, second), _expected_split(d, tested))
