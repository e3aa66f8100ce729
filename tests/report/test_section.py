"""The short form for a protocol's body, and the wording that both forms share."""

import io
import re
from functools import cache
from pathlib import Path

import docx
import pytest
from scipy import stats

import vebatch
from tests.cli.commands import page_text, write_study
from tests.report.test_compose import cells
from tests.support import ROOT, study, vebatch_cli
from vebatch.problems import InputError
from vebatch.report import compose, writers
from vebatch.report.document import Definitions, Heading, Paragraph, Table, unstyled
from vebatch.report.templating import Style

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

RISKS = {"power": 0.9, "alpha": 0.025, "p_control": 0.03, "ve": 0.7, "allocation": "2:1"}
LONGEST = ("trial_c4591001", "influenza_four_strains", "whole_phase_3", "stepped_roll_out")


@cache
def example(name):
    return vebatch.solve(ROOT / "studies" / "examples" / f"{name}.yaml")


def blocks(source, kind, form="section"):
    result = example(source) if isinstance(source, str) else vebatch.solve(source)
    return [block for block in compose.report(result, Style(_form=form)).blocks if isinstance(block, kind)]


def under(source):
    """Each heading's text."""
    found = {}
    for block in blocks(source, Heading | Paragraph):
        if isinstance(block, Heading):
            heading = unstyled(block.text)
        else:
            found[heading] = f"{found.get(heading, '')} {unstyled(block.text)}"
    return found


def lacking(source):
    texts = [unstyled(block.text) for block in blocks(source, Paragraph)]
    return [item for text in texts if text.startswith("Not supplied") for item in text[:-1].split(": ")[1].split("; ")]


def headings(table):
    return [f"{unstyled(column.group)} {unstyled(column.label)}".strip() for column in table.columns]


@pytest.mark.parametrize("name", LONGEST)
def test_a_section_takes_at_most_two_pages_and_ends_with_the_hash(name):
    pytest.importorskip("typst")
    from pypdf import PdfReader

    document = compose.report(example(name), Style(_form="section"))
    assert len(PdfReader(io.BytesIO(writers.write(document, "pdf", "a", Style())["a.pdf"])).pages) <= 2
    assert example(name).study.input_hash in " ".join(under(name).values())


@pytest.mark.parametrize("form", ["full", "section"])
@pytest.mark.parametrize("name", LONGEST)
def test_no_paragraph_of_a_statement_is_much_over_a_hundred_words(name, form):
    role = "statement" if form == "full" else "body"
    lengths = [len(unstyled(block.text).split()) for block in blocks(name, Paragraph, form) if block.role == role]
    assert len(lengths) > 3
    assert max(lengths) <= 105


def test_the_statements_stay_one_text_for_each_row_and_need_no_table():
    (text,) = example("influenza_four_strains").statements
    assert "SD of log10 titres 0.55, 0.6, 0.5 and 0.5 in turn" in text
    assert "table" not in text


def test_each_sentence_stands_under_its_heading():
    text = under("whole_phase_3")
    assert "12,366 subjects" in text["Sample size"]
    assert "tested in that order" in text["Multiplicity"]
    assert "O’Brien–Fleming" in text["Interim analyses"]
    assert "tested in that order" not in text["Sample size"]
    assert not {"Multiplicity", "Interim analyses"} & set(under(study("risk_ratio", "sample_size", **RISKS)))
    groups = under(study("risk_ratio", "sample_size", **RISKS, vaccine_groups=2))
    assert "one-sided level of 0.0125 by Bonferroni’s rule" in groups["Multiplicity"]


def test_the_bounds_are_those_that_the_protocol_of_c4591001_prints():
    looks = blocks("trial_c4591001", Table)[-1]
    assert [row[2] for row in cells(looks)] == ["6:26", "15:47", "25:67", "35:85", "53:111"]


@pytest.mark.parametrize("form", ["full", "section"])
def test_the_table_of_endpoints_has_the_margins(form):
    (table,) = (one for one in blocks("influenza_four_strains", Table, form) if "Margin" in headings(one))
    assert [row[1] for row in cells(table)] == ["2/3"] * 4 + ["-10 points"] * 4


def test_warnings_stay():
    source = study("hazard_ratio", "sample_size", power=0.9, alpha=0.025, ve=0.6, ve_margin=0.3)
    (warning,) = vebatch.solve(source).warnings
    assert f"Warning. {warning}" in [unstyled(block.text) for block in blocks(source, Paragraph)]


def test_another_row_does_not_pass_for_a_primary_scenario_without_a_solution():
    source = study("risk_ratio", "sample_size", {"report": {"primary": 1}}, **RISKS | {"ve": [0.2, 0.7]}, ve_margin=0.3)
    text = under(source)["Sample size"]
    assert "The primary scenario has no solution" in text
    assert "the trial needs" not in text


def test_what_a_study_lacks_is_named_until_it_is_supplied():
    assert lacking(study("risk_ratio", "sample_size", **RISKS, ve_margin=0.3)) == [
        "the definition of the primary endpoint",
        "the basis of the control attack rate and the vaccine efficacy",
        "the basis of the efficacy margin",
        "an allowance for withdrawals",
        "the sensitivity of the result to the assumptions",
    ]
    sources = {"p_control": "A survey.", "p_vaccine": "Phase 2."}
    report = {"endpoint": "Illness.", "margin_rationale": "Guidance.", "sources": sources, "primary": 1}
    design = RISKS | {"ve": [0.7, 0.6], "ve_margin": 0.3, "dropout": 0}
    assert lacking(study("risk_ratio", "sample_size", {"report": report}, **design)) == []


