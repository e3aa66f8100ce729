"""The exact conditional binomial test of the case split (Chan and Bohidar 1998), with or without interim looks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from vebatch.designs import ALPHA_EXCESS, POWER_SHORTFALL, Finding, Inputs, Outcome, Plan, Row, _Suspicion
from vebatch.procedures.case_driven import _calendar
from vebatch.procedures.case_driven._dated_design import stops_at_date
from vebatch.procedures.case_driven._sequential_design import (
    MOST_CASES_WITH_LOOKS,
    Looks,
    increasing_cases,
    overspending,
    times_matter,
)
from vebatch.procedures.case_driven._split_rules import FLOOR, Unworkable, futility_by_power, tightened
from vebatch.procedures.case_driven._timed_design import TimedDesign
from vebatch.simulation import _monitored, _staggered, case_driven, dated
from vebatch.stats import enumeration, exact_binomial, exact_looks, exact_power, normal
from vebatch.stats.arrays import Bools, Floats, Ints, scattered
from vebatch.stats.case_split import case_share, ve_at_share

_REFINEMENTS = 100


class ExactCases(TimedDesign):
    most_cases = 10_000_000
    columns = (
        *("target_power", "power", "cases", "cases_first", "cases_stable", "success_at_most", "ve_success"),
        *("ve_margin", "ve", "alpha", "alpha_attained", "alpha_futility_obeyed", "inflation", "mean_cases_at_stop"),
        *("ve_observed_at_least", "alpha_harm", "prob_harm"),
        *("power_if_constant", "ve_average", "months_expected", "months_p10", "months_p90"),
        *("n_vaccine", "n_control", "n_total", "chance_of_cases", "chance_of_cases_in_all", "p_control"),
        *("rate_control", "accrual", "follow_up", "loss_rate"),
    )

    def is_exact(self, d: Inputs | Row) -> bool:
        return True

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if "plan" in d and "cases" in d:
            too_many = (
                f"cases is {{cases:.0f}}, but with interim looks the limit is {MOST_CASES_WITH_LOOKS:,}. "
                "Use hazard_ratio."
            )
            yield Finding(d.cases > MOST_CASES_WITH_LOOKS, too_many, "cases")

    def power(self, d: Inputs, cases: Floats) -> Floats:
        if "plan" in d:
            return _powers_with_looks(d.adding({"cases": cases}))
        if FLOOR in d:
            return exact_binomial.at_most(_only_bound(d, cases), cases.astype(np.int64), _shares(d)[1])
        return exact_binomial.power(cases.astype(np.int64), *_shares(d), d.alpha)

    def find_cases(self, d: Inputs) -> Outcome:
        """Power is a sawtooth in the cases, so each scenario is scanned."""
        pairs = _cases_for_one_look(d, d.target_power)
        if "plan" not in d and FLOOR not in d:
            return self.crossings_found(d, pairs, 1, self.most_cases)
        guesses = np.array([first or MOST_CASES_WITH_LOOKS for first, _ in pairs], dtype=float)
        return self.scan_cases(d, guesses, len(d.plan.information) if "plan" in d else 1, MOST_CASES_WITH_LOOKS)

    def measure(self, d: Inputs) -> Outcome:
        outcome = super().measure(d)
        if "plan" in d:
            inflation = _inflation(d, d.get("target_power", outcome.columns["power"]))
            return replace(outcome, columns={**outcome.columns, "inflation": inflation})
        cases, null = d.cases.astype(np.int64), _shares(d)[0]
        bound = _only_bound(d, d.cases)
        attained = {"alpha_attained": exact_binomial.at_most(bound, cases, null)}
        hopeless = Finding(
            bound < 0,
            "With so few cases, {cases:.0f} in all, no split is significant, not even one with no vaccine case.",
            "cases",
        )
        return Outcome({**outcome.columns, **attained, **_winning_split(d, bound, cases)}, notes=[hopeless])

    def looks(self, row: Row) -> Looks:
        cases, success, futility = _bounds(row)
        null, share = _shares(row)
        assumed = exact_looks.crossing(cases, success, futility, share)

        def z_of(counts: Ints) -> Floats:
            z = normal.critical_value(exact_binomial.at_most(np.clip(counts, 0, cases), cases, null))
            return np.where((counts >= 0) & (counts < cases), z, np.nan)

        return Looks(
            cases=cases,
            information=cases / cases[-1],
            success_at_most=success,
            futility_at_least=futility,
            z_success=z_of(success),
            z_futility=np.append(z_of(futility)[:-1], np.nan),
            success=assumed.success,
            futility=assumed.futility,
            false_success=exact_looks.crossing(cases, success, None, null).success,
            false_success_obeyed=exact_looks.crossing(cases, success, futility, null).success,
            columns={name: float(values[-1]) for name, values in _winning_split(row, success, cases).items()},
        )

    def split_bounds(self, row: Row) -> tuple[Ints, Ints, Ints]:
        if "plan" in row:
            return _bounds(row)
        cases = np.array([int(row.cases)])
        return cases, _only_bound(row, cases), cases + 1

    def enumerated_at_date(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        null = case_share(d.ve_margin, control / vaccine)
        return enumeration.chance(_split_wins, *self.counts(d, vaccine, control), null, d.alpha)

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        """The test is exact, so few cases are no worry; bounds that were given may still overspend."""
        if "plan" in d:
            # Binding bounds are judged with futility obeyed.
            level = d.alpha_futility_obeyed if d.plan._binds else d.alpha_attained
            yield overspending(d, level > d.alpha * (1 + 1e-9), self._alpha_spent)
        yield Finding(
            stops_at_date(d) and d.get("alpha_attained", np.nan) > d.alpha * (1 + ALPHA_EXCESS),
            "The type I error is {alpha_attained:.3g}, above alpha {alpha:g}, as the test compares the cases with the "
            "numbers randomised and not with the times at risk. Use the procedure hazard_ratio.",
            doubt="the test takes no account of the times at risk, and exceeds its significance level",
        )
        if not stops_at_date(d):  # where the subjects' own counts are enumerated, however common the disease
            yield from self.common_disease(d)
            yield from self._depletion(d)

    def _depletion(self, d: Inputs) -> Iterator[Finding]:
        """Near the margin, even a rare disease thins the controls enough to matter."""
        if "rate_control" not in d or "n_vaccine" not in d:
            return
        tried = d.get("audited", False) & (d.cases <= MOST_CASES_WITH_LOOKS)
        tried &= ~np.any([common.rows(d) for common in self.common_disease(d)], axis=0)

        def lost(row: Row) -> float:
            efficacies = np.array([_calendar.ve_of_the_split(row), row.get("ve_average", row.ve)])
            return float(np.diff(self.chances_of_design(row, efficacies)).item())

        gap = scattered(np.array([lost(row) for row in d.take(tried).rows()]), tried)
        yield _Suspicion(
            gap > POWER_SHORTFALL,
            "Controls fall ill sooner, which leaves the vaccine group more of the later cases. With these subjects the "
            "power may be about {lower:.3f}. Plan more cases.",
            values={"lower": d.power - gap},
            doubt="as those who fall ill leave their groups, the power may fall below this figure",
        )

    def _facts(self, study: Row) -> Row:
        others = "harm" in study.sections or study.has(FLOOR)
        case_by_case = _monitored.has_such_rules(study.sections.get("interim", {}), others)
        return Row(drawn_from_subjects=case_by_case and study.has("n_vaccine"))

    def _alpha_spent(self, row: Row) -> Floats:
        looks = self.looks(row)
        return (looks.false_success_obeyed if row.plan._binds else looks.false_success).cumsum()

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        if _monitored.is_needed(row):
            return _monitored.split_trials(row, rng, trials)
        return (dated.split_trials if stops_at_date(row) else case_driven.split_trials)(row, rng, trials)

    def _rejects_among_subjects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        if times_matter(row):
            return _staggered.trials(row, _staggered.by_split, rng, trials)
        if "rate_control" not in row:
            # Cases fall by the groups' hazards, whose ratio is not that of the attack rates.
            row = Row(row, ve=1 - np.log1p(-row.p_control * (1 - row.ve)) / np.log1p(-row.p_control))
        return _monitored.split_trials(row, rng, trials)

    def draws(self, row: Row) -> float:
        if _monitored.is_needed(row):
            return _monitored.draws(row)
        return dated.draws(row) if stops_at_date(row) else 1


def _only_bound(d: Inputs | Row, cases: Floats | Ints) -> Ints:
    """For success, without interim looks."""
    return tightened(d, cases, exact_binomial.critical_count(cases.astype(np.int64), _shares(d)[0], d.alpha))


def _split_wins(vaccine: Floats, control: Floats, share_null: Floats, alpha: Floats) -> Bools:
    p_value = exact_binomial.at_most(vaccine.astype(np.int64), (vaccine + control).astype(np.int64), share_null)
    return p_value <= alpha * (1 + exact_binomial.TIE)


def _shares(d: Inputs | Row) -> tuple[Any, Any]:
    """The vaccine group's share of the cases at the margin, and at the assumed efficacy."""
    controls = d.allocation.second_per_first
    return case_share(d.ve_margin, controls), case_share(d.ve, controls)


