"""Two editions, row by row."""

import json
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vebatch import progress
from vebatch.batch._amendment import figures, inputs, settings
from vebatch.batch._amendment.edition import Edition
from vebatch.batch._amendment.figures import Figure
from vebatch.batch._amendment.inputs import Change
from vebatch.batch._amendment.pairing import Rows, paired
from vebatch.batch._amendment.settings import Key, Settings
from vebatch.batch.comparison import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from vebatch.designs import endpoints

_INTEGRATION_ERROR = 0.002
_JUDGED_SINGLY = 500  # rows


@dataclass(frozen=True, slots=True)
class Compared:
    """A row before and after. One that came or went has only one position."""

    then: int | None
    now: int | None
    inputs_differ: bool = False
    figures_differing: int = 0

    @property
    def is_pair(self) -> bool:
        return self.then is not None and self.now is not None

    @property
    def differs(self) -> bool:
        return not self.is_pair or self.inputs_differ or bool(self.figures_differing)


class Amendment:
    def __init__(self, old: Edition, new: Edition) -> None:
        self.old, self.new = old, new
        self.has_noise = False  # whether a difference that only the order of tests makes was passed over
        self.old_rows, self.new_rows = Rows(old), Rows(new)
        # A batch's rows share their sections, so each is read and compared once.
        self._sections: dict[tuple[int, int], tuple[Settings, str]] = {}
        self._section_keys: dict[tuple[int, int], list[Key]] = {}
        self._pairs = paired(self.old_rows, self.new_rows, lambda edition, at: self._sections_of(edition, at)[1])
        self.rows = list(self._compared())

    @property
    def differs(self) -> bool:
        return bool(self.of_the_whole) or any(row.differs for row in self.rows)

    @cached_property
    def of_the_whole(self) -> list[Change]:
        """The changes that belong to no row."""
        return [*self._primary(), *self._files()]

    @cached_property
    def lead(self) -> Compared | None:
        """The row to tell in full: the primary scenario's if that differs, or else the first that does."""
        differing = [row for row in self.rows if row.is_pair and row.differs]
        return next((row for row in differing if row.now == self.new.lead), differing[0] if differing else None)

    def label(self, row: Compared) -> str:
        if row.now is None:
            return self.old_rows.label(row.then or 0) or "the only row"
        axes = [] if row.then is None else self.old_rows.axes[self.old_rows.names[row.then]]
        return self.new_rows.label(row.now, axes) or "the only row"

    def settings(self, edition: Edition, position: int) -> Settings:
        design, rest = settings.of_design(edition, position), self._sections_of(edition, position)[0]
        first = {key: rest.values[key] for key in (("procedure",), ("solve_for",)) if key in rest.values}
        return Settings(first | design.values | rest.values, design.designs | rest.designs, rest.parts)

    def changes(self, then: int, now: int) -> list[Change]:
        old, new = self.settings(self.old, then), self.settings(self.new, now)
        return list(inputs.worded(inputs.changed_keys(old, new), old, new))

    def figures(self, then: int, now: int) -> list[Figure]:
        return self._differences(then, now)[1]

    def _compared(self) -> Iterator[Compared]:
        verdicts: dict[Hashable, tuple[bool, int]] = {}
        for (then, now), pattern in progress.tracked(
            zip(self._pairs, self._patterns(), strict=True), len(self._pairs), "Comparing rows"
        ):
            if then is None or now is None:
                yield Compared(then, now)
                continue
            kind = pattern, id(self._sections_of(self.old, then)), id(self._sections_of(self.new, now))
            if kind not in verdicts:
                keys, found = self._differences(then, now)
                verdicts[kind] = bool(keys), len(found)
            yield Compared(then, now, *verdicts[kind])

    def _patterns(self) -> Iterable[Hashable]:
        """In a large grid, rows that differ in the same columns are judged once."""
        if len(self._pairs) <= _JUDGED_SINGLY or len(self.old.frames) > 1 or len(self.new.frames) > 1:
            return range(len(self._pairs))
        marks = []
        taken = [np.array([pair[side] or 0 for pair in self._pairs]) for side in (0, 1)]
        old, new = (side.frames[""].take(at).columns for side, at in zip((self.old, self.new), taken, strict=True))
        for name in {**old, **new}:
            default = (self.new if name in new else self.old).column(name).get("default")
            own = [side[name] for side in (old, new) if name in side]
            marks += [values == "" if values.dtype == object else ~np.isfinite(values) for values in own]
            marks += [
                values == default for values in own if values.dtype != object and isinstance(default, int | float)
            ]
            if len(own) == 2 and object in (own[0].dtype, own[1].dtype):
                marks.append(own[0] == own[1])
            elif len(own) == 2:
                marks.append(np.isclose(own[0], own[1], rtol=RELATIVE_TOLERANCE, atol=ABSOLUTE_TOLERANCE))
        return map(bytes, np.packbits(np.column_stack(marks), axis=1))

    def _differences(self, then: int, now: int) -> tuple[list[Key], list[Figure]]:
        old, new = settings.of_design(self.old, then), settings.of_design(self.new, now)
        keys = inputs.changed_keys(old, new)
        told = {(new.values.get(key) or old.values[key]).schema.get("x-column", key[-1]) for key in keys}
        # A default that only one side has is no result.
        for key, one in (old.values | new.values).items():
            if one.origin in ("given", "default") and (key in old.values) != (key in new.values):
                told.add(one.schema.get("x-column", key[-1]))
        sections = self._sections_of(self.old, then)[0], self._sections_of(self.new, now)[0]
        if (both := (id(sections[0]), id(sections[1]))) not in self._section_keys:
            self._section_keys[both] = inputs.changed_keys(*sections)
        keys += self._section_keys[both]
        # Another way to state an input draws other random numbers, and --simulate may have been given to one side.
        restated = not keys and self.old.head.get("input_hash") != self.new.head.get("input_hash")
        told |= {name for name in self._checks if restated or self._checks[name] or name.endswith("_se")}
        found = list(figures.differing(self.old, self.new, then, now, told=told, amended=bool(keys)))
        if not keys and _tests(self.old, then) != _tests(self.new, now):
            kept = [one for one in found if not _is_noise(one)]
            self.has_noise |= len(kept) < len(found)
            return keys, kept
        return keys, found

    @cached_property
    def _checks(self) -> dict[str, bool]:
        """The columns of the simulation check, and whether only one side has each."""
        old, new = (edition.frames[""].columns.keys() for edition in (self.old, self.new))
        return {name: name in old ^ new for name in old | new if name.startswith("simulated_")}

    def _sections_of(self, edition: Edition, position: int) -> tuple[Settings, str]:
        d = source[0] if (source := edition.batch(position)) else None
        if (key := (id(edition), id(d))) not in self._sections:
            found = settings.of_sections(edition, d, in_sequence=edition.values("testing")[position] == "sequence")
            stated = {"\0".join(key): one.value for key, one in found.values.items() if one.origin == "given"}
            self._sections[key] = found, json.dumps(stated, sort_keys=True, default=str)
        return self._sections[key]

    def _primary(self) -> Iterator[Change]:
        then, now = self.old.primary, self.new.primary
        leads = self.old.lead, self.new.lead
        if self.old.study and self.new.study and (None in leads or leads not in self._pairs):
            before = inputs.NOT_GIVEN if then is None else self.old_rows.label(then)
            after = inputs.NOT_GIVEN if now is None else self.new_rows.label(now)
            if before != after:
                yield Change(("report", "primary"), "Primary scenario", before, after)

    def _files(self) -> Iterator[Change]:
        def hashes(edition: Edition, other: Edition) -> Mapping[str, Any]:
            if edition.study and not edition.is_stored:
                return edition.study.as_stored(other.head.get("files")).attachments
            return edition.head.get("files") or {}

        old = hashes(self.old, self.new)
        new = (self.new.head.get("files") or {}) if old != self.old.head.get("files") else hashes(self.new, self.old)
        for name in (name for name in {**old, **new} if old.get(name) != new.get(name)):
            before, after = (f"SHA-256 {str(side[name])[:12]}…" if name in side else "not read" for side in (old, new))
            yield Change(("files", name), f"Contents of {name}", before, after)


def _tests(edition: Edition, position: int) -> list[str]:
    return [test.name for test in endpoints.of(source[0])] if (source := edition.batch(position)) else []


def _is_noise(figure: Figure) -> bool:
    """A joint power is integrated numerically, with an error that depends on the order of its tests."""
    before, after = figure.before.get(figure.name), figure.after.get(figure.name)
    return isinstance(before, float) and isinstance(after, float) and abs(before - after) < _INTEGRATION_ERROR
