"""Assurance: the mean power of each row's design over the priors of `prior:`."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vebatch import limits, progress
from vebatch.designs import endpoints
from vebatch.designs._assuming import assuming
from vebatch.designs.base import Procedure
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.display import number, percent_near
from vebatch.engine import _roles, _uncertain_inputs
from vebatch.engine.frame import Frame
from vebatch.engine.model import Study
from vebatch.engine.result import Result, about_rows
from vebatch.inputs import Inputs, Row
from vebatch.problems import InputError, Problem
from vebatch.stats import averaging, normal
from vebatch.stats.arrays import Bools, Floats
from vebatch.study.priors import Prior
from vebatch.study.units import EXAMPLES, Quantity

_TOLERANCE = 2e-5
_NOTABLE = 0.001  # of the priors' weight, on inputs that cannot be
_MOSTLY = 0.5
_JOINT_COST = 50  # of the power of several tests together, beside that of one
_JOINT_TOLERANCE = 2e-4  # above the noise of quasi-random points
_HEAVY_LOSS = 0.9
_SHIFTED = 0.25  # standard deviations between a prior's limits and those typed
_POINTS_OF_A_CURVE = 60  # roughly


def takes_prior(plugin: Procedure) -> bool:
    """It must calculate a power. A procedure with a section of that name keeps its own."""
    tests = type(plugin).power_of_design is not Procedure.power_of_design and "assurance" in plugin.schema.columns
    return tests and not plugin.always_simulated and "prior" not in plugin.schema.sections


def priors(study: Study) -> list[Prior]:
    """The discrete ones come first, and the effect's last, as its integral is the innermost."""
    if "prior" not in study.sections or not takes_prior(study.plugin):
        return []
    inputs = _uncertain_inputs.of(study)
    found = [Prior(name, inputs[name].field, written) for name, written in study.sections["prior"].items()]
    return sorted(found, key=lambda prior: ("values" not in prior.written, prior.key == study.plugin.effect.key))


