"""Why a value cannot be read, with a remedy that fits its field. Each follows "<field> is <text>, "."""

import re
from collections.abc import Collection
from decimal import Decimal

from vebatch.study import _phrases, units
from vebatch.study._kinds import PERSON_TIME, Field

_SIGN = r"[<>]=?|[≥≤⩾⩽~≈=]"
_HEDGE = r"at (?:least|most)|(?:no )?(?:more|less|greater) than|up to|about|around|approx(?:imately|\.)?|above|below"
_NUMBER = r"\d+(?:\.\d+)?"


def fitting(text: str, field: Field, keys: Collection[str]) -> str:
    """Empty where nothing in particular is known. `keys` are those of the design."""
    if len(text) > 60:
        return ""
    text = _phrases.respelt(text)
    return _beside_the_value(text, field, keys) or _span(text, field) or _other_quantity(text, field, keys)


def _beside_the_value(text: str, field: Field, keys: Collection[str]) -> str:
    if field.key == "alpha" and (found := re.search(r"\b([12])[- ]?(?:sided|tailed)", text)):
        if "sides" in keys:
            return f"which also gives the sides. Write the level alone, and add `sides: {found[1]}`."
        return f"which also gives the sides. Write the level alone. {_meaning(field)}"
    if found := re.fullmatch(r"(±|\+/-) ?(.+)", text):
        return f"which begins with the sign {found[1]}. Write one number, without the sign. {_meaning(field)}"
    if found := re.fullmatch(rf"({_SIGN}|{_HEDGE}) ?(-?\.?\d.*)", text):
        start = f'"{found[1]}"' if found[1][0].isalpha() else f"the sign {found[1]}"
        return f"which begins with {start}. Write the value alone: {found[2]}."
    if found := re.fullmatch(r"(-?[\d.]+%?(?: [a-z]+)?) ?(\(.*\)|(?:±|\+/-).*)", text):
        return f"but must be one value. If {found[2]} does not change it, write {found[1]}, and the rest after a #."
    return ""


def _span(text: str, field: Field) -> str:
    found = re.fullmatch(
        rf"(?:(day|week|month)s? )?({_NUMBER})(%?) ?(?:-|to|through) ?(?:day )?({_NUMBER})(%| [a-z]+)?", text
    )
    if not found or Decimal(found[4]) <= Decimal(found[2]):
        return ""
    first, last, unit = found[2], found[4], f" {found[1]}s" if found[1] else found[5] or found[3]
    if field.unit == "time" and (found[1] or field.key in ("risk_window", "observation")):
        length = Decimal(last) - Decimal(first)
        return (
            f"which is a span, but this is its length. Write {length + 1}{unit} if both ends count, "
            f"or else {length}{unit}."
        )
    if field.single:
        return "which is a span. Give one value."
    step = (Decimal(last) - Decimal(first)) / 2
    stepped = "" if field.whole and step % 1 else f", or a range like {first}{unit} to {last}{unit} by {step}{unit}"
    return f"which is not a whole range. Give one value, or a list like [{first}{unit}, {last}{unit}]{stepped}."


def _other_quantity(text: str, field: Field, keys: Collection[str]) -> str:
    if field.share and (found := re.fullmatch(rf"({_NUMBER}) ?: ?(\d[\d, ]*)", text)):
        return f"which could be a risk or odds. For a risk, write {found[1]} in {found[2]}."
    if re.search(_phrases.POINTS, text) and not (field.in_points or field.efficacy):
        return f"which is a difference, but this field is not. {_meaning(field)} Give that value itself."
    if (found := re.fullmatch(_phrases.FOLD, text)) and not (field.fold or field.whole or field.unit):
        if field.percent:
            return f"which is a factor, but this field is not. {_meaning(field)} Give that value itself."
        factor = found["factor"]
        return f"which does not say in which direction. Write {factor} if it is higher, or 1/{factor} if it is lower."
    if re.fullmatch(r".*\d.* (?:per|in each) (?:group|arm)", text) and not field.key.endswith("_per_group"):
        each = f"{field.key.partition('_')[0]}_per_group"
        remedy = f"Give it as {each}." if each in keys else _meaning(field)
        return f"which is for each group, but this field is not. {remedy}"
    if field.share and re.search(r"\d doses?$|per dose$", text):
        return "which is for each dose, but this is for each subject. Give the risk over all of a subject's doses."
    if field.share and (found_unit := units._unit_of(text.replace("p.a.", "a year").replace("annually", "a year"))):
        return _share_for_rate(field, keys) if found_unit[0] == "rate" else ""
    if field.efficacy and re.fullmatch(r"-?[\d.]+ per [\d, ]+", text):
        return f"which is a risk or a difference of risks, but this is an efficacy. {_meaning(field)}"
    if field.share and (found := re.fullmatch(rf"({_NUMBER}), (?:[\d.]+, )*[\d.]+( per [\d, ]+)", text)):
        return f"where only the last number has its words. Repeat them for each, as in {found[1]}{found[2]}."
    if field.key in PERSON_TIME and not field.unit and re.fullmatch(r"[\d.]+ (?:year|month|week|day)s?", text):
        return "but this is the person-time of the whole group. Write it like 3000 person-years."
    if field.unit == "rate" and re.fullmatch(r"[\d.,]+ (?:per|in) [\d, ]+", text):
        return f"which does not say in what time. Add that, as in {text.replace(' in ', ' per ')} person-years."
    if field.unit == "time" and re.fullmatch(r"(?:day|week|month|year) \d+", text):
        return f"which is a point in time, but this is a length. Write it like {units.EXAMPLES['time']}."
    if field.unit == "time" and re.fullmatch(r"\d+ ?[a-z]+s?(?: and)? \d+ ?[a-z]+", text) and " to " not in text:
        return "which could be one time or two. Write one time in one unit, or a list in brackets."
    if not field.percent and (found := re.fullmatch(rf"({_NUMBER})%", text)):
        if field.whole or field.unit:
            return f"but is not a percentage. {_meaning(field)} Give that value itself."
        return f"but is not a percentage. If you mean {Decimal(found[1]).scaleb(-2):f}, write that."
    return ""


def _share_for_rate(field: Field, keys: Collection[str]) -> str:
    rate = "loss_rate" if field.key == "dropout" else re.sub("^p_", "rate_", field.key)
    instead = f"Give it as {rate}, or convert it" if rate != field.key and rate in keys else "Convert it"
    return f"which is a rate, but this is a share over the whole follow-up. {instead}: 1 − exp(−rate × time)."


def _meaning(field: Field) -> str:
    return f"It is this: {field.schema['description']}" if "description" in field.schema else ""
