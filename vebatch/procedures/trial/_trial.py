"""A whole trial: several arms and objectives, one enrolment, and one budget of error."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import limits
from vebatch.designs import (
    ALPHA_EXCESS,
    POWER_GAP,
    Allocation,
    EnumeratedDesign,
    Finding,
    HypothesisTest,
    Inputs,
    Ladder,
    NoContrast,
    OneCount,
    Outcome,
    Place,
    Prepared,
    Promise,
    Row,
    SizedDesign,
    SizeKeys,
    rounded_down,
    scanned,
    span_of_counts,
)
from vebatch.designs.sketches import SizeCurve, Sketch
from vebatch.procedures.trial import (
    _cases,
    _cautions,
    _findings,
    _shared_counts,
    _simulation,
    _tables,
    _targets,
    _wording,
)
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._integration import Care, Clause, all_hold
from vebatch.procedures.trial._joint import Chances
from vebatch.procedures.trial._layout import Layout
from vebatch.procedures.trial._order import order_of_testing
from vebatch.stats.arrays import Bools, Floats
from vebatch.stats.enumeration import Binomial

_FIRST_TRY = 400  # subjects
_MOST_BLOCKS_SCANNED = 20_000
_FOR_A_PLOT = 2e-3


class _BlockLadder(Ladder):
    @property
    def least(self) -> int:
        return 1

    @property
    def most(self) -> int:
        return _cases.MOST_BLOCKS


@dataclass(frozen=True)
class _Blocks(OneCount):
    def ladder(self, d: Inputs) -> Ladder:
        return _BlockLadder(self.keys, Allocation(1, 0))


class Trial(HypothesisTest, SizedDesign):
    """`d.layout` has the arms and objectives, and `d.tests` their tests. A size is a number of blocks."""

    effect = NoContrast()
    groups = _Blocks("blocks")
    columns = ("target_power", "power", "power_exact", "enrol_total", "driver", "alpha", "testing", "correlation")

    _facts = staticmethod(_wording.facts)

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        return Prepared({"layout": sections["objectives"], "tests": sections["objectives"].tests})

    def answer(self, solve_for: str) -> str:
        return "enrol_total" if solve_for == "sample_size" else solve_for

    def is_exact(self, d: Inputs | Row) -> bool:
        return False

    def signed(self, d: Inputs, power: Floats) -> Floats:
        return power

    def faults(self, d: Inputs) -> Iterator[Finding]:
        d = self.working(d)
        total = d.get("enrol_total", np.full(len(d), 1000 * d.layout.parts.sum()))
        return _findings.faults(Enrolled(d, d.layout, d.layout.split(total), [{}] * len(d)))

    def obstacles(self, d: Inputs) -> Iterator[Finding]:
        yield from ()

    def _at(self, d: Inputs, arms: Floats, design: Row | None = None) -> Enrolled:
        """With each scenario's own cases and subsets, or those of one `design`."""
        layout = design.layout if design else d.layout
        if "provisional_cases" in d or not any(test.shape == "cases" for test in d.tests):
            return Enrolled(d, layout, arms, [d.get("provisional_cases", {})] * len(d))
        rows = [design] * len(d) if design else d.rows()
        return Enrolled(d, layout, arms, [_cases.settled(row, self._size_of) for row in rows])

    def _size_of(self, one: Inputs) -> float:
        return float(self._sized(one)[0]["enrol_total"].item())

    def _in_blocks(self, d: Inputs, blocks: Floats) -> Enrolled:
        trial = self._at(d, d.layout.parts[:, None] * blocks)
        return _alone(trial, d.only) if "only" in d else trial

    def merit(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        """The margin by which the hardest target is met."""
        trial = self._in_blocks(d, first)
        margin = np.min([target.margin for target in _targets.of_sizes(trial)], axis=0)
        if len(rows := np.flatnonzero(margin >= 0)):
            trial = trial.take(rows)
            for target in _targets.of_power(Chances(trial, _target_of(trial.d), Care(hasty=True))):
                margin[rows] = np.minimum(margin[rows], target.margin)
        return margin

    def target(self, d: Inputs) -> Floats:
        return np.zeros(len(d))

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        return np.full(len(d), _FIRST_TRY / d.layout.parts.sum())

    def shortfall(self, d: Inputs, best: Floats) -> tuple[str, Floats]:
        return "every target", best

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        return {"power": Chances(self._in_blocks(d, first), _target_of(d)).success()}

    def _sized(self, d: Inputs) -> tuple[dict[str, Floats], list[Finding]]:
        """The enrolment, with both crossings where the power is a sawtooth."""
        trial = self._in_blocks(d, np.ones(len(d)))
        if any(test.is_sawtooth for test in trial.tests):
            too_long = "The trial is too large to size on its exact tests. Give them calculation: formula."
            found = scanned(self, d, self._span, Finding(True, too_long, "objectives"))
        else:
            found = self.solve(d)
        blocks = {"blocks": found.first, **found.columns}
        totals = {name.replace("blocks", "enrol_total"): count * d.layout.parts.sum() for name, count in blocks.items()}
        return totals, found.failures

    def _span(self, one: Inputs, ladder: Ladder, near: int) -> float:
        """In blocks: the widest over which any one test's power may cross a target and come back."""
        trial, spans = self._in_blocks(one, np.array([float(near)])), [1.0]
        for index, test in enumerate(trial.tests):
            owner = int(trial.owners[index])
            first, second = (max(int(size.item()), 1) for size in trial.sizes(owner))
            if not test.is_sawtooth or np.array_equal(
                trial.sizes(owner), self._in_blocks(one, np.array([2.0 * near])).sizes(owner)
            ):
                continue
            own = Ladder(SizeKeys.of("n", self.arms), Allocation(1, 1))
            if isinstance(test.plugin, EnumeratedDesign):
                own = _InProportion(own.keys, Allocation(first, second))
                span = test.plugin.span(trial.inputs(index, trial.planning_level(owner)), own, first)
            else:
                half = Binomial(np.array([float(first)]), np.array([0.5]))
                span = span_of_counts(first, own, (half, half)) * (1 if test.shape == "two groups" else 2)
            spans.append(span * near / first)
        return max(spans) if max(spans) <= _MOST_BLOCKS_SCANNED else math.inf

    def compute(self, d: Inputs) -> Outcome:
        if not len(d):
            return Outcome({})
        sizes, unsized = self._sized(d) if d.solve_for == "sample_size" else ({"enrol_total": d.enrol_total}, [])
        trial = self._at(d, d.layout.split(sizes["enrol_total"]))
        lost = np.any([np.zeros(len(d), dtype=bool), *(failure.rows(d) for failure in unsized)], axis=0)
        chances = Chances(trial, _target_of(d))
        alone = np.full((len(trial.objectives), len(d)), np.nan)
        for index in range(len(alone)) if d.solve_for == "sample_size" and "_only_its_own_size" not in d else ():
            alone[index, ~lost] = self._total_alone(d.take(~lost), index)
        tables, failures = _tables.tables(chances, alone, d.positions < limits.AUDITED_ROWS)
        columns = sizes | _tables.summary(chances, tables) | {"driver": self._driver(trial, tables["objectives"])}
        out_of_reach = self._out_of_reach(d, lost) if lost.any() else ()
        return Outcome(columns, [*_findings.without_cases(trial), *out_of_reach, *unsized, *failures], tables=tables)

    def _total_alone(self, d: Inputs, index: int) -> Floats:
        """That would serve this objective by itself, at its own power or else the trial's. NaN if any size would."""
        objective, first = d.layout.objectives[index], d.tests[d.layout.objectives[index].tests[0]]
        power = np.full(len(d), objective.power) if objective.power else _target_of(d)
        if (objective.role == "descriptive" and not objective.power) or first.shape == "cases":
            power = np.full(len(d), np.nan)
        d = d.adding({"power_alone": power}).choosing(only=index)
        sought = [
            target for target in _targets.of_sizes(self._in_blocks(d, np.ones(len(d)))) if target.what != "its subjects"
        ]
        if not len(d) or objective.has_fixed_size or (np.isnan(power).all() and not sought):
            return np.full(len(d), np.nan)
        sizes, failures = self._sized(d)
        return np.where(np.any([failure.rows(d) for failure in failures], axis=0), np.nan, sizes["enrol_total"])

    def _driver(self, trial: Enrolled, objectives: Mapping[str, Any]) -> Any:
        """Whose target one block fewer would miss. For the trial's own power, the objective that weighs most on it."""
        d, names = trial.d, np.array([objective.name for objective in trial.objectives], dtype=object)
        alone = np.reshape(objectives["power_alone"], (len(names), len(d)))
        deciding = np.array([objective.role == "primary" for objective in trial.objectives])
        if d.testing == "sequence" and (primary := [index for index in trial.family if deciding[index]]):
            last = primary[-1 if d.success == "all" else 0]
            deciding[trial.family] = np.array(trial.family) <= last
        if d.solve_for == "sample_size":
            growing = np.array([trial.first_test(index).shape != "cases" for index in range(len(names))])
            deciding = deciding & growing if (deciding & growing).any() else deciding
        weight = np.nan_to_num(-alone if d.success == "all" else alone, nan=-np.inf)
        driver = names[np.where(deciding[:, None], weight, -np.inf).argmax(axis=0)]
        if d.solve_for == "sample_size":
            fewer = self._in_blocks(d, trial.arms[0] / d.layout.parts[0] - 1)
            missed = [
                *_targets.of_sizes(fewer),
                *_targets.of_power(Chances(fewer, np.full(len(d), np.nan), Care(hasty=True))),
            ]
            for target in reversed(missed):
                driver[target.margin < 0] = "enrol_at_least" if target.objective is None else names[target.objective]
        return driver

    def _out_of_reach(self, d: Inputs, lost: Bools) -> Iterator[Finding]:
        """Names the target that even the largest trial misses."""
        trial = self._in_blocks(d, np.full(len(d), float(_cases.MOST_BLOCKS)))
        missed = [*_targets.of_sizes(trial), *_targets.of_power(Chances(trial, _target_of(d)))]
        hopeless = lost & np.any([target.margin < 0 for target in missed], axis=0)
        yield from _findings.without_effect(trial, hopeless)
        for target in missed:
            objective = None if target.objective is None else trial.objectives[target.objective]
            whose = "the trial" if objective is None else f"the objective {_findings.escaped(objective.name)}"
            most = ", {wanted:g}: the most it can reach is {best:.4f}" if target.is_chance else ""
            yield Finding(
                lost & (target.margin < 0),
                f"No enrolment gives {whose} {target.what}{most}. Cases and subsets of a fixed size do not grow with "
                "the trial: raise those, or ease the target.",
                "power" if objective is None else objective.path,
                {"wanted": target.wanted, "best": rounded_down(target.reached)},
            )

    def _solved(self, d: Inputs) -> Enrolled:
        return self._at(d, d.layout.split(d.enrol_total))

    def audit(self, d: Inputs) -> dict[str, Floats]:
        trial, everywhere = self._solved(d), np.ones(len(d), dtype=bool)
        if shared := _shared_counts.counted(trial):
            found = {"power_exact": _shared_counts.power(trial)[-1]}
            # No other strategy rests on the correlations.
            if d.testing == "dunnett" and {*trial.owners[shared]} >= {*trial.family} and len(trial.family) > 1:
                found["alpha_overall_exact"] = _shared_counts.family_wise_error(trial)
            return found
        claiming = [test for one in trial.objectives if one.role != "descriptive" for test in one.tests]
        results = (trial.results(test, trial.full_level(trial.owners[test]), everywhere)[0] for test in claiming)
        if all(np.allclose(own.get("power_exact", own.power), own.power, rtol=0, atol=1e-12) for own in results):
            return {}
        return {"power_exact": Chances(replace(trial, exact=True), _target_of(d)).success()}

    def cautions(self, d: Inputs) -> Iterator[Finding]:
        return _cautions.cautions(self._solved(d))

    def _as_designed(self, d: Inputs, design: Row) -> Enrolled:
        return self._at(d, design.layout.split(np.full(len(d), design.enrol_total)), design)

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        # Over a prior one scenario comes many times, and no single figure is held against the target.
        is_a_mean = len(d) > 1 and not np.ptp(d.positions)
        target = np.full(len(d), np.nan if is_a_mean else design.get("target_power", np.nan))
        return Chances(self._as_designed(d, design), target).success()

    def audit_of_design(self, d: Inputs, design: Row) -> dict[str, Floats]:
        if not len(d):
            return {}
        trial, found = self._as_designed(d, design), {}
        if "chance_of_cases" in design:
            found["chance_of_cases_at_primary"] = _tables.least_chance_of_cases(trial)
        if _shared_counts.counted(trial):
            found["power_at_primary_exact"] = _shared_counts.power(trial)[-1]
        return found

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        true, none = np.zeros((len(d.tests), len(d))), np.full(len(d), np.nan)
        clauses = []
        for objective in (objective for objective in d.layout.objectives if objective.role == "primary"):
            for index in objective.tests:
                test = d.tests[index]
                true[index] = test.plugin.claim_is_true(test.at(d, d.alpha), test.design.row(0))
            clauses.append(Clause(tuple(objective.tests), objective.needed, denied=d.success == "any"))
        chance = all_hold(clauses, true, None, none, Care())
        return chance if d.success == "all" else 1 - chance

    @property
    def simulates(self) -> bool:
        return True

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        return _simulation.simulated(self._of_row(row), rng, trials)

    def draws(self, row: Row) -> float:
        return _simulation.draws(self._of_row(row))

    def _of_row(self, row: Row) -> Enrolled:
        return self._as_designed(_cases.one_scenario(row), row)

    def promises(self, row: Row) -> Iterator[Promise]:
        yield Promise("simulated_power", "power", row.power, under=POWER_GAP, over=POWER_GAP)
        excess = ALPHA_EXCESS * row.alpha_overall
        yield Promise("simulated_alpha", "family-wise error", row.alpha_overall, over=excess, source="the levels allow")

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        yield from order_of_testing(self._solved(lead))
        design = lead.row(0)

        def power(d: Inputs, total: Floats, _: Floats) -> Floats:
            trial = self._at(d, d.layout.split(total), design)
            filled = np.all([one.margin >= 0 for one in _targets.of_sizes(trial) if one.what == "its subjects"], axis=0)
            return np.where(filled, Chances(trial, np.full(len(d), np.nan), Care(error=_FOR_A_PLOT)).success(), np.nan)

        if any(one.role == "primary" and lead.tests[one.tests[0]].shape != "cases" for one in lead.layout.objectives):
            yield SizeCurve(SizeKeys("enrol_total", "", "", "enrol_total"), "power", power, lambda d, total, _: total)


class _InProportion(Ladder):
    """For a test whose groups stand in any ratio."""

    @property
    def period(self) -> int:
        return 1


def _target_of(d: Inputs) -> Floats:
    return d.get("target_power", np.full(len(d), np.nan))


def _alone(trial: Enrolled, index: int) -> Enrolled:
    """A trial of that one objective, at its full level."""
    objective = trial.objectives[index]
    tests = tuple(trial.tests[test] for test in objective.tests)
    role = "primary" if tests[0].is_test else objective.role
    own = replace(objective, role=role, tests=range(len(tests)), power=None)
    layout = Layout(trial.planned.arms, (own,), tests, None)
    arrays = {key: values for key, values in trial.d.arrays.items() if key != "enrol_at_least"}
    d = replace(trial.d, arrays=arrays | {"target_power": trial.d.power_alone}).choosing(
        layout=layout, tests=tests, testing="none", success="all"
    )
    cases = [{at: one[test] for at, test in enumerate(objective.tests) if test in one} for one in trial.cases]
    return Enrolled(d, layout, trial.arms, cases)
