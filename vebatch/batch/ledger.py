"""The one record of a folder of reports: which study wrote each file, and from which result.

A report cannot say where its study is, or its bytes would depend on the folder. The record is a text file with a line
for each output, so that it goes through git with the reports.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from vebatch.batch.names import folded, portable
from vebatch.files import reading

SOURCES = ".vebatch-sources"
_TEXT = (".html", ".md", ".svg", ".csv", ".json")
_DIGITS = 32


class Record(NamedTuple):
    """`source` is the study's path from the folder. `content` is the file's digest, and `result` that of its JSON.

    Release 0.1.0 recorded no digests.
    """

    name: str
    source: str
    content: str = ""
    result: str = ""


def digest(path: Path, name: str) -> str:
    """Of the output `name`, which is now at `path`. Git may convert the line endings of text, so they do not count."""
    hashed = hashlib.sha256()
    with reading(path) as file:
        while piece := file.read(1 << 20):
            hashed.update(piece.replace(b"\r", b"") if name.endswith(_TEXT) else piece)
    return hashed.hexdigest()[:_DIGITS]


class Ledger:
    """A later line replaces an earlier one for the same file."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / SOURCES
        self.records: dict[str, Record] = {}
        # A line's fifth item, which data and a full report that its study asked for do not have.
        self._forms: dict[str, str] = {}
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines() if self.path.is_file() else ():
                with suppress(ValueError, TypeError, KeyError):  # cut short by a kill, or left by a merge
                    items, known = list(map(str, json.loads(line)[:])), len(Record._fields)
                    record = Record(*items[:known])
                    self._forms[folded(record.name)] = "".join(items[known : known + 1])
                    self.records[folded(record.name)] = record

    def get(self, name: str) -> Record | None:
        return self.records.get(folded(name))

    def _form(self, name: str) -> str:
        return self._forms.get(folded(name), "")

    def add(self, records: Iterable[Record], forms: Mapping[str, str] | None = None) -> None:
        """Appends, so that a batch of thousands does not write the whole list for each."""
        added = {folded(record.name): record for record in records}
        new = {folded(name): form for name, form in (forms or {}).items()}
        own = {name: new.get(name, self._form(name)) for name in added}
        with self.path.open("ab", buffering=0) as file:
            lines, end = _lines(added.values(), own), file.tell()
            try:
                while lines:
                    lines = lines[file.write(lines) :]
                os.fsync(file.fileno())
            except BaseException:
                file.truncate(end)
                raise
        self.records |= added
        self._forms |= own

    def forget_missing(self) -> None:
        """Drops the records of files that are gone. Release 0.1.0 folded the names that it listed."""
        with suppress(OSError):
            present = {folded(portable(name)) for name in os.listdir(self.path.parent)}
            self.records = {name: record for name, record in self.records.items() if name in present}

    def text(self) -> bytes:
        return _lines(self.records.values(), self._forms)


def _lines(records: Iterable[Record], forms: Mapping[str, str]) -> bytes:
    lines = ([*record, *filter(None, [forms.get(folded(record.name))])] for record in sorted(records))
    return "".join(f"{json.dumps(line)}\n" for line in lines).encode()
