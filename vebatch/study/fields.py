"""The values written for one field of a design: numbers, choices or allocations, alone or in lists."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from vebatch import limits
from vebatch.problems import Place, Problem, quoted
from vebatch.solve.allocation import Allocation
from vebatch.solve.dropout import simplest
from vebatch.stats.arrays import Floats
from vebatch.study import _elsewhere, numbers
from vebatch.study._kinds import Field
from vebatch.study.nodes import Entries, Items, Node, Scalar
from vebatch.study.numbers import Misread, Steps
from vebatch.study.schema import Schema
from vebatch.study.values import Typer, _says_its_scale, check_bounds, choice

# Below -100%, a bare efficacy more likely lacks its % sign. -1 itself is the common margin of a doubled risk.
_USUAL_EFFICACY = {
    "above": math.nextafter(-1, -2),
    "advice": "which is read as an efficacy of {percent}%. If you meant {value}%, add the % sign. "
    "If it is right, write it as {percent}%.",
}


@dataclass(frozen=True)
class Given:
    """What was written for a field: `runs` of numbers, or `choices`. Both are empty where it was refused."""

    path: str
    place: Place
    runs: Sequence[Steps] = ()
    choices: Sequence[Any] = ()

    @cached_property
    def count(self) -> int:
        return sum(run.count for run in self.runs) + len(self.choices)

    @cached_property
    def floats(self) -> Floats:
        if self.count == len(self.runs) and not any(run.unit for run in self.runs):
            return np.array([float(run.start) for run in self.runs])
        return np.concatenate([run.floats() for run in self.runs])


def read_field(node: Node, field: Schema, path: str, typer: Typer) -> Given:
    before = typer.refusals
    items = node.items if isinstance(node, Items) else [node]
    runs: list[Steps] = []
    choices: list[Any] = []
    if typer.filled(node, path):
        if "x-arms" in field:
            if not isinstance(node, Items) or _whole_ratios(node, path, typer):
                choices = [_allocation(one, field["x-arms"], path, typer) for item in items for one in _ratios(item)]
        elif "enum" in field:
            choices = [typer.value(item, field, path) for item in items]
        elif not isinstance(node, Items) or typer.unglued(node, path, whole=field["type"] == "integer"):
            runs = _runs(items, field, path, typer)
    return Given(path, node.place, runs, choices) if typer.refusals == before else Given(path, node.place)


def default_of(field: Schema) -> Any:
    if "x-arms" in field:
        return Allocation(*map(int, field["default"].split(":")))
    return choice(str(field["default"]), field) if "enum" in field else float(field["default"])


def _runs(items: Sequence[Node], field: Schema, path: str, typer: Typer) -> list[Steps]:
    runs: list[Steps] = []
    sources: list[Scalar] = []
    for item in items:
        if isinstance(item, Scalar):
            found = typer.runs(item, field, path)
            runs += found
            sources += [item] * len(found)
            _doubt_unusual(item, found, field, path, typer)
        elif isinstance(item, Entries) and field.get("x-named"):
            runs += _named_losses(item, field, path, typer)
        else:
            typer.refuse(item.place, f"{path} must be a number, a list like [1, 2] or a range like 1 to 5 by 2.")
    typed = [run for run in runs if not run.parts]
    ends = [run.start for run in typed]
    for run, item in zip(typed, list(sources), strict=True):
        if run.count > 1:
            ends.append(run.last)
            sources.append(item)
    order = sorted(range(len(ends)), key=ends.__getitem__)
    refused: set[int] = set()
    # Bounds make an interval, so a long list is checked from each end until a value passes.
    for inwards in (order[:20], order[:-21:-1]) if len(order) > 1 else (order,):
        for index in inwards:
            value, item = ends[index], sources[index]
            try:
                check_bounds(value, field, item.text)
                break
            except Misread as reason:
                if id(item) not in refused:
                    refused.add(id(item))
                    several = sum(source is item for source in sources) > 1 if " " in item.text else False
                    said = f"holds {value:f} (in {quoted(item.text)})" if several else f"is {quoted(item.text)}"
                    typer.refuse(item.place, f"{path} {said}, {reason}")
    return runs


def _doubt_unusual(item: Scalar, runs: Sequence[Steps], field: Schema, path: str, typer: Typer) -> None:
    """A bare number that is allowed, but more likely lacks its unit or its % sign. One warning for each field."""
    if runs and path.endswith(".cluster_size") and re.match(r"[1-9]\d{0,2}\.\d00(?!\d)", item.text):
        advice = f"which is read as {runs[0].start.normalize():f}. If its point marks the thousands, leave it out."
        typer.doubts.append(Problem(item.place, f"{path} is {quoted(item.text)}, {advice}"))
    usual = field.get("x-usual", {}) | (_USUAL_EFFICACY if Field(field, path).efficacy else {})
    if not usual or _says_its_scale(item.text):
        return
    if any(f".{path.rpartition('.')[2]} " in doubt.message for doubt in typer.doubts):
        return
    for value in (value for run in runs if not run.unit for value in (run.start, run.last)):
        if not usual.get("above", -math.inf) < value <= usual.get("at_most", math.inf):
            advice = usual["advice"].format(value=f"{value:f}", percent=f"{value.scaleb(2):f}")
            typer.doubts.append(Problem(item.place, f"{path} is {quoted(item.text)}, {advice}"))
            return


def _named_losses(losses: Entries, field: Schema, path: str, typer: Typer) -> list[Steps]:
    """The shares retained multiply."""
    if not losses.values:
        typer.refuse(losses.place, f"{path} is empty. Name each loss, as in {{withdrawal: 10%}}, or remove it.")
    shares = {name: typer.value(node, field, f"{path}.{quoted(name)}") for name, node in losses.values.items()}
    if not shares or None in shares.values():
        return []
    lost = 1 - math.prod(1 - simplest(share) for share in shares.values())
    if float(lost) == 1:
        typer.refuse(losses.place, f"{path} leaves nobody to analyse. Check the losses.")
    return [Steps(numbers.as_decimal(Fraction(lost)), parts=tuple(shares.items()))]


def _whole_ratios(node: Items, path: str, typer: Typer) -> bool:
    """A list of bare numbers, such as [2, 1] or [1,5:1], is one slip and gets one message."""
    if len(node.items) > limits.COMBINATIONS:
        typer.refuse(node.place, f"{path} has more than the limit of {limits.COMBINATIONS:,} ratios. Shorten the list.")
        return False
    for item in node.items:
        if isinstance(item, Scalar) and item.text.replace(".", "").isdigit():
            typer.refuse(
                item.place,
                f"{path} holds {quoted(item.text)}, which does not say how much each group gets. "
                "Write 2:1, or a list like [1:1, 1.5:1].",
            )
            return False
    return True


def _ratios(node: Node) -> list[Node]:
    """Ratios parted by spaces, as in "1:1 2:1", each on its own."""
    if isinstance(node, Entries) and len(node.values) == 1:
        # In a list, YAML takes 3 : 2 for a key and its value.
        ((first, second),) = node.values.items()
        if first[:1].isdigit() and isinstance(second, Scalar) and second.text:
            return [Scalar(f"{first}:{second.text}", node.place)]
    words = _with_colons(node.text).split() if isinstance(node, Scalar) else []
    if len(words) > 1 and all(re.fullmatch(r"[^:(]+:[^:]+", word) for word in words):
        return [Scalar(word.rstrip(",;"), node.place) for word in words[: limits.COMBINATIONS + 1]]
    return [node]


def _with_colons(text: str) -> str:
    """3 : 2 and 3 to 2 as 3:2."""
    sign = " ?: ?" if ":" in (text := numbers.tidy(text)) else "[ -]to[ -]"
    return re.sub(rf"(?<=[\d%]){sign}(?=\.?\d)", ":", text)


def _allocation(node: Node, arms: Sequence[str], path: str, typer: Typer) -> Allocation | None:
    example = f"{{{arms[0]}: 2, {arms[1]}: 1}}, or 2:1 in that order"
    if isinstance(node, Entries):
        shares = dict(typer.known(node, arms, path))
        terms = [share.text for arm in arms if isinstance(share := shares.get(arm), Scalar)]
        node = Scalar(":".join(terms), node.place)
        if len(terms) != 2:
            if not typer.attempted.issuperset(set(arms) - shares.keys()) or len(shares) == 2:
                typer.refuse(
                    node.place, f"{path} must give a number for both groups. Write {example}; for several, [1:1, 2:1]."
                )
            return None
    if not isinstance(node, Scalar):
        typer.refuse(node.place, f"{path} must be a ratio. Write {example}.")
        return None
    if not typer.filled(node, path):
        return None
    try:
        terms = ["1", "1"] if numbers.tidy(node.text) == "equal" else _with_colons(node.text).split(":")
        if len(terms) > 2 and all(re.fullmatch(r"[\d.%]+", term) for term in terms):
            remedy = _elsewhere.for_many_groups(typer.meanings) if arms[0] == "vaccine" else f"Write {example}."
            raise Misread(f"which has {len(terms)} groups, but this procedure compares two. {remedy}")
        if re.search(r"[a-df-z]", "".join(terms)):
            raise Misread(f"which is not a ratio of two numbers. Write {example}.")
        if len(terms) != 2:
            raise Misread(f"which does not say how much each group gets. Write {example}.")
        return Allocation(*numbers.ratio(*(numbers.number(term) for term in terms)))
    except Misread as reason:
        typer.misread(node, path, reason)
        return None
