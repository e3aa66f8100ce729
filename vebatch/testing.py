"""What must be true of any procedure, a plugin's too. Call `check_procedure` from your own tests."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vebatch import _specimens
from vebatch._specimens import LOSSES, Specimen
from vebatch.designs._assuming import restated_margins
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.engine import _roles, registry
from vebatch.engine.assurance import takes_prior
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.problems import InputError
from vebatch.report import compose
from vebatch.report.document import Table, unstyled
from vebatch.report.labels import Labels
from vebatch.report.templating import Style

__all__ = ["check_procedure"]

_SAME = 1e-7
_SAME_BY_ANOTHER_ROUTE = 1e-4
_MOVES_OF_A_PAIR = 3
_FAILURES_SHOWN = 20
_PRIMARY = "as planned"


def check_procedure(name: str, *, seed: int = 0) -> dict[str, int]:
    """Holds the registered procedure `name` to what must always be true, and raises `AssertionError` where it is not.

    The studies are the starter in its schema, with each shared feature that the schema takes, alone and in pairs: two
    sides, several vaccine groups, unequal arms, blocks, losses, exact calculation, looks, and inputs said another way.

    - `size`: a size that was found, typed back in, gives the same figure.
    - `typing`: another way of typing the same design gives the same figures.
    - `sensitivity`: `power_at_primary` is the answer of a separate study of that design, as each `x-role` says.
    - `prior`: a prior of one value gives the power at that value.
    - `loss`: more loss never gives more power, or a smaller enrolment, and a heavy loss shows.
    - `report`: every input that moves a figure can be found in the report.

    `seed` picks the other values that the inputs are tried at. Returns how many comparisons of each kind were made.
    These checks find faults where features meet. To show that a formula is right takes an outside answer.
    """
    plugin = registry.load(name)
    if "design" not in plugin.schema.example:
        raise AssertionError(f"the schema of {name} has no starter study. Add one under `examples`.")
    plain = _specimens.starter(plugin)
    if (row := plain.solved()) is None:
        raise AssertionError(f"the first row of the starter of {name} has no solution")
    checker = _Checker(np.random.default_rng(seed))
    for specimen in _specimens.with_features(plain, row):
        checker.check(specimen)
    if checker.failures:
        shown = "\n".join(checker.failures[:_FAILURES_SHOWN])
        raise AssertionError(f"{name} fails {len(checker.failures)} of {checker.counts.total()} checks:\n{shown}")
    return dict(checker.counts)


@dataclass
class _Checker:
    rng: np.random.Generator
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[str] = field(default_factory=list)

    def expect(self, holds: bool, kind: str, specimen: Specimen, otherwise: str) -> None:
        self.counts[kind] += 1
        if not holds:
            features = " and ".join(specimen.features) or "the starter"
            self.failures.append(f"{kind}, with {features}: {otherwise}. The study: {specimen.study()}")

    def expect_same(self, found: Any, wanted: Any, kind: str, specimen: Specimen, what: str, tolerance: float) -> None:
        same = found == wanted or (
            None not in (found, wanted) and math.isclose(found, wanted, rel_tol=tolerance, abs_tol=tolerance)
        )
        self.expect(same, kind, specimen, f"{what} is {found}, not {wanted}")

    def check(self, specimen: Specimen) -> None:
        if specimen.solve_for == "sample_size" and len(specimen.plugin.schema.solve_for) > 1:
            if not specimen.features and (row := specimen.solved()):
                self.scenarios(specimen, row)
            if not (given := self.size(specimen)):
                return
            specimen = given
        if row := specimen.solved():
            self.typing(specimen, row)
            self.scenarios(specimen, row)
            self.losses(specimen, row)

    def size(self, specimen: Specimen) -> Specimen | None:
        """The design at the size found for it."""
        by_formula = replace(specimen, design={k: v for k, v in specimen.design.items() if k != "calculation"})
        if (row := by_formula.solved()) is None:
            return None
        given = by_formula.at_its_size(row)
        column, again = specimen.plugin.answer(given.solve_for), given.solved() or Row()
        self.expect_same(again.get(column), row.get(column), "size", given, column, _SAME_BY_ANOTHER_ROUTE)
        return given.changed({key: specimen.design[key] for key in specimen.design.keys() & {"calculation"}})

    def typing(self, specimen: Specimen, row: Row) -> None:
        ways = dict(_retyped(specimen, row))
        for way, other in _each_solved(specimen, ways).items():
            for column in _figures(specimen, row):
                self.expect_same(other.get(column), row[column], "typing", specimen, f"{way}, {column}", _SAME)

    def scenarios(self, specimen: Specimen, row: Row) -> None:
        moves = _specimens.moves(specimen, row, self.rng)
        if len(specimen.features) > 1:
            moves = {key: moves[key] for key in self.rng.permutation(list(moves))[:_MOVES_OF_A_PAIR].tolist()}
        result = _sensitivity(specimen, {key: {key: value} for key, value in moves.items()})
        rows = {one.scenario: one for one in _specimens.rows_of(result)}
        moves = {key: value for key, value in moves.items() if key in rows}
        if "power_at_primary" in rows[_PRIMARY]:
            self.sensitivity(specimen, moves, rows)
            self.priors(specimen, moves, rows)
        if len(specimen.features) < 2:
            self.report(specimen, result, moves, rows)

    def sensitivity(self, specimen: Specimen, moves: Mapping[str, Any], rows: Mapping[str, Row]) -> None:
        plugin, primary = specimen.plugin, rows[_PRIMARY]
        given = specimen.at_its_size(primary) if specimen.solve_for == "sample_size" else specimen
        column, margin = plugin.answer(given.solve_for), plugin.effect.margin
        if given.design.keys() & restated_margins(plugin) & {*_roles.columns_with(plugin, "test")}:
            given = given.changed({margin: primary[margin]})
        separate = {_PRIMARY: given}
        for key, value in moves.items():
            role = plugin.schema.fields[key].get("x-role")
            if role == "design":
                separate[key] = given
            elif role and key not in LOSSES:
                separate[key] = given.changed({key: value})
        for key, other in _each_solved(given, separate).items():
            found, what = rows[key].power_at_primary, f"power_at_primary at {key} {moves.get(key, '')}"
            self.expect_same(found, other[column], "sensitivity", specimen, what, _SAME_BY_ANOTHER_ROUTE)

    def priors(self, specimen: Specimen, moves: Mapping[str, Any], rows: Mapping[str, Row]) -> None:
        fields = specimen.plugin.schema.fields
        uncertain = [
            key
            for key in moves
            if fields[key].get("x-role") == "assumption" and fields[key].get("type") == "number"
            if key in specimen.design and rows[key].power_at_primary is not None
        ]
        if not uncertain or not takes_prior(specimen.plugin):
            return
        moved = uncertain[self.rng.integers(len(uncertain))]
        for name, values in (
            (_PRIMARY, {key: specimen.design[key] for key in uncertain}),
            (moved, {moved: moves[moved]}),
        ):
            prior = {key: {"values": [specimen.with_unit(key, value)]} for key, value in values.items()}
            (row,) = _specimens.rows_of(_specimens.solve(specimen.study(prior=prior)))
            # A power that counts both sides of its own is a little above the chance of success.
            tolerance = _SAME_BY_ANOTHER_ROUTE if "alpha_one_sided" in row or row.get("sides") != 2 else 0.005
            what = f"the assurance at {values}"
            self.expect_same(row.assurance, rows[name].power_at_primary, "prior", specimen, what, tolerance)

    def losses(self, specimen: Specimen, row: Row) -> None:
        plugin = specimen.plugin
        # An exact power is a sawtooth, which a slight loss may lift.
        smooth = not (isinstance(plugin, HypothesisTest) and plugin.is_exact(row))
        for key in (key for key in LOSSES if key in plugin.schema.fields):
            planned = specimen.design.get(key, 0)
            near = [max(planned - 0.001, 0), planned + 0.001] if smooth else []
            shares = sorted({planned, *near, 0.3, 0.6} | ({0} if smooth else set()))
            result = _sensitivity(specimen, {f"{share:g}": {key: share} for share in shares})
            _, *rows = _specimens.rows_of(result)
            if len(rows) < len(shares):
                continue
            falls = []
            for column, sign in (("power_at_primary", -1), ("chance_of_cases_at_primary", -1), ("enrol_total", 1)):
                values = np.array([one.get(column) for one in rows], dtype=float)
                if not np.isnan(values).any():
                    steps = sign * np.diff(values)
                    self.expect(steps.min() > -_SAME, "loss", specimen, f"{column} is {values} at {key} {shares}")
                    falls += [steps[-1] > 0 or values[-1] < _SAME] * (sign < 0)
            if falls:
                self.expect(any(falls), "loss", specimen, f"a {key} of 0.6 is no worse than one of 0.3")

    def report(self, specimen: Specimen, result: Result, moves: Mapping[str, Any], rows: Mapping[str, Row]) -> None:
        compose.report(result, Style(_form="section"))  # The short form must compose too.
        tables = [block for block in compose.report(result, Style()).blocks if isinstance(block, Table)]
        lines = [line for table in tables for line in table.rows]
        labels, primary = Labels(result), rows[_PRIMARY]
        for key in moves:
            if all(rows[key].get(column) == primary[column] for column in _figures(specimen, primary)):
                continue
            column = specimen.plugin.schema.column_of(key)
            value, text = rows[key][column], labels.text(column, rows[key])
            titled = [line for line in lines if unstyled(line[0].text) == labels.title(column)]
            own = [cell for line in lines if any(unstyled(cell.text) == key for cell in line[:2]) for cell in line]
            shown = any(cell.value == value or unstyled(cell.text) == text for cell in own)
            # Where no table has a line for each scenario, the inputs list all of its values.
            shown |= not own and any(text in unstyled(cell.text) for line in titled for cell in line)
            self.expect(bool(titled), "report", specimen, f"{key} moves a figure, but is not among the inputs")
            self.expect(shown, "report", specimen, f"{key} moves a figure, but no table gives a scenario's {text}")


def _figures(specimen: Specimen, row: Row) -> list[str]:
    """The columns that are calculated: not inputs, nor drawn at random."""
    schema = specimen.plugin.schema
    inputs = {*map(schema.column_of, schema.fields), "alpha_one_sided", "alpha_each"}
    return [
        column
        for column, value in row.items()
        if isinstance(value, int | float) and column not in inputs and not column.endswith("_at_primary")
        if schema.columns.get(column, {}).get("x-display") != "simulated"
    ]


def _retyped(specimen: Specimen, row: Row) -> Iterator[tuple[str, Specimen]]:
    plugin, design = specimen.plugin, specimen.design
    fields = plugin.schema.fields
    for rule, other in specimen.restated(row):
        yield f"with {' and '.join(sorted(other.design.keys() & rule.keys))}", other
    twins = {described["x-in-place-of"]: key for key, described in fields.items() if "x-in-place-of" in described}
    if "rounding" not in design and (sizes := design.keys() & twins.keys()):
        enrolled = {
            twins[key]: row.get(twins[key].replace("per_group", plugin.arms[0]), design[key]) for key in sorted(sizes)
        }
        others = {key: value for key, value in design.items() if key not in sizes}
        yield "with the numbers enrolled", replace(specimen, design=others | enrolled)
    spelt: dict[str, Any] = {}
    for key, value in design.items():
        if fields[key].get("x-named"):
            spelt[key] = {"lost": value}
        elif specimen.timed and fields[key].get("x-unit") == "time":
            spelt[key] = f"{12 * value:.15g} months"
        elif fields[key].get("x-share") and "x-unit" not in fields[key]:
            spelt[key] = f"{100 * value:.15g}%"
    yield "in percent, months and named losses", replace(specimen, design={**design, **spelt})
    ruled = set().union(*(rule.keys for rule in specimen.plugin.schema.rules))
    defaults = {key: specimen.value(row, key) for key in fields.keys() - ruled if "default" in fields[key]}
    stated = {key: value for key, value in sorted(defaults.items()) if value is not None}
    yield "with its defaults written out", replace(specimen, design={**stated, **design})
    if fields.get("sides", {}).get("x-shared"):
        sides = design.get("sides", 1)
        level = {"sides": 3 - sides, "alpha": design["alpha"] / sides * (3 - sides)}
        yield "with the level on the other number of sides", specimen.changed(level)


def _each_solved(specimen: Specimen, others: Mapping[str, Specimen]) -> dict[str, Row]:
    """Those that are valid and have a solution. They are solved as one study, for speed."""

    def together(names: list[str]) -> Result:
        scenarios = [{"name": name, **specimen.typed(others[name].design)} for name in names]
        return _specimens.solve(
            {key: value for key, value in specimen.study(scenarios=scenarios).items() if key != "design"}
        )

    try:
        result = together(list(others))
    except InputError:
        if not (valid := [name for name, other in others.items() if other.is_valid()]):
            return {}
        result = together(valid)
    found: dict[str, Row] = {}
    for row, solved in zip(_specimens.rows_of(result), result.solved, strict=True):
        if solved:
            found.setdefault(row.scenario, row)
    return found


def _sensitivity(specimen: Specimen, changes: Mapping[str, Mapping[str, Any]]) -> Result:
    """The specimen as the primary scenario, beside a scenario for each change that is not refused."""

    def with_scenarios(names: list[str]) -> Result:
        scenarios = [{"name": _PRIMARY}, *({"name": name, **specimen.typed(changes[name])} for name in names)]
        primary = {"primary": _PRIMARY} if specimen.solve_for else {}
        return _specimens.solve(specimen.study(scenarios=scenarios, report={**primary, "plots": []}))

    try:
        return with_scenarios(list(changes))
    except InputError:
        return with_scenarios([name for name, change in changes.items() if specimen.changed(change).is_valid()])
