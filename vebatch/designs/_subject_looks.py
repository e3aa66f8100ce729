"""Group sequential looks for a test of two groups of subjects."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.designs._interim import Plan
from vebatch.designs._suspicion import _Suspicion
from vebatch.designs._z_bounds import ZBounds
from vebatch.designs.base import Outcome, Prepared
from vebatch.designs.finding import Finding
from vebatch.designs.groups import staying
from vebatch.designs.hypothesis_test import ALPHA_EXCESS, POWER_SHORTFALL, rounded_down
from vebatch.designs.power_design import PowerDesign
from vebatch.designs.sketches import Sketch, TableLines
from vebatch.inputs import Inputs, Row
from vebatch.problems import Place
from vebatch.simulation import _looks
from vebatch.solve.dropout import whole_up
from vebatch.stats import group_sequential, normal
from vebatch.stats.arrays import Bools, Floats

_SURE = 1e-15  # a power nearer than this to 0 or 1 has no finite normal score
_ROUNDED_LEVELS = 0.002  # the share of alpha by which levels that a protocol has rounded may pass it
_LOOK_GAP = 0.05  # in a look's chance of success, that is worth a warning
_FEWEST = 2  # subjects in a group at a look


class SubjectLooks(PowerDesign):
    """Gives a test of two groups an `interim:` section, whose looks fall at shares of the evaluable subjects.

    It stands first among a procedure's bases, before an `EnumeratedDesign` or another class that has the test with one
    analysis. Must write: `columns` and `tests_by_look`.

    The schema takes `subject_interim` as its section `interim` and `subject_looks` as its table `looks`, and takes in
    the group `looks_at_subjects`. With looks, `d.plan` holds them, and the power of one analysis sets their drift.
    """

    @abstractmethod
    def tests_by_look(
        self, row: Row, looks: Sequence[Row], rng: np.random.Generator, trials: int
    ) -> Iterator[Callable[[float], Bools]]:
        """Must write. Draws trials whose subjects accrue, and gives the test at each look in turn.

        Each of `looks` is `row` with that look's sizes. A test takes a one-sided level, and returns a mask of the
        trials in which it rejects.
        """

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        # A plugin's subclass may have an `interim` of its own.
        if "interim" not in sections or not self.schema.sections["interim"].get("x-shared"):
            return super().prepare(sections, places, folder)
        return Prepared({**sections, "plan": Plan.checked(sections["interim"], places)})

    def working(self, d: Inputs) -> Inputs:
        """Levels that the looks state become one-sided too. A trial says in `stated_sides` how they were meant."""
        if has_looks(d) and d.get("stated_sides", d.get("sides")) == 2:
            d = d.choosing(plan=d.plan._one_sided, stated_sides=1)
        return super().working(d)

    def is_exact(self, d: Inputs | Row) -> bool:
        return not has_looks(d) and super().is_exact(d)

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if not has_looks(d):
            return
        large = "but interim looks rest on large samples. Use {}, and check it by simulation."
        fisher = d.get("test") == "fisher"
        yield Finding(fisher, "test is fisher, " + large.format("a large-sample test"), "test")
        yield Finding(
            d.get("calculation") == "exact" and not fisher,
            "calculation is exact, " + large.format("calculation: formula"),
            "calculation",
        )
        upper = f"{self.effect.margin}_upper"
        yield Finding(
            upper in d or d.get("better") == "either",
            "interim looks are for a test against one margin, in one direction. Remove interim.",
            "interim",
        )
        worked = self.working(d)
        level = worked.alpha if worked.plan._follows_alpha else ZBounds(worked.plan).alpha_spent()[-1]
        yield Finding(
            (d.plan._beta or 0) >= 1 - level,
            "The type II error that interim spends leaves a power below its type I error. Lower it.",
            "interim",
        )

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from super().obstacles(d)
        if has_looks(d) and "target_power" in d:
            level = d.alpha if d.plan._follows_alpha else ZBounds(d.plan).alpha_spent()[-1]
            too_low = "The power, {target_power:g}, is not above the type I error. Raise it."
            yield Finding(d.target_power <= level, too_low, "power")

    def _drifts(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """The mean of the last look's z: z(1 - alpha) + z(the power of one analysis)."""
        alone = self.power(_without_looks(d), vaccine, control)
        return normal.critical_value(d.alpha) + normal.quantile(np.clip(np.nan_to_num(alone), _SURE, 1 - _SURE))

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        if not has_looks(d):
            return super().power(d, vaccine, control)  # type: ignore[safe-super]
        rows = zip(d.rows(), self._drifts(d, vaccine, control).tolist(), strict=True)
        return np.array([_power(row.plan, _bounds(row, drift), drift) for row, drift in rows], dtype=float)

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """The bounds are part of the design; a scenario with another level has them set by the same rule."""
        if not has_looks(d):
            return super().power_of_design(d, design)
        sizes = (staying(d, design, f"n_{arm}", f"enrol_{arm}", "dropout") for arm in self.arms)
        rows = zip(d.alpha.tolist(), self._drifts(d, *sizes).tolist(), strict=True)
        powers = [_power(d.plan, _bounds(Row(design, alpha=alpha), design.drift), drift) for alpha, drift in rows]
        # Stated levels cannot be set again, and would be no test at another one.
        return np.where(d.plan._follows_alpha | (d.alpha == design.alpha), powers, np.nan)

    def compute(self, d: Inputs) -> Outcome:
        outcome = super().compute(d)
        if not has_looks(d) or not len(d):
            return outcome
        d = d.adding(outcome.columns)
        drifts = self._drifts(d, d.n_vaccine, d.n_control)
        summaries, tables = zip(*map(_laid_out, d.adding({"drift": drifts}).rows()), strict=True)
        columns = {name: np.array([summary[name] for summary in summaries]) for name in summaries[0]}
        looks = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        crowded = Finding(
            np.array([_is_crowded(table) for table in tables]),
            f"With so few subjects, a group has fewer than {_FEWEST} at the first look, or gains none between two "
            "looks. Plan fewer looks, or later ones.",
            "interim",
        )
        return replace(
            outcome,
            columns={**outcome.columns, **columns, "drift": drifts},
            failures=[*outcome.failures, crowded],
            tables={"looks": {"row": np.arange(len(d)).repeat(len(d.plan.information)), **looks}},
        )

    def audit(self, d: Inputs) -> dict[str, Floats]:
        """The exact figures of one analysis are not those of the looks, so they only give warnings."""
        return {} if has_looks(d) else super().audit(d)

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        if not has_looks(d):
            yield from super().cautions(d)
            return
        audited = np.broadcast_to(d.get("audited", False), len(d))
        yield from super().cautions(d.adding({"audited": np.zeros(len(d), dtype=bool)}))
        if not d.plan._follows_alpha:
            spent = ZBounds(d.plan).alpha_spent()
            yield Finding(
                spent[-1] > d.alpha * (1 + _ROUNDED_LEVELS),
                f"The success bounds overspend alpha: by the normal approximation the type I error is {spent[-1]:.6f}, "
                "above the one-sided level of {alpha:g}, which it passes at look {look}. Tighten the bounds.",
                "interim",
                {"look": spent.searchsorted(d.alpha * (1 + 1e-9), side="right") + 1},
                doubt="these bounds spend more than the significance level",
            )
        alone = _without_looks(d)
        exact = {name: np.full(len(d), np.nan) for name in ("power_exact", "alpha_exact")}
        for name, values in self._real_figures(alone.take(audited)).items() if audited.any() else ():
            exact.setdefault(name, np.full(len(d), np.nan))[audited] = values
        formula = self.power(alone, d.n_vaccine, d.n_control)
        yield _Suspicion(
            formula - exact["power_exact"] > POWER_SHORTFALL,
            "The formula overstates the power of a single analysis of these subjects: it gives {formula:.4f}, but the "
            "exact power is {exact:.4f}. The power with looks rests on it. Check that by simulation.",
            "interim",
            {"formula": rounded_down(formula), "exact": rounded_down(exact["power_exact"])},
            doubt="the formula may overstate the power",
        )
        yield _Suspicion(
            exact["alpha_exact"] > d.alpha * (1 + ALPHA_EXCESS),
            "A single analysis of these subjects has an exact type I error of {exact:.3g}, above the one-sided level "
            "of {alpha:g} by more than a fifth. Check that of the looks by simulation.",
            "interim",
            {"exact": exact["alpha_exact"]},
            doubt="the type I error may be above the significance level",
        )
        yield self._first_look_astray(d, audited)

    def _real_figures(self, d: Inputs) -> dict[str, Floats]:
        """Of a single analysis, for warnings alone; so they may be rougher than an audit's."""
        return self.audit(d)

    def _first_look_astray(self, d: Inputs, audited: Bools) -> Finding:
        """The first look is a single analysis, whose real chance can be set beside the normal approximation's."""
        chances = {name: np.full(len(d), np.nan) for name in ("tabled", "real")}
        for index in np.flatnonzero(audited).tolist():
            look = Row({name: values[0] for name, values in _laid_out(d.row(index))[1].items()})
            if look.nominal_alpha > 0:
                sizes = {key: np.array([look[key]]) for key in ("n_vaccine", "n_control")}
                one = _without_looks(d).repeat(index, 1).adding({**sizes, "alpha": np.array([look.nominal_alpha])})
                exact = self._real_figures(one).get("power_exact", np.array([np.nan])).item()
                real = self.power(one, *sizes.values()).item() if np.isnan(exact) else exact
                chances["tabled"][index], chances["real"][index] = look.prob_success, real
        return Finding(
            np.abs(chances["tabled"] - chances["real"]) > _LOOK_GAP,
            "With so little information, the chance of success at the first look is about {real:.3f}, not the "
            "{tabled:.3f} of the normal approximation. The other looks' chances are rough too. Check by simulation.",
            "interim",
            chances,
        )

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        if not has_looks(row):
            return super().simulate(row, rng, trials)

        return {
            "simulated_power": self._successes(row, row.looks, rng, trials),
            "simulated_alpha": self._successes(self.under_null(row), row.looks, rng, trials),
        }

    def _successes(self, truth: Row, bounds: Sequence[Row], rng: np.random.Generator, trials: int) -> Bools:
        looks = [Row(truth, n_vaccine=look.n_vaccine, n_control=look.n_control) for look in bounds]
        return _looks.successes(bounds, self.tests_by_look(truth, looks, rng, trials), trials)

    def _rehearse(self, row: Row, column: str, rng: np.random.Generator, trials: int) -> Bools:
        """Futility that does not bind may be ignored, so the type I error takes no credit for it."""
        if not has_looks(row):
            return super()._rehearse(row, column, rng, trials)
        if column == "simulated_power":
            return self._successes(row, row.looks, rng, trials)
        bounds = row.looks if row.plan._binds else [Row(look, z_futility=np.nan) for look in row.looks]
        return self._successes(self.under_null(row), bounds, rng, trials)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield from super().sketches(lead)
        if has_looks(lead):
            bounds = {"z_success": "Success at or above"} | (
                {"z_futility": "Futility below"} if lead.plan.has_futility else {}
            )
            yield TableLines("looks", "information", bounds, "z", "Stopping boundaries", (0, "Margin"))


