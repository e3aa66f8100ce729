"""Commands for writing studies: validate, new, list, explain and schema. None imports SciPy, pandas or matplotlib."""

import json
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vebatch.batch.status import CONTAINED, Failure, Status, gravest
from vebatch.cli import options
from vebatch.cli.console import counted, fail, for_each, progress, show, side_by_side, studies_in, terminal_width, warn

if TYPE_CHECKING:
    from vebatch.designs import Procedure


@click.command()
@options.paths
def validate(paths: list[Path]) -> Status:
    """Report every problem in every study. Computes nothing."""
    from vebatch.engine._appendix import load_appendix
    from vebatch.engine.loading import load, obstacles
    from vebatch.study._appendix import is_appendix

    def work(path: Path) -> Status:
        if is_appendix(path):
            appendix = load_appendix(path)
            warn(appendix.listing.doubts)
            warn(one for study in appendix.studies for one in (*study.doubts, *obstacles(study)))
            show(f"{path}: valid, an appendix of {counted(len(appendix.studies), 'study', 'studies')}")
            return Status.DONE
        study = load(path)
        warn([*study.doubts, *obstacles(study)])
        show(f"{path}: valid, {counted(len(study), 'scenario', 'scenarios')}")
        return Status.DONE

    files, found = studies_in(paths)
    with progress() as track:
        return gravest([found, for_each(files, work, track)])


@click.command()
@click.argument("procedure")
def new(procedure: str) -> None:
    """Print a commented study to begin with."""
    from vebatch.engine.authoring import starter

    show(starter(_named(procedure)))


@click.command("list")
def catalogue() -> Status:
    """Name the procedures that are installed, by the question that they answer."""
    from vebatch.engine.authoring import by_question

    plugins, status = _all()
    longest = max((len(plugin.name) for plugin in plugins), default=0)
    parts = []
    for question, group in by_question(plugins).items():
        pairs = [(f"  {plugin.name:{longest}}", plugin.schema.title) for plugin in group]
        parts.append(f"{question}\n{side_by_side(pairs, terminal_width())}")
    show("\n\n".join(parts))
    return status


@click.command()
@click.argument("procedure")
def explain(procedure: str) -> None:
    """Describe a procedure's fields and results."""
    from vebatch.engine.authoring import fields, rules

    plugin = _named(procedure)
    schema = plugin.schema
    width = min(shutil.get_terminal_size().columns, 110)

    def wrapped(text: str, indent: int) -> str:
        return textwrap.fill(text, width, initial_indent=" " * indent, subsequent_indent=" " * max(indent, 2))

    lines = [f"{plugin.name}: {schema.title}", wrapped(schema.description, 2), ""]
    lines += [f"solve_for: {', '.join(schema.solve_for)}", ""] if schema.solve_for else []
    lines.append("Fields")
    for key, allowed, meaning in fields(schema):
        lines += [wrapped(f"{key} ({allowed.replace('`', '')})", 2), wrapped(meaning, 6)]
    lines += ["", *(wrapped(rule, 0) for rule in rules(schema)), "", "Results, beside the inputs"]
    results = {
        name: column
        for name, column in schema.columns.items()
        if column is not schema.fields.get(name) and "x-column" not in column
    }
    results |= {
        f"{table}.{name}": column for table, columns in schema.tables.items() for name, column in columns.items()
    }
    for name, column in results.items():
        lines += [f"  {name}", wrapped(column.get("description", ""), 6)]
    show("\n".join(lines))


@click.command()
def schema() -> Status:
    """Print the JSON Schema of a study, for editors."""
    from vebatch.engine.authoring import editor_schema

    plugins, status = _all()
    show(json.dumps(editor_schema(plugins), indent=1))
    return status


def _named(name: str) -> "Procedure":
    from vebatch.engine import registry
    from vebatch.study.numbers import Misread
    from vebatch.study.values import choice

    try:
        return registry.load(choice(name, {"enum": registry.names()}))
    except Misread as reason:
        raise click.UsageError(f"PROCEDURE is {name}, {reason}") from None


def _all() -> tuple[list["Procedure"], Status]:
    """One broken plugin does not hide the others."""
    from vebatch.engine import registry

    plugins, status = [], Status.DONE
    for name in registry.names():
        try:
            plugins.append(registry.load(name))
        except CONTAINED as error:
            status = fail(Failure.of(error, name))
    return plugins, status


COMMANDS = (validate, new, catalogue, explain, schema)
