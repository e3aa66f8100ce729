"""Trials that run to a number of cases: their tests, looks, calendar and analysis."""

from vebatch.procedures.case_driven._case_split_analysis import CaseSplitAnalysis
from vebatch.procedures.case_driven._case_timeline import CaseTimeline
from vebatch.procedures.case_driven._exact_cases import ExactCases
from vebatch.procedures.case_driven._hazard_ratio import HazardRatio

__all__ = ["CaseSplitAnalysis", "CaseTimeline", "ExactCases", "HazardRatio"]
