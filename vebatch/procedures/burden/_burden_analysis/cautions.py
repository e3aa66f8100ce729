"""Where one of the paper's figures would mislead, and the figure to read beside it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vebatch.data.covariates import OVERALL
from vebatch.designs import Finding, Inputs, Row
from vebatch.display import estimate, number, percent_near
from vebatch.stats import normal

GAP = 0.1  # between two efficacies, or two lower limits, beyond which a reader would judge them differently
SHIFT = 0.5  # likewise, in standard errors of the log ratio
P_FACTOR = 2  # likewise, between two p-values


@dataclass(frozen=True)
class Caution:
    """`brief` goes into the headline. In `message`, {0} and {1} stand for the `figures`."""

    key: str
    message: str
    figures: tuple[str, ...]
    brief: str = ""


def findings(d: Inputs) -> Iterator[Finding]:
    found: dict[tuple[str, str], dict[int, tuple[str, ...]]] = {}
    for index, row in enumerate(d.rows()):
        for caution in cautions(Row({name: value for name, value in row.items() if not _is_nan(value)})):
            found.setdefault((caution.key, caution.message), {})[index] = caution.figures
    for (key, message), figures in found.items():
        names = [f"figure_{place}" for place in range(len(next(iter(figures.values()))))]
        values = {name: {index: own[at] for index, own in figures.items()} for at, name in enumerate(names)}
        where = np.isin(np.arange(len(d)), list(figures))
        yield Finding(where, message.format(*(f"{{{name}}}" for name in names)), key, values)


def cautions(row: Row) -> Iterator[Caution]:
    """`row` lacks the columns that have no value."""
    for check in (_symmetric_limits, _unscored_cases, _uneven_strata, _uneven_follow_up):
        yield from check(row)


def _symmetric_limits(row: Row) -> Iterator[Caution]:
    if row.scale == "log":
        return
    for name, noun in (("ve_boi", "the burden"), ("ve", "incidence")):
        if f"{name}_log_lower" not in row:
            continue
        lower, upper, log_lower, log_upper = (
            row[f"{name}_{end}"] for end in ("lower", "upper", "log_lower", "log_upper")
        )
        disagree = (lower > 0, upper < 0) != (log_lower > 0, log_upper < 0)
        # A stratum's wide limits, or wide limits that claim nothing, mislead no one.
        if disagree or (row.stratum == OVERALL and lower > 0 and lower - log_lower > GAP):
            paper, log = _span(lower, upper), _span(log_lower, log_upper)
            yield Caution(
                "scale",
                f"The limits of efficacy against {noun}, {{0}}, are symmetric about the estimate, which sets them too "
                f"high when cases are few or scores vary widely. On the log scale they are {{1}}"
                f"{', and the two disagree on whether efficacy could be 0' * disagree}. "
                "Quote those, with `scale: log`.",
                (paper, log),
                f"on the log scale {log}" * (name == "ve_boi"),
            )
            return


def _unscored_cases(row: Row) -> Iterator[Caution]:
    if (cases := row.get("missing_cases_vaccine", 0) + row.get("missing_cases_control", 0)) and row.stratum == OVERALL:
        lead = "Known cases without a score ({0}) are left out of the main estimates and of the tests."
        if "ve_all_cases" not in row:
            yield Caution("data.case", f"{lead} Efficacy with them could not be estimated.", (f"{cases:,.0f}",))
            return
        burden = _shown(row, "ve_boi_all_cases")
        yield Caution(
            "data.case",
            f"{lead} With them, efficacy against incidence is {{1}}, and without them {{2}}. If they were as ill as "
            "the other cases of their group, efficacy against the burden is {3}, and without them {4}.",
            (f"{cases:,.0f}", _shown(row, "ve_all_cases"), _point(row, "ve"), burden, _point(row, "ve_boi")),
            f"with the cases that lack a score {burden}" * _differs(row, "ve_boi_all_cases"),
        )


def _uneven_strata(row: Row) -> Iterator[Caution]:
    if _differs(row, "ve_boi_stratified"):
        adjusted = _shown(row, "ve_boi_stratified")
        yield Caution(
            "data.by",
            "The overall efficacy against the burden, {0}, pools strata over which the groups are spread unevenly, so "
            "it mixes the vaccine's effect with theirs, as do the six tests. Adjusted for the strata it is {1}. "
            "Quote that.",
            (_point(row, "ve_boi"), adjusted),
            f"adjusted for the strata {adjusted}",
        )


def _uneven_follow_up(row: Row) -> Iterator[Caution]:
    if "p_value_estimate" in row and "p_value_ve_boi" in row:
        low, high = sorted((row.p_value_estimate, row.p_value_ve_boi))
        level = (1 - row.confidence) / 2
        if high > level and (low <= level or (row.stratum == OVERALL and high > P_FACTOR * low)):
            yield Caution(
                "data.follow_up",
                "The groups differ in follow-up, which the six tests ignore: the test of the ratio gives a one-sided "
                "p of {0}. The efficacy shown, {1}, allows for follow-up, and its p is {2}. Quote that.",
                (number(row.p_value_ve_boi, 2), _point(row, "ve_boi"), number(row.p_value_estimate, 2)),
            )


def _differs(row: Row, name: str) -> bool:
    """Whether another estimate of efficacy against the burden is far from `ve_boi`."""
    if name not in row or "ve_boi" not in row:
        return False
    if abs(row[name] - row.ve_boi) > GAP:
        return True
    if f"{name}_lower" not in row:
        return False
    z = normal.critical_value(np.array((1 - row.confidence) / 2))
    error = np.log((1 - row[f"{name}_lower"]) / (1 - row[name])) / z
    return bool(abs(np.log((1 - row.ve_boi) / (1 - row[name]))) > SHIFT * error)


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and value != value


def _span(lower: float, upper: float) -> str:
    return f"{percent_near(lower)} to {percent_near(upper)}"


def _point(row: Row, name: str) -> str:
    return percent_near(row[name]) if name in row else "no estimate"


def _shown(row: Row, name: str) -> str:
    if name not in row:
        return "unknown"
    return estimate(row[name], row.get(f"{name}_lower"), row.get(f"{name}_upper"), row.confidence)
