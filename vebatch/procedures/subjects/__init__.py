"""Efficacy from the attack rates or the episodes of subjects who are followed for a fixed time."""

from vebatch.procedures.subjects._cohort_interval import CohortInterval
from vebatch.procedures.subjects._low_incidence import LowIncidence
from vebatch.procedures.subjects._rate_ratio import RateRatio
from vebatch.procedures.subjects._risk_ratio import RiskRatio

__all__ = ["CohortInterval", "LowIncidence", "RateRatio", "RiskRatio"]
