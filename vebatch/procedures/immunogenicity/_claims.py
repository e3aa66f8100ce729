"""Claims that two groups differ either way, or that a difference lies between two margins."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vebatch.designs import ALPHA_EXCESS, Finding, Inputs, PowerDesign, Promise, Row
from vebatch.stats.arrays import Bools, Floats

UPPER = "difference_margin_upper"


class EitherWay(PowerDesign):
    """A test that takes `better: either`. Its generator, given that choice, must count a result on both sides."""

    def side(self, d: Inputs) -> Floats:
        """For each scenario, 1 where a higher value wins and -1 where a lower does. With `either`, the truth's side."""
        if d.get("better") == "either":
            return np.where(d[self.effect.key] < d[self.effect.margin], -1.0, 1.0)
        return np.full(len(d), 1.0 if self.effect.higher_wins(d) else -1.0)

    def sides_claimed(self, d: Inputs) -> int:
        return 2 if d.get("better") == "either" else 1

    def _has_no_margin(self, d: Inputs) -> Bools:
        return d[self.effect.margin] == self.effect.mirrored(d[self.effect.margin])

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if d.get("better") != "either":
            return
        key, margin = self.effect.key, self.effect.margin
        for where, message in (
            (
                ~self._has_no_margin(d) | (f"{margin}_upper" in d),
                "tests for any difference, and so takes no margin. Remove the one or the other.",
            ),
            (d.sides != 2, "is a two-sided test. Add sides: 2, with the two-sided level as alpha."),
            (
                d.solve_for == key,
                f"does not say on which side to seek {key}. Use better: higher or lower, which has the same power.",
            ),
            ("interim" in d, "takes no interim looks, whose bounds are for one side. Use better: higher or lower."),
        ):
            yield Finding(where, f"better: either {message}", "better")

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        usual, key, margin = super().no_effect(d, consequence), self.effect.key, self.effect.margin
        if d.get("better") == "either":
            consequence += " on one of the two sides" * (d.solve_for == "power")
            message = f"{key} {{{key}:g}} is no difference, so {consequence}. Give the value to be detected."
            return replace(usual, where=d[key] == d[margin], message=message)
        if "better" not in d or "remedy" not in usual.values:
            return usual
        other = "lower" if d.better == "higher" else "higher"
        direction = (
            f"The cause may be the direction: only a {d.better} value counts, even with sides: 2. If a {other} one "
            f"wins, write better: {other}; to test for a difference either way, better: either with sides: 2."
        )
        points_away = self._has_no_margin(d) & (d[key] != d[margin])
        return replace(usual, values={"remedy": np.where(points_away, direction, usual.values["remedy"])})

    def exact_cautions(self, d: Inputs) -> Iterator[Finding]:
        if d.get("better") != "either":
            yield from super().exact_cautions(d)
            return
        both = {"alpha": 2 * d.alpha}
        for caution in super().exact_cautions(d.adding(both)):
            message = caution.message.replace("one-sided", "two-sided")
            yield replace(caution, message=message, values={**caution.values, **both})

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        if row.get("better") != "either":
            return super().simulate(row, rng, trials)
        on_its_side = Row(row, better="higher" if self.effect.higher_wins(row) else "lower")
        return {
            "simulated_power": self.rejects(on_its_side, rng, trials),
            "simulated_alpha": self.rejects(self.under_null(row), rng, trials),
        }

    def _rehearse(self, row: Row, column: str, rng: np.random.Generator, trials: int) -> Bools:
        if row.get("better") == "either":
            return self.simulate(row, rng, trials)[column]
        return super()._rehearse(row, column, rng, trials)

    def promises(self, row: Row) -> Iterator[Promise]:
        for promise in super().promises(row):
            both = row.get("better") == "either" and promise.column == "simulated_alpha"
            yield replace(promise, value=2 * row.alpha, over=2 * ALPHA_EXCESS * row.alpha) if both else promise


class OfDifferences(EitherWay):
    """A test of a difference, which `difference_margin_upper` makes one of equivalence."""

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        if UPPER not in d or d.get("better") == "either":
            return
        yield Finding(
            "difference_margin" not in d.given,
            f"{UPPER} makes this a test of equivalence, which needs a lower margin too. Add difference_margin. For an "
            "upper margin alone, give it as difference_margin, with better: lower.",
            UPPER,
        )
        yield Finding(
            (d.difference_margin >= d[UPPER]) & ("difference_margin" in d.given),
            f"{UPPER} {{{UPPER}:g}} is not above difference_margin {{difference_margin:g}}. Give the lower margin, "
            "which is usually negative, as difference_margin.",
            UPPER,
        )
        yield Finding(d.better == "lower", "better has no effect in a test of equivalence. Remove it.", "better")

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        one_sided = super().no_effect(d, consequence)
        if UPPER not in d:
            return one_sided
        return replace(
            one_sided,
            where=(d.difference <= d.difference_margin) | (d.difference >= d[UPPER]),
            message="The difference, {difference:g}, is not between the margins, {difference_margin:g} and "
            f"{{{UPPER}:g}}, so {consequence}. Assume a difference between them, or widen them.",
        )
