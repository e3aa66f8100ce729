"""One group's response rate against a threshold, by the exact binomial test."""

from collections.abc import Iterator, Sequence

import numpy as np

from vebatch import progress
from vebatch.designs import Finding, Inputs, OneSizeDesign, Row, Solution, Threshold
from vebatch.simulation import responses, scores
from vebatch.stats import exact_binomial
from vebatch.stats.arrays import Bools, Floats

_LARGEST = 1_000_000


class ResponseRate(OneSizeDesign):
    """The formulas count the subjects who do not respond, and reject where there are few."""

    effect = Threshold(noun="response rate")
    columns = ("target_power", "power", "n_vaccine", "successes_needed", *effect.columns, "alpha", "alpha_attained")

    def is_exact(self, d: Inputs | Row) -> bool:
        return True

    def power_of(self, d: Inputs, size: Floats) -> Floats:
        return exact_binomial.power(size.astype(np.int64), 1 - d.p_threshold, 1 - d.p_vaccine, d.alpha)

    def solve(self, d: Inputs) -> Solution:
        if d.solve_for != "sample_size":
            return super().solve(d)
        sizes = {"first": np.full(len(d), np.nan), "stable": np.full(len(d), np.nan)}
        for index, row in enumerate(progress.tracked(d.rows(), len(d), "Scanning sizes")):
            found = exact_binomial.cases_needed(
                1 - row.p_threshold, 1 - row.p_vaccine, row.alpha, row.target_power, _LARGEST
            )
            sizes["first"][index], sizes["stable"][index] = found.first or np.nan, found.stable or np.nan
        too_large = Finding(
            np.isnan(sizes[d.crossing]),
            f"No size up to {_LARGEST:,} gives a power of {{target_power:g}}. Check the inputs, or ease the target.",
            "p_vaccine",
        )
        columns = {f"n_vaccine_{crossing}": size for crossing, size in sizes.items()}
        return Solution(np.nan_to_num(sizes[d.crossing], nan=1), np.zeros(len(d)), columns, [too_large])

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        allowed = exact_binomial.critical_count(first.astype(np.int64), 1 - d.p_threshold, d.alpha)
        return super().measures(d, first, second) | {
            "successes_needed": np.where(allowed < 0, np.nan, first - allowed),
            "alpha_attained": self.power_of(d.adding({"p_vaccine": d.p_threshold}), first),
        }

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        yield from super().cautions(d)
        yield Finding(
            np.isnan(d.successes_needed),
            "With {n_vaccine:.0f} subjects the test cannot succeed, even if all respond. Make the study larger.",
            "n_vaccine",
        )

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return scores.events(drawn, (row.p_vaccine,), wanted=True)

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        return responses.rate_test(row, *observed)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        return responses.rate_trials(row, rng, trials)
