"""A protocol's section, an amendment and the search for a method, for trials that are monitored."""

import math
import re

import pytest
import yaml
from scipy import stats

import vebatch
from tests.report.test_compose import cells
from tests.report.test_section import blocks, under
from tests.support import vebatch_cli
from vebatch.report.document import Paragraph, Table, unstyled

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

CASES = """\
procedure: exact_cases
solve_for: power
design: {alpha: 0.025, ve: 75%, ve_observed_at_least: 50%, allocation: "2:1"}
interim:
  cases: [20, 40]
  nominal_alpha: [0.005, 0.022]
  futility_below: {conditional_power: 20%, assuming: design}
harm: {from: 10, to: 30, alpha: 0.05}
"""
EVERY_CASE = """\
procedure: exact_cases
solve_for: power
design: {alpha: 0.025, ve: 75%, allocation: "2:1"}
interim: {cases: 15 to 45 by 1, alpha_spending: {power: 2}}
"""
TITRES = """\
procedure: titre_ratio
solve_for: power
design: {alpha: 0.05, sides: 2, gmt_ratio: 1.4, sd_ln: 1, n_total: 300, allocation: "2:1"}
interim: {information: [0.5, 1], alpha_spending: pocock, beta_spending: {power: 2}, binding: true}
"""
TRIAL = """\
procedure: trial
solve_for: power
design: {enrol_total: 9000, alpha: 0.025}
arms: {vaccine: 2, control: 1}
objectives:
  - name: illness
    procedure: exact_cases
    design: {cases: 30, ve: 80%, ve_observed_at_least: 60%}
    harm: {from: 12, to: 12, alpha: 0.05}
  - name: titres
    role: secondary
    procedure: titre_ratio
    subset: {vaccine: 200, control: 100}
    design: {gmt_ratio: 1.4, sd_ln: 1}
    interim: {information: [0.5, 1], nominal_alpha: [0.02, 0.025]}
"""


def loaded(text):
    return yaml.safe_load(text)


def amended(tmp_path, text, *edits):
    (tmp_path / "old.yaml").write_text(text)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "new.yaml").write_text(text)
    ran = vebatch_cli("diff", tmp_path / "old.yaml", tmp_path / "new.yaml")
    return ran.code, re.sub(r"\s+", " ", ran.out)


def test_every_rule_of_a_test_of_cases_stands_under_interim_analyses():
    text = under(loaded(CASES))["Interim analyses"]
    for rule in ("one-sided level of 0.005 and 0.022", "conditional power", "at least 50%", "Harm is signalled"):
        assert rule in text


def test_an_objective_without_looks_keeps_its_floor_and_its_watch_for_harm():
    text = under(loaded(TRIAL))
    fewest = min(count for count in range(13) if stats.binom.sf(count - 1, 12, 2 / 3) <= 0.05)
    assert f"at least {fewest} of 12 cases." in text["Interim analyses"]
    assert "“titres” is analysed when the outcomes of 50% and 100%" in text["Interim analyses"]
    assert "Success of “illness” also needs an observed efficacy of at least 60%" in text["Sample size"]


def test_nominal_levels_at_subjects_count_in_the_error_of_a_trial():
    bounds, link = stats.norm.isf([0.02, 0.025]), math.sqrt(0.5)
    error = 1 - stats.multivariate_normal([0, 0], [[1, link], [link, 1]]).cdf(bounds)
    assert vebatch.solve(loaded(TRIAL)).rows["alpha_overall"][0] == pytest.approx(error, abs=2e-4)
    assert "family-wise error is not held" in under(loaded(TRIAL))["Multiplicity"]


def test_many_looks_take_ten_lines_and_no_chance_of_single_looks():
    table = blocks(loaded(EVERY_CASE), Table)[-1]
    assert [len(table.rows), cells(table)[0][1], cells(table)[-1][1]] == [10, "15", "45"]
    assert not any("Chance" in unstyled(column.group) for column in table.columns)
    assert "only some of the looks" in under(loaded(EVERY_CASE))["Interim analyses"]


