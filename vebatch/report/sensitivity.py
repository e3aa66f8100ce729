"""The sensitivity analysis in a report: what its column follows, and the plot of the primary design's power."""

import numpy as np

from vebatch.designs import endpoints
from vebatch.designs._assuming import restated_margins
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.display import percent, percent_down, shown
from vebatch.engine import _roles
from vebatch.engine.result import Result, _named_rows
from vebatch.inputs import Row
from vebatch.report.document import Chart, Figure, Guide, Series, plain
from vebatch.report.labels import Labels

_SCENARIOS = 8
_POINTS = 40
_IN_A_SENTENCE = {"better": "direction of benefit", "sides": "number of sides", "success": "rule for success"}


def _departures(result: Result, labels: Labels) -> list[Row]:
    """Each `design` or `test` input in which some rows leave the primary scenario, in words."""
    study, found = result.study, []
    if study.primary is None or "power_at_primary" not in result.frame.columns:
        return []
    (primary,) = labels.rows([study.primary])
    for one in _roles.departures(study):
        title = one.title if one.endpoint else labels.title(one.column)
        title = _IN_A_SENTENCE.get(one.column) or (title if title[:2].isupper() else title[0].lower() + title[1:])
        title += " (taken at the primary scenario’s incidence)" * (one.column in restated_margins(study.plugin))
        found.append(
            Row(
                column="changes" if one.endpoint else one.column,
                title=title + f" for {one.endpoint}" * bool(one.endpoint),
                followed=one.followed,
                rows=_named_rows((one.positions + 1).tolist()).lower(),
                kept=_kept(result, one) if one.endpoint else primary.text.get(one.column, ""),
            )
        )
    return found


def _kept(result: Result, one: _roles.Departure) -> str:
    """A test's input is no column of the table, so the sentence gives the first row's own value too."""

    def value_at(position: int | None) -> str:
        batch = next(batch for batch in result.study.batches if position in batch.positions)
        test = next(test for test in endpoints.of(batch) if test.name == one.endpoint)
        value, described = test.design.row(0).get(one.column), test.plugin.schema.columns[one.column]
        return "none" if value is None else percent(value) if described.get("x-share") else shown(value, described, 5)

    return f"{value_at(result.study.primary)}; row {one.positions[0] + 1} has {value_at(int(one.positions[0]))}"


def sensitivity_plot(result: Result, labels: Labels) -> Figure:
    study, plugin, count = result.study, result.study.plugin, len(result.frame)
    assert study.primary is not None
    assert isinstance(plugin, HypothesisTest)
    design, key = result.inputs_at(study.primary).row(0), plugin.effect.key
    drawn = np.linspace(0, count - 1, min(_SCENARIOS, count)).round().astype(int)
    drawn[np.abs(drawn - study.primary).argmin()] = study.primary
    rows = labels.rows(drawn)
    effects = [row[key] for row in rows]
    series: list[Series] = []
    tried = list(_roles.primary_under_rows(study))
    for row, position in zip(rows, drawn, strict=True):
        batch = next(batch for batch in tried if position in batch.positions)
        own = batch.take(batch.positions == position)
        if not _roles.possible(plugin, own).all():
            continue
        d = plugin.working(own)
        ends = [plugin.null_ve(d).item(), *effects]
        across = np.union1d(np.linspace(min(ends), max(ends), _POINTS), effects)
        power = plugin.power_of_design(plugin.with_ve(d.repeat(0, len(across)), across), design)
        assert power is not None
        at = int(np.searchsorted(across, row[key]))
        if any(earlier.y == power.tolist() for earlier in series):
            series.append(Series(_label(row), [across[at]], [power[at]], "points", marked=[0]))
        else:
            series.append(Series(_label(row), across.tolist(), power.tolist(), marked=[at]))
    guides = [Guide("y", design.target_power, "Target")] if "target_power" in design else []
    title = labels.title("power_at_primary")
    chart = Chart(labels.title(key), title, series, guides=guides, percent=labels.in_percent(key, "power_at_primary"))
    caption = f"{title}. Each curve keeps a scenario’s other assumptions, and is marked at its {plugin.effect.noun}"
    return Figure(plain(caption + f" ({len(rows)} of {count:,} rows)" * (len(rows) < count)), chart)


def _label(row: Row) -> str:
    name = f"Row {row.row}" + (f", {row.scenario}" if "scenario" in row else "")
    return f"{name}: {percent_down(row.power_at_primary)}" if "power_at_primary" in row else name
