"""Trial generators and tests for counts of cases.

The tests are written out here, apart from the power formulas in `vebatch.stats`, so that one can check the other.
A statistic that is undefined is NaN, which never rejects.
"""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from vebatch.inputs import Row
from vebatch.stats.arrays import Bools, Floats, Numbers

_HALVINGS = 50
_REWEIGHTINGS = 6
_SUBJECTS_AT_ONCE = 2**17


def significant(z: Floats, alpha: float) -> Bools:
    """A positive z favours the vaccine."""
    return z > -NormalDist().inv_cdf(alpha)


def passes(z: Floats, row: Row) -> Bools:
    """Against the normal distribution or, for clusters with `reference: t`, Student's."""
    if row.get("reference") != "t":
        return significant(z, row.alpha)
    from scipy.special import stdtr

    return stdtr(row.clusters_vaccine + row.clusters_control - 2, -z) < row.alpha


def binomial_cases(row: Row, rng: np.random.Generator, trials: int) -> tuple[Floats, Floats]:
    vaccine = rng.binomial(int(row.n_vaccine), row.p_vaccine, trials)
    control = rng.binomial(int(row.n_control), row.p_control, trials)
    return vaccine.astype(float), control.astype(float)


def case_split_test(row: Row, vaccine: Floats, control: Floats) -> Bools:
    """The score test that the vaccine group's share of the cases is below its share at the margin."""
    exposed = row.n_vaccine * (1 - row.ve_margin)
    share = exposed / (exposed + row.n_control)
    cases = vaccine + control
    return significant((cases * share - vaccine) / np.sqrt(cases * share * (1 - share)), row.alpha)


def risk_ratio_test(row: Row, risks: tuple[Floats, Floats], sizes: tuple[Numbers, Numbers]) -> Bools:
    """`row.test` on observed attack rates, as (vaccine, control)."""
    (p1, p2), (n1, n2), ratio = risks, sizes, 1 - row.ve_margin
    if row.test == "log_wald":
        return passes(np.log(ratio * p2 / p1) / np.sqrt((1 / p1 - 1) / n1 + (1 / p2 - 1) / n2), row)
    if row.test == "corrected_chi_square":
        pooled, inverse = (n1 * p1 + n2 * p2) / (n1 + n2), 1 / n1 + 1 / n2
        return passes((p2 - p1 - inverse / 2) / np.sqrt(pooled * (1 - pooled) * inverse), row)
    if row.test == "fisher":
        from scipy.stats import hypergeom

        (vaccine, control), back = np.unique(np.rint([p1 * n1, p2 * n2]).reshape(2, -1), axis=1, return_inverse=True)
        tails = hypergeom.cdf(vaccine, n1 + n2, vaccine + control, n1)
        return (tails <= row.alpha * (1 + 1e-9))[back.ravel()].reshape(p1.shape)
    # The restricted estimate, by bisection on the slope of the log likelihood.
    low, high = np.zeros_like(p1), np.full_like(p1, min(1, 1 / ratio))
    for _ in range(_HALVINGS):
        control = (low + high) / 2
        rising = n1 * (p1 - ratio * control) / (1 - ratio * control) + n2 * (p2 - control) / (1 - control) > 0
        low, high = np.where(rising, control, low), np.where(rising, high, control)
    variance = ratio * low * (1 - ratio * low) / n1 + ratio**2 * low * (1 - low) / n2
    if row.test == "miettinen_nurminen":
        variance *= (row.n_vaccine + row.n_control) / (row.n_vaccine + row.n_control - 1)
    return passes((ratio * p2 - p1) / np.sqrt(variance), row)


def risk_ratio_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    vaccine, control = binomial_cases(row, rng, trials)
    return risk_ratio_test(row, (vaccine / row.n_vaccine, control / row.n_control), (row.n_vaccine, row.n_control))


def rate_ratio_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    """Each subject's count is Poisson with a gamma frailty; the test takes the dispersion as known."""
    return significant(_rate_statistics([row], rng, trials)[0], row.alpha)


