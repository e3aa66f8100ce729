"""Suspected warnings, settled by simulation and held to enumeration and to subjects drawn here."""

import re

import numpy as np
import pytest
from scipy import stats

import vebatch
from tests.support import study
from vebatch import limits
from vebatch.engine import registry
from vebatch.inputs import Row
from vebatch.report.headline import headline
from vebatch.stats._sequential_verdict import is_astray, is_astray_at_last

CLUSTERS = {"alpha": 0.025, "rate_control": 1, "ve": 0.4, "cluster_size": 50, "icc": 0.04}
CLUSTERS |= {"clusters_vaccine": 8, "clusters_control": 9}
ESTIMATE = r"([\d.]+)%? \([\d,]+ studies, standard error ([\d.]+)%?\)"
FIGURES = f"the power is {ESTIMATE}, and the type I error is {ESTIMATE}"


def assert_states(statement, power, alpha, leeway=0.0):
    found, error, level, level_error = map(float, re.search(FIGURES, statement).groups())
    assert found / 100 == pytest.approx(power, abs=3.5 * error / 100 + leeway)
    assert level == pytest.approx(alpha, abs=3.5 * level_error + leeway / 2)


@pytest.mark.parametrize(("stated", "tolerance"), [(0.025, 0.005), (0.9, -0.02)])
@pytest.mark.parametrize("gap", [0.5, 1.5])
def test_the_verdict_is_seldom_wrong_however_often_it_is_asked(stated, tolerance, gap):
    counts = np.random.default_rng(5).binomial(2000, stated + gap * tolerance, (2000, 40)).cumsum(axis=1)
    looks = (
        (is_astray(count, 2000 * at, stated, tolerance) for at, count in enumerate(run, 1)) for run in counts.tolist()
    )
    verdicts = [next(verdict for verdict in run if verdict is not None) for run in looks]
    assert verdicts.count(gap < 1) <= 9


def test_a_gross_gap_is_told_at_once_and_a_narrow_one_is_not():
    assert [is_astray(count, 2000, 0.025, 0.005) for count in (15, 60, 120)] == [False, None, True]
    assert is_astray(0, 2000, 0.01, -0.02) is False


@pytest.mark.parametrize(("stated", "tolerance"), [(0.01, 0.002), (0.025, 0.005), (0.9, -0.02)])
@pytest.mark.parametrize("trials", [2000, 8000])
@pytest.mark.parametrize("gap", [0.5, 1.5])
def test_the_last_verdict_is_seldom_wrong(stated, tolerance, trials, gap):
    verdicts = [is_astray_at_last(count, trials, stated, tolerance) for count in range(trials + 1)]
    chances = stats.binom.pmf(range(trials + 1), trials, stated + gap * tolerance)
    assert chances[[verdict is (gap < 1) for verdict in verdicts]].sum() < 0.01
    assert chances[[verdict is (gap > 1) for verdict in verdicts]].sum() > 0.01


def test_a_design_is_warned_of_only_where_it_is_astray():
    normal, student = (
        vebatch.solve(study("cluster_rates", "power", **CLUSTERS, reference=one)) for one in ("normal", "t")
    )
    (warning,) = normal.warnings
    assert re.search(r"type I error is 0\.0[34]\d+ .*, above the 0.025 .* reference: t", warning)
    assert "Warning: the type I error is above" in normal.statements[0]
    assert not student.warnings
    assert "Warning" not in student.statements[0]
    assert re.search(FIGURES, student.statements[0])


def test_a_rows_figures_do_not_turn_on_its_neighbours_or_on_the_simulation_asked_for():
    alone = vebatch.solve(study("cluster_rates", "power", **CLUSTERS))
    asked = {"simulation": {"trials": 100, "seed": 7}}
    among = vebatch.solve(study("cluster_rates", "power", asked, **{**CLUSTERS, "ve": [0.3, 0.4]}))
    assert re.search(FIGURES, alone.statements[0])[0] == re.search(FIGURES, among.statements[1])[0]


def test_what_would_cost_too_much_stays_and_is_called_unconfirmed(monkeypatch):
    monkeypatch.setattr(limits, "_DRAWS_TO_SETTLE_A_FIGURE", 1000)
    result = vebatch.solve(study("cluster_rates", "power", **CLUSTERS, reference="t"))
    assert re.search("fewer than 10 clusters.*unconfirmed, as the simulation .* is too long", result.warnings[0])
    assert "(unconfirmed)" in result.statements[0]


def test_a_large_grid_settles_only_its_primary_row():
    design = {**CLUSTERS, "ve": "0.2 to 0.5 by 0.001", "reference": "t"}
    result = vebatch.solve(study("cluster_rates", "power", {"report": {"primary": 250}}, **design))
    (unconfirmed,) = (where for doubt, where in result.doubts.items() if doubt.startswith("with these clusters"))
    assert np.flatnonzero(~unconfirmed).tolist() == [249]
    assert re.search(FIGURES, result.statements[0])


