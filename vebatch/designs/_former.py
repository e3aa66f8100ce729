"""Bases of release 0.2.0, whose work those above them now do."""

from abc import abstractmethod

import numpy as np

from vebatch.designs.enumerated_design import EnumeratedDesign
from vebatch.designs.finding import Finding
from vebatch.designs.hypothesis_test import HypothesisTest, _not_above_zero
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Floats


class SummedDesign(EnumeratedDesign):
    """An `EnumeratedDesign` with one size, which gives `enumerated` in place of `test`."""

    @abstractmethod
    def enumerated(self, d: Inputs, size: Floats, _: Floats) -> Floats:
        """The real power; NaN where the sum is too long."""


class SuperiorityTest(HypothesisTest):
    """A test of efficacy against 0, whatever margin its schema has."""

    def null_ve(self, d: Inputs) -> Floats:
        return np.zeros(len(d))

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        return _not_above_zero(d, consequence)
