"""A user's own templates."""

import pytest

import vebatch
from tests.support import vebatch_cli
from vebatch.report import compose
from vebatch.report.templating import Style, read_templates

STUDY = """\
procedure: low_incidence
solve_for: sample_size
design: {power: 0.8, alpha: 0.025, p_control: 0.004, ve: 0.5, ve_margin: -0.25}
report: {plots: []}
"""
PROSE = "procedures/low_incidence.j2"


@pytest.fixture
def run_with(tmp_path):
    def run(name, text, format="md"):
        template = tmp_path / "templates" / name
        template.parent.mkdir(parents=True)
        template.write_text(text, encoding="utf-8")
        (tmp_path / "flu.yaml").write_text(STUDY)
        options = "--out", tmp_path / "out", "--format", format, "--templates", tmp_path / "templates"
        return vebatch_cli("run", tmp_path / "flu.yaml", *options)

    return run


def test_one_template_is_overridden_and_the_rest_stay_ours(run_with, tmp_path):
    text = """{% import "shipped/procedures/low_incidence.j2" as ours with context %}
{% set method = ours.method %}
{% macro statement(row) %}We need {{ row.n_total | whole }} people.{% endmacro %}"""
    assert run_with(PROSE, text).code == 0
    report = (tmp_path / "out" / "flu.md").read_text(encoding="utf-8")
    assert "We need 12,682 people." in report
    assert "close to Poisson" in report


def statement(procedure, design, templates):
    design = {"power": 0.8, "alpha": 0.025, **design}
    result = vebatch.solve({"procedure": procedure, "solve_for": "sample_size", "design": design})
    return compose.statements(result, Style(templates, "mine"))[0]


@pytest.mark.parametrize(("rest", "kept"), [("", True), ("{% set method = none %}", False)])
def test_a_copy_takes_from_ours_what_it_lacks_unless_it_sets_that_to_none(run_with, tmp_path, rest, kept):
    assert run_with(PROSE, "{% macro statement(row) %}Ours is short.{% endmacro %}" + rest).code == 0
    report = (tmp_path / "out" / "flu.md").read_text(encoding="utf-8")
    assert "Ours is short." in report
    assert "Chow" in report.partition("References")[2]
    assert ("close to Poisson" in report) == kept


def test_our_macros_call_the_one_that_a_copy_changes():
    copy = {"macros.j2": "{% macro efficacy() %}protection{% endmacro %}"}
    text = statement("low_incidence", {"p_control": 0.004, "ve": 0.5}, copy)
    assert "whether protection is above zero" in text
    assert "vaccine efficacy" not in text


@pytest.mark.parametrize("name", ["cases.j2", "case_driven/cases.j2"])
@pytest.mark.parametrize("imported", ["cases.j2", "case_driven/cases.j2"])
def test_a_familys_wording_is_overridden_and_imported_with_or_without_its_folder(name, imported):
    templates = {
        name: f'{{% import "shipped/{imported}" as ours with context %}}'
        "{% macro size(row) %}just {{ ours.size(row) }}{% endmacro %}",
        "procedures/exact_cases.j2": f'{{% import "{imported}" as cases with context %}}'
        "{% macro statement(row) %}{{ cases.allocation(row) }} It takes {{ cases.size(row) }}.{% endmacro %}",
    }
    text = statement("exact_cases", {"ve": 0.7, "allocation": "2:1"}, templates)
    assert "randomised 2:1" in text
    assert "It takes just " in text


def test_two_overrides_of_one_template_are_refused(tmp_path):
    (tmp_path / "case_driven").mkdir()
    for name in ("cases.j2", "case_driven/cases.j2"):
        (tmp_path / name).write_text("")
    with pytest.raises(vebatch.InputError, match=r"same template as case_driven/cases\.j2"):
        read_templates(tmp_path)


def test_a_copy_of_a_macro_from_before_a_phrase_was_its_argument_still_says_that_phrase():
    copy = {"macros.j2": "{% macro conclusion(row, size) %}In short, the trial needs {{ size }}.{% endmacro %}"}
    design = {"ve": 0.6, "uptake_controls": 0.5}
    assert "In short, the study needs " in statement("case_control_test", design, copy)
    assert "In short, the trial needs " in statement("low_incidence", {"p_control": 0.004, "ve": 0.5}, copy)


@pytest.mark.parametrize(
    ("expression", "said"),
    [
        ("{{ row.n_totl }}", "n_totl"),
        ("{{ row.__class__.__mro__ }}", "unsafe"),
        ("{{ table.__self__.result }}", "unsafe"),
        ("{{ columns._study }}", "unsafe"),
        ("{{ rows.clear() }}", "unsafe"),
        ("{% include '../pyproject.toml' %}", "pyproject.toml"),
        ("{% if %}", "Expected an expression"),
    ],
)
def test_a_template_that_fails_or_leaves_the_sandbox_is_bad_input_at_its_line(run_with, tmp_path, expression, said):
    ran = run_with(PROSE, f"{{% macro statement(row) %}}\n{expression}\n{{% endmacro %}}")
    assert ran.code == 2
    assert "low_incidence.j2:2: " in ran.err
    assert said in ran.err
    assert not (tmp_path / "out" / "flu.md").exists()


def test_markup_that_a_report_cannot_hold_is_refused(run_with):
    ran = run_with(PROSE, "{% macro statement(row) %}<img src='x'>{% endmacro %}")
    assert (ran.code, "<img>" in ran.err) == (2, True)


def test_a_formula_that_cannot_be_typeset_is_bad_input(run_with):
    ran = run_with(PROSE, "{% macro statement(row) %}<formula>\\nonsense{x}</formula>{% endmacro %}")
    assert (ran.code, "nonsense" in ran.err) == (2, True)


def test_a_misnamed_template_is_not_ignored(run_with):
    ran = run_with("procedures/low_incidense.j2", "")
    assert (ran.code, f"Did you mean {PROSE}?" in ran.err) == (2, True)


def test_a_typst_package_is_refused_before_typst_runs(run_with):
    ran = run_with("layouts/pdf.j2", "Hello\n// @preview/example:0.1.0\n", "pdf")
    assert (ran.code, "pdf.j2:2: a Typst package" in ran.err) == (2, True)
