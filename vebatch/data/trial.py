"""A trial's subjects, read from the files that a study's `data:` section names, and checked row by row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vebatch.data import _logical, artefacts, covariates, section, selection
from vebatch.data.cases import Flag, read_flag
from vebatch.data.diary import Entries, read_diary
from vebatch.data.source import Source, open_source
from vebatch.data.spelling import folded
from vebatch.data.table import Wanted, listed, rows_named
from vebatch.problems import InputError, Place, Problem, quoted
from vebatch.stats.arrays import Bools, Floats, Ints
from vebatch.stats.burden_regression import Covariate


@dataclass(frozen=True)
class Score:
    """`values` are NaN where missing. `filled` counts the non-cases whose empty cell was taken as 0."""

    name: str
    values: Floats
    case: Bools
    filled: int = 0
    entries: Entries | None = None


@dataclass(frozen=True)
class Selection:
    """How many of a file's rows `where` kept."""

    file: str
    rows_read: int
    rows_kept: int


@dataclass(frozen=True)
class Trial:
    """Arrays have one element for each subject. `stratum` indexes `strata`, which is empty without `by`."""

    lines: Ints
    vaccinated: Bools
    follow_up: Floats
    scores: Sequence[Score]
    strata: Sequence[str]
    stratum: Ints
    covariates: Sequence[Covariate]
    doubts: Sequence[str]
    flag: Flag | None = None
    selections: Sequence[Selection] = ()


