"""The standard normal distribution. SciPy loads on first use, so that validating a study never pays for it."""

from vebatch.stats.arrays import Floats, Numbers


def cdf(z: Numbers) -> Floats:
    """Phi(z), the chance of a value of at most `z`."""
    from scipy.special import ndtr

    return ndtr(z)


def quantile(probability: Numbers) -> Floats:
    """The z at which Phi(z) is `probability`."""
    from scipy.special import ndtri

    return ndtri(probability)


def critical_value(alpha: Numbers) -> Floats:
    """z(1 - alpha), computed without forming 1 - alpha."""
    return -quantile(alpha)
