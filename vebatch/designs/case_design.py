"""Designs that run until a number of cases; the subjects follow from how often a subject becomes one."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

import numpy as np

from vebatch import limits
from vebatch.designs.base import Finding, Outcome
from vebatch.designs.groups import TwoGroups, staying
from vebatch.designs.hypothesis_test import HypothesisTest, size_guess
from vebatch.designs.power_design import subject_columns
from vebatch.designs.sized_design import AT_ONCE, subject_enrolment
from vebatch.designs.sketches import CaseCurve, Sketch
from vebatch.inputs import Inputs, Row
from vebatch.solve import sawtooth, search
from vebatch.solve.allocation import Allocation, Ladder, SizeKeys, copies, given_sizes
from vebatch.stats import enumeration, mixture
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.case_split import case_share
from vebatch.stats.enumeration import Binomial


class CaseDesign(HypothesisTest):
    """A test, sized in cases. Where the study says how common the disease is, the subjects follow from the cases.

    Must write: `columns` and `power`. For the simulation check, add `rejects`, which draws `row.cases` cases.

    The schema takes in `power_target`, `case_counts` and `optional_risk`, and adds the field `ve`. `most_cases` is
    where the search gives up.
    """

    most_cases: ClassVar[int] = limits.SIZE

    @abstractmethod
    def power(self, d: Inputs, cases: Floats) -> Floats:
        """Must write. The chance that the test rejects with `cases` in the two groups of one comparison together.

        `cases` has the shape (len(d),), like the result. They need not be whole, and the power must grow with them; if
        it is a sawtooth, see `find_cases`. `d.alpha` is one-sided, and `d.allocation.second_per_first` is the controls
        for each vaccinee.
        """

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats] | None:
        """May write. The chance that a vaccinee, and that a control, becomes a case; None if the study does not say."""
        return (d.p_vaccine, d.p_control) if "p_control" in d else None

    def answer(self, solve_for: str) -> str:
        return "cases" if solve_for == "sample_size" else solve_for

    def expected_cases(self, d: Inputs) -> tuple[Floats, Floats]:
        vaccine = d.cases * case_share(d.ve, d.allocation.second_per_first)
        return vaccine, d.cases - vaccine

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if not self._has_subjects(d):
            return
        if "allocation" in (allocated := self._allocated(d)):
            groups = TwoGroups("n", self.arms)
            yield from groups.faults(allocated.choosing(solve_for="power"))
            few = "cases is {cases:.0f}, which is more than the subjects of a comparison. Give more subjects."
            yield Finding(sum(groups.given(allocated)) < d.get("cases", 0), few, "cases")
        elif "cases" in d or d.solve_for == "sample_size":
            yield Finding(
                True,
                "n_vaccine and n_control are in several ratios, but the cases need one. Give allocation with n_total.",
                "n_vaccine",
            )

    def working(self, d: Inputs) -> Inputs:
        return self._allocated(super().working(d))

    def _has_subjects(self, d: Inputs) -> bool:
        return bool(d.given & {*SizeKeys.of("n", self.arms)})

    def _allocated(self, d: Inputs) -> Inputs:
        """Two groups' sizes beside the cases say how subjects are allocated."""
        keys = SizeKeys.of("enrol" if any(key.startswith("enrol_") for key in d.given) else "n", self.arms)
        if (
            not {keys.first, keys.second} <= d.given
            or "allocation" in d.given
            or not ("cases" in d or d.solve_for == "sample_size")
        ):
            return d
        ratios = set(map(Fraction, d[keys.first].astype(int).tolist(), d[keys.second].astype(int).tolist()))
        if len(ratios) != 1:
            return replace(d, shared={key: value for key, value in d.shared.items() if key != "allocation"})
        return d.choosing(allocation=Allocation(*ratios.pop().as_integer_ratio()))

    def compute(self, d: Inputs) -> Outcome:
        found = Outcome({})
        if d.solve_for == "sample_size":
            found = self.find_cases(d)
        elif d.solve_for == self.effect.key:
            found = Outcome(*self.find_ve(d))
        d = d.adding(found.columns)
        measured, subjects = self.measure(d), self._subjects(d)
        return replace(
            measured,
            columns={**found.columns, **measured.columns, **subjects.columns},
            failures=[*found.failures, *measured.failures, *subjects.failures],
            notes=[*found.notes, *measured.notes],
        )

    def find_cases(self, d: Inputs) -> Outcome:
        """May write. The column `cases`: the fewest that reach the target power, or a harmless number on failure.

        For a power that is a sawtooth, return `scan_cases`.
        """
        guess = size_guess(self.power(d, np.ones(len(d))), self.power(d, np.full(len(d), 4.0)), d.target_power)
        cases = search.smallest_whole(
            d, lambda d, cases: self.power(d, cases) >= d.target_power, guess, 1, self.most_cases
        )
        return self.found(cases, self.most_cases)

    def scan_cases(self, d: Inputs, guesses: Floats, least: int, most: int) -> Outcome:
        """Do not write. `find_cases` for a sawtooth: each scenario is tried at every number round a crossing.

        The search starts from `guesses`, and stays from `least` to `most` cases. The schema needs the group
        `case_crossings`, and the field `ve_margin`.
        """
        near = search.smallest_whole(d, lambda d, cases: self.power(d, cases) >= d.target_power, guesses, least, most)
        pairs = [self._crossings(d.repeat(index, 1), near[index], least, most) for index in range(len(d))]
        return self.crossings_found(d, pairs, least, most)

    def crossings_found(
        self, d: Inputs, pairs: Sequence[tuple[int | None, int | None]], least: int, most: int
    ) -> Outcome:
        """Do not write. As `found`, from each scenario's first and stable number of cases; `d.crossing` chooses.

        The first meets the target, and from the stable one all do. Either is None where there is none.
        """
        first, stable = np.array(pairs, dtype=float).reshape(-1, 2).T
        return self.found(
            first if d.get("crossing") == "first" else stable, most, least, cases_first=first, cases_stable=stable
        )

    def _crossings(self, one: Inputs, near: float, least: int, most: int) -> tuple[int | None, int | None]:
        def passes(cases: Floats) -> Bools:
            return self.power(one.repeat(0, len(cases)), cases) >= one.target_power

        if math.isnan(near):
            return None, None
        # One case more or less in the bound is worth about sqrt(cases / (share (1 - share))) / 1.5 cases in all.
        shares = case_share(np.r_[one.ve, one.ve_margin], one.allocation.second_per_first)
        span = math.ceil(min(2 * math.sqrt(near / (shares * (1 - shares)).min()), near) + 10)
        return sawtooth.crossings(passes, int(near), span, least, most) or (None, None)

    def found(self, cases: Floats, most: int, least: int = 1, **others: Floats) -> Outcome:
        """Do not write. What `find_cases` returns for `cases`, sought from `least` to `most` and NaN where none serve.

        `others` are further columns.
        """
        reason = (
            f"No number of cases up to the limit of {most:,} gives a power of {{target_power:g}}. "
            "Check the inputs, or ease the target."
        )
        columns = {"cases": np.nan_to_num(cases, nan=least), **others}
        return Outcome(columns, [Finding(np.isnan(cases), reason, "power")], [Finding(cases == least, AT_ONCE)])

    def find_ve(self, d: Inputs) -> tuple[dict[str, Floats], list[Finding]]:
        """May write. What `smallest_ve` returns, for the power at `d.cases`."""
        return self.smallest_ve(d, lambda d: self.power(d, d.cases))

    def measure(self, d: Inputs) -> Outcome:
        """May write, to add columns or tables. The results at `d.cases`, which include `power`."""
        return Outcome({"power": self.power(d, d.cases)})

    def _subjects(self, d: Inputs) -> Outcome:
        """The groups that the study gives, or else the smallest expected to yield the cases."""
        chances = self.cases_per_subject(d)
        if chances is None:
            return Outcome({})
        if self._has_subjects(d):
            sizes = given_sizes(d, SizeKeys.of("n", self.arms))
            return Outcome(subject_columns(*sizes, chances, copies(d)) | subject_enrolment(d, self.arms, *sizes))
        ladder = Ladder.of(d, SizeKeys.of("n", self.arms))
        d = d.adding({"chance_vaccine": chances[0], "chance_control": chances[1]})

        def yielded(d: Inputs, step: Floats, *, rounded: bool = True) -> Floats:
            vaccine, control = ladder.sizes(d, step, rounded=rounded)
            return vaccine * d.chance_vaccine + control * d.chance_control

        def enough(d: Inputs, step: Floats) -> Bools:
            # 11,000 x (0.004 + 0.01) is 154, whatever the floats say.
            return yielded(d, step) >= d.cases * (1 - 1e-14)

        guess = d.cases / yielded(d, np.ones(len(d)), rounded=False)
        step = search.smallest_whole(d, enough, guess, ladder.least, ladder.most)
        vaccine, control = ladder.sizes(d, np.nan_to_num(step, nan=ladder.least))
        too_rare = (
            f"{{cases:.0f}} cases would take more than the limit of {limits.SIZE:,} subjects a group. "
            "Check the incidence."
        )
        columns = subject_columns(vaccine, control, chances, copies(d)) | subject_enrolment(
            d, self.arms, vaccine, control
        )
        return Outcome(columns, [Finding(np.isnan(step), too_rare, values={"cases": d.cases})])

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        return self.power(d.choosing(allocation=design.allocation), np.full(len(d), design.cases))

    def audit(self, d: Inputs) -> dict[str, Floats]:
        chances = self.cases_per_subject(d)
        if chances is None:
            return {}
        columns = {"chance_of_cases": _chance_of_cases(d.cases, d.n_vaccine, d.n_control, chances)}
        if np.any(copies(d) > 1) and "chance_of_cases_in_all" in self.schema.columns:
            columns["chance_of_cases_in_all"] = _chance_in_all(d, chances)
        return columns

    def audit_of_design(self, d: Inputs, design: Row) -> dict[str, Floats]:
        """The power assumes that the cases come, so a milder season shows only here."""
        chances = self.cases_per_subject(d)
        if chances is None or "chance_of_cases" not in design:
            return {}
        vaccine, control = (staying(d, design, f"n_{arm}", f"enrol_{arm}", "dropout") for arm in self.arms)
        cases = np.full(len(d), design.cases)
        return {"chance_of_cases_at_primary": _chance_of_cases(cases, vaccine, control, chances)}

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield CaseCurve(self.power)


def _chance_of_cases(cases: Floats, vaccine: Floats, control: Floats, chances: tuple[Floats, Floats]) -> Floats:
    counts = Binomial(vaccine, chances[0]), Binomial(control, chances[1])
    return enumeration.chance(lambda a, b, cases: a + b >= cases, *counts, cases)


def _chance_in_all(d: Inputs, chances: tuple[Floats, Floats]) -> Floats:
    """That every comparison has its cases. Given the control's cases, the vaccine groups are independent."""
    vaccine = Binomial(d.n_vaccine, chances[0])

    def given(rows: Ints, control: Floats) -> Floats:
        return (1 - vaccine.take(rows).cdf(d.cases[rows] - control - 1)) ** d.vaccine_groups[rows]

    return mixture.averaged(given, Binomial(d.n_control, chances[1]), enumeration.MOST_VALUES)
