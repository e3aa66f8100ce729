"""What a report says, read from its Markdown or its document model."""

import re

import pytest

import vebatch
from tests.support import study
from vebatch.report import compose, writers
from vebatch.report.document import Figure, Heading, Listing, Paragraph, Table, unstyled
from vebatch.report.templating import Style

RARE = {"alpha": 0.025, "p_control": 0.004}
CHAPTER_111 = {**RARE, "power": 0.8, "p_vaccine_margin": 0.005, "p_vaccine": [0.002, 0.003], "dropout": "20%"}


def blocks(source, kind=object):
    return [block for block in compose.report(vebatch.solve(source), Style()).blocks if isinstance(block, kind)]


def paragraphs(source, role):
    """The paragraphs of one row's statement count as one."""
    texts, before = [], None
    for block in blocks(source):
        if isinstance(block, Paragraph) and block.role == role:
            text = unstyled(block.text)
            goes_on = role == before == "statement" and not re.match(
                r"Row \d|To allow|No allowance is made for dr", text
            )
            texts.append(f"{texts.pop()} {text}" if goes_on else text)
        before = getattr(block, "role", None)
    return texts


def cells(table):
    return [[unstyled(cell.text) for cell in row] for row in table.rows]


def test_a_report_has_every_section_of_a_pass_chapter():
    headings = [unstyled(block.text) for block in blocks(study("low_incidence", "sample_size", **CHAPTER_111), Heading)]
    assert headings == [
        *("Design", "Numeric results", "Summary statements", "Dropout"),
        *("Plots", "Method", "References", "Reproducing this report"),
    ]


def test_tables_show_the_figures_printed_in_chapter_111():
    digits = {"report": {"digits": 5}}
    _, results, dropout = blocks(study("low_incidence", "sample_size", digits, **CHAPTER_111), Table)
    assert cells(results)[0][:8] == ["1", "80.002%", "79.535%", "6,341", "6,341", "12,682", "0.2%", "50%"]
    assert cells(dropout)[1] == [
        "2",
        "17,128",
        "17,128",
        "34,256",
        "21,410",
        "21,410",
        "42,820",
        "4,282",
        "4,282",
        "8,564",
    ]


def test_unequal_groups_keep_their_names_and_an_active_control_makes_efficacy_relative():
    report = {"report": {"active_control": True, "labels": {"vaccine": "mRNA", "control": "licensed"}}}
    source = study("low_incidence", "power", report, **RARE, ve=0.5, n_vaccine=9000, n_control=3000)
    (text,) = paragraphs(source, "statement")
    assert "9,000 evaluable subjects in the mRNA group and 3,000 in the licensed group" in text
    assert "relative vaccine efficacy of 50%" in text


def test_chapter_249s_method_is_warned_of_in_its_own_statement():
    design = {"power": 0.8, "alpha": 0.025, "rate_control": 0.04, "ve": 0.7, "ve_margin": 0.65, "method": "pass_249"}
    source = study("cluster_rates", "sample_size", **design, cluster_size=21, cluster_size_cv=0.42, icc=0.02)
    (text,) = paragraphs(source, "statement")
    assert "22 clusters" in text
    assert "Warning: that figure is not the power of this test. The corrected power is 4.5%." in text
    assert any("pass_249" in warning for warning in paragraphs(source, "warning"))


def test_a_large_grid_states_its_first_scenarios_and_counts_the_rest():
    source = study("low_incidence", "sample_size", **RARE, power=0.9, ve="0.3 to 0.799 by 0.001")
    assert len(paragraphs(source, "statement")) == compose.STATEMENTS
    notes = " ".join(paragraphs(source, "note"))
    assert "There are 480 more scenarios" in notes
    assert "300 more rows are not shown" in notes


def test_the_primary_scenario_leads_even_from_beyond_the_rows_shown():
    design = {**RARE, "power": 0.8, "ve_margin": -0.25, "ve": "0.2 to 0.6 by 0.001"}
    source = study("low_incidence", "sample_size", {"report": {"primary": 301}}, **design)
    assert paragraphs(source, "lead") == ["Total sample size: 12,682 in the primary scenario."]
    assert "6,341" in paragraphs(source, "statement")[0]
    results = blocks(source, Table)[2]
    assert [cells(results)[index][0] for index in results.highlight] == ["301"]
    assert any("sensitivity analysis" in text for text in paragraphs(source, "body"))


