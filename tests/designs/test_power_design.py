"""The designs that randomise subjects or clusters. Their published answers are in studies/validation."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vebatch
from tests.designs import by_hand
from tests.designs.designs import CLUSTERS, RATES, RISKS, SIZED, solved_rows, without
from tests.designs.wild import size_keys
from tests.support import reference, solved_row, study, without_settling


@pytest.fixture(autouse=True, scope="module")
def _numbers_alone():
    with without_settling():
        yield


BY_HAND = {
    "low_incidence": by_hand.low_incidence,
    "farrington_manning": by_hand.risk_ratio,
    "miettinen_nurminen": by_hand.risk_ratio,
    "log_wald": by_hand.risk_ratio,
    "rate_wald": by_hand.rate_ratio,
    "cluster_risks": by_hand.cluster_risks,
    "cluster_rates": by_hand.cluster_rates,
    "burden_ratio": by_hand.burden_ratio,
    "burden_difference": lambda *sizes, test, **design: by_hand.burden_difference(*sizes, **design),
}
every_design = pytest.mark.parametrize(("procedure", "design"), SIZED.values(), ids=SIZED)


def test_risk_ratio_gives_the_powers_and_sizes_of_gsdesign():
    table = reference("risk_ratio")
    inputs = table[["alpha", "p_control", "p_vaccine", "ve_margin"]]
    rows = solved_rows("risk_ratio", "power", inputs.join(table[["n_vaccine", "n_control"]]))
    assert list(rows.power) == pytest.approx(list(table.power), abs=1e-7)

    # Only whole blocks keep the ratio for which gsDesign's size is unrounded.
    inputs = inputs.assign(power=table.target_power, allocation=table.allocation, rounding="blocks")
    block = table.allocation.map(lambda ratio: int(ratio.split(":")[0]))
    wanted = (table.unrounded_n_vaccine / block).map(math.ceil) * block
    assert list(solved_rows("risk_ratio", "sample_size", inputs).n_vaccine) == list(wanted)


@pytest.mark.parametrize("variance", ["assumed", "restricted"])
def test_rate_ratio_gives_the_powers_of_statsmodels(variance):
    table = reference("rate_ratio")
    inputs = table.drop(columns=["power_assumed", "power_restricted"]).assign(null_variance=variance)
    rows = solved_rows("rate_ratio", "power", inputs)
    assert list(rows.power) == pytest.approx(list(table[f"power_{variance}"]), abs=1e-7)


@pytest.mark.parametrize("name", BY_HAND)
def test_power_with_unequal_groups_is_that_of_the_source_formula(name):
    procedure, design = SIZED[name]
    first, second = size_keys(procedure)
    rows = vebatch.solve(study(procedure, "power", **design, **{first: [7, 40, 500], second: [3, 90, 800]})).rows
    wanted = [BY_HAND[name](*sizes, **design) for sizes in zip(rows[first], rows[second], strict=True)]
    assert list(rows.power) == pytest.approx(wanted, abs=1e-10)


@every_design
@settings(max_examples=6)
@given(
    power=st.integers(60, 97),
    terms=st.sampled_from([(1, 1), (2, 1), (1, 3), (3, 2), (5, 7), (20, 1)]),
    way=st.sampled_from(["up", "blocks", "first fixed", "second fixed"]),
)
def test_the_size_found_passes_and_every_smaller_one_fails(procedure, design, power, terms, way):
    keys, power, ratio = size_keys(procedure), power / 100, "{}:{}".format(*terms)
    if way.endswith("fixed"):
        fixed, searched = keys if way == "first fixed" else keys[::-1]
        sharing, unit = {fixed: 3000 * terms[0]}, 1
    else:
        searched, sharing, unit = keys[0], {"allocation": ratio, "rounding": way}, terms[0] if way == "blocks" else 1
    found = solved_row(procedure, "sample_size", **design, **sharing, power=power)
    sizes = {searched: f"{max(2, unit)} to {found[searched]} by {unit}"}
    *smaller, reached = vebatch.solve(study(procedure, "power", **design, **sharing, **sizes)).rows.power
    assert reached == found["power"] >= power > max(smaller, default=0)
    if "allocation" in sharing:
        assert found[keys[1]] == math.ceil(Fraction(found[keys[0]] * terms[1], terms[0]))


def test_the_smallest_size_is_found_where_power_falls_between_two_controls():
    """At 20:1 the controls step up once in 20 vaccinees, and in between this power falls."""
    design = {"alpha": 0.025, "ve": 0.9, "p_control": 0.6, "ve_margin": -0.3}
    passing = [n for n in range(2, 200) if by_hand.low_incidence(n, math.ceil(n / 20), **design) >= 0.9]
    assert passing != list(range(passing[0], 200))
    assert solved_row("low_incidence", "sample_size", **design, power=0.9, allocation="20:1")["n_vaccine"] == passing[0]


@every_design
def test_the_efficacy_found_inverts_power_and_size(procedure, design):
    sized = solved_row(procedure, "sample_size", **design, power=0.85, allocation="3:2")
    sizes, rest = {key: sized[key] for key in size_keys(procedure)}, without(design, "ve")
    assert solved_row(procedure, "ve", **rest, **sizes, power=sized["power"])["ve"] == pytest.approx(design["ve"])
    least = solved_row(procedure, "ve", **rest, **sizes, power=0.85)["ve"]
    below, at = vebatch.solve(study(procedure, "power", **rest, **sizes, ve=[least - 1e-8, least])).rows.power
    assert below < 0.85 <= at


@every_design
def test_every_way_to_give_the_sizes_gives_one_power(procedure, design):
    first, second = size_keys(procedure)
    total = first.split("_")[0] + "_total"
    ways = [
        {first: 60, second: 40},
        *({k: n, "allocation": "3:2"} for k, n in ((first, 60), (second, 40), (total, 100))),
    ]
    rows = vebatch.solve(study(procedure, "power", {"scenarios": ways}, **design)).rows
    assert (set(rows[first]), set(rows[second]), rows.power.nunique()) == ({60}, {40}, 1)


@every_design
def test_a_fixed_group_that_is_too_small_says_the_most_it_can_reach(procedure, design):
    first, second = size_keys(procedure)
    row = solved_row(procedure, "sample_size", **design, power=0.99, **{second: 3})
    assert (row.get(first), row.get("power"), row[second]) == (None, None, 3)
    stated = float(row["note"].split("the most it can reach is ")[1][:6])
    sizes = sorted({round(1.1**step) for step in range(8, 217)})
    powers = vebatch.solve(study(procedure, "power", **design, **{first: sizes, second: 3})).rows.power
    assert powers.max() == pytest.approx(stated, abs=2e-3)


def test_a_size_that_larger_ones_fall_short_of_is_marked():
    design = {"alpha": 0.025, "p_control": 0.02, "ve": 0.97, "n_vaccine": 30}
    row = solved_row("risk_ratio", "sample_size", **design, power=0.3)
    assert solved_row("risk_ratio", "power", **design, n_control=50)["power"] < 0.3 <= row["power"]
    assert "some larger sizes of the other group miss the target" in row["note"]
    assert solved_row("risk_ratio", "sample_size", **RISKS, power=0.8, n_vaccine=3000)["note"] == ""


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"ve": 0.2}, "is not above the margin"),
        ({"ve": 0.1}, "is not above the margin"),
        ({"p_control": 1e-12}, "limit of 1,000,000,000"),
    ],
)
def test_an_unreachable_target_has_a_reason_and_leaves_other_rows_alone(change, reason):
    sections = {"scenarios": [change, {"name": "fine"}]}
    lost, kept = vebatch.solve(study("risk_ratio", "sample_size", sections, **RISKS, power=0.8)).frame.records()
    assert reason in lost["note"]
    assert [lost[key] for key in ("power", "n_vaccine", "n_total", "expected_cases_control")] == [None] * 4
    assert kept["n_total"] == solved_row("risk_ratio", "sample_size", **RISKS, power=0.8)["n_total"]


def test_a_risk_at_the_margin_is_not_lifted_above_it_by_float_noise():
    design = {"power": 0.8, "alpha": 0.025, "p_control": 0.004, "p_vaccine": 0.0028, "ve_margin": 0.3}
    assert "is not above the margin" in solved_row("low_incidence", "sample_size", **design)["note"]


def test_a_study_too_small_for_any_efficacy_says_so():
    row = solved_row("cluster_rates", "ve", **without(RATES, "ve"), **CLUSTERS, power=0.99, clusters_per_group=1)
    assert "No efficacy below 1" in row["note"]
    assert row.get("ve") is None


def test_a_target_met_at_the_smallest_size_has_a_note():
    row = solved_row("rate_ratio", "sample_size", **RATES | {"rate_control": 500}, power=0.8)
    assert (row["n_vaccine"], row["n_control"]) == (2, 2)
    assert "already met" in row["note"]


@pytest.mark.parametrize("name", [name for name, (_, design) in SIZED.items() if "ve_margin" in design])
def test_power_at_the_margin_is_alpha(name):
    procedure, design = SIZED[name]
    sizes = dict(zip(size_keys(procedure), (30_000, 70_000), strict=True))
    result = vebatch.solve(study(procedure, "power", **design | {"ve": design["ve_margin"]}, **sizes))
    assert result.rows.power[0] == pytest.approx(0.025, abs=1e-6)
    assert any("false claim" in warning for warning in result.warnings)


def test_clusters_of_one_subject_are_a_trial_of_subjects():
    clustered = solved_row(
        "cluster_risks", "sample_size", **RISKS, power=0.8, allocation="2:1", cluster_size=1, icc=0.3
    )
    plain = solved_row("risk_ratio", "sample_size", **RISKS, power=0.8, allocation="2:1")
    assert (clustered["clusters_vaccine"], clustered["power"]) == (plain["n_vaccine"], pytest.approx(plain["power"]))


def test_pass_249_always_warns_and_takes_equal_groups_only():
    design = RATES | CLUSTERS | {"method": "pass_249"}
    assert "power_corrected" in solved_row("cluster_rates", "power", **design, clusters_per_group=40)["note"]
    for sizes in ({"allocation": "2:1"}, {"clusters_control": 40}):
        with pytest.raises(vebatch.InputError, match="equal groups only"):
            vebatch.solve(study("cluster_rates", "sample_size", **design, **sizes, power=0.8))


def test_a_harmful_vaccine_has_power_only_in_a_two_sided_test_of_burden():
    procedure, design = SIZED["burden_ratio"]
    result = vebatch.solve(study(procedure, "sample_size", **design | {"ve": -0.8, "sides": [2, 1]}, power=0.8))
    assert list(result.solved) == [True, False]
    assert any("showing harm" in warning for warning in result.warnings)