def _cases_for_one_look(d: Inputs, power: Floats) -> list[tuple[int | None, int | None]]:
    null, share = _shares(d)
    needed = exact_binomial.cases_needed_by_each(null, share, d.alpha, power, ExactCases.most_cases)
    return [(one.first, one.stable) for one in needed]


def _inflation(d: Inputs, power: Floats) -> Floats:
    if FLOOR in d:
        return np.full(len(d), np.nan)  # The cases that the floor asks for are no cost of the looks.
    if len(d.plan.information) == 1:
        return np.ones(len(d))
    comparable = (d.alpha < power) & (power < 1 - 1e-9)
    first, stable = np.array(_cases_for_one_look(d.take(comparable), power[comparable]), dtype=float).reshape(-1, 2).T
    return d.cases / scattered(first if d.crossing == "first" else stable, comparable)


def _winning_split(d: Inputs | Row, bound: Ints, cases: Ints) -> dict[str, Floats]:
    count = np.where(bound >= 0, bound, np.nan)
    return {"success_at_most": count, "ve_success": ve_at_share(count / cases, d.allocation.second_per_first)}


def _powers_with_looks(d: Inputs) -> Floats:
    """0 where the looks cannot be laid out."""
    plan, (null, share) = d.plan, _shares(d)
    spends_beta = "beta_spending" in plan.written
    beta = plan._beta or 1 - d.get("target_power", np.nan)
    one_by_one = FLOOR in d or plan._binds or (plan.has_futility and not spends_beta)
    if not len(d) or one_by_one or (spends_beta and np.isnan(beta).any()):
        return np.array([_power_with_looks(row) for row in d.rows()])
    laid_out = [_layout(plan, *key) for key in zip(d.cases.tolist(), null.tolist(), d.alpha.tolist(), strict=True)]
    workable = np.array([layout is not None for layout in laid_out])
    power = np.zeros(len(d))
    if workable.any():
        cases, success = np.array([layout for layout in laid_out if layout is not None]).swapaxes(0, 1)
        totals = zip(d.cases[workable].tolist(), np.broadcast_to(beta, len(d))[workable].tolist(), strict=True)
        spent = np.array([_beta_spent(plan, *key) for key in totals]) if spends_beta else None
        power[workable] = exact_power.of_success(cases, success, cases + 1, share[workable], spent)
    return power


