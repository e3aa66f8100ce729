"""Whether a column holds categories, quantities or yes and no, in each format that can say."""

import csv
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import vebatch
from tests.data.trials import analysis, loaded, refusal

ROWS = 360
SITES = np.arange(ROWS) % 12


def frame(**columns):
    """Every other site has more illness and fewer vaccinees, which no slope can allow for."""
    random = np.random.default_rng(1)
    arm = np.where(random.random(ROWS) < np.where(SITES % 2, 0.2, 0.6), "V", "C")
    return pd.DataFrame({"arm": arm, "score": random.poisson(np.where(SITES % 2, 6, 1)), **columns})


def saved(table, form, folder):
    if form in (5, 8):
        pyreadstat.write_xport(table, str(folder / "written"), file_format_version=form)
        return (folder / "written").read_bytes()
    if form == "xlsx":
        table.to_excel(output := io.BytesIO(), index=False)
        return output.getvalue()
    if form == "write.table":
        return table.rename(index=str).to_csv(sep=" ", quoting=csv.QUOTE_NONNUMERIC, index_label=False)
    quoting = {"write.csv": csv.QUOTE_NONNUMERIC, "all quoted": csv.QUOTE_ALL, "csv": csv.QUOTE_MINIMAL}[form]
    return table.to_csv(index=False, quoting=quoting)


@pytest.mark.parametrize("form", [5, 8, "xlsx", "write.csv", "write.table"])
def test_digits_typed_as_text_are_categories_unless_the_study_says_numeric(tmp_path, form):
    table = frame(siteid=(SITES + 101).astype(str), age=20 + np.arange(ROWS) % 47)
    content = saved(table, form, tmp_path)
    assert not loaded(tmp_path, content, covariates=["siteid", "age"]).doubts
    for keys, term in (({}, "C(siteid)"), ({"numeric": ["siteid"]}, "siteid")):
        model = smf.glm(f"score ~ arm + age + {term}", table.astype({"siteid": int}), family=sm.families.Poisson())
        result = vebatch.solve(analysis(tmp_path, content, covariates=["siteid", "age"], **keys)).rows
        assert result.ve_boi_adjusted[0] == pytest.approx(1 - np.exp(model.fit().params["arm[T.V]"]), abs=1e-6)


@pytest.mark.parametrize(
    ("form", "categorical"), [(8, True), ("write.csv", True), ("xlsx", False), ("all quoted", False)]
)
def test_ages_typed_as_text_never_become_categories_in_silence(tmp_path, form, categorical):
    content = saved(frame(age=(20 + np.arange(ROWS) % 47).astype(str)), form, tmp_path)
    trial = loaded(tmp_path, content, covariates=["age"])
    assert bool(trial.covariates[0].levels) == categorical
    assert ["under data.numeric if they are quantities" in doubt for doubt in trial.doubts] == [True] * categorical


def test_text_with_too_many_values_is_a_quantity_unless_they_are_codes(tmp_path):
    many = (500 + np.arange(ROWS) % 150).astype(str)
    content = saved(frame(weight=many, siteid=many), 8, tmp_path)
    assert not loaded(tmp_path, content, covariates=["weight"]).covariates[0].levels
    assert "150 categories" in refusal(tmp_path, content, covariates=["siteid"])


def test_quotes_that_a_decimal_comma_needs_do_not_make_text(tmp_path):
    trial = loaded(tmp_path, 'arm,score,x\nV,1,"1,5"\nC,2,"2,5"\nC,0,"3,5"\n', covariates=["x"])
    assert trial.covariates[0].values.tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, SITES * 7 + 3) for name in ("site", "SITEID", "Study Centre", "centerNo", "RACEN", "clinic_id")),
        ("age_group", SITES % 3),
        ("x", SITES + 101),
        ("x", 100 * (1 + SITES // 4) + SITES % 4 + 1),
        ("x", [f"{site:03}" for site in SITES + 5]),
        ("x", SITES % 4 + 1),
        ("x", SITES % 4),
    ],
)
def test_codes_in_a_csv_are_numeric_with_a_warning_until_the_study_says_which(tmp_path, name, values):
    table = frame(**{name: values})
    trial = loaded(tmp_path, table, covariates=[name])
    assert not trial.covariates[0].levels
    assert ["data.categorical if they are codes" in doubt for doubt in trial.doubts] == [True]
    for key in ("numeric", "categorical"):
        assert not loaded(tmp_path, table, covariates=[name], **{key: [name]}).doubts


def test_quantities_raise_no_alarm(tmp_path):
    random = np.random.default_rng(2)
    unnamed = [
        random.integers(18, 86, ROWS),
        random.integers(12, 18, ROWS),
        random.poisson(1.2, ROWS),
        random.integers(2001, 2013, ROWS),
        random.integers(2019, 2023, ROWS),
        random.integers(0, 11, ROWS),
        random.normal(170, 9, ROWS).round(),
        random.normal(3300, 400, ROWS).round(),
        10 * 2 ** random.integers(0, 8, ROWS),
        random.integers(1, 3, ROWS),
    ]
    names = "age AGEY ageYears n_doses pain_score injection_site_pain hospital_days household_size parity year"
    columns = {f"x{at}": values for at, values in enumerate(unnamed)} | dict.fromkeys(names.split(), SITES % 5 + 1)
    trial = loaded(tmp_path, frame(**columns), covariates=list(columns))
    assert (trial.doubts, [covariate.name for covariate in trial.covariates if covariate.levels]) == ([], [])


@pytest.mark.parametrize(("form", "no", "yes"), [("csv", "FALSE", "TRUE"), ("xlsx", False, True), (5, "N", "Y")])
def test_a_logical_score_is_1_or_0(tmp_path, form, no, yes):
    table = pd.DataFrame({"arm": list("VVVVVCCC"), "score": [yes, no, no, no, None, yes, yes, no]})
    content = saved(table, form, tmp_path)
    np.testing.assert_equal(loaded(tmp_path, content).scores[0].values, [1, 0, 0, 0, np.nan, 1, 1, 0])
    assert vebatch.solve(analysis(tmp_path, content)).rows.ve_boi[0] == pytest.approx(1 - (1 / 4) / (2 / 3))


def test_a_yes_among_scores_is_refused(tmp_path):
    assert "score is TRUE, which is not a number" in refusal(tmp_path, "arm,score\nV,TRUE\nC,7\n")
