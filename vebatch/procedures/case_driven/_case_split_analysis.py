"""Efficacy from an observed split of the cases, and at an interim look, the chance of success."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import display
from vebatch.designs import Finding, InputError, Inputs, Outcome, Place, Plan, Prepared, Problem, Procedure, Row
from vebatch.designs.sketches import Intervals, Sketch
from vebatch.procedures.case_driven import _looks_passed
from vebatch.stats import exact_looks, split_inference
from vebatch.stats.arrays import Floats
from vebatch.stats.case_split import case_share


class CaseSplitAnalysis(Procedure):
    columns = (
        *("cases_vaccine", "cases_control", "ve_observed", "ve_lower", "ve_upper", "p_value"),
        *("ve_lower_adjusted", "ve_upper_adjusted", "p_value_adjusted"),
        *("posterior_above_margin", "credible_lower", "credible_upper", "ve", "conditional_power"),
        "predictive_probability",
    )

    def answer(self, solve_for: str) -> str:
        return "ve_observed"

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        if problems := [Problem(places[path], text) for path, text in _looks_passed.problems(sections)]:
            raise InputError(problems)
        return Prepared({"plan": Plan.checked(sections["interim"], places)} if "interim" in sections else sections)

    def faults(self, d: Inputs) -> Iterator[Finding]:
        cases = d.cases_vaccine + d.cases_control
        yield Finding(cases == 0, "there is no case in either group, so no split to analyse.", "cases_control")
        if "looks_passed" in d:
            yield from _looks_passed.faults(d)
        if "plan" not in d:
            idle = "ve is for the conditional power, which needs interim. Add the looks to come, or remove ve."
            yield Finding("ve" in d, idle, "ve")
            return
        first = d.plan.written["cases"][0]
        yield Finding(
            cases >= first,
            f"interim.cases begins at {first}, but there are {{so_far:.0f}} cases already. List only later looks.",
            "interim.cases",
            {"so_far": cases},
        )
        yield Finding(
            "ve" not in d and "prior_a" not in d,
            "interim has no effect without ve, for the conditional power, or prior_a and prior_b, for the predictive "
            "probability. Add either.",
            "interim",
        )

    def compute(self, d: Inputs) -> Outcome:
        """A row without a control case has no finite estimate but keeps its limit, so each is its own `origin`."""
        vaccine, control, tail = d.cases_vaccine, d.cases_control, (1 - d.confidence) / 2
        exposure = np.broadcast_to(
            d.time_control / d.time_vaccine if "time_vaccine" in d else d.allocation.second_per_first, len(d)
        )
        null, weight = case_share(d.ve_margin, exposure), 0.5 if d.method == "mid_p" else 1.0
        odds = {
            "ve_observed": vaccine / control,
            "ve_lower": split_inference.upper_odds(vaccine, control, tail, weight),
            "ve_upper": 1 / split_inference.upper_odds(control, vaccine, tail, weight),
        }
        columns = {"p_value": split_inference.p_value(vaccine, control, null, weight)}
        if "prior_a" in d:
            a, b = d.prior_a + vaccine, d.prior_b + control
            odds["credible_lower"] = split_inference.posterior_odds(a, b, 1 - tail)
            odds["credible_upper"] = split_inference.posterior_odds(a, b, tail)
            columns["posterior_above_margin"] = np.array(
                [
                    exact_looks.posterior_probability(0, 0, *own)
                    for own in zip(null, zip(a, b, strict=True), strict=True)
                ]
            )
        columns |= {name: np.where(np.isfinite(own), 1 - exposure * own, np.nan) for name, own in odds.items()}
        if "plan" in d:
            columns |= _outlook(d, exposure)
        if "looks_passed" in d:
            columns |= _looks_passed.adjusted(d, exposure, weight)
        unbounded = "With no case in the control group, the efficacy has no finite estimate and no lower limit."
        return Outcome(columns, notes=[Finding(control == 0, unbounded, "cases_control")], origin=np.arange(len(d)))

    def headline(self, rows: Iterable[Row]) -> str:
        row, *others = rows
        if others or "ve_observed" not in row:
            return ""
        adjusted = "ve_lower_adjusted" in row
        limits = (row.ve_lower_adjusted, row.ve_upper_adjusted) if adjusted else (row.ve_lower, row.ve_upper)
        found = display.estimate(row.ve_observed, *limits, row.confidence, margin=row.ve_margin)
        return f"Efficacy {found}{', the interval allowing for the looks' * adjusted}"

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        limits = {
            "Confidence interval": ("ve_lower", "ve_upper"),
            "Allowing for the looks": ("ve_lower_adjusted", "ve_upper_adjusted"),
            "Credible interval": ("credible_lower", "credible_upper"),
        }
        yield Intervals("ve_observed", limits, "Observed efficacy", (lead.ve_margin.item(), "Margin"))


def _outlook(d: Inputs, exposure: Floats) -> dict[str, Floats]:
    cases = d.plan.cases(0)
    bounds = cases, np.array(d.plan.written["success_at_most"]), d.plan.given_futility(cases)
    columns: dict[str, list[float]] = {}
    for row, controls in zip(d.rows(), exposure, strict=True):
        so_far = int(row.cases_vaccine), int(row.cases_control)
        if "ve" in row:
            power = split_inference.conditional_power(so_far, *bounds, case_share(np.array([row.ve]), controls))
            columns.setdefault("conditional_power", []).append(power.item())
        if "prior_a" in row:
            chance = split_inference.predictive_probability(so_far, *bounds, (row.prior_a, row.prior_b))
            columns.setdefault("predictive_probability", []).append(chance)
    return {name: np.array(values) for name, values in columns.items()}
