import math
from statistics import NormalDist

import pytest

from tests.support import ROOT, vebatch_cli
from vebatch.batch import _other_choices

Z = NormalDist().inv_cdf
TITRES = "procedure: titre_ratio\nsolve_for: sample_size\ndesign: {power: 90%, alpha: 0.05, gmt_ratio: 2, sd_ln: 1.1}\n"
# The textbook's size for each group: normal, and two-sided.
TEXTBOOK = math.ceil(2 * ((Z(0.975) + Z(0.9)) * 1.1 / math.log(2)) ** 2)


@pytest.fixture
def check(tmp_path):
    def checked(text):
        (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
        return vebatch_cli("check", tmp_path / "a.yaml", "--out", tmp_path)

    return checked


def test_two_choices_that_together_give_a_textbooks_size_are_named_and_it_still_fails(check):
    ran = check(f"{TITRES}expect: {{n_control: {TEXTBOOK}}}")
    assert ran.code == 1
    assert "a.yaml:4:1: every expected value is met with `sides: 2` and `reference: normal`." in ran.err


def test_the_method_of_a_published_example_is_found_again(check):
    text = (ROOT / "studies" / "validation" / "pass_249_example_2.yaml").read_text(encoding="utf-8")
    assert "method: pass_249" in text
    assert "is met with `method: pass_249`" in check(text.replace("method: pass_249", "method: ratio_contrast")).err


def test_a_choice_within_an_objective_is_found(check):
    ran = check(
        "procedure: trial\nsolve_for: sample_size\ndesign: {power: 90%, alpha: 0.025}\narms: {vaccine: 1, control: 1}\n"
        "objectives: [{name: A, procedure: titre_ratio, design: {gmt_ratio: 2, sd_ln: 1.1}}]\n"
        f"expect: {{enrol_total: {2 * TEXTBOOK}}}"
    )
    assert "is met with `reference: normal` in A." in ran.err


def test_a_choice_that_mends_one_figure_and_breaks_another_is_not_called_a_match(check):
    ran = check(f"{TITRES}expect: {{n_control: {TEXTBOOK}, sides: 1}}")
    assert "but other expected values then differ" in ran.err


def test_where_nothing_gives_the_figure_it_says_what_was_tried_and_whether_that_was_all(check, monkeypatch):
    text = f"{TITRES}expect: {{n_control: 999}}"
    err = check(text).err
    assert ("no other choice of sides" in err, "limit" in err) == (True, False)
    monkeypatch.setattr(_other_choices, "MOST_TRIES", 2)
    assert "stopped at its limit, after 2 tries" in check(text).err


def test_a_study_that_agrees_gets_no_advice(check):
    ran = check(TITRES.replace("0.05", "0.025, reference: normal") + f"expect: {{n_control: {TEXTBOOK}}}")
    assert (ran.code, ran.err) == (0, "")
