"""The stored figures that a release corrected, so that `check` can say why they moved."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from vebatch.engine import _roles
from vebatch.engine.result import Result


@dataclass(frozen=True)
class Correction:
    """`columns` are patterns; `applies` says whether a study is of the kind whose figures were wrong."""

    release: str
    columns: tuple[str, ...]
    applies: Callable[[Result], bool]
    reason: str


def _holds(result: Result, column: str, value: str) -> bool:
    return value in result.frame.columns.get(column, ())


def _has_one_exact_look(result: Result) -> bool:
    return (
        result.study.procedure == "exact_cases"
        and "looks" in result.frames
        and result.frames["looks"].columns["look"].max() == 1
    )


def _leaves_the_primary(result: Result) -> bool:
    return result.study.primary is not None and bool(_roles.departures(result.study))


def _varies(result: Result, loss: str) -> bool:
    """Whether a design is tried under another loss than its own."""
    values = np.nan_to_num(result.frame.columns.get(loss, 0))
    return loss in result.study.sections.get("prior", {}) or bool(np.ptp(values))


def _has_a_doubtful_beta(result: Result) -> bool:
    """SciPy's inverse was seen to miss at a shape of exactly 1,000, and slightly at shapes above 100,000,000."""
    row = result.frame.columns
    shapes = [shape for prior in result.study.sections.get("prior", {}).values() for shape in prior.get("beta", ())]
    if result.study.solve_for == "p_event":
        shapes += [row["events"], row["n_vaccine"] - row["events"] + 1]
    if "credible_lower" in row:
        shapes += [row["prior_a"] + row["cases_vaccine"], row["prior_b"] + row["cases_control"]]
    if result.study.procedure == "response_rate" and result.study.simulation:
        return bool(np.any(row["n_vaccine"] >= 999))
    return any(np.any((shape == 1000) | (shape > 1e8)) for shape in shapes)


CORRECTIONS = (
    Correction(
        "0.2.0",
        ("power_corrected",),
        lambda result: result.study.procedure == "hazard_ratio",
        "it was a second approximation, and is now the exact power",
    ),
    Correction(
        "0.2.0",
        ("enrol_*", "dropouts_*"),
        lambda result: _holds(result, "rounding", "blocks"),
        "enrolment is now in whole blocks",
    ),
    Correction("0.2.0", ("inflation",), _has_one_exact_look, "one look has no inflation"),
    Correction(
        "0.2.0",
        ("*",),
        lambda result: _holds(result, "blank_flags_mean", "no"),
        "in a flag of yes and blank, blank is now read as no",
    ),
    Correction(
        "0.2.0",
        ("*",),
        lambda result: bool(result.study.sections.get("data", {}).get("missing")),
        "data.missing now adds to the usual codes",
    ),
    Correction(
        "0.2.0",
        ("*",),
        lambda result: any("merged with those above" in warning for warning in result.warnings),
        "cells merged downwards now share their value",
    ),
    Correction(
        "0.3.0",
        ("*_at_primary*",),
        _leaves_the_primary,
        "the primary design now keeps its margin, its groups and its test, unless a row itself names another test",
    ),
    Correction(
        "0.3.0",
        ("*_at_primary*", "assurance"),
        lambda result: "cluster_dropout" in result.frame.columns,
        "lost clusters now count by their expected number, which is no longer rounded down",
    ),
    Correction(
        "0.3.0",
        ("*_at_primary*", "assurance"),
        lambda result: _varies(result, "dropout"),
        "a heavier loss than planned no longer leaves more subjects than planned",
    ),
    Correction(
        "0.3.0",
        ("*",),
        lambda result: result.study.procedure == "self_controlled" and "cases_first" in result.frame.columns,
        "exact sizes that were declined as too large are now found",
    ),
    Correction("0.3.0", ("*",), _has_a_doubtful_beta, "a wrong quantile of a beta distribution is now repaired"),
    Correction(
        "0.3.0",
        ("*",),
        lambda result: bool(result.study.sections.get("data", {}).get("covariates")),
        "a covariate that its file types as text is now a category, even if it holds digits",
    ),
    Correction(
        "0.3.0",
        ("*",),
        lambda result: ".xpt" in str(result.study.sections.get("data", {}).get("file", "")).lower(),
        "the padding of a transport file is no longer read as rows, and its labels do not decide its encoding",
    ),
)


def explanation(result: Result, version: str, column: str) -> str:
    """A sentence for each correction, made since release `version`, that moves this column of this study."""
    return "".join(
        f" Release {correction.release} corrected such figures: {correction.reason}."
        for correction in CORRECTIONS
        if _numbers(version) < _numbers(correction.release)
        and any(fnmatchcase(column, pattern) for pattern in correction.columns)
        and correction.applies(result)
    )


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d{1,9}", version)[:3]]
