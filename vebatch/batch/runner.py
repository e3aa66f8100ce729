"""A batch: each study is read, computed, rendered and written, and one that fails does not stop the others."""

import gc
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from vebatch import progress
from vebatch.batch import _appendix
from vebatch.batch._forms import Forms
from vebatch.batch.executors import Executor, WorkerLost
from vebatch.batch.index import Entry, _index, unfinished_index
from vebatch.batch.names import folded, on_disk, portable
from vebatch.batch.outputs import OutputFolder, ReportFolder
from vebatch.batch.staging import Content
from vebatch.batch.status import CONTAINED, Failure, Status
from vebatch.engine._appendix import Appendix, listed_files, load_appendix
from vebatch.engine.check import Spread, one_by_one, simulate
from vebatch.engine.computation import compute
from vebatch.engine.loading import load, named_files
from vebatch.engine.model import Study
from vebatch.engine.result import Result
from vebatch.files import unreadable_file
from vebatch.problems import InputError, Place, Problem
from vebatch.report import compose, data_formats, writers
from vebatch.report._section import FORMS
from vebatch.report.document import Document
from vebatch.report.templating import Style
from vebatch.study._appendix import is_appendix

FORMATS = (*writers.FORMATS, "csv", "json")
INDEX = "index"
_LONG_SIMULATION = 100_000  # trials, from which a study's rows are worth spreading
_MANY_ROWS = 50_000  # from which files go straight to disk, and not through a worker's memory
# A Dask worker may run several threads, and matplotlib's settings are global.
_RENDERING = threading.Lock()


@dataclass(frozen=True)
class Options:
    formats: Sequence[str] = ("html",)
    style: Style = field(default_factory=Style)
    simulate: bool = False


@dataclass(frozen=True)
class Rendered:
    """What a worker sends back."""

    title: str
    headline: str
    notices: Sequence[Problem]
    solved: bool
    files: Mapping[str, Content]
    _forms: Forms | None = None


@dataclass(frozen=True)
class Finished:
    """One study's end. `notices` are warnings; `problems` are why it failed."""

    path: Path
    status: Status
    entry: Entry
    notices: Sequence[Problem] = ()
    problems: Sequence[Problem] = ()


def render(result: Result, options: Options) -> dict[str, bytes]:
    """Every file for one study, by name."""
    return {
        name: content if isinstance(content, bytes) else b"".join(content)
        for name, content in _in_pieces(result, options, whole=True).items()
    }


def write_one(result: Result, path: Path, form: str | None = None) -> None:
    """One format, by the file's ending, with any files that go beside it."""
    format, name = path.suffix.lower().lstrip("."), portable(path.stem)
    if format not in FORMATS:
        endings = ", ".join(f".{known}" for known in FORMATS)
        raise InputError.at(Place(str(path)), f"its ending names no format. End it in one of: {endings}.")
    if form not in (None, *FORMS):
        raise InputError.at(Place(str(path)), f"{form!r} is no form of a report. Use one of: {', '.join(FORMS)}.")
    files = _in_pieces(result, Options([format], Style(_form=form or "")), name=name)
    main = files.pop(f"{name}.{format}")
    beside = {on_disk(other): content for other, content in files.items() if other != f"{name}.json"}
    OutputFolder(path.parent, result.study.input_paths).write(beside | {path.name: main})


def _in_pieces(result: Result, options: Options, *, whole: bool = False, name: str = "") -> dict[str, Content]:
    """The files that hold every row are made only as they are written, unless documents are asked for `whole`."""
    name = name or portable(result.study.name)
    files: dict[str, Content] = {}
    if documents := [format for format in options.formats if format in writers.FORMATS]:
        with _RENDERING:
            with progress.step("Composing the report"):
                document = compose.report(result, options.style)
            for format in documents:
                with progress.step(f"Writing {format.upper()}"):
                    files |= (writers.write if whole else writers.in_pieces)(document, format, name, options.style)
    if "csv" in options.formats:
        frames = {name: result.frame, **{f"{name}.{table}": frame for table, frame in result.frames.items()}}
        files |= {f"{stem}.csv": data_formats.csv_file(frame) for stem, frame in frames.items()}
    return files | {f"{name}.json": map(str.encode, data_formats.json_pieces(result))}


