"""The difference of two response rates, against a margin in percentage points."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vebatch.designs import (
    Difference,
    Finding,
    Inputs,
    Row,
    SubjectLooks,
    Test,
    TwoProportions,
    _Rehearsal,
    _Suspicion,
)
from vebatch.procedures.immunogenicity._claims import UPPER, OfDifferences
from vebatch.simulation import _looks, responses, scores
from vebatch.stats import enumeration, normal, risk_difference
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial, Count


class ResponseDifference(OfDifferences, SubjectLooks, TwoProportions):
    """The formulas count the unwanted outcome: where a higher rate wins, the subjects who do not respond."""

    effect = Difference()
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total"),
        *("p_control", "p_vaccine", "difference_margin", UPPER, "difference", "alpha", "alpha_exact", "mean_n_at_stop"),
    )
    compared = "response rates"
    alpha_remedy = "Lower alpha, or make the groups equal or larger. In place of wald, use farrington_manning."

    def faults(self, d: Inputs) -> Iterator[Finding]:
        for fault in super().faults(d):
            # Equivalence needs only one margin that a rate can reach.
            spared = UPPER in d and fault.key == "difference_margin"
            yield replace(fault, where=fault.rows(d) & ~_is_reached(d, UPPER)) if spared else fault
        for where, message in (
            (d.test in ("corrected_chi_square", "fisher"), "cannot be tested by {test}. Use test farrington_manning."),
            (
                d.solve_for == "difference",
                "has no one slightest difference. Solve for power, at a list of differences.",
            ),
            ("interim" in d, "takes no interim looks. Remove them, or keep one margin."),
        ):
            yield Finding(where and UPPER in d, f"Equivalence of two rates, which {UPPER} asks for, {message}", UPPER)

    def _unwanted(self, d: Inputs) -> tuple[Floats, Floats]:
        higher = self.side(d) > 0
        return np.where(higher, 1 - d.p_vaccine, d.p_vaccine), np.where(higher, 1 - d.p_control, d.p_control)

    def _margin(self, d: Inputs) -> Floats:
        return -self.side(d) * d.difference_margin

    def formula(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        power = risk_difference.power(self.z_test(d), self._unwanted(d), (vaccine, control), self._margin(d), d.alpha)
        if UPPER not in d:
            return power
        below_upper = risk_difference.power(d.test, (d.p_vaccine, d.p_control), (vaccine, control), d[UPPER], d.alpha)
        return np.maximum(power + below_upper - 1, 0)

    def enumerated(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """Equivalence fails at both ends of a count. So take the tables that pass the lower margin alone from all."""
        above_lower = super().enumerated(d, vaccine, control)
        if UPPER not in d:
            return above_lower
        test = self.test(d, vaccine, control)

        def lower_alone(a: Floats, b: Floats, n1: Floats, n2: Floats, lower: Floats, z: Floats, upper: Floats) -> Bools:
            return test.rejects(a, b, n1, n2, lower, z) & ~test.rejects(n1 - a, n2 - b, n1, n2, upper, z)

        too_high = enumeration.chance(lower_alone, *self.counts(d, vaccine, control), *test.columns, d[UPPER])
        return np.maximum(above_lower - too_high, 0)

    def real_errors(self, d: Inputs) -> tuple[Floats, Floats]:
        power, alpha = super().real_errors(d)
        if d.get("better") == "either":
            # With no difference, `side` is the higher.
            alpha = alpha + super().real_errors(d.choosing(better="lower"))[1]
        if UPPER in d:
            at_upper = self.enumerated(d.adding(_at(d, d[UPPER])), d.n_vaccine, d.n_control)
            alpha = np.maximum(alpha, np.where(_is_reached(d, UPPER), at_upper, 0))
        return power, alpha

    def under_null(self, row: Row) -> Row:
        if UPPER not in row:
            return super().under_null(row)
        margin = np.where(_is_reached(row, "difference_margin"), row.difference_margin, row[UPPER])[()]
        return Row(row, **_at(row, margin))

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        drawn = dict(super().simulate(row, rng, trials))
        if UPPER in row and _is_reached(row, UPPER):
            drawn["simulated_alpha#upper"] = self.rejects(Row(row, **_at(row, row[UPPER])), rng, trials)
        return drawn

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """Equivalence has a type I error at each margin, and a rehearsal would try only one."""
        return [] if UPPER in row else super()._rehearsals(row)

    def counts(self, d: Inputs, vaccine: Floats, control: Floats) -> tuple[Count, Count]:
        risks = self._unwanted(d)
        return Binomial(vaccine, risks[0]), Binomial(control, risks[1])

    def large_sample_test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        def rejects(a: Floats, b: Floats, n1: Floats, n2: Floats, margin: Floats, bound: Floats) -> Bools:
            return risk_difference.statistic(self.z_test(d), (a, b), (n1, n2), margin) > bound

        return Test(rejects, (vaccine, control, self._margin(d), normal.critical_value(d.alpha)))

    def smallest_ve(self, d: Inputs, power: Callable[[Inputs], Floats]) -> tuple[dict[str, Floats], list[Finding]]:
        found, (unreached, *others) = super().smallest_ve(d, power)
        if not self.is_exact(d) and "plan" not in d:
            advice = " That is by the formula, which fails near 0% and 100%: try calculation: exact first."
            unreached = replace(unreached, message=unreached.message + advice)
        return found, [unreached, *others]

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        rarest = np.min([d[f"n_{arm}"] * np.minimum(d[f"p_{arm}"], 1 - d[f"p_{arm}"]) for arm in self.arms], axis=0)
        yield _Suspicion(
            (rarest < 10) & np.isnan(d.get("power_exact", np.nan)) & (not self.is_exact(d)),
            "Fewer than 10 subjects of a group are expected to respond, or to fail to, so the formula's power is in "
            "doubt. " + ("Check it by simulation." if "plan" in d else "Use calculation: exact."),
            doubt="a response rate is so near 0% or 100% that the power may be far from this figure",
        )

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.events(drawn, (row.p_vaccine, row.p_control), wanted=row.better == "higher")

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        return responses.difference_test(row, *observed)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return responses.difference_trials(row, rng, trials)

    def tests_by_look(
        self, row: Row, looks: Sequence[Row], rng: np.random.Generator, trials: int
    ) -> Iterator[_looks.Test]:
        return _looks.events(self.rejects_observed, looks, rng, trials)


def _is_reached(d: Inputs | Row, margin: str) -> Bools:
    """No rate is 10 points above 95%, so no false claim is made at such a margin."""
    rate = np.round(d.p_control + d[margin], 15)
    return (rate >= 0) & (rate <= 1)


def _at(d: Inputs | Row, difference: Floats) -> dict[str, Floats]:
    return {"difference": difference, "p_vaccine": np.clip(d.p_control + difference, 0, 1)}
