import html
import pickle
import re
import shutil
from pathlib import Path

import pytest

import vebatch
from tests.cli.commands import contents, write_study
from tests.support import ROOT, vebatch_cli

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
EXAMPLES = ROOT / "studies" / "examples"


def test_every_format_has_the_bytes_that_run_gives():
    study, formats = EXAMPLES / "trial_cove.yaml", ["html", "md", "docx", "pdf", "xlsx", "csv", "json"]
    vebatch_cli("run", study, "--format", ",".join(formats))
    result = vebatch.solve(study)
    for format in formats:
        assert result.write(f"out/trial_cove.{format}").exists()
    expected = {name: content for name, content in contents(Path("reports")).items() if name.startswith("trial")}
    assert contents(Path("out")) == expected


def test_a_file_takes_the_name_given_and_brings_no_json():
    vebatch.solve(EXAMPLES / "time_to_event.yaml").write("out/Sizes.CSV")
    assert sorted(contents(Path("out"))) == ["Sizes.CSV", "Sizes.committee.csv", "Sizes.looks.csv"]


@pytest.mark.parametrize(("name", "words"), [("a.txt", "names no format"), ("a.json", "is an input")])
def test_a_bad_ending_or_an_input_is_refused(name, words):
    study = write_study(Path("a.json"))
    before = study.read_bytes()
    with pytest.raises(vebatch.InputError, match=words):
        vebatch.solve(study).write(name)
    assert study.read_bytes() == before


def test_each_stated_row_has_one_statement_in_plain_text():
    first, second = vebatch.solve(write_study(Path("a.yaml"), ve=[0.6, 0.7, 0], dropout=0.2)).statements
    assert first.startswith("A trial with two parallel groups")
    assert "H0: VE ≤ 0% against H1: VE > 0%" in first
    assert "efficacy of 70%" in second
    assert second.endswith("are expected to be evaluable.")


def test_an_analysis_has_its_statements():
    assert "burden" in vebatch.solve(EXAMPLES / "burden_analysis.yaml").statements[0]


def test_a_notebook_gets_the_report_in_a_frame_and_a_result_is_still_a_result():
    result = vebatch.solve(write_study(Path("a.yaml"), sections={"title": '"><script>'}))
    (page,) = re.findall(r'srcdoc="([^"]*)"', result._repr_html_())
    assert html.unescape(page) == result.write("a.html").read_text(encoding="utf-8")
    assert "<script" not in result._repr_html_()
    assert isinstance(pickle.loads(pickle.dumps(result)), vebatch.Result)


def test_the_quarto_protocol_in_the_docs_takes_its_numbers_from_the_study():
    page, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    shutil.copy(EXAMPLES / "protocol_appendix.yaml", "primary.yaml")
    exec(re.search(r"```\{python\}\n(.*?)```", page, re.DOTALL)[1], names)
    enrolment, statement = (eval(inline, names) for inline in re.findall(r"`\{python\} (.+?)`", page))
    assert enrolment == "5,811"
    assert "(5,811 in all)" in statement
