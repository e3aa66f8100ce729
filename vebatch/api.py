"""The Python interface."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from vebatch.engine import check
from vebatch.engine.computation import compute
from vebatch.engine.loading import load
from vebatch.engine.model import Study
from vebatch.engine.result import Result


@dataclass(frozen=True, repr=False)
class ReportedResult(Result):
    """A result with its report, which is composed only when it is asked for."""

    @cached_property
    def statements(self) -> list[str]:
        """The summary statement of each row that the report states, with its allowance for dropout, as plain text."""
        from vebatch.report import compose
        from vebatch.report.templating import Style

        return compose.statements(self, Style())

    def write(self, path: str | os.PathLike[str], form: str | None = None) -> Path:
        """Writes the report or the results, in the format that the ending names and with the bytes of `vebatch run`.

        `form` is "full" or "section", in place of the study's `report.form`.
        Markdown's plots, and further tables in CSV, go beside the file. Raises `InputError` if it cannot be written.
        """
        from vebatch.batch.runner import write_one

        write_one(self, Path(path), form)
        return Path(path)

    def _repr_html_(self) -> str:
        """For notebooks. The frame keeps the report's styles from the notebook's page."""
        from vebatch.batch.runner import Options, render

        (page,) = (content for name, content in render(self, Options()).items() if name.endswith(".html"))
        return (
            f'<iframe title="{escape(self.study.title)}" sandbox srcdoc="{escape(page.decode())}" '
            'style="width: 100%; height: 40em; border: 1px solid #ccc; background: white; resize: vertical"></iframe>'
        )


def solve(study: Study | str | os.PathLike[str] | Mapping[str, Any], *, simulate: bool = False) -> ReportedResult:
    """Computes a study, or the one in a YAML file or a mapping. `simulate` turns the simulation check on.

    Raises `InputError` for bad input. A scenario without a solution keeps its row, with the reason in `note`.
    """
    if not isinstance(study, Study):
        study = load(study)
    result = check.simulate(compute(study.simulated() if simulate else study))
    return ReportedResult(**{field.name: getattr(result, field.name) for field in fields(result)})
