"""A line for each stratum, and one for the whole trial."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from vebatch.data.covariates import NO_STRATUM, OVERALL
from vebatch.data.table import rows_named
from vebatch.data.trial import Score, Trial
from vebatch.designs import Inputs
from vebatch.procedures.burden._burden_analysis.adjustment import adjust
from vebatch.procedures.burden._burden_analysis.comparison import arms_of, compared
from vebatch.procedures.burden._burden_analysis.line import Line, subjects_named, with_log_limits
from vebatch.stats.burden_strata import stratified


def lines_of(d: Inputs, score: Score) -> Iterator[Line]:
    trial: Trial = d.trial
    for index, label in enumerate(trial.strata):
        line = compared(d, score, label, np.flatnonzero(trial.stratum == index))
        if label == NO_STRATUM:
            line.notes.append(f"No {d.data['by']} is given for {subjects_named(trial.lines[trial.stratum == index])}.")
        yield line
    overall = compared(d, score, OVERALL, np.arange(len(trial.lines)))
    if (unscored := np.isnan(score.values)).any():
        vaccine, control = overall.values["missing_vaccine"], overall.values["missing_control"]
        overall.notes.insert(
            0,
            f"The score {score.name} is missing for {subjects_named(trial.lines[unscored])}: "
            f"{vaccine:,} in the vaccine group "
            f"and {control:,} in the control group. They are left out.",
        )
        if not {"case", "diary"} & d.data.keys() and not (score.values == 0).any():
            overall.notes.insert(
                1, "No subject scores 0. If the empty scores are non-cases, write 0 or give data.case."
            )
    if "case" in d.data and not score.entries:
        overall.values["scored_zero"] = score.filled
    if (zero := score.case & (score.values == 0)).any():
        overall.notes.append(
            f"The score {score.name} is 0 for {rows_named(trial.lines[zero], 'case')}. Such a case counts towards "
            "incidence, and adds no burden. If 0 stands for a score that is unknown, leave the cell empty."
        )
    if "case" in d.data and trial.flag:
        overall.values["blank_flags"] = int(trial.flag.blank.sum())
        overall.values["blank_flags_mean"] = "no" if trial.flag.blank_is_no else "inferred"
    if trial.strata:
        _adjust_for_strata(d, score, overall)
    overall.tables["selection"] = [asdict(selection) for selection in trial.selections]
    if score.entries:
        overall.tables["diary"] = [asdict(score.entries)]
    adjust(d, score, overall)
    yield overall


def _adjust_for_strata(d: Inputs, score: Score, overall: Line) -> None:
    trial: Trial = d.trial
    members = (np.flatnonzero(trial.stratum == index) for index in range(len(trial.strata)))
    scored, whole = zip(*(arms_of(trial, score, own) for own in members), strict=True)
    burden = stratified(scored)
    if np.isnan(burden.value) and not np.isnan(overall.values["ve_boi"]):
        overall.notes.append(
            f"No stratum of {d.data['by']} has both a vaccine group and a control who scores above 0, so the overall "
            "efficacy compares strata as much as groups, and cannot be adjusted for them."
        )
    # Incidence is of the subjects whom the summary statement counts for it.
    counted = (
        whole if overall.values.get("missing_cases_vaccine") or overall.values.get("missing_cases_control") else scored
    )
    incidence = stratified((vaccine.counted, control.counted) for vaccine, control in counted)
    overall.values |= {
        **with_log_limits("ve_boi_stratified", burden, d.confidence),
        **with_log_limits("ve_stratified", incidence, d.confidence),
        "p_value_stratified": burden.p_value,
    }
