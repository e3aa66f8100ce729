"""A trial as its study lays it out: arms, objectives and their tests. The engine reads these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from vebatch.designs import (
    SIZES,
    CaseDesign,
    Effect,
    Endpoint,
    EqualGroups,
    HypothesisTest,
    Inputs,
    Outcome,
    PowerDesign,
    Procedure,
    SizedDesign,
    TitreTest,
)
from vebatch.stats.arrays import Bools, Floats

Shape: TypeAlias = Literal["two groups", "one group", "lots", "cases"]
OWN_OUTCOME = "the outcome of "  # before an objective's name, where it names none
FIGURES = ("chance", "width")  # of which a descriptive procedure gives one


def shape_of(plugin: Procedure) -> Shape | None:
    """How a procedure counts its subjects; None if it cannot be an objective."""
    fields, goals = plugin.schema.fields, plugin.schema.solve_for
    tests = isinstance(plugin, HypothesisTest) and "power" in goals and "alpha" in fields
    describes = isinstance(plugin, SizedDesign) and bool({*FIGURES} & {*goals})
    if not (tests or describes) or plugin.always_simulated or plugin.arms != ("vaccine", "control"):
        return None
    if isinstance(plugin, CaseDesign):
        return "cases"
    if {*SIZES} <= fields.keys():
        return "two groups"
    groups = getattr(plugin, "groups", None)
    if isinstance(groups, EqualGroups) and groups.keys.first.startswith("n_"):
        return "one group" if groups.name == "vaccine" else "lots"
    return None


@dataclass(frozen=True)
class Test(Endpoint):
    """One entry of an objective's `each`, or its only test. `origins` says where each input was written."""

    objective: str = ""
    entry: str = ""
    shape: Shape = "two groups"
    origins: Mapping[str, str] = field(default_factory=dict)
    overrides: frozenset[str] = frozenset()  # what its entry gives in place of the objective's, in whatever way
    sections: Mapping[str, Any] = field(default_factory=dict)

    _noun: ClassVar[str] = "Objective"
    __test__: ClassVar[bool] = False

    def _prior_names(self, key: str) -> list[str]:
        origin = self.origins.get(key)
        names = [key] * (origin == "shared") + [f"{self.objective}.{self.entry}.{key}"] * bool(self.entry)
        return names + [f"{self.objective}.{key}"] * (key not in self.overrides)

    def _source_names(self) -> list[str]:
        return [self.objective, *(key for key, origin in self.origins.items() if origin == "shared")]

    @property
    def is_test(self) -> bool:
        return isinstance(self.plugin, HypothesisTest)

    @property
    def stands_apart(self) -> bool:
        """Whether its statistic is no one contrast of the arms' means, and so counts as independent of the others."""
        two_margins = isinstance(self.plugin, TitreTest) and self.plugin.has_two_margins(self.design)
        two_margins = two_margins or f"{self.plugin.effect.margin}_upper" in self.design
        return self.shape in ("lots", "cases") or two_margins or "plan" in self.design

    @property
    def higher_wins(self) -> bool:
        """Of the outcome itself: an efficacy is high where the cases are few."""
        return not isinstance(self.plugin.effect, Effect) and self.plugin.effect.higher_wins(self.design)

    @property
    def is_either_way(self) -> bool:
        """Whether it claims a difference on either side, and no benefit."""
        return bool(self.design.get("better") == "either")

    @property
    def has_target(self) -> bool:
        """A descriptive procedure's own, or the power for which cases are to be found."""
        return bool(self.design.solve_for == "sample_size")

    @property
    def is_sawtooth(self) -> bool:
        """Whether a larger trial can miss what a smaller one meets."""
        if not self.is_test:
            return "width" in self.plugin.schema.solve_for and "chance" in self.design
        counts = self.shape in ("two groups", "one group") and not isinstance(self.plugin, TitreTest)
        return (
            counts
            and not getattr(self.plugin, "_is_smooth", False)
            and self.plugin.is_exact(self.plugin.working(self.design))
        )

    def sides(self, of_trial: int) -> int:
        """Levels of its own have the trial's sides, unless it gives those too."""
        return int(self.design.sides if "sides" in self.design.given else of_trial)

    def at(self, trial: Inputs, level: Floats) -> Inputs:
        """Its inputs in each scenario of `trial`, tested on the side of benefit at a one-sided `level`."""
        d = self.assumed(trial)
        if self.is_test:
            d = d.choosing(stated_sides=self.sides(trial.sides)) if "plan" in d else d
            d = d.adding({"alpha": level}).choosing(**({"sides": 1} if "sides" in d else {}))
        return self.plugin.working(d)

    def sized(self, d: Inputs, first: Floats, second: Floats) -> Inputs:
        if self.shape == "cases" and "timeline" not in d and self.case_chances(d) is None:
            return d
        keys = SIZES if self.shape in ("two groups", "cases") else (self.plugin.groups.keys.first,)  # type: ignore[attr-defined]
        return replace(d.adding(dict(zip(keys, (first, second), strict=False))), given=d.given | {*keys})

    def case_chances(self, d: Inputs) -> tuple[Floats, Floats] | None:
        return self.plugin.cases_per_subject(d) if isinstance(self.plugin, CaseDesign) else None

    def power_at(self, d: Inputs, first: Floats, second: Floats) -> Floats:
        """For a test that is counted in subjects."""
        if isinstance(self.plugin, PowerDesign):
            return self.plugin.signed(d, self.plugin.power(d, first, second))
        return self.results(self.sized(d, first, second))[0].power

    def results(self, d: Inputs, audited: Bools | None = None) -> tuple[Inputs, Outcome]:
        """`d` with its own procedure's results, and its audit where asked. The power is NaN where it has none."""
        plugin: Procedure = self.plugin
        if isinstance(plugin, SizedDesign) and not self.is_test:
            sizes = plugin.groups.given(d)
            outcome = Outcome(plugin.measures(d, *sizes))
        else:
            d = d.choosing(solve_for="power")
            outcome = plugin.compute(d)
        return self._with_results(d, outcome, audited), outcome


