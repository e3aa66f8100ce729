"""Equivalence of the geometric mean titres of every pair of several lots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vebatch.designs import FALSE_CLAIM, EqualGroups, Finding, Inputs, Ladder, OneSizeDesign, Ratio, Row, rounded_down
from vebatch.display import number
from vebatch.procedures.immunogenicity._titres import SD_KEYS, natural_sd
from vebatch.simulation import scores, titres
from vebatch.stats import equivalence, normal
from vebatch.stats.arrays import Bools, Floats


@dataclass(frozen=True)
class _Spread(Ratio):
    """The highest lot's GMT over the lowest's."""

    def higher_wins(self, d: Inputs | Row) -> bool:
        return False

    def short_of_margin(self, d: Inputs, consequence: str) -> Finding:
        return Finding(
            d.lot_spread >= d.fold_margin,
            "Two of lots.gmt_ratios differ {lot_spread:g}-fold, which is not within fold_margin {fold_margin:g}, so "
            f"{consequence}. Assume closer lots, or widen the margin.",
            "lots.gmt_ratios",
            doubt=FALSE_CLAIM,
        )


class LotConsistency(OneSizeDesign):
    effect = _Spread("lot_spread", "fold_margin", "ratio of the highest lot to the lowest")
    groups = EqualGroups("per_lot", lambda d: len(d.lots["gmt_ratios"]))
    columns = (
        *("target_power", "power", "power_ceiling", "n_per_lot", "n_total"),
        *("fold_margin", *SD_KEYS, "between_lot_share", "alpha"),
    )

    def is_exact(self, d: Inputs | Row) -> bool:
        return True

    def derive(self, d: Inputs) -> dict[str, Floats]:
        ratios = d.lots["gmt_ratios"]
        # Rounded, so that 1.2 over 0.8 is not inside a margin of 1.5.
        spread = d.get("lot_spread", np.full(len(d), round(max(ratios) / min(ratios), 14)))
        return natural_sd(d) | {"lot_spread": spread}

    def power_of(self, d: Inputs, size: Floats) -> Floats:
        within, between = d.sd_ln * np.sqrt(1 - d.between_lot_share), d.sd_ln * np.sqrt(d.between_lot_share)
        return equivalence.all_pairs(_log_means(d), np.log(d.fold_margin), within, between, size, d.alpha)

    def guess(self, d: Inputs, ladder: Ladder) -> Floats:
        z = normal.critical_value(d.alpha) + normal.critical_value((1 - d.target_power) / 3)
        return 2 * (z * d.sd_ln / np.log(d.fold_margin / d.lot_spread)) ** 2

    def search(self, d: Inputs, ladder: Ladder) -> tuple[Floats, list[Finding]]:
        step, failures = super().search(d, ladder)
        ceiling = _ceiling(d)
        capped = Finding(
            np.isnan(step) & (ceiling <= d.target_power),
            "Variation between lots caps the power at {ceiling:.4f}, however many subjects there are, so "
            "{target_power:g} is out of reach. Check between_lot_share {between_lot_share:g}, or widen the margin.",
            "between_lot_share",
            {"ceiling": rounded_down(ceiling)},
        )
        return step, [capped, *failures]

    def measures(self, d: Inputs, first: Floats, second: Floats) -> dict[str, Floats]:
        varying = {"power_ceiling": _ceiling(d)} if d.between_lot_share.any() else {}
        ratios = " : ".join(number(ratio, 15) for ratio in d.lots["gmt_ratios"])
        return super().measures(d, first, second) | varying | {"true_ratios": np.full(len(d), ratios, dtype=object)}

    def claim_is_true(self, d: Inputs, design: Row) -> Floats:
        return np.where(d.between_lot_share > 0, _ceiling(d), super().claim_is_true(d, design))

    def observe(self, row: Row, drawn: Sequence[Floats]) -> Floats | None:
        return None if row.between_lot_share else scores.moments(drawn)

    def rejects_observed(self, row: Row, observed: Floats) -> Bools:
        lots, (logs,) = scores.samples_of(observed), _log_means(Row(row, lot_spread=np.array([row.lot_spread])))
        means = [log + row.sd_ln * lot.mean for log, lot in zip(logs, lots, strict=True)]
        return titres.lot_test(row, means, lots, row.sd_ln)

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        between = row.sd_ln * math.sqrt(row.between_lot_share)
        return titres.lot_trials(row, row.lots["gmt_ratios"], between, rng, trials)

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        """A false claim is likeliest with two lots a margin apart and the rest midway."""
        null = [1, row.fold_margin, *[math.sqrt(row.fold_margin)] * (len(row.lots["gmt_ratios"]) - 2)]
        return {
            "simulated_power": self.rejects(row, rng, trials),
            "simulated_alpha": titres.lot_trials(row, null, 0, rng, trials),
        }

    def draws(self, row: Row) -> float:
        return 2 * row.n_total


def _log_means(d: Inputs | Row) -> Floats:
    """The lots' pattern, stretched to `lot_spread`, which a plot may vary. Equal lots part evenly."""
    logs = np.log(d.lots["gmt_ratios"])
    pattern = (logs - logs.min()) / np.ptp(logs) if np.ptp(logs) else np.linspace(0, 1, len(logs))
    return np.log(d.lot_spread)[:, None] * pattern


def _ceiling(d: Inputs) -> Floats:
    """The chance that the lots' true means are within the margin; NaN where they do not vary."""
    between = np.where(d.between_lot_share > 0, d.sd_ln * np.sqrt(d.between_lot_share), np.nan)[:, None]
    return equivalence.range_within(_log_means(d) / between, np.log(d.fold_margin)[:, None] / between)[:, 0]
