"""Efficacy from attack rates in a cluster-randomised trial, against any margin."""

import numpy as np

from vebatch.designs import RISKS, Inputs, Row
from vebatch.procedures.clusters._cluster_summaries import SummarisedClusterDesign, by_summaries
from vebatch.simulation import clustered
from vebatch.stats import clusters, risk_ratio
from vebatch.stats.arrays import Bools, Floats


class ClusterRisks(SummarisedClusterDesign):
    columns = (
        *("target_power", "power", "clusters_vaccine", "clusters_control", "n_total"),
        *("cluster_size", "cluster_size_cv", *RISKS.columns, "icc", "between_cluster_cv", "alpha"),
    )

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        if by_summaries(d):
            return self.summary_power(d, vaccine, control)
        variance = clusters.cluster_variance(d.cluster_size, d.cluster_size_cv, d.icc)
        effective = vaccine / variance, control / variance
        subjects = (vaccine + control) * d.cluster_size
        return risk_ratio.power(
            d.test,
            (d.p_vaccine, d.p_control),
            effective,
            1 - d.ve_margin,
            d.alpha,
            subjects,
            self.degrees(d, vaccine, control),
        )

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return (clustered.summary_trials if by_summaries(row) else clustered.risk_trials)(row, rng, trials)