@dataclass(frozen=True)
class Objective:
    """`groups` holds the arms that are pooled in each of its groups, and `tests` its places among the trial's tests.

    `subset` is a share of every arm, or a count for some. `dropout` is None where it is the trial's.
    """

    name: str
    path: str
    role: str
    groups: tuple[tuple[int, ...], ...]
    tests: range
    needed: int
    testing: str
    outcome: str
    subset: float | Mapping[int, int] | None
    dropout: float | None
    power: float | None

    @property
    def arms(self) -> list[int]:
        return [arm for group in self.groups for arm in group]

    @property
    def has_fixed_size(self) -> bool:
        return isinstance(self.subset, Mapping) and self.subset.keys() >= {*self.arms}

    @property
    def chances_to_be_wrong(self) -> int:
        """How many of its tests could each carry a false claim, where nothing is adjusted for that."""
        return len(self.tests) - self.needed + 1 if self.testing == "none" else 1

    def enrolled(self, arms: Floats) -> Floats:
        """From the enrolment of each arm (a line) in each scenario (a column). Arms that it does not use have 0."""
        counts = np.zeros_like(arms)
        for arm in self.arms:
            if isinstance(self.subset, Mapping):
                counts[arm] = np.minimum(arms[arm], self.subset.get(arm, np.inf))
            else:
                counts[arm] = rounded_down_to_subjects(arms[arm] * (self.subset or 1))
        return counts


@dataclass(frozen=True, eq=False)
class Layout:
    """`graph` is that section as written. `found_cases` remembers the case-driven tests' designs."""

    arms: Mapping[str, int]
    objectives: tuple[Objective, ...]
    tests: tuple[Test, ...]
    graph: Mapping[str, Any] | None
    found_cases: dict[object, Any] = field(default_factory=dict)

    @property
    def parts(self) -> Floats:
        return np.array(list(self.arms.values()), dtype=float)

    def finds_cases(self, index: int) -> bool:
        return any(self.tests[at].shape == "cases" and self.tests[at].has_target for at in self.objectives[index].tests)

    def split(self, total: Floats) -> Floats:
        """Each arm's enrolment. What is left over goes to the largest remainders, and of equals, the first."""
        whole, left = np.divmod(self.parts[:, None] * total, self.parts.sum())
        rank = np.argsort(np.argsort(-left, axis=0, kind="stable"), axis=0, kind="stable")
        return whole + (rank < total - whole.sum(axis=0))


def rounded_down_to_subjects(count: Floats) -> Floats:
    """But not a product such as 100 x 0.93, which only float noise puts below a whole number."""
    return np.floor(count * (1 + 1e-12))
