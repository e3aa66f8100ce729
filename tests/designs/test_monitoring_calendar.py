"""The calendar of a case-driven test, forecasts in mid-trial, and analyses that allow for the looks."""

import numpy as np
import pytest
from scipy import stats

import vebatch
from tests.support import ROOT, assert_agrees, reference_studies, solved_row, study

HAZARD = {"ve": 0.75, "allocation": "2:1", "rate_control": "0.2% a year"}
TEST = {**HAZARD, "alpha": 0.025, "ve_margin": 0.3}
LOOKS = {"cases": [50, 100, 150], "alpha_spending": "obrien_fleming"}
WANING = {"periods": [{"for": "6 months"}, {"ve": 0.45}]}
SEASONS = [{"for": "5 months", "relative_rate": 1.7}, {"for": "7 months", "relative_rate": 0.5}]
SPLIT = {"allocation": "2:1", "ve_margin": 0.3, "confidence": 0.95}


def refusal(written):
    with pytest.raises(vebatch.InputError) as raised:
        vebatch.solve(written)
    return " ".join(problem.message for problem in raised.value.problems)


@pytest.mark.parametrize("case", reference_studies("monitoring_calendar"))
def test_agrees_with_gsdesign_with_enumeration_and_with_simulated_trials(case):
    assert_agrees(case)


def test_cove_has_the_months_and_the_powers_of_its_protocol():
    result = vebatch.solve(ROOT / "studies" / "examples" / "trial_cove.yaml")
    looks = result.tables["looks"]
    assert looks.months_expected.round().tolist() == [5, 8, 10]
    assert looks.nominal_alpha.round(4).tolist() == [0.0002, 0.0073, 0.0227]
    assert result.tables["tests"].power.tolist() == pytest.approx([0.9, 0.709], abs=0.001)
    assert "are expected at month 9.7" in result.statements[0]


@pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])
def test_the_dates_are_those_of_case_timeline_and_one_efficacy_keeps_its_power(procedure):
    timeline = {"periods": [{"for": "14 days", "ve": 0, "counted": False}, {"counted": True}], "seasons": SEASONS}
    subjects = {"enrol_total": 120_000, "dropout": "10%", "loss_rate": "5% a year", "accrual": "6 months"}
    result = vebatch.solve(study(procedure, "power", {"interim": LOOKS, "timeline": timeline}, **TEST, **subjects))
    alone = study("case_timeline", "duration", {"timeline": timeline}, **HAZARD, **subjects, cases=LOOKS["cases"])
    dates = ["months_expected", "months_p10", "months_p90"]
    assert result.tables["looks"][dates].to_numpy() == pytest.approx(vebatch.solve(alone).rows[dates], abs=1e-3)
    plain = {key: value for key, value in TEST.items() if key != "rate_control"}
    assert result.rows.power[0] == solved_row(procedure, "power", {"interim": LOOKS}, **plain)["power"]


def test_the_committees_date_follows_the_true_efficacy():
    sections = {"interim": LOOKS, "timeline": WANING}
    table = vebatch.solve(study("exact_cases", "power", sections, **TEST, n_total=120_000)).tables["committee"]
    # With no efficacy and all entering at once, 150 cases of 120,000 take -ln(1 - 150/120000) / 0.002 years.
    months = -12 * np.log1p(-150 / 120_000) / 0.002
    assert table.set_index("ve").mean_months_at_stop[0] == pytest.approx(months, abs=0.01)


def test_the_power_under_sharp_waning_is_that_of_two_poisson_processes():
    """The late cases are so unlike the early ones that a binomial at the average efficacy would not do."""
    timeline = {"periods": [{"for": "12 months"}, {"ve": -0.2}]}
    design = TEST | {"ve": 0.85, "rate_control": "0.002% a year", "n_total": 12_000_000, "cases": 300}
    row = solved_row("exact_cases", "power", {"timeline": timeline}, **design)
    rng = np.random.default_rng(1)
    early = np.minimum(rng.poisson((160 * 0.15 + 80), 400_000), 300)
    vaccine = rng.binomial(early, 24 / 104) + rng.binomial(300 - early, 192 / 272)
    bound = row["success_at_most"]
    assert row["power"] == pytest.approx(np.mean(vaccine <= bound), abs=0.002)
    assert abs(row["power"] - stats.binom.cdf(bound, 300, vaccine.mean() / 300)) > 0.004


