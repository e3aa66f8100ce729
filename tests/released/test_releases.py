"""Whatever was written against a release goes on working. `pin.py` makes a release's folder."""

import json
import math
import os
import re
import sys
import tarfile
from fnmatch import fnmatch
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import vebatch
from tests.cli.commands import VEBATCH, page_text, pip_install, ran, write_study
from tests.designs.test_parts import DESIGNS, TARGET, Z
from tests.released import interface
from tests.support import vebatch_cli
from vebatch.aliases import MOVED
from vebatch.report import compose, writers
from vebatch.report.templating import Style, read_templates

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/interface.json"))
# Every stored figure that has moved. The changelog says why.
CORRECTED = {
    "0.1.0/gsdesign_hazard_ratio.json": ["power_corrected"],
    "0.1.0/gsdesign_spending_bounds.json": ["power_corrected"],
    "0.1.0/protocol_appendix.json": ["enrol_vaccine", "enrol_total", "dropouts_vaccine", "dropouts_total"],
}


def each_release_with(part):
    return pytest.mark.parametrize(
        "release", [one for one in RELEASES if (one / part).exists()], ids=lambda path: path.name
    )


each_release = each_release_with("interface.json")


def pinned(release, part):
    return json.loads((release / "interface.json").read_bytes())[part]


def stored_results():
    for release in RELEASES:
        with tarfile.open(release / "results.tar.xz") as packed:
            names = [name for name in packed.getnames() if name.endswith(".json")]
        yield from (pytest.param(release, name, id=f"{release.name}-{name}") for name in names)


def unpacked(release, name, folder):
    """Writes a stored result, its study and the data files, and gives the study's path and the result."""
    with tarfile.open(release / "results.tar.xz") as packed:
        for entry in (entry for entry in packed if entry.name == name or entry.name.startswith("data/")):
            (folder / entry.name).parent.mkdir(exist_ok=True)
            (folder / entry.name).write_bytes(packed.extractfile(entry).read())
    stored, study = json.loads((folder / name).read_bytes()), (folder / name).with_suffix(".yaml")
    study.write_text(stored["study"], encoding="utf-8")
    return study, stored


@pytest.mark.parametrize(("release", "name"), list(stored_results()))
def test_a_stored_result_still_agrees_with_its_study(release, name, tmp_path):
    study, stored = unpacked(release, name, tmp_path)
    assert vebatch.load(study).input_hash == stored["input_hash"]
    done = vebatch_cli("check", study, "--out", tmp_path)
    moved = re.findall(r"result (\S+) moved .* Release [\d.]+ corrected such figures", done.err)
    assert moved == CORRECTED.get(f"{release.name}/{name}", [])
    assert (done.code, len(done.err.splitlines())) == (int(bool(moved)), len(moved))
    assert done.out.endswith(f"{name}\n")


def test_a_study_and_its_result_in_format_1_still_open_and_agree():
    released = HERE / "format_1"
    done = vebatch_cli("check", released, "--out", released)
    assert (done.code, done.err) == (0, "")
    assert done.out.endswith("influenza.json\n")
    stored = json.loads((released / "influenza.json").read_bytes())
    assert vebatch.load(released / "influenza.yaml").input_hash == stored["input_hash"]


def still_callable(then, now):
    """Whether a call that fitted the parameters `then` fits those `now`, with the same defaults."""

    def positional(listed):
        return listed[: listed.index("*")] if "*" in listed else listed

    def kept(old, new):
        return new == old or new.startswith(f"{old}=")

    in_order = len(positional(now)) >= len(positional(then)) and all(map(kept, positional(then), positional(now)))
    added = [new for new in now if new != "*" and not any(kept(old, new) for old in then)]
    return in_order and all(any(kept(old, new) for new in now) for old in then) and all("=" in new for new in added)


@pytest.mark.parametrize(
    ("now", "fits"),
    [("a b=1 c=2", True), ("a=0 b=1", True), ("a b=2", False), ("b=1 a", False), ("a b=1 * c", False), ("a", False)],
)
def test_the_comparison_of_parameters_tells_a_break_from_an_addition(now, fits):
    assert still_callable(["a", "b=1"], now.split()) == fits


@each_release
def test_every_name_still_imports_and_takes_the_same_arguments(release):
    broken = []
    for module, names in pinned(release, "modules").items():
        for name, then in names.items():
            thing = reduce(lambda owner, part: getattr(owner, part, broken), name.split("."), import_module(module))
            if thing is broken or not (then is None or still_callable(then, interface.parameters(thing))):
                broken.append(f"{module}:{name}")
    assert broken == []


