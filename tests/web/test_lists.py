"""Cards and tables: what they show, and what renaming, pasting and a change of procedure write."""

from pathlib import Path

import pytest
import yaml

from tests.support import ROOT
from tests.web.samples import LOTS, STUDY
from vebatch.engine import registry
from vebatch.engine.authoring import starter
from vebatch.engine.computation import compute
from vebatch.engine.loading import load_unsaved
from vebatch.problems import InputError
from vebatch.web import _entries, _pasting, _switching
from vebatch.web._building import Builder
from vebatch.web._into_trial import into_trial
from vebatch.web._parts import Group, id_of, walked
from vebatch.web.editing import edited
from vebatch.web.folder import Folder
from vebatch.web.form import Form
from vebatch.web.outline import Outline
from vebatch.web.work import Desk, Order

EXAMPLES = {path.stem: path.read_text(encoding="utf-8") for path in (ROOT / "studies" / "examples").glob("*.yaml")}
EACH = ["objectives", 1, "each"]


def parts(text, asked=()):
    sections = Form(text, asked).sections
    return [part for section in sections for part in walked(section.fields)]


def by_id(text, asked=()):
    return {id_of(part.path): part for part in parts(text, asked)}


def loaded(text):
    return load_unsaved(text.encode(), Path("a.yaml"))


def scalars(value):
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return [value] if inner is None else [one for item in inner for one in scalars(item)]


def test_every_value_of_every_starter_and_example_stands_in_the_form():
    for text in (*EXAMPLES.values(), *(starter(registry.load(name)) for name in registry.names())):
        fields = [part for part in parts(text) if not isinstance(part, Group)]
        assert [part.path for part in fields if part.kind == "yaml" or "does not belong" in part.help] == []
        written = yaml.load(text, yaml.BaseLoader)
        shown = " ".join(part.value for part in fields)
        assert [one for one in scalars(written | {"format": ""}) if one.strip() not in shown] == []


def test_an_objective_shows_its_own_procedure_and_the_arms():
    found = by_id(LOTS)
    assert [label for _, label in found["objectives.1.control"].options] == ["lot A", "lot B", "lot C", "control"]
    assert (found["objectives.1.control"].picked, found["objectives.0.lots"].picked) == (
        ["control"],
        ["lot A", "lot B", "lot C"],
    )
    present = "0.design.fold_margin 0.each.1.sd_log10 1.interim.information 2.design.gmt_ratio 3.design.chance"
    absent = "0.vaccine 0.design.sd_ln 0.design.n_per_lot 0.interim 1.lots 1.design.alpha 3.control 3.power"
    assert {key for key in f"{present} {absent}".split() if f"objectives.{key}" in found} == {*present.split()}
    assert "objectives.1.design.alpha" in by_id(LOTS, ["objectives.1.design.alpha"])


def test_a_prior_that_is_emptied_stays_in_sight():
    assert "prior.ve.beta" in by_id(STUDY, ["prior.ve.beta"])
    assert "prior.ve.beta" not in by_id(STUDY)


def test_a_key_that_does_not_belong_can_be_cleared():
    text = LOTS.replace("{fold_margin: 2}", "{fold_margin: 2, colour: red}")
    stray = by_id(text)["objectives.0.design.colour"]
    assert edited(text, stray.path, "", _keep=stray.keep) == LOTS


@pytest.mark.parametrize("written", ["simulation: yes", "simulation: [1]", "scenarios: &all [{ve: 0.4}]", "prior: 1"])
def test_what_is_no_list_or_has_an_anchor_is_left_to_the_yaml(written):
    part = by_id(f"{STUDY}{written}\n")[written.partition(":")[0]]
    assert (isinstance(part, Group), part.kind, part.line) == (False, "yaml", 14)


def test_any_schema_gets_its_cards_and_tables():
    number = {"type": "number", "minimum": 0}
    doses = {"type": "array", "items": {"title": "Dose", "properties": {"day": number}}}
    schema = {"type": "array", "items": {"title": "Site", "properties": {"name": {"type": "string"}, "doses": doses}}}
    sites = Builder(Outline.of("sites: [{name: Oslo, doses: [{day: 0}, {day: 28}]}]")).part(["sites"], schema)
    assert [(getattr(part, "shape", ""), part.label, part.value) for part in walked([sites])] == [
        *(("cards", "Sites", ""), ("card", "Oslo", ""), ("", "Name", "Oslo"), ("table", "Doses", "")),
        *(("row", "dose 1", ""), ("", "Day", "0"), ("row", "dose 2", ""), ("", "Day", "28")),
    ]


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        ("    design: {fold_margin: 2}\n", "", "objectives.0.design.fold_margin"),
        ("gmt_ratio: 1.5, sd_log10: 0.55", "gmt_ratio: 1.5", "objectives.2.design.sd_ln"),
        ("    lots: [lot A, lot B, lot C]\n", "", "objectives.0.lots"),
        ("92%", "92", "objectives.1.each.1.p_control"),
        ("lot B: 1", "lot B: half", "arms.1"),
    ],
)
def test_a_problem_finds_its_field_in_a_card(old, new, field):
    text = LOTS.replace(old, new) + "report: {sources: {safety: A guess.}}\n"
    with pytest.raises(InputError) as refused:
        loaded(text)
    assert {Form(text).field_of(problem) for problem in refused.value.problems} == {field}


