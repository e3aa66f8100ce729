"""Efficacy from attack rates, where clusters cross from control to vaccine in steps."""

from collections.abc import Iterator

import numpy as np

from vebatch.designs import (
    POWER_SHORTFALL,
    Finding,
    Inputs,
    OneCount,
    OneSizeDesign,
    Row,
    _Suspicion,
    enrolment,
    share_kept,
    subjects_to_enrol,
)
from vebatch.designs.sketches import RollOut, Sketch
from vebatch.procedures.clusters._cluster_summaries import too_variable
from vebatch.simulation import wedge
from vebatch.stats import normal, roughness, stepped_wedge
from vebatch.stats.arrays import Bools, Floats

_FEW_CLUSTERS = 12
_ROUGH = 0.2


class SteppedWedge(OneSizeDesign):
    groups = OneCount("clusters_per_step", lambda d: d.steps, "clusters_total")
    columns = (
        *("target_power", "power", "steps", "clusters_per_step", "clusters_total", "cluster_size", "n_total"),
        *("p_control", "p_vaccine", "ve", "icc", "between_cluster_cv", "cluster_autocorrelation", "alpha"),
    )

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if "between_cluster_cv" in d:
            yield too_variable(d, "p_control")

    def power_of(self, d: Inputs, size: Floats) -> Floats:
        return _power(d, self._variance(d, size))

    def _variance(self, d: Inputs, size: Floats) -> Floats:
        mean = (d.p_control + d.p_vaccine) / 2
        within = mean * (1 - mean)
        between = within * d.icc / (1 - d.icc) if "icc" in d else (d.between_cluster_cv * d.p_control) ** 2
        lasting = between * d.cluster_autocorrelation
        return stepped_wedge.effect_variance(d.steps, size, within / d.cluster_size + between - lasting, lasting)

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        # Half of all the clusters' periods are on control.
        subjects = _subjects(d, first, d.cluster_size)
        return {
            "power": self.power_of(d, first),
            "n_total": subjects,
            "expected_cases_vaccine": subjects / 2 * d.p_vaccine,
            "expected_cases_control": subjects / 2 * d.p_control,
        }

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        if "dropout" not in d and "cluster_dropout" not in d:
            return {}
        clusters = enrolment(first, d.get("cluster_dropout", np.zeros(len(d))))
        size = subjects_to_enrol(d, d.cluster_size)
        return {
            "enrol_clusters_per_step": clusters,
            "enrol_clusters_total": clusters * d.steps,
            "enrol_cluster_size": size,
            "enrol_total": _subjects(d, clusters, size),
        }

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """The roll-out is the design's. The size of a cluster is an assumption, as in the other cluster trials."""
        lost, planned = d.get("cluster_dropout", np.zeros(len(d))), design.get("cluster_dropout", 0)
        enrolled = design.get("enrol_clusters_per_step", design.clusters_per_step)
        clusters = stepped_wedge.clusters_worth(design.steps, enrolled, lost)
        # As in the other cluster trials, the planned loss leaves the planned clusters, and a heavier one no more.
        most = np.where(lost < planned, np.inf, design.clusters_per_step)
        clusters = np.minimum(np.maximum(clusters, np.where(lost <= planned, design.clusters_per_step, 1e-12)), most)
        kept = share_kept(d, design)
        trial = {"steps": np.full(len(d), float(design.steps)), "cluster_size": d.cluster_size * kept}
        return self.power_of(d.adding(trial), clusters)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().approximation_cautions(d)
        yield _Suspicion(
            (d.clusters_total < _FEW_CLUSTERS) | (roughness.of_wedge(d.clusters_total, d.alpha) > _ROUGH),
            "There are only {clusters_total:.0f} clusters. An analysis that must estimate the variances from so few "
            "may have a higher type I error than alpha, and more or less power than the formula gives. "
            "Allow more clusters.",
            doubt="with these clusters the type I error may be well above the level, and the power higher or lower",
        )
        between = d.icc * d.p_control * (1 - d.p_control) if "icc" in d else (d.between_cluster_cv * d.p_control) ** 2
        uneven = self._variance(d, d.clusters_per_step) + d.ve**2 * between / d.clusters_total
        yield _Suspicion(
            d.power - _power(d, uneven) > POWER_SHORTFALL,
            "The formula takes the vaccine to remove the same risk in every cluster. These clusters differ so much "
            "that, if it removes the same share, the power may be higher or lower. Check the design by simulation.",
            doubt="if the vaccine removes the same share of each cluster’s risk, the power may be higher or lower",
        )

    def _remedies(self, row: Row) -> tuple[str, str]:
        return "Allow more clusters.", "Allow more clusters."

    def under_null(self, row: Row) -> Row:
        return Row(row, ve=0.0, p_vaccine=row.p_control)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return wedge.trials(row, rng, trials)

    def draws(self, row: Row) -> float:
        return 2 * row.clusters_total * (row.steps + 2)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        clusters = lead.get("enrol_clusters_per_step", lead.clusters_per_step)
        yield RollOut(int(lead.steps.item()), int(clusters.item()))
        yield from super().sketches(lead)


def _power(d: Inputs, variance: Floats) -> Floats:
    return normal.cdf((d.p_control - d.p_vaccine) / np.sqrt(variance) - normal.critical_value(d.alpha))


def _subjects(d: Inputs, clusters_per_step: Floats, size: Floats) -> Floats:
    return clusters_per_step * d.steps * (d.steps + 1) * size
