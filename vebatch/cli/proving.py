"""Commands that prove results: check and qualify."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vebatch.batch.status import CONTAINED, Failure, Status, gravest
from vebatch.cli import options
from vebatch.cli.console import complain, counted, fail, for_each, progress, show, studies_in, warn
from vebatch.problems import InputError, Place, Problem
from vebatch.progress import step

if TYPE_CHECKING:
    from vebatch.batch.freshness import Survey
    from vebatch.engine.check import Spread
    from vebatch.engine.model import Study


@click.command()
@options.paths
@options.out_folder
@options.jobs
@options.scheduler
def check(paths: list[Path], out: Path, jobs: int, scheduler: str | None) -> Status:
    """Recompute studies, and compare with `expect:` and the stored JSON.

    Whole numbers must be equal. Other stored numbers must agree to 1 part in 100 million. A report beside the JSON
    must have been written with it. Where `expect:` is missed, the procedure's other choices are tried, and those that
    meet it are named. An appendix file is held to its studies.
    """
    from vebatch.batch import _other_choices, comparison
    from vebatch.batch.freshness import Survey
    from vebatch.batch.ledger import Ledger
    from vebatch.batch.names import identity, on_disk, portable
    from vebatch.batch.stored import open_stored
    from vebatch.engine.check import simulate
    from vebatch.engine.computation import _for_its_numbers
    from vebatch.engine.loading import load
    from vebatch.study._appendix import is_appendix

    files, found = studies_in(paths)
    survey = Survey(out, Ledger(out), set(map(identity, files)))

    def work(path: Path) -> Status:
        if is_appendix(path):
            return _check_appendix(path, survey, spread)
        study, name = load(path), portable(path.stem)
        stored_path = out / on_disk(f"{name}.json")
        stored = open_stored(stored_path)
        result = simulate(_for_its_numbers(_as_stored(study, stored)), spread)
        compared = list(comparison.against_expected(result))
        if not compared and stored is None:
            raise InputError.at(
                study.place,
                f"there is nothing to compare with: no `expect:`, and no {stored_path}. "
                "Add one, or point --out at the reports.",
            )
        differences = [
            Problem(one.place, f"{one.what}: expected {one.expected}, but found {one.observed}.")
            for one in compared
            if not one.agrees
        ]
        if stored is not None:
            differences += [
                Problem(Place(str(path)), f"against {stored_path}, {text}")
                for text in comparison.against_stored(result, stored)
            ]
        stale = survey.stale_beside(name, stored, study.report.get("form", "full")) if stored else []
        complain([*differences, *_other_choices.advice(result), *stale])
        if not stored and (unchecked := list(filter(survey.ledger.get, survey.files_of(name)))):
            warn([Problem(Place(str(stored_path)), f"is missing, so {', '.join(unchecked)} cannot be checked.")])
        against = [
            *([counted(len(compared), "expected value", "expected values")] if compared else []),
            *([str(stored_path)] if stored else []),
        ]
        verdict = f"{'DIFFERS from' if differences else 'agrees with'} {' and '.join(against)}"
        if stale:
            verdict += f"; STALE: {', '.join(problem.place.file for problem in stale)}"
        show(f"{path}: {verdict}")
        return Status.DIFFERENT if differences or stale else Status.DONE

    with options.workers(jobs, scheduler) as (_, spread, track):
        status = gravest([found, for_each(files, work, track)])
    warn(survey.orphans(files))
    return status


def _check_appendix(path: Path, survey: "Survey", spread: "Spread") -> Status:
    from vebatch.batch import _appendix
    from vebatch.batch.names import on_disk, portable
    from vebatch.batch.stored import open_stored
    from vebatch.engine._appendix import load_appendix
    from vebatch.engine.check import simulate
    from vebatch.engine.computation import _for_its_numbers

    appendix, name = load_appendix(path), portable(path.stem)
    listing, stored_path = appendix.listing, survey.folder / on_disk(f"{name}.json")
    if (stored := open_stored(stored_path)) is None:
        raise InputError.at(
            Place(str(path)),
            f"there is nothing to compare with: no {stored_path}. "
            "Build the appendix with `vebatch run`, or point --out at the reports.",
        )
    then = _appendix.stored_studies(stored, stored_path)
    results = [
        simulate(_for_its_numbers(_as_stored(study, then.get(member.name))), spread)
        for member, study in zip(listing.members, appendix.studies, strict=True)
    ]
    differences = [
        Problem(one.place, f"against {stored_path}, {one.message}")
        for one in _appendix.differences(listing, results, stored.get("title"), then)
    ]
    stale = survey.stale_beside(name, stored)
    complain([*differences, *stale])
    if differences:
        show(f"{path}: STALE: {stored_path} and its documents are out of date. Build them again with `vebatch run`.")
    else:
        files = ", ".join(problem.place.file for problem in stale)
        show(f"{path}: agrees with {stored_path}" + f"; STALE: {files}" * bool(stale))
    return Status.DIFFERENT if differences or stale else Status.DONE


def _as_stored(study: "Study", stored: Mapping[str, Any] | None) -> "Study":
    """The report may have been written with --simulate, and by release 0.1.0 for any number of rows."""
    if not (stored and stored.get("simulation")):
        return study
    return study.simulated(limited=len(study) > len(stored["rows"]))


@click.command()
@click.option(
    "--out",
    type=options.PATH,
    default="qualification.html",
    show_default=True,
    metavar="FILE",
    help="The evidence; its ending gives the format.",
)
def qualify(out: Path) -> Status:
    """Run the validation studies that ship with vebatch, and write the evidence.

    This is evidence for your own qualification of the installation, not a certification.
    """
    from vebatch import resources
    from vebatch.batch.comparison import against_expected
    from vebatch.batch.evidence import Evidence, evidence
    from vebatch.engine.check import simulate
    from vebatch.engine.computation import _for_its_numbers
    from vebatch.engine.loading import load
    from vebatch.report.templating import Style

    options.document_format(out)
    files, found = studies_in([resources.STUDIES / "validation"])
    if found != Status.DONE:
        return found
    studies, statuses = [], []
    with options.workers() as (_, _, track):
        for path in track(files, len(files), "Studies"):
            try:
                with step(path.name):
                    result = simulate(_for_its_numbers(load(path)))
                study = result.study
                studies.append(
                    Evidence(
                        study.name, study.title, study.expect_source, study.input_hash, list(against_expected(result))
                    )
                )
            except CONTAINED as error:
                failure = Failure.of(error, path)
                statuses.append(fail(failure))
                studies.append(Evidence(path.stem, problems=[problem.message for problem in failure.problems]))
            if not studies[-1].passed:
                statuses.append(Status.DIFFERENT)
                complain([Problem(Place(str(path)), f"does not give its expected results. See {out}.")])
    with progress():
        options.write_document(evidence(studies), out, Style(), files)
    passed = sum(study.passed for study in studies)
    show(
        f"{out}: {passed} of {len(studies)} validation studies pass, over "
        f"{sum(len(study.comparisons) for study in studies):,} figures"
    )
    return gravest(statuses)


COMMANDS = (check, qualify)
