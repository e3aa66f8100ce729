"""The chance of success of many designs with looks at once, by the recursion of `exact_looks`.

Each line of the arrays is a design, and each column a look. Counts with a chance below about 1e-30 are left out.
"""

import numpy as np

from vebatch.stats.arrays import Floats, Ints
from vebatch.stats.exact_binomial import TIE

_DEVIATIONS = 12
_AT_ONCE = 256


def of_success(cases: Ints, success: Ints, futility: Ints, share: Floats, beta_spent: Floats | None = None) -> Floats:
    """Each design's chance of crossing a success bound, with futility obeyed. `share` has a value for each design.

    `cases`, `success` and `futility` are as in `exact_looks`; one line may serve for all designs. `beta_spent` adds the
    bounds that `exact_looks.futility_bounds` would give.
    """
    from scipy.special import gammaln

    cases, success, futility = (np.broadcast_to(a, (len(share), a.shape[-1])) for a in (cases, success, futility))
    log_factorial = gammaln(np.arange(cases.max(initial=0) + 1) + 1)
    chances = np.empty(len(share))
    for start in range(0, len(share), _AT_ONCE):
        own = slice(start, start + _AT_ONCE)
        spent = None if beta_spent is None else beta_spent[own]
        chances[own] = _carried(cases[own], success[own], futility[own], share[own, None], spent, log_factorial)
    return np.minimum(chances, 1)


def _carried(
    cases: Ints, success: Ints, futility: Ints, share: Floats, beta_spent: Floats | None, log_factorial: Floats
) -> Floats:
    """`running` holds the chances of the counts from `least` upwards, among the trials that go on."""
    won, lost = np.zeros((2, len(cases)))
    running, least = np.ones((len(cases), 1)), np.zeros((len(cases), 1), dtype=np.int64)
    *interims, last = np.diff(cases, prepend=0).T[:, :, None]
    for look, step in enumerate(interims):
        fewest, added = _binomial(step, share, log_factorial)
        running = np.array([np.convolve(*pair) for pair in zip(running, added, strict=True)]) if look else added
        least = least + fewest
        counts = least + np.arange(running.shape[1])
        winning, futile = counts <= success[:, [look]], counts >= futility[:, [look]]
        if beta_spent is not None:
            from_here_up = running[:, ::-1].cumsum(axis=1)[:, ::-1]
            futile |= ~winning & (lost[:, None] + from_here_up <= beta_spent[:, [look]] * (1 + TIE))
        won += running.sum(axis=1, where=winning)
        lost += running.sum(axis=1, where=futile)
        running[winning | futile] = 0
    fewest, added = _binomial(last, share, log_factorial)
    room = success[:, [-1]] - least - fewest - np.arange(running.shape[1])
    at_most = np.take_along_axis(added.cumsum(axis=1), np.clip(room, 0, added.shape[1] - 1), axis=1)
    return won + (running * at_most).sum(axis=1, where=room >= 0)


def _binomial(size: Ints, share: Floats, log_factorial: Floats) -> tuple[Ints, Floats]:
    """The least count that matters, and the chances from there upwards."""
    share = np.clip(share, 1e-300, 1 - 1e-16)
    reach = _DEVIATIONS * np.sqrt(size * share * (1 - share)) + 2 * _DEVIATIONS
    least = np.maximum(size * share - reach, 0).astype(np.int64)
    counts = least + np.arange(int((np.minimum(size * share + reach, size) - least).max()) + 1)
    inside = np.minimum(counts, size)
    log_ways = log_factorial[size] - log_factorial[inside] - log_factorial[size - inside]
    chances = np.exp(log_ways + inside * np.log(share) + (size - inside) * np.log1p(-share)) * (counts <= size)
    return least, chances / chances.sum(axis=1, keepdims=True)
