"""The command that tells what an amendment changed."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vebatch.batch.status import CONTAINED, Failure, Status, gravest
from vebatch.cli import options
from vebatch.cli.console import aligned, fail, progress, show, terminal_width
from vebatch.progress import step

if TYPE_CHECKING:
    from vebatch.report.document import Document, Table

_NARROWEST_COLUMN = 12
_WIDEST = 160  # in a pipe


@click.command()
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@click.option("--out", type=options.PATH, metavar="FILE", help="Write a document; its ending gives the format.")
@options.templates
@options.docx_styles
def diff(old: Path, new: Path, out: Path | None, templates: Path | None, docx_styles: Path | None) -> Status:
    """Show each input and answer that differs between OLD and NEW.

    Each is a study, or a stored result, whose figures are taken as they stand. Spelling, comments and order are no
    change. The exit code is 0 if no input or result differs, and 1 if one does.
    """
    from vebatch.batch._amendment import edition, telling
    from vebatch.batch._amendment.comparing import Amendment

    if out:
        options.document_format(out)
    style = options.style_from(templates, docx_styles)
    editions, failures = [], []
    with progress():
        for path in (old, new):
            try:
                with step(path.name):
                    editions.append(edition.read(path))
            except CONTAINED as error:
                failures.append(fail(Failure.of(error, path)))
        if failures:
            return gravest(failures)
        amendment = Amendment(*editions)
        document = telling.document(amendment, style)
        if out:
            read = [path for one in editions if one.study for path in one.study.input_paths]
            options.write_document(
                document, out, style, [old, new, *read, *options.style_files(templates, docx_styles)]
            )
    if out:
        show(f"{out}: {'inputs or results differ' if amendment.differs else 'no input or result differs'}")
    else:
        show("\n\n".join(_printed(document, terminal_width() or _WIDEST)))
    return Status.DIFFERENT if amendment.differs else Status.DONE


def _printed(document: "Document", width: int) -> Iterator[str]:
    from vebatch.report.document import Definitions, Paragraph, Table, unstyled

    for block in document.blocks:
        if isinstance(block, Table):
            yield f"{unstyled(block.caption)}\n{_wrapped(block, width)}"
        elif isinstance(block, Paragraph):
            yield textwrap.fill(unstyled(block.text), width)
        elif isinstance(block, Definitions):
            yield "\n".join(textwrap.fill(f"{unstyled(term)}: {unstyled(text)}", width) for term, text in block.items)


def _wrapped(table: "Table", width: int) -> str:
    """The widest columns give way. No word or number is cut."""
    from vebatch.report.document import unstyled

    rows = [
        [unstyled(column.label) for column in table.columns],
        *([unstyled(cell.text) for cell in row] for row in table.rows),
    ]
    widths = [max(1, *map(len, column)) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * len(widths) > width and max(widths) > _NARROWEST_COLUMN:
        widths[widths.index(max(widths))] -= 1
    lines: list[tuple[str, ...]] = []
    for row in rows:
        cells = (
            textwrap.wrap(text, room, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
            for text, room in zip(row, widths, strict=True)
        )
        lines += zip_longest(*cells, fillvalue="")
    return textwrap.indent(aligned(lines, left=len(widths)), "  ")


COMMANDS = (diff,)
