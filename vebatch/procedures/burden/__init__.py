"""Efficacy against the burden of illness: designs, and the analysis of a trial's data."""

from vebatch.procedures.burden._burden_of_illness import BurdenOfIllness
from vebatch.procedures.burden._burden_of_illness_analysis import BurdenOfIllnessAnalysis
from vebatch.procedures.burden._burden_of_illness_events import BurdenOfIllnessEvents
from vebatch.procedures.burden._burden_of_illness_tests import BurdenOfIllnessTests

__all__ = ["BurdenOfIllness", "BurdenOfIllnessAnalysis", "BurdenOfIllnessEvents", "BurdenOfIllnessTests"]
