"""Case-driven designs that may have interim looks, and the table that a monitoring committee works from."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.designs import (
    ALPHA_EXCESS,
    POWER_GAP,
    RATES,
    CaseDesign,
    Finding,
    Inputs,
    Outcome,
    Place,
    Plan,
    Prepared,
    Promise,
    Row,
    _Rehearsal,
    _Suspicion,
)
from vebatch.designs.sketches import Sketch, TableLines
from vebatch.procedures.case_driven import _calendar, _committee, _looks
from vebatch.procedures.case_driven._looks import Looks as Looks
from vebatch.procedures.case_driven._split_rules import FLOOR, Unworkable
from vebatch.simulation import _monitored
from vebatch.stats import exact_binomial, exact_power, hazard_ratio
from vebatch.stats.arrays import Bools, Floats, Ints, scattered
from vebatch.stats.case_split import case_share

MOST_CASES_WITH_LOOKS = 20_000  # that are enumerated
_MARKED_LOOKS = 10  # beyond which the bounds are drawn as counts
_POWER_LOST_TO_HARM = 0.005  # that is worth a warning
RARE = 0.1  # a group's chance of becoming a case, beyond which the split of the cases is not binomial
# Of one simulated trial, in random numbers. A subject's is for drawing, and again for each look.
_COST_OF_A_CASE, _COST_OF_A_SUBJECT = 0.5, 1
# A type I error that keeps to the level harms no claim, so a gap from the enumerated one must be a quarter to be warned
# of. A fifth is all but never, and 30% all but always.
_MISSTATED, _MISSTATED_BLUR = 0.25, 0.2
_TELLABLE = 0.01  # the share of alpha below which a type I error is too small to check by simulation


class SequentialDesign(CaseDesign):
    """A subclass also gives `looks`. Where the study has an `interim:` section, `d.plan` holds it."""

    @abstractmethod
    def looks(self, row: Row) -> Looks: ...

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        taken = self.schema.sections.get("interim", {}).get("properties", ())
        plan = {"plan": Plan.checked(sections["interim"], places, taken)} if "interim" in sections else {}
        harm = {"harm_rule": _committee.HarmRule.checked(sections["harm"], places)} if "harm" in sections else {}
        return Prepared({**plan, **harm})

    def working(self, d: Inputs) -> Inputs:
        """Levels that the looks state become one-sided too. A trial says in `stated_sides` how they were meant."""
        if "plan" in d and d.get("stated_sides", d.get("sides")) == 2:
            d = d.choosing(plan=d.plan._one_sided, stated_sides=1)
        return super().working(d)

    def derive(self, d: Inputs) -> dict[str, Floats]:
        derived = super().derive(d) | RATES.derive(d)
        if "plan" in d and "cases" in d.plan.written and "cases" not in d:
            derived["cases"] = np.full(len(d), float(d.plan.written["cases"][-1]))
        return derived

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if "follow_up" in d:
            yield Finding(
                d.follow_up + d.accrual == 0,
                "follow_up and accrual are both 0, so no case can occur. Raise one.",
                "follow_up",
            )
        if "plan" in d and d.plan.written.get("futility_below", {}).get("assuming") == "design":
            yield Finding(
                d.solve_for == self.effect.key,
                "assuming: design rests on the design's efficacy, which is left out here. Solve for power, or use "
                "assuming: observed.",
                "interim.futility_below.assuming",
            )
        if "plan" in d and "cases" in d.plan.written:
            final = d.plan.written["cases"][-1]
            yield Finding(
                d.solve_for == "sample_size",
                "interim.cases fixes the number of cases, which solve_for: sample_size finds. "
                "Give interim.information, or solve for power.",
                "interim.cases",
            )
            yield Finding(
                d.solve_for == self.effect.key and {"planned_cases", "beta_spending"} <= d.plan.written.keys(),
                "The futility bounds that interim.planned_cases keeps rest on the design's efficacy, which is left "
                "out here. Solve for power or, in exact_cases, give the bounds as interim.futility_at_least.",
                "interim.planned_cases",
            )
            yield Finding(
                d.cases != final, f"cases is {{cases:.0f}}, but interim.cases ends at {final}. Remove cases.", "cases"
            )

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats] | None:
        if "rate_control" not in d:
            return super().cases_per_subject(d)
        timing = d.get("loss_rate", 0.0), d.accrual, d.follow_up
        return hazard_ratio.case_chance(d.rate_vaccine, *timing), hazard_ratio.case_chance(d.rate_control, *timing)

    def split_bounds(self, row: Row) -> tuple[Ints, Ints, Ints]:
        """The cases at each look, the most vaccine cases that succeed, and the fewest that are futile."""
        raise NotImplementedError

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """The bounds are part of the design; a scenario with another level or margin has them set by the same rule."""
        if type(self).split_bounds is SequentialDesign.split_bounds:
            return None
        fields = self.schema.fields
        design = Row(design, **{key: d[key] for key in d.shared if fields.get(key, {}).get("x-role") == "test"})
        power, plan = np.full(len(d), np.nan), design.get("plan")
        keys = [key for key in ("alpha", "ve_margin", FLOOR) if key in d]
        tests = np.column_stack([d[key] for key in keys])
        for test in np.unique(tests, axis=0):
            tried = Row(design, **dict(zip(keys, test.tolist(), strict=True)))
            if plan and (
                (tried.alpha != design.alpha and not plan._follows_alpha)
                or (tried.ve_margin != design.ve_margin and "success_at_most" in plan.written)
            ):
                continue  # These bounds cannot be set again, and would be no test of that hypothesis.
            which = (tests == test).all(axis=1)
            efficacies, back = np.unique(d.ve[which], return_inverse=True)
            with suppress(Unworkable):
                power[which] = self.chances_of_design(tried, efficacies)[back]
        return power

    def chances_of_design(self, design: Row, ve: Floats) -> Floats:
        """Of success, at each of these efficacies."""
        cases, success, futility = self.split_bounds(design)
        shares = case_share(ve, design.allocation.second_per_first)
        if len(cases) == 1:
            return exact_binomial.at_most(success, cases, shares)
        return exact_power.of_success(cases, success, futility, shares)

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from super().obstacles(d)
        if FLOOR in d and d.solve_for == "sample_size":
            yield Finding(
                (d[FLOOR] >= d.ve) & (d.target_power > 0.5),
                "The assumed efficacy, {ve:g}, is not above ve_observed_at_least, so a large trial has at best about "
                "an even chance of showing that much at a look. Lower the floor, or assume a higher efficacy.",
                FLOOR,
            )
        if "plan" in d and "target_power" in d:
            yield Finding(
                d.target_power <= d.alpha, "The power, {target_power:g}, is not above alpha. Raise it.", "power"
            )
            for spent in (d.plan._stated("beta") or [])[-2:-1]:
                yield Finding(
                    1 - d.target_power <= spent * (1 + 1e-9),
                    f"By look {len(d.plan.information) - 1}, interim.beta_spending spends {spent:g}, which leaves the "
                    "final analysis nothing for a power of {target_power:g}. Spend less, or lower the power.",
                    "interim.beta_spending",
                )

    def compute(self, d: Inputs) -> Outcome:
        outcome = super().compute(d)
        return self._monitored(d.adding(outcome.columns), outcome) if "plan" in d or "harm_rule" in d else outcome

    def _monitored(self, d: Inputs, outcome: Outcome) -> Outcome:
        """Adds the watch for harm and the committee's table, for the scenarios that have a design."""
        failed = np.any([np.zeros(len(d), dtype=bool), *(failure.rows(d) for failure in outcome.failures)], axis=0)
        rows = np.flatnonzero(~failed & (d.cases <= MOST_CASES_WITH_LOOKS))
        columns: dict[str, Floats] = {}
        tables: dict[str, Any] = {}
        reasons = np.full(len(d), "", dtype=object)
        if "harm_rule" in d:
            columns, tables = self._watched(d, rows, reasons)
        elif rows.size:
            tables["committee"] = _committee.table(d, rows, _committee.unwatched(*self._all_bounds(d.take(rows))))
        too_many = f"With harm, the limit is {MOST_CASES_WITH_LOOKS:,} cases. Remove harm."
        return replace(
            outcome,
            columns={**outcome.columns, **columns},
            failures=[
                *outcome.failures,
                Finding(reasons != "", "{reason}", "harm", {"reason": reasons}),
                Finding(("harm_rule" in d) & (d.cases > MOST_CASES_WITH_LOOKS), too_many, "harm"),
            ],
            tables={**outcome.tables, **tables},
        )

    def _watched(self, d: Inputs, rows: Ints, reasons: Any) -> tuple[dict[str, Floats], dict[str, Any]]:
        """The columns and tables with a rule for harm, whose looks differ from row to row. It fills in `reasons`."""
        columns = {name: np.full(len(d), np.nan) for name in ("alpha_harm", "prob_harm")}
        committees, harms = [], []
        for index in rows.tolist():
            row = d.row(index)
            try:
                bounds = _committee.with_harm(row, *self.split_bounds(row))
            except Unworkable as reason:
                reasons[index] = str(reason)
                continue
            committees.append(_committee.table(d, np.array([index]), _committee.Bounds(*np.array(bounds)[:, None])))
            chances, harm = _committee.harm_results(row, int(row.cases))
            harms.append({"row": np.full(len(harm["cases"]), index), **harm})
            for name, chance in chances.items():
                columns[name][index] = chance
        return columns, {"committee": _joined(committees), "harm": _joined(harms)} if harms else {}

    def _all_bounds(self, d: Inputs) -> tuple[Ints, Ints, Ints]:
        """`split_bounds`, with a line for each scenario."""
        cases, success, futility = np.array([self.split_bounds(row) for row in d.rows()]).swapaxes(0, 1)
        return cases, success, futility

    def _all_looks(self, d: Inputs) -> tuple[Looks | None, Any]:
        """The looks of the scenarios that have some, and for each scenario the reason why it has none, or no text."""
        found, reasons = [], np.full(len(d), "", dtype=object)
        for index, row in enumerate(d.rows()):
            try:
                found.append(self.looks(row))
            except Unworkable as reason:
                reasons[index] = str(reason)
        return _looks.stacked(found) if found else None, reasons

    def measure(self, d: Inputs) -> Outcome:
        if "plan" not in d:
            return super().measure(d)
        columns = {
            name: np.full(len(d), np.nan) for name in ("power", "alpha_attained", "inflation", "mean_cases_at_stop")
        }
        looks, reasons = self._all_looks(d)
        laid_out, tables = reasons == "", {}
        if looks:
            columns |= {name: scattered(values, laid_out) for name, values in _looks.summary(looks, d.plan).items()}
            tables["looks"] = _looks.table(looks, d.take(laid_out), np.flatnonzero(laid_out))
        return Outcome(columns, [Finding(~laid_out, "{reason}", "interim", {"reason": reasons})], tables=tables)

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().cautions(d)
        if "plan" in d and "planned_cases" in d.plan.written:
            yield Finding(
                "beta_spending" in d.plan.written and "beta" not in d.plan.written,
                "The futility bounds spend the type II error found at the planned cases, so they may not be those "
                "already used. If the trial was sized for a power, give 1 minus that power as interim.beta.",
                "interim.planned_cases",
            )
        if "plan" in d and (amounts := d.plan._stated("beta")):
            yield Finding(
                1 - d.power > amounts[-1] + 1e-6,
                f"The type II error is {{beta:.4f}} by look {len(amounts)}, above the {amounts[-1]:g} at which "
                "interim.beta_spending ends. Plan more cases, or raise that figure.",
                "interim.beta_spending",
                {"beta": 1 - d.power},
            )
        if "plan" in d and d.plan._binds:
            looks = np.array([self._look_without_evidence(row) for row in d.rows()], dtype=float)
            yield Finding(
                looks > 0,
                "The binding futility bounds stop so many trials that, at look {look:.0f}, an observed efficacy no "
                "better than the margin would succeed. Spend less of beta early, or remove interim.binding.",
                "interim.binding",
                {"look": looks},
                doubt="a bound for success lies at or below the margin",
            )
        if "harm_rule" in d:
            yield from self._harm_cautions(d)

    def _look_without_evidence(self, row: Row) -> int:
        """The first at which a split no better than the margin's succeeds, or 0."""
        cases, success, _ = self.split_bounds(row)
        lax = success >= cases * case_share(row.ve_margin, row.allocation.second_per_first)
        return int(lax.argmax() + 1) if lax.any() else 0

    def _harm_cautions(self, d: Inputs) -> Iterator[Finding]:
        rule, lost = d.harm_rule, np.zeros(len(d))
        yield Finding(
            d.cases < rule.last,
            f"harm.to is {rule.last}, but the trial ends at {{cases:.0f}} cases, and the watch for harm with it. Its "
            "bounds are still those of the whole span. Lower harm.to, to use all of harm.alpha.",
            "harm.to",
        )
        yield Finding(
            d.alpha_harm == 0,
            "No split of so few cases can signal harm, not even one with every case in the vaccine group. Raise "
            "harm.to or harm.alpha.",
            "harm",
        )
        for index in np.flatnonzero(d.prob_harm > _POWER_LOST_TO_HARM).tolist():
            row = d.row(index)
            bounds = _committee.with_harm(row, *self.split_bounds(row))
            ignored, obeyed = (one.as_assumed(row) for one in (bounds._replace(harm=bounds.cases + 1), bounds))
            lost[index] = ignored.success.sum() - obeyed.success.sum()
        yield Finding(
            lost > _POWER_LOST_TO_HARM,
            "The power takes no account of the watch for harm. If the trial stops at its bounds, the power is lower "
            "by {lost:.3f}. Allow for that, or lower harm.alpha.",
            "harm",
            {"lost": lost},
            doubt="stopping for harm would lower the power",
        )

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        drawn = dict(super().simulate(row, rng, trials))
        if "harm_rule" in row:
            drawn["simulated_alpha_harm"] = _monitored.harm_trials(_calendar.at_one_efficacy(row, 0.0), rng, trials)
            drawn["simulated_prob_harm"] = _monitored.harm_trials(row, rng, trials)
        return drawn

    def promises(self, row: Row) -> Iterator[Promise]:
        yield from super().promises(row)
        if "harm_rule" in row:
            level = row.harm_rule.alpha
            what = "chance of a false alarm of harm"
            yield Promise("simulated_alpha_harm", what, level, over=ALPHA_EXCESS * level, source="harm.alpha allows")
            yield Promise("simulated_prob_harm", "chance of harm", row.prob_harm, under=POWER_GAP, over=POWER_GAP)

    def _case_chances(self, d: Inputs) -> tuple[Floats, Floats] | None:
        """Of one subject of each group, in solved scenarios."""
        return self.cases_per_subject(d)

    def common_disease(self, d: Inputs) -> Iterator[Finding]:
        if (chances := self._case_chances(d)) is not None:
            yield _Suspicion(
                np.maximum(*chances) > RARE,
                f"More than {RARE:.0%} of a group are expected to become cases. The power and the type I error "
                "assume a rare disease, and are only approximate here. For a fixed follow-up, use the procedure "
                "risk_ratio.",
                doubt="the disease is not rare, so the power and the type I error are only approximate",
            )

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """The row's own subjects are drawn, and held to the figures for a rare disease as well as to alpha."""
        # With a timeline, the generator's numbers at risk are too rough to settle anything.
        if "timeline" in row or row.get("cases", 0) >= row.get("n_total", np.inf):
            return []
        usual = super()._rehearsals(row)
        if "n_vaccine" not in row:
            return usual
        return [_strictest(replace(one, way=f"{one.way} with these subjects"), row) for one in usual]

    def _rehearse(self, row: Row, column: str, rng: np.random.Generator, trials: int) -> Bools:
        """The type I error is with futility ignored unless it binds, as the figures that it is held to are."""
        if column == "simulated_alpha":
            row = self.under_null(row)
            if "plan" in row and not row.plan._binds:
                row["looks"] = [Row(look, z_futility=np.nan, futility_at_least=np.nan) for look in row.looks]
        return (self._rejects_among_subjects if _draws_subjects(row) else self.rejects)(row, rng, trials)

    def _cost_to_rehearse(self, row: Row) -> float:
        if not _draws_subjects(row):
            return self.draws(row)
        if times_matter(row):
            return float(_COST_OF_A_SUBJECT * row.n_total * (1 + len(row.get("looks", [row]))))
        return float(_COST_OF_A_CASE * row.cases)

    def _remedies(self, row: Row) -> tuple[str, str]:
        return "Plan more cases.", "Try a case or two more, or a lower alpha."

    def _rejects_among_subjects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return self.rejects(row, rng, trials)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        if "plan" not in lead:
            yield from super().sketches(lead)
        elif len(lead.plan.information) > _MARKED_LOOKS:
            bounds = {"success_at_most": "Success at or below", "futility_at_least": "Futility at or above"}
            yield TableLines("looks", "cases", bounds, "Cases in the vaccine group", "Stopping boundaries")
        else:
            bounds = {"ve_success": "Success at or above", "ve_futility": "Futility at or below"}
            guide = (lead.ve_margin.item(), "Margin")
            yield TableLines("looks", "cases", bounds, "Observed efficacy", "Stopping boundaries", guide)
        if "harm_rule" in lead and lead.alpha_harm.item() > 0:
            caption = "The fewest vaccine cases that signal harm"
            yield TableLines("harm", "cases", {"harm_at_least": "Harm"}, "Cases in the vaccine group", caption)


