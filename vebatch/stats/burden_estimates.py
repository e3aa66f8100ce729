"""Three efficacies from a trial's scores, with delta-method limits (Callegaro et al. 2020, sections 2, 5.4.1 and 7).

An arm has N subjects, followed for a mean time a, of whom n are cases; p = n / N. The cases' scores have mean x and
sample variance s^2, and S = p x. Follow-up is taken as fixed, as in the paper.
"""

import math
from dataclasses import dataclass

import numpy as np

from vebatch.stats import burden_tests, normal
from vebatch.stats.arrays import Floats


@dataclass(frozen=True)
class Arm:
    """`scores` are those of the cases alone; `time` is the follow-up of all subjects together."""

    subjects: int
    time: float
    scores: Floats

    @property
    def cases(self) -> int:
        return len(self.scores)

    @property
    def total(self) -> float:
        return float(self.scores.sum())

    @property
    def counted(self) -> "Arm":
        """With every case scoring 1, so that its burden is its incidence."""
        return Arm(self.subjects, self.time, np.ones(self.cases))

    @property
    def count_variance(self) -> float:
        """Var(log p) = (1 - p) / n."""
        return quotient(1 - quotient(self.cases, self.subjects), self.cases)

    @property
    def score_variance(self) -> float:
        """Var(log x) = s^2 / (n x^2). A single case has no spread to add."""
        spread = float(self.scores.var(ddof=1)) if self.cases > 1 else 0.0
        return quotient(spread * self.cases, self.total**2)


@dataclass(frozen=True)
class Ratio:
    """Vaccine over control, and the variance of its logarithm. Either is NaN where it is undefined."""

    value: float
    log_variance: float

    @property
    def efficacy(self) -> float:
        return 1 - self.value

    @property
    def log_error(self) -> float:
        """NaN for a variance of 0, which would claim certainty."""
        return math.sqrt(self.log_variance) if self.log_variance > 0 else math.nan

    @property
    def p_value(self) -> float:
        """One-sided, small where the vaccine is better: Phi(log RR / se). It agrees with the log-scale limits."""
        return float(normal.cdf(np.array(math.log(self.value) / self.log_error))) if self.value > 0 else math.nan

    def times(self, other: "Ratio") -> "Ratio":
        """The product of two independent ratios."""
        return Ratio(self.value * other.value, self.log_variance + other.log_variance)

    def limits(self, confidence: Floats, scale: str) -> tuple[Floats, Floats]:
        """On the scale "ve", VE -+ z RR se, capped at 1; on the scale "log", 1 - RR exp(+- z se)."""
        z = normal.critical_value((1 - confidence) / 2)
        if scale == "log":
            return self.log_limits(z)
        reach = z * self.value * self.log_error
        return self.efficacy - reach, np.minimum(self.efficacy + reach, 1.0)

    def log_limits(self, critical: Floats) -> tuple[Floats, Floats]:
        reach = critical * self.log_error
        return 1 - self.value * np.exp(reach), 1 - self.value * np.exp(-reach)


def burden(vaccine: Arm, control: Arm) -> Ratio:
    """RR = (S_V / a_V) / (S_C / a_C), and Var(log RR) = sum over the arms of (s^2 / x^2 + 1 - p) / n."""
    ratio = quotient(quotient(vaccine.total, vaccine.time), quotient(control.total, control.time))
    return Ratio(ratio, sum(arm.count_variance + arm.score_variance for arm in (vaccine, control)))


def incidence(vaccine: Arm, control: Arm) -> Ratio:
    """RR = (p_V / a_V) / (p_C / a_C), so that the burden's ratio is this times the severity's."""
    ratio = quotient(quotient(vaccine.cases, vaccine.time), quotient(control.cases, control.time))
    return Ratio(ratio, vaccine.count_variance + control.count_variance)


def severity(vaccine: Arm, control: Arm) -> Ratio:
    """RR = x_V / x_C. One minus it is VE_onTOP = (VE_BOI - VE) / (1 - VE). Its variance needs two cases an arm."""
    ratio = quotient(quotient(vaccine.total, vaccine.cases), quotient(control.total, control.cases))
    enough = min(vaccine.cases, control.cases) > 1
    return Ratio(ratio, vaccine.score_variance + control.score_variance if enough else math.nan)


def six_tests(vaccine: Arm, control: Arm) -> burden_tests.Analysis:
    """The p-values of `burden_tests` for a trial with these two arms."""
    return burden_tests.analyse_cases(vaccine.scores, vaccine.subjects, control.scores, control.subjects)


def quotient(numerator: float, denominator: float) -> float:
    """numerator / denominator, or NaN unless the denominator is above 0."""
    return numerator / denominator if denominator > 0 else math.nan
