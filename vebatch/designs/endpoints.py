"""One endpoint of a trial that has several: another procedure's design, at the trial's sizes."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from vebatch import display
from vebatch.designs._assuming import assuming
from vebatch.designs._settling import BUDGET, settled
from vebatch.designs._suspicion import _Aside
from vebatch.designs.base import Finding, Outcome, Procedure
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.designs.power_design import PowerDesign
from vebatch.inputs import Inputs, Row
from vebatch.simulation.titres import Sample
from vebatch.stats.arrays import Bools, Floats, scattered

SIZES = ("n_vaccine", "n_control")
# A report has decimal points. The comma of 1,000 groups thousands.
_DECIMAL_COMMA = re.compile(r"^([-+−–]?(?![1-9]\d{0,2},\d{3}(?!\d))\d+),(?=\d)")


class TitreTest(ABC):
    """A test that can be run on subjects drawn for it, whom other endpoints may then share.

    Add it to a test's bases. Must write: `rejects_in` and `has_two_margins`.
    """

    @abstractmethod
    def rejects_in(self, row: Row, vaccine: Sample, control: Sample) -> Bools:
        """Must write. A mask of the trials in which the test of `row` rejects, given each group's drawn titres."""

    @abstractmethod
    def has_two_margins(self, d: Inputs) -> bool:
        """Must write. Whether these scenarios test equivalence, with a margin on each side."""


def fits(plugin: Procedure) -> bool:
    """Whether the procedure calculates one power from two groups of subjects."""
    schema = plugin.schema
    return (
        isinstance(plugin, HypothesisTest)
        and {*SIZES, "alpha"} <= schema.fields.keys()
        and "power" in schema.solve_for
        and not schema.required_sections
        and not plugin.always_simulated
    )


@dataclass(frozen=True)
class Endpoint:
    """One endpoint of a trial that has several. vebatch makes these, as `d.tests`; they are not for subclassing.

    `plugin` is its procedure. `design` is one scenario, solving for power at sizes that mean nothing. `path` is its
    place in the study. `typed` holds its inputs as they were written, by key, and `stated` their values, apart from
    defaults.
    """

    name: str
    path: str
    plugin: HypothesisTest
    design: Inputs
    typed: Mapping[str, str]
    stated: Mapping[str, Any]
    changed: frozenset[str] = frozenset()  # the keys that a scenario gives anew

    _noun: ClassVar[str] = "Endpoint"

    def _prior_names(self, key: str) -> list[str]:
        """What `prior:` may call this input."""
        return [f"{self.name}.{key}"]

    def _source_names(self) -> list[str]:
        """What `report.sources` may call it, or its inputs."""
        return [self.name]

    def _drawn(self, column: str) -> str:
        """Under which a trial's scenarios hold a prior's values for this input."""
        return f"{column} of {self.name}"

    def assumed(self, trial: Inputs) -> Inputs:
        """The endpoint's own inputs in each scenario of `trial`, with any values drawn there from a prior."""
        d = self.design.repeat(0, len(trial))
        drawn = {column: trial[key] for column in d.arrays if (key := self._drawn(column)) in trial}
        return assuming(self.plugin, d, drawn) if drawn else d

    def within(self, trial: Inputs) -> Inputs:
        """`assumed`, as it is computed."""
        d = self.assumed(trial)
        if "vaccine_groups" in trial:
            d = d.adding({"vaccine_groups": trial.vaccine_groups}).choosing(multiplicity=trial.multiplicity)
        return self.plugin.for_benefit(d)

    def power(self, trial: Inputs, vaccine: Floats, control: Floats) -> Floats:
        """Its chance of showing benefit in each scenario of `trial`, with groups of these sizes."""
        if isinstance(self.plugin, PowerDesign):
            d = self.within(trial)
            return self.plugin.signed(d, self.plugin.power(d, vaccine, control))
        return self.solved(trial, vaccine, control).power

    def solved(self, trial: Inputs, vaccine: Floats, control: Floats, audited: Bools | None = None) -> Inputs:
        """`within`, with its own procedure's results at these sizes. The power is NaN where that has none.

        The scenarios in the mask `audited` get its audit too.
        """
        d = self.within(trial).adding(dict(zip(SIZES, (vaccine, control), strict=True)))
        return self._with_results(d, self.plugin.compute(d), audited)

    def _with_results(self, d: Inputs, outcome: Outcome, audited: Bools | None) -> Inputs:
        d = d.adding({name: np.broadcast_to(values, len(d)) for name, values in outcome.columns.items()})
        failed = np.any([np.zeros(len(d), dtype=bool), *(failure.rows(d) for failure in outcome.failures)], axis=0)
        if isinstance(self.plugin, HypothesisTest):
            d = d.adding({"power": np.where(failed, np.nan, self.plugin.signed(d, d.power))})
        audited = np.zeros(len(d), dtype=bool) if audited is None else audited & ~failed
        audit = self.plugin.audit(d.take(audited)) if audited.any() else {}
        return d.adding({"audited": audited, **{name: scattered(values, audited) for name, values in audit.items()}})

    def _cautions(self, trial: Inputs, own: Inputs, tables: Mapping[str, Mapping[str, Any]]) -> Iterator[Finding]:
        """Those of its procedure about its scenarios `own`, settled from the trial's budget."""
        return settled(self.plugin, own.adding({BUDGET: trial[BUDGET]} if BUDGET in trial else {}), tables)

    def quoting(self, finding: Finding, d: Inputs) -> Finding:
        """A finding about the endpoint's own scenarios `d`, as one about the trial's, at the endpoint's line."""
        name = self.name.replace("{", "{{").replace("}", "}}")
        shared = {key: np.broadcast_to(np.array(str(value)), len(d)) for key, value in d.shared.items()}
        return replace(
            finding,
            message=f"{self._noun} {name}{', taken alone' * isinstance(finding, _Aside)}: {finding.message}",
            key=f"{self.path}.design.{finding.key}" if finding.key in self.design.given - {*SIZES} else self.path,
            values={**shared, **d.arrays, **finding.values},
            doubt=finding.doubt and f"for {self.name}, {finding.doubt}",
        )


def of(trial: Inputs) -> list[Endpoint]:
    """Empty for any procedure but one that joins endpoints."""
    tests = trial.get("tests", ())
    return [test for test in tests if isinstance(test, Endpoint)] if isinstance(tests, tuple) else []


def title_of(test: Endpoint, key: str) -> str:
    """The title of the endpoint's field `key`, as it stands within a sentence."""
    title = test.plugin.schema.fields[key].get("title", key)
    return title if title[:2].isupper() else title[0].lower() + title[1:]


def text_of(test: Endpoint, key: str) -> str:
    """The value of the endpoint's field `key`: a choice's label, or a number as typed, or else its default."""
    field, value = test.plugin.schema.fields[key], test.design.row(0)[test.plugin.schema.column_of(key)]
    if "enum" in field:
        return str(field.get("x-labels", {}).get(value, value))
    return _DECIMAL_COMMA.sub(r"\1.", test.typed.get(key, "")) or display.number(value, 10)
