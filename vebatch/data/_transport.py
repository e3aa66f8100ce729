"""How many rows a SAS transport file holds. ReadStat would take a part for the whole, and padding for rows."""

import math
import re

from vebatch.problems import InputError, Place

_CARD = 80  # bytes; a transport file is a whole number of them
_ROWS_BEGIN = b"HEADER RECORD*******OBS"
_COUNT = slice(48, 63)  # of that card; version 5 leaves it at 0, and so do some writers of version 8
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD")


def count_rows(content: bytes, row_bytes: int, has_text: bool, file: str) -> tuple[int, list[str]]:
    """The most rows to read, and any doubt about that. ReadStat itself drops blank padding."""
    if (members := len(_MEMBER.findall(content))) > 1:
        raise InputError.at(Place(file), f"holds {members} data sets. Write the one to analyse to a file of its own.")
    start = content.index(_ROWS_BEGIN)
    count, body = content[start : start + _CARD][_COUNT].strip(), content[start + _CARD :]
    stated, held = int(count) if count.isdigit() else 0, len(body) // row_bytes
    if stated > held:
        raise _damaged(file, f": it states {stated:,} rows, but ends after {held:,}")
    if len(content) % _CARD or body[held * row_bytes :].strip(b" \0"):
        raise _damaged(file)
    if stated and body[stated * row_bytes :].strip(b" \0"):
        raise _damaged(file, f": it states {stated:,} rows, but holds more")

    # Text is filled with blanks, so a row with text is never all zero bytes. A row of numbers alone can be.
    before_zeros = min(held, math.ceil(len(body.rstrip(b"\0")) / row_bytes))
    before_padding = min(held, (len(body) - _CARD) // row_bytes + 1)
    if has_text and before_zeros < (stated or before_padding):
        raise _damaged(file, f": after row {before_zeros:,} it holds only zero bytes")
    if stated or has_text:
        return stated or before_zeros, []
    if (sure := max(before_zeros, before_padding)) < held:
        return held, [
            f"every value is 0 from row {sure + 1:,} to the end. That was read as data, but may be the file's "
            f"padding. Check that there are {held:,} rows, and if not, export the data as CSV."
        ]
    return held, []


def _damaged(file: str, sign: str = "") -> InputError:
    return InputError.at(Place(file), f"is a SAS transport file that is cut short or altered{sign}. Copy it again.")
