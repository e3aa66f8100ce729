"""Case-control studies, case series, stepped wedges and cluster trials with a between-cluster CV."""

import itertools
import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vebatch
from tests.support import assert_agrees, reference_studies, solved_row, study
from vebatch.stats import stepped_wedge
from vebatch.study.schema import procedure_schema

Z = stats.norm.isf(0.025)
CLUSTERS = {"cluster_size": 400, "between_cluster_cv": 0.25, "ve": 0.45}
DESIGNS = [
    ("case_control_test", {"uptake_controls": 0.4, "ve": 0.7, "ve_margin": 0.2, "allocation": "1:3"}),
    ("case_control_test", {"uptake_controls": 0.4, "ve": 0.8, "share_positive": 0.3}),
    ("case_control_test", {"uptake_controls": 0.6, "ve": 0.8, "ve_margin": 0.3, "test": "fisher"}),
    ("matched_case_control", {"uptake_controls": 0.6, "ve": 0.7, "controls_per_case": 4, "correlation": 0.3}),
    ("self_controlled", {"relative_incidence": 3, "risk_window": 30, "observation": 200, "share_vaccinated": 0.7}),
    ("self_controlled", {"relative_incidence": 0.3, "risk_window": 60, "observation": 200, "test": "binomial"}),
    ("stepped_wedge", {"steps": 4, "cluster_size": 60, "p_control": 0.1, "ve": 0.3, "icc": 0.01}),
    (
        "cluster_rates",
        {**CLUSTERS, "rate_control": 0.02, "ve_margin": 0.2, "allocation": "2:1", "cluster_size_cv": 0.4},
    ),
    ("cluster_risks", {**CLUSTERS, "p_control": 0.02, "ve_margin": 0.2, "matching": "pairs", "reference": "t"}),
]
each_design = pytest.mark.parametrize(("procedure", "design"), DESIGNS)


@pytest.mark.parametrize("case", reference_studies("field_designs"))
def test_other_programs_answers(case):
    assert_agrees(case)


@each_design
def test_simulated_studies_bear_out_the_figures(procedure, design):
    row = solved_row(procedure, "sample_size", {"simulation": {"trials": 6000}}, power=0.8, alpha=0.025, **design)
    assert row["simulated_power"] == pytest.approx(row.get("power_exact", row["power"]), abs=0.025)
    assert row["simulated_alpha"] == pytest.approx(row.get("alpha_exact", 0.025), abs=0.008)


@each_design
def test_the_primary_design_keeps_its_size_and_its_side(procedure, design):
    key = "ve" if "ve" in design else "relative_incidence"
    scenarios = [{"name": "planned"}, {key: -0.5 if key == "ve" else 1 / design[key]}, {"dropout": 0.4}]
    sections = {"scenarios": scenarios, "report": {"primary": "planned"}}
    source = study(procedure, "sample_size", sections, power=0.8, alpha=0.05, sides=2, dropout=0.1, **design)
    planned, reverse, depleted = vebatch.solve(source).frame.records()
    assert planned["power_at_primary"] == pytest.approx(planned["power"])
    assert reverse["power_at_primary"] < 0.01
    assert 0.5 < depleted["power_at_primary"] < planned["power"] - 0.03


@pytest.mark.parametrize("margin", [-0.5, 0, 0.3])
def test_fishers_test_against_scipy(margin):
    design = {"alpha": 0.025, "uptake_controls": 0.6, "ve": 0.85, "ve_margin": margin, "test": "fisher"}
    row = solved_row("case_control_test", "power", n_cases=11, n_controls=19, **design)
    a, b = np.mgrid[:12, :20]
    rejects = stats.nchypergeom_fisher.cdf(a, 30, 11, a + b, 1 - margin) <= 0.025
    chances = stats.binom.pmf(a, 11, row["uptake_cases"]) * stats.binom.pmf(b, 19, 0.6)
    assert row["power"] == pytest.approx(chances[rejects].sum())


def test_a_test_negative_study_against_every_table():
    row = solved_row(
        "case_control_test", "power", alpha=0.025, uptake_controls=0.5, ve=0.8, n_total=30, share_positive=0.3
    )
    tables = np.array([(*cells, 30 - sum(cells)) for cells in np.ndindex(31, 31, 31) if sum(cells) <= 30])
    a, b, c, d = tables.T
    rejects = (b * c - a * d) * 30**0.5 > Z * np.sqrt((a + b) * (c + d) * (a + c) * (b + d))
    assert row["power_exact"] == pytest.approx(
        stats.multinomial.pmf(tables, 30, [0.05, 0.35, 0.25, 0.35])[rejects].sum()
    )


def test_matched_sets_against_every_outcome():
    # Uptake is Beta(2, 3) between strata, and cases arise in proportion to risk.
    case, controls = np.mgrid[:2, :4].reshape(2, -1)
    chances = (
        stats.betabinom.pmf(case + controls, 4, 2, 3) * stats.hypergeom.pmf(case, 4, case + controls, 1) * 0.2**case
    )
    chances /= chances.sum()
    p1, p0 = chances @ case, chances @ controls / 3
    correlation = (chances @ (case * controls) / 3 - p1 * p0) / np.sqrt(p1 * (1 - p1) * p0 * (1 - p0))
    counts = np.array([np.bincount(one, minlength=8) for one in itertools.combinations_with_replacement(range(8), 9)])
    share = (case + controls) / 4
    rejects = counts @ (share - case) > Z * np.sqrt(counts @ (share * (1 - share)))
    design = {"uptake_controls": float(p0), "correlation": float(correlation), "controls_per_case": 3, "n_cases": 9}
    row = solved_row("matched_case_control", "power", alpha=0.025, ve=0.8, **design)
    assert row["power_exact"] == pytest.approx(stats.multinomial.pmf(counts, 9, chances)[rejects].sum())


