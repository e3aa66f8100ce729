"""Draws a document's plots, the same way on every machine. Lengths are in points."""

import io
import math
import pickle
import re
import textwrap
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from html import escape
from itertools import count, cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.offsetbox import OffsetBox
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path
from matplotlib.ticker import NullLocator

from vebatch.designs.sketches import Flow
from vebatch.report import _flow
from vebatch.report.document import Chart, Forest, Guide, Plot, Schedule, Series
from vebatch.report.writers import ticks

WIDTH = 450.0
_PLOT_HEIGHT = 150.0
_TALLEST_FOREST = 520.0
_TYPE_SIZE = 8.0
_LINE = 10.5
_USUAL_TICKS = 7
_DPI = 200
_INK = "#1a1a1a"
# Okabe and Ito's colours for colour-blind readers, less the yellow. Marks and dashes tell series apart in greyscale.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
_MARKS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
_DASHES = ((), (5, 2), (1, 1.5), (6, 1.5, 1, 1.5), (9, 2), (2.5, 2.5), (4, 1.5, 1, 1.5, 1, 1.5), (9, 1.5, 3, 1.5))
_SETTINGS: dict[Any, Any] = {
    **{name: value for name, value in dict.items(matplotlib.rcParamsDefault) if name != "backend"},
    "axes.axisbelow": True,
    "axes.edgecolor": "#555c66",
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.family": "DejaVu Sans",
    "font.size": _TYPE_SIZE,
    "grid.color": "#e3e6ea",
    "grid.linewidth": 0.5,
    "svg.hashsalt": "vebatch",
    "text.color": _INK,
    "text.parse_math": False,
    "xtick.major.width": 0.6,
    "ytick.left": False,
}
# matplotlib's settings belong to the whole process.
_SETTINGS_LOCK = threading.Lock()

_Key = list[tuple[Artist, str]]


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: float
    height: float


class _Renderer(RendererSVG):
    def __init__(self, width: float, height: float, output: io.StringIO) -> None:
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        super().__init__(width, height, output, metadata=metadata)  # type: ignore[no-untyped-call]

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _measured(s, prop.get_size_in_points(), prop.get_weight())


@lru_cache(maxsize=4096)
def _measured(line: str, size: float = _TYPE_SIZE, weight: Any = "normal") -> tuple[float, float, float]:
    """Plots repeat their labels. All are in one family, and none is mathematics."""
    return text_to_path.get_text_width_height_descent(line, FontProperties(size=size, weight=weight), ismath=False)


def svg(plot: Plot, prefix: str = "plot", *, outlines: bool = True) -> str:
    """An <svg> element. Its ids start with `prefix`, so several can share a page.

    Letters as `outlines` look the same everywhere; as text they are quicker to write, and a browser has more of them.
    """
    output = io.StringIO()
    with _drawn(plot) as figure:
        # As `savefig` does, but with a renderer that remembers its measurements.
        matplotlib.rcParams["svg.fonttype"] = "path" if outlines else "none"
        figure.set_dpi(72)
        width, height = 72 * figure.get_size_inches()
        renderer: Any = _Renderer(width, height, output)
        figure.draw(renderer)
        renderer.finalize()
    text = re.sub(r"<!--.*?-->|<style.*?</style>| id=\"[a-z0-9.]+_\d+\"", "", output.getvalue(), flags=re.DOTALL)
    numbers: dict[str, int] = {}
    text = re.sub(
        r'( id="|href="#|url\(#)([^")<>]+)(?=[^<>]*>)',
        lambda found: f"{found[1]}{prefix}-{numbers.setdefault(found[2], len(numbers))}",
        " ".join(text[text.index("<svg") :].split()),
    )
    # Verdana is as wide as the font that the plot was measured in.
    text = re.sub(r"'DejaVu Sans'(?=[^<>]*>)", "'DejaVu Sans', Verdana, sans-serif", text)
    # The style sheet removed above would reach the whole page; as an attribute it stays in the figure.
    return f'<svg role="img" aria-label="{escape(describe(plot))}" stroke-linejoin="round"{text.removeprefix("<svg")}'


