"""The page that lists a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

from vebatch.report.document import Block, Bullets, Cell, Column, Document, Heading, Paragraph, Span, Table, plain
from vebatch.version import __version__


@dataclass(frozen=True)
class Entry:
    """One study. Only `files`, which this batch wrote, are linked: an older report is never passed off as current."""

    name: str
    title: str = ""
    headline: str = ""
    files: Sequence[str] = ()
    warnings: Sequence[str] = ()
    failures: Sequence[str] = ()


def index(entries: Sequence[Entry]) -> Document:
    return _index(entries, 0)


def _tally(files: int, appendices: int) -> str:
    """Such as "3 studies and 1 appendix"."""
    studies = files - appendices
    parts = [f"{studies:,} {'study' if studies == 1 else 'studies'}"] if studies or not appendices else []
    if appendices:
        parts.append(f"{appendices:,} {'appendix' if appendices == 1 else 'appendices'}")
    return " and ".join(parts)


def _index(entries: Sequence[Entry], appendices: int) -> Document:
    failed = [entry for entry in entries if entry.failures]
    counts = f"{_tally(len(entries), appendices)}, of which {len(failed) or 'none'} failed."
    blocks: list[Block] = [Paragraph(plain(counts), "warning" if failed else "body")]
    columns = [Column(plain(label), numeric=False) for label in ("Study", "Answer", "Status", "Files")]
    blocks.append(Table(plain("Studies in this batch"), columns, [_row(entry) for entry in entries]))
    for heading, field_name in (("Failures", "failures"), ("Warnings", "warnings")):
        items = [
            (Span(f"{entry.name}: ", bold=True), Span(message))
            for entry in entries
            for message in getattr(entry, field_name)
        ]
        if items:
            blocks += [Heading(plain(heading)), Bullets(items)]
    return _page(blocks)


def unfinished_index() -> Document:
    """Stands in the folder while a batch writes to it."""
    notice = "A batch is still running, or was stopped. Reports in this folder may be out of date until one finishes."
    return _page([Paragraph(plain(notice), "warning")])


def _page(blocks: Sequence[Block]) -> Document:
    return Document("Study reports", blocks, footer=f"vebatch {__version__}")


def _row(entry: Entry) -> list[Cell]:
    count = len(entry.warnings)
    status = "Failed" if entry.failures else f"{count} warning{'s' * (count > 1)}" if count else "Done"
    answer = entry.headline or "No report was written. Any file of this name in the folder is out of date."
    links = [(file.removeprefix(f"{entry.name}."), file) for file in entry.files if not file.endswith(".svg")]
    return [
        Cell((Span(entry.name, bold=True), *plain(f" – {entry.title}" if entry.title else ""))),
        Cell(plain(answer)),
        Cell((Span(status, bold=status != "Done"),)),
        Cell((), links=links),
    ]
