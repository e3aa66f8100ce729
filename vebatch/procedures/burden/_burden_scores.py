"""What the designs for burden of illness share: the effect is a ratio of mean scores, and the margin is 0."""

from collections.abc import Iterator

import numpy as np

from vebatch.designs import (
    HANDFUL,
    Effect,
    Finding,
    HypothesisTest,
    Inputs,
    Row,
    _Suspicion,
    efficacy_from,
)
from vebatch.simulation.burden import Arm
from vebatch.stats import roughness
from vebatch.stats.arrays import Floats

SCORE_COLUMNS = ("mean_vaccine", "mean_control", "sd_vaccine", "sd_control", "rr", "ve_boi", "ve", "ve_on_top")
_ROUGH = {"ratio": 0.24, "difference": 0.4}
_LOPSIDED = 0.035  # beyond which the log ratio has less power than its formula says


class BurdenTest(HypothesisTest):
    # Beside an efficacy against burden, a bare "efficacy" would be taken for that one.
    effect = Effect("p", against=" against incidence")
    tested_against = " against burden of illness"

    def derive(self, d: Inputs) -> dict[str, Floats]:
        derived = super().derive(d) | ({"sd_vaccine": d.sd, "sd_control": d.sd} if "sd" in d else {})
        d = d.adding(derived)
        if "ve" in d:
            ratio = (1 - d.ve) * d.mean_vaccine / d.mean_control
            derived |= {
                "rr": ratio,
                "ve_boi": efficacy_from(ratio),
                "ve_on_top": efficacy_from(d.mean_vaccine / d.mean_control),
            }
        return derived

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        return Finding(
            d.ve_boi <= 0 if d.sides == 1 else d.ve_boi == 0,
            "With ve {ve:g}, mean_vaccine {mean_vaccine:g} and mean_control {mean_control:g}, the efficacy against "
            f"burden of illness is {{ve_boi:g}}, which is not above the margin of 0, so {consequence}. "
            "Assume a higher efficacy or milder vaccine cases.",
            "p_vaccine" if "p_vaccine" in d.given else "ve",
        )

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        yield Finding(
            (d.sides == 2) & (d.ve_boi < 0),
            "The assumptions make the burden greater with the vaccine, so the power is that of showing harm.",
        )
        yield from super().cautions(d)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().approximation_cautions(d)
        vaccine, control = self.expected_cases(d)
        rough = roughness.of_scores((vaccine / (1 - d.ve), control), d.sd_control / d.mean_control, d.alpha / d.sides)
        test = d.get("test", "ratio")
        events = (
            vaccine / (1 + (d.sd_vaccine / d.mean_vaccine) ** 2),
            control / (1 + (d.sd_control / d.mean_control) ** 2),
        )
        lopsided = (test == "ratio") & (roughness.lopsidedness(events) > _LOPSIDED)
        yield _Suspicion(
            ((rough > _ROUGH[test]) | lopsided) & (np.minimum(vaccine, control) >= HANDFUL),
            "The cases are too few for the spread of their scores, or for groups so unequal: in simulated trials like "
            "this one the power can be 0.03 lower, or the type I error a third above alpha. Check it by simulation.",
            doubt="with so few cases the power may be lower, and the type I error above the level",
        )

    def null_ve(self, d: Inputs) -> Floats:
        """The efficacy against incidence at which the burdens are equal, or at which every vaccinee is a case."""
        equal_burdens = 1 - d.mean_control / d.mean_vaccine
        return np.maximum(equal_burdens, 1 - 1 / d.p_control) if "p_control" in d else equal_burdens

    def under_null(self, row: Row) -> Row:
        """The vaccine does nothing at all."""
        return Row(
            row, ve=0.0, p_vaccine=row.get("p_control"), mean_vaccine=row.mean_control, sd_vaccine=row.sd_control
        )


def simulated_arms(row: Row) -> tuple[Arm, Arm]:
    return (
        Arm(int(row.n_vaccine), row.p_vaccine, row.mean_vaccine, row.sd_vaccine),
        Arm(int(row.n_control), row.p_control, row.mean_control, row.sd_control),
    )
