"""An answer to show while the whole of a study is still being computed."""

from contextlib import suppress
from dataclasses import replace

from vebatch.batch.status import CONTAINED
from vebatch.designs import IntervalDesign
from vebatch.engine import computation
from vebatch.engine.loading import load_unsaved
from vebatch.engine.model import Study
from vebatch.report import compose
from vebatch.web.editing import edited


def by_formula(study: Study) -> str:
    """The headline as the formula has it, where the study asks for an enumeration or for many sizes. Else nothing."""
    with suppress(*CONTAINED):  # The real computation says what is wrong.
        if found := _without_enumeration(study):
            result = next(computation._in_stages(found[0]))
            return f"{compose.headline(result)}, {found[1]}" if result.solved.all() else ""
    return ""


def _without_enumeration(study: Study) -> tuple[Study, str] | None:
    choices = study.plugin.schema.fields.get("calculation", {}).get("enum", ())
    if "formula" in choices and any(batch.get("calculation") == "exact" for batch in study.batches):
        batches = [batch.choosing(calculation="formula") for batch in study.batches]
        return replace(study, batches=batches), "by the formula and not yet exactly"
    if "objectives" in study.plugin.schema.sections and study.solve_for == "sample_size" and len(study) > 1:
        batches = [batch.choosing(_only_its_own_size=True) for batch in study.batches]
        return replace(study, batches=batches), "before its exact checks"
    if isinstance(study.plugin, IntervalDesign) and study.solve_for == "sample_size":
        text = edited(edited(study.text, ["design", "chance"], ""), ["design", "crossing"], "")
        quick = load_unsaved(text.encode(), study.input_paths[0])
        if _asks_a_chance(study) and not _asks_a_chance(quick):
            return quick, "by the formula at the expected counts, and not yet for the chance asked"
    return None


def _asks_a_chance(study: Study) -> bool:
    return any("chance" in scenario.given for scenario in study.scenarios)