def picture(plot: Plot) -> Picture:
    output = io.BytesIO()
    with _drawn(plot) as figure:
        figure.savefig(output, format="png", dpi=_DPI, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
        return Picture(output.getvalue(), WIDTH, 72 * figure.get_figheight())


def describe(plot: Plot) -> str:
    """What the plot shows, for a reader who cannot see it."""
    if isinstance(plot, Forest):
        subject, names = f"Forest plot of {plot.x_label}", [f"{e.label} {e.text}".strip() for e in plot.estimates]
    elif isinstance(plot, Flow):
        subject, names = "Diagram", [f"{title} ({line})" for title, line, _ in plot.nodes]
        names += [f"from {plot.nodes[start][0]} to {plot.nodes[end][0]} {label}" for start, end, label in plot.links]
    elif isinstance(plot, Schedule):
        subject = f"Grid of {plot.states[0]} and {plot.states[1]} by {plot.x_label}"
        starts = (list(cells).index(1) + 1 for cells in plot.cells)
        names = [f"{row}, {plot.states[1]} from {start}" for row, start in zip(plot.rows, starts, strict=True)]
    else:
        subject, names = f"Plot of {plot.y_label} against {plot.x_label}", [s.label for s in plot.series if s.label]
        subject += f", by {plot.legend_title}" if plot.legend_title and names else ""
    return " ".join((f"{subject}: {'; '.join(names)}" if names else subject).split())


@contextmanager
def _drawn(plot: Plot) -> Iterator[Figure]:
    with _SETTINGS_LOCK, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = pickle.loads(_blank_figure())
        (axes,) = figure.axes
        if isinstance(plot, Forest):
            _draw_forest(figure, axes, plot)
        elif isinstance(plot, Flow):
            _flow.draw(figure, axes, plot, WIDTH, _wrapped)
        elif isinstance(plot, Schedule):
            _draw_schedule(figure, axes, plot)
        else:
            _draw_chart(figure, axes, plot)
        yield figure


@cache
def _blank_figure() -> bytes:
    """Making axes and their ticks is a third of a plot's time, and copying them is far quicker.

    A figure is never drawn on twice: what it kept would make a report's bytes depend on the report before.
    """
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    for axis in (axes.xaxis, axes.yaxis):
        first, *others = axis.get_major_ticks(_USUAL_TICKS)
        for tick in others:
            # Nothing shows on the far side, so the ticks can share what would stand there.
            tick.tick2line, tick.label2 = first.tick2line, first.label2
    return pickle.dumps(figure)


def _draw_chart(figure: Figure, axes: Axes, chart: Chart) -> None:
    key = [(_draw_series(axes, series, index, chart.log_y), series.label) for index, series in enumerate(chart.series)]
    key += _draw_guides(axes, chart.guides)
    if chart.log_y and axes.dataLim.y1 > 0:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        y_ticks = ticks.logarithmic(*axes.get_ylim())
    else:
        y_ticks = ticks.linear(*axes.get_ylim(), whole=ticks.are_whole(y for s in chart.series for y in s.y))
    y_labels = _mark(axes.yaxis, y_ticks, percent="y" in chart.percent)
    y_title = _wrapped(chart.y_label, 32)
    axes.set_ylabel(y_title)
    axes.grid(axis="y")
    left = _widest(y_labels) + _height([y_title]) + 18
    if chart.categories:
        x_depth = _mark_categories(axes, chart.categories, WIDTH - left - 18)
    else:
        x_ticks = ticks.linear(*axes.get_xlim(), whole=ticks.are_whole(x for s in chart.series for x in s.x))
        x_depth = _height(_mark(axes.xaxis, x_ticks, percent="x" in chart.percent))
    _arrange(figure, axes, (left, 18), (_PLOT_HEIGHT, x_depth), chart.x_label, key, chart.legend_title)


def _draw_series(axes: Axes, series: Series, index: int, log_y: bool) -> Artist:
    x, y = np.array(series.x, dtype=float), np.array(series.y, dtype=float)
    y[~np.isfinite(y) | (log_y & (y <= 0))] = np.nan
    colour = _COLOURS[index % len(_COLOURS)]
    (line,) = axes.plot(x, y, color=colour, linewidth=1.3, dashes=_DASHES[index % len(_DASHES)])
    if series.style != "curve":
        line.set(marker=_MARKS[index % len(_MARKS)], markersize=4, markeredgewidth=0.8)
        line.set_markerfacecolor("white" if index % 2 else colour)
    if series.style == "points":
        line.set_linestyle("none")
    if series.marked:
        line.set(markevery=list(series.marked), markersize=6)
    elif len(x) > 40 and series.style != "points":
        line.set_markevery(math.ceil(len(x) / 20))
    if series.band:
        axes.fill_between(x, series.band[0], series.band[1], color=colour, alpha=0.18, linewidth=0)
    if len(series.error):
        error = np.array(series.error, dtype=float)
        axes.errorbar(x, y, np.where(np.isfinite(error), error, 0), fmt="none", color=colour, linewidth=0.8, capsize=2)
    return line


def _draw_guides(axes: Axes, guides: Sequence[Guide]) -> _Key:
    """Their labels go in the legend, where they cannot cover data."""
    key: _Key = []
    for guide, dashes in zip(guides, cycle(((6, 4), (1.5, 2.5), (10, 3, 1.5, 3))), strict=False):
        if math.isfinite(guide.value):
            draw = axes.axvline if guide.axis == "x" else axes.axhline
            key.append((draw(guide.value, color="#555c66", linewidth=0.7, dashes=dashes, zorder=1.5), guide.label))
    axes.autoscale()
    return key


def _draw_forest(figure: Figure, axes: Axes, forest: Forest) -> None:
    values = [value for e in forest.estimates for value in (e.value, e.lower, e.upper)]
    values = [value for value in (*values, *(guide.value for guide in forest.guides)) if math.isfinite(value)] or [0]
    room = 0.08 * (max(values) - min(values)) or 0.5
    low, high = min(values) - room, max(values) + room
    labels = [_wrapped(estimate.label, 28) for estimate in forest.estimates]
    texts = [_wrapped(estimate.text, 30) for estimate in forest.estimates]
    for row, estimate, label, text in zip(count(), forest.estimates, labels, texts):
        colour, mark, weight = (_INK, "D", "bold") if estimate.summary else (_COLOURS[0], "s", "normal")
        # A side without a finite limit has no whisker.
        ends = [end for end in (estimate.lower, estimate.value, estimate.upper) if math.isfinite(end)]
        axes.plot(ends, [row] * len(ends), color=colour, linewidth=1.2)
        if math.isfinite(estimate.value):
            axes.plot(estimate.value, row, marker=mark, markersize=5.5, color=colour)
        for words, x, side in ((label, -0.02, "right"), (text, 1.02, "left")):
            axes.text(x, row, words, transform=axes.get_yaxis_transform(), ha=side, va="center", weight=weight)
    key = _draw_guides(axes, forest.guides)
    rows = max(1, len(labels))
    axes.set(xlim=(low, high), ylim=(rows - 0.4, -0.6), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    x_depth = _height(_mark(axes.xaxis, ticks.linear(low, high, whole=False, most=5), percent=forest.percent))
    sides = (1.15 * _widest(labels) + 14, 1.15 * _widest(texts) + 14)
    height = min(rows * (_height(labels + texts) + 9), _TALLEST_FOREST)
    _arrange(figure, axes, sides, (height, x_depth), forest.x_label, key, "")


def _draw_schedule(figure: Figure, axes: Axes, schedule: Schedule) -> None:
    rows, columns = np.shape(schedule.cells)
    colours = ["#e3e6ea", _COLOURS[0]]
    edges = np.arange(columns + 1) + 0.5, np.arange(rows + 1) - 0.5
    gap = min(1.5, 20 / rows)
    axes.pcolormesh(*edges, schedule.cells, cmap=ListedColormap(colours), edgecolors="white", linewidth=gap)
    height = min(max(18.0 * rows, 70), 1.5 * _PLOT_HEIGHT)
    step = math.ceil(_LINE * rows / height)
    axes.set_yticks(range(0, rows, step), schedule.rows[::step])
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    x_depth = _height(_mark(axes.xaxis, range(1, columns + 1, math.ceil(columns / 20))))
    key: _Key = [(Patch(color=colour), state) for colour, state in zip(colours, schedule.states, strict=True)]
    _arrange(figure, axes, (_widest(schedule.rows) + 14, 18), (height, x_depth), schedule.x_label, key, "")


def _mark(axis: Axis, values: Sequence[float], *, percent: bool = False) -> list[str]:
    labels = (
        [f"{label}%" for label in ticks.labels([round(100 * value, 12) for value in values])]
        if percent
        else ticks.labels(values)
    )
    axis.set_ticks(values, labels)
    return labels


def _mark_categories(axes: Axes, categories: Sequence[str], width: float) -> float:
    """Returns the depth that the labels take. They are slanted, and then thinned, when they would touch."""
    room = width / len(categories)
    axes.set_xlim(-0.5, len(categories) - 0.5)
    labels = [_wrapped(category, max(12, int(room / 5))) for category in categories]
    if _widest(labels) < room - 3:
        axes.set_xticks(range(len(labels)), labels)
        return _height(labels)
    step = math.ceil(_LINE * 1.2 / room)
    labels = [_wrapped(category, 28, lines=1) for category in categories[::step]]
    axes.set_xticks(range(0, len(categories), step), labels, rotation=55, ha="right", rotation_mode="anchor")
    return _widest(labels) * math.sin(math.radians(55)) + _LINE


def _arrange(
    figure: Figure,
    axes: Axes,
    sides: tuple[float, float],
    heights: tuple[float, float],
    x_label: str,
    key: _Key,
    title: str,
) -> None:
    """Sizes the figure around the axes and their tick labels, with the legend beneath.

    matplotlib's layout engines would draw everything twice.
    """
    (left, right), (height, x_depth) = sides, heights
    width = max(WIDTH - left - right, 80)
    x_label = _wrapped(x_label, 75)
    axes.set_xlabel(x_label)
    legend_height = _add_legend(figure, [entry for entry in key if entry[1]], title, (left + width / 2) / WIDTH)
    bottom = legend_height + _height([x_label]) + x_depth + 15
    total = math.ceil(bottom + height + 8)
    figure.set_size_inches(WIDTH / 72, total / 72)
    axes.set_position((left / WIDTH, bottom / total, width / WIDTH, height / total))
    axes.xaxis.set_label_coords(0.5, -(x_depth + 11) / height)
    axes.yaxis.set_label_coords(-(left - _height([axes.get_ylabel()]) - 3) / width, 0.5)
    # A fixed place for the empty title spares matplotlib from measuring every label to find one.
    axes.set_title("", y=1)


def _add_legend(figure: Figure, key: _Key, title: str, centre: float) -> float:
    """Returns the height that it takes."""
    if not key:
        return 0
    labels = [_wrapped(label, 70) for _, label in key]
    title = _wrapped(title, 70)
    room = 2 * min(centre, 1 - centre) * WIDTH
    rows = math.ceil(len(key) / max(1, int(room / (_widest(labels) + 5.5 * _TYPE_SIZE))))
    legend = figure.legend(
        [artist for artist, _ in key],
        labels,
        title=title or None,
        ncols=math.ceil(len(key) / rows),
        loc="lower center",
        bbox_to_anchor=(centre, 0),
        borderaxespad=0,
        handlelength=3.2,
        columnspacing=1.5,
        frameon=False,
    )
    # Each level of a legend would measure all those within it again.
    boxes: list[Any] = legend.findobj(OffsetBox)
    for box in boxes:
        box.get_bbox = cache(box.get_bbox)
    tallest = sorted((_height([label]) for label in labels), reverse=True)[:rows] + [_height([title])] * bool(title)
    return sum(tallest) + 2 * len(tallest) + 6


def _wrapped(text: str, length: int, lines: int = 3) -> str:
    text = " ".join(text.split())
    pieces = textwrap.wrap(text, length, break_on_hyphens=False)
    return "\n".join(pieces[:lines]) + "…" * (len(pieces) > lines)


def _height(labels: Iterable[str]) -> float:
    return _LINE * max((label.count("\n") + 1 for label in labels), default=1)


def _widest(labels: Iterable[str]) -> float:
    lines = (line for label in labels for line in label.splitlines())
    return max((_measured(line)[0] for line in lines), default=0)
