"""Titres, responses, lots, safety, calendars and field designs, at values from the whole range that they allow."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vebatch
from tests.designs.wild import ALLOCATION, ALPHA, AMOUNT, EFFICACY, LOSS, MARGIN, POWER, RISK, SIZE, check_many
from tests.support import study


def among(*values):
    return st.sampled_from(values)


RATIO = among(1e-6, 0.5, 2 / 3, 0.9, 1, 1.1, 1.5, 4, 1e6)
CV = among(0, 0.1, 0.3, 1, 4)
TWO = {"n_vaccine": SIZE, "n_control": SIZE}
TITRE = {
    "gmt_ratio": RATIO,
    "ratio_margin": RATIO,
    "sd_ln": among(1e-6, 0.3, 1, 100),
    "reference": among("t", "normal"),
}
DIFFERENCE = {
    "p_control": RISK | among(0, 1),
    "difference": among(-0.2, -0.01, 0, 0.01, 0.3),
    "better": among("higher", "lower"),
}
DIFFERENCE |= {"difference_margin": among(-0.1, 0, 0.05), "test": among("farrington_manning", "wald")}
UPTAKE = {"uptake_controls": RISK, "ve": EFFICACY}
CLUSTERS = {"ve": EFFICACY, "cluster_size": among(1, 20, 500, 10**7), "between_cluster_cv": CV}
PAIRED = CLUSTERS | {"ve_margin": MARGIN, "matching": among("none", "pairs"), "reference": among("normal", "t")}
# Each procedure's assumptions, and the sizes that it is given when it does not solve for them.
TESTS = {
    "titre_ratio": (TITRE, TWO),
    "titre_ratio equivalence": (TITRE | {"ratio_margin_upper": among(1.5, 4, 1e6)}, TWO),
    "response_difference": (DIFFERENCE, TWO),
    "response_rate": ({"p_vaccine": RISK, "p_threshold": RISK}, {"n_vaccine": SIZE}),
    "lot_consistency": (
        {"fold_margin": among(1.01, 1.5, 1e6), "sd_ln": TITRE["sd_ln"], "between_lot_share": among(0, 0.01, 0.99)},
        {"n_per_lot": SIZE},
    ),
    "case_control_test": (
        UPTAKE | {"ve_margin": MARGIN, "test": among("score", "log_wald")},
        {"n_cases": SIZE, "n_controls": SIZE},
    ),
    "matched_case_control": (
        UPTAKE | {"controls_per_case": among(1, 2, 10), "correlation": among(0, 0.3, 0.9)},
        {"n_cases": SIZE},
    ),
    "self_controlled": (
        {"relative_incidence": RATIO, "risk_window": AMOUNT, "observation": among(30, 1e9), "share_vaccinated": RISK},
        {"cases": SIZE},
    ),
    "stepped_wedge": (
        CLUSTERS | {"p_control": RISK, "steps": among(2, 5, 30), "cluster_autocorrelation": among(0, 0.5, 1)},
        {"clusters_per_step": SIZE},
    ),
    "cluster_risks": (PAIRED | {"p_control": RISK}, {"clusters_per_group": SIZE}),
    "cluster_rates": (PAIRED | {"rate_control": AMOUNT}, {"clusters_per_group": SIZE}),
}
# The shares that are solved for the power and for the size, measured on 48 draws.
SOLVED = {
    "titre_ratio": (0.9, 0.44),
    "titre_ratio equivalence": (0.73, 0.27),
    "response_difference": (0.31, 0.1),
    "response_rate": (0.62, 0.12),
    "lot_consistency": (0.92, 0.62),
    "case_control_test": (0.79, 0.6),
    "matched_case_control": (0.81, 0.5),
    "self_controlled": (0.79, 0.42),
    "stepped_wedge": (0.77, 0.67),
    "cluster_risks": (0.6, 0.54),
    "cluster_rates": (0.75, 0.58),
}


def answer(procedure, solve_for, design, sections=None):
    """The row; None where the study is refused, or has no solution and says why."""
    try:
        result = vebatch.solve(study(procedure, solve_for, sections, **design))
    except vebatch.InputError:
        return None
    (row,) = result.frame.records()
    words = " ".join([*result.statements, *result.warnings]).replace(". ", " ").replace(",", " ").split()
    assert not {"nan", "nan%", "inf", "inf%", "None"} & set(words)
    assert result.solved[0] or row["note"]
    return row if result.solved[0] else None


@pytest.mark.parametrize("name", TESTS)
def test_a_size_that_is_found_has_the_power_when_it_is_given(name):
    procedure, (assumptions, sizes) = name.split()[0], TESTS[name]
    sections = {"lots": {"gmt_ratios": [1, 1.005, 1]}} if procedure == "lot_consistency" else None
    designs = st.fixed_dictionaries(assumptions | {"alpha": ALPHA, "dropout": LOSS})

    def check_power(draw):
        if row := answer(procedure, "power", draw(designs) | draw(st.fixed_dictionaries(sizes)), sections):
            assert 0 <= row["power"] <= 1
        return row

    def check_size(draw):
        design, target = draw(designs), draw(POWER)
        if found := answer(procedure, "sample_size", design | {"power": target}, sections):
            own = {key: found[key.replace("per_group", "vaccine")] for key in sizes}
            assert answer(procedure, "power", design | own, sections)["power"] == pytest.approx(found["power"])
            assert found["power"] >= target - 1e-8
        return found

    powers, found_sizes = SOLVED[name]
    check_many(check_power, 12, powers)
    check_many(check_size, 12, found_sizes)


def test_one_subject_fewer_misses_the_chance_of_an_adverse_event():
    def check(draw):
        design, chance = {"p_event": draw(RISK), "events": draw(among(1, 2, 50))}, draw(POWER)
        found = answer("adverse_events", "sample_size", design | {"chance": chance})
        if found and found["n_vaccine"] > max(design["events"], 2):
            fewer = answer("adverse_events", "chance", design | {"n_vaccine": found["n_vaccine"] - 1})
            assert fewer["chance"] <= chance <= found["chance"] * (1 + 1e-9)
        return found

    check_many(check, 12, usually_solved=0.83)


@settings(max_examples=12)
@given(st.lists(among(0.8, 1, 1.3), min_size=1, max_size=5), among(0, 0.3, 0.99), SIZE, SIZE)
def test_the_joint_power_lies_between_the_product_and_the_least(ratios, correlation, vaccine, control):
    designs = [{"alpha": 0.025, "gmt_ratio": ratio, "ratio_margin": 0.7, "sd_ln": 1} for ratio in ratios]
    endpoints = [{"name": f"e{at}", "procedure": "titre_ratio", "design": own} for at, own in enumerate(designs)]
    sizes = {"n_vaccine": max(vaccine, 2), "n_control": max(control, 2)}
    result = vebatch.solve(
        study("several_endpoints", "power", {"endpoints": endpoints}, correlation=correlation, **sizes)
    )
    each = result.tables["endpoints"].power
    assert each.prod() - 1e-6 <= result.rows.power[0] <= each.min() + 1e-6


def test_the_points_of_a_calendar_are_in_order():
    def check(draw):
        design = {"cases": among(1, 30, 2000), "n_vaccine": SIZE, "allocation": ALLOCATION, "ve": EFFICACY}
        design |= {
            "rate_control": among(1e-9, 0.02, 3).map("{} a year".format),
            "accrual": among(0, 0.5, 40).map("{} years".format),
            "follow_up_at_most": among(0.1, 2, 90).map("{} years".format),
        }
        if row := answer("case_timeline", "duration", draw(st.fixed_dictionaries(design))):
            dates = [row[f"months_p{point}"] for point in (10, 50, 90)]
            assert [date is not None for date in dates] == [row["chance_ever"] >= point for point in (0.1, 0.5, 0.9)]
            assert list(filter(None, dates)) == sorted(filter(None, dates))
        return row

    check_many(check, 12, usually_solved=0.31)


@pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])
def test_a_trial_that_stops_at_a_date_has_a_power_or_a_reason(procedure):
    designs = st.fixed_dictionaries(TWO | {"alpha": ALPHA, "ve": EFFICACY, "ve_margin": MARGIN, "rate_control": AMOUNT})

    def check(draw):
        if row := answer(procedure, "power", draw(designs) | {"follow_up": 1}):
            assert 0 <= row["power"] <= 1
        return row

    check_many(check, 12, usually_solved=0.92)
