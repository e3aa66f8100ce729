"""Several procedures' tests in one trial."""

from vebatch.procedures.trial._several_endpoints import SeveralEndpoints

__all__ = ["SeveralEndpoints"]
