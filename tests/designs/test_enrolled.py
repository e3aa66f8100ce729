"""The enrolled as an input, two kinds of loss at once, and subjects beside cases."""

import numpy as np
import pytest
from scipy.stats import binom

import vebatch
from tests.support import solved_row, study

RISKS = {"alpha": 0.025, "p_control": 0.05, "ve": 0.6, "dropout": "7%"}
COVE = {
    **{"alpha": 0.025, "ve": 0.6, "ve_margin": 0.3, "method": "separate_variances", "enrol_total": 30000},
    **{"rate_control": "1.5% a year", "accrual": "3 months", "follow_up": "7 months"},
    **{"loss_rate": "2% a year", "dropout": "15%"},
}


@pytest.mark.parametrize(
    ("given", "enrolled"),
    [
        ({"enrol_total": 1000, "allocation": "2:1"}, (667, 333)),
        ({"enrol_per_group": 100}, (100, 100)),
        ({"enrol_vaccine": 301, "enrol_control": 200}, (301, 200)),
        ({"enrol_control": 200, "allocation": "3:2"}, (300, 200)),
        ({"enrol_total": 1000, "vaccine_groups": 3}, (250, 250)),
    ],
)
def test_the_evaluable_are_rounded_down_from_the_enrolled(given, enrolled):
    row = solved_row("risk_ratio", "power", **RISKS, **given)
    vaccine, control = (count * 93 // 100 for count in enrolled)
    groups = {key: given[key] for key in given.keys() & {"vaccine_groups"}}
    assert (row.enrol_vaccine, row.enrol_control, row.n_vaccine, row.n_control) == (*enrolled, vaccine, control)
    assert row.power == solved_row("risk_ratio", "power", **RISKS, **groups, n_vaccine=vaccine, n_control=control).power


def test_one_enrolled_group_may_be_fixed_while_the_other_is_found():
    row = solved_row("risk_ratio", "sample_size", **RISKS, power=0.8, enrol_control=501)
    assert (row.enrol_control, row.n_control) == (501, 465)
    assert row.n_vaccine == solved_row("risk_ratio", "sample_size", **RISKS, power=0.8, n_control=465).n_vaccine


def test_an_enrolment_that_leaves_nobody_is_refused():
    with pytest.raises(vebatch.InputError, match="nobody evaluable"):
        vebatch.load(study("adverse_events", "chance", p_event=0.1, enrol_vaccine=1, dropout=0.1))


def test_cove_is_typed_with_its_enrolment_both_losses_and_its_looks():
    interim = {"interim": {"information": [0.35, 0.7, 1], "alpha_spending": "obrien_fleming"}}
    result = vebatch.solve(study("hazard_ratio", "sample_size", interim, **COVE, power=0.9))
    (row,), rng = result.frame.records(), np.random.default_rng(1)
    assert (row.cases, row.enrol_total, row.n_total) == (151, 30000, 25500)
    followed = np.minimum(7 / 12 + rng.random(2_000_000) / 4, rng.exponential(1 / 0.02, 2_000_000))
    risks = [-np.expm1(-0.015 * left * followed).mean() for left in (0.4, 1)]
    vaccine = np.arange(152)
    assert row.chance_of_cases == pytest.approx(
        binom.pmf(vaccine, 12750, risks[0]) @ binom.sf(150 - vaccine, 12750, risks[1]), abs=0.002
    )
    assert "The chance that they yield at least 151" in result.statements[0]
    assert "numbers to randomise" not in result.statements[0]
    assert "losses over time come on top" in result.statements[0]


def test_two_groups_beside_the_cases_give_the_allocation():
    design = {"alpha": 0.025, "ve": 0.6, "ve_margin": 0.3, "p_control": 0.008}
    looks = {"interim": {"cases": [75, 150], "alpha_spending": "obrien_fleming"}}
    row = solved_row("exact_cases", "power", looks, **design, enrol_vaccine=20000, enrol_control=10000)
    assert row.power == solved_row("exact_cases", "power", looks, **design, allocation="2:1").power
    vaccine = np.arange(151)
    assert row.chance_of_cases == pytest.approx(
        binom.pmf(vaccine, 20000, 0.0032) @ binom.sf(149 - vaccine, 10000, 0.008)
    )


def test_dropout_takes_subjects_out_of_a_timeline_from_the_start():
    design = {"cases": 150, "ve": 0.6, "rate_control": "1.5% a year", "accrual": "3 months", "loss_rate": "2% a year"}
    row = solved_row("case_timeline", "duration", **design, enrol_total=30000, dropout="15%")
    assert row.months_p50 == solved_row("case_timeline", "duration", **design, n_total=25500).months_p50


def test_a_scenario_replaces_the_one_loss_of_a_design_but_only_its_own_of_two():
    design = {"alpha": 0.025, "rate_control": 0.5, "ve": 0.3, "exposure": 1, "n_total": 800, "loss_rate": 0.1}

    def losses(**both):
        result = vebatch.solve(study("rate_ratio", "power", {"scenarios": [{}, {"dropout": 0.2}]}, **design, **both))
        return result.frame.values("loss_rate"), result.frame.values("dropout")

    assert losses() == ([0.1, None], [None, 0.2])
    assert losses(dropout=0.05) == ([0.1, 0.1], [0.05, 0.2])
