"""A trial of the split of the cases that is given its subjects in place of its cases, and so stops at a date."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from vebatch.designs import Finding, Inputs, Outcome, Row, TwoGroups, copies, staying, subject_columns
from vebatch.designs.sketches import SizeCurve, Sketch
from vebatch.procedures.case_driven._sequential_design import SequentialDesign
from vebatch.procedures.case_driven._split_rules import FLOOR
from vebatch.stats.arrays import Floats
from vebatch.stats.enumeration import Binomial

_GROUPS = TwoGroups("n", ("vaccine", "control"))


def stops_at_date(d: Inputs | Row) -> bool:
    return "cases" not in d and d.solve_for != "sample_size"


class DatedDesign(SequentialDesign):
    """A subclass also gives `enumerated_at_date`. Designs that run to a number of cases are left to the base class."""

    @abstractmethod
    def enumerated_at_date(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """The power with these subjects; NaN where their numbers of cases are too many to list."""

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        for key in [key for key in _GROUPS.keys if key in d.given][:1]:
            yield Finding(
                "plan" in d and stops_at_date(d),
                f"{key} alone makes the trial stop at a date, but interim looks fall at numbers of cases. Add cases; "
                "the procedure case_timeline gives the dates of the looks.",
                key,
            )
        for key, given in (("harm", "harm_rule" in d), (FLOOR, FLOOR in d)):
            yield Finding(
                given and stops_at_date(d),
                f"{key} is for a trial that runs to a number of cases, and this one stops at a date. Add cases.",
                key,
            )

    def yields(self, d: Inputs) -> tuple[Floats, Floats]:
        """The chance that a subject of each group is a case by the date."""
        chances = self.cases_per_subject(d)
        assert chances is not None
        return chances

    def counts(self, d: Inputs, vaccine: Floats, control: Floats) -> tuple[Binomial, Binomial]:
        chances = self.yields(d)
        return Binomial(vaccine, chances[0]), Binomial(control, chances[1])

    def power_at_date(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        return self.enumerated_at_date(d, vaccine, control)

    def alpha_at_date(self, d: Inputs) -> Floats:
        return self.enumerated_at_date(self.with_ve(d, d.ve_margin), d.n_vaccine, d.n_control)

    def errors_at_date(self, d: Inputs) -> dict[str, Floats]:
        return {"alpha_attained": self.alpha_at_date(d)}

    def compute(self, d: Inputs) -> Outcome:
        if not stops_at_date(d):
            return super().compute(d)
        sizes = _GROUPS.given(d)
        d = d.adding(_GROUPS.columns(d, *sizes))
        found: dict[str, Floats] = {}
        failures: list[Finding] = []
        if d.solve_for == self.effect.key:
            found, failures = self.smallest_ve(d, lambda d: self.power_at_date(d, d.n_vaccine, d.n_control))
            d = d.adding(found)
        power = self.power_at_date(d, *sizes)
        too_many = "Too many cases are expected for the exact calculation. Use hazard_ratio, with calculation: formula."
        columns = found | subject_columns(*sizes, self.yields(d), copies(d)) | _GROUPS.enrolment(d, *sizes)
        return Outcome({**columns, "power": power}, [Finding(np.isnan(power), too_many), *failures])

    def expected_cases(self, d: Inputs) -> tuple[Floats, Floats]:
        return (d.expected_cases_vaccine, d.expected_cases_control) if stops_at_date(d) else super().expected_cases(d)

    def audit(self, d: Inputs) -> dict[str, Floats]:
        return self.errors_at_date(d) if stops_at_date(d) else super().audit(d)

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        if not stops_at_date(design):
            return super().power_of_design(d, design)
        if self.cases_per_subject(d) is None:
            return np.full(len(d), np.nan)
        vaccine, control = (staying(d, design, f"n_{arm}", f"enrol_{arm}", "dropout") for arm in self.arms)
        return self.power_at_date(d, vaccine, control)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        if stops_at_date(lead):
            yield SizeCurve(_GROUPS.keys, "power", self.power_at_date, _GROUPS.total)
        else:
            yield from super().sketches(lead)
