"""The `interim:` section of a study: when the looks fall, and the rules for stopping at them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from vebatch.problems import InputError, Place, Problem
from vebatch.solve.dropout import whole_up
from vebatch.stats import spending
from vebatch.stats.arrays import Floats, Ints, Numbers

NO_BOUND = -1
_CLOSEST = 1e-4  # the least step between looks, as a share of the last
_SPENDING: Mapping[str, spending.Spending] = {
    "obrien_fleming": spending.obrien_fleming,
    "pocock": spending.pocock,
    "none": spending.at_the_end,
}
_FUTILITY = ("beta_spending", "futility_below", "futility_at_least")
_MOST_LOOKS_AT_THE_TREND = 200  # where each count needs a calculation of its own
_EXCLUSIVE = (
    ("when the looks fall", ("cases", "information"), True),
    ("the rule for success", ("alpha_spending", "nominal_alpha", "success_at_most", "posterior"), True),
    ("the rule for futility", _FUTILITY, False),
)


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked `interim:` section."""

    written: Mapping[str, Any]

    @classmethod
    def checked(cls, written: Mapping[str, Any], places: Mapping[str, Place], taken: Collection[str] = ()) -> "Plan":
        """The plan as `written`. Raises `InputError`, with each problem at its place, if it contradicts itself."""
        problems = list(_shape_problems(written, taken)) or [*_look_problems(written), *_level_problems(written)]
        if problems:
            raise InputError(Problem(places[path], message) for path, message in problems)
        return cls(written)

    @property
    def information(self) -> Floats:
        """Each look's share of the final information."""
        looks = np.array(self.written.get("information") or self.written["cases"], dtype=float)
        return looks / looks[-1]

    @property
    def has_futility(self) -> bool:
        """Whether there is a rule for stopping for futility."""
        return any(key in self.written for key in _FUTILITY)

    @property
    def _binds(self) -> bool:
        return bool(self.written.get("binding"))

    @property
    def _follows_alpha(self) -> bool:
        """Whether the success bounds can be set again at another level."""
        return "alpha_spending" in self.written and self._stated("alpha") is None

    def _stated(self, error: str) -> list[float] | None:
        """The cumulative amounts of `error`, where the study lists them."""
        return _cumulative(self.written, error)

    @property
    def _beta(self) -> float | None:
        """The type II error to spend, where the study states it."""
        amounts = self._stated("beta")
        return amounts[-1] if amounts else self.written.get("beta")

    @cached_property
    def _one_sided(self) -> "Plan":
        """For a study whose levels are two-sided."""
        if "nominal_alpha" in self.written:
            return Plan({**self.written, "nominal_alpha": [level / 2 for level in self.written["nominal_alpha"]]})
        if amounts := self._stated("alpha"):
            return Plan({**self.written, "alpha_spending": {"cumulative": [amount / 2 for amount in amounts]}})
        return self

    def cases(self, final: Numbers) -> Ints:
        """The cases at each look; a share of the final number is rounded up. A column of them gives a line each."""
        shares = whole_up(self.information * final)
        return np.broadcast_to(self.written.get("cases") or shares, shares.shape).astype(np.int64)

    @cached_property
    def as_planned(self) -> "Plan":
        """With the final analysis where `planned_cases` had it."""
        if "planned_cases" not in self.written:
            return self
        rest = {key: value for key, value in self.written.items() if not key.startswith("planned_") and key != "cases"}
        if "planned_information" in self.written:
            return Plan({**rest, "information": self.written["planned_information"]})
        return Plan({**rest, "cases": [*self.written["cases"][:-1], self.written["planned_cases"]]})

    def spending(self, error: str) -> spending.Spending | None:
        """The function that spends `error`, "alpha" or "beta". With `planned_cases`, by shares of those."""
        rule = self.written.get(f"{error}_spending")
        if rule is None:
            return None
        if amounts := self._stated(error):
            stated = partial(spending._as_stated, amounts=np.array(amounts))
            # The last look has all that is left of beta, but of alpha only what is stated.
            return stated if error == "beta" else lambda _, information: stated(amounts[-1], information)
        spend: spending.Spending
        if not isinstance(rule, Mapping):
            spend = _SPENDING[rule]
        elif "power" in rule:
            spend = partial(spending._power_family, rho=rule["power"])
        else:
            spend = partial(spending.hwang_shih_decani, gamma=rule["hwang_shih_decani"])
        if self.as_planned is self:
            return spend
        times = np.append(np.array(self.written["cases"][:-1]) / self.written["planned_cases"], 1)
        return lambda total, _: spend(total, times)

    @property
    def on_schedule(self) -> int:
        """How many of the first looks fell where `planned_information` had them."""
        if "planned_information" not in self.written:
            return 0
        planned = self.as_planned.cases(self.written["planned_cases"])
        return int(np.cumprod(planned[:-1] == self.written["cases"][:-1]).sum())

    def given_futility(self, cases: Ints) -> Ints:
        """With one more than the look's cases where there is no bound."""
        given = self.written.get("futility_at_least", [])
        bounds = np.array([*given, *[NO_BOUND] * (len(cases) - len(given))])
        return np.where(bounds == NO_BOUND, cases + 1, bounds)


