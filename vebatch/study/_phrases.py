"""Values in the words of a protocol. A phrase is read only in a field where it has one meaning."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from vebatch.study import numbers, units
from vebatch.study._kinds import PERSON_TIME, Field
from vebatch.study.numbers import Misread, Steps, Unit

LONGEST = 200
POINTS = r" ?(?:(?:percent(?:age)?|%)[- ]?points?|pp|p\.p\.)(?!\w)"
FOLD = r"(?P<factor>[\d.]+)[- ]?(?:fold|times|x|×)"

_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_POWERS = {"hundred": 100, "thousand": 1000, "k": 1000, "million": 10**6}
_POWER = "|".join(_POWERS)
_VULGAR = {"½": Fraction(1, 2), "¼": Fraction(1, 4), "¾": Fraction(3, 4), "⅓": Fraction(1, 3), "⅔": Fraction(2, 3)}
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_GROUPED = r"[1-9]\d{0,2}(?:(?:,\d{3})+|(?: \d{3})+)"
_PARTS = {("year", "month"): 12, ("week", "day"): 7, ("day", "hour"): 24}
_PEOPLE = rf"(?:{units._PEOPLE}|vaccinees?|volunteers?|adults?|women|individuals?)"
_SMALL_RISK = Decimal("0.02")  # up to which a risk and a rate differ by about 1% of themselves at most
_CASES = r"(?:case|event)s?"


@dataclass(frozen=True)
class Reading:
    """`doubt` follows "<field> is <text>, " in a warning."""

    runs: list[Steps]
    doubt: str = ""


def read(text: str, field: Field) -> Reading:
    """Plain numbers are tried first, so that a phrase never changes what they mean."""
    try:
        runs = _plain(text, field)
    except Misread:
        if len(text) > LONGEST:
            raise
        return _worded(respelt(text), field)
    if len(runs) == 2 and field.unit == "time" and (joined := _summed(respelt(text), "[,;]")):
        if field.single:
            return Reading(_plain(joined, field))
        return Reading(
            runs, f"which is read as two values. If you meant one, write {joined}. If it is right, put it in brackets."
        )
    if len(runs) == 2 and re.fullmatch(r"\d+\s[½¼¾⅓⅔]", text):
        return Reading(runs, f"which is read as two values. If you meant one, write {respelt(text)}.")
    return Reading(runs)


def _plain(text: str, field: Field) -> list[Steps]:
    return units.quantities(text, field.unit, whole=field.whole, percent=field.percent)


def respelt(text: str) -> str:
    """With the other spellings of digits, signs and units, which mean the same in any field, made plain."""
    text = re.sub(r"(?<=\d)[·⋅](?=\d)(?!10[\^⁻⁰¹²³⁴-⁹])", ".", numbers.tidy(text))
    text = re.sub(r"(?<![\d.])10([⁻⁰¹²³⁴-⁹]+)", lambda found: f"10^{found[1].translate(_RAISED)}", text)
    text = re.sub(r"(?<=\d) ?[x×*·⋅] ?10(?:\^|(?=-))(-?\d{1,2})\b", r"e\1", text)
    text = re.sub(r"(?<=per )10\^(\d)\b", lambda found: str(10 ** int(found[1])), text)
    text = re.sub(rf"\b({'|'.join(_WORDS)})(?=[ -]|fold)", lambda found: str(_WORDS.index(found[1]) + 1), text)
    text = re.sub(r" ?\b(?:per ?cent|pct)\b|(?<=\d)percent\b", "%", text)
    text = re.sub(r" ?(?:‰|per mille)", " per 1000", text).replace(" out of ", " in ")
    text = re.sub(
        rf"(per |in |/ ?)(?:a |([1-9]\d{{0,2}}) ?)?({_POWER})\b",
        lambda found: f"{found[1]}{int(found[2] or 1) * _POWERS[found[3]]}",
        text,
    )
    text = re.sub(r"^half an? ", "0.5 ", text)
    text = re.sub(r"(?<![\d.,/])(?:(\d{1,9}) ?)?([½¼¾⅓⅔])", _mixed_number, text)
    text = re.sub(r"(?<=\d)-(?=year|month|week|day|hour)", " ", text)
    text = re.sub(r"(?<![a-z])mths?\b", "months", text)
    text = re.sub(r" (year|month|week)ly$", r" a \1", text)
    return re.sub(r"(?<=py)(?:o|ar)$| of (?:follow[- ]?up|observation)$", "", text)


def _mixed_number(found: re.Match[str]) -> str:
    value = int(found[1] or 0) + _VULGAR[found[2]]
    return str(value) if value.denominator == 3 else str(numbers.as_decimal(value))


def _worded(text: str, field: Field) -> Reading:
    doubt = ""
    if re.search(POINTS, text) and (field.in_points or field.efficacy):
        text = re.sub(POINTS, "%", text)
        if field.efficacy:
            doubt = (
                f"which is read as an efficacy of {text}, not as a difference between two risks or two efficacies. "
                f"If that is right, write {text}."
            )
    # All parts or none: in "0.5, 1 per 1000" the words may belong to both numbers.
    phrases = [_phrase(part, field) for part in re.split("[,;] ", text)]
    if all(phrases):
        return Reading([run for runs in phrases for run in runs], doubt)
    return Reading(_plain(text, field), doubt)


def _phrase(text: str, field: Field) -> list[Steps]:
    """Empty where the text is no phrase of this field."""
    plain = _ungrouped(text, field)
    for kind in (_share, _divided_percent, _fold, _count, _person_time, _time, _events_per_subject, _in_a_time):
        if runs := kind(plain, field):
            return runs
    return _plain(plain, field) if plain != text else []


def _ungrouped(text: str, field: Field) -> str:
    """Without the separators of its first number, where they can neither part a list nor mark decimals."""
    found = re.fullmatch(rf"({_GROUPED})((?:\.\d+)?)((?: ?[a-z/].*)?)", text)
    if not found:
        return text
    digits, decimals, rest = found.groups()
    groups = re.split("[, ]", digits)
    grouped_alike = bool(re.search(rf"(?:per |in |/ ?)\d{{1,3}}{digits[-4]}\d{{3}}", rest))
    no_list = field.single or grouped_alike or any(group[0] == "0" for group in groups)
    no_decimal = field.whole or grouped_alike or decimals or len(groups) > 2 or " " in digits
    return "".join(groups) + decimals + rest if no_list and no_decimal else text


def _one(text: str, *, whole: bool = False) -> Decimal:
    """A number that is one word of a phrase."""
    run, *others = numbers.numbers(text, whole=whole, percent=False)
    if others:
        raise Misread("which could be one number or two. Write each value with its own words.")
    return run.start


def _share(text: str, field: Field) -> list[Steps]:
    """15 per 1000."""
    found = re.fullmatch(
        rf"(-?[\d.,]+)(?: {_CASES})?(?: per | in | ?/ ?)({_GROUPED}|[1-9]\d{{0,9}})(?: {_PEOPLE})?", text
    )
    if not (found and field.share):
        return []
    if "," not in found[2]:
        numbers.refuse_grouping_point(found[1])
    some, many = _one(found[1]), int(re.sub("[, ]", "", found[2]))
    return [Steps(numbers.as_decimal(Fraction(some) / many), text=f"{some:,f} per {many:,}")]


def _divided_percent(text: str, field: Field) -> list[Steps]:
    """5%/3, and 33⅓% once it is 100/3%."""
    found = re.fullmatch(r"(-?[\d.]+)% ?/ ?([1-9]\d{0,2})", text) or re.fullmatch(r"(-?\d{2,3})/(3)%", text)
    if not found or not field.percent or field.unit:
        return []
    return [Steps(numbers.as_decimal(Fraction(_one(found[1])) / 100 / int(found[2])), text=f"{found[1]}%/{found[2]}")]


def _fold(text: str, field: Field) -> list[Steps]:
    found = re.fullmatch(FOLD, text)
    return [Steps(_one(found["factor"]))] if found and field.fold else []


def _count(text: str, field: Field) -> list[Steps]:
    """300 subjects, or 1.5 million; the noun must be what the field counts."""
    noun = {"subjects": _PEOPLE, "cases": _CASES, "clusters": "clusters?"}.get(field.counts, "")
    scope = " (?:per|in each) (?:group|arm)" if field.key.endswith("_per_group") else ""
    found = re.fullmatch(rf"([\d.,]+)(?: ?({_POWER}))?(?: {noun})?(?:{scope})?", text)
    if not found or found[1] == text or not (field.whole or noun):
        return []
    if not found[2]:
        return [Steps(_one(found[1], whole=field.whole))]
    return [Steps(_one(f"{(_one(found[1]) * _POWERS[found[2]]).normalize():f}", whole=field.whole))]


def _person_time(text: str, field: Field) -> list[Steps]:
    """Kept in the unit typed, since only the ratio of the groups' times matters."""
    found = re.fullmatch(rf"([\d.,]+) ?(?:pys?|{_PEOPLE}[- ](year|month|week|day)s?)(?: at risk)?", text)
    if not found or field.key not in PERSON_TIME:
        return []
    numbers.refuse_grouping_point(found[1])
    return [Steps(_one(found[1]), unit=Unit(Fraction(1), f"person-{found[2] or 'year'}s", "person-time"))]


