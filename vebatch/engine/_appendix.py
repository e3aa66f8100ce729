"""Loads the studies that an appendix file lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vebatch.engine.loading import load, named_files
from vebatch.engine.model import FORMAT, Study
from vebatch.problems import InputError, Problem, quoted
from vebatch.study._appendix import Listing, is_appendix, read_listing


@dataclass(frozen=True)
class Appendix:
    listing: Listing
    studies: Sequence[Study]


def load_appendix(path: Path, *, simulate: bool = False) -> Appendix:
    """Raises `InputError` with the problems of every study: one that is missing must not pass unseen."""
    listing, studies, problems = read_listing(path, FORMAT), [], []
    for member in listing.members:
        try:
            studies.append(load(member.path).simulated() if simulate else load(member.path))
        except InputError as error:
            message = f"appendix names {quoted(member.name)}, which is not a valid study. Mend it, or leave it out."
            problems += [*error.problems, Problem(member.place, message)]
    if problems:
        raise InputError(problems)
    return Appendix(listing, studies)


def listed_files(path: Path) -> list[Path]:
    """The studies that an appendix lists, and their data. None for any other file."""
    try:
        members = read_listing(path, FORMAT).members if is_appendix(path) else []
    except InputError:
        return []
    return [file for member in members for file in (member.path, *named_files(member.path))]
