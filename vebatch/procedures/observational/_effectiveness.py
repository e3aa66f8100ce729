"""Efficacy as a case-control study sees it: 1 minus the odds ratio of vaccination."""

from vebatch.designs import RISKS, Contrast, Inputs, Row, efficacy_from
from vebatch.stats import case_control
from vebatch.stats.arrays import Floats


class Effectiveness(Contrast):
    """Given as `ve`, or as `uptake_cases` beside `uptake_controls`."""

    key, margin, noun, reach = RISKS.key, RISKS.margin, RISKS.noun, RISKS.reach

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        return RISKS.beyond(d, null, distance)

    def derive(self, d: Inputs) -> dict[str, Floats]:
        if "uptake_cases" in d.given:
            odds_controls = d.uptake_controls / (1 - d.uptake_controls)
            return {"ve": efficacy_from(d.uptake_cases / (1 - d.uptake_cases) / odds_controls)}
        return {"uptake_cases": case_control.uptake_of_cases(d.uptake_controls, 1 - d.ve)} if "ve" in d else {}

    def at_margin(self, row: Row) -> Row:
        uptake = case_control.uptake_of_cases(row.uptake_controls, 1 - row.ve_margin)
        return Row(super().at_margin(row), uptake_cases=uptake)


UPTAKES = Effectiveness()
