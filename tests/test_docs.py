"""The docs tell the truth: their studies run, their tables match the schemas, and their links lead somewhere."""

import inspect
import json
import math
import re
import runpy
import sys
from statistics import NormalDist

import pytest

from tests.support import ROOT, solved_row, vebatch_cli
from vebatch import designs
from vebatch.engine import registry
from vebatch.testing import check_procedure

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


STUDIES = [
    pytest.param(text, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, text in enumerate(fenced(page, "yaml"), 1)
    if (named := re.search(r"^procedure: (\w+)", text, re.MULTILINE)) and named[1] in registry.names()
    if page.stem not in ("index", "tutorial")  # test_tutorial.py follows those.
]


@pytest.mark.parametrize("text", STUDIES)
def test_a_study_in_the_docs_runs_and_gives_what_it_expects(text, tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(text, encoding="utf-8")
    ran = vebatch_cli("check", path, "--out", tmp_path) if "\nexpect:" in text else vebatch_cli("solve", path)
    assert ran.code == 0, ran.err


def test_the_template_in_the_docs_changes_the_statement(tmp_path):
    template = tmp_path / "templates" / "procedures" / "low_incidence.j2"
    template.parent.mkdir(parents=True)
    template.write_text(fenced(ROOT / "docs" / "reports.md", "jinja")[0], encoding="utf-8")
    study = ROOT / "studies" / "validation" / "pass_111_example_2.yaml"
    vebatch_cli("run", study, "--out", tmp_path, "--format", "md", "--templates", tmp_path / "templates")
    assert "needs 12,682 participants, for a power of 80.0%" in (tmp_path / f"{study.stem}.md").read_text(
        encoding="utf-8"
    )


@pytest.fixture
def arcsine_cases(plugins, tmp_path, monkeypatch):
    """Installs the case-driven example from the page about plugins."""
    page = ROOT / "docs" / "plugins.md"
    (code,) = (text for text in fenced(page, "python") if "class ArcsineCases" in text)
    files = {
        "arcsine_plugin.py": code,
        "arcsine_cases.schema.json": fenced(page, "json")[-1],
        "arcsine_cases.j2": fenced(page, "jinja")[-1],
        "arcsine-1.dist-info/METADATA": "Name: arcsine\nVersion: 1\n",
        "arcsine-1.dist-info/entry_points.txt": "[vebatch.procedures]\narcsine_cases = arcsine_plugin:ArcsineCases\n",
    }
    (tmp_path / "arcsine-1.dist-info").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "arcsine_plugin", raising=False)
    return "arcsine_cases"


def test_the_case_driven_plugin_in_the_docs_passes_the_common_checks(arcsine_cases):
    assert all(check_procedure(arcsine_cases).values())


def test_the_case_driven_plugin_in_the_docs_finds_the_cases_of_the_closed_form(arcsine_cases):
    row = solved_row(arcsine_cases, "sample_size", power=0.9, alpha=0.025, ve=0.6, ve_margin=0.3, allocation="2:1")
    z = NormalDist().inv_cdf(0.975) + NormalDist().inv_cdf(0.9)
    gap = math.asin(math.sqrt(1.4 / 2.4)) - math.asin(math.sqrt(0.8 / 1.8))
    assert row["cases"] == math.ceil((z / (2 * gap)) ** 2)


def test_the_page_about_plugins_lists_every_group_of_fields():
    definitions = json.loads((ROOT / "schemas" / "definitions.schema.json").read_text(encoding="utf-8"))["$defs"]
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    tables = "".join(re.findall(r"^\| group \| fields \|.*?\n\n", page, re.DOTALL | re.MULTILINE))
    listed = {
        name: (set(re.findall(r"`(\w+)`", fields)), set(re.findall(r"\*\*`(\w+)`", fields)))
        for name, fields in re.findall(r"^\| `(\w+)` \|([^|]*)\|", tables, re.MULTILINE)
    }
    assert listed == {
        name: (fields := set(group.get("properties", ())), fields & set(group.get("required", ())))
        for name, group in definitions.items()
        if "type" not in group and group.keys() & {"properties", "allOf", "x-results"}
    }


def test_the_page_about_reports_lists_every_template():
    page = (ROOT / "docs" / "reports.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"`([\w/]+\.(?:j2|css))`", "".join(re.findall(r"^\| `[^|]+\|", page, re.MULTILINE))))
    shipped = {path.relative_to(ROOT / "templates").as_posix() for path in (ROOT / "templates").rglob("*.*")}
    assert listed == {name for name in shipped if not name.startswith("procedures/")}


def test_the_reference_has_every_name_of_the_plugin_interface_and_the_guide_every_base():
    reference = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "reference").glob("*.md"))
    assert not [name for name in designs.__all__ if not re.search(rf":: [\w.]+\.{name}\n|\| .*`{name}`", reference)]
    exported = {name: getattr(designs, name) for name in designs.__all__}
    bases = {name for name, each in exported.items() if inspect.isclass(each) and issubclass(each, designs.Procedure)}
    guide = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| \[`(\w+)`\]\(reference/", guide, re.MULTILINE)) == bases


def test_every_procedure_has_a_page_with_a_study_and_is_in_the_guide():
    guide = (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8")
    for name in registry.names():
        assert any(
            f"procedure: {name}\n" in text for text in fenced(ROOT / "docs" / "procedures" / f"{name}.md", "yaml")
        )
        assert f"(procedures/{name}.md)" in guide


def test_field_tables_match_the_schemas():
    refreshed = runpy.run_path(str(ROOT / "docs" / "generate.py"))["refreshed"]
    stale = [page.name for page in PAGES if refreshed(page) != page.read_text(encoding="utf-8")]
    assert not stale, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_named_studies_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    for named in re.findall(r"`(studies/(?:examples|validation)/[\w*./]+)`", text):
        assert list(ROOT.glob(named)), named
