"""Yes and no, as R, spreadsheets and people write them."""

import numpy as np

from vebatch.data.source import Source
from vebatch.data.spelling import folded
from vebatch.data.table import text_of
from vebatch.stats.arrays import Bools, Floats

NO, YES, BLANK = range(3)
ANSWERS = dict.fromkeys(("0", "no", "n", "false"), NO) | dict.fromkeys(("1", "yes", "y", "true"), YES)


def as_numbers(source: Source, name: str) -> tuple[Floats, Bools] | None:
    """1 and 0, and where they are missing; or None, unless the whole column is logical."""
    meanings = ANSWERS | dict.fromkeys(source.missing, BLANK)
    if not all(folded(text_of(cell)) in meanings for cell in source.table.columns[name].cells):
        return None
    codes = source.coded(name, meanings)
    return np.where(codes == BLANK, np.nan, codes), codes == BLANK
