"""What a trial's signer must be warned of."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from itertools import chain, combinations

import numpy as np

from vebatch.designs import (
    ALPHA_EXCESS,
    POWER_SHORTFALL,
    Finding,
    Inputs,
    TitreTest,
    _Aside,
    _SettledPower,
    rounded_down,
)
from vebatch.procedures.trial import _shared_counts, _targets
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._findings import escaped
from vebatch.procedures.trial._joint import Chances
from vebatch.procedures.trial._layout import OWN_OUTCOME, Test
from vebatch.procedures.trial._tables import listed, overall_error
from vebatch.stats.arrays import scattered

_OF_CONTROLS = ("p_control", "rate_control", "sd", "sd_log10")


def overstated(d: Inputs, section: str) -> Finding:
    """Where the joint power of the formulas is well above that of the exact powers."""
    exact = d.get("power_exact", d.power)
    return Finding(
        d.power - exact > POWER_SHORTFALL,
        f"The formulas overstate the power: they give {{formula:.4f}}, but the {section}' exact powers give "
        f"{{exact:.4f}}. Give them calculation: exact or, for titres, reference: t.",
        section,
        {"formula": rounded_down(d.power), "exact": rounded_down(exact)},
        doubt="the formulas overstate the power",
    )


def _overstated(trial: Enrolled) -> Finding:
    caution = overstated(trial.d, "objectives")
    if not _shared_counts.counted(trial):
        return caution
    message = (
        "The power is overstated: with normal statistics and one variance in all arms it is {formula:.4f}, but with "
        "the groups' own counts it is {exact:.4f}. Enrol more, by solving for power at larger values of enrol_total, "
        "until the power from exact tests is enough."
    )
    return replace(caution, message=message, doubt="the normal approximation overstates the power")


def _objectives_overstated(trial: Enrolled) -> Iterator[Finding]:
    """The objective whose power the groups' own counts lower most, where the trial's power does not show it."""
    d = trial.d
    tried = d.audited & ~overstated(d, "objectives").rows(d)
    if not tried.any() or not _shared_counts.counted(trial):
        return
    own = trial.take(np.flatnonzero(tried))
    exact = _shared_counts.power(own)[:-1]
    stated, by_own_powers = np.zeros((2, *exact.shape))
    for found, one in ((stated, own), (by_own_powers, replace(own, exact=True))):
        chances = Chances(one, np.full(len(own.d), np.nan))
        for index in (index for index, one in enumerate(trial.objectives) if one.role != "descriptive"):
            found[index] = chances.claimed(index)
    # A test whose own formula is astray has its own warning.
    gaps = np.where(by_own_powers - exact > POWER_SHORTFALL / 2, stated - exact, 0)
    for index, objective in enumerate(trial.objectives):
        yield Finding(
            scattered((gaps.argmax(axis=0) == index) * gaps[index], tried) > POWER_SHORTFALL,
            f"The power of {escaped(objective.name)} is overstated: with normal statistics and one variance in all "
            "arms it is {formula:.4f}, but with the groups' own counts it is {exact:.4f}. If it matters, enrol more.",
            objective.path,
            {
                name: scattered(rounded_down(values[index]), tried)
                for name, values in (("formula", stated), ("exact", exact))
            },
            doubt=f"the normal approximation overstates the power of {objective.name}",
        )


def cautions(trial: Enrolled) -> Iterator[Finding]:
    d = trial.d
    yield from _error_cautions(trial)
    yield from _outcome_cautions(trial)
    yield from _target_cautions(trial)
    of_tests = [list(_of_tests(trial, index)) for index in range(len(trial.objectives))]
    yield from _overstated_still(trial, chain(*of_tests))
    yield from _objectives_overstated(trial)
    yield from _unnamed_outcomes(trial)
    yield from _looks_apart(trial)
    for target in _targets.of_sizes(trial) if d.solve_for == "power" else ():
        if target.objective is not None:
            objective = trial.objectives[target.objective]
            name = escaped(objective.name)
            short = {
                "its cases": f"The subjects of {name} are expected to yield only {{reached:.0f}} of its {{wanted:.0f}} "
                "cases in the planned time. Its power assumes that the trial waits for them.",
            }.get(target.what, f"At this enrolment the objective {name} misses {target.what}.")
            yield Finding(
                target.margin < 0, short, objective.path, {"reached": np.floor(target.reached), "wanted": target.wanted}
            )
    for found in of_tests:
        yield from _once_for_each_kind(found)


def _of_tests(trial: Enrolled, objective: int) -> Iterator[tuple[Test, Inputs, Finding]]:
    for index in trial.objectives[objective].tests:
        test = trial.tests[index]
        own, outcome = trial.results(index, trial.planning_level(objective), trial.d.audited)
        yield from ((test, own, finding) for finding in (*outcome.notes, *test._cautions(trial.d, own, outcome.tables)))


def _overstated_still(trial: Enrolled, found: Iterable[tuple[Test, Inputs, Finding]]) -> Iterator[Finding]:
    """A test whose power simulation bears out is not held to an exact power that is for a rare disease."""
    d, caution = trial.d, _overstated(trial)
    excused = np.zeros(len(d))
    for _, own, finding in found:
        if isinstance(finding, _SettledPower) and "power_exact" in own:
            sound = finding.rows(own) & np.isnan(finding.if_low)
            excused += np.where(sound, np.fmax(own.power - own.power_exact, 0), 0)
    still = d.power - d.get("power_exact", d.power) - excused > POWER_SHORTFALL
    yield replace(caution, where=still)
    yield _SettledPower(caution.rows(d) & ~still, "")


def _looks_apart(trial: Enrolled) -> Iterator[Finding]:
    """Where a test's looks make it count as independent of tests with which it would be correlated."""
    claiming = [test for one in trial.objectives if one.role != "descriptive" for test in one.tests]
    of_subjects = [index for index in claiming if trial.tests[index].shape == "two groups"]
    outcomes = trial.outcomes[0]
    for index in (index for index in of_subjects if "plan" in trial.tests[index].design):
        others = [other for other in of_subjects if other != index]
        objective = trial.objectives[trial.owners[index]]
        yield Finding(
            (outcomes[index] in outcomes[others]) | ((trial.d.correlation > 0) & bool(others)),
            f"With its interim looks, {escaped(objective.name)} counts as independent of the other tests, whatever "
            "its outcome and the correlation. Where tests are positively correlated, that understates the chance that "
            "all pass, and overstates the chance that any does.",
            f"{objective.path}.interim",
            doubt="a test with interim looks counts as independent of all others",
        )


