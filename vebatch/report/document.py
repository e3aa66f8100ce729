"""The one model of a report that every writer draws from. All text in it is plain: writers escape it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from vebatch.designs.sketches import Flow


@dataclass(frozen=True)
class Span:
    """A run of text in one style."""

    text: str
    bold: bool = False
    italic: bool = False
    code: bool = False
    script: Literal["", "sub", "super"] = ""


Text: TypeAlias = tuple[Span, ...]
Value: TypeAlias = str | int | float | None


def plain(text: str) -> Text:
    return (Span(text),) if text else ()


def unstyled(text: Text) -> str:
    return "".join(span.text for span in text)


@dataclass(frozen=True)
class Heading:
    """Level 1 is the highest under the document's title; 3 is the lowest. `number` is like "2.1", or empty."""

    text: Text
    level: int = 1
    number: str = ""
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """`lead` is the headline answer, `statement` is for pasting into a protocol, `note` is small print."""

    text: Text
    role: Literal["body", "lead", "statement", "warning", "note", "reference"] = "body"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Definitions:
    """Short terms, each beside its meaning."""

    items: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Formula:
    """A displayed formula, in LaTeX."""

    latex: str


@dataclass(frozen=True)
class Listing:
    """Text shown verbatim, line for line."""

    text: str


@dataclass(frozen=True)
class Column:
    """Neighbours with the same `group` share one header above their labels; `symbol` stands under the label.

    A `key` column identifies the row, and is repeated in each part of a table that is too wide for one.
    """

    label: Text
    symbol: Text = ()
    group: Text = ()
    numeric: bool = True
    key: bool = False


@dataclass(frozen=True)
class Cell:
    """`value` is the unrounded number behind the text; `links` are (label, relative address) pairs after it."""

    text: Text
    value: int | float | None = None
    links: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Table:
    """`highlight` holds the indices of the rows to set off, such as the primary scenario."""

    caption: Text
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    highlight: Collection[int] = ()


@dataclass(frozen=True)
class Series:
    """`line` joins marked points, `curve` has no marks, `points` no line. `error` is each error bar's half-length.

    `marked` are the indices of the only points of a line to mark. `band` is a lower and an upper line to shade between.
    """

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "curve", "points"] = "line"
    error: Sequence[float] = ()
    marked: Sequence[int] = ()
    band: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Guide:
    """A labelled rule across a plot, at a value of one axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""


@dataclass(frozen=True)
class Chart:
    """With `categories`, x holds indices into them. NaN is a gap. `percent` names the axes that hold shares."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    legend_title: str = ""
    categories: Sequence[str] = ()
    guides: Sequence[Guide] = ()
    log_y: bool = False
    percent: str = ""


@dataclass(frozen=True)
class Estimate:
    """One line of a forest plot, with `text` printed beside it. NaN and infinite values are not drawn."""

    label: str
    value: float
    lower: float
    upper: float
    text: str = ""
    summary: bool = False


@dataclass(frozen=True)
class Forest:
    x_label: str
    estimates: Sequence[Estimate]
    guides: Sequence[Guide] = ()
    percent: bool = False


@dataclass(frozen=True)
class Schedule:
    """A grid with a row for each of `rows` and columns numbered from 1. `cells` index `states`, which the key names."""

    x_label: str
    rows: Sequence[str]
    cells: Sequence[Sequence[int]]
    states: tuple[str, str]


Plot: TypeAlias = Chart | Forest | Schedule | Flow


@dataclass(frozen=True)
class Figure:
    caption: Text
    plot: Plot


@dataclass(frozen=True)
class Contents:
    """A table of the document's headings of levels 1 and 2."""


Block: TypeAlias = Heading | Paragraph | Bullets | Definitions | Formula | Listing | Table | Figure | Contents


@dataclass(frozen=True)
class Sheet:
    """A whole result table at full precision, for spreadsheets: a report's own tables may show only the first rows."""

    name: str
    header: Sequence[str]
    rows: Collection[Sequence[Value]]


@dataclass(frozen=True)
class Document:
    """Writers number the tables and the figures, each from 1. `footer` stands on every page."""

    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    footer: str = ""
    paper: Literal["a4", "letter"] = "a4"
    sheets: Sequence[Sheet] = ()
