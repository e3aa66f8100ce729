"""An appendix that is kept as a file: its document, and the stored result that `check` holds it to.

That result has the shape of a study's, with a row for each study, so the folder of reports treats it like any other.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.batch import comparison, stored
from vebatch.engine.frame import Frame
from vebatch.engine.result import Result
from vebatch.problems import InputError, Place, Problem, quoted
from vebatch.report import compose, data_formats
from vebatch.report.document import Cell, Column, Document, Table, plain
from vebatch.report.templating import Style
from vebatch.study._appendix import Listing
from vebatch.version import __version__

KIND = "appendix"  # where a study's result names its procedure


def unsolved(listing: Listing, results: Sequence[Result]) -> list[Problem]:
    problems = []
    for member, result in zip(listing.members, results, strict=True):
        if not result.solved.any():
            message = f"appendix names {quoted(member.name)}, which has no solution. Mend it, or leave it out."
            problems += [*result.notices, Problem(member.place, message)]
    return problems


def notices(listing: Listing, results: Sequence[Result]) -> list[Problem]:
    return listing.doubts + [
        Problem(member.place, f"{member.name}: {warning}")
        for member, result in zip(listing.members, results, strict=True)
        for warning in result.warnings
    ]


def document(listing: Listing, results: Sequence[Result], style: Style) -> Document:
    rows = [
        [str(number), result.study.title, result.study.plugin.schema.title, compose.headline(result), _warned(result)]
        for number, result in enumerate(results, 1)
    ]
    summary = Table(
        plain("Summary of the studies"),
        [Column(plain(label), numeric=False) for label in ("Section", "Study", "Calculation", "Answer", "Warnings")],
        [[Cell(plain(text)) for text in row] for row in rows],
    )
    whole = compose.appendix(results, listing.title, style)
    return replace(whole, blocks=[summary, *whole.blocks], footer=f"{whole.footer} · inputs {_hash(results)[:12]}")


def own_form(results: Sequence[Result]) -> str:
    """What its studies ask for. A change of that changes their text, and so the stored result."""
    forms = {result.study.report.get("form", "full") for result in results}
    return str(forms.pop()) if len(forms) == 1 else "mixed"


def _warned(result: Result) -> str:
    return str(len(result.warnings) or "none")


def _hash(results: Sequence[Result]) -> str:
    return hashlib.sha256(" ".join(result.study.input_hash for result in results).encode()).hexdigest()


def _lines(text: object) -> list[str]:
    """Git may convert line endings."""
    return str(text).splitlines()


def overview(listing: Listing, results: Sequence[Result]) -> Frame:
    """The answer in words is the row's `note`, which a later release may word anew."""
    columns = {
        "file": [member.name for member in listing.members],
        "title": [result.study.title for result in results],
        "procedure": [result.study.procedure for result in results],
        "input_hash": [result.study.input_hash for result in results],
        "text_hash": [hashlib.sha256("\n".join(_lines(one.study.text)).encode()).hexdigest() for one in results],
        "note": [compose.headline(result) for result in results],
    }
    return Frame({name: np.array(values, dtype=object) for name, values in columns.items()})


def json_pieces(listing: Listing, results: Sequence[Result]) -> Iterator[str]:
    head = {
        "format": data_formats.FORMAT,
        "procedure": KIND,
        "title": listing.title,
        "vebatch": __version__,
        "input_hash": _hash(results),
        "given": [],
        "defaulted": [],
        "study": listing.text,
        "studies": [data_formats.summary(result) for result in results],
    }
    tables: dict[str, Frame] = {}
    for number, result in enumerate(results, 1):
        tables |= {str(number): result.frame, **{f"{number}.{name}": frame for name, frame in result.frames.items()}}
    return data_formats._laid_out(head, overview(listing, results), tables)


def stored_studies(record: Mapping[str, Any], path: Path) -> dict[str, dict[str, Any]]:
    """Each study's own stored result, by its file's name."""
    place, tables, found = Place(str(path)), record["tables"], {}
    if record["procedure"] != KIND:
        raise InputError.at(place, "is the result of a study, not of an appendix. Write it again with `vebatch run`.")
    try:
        for number, (row, head) in enumerate(zip(record["rows"], record["studies"], strict=True), 1):
            lead = f"{number}."
            own = {name.removeprefix(lead): rows for name, rows in tables.items() if name.startswith(lead)}
            found[row["file"]] = stored._checked({**head, "rows": tables[str(number)], "tables": own}, place)
    except (KeyError, TypeError, ValueError):
        raise stored._damaged(place) from None
    return found


def differences(
    listing: Listing, results: Sequence[Result], title: object, then: Mapping[str, Mapping[str, Any]]
) -> Iterator[Problem]:
    """Why the document that was written, with this `title` and these studies, is not the one that `run` would write."""
    file, names = Place(str(listing.path)), [member.name for member in listing.members]
    if title != listing.title:
        yield Problem(file, f"the title moved from “{title}” to “{listing.title}”.")
    for name in (name for name in then if name not in names):
        yield Problem(file, f"{name} is no longer listed.")
    if [name for name in then if name in names] != [name for name in names if name in then]:
        yield Problem(file, "the studies are in another order.")
    for member, result in zip(listing.members, results, strict=True):
        if member.name not in then:
            yield Problem(member.place, f"{member.name} is new.")
            continue
        moved = [f"in {member.name}, {text}" for text in comparison.against_stored(result, then[member.name])]
        if not moved and _lines(then[member.name].get("study")) != _lines(result.study.text):
            moved = [f"the text of {member.name} has changed, though no figure has."]
        yield from (Problem(member.place, text) for text in moved)
