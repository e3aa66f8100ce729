"""What all designs for a test share, whether they count subjects, clusters or cases."""

from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar

import numpy as np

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
    """Supplies the effect and margin, the search for the smallest effect, and the simulation check."""

    tested_against: ClassVar[str] = ""  # where the efficacy tested is not that against incidence
    alpha_remedy: ClassVar[str] = "Lower alpha, or make the study larger."
    power_remedy: ClassVar[str] = "Size the study on it, with calculation: exact."

    def is_exact(self, d: Inputs | Row) -> bool:
        """Whether `power` is the real power of the test, and not a formula's."""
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
        if not isinstance(self.effect, Effect):
            return
        yield Finding(
            (np.minimum(*self.expected_cases(d)) < HANDFUL)
            & np.isnan(d.get("power_exact", np.nan))
            & (not self.is_exact(d)),
            f"Fewer than {HANDFUL} cases are expected in a group, so the normal approximation behind the power is "
            "in doubt. Check it by simulation.",
            doubt=FEW_CASES,
        )

    def expected_cases(self, d: Inputs) -> tuple[Floats, Floats]:
        return d.expected_cases_vaccine, d.expected_cases_control

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        """The scenarios in which the null hypothesis is true."""
        if self._is_against_zero(d):
            return _not_above_zero(d, consequence)
        return self.effect.short_of_margin(d, consequence)

    def _is_against_zero(self, d: Inputs) -> bool:
        """A test of efficacy whose schema takes no margin is one of superiority."""
        return self.effect.key == "ve" and self.effect.margin not in d

    def for_benefit(self, d: Inputs) -> Inputs:
        """`working`, on one side: a procedure with `sides` of its own would count a finding of harm as a success."""
        d = self.working(d)
        own = d.get("sides") == 2 and "alpha_one_sided" not in d
        return d.choosing(sides=1).adding({"alpha": d.alpha / 2}) if own else d

    def signed(self, d: Inputs, power: Floats) -> Floats:
        """Some published formulas take the absolute effect, and so give a harmful vaccine the power of a good one."""
        if self.is_exact(d) or self.effect.key not in d:
            return power
        other_tail = normal.cdf(2 * normal.quantile(d.alpha) - normal.quantile(power))
        return np.where(self.no_effect(d, "").rows(d) & (power > d.alpha), other_tail, power)

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        """The chance that what `design` sets out to show holds in each scenario: for most tests, 0 or 1."""
        return np.where(self.no_effect(d, "").rows(d), 0.0, 1.0)

    def null_ve(self, d: Inputs) -> Floats:
        """The effect at the edge of the null hypothesis."""
        return np.zeros(len(d)) if self._is_against_zero(d) else d[self.effect.margin]

    def with_ve(self, d: Inputs, ve: Floats) -> Inputs:
        d = self.effect.set_to(d, ve)
        return d.adding(self.derive(d))

    def smallest_ve(self, d: Inputs, power: Callable[[Inputs], Floats]) -> tuple[dict[str, Floats], list[Finding]]:
        """The columns of the slightest effect at which `power` reaches the target, and the reasons for none."""
        effect = self.effect

        def merit(d: Inputs, distance: Floats) -> Floats:
            return power(self.with_ve(d, effect.beyond(d, self.null_ve(d), distance)))

        below, above, best = search.first_on_grid(d, merit, d.target_power, _DISTANCES)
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
        """The trial generator: draws trials as `row` describes them, and says in which the planned test rejects."""
        raise NotImplementedError

    def under_null(self, row: Row) -> Row:
        return self.effect.at_margin(row)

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


def _not_above_zero(d: Inputs, consequence: str) -> Finding:
    message = f"The efficacy, ve {{ve:g}}, is not above 0, so {consequence}. Assume a higher efficacy."
    return Finding(d.ve <= 0, message, "p_vaccine" if "p_vaccine" in d.given else "ve")


def size_guess(power_at_1: Floats, power_at_4: Floats, target: Floats) -> Floats:
    """Where the target is met if z(power) is linear in the root of the size, as it is for a normal approximation."""
    z1, z4 = normal.quantile(power_at_1), normal.quantile(power_at_4)
    return np.maximum(1 + (normal.quantile(target) - z1) / (z4 - z1), 0) ** 2


def rounded_down(power: Floats) -> Floats:
    """To the four decimals that a message shows, so that a missed target does not look met."""
    return np.floor(power * 1e4) / 1e4
