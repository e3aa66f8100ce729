import json
import math
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from statistics import NormalDist

import pytest

import vebatch
from tests.cli.commands import page_text
from tests.support import ROOT, vebatch_cli

RISKS = """\
procedure: risk_ratio
solve_for: sample_size
design: {power: 90%, alpha: 0.025, p_control: 20%, ve: 60%, ve_margin: 30%, allocation: 2:1, dropout: 10%}
"""
SCENARIOS = RISKS + "scenarios:\n- {name: mild, p_control: 15%}\n- {name: usual}\n- {name: drift, ve: 55%}\n"
TITRES = """\
procedure: titre_ratio
solve_for: sample_size
design: {power: 90%, alpha: 0.025, gmt_ratio: 1.5, sd_ln: 1.2, reference: normal, allocation: 2:1, rounding: blocks}
"""
SIZED = TITRES.replace("sample_size", "power").replace("power: 90%", "n_total: 300").replace(", rounding: blocks", "")
LOOKS = """\
procedure: exact_cases
solve_for: power
design: {alpha: 0.025, ve: 70%, ve_margin: 30%, allocation: 2:1}
interim: {cases: [40, 80], alpha_spending: obrien_fleming}
"""
CALENDAR = """\
procedure: case_timeline
solve_for: duration
design: {cases: 50, n_total: 8000, allocation: 3:1, ve: 0.7, rate_control: 2% a year}
timeline: {enrolment: [{for: 6 months, pace: 1}]}
"""
ENDPOINTS = """\
procedure: several_endpoints
solve_for: sample_size
design: {power: 90%, allocation: 2:1}
endpoints:
- {name: A, procedure: titre_ratio, design: {alpha: 0.025, gmt_ratio: 1.5, sd_ln: 1}}
- {name: B, procedure: response_difference, design: {alpha: 0.025, p_control: 50%, difference: 20%}}
"""
FIRST = "- {name: A, procedure: titre_ratio, design: {gmt_ratio: 1.5}}\n"
SECOND = "- {name: B, role: secondary, procedure: titre_ratio, design: {gmt_ratio: 1.6}}\n"
NEWCOMER = SECOND.replace("B", "C").replace("1.6", "1.4")
TRIAL = f"""\
procedure: trial
solve_for: sample_size
design: {{power: 90%, alpha: 0.025}}
arms: {{vaccine: 2, control: 1}}
shared: {{sd_ln: 1}}
objectives:
{FIRST}{SECOND}"""
GRAPH = TRIAL.replace("0.025", "0.025, testing: graph") + "graph: {weights: {A: 1}, passes: {A: {B: 1}}}\n"


