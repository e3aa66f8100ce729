import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from tests.cli.commands import contents, page_text, write_study
from tests.support import ROOT, vebatch_cli
from vebatch.web import catalogue
from vebatch.web.folder import Folder

LISTING = "title: Sizes\nappendix:\n  - b.yaml\n  - a.yaml\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path / "s" / "a.yaml", sections={"title": "First", "report": {"plots": []}})
    write_study(tmp_path / "s" / "b.yaml", sections={"title": "Second", "report": {"plots": []}}, allocation="2:1")
    (tmp_path / "s" / "all.yaml").write_text(LISTING)
    return tmp_path / "s"


def test_run_builds_it_beside_its_studies_and_opens_with_their_answers(folder):
    ran, reports = vebatch_cli("run", "s", "--format", "html,csv"), folder.parent / "reports"
    assert (ran.code, "2 studies and 1 appendix done" in ran.out) == (0, True)
    summary = page_text(reports / "all.html").partition("Contents")[0]
    sizes = [json.loads((reports / f"{name}.json").read_text())["rows"][0]["n_total"] for name in "ba"]
    places = [summary.index(text) for text in ("1 Second", f"{sizes[0]:,}", "2 First", f"{sizes[1]:,}")]
    assert places == sorted(places)
    assert "An appendix of 2 studies" in page_text(reports / "index.html")
    assert vebatch_cli("check", "s").code == 0
    assert "all.yaml: valid, an appendix of 2 studies" in vebatch_cli("validate", "s").out
    assert vebatch_cli("appendix", "s", "--out", "joined.md").out == "joined.md: 2 studies\n"
    vebatch_cli("run", "s", "--format", "html,csv", "--out", "again")
    assert contents(folder.parent / "again") == contents(reports)


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("a.yaml", "ve: 0.6", "ve: 0.7", "all.yaml:4:5: against reports/all.json, in a.yaml, input ve moved"),
        ("a.yaml", "First", "Other", "the text of a.yaml has changed"),
        ("all.yaml", "Sizes", "Powers", "the title moved"),
        ("all.yaml", "  - a.yaml\n", "", "a.yaml is no longer listed"),
        ("all.yaml", "b.yaml\n  - a", "a.yaml\n  - b", "another order"),
    ],
)
def test_check_tells_that_it_is_stale_until_every_format_is_built_again(folder, name, old, new, said):
    vebatch_cli("run", "s/all.yaml", "--format", "md")
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    ran = vebatch_cli("check", "s/all.yaml")
    assert (ran.code, said in ran.err, "STALE" in ran.out) == (1, True, True), ran
    assert "all.md: warning: is out of date" in vebatch_cli("run", "s/all.yaml", "--format", "json").err
    assert vebatch_cli("check", "s/all.yaml").code == 1
    vebatch_cli("run", "s/all.yaml", "--format", "md")
    assert vebatch_cli("check", "s/all.yaml").code == 0


def test_line_endings_and_a_simulation_on_request_do_not_make_it_stale(folder):
    vebatch_cli("run", "s/all.yaml", "--format", "json", "--simulate")
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert vebatch_cli("check", "s/all.yaml").code == 0


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "appendix: [a.yaml, bb.yaml]",
            ":1:20: appendix names bb.yaml, but there is no such file. Did you mean b.yaml?",
        ),
        ("appendix: [a.yaml, ./a.yaml]", ":1:20: appendix names ./a.yaml, which is listed already"),
        ("appendix: [all.yaml]", "itself an appendix"),
        ("appendix: [.]", "which is a folder"),
        ("appendix: ['*.yaml']", "which is a pattern"),
        ("appendix: a.yaml, b.yaml", "several names in one"),
        ("appendix: []", ":1:11: appendix must hold from 1 to 200"),
        ("appendix:", "is empty"),
        ("appendix: [{a: b}]", "must be a single value"),
        ("apendix: [a.yaml]", "Did you mean appendix?"),
        ("appendix: [a.yaml]\ntitel: x", ":2:1: titel is not a known key. Did you mean title?"),
        ("appendix: [a.yaml]\nformat: 2", "Upgrade vebatch"),
    ],
)
@pytest.mark.parametrize("command", ["validate", "run", "check"])
def test_a_bad_listing_gets_its_place_and_a_remedy(folder, command, text, said):
    (folder / "all.yaml").write_text(text)
    ran = vebatch_cli(command, "s/all.yaml")
    assert (ran.code, said in ran.err) == (2, True), ran.err


@pytest.mark.parametrize(("change", "code"), [({"alpha": 7}, 2), ({"ve": -0.2}, 3)])
def test_nothing_is_written_if_a_study_fails(folder, change, code):
    write_study(folder / "a.yaml", **change)
    ran = vebatch_cli("run", "s/all.yaml")
    assert (ran.code, "all.yaml:4:5: appendix names a.yaml" in ran.err, "s/a.yaml:" in ran.err) == (code, True, True)
    assert not list((folder.parent / "reports").glob("all.*"))


def test_commands_for_one_study_say_what_it_is(folder):
    vebatch_cli("run", "s/all.yaml", "--format", "json")
    for arguments in (
        ["solve", "s/all.yaml"],
        ["diff", "s/a.yaml", "s/all.yaml"],
        ["diff", "reports/all.json", "s/a.yaml"],
    ):
        ran = vebatch_cli(*arguments)
        assert (ran.code, "an appendix" in ran.err) == (2, True)


def test_editors_and_the_workbench_know_it(folder):
    validator = Draft202012Validator(json.loads(vebatch_cli("schema").out))
    listing = yaml.safe_load(LISTING)
    assert validator.is_valid(listing)
    assert not any(map(validator.is_valid, [{"title": "x"}, listing | {"design": {}}, {"appendix": []}]))
    members = [getattr(one, "members", None) for one in catalogue.listed(Folder(folder))]
    assert members == [None, ["b.yaml", "a.yaml"], None]


def test_the_example_is_valid():
    assert "an appendix of 3 studies" in vebatch_cli("validate", ROOT / "studies" / "examples" / "appendices").out


def test_it_takes_the_form_of_the_command_or_of_each_study_and_check_remembers_which(folder):
    def sections():
        return (folder.parent / "reports" / "all.md").read_text(encoding="utf-8").count("Not supplied")

    vebatch_cli("run", "s/all.yaml", "--format", "md", "--form", "section")
    assert (sections(), vebatch_cli("check", "s/all.yaml").code) == (2, 0)
    write_study(folder / "a.yaml", sections={"title": "First", "report": {"plots": [], "form": "section"}})
    vebatch_cli("run", "s/all.yaml", "--format", "json")
    assert "--format md --form section" in vebatch_cli("check", "s/all.yaml").err
    vebatch_cli("run", "s/all.yaml", "--format", "md")
    assert (sections(), vebatch_cli("check", "s/all.yaml").code) == (1, 0)
