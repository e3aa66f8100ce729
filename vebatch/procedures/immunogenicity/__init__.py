"""Titres, means, response rates and the consistency of lots."""

from vebatch.procedures.immunogenicity._lot_consistency import LotConsistency
from vebatch.procedures.immunogenicity._mean_difference import MeanDifference
from vebatch.procedures.immunogenicity._response_difference import ResponseDifference
from vebatch.procedures.immunogenicity._response_interval import ResponseInterval
from vebatch.procedures.immunogenicity._response_rate import ResponseRate
from vebatch.procedures.immunogenicity._titre_ratio import TitreRatio
from vebatch.procedures.immunogenicity._titre_threshold import TitreThreshold

__all__ = [
    "LotConsistency",
    "MeanDifference",
    "ResponseDifference",
    "ResponseInterval",
    "ResponseRate",
    "TitreRatio",
    "TitreThreshold",
]
