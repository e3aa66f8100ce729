"""Which results differ between two rows."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from vebatch.batch._amendment import words
from vebatch.batch._amendment.edition import Edition
from vebatch.batch._amendment.inputs import equal
from vebatch.display import ABSENT

MAIN = ("cases", "n_total", "enrol_total", "power", "assurance")  # told beside the answer
_WORDS = ("row", "scenario", "note", "changes")
_NAMING = ("objective", "name", "look", "term", "covariate", "level", "file")  # what a further table's row is about
_KEYED_BY = {
    "harm": ("cases", "at {} cases"),
    "committee": ("ve", "at a true efficacy of {}"),
    "signals": ("events", "at {} events in the risk window"),
}
_ECHOED = ("role", "procedure", "part", "testing", "at_least", "dropout")  # inputs that such a table repeats
_FIGURES_OF_A_RECORD = 5

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Figure:
    """A result that differs. `name` is empty for a whole row of a further table that came or went."""

    table: str
    name: str
    before: Record
    after: Record

    @property
    def subject(self) -> tuple[Any, ...]:
        return _subject(self.after or self.before, self.table)

    def worded(self, old: Edition, new: Edition) -> tuple[str, str, str]:
        """Its title, and its value before and after."""
        edition, record = (new, self.after) if self.name in self.after or not self.before else (old, self.before)
        about = [f"look {record[key]}" if key == "look" else str(record[key]) for key in _NAMING if key in record]
        key, phrase = _KEYED_BY.get(self.table, ("", ""))
        about += [phrase.format(edition.text(key, record, self.table))] if key in record else []
        subject = ", ".join(dict.fromkeys(about)) if self.table else ""
        if not self.name:
            summary = _summary(edition, record, self.table)
            title = f"{words.title(self.table, {})}: {subject}" if subject else words.title(self.table, {})
            return title, summary if self.before else "absent", summary if self.after else "absent"
        sides = ((old, self.before), (new, self.after))
        texts = [side.text(self.name, row, self.table) if self.name in row else ABSENT for side, row in sides]
        if texts[0] == texts[1] and not equal(self.before.get(self.name), self.after.get(self.name)):
            texts = _told_apart(self.before[self.name], self.after[self.name], edition.column(self.name, self.table))
        return edition.title(self.name, self.table) + f" ({subject})" * bool(subject), texts[0], texts[1]


def _told_apart(before: Any, after: Any, column: Mapping[str, Any]) -> list[str]:
    """With as many digits as it takes."""
    tries = ([words.text(value, column, digits) for value in (before, after)] for digits in range(4, 17))
    return next((texts for texts in tries if texts[0] != texts[1]), [str(before), str(after)])


def _summary(edition: Edition, record: Record, table: str) -> str:
    passed = (*_WORDS, *_naming(table), *_ECHOED)
    names = [name for name in record if name not in passed and _shown(edition, name, table)]
    texts = {words.in_sentence(edition.title(name, table)): edition.text(name, record, table) for name in names}
    return "; ".join(f"{title} {text}" for title, text in list(texts.items())[:_FIGURES_OF_A_RECORD]) or "present"


def _shown(edition: Edition, name: str, table: str) -> bool:
    return not edition.column(name, table).get("x-wording")


def differing(
    old: Edition, new: Edition, then: int, now: int, *, told: Collection[str], amended: bool
) -> Iterator[Figure]:
    """`told` are columns to pass over. `amended` says whether the rows' inputs differ."""

    def counts_alone(table: str, name: str) -> bool:
        """A later release adds columns, and a large study has some only in its first rows."""
        if not table and name in (old.answer, new.answer):
            return True
        return amended and (old.head.get("vebatch") == new.head.get("vebatch") or (not table and name in MAIN))

    def between(table: str, before: Record, after: Record, passed: Collection[str]) -> Iterator[Figure]:
        for name in {**after, **before}:
            first, second = before.get(name), after.get(name)
            if first == second or name in _WORDS or name in passed or equal(first, second):
                continue
            counts = None not in (first, second) or counts_alone(table, name)
            if counts and _shown(new, name, table) and _shown(old, name, table):
                yield Figure(table, name, before, after)

    yield from between("", old.row(then), new.row(now), told)
    for table in filter(None, {**new.frames, **old.frames}):
        earlier, later = _by_subject(old.records(table, then), table), _by_subject(new.records(table, now), table)
        for subject in later | earlier:
            if subject in earlier and subject in later:
                yield from between(table, earlier[subject], later[subject], _ECHOED)
            elif amended or (table in old.frames and table in new.frames):
                yield Figure(table, "", earlier.get(subject, {}), later.get(subject, {}))


def _naming(table: str) -> tuple[str, ...]:
    return (*_NAMING, *_KEYED_BY.get(table, ())[:1])


def _subject(record: Record, table: str) -> tuple[Any, ...]:
    values = (record.get(key) for key in _naming(table))
    return tuple(round(value, 9) if isinstance(value, float) else value for value in values)


def _by_subject(records: list[dict[str, Any]], table: str) -> dict[tuple[Any, ...], Record]:
    seen: Counter[tuple[Any, ...]] = Counter()
    found: dict[tuple[Any, ...], Record] = {}
    for record in records:
        subject = _subject(record, table)
        seen[subject] += 1
        found[*subject, seen[subject]] = record
    return found
