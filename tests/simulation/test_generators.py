"""Each trial generator against its procedure's formula, at sizes where the approximation holds."""

import ast
import math

import pytest

from tests.designs.designs import CASE_DRIVEN, CASES, SIZED
from tests.designs.wild import ODDS_METHODS, OWN, RISK_METHODS
from tests.support import ROOT, solved_row
from vebatch.engine import registry

LOOKS = {"information": [0.4, 0.7, 1], "alpha_spending": "obrien_fleming", "beta_spending": "pocock"}


def _agrees(row, trials, bias=0.01):
    def allowed(chance, bias):
        return 4 * math.sqrt(chance * (1 - chance) / trials) + bias

    alpha = row.get("alpha_futility_obeyed", row.get("alpha_attained", row["alpha"]))
    assert row["simulated_power"] == pytest.approx(row["power"], abs=allowed(row["power"], bias))
    assert row["simulated_alpha"] == pytest.approx(alpha, abs=allowed(alpha, bias / 5))


def test_every_design_has_a_generator():
    assert all(registry.load(name).simulates for name in OWN)


@pytest.mark.parametrize("name", SIZED | CASE_DRIVEN)
def test_a_generator_agrees_with_its_formula_in_a_large_trial_with_unequal_groups(name):
    procedure, design = (SIZED | CASE_DRIVEN)[name]
    if "ve_margin" in design:
        design = design | {"ve": 1 - (1 - design["ve_margin"]) * (0.8 if "icc" in design else 0.95)}
    else:
        design = design | {"ve": -0.15, "scores": "normal"}
    if name == "low_incidence":
        design["p_control"] = 0.002
    if name == "schoenfeld":
        design |= {"ve_margin": 0, "ve": 0.05}  # its variance is that at a hazard ratio of 1
    trials = 3000 if "icc" in design else 20_000
    sections = {"simulation": {"trials": trials}}
    _agrees(solved_row(procedure, "sample_size", sections, **design, power=0.7, allocation="3:1"), trials)


@pytest.mark.parametrize("interim", [{}, {"interim": LOOKS}], ids=["one look", "three looks"])
def test_the_exact_test_has_its_exact_power_however_few_the_cases(interim):
    sections = {"simulation": {"trials": 200_000}, **interim}
    _agrees(solved_row("exact_cases", "power", sections, **CASES, cases=40, allocation="3:2"), 200_000, bias=0)


@pytest.mark.parametrize("subjects", [{}, {"rate_control": 0.001, "follow_up": 1}], ids=["cases only", "risk sets"])
def test_a_log_rank_trial_with_looks_agrees_with_the_group_sequential_design(subjects):
    design = CASES | subjects | {"ve": 0.44, "method": "separate_variances", "power": 0.8, "allocation": "3:2"}
    sections = {"simulation": {"trials": 6000}, "interim": LOOKS}
    _agrees(solved_row("hazard_ratio", "sample_size", sections, **design), 6000)


@pytest.mark.parametrize(
    ("procedure", "design"),
    [("case_control_interval", {"uptake_controls": 0.4, "method": method}) for method in ODDS_METHODS]
    + [("cohort_interval", {"p_control": 0.3, "method": method}) for method in RISK_METHODS],
    ids=str,
)
def test_a_large_study_covers_as_promised_and_meets_its_width_half_the_time(procedure, design):
    design = design | {"confidence": 0.9, "ve": 0.5, "width": 0.06, "allocation": "1:3"}
    row = solved_row(procedure, "sample_size", {"simulation": {"trials": 3000}}, **design)
    assert row["simulated_coverage"] == pytest.approx(0.9, abs=0.025)
    assert row["simulated_width_met"] == pytest.approx(0.5, abs=0.04)


def test_the_six_tests_agree_with_the_formulas_that_exist_for_them_with_unequal_groups():
    design = SIZED["burden_ratio"][1] | {"alpha": 0.025, "sides": 1, "ve": 0.15, "mean_vaccine": 4.3}
    sizes = {"n_vaccine": 3000, "n_control": 1000}
    row = solved_row("burden_of_illness_tests", "power", {"simulation": {"trials": 3000}}, **design, **sizes)
    difference = solved_row("burden_of_illness", "power", **design, **sizes, test="difference")
    incidence = solved_row("risk_ratio", "power", alpha=0.025, p_control=0.2, ve=0.15, **sizes)
    simulated = [row[f"power_{name}"] for name in ("ve_boi", "boi", "proportions")]
    assert simulated == pytest.approx([row["power"], difference["power"], incidence["power"]], abs=0.035)


def _imported(module):
    tree = ast.parse((ROOT / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_no_generator_imports_a_power_formula_even_indirectly():
    generators = {path.stem for path in (ROOT / "vebatch" / "simulation").glob("[a-z]*.py")}
    reached, waiting = set(), [f"vebatch.simulation.{name}" for name in generators]
    while waiting:
        module = waiting.pop()
        if module not in reached and (ROOT / f"{module.replace('.', '/')}.py").exists():
            reached.add(module)
            waiting += _imported(module)
    mathematics = {
        name.rsplit(".", 1)[1]
        for name in reached
        if name.startswith(("vebatch.stats", "vebatch.proc", "vebatch.designs"))
    }
    assert "burden_tests" in mathematics
    assert mathematics <= {"arrays", "normal", "_quantiles", "burden_tests", "chop_lump"}
