"""XLSX workbooks. A formula counts as the value that the spreadsheet last saved for it."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from vebatch.data import limits, sheet_layout
from vebatch.data.artefacts import MERGED_ACROSS, RECALCULATE, UNCALCULATED
from vebatch.data.sheet_layout import Layout
from vebatch.data.spelling import folded
from vebatch.data.table import Cell, Header, Record, Table, Wanted, gather, listed, rows_named, too_long
from vebatch.problems import InputError, Place, quoted

_HARMLESS_BYTES = 10_000_000
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "an XLSB workbook",
    "content.xml": "an OpenDocument file",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers file",
}


def read(content: bytes, file: str, wanted: Wanted, sheet: str | None) -> Table:
    import openpyxl

    try:
        _refuse_bomb(content, file)
        awaiting = _awaits_calculation(content, file)
        # openpyxl warns of styles and extensions that it drops; none holds data.
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book,
        ):
            chosen, header = _sheet(book.worksheets, file, wanted, sheet)
            return _table(chosen, header, header.kept(wanted, file), awaiting, file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive can fail in any way, anywhere in the zip and XML readers.
        message = f"is not a readable XLSX workbook ({type(error).__name__}). Save it again as XLSX or CSV."
        raise InputError.at(Place(file), message) from error


def _table(sheet: Any, header: Header, positions: dict[str, int], awaiting: bool, file: str) -> Table:
    from openpyxl.utils import get_column_letter

    # openpyxl gives a formula or its value, never both, and no merged cells unless it holds the whole sheet in memory.
    with sheet._get_source() as xml:
        layout = sheet_layout.scan(xml, set(positions.values()), awaiting)
    formulas = set().union(*layout.uncalculated.values())
    records = _records(sheet, file, header.line + 1, formulas, max_col=len(header.names))
    filled: list[int] = []
    lines, columns = gather(_as_shown(records, layout, set(positions.values()), filled), positions, file)
    doubts = []
    if filled:
        doubts.append(f"cells are merged with those above in {rows_named(np.unique(filled))}. Each took their value.")
    if len(hidden := lines[np.isin(lines, list(layout.hidden))]):
        doubts.append(f"the sheet hides {rows_named(hidden)}. Hidden rows are read too: only `where` leaves rows out.")
    # LibreOffice saves such zeros as if it had calculated them.
    for name, at in positions.items():
        if len(zeros := lines[np.isin(lines, list(layout.all_zero.get(at, ())))]):
            doubts.append(
                f"every formula of {quoted(name)} has the value 0, in {rows_named(zeros)}. The workbook may never "
                f"have been calculated. {RECALCULATE}"
            )
    letters = {name: get_column_letter(at + 1) for name, at in positions.items()}
    texts = frozenset(name for name, column in columns.items() if all(isinstance(cell, str) for cell in column.cells))
    # A sheet that holds even its scores as text says nothing of any column's type.
    return Table(
        file, lines, columns, letters=letters, doubts=doubts, texts=texts if texts < set(columns) else frozenset()
    )


def _as_shown(records: Iterable[Record], layout: Layout, used: Collection[int], filled: list[int]) -> Iterator[Record]:
    """Cells merged downwards share the value of the first; `filled` gains their rows. Those without a value say why."""
    waiting = sorted(layout.merged, key=lambda merged: -merged[1])
    spans: dict[int, tuple[int, Cell]] = {}  # the last row and the value, by column
    for line, values in records:
        cells = list(values)
        for column, rows in layout.uncalculated.items():
            if line in rows:
                cells[column] = UNCALCULATED
        for column, (bottom, value) in spans.items():
            if line <= bottom and cells[column] == "":
                cells[column] = value
                filled.append(line)
        while waiting and waiting[-1][1] <= line:
            left, top, right, bottom = waiting.pop()
            for column in (column for column in used if top == line and left <= column <= right and cells[left] != ""):
                if column > left:
                    cells[column] = MERGED_ACROSS
                spans[column] = bottom, cells[column]
        yield line, cells


def _awaits_calculation(content: bytes, file: str) -> bool:
    """Also refuses an archive that is no XLSX workbook."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        for member, kind in _OTHER_ARCHIVES.items():
            if member in names:
                raise InputError.at(Place(file), f"is {kind}, which vebatch does not read. Save it as XLSX or CSV.")
        if "[Content_Types].xml" not in names:
            raise InputError.at(Place(file), "is a ZIP archive, not a workbook. Unpack it, and name the data file.")
        if "xl/workbook.xml" not in names:
            return False
        with archive.open("xl/workbook.xml") as xml:
            return sheet_layout.awaits_calculation(xml)


def _refuse_bomb(content: bytes, file: str) -> None:
    """zipfile never gives more of a member than its stated size, so the stated sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    most = min(limits.UNPACKED_BYTES, max(_HARMLESS_BYTES, limits.PACKING_RATIO * len(content)))
    if size > most:
        message = f"unpacks to {size:,} bytes, above the limit of {most:,} for a workbook of its size. Save it as CSV."
        raise InputError.at(Place(file), message)


def _sheet(sheets: list[Any], file: str, wanted: Wanted, name: str | None) -> tuple[Any, Header]:
    """The sheet that is named, or else the only one with the wanted columns."""
    offered = [sheet for sheet in sheets if name is None or folded(sheet.title) == folded(name)]
    if not offered:
        titles = listed([sheet.title for sheet in sheets])
        raise InputError.at(Place(file), f"has no sheet {quoted(name or '')}. Give `sheet` as one of: {titles}.")
    found = []
    for sheet in offered:
        # Some programs state too small a range, and rows outside it would be lost.
        sheet.reset_dimensions()
        found.append((sheet, Header.among(_records(sheet, file, 1, max_row=limits.HEADER_ROWS), wanted)))
    fitting = [sheet.title for sheet, header in found if header.found == len(set(map(folded, wanted)))]
    if len(fitting) > 1:
        message = f"has the columns on several sheets: {listed(fitting)}. Name one as `sheet`, beside `file`."
        raise InputError.at(Place(file), message)
    return max(found, key=lambda pair: pair[1].merit())


def _records(sheet: Any, file: str, first: int, formulas: Collection[int] = (), **bounds: int) -> Iterator[Record]:
    for line, values in enumerate(sheet.iter_rows(min_row=first, values_only=True, **bounds), first):
        if line > limits.ROWS:
            raise too_long(file)
        if line in formulas or any(value is not None and str(value).strip() for value in values):
            yield line, [_cell(value) for value in values]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
