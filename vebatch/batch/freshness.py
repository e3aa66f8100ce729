"""Finds the files in a folder of reports that do not show their study's stored result."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from vebatch.batch import _forms, unrecorded
from vebatch.batch.ledger import Ledger, Record, digest
from vebatch.batch.names import folded, identity, on_disk, portable
from vebatch.problems import Place, Problem

# What follows a study's name in the name of an output, the JSON apart.
_ENDING = re.compile(r"\.(?:html|md|docx|pdf|xlsx|csv)$")
_SIDE_ENDING = re.compile(r"\.(?:figure-\d+\.svg|\w+\.csv)$")


class Survey:
    """The folder as it was when first looked at. `inputs` are identities of files that are no outputs."""

    def __init__(self, folder: Path, ledger: Ledger, inputs: Collection[object] = ()) -> None:
        self.folder, self.ledger, self.inputs = folder, ledger, inputs

    def files_of(self, study: str) -> list[str]:
        """The files with the names of this study's outputs, but for its JSON."""

        def is_its(name: str) -> bool:
            path, record = self.folder / on_disk(name), self.ledger.get(name)
            if record and folded(portable(Path(record.source).stem)) != folded(study):
                return False
            return os.path.isfile(path) and identity(path) not in self.inputs

        return list(filter(is_its, self._by_study.get(folded(study), ())))

    def verdicts(self, study: str, names: Iterable[str], stored: Mapping[str, Any] | None) -> dict[str, Record]:
        """The record of each file that vebatch wrote, or else what can be made out of one.

        Call it before `stored`, the study's JSON, is replaced.
        """

        @cache
        def result() -> str:
            return self.digest_of(f"{study}.json")

        def holds(record: Record, name: str) -> bool:
            """The ledger may be older than the files: release 0.1.0 ran here since, or a commit left it out."""
            own = self.ledger.get(f"{study}.json")
            return stored is None or bool(own and own.content == result()) or record.content == self.digest_of(name)

        found = {}
        for name in names:
            record = self.ledger.get(name)
            if record and record.content and holds(record, name):
                found[name] = record._replace(name=name)
            elif stored is not None:
                table = name[len(study) :].removesuffix(".csv")[1:] if name.endswith(".csv") else ""
                current = unrecorded.shows(self.folder / on_disk(name), stored, table)
                if current is not None:
                    found[name] = Record(name, "", self.digest_of(name), result() if current else "")
        return found

    def stale(self, study: str, records: Collection[Record], result: str = "", form: str = "") -> Iterator[Problem]:
        """Those that do not go with the study's JSON, whose digest `result` is if known, or with its `form`."""
        result = result or (self.digest_of(f"{study}.json") if records else "")
        for record in records:
            written_as = self.ledger._form(record.name)
            if record.result != result:
                fault = f"is out of date: it was written for an earlier result than {study}.json."
            elif record.content != self.digest_of(record.name):
                fault = "was changed after vebatch wrote it."
            elif form and _forms.is_outdated(record.name, written_as, form):
                fault = f"is out of date: it was written as report.form {written_as or 'full'}, which is now {form}."
            else:
                continue
            ending = record.name[len(study) :]
            format = ending.rpartition(".")[2].replace("svg", "md")
            remedy = f"Write it again with --format {format}{_forms.flag(written_as)}, or move it out of the folder."
            if ending.count(".") > 1:
                remedy = f"Delete it, unless --format {format} writes it again."
            yield Problem(Place(str(self.folder / on_disk(record.name))), f"{fault} {remedy}")

    def stale_beside(self, study: str, stored: Mapping[str, Any], form: str = "") -> list[Problem]:
        return list(self.stale(study, self.verdicts(study, self.files_of(study), stored).values(), form=form))

    def orphans(self, studies: Iterable[Path]) -> Iterator[Problem]:
        """Outputs of a study that is gone, which nothing will refresh or check. `studies` have taken theirs over."""
        taken = {folded(portable(path.stem)) for path in studies}
        for record in sorted(self.ledger.records.values()):
            study, real = record.name.removesuffix(".json"), os.path.realpath(self.folder)
            if study == record.name or folded(study) in taken or identity(Path(real, record.source)):
                continue
            own = [record.name] * os.path.isfile(self.folder / on_disk(record.name))
            if names := [*filter(self.ledger.get, self.files_of(study)), *own]:
                yield Problem(
                    Place(str(self.folder)),
                    f"the study {record.source}, from that folder, is gone, so nothing keeps {', '.join(names)} "
                    "up to date. Delete them, or run the study from where it now is.",
                )

    def digest_of(self, name: str) -> str:
        return digest(self.folder / on_disk(name), name)

    @cached_property
    def _by_study(self) -> Mapping[str, list[str]]:
        try:
            names = sorted(map(portable, os.listdir(self.folder)))
        except OSError:
            return {}
        present = set(map(folded, names))
        found = defaultdict(list)
        for name in names:
            ending, side = _ENDING.search(name), _SIDE_ENDING.search(name)
            # a.looks.csv is a table of the study a, unless there is a study a.looks.
            if ending and (not side or folded(f"{name[: ending.start()]}.json") in present):
                found[folded(name[: ending.start()])].append(name)
            elif side:
                found[folded(name[: side.start()])].append(name)
        return found
