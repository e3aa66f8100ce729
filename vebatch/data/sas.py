"""SAS transport files (versions 5 and 8) and SAS data sets. A row's number is that of its observation."""

import io
import math
from dataclasses import replace
from typing import Any

from vebatch.data import _transport, limits
from vebatch.data.table import Cell, Column, Header, Table, Wanted, gather
from vebatch.problems import InputError, Place

TRANSPORT = b"HEADER RECORD*******LIB"
DATA_SET = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


def read(content: bytes, file: str, wanted: Wanted) -> Table:
    import pyreadstat

    transport = content.startswith(TRANSPORT)
    reader: Any = pyreadstat.read_xport if transport else pyreadstat.read_sas7bdat

    def table(as_bytes: bool) -> Table:
        # Latin-1 gives each byte a character of its own, so the text can be decoded afterwards.
        options = {"output_format": "dict", "encoding": "ISO-8859-1" if as_bytes else None}
        described = reader(io.BytesIO(content), metadataonly=True, **options)[1]
        names, types = described.column_names, described.readstat_variable_types
        most = limits.ROWS + 1
        doubts: list[str] = []
        if transport:
            row_bytes = sum(described.variable_storage_width.values())
            most, doubts = _transport.count_rows(content, row_bytes, "string" in types.values(), file)
        header = Header(0, list(map(_decoded_name, names)) if as_bytes else names)
        chosen = {key: names[at] for key, at in header.kept(wanted, file).items()}
        used = list(dict.fromkeys(chosen.values()))
        columns = reader(io.BytesIO(content), usecols=used, row_limit=min(most, limits.ROWS + 1), **options)[0]
        rows = zip(*(map(_cell, columns[name]) for name in used), strict=True)
        positions = {key: used.index(name) for key, name in chosen.items()}
        texts = frozenset(key for key, name in chosen.items() if types[name] == "string")
        return Table(file, *gather(enumerate(rows, 1), positions, file), doubts=doubts, texts=texts)

    try:
        try:
            return table(as_bytes=False)
        except UnicodeDecodeError:  # A transport file does not state its encoding, and any label may be at fault.
            return _decoded(table(as_bytes=True), wanted)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file can fail in any way, in ReadStat or in the conversion of a date.
        message = f"is not a readable SAS file ({type(error).__name__}). Copy it again, or export it as CSV."
        raise InputError.at(Place(file), message) from error


def _decoded(table: Table, wanted: Wanted) -> Table:
    """Only the values that the study uses decide the encoding."""
    used = (cell for name in wanted for cell in table.columns[name].cells if isinstance(cell, str))
    encoding = "utf-8" if all(map(_is_utf8, used)) else "cp1252"

    def decoded(cell: Cell, name: str) -> Cell:
        errors = "strict" if name in wanted else "backslashreplace"
        return cell.encode("latin-1").decode(encoding, errors) if isinstance(cell, str) else cell

    columns = {
        name: Column([decoded(cell, name) for cell in column.cells], column.codes)
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns, encoding=encoding)


def _decoded_name(name: str) -> str:
    return name.encode("latin-1").decode("utf-8" if _is_utf8(name) else "cp1252", "replace")


def _is_utf8(text: str) -> bool:
    try:
        text.encode("latin-1").decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    return "" if value is None else str(value)
