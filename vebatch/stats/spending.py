"""Error spending: how much of a `total` alpha or beta may be used up by each fraction of the information.

Every function gives cumulative amounts, and `total` itself at information 1. The names are those of the original
papers; the formulas are held to gsDesign's answers for `sfLDOF`, `sfLDPocock` and `sfHSD`.

`information` holds each look's fraction t.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats

Spending: TypeAlias = Callable[[float, Floats], Floats]


def obrien_fleming(total: float, information: Floats) -> Floats:
    """Lan and DeMets's O'Brien-Fleming type: 2 Phi(-z(1 - total/2) / sqrt(t)), for t > 0."""
    spent = 2 * normal.cdf(-normal.critical_value(total / 2) / np.sqrt(information))
    return _ending_at(total, information, spent)


def pocock(total: float, information: Floats) -> Floats:
    """Lan and DeMets's Pocock type: total ln(1 + (e - 1) t)."""
    return _ending_at(total, information, total * np.log1p((np.e - 1) * information))


def hwang_shih_decani(total: float, information: Floats, gamma: float) -> Floats:
    """Hwang, Shih and DeCani's family: total (1 - exp(-gamma t)) / (1 - exp(-gamma)), and total t at gamma = 0."""
    if abs(gamma) < np.finfo(float).eps:
        return _ending_at(total, information, total * information)
    # For gamma < 0, exp(-gamma) is divided out of both parts, so that neither can overflow.
    share = np.exp(min(gamma, 0) * (1 - information)) * np.expm1(-abs(gamma) * information) / np.expm1(-abs(gamma))
    return _ending_at(total, information, total * share)


def _power_family(total: float, information: Floats, rho: float) -> Floats:
    """The power family: total t^rho."""
    return _ending_at(total, information, total * information**rho)


def _as_stated(total: float, information: Floats, amounts: Floats) -> Floats:
    """These cumulative amounts, whatever the information."""
    return _ending_at(total, information, amounts)


def at_the_end(total: float, information: Floats) -> Floats:
    """Nothing before the last look."""
    return _ending_at(total, information, np.zeros(len(information)))


def _ending_at(total: float, information: Floats, spent: Floats) -> Floats:
    """Rounding must neither overspend nor leave a remainder: an exact test can hang on the last digit."""
    return np.where(information >= 1, total, np.minimum(spent, total))
