"""What the first page offers: the folder's studies, and the ways to begin a new one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vebatch.batch.names import portable
from vebatch.designs import Procedure
from vebatch.engine import registry
from vebatch.engine.authoring import starter
from vebatch.engine.model import FORMAT
from vebatch.problems import InputError, Place
from vebatch.resources import STUDIES
from vebatch.study import reader
from vebatch.study._appendix import is_appendix
from vebatch.study.nodes import Entries, Items, Scalar
from vebatch.web.editing import shown
from vebatch.web.folder import Folder, Opened
from vebatch.web.outline import Outline

EXAMPLES = Folder(STUDIES / "examples")


@dataclass(frozen=True)
class Listed:
    """`problem` says why a file cannot even be opened."""

    name: str
    title: str = ""
    procedure: str = ""
    problem: str = ""


@dataclass(frozen=True)
class _ListedAppendix(Listed):
    """It is not edited here."""

    members: Sequence[str] = ()


def listed(folder: Folder) -> list[Listed]:
    return [_listed(folder, name) for name in folder.studies()]


def procedures() -> tuple[Sequence[Procedure], list[str]]:
    """Those that load, and what is wrong with each of the others."""
    plugins, faults = [], []
    for name in registry.names():
        try:
            plugins.append(registry.load(name))
        except registry.PluginError as error:
            faults.append(str(error))
    return plugins, faults


def from_starter(folder: Folder, procedure: str) -> Opened:
    if procedure not in registry.names():
        raise InputError.at(Place(procedure), "is not an installed procedure.")
    return Opened(folder.free_name(procedure), starter(registry.load(procedure)))


def _empty(folder: Folder, procedure: str) -> Opened:
    """With no value that could be mistaken for the user's own."""
    name, goals = from_starter(folder, procedure).name, registry.load(procedure).schema.solve_for
    lines = [f"format: {FORMAT}", f"procedure: {procedure}", *(f"solve_for: {goal}" for goal in goals[:1])]
    return Opened(name, "\n".join(lines) + "\n")


def from_example(folder: Folder, name: str) -> Opened:
    return Opened(folder.free_name(Path(name).stem), EXAMPLES.open(name).text)


def _listed_appendix(name: str, text: str) -> Listed:
    """From its text alone: the studies that it names may lie outside the folder."""
    root = reader.parse(text, name, [])
    assert isinstance(root, Entries)
    title, listed = root.values.get("title"), root.values.get("appendix")
    nodes = listed.items if isinstance(listed, Items) else [listed]
    members = [node.text for node in nodes if isinstance(node, Scalar) and node.text]
    if not members:
        return Listed(name, problem="This appendix lists no study. `vebatch validate` says what to mend.")
    return _ListedAppendix(name, title.text if isinstance(title, Scalar) else "", members=members)


def _listed(folder: Folder, name: str) -> Listed:
    try:
        text = folder.open(name).text
    except InputError as error:
        return Listed(portable(name), problem=f"This {error.problems[0].message.removeprefix('this ')}")
    if is_appendix(folder.root / name):
        return _listed_appendix(name, text)
    try:
        outline = Outline.of(text)
    except InputError:
        return Listed(name)
    return Listed(name, shown(outline, ["title"]), shown(outline, ["procedure"]))
