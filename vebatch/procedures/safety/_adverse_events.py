"""The size of a safety database: the chance of seeing an adverse event, and what seeing none rules out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vebatch.designs import (
    POWER_GAP,
    EqualGroups,
    Finding,
    Inputs,
    Ladder,
    Promise,
    Row,
    SizedDesign,
    Solution,
    Threshold,
    rounded_down,
    staying,
)
from vebatch.designs.sketches import SizeCurve, Sketch
from vebatch.stats import rare_events
from vebatch.stats.arrays import Bools, Floats


@dataclass(frozen=True)
class _Risk(Threshold):
    def detected(self, d: Inputs) -> dict[str, object]:
        return super().detected(d) | {
            "title": "Smallest risk likely to be seen",
            "description": "The smallest risk at which the event is seen with the target chance.",
            "x-heading": ["", "Smallest risk"],
        }


class AdverseEvents(SizedDesign):
    effect = _Risk("p_event", "", "risk")
    groups: ClassVar[EqualGroups] = EqualGroups("vaccine")
    columns = ("target_chance", "chance", "n_vaccine", "p_event", "events", "confidence", "upper_limit_if_none")

    def faults(self, d: Inputs) -> Iterator[Finding]:
        if d.solve_for == "upper_limit_if_none":
            yield Finding(
                "confidence" not in d, "The upper limit needs its level. Add confidence, such as 95%.", "design"
            )
            yield Finding(d.events != 1, "events has no effect on the upper limit for no events. Remove it.", "events")
        elif "n_vaccine" in d:
            yield Finding(
                d.events > d.n_vaccine,
                "events is {events:.0f}, but there are only {n_vaccine:.0f} subjects to have them. Lower it.",
                "events",
            )

    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        return rare_events.chance_of_seeing(d.events, first, d.p_event)

    def target(self, d: Inputs) -> Floats:
        return d.target_chance

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        return (d.events - 1) / d.p_event + np.log1p(-d.target_chance) / np.log1p(-d.p_event)

    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        return "a chance of {target_chance:g}: the most it can reach is {best:.4f}", rounded_down(best)

    def solve(self, d: Inputs) -> Solution:
        found = super().solve(d)
        if d.solve_for == "p_event":
            found.columns = {"p_event": rare_events.risk_seen(d.events, found.first, d.target_chance)}
        return found

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        columns = {"chance": self.merit(d, first, second)} if "p_event" in d else {}
        if "confidence" in d:
            columns["upper_limit_if_none"] = rare_events.upper_limit_if_none(first, d.confidence)
        return columns

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """There is no test; the chance of seeing the event takes the place of its power."""
        if "p_event" not in d:
            return None
        return self.merit(d, staying(d, design, "n_vaccine", "enrol_vaccine", "dropout"), np.zeros(len(d)))

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        """With no risk assumed, it is that of the upper limit, at which the event is seen as often as `confidence`."""
        risk = row.p_event if "p_event" in row else row.upper_limit_if_none
        return {"simulated_chance": rng.binomial(int(row.n_vaccine), risk, trials) >= row.events}

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise(
            "simulated_chance",
            "chance",
            row.chance if "p_event" in row else row.confidence,
            under=POWER_GAP,
            over=POWER_GAP,
        )

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        column = "chance" if "p_event" in lead else "upper_limit_if_none"
        yield SizeCurve(self.keys, column, lambda *sized: self.measures(*sized)[column], self.groups.total)
