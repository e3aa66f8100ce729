"""One group's geometric mean titre, or fold rise, against a threshold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vebatch.designs import Finding, Inputs, Ladder, OneSizeDesign, Row, Threshold
from vebatch.procedures.immunogenicity._titres import SD_KEYS, natural_sd
from vebatch.simulation import _means, scores, titres
from vebatch.stats import normal, student
from vebatch.stats.arrays import Bools, Floats


@dataclass(frozen=True)
class _GeometricMean(Threshold):
    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        return null * np.exp(distance)


class TitreThreshold(OneSizeDesign):
    effect = _GeometricMean("geometric_mean", "threshold", "geometric mean")
    columns = ("target_power", "power", "n_vaccine", *effect.columns, *SD_KEYS, "alpha")
    _is_smooth = True

    def is_exact(self, d: Inputs | Row) -> bool:
        return True

    def derive(self, d: Inputs) -> dict[str, Floats]:
        return natural_sd(d)

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from super().obstacles(d)
        if "n_vaccine" in d:
            message = "One evaluable subject gives no standard deviation, and so no t-test. Make the study larger."
            yield Finding(d.n_vaccine < 2, message, "n_vaccine")

    def power_of(self, d: Inputs, size: Floats) -> Floats:
        error, gain = d.sd_ln / np.sqrt(size), np.log(d.geometric_mean / d.threshold)
        return np.where(size < 2, 0.0, student.power(gain, error, error, d.alpha, np.maximum(size - 1, 1)))

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        z = normal.critical_value(d.alpha) + normal.quantile(d.target_power)
        return (z * d.sd_ln / np.log(d.geometric_mean / d.threshold)) ** 2 + 1

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.moments(drawn)

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        return _means.threshold_test(row, *scores.samples_of(observed))

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        (sample,), _ = titres.samples(rng, trials, int(row.n_vaccine))
        return _means.threshold_test(row, sample)

    def draws(self, row: Row) -> float:
        return 2 * row.n_vaccine
