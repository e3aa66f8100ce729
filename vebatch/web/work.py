"""What a worker process does with a study's text: the steps of `vebatch run`, short of writing."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from vebatch import progress
from vebatch.batch._amendment import telling
from vebatch.batch._amendment.comparing import Amendment
from vebatch.batch._amendment.edition import Edition
from vebatch.batch.names import portable
from vebatch.batch.status import CONTAINED, Failure
from vebatch.decoding import decode
from vebatch.engine.check import simulate
from vebatch.engine.computation import _in_stages, compute
from vebatch.engine.loading import load_unsaved
from vebatch.engine.model import Study
from vebatch.engine.result import Result
from vebatch.problems import InputError, Place, Problem, quoted
from vebatch.report import compose, data_formats, writers
from vebatch.report.document import Document
from vebatch.report.templating import Style
from vebatch.resources import STUDIES
from vebatch.study import reader
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.values import Typer
from vebatch.web._first_answer import by_formula
from vebatch.web.folder import Folder
from vebatch.web.form import Form

HEADLINE = "headline"
_OUTSIDE = "lies outside the workbench's folder. Copy it inside, or serve a folder that holds both."


@dataclass(frozen=True)
class Order:
    """`wanted` is the format of a report, or `HEADLINE`. With `_saved`, the report is of the changes since that."""

    folder: Folder
    name: str
    content: bytes
    wanted: str
    _style: Style = field(default_factory=Style)
    _saved: "Order | None" = None

    @property
    def path(self) -> Path:
        return self.folder.root / self.name


@dataclass(frozen=True)
class Remark:
    """A problem or a warning. `line` is of the study, and 0 where the message itself names another place."""

    message: str
    line: int = 0
    field: str = ""


@dataclass(frozen=True)
class Answer:
    """`stamps` tell the state of each data file just before it was read."""

    problems: Sequence[Remark] = ()
    warnings: Sequence[Remark] = ()
    headline: str = ""
    statement: str = ""
    file_name: str = ""
    file: bytes = b""
    stamps: dict[str, str] = field(default_factory=dict)


class Desk:
    """Keeps the last result, so that a download does not repeat a long simulation, and that of the saved file.

    `_tell` is given each provisional headline, as soon as there is one.
    """

    def __init__(self, _tell: Callable[[str], None] | None = None) -> None:
        self.last: tuple[object, Result] | None = None
        self._saved: tuple[object, Result] | None = None
        self._tell = _tell

    def answer(self, order: Order) -> Answer:
        stamps: dict[str, str] = {}
        try:
            with progress.step("Reading the study"):
                stamps = _stamps(order)
                study = load_unsaved(order.content, order.path)
                _refuse_outside(study, order.folder)
            return replace(self._answer(study, order), stamps=stamps)
        except CONTAINED as error:
            return Answer(_remarks(Failure.of(error, order.path).problems, order), stamps=stamps)

    def _answer(self, study: Study, order: Order) -> Answer:
        if order.wanted == HEADLINE:
            result = compute(study)
            return Answer(headline=compose.headline(simulate(result) if study.plugin.always_simulated else result))
        key = (order.path, order.content, study.input_hash)
        if self.last is None or self.last[0] != key:
            self.last = None
            self.last = key, self._computed(study)
        result, name = self.last[1], portable(study.name)
        with progress.step("Composing the report"):
            if order._saved:
                document, name = self._changes(order._saved, result, order), f"{name}.changes"
            else:
                document = compose.report(result, order._style)
        with progress.step(f"Writing {order.wanted.upper()}"):
            files = writers.write(document, order.wanted, name, order._style)
        return Answer(
            warnings=_remarks(result.notices, order),
            headline=compose.headline(result),
            statement="\n\n".join(compose.statements(result, Style())),
            file_name=f"{name}.{order.wanted}",
            file=files[f"{name}.{order.wanted}"],
        )

    def _computed(self, study: Study) -> Result:
        if self._tell is None or study.plugin.always_simulated:
            return simulate(compute(study))
        if first := by_formula(study):
            self._tell(first)
        stages = _in_stages(study)
        unchecked = next(stages)
        with suppress(*CONTAINED):  # A plugin's headline may need what comes later.
            self._tell(compose.headline(unchecked))
        return simulate(next(stages))

    def _changes(self, saved: Order, result: Result, order: Order) -> Document:
        """As `vebatch diff` tells them."""
        try:
            _stamps(saved)
            study = load_unsaved(saved.content, saved.path)
            _refuse_outside(study, saved.folder)
        except InputError as error:
            message = f"has a problem, so nothing can be compared with it: {error.problems[0].message}"
            raise InputError.at(Place("The saved file"), message) from None
        key = (saved.path, saved.content, study.input_hash)
        if self._saved is None or self._saved[0] != key:
            with progress.step("Computing the saved file"):
                self._saved = self.last if self.last and self.last[0] == key else (key, simulate(compute(study)))
        old, new = _edition(saved, self._saved[1]), _edition(order, result)
        return telling.document(Amendment(old, new), order._style)


def _edition(order: Order, result: Result) -> Edition:
    frames = {"": result.frame, **result.frames}
    return Edition(order.path, data_formats.summary(result), frames, result.study, is_stored=False)


def _stamps(order: Order) -> dict[str, str]:
    """Refuses a data file outside the folder before anything opens it."""
    file = str(order.path)
    stamps = {}
    for name, place in _named_files(reader.parse(decode(order.content, file)[0], file, [])):
        if not order.folder.holds(order.path.parent / name):
            raise InputError.at(place, f"the file {quoted(name)} {_OUTSIDE}")
        relative = (Path(order.name).parent / name).as_posix()
        stamps[relative] = order.folder.stamp(relative)
    return stamps


def _named_files(node: Node) -> Iterator[tuple[str, Place]]:
    if isinstance(node, Items):
        for item in node.items:
            yield from _named_files(item)
    elif isinstance(node, Entries):
        for key, value in node.values.items():
            if key != "file" or not isinstance(value, Scalar):
                yield from _named_files(value)
            elif name := Typer([], {}).value(value, {"type": "string"}, key):
                yield name, value.place


def _refuse_outside(study: Study, folder: Folder) -> None:
    """A plugin may name its files under other keys than `file`."""
    for path in study.input_paths:
        if not folder.holds(path) and not Folder(STUDIES).holds(path):
            raise InputError.at(study.place, f"the file {quoted(path.name)} {_OUTSIDE}")


def _remarks(problems: Sequence[Problem], order: Order) -> list[Remark]:
    form = None
    with suppress(*CONTAINED):  # Text without a form still has its lines.
        form = Form(decode(order.content, order.name)[0]) if problems else None
    root = f"{order.folder.root}{os.sep}"
    return [
        Remark(problem.message.removeprefix(root), problem.place.line, form.field_of(problem) if form else "")
        if problem.place.file == str(order.path)
        else Remark(str(problem).removeprefix(root))
        for problem in problems
    ]
