"""The rank Chop-Lump test of Follmann, Fay and Proschan (2009), as section 2.1 of Callegaro et al. (2020) gives it.

Zeros (the non-cases) are chopped from both arms in proportion until one arm has none. T is the standardised rank sum
of the vaccine arm among the subjects kept. Every permutation of the arms' labels is chopped afresh, so

    p = sum over m of  P(m of the cases are vaccinees) P(T <= observed T | m),

the first factor being hypergeometric. It is small where the vaccine is better. How unequal arms are rounded, and the
variance in the approximation, are the conventions of Fay's R package choplump 1.1.2.

Ranks here are mid-ranks among the cases, less their mean. A case always ranks above a non-case, whatever its score.

`vaccine` and `control` are the scores of each arm's cases; `n_vaccine` and `n_control` count all its subjects.
"""

from dataclasses import dataclass

import numpy as np

from vebatch.stats import normal
from vebatch.stats.arrays import Floats, Ints, Numbers

# Of both arms together. The exact test's time grows as the fourth power of the cases, whatever the number of subjects.
MOST_CASES_FOR_EXACT = 100

# Values of T closer than this are equal but for rounding.
_SAME_STATISTIC = 1e-10
_TERMS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Ranks:
    """All that the test needs to know of the scores; one element for each trial."""

    cases_vaccine: Ints
    cases_control: Ints
    vaccine_sum: Floats
    sum_of_squares: Floats  # over the cases of both arms


def rank_cases(vaccine: Floats, cases_vaccine: Ints, control: Floats, cases_control: Ints) -> Ranks:
    """Rank each trial's cases. An arm's finite scores lie end to end, trial after trial; its `cases` say how many."""
    cases = cases_vaccine + cases_control
    position = np.arange(cases.max(initial=0))
    is_vaccinee = position < cases_vaccine[:, None]
    is_case = position < cases[:, None]
    # Infinity pads the shorter trials and stays at their end.
    scores = np.full(is_case.shape, np.inf)
    scores[is_vaccinee] = vaccine
    scores[is_case & ~is_vaccinee] = control

    from_vaccine = np.argsort(scores, axis=1) < cases_vaccine[:, None]
    scores.sort(axis=1)
    ranks = _mid_ranks(scores) * is_case
    return Ranks(
        cases_vaccine,
        cases_control,
        vaccine_sum=np.einsum("ij,ij->i", ranks, from_vaccine),
        sum_of_squares=np.einsum("ij,ij->i", ranks, ranks),
    )


def p_value(vaccine: Floats, n_vaccine: int, control: Floats, n_control: int) -> tuple[float, bool]:
    """One trial's p-value from its cases' scores, and whether it is exact. NaN if neither arm has a case."""
    if 0 < len(vaccine) + len(control) <= MOST_CASES_FOR_EXACT:
        return exact_p_value(vaccine, n_vaccine, control, n_control), True
    ranks = rank_cases(vaccine, np.array([len(vaccine)]), control, np.array([len(control)]))
    return float(approximate_p_values(ranks, n_vaccine, n_control)[0]), False


def exact_p_value(vaccine: Floats, n_vaccine: int, control: Floats, n_control: int) -> float:
    """The permutation p-value from the scores of the cases, of which there must be at least one."""
    scores = np.concatenate([vaccine, control])
    cases = len(scores)
    order = np.argsort(scores)
    ranks = _mid_ranks(scores[None, order])[0]
    squares = float(ranks @ ranks)
    observed = _chop(np.array([len(vaccine)]), cases, n_vaccine, n_control).statistic(
        ranks[order < len(vaccine)].sum(), squares
    )

    splits, chances = _splits(cases, n_vaccine, n_control, reach=cases)
    # Twice a mid-rank, counted from 1, is a whole number.
    subsets = _count_subsets(np.rint(2 * ranks + cases + 1).astype(np.int64))[splits]
    rank_sums = (np.arange(subsets.shape[1]) - splits[:, None] * (cases + 1)) / 2
    statistics = _chop(splits[:, None], cases, n_vaccine, n_control).statistic(rank_sums, squares)
    as_extreme = subsets.sum(axis=1, where=statistics <= observed + _SAME_STATISTIC)
    return min(1.0, float(chances @ (as_extreme / subsets.sum(axis=1))))


