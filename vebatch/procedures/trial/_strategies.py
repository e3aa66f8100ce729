"""Which of several hypotheses a testing strategy rejects, in many trials at once.

`passes(index, level)` says in which trials a hypothesis passes at a one-sided level. Results have a line for each
hypothesis, and a column for each trial.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Bools, Floats

Passes: TypeAlias = Callable[[int, float], Bools]

SPLITTING = ("bonferroni", "holm", "hochberg")  # whose first level is alpha over the number of hypotheses
_NODES = np.linspace(-8, 8, 321)
_HALVINGS = 45


def rejected(rule: str, count: int, alpha: float, passes: Passes) -> Bools:
    """For any rule but a graph. With `dunnett`, `alpha` is already the level of each."""

    def at(level: float) -> Bools:
        return np.array([passes(index, level) for index in range(count)])

    if rule not in SPLITTING:
        return np.logical_and.accumulate(at(alpha)) if rule == "sequence" else at(alpha)
    # What passed at a lower level stays passed, though a discrete test's power need not grow with its level.
    passed = found = at(alpha / count)
    going = found.any(axis=0)
    for step in range(1, count if rule != "bonferroni" else 1):
        passed = passed | at(alpha / (count - step))
        enough = passed.sum(axis=0) > step
        going = enough & going if rule == "holm" else enough
        found = np.where(going, passed, found)
    return found


@dataclass(frozen=True, eq=False)
class Graph:
    """Shares of alpha, and where each passes when its hypothesis is rejected (Bretz et al. 2009, algorithm 1)."""

    weights: Floats
    passes: Floats
    _states: dict[int, "Graph"] = field(default_factory=dict)

    @classmethod
    def of(cls, written: Mapping[str, Any], names: Sequence[str]) -> "Graph":
        lines = [[written.get("passes", {}).get(name, {}).get(other, 0) for other in names] for name in names]
        return cls(
            np.array([written["weights"].get(name, 0) for name in names], dtype=float), np.array(lines, dtype=float)
        )

    def without(self, gone: int) -> "Graph":
        into, onward = self.passes[:, gone], self.passes[gone]
        kept = np.arange(len(self.weights)) != gone
        staying = (1 - into * onward)[:, None]
        passes = np.divide(
            self.passes + np.outer(into, onward), staying, out=np.zeros_like(self.passes), where=staying > 1e-12
        )
        passes *= np.outer(kept, kept) & ~np.eye(len(kept), dtype=bool)
        return Graph((self.weights + self.weights[gone] * onward) * kept, passes)

    def after(self, state: int) -> "Graph":
        """Once the hypotheses whose bits are set in `state` are rejected. The order does not matter."""
        if state and state not in self._states:
            last = state.bit_length() - 1
            self._states[state] = self.after(state - (1 << last)).without(last)
        return self._states.get(state, self)

    def rejected(self, alpha: float, trials: int, passes: Passes) -> Bools:
        count = len(self.weights)
        state, shares = np.zeros(trials, dtype=np.int64), np.zeros((count, 1 << count))
        seen = np.zeros(1, dtype=np.int64)
        while len(seen):
            for one in seen.tolist():
                shares[:, one] = self.after(one).weights.round(12)
            after = state.copy()
            for index in range(count):
                held = shares[index][state]
                for share in np.unique(shares[index][seen]).tolist():
                    if share > 0:
                        after[(held == share) & passes(index, alpha * share)] |= 1 << index
            seen, state = np.flatnonzero(np.bincount(after[after != state])), after
        return (state >> np.arange(count)[:, None] & 1).astype(bool)


def dunnett_level(alpha: Floats, vaccine: Floats, control: Floats) -> Floats:
    """The level of each comparison at which any is falsely passed with the chance `alpha`.

    `vaccine` has a line for each group. Given the control's mean the statistics are independent.
    """
    loading = np.sqrt(vaccine / (vaccine + control))[:, :, None]
    weights = np.exp(-(_NODES**2) / 2)
    low, high = alpha / len(vaccine), alpha
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        below = normal.cdf((normal.critical_value(level)[:, None] - loading * _NODES) / np.sqrt(1 - loading**2))
        held = 1 - below.prod(axis=0) @ weights / weights.sum() <= alpha
        low, high = np.where(held, level, low), np.where(held, high, level)
    return low