def prior_problems(study: Study) -> Iterator[Problem]:
    if "prior" not in study.sections or not takes_prior(study.plugin):
        return
    for name in sorted(study.sections["prior"].keys() - _uncertain_inputs.of(study).keys()):
        yield Problem(
            study.places[f"prior.{name}"], f"prior.{name} is on an input that every scenario replaces. Remove it."
        )
        return
    found, place = priors(study), study.places["prior"]
    for prior in found:
        for message in list(prior.problems()) or _misfits(study, prior):
            yield Problem(study.places[f"prior.{prior.key}"], f"prior.{prior.key} {message}")
    points = math.prod(len(prior.written.get("values", ())) or _POINTS_OF_A_CURVE for prior in found)
    if not found:
        yield Problem(place, "prior is empty. Name an input, as in `ve: {beta: [6, 3]}`, or remove it.")
    elif points * len(study) > (most := limits.PRIOR_POINTS // (_JOINT_COST if _is_joint(study) else 1)):
        yield Problem(
            place,
            f"prior would take the power at about {points:,} points for each of {len(study):,} rows, more than the "
            f"limit of {most:,} in all. Use fewer rows or priors, or a few values in place of a curve.",
        )


def _is_joint(study: Study) -> bool:
    return bool(endpoints.of(study.batches[0]))


def _test_misfits(study: Study, prior: Prior) -> Iterator[str]:
    inputs = _uncertain_inputs.of(study)
    key, names = inputs[prior.key].key, {test.name for test in inputs[prior.key].tests}
    tests = [test for d in study.batches for test in endpoints.of(d) if test.name in names]
    for test in tests:
        effect = {test.plugin.effect.key, *_restating(test.plugin, test.design)}
        for name in study.sections["prior"].keys() - {prior.key}:
            same = inputs[name].key == key or {inputs[name].key, key} <= effect
            if same and name < prior.key and test.name in {one.name for one in inputs[name].tests}:
                yield f"and prior.{name} are on the same input of {test.name}. Keep one."
                return
        if key not in test.design.given | test.design.defaulted | effect:
            yield f"is on an input that a scenario gives in another way for {test.name}. Give it one way throughout."
            return
    if kind := prior.field.get("x-unit"):
        timed = any(re.search("[a-df-z]", test.typed.get(key, "")) for test in tests)
        yield from _unit_misfits(prior, kind, timed)


def _unit_misfits(prior: Prior, kind: str, timed: bool) -> Iterator[str]:
    values = prior.written.get("values") or [prior.written[key] for key in ("estimate", "lower", "upper")]
    if any(value and isinstance(value, Quantity) != timed for value in values):
        yield f"and the design must both have units, like {EXAMPLES[kind]}, or both have none."


def _misfits(study: Study, prior: Prior) -> Iterator[str]:
    if prior.key not in study.plugin.schema.fields:
        yield from _test_misfits(study, prior)
        return
    plugin, column = study.plugin, study.plugin.schema.column_of(prior.key)
    effect = plugin.effect.key
    for d in study.batches:
        if column != effect and column not in d.given | d.defaulted:
            reason = "follows from other inputs. Put the prior on one of those" if column in d else ""
            yield f"is on an input that {reason or 'the design does not give. Add it to design, or remove this'}."
            return
        if column != effect and effect in study.sections["prior"] and column in _restating(plugin, d):
            yield f"and prior.{effect} are both on the effect. Keep one."
            return
    if kind := prior.field.get("x-unit"):
        given = [(key, given) for one in study.scenarios for key, given in one.given.items()]
        timed = any(run.unit for key, one in given if kind != "count" or key == prior.key for run in one.runs)
        yield from _unit_misfits(prior, kind, timed)


def _restating(plugin: Procedure, d: Inputs) -> frozenset[str]:
    """The inputs that give the effect in another way."""
    return d.given - plugin.effect.set_to(d, np.zeros(len(d))).given


@dataclass
class _Uncertain:
    """One solved row's design, with its scenario as it was written."""

    plugin: Procedure
    scenario: Inputs
    design: Row
    priors: Sequence[Prior]
    inputs: Mapping[str, _uncertain_inputs.Uncertain]
    met_impossible: bool = False

    def mean(self, function: Callable[..., Floats], tolerance: float = _TOLERANCE) -> float:
        return averaging.mean_over(function, [prior.distribution for prior in self.priors], tolerance)

    def under(self, values: Sequence[Floats]) -> Inputs:
        """The scenario at these values, with all that follows from them derived again."""
        effect, count, drawn = self.plugin.effect.key, len(values[0]), {}
        if effect and self.scenario.solve_for == effect:
            drawn[effect] = np.full(count, self.design.get(effect))
        for prior, own in zip(self.priors, values, strict=True):
            uncertain = self.inputs[prior.key]
            # A scenario that gives a test its own value has taken it out of a shared input's reach.
            tests = [test for test in uncertain.tests if any(test is one for one in endpoints.of(self.scenario))]
            columns = [test._drawn(uncertain.key) for test in tests]
            drawn |= dict.fromkeys(columns if uncertain.tests else [self.plugin.schema.column_of(prior.key)], own)
        return assuming(self.plugin, self.scenario.repeat(0, count), drawn)

    def possible(self, d: Inputs, values: Sequence[Floats]) -> Bools:
        allowed = [prior.allows(own) for prior, own in zip(self.priors, values, strict=True)]
        return np.all([*allowed, _roles.possible(self.plugin, d)], axis=0)

    def one_sided(self, d: Inputs) -> Inputs:
        return self.plugin.for_benefit(d) if isinstance(self.plugin, HypothesisTest) else self.plugin.working(d)

    def claim_is_true(self, d: Inputs) -> Floats:
        """NaN for a test that has no effect to hold against a margin."""
        if not isinstance(self.plugin, HypothesisTest) or not (self.plugin.effect.key in d or endpoints.of(d)):
            return np.full(len(d), np.nan)
        return self.plugin.claim_is_true(d, self.design)

    def power(self, *values: Floats) -> Floats:
        """Inputs that cannot be count as a failure."""
        d = self.under(values)
        possible, powers = self.possible(d, values), np.zeros(len(d))
        self.met_impossible |= not possible.all()
        if possible.any():
            d = self.one_sided(d.take(possible))
            power = self.plugin.power_of_design(d, self.design)
            powers[possible] = np.nan if power is None else self._signed(d, power)
        return powers

    def _signed(self, d: Inputs, power: Floats) -> Floats:
        return self.plugin.signed(d, power) if isinstance(self.plugin, HypothesisTest) else power

    def beats_margin(self, *values: Floats) -> Floats:
        d = self.under(values)
        possible, chances = self.possible(d, values), np.zeros(len(d))
        if possible.any():
            chances[possible] = self.claim_is_true(self.one_sided(d.take(possible)))
        return chances

    def impossible(self, *values: Floats) -> Floats:
        return np.where(self.possible(self.under(values), values), 0.0, 1.0)

    def idle(self) -> Iterator[Prior]:
        """The priors across which the power does not move at all, wherever the others stand."""
        # Rounding the enrolment up can make room for a small loss, but not for any.
        spans = [np.r_[spread(prior), [_HEAVY_LOSS] * ("x-named" in prior.field)] for prior in self.priors]
        grid = np.meshgrid(*spans, indexing="ij")
        power = self.power(*(axis.ravel() for axis in grid)).reshape(grid[0].shape)
        if np.any((power > 1e-6) & (power < 1 - 1e-6)):
            for axis, prior in enumerate(self.priors):
                if np.ptp(spans[axis]) and np.ptp(power, axis=axis).max() <= 1e-14:
                    yield prior


def spread(prior: Prior) -> Floats:
    """The least and the greatest of some values, or else the 2.5%, 50% and 97.5% points."""
    own = prior.distribution
    if isinstance(own, averaging.Discrete):
        return np.array([own.values.min(), own.values.max()])
    return np.sort(own(normal.quantile(np.array([0.025, 0.5, 0.975]))))


def _shifted(study: Study, prior: Prior) -> Problem | None:
    """An exact interval from few cases is lopsided, and a normal prior round its estimate then has other limits."""
    if prior.form != "estimate":
        return None
    tail = (1 - prior.written.get("confidence", 0.95)) / 2
    scores = normal.quantile(np.array([tail, 1 - tail]))
    curve, typed = prior.distribution, (prior.written["lower"], prior.written["upper"])
    assert not isinstance(curve, averaging.Discrete)
    least, most = np.sort([curve(scores - _SHIFTED), curve(scores + _SHIFTED)], axis=None)[:2]
    if least <= typed[0] <= most:
        return None
    word = percent_near if prior.field.get("x-share") else partial(number, digits=3)
    if isinstance(typed[0], Quantity):
        limits_used = "other limits than those typed"
    else:
        low, high = map(word, np.sort(curve(scores)).tolist())
        limits_used = f"limits of {low} to {high}, not the {word(typed[0])} to {word(typed[1])} that were typed"
    return Problem(
        study.places[f"prior.{prior.key}"],
        f"The interval of prior.{prior.key} is lopsided, as one from few cases is. The prior that is used is centred "
        f"on the estimate and has {limits_used}, so the assurance is not that of this interval. Give the prior as "
        "values, or as a distribution.",
    )


def with_assurance(result: Result) -> Result:
    study, count = result.study, len(result.frame)
    if not (found := priors(study)):
        return result
    place = study.places["prior"]
    if count != len(study):
        raise InputError.at(
            place,
            f"prior needs one power for each scenario, which {study.procedure} lacks. List values under design.",
        )
    inputs, tolerance = _uncertain_inputs.of(study), _JOINT_TOLERANCE if _is_joint(study) else _TOLERANCE
    assurance, ceiling = np.full((2, count), np.nan)
    impossible, idle = np.zeros(count), {prior.key for prior in found if result.solved.any()}
    scenarios = [d.repeat(int(index), 1) for d in study.batches for index in np.flatnonzero(result.solved[d.positions])]
    with np.errstate(all="ignore"):
        for scenario in progress.tracked(scenarios, len(scenarios), "Assurance"):
            at = int(scenario.positions[0])
            row = _Uncertain(study.plugin, scenario, result.inputs_at(at).row(0), found, inputs)
            assurance[at] = np.clip(row.mean(row.power, tolerance), 0, 1)
            ceiling[at] = np.clip(row.mean(row.beats_margin, _TOLERANCE / 100), 0, 1)
            impossible[at] = row.mean(row.impossible) if row.met_impossible else 0
            idle &= {prior.key for prior in row.idle()} if idle else set()
    if impossible.max() > _MOSTLY:
        raise InputError.at(
            place,
            f"prior puts {impossible.max():.0%} of its weight on inputs that cannot be, such as an efficacy or a risk "
            "above 1. Check its scale (60% is 0.6), or narrow it.",
        )
    notices = [
        Problem(
            study.places[f"prior.{key}"],
            f"The power of this design does not depend on {key}, so prior.{key} has no effect. Remove it.",
        )
        for key in sorted(idle)
    ]
    notices += filter(None, (_shifted(study, prior) for prior in found))
    for where, message in (
        (
            impossible > _NOTABLE,
            f"The priors put up to {impossible.max():.1%} of their weight on inputs that cannot be, such as a risk "
            "above 1. The assurance counts those as failures. Narrow the priors.",
        ),
        (
            result.solved & np.isnan(assurance),
            "There is no assurance, as the power cannot be had at every value of the priors. Narrow the priors.",
        ),
    ):
        if where.any():
            notices.append(Problem(place, about_rows((np.flatnonzero(where) + 1).tolist(), count, message)))
    columns = {name: values for name, values in result.frame.columns.items() if name != "note"}
    added = {"assurance": assurance, "assurance_ceiling": ceiling}
    if impossible.max() > _NOTABLE:
        added["prior_impossible"] = np.where(impossible > _NOTABLE, impossible, np.nan)
    added["note"] = result.frame.columns["note"]
    return replace(result, frame=Frame(columns | added, result.frame.whole), notices=[*result.notices, *notices])