def _target_cautions(trial: Enrolled) -> Iterator[Finding]:
    if trial.d.solve_for == "power":
        for target in _targets.of_power(Chances(trial, np.full(len(trial.d), np.nan))):
            objective = trial.objectives[target.objective or 0]
            yield Finding(
                target.margin < 0,
                f"At this enrolment {escaped(objective.name)} has a power of {{reached:.4f}}, not its "
                f"{objective.power:g}.",
                f"{objective.path}.power",
                {"reached": rounded_down(target.reached)},
            )
        return
    for index, objective in enumerate(trial.objectives):
        first = trial.first_test(index)
        yield Finding(
            first.shape == "cases" and first.case_chances(first.design) is None and objective.role != "descriptive",
            f"The objective {escaped(objective.name)} gives no incidence, so nothing shows that this enrolment will "
            "yield its cases. Give the control group's.",
            objective.path,
            doubt=f"the enrolment is not sized to yield the cases of {objective.name}",
        )


def _outcome_cautions(trial: Enrolled) -> Iterator[Finding]:
    outcomes, found, doubts = trial.outcomes[0], {}, {}
    for later, test in enumerate(trial.tests):
        own = trial.objectives[trial.owners[later]]
        for earlier in (at for at in range(later) if outcomes[at] == outcomes[later] and test.is_test):
            other, its = trial.tests[earlier], trial.objectives[trial.owners[earlier]]
            both = escaped(f"{its.name} and {own.name}")
            shapes, shares_subjects = {test.shape, other.shape}, bool({*own.arms} & {*its.arms})
            is_equivalence = any(one.stands_apart and "plan" not in one.design for one in (test, other))
            if shares_subjects and ("cases" in shapes or (is_equivalence and "lots" not in shapes)):
                kind = "cases" if "cases" in shapes else "equivalence"
                found[own.path] = (
                    f"{both} have the same outcome and share subjects, but tests of {kind} count as independent of all "
                    "others. The chance that both are claimed is then understated, and that either is, overstated."
                )
                doubts[own.path] = f"a test of {kind} counts as independent of another on the same outcome"
            elif shares_subjects and isinstance(test.plugin, TitreTest) != isinstance(other.plugin, TitreTest):
                found[own.path] = (
                    f"{both} have the same outcome, which makes their correlation 1, but a titre and a rate are far "
                    "less alike than that. Give each its own outcome, and design.correlation."
                )
                doubts[own.path] = "a titre and a rate count as one outcome, which overstates the chance that both pass"
            for effect in _differing(test, other) if own.groups == its.groups else ():
                found[own.path] = (
                    f"{both} have the same outcome in the same arms, but assume different values of {effect}. "
                    "Check them."
                )
    named = Counter(one.outcome for one in trial.objectives if not one.outcome.startswith(OWN_OUTCOME))
    for one in (one for one in trial.objectives if named[one.outcome] == 1):
        for near in get_close_matches(one.outcome.lower(), [name for name in named if name != one.outcome], 1, 0.88):
            if re.sub(r"\D", "", near) == re.sub(r"\D", "", one.outcome):
                found[one.path] = escaped(
                    f"Only {one.name} has the outcome {one.outcome}, which is not taken for {near}. Check the spelling."
                )
    for path, message in found.items():
        yield Finding(True, message, f"{path}.outcome", doubt=doubts.get(path, ""))


