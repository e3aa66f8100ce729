"""A solved trial's tables of arms, objectives, tests and looks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from vebatch import display
from vebatch.designs import Finding, Plan, title_of
from vebatch.procedures.trial import _endpoint_words, _simulation
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._joint import Chances
from vebatch.procedures.trial._layout import FIGURES, OWN_OUTCOME, Test, rounded_down_to_subjects
from vebatch.stats.arrays import Bools, Floats

Table = dict[str, Any]

_AT_THE_FULL_LEVEL = (
    "power_exact",
    "alpha_exact",
    "chance",
    "width",
    "chance_met",
    "upper_limit_if_none",
    "power_if_constant",
)
_AS_PLANNED = ("cases", "success_at_most", "ve_success", "chance_of_cases", "alpha_harm", "prob_harm")
_AS_PLANNED_IN_TIME = ("months_expected", "months_p10", "months_p90", "ve_average")
_OF_MONITORING = ("looks", "harm", "committee")


def tables(chances: Chances, totals_alone: Floats, audited: Bools) -> tuple[dict[str, Table], list[Finding]]:
    """And the reasons for which a test has no result."""
    trial, count = chances.trial, len(chances.trial.d)
    tests, failures = [], []
    monitoring: dict[str, list[Table]] = {}
    for index, test in enumerate(trial.tests):
        owner = int(trial.owners[index])
        full, planning = trial.full_level(owner), trial.planning_level(owner)
        own, outcome = trial.results(index, full, audited)
        planned, outcome = (own, outcome) if np.array_equal(full, planning) else trial.results(index, planning, audited)
        failures += [test.quoting(failure, planned) for failure in outcome.failures]
        line = {"objective": test.objective, "name": test.entry or test.objective, **_sizes(trial, owner)}
        line |= {"power": trial.power(index, full)} if test.is_test else {}
        line |= {key: own[key] for key in _AT_THE_FULL_LEVEL if key in own and not (key == "chance" and "width" in own)}
        line |= {
            key: planned[key]
            for key in (*_AS_PLANNED, *_AS_PLANNED_IN_TIME)
            if key in planned and test.shape == "cases"
        }
        if "alpha_exact" in planned and planned is not own:
            line["alpha_exact_over_first_level"] = planned.alpha_exact / planning
        if "chance_of_cases" in line:
            line["expected_cases"] = planned.expected_cases_vaccine + planned.expected_cases_control
        tests.append(line | {"drawn": _simulation.how_drawn(trial, index, own)})
        for name in (name for name in _OF_MONITORING if name in outcome.tables):
            named = {"objective": test.objective, "name": line["name"], **outcome.tables[name]}
            monitoring.setdefault(name, []).append(named)
    objectives = [_objective(chances, index, tests, totals_alone[index]) for index in range(len(trial.objectives))]
    evaluable = rounded_down_to_subjects(trial.arms * (1 - trial.d.get("dropout", 0)))
    arms = [
        {"name": name, "part": part, "enrol": trial.arms[index], "evaluable": evaluable[index]}
        for index, (name, part) in enumerate(trial.planned.arms.items())
    ]
    found = {"arms": arms, "objectives": objectives, "tests": tests}
    stacked = {name: _stacked([{"row": np.arange(count), **line} for line in lines]) for name, lines in found.items()}
    return stacked | {name: _stacked(parts) for name, parts in monitoring.items()}, failures


def summary(chances: Chances, found: Mapping[str, Table]) -> dict[str, Floats]:
    trial = chances.trial
    columns = {"power": chances.success(), "alpha_overall": overall_error(trial)}
    if "chance_of_cases" in found["tests"]:
        columns["chance_of_cases"] = np.fmin.reduce(found["tests"]["chance_of_cases"].reshape(len(trial.tests), -1))
    return columns


def least_chance_of_cases(trial: Enrolled) -> Floats:
    counted = [index for index, test in enumerate(trial.tests) if test.shape == "cases"]
    inputs = {index: trial.inputs(index, trial.planning_level(trial.owners[index])) for index in counted}
    chances = [np.full(len(trial.d), np.nan)]
    for index, d in inputs.items():
        if isinstance(design := trial.cases[0][index], Mapping):
            audit = trial.tests[index].plugin.audit(d.adding({"cases": np.full(len(d), design["cases"])}))
            chances.append(audit.get("chance_of_cases", chances[0]))
    return np.fmin.reduce(chances)


def overall_error(trial: Enrolled) -> Floats:
    """The most that the chance of any false claim of an objective can be, on one side, by Bonferroni's inequality."""
    bounds = {
        index: np.maximum(trial.full_level(index), _spent_by_its_bounds(trial, index)) * objective.chances_to_be_wrong
        for index, objective in enumerate(trial.objectives)
        if objective.role != "descriptive"
    }
    family = [bounds.pop(index) for index in trial.family] or [np.zeros(len(trial.d))]
    shared = np.sum(family, axis=0) if trial.d.testing == "none" else np.max(family, axis=0)
    return np.minimum(np.round(shared + sum(bounds.values()), 14), 1)