def _shape_problems(written: Mapping[str, Any], taken: Collection[str]) -> Iterator[tuple[str, str]]:
    for what, keys, required in _EXCLUSIVE:
        given = [f"interim.{key}" for key in keys if key in written]
        if len(given) > 1:
            yield given[-1], f"{' and '.join(given)} each give {what}. Keep one."
        elif required and not given:
            offered = [key for key in keys if key in (taken or keys)]
            yield "interim", f"interim does not give {what}. Add one of: {', '.join(offered)}."
    yield from _rule_problems(written)
    needs: tuple[tuple[str, str], ...] = (
        ("success_at_most", "cases"),
        ("futility_at_least", "cases"),
        ("beta", "beta_spending"),
    )
    needs += (("planned_cases", "cases"), ("planned_cases", "alpha_spending"), ("planned_information", "planned_cases"))
    if written.get("alpha_spending") == "none" and not {*_FUTILITY} & written.keys():
        yield (
            "interim.alpha_spending",
            "interim.alpha_spending is none and there is no rule for futility, so no look could stop the trial. "
            "Add beta_spending, or remove interim.",
        )
    for key, partner in needs:
        if key in written and partner not in written:
            yield f"interim.{key}", f"interim.{key} needs interim.{partner}. Add that, or remove this."


def _cumulative(written: Mapping[str, Any], error: str) -> list[float] | None:
    rule = written.get(f"{error}_spending")
    return rule.get("cumulative") if isinstance(rule, Mapping) else None


