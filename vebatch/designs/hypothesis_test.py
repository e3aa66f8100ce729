"""What all designs for a test share, whether they count subjects, clusters or cases."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from vebatch.designs._suspicion import _Rehearsal, _Suspicion
from vebatch.designs.base import HANDFUL, Finding, Procedure, Promise
from vebatch.designs.effect import Effect
from vebatch.inputs import Inputs, Row
from vebatch.solve import search
from vebatch.stats import normal
from vebatch.stats.arrays import Bools, Floats

POWER_GAP = 0.03  # a simulated power this far from the formula's matters
POWER_SHORTFALL = 0.02  # as does a real power this far below it
ALPHA_EXCESS = 0.2  # and a type I error this share of alpha above it

FEW_CASES = "so few cases are expected that the power and the type I error may be far from these figures"

# Distances from the margin, as `Contrast.beyond` takes them.
_DISTANCES = np.r_[0, np.geomspace(1e-3, 20, 30)]


class HypothesisTest(Procedure):
    """What all tests share: the effect and margin, the search for the slightest effect, and the simulation check.

    Subclass `PowerDesign` or `CaseDesign`, which add the search for a size. Directly under this class, one must write
    `columns`, `compute` and `answer`; and `rejects` for the simulation check.

    The null hypothesis is that `effect` does not pass its margin. A test of efficacy whose schema has no margin is one
    of superiority: its margin is 0, and `d` has no `ve_margin`. In the names of methods, "ve" stands for any effect.

    `tested_against` follows "vaccine efficacy" in an endpoint's wording. `alpha_remedy` and `power_remedy` end the
    warnings of `exact_cautions`.
    """

    tested_against: ClassVar[str] = ""  # where the efficacy tested is not that against incidence
    alpha_remedy: ClassVar[str] = "Lower alpha, or make the study larger."
    power_remedy: ClassVar[str] = "Size the study on it, with calculation: exact."

    def is_exact(self, d: Inputs | Row) -> bool:
        """May write. Whether `power` is the real power of the test, so that statements do not call it approximate."""
        return bool(d.get("calculation") == "exact")

    def derive(self, d: Inputs) -> dict[str, Floats]:
        return self.effect.derive(d)

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield from self.effect.faults(d)

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        if d.solve_for == "sample_size":
            yield self.no_effect(d, "no size can reach the power")

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        if d.solve_for == "power":
            yield self.no_effect(d, "the power shown is only the chance of a false claim")
        if "power_exact" in d:
            yield from self.exact_cautions(d)
        yield from self.approximation_cautions(d)

    def exact_cautions(self, d: Inputs) -> Iterator[Finding]:
        """May write. Warnings that `power_exact` is too far below the power, or `alpha_exact` too far above alpha."""
        remedy = self.power_remedy if "target_power" in d else "Rely on the exact power."
        yield Finding(
            d.power - d.power_exact > POWER_SHORTFALL,
            "The formula overstates the power: it gives {formula:.4f}, but the exact power is {exact:.4f}. " + remedy,
            "power",
            {"formula": rounded_down(d.power), "exact": rounded_down(d.power_exact)},
            doubt="the formula overstates the power",
        )
        yield Finding(
            d.alpha_exact > d.alpha * (1 + ALPHA_EXCESS),
            "The exact type I error is {alpha_exact:.3g}, above the one-sided level of {alpha:g} by more than a fifth. "
            + self.alpha_remedy,
            "alpha",
            doubt="the type I error is above the significance level",
        )

    def approximation_cautions(self, d: Inputs) -> Iterator[Finding]:
        """May write. Warnings that the formula is in doubt; by default, that an efficacy rests on too few cases."""
        if not isinstance(self.effect, Effect):
            return
        yield _Suspicion(
            (np.minimum(*self.expected_cases(d)) < HANDFUL) & self.rests_on_formula(d),
            f"Fewer than {HANDFUL} cases are expected in a group, so the normal approximation behind the power is "
            "in doubt. Check it by simulation.",
            doubt=FEW_CASES,
        )

    def rests_on_formula(self, d: Inputs) -> Bools:
        """Do not write. The solved scenarios that have no exact power, so that a doubtful formula needs a warning."""
        return np.isnan(d.get("power_exact", np.nan)) & (not self.is_exact(d))

    def expected_cases(self, d: Inputs) -> tuple[Floats, Floats]:
        """May write. The cases expected in the vaccine and the control group of solved scenarios."""
        return d.expected_cases_vaccine, d.expected_cases_control

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        """May write, where `effect` does not settle it. The scenarios in which the null hypothesis is true.

        `consequence` is a clause for the message, such as "no size can reach the power".
        """
        if self._is_against_zero(d):
            return _not_above_zero(d, consequence)
        short = self.effect.short_of_margin(d, consequence)
        if d.get("sides") != 2 or "better" in d:
            return short
        key = self.effect.key
        points_away = d.ve < 0 if key == "ve" else d[key] != d[self.effect.margin]
        hint = " The cause may be the direction: even with sides: 2, only one side of the margin is a success."
        values = {**short.values, "direction": np.where(points_away, hint, "")}
        return replace(short, message=short.message + "{direction}", values=values)

    def _is_against_zero(self, d: Inputs) -> bool:
        """A test of efficacy whose schema takes no margin is one of superiority."""
        return self.effect.key == "ve" and self.effect.margin not in d

    def for_benefit(self, d: Inputs) -> Inputs:
        """Do not write. `working`, on one side: with `sides` of its own, a test would count harm as a success."""
        d = self.working(d)
        own = d.get("sides") == 2 and "alpha_one_sided" not in d
        return d.choosing(sides=1).adding({"alpha": d.alpha / 2}) if own else d

    def signed(self, d: Inputs, power: Floats) -> Floats:
        """Do not write. `power`, or the chance in the other tail where it passes alpha under the null hypothesis.

        Some published formulas take the absolute effect, and so give a harmful vaccine the power of a good one.
        """
        if self.is_exact(d) or self.effect.key not in d:
            return power
        other_tail = normal.cdf(2 * normal.quantile(d.alpha) - normal.quantile(power))
        return np.where(self.no_effect(d, "").rows(d) & (power > d.alpha), other_tail, power)

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        """May write. The chance that what `design` sets out to show holds in each scenario: for most tests, 0 or 1.

        Its mean over a prior is the ceiling of the assurance.
        """
        return np.where(self.no_effect(d, "").rows(d), 0.0, 1.0)

    def null_ve(self, d: Inputs) -> Floats:
        """May write. The effect at the edge of the null hypothesis, from which the slightest effect is sought."""
        return np.zeros(len(d)) if self._is_against_zero(d) else d[self.effect.margin]

    def with_ve(self, d: Inputs, ve: Floats) -> Inputs:
        """Do not write. The scenarios with the effect `ve`, and with all that `derive` makes of it."""
        d = self.effect.set_to(d, ve)
        return d.adding(self.derive(d))

    def smallest_ve(self, d: Inputs, power: Callable[[Inputs], Floats]) -> tuple[dict[str, Floats], list[Finding]]:
        """Do not write. The columns of the slightest effect that reaches the target power, and the reasons for none.

        `power(d)` gives the power of scenarios at the effect that they hold.
        """
        effect = self.effect

        def merit(d: Inputs, distance: Floats) -> Floats:
            return power(self.with_ve(d, effect.beyond(d, self.null_ve(d), distance)))

        below, above, best = search.first_on_grid(d, merit, d.target_power, _DISTANCES)
        if self.is_exact(d):
            distance = search._boundary(d, merit, d.target_power, below, np.fmax(above, below))
        else:
            distance = search.bisect(d, lambda d, at: merit(d, at) >= d.target_power, below, np.fmax(above, below))
        found = {effect.key: effect.beyond(d, self.null_ve(d), distance)}
        failures = [
            Finding(
                np.isnan(above),
                f"No {effect.noun}{effect.reach} gives a power of {{target_power:g}} at this size: the most it can "
                "reach is {best:.4f}. Make the study larger.",
                "power",
                {"best": rounded_down(best)},
            ),
            Finding(
                above == 0,
                f"A power of {{target_power:g}} is met with no {effect.noun} to detect. Raise the power.",
                "power",
            ),
        ]
        return found | self.derive(d.adding(found)), failures

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        """May write, and the simulation check needs it. Draws trials as `row` describes them, and tests each.

        Returns a mask of shape (trials,): where the planned test rejects at the one-sided `row.alpha`. It is called
        with the row as planned, for the power, and with `under_null(row)`, for the type I error. Share no code with
        `power`: the check is worth only as much as the two are apart.
        """
        raise NotImplementedError

    def under_null(self, row: Row) -> Row:
        """May write. The row with its effect at the margin, at which the type I error is found."""
        if self.effect.key == "ve" and self.effect.margin not in row and isinstance(self.effect, Effect):
            own = f"{self.effect.prefix}_vaccine"
            return Row(row, ve=0 * row.ve, **({own: row[f"{self.effect.prefix}_control"]} if own in row else {}))
        return self.effect.at_margin(row)

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        """May write, with `rejects_observed`, so that a `trial` can draw this test's subjects with those of others.

        `drawn` has an array (subjects, trials) for each group: standard normal, and high where a subject fares well.
        Returns what the test needs of each trial, as (values, trials), under the assumptions of `row`.
        """
        return None

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        """May write, with `observe`. A mask of the trials in which the test rejects at `row.alpha`."""
        raise NotImplementedError

    @property
    def simulates(self) -> bool:
        return type(self).rejects is not HypothesisTest.rejects

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        return {
            "simulated_power": self.rejects(row, rng, trials),
            "simulated_alpha": self.rejects(self.under_null(row), rng, trials),
        }

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise("simulated_power", "power", row.power, under=POWER_GAP, over=POWER_GAP)
        yield Promise(
            "simulated_alpha", "type I error", row.alpha, over=ALPHA_EXCESS * row.alpha, source="alpha allows"
        )

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """The limits are those of the exact figures' warnings. More power than is stated is no fault."""
        if not self.simulates:
            return []
        promises = {promise.column: promise for promise in self.promises(row)}
        power = replace(promises["simulated_power"], under=POWER_SHORTFALL, over=1)
        alpha = replace(promises["simulated_alpha"], source="the level allows")
        if "alpha_one_sided" in row and alpha.value == row.alpha:
            alpha = replace(alpha, what=f"one-sided {alpha.what}")
        way = "By simulation" if row.get("vaccine_groups", 1) == 1 else "By simulation of one comparison"
        return [
            _Rehearsal(promise, partial(self._rehearse, row, promise.column), self._cost_to_rehearse(row), remedy, way)
            for promise, remedy in zip((power, alpha), self._remedies(row), strict=True)
        ]

    def _rehearse(self, row: Row, column: str, rng: np.random.Generator, trials: int) -> Bools:
        """One column of `simulate`, without the work of the other."""
        return self.rejects(row if column == "simulated_power" else self.under_null(row), rng, trials)

    def _cost_to_rehearse(self, row: Row) -> float:
        return self.draws(row)

    def _remedies(self, row: Row) -> tuple[str, str]:
        """For a simulated power that is too low, and for a type I error that is too high."""
        return "Make the study larger.", self.alpha_remedy


def _not_above_zero(d: Inputs, consequence: str) -> Finding:
    message = f"The efficacy, ve {{ve:g}}, is not above 0, so {consequence}. Assume a higher efficacy."
    return Finding(d.ve <= 0, message, "p_vaccine" if "p_vaccine" in d.given else "ve")


def size_guess(power_at_1: Floats, power_at_4: Floats, target: Floats) -> Floats:
    """Where the target is met if z(power) is linear in the root of the size, as it is for a normal approximation."""
    z1, z4 = normal.quantile(power_at_1), normal.quantile(power_at_4)
    return np.maximum(1 + (normal.quantile(target) - z1) / (z4 - z1), 0) ** 2


def rounded_down(power: Floats) -> Floats:
    """A power, to the four decimals that a message shows, so that a missed target does not look met."""
    return np.floor(power * 1e4) / 1e4
