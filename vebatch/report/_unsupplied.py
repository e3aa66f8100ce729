"""What ICH E9, section 3.5, and DELTA² ask of a protocol's sample size, but the study does not say."""

from collections.abc import Collection, Iterator, Sequence

from vebatch.designs import endpoints
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report.labels import Labels

_LOSSES = ("dropout", "cluster_dropout", "loss_rate")
# Each group is one quantity in several spellings, so a source for one is a source for all.
_ALIKE = (
    {"ve", "p_vaccine", "rate_vaccine", "uptake_cases", "difference", "odds_ratio"},
    {"ve_margin", "p_vaccine_margin", "rate_vaccine_margin"},
    {"sd_log10", "sd_log2", "sd_ln", "gsd", "cv"},
    {"p_control", "rate_control"},
)
_NAMED_AT_MOST = 4


def items(result: Result, labels: Labels, row: Row, differing: Sequence[str]) -> Iterator[str]:
    """For the scenario `row`. `differing` are the columns of the inputs that differ between the rows."""
    study, d = result.study, result.inputs_at(row.row - 1)
    report, schema, tests = study.report, study.plugin.schema, endpoints.of(d)
    sources = report.get("sources", {})
    if "endpoint" not in report and "endpoints" not in study.sections:
        yield "the definition of the primary endpoint"
    assumptions = [key for key, field in schema.fields.items() if field.get("x-role") == "assumption"]
    given = [key for key in study._scenario_at(row.row - 1).given if key in assumptions]
    given = [key for key in given if "enum" not in schema.fields[key] and (key not in _LOSSES or row.get(key))]
    if bare := [named(result, labels, key) for key in given if not _has_source(key, sources)]:
        yield f"the basis of {_joined(bare)}"
    if bare := _without_source(tests, sources):
        many = len(bare) > _NAMED_AT_MOST
        kind = "endpoints" if "endpoints" in study.sections else "objectives"
        yield "the basis of the assumptions for " + (f"{len(bare)} {kind}" if many else _joined(bare))
    designs = [(study.plugin, row), *((test.plugin, test.design.row(0)) for test in tests)]
    margins = {plugin.effect.margin for plugin, design in designs if _has_margin(plugin.effect.margin, design)}
    margins &= {key for plugin, _ in designs for key in plugin.schema.fields}
    if "margin_rationale" not in report and not all(_has_source(key, sources) for key in margins):
        margin = "the margin" + "s" * (len(tests) > 1) if tests else named(result, labels, min(margins))
        yield f"the basis of {margin}"
    if "cases" in row and "n_total" not in row and "p_control" in schema.fields:
        yield "the number of subjects, and the incidence on which it rests"
    elif any(key in schema.fields for key in _LOSSES) and not _allows_for_losses(result, row):
        yield "an allowance for withdrawals"
    varied = {*map(schema.column_of, assumptions), "changes"} & set(differing) - {study.solve_for}
    if not varied and "prior" not in study.sections:
        yield "the sensitivity of the result to the assumptions"
    # In a calendar, several numbers of cases are the looks of one trial.
    are_looks = "timeline" in schema.sections and "alpha" not in schema.fields and _only_cases_differ(result, differing)
    if len(result.frame) > 1 and study.primary is None and not are_looks:
        yield "the one scenario on which the study is planned"


def _only_cases_differ(result: Result, differing: Collection[str]) -> bool:
    return {key for d in result.study.batches for key in d.given if key in differing} == {"cases"}


def named(result: Result, labels: Labels, key: str) -> str:
    """A key of `report.sources`, as it stands within a sentence."""
    study = result.study
    tests = [test for batch in study.batches for test in endpoints.of(batch)]
    if key in study.plugin.schema.fields:
        title = labels.title(study.plugin.schema.column_of(key))
        return f"the {title if title[:2].isupper() else title[0].lower() + title[1:]}"
    if any(test._source_names()[0] == key for test in tests):
        return f"“{key}”"
    return next((f"the {endpoints.title_of(test, key)}" for test in tests if key in test.plugin.schema.fields), key)


def _has_source(key: str, sources: Collection[str]) -> bool:
    return any(name in sources for name in next((alike for alike in _ALIKE if key in alike), {key}))


def _has_margin(key: str, design: Row) -> bool:
    """Whether the null value is other than no effect, which needs no reason."""
    return key in design and design[key] != (1 if "ratio" in key else 0)


def _without_source(tests: Sequence[endpoints.Endpoint], sources: Collection[str]) -> list[str]:
    """The endpoints or objectives with an assumption that has no source, under its own name or theirs."""
    bare: dict[str, None] = {}
    for test in tests:
        name, fields = test._source_names()[0], test.plugin.schema.fields
        assumed = [key for key in test.typed if fields.get(key, {}).get("x-role") == "assumption"]
        if name not in sources and not all(_has_source(key, sources) for key in assumed):
            bare[f"“{name}”"] = None
    return list(bare)


def _allows_for_losses(result: Result, row: Row) -> bool:
    """A loss that is written as 0 has been thought of."""
    objectives = result.frames.get("objectives")
    return any(key in row for key in _LOSSES) or bool(objectives and objectives.columns["dropout"].any())


def _joined(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
