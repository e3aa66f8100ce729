"""A whole trial in the browser, without a line of YAML."""

import json

import docx
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support import vebatch_cli
from tests.web.browsing import field, group, opened, reaches, report, settled
from tests.web.samples import LOTS, STUDY


def press(holder, name):
    holder.get_by_role("button", name=name, exact=True).click()
    settled(holder.page)


def choose(page, words):
    page.get_by_label("Filter").fill(words)
    page.keyboard.press("Enter")
    settled(page)


def fill(page, home, **values):
    for key, value in values.items():
        field(page, f"{home}.{key}").fill(value)


def add_objective(page, index, procedure, name, arms):
    press(page.locator("#form"), "Add an objective…")
    choose(page, procedure)
    expect(field(page, f"objectives.{index}.name")).to_be_focused()
    page.keyboard.insert_text(name)
    for lot in "ABC":
        field(page, f"objectives.{index}.{arms}").get_by_label(f"lot {lot}").check()


def grave_findings(page, within=None):
    # The report's frame runs no scripts, axe's neither.
    found = Axe().run(page, within, options={"iframes": False, "resultTypes": ["violations"]}).response["violations"]
    return [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]


def downloaded(page, format):
    with page.expect_download() as download:
        page.get_by_label(f"Download {format}").click()
    return download.value.path().read_bytes()


def test_the_trial_of_lots_is_built_from_nothing_and_its_section_downloaded(page, served, tmp_path):
    page.goto(served.address)
    page.get_by_text("Design a whole trial").click()
    assert grave_findings(page) == []
    page.get_by_label("Trial with several arms and objectives: begin empty").click()
    page.get_by_role("checkbox", name="Study file").uncheck()
    fill(page, "design", power="85%", alpha="0.025", dropout="10%")
    field(page, "design.testing").select_option("sequence")
    for name in ("lot A", "lot B", "lot C", "control"):
        press(group(page, "arms"), "Add an arm")
        page.keyboard.insert_text(name)
        page.keyboard.press("Tab")
        page.keyboard.press("1")

    add_objective(page, 0, "consistency of lots", "lots agree", "lots")
    fill(page, "objectives.0.design", fold_margin="2")
    for name in "AC":
        press(group(page, "objectives.0.each"), "Add an entry")
        page.keyboard.type(f"{name}\n")
    press(group(page, "objectives.0.each"), "Add a column…")
    choose(page, "sd_log10")
    page.keyboard.insert_text("0.55")
    page.get_by_label("SD of log10 titres of C").fill("0.7")

    add_objective(page, 1, "response_difference", "response no worse", "vaccine")
    fill(page, "objectives.1.design", difference="0", difference_margin="-10%")
    press(group(page, "objectives.1.each"), "Paste a table…")
    page.keyboard.insert_text("Serogroup\tControl response rate (%)\tSource\r\nA\t70\tlabel\r\nC\t92\tlabel\r\n")
    expect(page.locator("#verdict")).to_contain_text("Source, was not understood")
    expect(page.get_by_text("Use these rows")).to_be_disabled()
    assert grave_findings(page, "#pasting") == []
    page.get_by_label("What column 3").select_option(label="leave out")
    page.get_by_text("Use these rows").click()

    add_objective(page, 2, "titre_ratio", "titres higher", "vaccine")
    field(page, "objectives.2.role").select_option("secondary")
    fill(page, "objectives.2", subset="50%", power="60%")
    fill(page, "objectives.2.design", gmt_ratio="1.5", sd_log10="0.55")
    add_objective(page, 3, "adverse_events", "safety", "vaccine")
    fill(page, "objectives.3", dropout="0", **{"design.p_event": "1 in 300"})
    page.get_by_label("Section", exact=True).check()
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")
    reaches(page, "current")

    (typed := tmp_path / "typed.yaml").write_text(LOTS)
    sponsor = docx.Document()
    sponsor.styles["Normal"].font.name = "Sponsor Serif"
    sponsor.save(styles := tmp_path / "sponsor.docx")
    options = ["--out", tmp_path, "--format", "json,docx", "--form", "section", "--docx-styles", styles]
    assert vebatch_cli("run", served.folder / "trial.yaml", typed, *options).code == 0
    built, by_hand = (json.loads((tmp_path / f"{name}.json").read_bytes()) for name in ("trial", "typed"))
    for key in ("input_hash", "rows", "tables", "warnings"):
        assert built[key] == by_hand[key]
    expect(report(page)).to_contain_text(f"{by_hand['rows'][0]['enrol_total']:,}")
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Word styles…").click()
    chooser.value.set_files(styles)
    expect(page.locator("#styles")).to_have_text("Styles: sponsor.docx")
    assert downloaded(page, "DOCX") == (tmp_path / "trial.docx").read_bytes()


