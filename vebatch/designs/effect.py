"""The effect that a design is given: what is compared with what margin, and which way wins."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from vebatch.designs.finding import Finding
from vebatch.inputs import Inputs, Row
from vebatch.stats.arrays import Floats

FALSE_CLAIM = "the assumptions lie in the null hypothesis, so this power is only the chance of a false claim"


class Contrast(ABC):
    """What a test compares with its margin, and which way wins. A procedure names one as its `effect`.

    Use `RISKS`, `RATES`, `Ratio`, `Difference` or `Threshold` where one fits. A new kind must write `key`, `margin`,
    `noun` and `beyond`.

    `key` and `margin` are the columns of the effect and of its null value; `key` is also a `solve_for`. `noun` names
    the effect in messages.
    """

    key: str
    margin: str
    noun: str
    reach: ClassVar[str] = ""
    """Completes "No <noun> ...", where the effect has a bound."""

    @property
    def columns(self) -> tuple[str, ...]:
        """May write. The effect's columns, in the order of a report's table."""
        return self.margin, self.key

    @abstractmethod
    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        """Must write. The effect at `distance` from the margin `null`, on the winning side, for each scenario.

        It equals `null` at a distance of 0, and is as far from it as it can be near 20.
        """

    def higher_wins(self, d: Inputs | Row) -> bool:
        """May write. Whether an effect above the margin wins, as it does unless the study has `better: lower`.

        With `better: either`, the side of the assumed effect wins, so `d` must then be one scenario.
        """
        if d.get("better") == "either":
            return bool(np.all(d[self.key] >= d[self.margin]))
        return d.get("better", "higher") == "higher"

    def derive(self, d: Inputs) -> dict[str, Floats]:
        """May write. Columns that follow from the effect, or the effect from them, for `Procedure.derive`."""
        return {}

    def faults(self, d: Inputs) -> Iterator[Finding]:
        """May write. Findings of an effect or a margin that cannot be, for `Procedure.faults`."""
        yield from ()

    def short_of_margin(self, d: Inputs, consequence: str) -> Finding:
        """May write. The scenarios in which the null hypothesis is true; `consequence` is a clause for the message."""
        effect, margin = d[self.key], d[self.margin]
        higher = self.higher_wins(d)
        side, more = ("above", "higher") if higher else ("below", "lower")
        return Finding(
            effect <= margin if higher else effect >= margin,
            f"The {self.noun}, {self.key} {{{self.key}:g}}, is not {side} the margin, {self.margin} "
            f"{{{self.margin}:g}}, so {consequence}. {{remedy}}",
            self.key,
            {"remedy": self.remedies(d, f"Assume a {more} {self.noun}, or ease the margin.")},
            doubt=FALSE_CLAIM,
        )

    def mirrored(self, margin: Floats) -> Floats:
        """May write. The margin as it would be with the groups the other way round."""
        return margin

    def margin_text(self, margin: float) -> str:
        """May write. How a study would write the mirror image of this margin."""
        return f"{self.mirrored(np.array(margin)):g}"

    def remedies(self, d: Inputs, usual: str) -> NDArray[np.object_]:
        """Do not write. For each scenario, the right margin if its own looks the wrong way round, or else `usual`."""
        sign, margin = 1 if self.higher_wins(d) else -1, d[self.margin]
        mirror = self.mirrored(margin)
        backwards = (sign * (margin - mirror) > 0) & (sign * (d.get(self.key, margin) - mirror) > 0)
        margins, which = np.unique(margin[backwards], return_inverse=True)
        better = "higher" if sign > 0 else "lower"
        advice = [
            f"For non-inferiority, where {better} is better, write {self.margin}: {self.margin_text(one)}."
            for one in margins.tolist()
        ]
        remedies = np.full(len(d), usual, dtype=object)
        remedies[backwards] = np.array(advice, dtype=object)[which]
        return remedies

    def set_to(self, d: Inputs, effect: Floats) -> Inputs:
        """May write. The scenarios with this effect, however they gave theirs. What follows is still to be derived."""
        return replace(d, given=d.given - {"p_vaccine", "rate_vaccine", "uptake_cases"}).adding({self.key: effect})

    def at_margin(self, row: Row) -> Row:
        """May write. The row with the effect, and all that a trial generator reads of it, at the margin."""
        return Row(row, **{self.key: row[self.margin]})

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats] | None:
        """May write. The cases expected of one vaccinee and of one control; None where the endpoint counts no cases."""
        return None

    def detected(self, d: Inputs) -> dict[str, object]:
        """May write. Schema keywords that describe the effect's column where it is the answer."""
        least = "Smallest" if self.higher_wins(d) else "Largest"
        return {
            "title": f"{least} {self.noun} detected",
            "x-display": least.lower(),
            "description": f"The {least.lower()} {self.noun} that is detected with the target power.",
            "x-heading": [self.noun[0].upper() + self.noun[1:], "Detected"],
        }


@dataclass(frozen=True)
class Ratio(Contrast):
    """Vaccine over control, as of geometric mean titres: `Ratio("gmt_ratio", "ratio_margin", "titre ratio")`."""

    key: str
    margin: str
    noun: str

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        return null * np.exp(distance if self.higher_wins(d) else -distance)

    def mirrored(self, margin: Floats) -> Floats:
        return 1 / margin

    def margin_text(self, margin: float) -> str:
        return f"1/{margin:g}" if margin > 1 else super().margin_text(margin)