def read_trial(data: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> tuple[Trial, list[Source]]:
    """Raises `InputError` with every problem found."""
    if problems := list(section.problems(data, places)):
        raise InputError(problems)
    whole = _sources(data, places, folder)
    kept = _selected(whole, data, places)
    # Columns that only choose rows, or give clues, have no say in the decimal mark, and may hold anything.
    sources = [one.only(wanted) for one, (_, _, wanted) in zip(kept, _files(data, places), strict=True)]
    for one in sources:
        artefacts.refuse_errors(one.table, one.missing)
    _raise_problems(sources)
    source = sources[0]
    vaccinated = _vaccinated(source, data["group"], places)
    subjects = _subject_rows(kept[0], data["subject"]) if "subject" in data else {}
    if "diary" in data:
        flag, scores, inferred = _diary_scores(source, sources[1], data, subjects)
    else:
        flag, scores, inferred = _column_scores(source, data)
    follow_up = _follow_up(source, data.get("follow_up"), scores)
    strata: list[str] = []
    stratum = np.empty(0, dtype=np.int64)
    if "by" in data:
        strata, stratum = covariates.read_strata(source, data["by"], places["data.by"])
    baseline = [
        covariates.read_covariate(source, name, data, places["data.covariates"]) for name in data.get("covariates", ())
    ]
    _raise_problems(sources)
    doubts = [
        *(() if "subject" in data else selection.repeats(kept[0])),
        *selection.doubts(whole[0], data.get("where", {})),
        *(selection.doubts(whole[1], data["diary"].get("where", {})) if "diary" in data else ()),
        *(f"In {one.name}, {doubt}" for one in sources for doubt in one.table.doubts),
        *inferred,
        *_doubts(source, data, strata, baseline),
    ]
    selections = [
        Selection(before.name, len(before.table), len(after.table))
        for before, after, (described, _, _) in zip(whole, kept, _files(data, places), strict=True)
        if described.get("where") or len(after.table) < len(before.table)
    ]
    lines = source.table.lines
    return Trial(lines, vaccinated, follow_up, scores, strata, stratum, baseline, doubts, flag, selections), sources


def _raise_problems(sources: Sequence[Source]) -> None:
    if problems := [problem for source in sources for problem in source.table.problems]:
        raise InputError(problems)


def _files(data: Mapping[str, Any], places: Mapping[str, Place]) -> Iterator[tuple[Mapping[str, Any], str, Wanted]]:
    """Each file's keys, their path in the study, and the columns that are analysed."""
    yield data, "data", section.subject_columns(data, places)
    if "diary" in data:
        yield data["diary"], "data.diary", section.diary_columns(data, places)


def _sources(data: Mapping[str, Any], places: Mapping[str, Place], folder: Path) -> list[Source]:
    sources: list[Source] = []
    problems: list[Problem] = []
    for described, path, analysed in _files(data, places):
        wanted = dict.fromkeys(described["where"], places[f"{path}.where"]) if "where" in described else {}
        wanted |= analysed
        try:
            sources.append(open_source(described, places[f"{path}.file"], folder, wanted, section.missing_codes(data)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return sources


def _selected(whole: Sequence[Source], data: Mapping[str, Any], places: Mapping[str, Place]) -> list[Source]:
    """The rows that each file's `where` keeps. A subject who is left out takes the diary's entries along."""
    kept = []
    for source, (described, path, _) in zip(whole, _files(data, places), strict=True):
        if where := described.get("where"):
            artefacts.refuse_errors(source.table.only(where), source.missing)
            _raise_problems([source])
        kept.append(source.take(selection.matching(source, where, places[f"{path}.where"])) if where else source)
    if "diary" in data and data.get("where"):
        gone = set(whole[0].keys(data["subject"])) - set(kept[0].keys(data["subject"]))
        stays = kept[1].coded(data["diary"].get("subject", data["subject"]), dict.fromkeys(gone, 0)) < 0
        if not stays.any():
            message = "data.where keeps no subject who has a diary entry, so there is no score to analyse. Widen it."
            raise InputError.at(places["data.where"], message)
        kept[1] = kept[1].take(stays)
    return kept


def _vaccinated(source: Source, group: Mapping[str, str], places: Mapping[str, Place]) -> Bools:
    name, arms = group["column"], ("control", "vaccine")
    codes = source.coded(name, {folded(group[arm]): code for code, arm in enumerate(arms)})
    unseen = [arm for code, arm in enumerate(arms) if code not in codes]
    for arm in unseen:
        held = listed(source.categories(name)[0]) or "nothing"
        message = f"data.group.{arm} is {quoted(group[arm])}, but no subject has that. {quoted(name)} holds: {held}."
        source.table.problems.append(Problem(places[f"data.group.{arm}"], message))
    if not unseen:
        labels = f"neither {quoted(group['vaccine'])} nor {quoted(group['control'])}"
        source.table.refuse(
            name,
            codes < 0,
            f"which is {labels}. Only two groups are compared: mend the row, or list the two in data.where.",
        )
    return codes == 1


def _subject_rows(source: Source, name: str) -> dict[str, int]:
    table, keys = source.table, source.keys(name)
    rows: dict[str, int] = {}
    first = np.array([rows.setdefault(keys[code], row) for row, code in enumerate(table.columns[name].codes.tolist())])
    remedy = selection.way_to_one_row(source)
    unnamed = first == rows.pop("", -1)
    table.refuse(name, unnamed, "but every subject needs an identifier. Fill it in.")
    table.refuse(
        name,
        (first != np.arange(len(table))) & ~unnamed,
        lambda row: f"as in row {table.lines[first[row]]}. Give each subject one row, or {remedy}.",
    )
    return rows


def _not_negative(source: Source, name: str) -> tuple[Floats, Bools]:
    values, absent = _logical.as_numbers(source, name) or source.numbers(name)
    source.table.refuse(
        name, values < 0, "but a score cannot be negative. Mend it, or list it under data.missing if it is a code."
    )
    return values, absent


def _column_scores(source: Source, data: Mapping[str, Any]) -> tuple[Flag, list[Score], list[str]]:
    columns = {name: _not_negative(source, name) for name in data["score"]}
    flag = read_flag(source, data.get("case"), np.any([values > 0 for values, _ in columns.values()], axis=0))
    scores = []
    for name, (values, absent) in columns.items():
        reason = "but the subject is marked as no case, who must score 0. Mend either cell."
        source.table.refuse(name, flag.no & (values > 0), reason)
        filled = int((absent & flag.ruled_out).sum())
        scores.append(Score(name, np.where(flag.ruled_out, 0.0, values), flag.case(values > 0), filled))
    unscored = np.any([absent for _, absent in columns.values()], axis=0)
    return flag, scores, list(flag.doubts(source.table.lines, "a score above 0", unscored))


def _diary_scores(
    source: Source, entries: Source, data: Mapping[str, Any], subjects: Mapping[str, int]
) -> tuple[Flag, list[Score], list[str]]:
    diary = read_diary(entries, data, subjects, len(source.table))
    columns = {name: _not_negative(entries, name)[0] for name in data["score"]}
    flag = read_flag(source, data.get("case"), diary.kept_by)
    if entries.table.problems:
        return flag, [], []
    case = flag.case(flag.ill)
    scored = {name: diary.scores(values, case) for name, values in columns.items()}
    scores = [Score(name, values, case, entries=counts) for name, (values, counts) in scored.items()]
    return flag, scores, list(flag.doubts(source.table.lines, "a diary entry", np.zeros_like(case)))


def _follow_up(source: Source, name: str | None, scores: Sequence[Score]) -> Floats:
    if name is None:
        return np.ones(len(source.table))
    values, absent = source.numbers(name)
    analysed = np.any([~np.isnan(score.values) for score in scores], axis=0)
    source.table.refuse(
        name, (values <= 0) | (absent & analysed), "but follow-up must be above zero. Mend it, or remove the row."
    )
    return values


def _doubts(
    source: Source, data: Mapping[str, Any], strata: Sequence[str], baseline: Sequence[Covariate]
) -> Iterator[str]:
    for covariate in baseline:
        yield from covariates.doubts(covariate, data, source)
    categorical = [*([data["by"]] if "by" in data else []), *(one.name for one in baseline if one.levels)]
    for name in {folded(name): name for name in categorical}.values():
        yield from artefacts.dates_among_labels(source.table, name)
        # NA is also North America, and a study with codes of its own may have left it out on purpose.
        unlisted = "na" in source.missing and "na" not in map(folded, data["missing"])
        if unlisted and (rows := source.coded(name, {"na": 0}) == 0).any():
            yield (
                f"{quoted(name)} is NA in {rows_named(source.table.lines[rows])}, which was taken as missing. "
                "List NA under data.not_missing if it is a category, or else under data.missing."
            )
    labels = [*strata, *(level for covariate in baseline for level in covariate.levels)]
    if source.table.encoding == "cp1252" and (accented := [label for label in labels if not label.isascii()]):
        yield (
            f"{source.name} is not UTF-8, and was read as Windows-1252. If labels such as {quoted(accented[0])} "
            "look wrong, save it as UTF-8."
        )