def _spent_by_its_bounds(trial: Enrolled, index: int) -> Floats:
    """Bounds that do not follow from alpha have a type I error of their own; 0 for any other objective."""
    plan, spent = trial.first_test(index).design.get("plan"), []
    if not isinstance(plan, Plan) or plan._follows_alpha:
        return np.zeros(len(trial.d))
    key = "alpha_futility_obeyed" if plan._binds else "alpha_attained"
    for at in trial.objectives[index].tests:
        if trial.tests[at].shape == "cases":
            spent.append([one.get(key, 0) if isinstance(one := own[at], Mapping) else 0 for own in trial.cases])
        else:
            spent.append(trial.results(at, trial.full_level(index))[0][key].tolist())
    return np.ceil(np.max(spent, axis=0) * 1e4 - 1e-4) / 1e4


def _sizes(trial: Enrolled, index: int) -> dict[str, Floats]:
    first, second = trial.sizes(index)
    return {"n_vaccine": first} | (
        {"n_control": second} if trial.first_test(index).shape in ("two groups", "cases") else {}
    )


def _objective(chances: Chances, index: int, lines: list[Table], total_alone: Floats) -> Table:
    trial = chances.trial
    objective, first = trial.objectives[index], trial.first_test(index)
    own = lines[objective.tests.start : objective.tests.stop]
    line: Table = {
        "name": objective.name,
        "role": objective.role,
        "procedure": first.plugin.name,
        "groups": _groups(trial, index),
        "outcome": "" if objective.outcome.startswith(OWN_OUTCOME) else objective.outcome,
        **_in_the_graph(trial, index),
        "subset": _subset(trial, index),
        "dropout": trial.dropout(index),
        **_sizes(trial, index),
        "tests": len(own),
        "at_least": objective.needed,
        "testing": objective.testing if len(own) > 1 else "",
        "enrol_total_alone": total_alone,
        "power_alone": chances.alone(index) if first.is_test else np.nan,
        **_words([trial.tests[test] for test in objective.tests], own),
    }
    if first.is_test:
        line |= {
            "alpha": trial.first_levels[index],
            "cases_power": _power_sought(trial, index),
            "own_alpha": trial.full_level(index) if trial.has_own_level(index) else np.nan,
        }
    if objective.role != "descriptive":
        line["power"] = chances.claimed(index)
    if objective.power:
        line["target_power"] = objective.power
    for key, worst in (("chance", np.min), ("width", np.max), ("chance_of_cases", np.min), ("cases", np.max)):
        if all(key in one for one in own):
            line[key] = worst([one[key] for one in own], axis=0)
    return line


def _in_the_graph(trial: Enrolled, index: int) -> Table:
    if trial.d.testing != "graph" or index not in trial.family:
        return {}
    at, names = trial.family.index(index), [trial.objectives[other].name for other in trial.family]
    onward = [
        f"{as_share(share)} to {name}" for share, name in zip(trial.graph.passes[at], names, strict=True) if share
    ]
    return {"weight": as_share(trial.graph.weights[at]), "passes": "; ".join(onward)}


def as_share(share: float) -> str:
    fraction = Fraction(share).limit_denominator(12)
    return str(fraction) if abs(fraction - share) < 1e-12 else display.number(float(share), 8)


