"""Trial generators for surveillance. Every event is drawn, and the likelihood ratio is worked out after each."""

import numpy as np

from vebatch.inputs import Row
from vebatch.stats.arrays import Bools


def binomial_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    from scipy.special import xlogy

    windows, exposed = row.risk_window + row.control_window, row.relative_risk * row.risk_window
    inside, signalled = np.zeros(trials), np.zeros(trials, dtype=bool)
    for events in range(1, int(row.events_at_most) + 1):
        inside += rng.random(trials) < exposed / (exposed + row.control_window)
        outside, expected = events - inside, events * row.risk_window / windows
        ratio = xlogy(inside, inside / expected) + xlogy(outside, outside / (events - expected))
        signalled |= (inside > expected) & (inside >= row.events_to_signal) & (ratio >= row.critical_value - 1e-9)
    return signalled


def poisson_trials(row: Row, rng: np.random.Generator, trials: int) -> Bools:
    expected, signalled, events = np.zeros(trials), np.zeros(trials, dtype=bool), 0
    while (~signalled & (expected <= row.expected_events)).any():
        events += 1
        expected += rng.exponential(1 / row.relative_risk, trials)
        ratio = expected - events + events * np.log(events / expected)
        watched = (expected <= row.expected_events) & (events >= row.events_to_signal)
        signalled |= watched & (events > expected) & (ratio >= row.critical_value)
    return signalled
