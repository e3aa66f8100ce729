"""What every procedure supplies. Importing a procedure must not import SciPy, pandas or matplotlib."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from vebatch.designs._enrolled import with_evaluable
from vebatch.designs._suspicion import _Rehearsal
from vebatch.designs.effect import RISKS, Contrast
from vebatch.designs.finding import Finding as Finding
from vebatch.designs.sketches import Canvas, Sketch
from vebatch.inputs import Inputs, Row
from vebatch.problems import Place
from vebatch.resources import SCHEMAS, TEMPLATES
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.study.schema import ProcedureSchema, procedure_schema

STATED = "stated "  # before a column's name: the value that results show, where `working` has changed it
HANDFUL = 5  # expected cases, below which a normal approximation is in doubt


@dataclass(frozen=True)
class Outcome:
    """A batch's results. Scenarios under `failures` have no solution, whatever `columns` holds for them.

    `notes` are remarks on solved scenarios. Each of `tables` has a column `row`, the index of its result row.
    With `origin`, a scenario gives several result rows: it holds each one's scenario, in order.

    `columns` maps each result's name to an array with a value for each result row, or to one value for all.
    """

    columns: Mapping[str, Any]
    failures: Sequence[Finding] = ()
    notes: Sequence[Finding] = ()
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    origin: Ints | None = None


@dataclass(frozen=True)
class Prepared:
    """What `Procedure.prepare` returns.

    `shared` holds values for all scenarios, each of which the hooks find as `d.<key>`. `hashes` holds the SHA-256 of
    each file that was read, and `paths` those files.
    """

    shared: Mapping[str, Any]
    hashes: Mapping[str, str] = field(default_factory=dict)
    paths: Sequence[Path] = ()


@dataclass(frozen=True)
class Promise:
    """What a formula says a simulated column will be, and how far `under` or `over` it starts to matter.

    `column` is a key of what `Procedure.simulate` returns, `what` names it in a warning, and `value` is the chance
    promised. `under` and `over` are differences from it, so 1 never warns. `source` comes before the value in the
    warning.
    """

    column: str
    what: str
    value: float
    under: float = 1
    over: float = 1
    source: str = "the calculation gives"


class Procedure(ABC):
    """One calculation, with one schema and one template. Subclass it directly only where no other base fits.

    Must write: `columns`, `compute` and `answer`. For a simulation check, add `simulate` and `promises`.

    The schema and the template are `<name>.schema.json` and `<name>.j2`, beside the procedure's module or in vebatch's
    own folders. `arms` names the two groups in columns such as `n_vaccine`. `effect` is the `Contrast` that a test
    compares with its margin. With `always_simulated`, the answer comes from `simulate`, asked for or not.

    A study meets the hooks in this order: `prepare`, `derive` and `faults` as it is read; `working`, `obstacles`,
    `compute`, `audit` and `cautions` as it is solved; `simulate` and `promises` as it is checked; `headline` and
    `sketches` as it is reported. A hook that extends its base's should pass on what `super()` gives.

    The hooks of every base share these arguments:

        d         `Inputs`, many scenarios. A number such as `d.ve` is an array of shape (len(d),), which may be empty.
                  A choice such as `d.test` is one value for all. Sizes passed beside `d`, and arrays returned, have
                  that shape too.
        row       `Row`, one solved scenario: its inputs and results as plain numbers.
        design    `Row`, the solved scenario whose sizes are kept while `d` makes other assumptions.
        rng       The only source of random numbers, so that a seed repeats a run.
        trials    How many trials to draw.

    After `working`, `alpha` is one-sided and for one comparison, whatever the shared `sides` and `vaccine_groups` say.
    The study's `power` is called `target_power`; `power` is the result.
    """

    arms: ClassVar[tuple[str, str]] = ("vaccine", "control")
    effect: ClassVar[Contrast] = RISKS
    columns: ClassVar[Sequence[str]]
    """The report's main table, in order. Those that a study's results lack are passed over."""
    always_simulated: ClassVar[bool] = False

    def __init__(self, name: str) -> None:
        self.name = name

    @cached_property
    def schema(self) -> ProcedureSchema:
        """Do not write. The procedure's schema, with the shared groups of fields taken in."""
        return procedure_schema(self._file(f"{self.name}.schema.json", SCHEMAS))

    @property
    def template(self) -> Path:
        """Do not write. The path of the procedure's template."""
        return self._file(f"{self.name}.j2", TEMPLATES)

    def _file(self, name: str, shipped: Path) -> Path:
        beside = Path(inspect.getfile(type(self))).with_name(name)
        return beside if beside.exists() else shipped / "procedures" / name

    def prepare(self, sections: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> Prepared:
        """May write. Checks the procedure's own sections, such as `interim`, and reads the files that they name.

        `sections` holds them by name, already held to the schema. `places` gives the `Place` of each dotted key, for
        the `InputError` to raise. Paths are relative to `folder`. By default each section becomes `d.<name>` as it is.
        """
        return Prepared(sections)

    def derive(self, d: Inputs) -> dict[str, Floats]:
        """May write. Inputs that follow from those given, by column. The input that is solved for may be absent."""
        return {}

    def working(self, d: Inputs) -> Inputs:
        """Do not write. The scenarios as they are computed: `alpha` becomes the one-sided level of each comparison.

        A `sides` or `vaccine_groups` that the schema defines for itself is left for the procedure to apply.
        """
        d, levels = with_evaluable(self.schema, self.arms, d), {}
        if self._shares("vaccine_groups", d):
            levels["alpha_each"] = d.alpha / (d.vaccine_groups if d.multiplicity == "bonferroni" else 1)
        if self._shares("sides", d) and d.sides == 2:
            levels["alpha_one_sided"] = levels.get("alpha_each", d.alpha) / 2
        if not levels:
            return d
        return d.adding({**levels, "alpha": [*levels.values()][-1], f"{STATED}alpha": d.alpha})

    def _shares(self, key: str, d: Inputs) -> bool:
        """Whether the study has this field of the shared definitions, and not one of the procedure's own."""
        return key in d and "alpha" in d and bool(self.schema.fields.get(key, {}).get("x-shared"))

    def faults(self, d: Inputs) -> Iterable[Finding]:
        """May write. Findings of inputs that are impossible together. Any one makes the study invalid."""
        return ()

    def obstacles(self, d: Inputs) -> Iterable[Finding]:
        """May write. The scenarios that plainly have no solution. They keep their rows, and are not computed."""
        return ()

    @abstractmethod
    def compute(self, d: Inputs) -> Outcome:
        """Must write, unless the base is a `SizedDesign` or a `CaseDesign`. The results for `d`, which may be empty."""

    def audit(self, d: Inputs) -> dict[str, Floats]:
        """May write. Columns too costly for a whole grid, such as an exact power.

        `d` holds solved rows with their results: all of a small study's, and of a large one those with a statement.
        """
        return {}

    def cautions(self, d: Inputs) -> Iterable[Finding]:
        """May write. Warnings about solved scenarios.

        `d` holds their results too. `d.audited` says which had an audit, whose columns are NaN in the others.
        """
        return ()

    def power_of_design(self, d: Inputs, design: Row) -> Floats | None:
        """May write. The power that `design` has under each scenario's assumptions; None if there is no test.

        Sensitivity analyses and assurance rest on it. `PowerDesign` and `CaseDesign` supply it from `power`.
        """
        return None

    def audit_of_design(self, d: Inputs, design: Row) -> dict[str, Floats]:
        """May write. Further columns about `design` under each scenario's assumptions, for the audited rows."""
        return {}

    @abstractmethod
    def answer(self, solve_for: str) -> str:
        """Must write, unless the base is a `SizedDesign` or a `CaseDesign`. The column that answers `solve_for`."""

    @property
    def simulates(self) -> bool:
        """Do not write. Whether the procedure has a trial generator."""
        return type(self).simulate is not Procedure.simulate

    def simulate(self, row: Row, rng: np.random.Generator, trials: int) -> Mapping[str, Bools]:
        """May write; a test writes `rejects` instead. Draws trials at a solved row's sizes.

        Returns a mask of shape (trials,) for each simulated column, whose value is the share of trials marked.
        """
        raise NotImplementedError

    def draws(self, row: Row) -> float:
        """May write. Roughly how many random numbers one trial takes, so that too long a simulation can be refused."""
        return 1

    def promises(self, row: Row) -> Iterable[Promise]:
        """May write, beside `simulate`. A `Promise` for each simulated column that is to be held to the calculation."""
        return ()

    def _rehearsals(self, row: Row) -> list[_Rehearsal]:
        """One for each figure that settles what is suspected of this row; none where simulation cannot."""
        return []

    def _terms_of_exact_power(self, row: Row) -> str:
        """Words to follow "the exact power" in a headline, where it is not that of the row's own subjects."""
        return ""

    def headline(self, rows: Iterable[Row]) -> str:
        """May write. The answer in a few words, where the range of the `answer` column over `rows` would mislead.

        `rows` are the report's. An empty string keeps the usual headline.
        """
        return ""

    def sketches(self, lead: Inputs) -> Iterable[Sketch]:
        """May write. Plots of the procedure's own, as the data classes of `vebatch.designs.sketches`.

        They stand beside those of the answer against the inputs. `lead` holds one solved row.
        """
        return ()

    def figures(self, view: Canvas) -> Iterable[Any]:
        """Do not write. The sketches as `view` draws them. Plugins for release 0.1.0 extend this, not `sketches`."""
        return [figure for sketch in self.sketches(view.lead_inputs) for figure in view.draw(sketch)]
