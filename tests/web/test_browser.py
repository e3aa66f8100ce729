"""The workbench as its user meets it: `vebatch serve` in a process of its own, and Chromium."""

import os
import re
import shutil

from playwright.sync_api import expect

from tests.cli.commands import at_gate, wait_for, write_study
from tests.support import ROOT, vebatch_cli
from tests.web.browsing import field, opened, reaches, report
from tests.web.samples import STUDY
from vebatch.engine import registry


def test_a_study_is_created_edited_saved_and_downloaded(page, served, tmp_path):
    page.goto(served.address)
    page.get_by_text("Show efficacy").click()
    page.locator('a[href$="procedure=low_incidence"]').click()
    # The design of PASS chapter 111, example 1.
    page.get_by_label("YAML", exact=True).fill("procedure: low_incidence\nsolve_for: sample_size\n")
    expect(field(page, "design.alpha")).to_have_value("")
    for key, value in {
        "power": "80%",
        "alpha": "0.025",
        "p_control": "4 in 1000",
        "ve": "1/2",
        "ve_margin": "-25%",
    }.items():
        field(page, f"design.{key}").fill(value)
    reaches(page, "current")
    expect(report(page)).to_contain_text("6,341")
    assert not any(served.folder.iterdir())

    page.get_by_label("File name").fill("étude 1.yaml")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#saved")).to_have_text("Saved")
    assert vebatch_cli("run", served.folder, "--out", tmp_path, "--format", "docx,pdf,xlsx").code == 0
    reaches(page, "current")
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    # Each is asked for before the last has come.
    with page.expect_download(lambda download: download.suggested_filename.endswith("xlsx")):
        page.locator("[data-format]").evaluate_all("buttons => buttons.forEach(button => button.click())")
    assert {download.suggested_filename: download.path().read_bytes() for download in downloads} == {
        name: (tmp_path / name).read_bytes() for name in ("étude 1.docx", "étude 1.pdf", "étude 1.xlsx")
    }
    page.get_by_text("Copy statement").click()
    expect(page.locator("#status")).to_contain_text("copied")
    paragraphs = report(page).locator(".statement").all_text_contents()
    assert page.evaluate("navigator.clipboard.readText()") == " ".join(paragraphs)

    page.get_by_role("link", name="vebatch").click()
    expect(page.locator(".headline")).to_contain_text("12,682")


def test_copying_says_when_it_failed_and_never_calls_an_old_answer_current(page, served, context):
    context.clear_permissions()
    context.grant_permissions(["clipboard-read"])
    opened(page, served)
    page.get_by_text("Copy statement").click()
    expect(page.get_by_role("alert")).to_contain_text("refused the clipboard")

    page.evaluate("() => { navigator.clipboard.writeText = () => new Promise(resolve => window.allow = resolve) }")
    page.get_by_text("Copy statement").click()
    field(page, "design.power").fill("80")
    reaches(page, "invalid")
    page.evaluate("allow()")
    assert page.locator("#status").text_content() == "1 problem to mend"


def test_the_report_answers_an_edit_that_arrives_after_other_typing(page, served):
    opened(page, served)
    held = []
    page.route("**/edit", lambda route: held.append(route))
    field(page, "title").fill("Measles")
    page.get_by_label("File name").fill("measles.yaml")
    wait_for(lambda: page.title() and held)
    held[0].continue_()
    expect(page.locator("#yaml")).to_have_value(re.compile("Measles"))
    reaches(page, "current")
    assert report(page).locator("h1").text_content() == "Measles"


def test_a_value_with_an_anchor_is_left_to_the_yaml(page, served):
    text = STUDY.replace("-0.25", "&margin -0.25")
    opened(page, served, text)
    page.get_by_label("Study file").and_(page.get_by_role("checkbox")).uncheck()
    field(page, "design.ve_margin").press("Enter")
    expect(page.locator("#yaml")).to_be_focused()
    page.keyboard.type("\ndropout: 5%")
    expect(page.locator("#yaml")).to_have_value(text.replace("-0.25", "-0.25\n  dropout: 5%"))
    expect(page.locator(".help:visible")).to_contain_text("margin")


def test_the_keyboard_edits_and_saves_and_the_rest_of_the_file_stays(page, served):
    path = opened(page, served, "\ufeff" + STUDY.replace("\n", "\r\n"))
    before = path.read_bytes()
    field(page, "solve_for").focus()
    for key in ("Tab", "Tab", "Backspace"):
        page.keyboard.press(key)
    expect(page.locator("#yaml")).to_have_value(STUDY.replace("power:   80%   #", "#"))
    page.keyboard.type("[0.8, 0.9]")
    page.keyboard.press("Tab")
    page.keyboard.type("1%")
    page.keyboard.press("Control+s")
    wait_for(lambda: page.title() and path.read_bytes() != before)
    assert path.read_bytes() == before.replace(b"80%", b"[0.8, 0.9]").replace(b".025", b"1%")