def _time(text: str, field: Field) -> list[Steps]:
    joined = field.unit == "time" and _summed(text, "(?: and| \\+)?")
    return _plain(joined, field) if joined else []


def _summed(text: str, joint: str) -> str:
    """1 year 6 months as 18 months; empty unless the second time is a part of the first one's unit."""
    found = re.fullmatch(rf"([1-9]\d{{0,3}}) ?([a-z]+?)s?{joint} ([1-9]\d?) ?([a-z]+?)s?", text)
    if not found:
        return ""
    large, small = (units._SHORT.get(word, word) for word in (found[2], found[4]))
    each = _PARTS.get((large, small), 0)
    return f"{int(found[1]) * each + int(found[3])} {small}s" if int(found[3]) < each else ""


def _events_per_subject(text: str, field: Field) -> list[Steps]:
    """4 per 100, in a field that counts over the whole follow-up."""
    if field.unit == "count" and re.fullmatch(r"[\d.,]+ per [\d, ]+", text):
        return _plain(f"{text} subjects", field)
    return []


def _in_a_time(text: str, field: Field) -> list[Steps]:
    """0.75% in 6 months, as a rate."""
    found = re.fullmatch(r"([\d.]+ ?%?) (in|over|per) ([1-9]\d{0,2}) (year|month|week|day)s?", text)
    if not found or field.unit != "rate":
        return []
    amount, joint, count, period = found.groups()
    (run,) = numbers.numbers(amount, whole=False, percent=True)
    span = f"{count} {period}{'s' * (count != '1')}"
    if joint != "per" and run.start > _SMALL_RISK:
        raise Misread(
            f"which could be a risk or a rate, and at this size they differ. For a rate, write {amount} per {span}; "
            "a risk gives the rate −ln(1 − risk) / time."
        )
    unit = Unit(1 / (int(count) * units._YEARS[period]), f"{joint} {span}", "rate", "%" in amount)
    return [Steps(run.start, unit=unit)]