def has_looks(d: Inputs | Row) -> bool:
    return isinstance(d.get("plan"), Plan)


def _without_looks(d: Inputs) -> Inputs:
    return replace(d, shared={key: value for key, value in d.shared.items() if key != "plan"})


def _bounds(row: Row, drift: float) -> group_sequential.Design:
    """Futility spends the stated beta, or else 1 minus the target power, or else 1 minus the power at this drift."""
    plan, bounds = row.plan, ZBounds(row.plan, row.alpha)
    if not plan.has_futility:
        return bounds.for_drift(0.0)  # whose bounds for success are those of any drift
    beta = plan._beta
    if beta or "target_power" in row:
        power = 1 - beta if beta else row.target_power
        return bounds.for_power(max(power, bounds.alpha_spent()[-1] * (1 + 1e-6)))
    return bounds.for_drift(drift)


def _crossing(plan: Plan, bounds: group_sequential.Design, drift: float) -> group_sequential.Crossing:
    return group_sequential.crossing(
        plan.information, bounds.success, bounds.futility if plan.has_futility else None, drift
    )


def _power(plan: Plan, bounds: group_sequential.Design, drift: float) -> float:
    return min(float(_crossing(plan, bounds, drift).success.sum()), 1)


def _laid_out(row: Row) -> tuple[dict[str, float], dict[str, Floats]]:
    """One scenario's further columns, and its table of looks."""
    plan, bounds = row.plan, _bounds(row, row.drift)
    shares, assumed = plan.information, _crossing(plan, bounds, row.drift)
    sizes = {key: whole_up(shares * row[key]) for key in ("n_vaccine", "n_control")}
    subjects, interim = sizes["n_vaccine"] + sizes["n_control"], shares < 1
    success = np.where(np.isfinite(bounds.success), bounds.success, np.nan)
    spent = group_sequential.crossing(shares, bounds.success, None, 0).success.cumsum()
    summary = {"mean_n_at_stop": subjects[-1] - (assumed.success + assumed.futility) @ (subjects[-1] - subjects)}
    summary["alpha_attained"] = spent[-1].round(9)
    table = {"look": np.arange(1.0, len(shares) + 1), "information": shares, **sizes, "z_success": success}
    table |= {"nominal_alpha": normal.cdf(-success), "alpha_spent": spent.round(9), "prob_success": assumed.success}
    if plan.has_futility:
        obeyed = _crossing(plan, bounds, 0).success.cumsum().round(9)
        summary["alpha_futility_obeyed"] = obeyed[-1]
        table["z_futility"] = np.where(interim & np.isfinite(bounds.futility), bounds.futility, np.nan)
        table |= {"alpha_spent_obeyed": obeyed, "prob_futility": np.where(interim, assumed.futility, np.nan)}
    return summary, table


def _is_crowded(table: Mapping[str, Floats]) -> bool:
    sizes = np.array([table["n_vaccine"], table["n_control"]])
    return bool(sizes.min() < _FEWEST or (np.diff(sizes) == 0).any())