def _power_with_looks(row: Row) -> float:
    try:
        return float(exact_looks.crossing(*_bounds(row), _shares(row)[1]).success.sum())
    except Unworkable:
        return 0.0


@lru_cache(maxsize=MOST_CASES_WITH_LOOKS)
def _layout(plan: Plan, final: float, null: float, alpha: float) -> Ints | None:
    """The looks' cases and success bounds, which rows with one null hypothesis share. None if two looks clash."""
    cases = plan.cases(final)
    if np.any(cases[1:] <= cases[:-1]):
        return None
    if spend := plan.spending("alpha"):
        success = exact_looks.success_bounds(cases, null, spend(alpha, cases / cases[-1]))
    elif levels := plan.written.get("nominal_alpha"):
        counts = exact_binomial.critical_count(cases, null, np.where(levels, levels, 0.5))
        success = np.where(levels, counts, -1)
    elif posterior := plan.written.get("posterior"):
        success = exact_looks.posterior_bounds(
            cases, null, tuple(posterior["prior"]), np.array(posterior["thresholds"])
        )
    else:
        success = np.array(plan.written["success_at_most"])
    return np.array([cases, success])


@lru_cache(maxsize=MOST_CASES_WITH_LOOKS)
def _beta_spent(plan: Plan, final: float, beta: float) -> Floats:
    cases, spend = plan.cases(final), plan.spending("beta")
    assert spend is not None
    return spend(min(max(beta, 1e-15), 1 - 1e-9), cases / cases[-1])


