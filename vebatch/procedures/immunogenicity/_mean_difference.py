"""The difference of two untransformed means: superiority, non-inferiority, equivalence, or a difference either way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vebatch.designs import Contrast, Finding, Inputs, Ladder, Row, TitreTest
from vebatch.procedures.immunogenicity._claims import UPPER, OfDifferences
from vebatch.procedures.immunogenicity._means import power_of_means, step_near
from vebatch.simulation import _means, scores, titres
from vebatch.stats import normal, student
from vebatch.stats.arrays import Bools, Floats


@dataclass(frozen=True)
class _OfMeans(Contrast):
    key: str = "difference"
    margin: str = "difference_margin"
    noun: str = "mean difference"

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        return null + d.sd * np.expm1(distance) * (1 if self.higher_wins(d) else -1)

    def mirrored(self, margin: Floats) -> Floats:
        return -margin


class MeanDifference(OfDifferences, TitreTest):
    effect = _OfMeans()
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total"),
        *("difference_margin", UPPER, "difference", "difference_upper", "sd", "alpha", "alpha_exact"),
    )
    alpha_remedy = power_remedy = "Use reference: t."

    def is_exact(self, d: Inputs | Row) -> bool:
        return d.reference == "t"

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from super().obstacles(d)
        if d.solve_for != "sample_size":
            message = "One subject in each group gives no standard deviation, and so no test. Make the study larger."
            yield Finding(sum(self.groups.given(d)) < 3, message)

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        return self._power(d, (vaccine, control), vaccine + control - 2 if self.is_exact(d) else None)

    def _power(self, d: Inputs, sizes: tuple[Floats, Floats], df: Floats | None) -> Floats:
        room = d[UPPER] - d.difference if UPPER in d else None
        return power_of_means(self.side(d) * (d.difference - d.difference_margin), room, d.sd, sizes, d.alpha, df)

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        columns = super().measures(d, first, second)
        if UPPER in d and d.solve_for == "difference":
            columns["difference_upper"] = d.difference_margin + d[UPPER] - d.difference
        return columns

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        gap = np.minimum(np.abs(d.difference - d.difference_margin), d.get(UPPER, np.inf) - d.difference)
        return super().guess(d, ladder) if ladder.fixed else step_near(d, ladder, gap, d.sd)

    def audit(self, d: Inputs) -> dict[str, Floats]:
        """With an estimated SD, a z-test is a t-test at a higher level."""
        if self.is_exact(d):
            return {}
        sizes, df = (d.n_vaccine, d.n_control), d.n_vaccine + d.n_control - 2
        real = d.adding({"alpha": student.upper_tail(normal.critical_value(d.alpha), df)})
        one_side = self._power(real.adding({"difference": d.difference_margin}), sizes, df)
        return {"power_exact": self._power(real, sizes, df), "alpha_exact": one_side * self.sides_claimed(d)}

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.moments(drawn)

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        return self.rejects_in(row, *scores.samples_of(observed))

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        groups = (titres.samples(rng, trials, int(size))[0][0] for size in (row.n_vaccine, row.n_control))
        return self.rejects_in(row, *groups)

    def rejects_in(self, row: Row, vaccine: titres.Sample, control: titres.Sample) -> Bools:
        return _means.difference_test(row, vaccine, control)

    def has_two_margins(self, d: Inputs) -> bool:
        return UPPER in d

    def draws(self, row: Row) -> float:
        return 2 * (row.n_vaccine + row.n_control)
