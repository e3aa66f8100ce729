"""CPU time and memory of sizing whole trials, beside the 20-serotype example. Exits with 1 if a goal is missed."""

import sys

from immunogenicity import EXAMPLES, cpu
from measuring import print_table, solving

import vebatch

LOTS = ["lot A", "lot B", "lot C"]
MEGABYTES = 500


def in_sequence(correlation: float) -> dict:
    """Four arms: the lots on 10 serotypes, then 20 response rates, then 20 titres in a subset."""
    rates = {f"type {number}": {"p_control": 0.75 + number / 100} for number in range(20)}
    spreads = {f"type {number}": {"sd_ln": 0.8 + number / 50} for number in range(20)}
    lots = {"lots": LOTS, "design": {"fold_margin": 2}, "each": dict(list(spreads.items())[:10])}
    responses = {"vaccine": LOTS, "design": {"difference": 0, "difference_margin": -0.1}, "each": rates}
    titres = {"vaccine": LOTS, "subset": "50%", "design": {"gmt_ratio": 0.9, "ratio_margin": 0.5}, "each": spreads}
    return {
        "procedure": "trial",
        "solve_for": "sample_size",
        "design": {"power": 0.9, "alpha": 0.025, "dropout": 0.1, "correlation": correlation},
        "arms": dict.fromkeys([*LOTS, "control"], 1),
        "objectives": [
            {"name": "lots", "procedure": "lot_consistency", **lots},
            {"name": "responses", "procedure": "response_difference", **responses},
            {"name": "titres", "procedure": "titre_ratio", **titres},
        ],
    }


def in_a_graph() -> dict:
    """Three doses with two outcomes each. A dose's level goes to its second outcome, and then to the other doses."""
    doses = {"low": 1.35, "middle": 1.45, "high": 1.6}
    objectives = [
        {"name": f"{dose} {outcome}", "role": role, "procedure": "titre_ratio", "vaccine": dose, "outcome": outcome}
        | {"design": {"gmt_ratio": ratio, "sd_ln": spread}}
        for outcome, role, spread in (("titre", "primary", 1.1), ("cells", "secondary", 1.3))
        for dose, ratio in doses.items()
    ]
    passes = {f"{dose} titre": {f"{dose} cells": 1} for dose in doses}
    passes |= {f"{dose} cells": {f"{other} titre": 0.5 for other in doses if other != dose} for dose in doses}
    return {
        "procedure": "trial",
        "solve_for": "sample_size",
        "design": {"power": 0.9, "alpha": 0.025, "dropout": 0.1, "correlation": 0.5, "testing": "graph"},
        "arms": dict.fromkeys([*doses, "control"], 1),
        "objectives": objectives,
        "graph": {"weights": {f"{dose} titre": "1/3" for dose in doses}, "passes": passes},
    }


WORK = [
    ("4 arms and 50 independent tests in sequence", in_sequence(0), 10),
    ("the same, with a correlation of 0.4", in_sequence(0.4), 10),
    ("a graph of 6 objectives", in_a_graph(), 50),
]

if __name__ == "__main__":
    unit = cpu(lambda: vebatch.solve(EXAMPLES / "pneumococcal_20_serotypes.yaml").rows)
    measured = [
        (name, cpu(lambda study=study: vebatch.solve(study).rows) / unit, solving(study).megabytes, goal)
        for name, study, goal in WORK
    ]
    print_table(
        ("work", f"times the example, of {unit * 1e3:.0f} ms", "memory", "goal"),
        [
            (name, f"{times:.1f}", f"{peak:.0f} MB", f"{goal} times; {MEGABYTES} MB")
            for name, times, peak, goal in measured
        ],
    )
    sys.exit(any(times > goal or peak > MEGABYTES for _, times, peak, goal in measured))
