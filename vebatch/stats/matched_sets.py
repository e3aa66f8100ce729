"""The conditional score test in sets of one case and M controls (Dupont 1988). psi is the matched odds ratio, 1 - VE.

Dupont takes a set's controls to be independent, given their case. Where each set has its own uptake they are not: if
uptake is beta between strata, and cases arise in proportion to risk, the controls are beta-binomial. `own_uptake`
chooses that model. Both have the same uptakes, correlation and odds ratio, and with one control they are the same.

`sets` holds p0 (`uptake_controls`), psi, phi (the `correlation` of vaccination between a case and a control) and M
(`controls`). `cases` is N, the number of sets.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats

MOST_CELLS = 1_500_000  # of the lattice; a design with more is not enumerated
_DEVIATIONS = 6  # leaves out about 1e-8


class Sets(NamedTuple):
    uptake_controls: Floats
    psi: Floats
    correlation: Floats
    controls: Floats


def uptake_of_cases(uptake_controls: Floats, psi: Floats, correlation: Floats) -> Floats:
    """p1, at which a case and a control with this correlation are discordant in the ratio psi.

    With x^2 = p1 q0 / (p0 q1), that ratio is (x - phi) / (1/x - phi), a quadratic in x.
    """
    lean = correlation * (1 - psi)
    odds = ((lean + np.sqrt(lean**2 + 4 * psi)) / 2) ** 2 * uptake_controls / (1 - uptake_controls)
    return odds / (1 + odds)


def _informative(sets: Sets, *, own_uptake: bool) -> Iterator[tuple[int, Floats, Floats]]:
    """For m from 1 to M: the chance t(m) that m of a set are vaccinated, and c(m), that its case is one of them."""
    p0, psi, phi, controls = sets
    p1 = uptake_of_cases(p0, psi, phi)
    covariance = phi * np.sqrt(p1 * (1 - p1) * p0 * (1 - p0))
    beside_vaccinated, beside_unvaccinated = p0 + covariance / p1, p0 - covariance / (1 - p1)
    pull = (beside_vaccinated - beside_unvaccinated) * own_uptake
    with_vaccinated, with_unvaccinated = (_urn(p, pull, controls) for p in (beside_vaccinated, beside_unvaccinated))
    next(with_unvaccinated)
    for m, (one_fewer, as_many) in enumerate(zip(with_vaccinated, with_unvaccinated, strict=False), 1):
        chance = np.where(m <= controls, p1 * one_fewer + (1 - p1) * as_many, 0)
        yield m, chance, m * psi / (m * psi + np.maximum(controls - m + 1, 0))


def _urn(uptake: Floats, pull: Floats, controls: Floats) -> Iterator[Floats]:
    """The chance of 0, 1, ... vaccinated controls: binomial, or beta-binomial with the shapes over `pull`."""
    most, chance = int(controls.max(initial=0)), np.ones(len(uptake))
    without = np.maximum(1 - uptake, 1e-300)
    for drawn in range(most):
        chance = chance * np.where(drawn < controls, (without + drawn * pull) / (1 + drawn * pull), 1)
    for count in range(most + 1):
        yield chance
        rest = np.maximum(controls - count, 0)
        chance = chance * rest / (count + 1) * (uptake + count * pull) / (without + np.maximum(rest - 1, 0) * pull)


def moments(sets: Sets, *, own_uptake: bool = False) -> tuple[Floats, Floats, Floats]:
    """e(1) - e(psi), v(1) and v(psi), where e = sum t(m) c(m) and v = sum t(m) c(m) (1 - c(m)).

    c(m) = m psi / (m psi + M - m + 1) is the chance that the case is one of the m vaccinated.
    """
    shift, null_variance, variance = np.zeros((3, len(sets.psi)))
    for m, chance, case in _informative(sets, own_uptake=own_uptake):
        null = m / (sets.controls + 1)
        shift += chance * (null - case)
        null_variance += chance * null * (1 - null)
        variance += chance * case * (1 - case)
    return shift, null_variance, variance


def power(sets: Sets, cases: Floats, alpha: Floats, *, own_uptake: bool = False) -> Floats:
    """Phi( (sqrt(N) (e(1) - e(psi)) - z(1 - alpha) sqrt(v(1))) / sqrt(v(psi)) )."""
    shift, null_variance, variance = moments(sets, own_uptake=own_uptake)
    bound = normal.critical_value(alpha) * np.sqrt(null_variance)
    return normal.cdf((np.sqrt(cases) * shift - bound) / np.sqrt(variance))


def exact_power(sets: Sets, cases: Floats, alpha: Floats) -> Floats:
    """The real chance of rejecting, where each set has its own uptake; NaN where the lattice is too large."""
    listed = np.array([(chance, case) for _, chance, case in _informative(sets, own_uptake=True)])
    bounds = normal.critical_value(alpha)
    return np.array(
        [
            _convolved(listed[: int(controls), 0, row], listed[: int(controls), 1, row], int(cases[row]), bounds[row])
            for row, controls in enumerate(sets.controls)
        ]
    )


def _convolved(chances: Floats, case: Floats, sets: int, bound: float) -> float:
    """P(U > bound sqrt(V)). A set adds m - (M + 1) y to U and m (M + 1 - m) to V; y is 1 for a vaccinated case.

    Both are whole, so their joint distribution over the sets is a power of one set's Fourier transform.
    """
    from scipy import fft

    size, m = len(chances) + 1, np.arange(1, len(chances) + 1)
    weights = np.r_[1 - chances.sum(), chances * (1 - case), chances * case]
    if not np.isfinite(weights).all():
        return math.nan
    unit = np.gcd.reduce(m * (size - m))
    steps = np.r_[0, m, m - size], np.r_[0, np.tile(m * (size - m) // unit, 2)]
    (u_low, u_high), (v_low, v_high) = (_likely(step, weights, sets) for step in steps)
    if (u_high - u_low + 1) * (v_high - v_low + 1) > MOST_CELLS:
        return math.nan
    shape = fft.next_fast_len(u_high - u_low + 1), fft.next_fast_len(v_high - v_low + 1, real=True)
    one = np.zeros(shape)
    np.add.at(one, (steps[0] % shape[0], steps[1] % shape[1]), weights)
    transform = fft.rfft2(one)
    matters = np.abs(transform) > 1e-18 ** (1 / sets)
    transform[~matters], transform[matters] = 0, transform[matters] ** sets
    # The sums wrap round the lattice, which is as wide as their likely values.
    u, v = (low + (np.arange(length) - low) % length for low, length in zip((u_low, v_low), shape, strict=True))
    rejects = (u[:, None] > bound * np.sqrt(unit * v)) & (v > 0)
    return float(np.clip(fft.irfft2(transform, shape)[rejects].sum(), 0, 1))


def _likely(steps: Floats, weights: Floats, sets: int) -> tuple[int, int]:
    mean = weights @ steps
    reach = _DEVIATIONS * (math.sqrt(sets * abs(weights @ (steps - mean) ** 2)) + np.abs(steps).max())
    return int(max(sets * mean - reach, sets * steps.min())), int(min(sets * mean + reach, sets * steps.max()))
