"""Effectiveness in case-control and test-negative studies."""

from vebatch.procedures.observational._case_control_interval import CaseControlInterval
from vebatch.procedures.observational._case_control_test import CaseControlTest
from vebatch.procedures.observational._matched_case_control import MatchedCaseControl

__all__ = ["CaseControlInterval", "CaseControlTest", "MatchedCaseControl"]
