"""The mean of a function over independent distributions, by adaptive quadrature on the scale of their normal scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from vebatch.stats import _quantiles, normal
from vebatch.stats.arrays import Floats

_EDGES = np.array([-6.5, -2.2, 0, 2.2, 6.5])  # beyond lies 8e-11
_HALVINGS = 30
_MOST_PANELS = 64  # open at once for each integral; more is noise in the function, and no feature of it
_AT_ONCE = 10_000


@dataclass(frozen=True)
class Discrete:
    """A distribution on `values`, whose chances are `weights`."""

    values: Floats
    weights: Floats


Continuous: TypeAlias = Callable[[Floats], Floats]
"""A distribution's quantile at each normal score."""
Distribution: TypeAlias = Discrete | Continuous


def beta(a: float, b: float) -> Continuous:
    """The Beta(a, b) distribution, in the form that `mean_over` takes."""

    def quantile(z: Floats) -> Floats:
        distinct, back = np.unique(z, return_inverse=True)
        return np.clip(_quantiles.beta(a, b, normal.cdf(distinct)), 1e-100, 1 - 1e-15)[back]

    return quantile


def mean_over(function: Callable[..., Floats], distributions: Sequence[Distribution], tolerance: float) -> float:
    """The mean of `function`, which takes an array of values from each of `distributions`.

    `tolerance` is the error allowed on one panel.
    """

    def given(fixed: list[Floats], count: int) -> Floats:
        """The mean over the remaining distributions, at each of `count` sets of values of the first ones."""
        if count > _AT_ONCE:
            parts = np.array_split(np.arange(count), count // _AT_ONCE + 1)
            return np.concatenate([given([values[part] for values in fixed], len(part)) for part in parts])
        if len(fixed) == len(distributions):
            return function(*fixed)
        own = distributions[len(fixed)]
        if isinstance(own, Discrete):
            crossed = [*(values.repeat(len(own.values)) for values in fixed), np.tile(own.values, count)]
            return given(crossed, len(crossed[-1])).reshape(count, -1) @ own.weights
        rows = np.arange(count).repeat(len(_EDGES) - 1)
        low, high = np.tile(_EDGES[:-1], count), np.tile(_EDGES[1:], count)
        total, mass_seen = np.zeros((2, count))
        nodes, fine, coarse = _rules()
        for halving in range(_HALVINGS + 1):
            z = low[:, None] + (high - low)[:, None] * nodes
            crossed = [*(values[rows].repeat(len(nodes)) for values in fixed), own(z.ravel())]
            heights, density = given(crossed, z.size).reshape(z.shape), np.exp(-z * z / 2)
            best, rough = ((heights * density) @ weights / (density @ weights) for weights in (fine, coarse))
            mass = normal.cdf(high) - normal.cdf(low)
            unsettled = np.abs(best - rough) * mass > tolerance
            unsettled &= halving < _HALVINGS and unsettled.sum() <= _MOST_PANELS * count
            total += np.bincount(rows, np.where(unsettled, 0, best * mass), count)
            mass_seen += np.bincount(rows, np.where(unsettled, 0, mass), count)
            if not unsettled.any():
                break
            rows, low, high = np.tile(rows[unsettled], 2), low[unsettled], high[unsettled]
            low, high = np.r_[low, (low + high) / 2], np.r_[(low + high) / 2, high]
        return total / mass_seen

    return float(given([], 1)[0])


@cache
def _rules() -> tuple[Floats, Floats, Floats]:
    """Clenshaw and Curtis's nine nodes from 0 to 1, their weights, and those of every other node.

    The ends are among the nodes, so a steep rise cannot hide between panels.
    """
    nodes = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2
    fine, coarse = np.zeros((2, len(nodes)))
    for weights, own in ((fine, nodes), (coarse[::2], nodes[::2])):
        weights[:] = np.linalg.solve(np.vander(own, increasing=True).T, 1 / np.arange(1, len(own) + 1))
    return nodes, fine, coarse
