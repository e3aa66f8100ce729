"""The tables of a report."""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

from markupsafe import Markup

from vebatch import display
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report import markup
from vebatch.report.document import Block, Cell, Column, Definitions, Table, Text, plain
from vebatch.report.labels import Labels

_KEYS = ("row", "scenario", "look", "score", "stratum", "term", "covariate", "level")
_VALUES_LISTED = 8
_NUMBER = re.compile(r"-?[\d,]+(?:\.(?P<decimals>\d+))?(?P<percent>%?)")
_BY_DIGITS = ("at_least", "at_most")
_MOST_PLACES = 8


def result_table(
    labels: Labels,
    caption: Text,
    names: Sequence[str],
    rows: Sequence[Row],
    primary: int | None,
    headings: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """`headings` replace some columns' groups and labels."""
    columns, cells = [], []
    for name in names:
        group, label = (headings or {}).get(name) or labels.heading(name)
        numeric = labels.is_numeric(name)
        units = {labels.typed.unit(name, row) for row in rows if name in row}
        # A unit that the whole column shares stands once, in its header.
        unit = next(iter(units)) if len(units) == 1 else None
        columns.append(
            Column(
                label=plain(f"{label} ({unit.words})" if unit else label),
                symbol=markup.text(labels.symbol(name)),
                group=plain(group),
                numeric=numeric or "x-display" in labels.column(name),
                key=name in _KEYS,
            )
        )
        texts = [(labels.amount if unit else labels.text)(name, row) for row in rows]
        values = [
            row[name] / (float(unit.scale) if unit else 1) if unit and name in row else row.get(name) for row in rows
        ]
        texts = _aligned(labels, name, rows, texts, values) if numeric else texts
        cells.append([Cell(plain(text), value if numeric else None) for text, value in zip(texts, values, strict=True)])
    highlight = [index for index, row in enumerate(rows) if primary is not None and row.row == primary + 1]
    return Table(
        caption,
        columns,
        [list(row) for row in zip(*cells, strict=True)],
        highlight if len(highlight) < len(rows) else (),
    )


def _aligned(labels: Labels, name: str, rows: Sequence[Row], texts: list[str], values: Sequence[Any]) -> list[str]:
    """With as many decimals in every cell, so that the points line up. Added digits are the value's own."""
    found = [_NUMBER.fullmatch(text) for text in texts]
    places = [len(match["decimals"] or "") if match else 0 for match in found]
    most, rounded = max(places, default=0), labels.column(name).get("x-display") in _BY_DIGITS
    if most > _MOST_PLACES:
        return texts

    def widened(row: Row, value: float, percent: str, lacking: int) -> str:
        if rounded or labels._tenths(name, row):
            return labels.amount(name, row, labels.digits + lacking)
        return f"{Decimal(repr(value)).scaleb(2 * len(percent)):,.{most}f}{percent}"

    return [
        widened(row, value, match["percent"], most - own) if match and own < most else text
        for row, text, value, match, own in zip(rows, texts, values, found, places, strict=True)
    ]


def definitions(labels: Labels, names: Sequence[str]) -> list[Block]:
    items: dict[tuple[Text, Text], None] = {}
    for name in names:
        if meaning := labels.meaning(name):
            group, label = labels.heading(name)
            term = labels.symbol(name) or Markup.escape(f"{group}: {label}" if group else label)
            items[markup.text(term), markup.text(meaning)] = None
    return [Definitions(list(items))] if items else []


def input_table(result: Result, labels: Labels, caption: Text, primary: Row | None) -> Table:
    """Every input with its values, marked as given, default or derived, and with its source where one is named."""
    study = result.study
    sources = {key: text for key, text in study.report.get("sources", {}).items() if key in study.plugin.schema.fields}
    # The other scenarios' values stand in the table of the sensitivity analysis.
    header = ["Input", "Symbol", "Primary scenario" if primary else "Value", "Origin"]
    rows = []
    for key in study.plugin.schema.fields:
        name = study.plugin.schema.column_of(key)
        origins = {
            "given" if name in batch.given else "default" if name in batch.defaulted else "derived"
            for batch in study.batches
            if name in batch and (primary is None or primary.row - 1 in batch.positions)
        }
        if key == "sides" and labels._side and origins == {"default"} and key not in sources:
            continue  # The level names its side.
        if not origins or (origins == {"default"} and _is_idle(result, labels, name)):
            continue
        side = f" ({labels._side})" if name == "alpha" and labels._side else ""
        texts = [
            plain(labels.title(name)),
            markup.text(labels.symbol(name)),
            plain((_spelt(labels, name, primary) if primary else _listed(labels, name)) + side),
            plain(" or ".join(origin for origin in ("given", "default", "derived") if origin in origins)),
            *([plain(sources.get(key, ""))] if sources else []),
        ]
        rows.append([Cell(text) for text in texts])
    columns = [Column(plain(label), numeric=False) for label in (*header, *(["Source"] if sources else []))]
    return Table(caption, columns, rows)


def _is_idle(result: Result, labels: Labels, name: str) -> bool:
    """Whether a default has no bearing on this study, as its schema's `x-idle` says."""
    idle = labels.column(name).get("x-idle", {})
    if name in result.study.report.get("sources", {}) or not idle:
        return False
    if idle == "unless simulated":
        return result.study.simulation is None
    return all(
        any(set(labels.distinct(key)) <= set(values) for key, values in condition.items())
        for condition in (idle if isinstance(idle, list) else [idle])
    )


def _listed(labels: Labels, name: str) -> str:
    """In the order of the rows, so that an input and one derived from it can be read side by side."""
    values = labels.distinct(name)
    if not values:
        return display.ABSENT
    if len(values) <= _VALUES_LISTED or not labels.is_numeric(name):
        return _joined(dict.fromkeys(_spelt(labels, name, {name: value}) for value in values))
    low, high = (labels.text(name, {name: end(values)}) for end in (min, max))
    return f"{len(values):,} values from {low} to {high}"


def _spelt(labels: Labels, name: str, row: Mapping[str, Any]) -> str:
    losses = labels.losses(name, row)
    return labels.text(name, row) + f" ({losses})" * bool(losses)


def _joined(texts: Collection[str]) -> str:
    """Commas would be lost among those of thousands."""
    return ("; " if any("," in text for text in texts) else ", ").join(texts)
