"""The simulation check: tries each solved row, and warns where the trials contradict the formula."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from vebatch import limits, progress
from vebatch.designs.base import Promise
from vebatch.engine import registry
from vebatch.engine.frame import Frame
from vebatch.engine.result import Result, about_rows
from vebatch.inputs import Inputs, Row
from vebatch.problems import Problem

# Each block of trials has its own stream, so memory is bounded. Changing the size changes every simulated figure.
BLOCK = 2_000
STANDARD_ERRORS = 3
_WARNINGS_OF_A_KIND = 5


@dataclass(frozen=True)
class Trials:
    """One row's simulation, whole, so that any worker can run it."""

    procedure: str
    row: Row
    entropy: int
    count: int


Shares: TypeAlias = dict[str, float]
Spread: TypeAlias = Callable[[Callable[[Trials], Shares], Iterable[Trials], int], Iterable[Shares]]
"""Maps a function over so many rows' trials, in order."""


def one_by_one(function: Callable[[Trials], Shares], work: Iterable[Trials], total: int) -> Iterable[Shares]:
    return map(function, work)


def run_trials(trials: Trials) -> Shares:
    """The share of trials that count for each simulated column; none if they would take too long."""
    plugin = registry.load(trials.procedure)
    if plugin.draws(trials.row) * trials.count > limits.SIMULATED_DRAWS:
        return {}
    counted: Counter[str] = Counter()
    for block, own in enumerate(progress.blocks(trials.count, BLOCK, "Trials")):
        rng = np.random.Generator(np.random.PCG64(np.random.SeedSequence(trials.entropy, spawn_key=(block,))))
        with np.errstate(all="ignore"):
            outcomes = plugin.simulate(trials.row, rng, own.stop - own.start)
        counted.update({column: int(np.count_nonzero(outcome)) for column, outcome in outcomes.items()})
    shares: Shares = {}
    for key, count in counted.items():
        # A column that is tried in several ways, as "column#way", keeps its highest share.
        column = key.partition("#")[0]
        shares[column] = max(shares.get(column, 0), count / trials.count)
    return shares


def simulate(result: Result, spread: Spread = one_by_one) -> Result:
    """The result with its simulated columns."""
    study = result.study
    if study.simulation is None:
        return result
    count, length = study.simulation["trials"], len(result.frame)
    simulated: dict[str, np.ndarray] = {}
    broken: dict[str, list[tuple[int, str]]] = {}
    skipped = []
    rows = ((int(d.positions[index]), d.row(index)) for d in result.batches for index in range(len(d)))
    for (position, row), shares in zip(rows, spread(run_trials, _work(result), int(result.solved.sum())), strict=True):
        for column, share in shares.items():
            for name, value in ((column, share), (f"{column}_se", math.sqrt(share * (1 - share) / count))):
                if name not in simulated:
                    simulated[name] = np.full(length, np.nan)
                simulated[name][position] = value
        if not shares:
            skipped.append(position + 1)
        for promise in study.plugin.promises(row) if shares else ():
            if complaint := _complaint(promise, shares[promise.column], count):
                broken.setdefault(promise.column, []).append((position + 1, complaint))

    messages = [message for found in broken.values() for message in _warnings(sorted(found), length)]
    if skipped:
        too_many = (
            f"Not simulated: it would take more than the limit of {limits.SIMULATED_DRAWS:,} random numbers. "
            "Ask for fewer trials."
        )
        messages.append(about_rows(sorted(skipped), length, too_many))
    columns = {name: values for name, values in result.frame.columns.items() if name != "note"}
    frame = Frame(columns | simulated | {"note": result.frame.columns["note"]}, result.frame.whole)
    return replace(result, frame=frame, notices=[*result.notices, *(Problem(study.place, text) for text in messages)])


def _work(result: Result) -> Iterator[Trials]:
    study = result.study
    assert study.simulation is not None
    for d in result.batches:
        for index, row in enumerate(d.rows()):
            for name, table in result.frames.items():
                start, stop = np.searchsorted(table.columns["row"], d.positions[index] + np.array([1, 2]))
                row[name] = list(table.take(slice(start, stop)).records())
            yield Trials(study.procedure, row, _entropy(result, d, row), study.simulation["trials"])


def _entropy(result: Result, d: Inputs, row: Row) -> int:
    """From the seed and the scenario's own inputs alone: not its name, its place or its neighbours."""
    study = result.study
    assert study.simulation is not None
    inputs = {key: str(row[key]) for key in d.given if row[key] != study.field_defaults.get(key)}
    own = (*study.plugin.schema.sections, "prior")  # and not the changes that other scenarios make
    sections = {key: value for key, value in study.stated_sections.items() if key in own} | d.get("changed", {})
    described = [study.simulation["seed"], study.procedure, study.solve_for, sections, inputs]
    return int.from_bytes(hashlib.sha256(json.dumps(described, sort_keys=True).encode()).digest())


def _complaint(promise: Promise, share: float, count: int) -> str:
    """Empty unless the gap is both beyond Monte Carlo error and large enough to matter."""
    error = math.sqrt(max(share * (1 - share), promise.value * (1 - promise.value)) / count)
    gap = share - promise.value
    if abs(gap) <= STANDARD_ERRORS * error or -promise.under <= gap <= promise.over:
        return ""
    return (
        f"The simulated {promise.what} is {share:.4f}, {'above' if gap > 0 else 'below'} the {promise.value:.4f} that "
        f"{promise.source}. The gap is beyond Monte Carlo error and large enough to matter."
    )


def _warnings(found: list[tuple[int, str]], length: int) -> Iterator[str]:
    for number, complaint in found[:_WARNINGS_OF_A_KIND]:
        yield about_rows([number], length, complaint)
    if rest := [number for number, _ in found[_WARNINGS_OF_A_KIND:]]:
        yield about_rows(rest, length, "The simulation contradicts the calculation in the same figure.")
