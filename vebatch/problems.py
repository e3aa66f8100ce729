"""What is wrong with a user's input, and where."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from vebatch import limits


@dataclass(frozen=True, order=True, slots=True)
class Place:
    """A position in a file; line and column count from 1, and are 0 where they are not known."""

    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])


@dataclass(frozen=True, order=True)
class Problem:
    """One thing to mend. The message names the field, the value and the remedy."""

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class InputError(ValueError):
    """Bad input: a study, a data file, a template or an option. `problems` holds each `Problem` that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(sorted(set(problems)))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: Place, message: str) -> "InputError":
        """The error for a single problem."""
        return cls([Problem(place, message)])


def record(problems: list[Problem], place: Place, message: str) -> None:
    """Adds a problem, and gives up on an input that has too many to read."""
    if len(problems) >= limits.PROBLEMS:
        last = max(problem.place for problem in problems)
        after = Place(last.file, last.line, last.column + bool(last.column))
        message = f"there are more problems than these {limits.PROBLEMS}. Mend them, and run it again."
        raise InputError([*problems, Problem(after, message)])
    if (problem := Problem(place, message)) not in problems:
        problems.append(problem)


def quoted(text: str) -> str:
    """A user's text, on one line and short enough for a message."""
    text = "".join(character if character.isprintable() else " " for character in text[:61])
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_lower_case = {name[:100].lower(): name for name in islice(known, 500)}
    matches = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1, cutoff=likeness)
    return by_lower_case[matches[0]] if matches else None