def test_the_keyboard_rearranges_cards_and_undoes_it(page, served):
    opened(page, served, LOTS)
    yaml, keys = page.locator("#yaml"), page.keyboard
    first, second = (
        LOTS[LOTS.index(start) : LOTS.index(end)]
        for start, end in [("  # The", "  - name: resp"), ("  - name: resp", "  - name: titres")]
    )
    group(page, "objectives.0").locator(".toggle").press("Enter")
    for key in ("Tab", "Tab", "Enter"):
        keys.press(key)
    expect(yaml).to_have_value(moved := LOTS.replace(first + second, second + first))
    expect(page.get_by_label("Move down: lots agree")).to_be_focused()
    expect(field(page, "objectives.1.design.fold_margin")).to_be_visible()

    for key in ("Tab", "Tab", "Enter"):
        keys.press(key)
    expect(yaml).to_have_value(moved.replace(first, ""))
    expect(page.get_by_label("Remove: titres higher")).to_be_focused()
    for key, text in [("Control+z", moved), ("Control+z", LOTS), ("Control+y", moved)]:
        keys.press(key)
        expect(yaml).to_have_value(text)

    field(page, "arms.0.name").fill("lot B")
    keys.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("named lot B already")
    expect(field(page, "arms.0.name")).to_have_value("lot A")
    field(page, "arms.0.name").fill("lot 1")
    keys.press("Enter")
    expect(yaml).to_have_value(moved.replace("lot A", "lot 1"))

    group(page, "objectives.0").locator(".toggle").press("Enter")
    page.evaluate("navigator.clipboard.writeText('name\\tp_control\\r\\nC\\t91%\\r\\n')")
    field(page, "objectives.0.each.1.p_control").press("Control+v")
    expect(page.get_by_text("Use these rows")).to_be_enabled()
    page.get_by_text("Use these rows").press("Enter")
    expect(field(page, "objectives.0.each.1.p_control")).to_have_value("91%")
    field(page, "objectives.0.each.1.p_control").fill("92")
    page.get_by_text("To its field").press("Enter")
    expect(field(page, "objectives.0.each.1.p_control")).to_be_focused()
    expect(group(page, "objectives.0.each")).to_contain_text("Did you mean 0.92")
    page.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    assert grave_findings(page) == []


def test_a_study_becomes_a_trial_and_its_changes_are_told(page, served):
    opened(page, served)
    page.get_by_label("Changes").check()
    field(page, "design.ve").fill("0.6")
    expect(report(page)).to_contain_text("Inputs that changed")
    expect(report(page)).to_contain_text("12,682")
    page.get_by_label("Full", exact=True).check()
    press(page.locator("body"), "Undo")

    field(page, "procedure").press("Enter")
    expect(page.get_by_label("Filter")).to_be_focused()
    assert grave_findings(page, "#chooser") == []
    choose(page, "titre_ratio")
    expect(page.locator("#told")).to_contain_text("design.ve_margin: -0.25")
    press(page.locator("#told"), "Undo this")
    expect(page.locator("#yaml")).to_have_value(STUDY)

    field(page, "procedure").press("Enter")
    choose(page, "trial")
    expect(field(page, "objectives.0.design.p_control")).to_have_value("0.004")
    reaches(page, "current")
    expect(report(page).locator(".lead")).to_contain_text("12,682")  # as PASS has it for the single study
