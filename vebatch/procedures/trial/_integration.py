"""The chance that correlated tests pass together: in closed form, by quadrature, or over quasi-random points.

Test t passes where Phi(Z_t) is at most its power, for standard normal Z with the correlations of a `Dependence`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vebatch.stats import joint_power, normal
from vebatch.stats.arrays import Bools, Floats, Ints

_TINY = 1e-9
_REACH = 6.5
_MOST_NODES = 30_000
_VALUES_AT_ONCE = 2**21
_SHIFTS = 16  # independent copies of the points, whose spread gives the error
_BITS = 30
_FIRST, _AT_ONCE = 2**7, 2**10  # points of each copy
_MOST_FOR_A_VERDICT, _MOST = 2**16, 2**18
_CLEAR = 5  # standard errors from a target
PRECISE = 2e-4  # a standard error at which a figure is right to 0.001


class Clause(NamedTuple):
    """That at least `needed` of these tests pass or, if `denied`, that fewer do."""

    tests: tuple[int, ...]
    needed: int
    denied: bool = False


@dataclass(frozen=True)
class Dependence:
    """`outcomes` numbers each test's outcome; `between` is the correlation of two outcomes of one subject."""

    matrix: Floats
    outcomes: Ints
    between: float

    def factors(self, tests: Ints) -> tuple[Floats, Floats]:
        """Loadings F and variances u with the correlations F F' + diag(u). Given the factors, tests are independent."""
        matrix, outcomes = self.matrix[np.ix_(tests, tests)], self.outcomes[tests]
        unique = np.ones(len(tests))
        for outcome in np.unique(outcomes).tolist():
            own = outcomes == outcome
            unique[own] = max(np.linalg.eigvalsh(matrix[np.ix_(own, own)])[0], 0)
            unique[own] *= 1 - self.between * matrix[np.ix_(own, ~own)].any()
        unique[unique < _TINY] = 0
        return root_of(matrix - np.diag(unique)), unique


def root_of(matrix: Floats) -> Floats:
    """Cholesky's factor of a matrix that may be singular, less its empty columns. Unlike eigenvectors it is unique."""
    rest, columns = matrix.copy(), []
    for index in range(len(matrix)):
        if rest[index, index] > _TINY:
            columns.append(rest[:, index] / math.sqrt(rest[index, index]))
            rest -= np.outer(columns[-1], columns[-1])
    return np.array(columns).reshape(-1, len(matrix)).T


@dataclass(frozen=True)
class Care:
    """How far quasi-random points go. If `hasty`, only until it is plain whether the targets are met."""

    hasty: bool = False
    error: float = PRECISE


def all_hold(
    clauses: Sequence[Clause], powers: Floats, dependence: Dependence | None, targets: Floats, care: Care
) -> Floats:
    """`powers` has a line for each test, and a column for each design. `targets` may be NaN."""
    if dependence is None:
        return _given(clauses, powers)
    clauses, powers = _simplified(clauses, powers, dependence)
    chance, rest = np.ones(powers.shape[1]), []
    for part in _independent_parts(clauses, dependence):
        tests, local = _renumbered(part)
        loadings, unique = dependence.factors(tests)
        if not loadings.shape[1]:
            chance *= _given(local, powers[tests])
        elif (grid := _grid(loadings, unique)) is not None:
            chance *= _by_quadrature(local, powers[tests], loadings @ grid[0], unique, grid[1])
        else:
            rest += part
    if rest:
        tests, local = _renumbered(rest)
        loadings, unique = dependence.factors(tests)
        for at in np.flatnonzero(chance > 0).tolist():

            def given(points: Floats, at: int = at) -> Floats:
                return _given(local, _passing(powers[tests, at, None], loadings @ points, unique[:, None]))[None]

            chance[at] *= mean_over_points(given, loadings.shape[1], targets[at, None] / chance[at], care)[0]
    return chance


def _given(clauses: Sequence[Clause], chances: Floats) -> Floats:
    """For independent tests."""
    chance = np.ones(chances.shape[1:])
    for tests, needed, denied in clauses:
        own = chances[list(tests)]
        enough = own.prod(axis=0) if needed == len(tests) else joint_power.few_fail(own, len(tests) - needed)
        chance = chance * (1 - enough if denied else enough)
    return chance


def _passing(powers: Floats, shifts: Floats, unique: Floats) -> Floats:
    return normal.cdf((normal.quantile(powers) - shifts) / np.sqrt(np.maximum(unique, 1e-30)))


