"""Tests of two counts, whose real power and type I error can be had by enumeration."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from vebatch.designs.finding import Finding
from vebatch.designs.power_design import PowerDesign
from vebatch.designs.scanning import scanned, span_of_counts
from vebatch.designs.sized_design import Solution
from vebatch.inputs import Inputs, Row
from vebatch.solve.allocation import Ladder
from vebatch.stats import enumeration, fisher
from vebatch.stats.arrays import Bools, Floats, scattered
from vebatch.stats.enumeration import Binomial, Count, Event

_SCAN_WORK = 20_000_000  # sizes scanned, times the values listed for each


class Test(NamedTuple):
    """A test of two counts, as `EnumeratedDesign.test` returns it.

    `rejects(vaccine count, control count, *columns)` takes arrays of one length and returns a mask. More control cases
    must make it true. `columns` are what else it needs, such as sizes and alpha, each with a value for each scenario:
    it must take them as arguments, since they are repeated for each table. `rough` is a cheap, similar test with the
    same arguments, which only saves time.
    """

    rejects: Event
    columns: tuple[Floats, ...]
    rough: Event | None = None


# pytest would take the name for a class of tests.
Test.__test__ = False  # type: ignore[attr-defined]


class EnumeratedDesign(PowerDesign):
    """A test whose real power and type I error are found by enumeration, beside its large-sample formula.

    Must write: `columns`, `formula`, and either `test` or `enumerated`. For the simulation check, add `rejects`.

    Do not write `power`: it is `formula`, or `enumerated` where the study has `calculation: exact` or its `test` is one
    of `exact_tests`. The schema takes in the group `enumerated`. A test with no exact power is a `PowerDesign`.
    """

    exact_tests: ClassVar[tuple[str, ...]] = ()
    """The choices of `test` that have no formula, and are always enumerated."""

    @abstractmethod
    def formula(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """Must write. The large-sample power, with the arguments and the result of `PowerDesign.power`.

        For one of `exact_tests`, give the power of a similar test: it guides the search.
        """

    def test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        """Must write, or else `enumerated`. The `Test` of the two `counts`, in groups of these whole sizes."""
        raise NotImplementedError("give `test`, or `enumerated` where two independent counts do not decide it")

    def is_exact(self, d: Inputs | Row) -> bool:
        return d.get("test") in self.exact_tests or super().is_exact(d)

    def working(self, d: Inputs) -> Inputs:
        return super().working(d.choosing(calculation="exact") if d.get("test") in self.exact_tests else d)

    def counts(self, d: Inputs, vaccine: Floats, control: Floats) -> tuple[Count, Count]:
        """May write. The distributions of the two groups' independent counts, from `vebatch.stats.enumeration`.

        By default they are binomial, of these sizes and the risks `d.p_vaccine` and `d.p_control`.
        """
        return Binomial(vaccine, d.p_vaccine), Binomial(control, d.p_control)

    def enumerated(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """May write in place of `test`, where two independent counts do not decide it. The real power at these sizes.

        It is NaN where the sum is too long. With the effect at the margin, it gives the type I error too.
        """
        test = self.test(d, vaccine, control)
        summing = d.get("_summing", enumeration.chance)
        return summing(test.rejects, *self.counts(d, vaccine, control), *test.columns, rough=test.rough)

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        formula = self.formula(d, vaccine, control)
        if not self.is_exact(d):
            return formula
        # A search may stray among sizes too large to enumerate. No answer is left there: see `solve`.
        exact = self.enumerated(d, vaccine, control)
        return np.where(np.isnan(exact) & d.get("fall_back", True), formula, exact)

    def listable(self, d: Inputs) -> Bools:
        """May write. A mask of the scenarios whose counts have a known distribution; by default, all."""
        return np.ones(len(d), dtype=bool)

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        which = self.listable(d) | (not self.is_exact(d))
        power = super().power_of_design(d.take(which).choosing(fall_back=False), design)
        return None if power is None else scattered(power, which)

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        return self.guess_by(self.formula, d, ladder)

    def solve(self, d: Inputs) -> Solution:
        if not self.is_exact(d):
            return super().solve(d)
        too_large = Finding(
            True,
            "The study is too large for the exact calculation. Use calculation: formula, with a large-sample test.",
            "calculation",
        )
        if d.solve_for == "sample_size":
            return scanned(self, d, self.span, too_large)
        found = super().solve(d)
        unlisted = np.isnan(self.enumerated(d.adding(found.columns), found.first, found.second))
        found.failures.append(Finding(unlisted, too_large.message, too_large.key))
        return found

    def span(self, one: Inputs, ladder: Ladder, near: int) -> float:
        """May write. How many steps of `ladder` apart the crossings of the target can be; infinite if too far to scan.

        `one` holds a single scenario, and `near` is a step at which its exact power crosses the target.
        """
        counts = self.counts(one, *ladder.sizes(one, np.array([float(near)])))
        span, listed = span_of_counts(near, ladder, counts), enumeration.values_listed(counts[0]).item()
        return span if span * listed <= _SCAN_WORK and listed < enumeration.MOST_VALUES / 2 else math.inf

    def real_errors(self, d: Inputs) -> tuple[Floats, Floats]:
        """May write. The enumerated power and type I error of solved scenarios, for the audit."""
        sizes = d[self.keys.first], d.get(self.keys.second, np.zeros(len(d)))
        return self.enumerated(d, *sizes), self.enumerated(d.adding(self.under_null(Row(d.arrays))), *sizes)

    def audit(self, d: Inputs) -> dict[str, Floats]:
        # A plugin that extends one of these with a test of its own has a schema without the columns.
        listable = self.listable(d)
        if "power_exact" not in self.schema.columns or not listable.any():
            return {}
        power, alpha = self.real_errors(d.take(listable))
        return {"power_exact": scattered(power, listable), "alpha_exact": scattered(alpha, listable)}


class TwoProportions(EnumeratedDesign):
    """An `EnumeratedDesign` that adds the tests of a 2 x 2 table with no margin: Fisher's and the corrected chi-square.

    Must write: `columns`, `compared`, `formula` and `large_sample_test`. For the simulation check, add `rejects`.

    `compared` names the two proportions in a message. The schema needs a choice `test`, and the effect's margin.
    """

    compared: ClassVar[str]
    exact_tests = ("fisher",)

    @abstractmethod
    def large_sample_test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        """Must write, in place of `test`. The `Test` that `z_test` names, in groups of these sizes."""

    def z_test(self, d: Inputs) -> str:
        """Do not write. The large-sample test for `formula` and `large_sample_test` to use.

        It is `d.test`, except that the corrected chi-square stands in for Fisher's test, and guides its searches.
        """
        return "corrected_chi_square" if d.test == "fisher" else d.test

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        margin = self.effect.margin
        yield Finding(
            (d.test in ("corrected_chi_square", "fisher")) & (d[margin] != 0),
            f"test {{test}} compares the {self.compared} with no margin, but {margin} is {{{margin}:g}}. "
            "Use test farrington_manning, which takes a margin.",
            "test",
        )

    def test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        near = self.large_sample_test(d, vaccine, control)
        if d.test != "fisher":
            return near
        return Test(
            lambda a, b, n1, n2, alpha, *_: fisher.rejects(a, b, n1, n2, alpha),
            (vaccine, control, d.alpha, *near.columns),
            rough=lambda a, b, n1, n2, alpha, *columns: near.rejects(a, b, *columns),
        )
