"""Designs whose sizes are given or searched for."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from vebatch import limits
from vebatch.designs.base import Finding, Outcome, Procedure
from vebatch.designs.groups import EqualGroups, TwoGroups
from vebatch.inputs import Inputs
from vebatch.solve import search
from vebatch.solve.allocation import Ladder, SizeKeys
from vebatch.stats.arrays import Bools, Floats

AT_ONCE = "The target is already met at the smallest size searched."
_LARGER = (2, 4, 16, 256, limits.SIZE)


@dataclass
class Solution:
    """Sizes, with anything else that finding them gave. A failed scenario holds some harmless size.

    `first` and `second` are the groups' sizes in each scenario. The other fields go into the `Outcome`.
    """

    first: Floats
    second: Floats
    columns: dict[str, Floats] = field(default_factory=dict)
    failures: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)


class SizedDesign(Procedure):
    """A design with groups to size. Supplies allocation, the search for a size, and dropout.

    Subclass it directly only for a design that is neither a test (`PowerDesign`) nor an interval from two counts
    (`IntervalDesign`). Must write: `columns`, `merit`, `target`, `guess`, `shortfall` and `measures`.

    The size found is the smallest at which `merit` reaches `target`. `first` and `second` are the evaluable sizes of
    the groups that `arms` names; with `EqualGroups`, `second` is 0. `unit` begins the sizes' keys, as in `n_total`.
    """

    unit: ClassVar[str] = "n"

    @property
    def groups(self) -> TwoGroups | EqualGroups:
        """May set, as `groups = EqualGroups("vaccine")`. How the study is sized; by default, as `TwoGroups`."""
        return TwoGroups(self.unit, self.arms)

    @property
    def keys(self) -> SizeKeys:
        """Do not write. What `groups` calls the sizes."""
        return self.groups.keys

    @abstractmethod
    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        """Must write, only in a design that is not a test. What must reach `target` at these sizes.

        It grows with the sizes, which need not be whole; negate what shrinks, such as a width. A test's merit is its
        `power`, and `IntervalDesign` supplies its own.
        """

    @abstractmethod
    def target(self, d: Inputs) -> Floats:
        """Must write, beside `merit`. The least merit that each scenario accepts."""

    @abstractmethod
    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        """Must write, beside `merit`. A step of `ladder` near each scenario's answer, where the search starts."""

    @abstractmethod
    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        """Must write, beside `merit`. Words for a target that no size meets, and the value for `{best}` in them.

        `best` is the greatest merit found. The words complete "No size ... gives", as a `Finding`'s message.
        """

    @abstractmethod
    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """Must write, beside `merit`; a test may extend it. The result columns at these sizes, apart from the sizes."""

    def answer(self, solve_for: str) -> str:
        return self.keys.total if solve_for == "sample_size" else solve_for

    def faults(self, d: Inputs) -> Iterator[Finding]:
        return self.groups.faults(d)

    def compute(self, d: Inputs) -> Outcome:
        found = self.solve(d)
        d, first, second = d.adding(found.columns), found.first, found.second
        sizes = self.groups.columns(d, first, second)
        columns = found.columns | sizes | self.measures(d, first, second) | self.enrolment(d, first, second)
        return Outcome(columns, [*found.failures, *self._rule_ignored(d)], found.notes)

    def _rule_ignored(self, d: Inputs) -> Iterator[Finding]:
        """A plugin's own `enrolment` may know nothing of `dropout_rule`. In a large study the two rules differ."""
        if d.get("dropout_rule") == "add":
            sizes = np.full((2, len(d)), 1e12)
            added, divided = (self.enrolment(one, *sizes) for one in (d, d.choosing(dropout_rule="divide")))
            same = np.all([added[key] == divided[key] for key in added], axis=0)
            message = "This procedure works out its enrolment in its own way. Remove dropout_rule."
            yield Finding(same & (d.dropout > 1e-4), message, "dropout_rule")

    def solve(self, d: Inputs) -> Solution:
        """May write, for a search of another kind, such as `scanned`. The sizes, as given or as found."""
        if d.solve_for != "sample_size":
            return Solution(*self.groups.given(d))
        ladder = self.groups.ladder(d)
        step, failures = self.search(d, ladder)
        found = self.solution(d, ladder, step, failures)
        if ladder.fixed:
            found.notes.append(self._falling_back(d, ladder, np.nan_to_num(step, nan=ladder.least)))
        return found

    def _falling_back(self, d: Inputs, ladder: Ladder, step: Floats) -> Finding:
        """More subjects cannot truly do harm, so a size that only a small group reaches is not to be trusted."""
        merits = [self.merit(d, *ladder.sizes(d, np.minimum(step * times, ladder.most))) for times in _LARGER]
        return Finding(
            np.min(merits, axis=0) < self.target(d),
            "By the same formula some larger sizes of the other group miss the target, so this size may owe its "
            f"result to the approximation. Check it by simulation, or raise {ladder.fixed}.",
            ladder.fixed,
        )

    def search(self, d: Inputs, ladder: Ladder) -> tuple[Floats, list[Finding]]:
        """Do not write. The smallest step of `ladder` that meets the target, NaN where none does, and the reason."""

        def merit(d: Inputs, step: Floats) -> Floats:
            return self.merit(d, *ladder.sizes(d, np.ceil(step)))

        def passes(d: Inputs, step: Floats) -> Bools:
            return merit(d, step) >= self.target(d)

        step = search.smallest_whole(d, passes, self.guess(d, ladder), ladder.least, ladder.most)
        best = np.full(len(d), np.nan)
        lost = np.isnan(step)
        if lost.any() and ladder.fixed:
            # With one group fixed, some formulas peak and then fall, and a gallop can jump the peak.
            rest = d.take(lost)
            grid = np.geomspace(ladder.least, ladder.most, 30)
            _, inside, best[lost] = search.first_on_grid(rest, merit, self.target(rest), grid)
            step[lost] = search.smallest_whole(rest, passes, inside, ladder.least, ladder.most)
        elif lost.any():
            best[lost] = merit(d.take(lost), np.full(lost.sum(), float(ladder.most)))
        if ladder.period > 1:
            step = search.earliest(d, passes, step, ladder.rivals, ladder.least, ladder.most)
        goal, shown = self.shortfall(d, best)
        if ladder.fixed:
            reason = (
                f"With {ladder.fixed} fixed at {{{ladder.fixed}:.0f}}, no size of the other group gives {goal}. "
                f"Raise {ladder.fixed}."
            )
        else:
            reason = (
                f"No size up to the limit of {limits.SIZE:,} a group gives {goal}. "
                "Check the inputs, or ease the target."
            )
        return step, [Finding(np.isnan(step), reason, ladder.fixed, {"best": shown})]

    def solution(self, d: Inputs, ladder: Ladder, step: Floats, failures: list[Finding]) -> Solution:
        """Do not write. The sizes at each scenario's `step` of `ladder`, which is NaN where `failures` say why."""
        at_once = Finding(step == ladder.least, AT_ONCE)
        return Solution(*ladder.sizes(d, np.nan_to_num(step, nan=ladder.least)), failures=failures, notes=[at_once])

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """May write. The columns of enrolment and dropouts for these evaluable sizes; none without `dropout`.

        Take each number from `subjects_to_enrol`, which follows the study's `dropout_rule`.
        """
        return self.groups.enrolment(d, first, second)


def subject_enrolment(d: Inputs, arms: tuple[str, str], first: Floats, second: Floats) -> dict[str, Floats]:
    return TwoGroups("n", arms).enrolment(d, first, second)
