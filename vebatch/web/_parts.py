"""What a form is made of. The page draws these, and knows nothing of any procedure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vebatch.web.outline import _Path


@dataclass(frozen=True)
class Field:
    """`kind` is `value`, `text` (taken literally), `choice`, or `yaml` for what no single field can hold.

    `options` are pairs of a choice and its label. `several` says that a list of them may be typed instead.
    `varied` says that a scenario gives its own value.

    `control` is `name`, `procedure` or `arms` where the field is one of those; `picked` are then the arms that it
    names. `keep` counts the steps of its path that stay when it is emptied.

    Where keys may be given in its place, `other` has the words that offer it, and what is then written.
    """

    path: _Path
    label: str
    help: str
    kind: str
    value: str
    line: int
    default: str = ""
    takes: str = ""
    options: Sequence[tuple[str, str]] = ()
    several: bool = False
    applies: bool = True
    varied: bool = False
    control: str = ""
    picked: Sequence[str] = ()
    keep: int = 0
    note: str = ""
    other: Sequence[str] = ()


@dataclass(frozen=True)
class Offer:
    """One line of a list to choose from."""

    value: str
    label: str
    heading: str = ""
    help: str = ""
    key: str = ""


@dataclass(frozen=True)
class Group(Field):
    """`shape` says what its `parts` are.

    Those of `fields` are drawn in turn, and those of a `fold` once it is opened. Those of `cards` are each a `card`,
    and those of a `table` each a `row` with a field for each of its `columns`. `noun` is what one of them is called.

    `offers` are the fields or columns that can be shown too, and `offering` says so on a button. `procedures` are
    those that a new card may have.
    """

    shape: str = "fields"
    parts: Sequence[Field] = ()
    columns: Sequence[Field] = ()
    noun: str = ""
    offers: Sequence[Offer] = ()
    offering: str = ""
    procedures: Sequence[Offer] = ()
    pastes: bool = False
    removable: bool = False


def id_of(path: _Path) -> str:
    return ".".join(map(str, path))


def walked(parts: Sequence[Field]) -> Iterator[Field]:
    """Each group comes before what it holds."""
    for part in parts:
        yield part
        yield from walked(part.parts) if isinstance(part, Group) else ()
