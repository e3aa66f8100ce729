"""The regression on covariates."""

from typing import Any

import numpy as np

from vebatch.data.trial import Score, Trial
from vebatch.designs import Inputs
from vebatch.procedures.burden._burden_analysis.line import Line, subjects_named, with_limits
from vebatch.stats.burden_estimates import Ratio
from vebatch.stats.burden_regression import regress
from vebatch.stats.quasi_poisson import NoFit


def adjust(d: Inputs, score: Score, line: Line) -> None:
    """Adds the regression to the overall line."""
    trial: Trial = d.trial
    scored = ~np.isnan(score.values)
    complete = scored.copy()
    line.tables["covariates"] = []
    for covariate in trial.covariates:
        absent = scored & np.isnan(covariate.values)
        complete &= ~absent
        if absent.any():
            line.notes.append(
                f"The covariate {covariate.name} is missing for {subjects_named(trial.lines[absent])}. "
                "They are left out of the regression only."
            )
        line.tables["covariates"].append(
            {
                "covariate": covariate.name,
                "kind": "categorical" if covariate.levels else "numeric",
                "reference": covariate.levels[covariate.reference] if covariate.levels else "",
                "missing": int(absent.sum()),
            }
        )
    covariates = [covariate.take(complete) for covariate in trial.covariates]
    try:
        model = regress(score.values[complete], trial.follow_up[complete], trial.vaccinated[complete], covariates)
    except NoFit as reason:
        line.notes.append(f"The regression was not fitted: {reason}")
        return
    fit, critical = model.fit, model.fit.critical_value(d.confidence)

    def adjusted(ratio: Ratio) -> dict[str, Any]:
        return with_limits("ve_boi_adjusted", ratio, ratio.log_limits(critical))

    line.values |= {**adjusted(model.ratio), "n_regression": int(complete.sum()), "dispersion": fit.dispersion}
    if d.data.get("interaction"):
        line.values["p_value_interaction"] = model.p_interaction
    line.tables["regression"] = [
        {"term": term, "estimate": estimate, "std_error": error, "t": t, "p": p}
        for term, estimate, error, t, p in zip(fit.terms, fit.estimates, fit.errors, fit.t, fit.p, strict=True)
    ]
    line.tables["subgroups"] = [
        {"covariate": group.covariate, "level": group.level, "n_total": group.subjects, **adjusted(group.ratio)}
        for group in model.subgroups
    ]
