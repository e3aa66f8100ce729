"""Holds what reports state to simulated studies, over many designs: `python benchmarks/trust.py [PROCEDURE...]`.

A design is warned if its report has a warning without the simulation check. No other may overstate its power by more
than 0.03, or have a type I error more than a third above the one stated; the exit code is 1 if one does. For an
interval, the power is the chance of meeting the target, and the type I error is the chance of missing the truth.
Takes about half an hour of processor time. `--share` runs only the first designs of each family, a random share.
"""

import argparse
import math
import random
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from measuring import print_table
from trust_designs import FAMILIES, Family

import vebatch
from vebatch.engine.check import simulate
from vebatch.engine.computation import _for_its_numbers
from vebatch.inputs import Row

POWER_GAP, ALPHA_RATIO = 0.03, 4 / 3
# A design that looks doubtful at first is judged on a longer simulation, so that the verdict is not Monte Carlo error.
TRIALS, MORE_TRIALS, MOST_TRIALS = 5_000, 100_000, 3_000_000
LARGEST = {"clusters_total": 600, "cases": 1_000}  # beyond which a design is passed over, as too slow to simulate
LEAST_POWER = 0.5
WITHOUT_A_NULL = {"power": "simulated_power", "chance_of_cases": "simulated_by_duration", "chance": "simulated_chance"}


class Verdict(NamedTuple):
    """Real power less stated, and real type I error over stated and over the level."""

    warned: bool
    power_gap: float = 0
    alpha_ratio: float = 0
    level_ratio: float = 0
    unconfirmed: bool = False

    @property
    def astray(self) -> bool:
        """By as much as a warning is meant for."""
        return self.power_gap < -0.02 or self.alpha_ratio > 1.2

    @property
    def only_above_level(self) -> bool:
        """The report states its real type I error, so it is not astray; but it is right to warn of that error."""
        return not self.astray and self.level_ratio > 1.2

    @property
    def false(self) -> bool:
        return not self.warned and (self.power_gap < -POWER_GAP or self.alpha_ratio > ALPHA_RATIO)


def studies(family: Family, seed: int) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Distinct designs that have a solution, and the warnings of each."""
    rng, seen = random.Random(zlib.crc32(f"{seed}{family.procedure}{family.name}".encode())), set()
    while True:
        design = {key: rng.choice(values) for key, values in family.design.items()}
        study = {"procedure": family.procedure, "solve_for": family.solve_for, "design": design}
        study |= rng.choice(family.sections)
        if str(study) in seen:
            continue
        seen.add(str(study))
        try:
            result = vebatch.solve(study)
        except vebatch.InputError:
            continue
        (row,) = result.frame.records()
        worth_running = result.solved[0] and (family.solve_for != "power" or row["power"] >= LEAST_POWER)
        if worth_running and all((row.get(key) or 0) <= most for key, most in LARGEST.items()):
            yield study, result.warnings


def split_among_subjects(row: Row, ve: float, trials: int) -> float:
    """exact_cases, with each case leaving its group. vebatch's own generator assumes a rare disease."""
    rng, vaccine = np.random.default_rng(1), np.zeros(trials)
    hazard_ratio = np.log1p(-row.p_control * (1 - ve)) / np.log1p(-row.p_control)
    for seen in range(row.cases):
        exposed = (row.n_vaccine - vaccine) * hazard_ratio
        vaccine += rng.random(trials) < exposed / (exposed + row.n_control - (seen - vaccine))
    return float(np.mean(vaccine <= row.success_at_most))


