"""A batch: its files, its index and its exit code."""

import json
import os
import pty
import re
from contextlib import suppress
from pathlib import Path

import pytest

from tests.cli.commands import VEBATCH, ended, links, page_text, reports, started, write_study
from tests.support import vebatch_cli

INDEX = Path("reports/index.html")


def test_a_broken_study_stops_no_other_and_the_index_tells_of_each():
    write_study(Path("studies/bad.yaml"), power=90)
    write_study(Path("studies/common.yml"), p_control=0.3, ve=0.9, allocation="3:1")
    write_study(Path("studies/deeper/good.yaml"), sections={"title": "A <b>good</b> one"})
    write_study(Path("studies/hopeless.yaml"), ve_margin=0.7)
    write_study(Path("studies/.hidden/bad.yaml"), power=90)
    done = vebatch_cli("run", "studies", "studies/common.yml", "--format", "csv")
    assert done.code == 2
    assert "studies/bad.yaml:4:10: design.power is 90" in done.err
    assert done.out.endswith("2 studies done, 2 failed\n")
    size = json.loads(Path("reports/good.json").read_bytes())["rows"][0]["n_total"]
    text = page_text(INDEX)
    assert "4 studies, of which 2 failed" in text
    assert f"good – A <b>good</b> one Total sample size: {size:,} Done" in text
    failures, _, warnings = text.partition("Failures")[2].partition("Warnings")
    assert "bad: bad.yaml:4:10: design.power is 90" in failures
    assert "hopeless: No solution" in failures
    assert "common: An attack rate is above 0.1" in warnings
    assert sorted(links(INDEX)) == sorted(reports(INDEX.parent))


@pytest.mark.parametrize(
    ("designs", "code"),
    [
        ([{}], 0),
        ([{"ve_margin": [0.1, 0.7]}], 0),
        ([{}, {"ve_margin": 0.7}], 3),
        ([{"power": 90}, {"ve_margin": 0.7}], 2),
    ],
)
def test_the_exit_code_is_the_gravest_of_the_batch(designs, code):
    paths = [write_study(Path(f"{number}.yaml"), **design) for number, design in enumerate(designs)]
    assert vebatch_cli("run", *paths, "--format", "csv").code == code


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run absent.yaml", "absent.yaml: cannot be read"),
        ("run empty", "holds no .yaml or .yml file"),
        ("run a.yaml --format rtf", "'rtf' is not one of"),
        ("run a.yaml --jobs 0", "--jobs"),
        ("run a.yaml --scheduler=", "it is empty"),
        ("run a.yaml --jobs 2 --scheduler tcp://127.0.0.1:1", "Give one"),
        ("run a.yaml --format csv --out a.yaml", "is not a folder"),
        ("run a.yaml --format csv --out a.yaml/below", "cannot be written"),
        ("run a.yaml --docx-styles absent.docx", "cannot be read"),
        ("solve empty", "is not a file"),
        ("check a.yaml --out a.yaml", "cannot be read"),
        ("appendix a.yaml --out a.txt", "must end in one of"),
        ("qualify --out a.txt", "must end in one of"),
        ("frobnicate", "No such command"),
    ],
)
def test_bad_arguments_give_2_and_say_why(arguments, words):
    write_study(Path("a.yaml"))
    Path("empty").mkdir()
    done = vebatch_cli(*arguments.split())
    assert done.code == 2
    assert words in done.err


def test_linked_folders_are_searched_once_each():
    write_study(Path("elsewhere/a.yaml"))
    Path("studies").mkdir()
    Path("studies/linked").symlink_to("../elsewhere")
    Path("elsewhere/loop").symlink_to("../studies")
    assert vebatch_cli("validate", "studies") == (0, "studies/linked/a.yaml: valid, 1 scenario\n", "")


def on_a_terminal(*arguments, stream="stderr", columns=100, until=None):
    """What the terminal was sent, and how the command ended. It is stopped once `until` is true of that text."""
    screen, terminal = pty.openpty()
    shown = b""
    with started(*VEBATCH, *arguments, **{stream: terminal}, env={"TERM": "xterm", "COLUMNS": columns}) as process:
        os.close(terminal)
        with suppress(OSError):  # Linux's way to say that the other end has closed.
            while chunk := os.read(screen, 4096):
                shown += chunk
                if until and until(shown.decode(errors="ignore")):
                    process.kill()
        done = ended(process)
    os.close(screen)
    return shown.decode(errors="ignore"), done


def test_a_terminal_gets_progress_bars_and_a_log_gets_none(monkeypatch):
    study = write_study(Path("a.yaml"), sections={"simulation": {"trials": 50_000}}, ve=[0.6, 0.7])
    arguments = ("run", study, "--format", "csv")
    shown, done = on_a_terminal(*arguments)
    assert "Studies" in shown
    assert "Simulating" in shown
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert vebatch_cli(*arguments) == (0, done.out, "")


def test_the_trials_of_one_row_are_counted_as_they_run():
    def counts(shown):
        return set(re.findall(r"([\d,]+)/10,000,000", shown))

    study = Path("a.yaml")
    study.write_text(vebatch_cli("new", "burden_of_illness").out + "simulation: {trials: 10000000}\n")
    shown, _ = on_a_terminal("solve", study, until=lambda shown: len(counts(shown)) > 2)
    assert len(counts(shown)) > 2


def test_a_clock_moves_while_one_calculation_says_nothing(gate):
    def times(shown):
        return set(re.findall(r"Computing.*?(\d+\.\d) s", shown))

    shown, _ = on_a_terminal("solve", write_study(Path("a.yaml"), "waits"), until=lambda shown: len(times(shown)) > 2)
    assert len(times(shown)) > 2


def test_a_wide_table_fits_the_terminal_and_loses_no_number():
    scenarios = [{"name": "A name that goes on " * 5}, {"name": "b", "ve_margin": 0.7}]
    study = write_study(Path("a.yaml"), sections={"scenarios": scenarios}, dropout=0.1)
    shown, _ = on_a_terminal("solve", study, stream="stdout", columns=50)
    piped = vebatch_cli("solve", study).out
    assert max(map(len, shown.splitlines())) <= 50 < len(piped.splitlines()[0])
    assert set(piped.split()) <= set(shown.split())
    assert "…" in shown
