"""One group's rate and titres, two means, claims either way and of equivalence, and dropout that is added on."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.stats.proportion import proportion_confint

import vebatch
from tests.support import assert_agrees, reference_studies, solved_row, study
from vebatch import _specimens
from vebatch.engine import registry
from vebatch.problems import InputError

few = settings(max_examples=12, derandomize=True, deadline=None)
SIMULATED = {"simulation": {"trials": 20_000, "seed": 1}}
EITHER = {"alpha": 0.05, "sides": 2, "better": "either"}


def statement(described):
    return " ".join(vebatch.solve(described).statements[0].split())


def assert_simulated(row, **wanted):
    for name, value in wanted.items():
        assert row[f"simulated_{name}"] == pytest.approx(value, abs=4 * math.sqrt(value * (1 - value) / 20_000) + 1e-9)


@pytest.mark.parametrize("case", reference_studies("methods"))
def test_answers_from_elsewhere(case):
    assert_agrees(case)


def every_interval(method, size, confidence=0.95):
    return proportion_confint(
        np.arange(size + 1), size, 1 - confidence, {"exact": "beta", "wald": "normal"}.get(method, method)
    )


@few
@given(st.sampled_from(["exact", "wilson", "wald"]), st.integers(1, 150), st.floats(0.02, 0.98))
def test_an_intervals_chances_are_sums_over_every_count(method, size, rate):
    design = {"method": method, "n_vaccine": size, "p_vaccine": rate, "confidence": 0.9}
    result = vebatch.solve(study("response_interval", "width", **design))
    (row,), table = result.frame.records(), result.frames["intervals"].columns
    (lower, upper), chances = every_interval(method, size, 0.9), stats.binom.pmf(np.arange(size + 1), size, rate)
    assert row["coverage"] == pytest.approx(chances[(lower <= rate) & (rate <= upper)].sum())
    assert row["chance_met"] == pytest.approx(chances[(upper > lower) & (upper - lower <= row["width"] + 1e-12)].sum())
    counts = table["count"].astype(int)
    assert {0, 1, size} <= {*counts}
    np.testing.assert_allclose([table["lower"], table["upper"]], [lower[counts], upper[counts]], atol=1e-9)


@pytest.mark.parametrize(("method", "rate"), [("exact", 0.1), ("wilson", 0.8), ("wald", 0.05)])
def test_a_size_for_a_chance_is_that_from_which_all_meet_it(method, rate):
    def chance(size):
        width = np.diff(every_interval(method, size), axis=0)[0]
        return stats.binom.pmf(np.arange(size + 1), size, rate)[(width > 0) & (width <= 0.2)].sum()

    design = {"method": method, "p_vaccine": rate, "confidence": 0.95, "width": 0.2, "chance": 0.8}
    row = solved_row("response_interval", "sample_size", SIMULATED, **design)
    assert row["n_vaccine"] == 1 + max(size for size in range(2, 130) if chance(size) < 0.8)
    assert_simulated(row, width_met=chance(row["n_vaccine"]), coverage=row["coverage"])


def test_a_wald_interval_that_misses_too_often_is_warned_of():
    design = {"n_vaccine": 30, "p_vaccine": 0.95, "confidence": 0.95}
    assert "less often" in statement(study("response_interval", "width", method="wald", **design))
    assert "less often" not in statement(study("response_interval", "width", **design))


def test_the_limit_for_no_events_needs_no_risk():
    row = solved_row("adverse_events", "upper_limit_if_none", SIMULATED, n_vaccine=300, confidence=0.95)
    assert row["upper_limit_if_none"] == pytest.approx(stats.beta.ppf(0.95, 1, 300))
    assert_simulated(row, chance=0.95)


@few
@given(st.floats(1.2, 4), st.floats(0.3, 2), st.floats(0.6, 0.95))
def test_the_size_for_a_geometric_mean_is_the_least_by_the_noncentral_t(fold, sd, target):
    def power(size):
        return stats.nct.sf(stats.t.isf(0.025, size - 1), size - 1, math.log(fold) * math.sqrt(size) / sd)

    design = {"threshold": 40, "sd_ln": sd, "alpha": 0.025, "power": target}
    size = solved_row("titre_threshold", "sample_size", geometric_mean=40 * fold, **design)["n_vaccine"]
    assert power(size) >= target
    assert size == 2 or power(size - 1) < target
    assert 40 < solved_row("titre_threshold", "geometric_mean", n_vaccine=size, **design)["geometric_mean"] <= 40 * fold


@few
@given(st.integers(2, 80), st.integers(2, 80), st.floats(-6, 6), st.sampled_from(["higher", "lower", "either"]))
def test_the_power_for_means_is_the_noncentral_ts(n1, n2, difference, better):
    margin, df = {"higher": -1, "lower": 2, "either": 0}[better], n1 + n2 - 2
    gain = {"higher": difference - margin, "lower": margin - difference, "either": abs(difference)}[better]
    design = {"n_vaccine": n1, "n_control": n2, "difference": difference, "difference_margin": margin, "sd": 9}
    wanted = stats.nct.sf(stats.t.isf(0.025, df), df, gain / 9 / math.sqrt(1 / n1 + 1 / n2))
    assert solved_row("mean_difference", "power", **EITHER | design | {"better": better})["power"] == pytest.approx(
        wanted
    )


def test_equivalence_of_means_against_integration_and_drawn_subjects():
    error, t = 4 * math.sqrt(1 / 30 + 1 / 12), stats.t.isf(0.05, 40)

    def both(s):
        inside = stats.norm.cdf((5 - 1) / error - t * s) - stats.norm.cdf((-3 - 1) / error + t * s)
        return max(inside, 0) * stats.chi.pdf(s, 40, scale=40**-0.5)

    design = {"n_vaccine": 30, "n_control": 12, "sd": 4, "difference_margin": -3, "difference_margin_upper": 5}
    row = solved_row("mean_difference", "power", SIMULATED, alpha=0.05, difference=1, **design)
    assert row["power"] == pytest.approx(integrate.quad(both, 0, 3)[0], abs=1e-6)
    assert_simulated(row, power=row["power"])
    ends = solved_row("mean_difference", "difference", alpha=0.05, power=0.7, **design)
    for end in (ends["difference"], ends["difference_upper"]):
        assert solved_row("mean_difference", "power", alpha=0.05, difference=end, **design)["power"] == pytest.approx(
            0.7
        )


def chance_of(event, sizes, rates):
    counts = np.meshgrid(*(np.arange(size + 1) for size in sizes), indexing="ij")
    p1, p2 = (count / size for count, size in zip(counts, sizes, strict=True))
    error = np.sqrt(p1 * (1 - p1) / sizes[0] + p2 * (1 - p2) / sizes[1])
    chances = stats.binom.pmf(counts[0], sizes[0], rates[0]) * stats.binom.pmf(counts[1], sizes[1], rates[1])
    reach = stats.norm.isf(0.025) * error
    return chances[(error > 0) & event(p1 - p2 - reach, p1 - p2 + reach)].sum()


@few
@given(st.integers(10, 120), st.integers(10, 120), st.floats(0.03, 0.97), st.floats(0.03, 0.97))
def test_exact_figures_of_two_rates_are_sums_over_every_table(n1, n2, control, vaccine):
    design = {"n_vaccine": n1, "n_control": n2, "p_control": control, "p_vaccine": vaccine, "test": "wald"}

    def chance(event, rate):
        return chance_of(event, (n1, n2), (rate, control))

    def inside(lower, upper):
        return (lower > -0.2) & (upper < 0.3)

    row = solved_row(
        "response_difference", "power", alpha=0.025, difference_margin=-0.2, difference_margin_upper=0.3, **design
    )
    worst = max(chance(inside, rate) for rate in (control - 0.2, control + 0.3) if 0 <= rate <= 1)
    assert (row["power_exact"], row["alpha_exact"]) == pytest.approx((chance(inside, vaccine), worst), abs=1e-9)
    row = solved_row("response_difference", "power", **EITHER, **design)
    own_side = chance(lambda lower, upper: upper < 0 if vaccine < control - 1e-15 else lower > 0, vaccine)
    both = chance(lambda lower, upper: (lower > 0) | (upper < 0), control)
    assert (row["power_exact"], row["alpha_exact"]) == pytest.approx((own_side, both), abs=1e-9)


@pytest.mark.parametrize(
    ("procedure", "design"),
    [
        ("response_difference", {**EITHER, "p_control": 0.9, "p_vaccine": 0.7}),
        ("response_difference", {**EITHER, "p_control": 0.5, "p_vaccine": 0.7, "test": "fisher"}),
        (
            "response_difference",
            {"p_control": 0.6, "difference": 0, "difference_margin": -0.25, "difference_margin_upper": 0.3},
        ),
        (
            "response_difference",
            {"p_control": 0.1, "difference": 0, "difference_margin": -0.2, "difference_margin_upper": 0.2},
        ),
        ("titre_ratio", {**EITHER, "gmt_ratio": 0.6, "sd_ln": 1, "reference": "normal"}),
        ("mean_difference", {**EITHER, "difference": -4, "sd": 9, "reference": "normal"}),
    ],
)
def test_drawn_subjects_give_the_exact_figures_and_no_false_alarm(procedure, design):
    result = vebatch.solve(
        study(procedure, "power", SIMULATED, **{"alpha": 0.025} | design, n_vaccine=70, n_control=45)
    )
    (row,) = result.frame.records()
    assert_simulated(row, power=row["power_exact"], alpha=row["alpha_exact"])
    assert not [notice for notice in result.notices if "type I error" in notice.message]


def test_a_difference_either_way_claims_no_benefit_and_a_missed_direction_is_named():
    design = {"power": 0.8, "alpha": 0.05, "sides": 2, "p_control": 0.95, "p_vaccine": 0.65}
    said = statement(study("response_difference", "sample_size", better="either", **design))
    assert "in either direction" in said
    assert "two-sided type I error" in said
    assert not any(words in said for words in ("unwanted", "superiority", "side of benefit"))
    assert "better: either" in solved_row("response_difference", "sample_size", **design)["note"]


MEANS = {"alpha": 0.05, "n_per_group": 40, "difference": 1, "sd": 2}
RATES = {"alpha": 0.05, "n_per_group": 40, "difference": 0, "p_control": 0.5, "difference_margin_upper": 0.1}


@pytest.mark.parametrize(
    ("procedure", "design", "remedy"),
    [
        ("mean_difference", {**MEANS, "better": "either"}, "Add sides: 2"),
        ("mean_difference", {**MEANS, **EITHER, "difference_margin": -1}, "takes no margin"),
        ("mean_difference", {**MEANS, "difference_margin_upper": 3}, "needs a lower margin"),
        ("mean_difference", {**MEANS, "difference_margin": 3, "difference_margin_upper": 2}, "is not above"),
        ("mean_difference", {**MEANS, "dropout_rule": "add"}, "no effect without dropout"),
        ("response_difference", {**RATES, "difference_margin": 0, "test": "fisher"}, "Use test farrington_manning"),
        (
            "mean_difference",
            {"alpha": 0.05, "enrol_total": 80, "difference": 1, "sd": 2, "dropout": 0.1, "dropout_rule": "add"},
            "Remove the rule",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(procedure, design, remedy):
    with pytest.raises(InputError, match=remedy):
        vebatch.load(study(procedure, "power", **design))


@pytest.mark.parametrize(
    "name", [name for name in registry.names() if "dropout_rule" in registry.load(name).schema.fields]
)
def test_every_procedure_adds_dropout_on_and_says_how_far_that_falls_short(name):
    plain = _specimens.starter(registry.load(name))
    design = {key: value for key, value in plain.design.items() if key not in ("loss_rate", "cluster_dropout")}
    plain = _specimens.replace(plain, design=design)
    if name == "hazard_ratio" and not design.keys() & {"rate_control", "p_control"}:
        plain = plain.changed({"p_control": 0.02, "follow_up": 1})
    result = vebatch.solve(
        _specimens.replace(plain, design={**plain.design, "dropout": 0.5, "dropout_rule": "add"}).study()
    )
    row = next(iter(result.frame.records()))
    needed = row.get("n_total") or row["cases"]
    assert row["enrol_total"] == pytest.approx(1.5 * needed, rel=0.03)
    assert row["expected_evaluable"] == row["enrol_total"] / 2
    said = " ".join(result.statements[0].split())
    assert f"short of the {needed:,} that" in said
    assert "are expected to be evaluable" not in said


def test_the_power_after_added_dropout_is_that_of_those_who_remain():
    design = {"alpha": 0.025, "difference": 3, "sd": 9}
    sections = {"scenarios": [{"name": "planned"}, {"name": "less", "dropout": 0.1}], "report": {"primary": "planned"}}
    sizes = {"n_vaccine": 200, "n_control": 100, "dropout": 0.07, "dropout_rule": "add"}
    planned, other = vebatch.solve(study("mean_difference", "power", sections, **design, **sizes)).frame.records()
    assert (planned["enrol_vaccine"], planned["enrol_control"]) == (214, 107)
    left = solved_row("mean_difference", "power", **design, n_vaccine=199, n_control=99)["power"]
    assert planned["power_after_dropout"] == planned["power_at_primary"] == left
    assert (
        other["power_at_primary"]
        == solved_row("mean_difference", "power", **design, n_vaccine=192, n_control=96)["power"]
    )


OBJECTIVES = {
    "rise": ("titre_threshold", {"geometric_mean": 3.3, "threshold": 2.5, "sd_ln": 1}),
    "score": ("mean_difference", {"difference": 0, "difference_margin": -5, "sd": 9}),
    "alike": (
        "response_difference",
        {"p_control": 0.8, "difference": 0, "difference_margin": -0.2, "difference_margin_upper": 0.25},
    ),
    "pain": ("mean_difference", {"difference": -5, "sd": 9, "better": "either"}),
    "fever": ("response_interval", {"p_vaccine": 0.2, "confidence": 0.95, "width": 0.15, "chance": 0.8}),
    "none": ("adverse_events", {"confidence": 0.95}),
}


def trial(names, solve_for="power", **design):
    objectives = [{"name": name, "procedure": OBJECTIVES[name][0], "design": OBJECTIVES[name][1]} for name in names]
    described = [one | {"role": "descriptive"} if one["name"] in ("fever", "none") else one for one in objectives]
    sections = {"arms": {"vaccine": 2, "control": 1}, "objectives": described}
    return study("trial", solve_for, sections, **{"alpha": 0.05, "sides": 2} | design)


def test_each_is_an_objective_of_a_trial():
    whole = trial(OBJECTIVES, enrol_total=180, correlation=0.3) | SIMULATED
    result = vebatch.solve(whole)
    (row,), tests = result.frame.records(), {one["name"]: one for one in result.frames["tests"].records()}
    for name in ("rise", "score", "alike", "pain"):
        procedure, design = OBJECTIVES[name]
        sizes = {"n_vaccine": 120} | ({} if name == "rise" else {"n_control": 60})
        assert tests[name]["power"] == solved_row(procedure, "power", alpha=0.05, sides=2, **design, **sizes)["power"]
        assert tests[name]["drawn"] == "together"
    assert tests["none"]["upper_limit_if_none"] == pytest.approx(1 - 0.05 ** (1 / 120))
    assert row["simulated_power"] == pytest.approx(row["power_exact"], abs=0.02)
    assert row["simulated_alpha"] < 0.031
    said = " ".join(result.statements[0].split())
    for words in (
        "the geometric mean is above 2.5)",
        "the mean difference (vaccine minus control) is above -5)",
        "and below 25 percentage points",
        "differs from 0 in either direction",
    ):
        assert words in said.replace("−", "-")


def test_an_interval_sizes_a_trial_as_it_does_a_study():
    (row,) = vebatch.solve(trial(["rise", "fever"], "sample_size", power=0.5)).frame.records()
    alone = solved_row("response_interval", "sample_size", **OBJECTIVES["fever"][1])["n_vaccine"]
    assert row["driver"] == "fever"
    assert alone - 2 <= row["enrol_total"] * 2 / 3 <= alone + 1


@pytest.mark.parametrize(
    ("design", "remedy"),
    [
        ({}, "cannot pass its level"),
        ({"testing": "holm"}, "cannot pass its level"),
        ({"testing": "bonferroni", "sides": 1}, "Add sides: 2"),
        ({"testing": "bonferroni", "dropout": 0.1, "dropout_rule": "add"}, "give its enrol_total"),
    ],
)
def test_a_trial_refuses_a_gate_either_way_and_added_dropout(design, remedy):
    with pytest.raises(InputError, match=remedy):
        vebatch.load(trial(["pain", "rise"], enrol_total=180, **design))


def test_a_plugin_whose_enrolment_ignores_the_rule_for_dropout_refuses_it(monkeypatch):
    def divided(self, d, first, second):
        return self.groups.enrolment(d.choosing(dropout_rule="divide"), first, second)

    described = study(
        "risk_ratio", "power", alpha=0.025, p_control=0.1, ve=0.5, n_total=900, dropout=0.1, dropout_rule="add"
    )
    assert vebatch.solve(described).rows.enrol_total.item() == 990
    monkeypatch.setattr(type(registry.load("risk_ratio")), "enrolment", divided)
    assert "Remove dropout_rule" in vebatch.solve(described).rows.note.item()


@pytest.mark.parametrize(
    ("procedure", "design", "named"),
    [
        ("risk_ratio", {"p_control": 0.05, "p_vaccine": 0.1}, True),
        ("risk_ratio", {"p_control": 0.05, "ve": 0.2, "ve_margin": 0.3}, False),
        ("response_rate", {"p_vaccine": 0.5, "p_threshold": 0.7}, True),
        ("titre_threshold", {"geometric_mean": 2, "threshold": 4, "sd_ln": 1}, True),
    ],
)
def test_a_two_sided_study_with_no_choice_of_side_names_the_direction(procedure, design, named):
    row = solved_row(procedure, "sample_size", power=0.8, alpha=0.05, sides=2, **design)
    assert ("direction" in row["note"]) == named


def trial_of(*objectives, **design):
    sections = {"arms": {"vaccine": 1, "high": 1, "control": 1}, "objectives": list(objectives)}
    return study("trial", "power", sections, **{"alpha": 0.05, "sides": 2, "enrol_total": 300, **design})


def mean(name, difference, vaccine="vaccine", outcome="pain", **design):
    design = {"difference": difference, "sd": 9, **design}
    return {"name": name, "procedure": "mean_difference", "vaccine": vaccine, "outcome": outcome, "design": design}


def test_a_trial_says_how_either_way_outcomes_are_correlated_and_takes_dunnett_for_them():
    opposed = mean("a", -5, better="either"), mean("b", 5, "high", better="either")
    assert 0.5 < vebatch.solve(trial_of(*opposed, testing="dunnett")).rows.power.item() < 1
    apart = opposed[0], opposed[1] | {"outcome": "fever"}
    assert "the direction of its assumed effect" in statement(trial_of(*apart, testing="bonferroni", correlation=0.8))


def test_equivalence_on_the_outcome_of_another_test_is_said_to_count_as_independent():
    tests = mean("a", 0, difference_margin=-4), mean("b", 0, difference_margin=-4, difference_margin_upper=4)
    assert "a test of equivalence counts as independent" in statement(trial_of(*tests))


def test_a_trials_section_gives_the_limit_where_no_event_is_seen(tmp_path):
    safety = {"name": "ae", "role": "descriptive", "procedure": "adverse_events", "design": {"confidence": 0.95}}
    written = vebatch.solve(trial_of(mean("a", 5), safety)).write(tmp_path / "a.md", form="section")
    assert f"upper limit of the risk is {100 * (1 - 0.05**0.01):.2f}" in written.read_text(encoding="utf-8")
