"""Cluster trials that may give `between_cluster_cv` in place of `icc`, and are then analysed by cluster summaries."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from vebatch.designs import (
    POWER_SHORTFALL,
    RISKS,
    ClusterDesign,
    Effect,
    Finding,
    Inputs,
    Row,
    _Suspicion,
    share_kept,
)
from vebatch.stats import clusters, roughness
from vebatch.stats.arrays import Floats
from vebatch.stats.enumeration import Binomial

_LEAST_PAIRS = 3
_MANY_PAIRS = 100  # above which their expected number serves
_FEW = 6  # clusters in a group
_ROUGH = 0.13


def by_summaries(d: Inputs | Row) -> bool:
    return "between_cluster_cv" in d and "icc" not in d


def _paired(d: Inputs | Row) -> bool:
    return by_summaries(d) and d.get("matching") == "pairs"


def too_variable(d: Inputs, risk: str) -> Finding:
    """Risks between 0 and 1 with a mean p have a variance below p (1 - p)."""
    most = np.sqrt(np.where(d[risk] < 1, (1 - d[risk]) / d[risk], np.nan))
    return Finding(
        d.between_cluster_cv >= most,
        f"between_cluster_cv is {{between_cluster_cv:g}}, but risks with a mean of {{{risk}:g}} ({risk}) cannot vary "
        "so much: it must be below {most:.3g}. Lower it.",
        "between_cluster_cv",
        {"most": most},
    )


class SummarisedClusterDesign(ClusterDesign):
    """Its schema takes in the group `clusters_by_icc_or_cv`, and its `power` hands over to `summary_power`."""

    effect: ClassVar[Effect] = RISKS

    def summary_power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        means = d[f"{self.effect.prefix}_vaccine"], d[f"{self.effect.prefix}_control"]
        df = self.degrees(d, vaccine, control)
        # Hayes and Bennett's extra clusters stand in for the t distribution, so it is one or the other.
        extra = 0 if df is not None else 2 if _paired(d) else 1
        counts = np.maximum(vaccine - extra, 0), np.maximum(control - extra, 0)
        variances = self._variance(d, means[0]), self._variance(d, means[1])
        power = clusters.summary_power(means, variances, counts, 1 - d.ve_margin, d.alpha, df)
        return np.where(vaccine < _LEAST_PAIRS, 0, power) if _paired(d) else power

    def _variance(self, d: Inputs, mean: Floats) -> Floats:
        within = self.subject_variance(mean)
        return clusters.summary_variance(mean, within, d.cluster_size, d.cluster_size_cv, d.between_cluster_cv)

    def degrees(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats | None:
        df = super().degrees(d, vaccine, control)
        return df / 2 if df is not None and _paired(d) else df

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if not by_summaries(d):
            return
        if self.effect is RISKS:
            risks = [key for key in ("p_control", "p_vaccine_margin", "p_vaccine") if key in d]
            yield from [found for key in risks if (found := too_variable(d, key)).rows(d).any()][:1]
        if d.solve_for == "sample_size":
            unequal = np.full(len(d), str(d.get("allocation")) != "1:1")
        else:
            sizes, least = self.groups.given(d), _LEAST_PAIRS if _paired(d) else 2
            unequal = np.not_equal(*sizes)
            yield Finding(
                np.minimum(*sizes) < least,
                f"The test of cluster summaries needs at least {least} clusters in each group. Add clusters.",
                next(key for key in self.keys if key in d.given),
            )
        yield Finding(
            _paired(d) & (unequal | (d.get("vaccine_groups", 1) > 1)),
            "matching: pairs puts one vaccine cluster with each control cluster, so it takes two groups of one size. "
            "Use one vaccine group and an allocation of 1:1. Leave matching out only if the trial is not matched.",
            "matching",
        )

    def enrolment(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        return super().enrolment(d.adding(_pairs_lost(d, d)), first, second)

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """The matching is the design's, whatever the row's."""
        if by_summaries(d):
            d = d.choosing(matching=design.get("matching", "none"))
        d, design = d.adding(_pairs_lost(d, d)), Row(design, **_pairs_lost(design, design))
        power = super().power_of_design(d, design)
        pairs = int(design.get("enrol_clusters_vaccine", design.clusters_vaccine))
        if power is None or not _paired(d) or "cluster_dropout" not in d or pairs > _MANY_PAIRS:
            return power
        # Too few pairs allow no test, so the power is averaged over the number that stay.
        kept, planned = Binomial(np.full(len(d), float(pairs)), 1 - d.cluster_dropout), design.get("cluster_dropout", 0)

        def with_pairs(count: float) -> Floats:
            size = d.cluster_size * share_kept(d, design)
            return self.power(d.adding({"cluster_size": size}), *np.full((2, len(d)), float(count)))

        chances = np.diff([kept.cdf(np.full(len(d), float(count))) for count in range(-1, pairs + 1)], axis=0)
        mean = sum(chances[count] * with_pairs(count) for count in range(_LEAST_PAIRS, pairs + 1))
        as_planned = with_pairs(design.clusters_vaccine)
        lighter, heavier = d.cluster_dropout < planned, d.cluster_dropout > planned
        return np.select([lighter, heavier], [np.maximum(mean, as_planned), np.minimum(mean, as_planned)], as_planned)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        if not by_summaries(d):
            yield from super().approximation_cautions(d)
            return
        yield from super(ClusterDesign, self).approximation_cautions(d)
        yield _Suspicion(
            (np.minimum(d.clusters_vaccine, d.clusters_control) < _FEW) | (self._roughness(d) > _ROUGH),
            "The clusters are too few, too unequal or too short of cases for the t-test of their summaries to be sure "
            "of its level and power. Allow more clusters, or check the design by simulation.",
            doubt="with these clusters the type I error may be well above the level, and the power lower",
        )

        by_t = self.summary_power(d.choosing(reference="t"), d.clusters_vaccine, d.clusters_control)
        yield _Suspicion(
            d.power - by_t > POWER_SHORTFALL / 2,
            "Hayes and Bennett’s extra clusters do not make up for the t-test here: by the noncentral t distribution "
            "the power is about {lower:.3f}. Use reference: t.",
            "between_cluster_cv",
            {"lower": np.floor(by_t * 1e3) / 1e3},
            doubt="the formula overstates the power",
        )

    def _roughness(self, d: Inputs) -> Floats:
        control = d[f"{self.effect.prefix}_control"]
        counts, means = (d.clusters_vaccine, d.clusters_control), (control * (1 - d.ve_margin), control)
        first, second = (count * mean**2 / self._variance(d, mean) for count, mean in zip(counts, means, strict=True))
        between = 1 - self.subject_variance(control) / d.cluster_size / self._variance(d, control)
        return roughness.of_summaries(counts, (first, second), d.cluster_size_cv, between, d.alpha)


def _pairs_lost(assumed: Inputs | Row, design: Inputs | Row) -> dict[str, Floats]:
    """A cluster that leaves takes its partner out of the analysis."""
    if not _paired(design) or "cluster_dropout" not in assumed:
        return {}
    return {"cluster_dropout": np.minimum(np.round(1 - (1 - assumed.cluster_dropout) ** 2, 15), 1 - 1e-15)}
