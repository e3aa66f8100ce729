"""Settles by simulation what a rule of thumb only suspects, so that a design is warned of only where it is astray."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vebatch import display, limits
from vebatch.designs._suspicion import _Aside, _Rehearsal, _SettledPower, _Suspicion
from vebatch.designs.base import Procedure, Promise
from vebatch.designs.finding import Finding
from vebatch.inputs import Inputs, Row
from vebatch.stats._sequential_verdict import is_astray, is_astray_at_last
from vebatch.stats.arrays import Bools, Ints

BUDGET = "_budget"  # the key under which each scenario holds its `Budget`, or None if it is not to be simulated

# Changing any of these changes the figures that reports state.
_SEED = 2_718_281
_BLOCK = 2_000  # trials
_LEAST_DRAWS = 20  # what a trial costs, however few random numbers it takes
_DRAWS_AT_ONCE = 200_000

_UNCONFIRMED = " This warning rests on a rule of thumb, and is unconfirmed"
_NOT_SIMULATED = "."
_TOO_LONG = ", as the simulation to settle it is too long to run unasked."
_TOO_MANY = ", as the study has too many rows to simulate unasked. To settle one, name it under report.primary."


@dataclass
class Budget:
    """The random numbers that some rows may still draw between them. Work is counted, not timed, so reports repeat."""

    left: float
    is_shared: bool = False


class _Figure(NamedTuple):
    """`astray` is None where the trials were too few to tell."""

    rehearsal: _Rehearsal
    share: float
    trials: int
    astray: bool | None


def settled(
    plugin: Procedure, d: Inputs, tables: Mapping[str, Mapping[str, Any]], numbers: Ints | None = None
) -> Iterator[Finding]:
    """The procedure's cautions, with what simulation finds in place of each `_Suspicion`.

    `numbers` are what the column `row` of `tables` calls each scenario, if not its index.
    """
    cautions = list(plugin.cautions(d))
    suspected = np.zeros(len(d), dtype=bool)
    for caution in cautions:
        if isinstance(caution, _Suspicion):
            suspected |= caution.rows(d)

    # Another package's generator is never run unasked: it may be slow, and need not say so in `draws`.
    tried = suspected & (BUDGET in d and type(plugin).__module__.startswith("vebatch.procedures."))
    unsettled = {_NOT_SIMULATED: suspected & ~tried, _TOO_LONG: np.zeros(len(d), dtype=bool), _TOO_MANY: tried.copy()}
    found: dict[int, list[_Figure]] = {}
    for index in np.flatnonzero(tried & d[BUDGET].astype(bool)).tolist() if tried.any() else ():
        row = _with_tables(d.row(index), tables, index if numbers is None else int(numbers[index]))
        outcome = _tried(plugin._rehearsals(row), row[BUDGET])
        unsettled[_TOO_MANY][index] = False
        if isinstance(outcome, str):
            unsettled[outcome][index] = True
        else:
            found[index] = outcome

    for caution in cautions:
        if isinstance(caution, _Suspicion):
            yield from (_unconfirmed(caution, caution.rows(d) & where, why) for why, where in unsettled.items())
        else:
            yield caution
    if found:
        yield from _said(found, len(d))


def _with_tables(row: Row, tables: Mapping[str, Mapping[str, Any]], number: int) -> Row:
    for name, table in tables.items():
        lines = np.flatnonzero(np.asarray(table["row"]) == number)
        row[name] = [Row({column: values[line] for column, values in table.items()}) for line in lines]
    return row


def _tried(rehearsals: Sequence[_Rehearsal], budget: Budget) -> list[_Figure] | str:
    """The row's figures, or why it has none. A row that is begun is finished, so no other row can change them."""
    if not rehearsals or not all(0 <= one.promise.value <= 1 for one in rehearsals):
        return _NOT_SIMULATED
    if not all(_cost(one) * _BLOCK <= limits._DRAWS_TO_SETTLE_A_FIGURE for one in rehearsals):
        return _TOO_LONG
    if budget.left <= 0:
        return _TOO_MANY if budget.is_shared else _TOO_LONG
    try:
        figures = [_figure(one, stream) for stream, one in enumerate(rehearsals)]
    except (ValueError, ArithmeticError):
        return _NOT_SIMULATED  # Inputs beyond a generator's reach must not fail a study that asked for no simulation.
    budget.left -= sum(figure.trials * _cost(figure.rehearsal) for figure in figures)
    return figures


def _cost(rehearsal: _Rehearsal) -> float:
    return max(rehearsal.cost, _LEAST_DRAWS)


