"""A study that has been read and checked."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import limits
from vebatch.data import line_endings
from vebatch.designs.base import Procedure
from vebatch.engine import registry
from vebatch.inputs import Inputs
from vebatch.problems import InputError, Place, Problem
from vebatch.stats.arrays import Ints
from vebatch.study.expectations import ExpectedColumn
from vebatch.study.fields import default_of
from vebatch.study.nodes import Node, to_yaml
from vebatch.study.scenarios import Scenario
from vebatch.study.schema import Schema, study_schema
from vebatch.study.values import defaults

FORMAT = 1


@dataclass(frozen=True)
class Study:
    """A study that has been read and checked, as `load` returns it. Its `len` is the number of its rows.

    `batches` are its rows with their derived inputs; `sections` are those that its procedure adds, like `interim`.

    `attachments` holds the SHA-256 of each file that the study reads, by the name written in the study.
    """

    name: str
    place: Place
    places: Mapping[str, Place]
    written: str | Node
    title: str
    procedure: str
    solve_for: str
    scenarios: Sequence[Scenario]
    batches: Sequence[Inputs]
    sections: Mapping[str, Any]
    simulation: Mapping[str, int] | None
    report: Mapping[str, Any]
    expect: Sequence[ExpectedColumn]
    expect_source: str
    attachments: Mapping[str, str]
    input_paths: Sequence[Path]
    doubts: Sequence[Problem] = ()  # what had to be guessed to read the file

    def __len__(self) -> int:
        return int(self._ends[-1])

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.procedure}, {len(self)} scenarios>"

    @property
    def plugin(self) -> Procedure:
        return registry.load(self.procedure)

    @cached_property
    def text(self) -> str:
        """The study as YAML that can be run again."""
        return self.written if isinstance(self.written, str) else to_yaml(self.written)

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum([scenario.count for scenario in self.scenarios])

    def _scenario_at(self, position: int) -> Scenario:
        return self.scenarios[int(np.searchsorted(self._ends, position, side="right"))]

    def place_of(self, position: int, key: str) -> Place:
        """Where `key` was written for the row at `position`, or failing that, where its scenario was."""
        scenario = self._scenario_at(position)
        return scenario.given[key].place if key in scenario.given else self.places.get(key, scenario.place)

    @property
    def primary(self) -> int | None:
        """The position of the primary scenario's row, counted from 0; None if the study names none."""
        wanted = self.report.get("primary")
        for scenario, end in zip(self.scenarios, self._ends, strict=True):
            if scenario.name == wanted:
                return int(end) - 1
        return int(wanted) - 1 if wanted else None

    @property
    def simulated_on_request(self) -> bool:
        """Whether the check is on although the study does not ask for it."""
        return bool(self.simulation) and "simulation" not in self.places and not self.plugin.always_simulated

    def simulated(self, *, limited: bool = True) -> "Study":
        """With the simulation check on, at its defaults unless the study has its own."""
        if self.simulation or not self.plugin.simulates:
            return self
        simulation = defaults(study_schema()["properties"]["simulation"])
        if limited and len(self) * simulation["trials"] > limits.SIMULATED_TRIALS:
            raise InputError.at(
                self.place,
                f"--simulate would run {simulation['trials']:,} trials for each of {len(self):,} scenarios, which is "
                f"more than the limit of {limits.SIMULATED_TRIALS:,} in all. Simulate fewer scenarios, or ask for "
                "fewer trials under `simulation:`.",
            )
        return replace(self, simulation=simulation)

    def as_stored(self, files: object) -> "Study":
        """With a stored result's hashes for files whose line endings alone differ, and so with its `input_hash`."""
        return replace(self, attachments=line_endings.as_stored(self.attachments, self.input_paths, files))

    @cached_property
    def field_defaults(self) -> dict[str, Any]:
        """By column. Hashes and seeds leave out a value that is its default, so a release may add a field freely."""
        schema = self.plugin.schema
        return {schema.column_of(key): default_of(field) for key, field in schema.fields.items() if "default" in field}

    @cached_property
    def stated_sections(self) -> dict[str, Any]:
        """`sections`, likewise without what is at its default."""
        return _without_defaults(dict(self.sections), {"properties": self.plugin.schema.sections})

    @cached_property
    def input_hash(self) -> str:
        """SHA-256 of all that the results depend on. Spelling, comments, names and the report's text do not count."""
        files = sorted(self.attachments.values())
        header = [self.procedure, self.solve_for, self.stated_sections, self.simulation, files]
        digest = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
        for key in sorted({key for batch in self.batches for key in batch.given}):
            default = self.field_defaults.get(key)
            stating = [batch for batch in self.batches if key in batch.given and np.any(batch[key] != default)]
            options = sorted({str(batch[key]) for batch in stating if key in batch.shared})
            numbers = np.full(len(self), -np.inf, dtype="<f8")
            for batch in stating:
                own = (
                    options.index(str(batch[key])) if options else np.where(batch[key] == default, -np.inf, batch[key])
                )
                numbers[batch.positions] = own
            if stating:
                # Adding 0 turns -0.0 into 0.0.
                digest.update(json.dumps([key, options]).encode() + (numbers + 0).tobytes())
        return digest.hexdigest()


def _without_defaults(value: Any, schema: Schema) -> Any:
    if not isinstance(value, dict):
        return value
    fields = {key: schema.get("properties", {}).get(key, {}) for key in value}
    return {
        key: _without_defaults(item, fields[key]) for key, item in value.items() if item != fields[key].get("default")
    }