@pytest.mark.parametrize("controls", [4, 40])
def test_duponts_overstatement_is_warned_of(controls):
    design = {"uptake_controls": 0.5, "ve": 0.5, "correlation": 0.2, "controls_per_case": controls}
    result = vebatch.solve(study("matched_case_control", "sample_size", power=0.8, alpha=0.025, **design))
    assert re.search("overstates the power|the power is .* below the", " ".join(result.warnings))


@settings(max_examples=20, derandomize=True)
@given(st.integers(2, 6), st.integers(1, 3), st.floats(0.1, 2), st.floats(0, 2))
def test_the_wedges_variance_is_that_of_generalised_least_squares(steps, each, passing, lasting):
    weights = np.linalg.inv(passing * np.eye(steps + 1) + lasting)
    designs = [np.c_[np.arange(steps + 1) > step, np.eye(steps + 1)] for step in range(steps)]
    variance = np.linalg.inv(each * sum(x.T @ weights @ x for x in designs))[0, 0]
    assert stepped_wedge.effect_variance(steps, each, passing, lasting) == pytest.approx(variance)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"icc": 0.01}, "Keep only one way"),
        ({"test": "log_wald"}, "no effect without icc"),
        ({"matching": "pairs", "allocation": "2:1"}, "two groups of one size"),
        ({"matching": "pairs", "vaccine_groups": 2}, "two groups of one size"),
        ({"p_control": 0.95}, "cannot vary so much"),
    ],
)
def test_what_cluster_summaries_cannot_honour_is_refused(change, message):
    with pytest.raises(vebatch.InputError, match=message):
        solved_row("cluster_risks", "sample_size", power=0.8, alpha=0.025, **{**CLUSTERS, "p_control": 0.02, **change})


def test_a_lost_cluster_costs_its_pair():
    design = {**CLUSTERS, "p_control": 0.02, "matching": "pairs", "clusters_per_group": 81, "cluster_dropout": 0.1}
    assert solved_row("cluster_risks", "power", alpha=0.025, **design)["enrol_clusters_control"] == 100


def test_a_plugins_clusters_group_takes_no_key_that_it_would_ignore(tmp_path):
    design = {"allOf": [{"$ref": "../definitions.schema.json#/$defs/clusters"}]}
    path = tmp_path / "own.schema.json"
    path.write_text(json.dumps({"title": "", "description": "", "properties": {"design": design}}), encoding="utf-8")
    schema = procedure_schema(path)
    assert not {"between_cluster_cv", "matching", "cluster_effect"} & schema.fields.keys()
    assert schema.required == ("cluster_size", "icc")


def test_a_formula_never_stands_in_for_an_exact_power_at_the_primary():
    design = {"power": 0.8, "alpha": 0.025, "uptake_controls": 0.5, "ve": 0.2, "controls_per_case": 10}
    result = vebatch.solve(
        study("matched_case_control", "sample_size", {"report": {"primary": 1}}, **design, correlation=[0, 0.5])
    )
    main, correlated = result.frame.records()
    assert main["power_at_primary_exact"] == pytest.approx(main["power_exact"])
    assert correlated["power_at_primary"] > 0.6
    assert correlated["power_at_primary_exact"] is None


def test_the_headline_gives_the_clusters_to_enrol():
    design = {"power": 0.8, "alpha": 0.025, "steps": 30, "cluster_size": 100, "p_control": 0.05, "ve": 0.4, "icc": 0.01}
    result = vebatch.solve(study("stepped_wedge", "sample_size", **design, cluster_dropout=0.05))
    assert "Total clusters: 30 (60 to enrol)" in result._repr_html_()


def test_no_fewer_pairs_are_found_than_may_be_given():
    design = {"alpha": 0.025, "ve": 0.5, "p_control": 0.1, "cluster_size": 10**6, "between_cluster_cv": 0}
    assert (
        solved_row("cluster_risks", "sample_size", power=0.8, matching="pairs", reference="t", **design)[
            "clusters_vaccine"
        ]
        == 3
    )


def test_many_pairs_of_very_unequal_size_are_warned_of_as_simulation_bears_out():
    design = {"power": 0.9, "alpha": 0.01, "ve": 0.25, "rate_control": 0.1, "cluster_size": 1000, "reference": "t"}
    design |= {"cluster_size_cv": 0.9, "between_cluster_cv": 0.25, "matching": "pairs"}
    (warning,) = vebatch.solve(study("cluster_rates", "sample_size", **design)).warnings
    assert re.search("type I error is .* above the 0.01", warning)
    simulated = vebatch.solve(study("cluster_rates", "sample_size", {"simulation": {"trials": 40_000}}, **design))
    assert simulated.rows.simulated_alpha.item() > 0.012
