"""An answer to show while the whole of a study is still being computed."""

from contextlib import suppress
from dataclasses import replace

from vebatch.batch.status import CONTAINED
from vebatch.engine import computation
from vebatch.engine.model import Study
from vebatch.report import compose


def by_formula(study: Study) -> str:
    """The headline as the formula has it, where the study asks for an exact calculation in its place."""
    choices = study.plugin.schema.fields.get("calculation", {}).get("enum", ())
    if "formula" not in choices or all(batch.get("calculation") != "exact" for batch in study.batches):
        return ""
    with suppress(*CONTAINED):  # The real computation says what is wrong.
        quick = replace(study, batches=[batch.choosing(calculation="formula") for batch in study.batches])
        result = next(computation._in_stages(quick))
        return compose.headline(result) if result.solved.all() else ""
    return ""
