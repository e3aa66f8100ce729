"""Enrolment that allows for dropout, in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np

from vebatch.stats.arrays import Floats, Numbers

_SCALE = 10**9


def simplest(share: float) -> Fraction:
    """The fraction or the decimal that was written."""
    fraction = Fraction(share).limit_denominator(10**6)
    return fraction if float(fraction) == share else Fraction(repr(share))


def enrolment(evaluable: Floats, dropout: Floats) -> Floats:
    """evaluable / (1 - dropout), rounded up, taking dropout as the decimal written: 21 at 30% is 30, not 31."""
    parts = np.rint(dropout * _SCALE)
    fits = (parts / _SCALE == dropout) & (evaluable < 2**62 / _SCALE)
    enrolled = np.empty(len(evaluable))
    enrolled[fits] = -(-evaluable[fits].astype(np.int64) * _SCALE // (_SCALE - parts[fits].astype(np.int64)))
    for index in np.flatnonzero(~fits):
        enrolled[index] = math.ceil(int(evaluable[index]) / (1 - simplest(dropout.item(index))))
    return enrolled


def _evaluable(enrolled: Floats, dropout: Floats) -> Floats:
    """Rounded down, but not a product such as 100 x 0.93 that only float noise puts below a whole number."""
    return np.floor(enrolled * (1 - dropout) * (1 + 1e-12))


def whole_up(value: Floats) -> Floats:
    """Rounds up, but not a product such as 100 x 1.1 that only float noise lifts above a whole number."""
    return np.ceil(value * (1 - 1e-15))


def dropout_columns(
    arms: tuple[str, str], evaluable: tuple[Floats, Floats], enrolled: tuple[Floats, Floats], copies: Numbers = 1
) -> dict[str, Floats]:
    """The columns `enrol_<arm>` and `dropouts_<arm>` for both `arms` and the total, from each arm's two sizes.

    The total takes in `copies` of the first group.
    """
    kept, taken = ((*pair, copies * pair[0] + pair[1]) for pair in (evaluable, enrolled))
    columns: dict[str, Floats] = {}
    for name, stays, enters in zip((*arms, "total"), kept, taken, strict=True):
        columns |= {f"enrol_{name}": enters, f"dropouts_{name}": enters - stays}
    return columns
