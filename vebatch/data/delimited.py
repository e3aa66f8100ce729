"""Text files whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from vebatch.data import limits
from vebatch.data.table import Header, Table, Wanted, gather
from vebatch.decoding import decode
from vebatch.problems import InputError, Place

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_OPEN_QUOTE = "Close the quotation mark, or remove it."
_QUOTED = re.compile(r'"([^"]*(?:""[^"]*)*)"')
_STRAY_BYTE = re.compile(r"\\x[89a-f][0-9a-f]")  # as backslashreplace writes it
_WAS_QUOTED = "\x01"
_ROWS_SAMPLED = 1000


def read(content: bytes, file: str, wanted: Wanted) -> Table:
    """The delimiter is the one that parts some early row into the wanted names, so it is never a guess."""
    if table := _despite_stray_bytes(content, file, wanted):
        return table
    return _parsed(*decode(content, file), file, wanted)


def _despite_stray_bytes(content: bytes, file: str, wanted: Wanted) -> Table | None:
    """UTF-8 stays UTF-8 if its only other bytes lie in a title, or in columns that the study does not use."""
    if content.isascii() or b"\0" in content:
        return None
    sound = content.decode("utf-8", "ignore")
    if sound.isascii() or len(sound.encode()) == len(content):
        return None
    text = decode(content.decode("utf-8", "backslashreplace").encode(), file)[0]
    with suppress(InputError):
        table = _parsed(text, "utf-8", file, wanted)
        if not any(_STRAY_BYTE.search(str(cell)) for name in wanted for cell in table.columns[name].cells):
            return table
    return None


def _parsed(text: str, encoding: str, file: str, wanted: Wanted) -> Table:
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    headers = {mark: Header.among(_first_records(text, mark, file), wanted) for mark in _DELIMITERS}
    delimiter = max(headers, key=lambda mark: headers[mark].merit())
    header = headers[delimiter]
    # Spaces part any title into words, so they count only where they find more of the names.
    if (spaced := Header.among(_first_records(text, " ", file), wanted)).found > header.found:
        delimiter, header = " ", spaced
    positions = header.kept(wanted, file)
    doubts = []
    if _has_row_names(text, delimiter, header, file):
        header = replace(header, names=["", *header.names])
        positions = {name: at + 1 for name, at in positions.items()}
        if delimiter == ",":
            doubts.append(
                "every row has one cell more than the header, so the first was taken as R's row name. If a decimal "
                "comma is the cause, the results are wrong: save the file with semicolons."
            )
    body = _body(text, delimiter, header, file)
    lines, columns = gather(body, positions, file)
    texts = _quoted_as_text(text, delimiter, header.line, positions, file)
    return Table(file, lines, columns, delimiter, encoding, doubts=doubts, texts=texts)


def _quoted_as_text(text: str, delimiter: str, after: int, positions: Mapping[str, int], file: str) -> frozenset[str]:
    """R puts quotes round text and factors, but not round numbers or NA.

    Quotes tell nothing in a file that has them round every number, nor round a cell that needs them.
    """
    sample = "".join(line[0] for line in islice(_LINE.finditer(text), after, after + _ROWS_SAMPLED))
    rows = []
    with suppress(InputError):
        rows = [cells for _, cells in _records(_QUOTED.sub(rf'"{_WAS_QUOTED}\1"', sample), delimiter, file)]
    if not any(cell[:1].isdigit() or cell in ("TRUE", "FALSE") for cells in rows for cell in cells):
        return frozenset()
    texts = set()
    for name, at in positions.items():
        filled = [cells[at] for cells in rows if at < len(cells) and cells[at].strip() not in ("", "NA")]
        if all(cell.startswith(_WAS_QUOTED) for cell in filled) and any(delimiter not in cell for cell in filled):
            texts.add(name)
    return frozenset(texts)


def _has_row_names(text: str, delimiter: str, header: Header, file: str) -> bool:
    """R's write.table leads each row, but not the header, with a name of its own: in quotes, or else a number."""
    first_line = next((line[0] for line in islice(_LINE.finditer(text), header.line, None)), "")
    in_quotes = first_line.startswith('"')
    if not in_quotes and delimiter == ",":
        return False
    names, last_filled = set(), False
    for line, cells in _records(text, delimiter, file):
        if line > header.line and any(cells):
            if len(cells) != len(header.names) + 1 or cells[0] in names or not (in_quotes or cells[0].isdigit()):
                return False
            names.add(cells[0])
            last_filled |= bool(cells[-1].strip())
    return last_filled


def _records(text: str, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line[0] for line in _LINE.finditer(text)), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        message = f"a cell of more than {csv.field_size_limit():,} characters begins here. {_OPEN_QUOTE}"
        raise InputError.at(Place(file, line), message) from None


def _first_records(text: str, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    # A wrong delimiter may fail where the right one does not.
    with suppress(InputError):
        yield from islice(_records(text, delimiter, file), limits.HEADER_ROWS)


def _body(text: str, delimiter: str, header: Header, file: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty. One of another length is refused, since its cells may have shifted."""
    named = max(index for index, name in enumerate(header.names, 1) if name)
    # Rows may all end in a delimiter that the header lacks, or the other way round.
    model_line, width = header.line, len(header.names)
    for line, cells in _records(text, delimiter, file):
        if line <= header.line or not (joined := "".join(cells).strip()):
            continue
        if "\n" in joined and any(part.count(delimiter) >= named - 1 for part in joined.split("\n")[1:]):
            raise InputError.at(Place(file, line), f"a quoted cell runs on over the rows below. {_OPEN_QUOTE}")
        overflows = len(cells) > len(header.names) and "".join(cells[len(header.names) :]).strip()
        if model_line == header.line and len(cells) >= named and not overflows:
            model_line, width = line, len(cells)
        if len(cells) != width or overflows:
            against, count = (header.line, len(header.names)) if overflows else (model_line, width)
            remedy = (
                f"Put quotes round any cell that holds {delimiter!r}{', such as 2,5' * (delimiter == ',')}."
                if len(cells) > count
                else "Complete the row, or remove it if it is a note or a total."
            )
            if model_line == header.line and len(cells) == count + 1:
                remedy += " If R wrote the file, write it with row.names = FALSE."
            cell_count = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
            raise InputError.at(
                Place(file, line), f"row {line} has {cell_count}, but row {against} has {count}. {remedy}"
            )
        yield line, cells
