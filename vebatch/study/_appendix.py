"""Reads a file that lists the studies of an appendix."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from vebatch.problems import InputError, Place, Problem, nearest, quoted
from vebatch.resources import SCHEMAS
from vebatch.study import reader
from vebatch.study.nodes import Entries, Node
from vebatch.study.schema import Schema, _read
from vebatch.study.values import Typer

_PLAINLY_A_STUDY = re.compile(r"^procedure:", re.MULTILINE)


@dataclass(frozen=True)
class Member:
    """`name` is the path as it was written, at `place`."""

    name: str
    path: Path
    place: Place


@dataclass(frozen=True)
class Listing:
    path: Path
    text: str
    title: str
    members: list[Member]
    doubts: list[Problem]


def appendix_schema() -> Schema:
    return _read(SCHEMAS / "appendix.schema.json")


def lists_studies(root: Node) -> bool:
    """Even under a misspelt key, so that the slip is named."""
    return isinstance(root, Entries) and "procedure" not in root.values and bool(nearest("appendix", root.values, 0.8))


def is_appendix(path: Path) -> bool:
    """A file that cannot be read is taken for a study, whose reading says why. So is a pipe, which reads only once."""
    try:
        text = reader.read_text(path) if os.path.isfile(path) else ""
        return bool(text) and not _PLAINLY_A_STUDY.search(text) and lists_studies(reader.parse(text, str(path), []))
    except InputError:
        return False


def read_listing(path: Path, most_format: int) -> Listing:
    """Raises `InputError` with every problem of the file itself. Its studies are not read."""
    problems: list[Problem] = []
    text, doubts = reader.read(path)
    root, typer, keys = reader.parse(text, str(path), problems), Typer(problems, {}), appendix_schema()["properties"]
    assert isinstance(root, Entries)
    said = {key: typer.value(node, keys[key], key) for key, node in typer.known(root, keys, "")}
    if (said.get("format") or 0) > most_format:
        message = f"format is {said['format']}, but this vebatch reads format {most_format}. Upgrade vebatch."
        raise InputError.at(typer.places["format"], message)
    members: dict[str, Member] = {}
    for number, name in enumerate(said.get("appendix") or (), 1):
        if name:
            member = Member(name, path.parent / name, typer.places[f"appendix[{number}]"])
            if fault := _fault(member, members):
                typer.refuse(member.place, f"appendix names {quoted(name)}, {fault}")
            else:
                members[os.path.realpath(member.path)] = member
    if problems:
        raise InputError(problems)
    return Listing(path, text, said.get("title", keys["title"]["default"]), list(members.values()), doubts)


def _fault(member: Member, earlier: dict[str, Member]) -> str:
    if os.path.isdir(member.path):
        return "which is a folder. List each of its studies, in the order wanted."
    if not os.path.isfile(member.path):
        if "*" in member.name or "?" in member.name:
            return "which is a pattern. List each study, in the order wanted."
        if re.search(r"\.ya?ml[\s,;]", member.name):
            return "which is several names in one. Write a list, like [a.yaml, b.yaml]."
        beside = sorted(path.name for path in member.path.parent.glob("*.y*ml")) if member.name.isprintable() else []
        guess = nearest(member.path.name, beside, 0.75)
        hint = f"Did you mean {Path(member.name).with_name(guess).as_posix()}?" if guess else ""
        return f"but there is no such file. {hint or 'Give its path from the folder of this file.'}"
    if twin := earlier.get(os.path.realpath(member.path)):
        return f"which is listed already, on line {twin.place.line}. Keep one of them."
    if is_appendix(member.path):
        return "which is itself an appendix. List its studies here instead."
    return ""
