"""Times and rates with their units, as protocols state them. Values are held in years."""

import re
from dataclasses import replace
from fractions import Fraction

from vebatch.study import numbers
from vebatch.study.numbers import Misread, Steps, Unit

_DAY = Fraction(4, 1461)  # a year is 365.25 days
_YEARS = {"year": Fraction(1), "month": Fraction(1, 12), "week": 7 * _DAY, "day": _DAY, "hour": _DAY / 24}
_SHORT = {
    "y": "year",
    "yr": "year",
    "annum": "year",
    "mo": "month",
    "wk": "week",
    "d": "day",
    "h": "hour",
    "hr": "hour",
}
_PERIOD = rf"(?P<period>{'|'.join([*_YEARS, *_SHORT])})s?"
_PEOPLE = r"(?:person|patient|subject|participant|child|infant|woman|people|children|population)s?"
_MANY = r"(?P<many>[1-9]\d{0,2}(?:[, ]\d{3}){1,3}|[1-9]\d{0,9})"
_PER = r" ?(?:(?:cases?|episodes?|events?|infections?) ?)?(?:per |/ ?|an? |each )"
_UNITS = {
    "time": re.compile(rf" ?{_PERIOD}$"),
    "rate": re.compile(
        rf"{_PER}(?:{_MANY} ?)?(?:(?P<years>pys?)|(?:{_PEOPLE}[- ])?(?:(?<=[ -])(?:per|an?) )?{_PERIOD})(?: at risk)?$"
    ),
    "count": re.compile(rf"{_PER}(?:{_MANY} )?{_PEOPLE}$"),
}
EXAMPLES = {
    "time": "6 months or 14 days",
    "rate": "1.3% a year or 4 per 100 person-years",
    "count": "4 per 100 subjects",
}
_WHAT = {"time": "a time", "rate": "a rate", "count": "a count for each subject"}
_LONGEST = 200


class Quantity(float):
    """A value of a section, in years or for a year, with the `text` that was typed."""

    text: str

    def __new__(cls, value: float, text: str = "") -> "Quantity":
        quantity = super().__new__(cls, value)
        quantity.text = text
        return quantity


def required(runs: list[Steps], kind: str) -> list[Steps]:
    """Refuses a bare number other than 0."""
    if any(not run.unit and (run.start or run.count > 1) for run in runs):
        raise Misread(f"which has no unit. Write it like {EXAMPLES[kind]}.")
    return runs


def written(run: Steps, index: int) -> str:
    """One of a run's values, as text that reads the same again."""
    return f"{run.at(index):f} {run.unit.words}" if run.unit else str(run.at(index))


def quantities(text: str, kind: str | None, *, whole: bool, percent: bool) -> list[Steps]:
    """As `numbers.numbers`, where the field may be of a `kind` that takes a unit."""
    if len(text) > _LONGEST or not re.search(r"[a-df-z]", text, re.IGNORECASE):
        return numbers.numbers(text, whole=whole, percent=percent)
    tidied = numbers.tidy(text).replace("p.a.", "a year").replace("annually", "a year")
    parts = re.split(r"[,;] ", tidied)
    if len(parts) > 1 and all(map(_unit_of, parts)):
        return [run for part in parts for run in quantities(part, kind, whole=whole, percent=percent)]
    if not (found := _unit_of(tidied, kind)):
        if kind and re.search(r"\d ?%? ?(?!to |by |in |e[-+\d])[a-z]", tidied):
            raise Misread(f"whose unit is not known. Write it like {EXAMPLES[kind]}.")
        return numbers.numbers(text, whole=whole, percent=percent)
    written, match = found
    if written != kind:
        wanted = f"{_WHAT[kind]}. Write it like {EXAMPLES[kind]}" if kind else "a plain number. "
        wanted += "" if kind else "Convert the value: `vebatch explain` says what the field means"
        raise Misread(f"which is {_WHAT[written]}, but this must be {wanted}.")
    # A range may repeat its unit.
    runs = numbers.numbers(tidied.replace(match[0], ""), whole=whole, percent=percent)
    unit = _unit(written, match, percent="%" in tidied)
    if unit.words in ("days", "hours"):
        numbers.refuse_grouping_point(tidied)
    return [replace(run, unit=unit) for run in runs]


def _unit_of(text: str, wanted: str | None = None) -> tuple[str, re.Match[str]] | None:
    """3/2 years is a time where one is wanted, and otherwise a rate."""
    for kind in sorted(("rate", "count", "time"), key=lambda kind: kind != wanted):
        if (match := _UNITS[kind].search(text)) and re.search(r"[\d%.]$", text[: match.start()]):
            return kind, match
    return None


def _unit(kind: str, match: re.Match[str], *, percent: bool) -> Unit:
    parts = match.groupdict()
    period = _SHORT.get(parts.get("period") or "y", parts.get("period") or "")
    if kind == "time":
        return Unit(_YEARS[period], f"{period}s", kind)
    many = int(re.sub(r"\D", "", parts["many"] or "1"))
    if kind == "count":
        return Unit(Fraction(1, many), f"per {many:,} subjects" if many > 1 else "per subject", kind, percent)
    personal = bool(parts["years"] or re.search(_PEOPLE, match[0]))
    name = f"{'person-' * personal}{period}"
    words = f"per {many:,} {name}s" if many > 1 else f"per {name}" if personal else f"a {name}"
    return Unit(1 / (many * _YEARS[period]), words, kind, percent)
