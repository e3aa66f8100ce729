"""XLSX: the full results, a sheet for each table, and then the report."""

import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from vebatch import progress
from vebatch.problems import InputError, Place
from vebatch.report.document import Document, Sheet
from vebatch.report.templating import Style
from vebatch.report.writers.archive import copy_timeless, timeless
from vebatch.report.writers.cleaning import clean
from vebatch.report.writers.report_sheet import ReportSheet
from vebatch.report.writers.spreadsheet_cells import put

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header.
CELLS_HELD_IN_MEMORY = 500_000
_LONGEST_NAME = 31
_ROWS_MEASURED = 200


def write(document: Document, name: str, style: Style) -> dict[str, bytes]:
    return {f"{name}.xlsx": b"".join(pieces(document))}


def pieces(document: Document) -> Iterator[bytes]:
    if sum(len(sheet.rows) * len(sheet.header) for sheet in document.sheets) <= CELLS_HELD_IN_MEMORY:
        output = io.BytesIO()
        _fill(xlsxwriter.Workbook(output, {"in_memory": True}), document)
        yield timeless(output)
        return
    try:
        yield from _spooled(document)
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        raise InputError.at(
            Place(tempfile.tempdir or "the folder for temporary files"),
            f"a large workbook is put together here, and cannot be written: {cause.strerror}. Free some space, or "
            "set TMPDIR to a folder on another disk.",
        ) from None


def _spooled(document: Document) -> Iterator[bytes]:
    """XlsxWriter can only let go of finished rows by spooling them to temporary files."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as spool,
        tempfile.TemporaryFile(dir=spool) as dated,
        tempfile.TemporaryFile(dir=spool) as output,
    ):
        outlet = _Outlet(dated)
        book = xlsxwriter.Workbook(outlet, {"constant_memory": True, "tmpdir": spool, "use_zip64": True})
        try:
            _fill(book, document)
        except BaseException:
            outlet.abandoned = True
            _close_sheets(book)
            raise
        with progress.step("Packing XLSX again, without dates"):
            copy_timeless(dated, output)
        output.seek(0)
        while piece := output.read(1 << 20):
            yield piece


class _Outlet:
    """XlsxWriter leaves a failed archive open, which writes its ending when it is collected. That goes nowhere."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.position = 0
        self.abandoned = False

    def write(self, data: bytes) -> int:
        if not self.abandoned:
            self.file.write(data)
        self.position += len(data)
        return len(data)

    def seek(self, position: int) -> int:
        self.position = position if self.abandoned else self.file.seek(position)
        return self.position

    def tell(self) -> int:
        return self.position

    def flush(self) -> None:
        if not self.abandoned:
            self.file.flush()


def _close_sheets(book: Any) -> None:
    """XlsxWriter leaves their files open. Windows could not delete them, and each would fail again when collected."""
    for sheet in book.worksheets():
        for file in filter(None, (sheet.fh, sheet.row_data_fh)):
            with suppress(OSError, ValueError):
                file.close()


def _fill(book: Any, document: Document) -> None:
    book.set_properties({"title": document.title, "created": datetime(1980, 1, 1)})
    for sheet in document.sheets:
        _add_results(book, sheet)
    ReportSheet(book, _add_sheet(book, "Report")).fill(document)
    with progress.step("Packing XLSX"):
        book.close()


def _add_sheet(book: Any, wanted: str) -> Any:
    """Under the nearest name that Excel allows and the workbook does not have yet."""
    taken = {"history", *(sheet.name.lower() for sheet in book.worksheets())}
    name = stem = re.sub(r"[\[\]:*?/\\\s]", " ", clean(wanted))[:_LONGEST_NAME].strip("' ") or "Sheet"
    number = 1
    while name.lower() in taken:
        number += 1
        suffix = f" ({number})"
        name = stem[: _LONGEST_NAME - len(suffix)] + suffix
    return book.add_worksheet(name)


def _add_results(book: Any, results: Sheet) -> None:
    heading = book.add_format({"bold": True, "bg_color": "#EAF0F7", "bottom": 1})
    widths = [len(name) + 4 for name in results.header]
    for row in islice(results.rows, _ROWS_MEASURED):
        lengths = (min(len(str(value)), 60 if isinstance(value, str) else 12) + 2 for value in row)
        widths = list(map(max, widths, lengths))
    rows = progress.tracked(results.rows, len(results.rows), "Writing XLSX")
    for start in range(0, max(1, len(results.rows)), ROWS_PER_SHEET):
        sheet = _add_sheet(book, results.name)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        if results.header:
            sheet.autofilter(0, 0, min(ROWS_PER_SHEET, len(results.rows) - start), len(results.header) - 1)
        for column, (title, width) in enumerate(zip(results.header, widths, strict=True)):
            sheet.set_column(column, column, width)
            put(sheet, 0, column, title, heading)
        for number, row in enumerate(islice(rows, ROWS_PER_SHEET), 1):
            for column, value in enumerate(row):
                put(sheet, number, column, value)
    next(rows, None)  # ends the step, where the last sheet is exactly full
