"""The lessons are followed as a reader would: files are typed, commands run, and what they print is compared."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests.support import ROOT, vebatch_cli

STEP = re.compile(r"^```(yaml|diff|console)\n(.*?)^```|((?:^> [^\n]*\n)+)", re.DOTALL | re.MULTILINE)


def type_in(text):
    heading, _, rest = text.partition("\n")
    path = Path(heading.split()[-1])
    path.write_text(path.read_text("utf-8") + rest if heading.startswith("# Add to") else text, "utf-8")


def edit(text):
    heading, *lines = text.splitlines()
    path = Path(heading.split()[-1])
    content = path.read_text("utf-8")
    for old, new in zip(lines[::2], lines[1::2], strict=True):
        assert content.count(f"{old[1:]}\n") == 1, old
        content = content.replace(f"{old[1:]}\n", f"{new[1:]}\n")
    path.write_text(content, "utf-8")


def run(text):
    command, _, shown = text.partition("\n")
    ran = vebatch_cli(*shlex.split(command.removeprefix("$ vebatch ")))
    printed = ran.err + ran.out
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), f"{command}\n{printed}"


def words(markdown):
    """Without the padding of tables, and the rule under their heads."""
    return " ".join(re.sub(r"^\|[-:| ]+\|$", "", markdown, flags=re.MULTILINE).split())


def read(quotation):
    (document,) = Path().glob("*/*.md")
    assert words(re.sub(r"^> ", "", quotation, flags=re.MULTILINE)) in words(document.read_text("utf-8"))


@pytest.mark.usefixtures("in_an_empty_folder")
@pytest.mark.parametrize("page", ["index", "tutorial"])
def test_a_lesson_gives_what_it_shows(page):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    steps = STEP.findall(text)
    assert sum(kind == "console" for kind, _, _ in steps) == text.count("\n$ ") > 0
    for kind, block, quotation in steps:
        {"yaml": type_in, "diff": edit, "console": run, "": read}[kind](block or quotation)
