"""Commands that compute studies: run, solve and appendix."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vebatch.batch.status import Status, gravest
from vebatch.cli import options
from vebatch.cli.console import (
    begins_a_file,
    complain,
    counted,
    for_each,
    progress,
    show,
    show_pieces,
    studies_in,
    terminal_width,
    warn,
)
from vebatch.problems import Place, Problem
from vebatch.progress import step

if TYPE_CHECKING:
    from vebatch.engine.check import Spread
    from vebatch.engine.result import Result


@click.command()
@options.paths
@options.out_folder
@click.option(
    "--format",
    "formats",
    multiple=True,
    default=["html"],
    show_default=True,
    help="Any of html, md, docx, pdf, xlsx and csv, parted by commas. JSON is always written.",
)
@options.simulate
@options.jobs
@options.scheduler
@options.templates
@options.docx_styles
@options._form
def run(
    paths: list[Path],
    out: Path,
    formats: list[str],
    simulate: bool,
    jobs: int,
    scheduler: str | None,
    templates: Path | None,
    docx_styles: Path | None,
    form: str | None = None,
) -> Status:
    """Write a report for each study or appendix file, or each in a folder."""
    from vebatch.batch import runner
    from vebatch.batch.freshness import Survey
    from vebatch.batch.index import _tally
    from vebatch.batch.ledger import Ledger
    from vebatch.report import writers
    from vebatch.study._appendix import is_appendix

    wanted = list(dict.fromkeys(name.strip().lower() for given in formats for name in given.split(",")))
    for name in wanted:
        if name not in runner.FORMATS:
            raise click.BadParameter(f"{name!r} is not one of: {', '.join(runner.FORMATS)}.", param_hint="--format")
        if name in writers.FORMATS:
            writers.require(name)
    chosen = runner.Options(wanted, options.style_from(templates, docx_styles, form), simulate)
    files, found = studies_in(paths)
    if not files:
        return found
    statuses, appendices = [], 0
    with options.workers(jobs, scheduler) as (executor, spread, track):
        batch = runner.run(files, out, chosen, executor, spread, options.style_files(templates, docx_styles))
        for finished in track(batch, len(files), "Studies"):
            warn(finished.notices)
            complain(finished.problems)
            if finished.status == Status.DONE:
                show(f"{out / finished.entry.files[0]}: {finished.entry.headline}")
                appendices += is_appendix(finished.path)
            statuses.append(finished.status)
    warn(Survey(out, Ledger(out)).orphans(files))
    done = statuses.count(Status.DONE)
    show(f"{out / 'index.html'}: {_tally(done, appendices)} done, {len(statuses) - done} failed")
    return gravest([found, *statuses])


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--as",
    "shape",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How to print.",
)
@options.simulate
@options.jobs
@options.scheduler
def solve(file: Path, shape: str, simulate: bool, jobs: int, scheduler: str | None) -> Status:
    """Print one study's results. Writes nothing."""
    from vebatch.cli.printed_table import printed
    from vebatch.files import expanded

    files = list(expanded([file]))
    if len(files) > 1:
        raise click.BadParameter(f"{file} matches {len(files)} files, but solve takes one.", param_hint="FILE")
    width = terminal_width()

    def work(path: Path) -> Status:
        with options.workers(jobs, scheduler) as (_, spread, _), step(path.name):
            result = _solved(path, spread, simulate)
            pieces = [printed(result, width), "\n"] if shape == "table" else _in_full(result, shape)
            # On a terminal the rows themselves move, and bars would get among them.
            beside_bars = shape != "table" and width is None
            if beside_bars:
                show_pieces(pieces)
        if not beside_bars:
            show_pieces(pieces)
        return _told(result)

    return for_each(files, work)


@click.command()
@options.paths
@click.option(
    "--out", type=options.PATH, required=True, metavar="FILE", help="The document; its ending gives the format."
)
@click.option("--title", default="Appendix: sample size and power", show_default=True, help="The document's title.")
@options.simulate
@options.templates
@options.docx_styles
@options._form
def appendix(
    paths: list[Path],
    out: Path,
    title: str,
    simulate: bool,
    templates: Path | None,
    docx_styles: Path | None,
    form: str | None = None,
) -> Status:
    """Join several studies into one numbered document.

    If any study fails, nothing is written: an appendix with a study missing would look whole.
    """
    from vebatch.report import compose
    from vebatch.study._appendix import is_appendix

    options.document_format(out)
    style = options.style_from(templates, docx_styles, form)
    files, found = studies_in(paths)
    # An appendix file that was named is refused below, and so is a folder with nothing else.
    files = [path for path in files if path in paths or not is_appendix(path)] or files
    results: list[Result] = []
    with options.workers() as (_, spread, track):

        def work(path: Path) -> Status:
            results.append(_solved(path, spread, simulate))
            return _told(results[-1])

        status = gravest([found, for_each(files, work, track)])
    if status == Status.DONE:
        inputs = [path for result in results for path in result.study.input_paths]
        with progress():
            with step("Composing the appendix"):
                document = compose.appendix(results, title, style)
            options.write_document(document, out, style, inputs + options.style_files(templates, docx_styles))
        show(f"{out}: {counted(len(results), 'study', 'studies')}")
    else:
        complain([Problem(Place(str(out)), "was not written, since a study failed. Mend it, or leave it out.")])
    return status


def _solved(path: Path, spread: "Spread", simulate: bool) -> "Result":
    from vebatch.engine import check
    from vebatch.engine.computation import compute
    from vebatch.engine.loading import load

    study = load(path)
    return check.simulate(compute(study.simulated() if simulate else study), spread)


def _told(result: "Result") -> Status:
    if result.solved.any():
        warn(result.notices)
        return Status.DONE
    complain(result.notices)
    return Status.NO_SOLUTION


def _in_full(result: "Result", shape: str) -> Iterator[str]:
    from vebatch.report import data_formats

    if shape == "json":
        yield from data_formats.json_pieces(result)
        return
    # A file is for Excel too; the next program of a pipe would not expect the mark.
    if begins_a_file() and data_formats.needs_mark(result.frame):
        yield "\ufeff"
    yield from data_formats.csv_pieces(result.frame)


COMMANDS = (run, solve, appendix)
