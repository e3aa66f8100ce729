"""Cases and subjects for a test of the hazard ratio, with or without group sequential looks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from vebatch.designs import (
    ALPHA_EXCESS,
    POWER_GAP,
    POWER_SHORTFALL,
    RATES,
    Finding,
    Inputs,
    Outcome,
    Plan,
    Row,
    ZBounds,
    _Rehearsal,
    _Suspicion,
)
from vebatch.procedures.case_driven import _log_rank
from vebatch.procedures.case_driven._dated_design import stops_at_date
from vebatch.procedures.case_driven._looks import Looks, first_of
from vebatch.procedures.case_driven._score_splits import as_inputs, one_look_chance, with_real_chances
from vebatch.procedures.case_driven._sequential_design import (
    MOST_CASES_WITH_LOOKS,
    RARE,
    increasing_cases,
    overspending,
    times_matter,
)
from vebatch.procedures.case_driven._split_rules import FLOOR, Unworkable
from vebatch.procedures.case_driven._timed_design import TimedDesign
from vebatch.simulation import _monitored, _staggered, case_driven, dated
from vebatch.stats import case_split, exact_binomial, group_sequential, hazard_ratio, mixture, normal
from vebatch.stats.arrays import Bools, Floats, Ints, scattered

_BETA_SLACK = 0.005
_ROUNDED_LEVELS = 0.002  # the share of alpha by which levels that a protocol has rounded may pass it
_MOST_CASES_SCANNED = 10_000_000
_DEPLETED = ("_power_with_depletion", "_alpha_with_depletion")
# What the exact figures' warnings say where the subjects' own may differ, by key: the message, and the doubt.
_IF_RARE = {
    "power": (
        "The formula gives a power of {formula:.4f}, but for a rare disease the exact power is {exact:.4f}.",
        "the formula may overstate the power, as it would for a rare disease",
    ),
    "alpha": (
        "For a rare disease the exact type I error is {alpha_exact:.3g}, above the one-sided level of {alpha:g} by "
        "more than a fifth.",
        "the type I error may be above the significance level, as it would be for a rare disease",
    ),
}


class HazardRatio(TimedDesign):
    effect = RATES
    alpha_remedy = "Use the procedure exact_cases, whose test holds its level."
    columns = (
        *("target_power", "power", "power_exact", "cases", "cases_first", "cases_stable", "ve_margin", "ve", "alpha"),
        *("alpha_exact", "alpha_exact_obeyed", "inflation", "mean_cases_at_stop", "n_vaccine", "n_control"),
        *("n_total", "chance_of_cases", "chance_of_cases_in_all", "rate_control", "accrual", "follow_up"),
        *("loss_rate", "ve_observed_at_least", "alpha_harm", "prob_harm"),
        *("power_if_constant", "ve_average", "months_expected", "months_p10", "months_p90"),
    )

    def derive(self, d: Inputs) -> dict[str, Floats]:
        hazard = {"rate_control": -np.log1p(-d.p_control) / d.follow_up} if "p_control" in d else {}
        return hazard | super().derive(d.adding(hazard))

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if "p_control" in d:
            yield Finding(d.follow_up == 0, "p_control is the risk over follow_up, which is 0. Raise it.", "follow_up")
        by_power = "plan" in d and "futility_below" in d.plan.written
        for key, given in ((FLOOR, FLOOR in d), ("interim.futility_below", by_power)):
            yield Finding(
                given and not self.is_exact(d),
                f"{key} is a rule on the split of the cases, which the formula cannot allow for. "
                "Add calculation: exact to the design.",
                key,
            )
        if "plan" in d and "beta" in d.plan.written:
            yield Finding(
                "planned_cases" not in d.plan.written,
                "interim.beta is for a trial off schedule, with interim.planned_cases. Otherwise hazard_ratio spends "
                "1 minus the power. Remove it.",
                "interim.beta",
            )
            yield Finding(
                d.plan.written["beta"] >= 1 - d.alpha,
                "interim.beta leaves a power below alpha. Lower it.",
                "interim.beta",
            )
        if "plan" in d and "cases" in d:
            yield Finding(
                self.is_exact(d) & (d.cases > MOST_CASES_WITH_LOOKS),
                f"cases is {{cases:.0f}}, but with interim looks calculation: exact takes at most "
                f"{MOST_CASES_WITH_LOOKS:,}. Use calculation: formula.",
                "calculation",
            )

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from super().obstacles(d)
        if "plan" in d and "target_power" in d and not d.plan._follows_alpha:
            yield Finding(
                d.target_power <= ZBounds(d.plan).alpha_spent()[-1],
                "The power, {target_power:g}, is not above the type I error of the looks' levels. Lower those.",
                "interim",
            )

    def formula(self, d: Inputs, cases: Floats) -> Floats:
        """With looks, the power of one look at the deflated cases, which meets the target just when the design does."""
        return normal.cdf(_log_rank.z_of_power(d, cases / d.get("inflation", 1)))

    def power(self, d: Inputs, cases: Floats) -> Floats:
        if not self.is_exact(d):
            return self.formula(d, cases)
        if "plan" in d:
            return np.array([_exact_power_with_looks(row) for row in d.adding({"cases": cases}).rows()])
        return one_look_chance(d, cases, d.ve)

    def compute(self, d: Inputs) -> Outcome:
        if "plan" in d and "target_power" in d:
            designs, kinds = _log_rank.designs(d)
            d = d.adding({"inflation": np.array([design.inflation for design in designs], dtype=float)[kinds]})
        return super().compute(d)

    def find_cases(self, d: Inputs) -> Outcome:
        by_formula = super().find_cases(d.choosing(calculation="formula"))
        if not self.is_exact(d):
            return by_formula
        least, most = (len(d.plan.information), MOST_CASES_WITH_LOOKS) if "plan" in d else (1, _MOST_CASES_SCANNED)
        return self.scan_cases(d, by_formula.columns["cases"], least, most)

    def measure(self, d: Inputs) -> Outcome:
        """Adds the exact figures of the score test of the split, which the log-rank test is for a rare disease."""
        outcome = super().measure(d)
        columns = {"power_exact": np.full(len(d), np.nan), "alpha_exact": np.full(len(d), np.nan), **outcome.columns}
        if "plan" not in d:
            columns["power_exact"], columns["alpha_exact"] = (
                one_look_chance(d, d.cases, ve) for ve in (d.ve, d.ve_margin)
            )
        overstated = columns["power"] - columns["power_exact"] > POWER_GAP
        columns["power_corrected"] = np.where(overstated, columns["power_exact"], np.nan)
        return replace(outcome, columns=columns)

    def chances_of_design(self, design: Row, ve: Floats) -> Floats:
        if self.is_exact(design):
            return super().chances_of_design(design, ve)
        if "plan" not in design:
            return normal.cdf(_log_rank.z_of_power(Row(design, ve=ve), design.cases))
        bounds, information = _log_rank.design(design), design.plan.information
        drifts = (float(_log_rank.drift(Row(design, ve=one), bounds.inflation or 1)) for one in ve.tolist())
        crossings = (
            group_sequential.crossing(information, bounds.success, _log_rank.futility(design.plan, bounds), drift)
            for drift in drifts
        )
        return np.array([min(crossing.success.sum(), 1) for crossing in crossings])

    def split_bounds(self, row: Row) -> tuple[Ints, Ints, Ints]:
        splits = _log_rank.splits(row)
        return splits.cases, splits.success, splits.futility

    def enumerated_at_date(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """The mean of the power at each number of cases. Counts set against the groups' first sizes would mislead."""
        null, share = (case_split.case_share(ve, control / vaccine) for ve in (d.ve_margin, d.ve))
        critical = normal.critical_value(d.alpha)

        def power(at: int, cases: Floats) -> Floats:
            bound = case_split.last_count_passing(cases, null[at], critical[at])
            return np.where(cases > 0, exact_binomial.at_most(bound, cases.astype(np.int64), share[at]), 0)

        return mixture.averaged_over_sum(power, *self.counts(d, vaccine, control))

    def power_at_date(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """The formula takes the expected cases."""
        if self.is_exact(d):
            return self.enumerated_at_date(d, vaccine, control)
        chances = self.yields(d)
        cases = vaccine * chances[0] + control * chances[1]
        return normal.cdf(hazard_ratio.z_of_power(d.method, cases, d.ve, d.ve_margin, control / vaccine, d.alpha))

    def errors_at_date(self, d: Inputs) -> dict[str, Floats]:
        power = self.enumerated_at_date(d, d.n_vaccine, d.n_control)
        return {"power_exact": power, "alpha_exact": self.alpha_at_date(d)}

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        if "n_vaccine" in d:
            d = d.adding(dict(zip(_DEPLETED, self._with_depletion(d), strict=True)))
        return super().cautions(d)

    def exact_cautions(self, d: Inputs) -> Iterator[Finding]:
        """The exact figures are for a rare disease. Where the subjects' own may differ, they only raise a suspicion."""
        d, apart = _as_judged(d), np.zeros(len(d), dtype=bool)
        if "n_vaccine" in d:
            power, alpha = self._with_depletion(d)
            apart = np.maximum(*self.yields(d)) > RARE
            apart |= (np.abs(power - d.power_exact) > POWER_SHORTFALL / 4) | (alpha > d.alpha_exact * (1 + 1e-9))
        for caution in super().exact_cautions(d):
            yield replace(caution, where=caution.rows(d) & ~apart)
            message, doubt = _IF_RARE[caution.key]
            message += " That of these subjects may differ. Check it by simulation."
            yield _Suspicion(caution.rows(d) & apart, message, caution.key, caution.values, doubt=doubt)

    def _with_depletion(self, d: Inputs) -> tuple[Floats, Floats]:
        """Roughly the power and the type I error as cases leave their groups; NaN for a common disease."""
        if _DEPLETED[0] in d:
            return d[_DEPLETED[0]], d[_DEPLETED[1]]
        if stops_at_date(d):
            return np.full(len(d), np.nan), np.full(len(d), np.nan)
        tried = d.get("audited", False) & (d.cases <= MOST_CASES_WITH_LOOKS) & (np.maximum(*self.yields(d)) <= RARE)
        splits = [_log_rank.splits(row) for row in d.take(tried).rows()]
        return (
            scattered(np.array([np.nan if "ve_average" in d else own.power_with_depletion() for own in splits]), tried),
            scattered(np.array([own.alpha_with_depletion() for own in splits]), tried),
        )

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().approximation_cautions(d)
        d = _as_judged(d)
        if "plan" in d and not d.plan._follows_alpha:
            spent = ZBounds(d.plan).alpha_spent()
            over = spent[-1] > d.alpha * (1 + _ROUNDED_LEVELS)
            yield overspending(d, over, lambda row: spent, " by the normal approximation")
        if "plan" in d and d.plan._stated("beta"):
            yield _beta_overspent(d)
        yield from self.common_disease(d)
        if "n_vaccine" in d and not stops_at_date(d):
            power, alpha = self._with_depletion(d)
            yield _Suspicion(
                (d.power - d.power_exact <= POWER_SHORTFALL)
                & (np.maximum(d.power, d.power_exact) - power > POWER_SHORTFALL),
                "Controls become cases sooner, which leaves the vaccine group more of the later cases. With these "
                "subjects the power may be about {lower:.3f}. Plan a few cases more, and check by simulation.",
                values={"lower": power},
                doubt="as cases leave their groups, the power may fall below this figure",
            )
            yield _Suspicion(
                alpha > d.alpha_exact * (1 + ALPHA_EXCESS),
                "A split of the cases misses the bound so narrowly that it may pass once earlier cases have left their "
                "groups. The type I error could then be up to about {higher:.2g}, not {alpha_exact:.3g}. Plan a case "
                "or two more, or use the procedure exact_cases.",
                values={"higher": alpha},
                doubt="as cases leave their groups, one more split may pass the bound and raise the type I error",
            )

    def looks(self, row: Row) -> Looks:
        """Bounds are set at the planned information; the splits are where the log-rank statistic passes them."""
        increasing_cases(row)
        return first_of(self._laid_out(as_inputs(row)))

    def _all_looks(self, d: Inputs) -> tuple[Looks | None, Any]:
        if type(self).looks is HazardRatio.looks and len(d) and _log_rank.go_together(d):
            return self._laid_out(d), np.full(len(d), "", dtype=object)
        return super()._all_looks(d)

    def _all_bounds(self, d: Inputs) -> tuple[Ints, Ints, Ints]:
        if type(self).split_bounds is HazardRatio.split_bounds and _log_rank.go_together(d):
            return _log_rank.all_splits(d, *_log_rank.z_bounds(d, *_log_rank.designs(d)))
        return super()._all_bounds(d)

    def _laid_out(self, d: Inputs) -> Looks:
        designs, kinds = _log_rank.designs(d)
        success, futility = _log_rank.z_bounds(d, designs, kinds)
        inflation = np.array([design.inflation or np.nan for design in designs])[kinds]
        drifts = _log_rank.drift(d, np.nan_to_num(inflation, nan=1))
        won, lost, spent, obeyed = _log_rank.normal_chances(d, success, futility, drifts)
        cases, success_at_most, futility_at_least = _log_rank.all_splits(d, success, futility)
        looks = Looks(
            cases=cases,
            information=np.broadcast_to(d.plan.information, cases.shape),
            success_at_most=success_at_most,
            futility_at_least=futility_at_least,
            z_success=np.where(np.isinf(success) & _may_lack_bounds(d.plan), np.nan, success),
            z_futility=np.where(np.isfinite(futility), futility, np.nan),
            success=won,
            futility=lost,
            false_success=spent,
            false_success_obeyed=obeyed,
            columns={"inflation": inflation},
        )
        listed = cases[:, -1] <= MOST_CASES_WITH_LOOKS
        return with_real_chances(looks, d, listed, exact=self.is_exact(d)) if listed.any() else looks

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        if _monitored.is_needed(row):
            return _monitored.log_rank_trials(row, rng, trials)
        return (dated.log_rank_trials if stops_at_date(row) else case_driven.log_rank_trials)(row, rng, trials)

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """The generator that draws entry and losses knows only z bounds."""
        other_rules = FLOOR in row or ("plan" in row and "futility_below" in row.plan.written)
        return [] if other_rules and times_matter(row) else super()._rehearsals(row)

    def _rejects_among_subjects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        if times_matter(row):
            return _staggered.trials(row, _staggered.by_log_rank, rng, trials)
        return _monitored.log_rank_trials(row, rng, trials)

    def _terms_of_exact_power(self, row: Row) -> str:
        return " for a rare disease" * (row.get("expected_cases_control", 0) > RARE * row.get("n_control", np.inf))

    def draws(self, row: Row) -> float:
        if stops_at_date(row):
            return dated.draws(row)
        if _monitored.is_needed(row):
            return _monitored.draws(row)
        return 20 * row.cases if "n_vaccine" in row else 1


def _beta_overspent(d: Inputs) -> Finding:
    """Futility bounds are set by the formula, and the splits that they come to may stop far more trials."""
    stated = np.array(d.plan._stated("beta")[:-1])
    values = {name: np.zeros(len(d)) for name in ("look", "real", "stated")}
    for index in np.flatnonzero(d.get("audited", False) & (d.cases <= MOST_CASES_WITH_LOOKS)).tolist():
        real = _log_rank.splits(row := d.row(index)).crossing(row.ve).futility[:-1].cumsum()
        for look in np.flatnonzero(real > stated * (1 + ALPHA_EXCESS) + _BETA_SLACK)[:1]:
            values["look"][index], values["real"][index], values["stated"][index] = look + 1, real[look], stated[look]
    return Finding(
        values["look"] > 0,
        "The futility bounds come from the normal approximation. By enumeration they stop {real:.3f} of trials by look "
        "{look:.0f} at the assumed efficacy, not the {stated:g} stated. Use the procedure exact_cases.",
        "interim.beta_spending",
        values,
        doubt="the futility bounds spend more of the type II error than is stated",
    )


def _as_judged(d: Inputs) -> Inputs:
    """Binding bounds are judged by the type I error with futility obeyed."""
    if "plan" in d and d.plan._binds:
        return d.adding({"alpha_exact": d.get("alpha_exact_obeyed", d.alpha_exact)})
    return d


def _exact_power_with_looks(row: Row) -> float:
    try:
        return float(_log_rank.splits(row).crossing(row.ve).success.sum())
    except Unworkable:
        return 0.0


def _may_lack_bounds(plan: Plan) -> bool:
    """Whether the study itself can leave a look without a bound for success."""
    return bool(plan.written.get("alpha_spending") == "none" or not plan._follows_alpha)
