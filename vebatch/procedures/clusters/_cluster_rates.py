"""Efficacy from incidence rates in a cluster-randomised trial (the question of PASS chapter 249)."""

from collections.abc import Iterator

import numpy as np

from vebatch.designs import RATES, Finding, Inputs, Row, _Rehearsal, _Suspicion, given_sizes
from vebatch.procedures.clusters._cluster_summaries import SummarisedClusterDesign, by_summaries
from vebatch.simulation import clustered
from vebatch.stats import clusters
from vebatch.stats.arrays import Bools, Floats

_VARIANCE_COST = 0.015  # in power; less than elsewhere, since few clusters cost some more


class ClusterRates(SummarisedClusterDesign):
    effect = RATES
    columns = (
        *("target_power", "power", "power_corrected", "clusters_vaccine", "clusters_control", "n_total"),
        *("cluster_size", "cluster_size_cv", *RATES.columns, "icc", "between_cluster_cv", "alpha"),
    )

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        if by_summaries(d):
            return self.summary_power(d, vaccine, control)
        variance = clusters.cluster_variance(d.cluster_size, d.cluster_size_cv, d.icc)
        if d.get("method") == "pass_249":
            return clusters.printed_249_power(
                d.rate_vaccine, d.rate_control, d.rate_vaccine_margin, vaccine / variance, d.alpha
            )
        return clusters.rate_contrast_power(
            d.rate_vaccine,
            d.rate_control,
            d.ve_margin,
            vaccine / variance,
            control / variance,
            d.alpha,
            self.degrees(d, vaccine, control),
        )

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        measures = super().measures(d, first, second)
        if d.get("method") == "pass_249":
            measures["power_corrected"] = self.power(d.choosing(method="ratio_contrast"), first, second)
        return measures

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if d.get("method") == "pass_249":
            if d.solve_for == "sample_size":
                unequal = np.full(len(d), str(d.get("allocation")) != "1:1")
            else:
                unequal = np.not_equal(*given_sizes(d, self.keys))
            yield Finding(
                unequal,
                "method pass_249 takes equal groups only, as the chapter prints no others. "
                "Make the groups equal, or use method ratio_contrast.",
                "method",
            )
            yield Finding(
                d.get("reference") == "t", "method pass_249 has no t reference. Use method ratio_contrast.", "reference"
            )

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from super().obstacles(d)
        if d.get("method") == "pass_249" and d.solve_for != "power":
            yield Finding(
                d.ve_margin == 0,
                "With a margin of 0, the expression behind pass_249 never rises above alpha. "
                "Use method ratio_contrast.",
                "method",
            )

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        yield Finding(
            d.get("method") == "pass_249",
            "Method pass_249 reproduces the figures printed in PASS chapter 249, which are not the power of this "
            "test. Rely on the corrected power (power_corrected), and do not size a trial with this method.",
            "method",
            noted=True,
        )
        yield from super().cautions(d)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().approximation_cautions(d)
        if d.get("method") == "pass_249" or by_summaries(d):
            return
        # A variance of rate / (1 - icc) is that of clusters fewer by the same factor.
        variance = clusters.cluster_variance(d.cluster_size, d.cluster_size_cv, d.icc) / (1 - d.icc)
        sizes = d.clusters_vaccine, d.clusters_control
        lower = clusters.rate_contrast_power(
            d.rate_vaccine,
            d.rate_control,
            d.ve_margin,
            sizes[0] / variance,
            sizes[1] / variance,
            d.alpha,
            self.degrees(d, *sizes),
        )
        yield _Suspicion(
            d.power - lower > _VARIANCE_COST,
            "The formula takes a subject's variance to equal the mean. If counts are Poisson within each cluster, an "
            "icc of {icc:g} makes it larger, and the power is about {lower:.3f}. To keep the power, divide the "
            "clusters by 1 − icc.",
            "icc",
            {"lower": np.floor(lower * 1e3) / 1e3},
            doubt="if counts are Poisson within each cluster, their variance is larger and the power is lower",
        )

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """The figure of pass_249 is known to be no power."""
        return [] if row.get("method") == "pass_249" else super()._rehearsals(row)

    def _remedies(self, row: Row) -> tuple[str, str]:
        power, alpha = super()._remedies(row)
        if row.get("icc", 0) > _VARIANCE_COST:
            power += " Counts that are Poisson within each cluster vary more than the formula takes them to: dividing "
            power += "the clusters by 1 − icc makes up for that."
        return power, alpha

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return (clustered.summary_trials if by_summaries(row) else clustered.rate_trials)(row, rng, trials)
