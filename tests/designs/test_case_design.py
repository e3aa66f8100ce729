"""The designs that run until a number of cases, with one look."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import dblquad, quad
from scipy.stats import binom

import vebatch
from tests.designs import by_hand
from tests.designs.designs import CASE_DRIVEN, CASES, solved_rows, without
from tests.support import reference, solved_row, study

every_design = pytest.mark.parametrize(("procedure", "design"), CASE_DRIVEN.values(), ids=CASE_DRIVEN)
INPUTS = ["ve", "ve_margin", "allocation", "alpha"]


def test_schoenfeld_gives_the_cases_and_powers_of_gsdesign():
    table = reference("hazard_ratio")
    rows = solved_rows("hazard_ratio", "power", table[[*INPUTS, "cases"]])
    assert list(rows.power) == pytest.approx(list(table.power), abs=1e-7)
    rows = solved_rows("hazard_ratio", "sample_size", table[INPUTS].assign(power=table.target_power))
    assert list(rows.cases) == list(table.unrounded_cases.map(math.ceil))


def test_the_exact_test_gives_the_cases_splits_and_powers_of_gsdesign():
    table = reference("exact_cases")
    rows = solved_rows("exact_cases", "sample_size", table[INPUTS].assign(power=table.target_power))
    assert list(rows.cases) == list(table.cases_stable)
    for column in ("cases_first", "cases_stable", "success_at_most", "alpha_attained", "power"):
        assert list(rows[column]) == pytest.approx(list(table[column]), abs=1e-7)


@pytest.mark.parametrize(("allocation", "k"), [("1:1", 1), ("3:1", 3), ("2:5", 0.4)])
def test_power_is_that_of_the_source_formula(allocation, k):
    def power(name):
        procedure, design = CASE_DRIVEN[name]
        return solved_row(procedure, "power", **design, cases=90, allocation=allocation)["power"]

    assert power("burden_events") == pytest.approx(by_hand.burden_events(90, k, **CASE_DRIVEN["burden_events"][1]))
    assert power("separate_variances") == pytest.approx(by_hand.separate_variances(90, k, **CASES))


def test_the_winning_split_and_its_efficacy_follow_from_the_binomial_of_scipy():
    row = solved_row("exact_cases", "power", **CASES, cases=77, allocation="3:1")
    bound = np.flatnonzero(binom.cdf(np.arange(78), 77, 2.1 / 3.1) <= 0.025).max()
    assert row["success_at_most"] == bound
    assert row["power"] == pytest.approx(binom.cdf(bound, 77, 1.2 / 2.2))
    assert row["ve_success"] == pytest.approx(1 - bound / 3 / (77 - bound))


@every_design
@settings(max_examples=10)
@given(power=st.integers(50, 99), allocation=st.sampled_from(["1:1", "3:1", "1:4", "7:5"]))
def test_the_cases_found_pass_and_so_do_all_above_but_not_the_one_below(procedure, design, power, allocation):
    design, power = design | {"allocation": allocation}, power / 100
    row = solved_row(procedure, "sample_size", **design, power=power)
    rows = vebatch.solve(study(procedure, "power", **design, cases=f"1 to {2 * row['cases']} by 1")).rows
    assert rows.cases[rows.power >= power].min() == row.get("cases_first", row["cases"])
    assert rows.cases[rows.power < power].max() == row["cases"] - 1


@every_design
def test_the_efficacy_found_inverts_power(procedure, design):
    design = design | {"allocation": "2:1", "cases": 120}
    power = solved_row(procedure, "power", **design)["power"]
    assert solved_row(procedure, "ve", **without(design, "ve"), power=power)["ve"] == pytest.approx(design["ve"])


@every_design
def test_subjects_beyond_the_limit_give_a_reason_that_names_the_cases_found(procedure, design):
    rare = {"rate_control": 1e-12, "follow_up": 1} if procedure == "hazard_ratio" else {"p_control": 1e-12}
    cases = solved_row(procedure, "sample_size", **design, power=0.9)["cases"]
    row = solved_row(procedure, "sample_size", **design, **rare, power=0.9)
    assert row["note"].startswith(f"{cases} cases would take more than the limit")
    assert row.get("n_total") is None


@every_design
def test_cases_beyond_the_limit_give_a_reason(procedure, design):
    slight = {"ve": 0.3000001} if "ve_margin" in design else {"ve": 1e-7, "mean_vaccine": design["mean_control"]}
    row = solved_row(procedure, "sample_size", **design | slight, power=0.9)
    assert "No number of cases up to the limit" in row["note"]
    assert row.get("cases") is None


def test_too_few_cases_for_any_significant_split_are_said_in_words():
    row = solved_row("exact_cases", "power", **CASES, cases=4)
    assert (row["power"], row["success_at_most"]) == (0, None)
    assert "no split is significant" in row["note"]


@pytest.mark.parametrize(
    ("sharing", "groups"),
    [
        ({}, (11_000, 11_000)),  # 11,000 x (0.004 + 0.01) is exactly 154
        ({"allocation": "2:1"}, (17_111, 8_556)),
        ({"allocation": "2:1", "rounding": "blocks"}, (17_112, 8_556)),
    ],
)
def test_subjects_are_the_fewest_expected_to_yield_the_cases(sharing, groups):
    row = solved_row("exact_cases", "power", **CASES, cases=154, p_control=0.01, **sharing)
    assert (row["n_vaccine"], row["n_control"]) == groups


@pytest.mark.parametrize(("accrual", "follow_up", "loss"), [(0, 2, 0), (1.5, 0.5, 0.2), (3, 0, 0.05), (0, 1, 2)])
def test_subjects_for_a_hazard_ratio_agree_with_numerical_integration(accrual, follow_up, loss):
    def chance(hazard):
        def density(time, entry=0):
            return hazard * math.exp(-(hazard + loss) * time)

        if not accrual:
            return quad(density, 0, follow_up)[0]
        return dblquad(density, 0, accrual, 0, lambda entry: accrual + follow_up - entry)[0] / accrual

    timing = {"accrual": accrual, "follow_up": follow_up, "loss_rate": loss, "rate_control": 0.05}
    row = solved_row("hazard_ratio", "power", **CASES, **timing, cases=150, allocation="1:2")
    subjects = math.ceil(150 / (chance(0.02) + 2 * chance(0.05)))
    assert (row["n_vaccine"], row["n_control"]) == (subjects, 2 * subjects)
    assert row["expected_cases_vaccine"] == pytest.approx(subjects * chance(0.02))
    assert "enrol_total" not in row


@pytest.mark.parametrize(
    ("procedure", "own", "timing"), [("exact_cases", "p", {}), ("hazard_ratio", "rate", {"follow_up": 1})]
)
def test_the_effect_and_margin_may_be_the_vaccine_groups_own_values(procedure, own, timing):
    shared = {"alpha": 0.025, "power": 0.9, "allocation": "2:1", f"{own}_control": 0.01, **timing}
    by_value = solved_row(
        procedure, "sample_size", **shared, **{f"{own}_vaccine": 0.004, f"{own}_vaccine_margin": 0.007}
    )
    assert by_value == pytest.approx(solved_row(procedure, "sample_size", **shared, ve=0.6, ve_margin=0.3))


def test_schoenfelds_overstated_power_is_corrected_towards_the_exact_power_of_the_log_rank_test():
    row = solved_row("hazard_ratio", "sample_size", **CASES, power=0.9, allocation="1:2")
    null, assumed = 0.7 / 2.7, 0.4 / 2.4
    bound = math.floor(row.cases * null - 1.959964 * math.sqrt(row.cases * null * (1 - null)))
    assert binom.cdf(bound, row.cases, assumed) == pytest.approx(row.power_corrected, abs=0.04)
    assert row.power_corrected < 0.85
    assert (
        solved_row("hazard_ratio", "sample_size", **CASES, power=0.9, method="separate_variances").power_corrected
        is None
    )


def test_the_difference_test_at_fixed_cases_is_the_fixed_time_one_where_only_severity_differs():
    """With equal incidence the random number of cases adds only a second-order term to the variance."""
    design = {"alpha": 0.05, "ve": 0, "mean_vaccine": 4.4, "mean_control": 4.5, "sd_vaccine": 1, "sd_control": 2}
    design |= {"test": "difference", "allocation": "2:1"}
    by_cases = solved_row("burden_of_illness_events", "power", **design, cases=60_000)
    by_time = solved_row("burden_of_illness", "power", **design, p_control=1e-4, n_total=600_000_000)
    assert by_cases.power == pytest.approx(by_time.power, abs=1e-3)
    assert 0.5 < by_cases.power < 0.9
