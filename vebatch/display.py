"""Numbers as a report shows them. Rounding never makes a missed target look met."""

import re
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Any

ABSENT = "–"
_ROOMY = Context(prec=400)
_FIXED = {"tenths": 1, "thousandths": 3, "simulated": 4}
_NOISE = Decimal("1e-12")
_DECIMAL = re.compile(r"-?\d+(\.\d+)?")
_HUGE = 1e15


def shown(
    value: Any, column: Mapping[str, Any], digits: int, *, exact: bool = False, target: float | None = None
) -> str:
    """A cell's text, by its column's `x-display`. An `exact` value, such as an input, keeps all its digits."""
    if value is None:
        return ABSENT
    if isinstance(value, str | int):
        return column.get("x-labels", {}).get(value, str(value))
    display = column.get("x-display")
    if display == "percent":
        return percent(value, 13)
    if exact or abs(value) >= _HUGE:
        return number(value, 15 if exact else digits)
    if display == "at_most" and 0 < value < 10.0 ** (1 - digits):
        # Rounded up to the usual places, a tiny type I error would look many times larger.
        places = _places_to_meet(value, 1 - Decimal(repr(value)).adjusted(), target, ROUND_CEILING)
        return number(float(_rounded(value, places, ROUND_CEILING)), 15)
    if display == "small":
        return f"{_rounded(value, 4):f}" if value >= 1e-4 else number(value, 2)
    if display == "thousandths_down":
        return f"{_rounded(value, 3, ROUND_FLOOR):f}"
    if display in ("at_least", "at_most"):
        return _guarded(value, digits, target, ROUND_FLOOR if display == "at_least" else ROUND_CEILING)
    if display == "needed":
        return _trimmed(_rounded(value, 2, ROUND_CEILING))
    if display in ("smallest", "largest"):
        digits = max(digits, 2 - Decimal(repr(value)).adjusted()) if 1e-12 < abs(value) < 0.001 else digits
        return f"{_rounded(value, digits, ROUND_CEILING if display == 'smallest' else ROUND_FLOOR):f}"
    if display == "p_value":
        return (
            f"{value:.1e}"
            if 0 < value < 1e-4
            else "<1e-300"
            if value == 0
            else _guarded(value, 4, target or 0.025, ROUND_CEILING)
        )
    if display == "fixed" or display in _FIXED:
        return f"{_rounded(value, _FIXED.get(display, digits)):f}"
    return number(value, digits)


def in_percent(text: str) -> str:
    """The same digits as a percentage."""
    if not _DECIMAL.fullmatch(text):
        return f"{float(text) * 100:.6g}%" if "e" in text and text[0] != "<" else text
    return f"{Decimal(text).scaleb(2, _ROOMY):f}%"


def grouped(text: str) -> str:
    """With commas between the thousands."""
    return f"{Decimal(text):,f}" if _DECIMAL.fullmatch(text) else text


def number(value: float, digits: int = 5) -> str:
    """To so many significant digits, but with all those before the point, and never as 1 if it is not."""
    return _significant(value, digits, 1)


def whole(value: int) -> str:
    return f"{value:,}"


def percent(value: float, digits: int = 5) -> str:
    return f"{_significant(float(Decimal(repr(value)).scaleb(2)), digits, 100)}%"


def percent_down(value: float, target: float | None = None) -> str:
    """For a power or a lower limit. It has more places where a `target` that is met would otherwise look missed."""
    value = min(value, 1 - 1e-11)
    return _percent(_rounded(value, _places_to_meet(value, 3, target, ROUND_FLOOR), ROUND_FLOOR))


def percent_up(value: float) -> str:
    """For the smallest efficacy detected, or an upper limit."""
    return _percent(_rounded(value, 3, ROUND_CEILING))


def _percent_at_most(value: float, target: float | None) -> str:
    return _percent(_rounded(value, _places_to_meet(value, 3, target, ROUND_CEILING), ROUND_CEILING))


def percent_near(value: float) -> str:
    return _percent(_rounded(value, 3))


def lower_limit(value: float, margin: float = 0) -> str:
    """To the nearest tenth of a percent, unless that would hide which side of the margin, or of 0, it is on."""
    nearest = _rounded(value, 3)
    for bound in (margin, 0):
        if abs(value - bound) < 0.001:
            # A limit that clears the bound must be seen to be above it.
            return percent_down(value, bound + (value - bound) / 2 if value > bound else bound)
    # A reader may have any whole percent in mind as the margin.
    return percent_down(value) if nearest.scaleb(2) % 1 == 0 and abs(value) < 1 else percent_near(value)


def estimate(
    value: float | None, lower: float | None, upper: float | None, level: float | None = None, *, margin: float = 0
) -> str:
    """An efficacy with its interval, in percent."""
    if value is None:
        return "no estimate"
    if lower is None or upper is None:
        return f"{percent_near(value)} (no interval)"
    named = f"{percent(level, 8)} CI " if level else ""
    return f"{percent_near(value)} ({named}{lower_limit(lower, margin)} to {percent_near(upper)})"


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function
    for function in (number, whole, percent, percent_down, percent_up, percent_near, lower_limit)
}


def _percent(share: Decimal) -> str:
    return f"{share.scaleb(2):{'f' if abs(share) < _HUGE else '.4e'}}%"


def _significant(value: float, digits: int, everything: int) -> str:
    exact = Decimal(repr(value))
    if abs(value) >= _HUGE or (value and exact.adjusted() < -7):
        return f"{value:.{digits}g}"
    places = max(digits - 1 - exact.adjusted(), 0)
    while places < 15 and abs(_rounded(value, places)) == everything != abs(exact):
        places += 1
    return _trimmed(_rounded(value, places))


def _places_to_meet(value: float, places: int, target: float | None, safe: str) -> int:
    """The fewest places, from `places`, at which a value that meets its target still does when rounded safely."""
    if target is not None:
        side = 1 if safe == ROUND_FLOOR else -1
        for enough in range(places, 13):
            if side * (_rounded(value, enough, safe) - Decimal(repr(target))) >= 0:
                return enough
    return places


def _guarded(value: float, places: int, target: float | None, safe: str) -> str:
    """Rounds to nearest, unless that would reach the target, or a whole percent that a reader may have as one."""
    places = _places_to_meet(value, places, target, safe)
    nearest, cautious = _rounded(value, places), _rounded(value, places, safe)
    low, high = sorted((Decimal(repr(value)), nearest))
    reaches = (nearest != 0 and nearest.scaleb(2) % 1 == 0) or (
        target is not None and low <= Decimal(repr(target)) <= high
    )
    return f"{cautious if reaches or nearest == 0 else nearest:f}"


def _rounded(value: float, places: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    exact, unit = Decimal(repr(value)), Decimal(1).scaleb(-places)
    nearest = exact.quantize(unit, ROUND_HALF_EVEN, _ROOMY)
    # 0.025000000000000005 is float noise on 0.025, not a reason to show 0.02501.
    rounded = nearest if abs(exact - nearest) <= _NOISE * abs(nearest) else exact.quantize(unit, rounding, _ROOMY)
    return rounded or abs(rounded)


def _trimmed(value: Decimal) -> str:
    return f"{value.normalize(_ROOMY):f}"
