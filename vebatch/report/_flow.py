"""Draws boxes joined by arrows. Lengths are in points."""

import math
from collections.abc import Callable
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from vebatch.designs.sketches import Flow

_MOST_LINES = 10
_ACROSS = 4  # boxes in a row
_WIDEST, _LINE, _LETTER = 150.0, 10.5, 5.2
_INK, _FILL, _EDGE = "#1a1a1a", "#e8f1f8", "#0072b2"


def draw(figure: Figure, axes: Axes, flow: Flow, width: float, wrapped: Callable[[str, int, int], str]) -> None:
    rows = _rows(flow)
    across = max(map(len, rows))
    gap = 24 if _is_chain(flow) else 56 if flow.links else 10
    box_width = min(_WIDEST, (width - 8 - gap * (across - 1)) / across)
    letters = int(box_width / _LETTER)
    texts = [
        (wrapped(title, letters, _MOST_LINES), wrapped(line, letters + 3, _MOST_LINES)) for title, line, _ in flow.nodes
    ]
    box_height = _LINE * max(title.count("\n") + line.count("\n") + 2 for title, line in texts) + 10
    # Room for arrows that bend outwards, round the boxes between their ends.
    edge = 22 + 0.4 * box_height * (across > 2 and not _is_chain(flow) and bool(flow.links))
    height = len(rows) * (box_height + gap) - gap + 2 * edge
    figure.set_size_inches(width / 72, math.ceil(height) / 72)
    axes.set(position=(0, 0, 1, 1), xlim=(0, width), ylim=(math.ceil(height), 0))
    axes.set_axis_off()
    centres, boxes = {}, {}
    for down, row in enumerate(rows):
        for place, node in enumerate(row):
            # A chain that is too long for one row turns at its end, and comes back.
            slot = place - (len(row) - 1) / 2 if not _is_chain(flow) else (place - (across - 1) / 2) * (-1) ** down
            x, y = width / 2 + slot * (box_width + gap), edge + down * (box_height + gap) + box_height / 2
            corner, (title, line) = (x - box_width / 2, y - box_height / 2), texts[node]
            boxes[node] = FancyBboxPatch(corner, box_width, box_height, "round,pad=0,rounding_size=4", linewidth=0.8)
            boxes[node].set(facecolor=_FILL, edgecolor=_EDGE, zorder=2)
            axes.add_patch(boxes[node])
            parting = y + _LINE * (title.count("\n") - line.count("\n")) / 2
            axes.text(x, parting - 1, title, ha="center", va="bottom", weight="bold", zorder=3)
            axes.text(x, parting + 2, line, ha="center", va="top", size=7, zorder=3)
            centres[node] = np.array([x, y])
    pairs = {(start, end) for start, end, _ in flow.links}
    for start, end, label in flow.links:
        first, step = centres[start], centres[end] - centres[start]
        between = [
            centre for node, centre in centres.items() if node not in (start, end) and _is_on(centre - first, step)
        ]
        bend = (1.6 * box_height + 12 if between else 22 * ((end, start) in pairs)) / math.hypot(*step)
        arrow = FancyArrowPatch(tuple(first), tuple(centres[end]), patchA=boxes[start], patchB=boxes[end], color=_INK)
        arrow.set(arrowstyle="-|>", connectionstyle=f"arc3,rad={bend}", mutation_scale=9, linewidth=0.8, zorder=2.5)
        axes.add_patch(arrow)
        # Arrows that cross do so half way, so the label of a slanting one stands before that.
        along = 0.36 if step.all() else 0.5
        x, y = first + along * step + 2 * along * (1 - along) * bend * np.array([-step[1], step[0]])
        paper = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(x, y, label, ha="center", va="center", size=7, bbox=paper if label else None, zorder=4)


def _is_chain(flow: Flow) -> bool:
    steps = [(start, start + 1, "") for start in range(len(flow.links))]
    return bool(flow.links) and list(flow.links) == steps


def _rows(flow: Flow) -> list[list[int]]:
    ranks = [0 if _is_chain(flow) else rank for _, _, rank in flow.nodes]
    ordered = sorted(range(len(ranks)), key=ranks.__getitem__)
    rows = [list(row) for _, row in groupby(ordered, ranks.__getitem__)]
    return [row[start : start + _ACROSS] for row in rows for start in range(0, len(row), _ACROSS)]


def _is_on(point: np.ndarray, step: np.ndarray) -> bool:
    """Whether a box at `point` lies on the straight way along `step`."""
    along = point @ step / (step @ step)
    return bool(0 < along < 1 and math.hypot(*(point - along * step)) < 20)
