"""Timing and memory for the benchmarks."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def best_of(repeats: int, *works: Callable[[], object]) -> list[float]:
    """Each work's best time in seconds. They take turns, so that a busy moment hits them alike."""
    times = [[seconds(work) for work in works] for _ in range(repeats)]
    return [min(own) for own in zip(*times, strict=True)]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def python(*arguments: object) -> Cost:
    """The time and peak memory of a whole Python process."""
    start = time.perf_counter()
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    peak = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return Cost(time.perf_counter() - start, int(peak) / (2**20 if sys.platform == "darwin" else 2**10))


def processor_seconds(interpreter: str, *arguments: object) -> float:
    """Of a whole Python process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([interpreter, "-I", *map(str, arguments)], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def plain_python(*arguments: object) -> None:
    subprocess.run(
        [sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


# A child starts from its parent's peak memory, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def solving(study: object) -> Cost:
    return python("-c", f"import vebatch; vebatch.solve({study!r}).rows")


def write_studies(folder: Path, count: int) -> Path:
    """Different studies of four scenarios each, which give three plots."""
    folder.mkdir()
    for number in range(count):
        (folder / f"study_{number}.yaml").write_text(
            "procedure: low_incidence\nsolve_for: sample_size\n"
            "design: "
            f"{{power: [0.8, 0.9], alpha: 0.025, p_control: {(2000 + number) / 1e6}, ve: [0.6, 0.7], dropout: 10%}}\n"
        )
    return folder


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(f"\n{os.cpu_count()} cores, Python {sys.version.split()[0]}")