NAMED = LOTS + (
    "scenarios:\n  - {name: usual}\n  - {name: low, objectives: {response no worse: {each: {C: {p_control: 80%}}}}}\n"
    "prior:\n  objectives: {response no worse: {difference: {values: [0, 0.01]}}}\n"
    "  response no worse.C.p_control: {beta: [92, 8]}\n"
    "report: {primary: usual, sources: {response no worse: The label.}}\n"
)


@pytest.mark.parametrize(
    ("text", "path", "name", "changes"),
    [
        (NAMED, ["objectives", 1], "no worse", [("response no worse", "no worse")]),
        (NAMED, ["scenarios", 0], "expected", [("usual", "expected")]),
        (NAMED, ["arms", 1], "B, late", [("lot B", '"B, late"')]),
        (NAMED, [*EACH, 1], "W", [("C: {p_", "W: {p_"), (".C.", ".W.")]),
        (EXAMPLES["whole_doses"], ["objectives", 0], "low GMT", [("low titre", "low GMT")]),
    ],
    ids=["objective", "scenario", "arm", "entry", "graph"],
)
def test_a_new_name_reaches_every_mention(text, path, name, changes):
    renamed = _entries.rename(Form(text), path, name)
    for old, new in changes:
        text = text.replace(old, new)
    assert renamed == text
    loaded(renamed)


def test_an_arm_that_was_taken_by_default_is_named_once_it_is_renamed():
    renamed = _entries.rename(Form(LOTS), ["arms", 3], "placebo")
    assert [one.get("control") for one in yaml.safe_load(renamed)["objectives"]] == [None, "placebo", "placebo", None]


def test_a_copy_has_a_name_of_its_own():
    once = _entries.copy(Form(LOTS), ["objectives", 3])
    twice = yaml.safe_load(_entries.copy(Form(once), ["objectives", 3]))["objectives"]
    assert twice[3:] == [twice[3] | {"name": name} for name in ("safety", "safety copy 2", "safety copy")]


@pytest.mark.parametrize(
    "pasted",
    [
        "name\tp_control\nC\t85%\nW 135\t60%",
        "\ufeffSerogroup\tControl response rate\r\nC\t85%\r\nW 135\t60%\r\n\t\r\n",
        "\tCONTROL  response rate (%)\t\nC\t85\t\nW 135\t60 \t\n",
        'P control, %\tName\n85\t"C"\n\n60%\t"W\n135"\n',
    ],
)
def test_a_pasted_table_changes_the_rows_that_it_names_and_adds_the_others(pasted):
    reading = _pasting.read(Form(LOTS), EACH, pasted)
    assert reading.text == LOTS.replace("92%}", "85%}, W 135: {p_control: 60%}")
    assert "Rows: 1 added, 1 changed, 1 kept." in reading.notes
    assert any("percentages" in note for note in reading.notes) == ("%" in pasted.split("\n")[0])
    replaced = _pasting.read(Form(LOTS), EACH, pasted, replacing=True)
    assert replaced.text == reading.text.replace("A: {p_control: 70%}, ", "")


@pytest.mark.parametrize(
    ("pasted", "words"),
    [
        ("Strain\tp_contrl\nA\t0.7", "p_contrl, was not understood as any input here. Is it p_control?"),
        ("Strain\tp_control\nA\t70", "Row 2: p_control is 70"),
        ("Strain\tp_control\nA\t0.7 0.8", "several values"),
        ("Strain\tp_control\nA\t#N/A", "not a number"),
        ("Strain\tp_control\nA\t0.7\t0.8", "Column 3 has no heading"),
        ("Strain\tp_control\nA\t0.7\nA\t0.8", "Row 3 repeats the name A"),
        ("Strain\tp_control\nA\t0.7\n\t0.8", "Row 3 has no name"),
        ("Strain\tp_control\tControl response rate\nA\t0.7\t0.8", "Two columns"),
        ("A\t70%\nC\t92%", "no row of headings"),
        ("Strain,p_control\nA,0.7", "only one column"),
        ("p_control\tdifference\n0.7\t0", "No column gives the names"),
        ('Strain\tp_control\n"A\t0.7', "quotation mark"),
        ("Table 1\nStrain\tp_control\tdifference\nA\t0.7\t0", "title above the headings"),
        ("Strain\tp_control", "at least one row"),
    ],
)
def test_a_table_that_could_be_misread_is_not_written(pasted, words):
    reading = _pasting.read(Form(LOTS), EACH, pasted)
    assert reading.text is None
    assert words in " ".join(reading.problems)