def times_matter(row: Row) -> bool:
    """Whether staggered entry or losses thin the groups by much more than the cases alone would show."""
    if "rate_control" not in row or not (row.accrual or row.get("loss_rate")):
        return False
    overrun = max(row.cases / (row.expected_cases_vaccine + row.expected_cases_control), 1)
    return bool(row.rate_control * max(1, 1 - row.ve_margin) * (row.accrual + row.follow_up) * overrun > RARE)


def _draws_subjects(row: Row) -> bool:
    return "n_vaccine" in row and "cases" in row


def _strictest(rehearsal: _Rehearsal, row: Row) -> _Rehearsal:
    """Held to the enumerated figure, where that claims more than the formula's power or the level does."""
    promise, source = rehearsal.promise, "enumeration gives for a rare disease"
    if promise.column == "simulated_power":
        if row.get("power_exact", 0) > promise.value:
            return replace(rehearsal, promise=replace(promise, value=row.power_exact, source=source))
        return rehearsal
    binds = "plan" in row and row.plan._binds
    names = ("alpha_exact_obeyed", "alpha_futility_obeyed") if binds else ("alpha_exact", "alpha_attained")
    attained = row.get(names[0], row.get(names[1], 0))
    if attained < promise.value * _TELLABLE or not attained * (1 + _MISSTATED) < promise.value + promise.over:
        return rehearsal
    return replace(
        rehearsal,
        promise=replace(promise, value=attained, over=_MISSTATED * attained, source=source),
        remedy="Quote the simulated figure, which is below or near the one-sided level of {alpha:g}.",
        graver=rehearsal,
        blur=_MISSTATED_BLUR,
    )