def _power_sought(trial: Enrolled, index: int) -> Floats:
    designs = [cases.get(trial.objectives[index].tests[0]) for cases in trial.cases]
    return np.array([one.get("target_power", np.nan) if isinstance(one, Mapping) else np.nan for one in designs])


def _words(tests: Sequence[Test], lines: Sequence[Table]) -> Table:
    """What all of an objective's tests have in common. What differs goes into their own `lines`."""
    said = []
    for test in tests:
        kind, criterion = _endpoint_words._hypothesis(test) if test.is_test else ("", "")
        analysis = _endpoint_words._analysis(test) if test.is_test else _what_it_gives(test)
        said.append({"hypothesis": kind, "margin": criterion, "analysis": analysis})
    assumed = [_assumptions(test) for test in tests]
    common = {title: text for title, text in assumed[0].items() if all(own.get(title) == text for own in assumed)}
    words = {key: value for key, value in said[0].items() if all(own[key] == value for own in said)}
    for line, own, its in zip(lines, said, assumed, strict=True):
        line |= {key: value for key, value in own.items() if key not in words}
        line["assumptions"] = "; ".join(f"{title} {text}" for title, text in its.items() if title not in common)
    return words | {"assumptions": "; ".join(f"{title} {text}" for title, text in common.items())}


def _what_it_gives(test: Test) -> str:
    if test.design.solve_for == "upper_limit_if_none":
        return "It gives the exact one-sided upper confidence limit of the risk if no subject has the event."
    figure = next(goal for goal in test.plugin.schema.solve_for if goal in FIGURES)
    description = test.plugin.schema.columns[figure].get("description", "")
    return f"Its {figure} is {description[:1].lower()}{description[1:]}" if description else ""


def _assumptions(test: Test) -> dict[str, str]:
    fields = test.plugin.schema.fields
    # A default can move the power as much as what was typed.
    unsaid = [
        key for key in fields if key in test.design.defaulted and fields[key].get("x-role") in ("assumption", "test")
    ]
    unsaid = [key for key in unsaid if "x-idle" not in fields[key] and key != "accrual"]
    unsaid = [] if test.design.solve_for == "upper_limit_if_none" else unsaid
    assumed = _endpoint_words._assumptions(replace(test, typed={**dict.fromkeys(unsaid, ""), **test.typed}))
    if test.design.get("calculation") == "exact":
        assumed["calculation"] = "exact"
    if test.shape == "cases":
        assumed.pop(title_of(test, "cases"), None)
    if ratios := test.sections.get("lots", {}).get("gmt_ratios"):
        in_ratio = "in the ratio " + " : ".join(display.number(ratio, 15) for ratio in ratios)
        assumed["true GMTs"] = "equal" if len(set(ratios)) == 1 else in_ratio
    return assumed


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _groups(trial: Enrolled, index: int) -> str:
    names, groups = list(trial.planned.arms), trial.objectives[index].groups
    if trial.first_test(index).shape == "lots":
        return listed([names[arm] for (arm,) in groups])
    return " against ".join(listed([names[arm] for arm in arms]) + " pooled" * (len(arms) > 1) for arms in groups)


def _subset(trial: Enrolled, index: int) -> str:
    subset, names = trial.objectives[index].subset, list(trial.planned.arms)
    if isinstance(subset, Mapping):
        return listed([f"{count:,} in {names[arm]}" for arm, count in subset.items()])
    return f"{display.percent(subset, 8)} of each arm" if subset and subset < 1 else ""


def _stacked(lines: Sequence[Table]) -> Table:
    """One table from parts that each have `row`. A value that a part lacks is empty."""

    def column(key: str) -> Iterator[Any]:
        textual = any(np.asarray(line[key]).dtype.kind in "OU" for line in lines if key in line)
        for line in lines:
            values = np.asarray(line.get(key, "" if textual else np.nan), dtype=object if textual else float)
            yield np.broadcast_to(values, len(line["row"]))

    return {key: np.concatenate(list(column(key))) for key in dict.fromkeys(key for line in lines for key in line)}
