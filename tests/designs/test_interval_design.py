"""The two interval designs. The published answers of chapter 209 are in studies/validation."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats.contingency import odds_ratio

import vebatch
from tests.designs import by_hand
from tests.designs.designs import solved_rows
from tests.designs.wild import ODDS_METHODS, RISK_METHODS, size_keys
from tests.support import reference, solved_row, study

CASE_CONTROL = {"confidence": 0.95, "ve": 0.8, "uptake_controls": 0.2}
COHORT = {"confidence": 0.95, "ve": 0.7, "p_control": 0.2}
SMOOTH = [("case_control_interval", CASE_CONTROL | {"method": method}) for method in ODDS_METHODS[1:]]
SMOOTH += [("cohort_interval", COHORT | {"method": method}) for method in RISK_METHODS]
TARGETS = [
    {"width": 0.4},
    {"relative_width": 0.6},
    {"lower_limit": 0.5},
    {"interval": "lower", "width": 0.2},
    {"interval": "lower", "lower_limit": 0.55},
    {"interval": "upper", "width": 0.12},
]


def _passing(procedure, design, target, sizes):
    """Whether each of the sizes meets the target, found without any search."""
    rows = vebatch.solve(
        study(procedure, "width", **design, **sizes, interval=target.get("interval", "two_sided"))
    ).rows
    if "lower_limit" in target:
        return (rows.ve_lower >= target["lower_limit"]).to_numpy()
    column = "width" if "width" in target else "relative_width"
    return (rows[column] <= target[column]).to_numpy()


@pytest.mark.parametrize(
    ("procedure", "name", "groups", "methods"),
    [
        ("case_control_interval", "odds_ratio_limits", ("uptake_cases", "uptake_controls"), ODDS_METHODS[:6]),
        ("cohort_interval", "risk_ratio_limits", ("p_vaccine", "p_control"), RISK_METHODS),
    ],
)
def test_limits_are_those_of_scipy_ratesci_and_contingencytables(procedure, name, groups, methods):
    """A study cannot assume a chance of 0 or 1, so tables with an empty cell are left to the tests of the limits."""
    table = reference(name)
    chances = table.iloc[:, [0, 2]].to_numpy() / table.iloc[:, [1, 3]].to_numpy()
    inputs = table[["confidence", *size_keys(procedure)]].assign(**dict(zip(groups, chances.T, strict=True)))
    filled = ((chances > 0) & (chances < 1)).all(axis=1)
    assert filled.sum() >= 15
    for method in methods:
        rows = solved_rows(procedure, "width", inputs[filled].assign(method=method))
        assert list(1 - rows.ve_upper) == pytest.approx(list(table[filled][f"{method}_lower"]), rel=1e-6, abs=1e-7)
        assert list(1 - rows.ve_lower) == pytest.approx(list(table[filled][f"{method}_upper"]), rel=1e-6, abs=1e-7)


def test_the_cohort_size_is_that_of_the_closed_form_for_katz():
    """The width is RR (e^d - e^-d), with d the half-width on the log scale."""
    half = math.asinh(0.1 / (2 * 0.3))
    wanted = (by_hand.z(0.025) / half) ** 2 * ((1 - 0.06) / 0.06 + (1 - 0.2) / 0.2 / 3)
    row = solved_row("cohort_interval", "sample_size", **COHORT, width=0.1, allocation="1:3")
    assert (row["n_vaccine"], row["n_control"]) == (math.ceil(wanted), 3 * math.ceil(wanted))


@pytest.mark.parametrize(("procedure", "design"), SMOOTH, ids=lambda value: value["method"] if "ve" in value else "")
@settings(max_examples=6)
@given(target=st.sampled_from(TARGETS), way=st.sampled_from(["1:1", "1:4", "3:2", "blocks", 0, 1]))
def test_the_size_found_passes_and_every_smaller_one_fails(procedure, design, target, way):
    keys = size_keys(procedure)
    searched, unit, sharing = keys[0], 1, {"allocation": way}
    if way == "blocks":
        unit, sharing = 3, {"allocation": "3:2", "rounding": "blocks"}
    elif way in (0, 1):
        searched, sharing = keys[1 - way], {keys[way]: 1500}
    found = solved_row(procedure, "sample_size", **design, **target, **sharing)[searched]
    *smaller, last = _passing(procedure, design, target, sharing | {searched: f"{max(2, unit)} to {found} by {unit}"})
    assert last
    assert not any(smaller)


@pytest.mark.parametrize("target", TARGETS, ids=str)
@pytest.mark.parametrize(
    ("searched", "unit", "sharing"),
    [
        ("n_cases", 1, {"allocation": "1:4"}),
        ("n_cases", 1, {"allocation": "7:5"}),
        ("n_cases", 3, {"allocation": "3:2", "rounding": "blocks"}),
        ("n_cases", 1, {"n_controls": 600}),
        ("n_controls", 1, {"n_cases": 600}),
    ],
    ids=str,
)
def test_both_crossings_of_the_exact_method_are_those_of_a_full_scan(target, searched, unit, sharing):
    design = CASE_CONTROL | {"method": "exact"}
    row = solved_row("case_control_interval", "sample_size", **design, **target, **sharing, crossing="stable")
    sizes = np.arange(max(2, unit), 2 * row[searched] + 100, unit)
    good = _passing(
        "case_control_interval", design, target, sharing | {searched: f"{sizes[0]} to {sizes[-1]} by {unit}"}
    )
    assert row[f"{searched}_first"] == sizes[good].min()
    assert row[f"{searched}_stable"] == row[searched] == sizes[~good].max() + unit


def test_the_exact_method_first_passes_at_289_cases_and_always_from_300_with_the_limits_of_scipy():
    design = CASE_CONTROL | {"method": "exact", "allocation": "1:4"}
    row = solved_row("case_control_interval", "sample_size", **design, width=0.24)
    assert (row["n_cases"], row["n_cases_first"], row["n_cases_stable"]) == (289, 289, 300)
    cells = [[int(n * p), int(n * (1 - p))] for n, p in ((289, Fraction(1, 21)), (1156, Fraction(1, 5)))]
    limits = odds_ratio(cells).confidence_interval(0.95)
    assert (row["ve_lower"], row["ve_upper"]) == pytest.approx((1 - limits.high, 1 - limits.low), abs=1e-7)


def test_an_exact_search_ends_near_a_million_subjects():
    design = {"confidence": 0.95, "ve": 0.7, "uptake_controls": 0.06, "method": "exact"}
    row = solved_row("case_control_interval", "sample_size", **design, width=0.014)
    found = row["n_cases"]
    assert row["n_total"] == pytest.approx(1e6, rel=0.05)
    good = _passing(
        "case_control_interval", design, {"width": 0.014}, {"n_per_group": f"{found - 100} to {found} by 1"}
    )
    assert list(good) == [False] * 100 + [True]


def test_a_sawtooth_too_long_to_scan_is_not_guessed():
    design = {"confidence": 0.95, "ve": 0.5, "uptake_controls": 1e-6, "method": "exact", "width": 0.8}
    row = solved_row("case_control_interval", "sample_size", **design)
    assert "more sizes than can be scanned" in row["note"]
    assert row.get("n_cases") is None


@pytest.mark.parametrize(("procedure", "design"), [SMOOTH[0], SMOOTH[-1]])
def test_a_one_sided_limit_is_the_two_sided_one_at_twice_the_tail(procedure, design):
    def row(**change):
        return solved_row(procedure, "width", **design | change, n_total=900, allocation="1:2")

    both, lower, upper = row(confidence=0.9), row(interval="lower"), row(interval="upper")
    assert (lower["ve_lower"], upper["ve_upper"]) == pytest.approx((both["ve_lower"], both["ve_upper"]))
    assert lower["width"] == pytest.approx(design["ve"] - both["ve_lower"])
    assert upper["width"] == pytest.approx(both["ve_upper"] - design["ve"])


def test_an_interval_that_never_closes_quotes_no_least_width():
    design = {"confidence": 0.8, "p_control": 0.01, "ve": 0.2, "method": "gart_nam", "width": 0.1, "n_control": 10}
    assert solved_row("cohort_interval", "sample_size", **design)["note"].endswith("a width of 0.1. Raise n_control.")


def test_a_fixed_group_that_is_too_small_says_the_least_width_it_can_reach():
    row = solved_row("cohort_interval", "sample_size", **COHORT, width=0.1, n_control=50)
    least = 2 * 0.3 * math.sinh(by_hand.z(0.025) * math.sqrt(0.8 / 10))
    assert float(row["note"].split("the least it can reach is ")[1][:7]) == pytest.approx(least, abs=1e-5)
    assert row.get("width") is None


def test_a_lower_limit_at_the_efficacy_cannot_be_reached():
    assert "no size can reach it" in solved_row("cohort_interval", "sample_size", **COHORT, lower_limit=0.7)["note"]


def test_an_interval_that_misses_the_assumed_efficacy_gives_no_negative_width():
    design = {"confidence": 0.8, "interval": "upper", "ve": 0.59, "p_control": 1e-4, "method": "gart_nam"}
    row = solved_row("cohort_interval", "sample_size", **design, n_control=38, width=0.8)
    assert row.get("width") is None
    assert "off the assumed efficacy" in row["note"]
