"""The `looks_passed:` section of an analysis: the interim looks at which the trial did not stop."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from vebatch.designs import Finding, Inputs
from vebatch.procedures.case_driven._sequential_design import MOST_CASES_WITH_LOOKS
from vebatch.stats import _stagewise
from vebatch.stats.arrays import Floats
from vebatch.stats.case_split import case_share


def problems(sections: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each with the path that it is about."""
    if "looks_passed" not in sections:
        return
    cases, bounds = sections["looks_passed"]["cases"], sections["looks_passed"]["success_at_most"]
    if "interim" in sections:
        yield (
            "looks_passed",
            "looks_passed is for a trial that has ended, but interim lists looks still to come. Keep one.",
        )
    if any(later <= earlier for earlier, later in pairwise(cases)):
        yield "looks_passed.cases", "looks_passed.cases must increase. List the looks in order, each once."
    if len(bounds) != len(cases):
        yield (
            "looks_passed.success_at_most",
            f"looks_passed.success_at_most has length {len(bounds)}, and looks_passed.cases {len(cases)}. "
            "Give one value for each look.",
        )
    for number, (total, bound) in enumerate(zip(cases, bounds, strict=False), 1):
        if bound >= total:
            yield (
                "looks_passed.success_at_most",
                f"looks_passed.success_at_most is {bound} at look {number}, which has {total} cases, so no trial "
                "could pass it. Lower it.",
            )


def faults(d: Inputs) -> Iterator[Finding]:
    total, last = d.cases_vaccine + d.cases_control, d.looks_passed["cases"][-1]
    highest = max(d.looks_passed["success_at_most"])
    yield Finding(
        total <= last,
        f"looks_passed.cases ends at {last}, but this analysis has {{total:.0f}} cases. List only earlier looks.",
        "looks_passed.cases",
        {"total": total},
    )
    yield Finding(
        (total > last) & (d.cases_vaccine <= highest),
        f"cases_vaccine is {{cases_vaccine:.0f}}, so the trial met the success bound of {highest} at an earlier look, "
        "and did not pass it. Analyse the cases of the look at which it succeeded, and list only those before it.",
        "looks_passed.success_at_most",
    )
    yield Finding(
        total > MOST_CASES_WITH_LOOKS,
        f"looks_passed takes at most {MOST_CASES_WITH_LOOKS:,} cases in all. Remove it.",
        "looks_passed",
    )


def adjusted(d: Inputs, exposure: Floats, weight: float) -> dict[str, Floats]:
    """`exposure` is the control time at risk for each unit with the vaccine."""
    looks = np.array(d.looks_passed["cases"]), np.array(d.looks_passed["success_at_most"])
    lines = []
    for row, controls in zip(d.rows(), exposure, strict=True):
        observed, tail = (int(row.cases_vaccine), int(row.cases_control)), (1 - row.confidence) / 2
        p_value = _stagewise.p_value(*looks, observed, float(case_share(row.ve_margin, controls)), weight)
        highest = _stagewise.odds_at(tail, *looks, observed, weight) if row.cases_control else np.inf
        lowest = _stagewise.odds_at(1 - tail, *looks, observed, 1 - weight)
        lines.append([p_value, 1 - controls * highest, 1 - controls * lowest])
    found = np.array(lines).reshape(-1, 3).T
    names = "p_value_adjusted", "ve_lower_adjusted", "ve_upper_adjusted"
    return dict(zip(names, np.where(np.isfinite(found), found, np.nan), strict=True))
