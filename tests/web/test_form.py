"""The form follows from a schema and a text."""

import pytest

from tests.support import vebatch_cli
from tests.web.samples import STUDY
from vebatch.engine import registry
from vebatch.engine.authoring import starter
from vebatch.engine.loading import load_unsaved
from vebatch.problems import InputError
from vebatch.web.form import Form


def fields(text):
    return {".".join(field.path): field for section in Form(text).sections for field in section.fields if field.applies}


@pytest.mark.parametrize(
    ("procedure", "rest", "shown", "hidden"),
    [
        ("risk_ratio", "solve_for: power", "n_total ve p_vaccine", "power"),
        ("risk_ratio", "solve_for: Sample size\ndesign: {ve: 0.6}", "power ve", "n_total p_vaccine rounding"),
        ("risk_ratio", "solve_for: sample_size\ndesign: {allocation: 2:1}", "rounding", "n_control multiplicity"),
        ("risk_ratio", "solve_for: power\ndesign: {power: 0.9}", "power", ""),
        ("hazard_ratio", "solve_for: power", "rate_control follow_up cases", "rate_vaccine"),
        ("hazard_ratio", "solve_for: power\ninterim: {cases: [9, 20]}", "ve", "cases"),
        ("burden_of_illness", "solve_for: power", "sd", "scores"),
        ("burden_of_illness", "solve_for: power\nsimulation: {}", "scores", ""),
    ],
)
def test_fields_hide_when_they_do_not_apply(procedure, rest, shown, hidden):
    keys = {name.removeprefix("design.") for name in fields(f"procedure: {procedure}\n{rest}")}
    assert keys & {*shown.split(), *hidden.split()} == set(shown.split())


@pytest.mark.parametrize("name", registry.names())
def test_a_starter_could_be_typed_into_an_empty_form(name):
    """No field waits for another that waits for it."""
    example = registry.load(name).schema.example
    wanted, given = set(example.get("design", ())), set()
    for _ in wanted:
        design = ", ".join(f"{key}: {example['design'][key]}" for key in given)
        offered = fields(f"procedure: {name}\nsolve_for: {example.get('solve_for', '')}\ndesign: {{{design}}}")
        given = {key for key in wanted if f"design.{key}" in offered}
    assert given == wanted


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        ("80%", "80", "design.power"),
        ("ve: 0.5", "ve:\n  - 0.5\n  - 70", "design.ve"),
        ("  alpha: .025\n", "", "design.alpha"),
        ("  ve: 0.5\n", "", "design.ve"),
        ("solve_for: sample_size\n", "", "solve_for"),
        ("version: 1.10", "digits: 1", "report.digits"),
        ("  ve: 0.5\n", "  ve: 0.5\n  colour: red\n", ""),
    ],
)
def test_a_problem_finds_its_field(old, new, field, tmp_path):
    text = STUDY.replace(old, new)
    with pytest.raises(InputError) as refused:
        load_unsaved(text.encode(), tmp_path / "a.yaml")
    assert [Form(text).field_of(problem) for problem in refused.value.problems] == [field]


def test_what_a_field_suits_badly_is_left_to_the_yaml():
    found = fields(STUDY + "scenarios:\n  - {name: low}\n")
    assert (found["scenarios"].kind, found["scenarios"].line) == ("yaml", 14)
    assert found["report.plots"].kind == found["report.sources"].kind == "yaml"
    assert (found["report.version"].kind, found["report.version"].value) == ("text", "1.10")


def test_a_field_says_when_a_scenario_overrides_it():
    found = fields(STUDY + "scenarios:\n  - {name: low, ve: 0.4}\n")
    assert [name for name, field in found.items() if field.varied] == ["design.ve"]


def test_a_plugin_gets_a_form_and_is_listed_last(plugins):
    found = fields(starter(registry.load("wald_risks")))
    assert found["design.p_control"].help.startswith("The chance that a control subject")
    groups = [part.split("\n") for part in vebatch_cli("list").out.split("\n\n")]
    questions = {line.split()[0]: lines[0] for lines in groups for line in lines[1:] if line}
    assert (groups[0][0], groups[-1][0]) == ("Design a whole trial", "Other")
    assert (questions["risk_ratio"], questions["wald_risks"]) == ("Show efficacy", "Other")


def test_every_shipped_procedure_names_its_question():
    assert [name for name in registry.names() if registry.load(name).schema.question == "Other"] == []
