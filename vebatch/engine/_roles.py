"""One design under other assumptions: which inputs stay and which are the row's, as each field's `x-role` says."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vebatch.designs import endpoints
from vebatch.designs._assuming import as_stated, restated_margins
from vebatch.designs._enrolled import with_evaluable
from vebatch.designs.base import Procedure
from vebatch.engine.model import Study
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.study.schema import partners_of

_RELISTED = "margin of a list"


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


def possible(plugin: Procedure, d: Inputs) -> Bools:
    faults = plugin.faults(with_evaluable(plugin.schema, plugin.arms, d))
    return ~np.any([np.zeros(len(d), dtype=bool), *(fault.rows(d) for fault in faults)], axis=0)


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


def _staying(plugin: Procedure, primary: Inputs, rows: Inputs, named: Collection[str]) -> list[str]:
    """A row that names one way to give a test input names them all, and a level goes with its sides."""
    schema = plugin.schema
    together = [rule.keys for rule in schema.rules] + [{"alpha", "sides"}]
    followed = {*named, *(key for keys in together if keys & {*named} for key in keys)}
    staying = columns_with(plugin, "design") + [key for key in columns_with(plugin, "test") if key not in followed]
    return [key for key in staying if key in rows.given or not _goes_with_another_way(plugin, primary, rows, key)]


def _goes_with_another_way(plugin: Procedure, primary: Inputs, rows: Inputs, key: str) -> bool:
    """Whether the input exists only beside an assumption that one of the two lacks, as a test does beside an ICC."""
    partners = {*partners_of(plugin.schema.fields.get(key, {}))} & {*columns_with(plugin, "assumption")}
    return bool(partners & primary.given) != bool(partners & rows.given)


def _at_primarys_incidence(plugin: Procedure, primary: Inputs, rows: Inputs, key: str) -> Inputs:
    """Another value of a listed margin is another way to test the primary design, whatever the row's incidence."""
    margin, relisted = plugin.effect.margin, as_stated(plugin, primary, ()).repeat(0, len(rows))
    derived = plugin.derive(replace(relisted.adding({key: rows[key]}), given=relisted.given | {key}))
    return rows.adding({margin: derived[margin]}).choosing(**{_RELISTED: key}) if margin in derived else rows


def _under(plugin: Procedure, primary: Inputs, rows: Inputs, named: Collection[str]) -> Inputs:
    staying = {*_staying(plugin, primary, rows, named)}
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
    staying, relisted = _staying(plugin, primary, rows, named), rows.get(_RELISTED, "")
    apart = [key for key in plugin.schema.fields if _goes_with_another_way(plugin, primary, rows, key)]
    primary, rows = (as_stated(plugin, d, _restated_tests(plugin)) for d in (primary, rows))
    for column in columns_with(plugin, "test") + columns_with(plugin, "design"):
        if (where := _differs(rows, primary, column)).any() and (column in rows.given or column not in apart):
            shown = relisted if relisted and column == plugin.effect.margin else column
            yield shown, plugin.schema.columns[shown].get("title", shown), column not in staying, where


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
        pattern: Floats = np.zeros(len(batch))  # a digit in base 3 for each key: 1 if its own, 2 if of a list
        for at, key in enumerate(keys):
            another = listed[scenario_of, at] & _differs(batch, primary, schema.column_of(key))
            pattern += 3**at * np.where(own[scenario_of, at], 1, 2 * another)
        for digits in np.unique(pattern).tolist():
            rows, how = batch.take(pattern == digits), {key: int(digits) // 3**at % 3 for at, key in enumerate(keys)}
            for key in _restated_tests(study.plugin) & rows.given:
                if how[key] == 2:
                    rows = _at_primarys_incidence(study.plugin, primary, rows, key)
            yield rows, [key for key in keys if how[key]]
