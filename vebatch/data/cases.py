"""Who is a case: what the column `data.case` states, and what is inferred where it is blank."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vebatch.data._logical import ANSWERS, BLANK, NO, YES
from vebatch.data.source import Source
from vebatch.data.table import rows_named
from vebatch.problems import quoted
from vebatch.stats.arrays import Bools, Ints


@dataclass(frozen=True)
class Flag:
    """`ill` marks the subjects with a score above 0 or a diary entry. Without a column, all are `blank`."""

    name: str | None
    yes: Bools
    no: Bools
    blank: Bools
    ill: Bools

    @property
    def blank_is_no(self) -> bool:
        """As in ADaM's flags. A column that marks only cases without a score leaves the others to their scores."""
        return bool(not self.no.any() and (self.yes & self.ill).any())

    @property
    def ruled_out(self) -> Bools:
        return self.blank if self.blank_is_no else self.no

    def case(self, ill: Bools) -> Bools:
        return self.yes | (ill & ~self.ruled_out)

    def doubts(self, lines: Ints, sign: str, unscored: Bools) -> Iterator[str]:
        """`sign` words what `ill` means. A blank beside a score of 0 can be read in one way only, and needs no word."""
        if self.name is None:
            return
        name, blanks, ill = quoted(self.name), int(self.blank.sum()), self.blank & self.ill
        if not self.blank_is_no:
            if blanks:
                yield (
                    f"{name} is blank in {rows_named(lines[self.blank])}. Those with {sign} were taken as cases: "
                    f"{int(ill.sum()):,} of them. Write yes or no for every subject."
                )
            return
        lead = f"{name} holds only yes and blank, so blank ({blanks:,} of {len(lines):,} rows) was taken as no."
        if ill.any():
            yield (
                f"{lead} A blank stands beside {sign} in {rows_named(lines[ill])}: such a subject is no case, and "
                "scores 0. Mark any that is a case with yes."
            )
        if (empty := self.blank & unscored).any():
            yield (
                f"{lead} A blank stands beside an empty score in {rows_named(lines[empty])}: such a subject is no "
                "case, and scores 0. Write no to confirm it."
            )


def read_flag(source: Source, name: str | None, ill: Bools) -> Flag:
    codes = np.full(len(source.table), BLANK)
    if name is not None:
        codes = source.coded(name, dict.fromkeys(source.missing, BLANK) | ANSWERS)
        source.table.refuse(name, codes < 0, "which does not say whether this is a case. Write yes or no, or 1 or 0.")
    return Flag(name, codes == YES, codes == NO, codes == BLANK, ill)
