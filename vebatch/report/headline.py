"""A study's answer in a few words, for the top of its report, the index and the terminal."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vebatch import display
from vebatch.designs.hypothesis_test import POWER_SHORTFALL
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report.labels import Labels

_ROWS_READ = 200
_ENROLMENT = {
    "n_total": "enrol_total",
    "cases": "enrol_total",
    "n_cases": "enrol_cases",
    "n_vaccine": "enrol_vaccine",
    "n_per_lot": "enrol_per_lot",
    "clusters_total": "enrol_clusters_total",
}


def headline(result: Result, labels: Labels | None = None) -> str:
    """The answer in a few words: the primary scenario's, or the range over all."""
    study, labels = result.study, labels or Labels(result)
    # Most procedures have no headline of their own, so a row is worded only when it is asked for.
    first_rows = (labels.rows([position])[0] for position in range(min(_ROWS_READ, len(result.frame))))
    if own := study.plugin.headline(first_rows):
        return own
    name = study.plugin.answer(study.solve_for)
    values = result.frame.columns.get(name, np.full(len(result.frame), np.nan))
    solved = np.flatnonzero(result.solved & np.isfinite(values))
    if not len(solved):
        return "No scenario has a solution" if not result.solved.any() else "No estimate"
    if study.primary is not None and study.primary not in solved:
        return "The primary scenario has no solution"
    covered = solved if study.primary is None else np.array([study.primary])
    rows = labels.rows(covered[[values[covered].argmin(), values[covered].argmax()]])
    if study.primary is not None:
        scope = " in the primary scenario"
    elif len(solved) < len(values):
        scope = f" ({len(solved):,} of {len(values):,} rows solved)"
    else:
        scope = f" over {len(solved):,} rows" if len(solved) > 1 else ""
    # The evaluable size alone could be taken for the number to recruit.
    recruited = _ENROLMENT.get(name, "")
    # Where subjects yield the cases, the enrolment is of those and not of the cases.
    counted = name != "cases" or "n_total" not in rows[0]
    enrols = counted and len(covered) == 1 and recruited in rows[0] and rows[0][recruited] > rows[0][name]
    enrolment = f" ({_span(rows, recruited)} to enrol)" if enrols else ""
    # Where simulation has settled a power, the exact one was not that of the row's own subjects.
    unsettled = covered[~np.isin(covered, list(result._asides.low_powers))]
    caveat = (
        _simulated_shortfall(result, covered)
        or _shortfall(result, labels, unsettled, len(covered))
        or _correction(labels, unsettled)
    )
    if (upper := f"{name}_upper") in rows[0] and name == study.plugin.effect.key:
        low, high = (_span(rows, column) for column in (name, upper))
        ends = f"{low} to {high}" if len(covered) == 1 else f"the lowest is {low}"
        return f"{study.plugin.effect.noun}s with the target power: {ends}{scope}{caveat}"
    return f"{labels.title(name)}: {_span(rows, name)}{enrolment}{scope}{caveat}"


def _span(rows: Sequence[Row], column: str) -> str:
    return " to ".join(dict.fromkeys(row.text[column] for row in rows))


def _correction(labels: Labels, positions: Any) -> str:
    """The index and the terminal show the headline alone, so it carries any corrected power."""
    if "power_corrected" not in labels.frame.columns:
        return ""
    corrected = labels.frame.columns["power_corrected"][positions]
    if np.isnan(corrected).all():
        return ""
    rows = labels.rows([positions[np.nanargmin(corrected)], positions[np.nanargmax(corrected)]])
    where = " in some rows" * bool(np.isnan(corrected).any())
    return (
        f". Warning: the chosen method does not give the power of this test{where}; the corrected power is "
        f"{_span(rows, 'power_corrected')}"
    )


def _simulated_shortfall(result: Result, positions: Any) -> str:
    low = [
        power for position, power in result._asides.low_powers.items() if position in positions and not np.isnan(power)
    ]
    if not low:
        return ""
    span = " to ".join(dict.fromkeys(display.percent_down(power) for power in (min(low), max(low))))
    return f". Warning: the simulated power is only {span}{' in some rows' * (len(low) < len(positions))}"


def _shortfall(result: Result, labels: Labels, positions: Any, covered: int) -> str:
    columns = labels.frame.columns
    if "power_exact" not in columns:
        return ""
    short = positions[columns["power"][positions] - columns["power_exact"][positions] > POWER_SHORTFALL]
    if not len(short):
        return ""
    exact = columns["power_exact"][short]
    rows = labels.rows([short[exact.argmin()], short[exact.argmax()]])
    where = " in some rows" * (len(short) < covered)
    terms = result.study.plugin._terms_of_exact_power(rows[0])
    return f". Warning: the exact power{terms} is only {_span(rows, 'power_exact')}{where}"
