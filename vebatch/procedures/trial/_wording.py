"""What the wording of a trial's report turns on."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from vebatch.designs import Row
from vebatch.procedures.trial._endpoint_words import EITHER_WAY
from vebatch.procedures.trial._simulation import APART, BY_POWER, TOGETHER

_WORKS = {"holm": "holm", "hochberg": "hochberg", "dunnett": "dunnett", "graph": "bretz"}
_WORKS |= {"obrien_fleming": "lan", "pocock": "lan", "hwang_shih_decani": "hwang"}
_OF_A_TEST = (
    *("name", "hypothesis", "margin", "analysis", "assumptions", "power", "power_exact", "chance", "width"),
    *(
        "chance_met",
        "upper_limit_if_none",
        "cases",
        "success_at_most",
        "ve_success",
        "expected_cases",
        "chance_of_cases",
        "alpha_harm",
        "prob_harm",
        *("months_expected", "months_p10", "months_p90", "ve_average", "power_if_constant"),
    ),
)


def facts(study: Row) -> Row:
    """`study` holds the values and functions that templates get."""
    written = study.sections["objectives"]
    names = [objective["name"] for objective in written]
    rules = {*study.distinct("testing"), *(objective["testing"] for objective in written)}
    interims = [test["interim"] for objective in written for test in objective["tests"] if "interim" in test]
    spending = [interim.get(key, "none") for interim in interims for key in ("alpha_spending", "beta_spending")]
    functions = {next(iter(rule)) if isinstance(rule, Mapping) else rule for rule in spending}
    return Row(
        trial=lambda row: _trial(study, row),
        shared_sources=study.report.get("sources", {}).keys() - {*study.input_columns, "power", *names},
        loses=lambda row: any(one.dropout or one.loses_over_time for one in _trial(study, row).objectives),
        alike=_alike,
        has_own_sizes=any("cases" in one or "subset" in one for one in study.records("objectives")),
        results_tabled=not study.lead,
        works=sorted({_WORKS[rule] for rule in (rules | functions) & _WORKS.keys()}),
        # Beside one design, the table of arms has the enrolment.
        enrolment_tabled=not study.lead and bool(study.distinct("dropout")),
    )


def _trial(study: Row, row: Row) -> Row:
    arms, tests, looks = (study.records(table, row) for table in ("arms", "tests", "looks"))
    changed = study.sections.get("changes", {}).get(_scenario_number(study, row), study.sections)
    objectives = [
        Row(_objective(one, written, tests, looks), **_monitoring(study, row, one, written))
        for one, written in zip(study.records("objectives", row), changed["objectives"], strict=True)
    ]
    claiming = [one for one in objectives if one.role != "descriptive"]
    family = [one for one in claiming if "own_alpha" not in one]
    return Row(
        arms=arms,
        equal_arms=len({arm.enrol for arm in arms}) == 1,
        objectives=objectives,
        by_role={
            role: own
            for role in ("primary", "secondary", "descriptive")
            if (own := [one for one in objectives if one.role == role])
        },
        claiming=claiming,
        case_driven=[one for one in claiming if "cases" in one],
        by_choice=[one.name for one in family if not one.all_needed],
        sharing=[names for names in _by_outcome(claiming).values() if len(names) > 1],
        uses_its_dropout=any(one.dropout == row.get("dropout") for one in objectives),
        has_entries=any(one.entries for one in claiming),
        has_other_targets=any(one.has_target for one in objectives),
        family=family,
        shares_error=len(family) > 1,
        apart=[one for one in claiming if "own_alpha" in one],
        error_is_held=row.alpha_overall <= row.get("alpha_one_sided", row.alpha) * (1 + 1e-9),
        passes_its_level=row.get("alpha_overall_exact", 0) > row.get("alpha_one_sided", row.alpha)
        or any(
            test.get("alpha_exact", 0) > row.get("alpha_one_sided", row.alpha) * (1 + 1e-6) * _sides_claimed(one, test)
            or test.get("alpha_exact_over_first_level", 0) > (1 + 1e-6) * _sides_claimed(one, test)
            for one in family
            for test in one.lines
        ),
        co_primary=row.success == "all" and all(one.role == "primary" for one in claiming),
        several_tests=sum(one.tests for one in claiming) > 1,
        independent=[one.name for one in claiming if one.stands_apart],
        either_way=[one for one in claiming if any(own.get("hypothesis") == EITHER_WAY for own in (one, *one.lines))],
        looks_beside_others=any(one.looks for one in claiming) and not all(one.looks for one in claiming),
        looks_at_subjects=any(one.looks and "cases" not in one for one in claiming),
        own_dropout=[one for one in objectives if one.dropout != row.get("dropout", 0)],
        driver=next((one for one in objectives if one.name == row.driver), None),
        by_analysis=_by_analysis(claiming),
        counts_cases=any("cases" in one for one in claiming),
        brief_columns=[
            "name",
            "groups",
            "assumptions",
            "cases",
            "chance_of_cases",
            "target_power",
            "power",
            "chance",
            "width",
        ],
        unadjusted_within=[
            one.name for one in claiming if one.tests > 1 and one.all_needed and one.get("testing", "none") == "none"
        ],
        own_tests=[test for one in objectives if one.tests > 1 for test in one.lines],
        drawn_together=_objectives_drawn(tests, TOGETHER),
        drawn_apart=_objectives_drawn(tests, APART),
        drawn_by_power=_objectives_drawn(tests, BY_POWER),
    )


def _sides_claimed(objective: Row, test: Row) -> int:
    return 2 if EITHER_WAY in (objective.get("hypothesis"), test.get("hypothesis")) else 1


def _by_outcome(objectives: Sequence[Row]) -> dict[str, list[str]]:
    named = [one for one in objectives if "outcome" in one]
    return {one.outcome: [other.name for other in named if other.outcome == one.outcome] for one in named}


def _alike(objectives: Sequence[Row]) -> list[list[Row]]:
    """Neighbours that set out to show the same share a phrase."""
    return [list(run) for _, run in groupby(objectives, lambda one: (one.get("margin"), one.entries, one.at_least))]


def _by_analysis(objectives: Sequence[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for one in objectives:
        if "analysis" in one:
            found.setdefault(one.analysis, []).append(one)
    return found


def _scenario_number(study: Row, row: Row) -> str:
    names = study.distinct("scenario")
    return str(names.index(row.scenario) + 1) if "scenario" in row else ""


def _objectives_drawn(tests: Sequence[Row], how: str) -> list[str]:
    return list(dict.fromkeys(test.objective for test in tests if test.get("drawn") == how))


def _objective(one: Row, written: Mapping[str, Any], tests: Sequence[Row], looks: Sequence[Row]) -> Row:
    own = [test for test in tests if test.objective == one.name]
    # A lone test's figures already stand in the table of objectives.
    columns = [name for name in _OF_A_TEST if len(own) > 1 or name not in ("name", "power", "chance", "width", "cases")]
    counts_cases, looks = "cases" in one, [look for look in looks if look.objective == one.name]
    interim = written["tests"][0].get("interim")
    if interim and "beta_spending" in interim and "cases_power" in one and "planned_cases" not in interim:
        interim = {"beta": round(1 - one.cases_power, 12), **interim}
    return Row(
        one,
        entries=[test.name for test in own] if written["tests"][0]["name"] else [],
        loses_over_time=any(test["design"].get("loss_rate") for test in written["tests"]),
        lines=own,
        columns=columns,
        states_claim=one.role != "descriptive",
        has_target="target_power" in one
        or ("enrol_total_alone" in one and (counts_cases or one.role == "descriptive")),
        all_needed=one.at_least == one.tests,
        interim=interim,
        cases_found=counts_cases
        and "cases" not in written["tests"][0]["design"]
        and "target_power" in one
        and "cases" not in written["tests"][0].get("interim", {}),
        looks=looks,
        look_columns=_look_columns(looks, several=len(own) > 1, binding=bool(interim and interim.get("binding"))),
        stands_apart=counts_cases or bool(looks) or one.get("hypothesis") in ("consistency", "equivalence"),
    )


def _monitoring(study: Row, row: Row, one: Row, written: Mapping[str, Any]) -> Row:
    looks, harm, committee = (
        [line for line in study.records(table, row) if line.objective == one.name]
        for table in ("looks", "harm", "committee")
    )
    first = written["tests"][0]
    floors = {test["design"].get("ve_observed_at_least") for test in written["tests"]}
    return Row(
        first_looks=[look for look in looks if look.name == looks[0].name],
        sides="two" if first["design"].get("sides", row.get("sides")) == 2 else "one",
        has_floor=floors != {None},
        floor=floors.pop() if len(floors) == 1 else None,
        harm=first.get("harm"),
        harm_looks=harm,
        timeline=first.get("timeline"),
        committee=committee,
    )


def _look_columns(looks: Sequence[Row], *, several: bool, binding: bool) -> list[str]:
    """Beside a split stand the chances of that split, not a normal approximation's."""
    if not any("cases" in look for look in looks):
        bounds = ["look", "n_vaccine", "n_control", "z_success", "nominal_alpha", "z_futility"]
        return [
            *["name"] * several,
            *bounds,
            "alpha_spent",
            *["alpha_spent_obeyed"] * binding,
            "prob_success",
            "prob_futility",
        ]
    exact = "_exact" * all("alpha_spent_exact" in look for look in looks)
    bounds = ["look", "cases", "split_success", "ve_success", "nominal_alpha", "split_futility", "ve_futility"]
    chances = "_exact" * all("prob_success_exact" in look for look in looks)
    futility = [f"prob_futility{chances}"] * any("split_futility" in look for look in looks)
    spent = [f"alpha_spent{exact}", *["alpha_spent_obeyed"] * (binding and not exact)]
    return [*["name"] * several, *bounds, *spent, f"prob_success{chances}", *futility]
