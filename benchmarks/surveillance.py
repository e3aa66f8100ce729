"""CPU time of surveillance designs, against that of importing the libraries. Exits with 1 if one takes longer."""

import resource
import sys
import time
import timeit
from collections.abc import Callable

from measuring import plain_python, print_table

import vebatch
from vebatch.stats import _maxsprt

WINDOWS = {"risk_window": 21, "control_window": 42}
WORK = {
    "binomial power": ("power", {**WINDOWS, "events_at_most": 1000, "relative_risk": 1.3}),
    "binomial length": ("sample_size", {**WINDOWS, "power": 0.9, "relative_risk": 1.283}),
    "Poisson power": ("power", {"expected_events": 1000, "relative_risk": 1.1}),
    "Poisson length": ("sample_size", {"power": 0.9, "relative_risk": 1.126}),
}


def cpu(work: Callable[[], object], timer: Callable[[], float] = time.process_time) -> float:
    return min(timeit.repeat(work, _maxsprt.critical_value.cache_clear, timer=timer, repeat=5, number=1))


def time_of_children() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


if __name__ == "__main__":
    goal = cpu(lambda: plain_python("-c", "import scipy.special, pandas, jsonschema, yaml"), time_of_children)
    measured = []
    for name, (solve_for, design) in WORK.items():
        study = {"procedure": "sequential_safety", "solve_for": solve_for, "design": {"alpha": 0.05, **design}}
        measured.append((name, vebatch.solve(study).rows.length.item(), cpu(lambda one=study: vebatch.solve(one))))
    print_table(
        ("work", "events", "time", "goal: importing the libraries"),
        [(name, f"{events:,.0f}", f"{own:.2f} s", f"{goal:.2f} s") for name, events, own in measured],
    )
    sys.exit(any(own > goal for _, _, own in measured))