def test_a_new_name_is_public_on_purpose_or_begins_with_an_underscore():
    offered = {
        f"{MOVED.get(module, module)}:{name}"
        for release in RELEASES
        for module, names in pinned(release, "modules").items()
        for name in names
    }
    public = {name for names in interface.modules().values() for name in names}
    unmarked = [
        f"{module}:{name}"
        for module, names in interface.unmarked_modules().items()
        for name in names
        if name not in public and f"{module}:{name}" not in offered
        if name.partition(".")[0] not in getattr(import_module(module), "__all__", ()) or "." not in name
    ]
    assert unmarked == []


@each_release
def test_every_module_path_imports_first_in_a_new_process(release):
    script = "import sys, importlib\nfor name in sys.argv[1:]: importlib.import_module(name)"
    done = ran(sys.executable, "-W", "error::ImportWarning", "-c", script, *reversed(pinned(release, "modules")))
    assert (done.code, done.err) == (0, "")


@each_release
def test_every_flag_keeps_its_default(release):
    now = interface.commands()
    for command, options in pinned(release, "commands").items():
        assert {name: now[command][name] for name in options} == options


@each_release
def test_every_key_choice_default_and_column_is_kept(release):
    now = interface.procedures()
    for procedure, offered in pinned(release, "procedures").items():
        assert set(offered) - set(now[procedure]) == set(), procedure


def run_with_plugin(site, folder):
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    return ran(*VEBATCH, "run", "*.yaml", "--simulate", cwd=folder, env={"PYTHONPATH": path})


@each_release
def test_the_plugin_still_solves_simulates_and_reports(release, tmp_path):
    site = pip_install(tmp_path / "site", release / "plugin")
    write_study(tmp_path / "a.yaml", "wald_risks", allocation="1:2", dropout="20%")
    done = run_with_plugin(site, tmp_path)
    assert (done.code, done.err) == (0, "")
    text = page_text(tmp_path / "reports" / "a.html")
    # (1.95996 + 1.28155)^2 (0.14 x 0.86 + 0.2 x 0.8 / 2) / 0.06^2 = 584.9
    for words in ("unpooled Wald test", "585 evaluable subjects", "enrol 732 subjects", "cases is binomial", "Plots"):
        assert words in text


@each_release_with("plugin/parts")
def test_the_plugins_built_from_parts_still_solve_simulate_and_report(release, tmp_path):
    site = pip_install(tmp_path / "site", release / "plugin" / "parts")
    for number, (procedure, effect, others, _) in enumerate(DESIGNS):
        mapping = {"procedure": procedure, "solve_for": "sample_size", "design": TARGET | effect | others}
        (tmp_path / f"{number}.yaml").write_text(json.dumps(mapping), encoding="utf-8")
    done = run_with_plugin(site, tmp_path)
    assert (done.code, done.err) == (0, "")
    for number, (*_, spread) in enumerate(DESIGNS):
        assert f"needs {math.ceil(Z**2 * spread)} evaluable" in page_text(tmp_path / "reports" / f"{number}.html")


@each_release_with("templates")
def test_the_template_override_still_words_the_statement(release, tmp_path):
    study, _ = unpacked(release, "pass_111_example_2.json", tmp_path)
    done = vebatch_cli("run", study, "--out", tmp_path / "out", "--templates", release / "templates")
    assert done.code == 0, done.err
    text = page_text(tmp_path / "out" / "pass_111_example_2.html")
    assert "needs 12,682 participants, for a power of 80.0%" in text
    assert "With 6,341 evaluable subjects" in text


@each_release
@pytest.mark.parametrize("copied", ["procedures/*", "[bcim]*", "re*", "layouts/*"])
def test_a_sponsors_copy_of_the_templates_still_gives_every_report(release, copied, tmp_path):
    """Whichever are copied, they must work beside today's others."""
    with tarfile.open(release / "results.tar.xz") as packed:
        for entry in (entry for entry in packed if fnmatch(entry.name, f"templates/{copied}")):
            (tmp_path / entry.name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / entry.name).write_bytes(packed.extractfile(entry).read())
    style = Style(read_templates(tmp_path / "templates"))
    for result in one_result_of_each_procedure(release):
        document = compose.report(result, style)
        assert document.blocks
    for format in ("html", "md", "pdf"):
        assert writers.write(document, format, "a", style)[f"a.{format}"]


@cache
def one_result_of_each_procedure(release):
    with tarfile.open(release / "results.tar.xz") as packed:
        stored = [json.load(packed.extractfile(entry)) for entry in packed if entry.name.endswith(".json")]
    texts = {one["procedure"]: one["study"] for one in stored if "file: data" not in one["study"]}
    with TemporaryDirectory() as folder:
        for procedure, text in texts.items():
            Path(folder, f"{procedure}.yaml").write_text(text, encoding="utf-8")
        return [vebatch.solve(Path(folder, f"{procedure}.yaml")) for procedure in texts]
