"""Whether a column of numbers holds codes, such as those of sites, or quantities. Its name counts before its values."""

import re

import numpy as np

from vebatch.data.spelling import folded
from vebatch.stats.arrays import Floats

FEW = 10
_ROWS_PER_CODE = 3  # on average, at the least
_YEARS = (1900, 2100)

_CLASSES = (
    "site|cent(er|re|ro)|zentrum|clinic|hospital|facility|practice|lab|inv(estigator)?|country|region|state|province"
    "|county|district|city|village|community|cluster|school|household|lot|batch|race|ethnic(ity)?|strat(um|a)|cohort"
)
# As in "study site", "centre no", "age group", and CDISC's SITEID, RACEN and AGEGR1N.
_CODE_NAME = re.compile(
    rf"((study|trial|clinical|pooled) ?)?({_CLASSES}) ?(id|no|nr|num|number|code|cd|\d?n)?"
    r"|(.* )?(id|code|zip|postcode)|.*(group|grp|gr\dn?|category| cat| class)"
)
_QUANTITY_WORD = re.compile(
    r"a?age\w{0,3}|(year|yr|month|week|day|hour|time|dose|visit|episode|count|score|point|grade|level|tit(er|re))s?"
    r"|(weight|height|bmi)(bl)?|\w*score|n|num|number|size|total|duration|index|scale|severity|pain|frailty|parity"
    r"|children|siblings|comorbidities|base(line)?|[sd]bp|kg|cm"
)


def named_as_quantity(name: str) -> bool:
    words = _words(name)
    return not _CODE_NAME.fullmatch(" ".join(words)) and any(map(_QUANTITY_WORD.fullmatch, words))


def look_like_codes(name: str, values: Floats, zero_padded: bool) -> bool:
    """`values` has no NaN. Two codes give the same fit either way, so they do not count."""
    distinct, rows = np.unique(values, return_counts=True)
    if len(distinct) <= 2 or (distinct % 1 != 0).any() or named_as_quantity(name):
        return False
    if zero_padded or _CODE_NAME.fullmatch(" ".join(_words(name))):
        return True
    if len(distinct) <= FEW and distinct[0] in (0, 1):
        # Counts also begin at 0, but thin out.
        return bool(distinct[0] == 1 or 2 * rows.min() > rows.max())
    return len(values) >= _ROWS_PER_CODE * len(distinct) and _numbered_in_hundreds(distinct)


def _numbered_in_hundreds(distinct: Floats) -> bool:
    """As 101, 102, 103, 201, 202: each hundred is counted from 1, with few gaps."""
    if distinct[0] < 100 or _YEARS[0] <= distinct[0] <= distinct[-1] <= _YEARS[1]:
        return False
    runs = [distinct[distinct // 100 == hundred] % 100 for hundred in np.unique(distinct // 100)]
    return all(run[0] == 1 and run[-1] <= 1.5 * len(run) for run in runs)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
