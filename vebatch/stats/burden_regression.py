"""Efficacy against burden of illness, adjusted for baseline covariates (Callegaro et al. 2020, section 4).

    E(S) = t exp(alpha + G beta_G + Z beta_Z + G Z beta_GZ)

with the last term only for covariates that interact with treatment.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vebatch.stats import quasi_poisson
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.burden_estimates import Ratio
from vebatch.stats.quasi_poisson import Fit, NoFit

MOST_TERMS = 250
MOST_ELEMENTS = 20_000_000  # of the design matrix, which has a row for each distinct set of covariate values
_OWN_TERMS = ("intercept", "vaccine")


@dataclass(frozen=True)
class Covariate:
    """`values` are NaN where missing. With `levels` it is categorical, and they and `reference` are indices."""

    name: str
    values: Floats
    levels: Sequence[str] = ()
    reference: int = 0
    interacts: bool = False

    def take(self, which: Bools | Ints) -> "Covariate":
        return replace(self, values=self.values[which])

    @property
    def present(self) -> list[int]:
        return np.unique(self.values).astype(np.int64).tolist() if self.levels else []

    def columns(self) -> Iterator[tuple[str, Floats | Bools]]:
        if not self.levels:
            yield f"{self.name} (covariate)" if self.name in _OWN_TERMS else self.name, self.values
        for level in self.present:
            if level != self.reference:
                yield f"{self.name}[{self.levels[level]}]", self.values == level


@dataclass(frozen=True)
class Subgroup:
    covariate: str
    level: str
    subjects: int
    ratio: Ratio


@dataclass(frozen=True)
class Regression:
    """`subgroups` are the levels of the categorical covariates that interact; `p_interaction` is NaN if none does."""

    fit: Fit
    ratio: Ratio
    subgroups: Sequence[Subgroup]
    p_interaction: float


def regress(scores: Floats, time: Floats, vaccinated: Bools, covariates: Sequence[Covariate]) -> Regression:
    """Fits the model to subjects with no missing value. Raises `NoFit`.

    Each array has a value for each subject: `scores` is S, `time` the follow-up t, `vaccinated` G and `covariates` Z.
    """
    _require_cases(scores > 0, vaccinated, covariates)
    cells, examples = _cells(vaccinated, covariates)
    covariates = [covariate.take(examples) for covariate in covariates]
    main = [column for covariate in covariates for column in covariate.columns()]
    crossed = [column for covariate in covariates if covariate.interacts for column in covariate.columns()]
    terms = [*_OWN_TERMS, *(name for name, _ in main), *(f"vaccine:{name}" for name, _ in crossed)]
    if len(terms) > MOST_TERMS or len(terms) * len(examples) > MOST_ELEMENTS:
        most = min(MOST_TERMS, MOST_ELEMENTS // len(examples))
        raise NoFit(f"it has {len(terms)} terms, and the limit for these data is {most}. Remove a covariate.")

    def design(group: Floats) -> Floats:
        return np.column_stack([np.ones(len(group)), group, *(z for _, z in main), *(group * z for _, z in crossed)])

    fit = quasi_poisson.fit(terms, design(vaccinated[examples].astype(np.float64)), cells, scores, time)
    treated, untreated = design(np.ones(len(examples))), design(np.zeros(len(examples)))
    times, sizes = np.bincount(cells, time).astype(np.float64), np.bincount(cells)
    subgroups = []
    for covariate in covariates:
        for level in covariate.present if covariate.interacts else ():
            own = covariate.values == level
            ratio = standardised_ratio(fit, treated[own], untreated[own], times[own])
            subgroups.append(Subgroup(covariate.name, covariate.levels[level], int(sizes[own].sum()), ratio))
    p_interaction = fit.joint_p(np.arange(len(terms) - len(crossed), len(terms))) if crossed else np.nan
    return Regression(fit, standardised_ratio(fit, treated, untreated, times), subgroups, p_interaction)


def standardised_ratio(fit: Fit, treated: Floats, untreated: Floats, times: Floats) -> Ratio:
    """The burden predicted were all these subjects vaccinated, over that were none, with its delta-method variance.

    Without an interaction it is exp(beta_G), and the variance of its logarithm is that of beta_G.

    `treated` and `untreated` are the design matrix with G at 1 and at 0; `times` is the follow-up in each of its rows.
    """
    with_vaccine, without = (times * np.exp(design @ fit.estimates) for design in (treated, untreated))
    gradient = with_vaccine @ treated / with_vaccine.sum() - without @ untreated / without.sum()
    return Ratio(float(with_vaccine.sum() / without.sum()), float(gradient @ fit.covariance @ gradient))


def _cells(vaccinated: Bools, covariates: Sequence[Covariate]) -> tuple[Ints, Ints]:
    """Each subject's cell, and one subject of each cell."""
    _, examples, cells = np.unique(vaccinated, return_index=True, return_inverse=True)
    for covariate in covariates:
        values, codes = np.unique(covariate.values, return_inverse=True)
        _, examples, cells = np.unique(cells * len(values) + codes, return_index=True, return_inverse=True)
    return cells, examples


def _require_cases(positive: Bools, vaccinated: Bools, covariates: Sequence[Covariate]) -> None:
    """Names the usual causes of an infinite estimate."""
    if not len(positive):
        raise NoFit("no subject has both a score and every covariate.")
    arms = {"vaccine": vaccinated, "control": ~vaccinated}
    for arm, members in arms.items():
        if not positive[members].any():
            raise NoFit(f"no subject of the {arm} group scores above 0, so the treatment term has no finite estimate.")
    for covariate in covariates:
        present = covariate.present
        if covariate.levels and covariate.reference not in present:
            level = covariate.levels[covariate.reference]
            raise NoFit(f"no subject in it has {level}, the reference level of {covariate.name}. Choose another.")
        if len(present) == 1:
            raise NoFit(f"every subject in it has the same {covariate.name}. Remove that covariate.")
        parts = {f" in the {arm} group": positive & members for arm, members in arms.items()}
        for within, cases in (parts if covariate.interacts else {"": positive}).items():
            if empty := sorted(set(present) - set(covariate.take(cases).present)):
                raise NoFit(
                    f"no subject{within} with {covariate.name} {covariate.levels[empty[0]]} scores above 0, so a term "
                    "has no finite estimate (separation). Merge that level with another, or simplify the model."
                )
