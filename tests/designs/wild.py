"""Studies drawn from the whole range that the schemas allow, and what must hold of any outcome."""

import math
from unittest import mock

from hypothesis import given, seed, settings
from hypothesis import strategies as st

import vebatch
from tests.support import study
from vebatch import limits


def _logarithmic(low, high):
    return st.floats(math.log10(low), math.log10(high)).map(lambda power: float(f"{10**power:.3g}"))


def _mostly(usual, *extremes):
    """All values of a study must be workable together for it to get far, so extremes are the minority."""
    return st.integers(0, 5).flatmap(lambda pick: usual if pick < 5 else st.sampled_from(extremes))


def _hundredths(low, high):
    return st.integers(low, high).map(lambda count: count / 100)


_MOST_ROUNDS = 20
_ALMOST_1 = 1 - 2**-53
RISK = _mostly(_logarithmic(1e-4, 0.95), 5e-324, 1e-300, 1e-12, 1e-7, 0.999999, _ALMOST_1)
EFFICACY = _mostly(_hundredths(20, 97), -4.999, -0.5, 0, 1e-12, 0.001, 0.999999, _ALMOST_1)
MARGIN = _mostly(_hundredths(-50, 30), -4.999, 0, 0.9, 0.999999)
AMOUNT = _mostly(_logarithmic(0.01, 30), 5e-324, 1e-300, 1e-9, 1e9)
SPREAD = _mostly(_logarithmic(0.01, 10), 0, 1e-300, 1e9)
LOSS = _mostly(_hundredths(0, 60), 1e-300, 1 / 3, 0.999999999, _ALMOST_1)
ALPHA = _mostly(st.sampled_from([0.005, 0.025, 0.05, 0.2]), 5e-324, 1e-300, 1e-12, 0.4999999)
POWER = _mostly(_hundredths(30, 99), 1e-300, 0.001, 0.025, 0.999999999, _ALMOST_1)
SIZE = _mostly(_logarithmic(3, 1e5).map(round), 1, 2, 10**7, 10**9)
WIDTH = _mostly(_hundredths(10, 90), 1e-300, 1e-6, 2, 5)
ALLOCATION = _mostly(st.sampled_from(["1:1", "2:1", "1:4", "3:2", "7:5"]), "1000000:1", "1:1000000", "101:100", "50:1")
SPENDING = st.sampled_from(["obrien_fleming", "pocock", *({"hwang_shih_decani": g} for g in (-40, -3, 0, 2, 40))])
INFORMATION = st.sampled_from(
    [[1], [0.5, 1], [0.35, 0.7, 1], [0.001, 1], [0.9998, 1], [look / 10 for look in range(1, 11)]]
)

_RISKS = {"p_control": RISK, "ve_margin": MARGIN}
_RATES = {"rate_control": AMOUNT, "ve_margin": MARGIN}
_RISK_TEST = {"test": st.sampled_from(["farrington_manning", "miettinen_nurminen", "log_wald"])}
_SCORES = {"mean_vaccine": AMOUNT, "mean_control": AMOUNT, "sd_vaccine": SPREAD, "sd_control": SPREAD}
_SCORES |= {"scores": st.sampled_from(["gamma", "normal", "lognormal"])}
_SIDES = {"sides": st.sampled_from([1, 2])}
_CLUSTERS = {
    "cluster_size": _mostly(_logarithmic(1, 500), 1, 1e7),
    "cluster_size_cv": _mostly(_hundredths(0, 100), 1e-300, 4),
    "icc": _mostly(_hundredths(0, 30), 1e-300, 5e-324, _ALMOST_1),
    "cluster_dropout": LOSS,
}
_CROSSING = {"crossing": st.sampled_from(["first", "stable"])}
_INTERVAL = {
    "confidence": _mostly(st.sampled_from([0.8, 0.9, 0.95, 0.99]), 0.5000001, 1 - 1e-12, _ALMOST_1),
    "interval": st.sampled_from(["two_sided", "lower", "upper"]),
}
ODDS_METHODS = [
    *("exact", "farrington_manning", "miettinen_nurminen", "fleiss"),
    *("logarithm", "mantel_haenszel", "simple", "simple_half"),
]
RISK_METHODS = ["katz", "koopman", "miettinen_nurminen", "gart_nam"]
OWN = {
    "low_incidence": _RISKS,
    "risk_ratio": _RISKS | _RISK_TEST,
    "rate_ratio": _RATES
    | {"exposure": AMOUNT, "dispersion": SPREAD, "null_variance": st.sampled_from(["assumed", "restricted"])},
    "cluster_risks": _RISKS | _RISK_TEST | _CLUSTERS,
    "cluster_rates": _RATES | _CLUSTERS | {"method": _mostly(st.just("ratio_contrast"), "pass_249")},
    "burden_of_illness": _SCORES | _SIDES | {"p_control": RISK, "test": st.sampled_from(["ratio", "difference"])},
    "burden_of_illness_tests": _SCORES | {"p_control": RISK},
    "burden_of_illness_events": _SCORES | _SIDES,
    "hazard_ratio": {"ve_margin": MARGIN, "method": st.sampled_from(["schoenfeld", "separate_variances"])},
    "exact_cases": {"ve_margin": MARGIN} | _CROSSING,
    "cohort_interval": _INTERVAL | {"p_control": RISK, "method": st.sampled_from(RISK_METHODS)},
    "case_control_interval": _INTERVAL
    | _CROSSING
    | {"uptake_controls": RISK, "method": st.sampled_from(ODDS_METHODS) | st.just("exact")},
}
# The share of each procedure's studies that is solved, measured on 80 draws.
SOLVED = {
    "low_incidence": 0.43,
    "risk_ratio": 0.46,
    "rate_ratio": 0.43,
    "cluster_risks": 0.36,
    "cluster_rates": 0.34,
    "burden_of_illness": 0.28,
    "burden_of_illness_tests": 0.64,
    "burden_of_illness_events": 0.38,
    "hazard_ratio": 0.5,
    "exact_cases": 0.49,
    "cohort_interval": 0.61,
    "case_control_interval": 0.55,
}
_CASE_DRIVEN = ("burden_of_illness_events", "hazard_ratio", "exact_cases")


