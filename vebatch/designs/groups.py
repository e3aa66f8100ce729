"""The groups that a design is given: what its sizes are called, how they are given and searched, and their total."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vebatch import limits
from vebatch.designs.finding import Finding
from vebatch.inputs import Inputs, Row
from vebatch.solve.allocation import Allocation, Ladder, SizeKeys, copies, given_sizes
from vebatch.solve.dropout import dropout_columns, enrolment, whole_up
from vebatch.stats.arrays import Floats


def staying(d: Inputs, design: Row, size: str, enrolment: str, loss: str) -> Floats:
    """How many of those that `design` enrols are evaluable, where a scenario assumes another `loss` than it does.

    `size` and `enrolment` are keys of `design`, and `loss` a key of both: "n_vaccine", "enrol_vaccine", "dropout".
    """
    return np.maximum(np.floor(expected_to_stay(d, design, size, enrolment, loss) * (1 + 1e-12)), 1)


def expected_to_stay(d: Inputs, design: Row, size: str, enrolment: str, loss: str) -> Floats:
    """As `staying`, but not rounded: clusters are few, so that a part of one counts.

    The design's own power takes no credit for an enrolment that was rounded up, so a heavier loss takes none either.
    """
    lost, planned = d.get(loss, np.zeros(len(d))), design.get(loss, 0)
    kept = design.get(enrolment, design[size]) * (1 - lost)
    if loss == "dropout" and design.get("dropout_rule") == "add":
        return np.where(lost < planned, kept, np.minimum(kept, design[size]))
    return np.where(lost < planned, kept, np.where(lost == planned, design[size], np.minimum(kept, design[size])))


def share_kept(d: Inputs, design: Row) -> Floats:
    """The evaluable subjects of a cluster under each scenario's `dropout`, over those that `design` counts on."""
    staying, planned = 1 - d.get("dropout", np.zeros(len(d))), design.get("dropout", 0)
    return staying * (1 + planned) if design.get("dropout_rule") == "add" else staying / (1 - planned)


def subjects_to_enrol(d: Inputs, evaluable: Floats) -> Floats:
    """The enrolment for a whole number of `evaluable` subjects, by the study's `dropout` and `dropout_rule`."""
    lost = d.get("dropout", np.zeros(len(d)))
    return evaluable + whole_up(evaluable * lost) if d.get("dropout_rule") == "add" else enrolment(evaluable, lost)


def enrolled(d: Inputs, first: Floats, second: Floats, loss: Floats) -> tuple[Floats, Floats]:
    """What to enrol so that `first` and `second` are expected to stay; in whole blocks, if the study is."""
    return _in_blocks(d, (enrolment(first, loss), enrolment(second, loss)))


