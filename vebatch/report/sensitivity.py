"""The sensitivity analysis in a report: what its column follows, and the plot of the primary design's power."""

import numpy as np

from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.display import percent_down
from vebatch.engine import _roles
from vebatch.engine.result import Result, _named_rows
from vebatch.inputs import Row
from vebatch.report.document import Chart, Figure, Guide, Series, plain
from vebatch.report.labels import Labels

_SCENARIOS = 8
_POINTS = 40


def _departures(result: Result, labels: Labels) -> list[Row]:
    """Each `design` or `test` input in which some rows leave the primary scenario, in words."""
    study, found = result.study, []
    if study.primary is None or "power_at_primary" not in result.frame.columns:
        return []
    (primary,) = labels.rows([study.primary])
    for one in _roles.departures(study):
        title = one.title if one.endpoint else labels.title(one.column)
        title = title if title[:2].isupper() else title[0].lower() + title[1:]
        found.append(
            Row(
                column="changes" if one.endpoint else one.column,
                title=title + f" for {one.endpoint}" * bool(one.endpoint),
                followed=one.followed,
                rows=_named_rows((one.positions + 1).tolist()).lower(),
                kept="" if one.endpoint else primary.text.get(one.column, ""),
            )
        )
    return found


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
