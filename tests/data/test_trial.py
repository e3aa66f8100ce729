import numpy as np
import pytest

from tests.data.trials import GROUP, loaded, refusal

TRIAL = """\
id,arm,age,site,years,ill,score
1,V,61,≥50,1,no,0
2,V,30,18-49,2,yes,4
3,C,17,<18,1,yes,7
4,C,44,18–49,3,no,0
"""
KEYS = {"subject": "id", "follow_up": "years", "case": "ill", "by": "site", "covariates": ["age"]}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("yes,4", "yes,-4", ":3: in row 3, score is -4, but a score cannot be negative"),
        ("4,C", "4,X", ":5: in row 5, arm is X, which is neither V nor C"),
        ("4,C", "4,", "row 5, arm is empty"),
        (",V,", ",W,", "data.group.vaccine is V, but no subject has that. arm holds: C, W"),
        ("3,no", "0,no", ":5: in row 5, years is 0, but follow-up must be above zero"),
        ("3,no", ",no", "row 5, years is empty"),
        ("4,C", "2,C", "row 5, id is 2, as in row 3"),
        ("4,C", ",C", "row 5, id is empty"),
        ("yes,4", "no,4", "row 3, score is 4, but the subject is marked as no case"),
        ("yes,4", "maybe,4", "row 3, ill is maybe"),
        ("<18", "overall", "row 4, site is overall, a name that the results keep"),
        ("61", "6l", "row 2, age is 6l, which is not a number"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(tmp_path, old, new, said):
    assert said in refusal(tmp_path, TRIAL.replace(old, new), **KEYS)


def test_all_faults_come_in_one_pass_and_repeats_are_counted(tmp_path):
    said = refusal(tmp_path, "arm,score\nX,1\nC,1\n" + "V,-1\n" * 1000)
    assert len(said.splitlines()) == 6
    assert "Later rows with this fault: 995." in said


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"group": GROUP | {"control": "v"}}, "the same label"),
        ({"follow_up": "Score"}, "both name Score"),
        ({"covariates": ["arm"]}, "both name arm"),
        ({"interaction": ["age"]}, "not among data.covariates"),
        ({"covariates": ["age"], "numeric": ["age"], "categorical": ["age"]}, "also given as categorical"),
        ({"covariates": ["site"], "reference": {"site": "old"}}, "Use one of: <18, 18-49, ≥50"),
        ({"diary": {"file": "d.csv", "day": "day", "window": {"from": 0, "to": 9}}}, "needs data.subject"),
        ({"subject": "id", "diary": {"file": "d.csv", "day": "day", "window": {"from": 9, "to": 9}}}, "must end after"),
        ({"sheet": "one"}, "not a workbook"),
        ({"file": "absent.csv"}, "there is no file absent.csv"),
        ({"file": "vebatch:../tests/reference/boi_regression.csv"}, "not among the data that ship"),
    ],
)
def test_keys_that_disagree_are_refused(tmp_path, keys, said):
    assert said in refusal(tmp_path, TRIAL, **keys)


def test_strata_stand_in_natural_order_with_the_missing_last(tmp_path):
    assert loaded(tmp_path, TRIAL + "5,C,50,NA,1,no,0\n", **KEYS).strata == ["<18", "18-49", "≥50", "(missing)"]


def test_too_many_strata_are_refused(tmp_path):
    content = "arm,site,score\n" + "".join(f"V,{site},1\nC,{site},1\n" for site in range(101))
    assert "101 categories" in refusal(tmp_path, content, by="site")


def test_the_case_column_settles_empty_and_zero_scores(tmp_path):
    content = "arm,ill,score\nV,no,\nV,yes,\nV,yes,0\nC,,3\nC,,\n"
    (score,) = loaded(tmp_path, content, case="ill").scores
    np.testing.assert_equal(score.values, [0, np.nan, 0, 3, np.nan])
    assert (score.case.tolist(), score.filled) == ([False, True, True, True, False], 1)


def test_whole_numbers_are_numeric_until_the_study_says_otherwise(tmp_path):
    assert not loaded(tmp_path, TRIAL, covariates=["years"]).covariates[0].levels
    for keys in ({"categorical": ["years"]}, {"by": "years"}, {"reference": {"years": 2}}):
        (covariate,) = loaded(tmp_path, TRIAL, covariates=["years"], **keys).covariates
        assert (covariate.levels, covariate.reference) == (["1", "2", "3"], int("reference" in keys))
