"""The analysis of a trial's burden-of-illness scores (Callegaro et al. 2020, sections 2, 4 and 5)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import limits
from vebatch.data.covariates import OVERALL
from vebatch.data.trial import Trial, read_trial
from vebatch.designs import Finding, Inputs, Outcome, Place, Prepared, Procedure, Row
from vebatch.designs.sketches import Estimates, Sketch
from vebatch.display import estimate
from vebatch.procedures.burden._burden_analysis import cautions, wording
from vebatch.procedures.burden._burden_analysis.strata import lines_of
from vebatch.stats.arrays import Bools

UNEQUAL_FOLLOW_UP = 1.25  # the ratio of the groups' means, beyond which tests that ignore it are in doubt


class BurdenOfIllnessAnalysis(Procedure):
    columns = (
        *("score", "stratum", "n_vaccine", "n_control", "cases_vaccine", "cases_control", "ve_boi", "ve_boi_lower"),
        *("ve_boi_upper", "ve_boi_log_lower", "ve_boi_log_upper", "p_value_estimate", "ve_boi_stratified", "ve"),
        *("ve_all_cases", "ve_on_top", "ve_on_top_caveat"),
    )
    _facts = staticmethod(wording.facts)

    def answer(self, solve_for: str) -> str:
        return "ve_boi"

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        trial, sources = read_trial(sections["data"], places, folder)
        hashes = {source.name: source.sha256 for source in sources}
        return Prepared({**sections, "trial": trial}, hashes, [source.path for source in sources])

    def faults(self, d: Inputs) -> Iterator[Finding]:
        rows = len(d) * len(d.trial.scores) * (len(d.trial.strata) + 1)
        message = (
            f"the results would have {rows:,} rows, more than the limit of {limits.SCENARIOS:,}. List fewer levels."
        )
        yield Finding(rows > limits.SCENARIOS, message, "confidence")

    def compute(self, d: Inputs) -> Outcome:
        lines = [line for score in d.trial.scores for line in lines_of(d, score)]
        line_of_row = np.tile(np.arange(len(lines)), len(d))
        noted: dict[str, list[int]] = defaultdict(list)
        tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for index, line in enumerate(lines):
            for note in line.notes:
                noted[note].append(index)
            for name, records in line.tables.items():
                tables[name] += [{"row": np.arange(len(d)) * len(lines) + index, **record} for record in records]
        return Outcome(
            _stacked([line.values for line in lines], len(d)),
            notes=[_finding(np.isin(line_of_row, indices), note) for note, indices in noted.items()],
            tables={name: _stacked(records, len(d)) for name, records in tables.items() if records},
            origin=np.arange(len(d)).repeat(len(lines)),
        )

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from (_finding(True, doubt) for doubt in d.trial.doubts)
        yield from cautions.findings(d)
        if "follow_up" in d.data:
            ratio = d.mean_follow_up_vaccine / d.mean_follow_up_control
            yield Finding(
                np.maximum(ratio, 1 / ratio) > UNEQUAL_FOLLOW_UP,
                f"One group's mean follow-up is more than {UNEQUAL_FOLLOW_UP} times the other's. The efficacies allow "
                "for that, but the six tests do not.",
                "data.follow_up",
            )

    def headline(self, rows: Iterable[Row]) -> str:
        """The overall estimate of each score, at the first confidence level."""
        overall = {row.score: row for row in reversed(list(rows)) if row.stratum == OVERALL}
        named = [
            f"{_estimate(row)}{f' for {name}' * (len(overall) > 1)}{_beside(row)}"
            for name, row in reversed(overall.items())
        ]
        return f"Efficacy against burden of illness: {'; '.join(named)}" if named else ""

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        trial: Trial = lead.trial
        each = len(trial.strata) + 1
        for number, score in enumerate(trial.scores):
            yield Estimates(
                range(number * each, (number + 1) * each),
                "ve_boi",
                label="stratum",
                parts="strata",
                x_label="Efficacy against burden of illness",
                caption=f"Efficacy against the burden of {score.name}{' (Overall pools the strata)' * (each > 1)}",
            )


def _stacked(records: Sequence[Mapping[str, Any]], scenarios: int) -> dict[str, Any]:
    """Columns that hold every record for the first scenario, then every record for the next."""
    columns = {}
    for name, sample in {name: value for record in records for name, value in record.items()}.items():
        textual = isinstance(sample, str)
        grid = np.empty((scenarios, len(records)), dtype=object if textual else np.float64)
        for index, record in enumerate(records):
            grid[:, index] = record.get(name, "" if textual else np.nan)
        columns[name] = grid.ravel()
    return columns


def _finding(where: Bools | bool, words: str) -> Finding:
    """Names from a data file may hold braces, which a finding would take for fields."""
    return Finding(where, words.replace("{", "{{").replace("}", "}}") if "{" in words else words, "data.file")


def _beside(row: Row) -> str:
    """The index and the terminal show the headline alone, so it carries any figure that tells against its own."""
    briefs = [caution.brief for caution in cautions.cautions(row) if caution.brief]
    return f", but {', and '.join(briefs)}" if briefs else ""


def _estimate(row: Row) -> str:
    return estimate(row.get("ve_boi"), row.get("ve_boi_lower"), row.get("ve_boi_upper"), row.confidence)
