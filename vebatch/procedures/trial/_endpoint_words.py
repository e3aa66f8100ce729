"""What each endpoint of a trial tests and assumes, in words drawn from its own procedure's schema."""

from collections.abc import Iterator, Sequence
from html import unescape
from string import Formatter

from vebatch import display
from vebatch.designs import Difference, Effect, Endpoint, Ratio, Row, Threshold, text_of, title_of

EITHER_WAY = "a difference either way"
_MOST_IN_TURN = 8
_OF_THE_AIM = ("alpha", "sides", "better", "calculation", "crossing", "p_vaccine_margin", "rate_vaccine_margin")


def in_words(tests: Sequence[Endpoint]) -> dict[str, list[str]]:
    """Columns of the table of endpoints. Those with one `test` and one `assumed` share a sentence."""
    aims, assumed = [_aim(test) for test in tests], [_assumptions(test) for test in tests]
    kinds = [(aim, list(own)) for aim, own in zip(aims, assumed, strict=True)]
    return {
        "name": [test.name for test in tests],
        "procedure": [test.plugin.name for test in tests],
        "test": aims,
        "margin": [_margin(test) for test in tests],
        "assumed": [_together([own for own, its in zip(assumed, kinds, strict=True) if its == kind]) for kind in kinds],
        "assumptions": ["; ".join(f"{title} {text}" for title, text in own.items()) for own in assumed],
    }


def facts(study: Row) -> Row:
    return Row(endpoints=lambda row, efficacy: _stated(row, study.records("endpoints", row), unescape(efficacy)))


def _stated(row: Row, listed: Sequence[Row], efficacy: str) -> Row:
    """What a row's statement says of its endpoints. `efficacy` is the report's name for vaccine efficacy."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for one in listed:
        words = (text.replace("vaccine efficacy", efficacy) for text in (one.test, one.assumed))
        alike.setdefault(tuple(words), []).append(one.name)
    power = next(one.power for one in listed if one.name == row.driver)
    equals = sum(one.power == power for one in listed) - 1
    return Row(count=len(listed), every=row.at_least == len(listed), alike=alike, driver_power=power, equals=equals)


def _aim(test: Endpoint) -> str:
    """Completes "It will test"."""
    row = test.design.row(0)
    level = f"a one-sided significance level of {text_of(test, 'alpha')}"
    if row.get("sides") == 2:
        half = display.number(row.alpha / 2, 10)
        level = f"a two-sided significance level of {text_of(test, 'alpha')} ({half} on the side of benefit)"
    if f"{test.plugin.effect.margin}_upper" in row:
        each = display.number(row.alpha / row.get("sides", 1), 10)
        level = f"a one-sided significance level of {each} against each margin"
    return f"{_claim(test)}, by {_analysis(test)}, at {level}"


def _margin(test: Endpoint) -> str:
    """The null value, or the two of a test of equivalence."""
    effect, row = test.plugin.effect, test.design.row(0)
    if effect.margin not in test.plugin.schema.fields:
        return ""
    ends = [text_of(test, key) for key in (effect.margin, f"{effect.margin}_upper") if key in row]
    return " to ".join(ends).replace("%", " points" if isinstance(effect, Difference) else "%")


def _claim(test: Endpoint) -> str:
    kind, criterion = _hypothesis(test)
    return f"{kind}, that is, whether {criterion}" if criterion else kind


def _hypothesis(test: Endpoint) -> tuple[str, str]:
    """Its kind, and what must be shown."""
    effect, row = test.plugin.effect, test.design.row(0)
    margin, higher = row.get(effect.margin, 0.0), effect.higher_wins(row)
    side, has_margin = "above" if higher else "below", effect.margin in test.plugin.schema.fields
    if "lots" in row and has_margin:
        return (
            "consistency",
            f"the GMTs of every two lots are within {text_of(test, effect.margin).removesuffix('-fold')}-fold",
        )
    if isinstance(effect, Threshold) and has_margin:
        is_share = test.plugin.schema.fields[effect.margin].get("x-share", effect.key.startswith("p_"))
        bound = display.percent(margin, 6) if is_share else text_of(test, effect.margin)
        return "a threshold", f"the {effect.noun} is {side} {bound}"
    if isinstance(effect, Effect):
        measure, bound = f"vaccine efficacy{test.plugin.tested_against}", display.percent(margin, 6)
    elif isinstance(effect, Difference):
        measure, bound = "the difference in rates (vaccine minus control)", _points(margin)
    elif effect.margin == "difference_margin" and has_margin:
        measure, bound = f"the {effect.noun} (vaccine minus control)", text_of(test, effect.margin)
    elif isinstance(effect, Ratio) and has_margin:
        measure, bound = f"the {effect.noun} (vaccine over control)", text_of(test, effect.margin)
    else:
        return "its own hypothesis", ""
    if (upper := f"{effect.margin}_upper") in row:
        top = _points(row[upper]) if isinstance(effect, Difference) else text_of(test, upper)
        return "equivalence", f"{measure} is both above {bound} and below {top}"
    if row.get("better") == "either":
        return EITHER_WAY, f"{measure} differs from {margin:g} in either direction"
    neutral = float(isinstance(effect, Ratio))
    kind = "non-inferiority" if (margin < neutral) == higher else "superiority by a margin"
    return "superiority" if margin == neutral else kind, f"{measure} is {side} {bound}"


def _points(share: float) -> str:
    return display.percent(share, 6).replace("%", " percentage point" + "s" * (abs(share) != 0.01))


def _analysis(test: Endpoint) -> str:
    analysis = test.plugin.schema.analysis
    worded = analysis.format_map({key: text_of(test, key) for key in _named_in(analysis)})
    return worded or f"the test of the procedure {test.plugin.name}"


def _named_in(analysis: str) -> Iterator[str]:
    return (key for _, key, _, _ in Formatter().parse(analysis) if key)


def _assumptions(test: Endpoint) -> dict[str, str]:
    """The inputs that the aim leaves unsaid, by title."""
    schema, margin = test.plugin.schema, test.plugin.effect.margin
    said = {*_OF_THE_AIM, margin, f"{margin}_upper", *_named_in(schema.analysis)}
    keys = [
        key
        for key in schema.fields
        if key not in said and (key in test.typed or (key in ("test", "method") and key in test.design))
    ]
    return {title_of(test, key): text_of(test, key) for key in keys}


def _together(alike: Sequence[dict[str, str]]) -> str:
    """Completes "The assumptions are"."""
    parts = []
    for title in alike[0]:
        texts = [own[title] for own in alike]
        if len(set(texts)) == 1:
            parts.append(f"{title} {texts[0]}")
        elif len(texts) <= _MOST_IN_TURN:
            parts.append(f"{title} {', '.join(texts[:-1])} and {texts[-1]} in turn")
        else:
            parts.append(f"{title} as in the table of endpoints")
    return "; ".join(parts)
