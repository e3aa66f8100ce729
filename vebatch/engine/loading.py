"""Reads and checks a study, gathering every problem in one pass."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from vebatch import limits
from vebatch.decoding import decode, guesses
from vebatch.designs._enrolled import nobody_left, with_evaluable
from vebatch.designs.base import Finding, Prepared, Procedure
from vebatch.designs.endpoints import Endpoint
from vebatch.engine import _objectives, _uncertain_inputs, changes, registry
from vebatch.engine.assurance import prior_problems, takes_prior
from vebatch.engine.endpoints import as_stated, read_endpoints
from vebatch.engine.model import FORMAT, Study
from vebatch.engine.report_options import report_problems
from vebatch.inputs import Inputs
from vebatch.problems import InputError, Place, Problem, nearest
from vebatch.study import priors, reader
from vebatch.study._appendix import lists_studies
from vebatch.study.expansion import expand
from vebatch.study.expectations import read_expectations
from vebatch.study.nodes import Entries, Node, Scalar, from_python, keys_within
from vebatch.study.scenarios import ScenarioReader
from vebatch.study.schema import ProcedureSchema, Schema, study_schema
from vebatch.study.values import Typer, defaults

_READ_APART = ("procedure", "design", "scenarios", "expect")
# Rows are expanded to find their faults beside other problems only where that is quick.
_QUICK_ROWS = 100_000


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """The study in a YAML file or a mapping. Raises `InputError` with every problem found."""
    problems: list[Problem] = []
    with _collector_paused():
        if isinstance(source, Mapping):
            return _study(from_python(source, Place("<study>")), None, "", problems)
        path = Path(source)
        text, doubts = reader.read(path)
        study = _study(reader.parse(text, str(path), problems), path, text, problems)
        return replace(study, doubts=[*doubts, *study.doubts])


def load_unsaved(content: bytes, path: Path) -> Study:
    """The study that `load` would give if the file at `path` held these bytes."""
    problems: list[Problem] = []
    text, encoding = decode(content, str(path))
    with _collector_paused():
        study = _study(reader.parse(text, str(path), problems), path, text, problems)
    return replace(study, doubts=[*guesses(text, encoding, str(path)), *study.doubts])


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large study is many small objects and no garbage, which the collector would search again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def named_files(path: Path) -> list[Path]:
    """The files that a study's sections name under `file`, found without checking the study or reading them."""

    def within(node: Node) -> Iterator[Path]:
        for key, value in node.values.items() if isinstance(node, Entries) else ():
            yield from [path.parent / value.text] if key == "file" and isinstance(value, Scalar) else within(value)

    try:
        return list(within(reader.parse(reader.read_text(path), str(path), []))) if path.is_file() else []
    except (InputError, OSError):
        return []


def obstacles(study: Study) -> list[Problem]:
    """Scenarios that can be seen to have no solution without computing anything."""
    return [
        _located(study, batch, finding)
        for batch in study.batches
        for finding in study.plugin.obstacles(batch)
        if finding.rows(batch).any()
    ]


