"""Writes outputs so that nothing is lost, and nothing old passes for new."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from vebatch.batch import unrecorded
from vebatch.batch._forms import Forms
from vebatch.batch.comparison import same_result
from vebatch.batch.freshness import Survey
from vebatch.batch.ledger import SOURCES, Ledger, Record, digest
from vebatch.batch.names import folded, identity, on_disk, portable
from vebatch.batch.staging import Content, replacing, staged, writing
from vebatch.batch.stored import open_stored
from vebatch.problems import InputError, Place, Problem

__all__ = ["SOURCES", "OutputFolder", "ReportFolder", "folded", "on_disk", "portable"]

LOCK = ".vebatch-lock"


class OutputFolder:
    """Refuses to overwrite an input. A link in the folder is replaced, never written through."""

    def __init__(self, folder: Path, inputs: Iterable[Path]) -> None:
        self.folder = folder
        self.inputs = set(map(identity, inputs)) - {None}

    def write(self, files: Mapping[str, Content]) -> None:
        """All of the files, or none."""
        self._refuse_clashes(files)
        with staged(self.folder, files) as parts, replacing(parts):
            pass

    def _refuse_clashes(self, names: Iterable[str]) -> None:
        for name in names:
            target = self.folder / name
            if identity(target) in self.inputs:
                raise InputError.at(
                    Place(str(target)), "is an input, and an output would overwrite it. Choose another --out."
                )
            if os.path.isdir(target):
                raise InputError.at(Place(str(target)), "is a folder, so the output cannot be written. Move it.")
        if os.path.lexists(self.folder) and not os.path.isdir(self.folder):
            raise InputError.at(Place(str(self.folder)), "is not a folder. Choose another --out.")


class ReportFolder(OutputFolder):
    """Also records each output, and refuses to overwrite another study's, from this batch or an earlier one."""

    def __init__(self, folder: Path, inputs: Iterable[Path]) -> None:
        super().__init__(folder, inputs)
        self.real = os.path.realpath(folder)
        self._look()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keeps other batches out. The system lets go when the process ends, however it ends."""
        from filelock import FileLock, Timeout

        self._refuse_clashes([LOCK])
        with ExitStack() as stack:
            with writing(self.folder):
                self.folder.mkdir(parents=True, exist_ok=True)
                try:
                    stack.enter_context(FileLock(self.folder / LOCK, timeout=0, thread_local=False))
                except Timeout:
                    raise InputError.at(
                        Place(str(self.folder)),
                        "another batch is writing to this folder. Wait for it to end, or choose another --out.",
                    ) from None
            self._look()
            try:
                yield
            finally:
                # Left behind, it would be committed, and would shut out the folder's other users.
                with suppress(OSError):
                    (self.folder / LOCK).unlink()

    def write_index(self, files: Mapping[str, bytes]) -> None:
        """Comes before the first study and after the last. Sorts the ledger, and makes it a plain file."""
        self.ledger.forget_missing()
        self.write({**files, SOURCES: self.ledger.text()})

    def write_study(self, study: Path, files: Mapping[str, Content], forms: Forms | None = None) -> list[Problem]:
        """Writes all of the files or none. Returns the study's other files that are now out of date."""
        for name in files:
            self._refuse_another_studys(name, study)
        self._refuse_clashes(map(on_disk, files))
        stem, source = portable(study.stem), self._from_here(study)
        with staged(self.folder, {on_disk(name): content for name, content in files.items()}) as parts:
            new = {name: parts[self.folder / on_disk(name)] for name in files}
            digests = {name: digest(part, name) for name, part in new.items()}
            result = digests.get(f"{stem}.json", "")
            left = self._left_beside(stem, new, result) if result else []
            stale = list(self.survey.stale(stem, left, result, forms.own if forms else ""))
            with replacing(parts), writing(self.folder / SOURCES):
                written = [Record(name, source, content, result) for name, content in digests.items()]
                recorded = {name: (forms or Forms()).recorded(name) for name in digests}
                self.ledger.add([*written, *(record._replace(source=source) for record in left)], recorded)
        return stale

    def _look(self) -> None:
        self.ledger = Ledger(self.folder)
        self.survey = Survey(self.folder, self.ledger, self.inputs)

    def _left_beside(self, stem: str, new: Mapping[str, Path], result: str) -> list[Record]:
        """The files that this run does not write. They stay current if only versions or added columns are new."""
        written, name = set(map(folded, new)), f"{stem}.json"
        left = [other for other in self.survey.files_of(stem) if folded(other) not in written]
        if not left:
            return []
        with suppress(InputError):  # A damaged result vouches for nothing, and is about to be replaced.
            old = open_stored(self.folder / on_disk(name))
            records = list(self.survey.verdicts(stem, left, old).values())
            before = self.survey.digest_of(name)
            if before != result and same_result(old, open_stored(new[name])):
                return [record._replace(result=result) if record.result == before else record for record in records]
            return records
        return list(self.survey.verdicts(stem, left, None).values())

    def _refuse_another_studys(self, name: str, study: Path) -> None:
        path, record = self.folder / on_disk(name), self.ledger.get(name)
        source = record.source if record and os.path.lexists(path) else unrecorded.owner(path)
        # A study that has been moved or deleted gives up its name.
        if source and identity(Path(self.real, source)) not in (None, identity(study)):
            raise InputError.at(
                Place(str(path)),
                f"is the output of another study, {source} from that folder. "
                "Rename one of the two, or choose another --out.",
            )

    def _from_here(self, study: Path) -> str:
        path = os.path.join(os.path.realpath(study.parent), study.name)
        with suppress(ValueError):  # Windows has no relative path to another drive.
            path = os.path.relpath(path, self.real)
        return Path(path).as_posix()
