"""The chance of success of many designs with looks at once, by the recursion of `exact_looks`.

Each line of the arrays is a design, and each column a look. Counts with a chance below about 1e-30 are left out.
"""

import numpy as np

from vebatch.stats.arrays import Floats, Ints, _distinct
from vebatch.stats.exact_binomial import TIE

_DEVIATIONS = 12
_AT_ONCE = 256
_FEW_COUNTS = 4  # that are quicker to loop over than the designs


def of_success(cases: Ints, success: Ints, futility: Ints, share: Floats, beta_spent: Floats | None = None) -> Floats:
    """Each design's chance of crossing a success bound, with futility obeyed. `share` has a value for each design.

    `cases`, `success` and `futility` are as in `exact_looks`; one line may serve for all designs. `beta_spent` adds the
    bounds that `exact_looks.futility_bounds` would give.
    """
    won, _, _ = _stops(cases, success, futility, cases + 1, share, beta_spent, apart=False)
    return np.minimum(won.sum(axis=1), 1)


def _stops(
    cases: Ints,
    success: Ints,
    futility: Ints,
    harm: Ints,
    share: Floats,
    beta_spent: Floats | None = None,
    *,
    apart: bool = True,
) -> Floats:
    """The chances of success, of futility and of harm, each by design and look. Harm comes before futility.

    Unless they are kept `apart`, which is slower, the other designs may move a design's last digit.
    """
    from scipy.special import gammaln

    bounds = [np.broadcast_to(a, (len(share), a.shape[-1])) for a in (cases, success, futility, harm)]
    # A count above its size looks up a negative index, finds infinity there, and so gets no chance.
    log_factorial = gammaln(np.arange(cases.max(initial=0) + 1) + 1)
    log_factorial = np.append(log_factorial, np.full(2 * len(log_factorial), np.inf))
    chances = np.empty((3, *bounds[0].shape))
    widths = _widths(np.diff(bounds[0], prepend=0))
    widths = widths if apart else np.broadcast_to(widths.max(axis=0, initial=1), widths.shape)
    first, kinds = _distinct(widths)
    for kind, at in enumerate(first):
        alike = np.flatnonzero(kinds == kind)
        for own in np.split(alike, range(_AT_ONCE, len(alike), _AT_ONCE)):
            spent = None if beta_spent is None else beta_spent[own]
            chances[:, own] = _carried([a[own] for a in bounds], widths[at], share[own, None], spent, log_factorial)
    return chances


def _widths(steps: Ints) -> Ints:
    """How many counts are listed for each step. Few numbers are used, so that many designs share them."""
    needed = np.minimum(steps, _DEVIATIONS * np.sqrt(steps) + 4 * _DEVIATIONS + 2) + 1
    return np.ceil(2 ** (np.ceil(2 * np.log2(needed)) / 2)).astype(np.int64)


def _carried(
    bounds: list[Ints], widths: Ints, share: Floats, beta_spent: Floats | None, log_factorial: Floats
) -> Floats:
    """`running` holds the chances of the counts from `least` upwards, among the trials that go on."""
    cases, success, futility, harm = bounds
    won, lost, harmed = chances = np.zeros((3, *cases.shape))
    running, least = np.ones((len(cases), 1)), np.zeros((len(cases), 1), dtype=np.int64)
    *interims, last = np.diff(cases, prepend=0).T[:, :, None]
    for look, step in enumerate(interims):
        if not look or (step != interims[look - 1]).any():
            fewest, added = _binomial(step, widths[look], share, log_factorial)
        running = _convolved(running, added) if look else added.copy()
        least = least + fewest
        counts = least + np.arange(running.shape[1])
        winning, futile, harmful = (
            counts <= success[:, [look]],
            counts >= futility[:, [look]],
            counts >= harm[:, [look]],
        )
        if beta_spent is not None:
            from_here_up = running[:, ::-1].cumsum(axis=1)[:, ::-1]
            futile |= ~winning & (lost.sum(axis=1)[:, None] + from_here_up <= beta_spent[:, [look]] * (1 + TIE))
        for stopped, stopping in ((harmed, harmful), (won, winning), (lost, futile)):
            if stopping.any():
                stopped[:, look] = running.sum(axis=1, where=stopping)
                running[stopping] = 0
    fewest, added = _binomial(last, widths[-1], share, log_factorial)
    so_far = least + fewest + np.arange(running.shape[1])

    def adding_at_most(room: Ints, added: Floats) -> Floats:
        lines, width = added.shape
        at_most = np.zeros((lines, width + 1))
        added.cumsum(axis=1, out=at_most[:, 1:])
        places = np.minimum(np.maximum(room, -1), width - 1) + np.arange(1, at_most.size, width + 1)[:, None]
        return np.einsum("ij,ij->i", running, at_most.take(places))

    def reaching(bound: Ints) -> Floats | float:
        needed = bound[:, [-1]] - so_far
        return adding_at_most(added.shape[1] - 1 - needed, added[:, ::-1]) if (bound <= cases)[:, -1].any() else 0.0

    won[:, -1], harmed[:, -1] = adding_at_most(success[:, [-1]] - so_far, added), reaching(harm)
    lost[:, -1] = reaching(np.minimum(futility, harm)) - harmed[:, -1]
    return chances


def _convolved(running: Floats, added: Floats) -> Floats:
    """Line by line."""
    lines, width = running.shape
    if added.shape[1] > _FEW_COUNTS:
        return np.array([np.correlate(*pair, "full") for pair in zip(running, added[:, ::-1].copy(), strict=True)])
    later = np.zeros((lines, width + added.shape[1] - 1))
    for count in range(added.shape[1]):
        later[:, count : count + width] += running * added[:, [count]]
    return later


def _binomial(size: Ints, width: int, share: Floats, log_factorial: Floats) -> tuple[Ints, Floats]:
    """The least count that matters, and the chances from there upwards."""
    share = np.clip(share, 1e-300, 1 - 1e-16)
    reach = _DEVIATIONS * np.sqrt(size * share * (1 - share)) + 2 * _DEVIATIONS
    least = np.maximum(size * share - reach, 0).astype(np.int64)
    counts = least + np.arange(width)
    at_none = log_factorial[size] + size * np.log1p(-share)
    chances = counts * (np.log(share) - np.log1p(-share)) + at_none
    chances -= log_factorial.take(counts) + log_factorial.take(size - counts)
    np.exp(chances, out=chances)
    return least, chances / chances.sum(axis=1, keepdims=True)
