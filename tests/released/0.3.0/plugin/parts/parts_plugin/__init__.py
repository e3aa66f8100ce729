"""Three z-tests without an efficacy. Each gives a formula and a generator, and takes the rest from its parts."""

import numpy as np

from vebatch.designs import Difference, OneSizeDesign, PowerDesign, Ratio, Threshold
from vebatch.stats import normal

COLUMNS = ("target_power", "power", "n_vaccine", "n_control", "n_total", "alpha")


def passing(d, gain, error):
    return (gain if d.get("better") != "lower" else -gain) / error + normal.quantile(d.alpha)


class Titres(PowerDesign):
    effect = Ratio("gmt_ratio", "ratio_margin", "titre ratio")
    columns = (*COLUMNS, *effect.columns)

    def power(self, d, vaccine, control):
        return normal.cdf(passing(d, np.log(d.gmt_ratio / d.ratio_margin), np.sqrt(1 / vaccine + 1 / control)))

    def rejects(self, row, rng, trials):
        error = np.sqrt(1 / row.n_vaccine + 1 / row.n_control)
        return passing(row, rng.normal(np.log(row.gmt_ratio), error, trials) - np.log(row.ratio_margin), error) > 0


class Responses(PowerDesign):
    effect = Difference()
    columns = (*COLUMNS, *effect.columns)

    def power(self, d, vaccine, control):
        error = np.sqrt(d.p_vaccine * (1 - d.p_vaccine) / vaccine + d.p_control * (1 - d.p_control) / control)
        return normal.cdf(passing(d, d.difference - d.difference_margin, error))

    def rejects(self, row, rng, trials):
        n1, n2 = int(row.n_vaccine), int(row.n_control)
        p1, p2 = rng.binomial(n1, row.p_vaccine, trials) / n1, rng.binomial(n2, row.p_control, trials) / n2
        return passing(row, p1 - p2 - row.difference_margin, np.sqrt(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)) > 0


class OneGroup(OneSizeDesign):
    effect = Threshold()
    columns = (*COLUMNS, *effect.columns)

    def power_of(self, d, size):
        return normal.cdf(passing(d, np.arcsin(d.p_vaccine**0.5) - np.arcsin(d.p_threshold**0.5), 0.5 / size**0.5))

    def rejects(self, row, rng, trials):
        share = rng.binomial(int(row.n_vaccine), row.p_vaccine, trials) / row.n_vaccine
        return passing(row, np.arcsin(share**0.5) - np.arcsin(row.p_threshold**0.5), 0.5 / row.n_vaccine**0.5) > 0