def _study(root: Node, path: Path | None, text: str, problems: list[Problem]) -> Study:
    if not isinstance(root, Entries):
        raise InputError.at(
            root.place, "a study must hold keys and values, as `key: value`. `vebatch new PROCEDURE` prints an example."
        )
    if lists_studies(root):
        raise InputError.at(
            root.place, "this is an appendix, not a study. Build it with `vebatch run`, or name one of its studies."
        )
    typer = Typer(problems, {})
    plugin = _plugin(root, typer)
    schema = plugin.schema
    properties = top_level_keys(plugin)
    typer.homes = _homes(properties, schema)
    typer.meanings = schema.fields
    nodes = {key: node for key, node in typer.known(root, properties, "") if key not in _READ_APART}
    before = typer.refusals
    joining = [key for key in nodes if properties[key].get("x-endpoints") or properties[key].get("x-objectives")]
    top = {
        key: typer.value(node, properties[key], key)
        for key, node in nodes.items()
        if key in schema.sections and key not in joining
    }
    endpoints: dict[str, Any] = {}
    tests: Sequence[Endpoint] = ()
    if "objectives" in joining:
        layout = _objectives.read_layout(root, top, schema, typer)
        endpoints, tests = {"objectives": layout}, layout.tests if layout else ()
        top["objectives"] = _objectives.as_stated(layout) if layout else []
    for key in (key for key in joining if properties[key].get("x-endpoints")):
        tests = endpoints[key] = read_endpoints(nodes[key], properties[key], key, schema, typer)
        top[key] = as_stated(endpoints[key])
    nodes = {key: node for key, node in nodes.items() if key not in joining}
    lacks_tests = bool(joining) and typer.refusals > before
    for key in schema.required_sections:
        if key not in top and key not in typer.attempted:
            typer.refuse(root.place, f"{key} is missing. Add it. {properties[key]['description']}")
    solve_for = _solve_for(root, properties, schema, typer)
    plain, changing = changes.split_off(root, schema)
    scenarios = ScenarioReader(schema, solve_for, typer).read(plain)
    rows = sum(scenario.count for scenario in scenarios)
    rows_are_known = typer.refusals == before and not typer.attempted & {*schema.fields, *schema.sections, "solve_for"}
    if tests and "prior" in nodes:
        fields = {name: one.field for name, one in _uncertain_inputs.by_name(plugin, tests).items()}
        properties["prior"], nodes["prior"] = priors._section_for(fields), _uncertain_inputs.flattened(nodes["prior"])
    elif endpoints and not tests:
        nodes.pop("prior", None)  # It names tests that could not be read.
    top |= {
        key: typer.value(node, properties[key], key) for key, node in nodes.items() if key not in (*top, "solve_for")
    }
    expect = list(read_expectations(root.values["expect"], schema, typer)) if "expect" in root.values else []
    simulation = top.get("simulation") or (defaults(properties["simulation"]) if plugin.always_simulated else None)
    report = top.get("report") or defaults(properties["report"])
    names = [name for test in tests for name in test._source_names()]
    names += list(report.get("sources") or ()) * lacks_tests  # They may name tests that could not be read.
    for problem in report_problems(report, scenarios, plugin, typer.places, names):
        typer.refuse(problem.place, problem.message)
    if simulation and rows * (simulation["trials"] or 0) > limits.SIMULATED_TRIALS:
        typer.refuse(
            root.values.get("simulation", root).place,
            f"{simulation['trials']:,} trials for each of {rows:,} scenarios is more than the limit of "
            f"{limits.SIMULATED_TRIALS:,} in all. Ask for fewer trials or scenarios.",
        )
    if problems and not (rows_are_known and 0 < rows <= _QUICK_ROWS):
        raise InputError(problems)

    sections = {key: top[key] for key in schema.sections if key in top}
    own = {
        index: changes.read_change(index, nodes, root, sections | endpoints, schema, typer)
        for index, nodes in changing.items()
        if not problems
    }
    if changing and problems:
        raise InputError(problems)
    study = Study(
        name=path.stem if path else "study",
        place=Place(root.place.file),
        places=typer.places,
        written=text or root,
        title=top.get("title", schema.title),
        procedure=plugin.name,
        solve_for=solve_for or "",
        scenarios=scenarios,
        batches=(),
        sections=sections | ({"changes": {str(index + 1): one.stated for index, one in own.items()}} if own else {}),
        simulation=simulation,
        report=report,
        expect=expect,
        expect_source=top.get("expect_source", ""),
        attachments={},
        input_paths=[path] if path else [],
        doubts=typer.doubts,
    )

    def prepared(changed: Mapping[str, Any]) -> Prepared:
        return plugin.prepare({**sections, **endpoints, **changed}, typer.places, path.parent if path else Path())

    try:
        study = _with_rows(study, prepared, own)
    except InputError as error:
        problems += error.problems
    if "prior" in top and not problems:
        study = replace(study, sections={**study.sections, "prior": top["prior"]})
        problems += prior_problems(study)
    if problems:
        raise InputError(problems)
    return study