def run(
    paths: Sequence[Path], out: Path, options: Options, executor: Executor, spread: Spread, kept: Iterable[Path] = ()
) -> Iterator[Finished]:
    """Yields each study as it is written, and writes the index last. `spread` runs the rows of a long simulation.

    `kept` are further inputs, which no output may overwrite.
    """
    _refuse_missing(paths)
    named = (file for path in paths for file in (*named_files(path), *listed_files(path)))
    folder = ReportFolder(out, [*paths, *kept, *named])
    entries: dict[Path, Entry] = {}
    with folder.held():
        for path, outcome in _outcomes(paths, options, executor, spread):
            if not entries:
                # From here the old index is out of date, and a kill would leave no chance to say so.
                _write_index(folder, unfinished_index())
            finished = _written(folder, path, outcome)
            del outcome  # A large result must not wait in memory beside the next.
            entries[path] = finished.entry
            yield finished
        _write_index(folder, _index([entries[path] for path in paths], sum(map(is_appendix, paths))))


def _refuse_missing(paths: Sequence[Path]) -> None:
    """A mistyped path is no study that failed, and its batch must not take the place of a good index."""
    problems = []
    for path in paths:
        try:
            path.lstat()
        except OSError as error:
            problem = unreadable_file(path, error)
            problems.append(replace(problem, message=f"{problem.message} Nothing was written."))
    if problems:
        raise InputError(problems)


def _written(folder: ReportFolder, path: Path, outcome: Rendered | Failure) -> Finished:
    if isinstance(outcome, Failure):
        return _finished(path, outcome)
    try:
        stale = folder.write_study(path, outcome.files, outcome._forms)
    except CONTAINED as error:
        return _finished(path, Failure.of(error, path))
    finished = _finished(path, outcome)
    entry = replace(finished.entry, warnings=[*finished.entry.warnings, *_portable(stale)])
    return replace(finished, entry=entry, notices=[*finished.notices, *stale])


def _write_index(folder: ReportFolder, page: Document) -> None:
    # The user's templates may be the very thing that failed, so the index does not depend on them.
    folder.write_index(writers.write(page, "html", INDEX, Style()))


def _name_clashes(paths: Sequence[Path]) -> dict[Path, Problem]:
    """Studies whose outputs would overwrite another's, or the index, on a disk that ignores letter case."""
    names = {path: folded(portable(path.stem)) for path in paths}
    counts = Counter(names.values())
    with_index = "has the name of the index page, so one would overwrite the other. Rename it."
    with_study = (
        "has the name of another study in this batch, so one would overwrite the other. "
        "Rename it, or run each with its own --out."
    )
    return {
        path: Problem(Place(str(path)), with_index if name == INDEX else with_study)
        for path, name in names.items()
        if name == INDEX or counts[name] > 1
    }


def _outcomes(
    paths: Sequence[Path], options: Options, executor: Executor, spread: Spread
) -> Iterator[tuple[Path, Rendered | Failure]]:
    clashes = _name_clashes(paths)
    sent: deque[Path] = deque()
    long: list[tuple[Path, Study | None]] = []

    def read(path: Path) -> Study | Appendix | Failure:
        if path in clashes:
            return Failure(Status.BAD_INPUT, [clashes[path]])
        try:
            with progress.step(f"Reading {path.name}"):
                if is_appendix(path):
                    return load_appendix(path, simulate=options.simulate)
                return load(path).simulated() if options.simulate else load(path)
        except CONTAINED as error:
            return Failure.of(error, path)

    def jobs() -> Iterator[tuple[Study | Appendix | Failure, Options]]:
        for path in paths:
            study = read(path)
            if isinstance(study, Study) and len(study) >= _MANY_ROWS:
                # Reading it again costs less than holding it meanwhile, but a pipe gives its text only once.
                long.append((path, None if path.is_file() else study))
            elif isinstance(study, Study) and _is_long(study, spare_workers=executor.workers > len(paths)):
                long.append((path, study))
            else:
                sent.append(path)
                yield study, options

    for outcome in executor.attempts(_produce, jobs()):
        path = sent.popleft()
        yield path, Failure.of(outcome, path) if isinstance(outcome, WorkerLost) else outcome
    for path, study in long:
        gc.collect()  # Templates hold the last result in a cycle.
        yield path, _produce((study or read(path), options), spread, _in_pieces)


