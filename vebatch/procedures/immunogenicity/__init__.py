"""Titres, response rates and the consistency of lots."""

from vebatch.procedures.immunogenicity._lot_consistency import LotConsistency
from vebatch.procedures.immunogenicity._response_difference import ResponseDifference
from vebatch.procedures.immunogenicity._response_rate import ResponseRate
from vebatch.procedures.immunogenicity._titre_ratio import TitreRatio

__all__ = ["LotConsistency", "ResponseDifference", "ResponseRate", "TitreRatio"]