def test_other_targets_are_no_sensitivity_analysis_and_superiority_has_no_margin_to_justify():
    items = lacking(study("risk_ratio", "sample_size", **RISKS | {"power": [0.8, 0.9]}))
    assert items[-2:] == [
        "the sensitivity of the result to the assumptions",
        "the one scenario on which the study is planned",
    ]
    assert not any("margin" in item for item in items)


def test_only_the_objectives_without_a_source_are_named():
    assert "the basis of the assumptions for “severe illness”, “lots agree” and “safety”" in lacking("whole_phase_3")


def test_a_two_sided_study_leads_with_its_own_side():
    source = study("exact_cases", "power", alpha=0.05, sides=2, ve=0.7, cases=60, allocation="2:1")
    bound = stats.binom.ppf(0.025, 60, 2 / 3) - 1
    error = round(stats.binom.cdf(bound, 60, 2 / 3), 5)
    assert f"two-sided level, is {2 * error:.5f} ({error:.5f} one-sided)" in vebatch.solve(source).statements[0]


def test_nominal_levels_are_two_sided_first_and_the_stored_ones_stay_one_sided():
    interim = {"interim": {"information": [0.5, 1], "alpha_spending": "obrien_fleming"}}
    source = study("hazard_ratio", "power", interim, alpha=0.05, sides=2, ve=0.5, cases=100)
    (looks,) = blocks(source, Table)
    first = dict(zip(headings(looks), cells(looks)[0], strict=True))
    spent = 2 * stats.norm.sf(stats.norm.isf(0.0125) / 0.5**0.5)
    sides = [float(text) for name, text in first.items() if "Nominal" in name]
    assert sides == pytest.approx([2 * spent, spent], abs=1e-4)
    assert vebatch.solve(source).tables["looks"].nominal_alpha[0] == pytest.approx(spent)


def test_a_power_has_one_decimal_unless_the_study_sets_its_digits():
    design = {"alpha": 0.025, "ve": 0.6, "ve_margin": 0.3, "cases": 100}
    power = stats.binom.cdf(stats.binom.ppf(0.025, 100, 0.7 / 1.7) - 1, 100, 0.4 / 1.4)
    plain, precise = (
        study("exact_cases", "power", {"report": own}, **design) for own in ({"paper": "a4"}, {"digits": 5})
    )
    assert compose.headline(vebatch.solve(plain)) == f"Power: {int(1000 * power) / 10}%"
    assert compose.headline(vebatch.solve(precise)) == f"Power: {power:.3%}"


def test_a_report_has_no_idle_input_no_legend_twice_and_no_word_of_other_tests():
    assert "Accrual" not in [row[0] for row in cells(blocks("trial_c4591001", Table, "full")[0])]
    source = study("risk_ratio", "sample_size", {"simulation": {"trials": 100}}, **RISKS)
    assert not any("Wald" in unstyled(block.text) for block in blocks(source, Paragraph, "full"))
    terms = [item for block in blocks("trial_c4591001", Definitions, "full") for item in block.items]
    assert len(terms) == len(set(terms))


def test_a_section_takes_a_sponsors_styles_and_keeps_its_hash_in_the_body():
    sponsor = docx.Document()
    sponsor.styles["Normal"].font.name = "Garamond"
    sponsor.save("sponsor.docx")
    path = write_study(Path("a.yaml"))
    assert vebatch_cli("run", path, "--format", "docx", "--form", "section", "--docx-styles", "sponsor.docx").code == 0
    paragraphs = docx.Document("reports/a.docx").paragraphs
    (aim,) = (one for one in paragraphs if "will test" in one.text)
    assert (aim.style.name, aim.style.font.name) == ("Normal", "Garamond")
    assert any(vebatch.load(path).input_hash in one.text for one in paragraphs)


def test_the_form_comes_from_the_call_or_else_the_study():
    path = write_study(Path("a.yaml"), sections={"report": {"form": "section"}})
    result = vebatch.solve(path)
    assert "Reproducing" not in page_text(result.write("own.html"))
    assert "Reproducing" in page_text(result.write("full.html", form="full"))
    with pytest.raises(InputError, match="'short' is no form"):
        result.write("a.html", form="short")
    assert vebatch_cli("appendix", write_study(Path("b.yaml")), "--out", "all.html", "--form", "section").code == 0
    assert re.search(r"1\.1\s*Sample size", page_text(Path("all.html")))


def test_a_document_is_stale_once_its_study_asks_for_another_form():
    path = write_study(Path("a.yaml"))
    vebatch_cli("run", path)
    vebatch_cli("run", path, "--format", "md", "--form", "section")
    assert vebatch_cli("check", path).code == 0
    write_study(path, sections={"report": {"form": "section"}})
    done = vebatch_cli("check", path)
    assert (done.code, "a.md" in done.err) == (1, False)
    assert "a.html: is out of date: it was written as report.form full, which is now section" in done.err
    vebatch_cli("run", path, "--format", "html,md")
    assert vebatch_cli("check", path).code == 0


def test_the_remedy_for_a_stale_section_names_its_form():
    path = write_study(Path("a.yaml"))
    vebatch_cli("run", path, "--format", "md", "--form", "section")
    assert "--format md --form section" in vebatch_cli("run", write_study(path, ve=0.7)).err


@pytest.mark.usefixtures("plugins")
def test_a_plugins_section_has_its_statement_and_its_inputs():
    source = study("wald_risks", "sample_size", **RISKS)
    assert "from " in " ".join(under(source).values()).partition("procedure wald_risks")[2]
    assert ["Control attack rate", "3%"] in [row[0:3:2] for row in cells(blocks(source, Table)[0])]
