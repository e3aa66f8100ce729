"""Precision of efficacy from the attack rates of a cohort (O'Neill 1988)."""

from collections.abc import Iterator

from vebatch.designs import RISKS, Finding, Inputs, IntervalDesign, Row, Table, subject_columns
from vebatch.stats import risk_ratio_limits
from vebatch.stats.arrays import Floats, Numbers


class CohortInterval(IntervalDesign):
    closed_forms = ("katz",)
    columns = (
        *("confidence", "n_vaccine", "n_control", "n_total", "target_width", "width", "relative_width"),
        *("p_vaccine", "p_control", "ve", "lower_limit", "ve_lower", "ve_upper", "chance", "chance_met"),
        *("expected_cases_vaccine", "expected_cases_control"),
    )

    def derive(self, d: Inputs) -> dict[str, Floats]:
        effect = RISKS.derive(d)
        return effect | super().derive(d.adding(effect))

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield from RISKS.faults(d)

    def chances(self, d: Inputs | Row) -> tuple[Floats, Floats]:
        return d.p_vaccine, d.p_control

    def ratio_limits(self, method: str, table: Table, tail: Numbers) -> tuple[Floats, Floats]:
        return risk_ratio_limits.limits(method, *table, tail)

    def estimate(self, table: Table) -> Floats:
        cases_vaccine, n_vaccine, cases_control, n_control = table
        return cases_vaccine / n_vaccine / (cases_control / n_control)

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        return super().measures(d, first, second) | subject_columns(first, second, self.chances(d))