def _rule_problems(written: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key in ("alpha_spending", "beta_spending"):
        if isinstance(rule := written.get(key), Mapping) and len(rule) != 1:
            yield f"interim.{key}", f"interim.{key} must name one function. Write it like {{power: 3}}."
    forms = ({"conditional_power", "assuming"}, {"predictive_probability", "prior"})
    if "futility_below" in written and {*written["futility_below"]} not in forms:
        yield (
            "interim.futility_below",
            "interim.futility_below needs conditional_power with assuming, or predictive_probability with prior. Write "
            "it like {conditional_power: 20%, assuming: design} or {predictive_probability: 5%, prior: [1, 1]}.",
        )
    if written.get("binding") and not {"alpha_spending", "beta_spending"} <= written.keys():
        yield (
            "interim.binding",
            "interim.binding needs interim.alpha_spending and interim.beta_spending, whose bounds are then set "
            "together. Give those, or remove this.",
        )
    if "beta" in written and _cumulative(written, "beta"):
        yield "interim.beta", "interim.beta_spending already lists the type II error to spend. Remove interim.beta."
    unkept = [key for key in ("binding", "futility_below") if written.get(key)]
    unkept += [f"{error}_spending" for error in ("alpha", "beta") if _cumulative(written, error)]
    for key in unkept if "planned_cases" in written else ():
        yield (
            f"interim.{key}",
            f"interim.planned_cases cannot keep the bounds that this interim.{key} has set. Remove planned_cases or, "
            "in exact_cases, give the bounds used as success_at_most and futility_at_least.",
        )


def _level_problems(written: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    looks = len(written.get("cases") or written["information"])
    amounts = {f"interim.{error}_spending.cumulative": _cumulative(written, error) for error in ("alpha", "beta")}
    for path, values in {**amounts, "interim.nominal_alpha": written.get("nominal_alpha")}.items():
        if values and len(values) != looks:
            yield path, f"{path} has length {len(values)}, for {looks} looks. Give one value for each look."
        elif values and not values[-1]:
            yield path, f"{path} is 0 at the final analysis, look {looks}. Raise it."
    for path, values in amounts.items():
        for number, (earlier, later) in enumerate(pairwise(values or []), 2):
            if later < earlier or (later == earlier and number == looks):
                yield (
                    f"{path}[{number}]",
                    f"{path} {'falls to' if later < earlier else 'stays at'} {later:g} at look {number}. Give the "
                    "error spent up to and including each look, and leave some for the last.",
                )
    if written.get("futility_below", {}).get("assuming") == "observed" and looks > _MOST_LOOKS_AT_THE_TREND:
        yield (
            "interim.futility_below.assuming",
            f"assuming: observed takes at most {_MOST_LOOKS_AT_THE_TREND} looks, and there are {looks}. "
            "Plan fewer, or use assuming: design.",
        )


def _look_problems(written: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    timing = "cases" if "cases" in written else "information"
    looks = written[timing]
    for number, (earlier, later) in enumerate(pairwise(looks), 2):
        if later - earlier < _CLOSEST * looks[-1]:
            verdict = "does not come after" if later <= earlier else "is too close to"
            yield (
                f"interim.{timing}[{number}]",
                f"interim.{timing}: look {number} ({later}) {verdict} look {number - 1} ({earlier}). "
                "Looks must increase.",
            )
    if "planned_cases" in written and max(looks[:-1], default=0) > written["planned_cases"] * (1 - _CLOSEST):
        yield (
            "interim.planned_cases",
            f"interim.planned_cases is {written['planned_cases']}, but an interim look at {max(looks[:-1])} cases "
            "would already spend all of alpha. Make that look the final one.",
        )
    shares = written.get("planned_information")
    if shares and (len(shares) != len(looks) or shares[-1] != 1 or min(np.diff(shares), default=1) < _CLOSEST):
        yield (
            "interim.planned_information",
            f"interim.planned_information must rise to 1, with a share for each of the {len(looks)} looks. "
            "Copy the design's interim.information.",
        )
    if timing == "information" and max(looks) != 1:
        yield "interim.information", f"interim.information ends at {looks[-1]}. Add the final look, at 1."
    success, futility = written.get("success_at_most", []), written.get("futility_at_least", [])
    lists = {"success_at_most": success, "posterior.thresholds": written.get("posterior", {}).get("thresholds")}
    for key, values in lists.items():
        if values and len(values) != len(looks):
            yield (
                f"interim.{key}",
                f"interim.{key} has length {len(values)}, for {len(looks)} looks. Give one value for each look.",
            )
    if len(futility) > len(looks):
        yield (
            "interim.futility_at_least",
            f"interim.futility_at_least has {len(futility)} values for {len(looks)} looks. Remove some.",
        )
    for number, (cases, bound) in enumerate(zip(looks, success, strict=False), 1):
        if bound >= cases:
            yield (
                f"interim.success_at_most[{number}]",
                f"interim.success_at_most is {bound} at look {number}, which has {cases} cases, so any split "
                "would succeed. Lower it.",
            )
    for index, bound in enumerate(futility[: len(looks)]):
        path, wins = f"interim.futility_at_least[{index + 1}]", success[index] if index < len(success) else NO_BOUND
        if bound != NO_BOUND and bound <= max(wins, 0):
            clash = f"crosses success_at_most {wins}" if wins != NO_BOUND else "would stop every trial"
            yield path, f"at look {index + 1}, interim.futility_at_least {bound} {clash}. Raise it."
        elif bound > looks[index]:
            yield (
                path,
                f"at look {index + 1}, interim.futility_at_least {bound} is more than its {looks[index]} cases. "
                "Lower it, or write -1.",
            )
