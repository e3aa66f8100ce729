"""Adverse events, before and after licensure."""

from vebatch.procedures.safety._adverse_events import AdverseEvents
from vebatch.procedures.safety._self_controlled import SelfControlled
from vebatch.procedures.safety._sequential_safety import SequentialSafety

__all__ = ["AdverseEvents", "SelfControlled", "SequentialSafety"]
