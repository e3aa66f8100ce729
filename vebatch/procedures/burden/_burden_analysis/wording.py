"""What the report of an analysis turns on, and which columns its tables show."""

from vebatch.data.covariates import OVERALL
from vebatch.designs import Row

_TESTS = [f"p_value_{name}" for name in ("ve_boi", "boi", "chop_lump", "proportions", "fisher", "infected")]


def facts(study: Row) -> Row:
    data, distinct = study.sections.data, study.distinct
    # Counts, tests and coefficients do not depend on the confidence level or the scale, so they are shown once.
    once = study.rows[: len(distinct("score")) * len(distinct("stratum"))]
    overall = [row for row in study.rows if row.stratum == OVERALL]
    shown = {"row": study.count > 1, "score": len(data["score"]) > 1, "stratum": "by" in data}
    keys = [name for name, differs in shown.items() if differs]
    settings = [name for name in ("confidence", "scale") if len(distinct(name)) > 1]
    pooled = [name for name in keys if name != "stratum"] + settings

    def table(rows: list[Row], columns: list[str], *define: str) -> Row:
        return Row(columns=columns, rows=rows, define=define)

    effects, restored = ("ve_boi", "ve", "ve_on_top"), ("ve_boi_all_cases", "ve_all_cases")
    on_log_scale = [f"{name}_log_{end}" for name in effects for end in ("lower", "upper")]
    stratified = [*_with_limits("ve_boi_stratified"), "p_value_stratified", *_with_limits("ve_stratified")]
    fit = ("dispersion", "p_value_interaction")
    return Row(
        data_simulated=data["simulated"] or data["file"].startswith("vebatch:"),
        overall=overall,
        once=once,
        overall_once=[row for row in once if row.stratum == OVERALL],
        keys_shown=keys,
        settings=settings,
        subjects_missing=any(distinct(name) != [0] for name in _by_group("missing")),
        cases_missing=any(any(distinct(name)) for name in _by_group("missing_cases")),
        log_limits="ve" in distinct("scale") and (distinct("ve_boi_log_lower") or distinct("ve_log_lower")),
        exact_rows=[row.row for row in once if row.get("chop_lump_method") == "exact"],
        subjects=table(once, keys + _by_group("n", "cases", "mean_score", "mean_follow_up")),
        missing=table(once, keys + _by_group("missing", "missing_cases")),
        efficacy=table(study.rows, keys + settings + _with_limits(*effects), *effects),
        on_log_scale=table([row for row in study.rows if row.scale == "ve"], keys + settings + on_log_scale),
        restored=table(study.rows, keys + settings + _with_limits(*restored), *restored),
        stratified=table(overall, pooled + stratified, "ve_boi_stratified", "ve_stratified"),
        own_test=table(once, [*keys, "ve_boi", "p_value_estimate"]),
        tests=table(once, keys + _TESTS, *_TESTS),
        regression=table(overall, [*pooled, "n_regression", *_with_limits("ve_boi_adjusted"), *fit], *fit),
    )


def _by_group(*names: str) -> list[str]:
    return [f"{name}_{group}" for name in names for group in ("vaccine", "control")]


def _with_limits(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_lower", "_upper")]
