"""One design under other assumptions: which inputs stay and which are the row's, as each field's `x-role` says."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vebatch.designs import endpoints
from vebatch.designs.base import Procedure
from vebatch.engine.model import Study
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Bools, Floats, Ints

_MARGINS_AS_INCIDENCE = frozenset({"p_vaccine_margin", "rate_vaccine_margin"})


@dataclass(frozen=True)
class Departure:
    """Rows whose `design` or `test` input is not the primary scenario's, and whether its trial follows them there."""

    column: str
    title: str
    followed: bool
    positions: Ints
    endpoint: str = ""


def columns_with(plugin: Procedure, role: str) -> list[str]:
    schema = plugin.schema
    return [schema.column_of(key) for key, field in schema.fields.items() if field.get("x-role") == role]


def restated_margins(plugin: Procedure) -> frozenset[str]:
    """The inputs that give the margin on another scale than the one tested."""
    margin = plugin.effect.margin
    ways = {key for rule in plugin.schema.rules if margin in rule.keys for key in rule.keys}
    return _MARGINS_AS_INCIDENCE | ways - {margin}


def as_stated(plugin: Procedure, d: Inputs, restated: Collection[str]) -> Inputs:
    """Without what was derived, so that it can be derived again. A `restated` margin gives way to the one tested."""
    kept = (d.given | d.defaulted) - {*restated}
    arrays = {key: values for key, values in d.arrays.items() if key in kept}
    if (margin := plugin.effect.margin) in d.arrays and d.given & {*restated}:
        arrays[margin], kept = d[margin], kept | {margin}
    return replace(d, arrays=arrays, given=kept - d.defaulted, defaulted=kept & d.defaulted)


def possible(plugin: Procedure, d: Inputs) -> Bools:
    return ~np.any([np.zeros(len(d), dtype=bool), *(fault.rows(d) for fault in plugin.faults(d))], axis=0)


def primary_under_rows(study: Study) -> Iterator[Inputs]:
    """The primary scenario's inputs with each row's assumptions, and with any test input that the row names."""
    plugin, primary = study.plugin, _primary(study)
    for rows, named in _by_names(study):
        d = _under(plugin, primary, rows, named)
        if tests := endpoints.of(d):
            tried = (
                replace(test, design=_under(test.plugin, first.design, test.design, _named_in(test, first)))
                for test, first in zip(tests, endpoints.of(primary), strict=True)
            )
            d = d.choosing(tests=tuple(tried))
        yield d


def departures(study: Study) -> list[Departure]:
    primary = _primary(study)
    found: dict[tuple[str, str, bool, str], list[Ints]] = {}
    for rows, named in _by_names(study):
        for column, title, followed, where in _differences(study.plugin, primary, rows, named):
            found.setdefault((column, title, followed, ""), []).append(rows.positions[where])
        for test, first in zip(endpoints.of(rows), endpoints.of(primary), strict=True):
            for column, title, followed, _ in _differences(
                test.plugin, first.design, test.design, _named_in(test, first)
            ):
                found.setdefault((column, title, followed, test.name), []).append(rows.positions)
    return [
        Departure(column, title, followed, np.sort(np.concatenate(positions)), endpoint)
        for (column, title, followed, endpoint), positions in found.items()
    ]


def _primary(study: Study) -> Inputs:
    batch = next(batch for batch in study.batches if study.primary in batch.positions)
    return batch.take(batch.positions == study.primary)


def _restated_tests(plugin: Procedure) -> frozenset[str]:
    return restated_margins(plugin) & {*columns_with(plugin, "test")}


def _staying(plugin: Procedure, named: Collection[str]) -> list[str]:
    """A row that names one way to give a test input names them all."""
    schema = plugin.schema
    alike = {schema.column_of(key) for rule in schema.rules if rule.keys & {*named} for key in rule.keys}
    return columns_with(plugin, "design") + [key for key in columns_with(plugin, "test") if key not in {*named, *alike}]


def _under(plugin: Procedure, primary: Inputs, rows: Inputs, named: Collection[str]) -> Inputs:
    staying = {*_staying(plugin, named)}
    kept, rows = (as_stated(plugin, d, _restated_tests(plugin)) for d in (primary.repeat(0, len(rows)), rows))

    def joined(ours: Any, theirs: Any) -> dict[str, Any]:
        return {key: theirs[key] for key in theirs if key not in staying} | {k: ours[k] for k in ours if k in staying}

    d = Inputs(
        rows.positions,
        joined(kept.arrays, rows.arrays),
        joined(kept.shared, rows.shared),
        (kept.given & staying) | (rows.given - staying),
        (kept.defaulted & staying) | (rows.defaulted - staying),
    )
    return d.adding(plugin.derive(d))


def _differences(
    plugin: Procedure, primary: Inputs, rows: Inputs, named: Collection[str]
) -> Iterator[tuple[str, str, bool, Bools]]:
    staying = _staying(plugin, named)
    primary, rows = (as_stated(plugin, d, _restated_tests(plugin)) for d in (primary, rows))
    for column in columns_with(plugin, "test") + columns_with(plugin, "design"):
        if (where := _differs(rows, primary, column)).any():
            yield column, plugin.schema.columns[column].get("title", column), column not in staying, where


def _differs(rows: Inputs, primary: Inputs, column: str) -> Bools:
    if column in rows and column in primary:
        return np.broadcast_to(rows[column] != primary[column], len(rows))
    return np.full(len(rows), column in rows or column in primary)


def _named_in(test: endpoints.Endpoint, primary: endpoints.Endpoint) -> Collection[str]:
    return () if test is primary else test.changed


def _by_names(study: Study) -> Iterator[tuple[Inputs, list[str]]]:
    """The study's batches, split by the test inputs that their rows name.

    A row names what its own entry under `scenarios` gives, and any value of a list that is not the primary's.
    """
    schema, primary = study.plugin.schema, _primary(study)
    keys = [key for key, field in schema.fields.items() if field.get("x-role") == "test"]
    ends = np.cumsum([scenario.count for scenario in study.scenarios])
    first = study.scenarios[int(ends.searchsorted(primary.positions[0], side="right"))]
    own, listed = np.zeros((2, len(ends), len(keys)), dtype=bool)
    for index, scenario in enumerate(study.scenarios):
        for at, key in enumerate(keys):
            if given := scenario.given.get(key):
                own[index, at] = scenario is not first and given.path.startswith("scenarios")
                listed[index, at] = given.count > 1
    for batch in study.batches:
        scenario_of = ends.searchsorted(batch.positions, side="right")
        pattern: Floats = np.zeros(len(batch))  # a bit for each key
        for at, key in enumerate(keys):
            another = listed[scenario_of, at] & _differs(batch, primary, schema.column_of(key))
            pattern += 2**at * (own[scenario_of, at] | another)
        for bits in np.unique(pattern).tolist():
            yield batch.take(pattern == bits), [key for at, key in enumerate(keys) if int(bits) >> at & 1]