def _with_rows(
    study: Study, prepare: Callable[[Mapping[str, Any]], Prepared], own: Mapping[int, changes.Change]
) -> Study:
    plugin, prepared = study.plugin, prepare({})
    batches = expand(study.scenarios, plugin.schema, {"solve_for": study.solve_for, **prepared.shared})
    if own:
        batches = list(changes.applied(batches, study.scenarios, own, lambda one: prepare(one.sections).shared))
    batches = [batch.adding(plugin.derive(batch)) for batch in batches]
    sized = (with_evaluable(plugin.schema, plugin.arms, batch) for batch in batches)
    faults = (
        (batch, finding)
        for batch in sized
        for finding in chain(plugin.faults(batch), nobody_left(plugin.schema, batch))
        if finding.rows(batch).any()
    )
    # Each choice makes a batch of its own, and would repeat the fault.
    distinct: dict[tuple[Place, str], Problem] = {}
    for batch, finding in islice(faults, limits.PROBLEMS):
        problem = _located(study, batch, finding)
        distinct.setdefault((problem.place, finding.message), problem)
    if distinct:
        raise InputError(distinct.values())
    paths = [*study.input_paths, *prepared.paths]
    return replace(study, batches=batches, attachments=prepared.hashes, input_paths=paths)


def _located(study: Study, batch: Inputs, finding: Finding) -> Problem:
    indices = np.flatnonzero(finding.rows(batch))
    position = int(batch.positions[indices[0]])
    others = f" and {len(indices) - 1:,} more" if len(indices) > 1 else ""
    where = f"row {position + 1}{others}: " if len(study) > 1 else ""
    return Problem(study.place_of(position, finding.key), where + finding.worded(batch, indices[0]))


def _plugin(root: Entries, typer: Typer) -> Procedure:
    """Without a known format and procedure the rest cannot be judged, so their problems end the reading."""
    shared = study_schema()["properties"]
    version = typer.value(root.values["format"], shared["format"], "format") if "format" in root.values else FORMAT
    if version and version > FORMAT:
        raise InputError.at(
            root.values["format"].place,
            f"format is {version}, but this vebatch reads format {FORMAT}. Upgrade vebatch.",
        )
    if "procedure" in root.values:
        node = root.values["procedure"]
        name = typer.value(node, {"enum": registry.names()}, "procedure")
        # After a plain slip of the pen, the rest is judged as the procedure that was meant.
        if name := name or (isinstance(node, Scalar) and nearest(node.text, registry.names(), 0.9)):
            return registry.load(name)
    typer.homes = {key: section for section, content in shared.items() for key in content.get("properties", ())}
    for key, node in typer.known(root, [*shared, "interim", "harm", "data"], ""):
        if key in ("title", "simulation", "report"):
            typer.value(node, shared[key], key)
    if "procedure" not in root.values and "procedure" not in typer.attempted:
        typer.refuse(root.place, f"procedure is missing. Add one of: {', '.join(registry.names())}.")
    raise InputError(typer.problems)


def top_level_keys(plugin: Procedure) -> dict[str, Schema]:
    properties = {**study_schema()["properties"], **plugin.schema.sections}
    properties["solve_for"] = {"enum": plugin.schema.solve_for}
    if not plugin.schema.solve_for:
        del properties["solve_for"]
    if takes_prior(plugin):
        properties["prior"] = priors.section_schema(plugin.schema)
    elif "prior" not in plugin.schema.sections:
        properties["prior"] = {
            "x-refusal": f"averages the calculated power of a test, and {plugin.name} has none. "
            "List the values of the uncertain input under design instead."
        }
    if not plugin.simulates:
        del properties["simulation"]
    return properties


def _homes(properties: Mapping[str, Schema], schema: ProcedureSchema) -> dict[str, str]:
    homes = {key: section for section, content in properties.items() for key in content.get("properties", ())}
    return homes | dict.fromkeys(schema.fields, "design") | dict.fromkeys(properties, "")


def _solve_for(root: Entries, properties: Schema, schema: ProcedureSchema, typer: Typer) -> str | None:
    if "solve_for" in root.values and schema.solve_for:
        return typer.value(root.values["solve_for"], properties["solve_for"], "solve_for")
    if len(schema.solve_for) <= 1:
        return "".join(schema.solve_for)
    # Misspelt or misplaced, it has a message of its own.
    if "solve_for" not in typer.attempted and "solve_for" not in keys_within(root):
        typer.refuse(root.place, f"solve_for is missing. Add one of: {', '.join(schema.solve_for)}.")
    return None