def _is_long(study: Study, *, spare_workers: bool) -> bool:
    if study.simulation is None or len(study) == 1:
        return False
    return spare_workers or len(study) * study.simulation["trials"] >= _LONG_SIMULATION


def _produce(
    job: tuple[Study | Appendix | Failure, Options],
    spread: Spread = one_by_one,
    files: Callable[[Result, Options], Mapping[str, Content]] = render,
) -> Rendered | Failure:
    study, options = job
    if isinstance(study, Failure):
        return study
    if isinstance(study, Appendix):
        return _joined(study, options)
    try:
        result = simulate(compute(study), spread)
        if len(study) >= _MANY_ROWS:
            result = replace(result, frame=result.frame.compact())
        solved = bool(result.solved.any())
        forms = Forms(study.report.get("form", "full"), options.style._form)
        return Rendered(study.title, compose.headline(result), result.notices, solved, files(result, options), forms)
    except CONTAINED as error:
        return Failure.of(error, study.place.file)


def _joined(appendix: Appendix, options: Options) -> Rendered | Failure:
    """Nothing is written unless every study has a solution."""
    listing, name = appendix.listing, portable(appendix.listing.path.stem)
    try:
        results = [simulate(compute(study)) for study in appendix.studies]
        if problems := _appendix.unsolved(listing, results):
            return Failure(Status.NO_SOLUTION, problems)
        files: dict[str, Content] = {}
        if documents := [format for format in options.formats if format in writers.FORMATS]:
            with _RENDERING, progress.step("Composing the appendix"):
                document = _appendix.document(listing, results, options.style)
                for format in documents:
                    files |= writers.write(document, format, name, options.style)
        if "csv" in options.formats:
            files[f"{name}.csv"] = b"".join(data_formats.csv_file(_appendix.overview(listing, results)))
        files[f"{name}.json"] = "".join(_appendix.json_pieces(listing, results)).encode()
        headline = f"An appendix of {len(results)} {'study' if len(results) == 1 else 'studies'}"
        forms = Forms(_appendix.own_form(results), options.style._form)
        return Rendered(listing.title, headline, _appendix.notices(listing, results), True, files, forms)
    except CONTAINED as error:
        return Failure.of(error, listing.path)


def _finished(path: Path, outcome: Rendered | Failure) -> Finished:
    if isinstance(outcome, Failure):
        return Finished(
            path,
            outcome.status,
            Entry(portable(path.stem), failures=_portable(outcome.problems)),
            problems=outcome.problems,
        )
    messages = [notice.message for notice in outcome.notices]
    entry = Entry(portable(path.stem), outcome.title, outcome.headline, list(outcome.files))
    if outcome.solved:
        return Finished(path, Status.DONE, replace(entry, warnings=messages), notices=outcome.notices)
    return Finished(path, Status.NO_SOLUTION, replace(entry, failures=messages), problems=outcome.notices)


def _portable(problems: Iterable[Problem]) -> list[str]:
    """Without folders, so that the index is the same wherever the batch ran."""
    return [
        str(Problem(replace(problem.place, file=portable(Path(problem.place.file).name)), problem.message))
        for problem in problems
    ]
