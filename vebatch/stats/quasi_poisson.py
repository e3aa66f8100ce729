"""Quasi-Poisson regression with a log link: E(y) = t exp(x'b), Var(y) = phi E(y).

Subjects with the same x form a cell. Their sums of y and of t give the same b as they would one by one, so only the
dispersion needs the subjects themselves.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vebatch.stats import _quantiles
from vebatch.stats.arrays import Floats, Ints

MOST_ITERATIONS = 100
_DEPENDENT = 1e-9  # of a column's length, left once the columns before it are taken out
_NO_SCATTER = 1e-14


class NoFit(Exception):
    """The model has no estimates; the message says why, and completes "The regression was not fitted: "."""


@dataclass(frozen=True)
class Fit:
    """`freedom` is the subjects less the terms."""

    terms: Sequence[str]
    estimates: Floats
    covariance: Floats
    dispersion: float
    freedom: int

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def t(self) -> Floats:
        return self.estimates / self.errors

    @property
    def p(self) -> Floats:
        from scipy.special import stdtr

        return 2 * stdtr(self.freedom, -np.abs(self.t))

    def critical_value(self, confidence: Floats) -> Floats:
        return -_quantiles.student(self.freedom, (1 - confidence) / 2)

    def joint_p(self, terms: Ints) -> float:
        """Wald's F test that these coefficients are all 0."""
        from scipy.special import fdtrc

        correlation = (self.covariance / np.outer(self.errors, self.errors))[np.ix_(terms, terms)]
        statistic = self.t[terms] @ np.linalg.solve(correlation, self.t[terms]) / len(terms)
        return float(fdtrc(len(terms), self.freedom, statistic))


def fit(terms: Sequence[str], design: Floats, cells: Ints, y: Floats, time: Floats) -> Fit:
    """Fits the model to each subject's `y` and follow-up `time` (t). Raises `NoFit`.

    `design` has a row x for each cell and a column for each of `terms`, the first all ones. `cells` holds each
    subject's row.
    """
    freedom = len(y) - len(terms)
    if freedom < 1:
        raise NoFit(f"its {len(terms)} terms need more than {len(y)} subjects.")
    totals, times = np.bincount(cells, y), np.bincount(cells, time)
    if (term := _first_dependent(design)) is not None:
        raise NoFit(f"the term {terms[term]} is constant, or follows from the terms before it. Remove a covariate.")
    # Where the positive scores alone determine every term, the likelihood has a finite maximum.
    if (term := _first_dependent(design[totals > 0])) is not None:
        raise NoFit(
            f"the cases are too few or too alike to determine the term {terms[term]}, so its estimate may be infinite "
            "(separation). Remove a covariate, or merge levels."
        )
    # Orthogonal columns, and scores of mean 1, make convergence independent of every unit.
    basis, triangle = np.linalg.qr(design)
    size, rate = np.sqrt(len(design)), totals.sum() / times.sum()
    turned = _maximise(basis * size, totals / totals.mean(), np.log(times / times.mean()))
    back = np.linalg.inv(triangle)
    estimates = back @ turned * size
    estimates[0] += np.log(rate)

    rates = rate * np.exp(basis @ turned * size)
    means = rates[cells] * time
    dispersion = float(np.sum((y - means) ** 2 / means) / freedom)
    if not dispersion > _NO_SCATTER * y.mean():
        raise NoFit("the scores do not vary round the model, so it has no standard errors.")
    information = basis.T @ (basis * (rates * times)[:, None])
    return Fit(terms, estimates, dispersion * back @ np.linalg.inv(information) @ back.T, dispersion, freedom)


def _first_dependent(design: Floats) -> int | None:
    left = np.zeros(design.shape[1])
    if len(design):
        left[: min(design.shape)] = np.abs(np.diag(np.linalg.qr(design, mode="r")))
    dependent = left <= _DEPENDENT * np.linalg.norm(design, axis=0)
    return int(dependent.argmax()) if dependent.any() else None


def _maximise(design: Floats, y: Floats, offset: Floats) -> Floats:
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    failure = NoFit(
        f"it did not converge in {MOST_ITERATIONS} iterations. Look for extreme values of a covariate or of follow-up."
    )
    # statsmodels warns of a perfect fit whenever there are as many terms as cells, which is in order here.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            model = GLM(y, design, Poisson(), offset=offset, hasconst=True)
            fitted = model.fit(maxiter=MOST_ITERATIONS, tol_criterion="params", atol=1e-9, rtol=1e-9, wls_method="qr")
        except (ValueError, np.linalg.LinAlgError):
            raise failure from None
        means = np.exp(design @ fitted.params + offset)
    if not (fitted.converged and np.all(np.isfinite(means) & (means > 0))):
        raise failure
    return np.asarray(fitted.params)