def _unnamed_outcomes(trial: Enrolled) -> Iterator[Finding]:
    """Doses against one control that look like one endpoint, where independence would flatter the trial."""
    unnamed = [one for one in trial.objectives if one.role == "primary" and one.outcome.startswith(OWN_OUTCOME)]
    for first, second in combinations(unnamed if trial.d.success == "any" else (), 2):
        test, other = (trial.tests[one.tests[0]] for one in (first, second))
        if (
            type(test.plugin) is type(other.plugin)
            and test.shape == "two groups"
            and first.groups[0] != second.groups[0]
            and first.groups[1] == second.groups[1]
            and all(test.design.get(key) == other.design.get(key) for key in _OF_CONTROLS)
        ):
            message = (
                f"{first.name} and {second.name} make the same test against one control, but name no outcome, so they "
                "count as different outcomes. If they measure the same thing, that overstates the chance that either "
                "is claimed: give both the same outcome. If not, give each its own."
            )
            yield Finding(True, escaped(message), second.path)
            return


def _differing(test: Test, other: Test) -> list[str]:
    keys = (test.plugin.effect.key, "p_control")
    return [key for key in keys if key in test.design and key in other.design and test.design[key] != other.design[key]]


def _once_for_each_kind(found: Iterable[tuple[Test, Inputs, Finding]]) -> Iterator[Finding]:
    """Twenty serotypes with one weakness make one warning, worded for the first."""
    kinds: dict[str, list[tuple[Test, Inputs, Finding]]] = {}
    for test, own, finding in found:
        if isinstance(finding, _SettledPower):
            continue  # One test's power is not the trial's.
        if isinstance(finding, _Aside) and finding.values:
            yield test.quoting(finding, own)  # Each test has figures of its own.
        elif finding.rows(own).any():
            kinds.setdefault(finding.message + str(finding.rows(own).tobytes()), []).append((test, own, finding))
    for (test, own, finding), *others in kinds.values():
        if others:
            test = replace(test, name=f"{test.name} (and likewise {listed([other.entry for other, _, _ in others])})")
        yield test.quoting(finding, own)


def _error_cautions(trial: Enrolled) -> Iterator[Finding]:
    d, objectives = trial.d, trial.objectives
    claiming = [index for index, one in enumerate(objectives) if one.role != "descriptive"]
    # Where every claim is needed for success, a false success needs no adjustment.
    co_primary = d.success == "all" and all(objectives[index].role == "primary" for index in claiming)
    bound = {"bound": overall_error(trial)}
    yield Finding(
        d.testing == "none" and len(trial.family) > 1 and not co_primary,
        "With testing: none each objective is tested at the whole level, so the family-wise error is not held: the "
        "chance of a false claim may be up to {bound:.3g}, one-sided. Use a strategy, such as sequence or holm.",
        "testing",
        bound,
        doubt="the levels are not adjusted for the number of objectives",
    )
    yield Finding(
        d.get("alpha_overall_exact", 0) > d.alpha * (1 + ALPHA_EXCESS),
        "Dunnett's level is for normal statistics with one variance in all arms. With these counts at their margins, "
        "the family-wise error is about {alpha_overall_exact:.2g}, one-sided, not {alpha:g}. Use testing: holm, which "
        "does not rest on the correlations.",
        "testing",
        doubt="Dunnett’s level does not hold the family-wise error for these counts",
    )
    apart = [index for index in claiming if index not in trial.family]
    if apart and len(claiming) > 1 and not co_primary:
        yield Finding(
            bound["bound"] > d.alpha * (1 + 1e-9),
            f"The testing strategy leaves out {escaped(listed([objectives[index].name for index in apart]))}, with "
            "a level of its own, so the family-wise error is not held at alpha: the chance of a false claim may be "
            "up to {bound:.3g}, one-sided.",
            objectives[apart[0]].path,
            bound,
        )
    for index in claiming:
        objective = objectives[index]
        yield Finding(
            objective.chances_to_be_wrong > 1,
            f"The objective {escaped(objective.name)} needs only {objective.needed} of its {len(objective.tests)} "
            "tests, "
            "and nothing is adjusted for that choice, so the family-wise error is not held: the chance of claiming it "
            "falsely may be up to {bound:.3g}, one-sided. To hold it, give the objective testing: holm.",
            f"{objective.path}.at_least",
            {"bound": np.minimum(trial.full_level(index) * objective.chances_to_be_wrong, 1)},
            doubt=f"for {objective.name}, the level is not adjusted for the choice among its tests",
        )
