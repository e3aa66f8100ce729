"""A committee's rules, against other programs and against a plain walk over every count of vaccine cases."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from scipy import stats

import vebatch
from tests.support import ROOT, assert_agrees, reference_studies, study, vebatch_cli
from vebatch.problems import InputError

DESIGN = {"alpha": 0.025, "ve": 0.7, "ve_margin": 0.2, "allocation": "3:2"}
LOOKS = {"cases": [14, 27, 45], "alpha_spending": {"power": 2}}
BINDING = {**LOOKS, "beta_spending": {"power": 1}, "binding": True}
HARM = {"from": 6, "to": 30, "alpha": 0.1}


def share(ve):
    return 3 * (1 - ve) / (3 * (1 - ve) + 2)


def solve(procedure="exact_cases", solve_for="power", interim=LOOKS, sections=None, **design):
    sections = {**({"interim": interim} if interim else {}), **(sections or {})}
    inputs = {key: value for key, value in (DESIGN | design).items() if value is not None}
    return vebatch.solve(study(procedure, solve_for, sections, **inputs))


def first(result):
    return next(iter(result.frame.records()))


def bounds(result, name, table="looks"):
    lines = result.frames[table].records() if table in result.frames else ()
    return {line["cases"]: line[name] for line in lines if line.get(name) is not None}


def warnings(result):
    return " ".join(notice.message for notice in result.notices)


def walk(final, p, success=None, futility=None, harm=None):
    """The chance of each ending, by its reason and its cases."""
    running, ends = {0: 1.0}, Counter()
    for n in range(1, final + 1):
        later = Counter()
        for x, chance in running.items():
            later[x] += chance * (1 - p)
            later[x + 1] += chance * p
        running = {}
        for x, chance in later.items():
            if x >= (harm or {}).get(n, np.inf):
                ends["harm", n] += chance
            elif x <= (success or {}).get(n, -1):
                ends["success", n] += chance
            elif x >= (futility or {}).get(n, np.inf):
                ends["futility", n] += chance
            elif n == final:
                ends["miss", n] += chance
            else:
                running[x] = chance
    return ends


def total(ends, reason, by=np.inf):
    return sum(chance for (why, n), chance in ends.items() if why == reason and n <= by)


@pytest.mark.parametrize("case", reference_studies("monitoring_rules"))
def test_agrees_with_gsdesign_and_with_enumeration(case):
    assert_agrees(case)


def test_azd1222_has_the_powers_of_its_protocol():
    result = vebatch.solve(ROOT / "studies" / "examples" / "trial_azd1222.yaml")
    early = [look["prob_success"] for look in result.frames["looks"].records() if look["look"] == 1]
    assert first(result)["power"] > 0.9
    assert early[1] > 0.7
    assert early[2] > 0.9


@pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])
@pytest.mark.parametrize(
    ("rule", "step"),
    [
        ({"conditional_power": 0.3, "assuming": "design"}, lambda k, m, x, n, seen: stats.binom.pmf(k, m, share(0.7))),
        ({"conditional_power": 0.3, "assuming": "observed"}, lambda k, m, x, n, seen: stats.binom.pmf(k, m, seen)),
        (
            {"predictive_probability": 0.3, "prior": [0.7, 2]},
            lambda k, m, x, n, seen: stats.betabinom.pmf(k, m, 0.7 + x, 2 + n - x),
        ),
    ],
)
def test_futility_lies_where_the_chance_of_later_success_falls_below_the_figure(procedure, rule, step):
    exact = {"calculation": "exact"} if procedure == "hazard_ratio" else {}
    result = solve(procedure, interim={**LOOKS, "futility_below": rule}, ve_observed_at_least=0.62, **exact)
    success, futility = bounds(result, "success_at_most"), bounds(result, "futility_at_least")

    @cache
    def later(x, n, seen):
        following = min((look for look in success if look > n), default=None)
        if following is None:
            return 0
        added = np.arange(following - n + 1)
        wins = [1 if x + k <= success[following] else later(x + k, following, seen) for k in added.tolist()]
        return step(added, following - n, x, n, seen) @ wins

    assert futility.keys() == {14, 27}
    for n, x in futility.items():
        assert later(x, n, x / n) < 0.3 <= later(x - 1, n, (x - 1) / n)
    assert first(result)["power"] == pytest.approx(total(walk(45, share(0.7), success, futility), "success"))


def test_binding_bounds_are_the_furthest_that_hold_each_error_with_futility_obeyed():
    result = solve(interim={**BINDING, "beta": 0.3})
    success, futility = bounds(result, "success_at_most"), bounds(result, "futility_at_least")
    for n in success:
        allowed = 0.025 * (n / 45) ** 2
        assert total(walk(45, share(0.2), success, futility), "success", n) <= allowed
        assert total(walk(45, share(0.2), success | {n: success[n] + 1}, futility), "success", n) > allowed
    for n in futility:
        assert total(walk(45, share(0.7), success, futility), "futility", n) <= 0.3 * n / 45
        assert total(walk(45, share(0.7), success, futility | {n: futility[n] - 1}), "futility", n) > 0.3 * n / 45


def test_a_binding_design_is_judged_with_futility_obeyed():
    result = solve(interim={**BINDING, "cases": "10 to 45 by 1", "beta": 0.5})
    assert first(result)["alpha_futility_obeyed"] <= 0.025 < first(result)["alpha_attained"]
    assert "overspend" not in warnings(result)


def test_binding_bounds_that_leave_no_real_test_are_warned_of():
    assert not warnings(solve(interim=BINDING))
    assert "at look 2, an observed efficacy no better" in warnings(
        solve(interim={**BINDING, "cases": [300, 600], "alpha_spending": "none", "beta": 0.1})
    )


@pytest.mark.parametrize(
    "rule",
    [
        {"nominal_alpha": [0.001, 0, 0.02]},
        {"alpha_spending": {"cumulative": [0, 0.01, 0.02]}, "beta_spending": {"cumulative": [0.02, 0.05, 0.1]}},
        {"alpha_spending": "pocock", "beta_spending": {"power": 2}, "binding": True},
    ],
)
def test_the_cases_found_reach_the_power_and_one_fewer_do_not(rule):
    interim = {"information": [0.3, 0.6, 1], **rule}
    for procedure in ("hazard_ratio", "exact_cases"):
        cases = first(solve(procedure, "sample_size", interim, power=0.9))["cases"]
        own = {"beta": 0.1} if procedure == "exact_cases" and "binding" in rule else {}
        fewer, found = solve(procedure, interim=interim | own, cases=[cases - 1, cases]).frame.records()
        assert fewer["power"] < 0.9 <= found["power"]


def test_nominal_levels_of_the_log_rank_test_agree_with_the_bivariate_normal():
    result = solve("hazard_ratio", interim={"cases": [20, 50], "nominal_alpha": [0.02, 0.04]}, alpha=0.05, sides=2)
    z, times = stats.norm.isf([0.01, 0.02]), np.array([0.4, 1])
    means = np.log(0.8 / 0.3) * np.sqrt(50 * times * 0.24)
    joint = stats.multivariate_normal(cov=[[1, 0.4**0.5], [0.4**0.5, 1]])
    assert first(result)["power"] == pytest.approx(1 - joint.cdf(z - means), abs=1e-5)
    assert first(result)["alpha_attained"] == pytest.approx(1 - joint.cdf(z), abs=1e-5)
    assert "which it passes at look 2" in warnings(result)


def test_levels_that_a_protocol_rounded_raise_no_alarm():
    interim = {"cases": [75, 150], "nominal_alpha": [0.0031, 0.049]}
    assert "overspend" not in warnings(solve("hazard_ratio", interim=interim, alpha=0.05, sides=2))


def test_overspending_is_named_by_its_look_and_judged_for_each_comparison():
    interim = {"cases": [14, 27, 45], "nominal_alpha": [0.001, 0.024, 0.001]}
    assert "overspend" not in warnings(solve(interim=interim))
    assert "above alpha 0.00625, which it passes at look 2" in warnings(solve(interim=interim, vaccine_groups=4))


def test_a_floor_that_is_met_exactly_counts():
    assert first(solve(interim=None, allocation="2:1", cases=300, ve_observed_at_least=0.5))["success_at_most"] == 150


def test_a_floor_sets_the_stable_number_of_cases():
    cases = first(solve(solve_for="sample_size", interim=None, power=0.9, ve_observed_at_least=0.6))["cases"]
    totals = np.arange(cases - 1, 4 * cases)
    powers = stats.binom.cdf(totals * 3 // 8, totals, share(0.7))
    assert powers[0] < 0.9 <= powers[1:].min()


def test_no_higher_nominal_level_keeps_the_false_alarms_within_alpha():
    result = solve(sections={"harm": HARM})
    harm = bounds(result, "harm_at_least", "harm")
    next_p = {n: stats.binom.sf(harm.get(n, n + 1) - 2, n, 0.6) for n in range(6, 31)}
    assert max(stats.binom.sf(x - 1, n, 0.6) for n, x in harm.items()) < min(next_p.values())
    looser = harm | {n: harm.get(n, n + 1) - 1 for n, p in next_p.items() if p == min(next_p.values())}
    assert first(result)["alpha_harm"] == pytest.approx(total(walk(45, 0.6, harm=harm), "harm"))
    assert first(result)["alpha_harm"] <= 0.1 < total(walk(45, 0.6, harm=looser), "harm")
    assert first(result)["prob_harm"] == pytest.approx(total(walk(45, share(0.7), harm=harm), "harm"))


@pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])
def test_the_committees_table_obeys_every_rule(procedure):
    result = solve(procedure, interim=BINDING, sections={"harm": HARM})
    rules = [bounds(result, name) for name in ("success_at_most", "futility_at_least")]
    lines = list(result.frames["committee"].records())
    assert [line["ve"] for line in lines] == [-1, 0, 0.2, 0.45, 0.7, 0.85]
    for line in lines:
        ends = walk(45, share(line["ve"]), *rules, bounds(result, "harm_at_least", "harm"))
        expected = {f"prob_{why}": total(ends, why) for why in ("success", "futility", "harm")}
        expected |= {"prob_success_early": total(ends, "success", 44), "prob_final_miss": total(ends, "miss")}
        expected["mean_cases_at_stop"] = sum(n * chance for (_, n), chance in ends.items())
        assert {name: line[name] for name in expected} == pytest.approx(expected, abs=1e-10)


def test_harm_that_costs_power_is_warned_of():
    harm = {"harm": HARM}
    assert "harm" not in warnings(solve(sections=harm))
    assert "the power is lower by" in warnings(solve(interim=None, sections=harm, ve=0, ve_margin=-1, cases=120))


def test_bounds_for_success_and_harm_that_cross_are_named_by_their_look():
    result = solve(sections={"harm": {**HARM, "alpha": 0.4}}, ve=0, ve_margin="-3000%")
    assert "At look 2 the bounds cross" in first(result)["note"]


@pytest.mark.parametrize("procedure", ["exact_cases", "hazard_ratio"])
@pytest.mark.parametrize(
    "interim",
    [
        BINDING,
        {"cases": [20, 45], "nominal_alpha": [0.005, 0.02]},
        {**LOOKS, "futility_below": {"predictive_probability": 0.4, "prior": [1, 1]}},
    ],
)
def test_trials_drawn_from_subjects_agree(procedure, interim):
    own = {"calculation": "exact"} if procedure == "hazard_ratio" else {}
    sections = {"harm": HARM, "simulation": {"trials": 10000, "seed": 3}}
    subjects = {"n_total": 50000, "p_control": 0.002, **({"follow_up": 1} if own else {})}
    row = first(solve(procedure, "power", interim, sections, ve_observed_at_least=0.62, **own, **subjects))
    level = row.get("alpha_futility_obeyed", row["alpha_attained"])
    for name, value in {"power": row["power"], "alpha": level, "alpha_harm": row["alpha_harm"]}.items():
        assert row[f"simulated_{name}"] == pytest.approx(value, abs=4 * row[f"simulated_{name}_se"])


def test_scenarios_and_priors_keep_the_primary_designs_bounds():
    interim = {"cases": [20, 45], "nominal_alpha": [0.01, 0.04]}
    interim["futility_below"] = {"conditional_power": 0.5, "assuming": "design"}
    scenarios = [{"name": "a"}, {"name": "b", "ve": 0.5}, {"name": "c", "ve_observed_at_least": 0.7}]
    sections = {"scenarios": [*scenarios, {"name": "d", "alpha": 0.1}], "report": {"primary": "a"}}
    rows = list(solve(interim=interim, sections=sections, alpha=0.05, sides=2).frame.records())
    alone = solve(interim=interim, alpha=0.05, sides=2)
    rules = [bounds(alone, name) for name in ("success_at_most", "futility_at_least")]
    assert rows[1]["power_at_primary"] == pytest.approx(total(walk(45, share(0.5), *rules), "success"))
    assert rows[2]["power_at_primary"] == pytest.approx(rows[2]["power"])
    assert rows[3]["power_at_primary"] is None
    prior = {"prior": {"ve": {"values": [0.5, 0.7]}}}
    assurance = first(solve(interim=interim, sections=prior, alpha=0.05, sides=2))["assurance"]
    assert assurance == pytest.approx((rows[0]["power"] + rows[1]["power_at_primary"]) / 2)


def trial(interim, **design):
    design = {"alpha": 0.05, "sides": 2, "enrol_total": 30000, **design}
    arms = {"procedure": "exact_cases", "vaccine": "v", "control": "c"}
    own = {"ve": 0.7, "ve_margin": 0.2, "ve_observed_at_least": 0.6}
    objectives = [
        {"name": "illness", **arms, "design": own, "interim": interim, "harm": HARM},
        {"name": "severe", **arms, "role": "secondary", "design": {"ve": 0.8, "cases": 20}},
    ]
    return study("trial", "power", {"arms": {"v": 3, "c": 2}, "objectives": objectives}, **design)


@pytest.mark.parametrize(
    "interim",
    [
        BINDING,
        {"cases": [20, 45], "nominal_alpha": [0.01, 0.04]},
        {"cases": [20, 45], "alpha_spending": {"cumulative": [0.01, 0.05]}},
    ],
)
def test_a_trial_has_the_figures_of_its_objective_alone_or_refuses_to_move_their_level(interim):
    alone = solve(interim=interim, sections={"harm": HARM}, alpha=0.05, sides=2, ve_observed_at_least=0.6)
    whole = vebatch.solve(trial(interim))
    assert first(whole)["power"] == pytest.approx(first(alone)["power"])
    for table, name in (("looks", "success_at_most"), ("harm", "harm_at_least"), ("committee", "prob_success")):
        np.testing.assert_allclose(whole.frames[table].columns[name], alone.frames[table].columns[name])
    with pytest.raises(InputError, match="would change its level"):
        vebatch.solve(trial(interim, testing="holm"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"interim": {"cases": [20, 45], "nominal_alpha": [0.01]}}, "has length 1, for 2 looks"),
        ({"interim": {**LOOKS, "alpha_spending": {"cumulative": [0.01, 0.005, 0.025]}}}, "falls to 0.005 at look 2"),
        ({"interim": {**LOOKS, "alpha_spending": {"power": 2, "hwang_shih_decani": 1}}}, "must name one function"),
        ({"interim": {**LOOKS, "binding": True}}, "binding needs"),
        ({"interim": {**BINDING, "planned_cases": 40}}, "cannot keep the bounds"),
        ({"interim": {**LOOKS, "futility_below": {"conditional_power": 0.2}}}, "with assuming"),
        ({"interim": {**LOOKS, "cases": "1 to 1001 by 1"}}, "from 1 to 1000 values"),
        ({"procedure": "hazard_ratio", "ve_observed_at_least": 0.5}, "Add calculation: exact"),
        ({"procedure": "hazard_ratio", "interim": {"cases": [20, 45]}}, "one of: alpha_spending, nominal_alpha\\.$"),
        ({"sections": {"harm": {**HARM, "to": 5}}}, "before harm.from"),
        ({"interim": None, "sections": {"harm": HARM}, "n_total": 5000, "p_control": 0.01}, "stops at a date"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**changes)


def test_the_steps_in_a_report_give_every_looks_bound(tmp_path):
    (tmp_path / "long.yaml").write_text(
        "procedure: exact_cases\nsolve_for: power\ndesign: {alpha: 0.025, ve: 0.7, ve_margin: 0.2, allocation: '3:2'}\n"
        "interim: {cases: 10 to 45 by 1, alpha_spending: {power: 2}}\n"
    )
    assert vebatch_cli("run", tmp_path / "long.yaml", "--out", tmp_path / "out", "--format", "md").code == 0
    text = (tmp_path / "out" / "long.md").read_text(encoding="utf-8")
    assert "analysed after every case from 10 to 45" in text
    lines = text.split("Steps of the bound for success")[1].split("\n\n")[1].splitlines()[2:]
    steps = {int(cells[1]): int(cells[2]) for line in lines if (cells := line.split("|"))[2].strip().isdigit()}
    every = bounds(vebatch.solve(tmp_path / "long.yaml"), "success_at_most")
    assert len(steps) == len(set(every.values())) < len(every)
    assert every == {n: steps[max(start for start in steps if start <= n)] for n in every}


def test_the_committees_dates_are_those_of_simulated_subjects():
    subjects = {"n_total": 5000, "rate_control": "3% a year", "follow_up": "2 years"}
    timeline = {"enrolment": [{"for": "6 months", "pace": 1}]}
    result = solve(interim=BINDING, sections={"timeline": timeline}, **subjects)
    success, futility = bounds(result, "success_at_most"), bounds(result, "futility_at_least")
    rng, vaccinated = np.random.default_rng(1), np.arange(5000) < 3000
    for line in list(result.frames["committee"].records())[::2]:
        months = []
        for _ in range(300):
            dates = rng.uniform(0, 6, 5000) + rng.exponential(12 / (0.03 * (1 - line["ve"] * vaccinated)))
            order = np.argsort(dates)[:45]
            x = vaccinated[order].cumsum()
            end = next(n for n in success if not success[n] < x[n - 1] < futility.get(n, 0))
            months.append(dates[order[end - 1]])
        assert line["mean_months_at_stop"] == pytest.approx(np.mean(months), rel=0.06)
