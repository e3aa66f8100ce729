"""The speed of exact and sequential sizes: `python benchmarks/exact_sizes.py PYTHON [WORD]`.

PYTHON is an interpreter that has release 0.2.0, and WORD picks some of the work. Where `Rscript` has gsDesign, that is
timed too. Times are CPU times. The exit code is 1 if a goal is missed or an answer differs.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from measuring import print_table

import vebatch

TURNS = 2
EXAMPLES = Path(__file__).parents[1] / "studies" / "examples"
LOOKS = {"information": [0.35, 0.7, 1], "alpha_spending": "obrien_fleming"}
NEGATIVE = {"power": 0.8, "alpha": 0.025, "uptake_controls": 0.5, "share_positive": 0.25, "calculation": "exact"}


def study(procedure: str, design: dict[str, Any], **others: Any) -> dict[str, Any]:
    return {"procedure": procedure, "solve_for": "sample_size", "design": design, **others}


def example(name: str) -> Any:
    return yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8"))


def with_looks(**design: Any) -> dict[str, Any]:
    return study("hazard_ratio", {"power": 0.9, "alpha": 0.025, "ve": 0.6, "ve_margin": 0.3, **design}, interim=LOOKS)


COHORT = {"confidence": 0.95, "width": [0.2, 0.3], "p_control": 0.02, "ve": 0.7, "method": "koopman", "chance": 0.8}
FISHER = {"power": 0.9, "alpha": 0.025, "p_control": 0.85, "difference": 0.02, "test": "fisher"}
# Each work, with how many times faster than 0.2.0 it should be.
WORKS = {
    "three looks, 1,000 efficacies": (with_looks(ve="0.5 to 0.7997 by 0.0003"), 20),
    "three looks, 1,000 target powers": (with_looks(power="0.75 to 0.9498 by 0.0002"), 0),
    "the example `non_inferiority`": (example("non_inferiority"), 5),
    "test-negative, exact size": (study("case_control_test", NEGATIVE | {"ve": 0.22}), 8),
    "test-negative, exact efficacy": (study("case_control_test", NEGATIVE | {"n_total": 3000}, solve_for="ve"), 8),
    "Fisher's size for 85% and 87%": (study("response_difference", FISHER), 8),
    "the starter of `cohort_interval`": (study("cohort_interval", COHORT), 5),
    "the example `cohort_precision`": (example("cohort_precision"), 5),
    "the example `test_negative`": (example("test_negative"), 5),
}
GSDESIGN = """
suppressMessages(library(gsDesign))
design <- function(power) gsDesign(k=3, test.type=1, alpha=0.025, beta=1-power, timing=c(0.35, 0.7), sfu=sfLDOF)
time <- system.time(for (power in seq(0.75, 0.9498, 0.0002)) design(power))
cat(time[["user.self"]] + time[["sys.self"]])
"""


def timed(name: str) -> tuple[float, dict[str, list[float]]]:
    """Each turn reads the study afresh."""
    times = []
    for _ in range(TURNS):
        start = time.process_time()
        rows = vebatch.solve(WORKS[name][0]).rows
        times.append(time.process_time() - start)
    return min(times), rows.select_dtypes("number").astype(float).to_dict("list")


def gsdesign() -> float | None:
    if not shutil.which("Rscript"):
        return None
    run = subprocess.run(["Rscript", "-e", GSDESIGN], capture_output=True, text=True, check=False)
    return None if run.returncode else float(run.stdout)


def main(python: str, word: str = "") -> int:
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    lines, met = [], True
    for name, (_, goal) in WORKS.items():
        if word not in name:
            continue
        command = [python, os.path.abspath(__file__), "--time", name]
        old, expected = json.loads(subprocess.check_output(command, env=environment, cwd=tempfile.gettempdir()))
        new, found = timed(name)
        same = all(np.allclose(found[key], expected[key], rtol=1e-8, atol=1e-12, equal_nan=True) for key in expected)
        rivals = [("0.2.0", old, goal)]
        if "target powers" in name and (theirs := gsdesign()):
            rivals.append(("gsDesign", theirs, 10))
        for rival, seconds, times in rivals:
            met &= same and seconds >= times * new
            answers = f", {'same' if same else 'OTHER'} answers" * (rival == "0.2.0")
            outcome = f"{seconds / new:.1f} times faster{answers}"
            lines.append([name, f"{new:.2f} s", f"{rival}: {seconds:.2f} s", outcome, f"{times} times" * bool(times)])
    print_table(["work", "vebatch", "beside", "outcome", "goal"], lines)
    return int(not met)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--time"]:
        print(json.dumps(timed(sys.argv[2])))
    else:
        sys.exit(main(*sys.argv[1:]) if 2 <= len(sys.argv) <= 3 else __doc__)
