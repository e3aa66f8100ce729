"""The difference of two response rates, against a margin in percentage points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from vebatch.designs import Difference, Finding, Inputs, Row, SubjectLooks, Test, TwoProportions
from vebatch.simulation import _looks, responses, scores
from vebatch.stats import normal, risk_difference
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial, Count


class ResponseDifference(SubjectLooks, TwoProportions):
    """The formulas count the unwanted outcome: where a higher rate wins, the subjects who do not respond."""

    effect = Difference()
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total"),
        *("p_control", "p_vaccine", *effect.columns, "alpha", "alpha_exact", "mean_n_at_stop"),
    )
    compared = "response rates"
    alpha_remedy = "Lower alpha, or make the groups equal or larger. In place of wald, use farrington_manning."

    def _unwanted(self, d: Inputs) -> tuple[Floats, Floats]:
        return (1 - d.p_vaccine, 1 - d.p_control) if self.effect.higher_wins(d) else (d.p_vaccine, d.p_control)

    def _margin(self, d: Inputs) -> Floats:
        return -d.difference_margin if self.effect.higher_wins(d) else d.difference_margin

    def formula(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        return risk_difference.power(self.z_test(d), self._unwanted(d), (vaccine, control), self._margin(d), d.alpha)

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
        yield Finding(
            (rarest < 10) & np.isnan(d.get("power_exact", np.nan)) & (not self.is_exact(d)),
            "Fewer than 10 subjects of a group are expected to respond, or to fail to, so the formula's power is in "
            "doubt. " + ("Check it by simulation." if "plan" in d else "Use calculation: exact."),
            doubt="a response rate is so near 0% or 100% that the power may be far from this figure",
            suspected=True,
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
