"""Designs that randomise whole clusters."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from vebatch.designs._suspicion import _Suspicion
from vebatch.designs.effect import RISKS, Effect
from vebatch.designs.finding import Finding
from vebatch.designs.groups import enrolled, expected_to_stay, share_kept, subjects_to_enrol
from vebatch.designs.power_design import PowerDesign
from vebatch.inputs import Inputs, Row
from vebatch.solve.allocation import copies
from vebatch.solve.dropout import dropout_columns, whole_up
from vebatch.stats import clusters, roughness
from vebatch.stats.arrays import Floats

FEW_CLUSTERS = 10
ROUGH = 0.16


class ClusterDesign(PowerDesign):
    """A test, sized in clusters: the sizes that `power` takes are numbers of clusters.

    Must write: `columns` and `power`. For the simulation check, add `rejects`.

    The schema takes in the group `clusters`. `dropout` loses subjects within clusters; `cluster_dropout` loses whole
    ones.
    """

    unit: ClassVar[str] = "clusters"

    def subjects(self, d: Inputs, vaccine: Floats, control: Floats) -> tuple[Floats, Floats]:
        return whole_up(vaccine * d.cluster_size), whole_up(control * d.cluster_size)

    def degrees(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats | None:
        """May write. The degrees of freedom of `reference: t` with these numbers of clusters; None for the normal."""
        return vaccine + control - 2 if d.get("reference") == "t" else None

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        if "dropout" not in d and "cluster_dropout" not in d:
            return {}
        lost_subjects, lost_clusters = (d.get(key, np.zeros(len(d))) for key in ("dropout", "cluster_dropout"))
        counts = enrolled(d, first, second, lost_clusters)
        vaccine, control = (subjects_to_enrol(d, subjects) for subjects in self.subjects(d, *counts))
        return {
            "enrol_clusters_vaccine": counts[0],
            "enrol_clusters_control": counts[1],
            "enrol_clusters_total": copies(d) * counts[0] + counts[1],
            "enrol_cluster_size": d.cluster_size * (1 + lost_subjects)
            if d.get("dropout_rule") == "add"
            else d.cluster_size / (1 - lost_subjects),
            **dropout_columns(self.arms, self.subjects(d, first, second), (vaccine, control), copies(d)),
        }

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        first, second = (expected_to_stay(d, design, key, f"enrol_{key}", "cluster_dropout") for key in self.keys[:2])
        kept = share_kept(d, design)
        smaller = d.adding({"cluster_size": d.cluster_size * kept})
        power = self.power(smaller, np.maximum(first, 1), np.maximum(second, 1))
        return np.where(np.minimum(first, second) < 1, 0, power)

    def subject_variance(self, mean: Floats) -> Floats:
        """May write. The variance of one subject's outcome with this `mean`: binomial for `RISKS`, else Poisson."""
        return mean * (1 - mean) if self.effect is RISKS else mean

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().approximation_cautions(d)
        few = np.minimum(d.clusters_vaccine, d.clusters_control) < FEW_CLUSTERS
        remedy = _more_clusters(d)
        doubt = "with these clusters the type I error may be well above the level, and the power lower"
        yield _Suspicion(
            few,
            f"A group has fewer than {FEW_CLUSTERS} clusters. An analysis that must estimate the variation between so "
            f"few may have less power than the formula gives, and a higher type I error. {remedy}.",
            doubt=doubt,
        )
        if isinstance(self.effect, Effect) and "ve_margin" in d:
            yield _Suspicion(
                ~few & (self.roughness(d) > ROUGH),
                "The clusters are too few, too unequal in size or too short of cases for the approximation: in "
                f"simulated trials like this one the type I error can be a third or more above alpha. {remedy}; and "
                "check the design by simulation.",
                doubt=doubt,
            )

    def _remedies(self, row: Row) -> tuple[str, str]:
        return f"{_more_clusters(row)}.", f"{_more_clusters(row)}."

    def roughness(self, d: Inputs) -> Floats:
        """May write. Roughly the share by which the type I error of solved scenarios may pass alpha, for a warning."""
        assert isinstance(self.effect, Effect)
        control = d[f"{self.effect.prefix}_control"]
        variance = clusters.cluster_variance(d.cluster_size, d.cluster_size_cv, d.icc)
        counts = d.clusters_vaccine, d.clusters_control
        first, second = (
            count * mean**2 / (self.subject_variance(mean) * variance)
            for count, mean in zip(counts, (control * (1 - d.ve_margin), control), strict=True)
        )
        between = 1 - (1 - d.icc) / (d.cluster_size * variance)
        student = d.get("reference") == "t"
        return roughness.of_clusters(counts, (first, second), d.cluster_size_cv, between, d.alpha, t=student)

    def draws(self, row: Row) -> float:
        return 3 * row.clusters_total


def _more_clusters(d: Inputs | Row) -> str:
    return "Allow more clusters" + (", or use reference: t" if d.get("reference", "t") != "t" else "")
