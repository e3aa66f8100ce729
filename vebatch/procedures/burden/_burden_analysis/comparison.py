"""The two groups compared within one set of subjects: estimates, limits and tests."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vebatch.data.trial import Score, Trial
from vebatch.designs import HANDFUL, Inputs
from vebatch.procedures.burden._burden_analysis.line import Line, with_limits, with_log_limits
from vebatch.stats import burden_estimates as estimates
from vebatch.stats.arrays import Ints
from vebatch.stats.burden_estimates import Arm, quotient

_EFFICACIES = {"ve_boi": estimates.burden, "ve": estimates.incidence, "ve_on_top": estimates.severity}


def compared(d: Inputs, score: Score, stratum: str, members: Ints) -> Line:
    trial: Trial = d.trial
    values: dict[str, Any] = {"score": score.name, "stratum": stratum}
    cases_known = "case" in d.data or "diary" in d.data
    arms, whole_arms = arms_of(trial, score, members)
    for name, arm, whole in zip(("vaccine", "control"), arms, whole_arms, strict=True):
        values |= {
            f"n_{name}": arm.subjects,
            f"cases_{name}": arm.cases,
            f"missing_{name}": whole.subjects - arm.subjects,
            f"mean_score_{name}": quotient(arm.total, arm.subjects),
            f"case_score_{name}": quotient(arm.total, arm.cases),
        }
        if cases_known:
            values[f"missing_cases_{name}"] = whole.cases - arm.cases
            values[f"zero_cases_{name}"] = int((arm.scores == 0).sum())
        if "follow_up" in d.data:
            values[f"mean_follow_up_{name}"] = quotient(arm.time, arm.subjects)
    values["n_total"] = values["n_vaccine"] + values["n_control"]
    for name, estimator in _EFFICACIES.items():
        ratio = estimator(*arms)
        values |= with_limits(name, ratio, ratio.limits(d.confidence, d.scale))
        values[f"{name}_log_lower"], values[f"{name}_log_upper"] = ratio.limits(d.confidence, "log")
    values["p_value_estimate"] = estimates.burden(*arms).p_value
    if not math.isnan(values["ve_on_top"]):
        values["ve_on_top_caveat"] = "open to selection bias"
    if cases_known:
        incidence = estimates.incidence(*whole_arms)
        values |= with_log_limits("ve_all_cases", incidence, d.confidence)
        if values["missing_cases_vaccine"] or values["missing_cases_control"]:
            values |= with_log_limits("ve_boi_all_cases", incidence.times(estimates.severity(*arms)), d.confidence)
    tests = estimates.six_tests(*arms)
    values |= {f"p_value_{name}": p for name, p in tests.p_values.items()}
    if not math.isnan(tests.p_values["chop_lump"]):
        values["chop_lump_method"] = "exact" if tests.chop_lump_exact else "approximate"
    return Line(values, list(_shortfalls(arms[0], arms[1], tests.p_values)))


def arms_of(trial: Trial, score: Score, members: Ints) -> tuple[tuple[Arm, Arm], tuple[Arm, Arm]]:
    """The vaccine and the control arm: of the subjects with a score, and of all."""

    def pair(own: Ints) -> tuple[Arm, Arm]:
        return _arm(trial, score, own[trial.vaccinated[own]]), _arm(trial, score, own[~trial.vaccinated[own]])

    return pair(members[~np.isnan(score.values[members])]), pair(members)


def _arm(trial: Trial, score: Score, members: Ints) -> Arm:
    return Arm(len(members), float(trial.follow_up[members].sum()), score.values[members[score.case[members]]])


def _shortfalls(vaccine: Arm, control: Arm, p_values: Mapping[str, float]) -> Iterator[str]:
    """Why a result is absent or in doubt."""

    def lack(arm: Arm, name: str) -> str:
        return f"Every case in the {name} group scores 0" if arm.cases else f"There is no case in the {name} group"

    fewest = min(vaccine.cases, control.cases)
    if not vaccine.subjects or not control.subjects:
        yield (
            f"The {'control' if vaccine.subjects else 'vaccine'} group has no subject with a score: "
            "nothing is compared."
        )
    elif not vaccine.cases and not control.cases:
        yield "There is no case in either group, so no efficacy can be estimated and no test made."
    elif not control.total:
        yield (
            f"{lack(control, 'control')}, so efficacy against the burden cannot be estimated, and some tests are "
            "undefined."
        )
    elif not vaccine.total:
        yield (
            f"{lack(vaccine, 'vaccine')}, so efficacy against the burden is 100%, but the delta method gives it no "
            "interval, and some tests are undefined. The Chop-Lump test still holds."
        )
    elif fewest == 1:
        yield (
            "A group has only one case, so the spread of its scores is unknown: the intervals are too narrow, and the "
            "test in cases only and Fisher's combination are undefined."
        )
    else:
        if fewest < HANDFUL:
            yield f"A group has fewer than {HANDFUL} cases, so the intervals and the large-sample tests are rough."
        if any(map(math.isnan, p_values.values())):
            yield (
                "Every subject is a case, or the cases' scores do not vary, so some tests and intervals are undefined."
            )