def edited(text, *swaps):
    for old, new in zip(swaps[::2], swaps[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def diff(tmp_path):
    """Compares a study with itself after some swaps of text. Columns come back parted by bars."""

    def compare(text, *swaps, options=()):
        (tmp_path / "old.yaml").write_text(text)
        (tmp_path / "new.yaml").write_text(edited(text, *swaps))
        return barred(vebatch_cli("diff", tmp_path / "old.yaml", tmp_path / "new.yaml", *options))

    return compare


def barred(ran):
    return ran._replace(out=re.sub(r"(?<=\S)  +", " | ", ran.out))


@pytest.mark.parametrize(
    ("text", "swaps"),
    [
        (RISKS, ("power: 90%, alpha: 0.025", "alpha: 2.5%, power: 0.9", "2:1", "{control: 2, vaccine: 4}")),
        (RISKS, ("ve: 60%", "p_vaccine: 8%", "ve_margin: 30%", "p_vaccine_margin: 14%")),
        (RISKS + "simulation: {trials: 100}\n", ("ve: 60%", "p_vaccine: 8%")),
        (RISKS, ("dropout: 10%}", "dropout: {moved: 10%}, sides: 1, test: farrington_manning}  # a comment")),
        (RISKS + "title: A\n", ("title: A", "title: B\nreport: {version: 2}")),
        (SIZED, ("n_total: 300", "n_vaccine: 200, n_control: 100", ", allocation: 2:1", "")),
        (SIZED, ("sd_ln: 1.2", f"gsd: {math.exp(1.2)}")),
        (edited(RISKS, "60%", "[60%, 70%]", "20%", "[20%, 30%]"), ("[60%, 70%]", "[70%, 60%]")),
        (SCENARIOS, ("- {name: usual}\n", "", "scenarios:\n", "scenarios:\n- {name: usual}\n", "drift", "weak")),
        (RISKS + "scenarios: [{ve: 50%}, {ve: 70%}]", ("{ve: 50%}, {ve: 70%}", "{ve: 70%}, {ve: 50%}")),
        (CALENDAR, ("6 months", "0.5 years", "2% a year", "20 per 1000 person-years")),
        (ENDPOINTS, ("difference: 20%", "p_vaccine: 70%, sides: 1")),
        (TRIAL, ("shared: {sd_ln: 1}\n", "", "{gmt", "{sd_ln: 1, gmt", "name: A", "name: A, role: primary")),
        (GRAPH, ("{A: 1}", "{B: 0, A: 100%}", "vaccine: 2, control: 1", "control: 1, vaccine: 2")),
        (edited(GRAPH, "graph}", "graph, correlation: 0.5}"), (FIRST + SECOND, SECOND + FIRST)),
        (RISKS + "prior: {ve: {values: [0.5, 0.7]}}", ("[0.5, 0.7]", "[70%, 50%], weights: [0.5, 0.5]")),
    ],
)
def test_another_way_to_write_the_same_design_is_no_change(diff, text, swaps):
    ran = diff(text, *swaps)
    assert (ran.code, ran.out.splitlines()[0]) == (0, "No input or result differs."), ran


@pytest.mark.parametrize(
    ("text", "swaps", "line"),
    [
        (RISKS, ("10%", "15%"), "Dropout rate | 10% | 15%"),
        (RISKS, (", dropout: 10%", ""), "Dropout rate | 10% | not given"),
        (RISKS, ("ve: 60%", "p_vaccine: 6%"), "Vaccine efficacy | 60% | 70% (derived)"),
        (RISKS, ("0.025", "0.025, sides: 2"), "Sides | "),
        (RISKS, ("risk_ratio", "low_incidence"), "Procedure | "),
        (RISKS, ("sample_size", "power", "power: 90%", "n_total: 900"), "solved for | total sample size | power"),
        (RISKS, ("60%", "20%"), "after"),
        (RISKS, ("60%", "[60%, 70%]"), "Scenario | vaccine efficacy 70% | absent | added"),
        (edited(RISKS, "60%", "[60%, 70%]"), ("70%", "75%"), "Vaccine efficacy | vaccine efficacy 75% | 70% | 75%"),
        (SCENARIOS, ("15%", "12%"), "Control attack rate | mild | 15% | 12%"),
        (SCENARIOS, ("- {name: drift, ve: 55%}\n", ""), "Vaccine efficacy | drift | 55% | –"),
        (SCENARIOS + "report: {primary: usual}", ("primary: usual", "primary: mild"), "scenario | usual | mild"),
        (LOOKS, ("[40, 80]", "[30, 55, 80]"), "Cases at each look | 40, 80 | 30, 55, 80"),
        (LOOKS, ("obrien_fleming", "{hwang_shih_decani: -3}"), "O’Brien–Fleming | Hwang–Shih–DeCani -3"),
        (CALENDAR, ("6 months", "9 months"), "enrolment | for 6 months, pace 1 | for 9 months, pace 1"),
        (RISKS + "prior: {ve: {values: [0.5, 0.7]}}", ("0.7]", "0.8]"), "efficacy | values 50%, 70% | values 50%, 80%"),
        (ENDPOINTS, ("50%", "40%"), "Control response rate (B) | 50% | 40%"),
        (TRIAL, ("vaccine: 2", "vaccine: 3"), "Part of the allocation (vaccine) | 2 | 3"),
        (TRIAL, ("sd_ln: 1", "sd_ln: 1.1"), "SD of ln titres (A; B) | 1 | 1.1"),
        (TRIAL, (FIRST + SECOND, SECOND + FIRST), "Order of testing | A, B | B, A"),
        (TRIAL, ("gmt_ratio: 1.6", "gmt_ratio: 1.6, alpha: 0.025"), "(B) | not given | 0.025"),
        (TRIAL, (SECOND, ""), "Objective “B” | procedure: "),
        (
            TRIAL + "scenarios: [{name: x}, {name: y, objectives: {B: {gmt_ratio: 1.3}}}]",
            ("1.3", "1.4"),
            "(B) | y | 1.3 | 1.4",
        ),
        (GRAPH, ("{A: 1}", "{A: 0.8, B: 0.2}"), "Starting share of alpha (B) | 0% | 20%"),
    ],
)
def test_a_change_is_named_in_words_with_its_values(diff, text, swaps, line):
    ran = diff(text, *swaps)
    assert ran.code == 1, ran.err
    assert line in ran.out


def test_each_change_alone_gives_the_size_of_the_closed_form(diff):
    def size(power=0.9, ratio=1.5, sd=1.2):
        z = NormalDist().inv_cdf(0.975) + NormalDist().inv_cdf(power)
        return 3 * math.ceil(1.5 * (z * sd / math.log(ratio)) ** 2)

    out, base = diff(TITRES, "90%", "80%", "1.5", "1.3", "1.2", "1.4").out, size()
    assert f"Total sample size: {base:,} before, {size(0.8, 1.3, 1.4):,} after." in out
    assert f"from 90% to 80% | {size(power=0.8):,} (−{base - size(power=0.8)})" in out
    assert f"from 1.5 to 1.3 | {size(ratio=1.3):,} (+{size(ratio=1.3) - base})" in out
    assert f"from 1.2 to 1.4 | {size(sd=1.4):,} (+{size(sd=1.4) - base})" in out


@pytest.mark.parametrize(
    ("text", "swaps", "alone"),
    [
        (TRIAL, ("vaccine: 2", "vaccine: 3", "sd_ln: 1", "sd_ln: 1.3"), ("sd_ln: 1", "sd_ln: 1.3")),
        (GRAPH, ("{A: 1}", "{A: 0.5, B: 0.5}", "90%", "80%"), ("{A: 1}", "{A: 0.5, B: 0.5}")),
        (TRIAL, (FIRST, NEWCOMER + FIRST, "90%", "80%"), (FIRST, NEWCOMER + FIRST)),
        (TRIAL + "prior: {sd_ln: {values: [1, 2]}}", ("1.5", "1.4", "90%", "80%"), ("1.5", "1.4")),
        (ENDPOINTS, ("50%", "30%", "90%", "80%"), ("50%", "30%")),
        (RISKS, ("ve: 60%", "p_vaccine: 3%", "20%", "10%"), ("60%", "70%")),
    ],
)
def test_a_change_alone_gives_what_the_study_edited_by_hand_gives(diff, tmp_path, text, swaps, alone):
    (tmp_path / "alone.yaml").write_text(edited(text, *alone))
    result = vebatch.solve(tmp_path / "alone.yaml")
    size = result.frame.values(result.study.plugin.answer("sample_size"))[0]
    assert f" | {size:,} (" in diff(text, *swaps).out.partition("the old inputs")[2].partition("All together")[0]


def test_in_a_large_grid_the_few_rows_that_changed_are_found(diff):
    grid = edited(RISKS, "risk_ratio", "low_incidence", "20%", "0.001 to 0.03 by 0.0001", "60%", "[60%, 70%, 80%]")
    assert diff(grid, "[60%, 70%, 80%]", "[80%, 60%, 70%]").code == 0
    assert "873, of which 291 changed" in diff(grid, "70%", "75%").out


def test_looks_and_their_bounds_are_one_change(diff):
    text = edited(LOOKS, "fleming", "fleming, futility_at_least: [25]")
    out = diff(text, "[40, 80]", "[30, 40, 80]", "[25]", "[20, 25]", "70%", "75%").out
    assert "to 30, 40, 80; Fewest vaccine cases for futility" in out


def test_a_stored_result_is_taken_as_it_stands(tmp_path):
    (study := tmp_path / "a.yaml").write_text(RISKS)
    vebatch_cli("run", study, "--out", tmp_path / "r", "--format", "json", "--simulate")
    stored = tmp_path / "r" / "a.json"
    assert vebatch_cli("diff", stored, study).code == 0
    record = json.loads(stored.read_text())
    size, record["rows"][0]["n_total"] = record["rows"][0]["n_total"], 12345
    stored.write_text(json.dumps(record))
    ran = vebatch_cli("diff", stored, study)
    assert ran.code == 1
    assert f"12,345 before, {size:,} after" in ran.out
    assert "No input differs, but results do." in ran.out
    study.write_text(edited(RISKS, "90%", "80%", "60%", "70%"))
    assert "does not give the stored answer" in " ".join(vebatch_cli("diff", stored, study).out.split())
    stored.write_text(json.dumps(record | {"procedure": "gone", "study": "procedure: gone"}))
    assert "12,345" in vebatch_cli("diff", stored, study).out


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_result_of_an_earlier_release_equals_its_study(release, tmp_path):
    with tarfile.open(ROOT / "tests" / "released" / release / "results.tar.xz") as packed:
        content = packed.extractfile("trial_cove.json").read()
    (tmp_path / "old.json").write_bytes(content)
    (tmp_path / "new.yaml").write_text(json.loads(content)["study"], encoding="utf-8")
    ran = vebatch_cli("diff", tmp_path / "old.json", tmp_path / "new.yaml")
    assert (ran.code, f"as stored by vebatch {release}" in ran.out) == (0, True), ran


def test_a_figure_that_a_release_corrected_says_so(tmp_path):
    with tarfile.open(ROOT / "tests" / "released" / "0.1.0" / "results.tar.xz") as packed:
        (tmp_path / "old.json").write_bytes(content := packed.extractfile("protocol_appendix.json").read())
    (tmp_path / "new.yaml").write_text(re.sub("(?m)^simulation.*", "", json.loads(content)["study"]), encoding="utf-8")
    out = barred(vebatch_cli("diff", tmp_path / "old.json", tmp_path / "new.yaml")).out
    assert "Total enrolment | 8,774 | 8,775" in out
    assert "Release 0.2.0 corrected such figures" in " ".join(out.split())


def test_changed_data_are_a_change_and_a_result_needs_no_data_file(tmp_path):
    rows = [f"{'vc'[i % 3 > 0]},{i % 5 * (i % 2)}" for i in range(60)]
    (data := tmp_path / "d.csv").write_text("\n".join(["arm,pain", *rows]))
    (study := tmp_path / "a.yaml").write_text(
        "procedure: burden_of_illness_analysis\ndesign: {confidence: 95%}\n"
        "data: {file: d.csv, score: pain, group: {column: arm, vaccine: v, control: c}}"
    )
    vebatch_cli("run", study, "--out", tmp_path / "r", "--format", "json")
    data.write_bytes(data.read_bytes().replace(b"\n", b"\r\n"))
    assert vebatch_cli("diff", tmp_path / "r" / "a.json", study).code == 0
    data.write_text("\n".join(["arm,pain", *rows, "c,9"]))
    ran = vebatch_cli("diff", tmp_path / "r" / "a.json", study)
    assert (ran.code, "Contents of d.csv" in ran.out) == (1, True)


@pytest.mark.parametrize("ending", ["html", "md", "docx", "pdf", "xlsx"])
def test_the_changes_are_written_in_every_format(diff, tmp_path, ending):
    out = tmp_path / f"changes.{ending}"
    assert diff(SCENARIOS, "15%", "12%", "mild", "<b>x</b>", options=("--out", out)).code == 1
    assert out.stat().st_size > 500
    if ending == "html":
        assert "Control attack rate <b>x</b> – 12%" in page_text(out)


def test_the_problems_of_both_sides_are_named(tmp_path):
    (tmp_path / "a.json").write_text('{\n "vebatch": "0.1.0",\n "rows": [')
    (tmp_path / "b.yaml").write_text(RISKS.replace("alpha", "alpah"))
    ran = vebatch_cli("diff", tmp_path / "a.json", tmp_path / "b.yaml")
    assert (ran.code, ran.out) == (2, "")
    assert "a.json:3: is not a whole vebatch result" in ran.err
    assert "b.yaml:3:" in ran.err


@pytest.mark.skipif(not (shutil.which("git") and shutil.which("bash")), reason="needs git and bash")
def test_the_git_commands_in_the_docs_show_the_change(tmp_path):
    (commands,) = re.findall(
        r"```sh\n(git diff.*?)```", (ROOT / "docs" / "amendments.md").read_text("utf-8"), re.DOTALL
    )
    (study := tmp_path / "studies" / "flu.yaml").parent.mkdir()
    study.write_text(TITRES)
    vebatch_cli("run", study, "--out", tmp_path / "reports", "--format", "json")
    study.with_suffix(".next").write_text(TITRES.replace("90%", "80%"))
    commit = "git init -q; git add .; git -c user.name=a -c user.email=a@example.org commit -qm a; git tag v1.0\n"
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    script = f"{commit}mv studies/flu.next studies/flu.yaml\n{commands}"
    done = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
    assert (done.stderr, len(re.findall("Target power +90% +80%", done.stdout))) == ("", 2)
    assert (tmp_path / "changes.docx").exists()


def test_the_headline_follows_the_primary_scenario_to_another_row(diff, tmp_path):
    lead = " ".join(diff(SCENARIOS + "report: {primary: mild}\n", "primary: mild", "primary: drift").out.split())
    mild, _, drift = vebatch.solve(tmp_path / "old.yaml").rows.n_total
    assert f"{mild:,} before, {drift:,} after" in lead.partition("This is")[0]
    assert "(mild before, drift after)" in lead
