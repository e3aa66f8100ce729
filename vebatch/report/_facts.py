"""What a report's wording turns on, decided once. Templates read `facts.<name>` and `row.facts.<name>`."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from vebatch.inputs import Row
from vebatch.report import _sides

_LOOKS_LISTED = 10
LOSSES = ("dropout", "cluster_dropout")


def of_row(row: Row, text: Mapping[str, str], losses_in_turn: list[str], given: Collection[str]) -> Row:
    """`given` are the keys that the row's scenario was written with."""
    return Row(
        subjects_given=any(key.startswith(("n_", "enrol_")) for key in given),
        # Those who are lost over time count until then, so only dropout sets some apart as evaluable.
        counts_the_randomised="loss_rate" in row and not row.get("dropout"),
        losses_in_turn=losses_in_turn,
        several_groups=row.get("vaccine_groups", 1) != 1,
        two_sided=row.get("sides") == 2,
        errors_two_sided=_sides.counts_both(row),
        uptake_digits=8 if "uptake_cases" in given else 3,
        enrols="enrol_total" in row,
        loses=any(row.get(name) for name in LOSSES),
        lower_is_better=row.get("better") == "lower",
        either_way=row.get("better") == "either",
        adds_dropout=row.get("dropout_rule") == "add" and bool(row.get("dropout")) and "expected_evaluable" in row,
        paired=row.get("matching") == "pairs",
        all_cases_at_margin=row.get("p_control") == 1 and row.get("ve_margin") == 0,
        rate_counts_events="per" in text.get("rate_control", ""),
        fold_is_fraction="/" in text.get("fold_margin", ""),
    )


def of_study(study: Row) -> Row:
    """`study` holds the values and functions that templates get."""
    has, distinct, lead = study.has, study.distinct, study.lead
    sized = study.solve_for == "sample_size"
    enumerated = any(map(has, ("power_exact", "chance_met", "chance_of_cases")))
    warned = {*study.warnings, *(warning.removeprefix("No solution. ") for warning in study.warnings)}

    def lacking(name: str) -> bool:
        return any(name not in row for row in study.rows)

    return Row(
        sized=sized,
        ve_sought=study.solve_for == "ve",
        lacking=lacking,
        results_tabled=True,
        loses=lambda row: row.facts.loses,
        aim=lambda row, neutral: _aim(row, study.effect.margin, neutral),
        uses_other_than=lambda name, *values: any(value not in values for value in distinct(name)),
        lead_rows=[lead] if lead else None,
        detailed_rows=[lead] if lead else study.stated,
        other_rows=[] if lead else study.stated,
        noted_rows=[row for row in study.rows if "note" in row and row.note not in warned],
        several_rows=study.count > 1,
        two_groups=len(study.sizes) == 2,
        relative_efficacy=study.report.get("active_control") and study.effect.key == "ve",
        compared=bool(study.primary) and study.count > 1,
        primary_tried=has("power_at_primary"),
        untried_rows=[row.row for row in study.rows if "power_at_primary" not in row],
        followed=[one for one in study.departures if one.followed],
        not_followed=[one for one in study.departures if not one.followed],
        enrolment_tabled=distinct("enrol_total") and (study.count == 1 or not lead),
        dropout_added=has("expected_evaluable"),
        enrolment_given=any(key.startswith("enrol_") for key in study.input_columns),
        subjects_given=any(row.facts.subjects_given for row in study.rows),
        tried_by_formula_alone=bool(
            study.primary and has("expected_cases_vaccine") and study.approximate(study.primary)
        )
        and not (has("power_at_primary_exact") or has("cases")),
        margins_differ=has(study.effect.margin) and bool(study.varying([study.effect.margin])),
        clusters_shrink=has("cluster_size") and "dropout" in study.differing,
        harmful_rows=[row.row for row in study.rows if row.get("ve_boi", 0) < 0 and row.facts.two_sided],
        clusters_are_spare=_clusters_are_spare(study),
        simulated=any(map(has, ("simulated_power", "simulated_coverage", "simulated_chance"))),
        power_simulated=has("simulated_power"),
        partly_audited=study.count > study.audited_rows and enumerated,
        level_divided=has("alpha_one_sided") or has("alpha_each"),
        sides="one" if 2 not in distinct("sides") else "two" if distinct("sides") == [2] else "either",
        by_sign=lambda name, words: [words[sign] for sign in np.unique(np.sign(distinct(name)))],
        stable_size="stable" in distinct("crossing") and has(f"n_{study.sizes[0]}_stable"),
        stops_at_date=lacking("cases") and not sized,
        spending=_spending(study.sections.get("interim")) - {"cumulative"},
        states_spending="cumulative" in _spending(study.sections.get("interim")),
        many=lambda looks: len(looks) > _LOOKS_LISTED,
        steps=_steps,
        spaced=_spaced,
    )


def _clusters_are_spare(study: Row) -> bool:
    """Whether a design that enrols more clusters than it needs is tried under another loss of them."""
    tried = "cluster_dropout" in study.differing or "cluster_dropout" in study.sections.get("prior", {})
    return tried and any(row.get("cluster_dropout") for row in ([study.primary] if study.primary else study.rows))


def _spending(interim: Any) -> set[str]:
    """The names of the spending functions in use. One that has a parameter is the key of a mapping."""
    rules = [interim.get(key) for key in ("alpha_spending", "beta_spending")] if isinstance(interim, Mapping) else []
    names = [next(iter(rule), None) if isinstance(rule, Mapping) else rule for rule in rules]
    return {name for name in names if isinstance(name, str) and name != "none"}


def _steps(looks: Sequence[Row], bound: str, chance: str = "") -> list[Row]:
    """The first of each run of looks with one `bound`, with the `chance` of the whole run."""
    runs = [list(run) for _, run in groupby(looks, lambda look: (look.get("name"), look.get(bound)))]
    return [
        Row(run[0], **({chance: sum(look.get(chance, 0) for look in run)} if chance in run[0] else {})) for run in runs
    ]


def _spaced(looks: Sequence[Row], shown: int, whole_up_to: int = 0) -> list[Row]:
    """Of each test's looks, the first, the last and some evenly between, unless they are few."""
    kept = []
    for _, run in groupby(looks, lambda look: look.get("name")):
        own = list(run)
        count = len(own) if len(own) <= max(shown, whole_up_to) else shown
        kept += [own[round(index)] for index in np.linspace(0, len(own) - 1, count)]
    return kept


def _aim(row: Row, margin: str, neutral: float) -> str:
    """The kind of test, where `neutral` is the value of the column `margin` that means no difference."""
    if row[margin] == neutral:
        return "superiority"
    return "non-inferiority" if (row[margin] < neutral) == (row.better == "higher") else "superiority by a margin"
