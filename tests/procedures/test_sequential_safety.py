import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import xlogy

import vebatch
from tests.support import solved_row, study

few = settings(max_examples=12, derandomize=True, deadline=None)


def first_signals(size, share, fewest, critical):
    """Every path of `size` events, and the event at which it first signals, or 0."""
    inside, events = np.array(list(itertools.product((0, 1), repeat=size))).cumsum(axis=1), np.arange(1, size + 1)
    outside = events - inside
    ratio = xlogy(inside, inside / events / share) + xlogy(outside, outside / events / (1 - share))
    ratio = np.where((inside > events * share + 1e-12) & (inside >= fewest), ratio, -1)
    signals = ratio >= critical - 1e-9
    return inside, np.where(signals.any(axis=1), signals.argmax(axis=1) + 1, 0), ratio.max(axis=1)


@few
@given(st.integers(7, 12), st.sampled_from([1, 2, 3.5, 20]), st.integers(1, 5), st.floats(0.02, 0.2))
def test_the_binomial_test_against_a_list_of_every_path(size, control, fewest, alpha):
    design = {"events_at_most": size, "risk_window": 1, "control_window": control, "events_to_signal": fewest}
    result = vebatch.solve(study("sequential_safety", "power", alpha=alpha, relative_risk=3, **design))
    (row,), table = result.frame.records(), result.frames["signals"].columns
    inside, at, highest = first_signals(size, 1 / (1 + control), fewest, row["critical_value"])
    null, raised = (
        p ** inside[:, -1] * (1 - p) ** (size - inside[:, -1]) for p in (1 / (1 + control), 3 / (3 + control))
    )
    assert row["alpha_attained"] == pytest.approx(null[at > 0].sum())
    assert row["power"] == pytest.approx(raised[at > 0].sum())
    assert row["mean_events_to_signal"] == pytest.approx(raised @ at / row["power"])
    next_lower = highest[at == 0].max()
    assert row["alpha_attained"] <= alpha
    assert next_lower < 0 or null[highest >= next_lower - 1e-9].sum() > alpha
    by_table = [
        inside[:, int(total) - 1] >= count for count, total in zip(table["events"], table["total_at_most"], strict=True)
    ]
    assert np.array_equal(np.any(by_table, axis=0), at > 0)


def test_the_published_power_of_the_vaccine_safety_datalink_at_a_small_risk():
    design = {"events_at_most": 200, "risk_window": 8, "control_window": 8}
    assert round(solved_row("sequential_safety", "power", alpha=0.01, relative_risk=1.5, **design)["power"], 2) == 0.45


def test_a_poisson_test_that_only_one_count_decides_is_a_single_look():
    row = solved_row("sequential_safety", "power", alpha=0.05, relative_risk=4, expected_events=2, events_to_signal=8)
    assert (row["power"], row["alpha_attained"]) == pytest.approx(stats.poisson.sf(7, [8, 2]))
    assert row["mean_events_to_signal"] == pytest.approx(8)


def test_the_poisson_counts_that_signal_are_where_the_ratio_is_the_critical_value():
    result = vebatch.solve(study("sequential_safety", "power", alpha=0.05, relative_risk=2, expected_events=20))
    table = result.frames["signals"].columns
    for count, time in zip(table["events"], table["expected_at_most"], strict=True):
        root = optimize.brentq(lambda t, c=count: t - c + c * math.log(c / t) - 3.628123, 1e-9, count)
        assert time == pytest.approx(min(root, 20), abs=1e-5)


@few
@given(st.floats(2.5, 8), st.floats(0.5, 0.95), st.integers(1, 4), st.sampled_from([0, 1, 3]))
def test_the_length_found_is_the_shortest_that_has_the_power(risk, target, fewest, control):
    windows = {"risk_window": 1, "control_window": control} if control else {}
    design = {"alpha": 0.05, "relative_risk": risk, "events_to_signal": fewest, **windows}
    row = solved_row("sequential_safety", "sample_size", power=target, **design)
    if control:
        shorter = {"events_at_most": list(range(fewest, row["events_at_most"] + 1))}
    else:
        shorter = {"expected_events": [round(row["length"] * 0.7, 2), round(row["length"] - 0.01, 2), row["length"]]}
    *before, last = vebatch.solve(study("sequential_safety", "power", **design, **shorter)).frame.columns["power"]
    assert last == row["power"] >= target
    assert not any(power >= target for power in before)


@pytest.mark.parametrize(
    "design", [{"expected_events": 30}, {"events_at_most": 90, "risk_window": 7, "control_window": 30}]
)
def test_drawn_events_give_the_exact_figures(design):
    trials = {"simulation": {"trials": 40_000, "seed": 2}}
    row = solved_row("sequential_safety", "power", trials, alpha=0.05, relative_risk=1.6, events_to_signal=4, **design)
    assert row["simulated_power"] == pytest.approx(row["power"], abs=0.01)
    assert row["simulated_alpha"] == pytest.approx(row["alpha_attained"], abs=0.004)


@pytest.mark.parametrize(
    ("solve_for", "design", "reason"),
    [
        (
            "power",
            {"relative_risk": 2, "events_at_most": 3, "risk_window": 1, "control_window": 1},
            "no count can signal",
        ),
        ("sample_size", {"relative_risk": 1, "power": 0.9}, "no raised risk"),
        ("sample_size", {"relative_risk": 1.01, "power": 0.9, "risk_window": 1, "control_window": 1}, "up to 5,000"),
    ],
)
def test_a_design_without_a_solution_says_why(solve_for, design, reason):
    assert reason in solved_row("sequential_safety", solve_for, alpha=0.01, **design)["note"]


def test_the_printed_critical_value_is_not_above_the_ratio_that_signals():
    design = {
        "alpha": 0.05,
        "relative_risk": 3,
        "events_at_most": 10,
        "risk_window": "7 days",
        "control_window": "28 days",
    }
    result = vebatch.solve(study("sequential_safety", "power", **design))
    printed = float(result.statements[0].split("reaches about ")[1].split()[0].rstrip(".,"))
    assert 0 <= result.rows.critical_value.item() - printed < 1e-5
