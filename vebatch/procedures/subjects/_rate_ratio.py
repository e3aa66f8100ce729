"""Efficacy from Poisson or negative binomial counts of episodes, against any margin."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vebatch.designs import (
    ALPHA_EXCESS,
    POWER_SHORTFALL,
    RATES,
    EnumeratedDesign,
    Finding,
    Inputs,
    Row,
    SubjectLooks,
    Test,
)
from vebatch.simulation import _looks, counts
from vebatch.stats import normal, rate_ratio
from vebatch.stats.arrays import Bools, Floats, scattered
from vebatch.stats.enumeration import Count, NegativeBinomial, Poisson

FEW_SUBJECTS = 50  # in a group, to estimate a dispersion from


class RateRatio(SubjectLooks, EnumeratedDesign):
    effect = RATES
    columns = (
        *("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total", *RATES.columns),
        *("exposure", "loss_rate", "dispersion", "alpha", "alpha_exact", "mean_n_at_stop"),
    )

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield Finding(
            self.is_exact(d) & ~self.listable(d),
            "calculation: exact needs Poisson counts over a fixed time, so no dispersion and no loss_rate. Use "
            "calculation: formula, and check it by simulation.",
            "calculation",
        )

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats]:
        time = rate_ratio.mean_exposure(d.exposure, d.loss_rate) if "loss_rate" in d else d.exposure
        return d.rate_vaccine * time, d.rate_control * time

    def formula(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        means, restricted = self.cases_per_subject(d), d.null_variance == "restricted"
        if "loss_rate" in d:
            rates, follow_up = (d.rate_vaccine, d.rate_control), (d.dispersion, d.exposure, d.loss_rate)
            return rate_ratio.power_with_losses(
                rates, (vaccine, control), 1 - d.ve_margin, follow_up, d.alpha, restricted=restricted
            )
        return rate_ratio.power(
            means, (vaccine, control), 1 - d.ve_margin, d.dispersion, d.alpha, restricted=restricted
        )

    def counts(self, d: Inputs, vaccine: Floats, control: Floats) -> tuple[Count, Count]:
        """Each group's total, with every subject at risk for the mean time."""

        def total(subjects: Floats, mean: Floats) -> Count:
            if d.dispersion.any():
                return NegativeBinomial(subjects * mean, subjects / np.maximum(d.dispersion, 1e-12))
            return Poisson(subjects * mean)

        means = self.cases_per_subject(d)
        return total(vaccine, means[0]), total(control, means[1])

    def test(self, d: Inputs, vaccine: Floats, control: Floats) -> Test:
        restricted = d.null_variance == "restricted"

        def rejects(a: Floats, b: Floats, n1: Floats, n2: Floats, ratio: Floats, k: Floats, bound: Floats) -> Bools:
            return rate_ratio.statistic((a, b), (n1, n2), ratio, k, restricted=restricted) > bound

        return Test(rejects, (vaccine, control, 1 - d.ve_margin, d.dispersion, normal.critical_value(d.alpha)))

    def listable(self, d: Inputs) -> Bools:
        return (d.dispersion == 0) & (d.get("loss_rate", 0) == 0)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        """A real analysis estimates the dispersion, so enumerating with it known gives warnings, but no figure."""
        tried = ~self.listable(d) & d.get("audited", False)
        power, alpha = (scattered(values, tried) for values in self._real_figures(d.take(tried)).values())
        short, excess = d.power - power > POWER_SHORTFALL, alpha > d.alpha * (1 + ALPHA_EXCESS)
        for caution in super().approximation_cautions(d):
            # Simulation would only say again what the enumeration has found.
            yield replace(caution, where=caution.rows(d) & ~(short | excess))
        yield Finding(
            short,
            "The formula overstates the power: even with the dispersion known, it is about {known:.3f}. "
            "Make the study larger, and check it by simulation.",
            "power",
            {"known": np.floor(power * 1e3) / 1e3},
            doubt="the formula overstates the power",
        )
        yield Finding(
            excess,
            "Even with the dispersion known, the type I error is about {known:.2g}, above the one-sided level of "
            f"{{alpha:g}} by more than a fifth. {self.alpha_remedy}",
            "alpha",
            {"known": alpha},
            doubt="the type I error is above the significance level",
        )
        yield Finding(
            (d.dispersion > 0) & (np.minimum(d.n_vaccine, d.n_control) < FEW_SUBJECTS),
            f"A group has fewer than {FEW_SUBJECTS} subjects. An analysis that estimates the dispersion from so few "
            "may reject too often. Make the study larger, or plan a correction for small samples. This warning is "
            "unconfirmed, as the simulation takes the dispersion as known.",
            doubt="with so few subjects to estimate the dispersion, the type I error may be above the level "
            "(unconfirmed)",
        )

    def _real_figures(self, d: Inputs) -> dict[str, Floats]:
        return dict(zip(("power_exact", "alpha_exact"), self.real_errors(self._evened(d)), strict=True))

    def _evened(self, d: Inputs) -> Inputs:
        """With the dispersion at which equal times at risk give controls the information that losses leave them."""
        if "loss_rate" not in d:
            return d
        variance = 1 / rate_ratio.information(d.rate_control, d.dispersion, d.exposure, d.loss_rate)
        return d.adding({"dispersion": np.maximum(variance - 1 / self.cases_per_subject(d)[1], 0)})

    def draws(self, row: Row) -> float:
        return 10 * (row.n_vaccine + row.n_control) if row.get("loss_rate") else 1

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return counts.rate_ratio_trials(row, rng, trials)

    def tests_by_look(
        self, row: Row, looks: Sequence[Row], rng: np.random.Generator, trials: int
    ) -> Iterator[_looks.Test]:
        return _looks.episodes(looks, rng, trials)