def _bounds(row: Row) -> tuple[Ints, Ints, Ints]:
    """The cases, the success bound and the futility bound at each look."""
    cases, written = increasing_cases(row), row.plan.written
    layout = _layout(row.plan, row.cases, float(_shares(row)[0]), row.alpha)
    assert layout is not None
    success = tightened(row, cases, layout[1].copy())
    if row.plan._binds:
        success, futility = _binding(row, cases)
    elif "beta_spending" in written:
        futility = _spent_futility(row, cases, success)
    elif "futility_below" in written:
        futility = futility_by_power(row, cases, success)
    else:
        futility = row.plan.given_futility(cases)
    for look in np.flatnonzero(futility <= success)[:1]:
        raise Unworkable(
            f"At look {look + 1} the bounds cross: success with at most {success[look]} vaccine cases, futility with "
            f"at least {futility[look]}. Raise interim.futility_at_least."
        )
    return cases, success, futility


def _binding(row: Row, cases: Ints) -> tuple[Ints, Ints]:
    """Without a stated beta, it rises from the type II error of one look until it covers that of the bounds."""
    (null, share), spend = _shares(row), row.plan.spending("alpha")
    alpha_spent = spend(row.alpha, cases / cases[-1])
    stated = row.plan._beta or (1 - row.target_power if "target_power" in row else None)
    beta = stated or 1 - exact_binomial.power_envelope(int(cases[-1]), null, share, alpha_spent[-1])[1]
    for _ in range(_REFINEMENTS):
        beta_spent = _beta_spent(row.plan, row.cases, beta)
        success, futility = exact_looks._binding_bounds(cases, null, share, alpha_spent, beta_spent)
        success = tightened(row, cases, success)
        if stated or (found := 1 - exact_looks.crossing(cases, success, futility, share).success.sum()) <= beta:
            break
        beta = found
    return success, np.append(futility[:-1], success[-1] + 1)


def _spent_futility(row: Row, cases: Ints, success: Ints) -> Ints:
    """Without a stated beta, spends the type II error that the bounds then have: it rises until they settle."""
    if (planned := row.plan.as_planned) is not row.plan:
        futility = _bounds(Row(row, plan=planned, cases=planned.written["cases"][-1]))[2]
        return np.append(futility[:-1], success[-1] + 1)
    share = _shares(row)[1]

    def bounds(beta: float) -> Ints:
        return exact_looks.futility_bounds(cases, success, share, _beta_spent(row.plan, row.cases, beta))

    if row.plan._beta or "target_power" in row:
        return bounds(row.plan._beta or 1 - row.target_power)
    futility = cases + 1
    for _ in range(_REFINEMENTS):
        previous, futility = futility, bounds(1 - exact_looks.crossing(cases, success, futility, share).success.sum())
        if np.array_equal(previous, futility):
            break
    return futility
