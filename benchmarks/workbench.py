"""How soon the workbench answers an edit, for every starter and example: `python benchmarks/workbench.py [NAME...]`.

Each figure is the median of three edits of the level, the confidence or else the title, in seconds. The first two are
timed in headless Chromium, from the last key to the first answer, which may be provisional, and to the whole report.
The last two are the processor time of that work, which a busy machine changes little. They leave out the page's own
work, and its pause of 0.2 s after the last key.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from measuring import print_table
from playwright.sync_api import Page, sync_playwright

from vebatch.engine import registry
from vebatch.engine.authoring import starter
from vebatch.resources import STUDIES
from vebatch.web._parts import Field, id_of, walked
from vebatch.web.editing import edited
from vebatch.web.folder import Folder
from vebatch.web.form import Form
from vebatch.web.work import Desk, Order

EDITS = {"alpha": ["0.0249", "0.0248", "0.0247"], "confidence": ["0.951", "0.952", "0.953"], "title": ["A", "B", "C"]}
TIMED_EDIT = """([id, value]) => new Promise((resolve) => {
    const control = document.getElementById(id), start = performance.now();
    let first;
    control.value = value;
    control.dispatchEvent(new Event("input"));
    (function look() {
        const seconds = (performance.now() - start) / 1000, { state } = preview.dataset;
        if (provisional.textContent) first ??= seconds;
        if (state === "working") requestAnimationFrame(look);
        else resolve([state, first ?? seconds, seconds]);
    })();
})"""


def field_to_edit(text: str) -> Field:
    parts = [part for section in Form(text).sections for part in walked(section.fields) if part.value]
    return next(part for key in EDITS for part in parts if part.path[-1] == key)


def in_the_browser(page: Page, field: Field) -> Iterator[list[float]]:
    page.wait_for_function("() => preview.dataset.state === 'current' && form.ariaBusy === 'false'")
    for value in EDITS[str(field.path[-1])]:
        state, *seconds = page.evaluate(TIMED_EDIT, [f"field-{id_of(field.path)}", value])
        assert state == "current", page.locator("#remarks").inner_text()
        yield seconds


def on_the_processor(path: Path, field: Field) -> Iterator[list[float]]:
    text, told = path.read_text(encoding="utf-8"), []
    desk = Desk(lambda _: told.append(time.process_time()))
    desk.answer(Order(Folder(path.parent), path.name, text.encode(), "html"))
    for value in EDITS[str(field.path[-1])]:
        told.clear()
        start = time.process_time()
        answer = desk.answer(Order(Folder(path.parent), path.name, edited(text, field.path, value).encode(), "html"))
        assert answer.file, answer.problems
        end = time.process_time()
        yield [min([*told, end]) - start, end - start]


def measured(folder: Path, page: Page, address: str) -> Iterator[list[str]]:
    for path in sorted(folder.glob("*.yaml")):
        if not sys.argv[1:] or any(name in path.stem for name in sys.argv[1:]):
            field = field_to_edit(path.read_text(encoding="utf-8"))
            page.goto(f"{address}study?name={path.name}")
            timings = ([*in_the_browser(page, field)], [*on_the_processor(path, field)])
            yield [path.stem, *(f"{median(column):.2f}" for runs in timings for column in zip(*runs, strict=True))]


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        folder = shutil.copytree(STUDIES / "examples", Path(temporary) / "studies")
        for name in registry.names():
            (folder / f"{name} starter.yaml").write_text(starter(registry.load(name)), encoding="utf-8")
        command = [sys.executable, "-m", "vebatch", "serve", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
                page.set_default_timeout(120_000)
                rows = [*measured(folder, page, server.stdout.readline().strip())]
            finally:
                server.send_signal(signal.SIGTERM)
    rows.sort(key=lambda row: -float(row[1]))
    print_table(["study", "first answer", "whole report", "processor, first", "processor, whole"], rows)
    late = sum(float(row[1]) > 1 for row in rows)
    print(f"{late} of {len(rows)} gave no answer within a second, at a load of {os.getloadavg()[1]:.1f}")


if __name__ == "__main__":
    main()
