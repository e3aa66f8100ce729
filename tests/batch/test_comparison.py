import json
from pathlib import Path

import pytest

import vebatch
from tests.cli.commands import write_study
from tests.support import ROOT, vebatch_cli
from vebatch.batch import comparison
from vebatch.batch import stored as reader

STUDY, STORED = Path("a.yaml"), Path("reports/a.json")


@pytest.fixture(params=["read whole", "row by row"])
def stored(request, monkeypatch):
    if request.param == "row by row":
        monkeypatch.setattr(reader, "READ_WHOLE_BYTES", 0)
        monkeypatch.setattr(reader, "ROWS_AT_A_TIME", 1)
        monkeypatch.setattr(comparison, "ROWS_AT_A_TIME", 1)
    assert vebatch_cli("run", write_study(STUDY, ve=[0.6, 0.7]), "--format", "json").code == 0
    return json.loads(STORED.read_bytes())


def check(stored=None):
    if stored is not None:
        STORED.write_text(json.dumps(stored))
    return vebatch_cli("check", STUDY)


def test_a_study_agrees_with_its_report_however_it_is_respelt(stored):
    write_study(STUDY, sections={"title": "New"}, ve="60% 70%", allocation="1:1")
    assert check() == (0, "a.yaml: agrees with reports/a.json\n", "")


@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ({"ve": [0.6, 0.75]}, "input ve moved from 0.7 to 0.75 in row 2."),
        ({"ve": [0.6, 0.7], "dropout": 0.1}, "input dropout is new"),
        ({"ve": 0.6}, "the number of rows moved from 2 to 1."),
        ({"ve": [0.6, 0.7], "sections": {"simulation": {"trials": 1000}}}, "input simulation moved from nothing"),
    ],
)
def test_an_input_that_moved_is_named_first(stored, changes, first):
    write_study(STUDY, **changes)
    done = check()
    assert done.code == 1
    assert done.err.startswith(f"a.yaml: against reports/a.json, {first}")


def test_a_change_among_objectives_is_named_and_the_rest_are_not_printed():
    def inputs_moved(*objectives):
        trial = {
            "procedure": "trial",
            "solve_for": "power",
            "design": {"alpha": 0.025, "enrol_total": 300},
            "arms": {"vaccine": 2, "control": 1},
            "objectives": [
                {"name": name, "procedure": "titre_ratio", "design": {"gmt_ratio": ratio, "sd_ln": 1}}
                for name, ratio in objectives
            ],
        }
        STUDY.write_text(json.dumps(trial))
        if not STORED.exists():
            vebatch_cli("run", STUDY, "--format", "json")
        return [line.partition(", input ")[2] for line in check().err.splitlines() if ", input " in line]

    assert inputs_moved(("A", 1.5), ("B", 1.6)) == []
    assert inputs_moved(("A", 1.5), ("B", 1.7)) == ["objectives[B].tests.design.gmt_ratio moved from 1.6 to 1.7."]
    assert inputs_moved(("B", 1.6), ("A", 1.5)) == ["objectives moved from [A, B] to [B, A]."]
    assert inputs_moved(("A", 1.4)) == [
        "objectives moved from [A, B] to [A].",
        "objectives[A].tests.design.gmt_ratio moved from 1.5 to 1.4.",
    ]


@pytest.mark.parametrize(
    ("column", "move", "code"),
    [
        ("power", lambda value: value * (1 + 5e-9), 0),
        ("power", lambda value: value * (1 + 2e-8), 1),
        ("power", lambda value: None, 1),
        ("power", lambda value: 10**400, 1),
        ("n_total", lambda value: value + 1, 1),
        ("n_total", lambda value: value * (1 + 1e-12), 1),
        ("note", lambda value: "Other words.", 0),
    ],
)
def test_whole_numbers_are_held_exactly_and_others_to_one_part_in_100_million(stored, column, move, code):
    stored["rows"][1][column] = move(stored["rows"][1][column])
    done = check(stored)
    assert done.code == code
    assert (f"result {column} moved from" in done.err) == bool(code)


