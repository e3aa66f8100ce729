"""Numbers, lists, ranges and ratios as people type them. Any text gives a value or a `Misread`."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np

from vebatch import limits
from vebatch.stats.arrays import Floats

_LONGEST_NUMBER = 40
# Wide enough for any sum of the numbers that are let in, whatever precision the caller's own context has.
_EXACT = Context(prec=600)
_WORD_CHARACTERS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "") | {"％": "%", "∶": ":"}
)
_CURLY_QUOTES = "“”„‘’"
_PLAIN = re.compile(r"-?\d{1,15}(\.\d{1,22})?", re.ASCII)
_PLAIN_WHOLE = re.compile(r"-?\d{1,15}", re.ASCII)
_NUMBER = re.compile(r"([-+]?(?:\d+(?:_\d{3})*(?:[.,]\d+|\.)?|\.\d+)(?:e[-+]?\d{1,3})?)(%?)", re.ASCII)
_FRACTION = re.compile(r"([-+]?\d{1,15}(?:\.\d{1,15})?)/(\d{1,15}(?:\.\d{1,15})?)", re.ASCII)
_SPACED_FRACTION = re.compile(r"(?<=\d)(?: ?[/⁄] ?| in )(\d{1,3}(?:[, ]\d{3}(?!\d))++|\d)", re.ASCII)
_VULGAR = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4"}
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})++(\.\d+)?", re.ASCII)
# 10,20 and 10,20% may be lists; 0,004 and 2,5% are not.
_LIST_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d*,([1-9]\d*|[1-9]\d+%)", re.ASCII)
_SPACED_DIGITS = re.compile(
    r"(?<!\S)(?:([-+]?[1-9]\d{0,2}) (\d{3}(?:[.,]\d{1,40})?)|([-+]?0[.,](?:\d{3}){1,9}) (\d{1,3}))(?![^\s,;])", re.ASCII
)
_LEADING_ZERO = re.compile(r"0\d")
_BETWEEN_VALUES = re.compile(r" ?; ?| ?, | |(?<=%),")
_WHOLE_RANGE = "Write a range like 0.1 to 0.5 by 0.1."


class Misread(ValueError):
    """Text that cannot safely be taken as a value. The message follows "<field> is <text>, "."""


class _NoNumber(Misread):
    """Nothing more is known of what is wrong, so the field may have a better example."""


@dataclass(frozen=True)
class Unit:
    """One of these is `scale` in a column. `kind` is time, rate, count or person-time; `percent`: typed with %."""

    scale: Fraction
    words: str
    kind: str
    percent: bool = False


@dataclass(slots=True)
class Steps:
    """An evenly spaced run of exact decimals, not yet expanded. One number is a run of one.

    `text` is a fraction or a share as it was typed. `parts` are the named losses that one number is made of.
    """

    start: Decimal
    step: Decimal = Decimal(0)
    count: int = 1
    unit: Unit | None = None
    text: str = ""
    parts: tuple[tuple[str, float], ...] = ()

    def floats(self) -> Floats:
        """Each value as the float nearest to its decimal."""
        start, step = (Fraction(value) * (self.unit.scale if self.unit else 1) for value in (self.start, self.step))
        scale = math.lcm(start.denominator, step.denominator)
        first, stride = int(start * scale), int(step * scale)
        if max(scale, abs(first) + abs(stride) * self.count) < 2**53:
            return (first + stride * np.arange(self.count)) / scale
        return np.array([(first + stride * index) / scale for index in range(self.count)])

    def at(self, index: int) -> Decimal:
        return _EXACT.fma(self.step, index, self.start)

    @property
    def last(self) -> Decimal:
        return self.at(self.count - 1)


def tidy(text: str) -> str:
    """In lower case, with single spaces and without what a word processor adds."""
    words = text.lower().split()
    if not text.isascii():
        words = [bare for word in words if (bare := word.translate(_WORD_CHARACTERS).strip(_CURLY_QUOTES))]
    return " ".join(words).replace(" %", "%")


def number(text: str, *, whole: bool = False, percent: bool = True) -> Decimal:
    """One number, with the digits that were written."""
    if (_PLAIN_WHOLE if whole else _PLAIN).fullmatch(text):
        return Decimal(text)
    text = _with_plain_fractions(tidy(text))
    if fraction := _FRACTION.fullmatch(text):
        if not Decimal(fraction[2]):
            raise Misread("which divides by 0. Check the fraction.")
        if whole:
            raise Misread("but must be a whole number. Write the number itself.")
        for term in fraction.groups():
            refuse_grouping_point(term)
        return as_decimal(Fraction(fraction[1]) / Fraction(fraction[2]))
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match is None or _THOUSANDS.fullmatch(text):
        raise _not_a_number(text, whole=whole)
    value = Decimal(match[1].replace(",", "."))
    if match[2]:
        if whole or not percent:
            raise Misread("but is not a percentage. Write the number itself.")
        value = _EXACT.scaleb(value, -2)
    if not -100 < value.adjusted() < 100:
        raise Misread("which is too extreme to compute with. Check the exponent.")
    if whole and re.fullmatch(r"[1-9]\d{0,2}\.\d00", text):
        raise Misread(f"where the point may group thousands. Write a plain whole number, like {text.replace('.', '')}.")
    if whole and value != value.to_integral_value():
        raise Misread("but must be a whole number. Round it, and use no separator for thousands.")
    return value


def refuse_grouping_point(text: str) -> None:
    if found := re.search(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?!\d)", text):
        raise Misread(f"where the point may group thousands. Write {found[0].replace('.', '')}, or {found[0]}0.")


def as_decimal(value: Fraction) -> Decimal:
    """Exact, or with far more digits than a float holds."""
    return Context(prec=40).divide(value.numerator, value.denominator)


def _with_plain_fractions(text: str) -> str:
    """2 / 3, ⅔ and 1 in 1,000 as 2/3 and 1/1000."""
    return _SPACED_FRACTION.sub(lambda found: "/" + re.sub("[, ]", "", found[1]), _VULGAR.get(text, text))


def _not_a_number(text: str, *, whole: bool) -> Misread:
    if len(text) > _LONGEST_NUMBER:
        return Misread(f"which is not a number of at most {_LONGEST_NUMBER} characters. Shorten it.")
    if _THOUSANDS.fullmatch(text):
        decimal = f"{text.replace(',', '.')}, " if not whole and text.count(",") == 1 and "." not in text else ""
        return _one_or_two(f"{text.replace(',', '')}, {decimal}".removesuffix(", "), text.split(","))
    _refuse_spaced_digits(text)
    if text[:1] in ("•", "·", "▪"):
        return Misread("which begins with a bullet. Begin each entry of a list with a hyphen and a space.")
    if re.fullmatch(r"[-+]?\.?(nan|inf|infinity)|[-+]?∞", text):
        return Misread("but must be a finite number. Write the value itself.")
    if re.fullmatch(r"[\d.%]+(-|\.\.+|…|:)[\d.%]+", text):
        return Misread(f"which is not a number. {_WHOLE_RANGE} For one value, write it alone.")
    if re.fullmatch(r"[\d.]+(,[\d.]+)+", text):
        return Misread(
            "which is not a number. Use one decimal point in a number, and a space after each comma of a list."
        )
    return _NoNumber(f"which is not a number. Write it like {'1500' if whole else '0.025 or 2.5e-2'}.")


def _one_or_two(one: str, several: Sequence[str]) -> Misread:
    if any(_LEADING_ZERO.match(part) for part in several):
        return Misread(f"which could be one number or two. Write {' or '.join(one.split(', '))}.")
    return Misread(f"which could be one number or two. Write {one} or [{', '.join(several)}].")


def numbers(text: str, *, whole: bool = False, percent: bool = True) -> list[Steps]:
    """Numbers and ranges such as "0.1 to 0.5 by 0.1", parted by spaces."""
    if (_PLAIN_WHOLE if whole else _PLAIN).fullmatch(text):
        return [Steps(Decimal(text))]
    words = words_of(_with_plain_fractions(tidy(text)))
    if any("/" in after and before.isdigit() for before, after in pairwise(words)) and "," not in text:
        raise Misread("which could be one number or two. Write one fraction, like 3/2, or a list with commas.")
    runs = []
    for group in _groups(words):
        values = [number(word, whole=whole, percent=percent) for word in group]
        if len(group) == 3:
            if any("/" in word for word in group):
                raise Misread("a range with a fraction. Write it in decimals, or list the values.")
            if len({word.endswith("%") for word, value in zip(group, values, strict=True) if value}) > 1:
                raise Misread("a range that is only partly in percent. Put % after all three numbers, or after none.")
            runs.append(_range(*values))
        elif _LIST_OR_DECIMAL.fullmatch(group[0]):
            raise _one_or_two(
                group[0].replace(",", "."), group[0].replace(",", "%," if "%" in group[0] else ",").split(",")
            )
        else:
            runs.append(Steps(values[0], text=group[0] if "/" in group[0] else ""))
    if words[-1].endswith("%") and "%" not in "".join(words[:-1]) and any(run.start for run in runs[:-1]):
        raise Misread("where only the last number is a percentage. Put % after each, or write decimals.")
    return runs


def words_of(text: str) -> list[str]:
    """The words of a list without brackets."""
    text = tidy(text)
    if text.count(" ") + text.count(";") + text.count(",") > limits.VALUES:
        raise Misread(f"which is more than the limit of {limits.VALUES:,} values. Use a range.")
    words = _BETWEEN_VALUES.split(text.rstrip(",;"))
    if not _plainly_a_list(words):
        _refuse_spaced_digits(text)
    return words


def _groups(words: Sequence[str]) -> Iterator[Sequence[str]]:
    """Each number alone, and the start, end and step of each range together."""
    index = 0
    while index < len(words):
        ahead = words[index : index + 5]
        if len(ahead) == 5 and ahead[1] == "to" and ahead[3] == "by":
            yield ahead[::2]
            index += 5
        elif ahead[0] in ("to", "by", "-") and index:
            raise Misread(f"which is not a whole range. {_WHOLE_RANGE}")
        else:
            yield ahead[:1]
            index += 1


def _range(start: Decimal, stop: Decimal, step: Decimal) -> Steps:
    if step == 0 or (stop != start and (stop > start) != (step > 0)):
        remedy = f"Make the step {'negative' if stop < start else 'positive'}."
        raise Misread(f"a range that never ends: steps of {step} do not lead from {start} to {stop}. {remedy}")
    strides, rest = _EXACT.divmod(_EXACT.subtract(stop, start), step)
    if strides >= limits.SCENARIOS:
        raise Misread(f"which is more than the limit of {limits.SCENARIOS:,} scenarios. Take a larger step.")
    run = Steps(start, step, int(strides) + 1)
    if rest:
        raise Misread(
            f"a range that steps over its end. End it at {run.last} or {run.at(run.count)}, or change the step."
        )
    return run


def _refuse_spaced_digits(text: str) -> None:
    if " " in text and (match := _SPACED_DIGITS.search(text)):
        left, right = filter(None, match.groups())
        reason = _one_or_two(left + right, [left, right])
        raise reason if match[0] == text else Misread(str(reason).replace("which", f"where {match[0]}", 1))


def refuse_glued(words: Sequence[str], *, whole: bool) -> None:
    """Refuses list items parted by bare commas, as in [0,05], where a comma could belong inside a number."""
    text = tidy(",".join(words))
    if _plainly_a_list(words):
        return
    if _THOUSANDS.fullmatch(text):
        one = text.replace(",", "")
    elif re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)", text):
        one = "each number without commas"
    elif re.search(r"(?<![\d.])\d++,0\d" if whole else r"(?<![\d.])(?<!e-)\d++,\d++(?!\.)", text):
        one = text.replace(",", ".") if len(words) == 2 else "decimal points"
    else:
        return
    raise Misread(f"which could be one number or two. Write {one[:60]}, or put a space after each comma of a list.")


def _plainly_a_list(words: Sequence[str]) -> bool:
    """Three or more numbers that rise or fall steadily. Numbers cut in two, as in [1,500,2,500], do not."""
    if len(words) < 3 or not all(_PLAIN.fullmatch(word) and not _LEADING_ZERO.match(word) for word in words):
        return False
    if len(words[0]) == 1 and _THOUSANDS.fullmatch(",".join(words[:2])):
        return False
    values = [float(word) for word in words]
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def ratio(first: Decimal, second: Decimal) -> tuple[int, int]:
    """The smallest whole numbers in the same ratio."""
    if first <= 0 or second <= 0:
        raise Misread("but both groups need a share above 0. Write it like 2:1.")
    reduced = Fraction(first) / Fraction(second)
    if max(reduced.numerator, reduced.denominator) > limits.ALLOCATION_TERM:
        raise Misread("which is too fine a ratio. Use small whole numbers, like 2:1.")
    return reduced.numerator, reduced.denominator


def simplified(text: str) -> str:
    """A choice without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())
