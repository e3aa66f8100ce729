"""Rules on the split of the cases that both tests take: a floor on the observed efficacy, and futility by power."""

from functools import lru_cache

import numpy as np

from vebatch.designs import Inputs, Row
from vebatch.stats import _monitoring
from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.case_split import case_share

FLOOR = "ve_observed_at_least"


class Unworkable(Exception):
    """Looks that cannot be laid out for a scenario; the message names the look."""


def tightened(d: Inputs | Row, cases: Ints | Floats, success: Ints, controls: Floats | None = None) -> Ints:
    """The success bounds, lowered to where the observed efficacy reaches any floor.

    `controls` are those at risk for each vaccinee, where they are not as allocated.
    """
    if FLOOR not in d:
        return success
    floor = case_share(d[FLOOR], d.allocation.second_per_first if controls is None else controls)
    return np.minimum(success, _monitoring.last_count_showing(cases, floor))


def futility_by_power(row: Row, cases: Ints, success: Ints) -> Ints:
    """The bounds of `interim.futility_below`."""
    rule = row.plan.written["futility_below"]
    if "predictive_probability" in rule:
        bounds = _monitoring.predictive_bounds(cases, success, tuple(rule["prior"]), rule["predictive_probability"])
    elif rule["assuming"] == "observed":
        bounds = _at_the_trend(tuple(cases.tolist()), tuple(success.tolist()), rule["conditional_power"]).copy()
    else:
        share = float(case_share(row.ve, row.allocation.second_per_first))
        bounds = _monitoring.conditional_power_bounds(cases, success, share, rule["conditional_power"])
    for look in np.flatnonzero(bounds[:-1] == 0)[:1]:
        raise Unworkable(
            f"At look {look + 1}, interim.futility_below would stop every trial, even one with no vaccine case. "
            "Lower it, or plan more cases."
        )
    return bounds


@lru_cache(maxsize=256)
def _at_the_trend(cases: tuple[int, ...], success: tuple[int, ...], least: float) -> Ints:
    return _monitoring.observed_power_bounds(np.array(cases), np.array(success), least)
