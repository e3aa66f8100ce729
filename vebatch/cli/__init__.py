"""The command line. Each command imports what it needs when it runs, so that the light ones stay quick."""

import gc
import io
import os
import signal
import sys

import click

from vebatch.batch.status import CONTAINED, Failure, Status
from vebatch.cli import _comparing, authoring, proving, running, serving
from vebatch.cli.console import fail
from vebatch.version import __version__

_INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="vebatch")
def vebatch() -> None:
    """Power and sample size for vaccine-efficacy studies.

    Exit codes: 0 done; 1 a difference was found; 2 bad input; 3 a study has no solution; 70 a fault of vebatch
    or of a plugin.
    """


for _module in (running, proving, _comparing, authoring, serving):
    for _command in _module.COMMANDS:
        vebatch.add_command(_command)


def run(arguments: list[str]) -> int:
    """The exit code of a command; no failure escapes as a traceback."""
    try:
        return int(vebatch.main(arguments, "vebatch", standalone_mode=False) or Status.DONE)
    except click.ClickException as error:
        error.show()
        return Status.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted. Every report on disk is whole.", err=True)
        return _INTERRUPTED
    except CONTAINED as error:
        return fail(Failure.of(error, "vebatch"))


def main() -> None:
    # The same bytes in any locale.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # A polite kill unwinds as Ctrl-C does, so that staged files and workers are cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A plot is thousands of short-lived objects, which would have the collector search the libraries again and again.
    gc.set_threshold(50_000)
    # Our arrays are too small to gain from threads, which only fight the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(run(sys.argv[1:]))