def _figure(rehearsal: _Rehearsal, stream: int) -> _Figure:
    """Draws trials until the verdict is clear, or no more can be afforded."""
    promise, cost = rehearsal.promise, _cost(rehearsal)
    tolerance = promise.over if promise.over < promise.under else -promise.under
    affordable = int(limits._DRAWS_TO_SETTLE_A_FIGURE // (cost * _BLOCK)) * _BLOCK
    step = _BLOCK * max(1, int(_DRAWS_AT_ONCE // (cost * _BLOCK)))
    rng = np.random.Generator(np.random.PCG64(np.random.SeedSequence(_SEED, spawn_key=(stream,))))
    count, trials, astray = 0, 0, None
    while astray is None and trials < affordable:
        more = min(step, affordable - trials)
        count, trials = count + int(np.count_nonzero(rehearsal.draw(rng, more))), trials + more
        astray = is_astray(count, trials, promise.value, tolerance, rehearsal.blur)
    if astray is None:
        astray = is_astray_at_last(count, trials, promise.value, tolerance, rehearsal.blur)
    graver = rehearsal.graver
    if astray and graver and count / trials > graver.promise.value + graver.promise.over:
        rehearsal = graver
    return _Figure(rehearsal, count / trials, trials, astray)


def _unconfirmed(caution: Finding, where: Bools, why: str) -> Finding:
    doubt = caution.doubt and f"{caution.doubt} (unconfirmed)"
    return Finding(where, caution.message + _UNCONFIRMED + why, caution.key, caution.values, doubt=doubt)


def _said(found: Mapping[int, Sequence[_Figure]], count: int) -> Iterator[Finding]:
    """All of a row's figures, for its statement; and a warning for each that is not found sound."""
    sentences = {}
    warnings: dict[tuple[str, str], dict[int, Mapping[str, str]]] = defaultdict(dict)
    has_power, low_power = np.zeros(count, dtype=bool), np.full(count, np.nan)
    for index, figures in found.items():
        listed = ", and ".join(f"the {figure.rehearsal.promise.what} is {_estimate(figure)}" for figure in figures)
        sentences[index] = {"sentence": f"{figures[0].rehearsal.way}, {listed}."}
        for figure in figures:
            promise = figure.rehearsal.promise
            if figure.astray is not False:
                warnings[_warning(figure)][index] = {"found": _estimate(figure), "stated": _stated(promise)}
            if promise.column == "simulated_power" and figure.astray is not None:
                has_power[index], low_power[index] = True, figure.share if figure.astray else np.nan
    where, values = _by_row(sentences, count)
    yield _Aside(where, "{sentence}", values=values, simulated=True)
    yield _SettledPower(has_power, "", if_low=low_power)
    for (message, doubt), by_row in warnings.items():
        where, values = _by_row(by_row, count)
        yield Finding(where, message, values=values, doubt=doubt)


def _warning(figure: _Figure) -> tuple[str, str]:
    """The message, and the doubt for the statement."""
    rehearsal, promise = figure.rehearsal, figure.rehearsal.promise
    side = "above" if promise.over < promise.under else "below"
    lead = f"{rehearsal.way}, the {promise.what} is {{found}}"
    if figure.astray:
        return (
            f"{lead}, {side} the {{stated}} that {promise.source}. {rehearsal.remedy}",
            f"the {promise.what} is {side} what {promise.source}",
        )
    return (
        f"{lead}. Those are too few to rule out that it is well {side} the {{stated}} that {promise.source}, so this "
        "warning is unconfirmed. Check it by a longer simulation.",
        f"the {promise.what} may be {side} what {promise.source} (unconfirmed)",
    )


def _estimate(figure: _Figure) -> str:
    share, is_error = figure.share, _is_error(figure.rehearsal.promise)
    if share in (0, 1):
        return f"{share:{'.0f' if is_error else '.0%'}} ({figure.trials:,} studies)"
    error = math.sqrt(share * (1 - share) / figure.trials)
    shown = (_digits(share, 3), _digits(error, 2)) if is_error else (display.percent_down(share), f"{error:.2%}")
    return f"{shown[0]} ({figure.trials:,} studies, standard error {shown[1]})"


def _stated(promise: Promise) -> str:
    """As statements give them: an error rate as a decimal, and any other chance as a percentage."""
    return display.number(promise.value, 3) if _is_error(promise) else display.percent_down(promise.value)


def _digits(value: float, digits: int) -> str:
    return f"{value:.{digits - 1 - math.floor(math.log10(value))}f}"


def _is_error(promise: Promise) -> bool:
    return promise.column == "simulated_alpha"


def _by_row(by_row: Mapping[int, Mapping[str, str]], count: int) -> tuple[Bools, dict[str, Any]]:
    """A finding's `where` and `values`."""
    where = np.zeros(count, dtype=bool)
    values: dict[str, Any] = defaultdict(lambda: np.full(count, None))
    for index, own in by_row.items():
        where[index] = True
        for name, value in own.items():
            values[name][index] = value
    return where, dict(values)