def test_delayed_protection_with_futility_and_harm_agrees_with_subjects():
    sections = {
        "interim": LOOKS | {"cases": [30, 60], "beta_spending": "pocock"},
        "harm": {"from": 10, "to": 25, "alpha": 0.05},
        "timeline": {"periods": [{"for": "6 weeks", "ve": 0}, {"counted": True}]},
        "simulation": {"trials": 1000, "seed": 1},
    }
    row = solved_row("hazard_ratio", "power", sections, **TEST, n_total=120_000, calculation="exact")
    assert row["power"] < row["power_if_constant"] - 0.1
    for column, value in {"power": row["power"], "prob_harm": row["prob_harm"], "by_p90": 0.9}.items():
        assert abs(row[f"simulated_{column}"] - value) < 0.005 + 3 * row[f"simulated_{column}_se"]


def test_the_cases_found_under_waning_are_the_first_to_pass():
    design = TEST | {"follow_up": "1 year"}
    found = solved_row("exact_cases", "sample_size", {"timeline": WANING}, **design, power=0.9, crossing="first")
    fewer = solved_row("exact_cases", "power", {"timeline": WANING}, **design, cases=found["cases"] - 1)
    assert fewer["power"] < 0.9 <= found["power"] < found["power_if_constant"]


def test_a_scenario_a_prior_and_a_trial_have_the_power_of_the_procedure_alone():
    sections = {"interim": LOOKS, "timeline": WANING}
    slow = TEST | {"rate_control": "0.1% a year", "n_total": 120_000}
    power = solved_row("exact_cases", "power", sections, **slow)["power"]
    varied = {
        "scenarios": [{"name": "planned"}, {"name": "slow", "rate_control": "0.1% a year"}],
        "report": {"primary": "planned"},
        "prior": {"rate_control": {"values": ["0.1% a year", "0.2% a year"]}},
    }
    rows = vebatch.solve(study("exact_cases", "power", sections | varied, **TEST, n_total=120_000)).rows
    assert rows.power_at_primary[1] == pytest.approx(power)
    assert power < rows.power[0] - 0.05
    assert rows.assurance[0] == pytest.approx((power + rows.power[0]) / 2)
    objective = {"name": "disease", "procedure": "exact_cases", "design": {"ve": 0.75, "ve_margin": 0.3}, **sections}
    trial = {"arms": {"vaccine": 2, "control": 1}, "shared": {"rate_control": "0.1% a year"}, "objectives": [objective]}
    result = vebatch.solve(study("trial", "power", trial, alpha=0.025, enrol_total=120_000))
    assert result.rows.power[0] == pytest.approx(power)
    assert "Its efficacy changes with time" in result.statements[0]
    assert "need not grow with the enrolment" in refusal(study("trial", "sample_size", trial, alpha=0.025, power=0.8))


def test_cases_that_never_come_have_no_solution():
    design = TEST | {"n_total": 600, "loss_rate": "10% a year"}
    result = vebatch.solve(study("exact_cases", "power", {"interim": LOOKS, "timeline": WANING}, **design))
    assert "never expected to yield 150 cases" in result.warnings[0]


@pytest.mark.parametrize(
    ("procedure", "solve_for", "design", "words"),
    [
        ("exact_cases", "power", {"cases": 150}, "needs the subjects"),
        ("exact_cases", "power", {"n_total": 9000}, "stops at a date"),
        ("exact_cases", "power", {"cases": 150, "n_total": 9000, "rate_control": 0.02}, "timeline needs one"),
        ("exact_cases", "power", {"cases": 150, "n_total": 9000, "rate_control": "9% in 6 months"}, "risk or a rate"),
        ("exact_cases", "sample_size", {"power": 0.9, "n_total": 9000}, "may bring less power"),
        ("hazard_ratio", "power", {"cases": 150, "n_total": 9000}, "calculation: exact"),
    ],
)
def test_a_timeline_that_cannot_be_used_is_refused(procedure, solve_for, design, words):
    assert words in refusal(study(procedure, solve_for, {"timeline": WANING}, **TEST | design))


