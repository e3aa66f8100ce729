"""The ratio of two geometric mean titres: superiority, non-inferiority or equivalence."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vebatch.designs import Finding, Inputs, Ladder, Ratio, Row, SubjectLooks, TitreTest
from vebatch.procedures.immunogenicity._claims import EitherWay
from vebatch.procedures.immunogenicity._means import power_of_means, step_near
from vebatch.procedures.immunogenicity._titres import SD_KEYS, natural_sd
from vebatch.simulation import _looks, scores, titres
from vebatch.stats import normal, student
from vebatch.stats.arrays import Bools, Floats

_UPPER = "ratio_margin_upper"


class TitreRatio(EitherWay, SubjectLooks, TitreTest):
    effect = Ratio("gmt_ratio", "ratio_margin", "GMT ratio")
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total"),
        *("ratio_margin", _UPPER, "gmt_ratio", "gmt_ratio_upper", *SD_KEYS, "alpha", "alpha_exact", "mean_n_at_stop"),
    )
    alpha_remedy = power_remedy = "Use reference: t."

    def is_exact(self, d: Inputs | Row) -> bool:
        return d.reference == "t" and "plan" not in d

    def derive(self, d: Inputs) -> dict[str, Floats]:
        return natural_sd(d)

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if _UPPER not in d or d.better == "either":
            return
        yield Finding(
            "ratio_margin" not in d.given,
            "ratio_margin_upper makes this a test of equivalence, which needs a lower margin too. Add ratio_margin, "
            "such as 2/3 beside 1.5. For an upper margin alone, give it as ratio_margin, with better: lower.",
            _UPPER,
        )
        yield Finding(
            (d.ratio_margin >= d[_UPPER]) & ("ratio_margin" in d.given),
            "ratio_margin_upper {ratio_margin_upper:g} is not above ratio_margin {ratio_margin:g}. "
            "Give the lower margin as ratio_margin, such as 2/3 beside 1.5.",
            _UPPER,
        )
        yield Finding(d.better == "lower", "better has no effect in a test of equivalence. Remove it.", "better")

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        one_sided = super().no_effect(d, consequence)
        if _UPPER not in d:
            return one_sided
        return replace(
            one_sided,
            where=(d.gmt_ratio <= d.ratio_margin) | (d.gmt_ratio >= d[_UPPER]),
            message="The GMT ratio, gmt_ratio {gmt_ratio:g}, is not between the margins, {ratio_margin:g} and "
            f"{{ratio_margin_upper:g}}, so {consequence}. Assume a ratio between them, or widen them.",
        )

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        if "plan" in d:
            return super().power(d, vaccine, control)
        return self._power(d, vaccine, control, vaccine + control - 2 if self.is_exact(d) else None)

    def _power(self, d: Inputs, vaccine: Floats, control: Floats, df: Floats | None) -> Floats:
        gain = self.side(d) * np.log(d.gmt_ratio / d.ratio_margin)
        room = np.log(d[_UPPER] / d.gmt_ratio) if _UPPER in d else None
        return power_of_means(gain, room, d.sd_ln, (vaccine, control), d.alpha, df)

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        """The power of equivalence is symmetric about the middle of the margins."""
        two_ends = _UPPER in d and d.solve_for == self.effect.key
        upper = {"gmt_ratio_upper": d.ratio_margin * d[_UPPER] / d.gmt_ratio} if two_ends else {}
        return super().measures(d, first, second) | upper

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        if ladder.fixed:
            return super().guess(d, ladder)
        gap = np.abs(np.log(d.gmt_ratio / d.ratio_margin))
        gap = np.minimum(gap, np.log(d[_UPPER] / d.gmt_ratio)) if _UPPER in d else gap
        return step_near(d, ladder, gap, d.sd_ln)

    def audit(self, d: Inputs) -> dict[str, Floats]:
        """The SD is estimated all the same, so a z-test is a t-test at a higher level."""
        if self.is_exact(d) or "plan" in d:
            return {}
        sizes, df = (d.n_vaccine, d.n_control), d.n_vaccine + d.n_control - 2
        real = d.adding({"alpha": student.upper_tail(normal.critical_value(d.alpha), df)})
        return {
            "power_exact": self._power(real, *sizes, df),
            "alpha_exact": self._power(real.adding({"gmt_ratio": d.ratio_margin}), *sizes, df) * self.sides_claimed(d),
        }

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.moments(drawn)

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        return titres.ratio_test(row, *scores.samples_of(observed))

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return titres.ratio_trials(row, rng, trials)

    def rejects_in(self, row: Row, vaccine: titres.Sample, control: titres.Sample) -> Bools:
        return titres.ratio_test(row, vaccine, control)

    def has_two_margins(self, d: Inputs) -> bool:
        return _UPPER in d

    def draws(self, row: Row) -> float:
        return 2 * (row.n_vaccine + row.n_control)

    def tests_by_look(
        self, row: Row, looks: Sequence[Row], rng: np.random.Generator, trials: int
    ) -> Iterator[_looks.Test]:
        return _looks.log_titres(looks, rng, trials)
