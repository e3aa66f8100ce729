"""Case-driven designs that may have interim looks, and the table that a monitoring committee works from."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.designs import (
    ALPHA_EXCESS,
    RATES,
    CaseDesign,
    Finding,
    Inputs,
    Outcome,
    Place,
    Prepared,
    Promise,
    Row,
    _Rehearsal,
)
from vebatch.designs.sketches import Sketch, TableLines
from vebatch.procedures.case_driven._interim import Plan
from vebatch.stats import exact_binomial, exact_power, hazard_ratio, normal
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.case_split import case_share, ve_at_share

MOST_CASES_WITH_LOOKS = 20_000  # that are enumerated
RARE = 0.1  # a group's chance of becoming a case, beyond which the split of the cases is not binomial
# Of one trial, as planned and at the margin, in random numbers. A subject's is for drawing, and again for each look.
_COST_OF_A_CASE, _COST_OF_A_SUBJECT = 2, 1.5


@dataclass(frozen=True)
class Looks:
    """One scenario's looks. Counts are of vaccine cases: below 0, or above the look's cases, there is no bound.

    Chances are of stopping at each look: at the assumed efficacy, and for success at the margin.
    """

    cases: Ints
    information: Floats
    success_at_most: Ints
    futility_at_least: Ints
    z_success: Floats
    z_futility: Floats
    success: Floats
    futility: Floats
    false_success: Floats
    false_success_obeyed: Floats
    columns: Mapping[str, float] = field(default_factory=dict)
    by_look: Mapping[str, Floats] = field(default_factory=dict)


class Unworkable(Exception):
    """Looks that cannot be laid out for a scenario; the message names the look."""


class SequentialDesign(CaseDesign):
    """A subclass also gives `looks`. Where the study has an `interim:` section, `d.plan` holds it."""

    @abstractmethod
    def looks(self, row: Row) -> Looks: ...

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        return Prepared({"plan": Plan.checked(sections["interim"], places)} if "interim" in sections else {})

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
        power, rule = np.full(len(d), np.nan), design.plan.written if "plan" in design else ["alpha_spending"]
        for alpha, margin in np.unique(np.c_[d.alpha, d.ve_margin], axis=0).tolist():
            if (alpha != design.alpha and "alpha_spending" not in rule) or (
                margin != design.ve_margin and "success_at_most" in rule
            ):
                continue  # These bounds cannot be set again, and would be no test of that hypothesis.
            which = (d.alpha == alpha) & (d.ve_margin == margin)
            efficacies, back = np.unique(d.ve[which], return_inverse=True)
            with suppress(Unworkable):
                power[which] = self.chances_of_design(Row(design, alpha=alpha, ve_margin=margin), efficacies)[back]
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
        if "plan" in d and "target_power" in d:
            yield Finding(
                d.target_power <= d.alpha, "The power, {target_power:g}, is not above alpha. Raise it.", "power"
            )

    def measure(self, d: Inputs) -> Outcome:
        if "plan" not in d:
            return super().measure(d)
        columns = {
            name: np.full(len(d), np.nan) for name in ("power", "alpha_attained", "inflation", "mean_cases_at_stop")
        }
        tables, reasons = [], np.full(len(d), "", dtype=object)
        for index, row in enumerate(d.rows()):
            try:
                looks = self.looks(row)
            except Unworkable as reason:
                reasons[index] = str(reason)
                continue
            for name, value in _summary(looks, row.plan).items():
                columns.setdefault(name, np.full(len(d), np.nan))[index] = value
            tables.append({"row": np.full(len(looks.cases), index), **_table(looks, row)})
        table = (
            {"looks": {name: np.concatenate([part[name] for part in tables]) for name in tables[0]}} if tables else {}
        )
        return Outcome(columns, [Finding(reasons != "", "{reason}", "interim", {"reason": reasons})], tables=table)

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().cautions(d)
        if "plan" in d and "planned_cases" in d.plan.written:
            yield Finding(
                "beta_spending" in d.plan.written and "beta" not in d.plan.written,
                "The futility bounds spend the type II error found at the planned cases, so they may not be those "
                "already used. If the trial was sized for a power, give 1 minus that power as interim.beta.",
                "interim.planned_cases",
            )

    def common_disease(self, d: Inputs) -> Iterator[Finding]:
        if (chances := self.cases_per_subject(d)) is not None:
            yield Finding(
                np.maximum(*chances) > RARE,
                f"More than {RARE:.0%} of a group are expected to become cases. The power and the type I error "
                "assume a rare disease, and are only approximate here. For a fixed follow-up, use the procedure "
                "risk_ratio.",
                doubt="the disease is not rare, so the power and the type I error are only approximate",
                suspected=True,
            )

    def _rehearsal(self, row: Row) -> _Rehearsal | None:
        """The row's own subjects are drawn, and held to the figures for a rare disease as well as to alpha."""
        usual = super()._rehearsal(row)
        if usual is None or "n_vaccine" not in row:
            return usual
        usual = replace(usual, promises=[_strictest(promise, row) for promise in usual.promises])
        if "cases" not in row:
            return usual
        if row.cases >= row.n_vaccine + row.n_control:
            return None
        draws = _COST_OF_A_CASE * row.cases
        if times_matter(row):
            draws = _COST_OF_A_SUBJECT * (row.n_vaccine + row.n_control) * (1 + len(row.get("looks", [row])))
        return replace(usual, simulate=self._simulate_subjects, draws=draws, of=f"{usual.of} with these subjects")

    def _remedies(self, row: Row) -> tuple[str, str]:
        return "Plan more cases, or more subjects.", "Try a case or two more, or a lower alpha."

    def _simulate_subjects(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        """The type I error is with futility ignored, as the figures that it is held to are."""
        null = self.under_null(row)
        if "looks" in row:
            null["looks"] = [Row(look, z_futility=np.nan, futility_at_least=np.nan) for look in row.looks]
        return {
            "simulated_power": self._rejects_among_subjects(row, rng, trials),
            "simulated_alpha": self._rejects_among_subjects(null, rng, trials),
        }

    def _rejects_among_subjects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return self.rejects(row, rng, trials)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        if "plan" not in lead:
            yield from super().sketches(lead)
            return
        bounds = {"ve_success": "Success at or above", "ve_futility": "Futility at or below"}
        guide = (lead.ve_margin.item(), "Margin")
        yield TableLines("looks", "cases", bounds, "Observed efficacy", "Stopping boundaries", guide)


def times_matter(row: Row) -> bool:
    """Whether staggered entry or losses thin the groups by much more than the cases alone would show."""
    if "rate_control" not in row or not (row.accrual or row.get("loss_rate")):
        return False
    return bool(row.rate_control * max(1, 1 - row.ve_margin) * (row.accrual + row.follow_up) > RARE)


def _strictest(promise: Promise, row: Row) -> Promise:
    """The promise, or the enumerated figure where that says more."""
    source = "enumeration gives for a rare disease"
    if promise.column == "simulated_power" and row.get("power_exact", 0) > promise.value:
        return replace(promise, value=row.power_exact, source=source)
    attained = row.get("alpha_exact", row.get("alpha_attained", 0))
    if promise.column == "simulated_alpha" and 0 < attained < promise.value:
        return replace(promise, value=attained, over=ALPHA_EXCESS * attained, source=source)
    return promise


def increasing_cases(row: Row) -> Ints:
    cases = row.plan.cases(row.cases)
    for look in np.flatnonzero(np.diff(cases) <= 0)[:1]:
        raise Unworkable(
            f"With {cases[-1]} cases in all, look {look + 2} falls at the same case as look {look + 1}. "
            "Plan fewer looks."
        )
    return cases


def _summary(looks: Looks, plan: Plan) -> dict[str, float]:
    stopping = (looks.success + looks.futility)[:-1]
    return {
        "power": min(looks.success.sum(), 1),
        "alpha_attained": looks.false_success.sum(),
        **({"alpha_futility_obeyed": looks.false_success_obeyed.sum()} if plan.has_futility else {}),
        "mean_cases_at_stop": looks.cases[-1] - stopping @ (looks.cases[-1] - looks.cases[:-1]),
        **looks.columns,
    }


def _table(looks: Looks, row: Row) -> dict[str, Any]:
    interim = np.arange(len(looks.cases)) < len(looks.cases) - 1
    table: dict[str, Any] = {
        "look": np.arange(1, len(looks.cases) + 1),
        "information": looks.information,
        "cases": looks.cases,
        "success_at_most": np.where(looks.success_at_most >= 0, looks.success_at_most, np.nan),
        "futility_at_least": np.where(
            interim & (looks.futility_at_least <= looks.cases), looks.futility_at_least, np.nan
        ),
        "z_success": looks.z_success,
        "z_futility": looks.z_futility,
        "nominal_alpha": normal.cdf(-looks.z_success),
        "ve_at_bound": hazard_ratio.ve_at_bound(
            looks.z_success, looks.cases, row.ve_margin, row.allocation.second_per_first
        ),
        "alpha_spent": looks.false_success.cumsum(),
        "alpha_spent_obeyed": looks.false_success_obeyed.cumsum(),
        "prob_success": looks.success,
        "prob_futility": np.where(interim, looks.futility, np.nan),
        **looks.by_look,
    }
    for outcome, vaccine in (("success", table["success_at_most"]), ("futility", table["futility_at_least"])):
        table[f"ve_{outcome}"] = ve_at_share(vaccine / looks.cases, row.allocation.second_per_first)
        pairs = zip(vaccine.tolist(), looks.cases.tolist(), strict=True)
        table[f"split_{outcome}"] = np.array(
            [f"{count:.0f}:{cases - count:.0f}" if count >= 0 else "" for count, cases in pairs], dtype=object
        )
    return table
