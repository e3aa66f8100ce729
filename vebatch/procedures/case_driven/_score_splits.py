"""The score test of a hazard ratio as a test of the split of the cases, which it is while few subjects are cases."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vebatch.designs import Inputs, Row
from vebatch.procedures.case_driven._looks import Looks, first_of, stacked
from vebatch.procedures.case_driven._split_rules import FLOOR, futility_by_power, tightened
from vebatch.stats import _monitoring, exact_binomial, exact_looks, normal
from vebatch.stats.arrays import Bools, Floats, Ints, Numbers
from vebatch.stats.case_split import case_share, last_count_passing

# On average half of a look's cases have left their groups; more allows for the order in which they came.
_DEPLETED = 0.7


def _share(d: Inputs | Row, ve: Numbers) -> Any:
    return case_share(ve, d.allocation.second_per_first)


def one_look_chance(d: Inputs, cases: Floats, ve: Floats) -> Floats:
    """That one look at `cases` rejects, where the efficacy is `ve`."""
    bound = last_count_passing(cases, _share(d, d.ve_margin), normal.critical_value(d.alpha))
    return exact_binomial.at_most(tightened(d, cases, bound), cases.astype(np.int64), _share(d, ve))


@dataclass(frozen=True)
class Splits:
    """One scenario's z bounds, as counts of vaccine cases at each look.

    For `success` and `futility` alone, it may be of several: `row` then holds columns, and each array a line for each.
    """

    row: Row
    cases: Ints
    z_success: Floats
    z_futility: Numbers = -np.inf

    @cached_property
    def success(self) -> Ints:
        """The most that succeed."""
        passing = last_count_passing(self.cases, _share(self.row, self.row.ve_margin), self.z_success)
        return tightened(self.row, self.cases, passing)

    @cached_property
    def futility(self) -> Ints:
        """The fewest that are futile."""
        if "plan" in self.row and "futility_below" in self.row.plan.written:
            return futility_by_power(self.row, self.cases, self.success)
        going_on = last_count_passing(self.cases, _share(self.row, self.row.ve_margin), self.z_futility)
        return np.maximum(going_on, self.success) + 1

    def crossing(self, ve: float, *, obeyed: bool = True) -> exact_looks.Crossing:
        return exact_looks.crossing(self.cases, self.success, self.futility if obeyed else None, _share(self.row, ve))

    def alpha_with_depletion(self) -> float:
        """The type I error if each bound takes in the next split wherever thinner groups would let it pass."""
        bounds = np.clip(
            self._thinned(self.success + 1, _DEPLETED), self.success, np.minimum(self.success + 1, self.cases)
        )
        futility = np.maximum(self.futility, bounds + 1) if "plan" in self.row and self.row.plan._binds else None
        null = _share(self.row, self.row.ve_margin)
        return float(exact_looks.crossing(self.cases, bounds, futility, null).success.sum())

    def power_with_depletion(self) -> float:
        """The power where controls, who fall ill sooner, leave the vaccine group a larger share of the later cases.

        The bound moves with that share, but only by whole splits.
        """
        row, following = self.row, self.success + 1
        passing = self._thinned(following, 1 - _DEPLETED) >= following
        bounds = np.where(passing & (following < self.futility), following, self.success)
        halfway = self._at_risk(row.cases * _share(row, row.ve), row.cases, 0.5)
        return float(
            exact_looks.crossing(self.cases, bounds, self.futility, float(case_share(row.ve, halfway))).success.sum()
        )

    def _thinned(self, vaccine: Ints, depleted: float) -> Ints:
        """The most that succeed, among those left at risk by a split with this many vaccine cases."""
        controls = self._at_risk(vaccine, self.cases, depleted)
        passing = last_count_passing(self.cases, case_share(self.row.ve_margin, controls), self.z_success)
        return tightened(self.row, self.cases, passing, controls)

    def _at_risk(self, vaccine: Any, cases: Any, depleted: float) -> Any:
        """Controls for each vaccinee, once that share of these cases has left."""
        row = self.row
        return np.maximum(row.n_control - depleted * (cases - vaccine), 1) / np.maximum(
            row.n_vaccine - depleted * vaccine, 1
        )

    def added_to(self, looks: Looks, *, exact: bool) -> Looks:
        """`with_real_chances`, for one scenario."""
        one = stacked([replace(looks, cases=self.cases, success_at_most=self.success, futility_at_least=self.futility)])
        return first_of(with_real_chances(one, as_inputs(self.row), np.ones(1, dtype=bool), exact=exact))


def as_inputs(row: Row) -> Inputs:
    """With the numbers that looks rest on as arrays."""
    keys = ("cases", "ve", "ve_margin", "alpha", "target_power", FLOOR)
    return Inputs(np.zeros(1, dtype=np.int64), {key: np.array([float(row[key])]) for key in keys if key in row}, row)


def with_real_chances(looks: Looks, d: Inputs, listed: Bools, *, exact: bool) -> Looks:
    """Several scenarios' looks, with the splits' real chances beside the normal approximation's where `listed`.

    If `exact`, they are in their place too.
    """
    cases, success, futility = (a[listed] for a in (looks.cases, looks.success_at_most, looks.futility_at_least))

    def stops(ve: Floats, futility: Ints) -> Floats:
        found = np.full((2, *looks.cases.shape), np.nan)
        found[:, listed] = _monitoring.stops_of_many(cases, success, futility, cases + 1, _share(d, ve[listed]))[:2]
        return found

    won, lost = stops(d.ve, futility)
    ignored = stops(d.ve_margin, cases + 1)[0]
    obeyed = stops(d.ve_margin, futility)[0] if d.plan.has_futility else ignored
    columns = {**looks.columns, "power_exact": np.minimum(won.sum(axis=1), 1), "alpha_exact": ignored.sum(axis=1)}
    by_look = {"prob_success_exact": won, "alpha_spent_exact": ignored.cumsum(axis=1)}
    if d.plan.has_futility:
        columns["alpha_exact_obeyed"] = obeyed.sum(axis=1)
        by_look["prob_futility_exact"] = np.where(looks.cases < looks.cases[:, [-1]], lost, np.nan)
    if exact:
        looks = replace(looks, success=won, futility=lost, false_success=ignored, false_success_obeyed=obeyed)
        # The formula's inflation is not that of cases found by enumeration.
        columns["inflation"] = np.full(len(d), np.nan)
    return replace(looks, columns=columns, by_look=by_look)
