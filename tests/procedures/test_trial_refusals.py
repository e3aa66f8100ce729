"""Each slip in a trial gets its line and a remedy."""

import pytest

import vebatch

STUDY = """\
procedure: trial
solve_for: power
design: {alpha: 0.025, enrol_total: 900}
arms: {low: 1, high: 1, control: 1}
shared: {sd_ln: 1.1}
objectives:
  - name: first
    procedure: titre_ratio
    vaccine: low
    design: {gmt_ratio: 1.4}
  - name: second
    procedure: titre_ratio
    vaccine: high
    design: {gmt_ratio: 1.5}
"""
SECOND = "    vaccine: high\n    design: {gmt_ratio: 1.5}\n"
GRAPH = {"0.025,": "0.025, testing: graph,"}
CASES = "    procedure: exact_cases\n    vaccine: high\n    design: {ve: 0.6%s}\n"


def second(text):
    return {"    procedure: titre_ratio\n" + SECOND: text}


def added(text):
    return {SECOND: SECOND + text + "\n"}


def tested(rule):
    return {"0.025,": f"0.025, testing: {rule},"}


tested.__test__ = False


@pytest.mark.parametrize(
    ("edits", "line", "words"),
    [
        ({"vaccine: high": "vaccine: hihg"}, 13, "not among the arms. Did you mean high?"),
        ({"vaccine: high": "vaccine: [high, control]"}, 11, "which the objective already uses"),
        ({"    vaccine: high\n": ""}, 11, "vaccine is missing, and no arm has that name"),
        ({"high: 1,": "high: 1.5,"}, 4, "whole number"),
        ({"name: second": "name: first"}, 11, "Rename one"),
        ({"{sd_ln: 1.1}": "{sd_ln: 1.1, icc: 0.1}"}, 5, "shared.icc reaches no objective"),
        ({"{sd_ln: 1.1}": "{sd_ln: 1.1, gmt_ratio: 2}"}, 5, "each that takes it has its own"),
        ({"{sd_ln: 1.1}": "{sd_ln: 1.1, alpha: 0.01}"}, 5, "Move it under design"),
        ({"{sd_ln: 1.1}": "{sd_ln: -1}"}, 5, "shared.sd_ln is -1"),
        ({"{gmt_ratio: 1.5}": "{}"}, 14, "the effect is missing"),
        ({"{gmt_ratio: 1.5}": "{gmt_ratio: [1.5, 2]}"}, 14, "other assumptions as scenarios"),
        ({"{gmt_ratio: 1.5}": "{gmt_ratio: 1.5, n_total: 100}"}, 14, "for a part of an arm, subset"),
        ({"{gmt_ratio: 1.5}": "{gmt_ratio: 1.5, power: 0.8}"}, 14, "belongs beside the objective's design"),
        ({"{gmt_ratio: 1.5}": "{gmt_ratio: 1.5, sides: 2}"}, 14, "goes with a level of the objective's own"),
        (added("    subset: {high: 301}"), 15, "that arm enrols only 300"),
        (added("    subset: {low: 30}"), 15, "not an arm of this objective"),
        (added("    subset: {}"), 15, "subset is empty"),
        (second(CASES % ", cases: 700"), 3, "fewer subjects than its 700 cases"),
        (added("    subset: 150%"), 15, "at most 1"),
        (added("    at_least: 2"), 15, "has 1 under each"),
        (added("    lots: [low, high]"), 15, "takes vaccine and control alone"),
        (added("    gmt_ratio: 2"), 15, "Move it under objectives[2].design"),
        (added("    each: {A: {alpha: 0.01}}"), 15, "is one for the whole objective"),
        (added("    each: {A: {gmt_raito: 2}}"), 15, "objectives[2].each.A.gmt_raito is not a known key"),
        (added("    interim: {cases: [10, 20]}"), 15, "interim"),
        (second("    procedure: cluster_risks\n"), 12, "randomised one by one"),
        (second("    procedure: matched_case_control\n"), 12, "a study of its own"),
        (second("    procedure: adverse_events\n    vaccine: high\n"), 11, "Give it role: descriptive"),
        (second("    procedure: lot_consistency\n    lots: [low, high]\n"), 13, "from 3 to 6 arms"),
        (second(CASES % ""), 14, "does not say how many cases"),
        (second(CASES % "" + "    interim: {cases: [50, 40], alpha_spending: pocock}\n"), 15, "Looks must increase"),
        (
            tested("holm") | second(CASES % "" + "    interim: {cases: [50, 90], success_at_most: [10, 30]}\n"),
            15,
            "do not follow from alpha",
        ),
        (tested("dunnett"), 3, "do not name the same outcome"),
        (
            tested("hochberg, correlation: 0.2") | {"vaccine: high": "vaccine: high\n    control: low"},
            3,
            "negatively correlated",
        ),
        (GRAPH, 3, "needs the section graph"),
        (added("graph: {weights: {first: 1}, passes: {first: {second: 1}}}"), 15, "no effect without testing: graph"),
        (GRAPH | added("graph: {weights: {first: 0.6, second: 0.6}}"), 15, "add up to 1.2"),
        (GRAPH | added("graph: {weights: {first: 1}}"), 15, "never gives second any of the level"),
        (GRAPH | added("graph: {weights: {frist: 1}}"), 15, "Did you mean first?"),
        (GRAPH | added("graph: {weights: {first: 1}, passes: {first: {first: 1}}}"), 15, "passes to itself"),
        (added("scenarios: [{objectives: {secnod: {gmt_ratio: 2}}}]"), 15, "Did you mean second?"),
        (added("scenarios: [{objectives: {second: {vaccine: low}}}]"), 15, "would make another trial"),
        (added("scenarios: [{objectives: {second: {gmt_ratio: -2}}}]"), 15, "gmt_ratio is -2"),
        (added("scenarios: [{shared: {gmt_ratio: 2}}]"), 15, "reaches no objective"),
        (added("prior: {second: {ratio_margin: {values: [1, 2]}}}"), 15, "takes no prior"),
        (added("prior: {gmt_ratio: {values: [1, 2]}}"), 15, "gmt_ratio"),
        (added("prior: {sd_ln: {values: [1]}, first.sd_ln: {values: [2]}}"), 15, "on the same input of first"),
        ({"enrol_total: 900": "enrol_total: 4"}, 3, "fewer than 2 evaluable"),
        ({"solve_for: power": "solve_for: sample_size", ", enrol_total: 900": ""}, 3, "nothing sets the size"),
        (
            {"name: first": "role: secondary\n    name: a", "name: second": "role: secondary\n    name: b"},
            7,
            "no primary",
        ),
        ({"{low: 1,": "{" + "".join(f"a{n}: 1, " for n in range(18)) + "low: 1,"}, 4, "from 1 to 20 arms"),
        (added("    each: {" + ", ".join(f"s{n}: {{}}" for n in range(300)) + "}"), 7, "limit of 300"),
    ],
)
def test_a_slip_is_refused_at_its_line(edits, line, words, tmp_path):
    text = STUDY
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(vebatch.InputError) as error:
        vebatch.load(tmp_path / "a.yaml")
    assert [problem.place.line for problem in error.value.problems if words in problem.message][:1] == [line], (
        error.value
    )