def test_stages_and_endpoints_are_pasted_too():
    stages = _pasting.read(
        Form(starter(registry.load("case_timeline"))),
        ["timeline", "enrolment"],
        "For\tPace\n2 months\t1\n4 months\t3",
        replacing=True,
    )
    assert yaml.safe_load(stages.text)["timeline"]["enrolment"] == [
        {"for": "2 months", "pace": 1},
        {"for": "4 months", "pace": 3},
    ]
    table = "Serotype\talpha\tMargin\tGMT ratio\tsd_ln\n35B\t0.025\t0.5\t0,8\t1.2"
    pasted = _pasting.read(Form(EXAMPLES["pneumococcal_20_serotypes"]), ["endpoints"], table)
    design = {"alpha": 0.025, "ratio_margin": 0.5, "gmt_ratio": 0.8, "sd_ln": 1.2}
    assert loaded(pasted.text).sections["endpoints"][20] == {
        "name": "35B",
        "procedure": "titre_ratio",
        "design": design,
    }


def test_another_procedure_keeps_what_applies_and_the_rest_as_comments():
    switch = _switching.of_study(Form(STUDY), registry.load("rate_ratio"))
    gone = "  # From surveillance.\n  p_control: 0.004\n"
    kept = "\n# Left out on changing from low_incidence to rate_ratio:\n"
    kept += "# design:\n#   # From surveillance.\n#   p_control: 0.004\n"
    assert switch.text == STUDY.replace("low_incidence", "rate_ratio").replace(gone, "") + kept
    assert switch.dropped == ["design.p_control: 0.004"]


def test_a_key_whose_meaning_or_default_changes_is_named():
    def notes(name):
        return " ".join(_switching.of_study(Form(STUDY), registry.load(name)).notes)

    assert "`p_control` was “Control attack rate”, and is now “Control response rate”" in notes("response_difference")
    assert "`sides` is not given, and its default is now `2`" in notes("burden_of_illness")


def test_an_objective_changes_its_procedure_in_its_entries_and_scenarios_too():
    switch = _switching.of_member(Form(NAMED), ["objectives", 1], registry.load("adverse_events"))
    study = yaml.safe_load(switch.text)
    assert study["objectives"][1] == {
        "name": "response no worse",
        "procedure": "adverse_events",
        "role": "descriptive",
        "vaccine": ["lot A", "lot B", "lot C"],
        "each": {"A": {}, "C": {}},
    }
    assert (study["scenarios"][1], "prior" in study, len(switch.dropped)) == ({"name": "low"}, False, 7)


@pytest.mark.parametrize(
    "text",
    [
        *(EXAMPLES[name] for name in ("protocol_appendix", "phase_3_lots", "burden_of_illness", "trial_azd1222")),
        starter(registry.load("titre_threshold")),
        STUDY.replace("  ve: 0.5\n", "  dropout: 5%\n") + "scenarios: [{ve: 0.5}, {ve: 0.7}]\n",
        edited(EXAMPLES["trial_ensemble"], ["design", "power"], "[80%, 90%]"),
        STUDY.replace("ve: 0.5", "ve: 0.5 to 0.6 by 0.1\n  n_vaccine: 4000\n  n_control: 6000\n  dropout: 20%")
        .replace("sample_size", "power")
        .replace("  power:   80%   # not 90%\n", ""),
    ],
    ids=[
        "scenarios",
        "lots",
        "two sides",
        "looks",
        "one group",
        "only in scenarios",
        "powers for cases",
        "a range and given sizes",
    ],
)
def test_a_study_gives_the_same_answers_as_a_trial(text):
    trial = into_trial(Form(text), registry.load("trial")).text
    alone, joined = (compute(loaded(one)).rows for one in (text, trial))
    assert joined["enrol_total"].tolist() == alone["enrol_total"].tolist()
    assert joined["power"].tolist() == pytest.approx(alone["power"].tolist(), abs=2e-4)


def test_the_formula_answers_before_the_enumeration(tmp_path):
    def answers(calculation):
        text, told = STUDY.replace("  ve: 0.5", f"  ve: 0.5\n  calculation: {calculation}"), []
        return told, Desk(told.append).answer(Order(Folder(tmp_path), "a.yaml", text.encode(), "html")).headline

    (first, exact), headline = answers("exact")
    assert "12,682, by the formula" in first  # PASS chapter 111, example 1
    assert "12,682" not in exact
    assert exact == headline
