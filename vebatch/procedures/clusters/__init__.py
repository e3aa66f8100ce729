"""Trials that randomise clusters."""

from vebatch.procedures.clusters._cluster_rates import ClusterRates
from vebatch.procedures.clusters._cluster_risks import ClusterRisks
from vebatch.procedures.clusters._stepped_wedge import SteppedWedge

__all__ = ["ClusterRates", "ClusterRisks", "SteppedWedge"]
