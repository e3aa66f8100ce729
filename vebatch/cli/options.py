"""Arguments that several commands share, and what is made of them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vebatch.cli.console import Track, progress
from vebatch.problems import InputError, Place
from vebatch.progress import step

if TYPE_CHECKING:
    from vebatch.batch.executors import Executor
    from vebatch.engine.check import Spread
    from vebatch.report.document import Document
    from vebatch.report.templating import Style

_DOCX_BYTES = 100_000_000
PATH = click.Path(path_type=Path, readable=False)


def _not_empty(context: click.Context, option: click.Parameter, address: str | None) -> str | None:
    """An unset shell variable must not move a cluster's work to this machine in silence."""
    if address is not None and not address.strip():
        raise click.BadParameter("it is empty. Give the address that `dask scheduler` prints.")
    return address


paths = click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
out_folder = click.option("--out", type=PATH, default="reports", show_default=True, help="The folder of reports.")
simulate = click.option("--simulate", is_flag=True, help="Check every design by simulation.")
jobs = click.option("--jobs", type=click.IntRange(1, 256), default=1, show_default=True, help="Local processes to use.")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", callback=_not_empty, help="Use the Dask cluster at this address."
)
templates = click.option(
    "--templates",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of templates to use in place of ours.",
)
docx_styles = click.option(
    "--docx-styles", type=PATH, metavar="FILE", help="A Word file whose styles DOCX output takes."
)
_form = click.option(
    "--form",
    type=click.Choice(["full", "section"]),
    help="The whole report, or the short section for a protocol's body. By default, each study's report.form.",
)


def style_from(templates: Path | None, docx: Path | None, form: str | None = None) -> "Style":
    from vebatch.files import read_bytes
    from vebatch.report.templating import Style, read_templates

    return Style(
        templates=read_templates(templates) if templates else {},
        folder=str(templates or ""),
        docx=read_bytes(docx, _DOCX_BYTES) if docx else None,
        docx_name=str(docx or ""),
        _form=form or "",
    )


def style_files(templates: Path | None, docx: Path | None) -> list[Path]:
    return [*(templates.rglob("*") if templates else ()), *([docx] if docx else [])]


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[tuple["Executor", "Spread", Track[Any]]]:
    """The executor, a way to spread a simulation over it with a progress bar, and the bars themselves."""
    from vebatch.batch.executors import executor_for

    if scheduler is not None and jobs > 1:
        raise InputError.at(Place("vebatch"), "--jobs and --scheduler each say where to run. Give one.")
    with progress() as track, ExitStack() as stack:
        with step("Starting workers"):
            executor = stack.enter_context(executor_for(jobs, scheduler))

        def spread(function: Callable[[Any], Any], items: Iterable[Any], total: int) -> Iterable[Any]:
            return track(executor.map(function, items), total, "Simulating")

        yield executor, spread, track


def document_format(out: Path) -> str:
    """The format that a file's ending names, checked before any work is done."""
    from vebatch.report import writers

    format = out.suffix.lower().lstrip(".")
    if format not in writers.FORMATS:
        raise click.BadParameter(
            f"{out} must end in one of: {', '.join(f'.{name}' for name in writers.FORMATS)}.", param_hint="--out"
        )
    writers.require(format)
    return format


def write_document(document: "Document", out: Path, style: "Style", inputs: Iterable[Path]) -> None:
    from vebatch.batch.names import on_disk, portable
    from vebatch.batch.outputs import OutputFolder
    from vebatch.report import writers

    format = document_format(out)
    name = portable(out.stem)
    with step(f"Writing {out.name}"):
        files = writers.in_pieces(document, format, name, style)
        main = files.pop(f"{name}.{format}")
        OutputFolder(out.parent, inputs).write(
            {on_disk(side): content for side, content in files.items()} | {out.name: main}
        )
