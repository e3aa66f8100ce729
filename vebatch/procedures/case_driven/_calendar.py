"""The calendar of a trial that runs to a number of cases: its dates, and its chances where efficacy changes with time.

A `row` here has a `timeline`, a hazard, and its subjects.
"""

import json
import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from vebatch.designs import Inputs, Row
from vebatch.procedures.case_driven._timeline import course_of
from vebatch.stats import _forecast, _monitoring, timeline
from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.case_split import case_share

FEW_LOOKS = 10  # beyond which dates are found more coarsely, and have no band
_NODES = 7
_INPUTS = ("rate_control", "ve", "accrual", "loss_rate")


def has_dates(row: Inputs | Row) -> bool:
    return "timeline" in row and "n_vaccine" in row


def efficacy_changes(d: Inputs | Row) -> bool:
    """Whether a period whose cases count has an efficacy of its own."""
    return any("ve" in part and part.get("counted", True) for part in d.get("timeline", {}).get("periods", ()))


def at_one_efficacy(row: Row, ve: float) -> Row:
    """With that efficacy in every period whose cases count."""
    if not efficacy_changes(row):
        return Row(row, ve=ve)
    periods = [
        {key: value for key, value in part.items() if key != "ve" or not part.get("counted", True)}
        for part in row.timeline["periods"]
    ]
    return Row(row, ve=ve, timeline={**row.timeline, "periods": periods})


def chances_by_date(row: Row) -> Callable[[float], Floats]:
    """`Course.chances`, remembered: a search tries many sizes on one course."""
    return _chances_by_date(json.dumps({"timeline": row.timeline, **{key: row.get(key, 0) for key in _INPUTS}}))


@lru_cache(maxsize=64)
def _chances_by_date(inputs: str) -> Callable[[float], Floats]:
    return lru_cache(maxsize=4096)(course_of(Row(json.loads(inputs))).chances)


def planned_date(row: Row) -> float:
    """`follow_up` after the end of enrolment."""
    return float(row.follow_up + (sum(stage["for"] for stage in row.timeline.get("enrolment", ())) or row.accrual))


def _when(row: Row, cases: Floats, halvings: int) -> Floats:
    """For each number, a line: the date when that many cases are expected, and the average efficacy over them.

    Where they never are, the date is NaN and the efficacy is that over all the cases to come. Dates are halved on one
    grid, so that the numbers share their work, and the last step is taken as a line.
    """
    chances, sizes = chances_by_date(row), np.array([row.n_vaccine, row.n_control])

    @cache
    def expected(date: float) -> float:
        return float(sizes @ chances(date)[:2]) if date else 0.0

    def line(goal: float) -> tuple[float, float]:
        low, high = 0.0, 1 / 8
        while expected(high) < goal:
            if high == timeline.HORIZON:
                return math.nan, 1 - chances(high)[2] / chances(high)[1]
            low, high = high, min(2 * high, timeline.HORIZON)
        for _ in range(halvings):
            middle = (low + high) / 2
            low, high = (middle, high) if expected(middle) < goal else (low, middle)
        part = (goal - expected(low)) / (expected(high) - expected(low))
        then = part * chances(high) + ((1 - part) * chances(low) if low else 0)
        return low + part * (high - low), 1 - then[2] / then[1]

    return np.array([line(goal) for goal in cases.tolist()])


def ve_of_the_split(row: Row) -> float:
    """The efficacy that the row's cases should show by their split, as those who fall ill leave their groups.

    The row needs no `timeline`.
    """
    row = Row(row, timeline=row.get("timeline", {}))
    date = np.nan_to_num(_when(row, np.array([float(row.cases)]), 4)[0, 0], nan=timeline.HORIZON)
    vaccine, control, _ = chances_by_date(row)(float(date))
    return float(1 - vaccine / control)


def expected_months(row: Row, cases: Ints, ve: float) -> Floats:
    """When each number of `cases` is expected, if `ve` holds wherever cases count; NaN if never."""
    return 12 * _when(at_one_efficacy(row, ve), cases.astype(float), 12 if len(cases) <= FEW_LOOKS else 6)[:, 0]


def dates(row: Row, cases: Ints) -> dict[str, Floats]:
    """The columns of the looks at these `cases`. Of many looks, only the last has a band."""
    few = len(cases) <= FEW_LOOKS
    expected, average = _when(row, cases.astype(float), 12 if few else 6).T
    columns = {"months_expected": 12 * expected} | ({"ve_average": average} if efficacy_changes(row) else {})
    for name, chance in (("months_p10", 0.1), ("months_p90", 0.9)):
        banded = (_date_by(row, total, chance) if few or total == cases[-1] else math.nan for total in cases.tolist())
        columns[name] = 12 * np.array(list(banded))
    return columns


def _date_by(row: Row, cases: int, chance: float) -> float:
    return timeline.date_of(lambda date: chance_by(row, cases, date), chance)


def chance_by(row: Row, cases: float, date: float) -> float:
    return timeline.chance_of_reaching(cases, np.array([row.n_vaccine, row.n_control]), chances_by_date(row)(date))


def stops(row: Row, cases: Ints, success: Ints, futility: Ints, harm: Ints) -> _monitoring.Stops:
    """The chances of stopping at each look, for a rare disease whose efficacy changes with time.

    Case C + 1 comes when G cases were expected, with G ~ Gamma(C + 1), and the C before it are then binomial at the
    average efficacy up to that date. That is exact for one look. Several take one quantile of their G together.
    """
    from scipy.special import ndtr

    scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    goals = _forecast.mean_at_level(cases.astype(float) + 1, ndtr(scores)[:, None])
    averages = _when(row, goals.ravel(), 5)[:, 1].reshape(goals.shape)
    vaccine = cases * case_share(averages, row.allocation.second_per_first)
    shares = np.clip(np.diff(vaccine, prepend=0) / np.diff(cases, prepend=0), 1e-12, 1 - 1e-12)
    found = np.array([_monitoring.stops(cases, success, futility, harm, own) for own in shares])
    return _monitoring.Stops(*np.tensordot(weights / weights.sum(), found, 1))


def power(row: Row, cases: Ints, success: Ints, futility: Ints) -> float:
    """NaN where the cases are never expected."""
    if math.isnan(_when(row, cases[-1:].astype(float), 0)[0, 0]):
        return math.nan
    return min(float(stops(row, cases, success, futility, cases + 1).success.sum()), 1)
