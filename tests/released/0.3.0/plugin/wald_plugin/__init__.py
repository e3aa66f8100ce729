"""A procedure from outside vebatch: the unpooled Wald test of two attack rates, against any margin."""

import numpy as np

from vebatch.designs import RISKS, PowerDesign
from vebatch.stats import normal


class WaldRisks(PowerDesign):
    columns = ("target_power", "power", "n_vaccine", "n_control", "n_total", *RISKS.columns, "alpha")

    def power(self, d, vaccine, control):
        p1, p2, ratio = d.p_vaccine, d.p_control, 1 - d.ve_margin
        error = np.sqrt(p1 * (1 - p1) / vaccine + ratio**2 * p2 * (1 - p2) / control)
        return normal.cdf((ratio * p2 - p1) / error + normal.quantile(d.alpha))

    def rejects(self, row, rng, trials):
        n1, n2, ratio = int(row.n_vaccine), int(row.n_control), 1 - row.ve_margin
        p1 = rng.binomial(n1, row.p_vaccine, trials) / n1
        p2 = rng.binomial(n2, row.p_control, trials) / n2
        z = (p1 - ratio * p2) / np.sqrt(p1 * (1 - p1) / n1 + ratio**2 * p2 * (1 - p2) / n2)
        return z < normal.quantile(row.alpha)
