"""Baseline columns: the strata, and the covariates with their kinds and reference levels."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vebatch.data import _codes, limits, numbers
from vebatch.data.source import Source
from vebatch.data.spelling import folded
from vebatch.data.table import listed
from vebatch.problems import Place, Problem, quoted
from vebatch.stats.arrays import Ints
from vebatch.stats.burden_regression import Covariate

OVERALL = "Overall"
NO_STRATUM = "(missing)"
_ZERO_PADDED = re.compile(r"0[0-9]+")


def read_strata(source: Source, name: str, place: Place) -> tuple[list[str], Ints]:
    """Subjects without a stratum make one of their own, so that the strata add up to the overall row."""
    labels, codes = source.categories(name)
    reserved = source.coded(name, {folded(OVERALL): 0, NO_STRATUM: 0}) == 0
    source.table.refuse(
        name, reserved & (codes >= 0), "a name that the results keep for a row of their own. Rename it."
    )
    _refuse_many(source, name, labels, place)
    if (codes < 0).any():
        return [*labels, NO_STRATUM], np.where(codes < 0, len(labels), codes)
    return labels, codes


def read_covariate(source: Source, name: str, data: Mapping[str, Any], place: Place) -> Covariate:
    """Unless the study says which, a column of mostly numbers is numeric, unless the file types it as text."""
    interacts = _names(data, "interaction", name)
    numeric = _names(data, "numeric", name) or (_mostly_numbers(source, name) and not _typed_as_category(source, name))
    if numeric and not _declared_categorical(data, name):
        advice = "Mend it, list it under data.missing, or list the column under data.categorical."
        return Covariate(name, source.numbers(name, advice)[0], interacts=interacts)
    levels, codes = source.categories(name)
    _refuse_many(source, name, levels, place)
    keys, reference = [folded(level) for level in levels], 0
    for column, level in data.get("reference", {}).items():
        if folded(column) == folded(name) and folded(level) in keys:
            reference = keys.index(folded(level))
        elif folded(column) == folded(name):
            message = f"data.reference gives {quoted(level)}, which {quoted(name)} does not hold. Use one of: "
            source.table.problems.append(Problem(place, f"{message}{listed(levels)}."))
    return Covariate(name, np.where(codes < 0, np.nan, codes), levels, reference, interacts)


def doubts(covariate: Covariate, data: Mapping[str, Any], source: Source | None = None) -> Iterator[str]:
    """A slope through the codes of centres or regions means nothing, and a level for each age means little."""
    name = covariate.name
    if _names(data, "numeric", name) or _declared_categorical(data, name):
        return
    if covariate.levels:
        if source and _mostly_numbers(source, name) and not _holds_codes(source, name):
            yield (
                f"The covariate {name} holds numbers, but the file types it as text, so it was taken as categorical. "
                "List it under data.numeric if they are quantities, or else under data.categorical."
            )
        return
    values = covariate.values[~np.isnan(covariate.values)]
    if _codes.look_like_codes(name, values, zero_padded=source is not None and _zero_padded(source, name)):
        count = len(np.unique(values))
        held = f"only {count} whole numbers" if count <= _codes.FEW else f"{count:,} whole numbers that look like codes"
        yield (
            f"The covariate {name} holds {held}, and was taken as numeric. "
            "List it under data.categorical if they are codes, or else under data.numeric."
        )


def _mostly_numbers(source: Source, name: str) -> bool:
    filled = source.coded(name, dict.fromkeys(source.missing, 0)) < 0
    return bool(2 * numbers.numeric_rows(source.table, name)[filled].sum() > filled.sum())


def _typed_as_category(source: Source, name: str) -> bool:
    if name not in source.table.texts:
        return False
    labels = source.categories(name)[0]
    # A spreadsheet often stores quantities as text by accident.
    if source.table.letters and (_codes.named_as_quantity(name) or not all(map(str.isdecimal, labels))):
        return False
    # With more values than categories may have, it can only be a quantity, or else codes that must be refused.
    return len(labels) <= limits.LEVELS or _holds_codes(source, name)


def _holds_codes(source: Source, name: str) -> bool:
    """For a column of text."""
    labels, codes = source.categories(name)
    if len(labels) <= 2:
        return True
    values = np.array([float(label) if label.isdecimal() else np.nan for label in labels])[codes[codes >= 0]]
    return _codes.look_like_codes(name, values[~np.isnan(values)], _zero_padded(source, name))


def _zero_padded(source: Source, name: str) -> bool:
    return any(map(_ZERO_PADDED.fullmatch, source.keys(name)))


def _names(data: Mapping[str, Any], key: str, name: str) -> bool:
    return folded(name) in map(folded, data.get(key, ()))


def _declared_categorical(data: Mapping[str, Any], name: str) -> bool:
    stratifies = folded(data.get("by", "")) == folded(name) and not _names(data, "numeric", name)
    return stratifies or _names(data, "categorical", name) or _names(data, "reference", name)


def _refuse_many(source: Source, name: str, levels: list[str], place: Place) -> None:
    if len(levels) > limits.LEVELS:
        message = f"{quoted(name)} has {len(levels):,} categories, more than the limit of {limits.LEVELS}. Merge some."
        source.table.problems.append(Problem(place, message))