def test_a_problem_stands_at_its_field_and_line_and_the_old_answer_is_marked(page, served):
    opened(page, served)
    reaches(page, "current")
    field(page, "design.power").fill("80")
    assert page.get_by_text("Out of date").is_visible()
    reaches(page, "invalid")
    expect(field(page, "design.power")).to_have_accessible_description(re.compile("Did you mean 0.80"))
    expect(page.locator("#lines .problem")).to_have_text("  power:   80   # not 90%")
    expect(page.get_by_label("Download PDF")).to_be_disabled()

    page.locator("#yaml").fill(STUDY.replace("  alpha", "\talpha"))
    expect(page.locator("#remarks")).to_contain_text("Line 7 this line is indented with a tab")
    expect(field(page, "design.power")).to_be_disabled()

    page.locator("#yaml").fill(STUDY.replace("80%", "0.9"))
    reaches(page, "current")
    expect(field(page, "design.power")).to_have_value("0.9")
    expect(page.locator(".problem")).to_have_count(0)
    expect(page.get_by_text("Out of date")).to_be_hidden()


def test_choices_change_the_fields_and_may_be_several(page, served):
    opened(page, served, STUDY.replace("low_incidence", "risk_ratio"))
    field(page, "solve_for").select_option("power")
    field(page, "design.power").fill("")
    field(page, "design.n_per_group").fill("5000")
    expect(field(page, "design.power")).to_be_hidden()
    field(page, "design.test").select_option(label="several…")
    field(page, "design.test").fill("[log_wald, miettinen_nurminen]")
    reaches(page, "current")
    expect(report(page).locator(".lead")).to_contain_text("over 2 rows")


def test_a_file_that_changed_on_disk_is_not_overwritten(page, served):
    path = opened(page, served)
    field(page, "design.ve").fill("0.6")
    path.write_text(theirs := STUDY.replace("80%", "85%"))
    expect(page.locator("#saved")).to_have_text("Changed on disk")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("nothing was saved")
    assert path.read_text() == theirs
    page.get_by_text("Drop my changes").click()
    expect(field(page, "design.power")).to_have_value("85%")

    path.unlink()
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.get_by_role("alert")).to_contain_text("moved or deleted")
    expect(page.locator("#reload")).to_be_hidden()


def test_a_changed_data_file_renews_the_report(page, served):
    examples = ROOT / "studies" / "examples"
    shutil.copy(examples / "data" / "simulated_zoster.csv", served.folder / "d.csv")
    text = (examples / "burden_analysis.yaml").read_text()
    opened(page, served, text.replace("vebatch:examples/data/simulated_zoster.csv", "d.csv"))
    reaches(page, "current")
    (served.folder / "d.csv").write_text("a,b\n1,2\n")
    reaches(page, "invalid")


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def test_long_work_shows_progress_and_really_stops(page, served):
    study = write_study(served.folder / "a.yaml", "waits_in_trials", {"simulation": {"trials": 100}}, ve=[0.3, 0.4])
    opened(page, served, study.read_text())
    (worker,) = at_gate(served.gate, 1, served.process)
    expect(page.locator("#step")).to_contain_text("0 of ")
    expect(page.locator("#provisional")).to_contain_text(re.compile(r"^Provisional .*\d"))
    for export in page.locator("#copy, [data-format]").all():
        expect(export).to_be_disabled()
    page.get_by_role("button", name="Stop").click()
    reaches(page, "stopped")
    assert not is_running(worker)
    expect(page.locator("#provisional")).to_be_hidden()

    page.get_by_role("button", name="Compute").click()
    (second,) = set(at_gate(served.gate, 2, served.process)) - {worker}
    page.locator("#yaml").fill(STUDY)
    reaches(page, "current")
    wait_for(lambda: not is_running(second))


def test_a_worker_that_dies_is_a_problem_and_no_more(page, served):
    opened(page, served, write_study(served.folder / "a.yaml", "kills").read_text())
    expect(page.locator("#remarks")).to_contain_text("ended without an answer")
    page.locator("#yaml").fill(STUDY)
    reaches(page, "current")


def test_markup_in_a_study_is_shown_as_text(page, served):
    title = "</script></textarea><u>flu</u>"
    opened(page, served, STUDY.replace("Influenza", title))
    expect(report(page).locator("h1")).to_have_text(title)
    field(page, "design.ve").fill("<u>half</u>")
    expect(page.locator("#remarks")).to_contain_text("<u>half</u>")
    assert page.locator("u").count() == 0
    page.goto(served.address)
    expect(page.locator(".studies a")).to_have_text(title)


def test_every_starter_and_an_example_open_and_fit_a_laptop(page, served):
    page.goto(served.address)
    offered = page.locator(".question a").evaluate_all("links => links.map(link => link.search)")
    starters = [f"?procedure={name}" for name in (*registry.names(), "wald_risks")]
    for query in (*starters, "?example=trial_cove.yaml"):
        assert query in offered
        page.goto(f"{served.address}study{query}")
        page.wait_for_function("() => preview.dataset.state !== 'working'", polling=30)
        assert page.locator("#status").text_content() == "Up to date", query
        expect(report(page).locator("h1")).to_have_text(field(page, "title").input_value())
        assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [1366, 768]