def test_a_difference_names_its_column_and_the_release_that_stored_it(stored):
    stored["vebatch"] = "0.0.9"
    for row in stored["rows"]:
        row["n_total"] += 2
    (found,) = comparison.differences(vebatch.solve(STUDY), stored)
    assert (found.column, found.version, found.is_input) == ("n_total", "0.0.9", False)
    assert found.text.endswith("in row 1 (and 1 more).")


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_rows_left_on_disk_are_those_of_the_whole_file(ending, monkeypatch):
    monkeypatch.setattr(reader, "READ_WHOLE_BYTES", 0)
    monkeypatch.setattr(reader, "ROWS_AT_A_TIME", 2)
    vebatch_cli("run", ROOT / "studies/examples/time_to_event.yaml", "--format", "json")
    path = Path("reports/time_to_event.json")
    path.write_bytes(path.read_bytes().replace(b"\n", ending))
    whole, opened = json.loads(path.read_bytes()), reader.open_stored(path)
    assert isinstance(opened["rows"], reader.RowsOnDisk)
    assert len(whole["tables"]["looks"]) > 2
    tables = {name: list(lines) for name, lines in opened["tables"].items()}
    assert opened | {"rows": list(opened["rows"]), "tables": tables} == whole


def test_a_stored_result_without_the_answer_is_no_pass(stored):
    for row in stored["rows"]:
        del row["n_total"]
    assert check(stored).code == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text[:-40],
        lambda text: text.replace('"ve": 0.7', '"ve": 0.7,'),
        lambda text: text.replace('"ve": 0.7', '"efficacy": 0.7'),
        lambda text: "",
        lambda text: "[]",
        lambda text: "[" * 100_000,
        lambda text: text.replace('"format": 1', '"format": 0'),
        lambda text: text.replace('"given": [', '"given": [[], '),
        lambda text: text.replace('"rows": [', '"rows": [{}, '),
        lambda text: text.replace('"tables": {}', '"tables": {"looks": 1}'),
    ],
)
def test_a_damaged_stored_result_is_bad_input(stored, damage):
    STORED.write_text(damage(STORED.read_text()))
    done = check()
    assert done.code == 2
    assert "is not a whole vebatch result" in done.err


def test_a_newer_stored_result_asks_for_an_upgrade(stored):
    done = check({"format": 2})
    assert done.code == 2
    assert "Upgrade vebatch" in done.err


@pytest.mark.parametrize("sections", [{}, {"expect": {"n_total": ["any"]}}])
def test_nothing_to_compare_with_is_not_a_pass(sections):
    write_study(STUDY, sections=sections)
    done = check()
    assert done.code == 2
    assert "nothing to compare with" in done.err


@pytest.mark.parametrize(
    ("expect", "words"),
    [
        ({"n_vaccine": 6341, "power": "0.80"}, ""),
        ({"n_vaccine": 6342}, "n_vaccine, row 1: expected 6342, but found 6341."),
        ({"power": "0.801"}, "power, row 1: expected 0.801, but found 0.800"),
        ({"n_vaccine": [6341, 6341]}, "expected 2 values, but found 1 rows"),
        ({"enrol_total": 1}, "no such column"),
    ],
)
def test_expected_values_are_held_to_the_digits_written(expect, words):
    # PASS chapter 111, example 1, row 1.
    write_study(STUDY, sections={"expect": expect}, power=0.8, p_control=0.004, ve=0.5, ve_margin=-0.25)
    done = check()
    assert done.code == bool(words)
    assert words in done.err


def test_a_result_written_with_simulate_is_simulated_again():
    vebatch_cli("run", write_study(STUDY), "--format", "json", "--simulate")
    assert check().code == 0
    stored = json.loads(STORED.read_bytes())
    stored["rows"][0]["simulated_power"] += 0.0001
    assert "result simulated_power moved" in check(stored).err


@pytest.mark.parametrize(
    ("version", "ve", "named"), [("0.1.0", 0.6, True), ("0.2.0", 0.6, False), ("0.1.0", 0.7, False)]
)
def test_a_correction_is_named_only_for_an_older_result_of_the_same_inputs(version, ve, named):
    design = {"allocation": "3:1", "rounding": "blocks", "dropout": 0.1}
    vebatch_cli("run", write_study(STUDY, **design), "--format", "json")
    stored = json.loads(STORED.read_bytes()) | {"vebatch": version}
    stored["rows"][0]["enrol_vaccine"] -= 2
    write_study(STUDY, **design, ve=ve)
    done = check(stored)
    assert done.code == 1
    assert ("Release 0.2.0 corrected such figures: enrolment is now in whole blocks." in done.err) == named
