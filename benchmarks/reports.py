"""A batch of HTML reports beside an earlier release: `python benchmarks/reports.py OLD_PYTHON`.

OLD_PYTHON is the interpreter of an environment that has vebatch 0.1.0. The exit code is 1 if the goal is missed.
"""

import sys
import tempfile
from pathlib import Path

from measuring import print_table, processor_seconds, write_studies

STUDIES, TURNS, GOAL = 40, 5, 2


def writing(python: str, studies: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        return processor_seconds(python, "-m", "vebatch", "run", studies, "--out", out)


def main(old_python: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        studies = write_studies(Path(folder, "studies"), STUDIES)
        turns = [[writing(python, studies) for python in (sys.executable, old_python)] for _ in range(TURNS)]
    now, then = map(min, zip(*turns, strict=True))
    row = (
        f"{STUDIES} studies to HTML",
        f"{now:.1f} s",
        f"{then:.1f} s",
        f"{then / now:.2f} times faster",
        f"{GOAL} times",
    )
    print_table(("work", "now", "earlier", "outcome", "goal"), [row])
    return int(then / now < GOAL)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
