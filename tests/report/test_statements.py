"""Sentences that must stay true for what was solved."""

import math

import pytest

import vebatch
from tests.report.test_compose import blocks, paragraphs
from tests.support import study
from vebatch.report import compose
from vebatch.report.document import Definitions, Figure, unstyled

RISKS = {"alpha": 0.025, "p_control": 0.03}
SCORES = {"alpha": 0.05, "p_control": 0.1, "mean_vaccine": 3, "mean_control": 4, "sd_vaccine": 1, "sd_control": 2}
CLUSTERS = {"alpha": 0.025, "cluster_size": 20, "icc": 0.02, "rate_control": 0.05, "ve_margin": 0.4}


def headline(source):
    return compose.headline(vebatch.solve(source))


@pytest.mark.parametrize(
    ("solve_for", "design"),
    [
        ("sample_size", {"power": 0.8, "ve": 0.6}),
        ("power", {"clusters_vaccine": 11, "ve": 0.6}),
        ("ve", {"clusters_vaccine": 60, "power": 0.8}),
    ],
)
def test_chapter_249s_method_is_corrected_in_the_headline_and_warned_of_under_plots(solve_for, design):
    source = study("cluster_rates", solve_for, **CLUSTERS, **design, method="pass_249")
    (row,) = vebatch.solve(source).frame.records()
    assert headline(source).endswith(f"the corrected power is {math.floor(1000 * row.power_corrected) / 1000:.1%}")
    assert {"Warning" in unstyled(figure.caption) for figure in blocks(source, Figure)} == {True}


def test_a_headline_counts_the_rows_without_a_solution():
    source = study("risk_ratio", "sample_size", **RISKS, power=0.9, ve=0.6, n_control=[10, 3000])
    assert headline(source).endswith("(1 of 2 rows solved)")


def test_no_dropout_is_not_an_allowance_for_it():
    source = study("risk_ratio", "sample_size", **RISKS, power=0.9, ve=0.6, dropout=0)
    assert "enrol" not in headline(source)
    assert paragraphs(source, "statement")[-1] == "No allowance is made for dropout."


def test_a_headline_gives_no_one_enrolment_for_several_dropout_rates():
    assert "enrol" not in headline(study("risk_ratio", "sample_size", **RISKS, power=0.9, ve=0.6, dropout=[0.1, 0.2]))


def test_power_at_the_margin_is_called_the_chance_of_a_false_claim():
    source = study("risk_ratio", "power", **RISKS, ve=[0.3, 0.6], ve_margin=0.3, n_total=5000)
    assert ["false claim" in text for text in paragraphs(source, "statement")] == [True, False]


def test_power_against_a_greater_burden_is_called_the_power_to_show_harm():
    source = study("burden_of_illness", "sample_size", **SCORES, power=0.8, ve=[-0.8, 0.5], sides=2)
    assert ["show harm" in text for text in paragraphs(source, "statement")] == [True, False]


def test_the_efficacy_that_a_burden_design_detects_is_headed_as_that_against_incidence():
    assert "against incidence" in headline(
        study("burden_of_illness", "ve", **SCORES, power=0.8, n_vaccine=500, sides=2)
    )


def test_a_statement_shows_enough_digits_for_its_target_to_be_seen_met():
    (text,) = paragraphs(study("risk_ratio", "sample_size", **RISKS, power=0.8055, ve=0.2), "statement")
    assert "power is then 80.55%." in text


def test_the_method_does_not_call_a_stable_crossing_the_smallest_size():
    design = {"confidence": 0.95, "uptake_controls": 0.4, "ve": 0.7, "width": 0.5, "method": "exact"}
    source = study("case_control_interval", "sample_size", **design, crossing="stable")
    assert any("every larger size" in text for text in paragraphs(source, "body"))


@pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])
def test_a_design_without_futility_bounds_does_not_speak_of_obeying_them(procedure):
    sections = {"interim": {"information": [0.5, 1], "alpha_spending": "pocock"}, "simulation": {"trials": 100}}
    text = " ".join(paragraphs(study(procedure, "power", sections, alpha=0.025, ve=0.7, cases=60), "body"))
    assert not any(words in text for words in ("obeyed", "futility bound", "times the inflation"))


def test_with_a_primary_scenario_the_design_is_stated_once_and_without_one_for_each_row():
    design = {**RISKS, "ve": "0.51 to 0.71 by 0.01", "n_total": 900}
    assert len(paragraphs(study("risk_ratio", "power", {"report": {"primary": 21}}, **design), "statement")) == 1
    source = study("risk_ratio", "power", **design)
    assert len(paragraphs(source, "statement")) == 20
    assert any("There is 1 more scenario," in note for note in paragraphs(source, "note"))


def test_a_plot_of_a_large_grid_spans_it_and_has_the_primary_scenarios_line():
    sections = {"report": {"primary": 2 * 13, "plots": [{"x": "n_total"}]}}
    source = study("risk_ratio", "power", sections, **RISKS, ve="0.31 to 0.8 by 0.01", n_total=[1000, 2000])
    (figure,) = blocks(source, Figure)
    labels = [series.label for series in figure.plot.series]
    assert (len(labels), labels[0], labels[-1]) == (8, "31%", "80%")
    assert "43%" in labels


def test_a_name_keeps_its_capital_in_the_definitions():
    source = study("burden_of_illness_tests", "power", {"simulation": {"trials": 100}}, **SCORES, ve=0.5, n_vaccine=99)
    terms = [unstyled(term) for block in blocks(source, Definitions) for term, _ in block.items]
    assert "Simulated power: Fisher" in terms


def test_an_overstated_power_for_a_hazard_ratio_is_warned_of_in_its_statement():
    source = study("hazard_ratio", "sample_size", power=0.9, alpha=0.025, ve=0.6, ve_margin=0.3)
    (text,) = paragraphs(source, "statement")
    assert "Warning: the formula overstates the power." in text
    assert "the exact power is only 86.9%" in headline(source)


@pytest.mark.parametrize(("change", "has_dash"), [({"ve_margin": 0.2}, True), ({"ve": 0.5}, False)])
def test_a_row_that_the_primary_design_cannot_follow_is_explained(change, has_dash, tmp_path):
    study = {
        "procedure": "exact_cases",
        "solve_for": "power",
        "design": {"alpha": 0.025, "ve": 0.6, "ve_margin": 0.3},
        "interim": {"cases": [62, 164], "success_at_most": [15, 53]},
        "scenarios": [{"name": "planned"}, change],
        "report": {"primary": "planned", "plots": []},
    }
    text = vebatch.solve(study).write(tmp_path / "a.md").read_text(encoding="utf-8")
    assert ("A dash marks a row" in text) == has_dash