def _rate_statistics(looks: Sequence[Row], rng: np.random.Generator, trials: int) -> Floats:
    """A line for each look, whose subjects take in those of the look before."""
    row, k = looks[-1], looks[-1].dispersion
    if row.get("loss_rate"):
        return _rate_statistics_with_losses(looks, rng, trials)

    def episodes(subjects: float, rate: float) -> Floats:
        frailty = rng.gamma(subjects / k, k, trials) if k else np.full(trials, subjects)
        return poisson(frailty * rate * row.exposure, rng)

    def mean_counts(arm: str) -> Floats:
        sizes = np.array([look[f"n_{arm}"] for look in looks])
        added = [episodes(subjects, row[f"rate_{arm}"]) for subjects in np.diff(sizes, prepend=0)]
        return np.cumsum(added, axis=0) / sizes[:, None]

    return np.array([*map(_rate_statistic, looks, mean_counts("vaccine"), mean_counts("control"))])


def _rate_statistic(row: Row, m1: Floats, m2: Floats) -> Floats:
    """From each group's mean count."""
    k, ratio, n1, n2, observed = row.dispersion, 1 - row.ve_margin, row.n_vaccine, row.n_control, (m1, m2)
    if row.null_variance == "restricted":
        low, high = np.minimum(m1 / ratio, m2), np.maximum(m1 / ratio, m2)
        for _ in range(_HALVINGS):
            control = (low + high) / 2
            rising = (
                n1 * (m1 - ratio * control) / (1 + k * ratio * control) + n2 * (m2 - control) / (1 + k * control) > 0
            )
            low, high = np.where(rising, control, low), np.where(rising, high, control)
        m1, m2 = ratio * high, high
    variance = (1 / m1 + k) / n1 + (1 / m2 + k) / n2
    return np.log(ratio * observed[1] / observed[0]) / np.sqrt(variance)


def _rate_statistics_with_losses(looks: Sequence[Row], rng: np.random.Generator, trials: int) -> Floats:
    """Each subject is drawn, and counts until lost. The analysis is a regression with log time as its offset."""
    row = looks[-1]
    k, ratio = row.dispersion, 1 - row.ve_margin

    def group(subjects: float, rate: float, count: int) -> tuple[Floats, Floats]:
        shape = (count, int(subjects))
        times = np.minimum(rng.exponential(1 / row.loss_rate, shape), row.exposure)
        return poisson((rng.gamma(1 / k, k, shape) if k else 1) * rate * times, rng), times

    def fitted(counts: Floats, times: Floats) -> Floats:
        rate = np.zeros((len(counts), 1))
        for _ in range(_REWEIGHTINGS if k else 1):
            weights = 1 / (1 + k * rate * times)
            rate = (weights * counts).sum(axis=1, keepdims=True) / (weights * times).sum(axis=1, keepdims=True)
        return rate

    def statistic(look: Row, vaccine: tuple[Floats, Floats], control_group: tuple[Floats, Floats]) -> Floats:
        y1, t1 = (values[:, : int(look.n_vaccine)] for values in vaccine)
        y2, t2 = (values[:, : int(look.n_control)] for values in control_group)
        observed = rates = fitted(y1, t1), fitted(y2, t2)
        if row.null_variance == "restricted":
            control = fitted(np.hstack([y1, y2]), np.hstack([ratio * t1, t2]))
            rates = ratio * control, control
        variance = sum(1 / (mean / (1 + k * mean)).sum(axis=1) for mean in (rates[0] * t1, rates[1] * t2))
        return np.log(ratio * observed[1] / observed[0]).ravel() / np.sqrt(variance)

    def statistics(count: int) -> Floats:
        groups = group(row.n_vaccine, row.rate_vaccine, count), group(row.n_control, row.rate_control, count)
        return np.array([statistic(look, *groups) for look in looks])

    step = max(1, int(_SUBJECTS_AT_ONCE // (row.n_vaccine + row.n_control)))
    return np.hstack([statistics(min(step, trials - start)) for start in range(0, trials, step)])


def poisson(means: Floats, rng: np.random.Generator) -> Floats:
    """NumPy refuses means near 2^63; long before that a count is as good as its mean."""
    return np.where(means < 1e15, rng.poisson(np.minimum(means, 1e15)), means)