def test_a_rate_in_a_time_is_that_rate():
    rates = ["0.75% in 6 months", "20% per 3 months"]
    rows = vebatch.solve(study("case_timeline", "duration", cases=9, n_total=900, ve=0.5, rate_control=rates)).rows
    assert rows.rate_control.tolist() == pytest.approx([0.015, 0.8])


def test_the_band_of_a_forecast_covers_trials_that_each_make_their_own():
    """A Poisson process with 30 cases expected in its first year."""
    design = {"cases": 150, "n_total": 3_000_000, "allocation": "2:1", "ve": 0.6, "rate_control": "1% a year"}
    counts, covered = np.arange(14, 52, 2), []
    for seen in counts.tolist():
        row = solved_row("case_timeline", "duration", {"so_far": {"time": "1 year", "cases": seen}}, **design)
        covered.append(stats.gamma.cdf([row["months_p10"] / 12 - 1, row["months_p90"] / 12 - 1], 150 - seen, 0, 1 / 30))
    weights = stats.poisson.pmf(counts, 30)
    assert weights @ covered / weights.sum() == pytest.approx([0.1, 0.9], abs=0.012)


def test_the_further_enrolment_meets_its_deadline_among_subjects():
    design = HAZARD | {"cases": 150, "n_total": 12_000, "accrual": "6 months", "dropout": "10%", "chance": 0.8}
    sections = {"so_far": {"time": "9 months", "cases": 40}, "simulation": {"trials": 2000, "seed": 1}}
    design |= {"duration": ["18 months", "5 years"], "further_accrual": "3 months"}
    rows = vebatch.solve(study("case_timeline", "further_enrolment", sections, **design)).rows
    assert rows.further_enrolment[0] > 0 == rows.further_enrolment[1]
    assert 0.8 <= rows.chance_of_cases[0] < 0.8001
    assert rows.simulated_by_duration[0] == pytest.approx(0.8, abs=0.025)


@pytest.mark.parametrize(
    ("solve_for", "design", "words"),
    [
        ("duration", {"cases": 40, "n_total": 9000}, "has 40 already"),
        ("duration", {"n_total": 9000, "further_accrual": "1 month"}, "has no effect"),
        ("sample_size", {"duration": "2 years", "chance": 0.8}, "has its subjects"),
        ("further_enrolment", {"n_total": 9000, "duration": "6 months", "chance": 0.8}, "not after so_far.time"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(solve_for, design, words):
    sections = {"so_far": {"time": "9 months", "cases": 40}}
    assert words in refusal(study("case_timeline", solve_for, sections, **HAZARD | {"cases": 150} | design))


@pytest.mark.parametrize("method", ["exact", "mid_p"])
@pytest.mark.parametrize("split", [(40, 60), (0, 100), (100, 0)])
def test_looks_without_a_bound_need_no_allowance(method, split):
    passed = {"looks_passed": {"cases": [30], "success_at_most": [-1]}}
    cases = {"cases_vaccine": split[0], "cases_control": split[1]}
    written = {"procedure": "case_split_analysis", "design": SPLIT | cases | {"method": method}, **passed}
    row = vebatch.solve(written).rows.iloc[0]
    for name in ("p_value", "ve_lower", "ve_upper"):
        assert row[f"{name}_adjusted"] == pytest.approx(row[name], nan_ok=True)


@pytest.mark.parametrize(
    ("cases", "bounds", "words"),
    [([30, 100], [5, 9], "only earlier looks"), ([80], [40], "did not pass it"), ([30, 20], [5, 9], "must increase")],
)
def test_looks_that_cannot_have_been_passed_are_refused(cases, bounds, words):
    design = SPLIT | {"cases_vaccine": 40, "cases_control": 60}
    passed = {"cases": cases, "success_at_most": bounds}
    assert words in refusal({"procedure": "case_split_analysis", "design": design, "looks_passed": passed})