def test_the_exact_test_of_a_common_disease_has_the_figures_of_its_own_subjects():
    design = {"power": 0.9, "alpha": 0.025, "ve": 0.6, "ve_margin": -0.25, "p_control": 0.5, "allocation": "2:1"}
    result = vebatch.solve(study("exact_cases", "sample_size", **design))
    (row,) = result.frame.records()

    def chance(ve):
        odds = np.log1p(-0.5 * (1 - ve)) / np.log1p(-0.5)
        return stats.nchypergeom_wallenius.cdf(row.success_at_most, row.n_total, row.n_vaccine, row.cases, odds)

    assert_states(result.statements[0], chance(0.6), chance(-0.25))
    assert chance(-0.25) < row.alpha_attained / 2
    assert chance(0.6) > row.power - 0.01
    assert not result.warnings


def test_a_trial_that_stops_at_a_date_is_enumerated_however_common_the_disease():
    design = {"alpha": 0.025, "ve": 0.5, "p_control": 0.4, "n_vaccine": 120, "n_control": 60}
    result = vebatch.solve(study("exact_cases", "power", **design))
    vaccine, control = np.ogrid[:121, :61]
    chances = stats.binom.pmf(vaccine, 120, 0.2) * stats.binom.pmf(control, 60, 0.4)
    assert result.rows.power[0] == pytest.approx(
        chances[stats.binom.cdf(vaccine, vaccine + control, 2 / 3) <= 0.025].sum()
    )
    assert not result.warnings


def log_rank_power(row, ve, trials=6000):
    """From each subject's time of illness."""
    vaccinated = np.arange(row.n_total) < row.n_vaccine
    times = np.random.default_rng(3).exponential(size=(trials, row.n_total)) / np.where(vaccinated, 1 - ve, 1)
    struck = vaccinated[np.argsort(times)[:, : row.cases]]
    share = (row.n_vaccine - struck.cumsum(axis=1) + struck) / (row.n_total - np.arange(row.cases))
    return np.mean((share - struck).sum(axis=1) / np.sqrt((share * (1 - share)).sum(axis=1)) > stats.norm.isf(0.025))


def test_a_common_disease_is_not_warned_of_with_the_figures_of_a_rare_one():
    design = {"power": 0.9, "alpha": 0.025, "ve": 0.6, "allocation": "1:2", "rate_control": 1, "follow_up": 1}
    result = vebatch.solve(study("hazard_ratio", "sample_size", **design))
    (row,) = result.frame.records()
    power = log_rank_power(row, 0.6)
    assert row.power_exact < row.power - 0.02
    assert_states(result.statements[0], power, log_rank_power(row, 0), leeway=0.008)
    assert "exact" not in " ".join([*result.warnings, headline(result)])


@pytest.mark.parametrize(("procedure", "accrual"), [("exact_cases", 2), ("hazard_ratio", 2), ("hazard_ratio", 0)])
def test_entry_and_losses_are_drawn_where_the_disease_is_common(procedure, accrual):
    design = {"alpha": 0.025, "ve": 0.6, "rate_control": 1, "accrual": accrual, "follow_up": 0.2, "loss_rate": 0.3}
    result = vebatch.solve(study(procedure, "power", **design, cases=30, n_vaccine=60, n_control=30, allocation="2:1"))
    (row,), rng, vaccinated = result.frame.records(), np.random.default_rng(4), np.arange(90) < 60

    def succeeds(ve):
        entry, loss = rng.uniform(0, accrual, 90), rng.exponential(1 / 0.3, 90)
        illness = rng.exponential(np.where(vaccinated, 1 / (1 - ve), 1))
        date = sorted((entry + illness)[illness < loss])[29]
        time = np.minimum.reduce([illness, loss, date - entry])
        cases = (illness < loss) & (entry + illness <= date)
        if procedure == "exact_cases":
            return vaccinated[cases].sum() <= row.success_at_most
        at_risk = time >= time[cases, None] - 1e-12
        share = (at_risk & vaccinated).sum(axis=1) / at_risk.sum(axis=1)
        return (share - vaccinated[cases]).sum() / np.sqrt(share @ (1 - share)) > stats.norm.isf(0.025)

    assert_states(
        result.statements[0], *(np.mean([succeeds(ve) for _ in range(4000)]) for ve in (0.6, 0)), leeway=0.012
    )


def test_a_stepped_wedge_with_more_power_than_stated_is_not_said_to_have_less():
    design = {"alpha": 0.025, "ve": 0.5, "p_control": 0.03, "steps": 5, "cluster_size": 50, "icc": 0.002}
    result = vebatch.solve(study("stepped_wedge", "power", **design, clusters_per_step=2))
    assert float(re.search(FIGURES, result.statements[0])[1]) / 100 > result.rows.power[0] - 0.02
    assert "power" not in " ".join([*result.warnings, *result.doubts])


