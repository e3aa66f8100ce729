"""Words for the inputs that are no column of a result: those of sections, endpoints and objectives."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from vebatch import display
from vebatch.study.schema import Schema

# For keys whose schema has no title. Any other is called by its key.
_TITLES = {
    "solve_for": "Quantity solved for",
    "interim.cases": "Cases at each look",
    "interim.information": "Information at each look",
    "interim.success_at_most": "Most vaccine cases for success at each look",
    "interim.futility_at_least": "Fewest vaccine cases for futility at each look",
    "interim.planned_cases": "Planned final cases",
    "interim.planned_information": "Planned information at each look",
    "interim.alpha_spending": "Alpha spending",
    "interim.beta_spending": "Beta spending",
    "interim.beta": "Type II error to spend",
    "interim.posterior.prior": "Beta prior of the posterior rule",
    "interim.posterior.thresholds": "Posterior threshold at each look",
    "interim.nominal_alpha": "Nominal level at each look",
    "interim.binding": "Futility binds",
    "interim.futility_below": "Futility threshold",
    "harm.from": "Cases at the first look for harm",
    "harm.to": "Cases at the last look for harm",
    "harm.alpha": "One-sided limit on a false alarm of harm",
    "so_far.time": "Time so far",
    "so_far.cases": "Cases so far",
    "looks_passed.cases": "Cases at each earlier look",
    "looks_passed.success_at_most": "Most vaccine cases for success at each earlier look",
    "harm": "Look for harm",
    "committee": "How the trial ends",
    "timeline.enrolment": "Stages of enrolment",
    "timeline.periods": "Periods after entry",
    "timeline.seasons": "Seasons",
    "simulation.trials": "Simulated trials",
    "simulation.seed": "Seed of the simulation",
    "lots.gmt_ratios": "True GMTs",
    "gmt_ratios": "True GMTs",
    "vaccine": "Vaccine arms",
    "control": "Control arms",
    "power": "Target power",
    "at_least": "Tests that must pass",
    "testing": "Testing within the objective",
    "ve": "Efficacy",
    "sd": "SD",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "log_ratio": "Normal on the log scale",
}
_OPTIONS = {"obrien_fleming": "O’Brien–Fleming", "pocock": "Pocock", "hwang_shih_decani": "Hwang–Shih–DeCani"}
_MEMBERS = {"power": "power family with ρ", "cumulative": "cumulative error", "prior": "Beta prior"}
_ASSUMING = {"design": "at the design’s efficacy", "observed": "at the observed efficacy"}
_LONGEST_RUN = 10  # of evenly spaced numbers, to write out


def title(key: str, schema: Schema) -> str:
    """`key` is dotted within a section."""
    spelt = key.replace(".", ": ", 1).replace(".", ", ").replace("_", " ")
    return str(schema.get("title") or _TITLES.get(key) or spelt[:1].upper() + spelt[1:]).replace("'", "’")


def in_sentence(words: str) -> str:
    return words[0].lower() + words[1:] if words[1:2].islower() and not words.startswith("Monte Carlo") else words


def _member(key: str, value: Any, described: Schema, digits: int) -> str:
    if key == "assuming" and value in _ASSUMING:
        return _ASSUMING[value]
    name = (_OPTIONS | _MEMBERS).get(key) or (in_sentence(title(key, described[key])) if key in described else key)
    if isinstance(value, bool):
        return name if value else f"not {name}"
    return f"{name} {text(value, described.get(key, {}), digits)}"


def _even_step(values: list[Any]) -> int:
    """0 unless they are a long run of whole numbers."""
    if len(values) <= _LONGEST_RUN or not all(isinstance(value, int) for value in values):
        return 0
    steps = {later - earlier for earlier, later in pairwise(values)}
    return steps.pop() if len(steps) == 1 else 0


def text(value: Any, schema: Schema, digits: int = 10) -> str:
    if isinstance(value, Mapping):
        inner = schema.get("properties", {})
        keys = [key for key in {**inner, **value} if key in value and value[key] != inner.get(key, {}).get("default")]
        return ", ".join(_member(key, value[key], inner, digits) for key in keys)
    if isinstance(value, list) and (step := _even_step(value)):
        return f"{value[0]:,} to {value[-1]:,} by {step:,}"
    if isinstance(value, list):
        texts = [text(item, schema.get("items", {}), digits) or "as the design" for item in value]
        between = "; then " if value and isinstance(value[0], Mapping) else "; " if "," in "".join(texts) else ", "
        return between.join(texts)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float) or "enum" in schema:
        return str(schema.get("x-labels", {}).get(value) or _OPTIONS.get(value, value))
    if value == schema.get("x-absent"):
        return "none"
    if typed := getattr(value, "text", ""):
        return str(typed)
    if schema.get("x-share") or schema.get("x-display") == "percent":
        return display.percent(value, digits)
    return display.grouped(display.number(value, digits))