@dataclass(frozen=True)
class Difference(Contrast):
    """Of two proportions, `p_vaccine` less `p_control`."""

    key: str = "difference"
    margin: str = "difference_margin"
    noun: str = "difference"

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        furthest = self.higher_wins(d) - d.p_control
        return furthest + (null - furthest) * np.exp(-distance)

    def mirrored(self, margin: Floats) -> Floats:
        return -margin

    def derive(self, d: Inputs) -> dict[str, Floats]:
        if "p_vaccine" in d.given:
            return {self.key: _without_noise(d.p_vaccine - d.p_control)}
        return {"p_vaccine": _without_noise(d.p_control + d[self.key])} if self.key in d else {}

    def faults(self, d: Inputs) -> Iterator[Finding]:
        for key in (key for key in (self.key, self.margin) if key in d):
            share = _without_noise(d.p_control + d[key])
            nearer = f"Bring {key} nearer to 0."
            yield Finding(
                (share < 0) | (share > 1),
                f"{key} {{{key}:g}} with p_control {{p_control:g}} makes a proportion of {{share:g}}, but it must be "
                "from 0 to 1. {remedy}",
                key,
                {"share": share, "remedy": self.remedies(d, nearer) if key == self.margin else [nearer] * len(d)},
            )

    def at_margin(self, row: Row) -> Row:
        return Row(super().at_margin(row), p_vaccine=_without_noise(row.p_control + row[self.margin]))


@dataclass(frozen=True)
class Threshold(Contrast):
    """One group's proportion against a fixed value."""

    key: str = "p_vaccine"
    margin: str = "p_threshold"
    noun: str = "proportion"

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        furthest = float(self.higher_wins(d))
        return furthest + (null - furthest) * np.exp(-distance)


class NoContrast(Contrast):
    """For a design that has no one effect, such as a trial of several endpoints."""

    key = margin = noun = ""

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        raise TypeError("there is no effect to solve for")


@dataclass(frozen=True)
class Effect(Contrast):
    """Efficacy, given as such or as the vaccine group's own incidence.

    `prefix` is "p" for attack rates or "rate" for incidence rates. `against` tells it from a design's other efficacies.

    `RISKS` and `RATES` are the two usual ones.
    """

    prefix: str
    against: str = ""
    key = "ve"
    margin = "ve_margin"
    noun = "efficacy"
    reach = " below 1"

    def beyond(self, d: Inputs, null: Floats, distance: Floats) -> Floats:
        return 1 - (1 - null) * np.exp(-distance)

    def cases_per_subject(self, d: Inputs) -> tuple[Floats, Floats] | None:
        keys = f"{self.prefix}_vaccine", f"{self.prefix}_control"
        return (d[keys[0]], d[keys[1]]) if keys[1] in d else None

    def detected(self, d: Inputs) -> dict[str, object]:
        return super().detected(d) | {
            "title": f"Smallest efficacy{self.against} detected",
            "description": f"The smallest efficacy{self.against} that is detected with the target power.",
        }

    @property
    def columns(self) -> tuple[str, ...]:
        return f"{self.prefix}_control", f"{self.prefix}_vaccine_margin", f"{self.prefix}_vaccine", "ve_margin", "ve"

    def _pairs(self) -> tuple[tuple[str, str], ...]:
        return ("ve", f"{self.prefix}_vaccine"), ("ve_margin", f"{self.prefix}_vaccine_margin")

    def derive(self, d: Inputs) -> dict[str, Floats]:
        derived: dict[str, Floats] = {}
        control = d.get(f"{self.prefix}_control")
        for efficacy, own in self._pairs() if control is not None else ():
            if own in d.given:
                derived[efficacy] = efficacy_from(d[own] / control)
            elif efficacy in d:
                derived[own] = control * (1 - d[efficacy])
        return derived

    def faults(self, d: Inputs) -> Iterator[Finding]:
        for efficacy, own in self._pairs():
            if self.prefix == "p" and own in d and own not in d.given:
                yield Finding(
                    (d[own] > 1) | ((d[own] == 1) & (d.p_control < 1)),
                    f"{efficacy} {{{efficacy}:g}} with p_control {{p_control:g}} makes {own} {{{own}:g}}, but a risk "
                    f"must be below 1. Raise {efficacy} or lower p_control.",
                    efficacy,
                )

    def short_of_margin(self, d: Inputs, consequence: str) -> Finding:
        """Names both values, and as they were written."""
        said = [
            f"{efficacy} {{{efficacy}:g}}" + (f" (from {own} {{{own}:g}})" if own in d.given else "")
            for efficacy, own in self._pairs()
        ]
        own = self._pairs()[0][1]
        return Finding(
            d.ve <= d.ve_margin,
            f"The efficacy, {said[0]}, is not above the margin, {said[1]}, so {consequence}. "
            "Assume a higher efficacy, or lower the margin.",
            own if own in d.given else "ve",
        )

    def at_margin(self, row: Row) -> Row:
        return Row(row, **{key: row[f"{key}_margin"] for key in self._pairs()[0] if f"{key}_margin" in row})


def efficacy_from(ratio: Floats) -> Floats:
    """1 - ratio, less the float noise that would lift 1 - 0.0028/0.004 above a margin of 0.3."""
    return _without_noise(1 - ratio)


def _without_noise(value: Floats) -> Floats:
    return np.round(value, 15) + 0


RISKS = Effect("p")
RATES = Effect("rate")