def increasing_cases(row: Row) -> Ints:
    cases = row.plan.cases(row.cases)
    for look in np.flatnonzero(np.diff(cases) <= 0)[:1]:
        raise Unworkable(
            f"With {cases[-1]} cases in all, look {look + 2} falls at the same case as look {look + 1}. "
            "Plan fewer looks."
        )
    return cases


def overspending(d: Inputs, over: Bools, alpha_spent: Callable[[Row], Floats], terms: str = "") -> Finding:
    """For the scenarios in `over`, names the look at which their cumulative type I error passes alpha."""
    values = {"look": np.zeros(len(d)), "spent": np.zeros(len(d))}
    for index in np.flatnonzero(over).tolist():
        spent = alpha_spent(d.row(index))
        values["look"][index], values["spent"][index] = (spent > d.alpha[index] * (1 + 1e-9)).argmax() + 1, spent[-1]
    return Finding(
        over,
        f"The success bounds overspend alpha: with futility {'obeyed' if d.plan._binds else 'ignored'}, the type I "
        f"error{terms} is {{spent:.6f}}, above alpha {{alpha:g}}, which it passes at look {{look:.0f}}. "
        "Tighten the bounds.",
        "interim",
        values,
        doubt="these bounds spend more than the significance level",
    )


def _joined(tables: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([part[name] for part in tables]) for name in tables[0]}
