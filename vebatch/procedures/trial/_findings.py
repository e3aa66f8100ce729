"""What makes a trial invalid, or leaves it without a solution."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vebatch.designs import Finding
from vebatch.procedures.trial._enrolled import SMALLEST_GROUP, Enrolled, split_within
from vebatch.stats.arrays import Bools


def escaped(name: str) -> str:
    return name.replace("{", "{{").replace("}", "}}")


def faults(trial: Enrolled) -> Iterator[Finding]:
    d = trial.d
    for test, owner in zip(trial.tests, trial.owners, strict=True):
        own = test.assumed(d)
        if test.is_either_way and not (trial.has_own_level(owner) and "sides" in own.given):
            own = own.choosing(sides=d.sides)
        yield from (test.quoting(fault, own) for fault in test.plugin.faults(own))
    if d.solve_for == "sample_size":
        for test in trial.tests:
            periods = test.sections.get("timeline", {}).get("periods", ())
            yield Finding(
                any("ve" in part and part.get("counted", True) for part in periods),
                f"The efficacy of {escaped(test.objective)} changes with time, so its power need not grow with the "
                "enrolment. Solve for power, with a list of values for enrol_total.",
                test.path,
            )
        yield Finding(
            "enrol_at_least" not in d
            and not any(_sets_the_size(trial, index) for index in range(len(trial.objectives))),
            "nothing sets the size. Add design.power, or a power to an objective; for one that is case-driven, give "
            "the control group's incidence, from which its subjects follow.",
            "design",
        )
    else:
        yield from _size_faults(trial)
    yield from _strategy_faults(trial)


def _sets_the_size(trial: Enrolled, index: int) -> bool:
    objective, first = trial.objectives[index], trial.first_test(index)
    if first.shape == "cases":
        return first.case_chances(first.design) is not None and (
            objective.role != "descriptive" or bool(objective.power)
        )
    claims = objective.role != "descriptive" and (
        "target_power" in trial.d or any(one.power for one in trial.objectives)
    )
    return claims or bool(objective.power) or first.has_target or isinstance(objective.subset, Mapping)


def _size_faults(trial: Enrolled) -> Iterator[Finding]:
    names = list(trial.planned.arms)
    yield Finding(
        trial.d.enrol_total < trial.d.get("enrol_at_least", 0),
        "enrol_total {enrol_total:.0f} is below enrol_at_least {enrol_at_least:.0f}. Raise it.",
        "enrol_total",
    )
    for index, objective in enumerate(trial.objectives):
        for arm, count in objective.subset.items() if isinstance(objective.subset, Mapping) else ():
            yield Finding(
                trial.arms[arm] < count,
                escaped(f"The subset of {objective.name} has {count:,} in {names[arm]}, but that arm enrols only ")
                + "{enrolled:,.0f}. Lower the subset, or raise enrol_total.",
                f"{objective.path}.subset",
                {"enrolled": trial.arms[arm]},
            )
        for test in (trial.tests[at] for at in objective.tests if "cases" in trial.tests[at].design):
            yield Finding(
                sum(trial.sizes(index)) < test.design.cases,
                f"enrol_total {{enrol_total:.0f}} leaves {escaped(test.name)} fewer subjects than its "
                f"{test.design.cases.item():.0f} cases. Raise it.",
                "enrol_total",
            )
        yield Finding(
            trial.is_too_small(index),
            f"enrol_total {{enrol_total:.0f}} leaves the objective {escaped(objective.name)} a group of fewer than "
            f"{SMALLEST_GROUP} evaluable subjects. Raise it, or the objective's subset.",
            "enrol_total",
        )


def _strategy_faults(trial: Enrolled) -> Iterator[Finding]:
    d, family = trial.d, trial.family
    if d.testing == "graph" and trial.planned.graph is None:
        yield Finding(True, "testing: graph needs the section graph, with weights and passes. Add it.", "testing")
        return
    yield from _gates_either_way(trial)
    if d.testing == "dunnett" and (reason := _against_dunnett(trial)):
        yield Finding(
            True,
            f"testing: dunnett is for one outcome in separate arms against a shared control, but {escaped(reason)}. "
            "Mend that, or use testing: holm.",
            "testing",
        )
        return
    if d.testing == "hochberg":
        tests = [test for index in family for test in trial.objectives[index].tests]
        counted = np.array([test.shape == "cases" for test in trial.tests])
        most_correlated = trial.take(d.correlation.argmax()[None])
        matrix = most_correlated.dependence(0, trial.joined | counted).matrix[np.ix_(tests, tests)]
        for first, second in np.argwhere(matrix < 0)[:1]:
            one, other = (escaped(trial.tests[tests[at]].name) for at in (first, second))
            yield Finding(
                True,
                f"testing: hochberg holds its level only if no two tests are negatively correlated, but {one} and "
                f"{other} are: what favours one counts against the other. Use testing: holm.",
                "testing",
            )
    for index, objective in enumerate(trial.objectives):
        plan = trial.first_test(index).design.get("plan")
        if plan and trial.first_test(index).shape == "two groups":
            yield Finding(
                plan.has_futility and "beta" not in plan.written and not plan._stated("beta"),
                f"The futility bounds of {escaped(objective.name)} would move with the enrolment and the assumptions. "
                "Give interim.beta, the type II error that they spend.",
                f"{objective.path}.interim",
            )
        if plan and (plan._binds or not plan._follows_alpha):
            why, remedy = (
                ("bind at one level", "Remove interim.binding")
                if plan._follows_alpha
                else ("do not follow from alpha", "Give interim.alpha_spending as a function")
            )
            shared = index in family and not np.array_equal(trial.first_levels[index], d.alpha)
            yield Finding(
                shared or split_within(objective) > 1,
                f"The bounds of {escaped(objective.name)} {why}, but the testing strategy would "
                f"change its level. {remedy}, or test it at the whole level, as in a sequence.",
                f"{objective.path}.interim",
            )


def _gates_either_way(trial: Enrolled) -> Iterator[Finding]:
    """A difference in the wrong direction would open the way to another claim."""
    rule, family, onward = trial.d.testing, trial.family, (trial.planned.graph or {}).get("passes") or {}
    for index in family:
        objective = trial.objectives[index]
        passes_on = {
            "sequence": index != family[-1],
            "graph": any(onward.get(objective.name, {}).values()),
            **dict.fromkeys(("holm", "hochberg"), len(family) > 1),
        }.get(rule, False)
        yield Finding(
            passes_on and any(trial.tests[test].is_either_way for test in objective.tests),
            f"The objective {escaped(objective.name)} has better: either, which claims no benefit, so it cannot pass "
            f"its level to another objective, as it would with testing: {rule}. Name the side that wins, put it last "
            "in a sequence, or use testing: bonferroni.",
            objective.path,
        )


def _against_dunnett(trial: Enrolled) -> str:
    """Empty where its conditions hold."""
    family = [trial.objectives[index] for index in trial.family]
    for index, one in zip(trial.family, family, strict=True):
        tests = [trial.tests[test] for test in one.tests]
        first, arms = family[0], {arm for other in family if other is not one for arm in other.groups[0]}
        if any("plan" in test.design and test.shape == "two groups" for test in tests):
            return f"{one.name} has interim looks"
        if any(test.shape != "two groups" or test.stands_apart for test in tests):
            return f"{one.name} is no one-sided comparison of two groups of subjects"
        if one.outcome != first.outcome:
            return f"{first.name} and {one.name} do not name the same outcome"
        if len(tests) > 1 and len(family) > 1:
            # Each arm may fail on another entry, and those tests lack the correlation that the level counts on.
            return f"{one.name} has {len(tests)} outcomes under each, and the error would not be held"
        if [test.entry for test in tests] != [trial.tests[test].entry for test in first.tests]:
            return f"{first.name} and {one.name} have different entries under each"
        either_way = all(trial.tests[test].is_either_way for test in (*one.tests, *first.tests))
        if (trial.outcomes[1][one.tests] != trial.outcomes[1][first.tests]).any() and not either_way:
            return f"{first.name} and {one.name} are tested in opposite directions"
        control = list(first.groups[1])
        if {*one.groups[1]} != {*control}:
            return f"{first.name} and {one.name} have different controls"
        if not np.array_equal(trial.evaluable[index, control], trial.evaluable[trial.family[0], control]):
            return f"{first.name} and {one.name} have different subsets or losses of the control"
        if arms & {*one.groups[0]}:
            return f"{one.name} shares a vaccine arm with another objective"
    return ""


def without_cases(trial: Enrolled) -> Iterator[Finding]:
    for index, test in enumerate(trial.tests):
        if test.shape == "cases":
            reasons = np.array(
                [one if isinstance(one := cases[index], str) else "" for cases in trial.cases], dtype=object
            )
            yield Finding(reasons != "", f"Objective {escaped(test.name)}: {{reason}}", test.path, {"reason": reasons})


def without_effect(trial: Enrolled, hopeless: Bools) -> Iterator[Finding]:
    """The tests whose null hypothesis is assumed to be true, in objectives that a target needs."""
    last_wanted = max(index for index, one in enumerate(trial.objectives) if one.role == "primary" or one.power)
    for index, objective in enumerate(trial.objectives):
        gates = trial.d.testing == "sequence" and index in trial.family and index < last_wanted
        if trial.first_test(index).is_test and (objective.role == "primary" or objective.power or gates):
            tests = [(trial.tests[test], trial.tests[test].at(trial.d, trial.d.alpha)) for test in objective.tests]
            null = [test.quoting(test.plugin.no_effect(d, "no size can reach the power"), d) for test, d in tests]
            too_many = np.sum([one.rows(trial.d) for one in null], axis=0) > len(tests) - objective.needed
            yield from (replace(one, where=one.rows(trial.d) & too_many & hopeless) for one in null)
