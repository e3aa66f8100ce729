"""Power of tests on the burden-of-illness score (Callegaro, Curran and Matthews 2020).

`vaccine` and `control` are each a `Group`. Here `alpha` is the level over all `sides` of the test, which are 1 or 2.
"""

from typing import NamedTuple

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats


class Group(NamedTuple):
    """`risk` is the chance of being a case; `mean` and `sd` are those of a case's score."""

    size: Floats
    risk: Floats
    mean: Floats
    sd: Floats

    @property
    def burden(self) -> Floats:
        """The mean score of all subjects, p mu."""
        return self.risk * self.mean

    @property
    def variance(self) -> Floats:
        """The variance of that mean, p (sigma^2 + (1 - p) mu^2) / N (section 2)."""
        return self.risk * (self.sd**2 + (1 - self.risk) * self.mean**2) / self.size


def ratio_power(vaccine: Group, control: Group, alpha: Floats, sides: int) -> Floats:
    """Power of the test of the log ratio of burdens after a fixed time (section 3)."""
    error = np.sqrt(vaccine.variance / vaccine.burden**2 + control.variance / control.burden**2)
    return _power(np.log(control.burden / vaccine.burden), error, error, alpha, sides)


def difference_power(vaccine: Group, control: Group, alpha: Floats, sides: int) -> Floats:
    """Power of Chang, Guess and Heyse's test of the difference (section 2), whose null variance pools p and mu."""
    cases = vaccine.size * vaccine.risk + control.size * control.risk
    pooled = {
        "risk": cases / (vaccine.size + control.size),
        "mean": (vaccine.size * vaccine.burden + control.size * control.burden) / cases,
    }
    null_error = np.sqrt(vaccine._replace(**pooled).variance + control._replace(**pooled).variance)
    return _power(
        control.burden - vaccine.burden, null_error, np.sqrt(vaccine.variance + control.variance), alpha, sides
    )


def events_power(vaccine: Group, control: Group, burden_ratio: Floats, alpha: Floats, sides: int) -> Floats:
    """Power of the log-ratio test at a fixed number of cases (appendix A).

    Here each group's `size` is the trial's number of cases n, and its `risk` is its share of them, pi.

    `burden_ratio` is the vaccine group's mean score over the control group's, among all subjects.
    """
    variance = vaccine.variance / vaccine.burden**2 + control.variance / control.burden**2 + 2 / vaccine.size
    return _power(-np.log(burden_ratio), np.sqrt(variance), np.sqrt(variance), alpha, sides)


def events_difference_power(
    vaccine: Group, control: Group, controls_per_vaccinee: float, alpha: Floats, sides: int
) -> Floats:
    """Power of the test of the difference at a fixed number of cases, from the moments in appendix A.

    Groups are as in `events_power`. Under the null the cases split as the subjects do, and share one mean score.
    """

    def error(vaccine: Group, control: Group) -> Floats:
        covariance = -vaccine.burden * control.burden / vaccine.size
        return np.sqrt(
            vaccine.variance + control.variance / controls_per_vaccinee**2 - 2 * covariance / controls_per_vaccinee
        )

    share, mean = np.full_like(vaccine.risk, 1 / (1 + controls_per_vaccinee)), vaccine.burden + control.burden
    null_error = error(vaccine._replace(risk=share, mean=mean), control._replace(risk=1 - share, mean=mean))
    return _power(
        control.burden / controls_per_vaccinee - vaccine.burden, null_error, error(vaccine, control), alpha, sides
    )


def _power(benefit: Floats, null_error: Floats, error: Floats, alpha: Floats, sides: int) -> Floats:
    """Two-sided, only the tail on the side of the effect counts, as in the paper."""
    effect = np.abs(benefit) if sides == 2 else benefit
    return normal.cdf((effect - normal.critical_value(alpha / sides) * null_error) / error)
