"""Every example and starter as it ships, beside importing the libraries that it uses: `python benchmarks/shipped.py`.

Times are the CPU times of whole processes, the better of two. The exit code is 1 if one misses the goal.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import print_table, processor_seconds

from vebatch.engine import registry

TURNS, GOAL, SHOWN = 2, 3, 12
EXAMPLES = Path(__file__).parents[1] / "studies" / "examples"
SOLVE = "import sys, vebatch; vebatch.solve(sys.argv[1]).rows"
LIBRARIES = (
    *("jsonschema", "yaml", "pandas", "openpyxl", "pyreadstat", "statsmodels.api"),
    *(f"scipy.{part}" for part in ("special", "optimize", "stats", "linalg")),
)


def starters(folder: Path) -> list[Path]:
    for name in registry.names():
        text = subprocess.check_output([sys.executable, "-m", "vebatch", "new", name], text=True)
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    return sorted(folder.iterdir())


def in_turns(path: Path, libraries: str) -> tuple[float, float]:
    """The study's time and the imports', so that a busy moment hits them alike."""
    works = [(SOLVE, path), (f"import {libraries}",)]
    own, bare = zip(
        *([processor_seconds(sys.executable, "-c", *work) for work in works] for _ in range(TURNS)), strict=True
    )
    return min(own), min(bare)


def main() -> int:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        studies = [("example", path) for path in sorted(EXAMPLES.glob("*.yaml"))]
        for kind, path in studies + [("starter", path) for path in starters(Path(folder))]:
            listing = f"{SOLVE}; print(*(name for name in {LIBRARIES} if name in sys.modules), sep=', ')"
            used = subprocess.check_output([sys.executable, "-c", listing, path], text=True).strip()
            own, bare = in_turns(path, used)
            found.append((own / bare, f"the {kind} `{path.stem}`", own, bare))
    found.sort(reverse=True)
    lines = [[name, f"{own:.2f} s", f"{bare:.2f} s", f"{times:.1f}"] for times, name, own, bare in found[:SHOWN]]
    print_table(["study", "whole process", "imports", f"times (goal: {GOAL})"], lines)
    missed = sum(times > GOAL for times, *_ in found)
    print(f"{missed} of {len(found)} miss the goal")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