def _simplified(clauses: Sequence[Clause], powers: Floats, dependence: Dependence) -> tuple[list[Clause], Floats]:
    """Of tests that must all pass and share one statistic, only the hardest counts."""
    kept, powers = [one for one in clauses if one.denied or one.needed < len(one.tests)], powers.copy()
    singles: list[int] = []
    for test in (test for one in clauses if one not in kept for test in one.tests):
        twins = np.flatnonzero(dependence.matrix[test, singles] > 1 - _TINY)
        if len(twins):
            powers[singles[twins[0]]] = np.minimum(powers[singles[twins[0]]], powers[test])
        else:
            singles.append(test)
    return kept + [Clause((test,), 1) for test in singles], powers


def _independent_parts(clauses: Sequence[Clause], dependence: Dependence) -> Iterator[list[Clause]]:
    members = np.zeros((len(clauses), len(dependence.matrix)))
    for index, clause in enumerate(clauses):
        members[index, list(clause.tests)] = 1
    linked, left = members @ (np.abs(dependence.matrix) > _TINY) @ members.T > 0, np.ones(len(clauses), dtype=bool)
    while left.any():
        part = linked[left.argmax()]
        while (wider := linked[part].any(axis=0)).sum() > part.sum():
            part = wider
        left &= ~part
        yield [clauses[index] for index in np.flatnonzero(part).tolist()]


def _renumbered(clauses: Sequence[Clause]) -> tuple[Ints, list[Clause]]:
    tests = sorted({test for clause in clauses for test in clause.tests})
    return np.array(tests), [clause._replace(tests=tuple(map(tests.index, clause.tests))) for clause in clauses]


def _grid(loadings: Floats, unique: Floats) -> tuple[Floats, Floats] | None:
    """The trapezoid rule's nodes and weights, finer for a steeper integrand; None if they would be too many."""
    if not unique.all():
        return None
    steps = 0.7 / np.sqrt(1 + (loadings**2 / unique[:, None]).sum(axis=0))
    if np.log(2 * (_REACH // steps) + 1).sum() > math.log(_MOST_NODES):
        return None
    axes = [step * np.arange(-(_REACH // step), _REACH // step + 1) for step in steps]
    nodes = np.array([axis.ravel() for axis in np.meshgrid(*axes)])
    nodes = nodes[:, (nodes**2).sum(axis=0) <= _REACH**2]
    density = np.exp(-(nodes**2).sum(axis=0) / 2)
    return nodes, density / density.sum()


def _by_quadrature(
    clauses: Sequence[Clause], powers: Floats, shifts: Floats, unique: Floats, weights: Floats
) -> Floats:
    pieces = np.array_split(powers, min(powers.shape[1], 1 + powers.shape[1] * shifts.size // _VALUES_AT_ONCE), axis=1)
    chances = (_passing(piece[:, :, None], shifts[:, None], unique[:, None, None]) for piece in pieces)
    return np.concatenate([(_given(clauses, one) * weights).sum(axis=1) for one in chances])


def mean_over_points(
    function: Callable[[Floats], Floats | Bools], dimensions: int, targets: Floats, care: Care
) -> Floats:
    """The mean of each line of `function` over standard normal points, which it takes as (dimensions, points).

    The points are Sobol's, under fixed digital shifts, so every run has the same. Their number doubles until the error
    is small, and each figure is clear of its target, so that the verdict on a size does not rest on their noise.
    """
    from scipy.stats import qmc

    sobol = qmc.Sobol(dimensions, scramble=False, bits=_BITS)
    shifts = (np.random.PCG64(0).random_raw((dimensions, _SHIFTS, 1)) >> np.uint64(64 - _BITS)).astype(np.int64)
    sums, count = np.zeros((len(targets), _SHIFTS)), 0
    while True:
        more = min(max(count, _FIRST), _AT_ONCE)
        digits = (sobol.random(more).T * 2**_BITS).astype(np.int64)[:, None] ^ shifts
        points = normal.quantile((digits.reshape(dimensions, -1) + 0.5) / 2**_BITS)
        sums += function(points).reshape(len(targets), _SHIFTS, more).sum(axis=2)
        count += more
        if count & (count - 1):
            continue
        mean, error = sums.mean(axis=1) / count, sums.std(axis=1, ddof=1) / count / math.sqrt(_SHIFTS)
        # A rare event that no point has met yet shows no spread.
        clear = ~(np.abs(mean - targets) <= _CLEAR * (error + 1 / (count * _SHIFTS)))
        if care.hasty and (clear.all() or (clear & (mean < targets)).any()):
            return mean
        precise = error.max() <= care.error and count >= _AT_ONCE * (care.error <= PRECISE)
        if count >= _MOST or (precise and (clear.all() or count >= _MOST_FOR_A_VERDICT)):
            return mean