def approximate_p_values(ranks: Ranks, n_vaccine: int, n_control: int, error: float = 1e-300) -> Floats:
    """Each trial's p-value, with the vaccine cases' rank sum taken as normal given m. NaN for a trial without a case.

    The least likely values of m, with a chance of at most `error` in all, are left out of the sum.
    """
    p_values = np.full(len(ranks.vaccine_sum), np.nan)
    totals = ranks.cases_vaccine + ranks.cases_control
    for cases in np.unique(totals[totals > 0]).tolist():
        # Hoeffding's bound: P(|m - E m| >= reach) <= 2 exp(-2 reach^2 / cases).
        reach = np.sqrt(cases * (np.log(2) - np.log(error)) / 2)
        splits, chances = _splits(cases, n_vaccine, n_control, reach)
        permuted = _chop(splits, cases, n_vaccine, n_control)
        alike = np.flatnonzero(totals == cases)
        step = max(1, _TERMS_AT_ONCE // len(splits))
        for start in range(0, len(alike), step):
            trials = alike[start : start + step]
            squares = ranks.sum_of_squares[trials, None]
            chopped = _chop(ranks.cases_vaccine[trials, None], cases, n_vaccine, n_control)
            observed = chopped.statistic(ranks.vaccine_sum[trials, None], squares)
            p_values[trials] = permuted.chance_at_most(observed, squares) @ chances
    return np.minimum(p_values, 1.0)


@dataclass(frozen=True)
class _Chopped:
    """What the zeros kept add to T = (vaccine cases' rank sum + shift) / sqrt(balance (cases' squares + squares))."""

    shift: Floats
    squares: Floats
    balance: Floats

    def deviation(self, case_squares: Numbers) -> Floats:
        variance = self.balance * (case_squares + self.squares)
        # Where all who are kept tie, the numerator is 0 as well, and T is taken as 0.
        return np.sqrt(np.where(variance > 0, variance, 1.0))

    def statistic(self, rank_sum: Numbers, case_squares: Numbers) -> Floats:
        return (rank_sum + self.shift) / self.deviation(case_squares)

    def chance_at_most(self, statistic: Floats, case_squares: Floats) -> Floats:
        """P(T <= statistic | m) for a rank sum that is normal with mean 0 and variance balance x cases' squares."""
        largest_sum = statistic * self.deviation(case_squares) - self.shift
        varies = case_squares > 0
        chance = normal.cdf(largest_sum / np.sqrt(self.balance * np.where(varies, case_squares, 1.0)))
        if varies.all():
            return chance
        # Where all cases tie, m alone fixes T.
        return np.where(varies, chance, self.statistic(0.0, 0.0) <= statistic + _SAME_STATISTIC)


def _chop(cases_vaccine: Ints, cases: int, n_vaccine: int, n_control: int) -> _Chopped:
    """The arm with the higher attack rate keeps only its cases; the other keeps as large a share, rounded up.

    Among the N kept, of whom K are zeros, a zero ranks N / 2 below the mean case and the mean rank is -K / 2.
    """
    cases_control = cases - cases_vaccine
    kept_vaccine = np.maximum(cases_vaccine, -(-cases_control * n_vaccine // n_control)).astype(np.float64)
    kept_control = np.maximum(cases_control, -(-cases_vaccine * n_control // n_vaccine)).astype(np.float64)
    kept = kept_vaccine + kept_control
    zeros = kept - cases
    return _Chopped(
        shift=(kept_vaccine * zeros - (kept_vaccine - cases_vaccine) * kept) / 2,
        squares=zeros * cases * kept / 4,
        balance=kept_vaccine * kept_control / (kept * (kept - 1)),
    )


def _splits(cases: int, n_vaccine: int, n_control: int, reach: float) -> tuple[Ints, Floats]:
    """The possible numbers m of vaccine cases within `reach` of their mean, and their hypergeometric chances."""
    mean = cases * n_vaccine / (n_vaccine + n_control)
    splits = np.arange(max(0, cases - n_control, int(mean - reach)), min(cases, n_vaccine, int(mean + reach) + 1) + 1)
    # P(m + 1) / P(m), which keeps its digits in arms of any size; differences of log-factorials do not.
    m = splits[:-1].astype(np.float64)
    ratios = (n_vaccine - m) * (cases - m) / ((m + 1) * (n_control - cases + m + 1))
    logs = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    chances = np.exp(logs - logs.max())
    return splits, chances / chances.sum()


def _mid_ranks(ordered: Floats) -> Floats:
    """Mid-ranks, less their mean, of the finite values in each ascending row."""
    width = ordered.shape[1]
    position = np.arange(width, dtype=np.float64)
    finite = np.isfinite(ordered)
    middle = (np.count_nonzero(finite, axis=1, keepdims=True) - 1) / 2
    repeats = (ordered[:, 1:] == ordered[:, :-1]) & finite[:, 1:]
    if not repeats.any():
        return position - middle
    first = np.maximum.accumulate(np.where(np.pad(repeats, ((0, 0), (1, 0))), 0, position), axis=1)
    last = np.minimum.accumulate(np.where(np.pad(repeats, ((0, 0), (0, 1))), width, position)[:, ::-1], axis=1)
    return (first + last[:, ::-1]) / 2 - middle


def _count_subsets(values: Ints) -> Floats:
    """Element [m, s] is the number of ways to choose m of the positive `values` so that they add up to s."""
    counts = np.zeros((len(values) + 1, values.sum() + 1))
    counts[0, 0] = 1
    reached = 1
    for taken, value in enumerate(values.tolist(), start=1):
        counts[1 : taken + 1, value : value + reached] += counts[:taken, :reached].copy()
        reached += value
    return counts
