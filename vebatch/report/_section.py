"""What the short form of a report turns on. Its template reads `section.<name>`."""

import re
from collections.abc import Sequence

from jinja2 import TemplateError
from markupsafe import Markup

from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report import _unsupplied
from vebatch.report.labels import Labels

FORMS = ("full", "section")
TOPICS = ("size", "multiplicity", "interim")
_ROWS = 20
_MARK = re.compile(r'<topic name="(\w+)">')
_PARAGRAPH_TAGS = re.compile(r"</?p>")


def mark(topic: str, parting: Markup, *, marked: bool) -> Markup:
    """Where a statement turns to `topic`. Outside the short form, it only begins a paragraph."""
    if topic not in TOPICS:
        raise TemplateError(f"there is no topic {topic!r}; use {', '.join(TOPICS)}")
    return Markup('<topic name="{}">').format(topic) if marked else parting


def facts(result: Result, labels: Labels, study: Row) -> Row:
    """`study` holds the values and functions that templates get."""
    # Another row must not pass for a primary scenario that has no solution.
    row = study.lead or (study.stated[0] if study.stated and not study.primary else None)
    listed = [one for one in study.rows if one.row <= _ROWS or (row and one.row == row.row)]
    return Row(
        row=row,
        is_one_of_several=not study.lead,
        by_topic=_by_topic,
        always_simulated=result.study.plugin.always_simulated,
        # Our own statements name every assumption. A plugin's need not.
        needs_inputs=study.procedure.package[0] != "vebatch",
        sources=_sources(result, labels),
        lacking=list(_unsupplied.items(result, labels, row, study.differing)) if row and study.solve_for else [],
        shortened=lambda table: Row(table, columns=["row", "scenario", *table["columns"]], rows=listed),
        unlisted=study.count - len(listed),
    )


def _by_topic(text: Markup) -> Row:
    """Each topic's paragraphs. What comes before the first mark is about the size."""
    pieces: Sequence[str] = ["size", *_MARK.split(str(text))]
    found: dict[str, list[str]] = {topic: [] for topic in TOPICS}
    for topic, piece in zip(pieces[::2], pieces[1::2], strict=True):
        if _PARAGRAPH_TAGS.sub("", piece).strip():
            found[topic].append(piece)
    return Row({topic: Markup("</p><p>".join(own)) for topic, own in found.items()})


def _sources(result: Result, labels: Labels) -> dict[str, list[str]]:
    """Each source once, with all that it is the source of."""
    found: dict[str, list[str]] = {}
    for key, source in result.study.report.get("sources", {}).items():
        found.setdefault(source, []).append(_unsupplied.named(result, labels, key))
    return found
