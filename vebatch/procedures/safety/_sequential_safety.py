"""Surveillance after licensure, tested after every event by the MaxSPRT: against a control window, or a known rate."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from vebatch import progress
from vebatch.designs import Finding, HypothesisTest, Inputs, Outcome, Ratio, Row
from vebatch.designs.sketches import Sketch, TableLines
from vebatch.simulation import _surveillance
from vebatch.stats import _maxsprt
from vebatch.stats.arrays import Bools, Floats

_FIGURES = ("length", "critical_value", "power", "alpha_attained", "mean_events_to_signal")


class SequentialSafety(HypothesisTest):
    effect = Ratio("relative_risk", "", "relative risk")
    columns = (
        *("target_power", "power", "events_at_most", "expected_events", "mean_events_to_signal", "relative_risk"),
        *("risk_window", "control_window", "events_to_signal", "critical_value", "alpha", "alpha_attained"),
    )

    @staticmethod
    def _facts(study: Row) -> Row:
        return Row(two_groups=False)

    def answer(self, solve_for: str) -> str:
        return "length" if solve_for == "sample_size" else solve_for

    def is_exact(self, d: Inputs | Row) -> bool:
        return True

    def faults(self, d: Inputs) -> Iterator[Finding]:
        if "events_at_most" in d:
            yield Finding(
                d.events_to_signal > d.events_at_most,
                "events_to_signal is {events_to_signal:.0f}, but surveillance ends at {events_at_most:.0f} events. "
                "Lower it, or raise events_at_most.",
                "events_to_signal",
            )
        if "risk_window" in d:
            yield Finding(
                np.abs(np.log10(d.risk_window) - np.log10(d.control_window)) > 6,
                "One of risk_window and control_window is over a million times the other. Check their units.",
                "risk_window",
            )

    def null_ve(self, d: Inputs) -> Floats:
        return np.ones(len(d))

    def no_effect(self, d: Inputs, consequence: str) -> Finding:
        return Finding(
            d.relative_risk <= 1,
            f"relative_risk {{relative_risk:g}} is no raised risk, so {consequence}. Give the risk to be detected.",
            "relative_risk",
            doubt="no raised risk is assumed, so this power is only the chance of a false signal",
        )

    def under_null(self, row: Row) -> Row:
        return Row(row, relative_risk=1.0)

    def compute(self, d: Inputs) -> Outcome:
        figures = np.full((len(_FIGURES), len(d)), np.nan)
        boundaries = [np.empty((3, 0))]
        for index, row in enumerate(progress.tracked(d.rows(), len(d), "Following the counts")):
            watch = _surveillance_of(row, row.events_to_signal)
            sought = d.solve_for == "sample_size"
            length = watch.length_needed(row.alpha, row.target_power, row.relative_risk) if sought else _length(row)
            if math.isfinite(length):
                critical = _maxsprt.critical_value(watch, row.alpha, length)
                raised, null = (watch.signals(critical, length, risk) for risk in (row.relative_risk, 1))
                figures[:, index] = length, critical, raised.chance, null.chance, raised.mean_events
                counts, latest = watch.boundary(critical, length)
                boundaries.append(np.array([np.full(len(counts), index), counts, latest]))
        columns = dict(zip(_FIGURES, figures, strict=True))
        rows, counts, latest = np.hstack(boundaries)
        key, until = (
            ("events_at_most", "total_at_most") if "risk_window" in d else ("expected_events", "expected_at_most")
        )
        too_long = Finding(
            np.isnan(columns["length"]),
            f"No {key} up to {_maxsprt.LONGEST:,} gives a power of {{target_power:g}}. Assume a higher relative_risk, "
            "or ease the target.",
            "relative_risk",
        )
        too_short = Finding(
            np.isinf(columns["critical_value"]),
            "With {events_at_most:.0f} events no count can signal at alpha {alpha:g}, even if all fall in the risk "
            "window. Raise events_at_most.",
            "events_at_most",
        )
        table = {"row": rows, "events": counts, until: latest}
        return Outcome(columns | {key: columns["length"]}, [too_long, too_short], tables={"signals": table})

    def power_of_design(self, d: Inputs, design: Row) -> Floats:
        def power(row: Row) -> float:
            watch, length = _surveillance_of(design, row.events_to_signal), _length(design)
            return watch.signals(_maxsprt.critical_value(watch, row.alpha, length), length, row.relative_risk).chance

        return np.array([power(row) for row in d.rows()])

    def rejects(self, row: Row, rng: np.random.Generator, trials: int) -> Bools:
        generator = _surveillance.binomial_trials if "risk_window" in row else _surveillance.poisson_trials
        return generator(row, rng, trials)

    def draws(self, row: Row) -> float:
        return 2 * row.length

    def headline(self, rows: Iterable[Row]) -> str:
        """The length of one design is named as it is typed."""
        first, *others = rows
        if others or "target_power" not in first or "length" not in first:
            return ""
        if "risk_window" in first:
            return f"Surveillance to {first.text.events_at_most} events"
        return f"Surveillance to {first.text.expected_events} expected events"

    def sketches(self, lead: Inputs) -> Iterator[Sketch]:
        x, end = ("total_at_most" if "risk_window" in lead else "expected_at_most"), lead.events_to_signal.item()
        title = "Events in the risk window"
        yield TableLines("signals", x, {"events": "Signal"}, title, "The counts that signal", (end, "Fewest allowed"))


def _surveillance_of(row: Row, fewest: float) -> _maxsprt.Surveillance:
    if "risk_window" in row:
        return _maxsprt.Binomial(int(fewest), row.risk_window / (row.risk_window + row.control_window))
    return _maxsprt.Poisson(int(fewest))


def _length(row: Row) -> float:
    return row.events_at_most if "risk_window" in row else row.expected_events
