"""Several procedures' tests in one trial."""

from vebatch.procedures.trial._several_endpoints import SeveralEndpoints
from vebatch.procedures.trial._trial import Trial

__all__ = ["SeveralEndpoints", "Trial"]