def measured(study: dict[str, Any], trials: int) -> tuple[Verdict, float]:
    """Also the relative Monte Carlo error of the type I error."""
    asked = vebatch.load(study | {"simulation": {"trials": trials, "seed": trials}})
    (record,) = simulate(_for_its_numbers(asked)).frame.records()  # Its warnings were settled once already.
    row = Row({key: value for key, value in record.items() if value is not None})
    if "simulated_coverage" in row:
        stated, real = (row.chance_met, 1 - row.confidence), (row.simulated_width_met, 1 - row.simulated_coverage)
    elif "simulated_alpha" not in row:
        claim = next(claim for claim in WITHOUT_A_NULL if WITHOUT_A_NULL[claim] in row)
        return Verdict(False, row[WITHOUT_A_NULL[claim]] - max(row[claim], row.get("power_exact", 0))), 0
    else:
        stated = max(row.power, row.get("power_exact", 0)), row.get("alpha_exact", row.get("alpha_attained", row.alpha))
        real = row.simulated_power, row.simulated_alpha
    if study["procedure"] == "exact_cases" and "p_control" in row:
        real = split_among_subjects(row, row.ve, trials), split_among_subjects(row, row.ve_margin, trials)
    alpha = max(stated[1], 1e-9)  # it is 0 where no split of so few cases can reject
    level_ratio = real[1] / row.get("alpha", alpha)
    return Verdict(False, real[0] - stated[0], real[1] / alpha, level_ratio), (alpha * trials) ** -0.5


def judged(study: dict[str, Any], warnings: list[str]) -> Verdict:
    verdict, error = measured(study, TRIALS)
    if warnings:
        return verdict._replace(warned=True, unconfirmed=all("unconfirmed" in warning for warning in warnings))
    if verdict.power_gap < -POWER_GAP + 0.012 or verdict.alpha_ratio > ALPHA_RATIO - 1.5 * error:
        # A tiny type I error takes more trials still, to be known to about 3%.
        verdict, _ = measured(study, int(np.clip(TRIALS * (error / 0.03) ** 2, MORE_TRIALS, MOST_TRIALS)))
    if verdict.false:
        print(f"FALSE: {verdict} {study}", file=sys.stderr)
    return verdict


def summary(name: str, verdicts: list[Verdict]) -> tuple[str, ...]:
    quiet = [verdict for verdict in verdicts if not verdict.warned] or [Verdict(False)]
    others = [verdict for verdict in verdicts if verdict.warned and not verdict.astray]
    return (
        name,
        f"{len(verdicts):,}",
        f"{sum(verdict.warned for verdict in verdicts):,}",
        f"{sum(verdict.warned and verdict.astray for verdict in verdicts):,}",
        f"{sum(verdict.only_above_level for verdict in others):,}",
        f"{sum(verdict.unconfirmed and not verdict.only_above_level for verdict in others):,}",
        f"{min(verdict.power_gap for verdict in quiet):+.3f}",
        f"{ratio:.2f}" if (ratio := max(verdict.alpha_ratio for verdict in quiet)) else "–",
        f"{sum(verdict.false for verdict in quiet)}",
    )


def swept(family: Family, seed: int, share: float) -> list[Verdict]:
    return [judged(*pair) for pair in islice(studies(family, seed), math.ceil(share * family.count))]


def main(chosen: list[str], seed: int, share: float, workers: int | None) -> int:
    families = [family for family in FAMILIES if not chosen or family.procedure in chosen]
    by_procedure: dict[str, list[Verdict]] = {}
    with ProcessPoolExecutor(workers) as pool:
        for family, verdicts in zip(families, pool.map(partial(swept, seed=seed, share=share), families), strict=True):
            by_procedure.setdefault(family.procedure, []).extend(verdicts)
    table = [summary(f"`{procedure}`", verdicts) for procedure, verdicts in by_procedure.items()]
    everything = [verdict for verdicts in by_procedure.values() for verdict in verdicts]
    header = (
        "procedure",
        "tried",
        "warned",
        "of those, astray",
        "not astray, but above the level",
        "neither, and unconfirmed",
        "worst unwarned power, real − stated",
        "worst type I error, real ÷ stated",
        "false",
    )
    print_table(header, [*table, summary("all", everything)])
    return int(any(verdict.false for verdict in everything))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("procedures", nargs="*")
    parser.add_argument("--seed", type=int, default=1, help="another seed draws other designs")
    parser.add_argument("--share", type=float, default=1, help="of the designs, from 0 to 1")
    parser.add_argument("--workers", type=int, help="processes; by default one for each core")
    options = parser.parse_args()
    sys.exit(main(options.procedures, options.seed, options.share, options.workers))
