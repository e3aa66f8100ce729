"""The plots of a case-driven trial's calendar, and of its result."""

import numpy as np

from vebatch.designs import sketches
from vebatch.display import estimate, percent
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report.document import Chart, Estimate, Figure, Forest, Guide, Series, plain

_MONTHS_DRAWN = 90
_TARGETS = 8


def calendar(sketch: sketches.CaseCalendar, result: Result, lead: int, about_lead: str) -> Figure:
    """Rows that differ from the lead row only in their cases are further targets of the same trial."""
    batch = next(batch for batch in result.batches if lead in batch.positions)
    own = result.inputs_at(lead)
    same = (batch.given | {"n_vaccine", "n_control", "further_enrolment"}) & batch.arrays.keys() - {"cases"}
    trial = batch.take(np.all([batch[key] == own[key] for key in same], axis=0))
    dates = np.r_[trial.months_p90, 1.2 * trial.months_p50, 1.2 * trial.months_p10, 12 * trial.get("duration", 0)]
    months = np.linspace(0, min(1.1 * np.nanmax(dates), 1200), _MONTHS_DRAWN)
    mean, low, high = sketch.by_month(months).tolist()
    # A target that has no date is in no solved batch.
    written = next(batch for batch in result.study.batches if lead in batch.positions)
    alike = [written[key] == own[key] for key in written.given & written.arrays.keys() - {"cases"}]
    targets = np.unique(np.r_[trial.cases, written.cases[np.all(alike, axis=0)] if "duration" not in own else []])[
        -_TARGETS:
    ]
    guides = [Guide("y", target, f"Target: {target:,.0f} cases") for target in targets.tolist()]
    guides += [Guide("x", 12 * own.duration.item(), "Planned date")] if "duration" in own else []
    series = Series("Expected cases", months.tolist(), mean, "curve", band=(low, high))
    caption = f"Cases against the calendar{about_lead}. The band runs from their 10% point to their 90% point"
    if "so_far" in own:
        guides.append(Guide("x", 12 * own.so_far["time"], "So far"))
        caption += ", from the cases so far on. The line is at the fitted hazard"
    return Figure(plain(caption), Chart("Months from the first entry", "Cases in both groups", [series], guides=guides))


def intervals(sketch: sketches.Intervals, row: Row, about_lead: str) -> list[Figure]:
    lines = [
        Estimate(label, value, row[low], row[high], estimate(value, row[low], row[high], margin=sketch.guide[0]))
        for label, (low, high) in sketch.limits.items()
        if (value := row.get(sketch.column)) is not None and {low, high} <= row.keys()
    ]
    caption = f"{sketch.x_label}, with its {percent(row.confidence, 8)} interval{'s' * (len(lines) > 1)}{about_lead}"
    forest = Forest(sketch.x_label, lines, [Guide("x", *sketch.guide)], percent=True)
    return [Figure(plain(caption), forest)] if lines else []