def test_a_trial_settles_each_objective_with_its_looks():
    objective = {
        "name": "disease",
        "procedure": "exact_cases",
        "design": {"ve": 0.7, "p_control": 0.3},
        "interim": {"cases": [20, 45], "alpha_spending": "obrien_fleming"},
    }
    sections = {"arms": {"vaccine": 2, "control": 1}, "objectives": [objective]}
    result = vebatch.solve(study("trial", "power", sections, alpha=0.025, enrol_total=300))
    assert re.search("disease, taken alone: By simulation with these subjects, " + FIGURES, result.statements[0])
    assert "unconfirmed" not in " ".join(result.warnings)


def test_too_few_trials_to_tell_give_their_figure_as_unconfirmed(monkeypatch):
    monkeypatch.setattr(limits, "_DRAWS_TO_SETTLE_A_FIGURE", 2000 * 3 * 17)
    result = vebatch.solve(study("cluster_rates", "power", **{**CLUSTERS, "alpha": 0.005}, reference="t"))
    assert re.search(r"type I error is .*\(2,000 studies.* too few .* unconfirmed", result.warnings[-1])
    assert "may be above what the level allows (unconfirmed)" in result.statements[0]


def test_a_spent_budget_is_said_and_changes_no_figure(monkeypatch):
    alone = vebatch.solve(study("cluster_rates", "power", **CLUSTERS))
    monkeypatch.setattr(limits, "_DRAWS_TO_SETTLE_A_STUDY", 1)
    result = vebatch.solve(study("cluster_rates", "power", **{**CLUSTERS, "ve": [0.4, 0.3]}))
    assert result.statements[0] == alone.statements[0]
    assert not re.search(FIGURES, result.statements[1])
    assert re.search("Row 2: .*unconfirmed, as the study has too many rows.*report.primary", " ".join(result.warnings))


def test_another_packages_generator_is_not_run_unasked(monkeypatch):
    class Theirs(type(registry.load("cluster_rates"))):
        def rejects(self, row, rng, trials):
            raise AssertionError

    monkeypatch.setattr(registry.load("cluster_rates"), "__class__", Theirs)
    result = vebatch.solve(study("cluster_rates", "power", **CLUSTERS))
    assert result.warnings[0].endswith("rests on a rule of thumb, and is unconfirmed.")


@pytest.mark.parametrize("form", ["full", "section"])
def test_each_form_gives_the_figures_found(tmp_path, form):
    result = vebatch.solve(study("cluster_rates", "power", {"report": {"form": form}}, **CLUSTERS, reference="t"))
    result.write(tmp_path / "report.md")
    text = " ".join((tmp_path / "report.md").read_text(encoding="utf-8").split())
    assert re.search(FIGURES, result.statements[0])[0] in text
    assert ("from a fixed seed" in text and "its own gamma rate" in text) == (form == "full")


COMMON = {"ve": 0.5, "rate_control": 1, "follow_up": 1}


def test_a_trial_is_not_warned_of_with_the_figures_of_a_rare_disease():
    objective = {"name": "disease", "procedure": "hazard_ratio", "design": {**COMMON, "cases": 88}}
    sections = {"arms": {"vaccine": 1, "control": 1}, "objectives": [objective]}
    result = vebatch.solve(study("trial", "power", sections, alpha=0.025, enrol_total=180))
    (row,) = result.frame.records()
    power = log_rank_power(Row(n_total=180, n_vaccine=90, n_control=90, cases=88), 0.5)
    assert row.power_exact < row.power - 0.02 < power
    assert not result.warnings
    assert "Warning" not in headline(result)


def test_an_unsettled_warning_says_that_its_exact_power_is_for_a_rare_disease(monkeypatch):
    monkeypatch.setattr(limits, "_DRAWS_TO_SETTLE_A_FIGURE", 1000)
    result = vebatch.solve(study("hazard_ratio", "sample_size", power=0.9, alpha=0.025, **COMMON))
    assert "the exact power for a rare disease is only" in headline(result)
    assert re.search("for a rare disease the exact power is 0.8.*unconfirmed", result.warnings[0])


def test_a_dozen_clusters_a_group_of_very_unequal_risk_are_found_astray():
    """A third above alpha, in 100,000 trials of the simulation check."""
    design = {"power": 0.8, "alpha": 0.025, "ve": 0.9, "ve_margin": 0.2, "p_control": 0.4, "reference": "t"}
    design |= {"cluster_size": 1000, "cluster_size_cv": 0.5, "between_cluster_cv": 0.9}
    (warning,) = vebatch.solve(study("cluster_risks", "sample_size", **design)).warnings
    assert re.search("type I error is 0.03.* above the 0.025", warning)
