"""The plugin interface. A procedure subclasses one of these and registers in the `vebatch.procedures` entry points.

Read `Procedure` first, for the arguments that all hooks share, and then the base class that fits. Each base lists the
hooks that a subclass must write. A method is described at the class that introduces it, and its first words say whether
a subclass must write it, may write it, or should not.
"""

from vebatch.aliases import attribute_finder
from vebatch.designs._interim import Plan
from vebatch.designs._subject_looks import SubjectLooks
from vebatch.designs._suspicion import _Aside as _Aside
from vebatch.designs._suspicion import _Rehearsal as _Rehearsal
from vebatch.designs._suspicion import _SettledPower as _SettledPower
from vebatch.designs._suspicion import _Suspicion as _Suspicion
from vebatch.designs._z_bounds import ZBounds
from vebatch.designs.base import HANDFUL, Outcome, Prepared, Procedure, Promise
from vebatch.designs.case_design import CaseDesign
from vebatch.designs.cluster_design import ClusterDesign
from vebatch.designs.effect import (
    FALSE_CLAIM,
    RATES,
    RISKS,
    Contrast,
    Difference,
    Effect,
    NoContrast,
    Ratio,
    Threshold,
    efficacy_from,
)
from vebatch.designs.endpoints import SIZES, Endpoint, TitreTest, text_of, title_of
from vebatch.designs.enumerated_design import EnumeratedDesign, Test, TwoProportions
from vebatch.designs.finding import Finding
from vebatch.designs.groups import (
    EqualGroups,
    OneCount,
    TwoGroups,
    expected_to_stay,
    share_kept,
    staying,
    subjects_to_enrol,
)
from vebatch.designs.hypothesis_test import (
    ALPHA_EXCESS,
    FEW_CASES,
    POWER_GAP,
    POWER_SHORTFALL,
    HypothesisTest,
    rounded_down,
)
from vebatch.designs.interval_design import IntervalDesign, Limits, Table
from vebatch.designs.power_design import OneSizeDesign, PowerDesign, subject_columns
from vebatch.designs.scanning import scanned, span_of_counts
from vebatch.designs.sized_design import SizedDesign, Solution
from vebatch.inputs import Inputs, Row
from vebatch.problems import InputError, Place, Problem
from vebatch.solve.allocation import Allocation, Ladder, SizeKeys, copies, given_sizes
from vebatch.solve.dropout import dropout_columns, enrolment, whole_up

__all__ = [
    "ALPHA_EXCESS",
    "FALSE_CLAIM",
    "FEW_CASES",
    "HANDFUL",
    "POWER_GAP",
    "POWER_SHORTFALL",
    "RATES",
    "RISKS",
    "SIZES",
    "Allocation",
    "CaseDesign",
    "ClusterDesign",
    "Contrast",
    "Difference",
    "Effect",
    "Endpoint",
    "EnumeratedDesign",
    "EqualGroups",
    "Finding",
    "HypothesisTest",
    "InputError",
    "Inputs",
    "IntervalDesign",
    "Ladder",
    "Limits",
    "NoContrast",
    "OneCount",
    "OneSizeDesign",
    "Outcome",
    "Place",
    "Plan",
    "PowerDesign",
    "Prepared",
    "Problem",
    "Procedure",
    "Promise",
    "Ratio",
    "Row",
    "SizeKeys",
    "SizedDesign",
    "Solution",
    "SubjectLooks",
    "Table",
    "Test",
    "Threshold",
    "TitreTest",
    "TwoGroups",
    "TwoProportions",
    "ZBounds",
    "copies",
    "dropout_columns",
    "efficacy_from",
    "enrolment",
    "expected_to_stay",
    "given_sizes",
    "rounded_down",
    "scanned",
    "share_kept",
    "span_of_counts",
    "staying",
    "subject_columns",
    "subjects_to_enrol",
    "text_of",
    "title_of",
    "whole_up",
]

__getattr__ = attribute_finder(__name__)
