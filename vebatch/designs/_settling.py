"""Settles by simulation what a rule of thumb only suspects, so that a design is warned of only where it is astray."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vebatch import limits
from vebatch.designs.base import Procedure, Promise, _Rehearsal
from vebatch.designs.finding import Finding
from vebatch.inputs import Inputs, Row
from vebatch.stats._sequential_verdict import is_astray
from vebatch.stats.arrays import Bools, Ints

BUDGET = "_budget"  # the key under which scenarios hold their `Budget`, or None if they are not to be simulated
LOW_POWER = "_low_power"  # among a finding's values: the simulated power where it is astray, NaN where it is sound

# Changing any of these changes the figures that reports state.
_SEED = 2_718_281
_BLOCK = 2_000
_DRAWS_AT_ONCE = 1_000_000
_LEAST_DRAWS = 20  # what a trial costs, however few random numbers it takes

_UNCONFIRMED = " This warning rests on a rule of thumb, and is unconfirmed."


@dataclass
class Budget:
    """The random numbers that some rows may still draw between them. Work is counted, not timed, so reports repeat."""

    left: float


class _Figure(NamedTuple):
    """`astray` is None where the trials were too few to tell."""

    promise: Promise
    share: float
    trials: int
    astray: bool | None


class _Kind(NamedTuple):
    """What rows that are told the same thing share."""

    message: str
    doubt: str = ""
    aside: bool = False


def settled(
    plugin: Procedure, d: Inputs, tables: Mapping[str, Mapping[str, Any]], numbers: Ints | None = None
) -> Iterator[Finding]:
    """The procedure's cautions, with what simulation finds in place of those that are `suspected`.

    `numbers` are what the column `row` of `tables` calls each scenario, if not its index.
    """
    cautions = list(plugin.cautions(d))
    unsettled = np.zeros(len(d), dtype=bool)
    for caution in cautions:
        if caution.suspected:
            unsettled |= caution.rows(d)
    found: dict[_Kind, dict[int, Mapping[str, Any]]] = defaultdict(dict)
    for index in np.flatnonzero(unsettled & d[BUDGET].astype(bool)).tolist() if BUDGET in d else ():
        row = _with_tables(d.row(index), tables, index if numbers is None else int(numbers[index]))
        budget = row.pop(BUDGET)
        rehearsal = plugin._rehearsal(row) if plugin.simulates else None
        if rehearsal and (figures := _rehearsed(rehearsal, row, budget)):
            unsettled[index] = any(figure.astray is None for figure in figures)
            for kind, values in _said(figures, rehearsal):
                found[kind][index] = values
    for caution in cautions:
        yield _unconfirmed(caution, caution.rows(d) & unsettled) if caution.suspected else caution
    yield from (_gathered(kind, by_row, len(d)) for kind, by_row in found.items())


def _with_tables(row: Row, tables: Mapping[str, Mapping[str, Any]], number: int) -> Row:
    for name, table in tables.items():
        lines = np.flatnonzero(np.asarray(table["row"]) == number)
        row[name] = [Row({column: values[line] for column, values in table.items()}) for line in lines]
    return row


def _rehearsed(rehearsal: _Rehearsal, row: Row, budget: Budget) -> list[_Figure]:
    """Draws trials until each promise has its verdict, or the budget is spent. Empty if none could be drawn."""
    cost = max(rehearsal.draws, _LEAST_DRAWS)
    affordable = min(budget.left, limits._SETTLING_DRAWS_FOR_A_ROW) / cost
    verdicts: list[bool | None] = [None] * len(rehearsal.promises)
    counted: Counter[str] = Counter()
    rng, trials = np.random.Generator(np.random.PCG64(_SEED)), 0
    while None in verdicts:
        block = max(_BLOCK, min(trials // 2, int(_DRAWS_AT_ONCE / cost)) // _BLOCK * _BLOCK)
        if not trials + block <= affordable:
            break
        try:
            outcomes = rehearsal.simulate(row, rng, block)
        except (ValueError, ArithmeticError):
            return []  # Inputs beyond a generator's reach must not fail a study that asked for no simulation.
        counted.update({column: int(np.count_nonzero(outcome)) for column, outcome in outcomes.items()})
        trials += block
        budget.left -= block * cost
        if any(promise.column not in counted for promise in rehearsal.promises):
            return []
        verdicts = [
            _verdict(promise, counted[promise.column], trials) if verdict is None else verdict
            for promise, verdict in zip(rehearsal.promises, verdicts, strict=True)
        ]
    pairs = zip(rehearsal.promises, verdicts, strict=True) if trials else ()
    return [_Figure(promise, counted[promise.column] / trials, trials, verdict) for promise, verdict in pairs]


def _verdict(promise: Promise, count: int, trials: int) -> bool | None:
    sides = {is_astray(count, trials, promise.value, tolerance) for tolerance in (-promise.under, promise.over)}
    return True if True in sides else None if None in sides else False


def _said(figures: list[_Figure], rehearsal: _Rehearsal) -> Iterator[tuple[_Kind, Mapping[str, Any]]]:
    """All the figures, for the statement; and a warning for each that is astray."""
    lead = f"In {figures[0].trials:,} simulated {rehearsal.of}, "
    power = next((figure for figure in figures if figure.promise.column == "simulated_power"), None)
    verdict = {} if power is None or power.astray is None else {LOW_POWER: power.share if power.astray else math.nan}
    text = lead + ", and ".join(f"the {figure.promise.what} is {_estimate(figure)}" for figure in figures) + "."
    yield _Kind("{found}", aside=True), {"found": text, **verdict}
    for figure in figures:
        if figure.astray:
            promise, side = figure.promise, "above" if figure.share > figure.promise.value else "below"
            remedy = rehearsal.remedies.get(promise.column, "")
            message = f"{{lead}}the {promise.what} is {{found}}, {side} the {{stated}} that {promise.source}. {remedy}"
            yield (
                _Kind(message.rstrip(), f"by simulation, the {promise.what} is {side} what {promise.source}"),
                {"lead": lead, "found": _estimate(figure), "stated": _chance(promise.value, promise)},
            )


def _estimate(figure: _Figure) -> str:
    if figure.share in (0, 1):
        return _chance(figure.share, figure.promise)
    error = math.sqrt(figure.share * (1 - figure.share) / figure.trials)
    return f"{_chance(figure.share, figure.promise)} (standard error {_chance(error, figure.promise, finer=True)})"


def _chance(value: float, promise: Promise, *, finer: bool = False) -> str:
    """As statements give them: an error rate as a decimal, and any other chance as a percentage."""
    if promise.column == "simulated_alpha":
        return np.format_float_positional(value, 2 if finer else 3, fractional=False, trim="-")
    return f"{value:.2%}" if finer or 0.999 < value < 1 else f"{value:.1%}"


def _unconfirmed(caution: Finding, where: Bools) -> Finding:
    doubt = caution.doubt and f"{caution.doubt} (unconfirmed)"
    return replace(caution, where=where, message=caution.message + _UNCONFIRMED, doubt=doubt, suspected=False)


def _gathered(kind: _Kind, by_row: Mapping[int, Mapping[str, Any]], count: int) -> Finding:
    where = np.zeros(count, dtype=bool)
    values: dict[str, Any] = defaultdict(lambda: np.full(count, None))
    for index, own in by_row.items():
        where[index] = True
        for name, value in own.items():
            values[name][index] = value
    return Finding(where, kind.message, values=dict(values), doubt=kind.doubt, _aside=kind.aside)