def _in_blocks(d: Inputs, sizes: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    if d.get("rounding") != "blocks" or "allocation" not in d:
        return sizes
    blocks = np.ceil(np.maximum(sizes[0] / d.allocation.first, sizes[1] / d.allocation.second))
    return blocks * d.allocation.first, blocks * d.allocation.second


@dataclass(frozen=True)
class TwoGroups:
    """The usual `groups` of a design: two sizes in an allocation, named `<unit>_<arm>`, as n_vaccine and n_control are.

    It is a part to use, not to subclass. `first` and `second` are the groups' evaluable sizes in each scenario.
    """

    unit: str
    arms: tuple[str, str]

    @property
    def keys(self) -> SizeKeys:
        """What the sizes are called."""
        return SizeKeys.of(self.unit, self.arms)

    def given(self, d: Inputs) -> tuple[Floats, Floats]:
        """Both sizes, from whichever way the study gave them."""
        return given_sizes(d, self.keys)

    def ladder(self, d: Inputs) -> Ladder:
        """The sizes that a search may try."""
        return Ladder.of(d, self.keys)

    def total(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        """The size of the whole study, with every vaccine group."""
        return copies(d) * first + second

    def columns(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """The result columns of the sizes and their total."""
        return {self.keys.first: first, self.keys.second: second, self.keys.total: self.total(d, first, second)}

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """The result columns of enrolment and dropouts; none without `dropout`."""
        if "dropout" not in d:
            return {}
        needed = _in_blocks(d, (subjects_to_enrol(d, first), subjects_to_enrol(d, second)))
        vaccine, control = (d.get(f"enrol_{arm}", size) for arm, size in zip(self.arms, needed, strict=True))
        return dropout_columns(self.arms, (first, second), (vaccine, control), copies(d))

    def faults(self, d: Inputs) -> Iterator[Finding]:
        """Findings of given sizes that contradict the allocation, break its blocks or pass the limits."""
        if d.solve_for == "sample_size" or "allocation" not in d:
            return
        if self.unit == "n" and d.given & {*SizeKeys.of("enrol", self.arms)}:
            yield from TwoGroups("enrol", self.arms).faults(d)
            return
        first, second = given_sizes(d, self.keys)
        values = {"first": first, "second": second}
        sizes = "groups of {first:.0f} and {second:.0f}"
        key = next(key for key in self.keys if key in d.given)
        if self.keys.each in d.given or {self.keys.first, self.keys.second} <= d.given:
            apart = (d.allocation.second_for(first) != second) & (d.allocation.first_for(second) != first)
            yield Finding(apart, f"allocation {{allocation}} contradicts {sizes}. Remove one.", "allocation", values)
        elif d.get("rounding") == "blocks":
            broken = first * d.allocation.second != second * d.allocation.first
            yield Finding(
                broken, f"{key} gives {sizes}, which are not whole blocks of {{allocation}}. Change it.", key, values
            )
        yield Finding(
            (np.minimum(first, second) < 1) | (np.maximum(first, second) > limits.SIZE),
            f"{key} at {{allocation}} gives {sizes}, but each must be from 1 to {limits.SIZE:,}. Change it.",
            key,
            values,
        )


@dataclass(frozen=True)
class EqualGroups:
    """The `groups` of a design that one number sizes: `n_<name>` subjects in one group, or in each of `count(d)`.

    The number stands where the first of two sizes would, and the second is 0. It is a part to use: a `PowerDesign` in
    one group sets `groups = EqualGroups("vaccine")`, and its schema takes in `one_group`.
    """

    name: str
    count: Callable[[Inputs], Floats | int] = lambda d: 1

    @property
    def keys(self) -> SizeKeys:
        """What the size and the total are called; the other keys are empty."""
        return SizeKeys(f"n_{self.name}", "", "", "n_total")

    def given(self, d: Inputs) -> tuple[Floats, Floats]:
        """The size that the study gave, and zeros."""
        return d[self.keys.first], np.zeros(len(d))

    def ladder(self, d: Inputs) -> Ladder:
        """The sizes that a search may try."""
        return Ladder(self.keys, Allocation(1, 0))

    def total(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        """The subjects in all groups, with `first` in each."""
        return first * self.count(d)

    def columns(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """The result columns of the size `first` and the total."""
        return {self.keys.first: first, self.keys.total: self.total(d, first, second)}

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """The result columns of enrolment and dropouts, for `first` evaluable in each group; none without `dropout`."""
        if "dropout" not in d:
            return {}
        each = d.get(f"enrol_{self.name}", subjects_to_enrol(d, first))
        return {
            f"enrol_{self.name}": each,
            f"dropouts_{self.name}": each - first,
            "enrol_total": self.total(d, each, second),
            "dropouts_total": self.total(d, each - first, second),
        }

    def faults(self, d: Inputs) -> Iterator[Finding]:
        """None: one size has nothing to contradict."""
        yield from ()


class _FromOne(Ladder):
    @property
    def least(self) -> int:
        return 1


@dataclass(frozen=True)
class OneCount(EqualGroups):
    """The size is the column `name` itself, and may be 1. `count` of them make the column `whole`."""

    whole: str = ""

    @property
    def keys(self) -> SizeKeys:
        return SizeKeys(self.name, "", "", self.whole or self.name)

    def ladder(self, d: Inputs) -> Ladder:
        return _FromOne(self.keys, Allocation(1, 0))

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        return {key: value for key, value in super().enrolment(d, first, second).items() if key.endswith("_total")}