def test_looks_at_subjects_lead_with_the_side_of_the_study():
    text = under(loaded(TITRES))["Interim analyses"]
    assert "0.05000 (0.02500 one-sided) if they are obeyed" in text


def test_a_calendar_and_many_rules_come_in_short_paragraphs():
    source = loaded(CASES)
    source["design"] |= {"n_total": 9000, "rate_control": "2% a year", "accrual": "3 months", "follow_up": "1 year"}
    source["timeline"] = {
        "periods": [{"for": "14 days", "ve": 0, "counted": False}, {"for": "3 months"}, {"ve": 0.6}],
        "seasons": [{"for": "5 months", "relative_rate": 1.7}, {"for": "7 months", "relative_rate": 0.5}],
    }
    assert max(len(unstyled(block.text).split()) for block in blocks(source, Paragraph)) <= 105


def test_each_change_of_a_rule_does_what_it_does_when_edited_alone(tmp_path):
    edits = [
        ("[0.005, 0.022]", "[0.015, 0.01]"),
        ("conditional_power: 20%, assuming: design", "conditional_power: 60%, assuming: observed"),
        ("least: 50%", "least: 65%"),
    ]
    _, said = amended(tmp_path, CASES, *edits)
    alone = said.partition("What each change does alone")[2]
    for title, edit in zip(("Nominal level at each look", "Futility threshold", "Floor on"), edits, strict=True):
        power = vebatch.solve(loaded(CASES.replace(*edit))).rows["power"][0]
        assert re.search(r"([\d.]+)% \(", alone.partition(title)[2])[1] == f"{math.floor(power * 1000) / 10:.1f}"


def test_bounds_for_harm_and_ways_to_end_are_compared_like_with_like(tmp_path):
    _, said = amended(tmp_path, CASES, ("from: 10", "from: 12"), ("ve: 75%", "ve: 70%"))
    assert "Cases at the first look for harm 10 12" in said
    assert "Look for harm: at 10 cases" in said
    assert "How the trial ends: at a true efficacy of 70.0% absent" in said
    assert "(at a true efficacy of 70.0%)" not in said


def test_an_amendment_of_many_looks_stays_short(tmp_path):
    _, said = amended(tmp_path, EVERY_CASE, ("15 to 45", "16 to 46"))
    assert "15 to 45 by 1 16 to 46 by 1" in said
    assert set(re.findall(r"\(look (\d+)\)", said)) == {"1", "31"}


def test_futility_that_is_said_not_to_bind_is_no_change_and_errors_name_their_side(tmp_path):
    free = TITRES.replace(", binding: true", "")
    assert amended(tmp_path, free, ("{power: 2}", "{power: 2}, binding: false"))[0] == 0
    _, said = amended(tmp_path, TITRES, (", binding: true", ""))
    assert "Futility binds yes no" in said
    assert "Type I error, one-sided" in said


def test_check_finds_the_spending_function_of_an_objective(tmp_path):
    text = TRIAL.replace("nominal_alpha: [0.02, 0.025]", "alpha_spending: obrien_fleming")
    text = re.sub(r"  - name: illness.*?(  - name: titres\n)    role: secondary\n", r"\1", text, flags=re.DOTALL)
    spent = 0.025 * math.log(1 + (math.e - 1) / 2)
    (tmp_path / "a.yaml").write_text(text + f"expect:\n  looks: {{alpha_spent: [{spent:.4f}, 0.025]}}\n")
    ran = vebatch_cli("check", tmp_path / "a.yaml")
    assert (ran.code, "`interim.alpha_spending: pocock` in titres" in ran.err) == (1, True), ran


def test_check_finds_the_efficacy_that_a_conditional_power_assumes(tmp_path):
    other = vebatch.solve(loaded(CASES.replace("assuming: design", "assuming: observed"))).rows["power"][0]
    (tmp_path / "a.yaml").write_text(CASES + f"expect: {{power: {other:.5f}}}\n")
    assert "`interim.futility_below.assuming: observed`" in vebatch_cli("check", tmp_path / "a.yaml").err