def test_inputs_are_marked_given_default_or_derived_with_their_sources():
    sources = {"report": {"sources": {"p_control": "Last season's survey"}}}
    inputs = blocks(study("low_incidence", "sample_size", sources, **RARE, power=0.9, ve=0.6), Table)[0]
    marks = {row[0]: row[2:] for row in cells(inputs)}
    assert marks["Control attack rate"] == ["0.4%", "given", "Last season's survey"]
    assert marks["Efficacy margin"] == ["0%", "default", ""]
    assert marks["Vaccine attack rate"] == ["0.16%", "derived", ""]


def test_protocol_text_appears_only_where_it_was_given():
    def markdown(report):
        result = vebatch.solve(
            study("low_incidence", "sample_size", {"report": {"plots": [], **report}}, **CHAPTER_111)
        )
        text = writers.write(compose.report(result, Style()), "md", "x", Style())["x.md"].decode()
        return text.partition("Reproducing")[0]

    assert "Treatment policy" in markdown({"estimand": "Treatment policy"})
    assert not any(word in markdown({}) for word in ("Estimand", "Protocol", "Date", "Rationale", "Source"))


def test_the_listed_study_runs_again_to_the_same_hash(tmp_path):
    result = vebatch.solve(study("low_incidence", "sample_size", **CHAPTER_111, allocation="2:1"))
    document = compose.report(result, Style())
    (listing,) = (block for block in document.blocks if isinstance(block, Listing))
    (tmp_path / "again.yaml").write_text(listing.text, encoding="utf-8")
    assert vebatch.load(tmp_path / "again.yaml").input_hash == result.study.input_hash
    assert result.study.input_hash[:12] in document.footer


def test_the_answer_is_plotted_against_each_input_that_varies():
    source = study("low_incidence", "sample_size", **{**CHAPTER_111, "power": [0.8, 0.85, 0.9]})
    by_power, by_risk, curve = (figure.plot for figure in blocks(source, Figure))
    assert (by_power.x_label, by_risk.x_label, curve.y_label) == ("Target power", "Vaccine attack rate", "Power")
    assert (by_risk.series[0].label, by_risk.series[0].x, by_risk.series[0].y) == (
        "80%",
        [0.002, 0.003],
        [12682, 34256],
    )


def test_a_study_chooses_its_plot_axes_even_a_derived_one():
    plots = {"report": {"plots": [{"x": "ve", "y": "enrol_total", "log_y": True}]}}
    (figure,) = blocks(study("low_incidence", "sample_size", plots, **CHAPTER_111), Figure)
    assert [(series.x, series.y) for series in figure.plot.series] == [([0.25, 0.5], [42820, 15854])]
    assert figure.plot.log_y


def test_a_plot_of_a_column_that_the_results_lack_is_bad_input():
    plots = {"report": {"plots": [{"x": "ve", "y": "simulated_power"}]}}
    with pytest.raises(vebatch.InputError, match="simulated_power"):
        blocks(study("low_incidence", "sample_size", plots, **CHAPTER_111))


def test_the_exact_tests_sawtooth_is_plotted_at_every_number_of_cases():
    (figure,) = blocks(study("exact_cases", "sample_size", power=0.9, alpha=0.025, ve=0.6, ve_margin=0.3), Figure)
    power = dict(zip(figure.plot.series[0].x, figure.plot.series[0].y, strict=True))
    assert power[153] < 0.9 < power[154]
    assert power[159] < 0.9 < power[160]


def test_a_monitoring_committee_gets_the_splits_of_protocol_c4591001():
    looks = {"cases": [32, 62, 92, 120, 164], "success_at_most": [6, 15, 25, 35, 53], "futility_at_least": [15, 26, 35]}
    source = study("exact_cases", "power", {"interim": looks}, alpha=0.025, ve=0.6, ve_margin=0.3)
    first = cells(blocks(source, Table)[3])[0]
    assert first[2:5] + first[7:9] == ["32", "6:26", "76.9%", "15:17", "11.8%"]


def test_a_scenario_without_a_solution_has_its_reason_and_no_statement():
    source = study(
        "low_incidence", "sample_size", {"report": {"primary": 1}}, **RARE, power=0.9, ve=[0.2, 0.6], ve_margin=0.3
    )
    (lead,) = paragraphs(source, "lead")
    assert lead.startswith("The primary scenario has no solution.")
    assert "ve_margin 0.3" in lead
    assert [text[:6] for text in paragraphs(source, "statement")] == ["Row 2."]
