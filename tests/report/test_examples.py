"""Every procedure's real report, in every format and in a browser."""

import io
import re
import zipfile

import docx
import openpyxl
import pypdf
import pytest

import vebatch
from tests import browser
from tests.support import ROOT, study, vebatch_cli
from vebatch.batch import runner
from vebatch.engine import registry
from vebatch.report import compose, writers
from vebatch.report.templating import Style

EXAMPLES = sorted((ROOT / "studies" / "examples").glob("*.yaml"))
HOSTILE = "=1+1 <b>x</b><script>alert(1)</script> {{ 7*7 }} {% if %} #emph[t] $m$ a|b *s* \\q & \"'"


def test_every_procedure_has_an_example_and_a_validation_study():
    for folder in ("examples", "validation"):
        paths = (ROOT / "studies" / folder).glob("*.yaml")
        assert {vebatch.load(path).procedure for path in paths} == set(registry.names())


def test_the_rebuilt_trials_give_their_published_case_counts(tmp_path):
    sized = [path for path in EXAMPLES if path.name.startswith("trial_") and "\nexpect:" in path.read_text("utf-8")]
    ran = vebatch_cli("check", *sized, "--out", tmp_path)
    assert (ran.code, ran.out.count("agrees")) == (0, 3)


def test_every_example_fits_a_real_browser_with_no_markup_showing():
    pages = [runner.render(vebatch.solve(path), runner.Options())[f"{path.stem}.html"].decode() for path in EXAMPLES]
    seen = browser.evaluate(
        [(page, 794) for page in pages],
        """({
            overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
            figures: Array.from(document.querySelectorAll("svg[role=img]"), svg => svg.getBoundingClientRect().height),
            formulas: Array.from(document.querySelectorAll("math"), math => math.getBoundingClientRect().width),
            text: document.body.innerText.split("Reproducing this report")[0],
        })""",
    )
    for path, page in zip(EXAMPLES, seen, strict=True):
        assert page["overflow"] == 0, path.name
        assert min(page["figures"]) > 100, path.name
        assert min(page["formulas"]) > 20, path.name
        assert not re.search(r"</?[a-z]+>|&[a-z#]\w+;|[{}`]|\bnan\b|\bNone\b(?! [a-z])| [.,;]\s", page["text"]), (
            path.name
        )


@pytest.mark.parametrize("name", registry.names())
def test_every_procedures_formulas_and_tables_reach_word_and_pdf(name):
    source = {"procedure": name, **registry.load(name).schema.example, "report": {"plots": [], "paper": "letter"}}
    result = vebatch.solve(source)
    files = runner.render(result, runner.Options(["docx", "pdf"]))
    assert b"<m:oMath" in zipfile.ZipFile(io.BytesIO(files["study.docx"])).read("word/document.xml")
    assert len(docx.Document(io.BytesIO(files["study.docx"])).tables) >= 2
    pdf = pypdf.PdfReader(io.BytesIO(files["study.pdf"]))
    assert pdf.pages[0].mediabox.width == 612
    assert pdf.attachments["study-1.yaml"] == [result.study.text.encode()]


@pytest.fixture(scope="module")
def hostile_files():
    texts = dict.fromkeys(("protocol_id", "endpoint", "estimand"), HOSTILE)
    report = {**texts, "labels": {"vaccine": HOSTILE}, "sources": {"ve": HOSTILE}}
    scenarios = [{"name": HOSTILE}, {"name": "other", "ve": 0.7}]
    sections = {"title": HOSTILE, "report": report, "scenarios": scenarios}
    source = study(
        "low_incidence", "sample_size", sections, power=0.9, alpha=0.025, p_control=0.01, ve=0.6, ve_margin=-0.2
    )
    return runner.render(vebatch.solve(source), runner.Options(runner.FORMATS))


def test_users_text_stays_text_in_html(hostile_files):
    expression = "[document.scripts.length, document.querySelector('h1').textContent, document.body.innerText]"
    ((scripts, title, text),) = browser.evaluate([(hostile_files["study.html"].decode(), 900)], expression)
    assert (scripts, title) == (0, HOSTILE)
    assert f"in the {HOSTILE} group" in text


def test_users_text_stays_text_in_word_and_pdf(hostile_files):
    word = docx.Document(io.BytesIO(hostile_files["study.docx"]))
    assert any(f"in the {HOSTILE} group" in paragraph.text for paragraph in word.paragraphs)
    pages = pypdf.PdfReader(io.BytesIO(hostile_files["study.pdf"])).pages
    assert "".join(f"in the {HOSTILE} group".split()) in "".join("".join(page.extract_text() for page in pages).split())


def test_users_text_stays_text_in_spreadsheets_and_markdown(hostile_files):
    book = openpyxl.load_workbook(io.BytesIO(hostile_files["study.xlsx"]))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    first = dict(zip(*list(book["rows"].values)[:2], strict=True))
    assert (first["scenario"], first["ve_margin"]) == (HOSTILE, -0.2)
    assert hostile_files["study.csv"].decode().splitlines()[1].startswith("\"'=1+1")
    prose = hostile_files["study.md"].decode().partition("```")[0]
    assert "a\\|b" in prose
    assert not re.search(r"(?<!\\)<script", prose)


def test_a_character_that_no_font_has_is_named_in_a_pdf():
    source = study(
        "low_incidence",
        "power",
        {"title": "Грипп \U0010fffd", "report": {"plots": []}},
        n_per_group=9000,
        alpha=0.025,
        p_control=0.01,
        ve=0.5,
    )
    pdf = writers.write(compose.report(vebatch.solve(source), Style()), "pdf", "x", Style())["x.pdf"]
    assert "Грипп [U+10FFFD]" in pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
