"""What a test sees of subjects drawn as normal scores, with a line for each subject and a column for each trial.

A high score is a good outcome. A subject's scores for different outcomes can so be correlated, whatever their kind.
"""

from collections.abc import Sequence

import numpy as np

from vebatch.simulation.titres import Sample
from vebatch.stats.arrays import Floats


def events(scores: Sequence[Floats], risks: Sequence[float], *, wanted: bool = False) -> Floats:
    """How many of each group have an event of that risk: those who fare worst, or if it is `wanted`, best."""
    from scipy.special import ndtri

    happens = [own > -ndtri(risk) if wanted else own < ndtri(risk) for own, risk in zip(scores, risks, strict=True)]
    return np.array([own.sum(axis=0) for own in happens], dtype=float)


def moments(scores: Sequence[Floats]) -> Floats:
    """Each group's size, mean and sum of squares about it, in turn."""
    lines = []
    for own in scores:
        mean = own.mean(axis=0)
        lines += [np.full_like(mean, len(own)), mean, np.einsum("st,st->t", own, own) - len(own) * mean**2]
    return np.array(lines, dtype=float)


def samples_of(observed: Floats) -> list[Sample]:
    """The groups of `moments`."""
    return [Sample(int(size[0]), mean, squares) for size, mean, squares in observed.reshape(-1, 3, observed.shape[1])]