def size_keys(procedure):
    if procedure == "case_control_interval":
        return "n_cases", "n_controls"
    return ("clusters_vaccine", "clusters_control") if procedure.startswith("cluster") else ("n_vaccine", "n_control")


@st.composite
def studies(draw, procedure):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    wanted, sections = dict(OWN[procedure]), {}
    if procedure.endswith("interval"):
        solve_for = one_of("sample_size", "width")
        if solve_for == "sample_size":
            wanted |= one_of({"width": WIDTH}, {"relative_width": WIDTH}, {"lower_limit": MARGIN})
    else:
        solve_for = "power" if procedure.endswith("tests") else one_of("sample_size", "power", "ve")
        wanted |= {"alpha": ALPHA} | ({} if solve_for == "power" else {"power": POWER})
    if solve_for != "ve":
        wanted["ve"] = EFFICACY
    blocks = {"allocation": ALLOCATION, "rounding": st.just("blocks")}
    if procedure in _CASE_DRIVEN:
        wanted |= {"allocation": ALLOCATION} | ({} if solve_for == "sample_size" else {"cases": SIZE})
        timing = {"rate_control": AMOUNT, "follow_up": SPREAD, "accrual": SPREAD, "loss_rate": SPREAD}
        wanted |= one_of({}, timing if procedure == "hazard_ratio" else {"p_control": RISK, "dropout": LOSS})
        if procedure != "burden_of_illness_events" and draw(st.booleans()):
            sections["interim"] = {"information": draw(INFORMATION), "alpha_spending": draw(SPENDING)}
            sections["interim"] |= one_of({}, {"beta_spending": draw(SPENDING)})
    else:
        first, second = size_keys(procedure)
        total = first.split("_")[0] + "_total"
        if solve_for == "sample_size":
            wanted |= one_of({"allocation": ALLOCATION}, blocks, {first: SIZE}, {second: SIZE})
        else:
            wanted |= one_of(
                {first: SIZE, second: SIZE}, *({k: SIZE, "allocation": ALLOCATION} for k in (first, total))
            )
        wanted["dropout"] = LOSS
    if procedure.endswith("tests"):
        sections["simulation"] = {"trials": 100}
        wanted |= {key: st.integers(1, 300) for key in wanted if key.startswith("n_")}
        wanted.pop("allocation", None)
    return study(procedure, solve_for, sections, **draw(st.fixed_dictionaries(wanted)))


def check_many(check, examples, usually_solved):
    """Runs `check(draw)`, which asserts what must hold of one study and returns whether it was solved.

    A refusal passes any such check, so at least half the measured share `usually_solved` must be solved. The draws
    change with Hypothesis's release, and a few can be unlucky, so a round that falls short is followed by more.
    """
    solved = []
    for round_ in range(_MOST_ROUNDS):

        @seed(round_)
        @settings(max_examples=examples)
        @given(st.data())
        def run(data):
            solved.append(bool(check(data.draw)))

        # Most wild designs are suspected. Short simulations meet the same inputs as long ones.
        with mock.patch.object(limits, "_DRAWS_TO_SETTLE_A_FIGURE", 300_000):
            run()
        if sum(solved) >= usually_solved / 2 * len(solved):
            return
    raise AssertionError(f"Only {sum(solved)} of {len(solved)} studies were solved; {usually_solved:.0%} used to be.")


def holds(mapping):
    """The study is refused, or has a reason and no answer, or is solved and meets the target. True for the last."""
    try:
        result = vebatch.solve(mapping)
    except vebatch.InputError:
        return False
    (row,) = result.frame.records()
    design, solve_for = mapping["design"], mapping["solve_for"]
    measure = "width" if mapping["procedure"].endswith("interval") else "power"
    if not result.solved[0]:
        assert row["note"]
        assert "nan" not in row["note"].replace(".", " ").split()
        assert row.get(measure) is None
        assert solve_for != "ve" or row.get("ve") is None
        return False
    assert row[measure] is not None
    if measure == "power":
        assert design.get("power", 0) - 1e-8 <= row["power"] <= 1
        assert row["ve"] < 1
    elif "lower_limit" in design:
        assert row["ve_lower"] >= design["lower_limit"]
    else:
        assert 0 <= row["width"] <= row.get("target_width", math.inf)
    for key in size_keys(mapping["procedure"]):
        assert 1 <= row.get(key, 1) <= 10**9
    for key, value in row.items():
        if key.startswith(("enrol_", "dropouts_", "expected_")):
            assert value >= 0
    return True
