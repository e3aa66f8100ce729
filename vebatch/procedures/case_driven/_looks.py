"""What a case-driven design finds at its looks, and the columns and the table that follow from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vebatch.designs import Inputs, Plan
from vebatch.stats import hazard_ratio, normal
from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.case_split import ve_at_share


@dataclass(frozen=True)
class Looks:
    """One scenario's looks. Counts are of vaccine cases: below 0, or above the look's cases, there is no bound.

    Chances are of stopping at each look: at the assumed efficacy, and for success at the margin. For several
    scenarios, each array has a line for each, and each of `columns` a value.
    """

    cases: Ints
    information: Floats
    success_at_most: Ints
    futility_at_least: Ints
    z_success: Floats
    z_futility: Floats
    success: Floats
    futility: Floats
    false_success: Floats
    false_success_obeyed: Floats
    columns: Mapping[str, Any] = field(default_factory=dict)
    by_look: Mapping[str, Floats] = field(default_factory=dict)


def stacked(each: Sequence[Looks]) -> Looks:
    """The looks of several scenarios as one. What a scenario lacks is NaN."""

    def stack(values: Sequence[Any]) -> Any:
        if not isinstance(values[0], Mapping):
            return np.array(values)
        absent = {name: np.full(np.shape(value), np.nan) for own in values for name, value in own.items()}
        return {name: np.array([own.get(name, nothing) for own in values]) for name, nothing in absent.items()}

    return Looks(**{name: stack([vars(one)[name] for one in each]) for name in vars(each[0])})


def first_of(looks: Looks) -> Looks:
    """The inverse of `stacked`, for one scenario."""

    def first(values: Any) -> Any:
        return {name: own[0] for name, own in values.items()} if isinstance(values, Mapping) else values[0]

    return Looks(**{name: first(values) for name, values in vars(looks).items()})


def summary(looks: Looks, plan: Plan) -> dict[str, Floats]:
    """The columns of several scenarios."""
    spared = (looks.success + looks.futility) * (looks.cases[:, [-1]] - looks.cases)
    return {
        "power": np.minimum(looks.success.sum(axis=1), 1),
        "alpha_attained": looks.false_success.sum(axis=1),
        **({"alpha_futility_obeyed": looks.false_success_obeyed.sum(axis=1)} if plan.has_futility else {}),
        "mean_cases_at_stop": looks.cases[:, -1] - spared.sum(axis=1),
        **looks.columns,
    }


def table(looks: Looks, d: Inputs, rows: Ints) -> dict[str, Any]:
    """The table `looks` of the scenarios `d`, which it numbers as `rows`."""
    cases, controls = looks.cases, d.allocation.second_per_first
    interim = cases < cases[:, [-1]]
    columns: dict[str, Any] = {
        "row": rows[:, None],
        "look": np.arange(1, cases.shape[1] + 1),
        "information": looks.information,
        "cases": cases,
        "success_at_most": np.where(looks.success_at_most >= 0, looks.success_at_most, np.nan),
        "futility_at_least": np.where(interim & (looks.futility_at_least <= cases), looks.futility_at_least, np.nan),
        "z_success": looks.z_success,
        "z_futility": looks.z_futility,
        "nominal_alpha": normal.cdf(-looks.z_success),
        "ve_at_bound": hazard_ratio.ve_at_bound(looks.z_success, cases, d.ve_margin[:, None], controls),
        "alpha_spent": looks.false_success.cumsum(axis=1),
        "alpha_spent_obeyed": looks.false_success_obeyed.cumsum(axis=1),
        "prob_success": looks.success,
        "prob_futility": np.where(interim, looks.futility, np.nan),
        **looks.by_look,
    }
    columns = {name: np.broadcast_to(values, cases.shape).ravel() for name, values in columns.items()}
    for outcome, vaccine in (("success", columns["success_at_most"]), ("futility", columns["futility_at_least"])):
        columns[f"ve_{outcome}"] = ve_at_share(vaccine / cases.ravel(), controls)
        pairs = zip(np.nan_to_num(vaccine, nan=-1).astype(np.int64).tolist(), cases.ravel().tolist(), strict=True)
        columns[f"split_{outcome}"] = np.array(
            [f"{count}:{total - count}" if count >= 0 else "" for count, total in pairs], dtype=object
        )
    return columns
