"""One trial with several endpoints, of which all, or a stated number, must succeed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import limits
from vebatch.designs import (
    POWER_GAP,
    POWER_SHORTFALL,
    SIZES,
    Endpoint,
    EnumeratedDesign,
    Finding,
    Inputs,
    Ladder,
    NoContrast,
    Outcome,
    Place,
    PowerDesign,
    Prepared,
    Promise,
    Row,
    Solution,
    TitreTest,
    _SettledPower,
    copies,
    scanned,
    span_of_counts,
)
from vebatch.designs.sketches import Sketch, TablePoints
from vebatch.procedures.trial._cautions import overstated
from vebatch.procedures.trial._endpoint_words import facts, in_words
from vebatch.simulation import titres
from vebatch.simulation.endpoints import tied_to
from vebatch.stats import joint_power
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial

_FIRST_TRY = 256.0
_LIKELY_CORRELATION = 0.7  # at which a warning shows what independence is worth
_MOST_STEPS_SCANNED = 2_000  # where each size is a calculation of its own


class SeveralEndpoints(PowerDesign):
    """`d.tests` are the endpoints, which the engine has read; `endpoints` is the name of their table of results."""

    effect = NoContrast()
    columns = ("target_power", "power", "power_exact", "n_vaccine", "n_control", "n_total", "at_least", "correlation")
    _facts = staticmethod(facts)

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        return Prepared({"tests": tuple(sections["endpoints"])})

    def derive(self, d: Inputs) -> dict[str, Floats]:
        return {} if "at_least" in d else {"at_least": np.full(len(d), float(len(d.tests)))}

    def faults(self, d: Inputs) -> Iterator[Finding]:
        yield from super().faults(d)
        yield Finding(
            d.at_least > len(d.tests),
            f"at_least is {{at_least:.0f}}, but the number of endpoints is {len(d.tests)}. Lower it, or remove it.",
            "at_least",
        )
        for test in d.tests:
            own = test.assumed(d)
            yield from (test.quoting(fault, own) for fault in test.plugin.faults(own))
            either = (
                "better: either claims no benefit, which every endpoint must. Name a side, or use procedure: trial."
            )
            yield test.quoting(Finding(own.get("better") == "either", either, "better"), own)
            if "vaccine_groups" in d and not test.plugin.schema.fields.get("vaccine_groups", {}).get("x-shared"):
                yield test.quoting(
                    Finding(True, "its procedure does not take vaccine_groups. Size it in a study of its own."), own
                )

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        if d.solve_for != "sample_size":
            return
        designs = [test.within(d) for test in d.tests]
        hopeless = [
            test.quoting(test.plugin.no_effect(own, "no size can reach the power"), own)
            for test, own in zip(d.tests, designs, strict=True)
        ]
        too_many = np.sum([finding.rows(d) for finding in hopeless], axis=0) > len(d.tests) - d.at_least
        yield from (replace(finding, where=finding.rows(d) & too_many) for finding in hopeless)

    def power(self, d: Inputs, vaccine: Floats, control: Floats) -> Floats:
        return _joint(d, [test.power(d, vaccine, control) for test in d.tests])

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        true = [test.plugin.claim_is_true(test.within(d), test.design.row(0)) for test in d.tests]
        return joint_power.at_least(d.at_least, np.array(true), np.zeros(len(d)))

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        return super().guess(d, ladder) if len(d.tests) == 1 else np.full(len(d), _FIRST_TRY)

    def solve(self, d: Inputs) -> Solution:
        jumping = [test for test in d.tests if _jumps(test, d)]
        if d.solve_for != "sample_size" or not jumping:
            return super().solve(d)
        too_large = Finding(
            True, "The study is too large for its exact endpoints. Give them calculation: formula.", "endpoints"
        )
        return scanned(self, d, lambda *where: max(_span(test, *where) for test in jumping), too_large)

    def compute(self, d: Inputs) -> Outcome:
        whole = super().compute(d)
        sizes = whole.columns["n_vaccine"], whole.columns["n_control"]
        solved = [test.solved(d, *sizes, d.positions < limits.AUDITED_ROWS) for test in d.tests]
        powers = np.array([own.power for own in solved])
        names = np.array([test.name for test in d.tests], dtype=object)
        # The weakest of the strongest that are needed; of equals, the first.
        deciding = np.sort(powers, axis=0)[len(names) - d.at_least.astype(int), np.arange(len(d))]
        each: dict[str, Any] = {
            "power": powers,
            "power_exact": [own.get("power_exact", np.full(len(d), np.nan)) for own in solved],
            "alpha": [own.alpha for own in solved],
            "alpha_exact": [own.get("alpha_exact", np.full(len(d), np.nan)) for own in solved],
        }
        if d.solve_for == "sample_size":
            each["n_total_alone"] = [self._alone(d, test) for test in d.tests]
        table = {
            "row": np.tile(np.arange(len(d)), len(names)),
            **{key: np.array(words, dtype=object).repeat(len(d)) for key, words in in_words(d.tests).items()},
            **{key: np.ravel(values) for key, values in each.items()},
        }
        lacking = [
            test.quoting(
                Finding(np.isnan(own.power), "its procedure gives no power at these sizes. Check it alone."), own
            )
            for test, own in zip(d.tests, solved, strict=True)
        ]
        return replace(
            whole,
            columns={**whole.columns, "driver": names[np.argmax(powers == deciding, axis=0)]},
            failures=[*whole.failures, *lacking],
            tables={"endpoints": table},
        )

    def _alone(self, d: Inputs, test: Endpoint) -> Floats:
        d = d.choosing(tests=(test,)).adding({"at_least": np.ones(len(d))})
        found = self.solve(d)
        failed = np.any([failure.rows(d) for failure in found.failures], axis=0)
        return np.where(failed, np.nan, self.groups.total(d, found.first, found.second))

    def audit(self, d: Inputs) -> dict[str, Floats]:
        solved = [test.solved(d, d.n_vaccine, d.n_control, np.ones(len(d), dtype=bool)) for test in d.tests]
        if all(
            test.plugin.is_exact(own) or "power_exact" not in own for test, own in zip(d.tests, solved, strict=True)
        ):
            return {}
        return {"power_exact": _joint(d, [own.get("power_exact", own.power) for own in solved])}

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        solved = [test.solved(d, d.n_vaccine, d.n_control, d.audited) for test in d.tests]
        yield from _choice_cautions(d, solved)
        yield overstated(d, "endpoints")
        for test, own in zip(d.tests, solved, strict=True):
            for caution in test._cautions(d, own, {}):
                if not isinstance(caution, _SettledPower):  # One test's power is not the trial's.
                    yield test.quoting(caution, own)
            twice = Finding(
                ("loss_rate" in own.given) & (d.get("dropout", np.zeros(len(d))) > 0),
                "its loss_rate applies to those left after the trial's dropout. If they are the same losses, they are "
                "counted twice: remove one.",
                "loss_rate",
                doubt="losses over time are allowed for on top of the trial’s dropout",
            )
            yield test.quoting(twice, own)
        two_sided = [
            test for test in d.tests if isinstance(test.plugin, TitreTest) and test.plugin.has_two_margins(test.design)
        ]
        yield Finding(
            (d.correlation > 0) & bool(two_sided) & (len(d.tests) > 1),
            "A test of equivalence can fail on either side, so it gains less from a correlation than is calculated "
            "here. Use correlation: 0, or check the power by simulation.",
            "correlation",
            doubt="the correlation may overstate the power of the tests of equivalence",
        )

    @property
    def simulates(self) -> bool:
        return True

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        rows = _endpoint_rows(row)
        if not all(plugin.simulates for plugin, _ in rows):
            return {}
        sharing = [(plugin, own) for plugin, own in rows if isinstance(plugin, TitreTest)]
        (vaccine, first), (control, second) = (
            titres.samples(rng, trials, int(row[size]), len(sharing), row.correlation) for size in SIZES
        )
        factor = (first - second) / math.sqrt(1 / row.n_vaccine + 1 / row.n_control)
        successes = [
            plugin.rejects_in(own, *pair) for (plugin, own), *pair in zip(sharing, vaccine, control, strict=True)
        ]
        successes += [
            tied_to(factor, row.correlation, plugin.simulate(own, rng, trials)["simulated_power"], rng)
            for plugin, own in rows
            if not isinstance(plugin, TitreTest)
        ]
        return {"simulated_power": np.sum(successes, axis=0) >= row.at_least}

    def draws(self, row: Row) -> float:
        return row.n_vaccine + row.n_control + sum(plugin.draws(own) for plugin, own in _endpoint_rows(row))

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise("simulated_power", "power", row.power, under=POWER_GAP, over=POWER_GAP)

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        whole = "One comparison" if np.any(copies(lead) > 1) else "The whole trial"
        yield TablePoints("endpoints", "name", "power", "Power of each endpoint", (lead.power.item(), whole))
        yield from super().sketches(lead)


def _joint(d: Inputs, powers: Sequence[Floats]) -> Floats:
    return powers[0] if len(powers) == 1 else joint_power.at_least(d.at_least, np.array(powers), d.correlation)


def _choice_cautions(d: Inputs, solved: Sequence[Inputs]) -> Iterator[Finding]:
    """For a trial in which not every endpoint must succeed."""
    some, groups = d.at_least < len(d.tests), np.broadcast_to(copies(d), len(d))
    if not some.any():
        return
    # A false claim takes one false success, among one more endpoint than may fail.
    levels = np.sort([own.alpha for own in solved], axis=0)[::-1]
    levels = np.where(np.arange(len(d.tests))[:, None] <= len(d.tests) - d.at_least, levels, 0)
    bounds = {"bound": np.minimum(levels.sum(axis=0), 1), "in_trial": _false_claim_in_any_comparison(d, levels)}
    for where, scope in (
        (groups == 1, ""),
        (groups > 1, " in each comparison, and up to about {in_trial:.3g} in the whole trial"),
    ):
        yield Finding(
            some & where,
            f"With at_least {{at_least:.0f}} of {len(d.tests)} endpoints, each alpha is used as given: nothing is "
            f"adjusted for their number, and the chance of a false claim may be up to {{bound:.3g}}{scope}. "
            "Give each endpoint the alpha that the protocol's multiplicity rule leaves it.",
            "at_least",
            bounds,
            doubt="each endpoint’s significance level is used as given, with no adjustment for the choice among them",
        )
    if "correlation" not in d.given:
        powers = np.array([own.power for own in solved])
        correlated = joint_power.at_least(d.at_least, powers, np.full(len(d), _LIKELY_CORRELATION))
        yield Finding(
            some & (d.power - correlated > POWER_SHORTFALL),
            "No correlation is given, so the endpoints count as independent, which is optimistic where only some must "
            f"succeed: at a correlation of {_LIKELY_CORRELATION} the power is {{correlated:.3f}}. Give correlation.",
            "at_least",
            {"correlated": correlated},
            doubt="if the endpoints are correlated, the power is lower",
        )


def _false_claim_in_any_comparison(d: Inputs, levels: Floats) -> Floats:
    """Comparisons are correlated by their shared control. Independent endpoints are the worst case.

    At a margin, counts may have nearly all their variance in the vaccine groups, so their comparisons get no credit.
    """
    groups, none_false = np.broadcast_to(copies(d), len(d)), np.ones(len(d))
    one_variance = all(isinstance(test.plugin, TitreTest) for test in d.tests)
    for count in np.unique(groups[groups > 1]).tolist():
        rows = groups == count
        shared = (d.n_vaccine / (d.n_vaccine + d.n_control))[rows] * one_variance
        for level in levels[:, rows]:
            holds = np.tile(1 - level, (int(count), 1))
            none_false[rows] *= joint_power.at_least(groups[rows], holds, shared)
    return np.ceil((1 - none_false) * 1e3) / 1e3


def _jumps(test: Endpoint, d: Inputs) -> bool:
    """Whether its power is the exact power of a test of counts, which is a sawtooth."""
    return not isinstance(test.plugin, TitreTest) and test.plugin.is_exact(test.within(d))


def _span(test: Endpoint, one: Inputs, ladder: Ladder, near: int) -> float:
    if isinstance(test.plugin, EnumeratedDesign):
        return test.plugin.span(test.within(one), ladder, near)
    half = Binomial(np.array([float(near)]), np.array([0.5]))
    span = span_of_counts(near, ladder, (half, half))
    return span if span <= _MOST_STEPS_SCANNED else math.inf


def _endpoint_rows(row: Row) -> list[tuple[Any, Row]]:
    numbers = {key: np.array([row[key]]) for key in (*SIZES, "vaccine_groups") if key in row}
    trial = Inputs(np.zeros(1, dtype=np.int64), numbers, {"multiplicity": row.get("multiplicity")})
    with np.errstate(all="ignore"):
        return [(test.plugin, test.solved(trial, trial.n_vaccine, trial.n_control).row(0)) for test in row.tests]
