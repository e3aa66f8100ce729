"""Fractions, times, rates and losses as protocols write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vebatch
from tests.support import solved_row, study
from vebatch.study import hints

BASE = {"power": 0.9, "alpha": 0.025, "ve": 0.5}
RATES = BASE | {"rate_control": "1 a year", "exposure": "1 year"}


def read(column, procedure="rate_ratio", base=RATES, **design):
    return [
        value for d in vebatch.load(study(procedure, "sample_size", **base | design)).batches for value in d[column]
    ]


@pytest.mark.parametrize(
    ("key", "text", "years"),
    [
        ("exposure", "6 months", [0.5]),
        ("exposure", "14 Days", [14 / 365.25]),
        ("exposure", "2wk", [14 / 365.25]),
        ("exposure", "1,5 years", None),
        ("exposure", "3/2 years", [1.5]),
        ("exposure", "14 days, 6 months", [14 / 365.25, 0.5]),
        ("exposure", "6 to 12 by 3 months", [0.5, 0.75, 1]),
        ("exposure", "6 months to 12 months by 6 months", [0.5, 1]),
        ("exposure", "6 weeks to 12 months by 6 months", None),
        ("exposure", "1 year 6 months", [1.5]),
        ("exposure", "1 1/2 years", None),
        ("exposure", "6 m", None),
        ("exposure", "6 a year", None),
        ("exposure", "-6 months", None),
        ("rate_control", "1.3% a year", [0.013]),
        ("rate_control", "1.3 % p.a.", [0.013]),
        ("rate_control", "4 per 100 person-years", [0.04]),
        ("rate_control", "4/100 PY", [0.04]),
        ("rate_control", "4 cases per 1,000 child-months", [0.048]),
        ("rate_control", "25 per 100 000 per year", [0.00025]),
        ("rate_control", "25 per 100,000 people per year", [0.00025]),
        ("rate_control", "2 episodes per child per year", [2]),
        ("rate_control", "0.75% per 6 months", [0.015]),
        ("rate_control", "0.1/month", [1.2]),
        ("rate_control", "4 per 100", None),
        ("rate_control", "4 per 100 subjects", None),
        ("rate_control", "6 months", None),
        ("ve", "2/3", [2 / 3]),
        ("ve", "⅔", [2 / 3]),
        ("ve", "1 / 3, 1/2", [1 / 3, 0.5]),
        ("ve", "1/0", None),
        ("ve", "1/2.000", None),
        ("exposure", "1.095 days", None),
        ("ve", "50% a year", None),
        ("ve", "1/4 to 3/4 by 1/4", None),
        ("dispersion", "1 in 1,000", [0.001]),
    ],
)
def test_a_quantity_is_read_rightly_or_refused(key, text, years):
    if years is None:
        with pytest.raises(vebatch.InputError, match=f"design.{key}"):
            read(key, **{key: text})
    else:
        assert read(key, **{key: text}) == pytest.approx(years, rel=1e-15)


@given(st.integers(1, 3000), st.sampled_from([("days", 365.25), ("months", 12), ("weeks", 365.25 / 7)]))
def test_a_time_and_a_rate_in_one_unit_give_the_size_of_the_bare_numbers(length, unit):
    design = BASE | {"allocation": "2:1", "dispersion": 0.4}
    typed = solved_row(
        "rate_ratio",
        "sample_size",
        **design,
        rate_control=f"7 per 1000 person-{unit[0]}",
        exposure=f"{length} {unit[0]}",
    )
    bare = solved_row("rate_ratio", "sample_size", **design, rate_control=0.007, exposure=length)
    assert (typed.n_total, typed.exposure) == (bare.n_total, pytest.approx(length / unit[1]))


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"rate_control": "4 per 100 person-years", "exposure": 6}, "design.exposure has a number without a unit"),
        ({"rate_control": 0.1, "exposure": ["6 months"]}, "design.rate_control has a number without a unit"),
        ({"rate_control": "1 a year", "exposure": [3, "6 months"]}, "design.exposure has a number without a unit"),
        ({"rate_control": "4 per 100 person-months"}, "exposure is missing"),
    ],
)
def test_bare_numbers_and_units_do_not_mix(design, words):
    with pytest.raises(vebatch.InputError, match=words):
        read("ve", base=BASE, **design)


@pytest.mark.parametrize(
    ("procedure", "design", "words"),
    [
        ("rate_ratio", {"rate_control": 4}, "If you meant 4 per 100 person-years"),
        ("rate_ratio", {"rate_control": "4 a year"}, ""),
        ("rate_ratio", {"rate_control": 1.3}, ""),
        ("rate_ratio", {"rate_control": 1.3, "loss_rate": 20}, "If you meant 20%"),
        ("exact_cases", {"rate_control": 1.3, "follow_up": 0.01}, "If you meant 1.3 per 100 person-years"),
        ("risk_ratio", {"p_control": 0.01, "ve_margin": -9}, "read as an efficacy of -900%"),
        ("risk_ratio", {"p_control": 0.01, "ve_margin": "-900%"}, ""),
    ],
)
def test_an_implausible_bare_number_is_taken_with_a_warning(procedure, design, words):
    doubts = vebatch.load(study(procedure, "sample_size", **BASE, **design)).doubts
    assert [words in doubt.message for doubt in doubts] == [True] * bool(words)


@pytest.mark.parametrize(("dropout", "enrolled"), [("5/9", 81), ({"a": "1/3", "b": "25%"}, 72), ({"only": 0.1}, 40)])
def test_enrolment_is_exact_for_fractions_and_named_losses(dropout, enrolled):
    row = solved_row("risk_ratio", "power", alpha=0.025, p_control=0.5, ve=0.5, n_per_group=36, dropout=dropout)
    assert row.enrol_vaccine == enrolled


@pytest.mark.parametrize("dropout", [{}, {"a": 10}, {"a": [0.1, 0.2]}, {"a": ""}, {"a": {"b": 0.1}}])
def test_a_bad_named_loss_is_refused(dropout):
    with pytest.raises(vebatch.InputError, match=r"design\.dropout"):
        read("ve", dropout=dropout)


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("p_contrl", "p_control"),
        ("Control P", "p_control"),
        ("pcontrol", "p_control"),
        ("rate_control", None),
        ("n_control", None),
        ("difference_margin", None),
        ("p_margin", None),
        ("sd_log2", None),
    ],
)
def test_only_a_slip_of_the_pen_is_offered_as_a_spelling(key, meant):
    assert hints.spelling(key, ["p_control", "p_vaccine_margin", "ve_margin", "sd_log10"]) == meant


def test_another_quantity_is_met_with_what_the_nearest_key_means():
    with pytest.raises(vebatch.InputError, match="may be a different quantity") as refused:
        read("ve", "risk_ratio", BASE, rate_control=0.04)
    assert "Did you mean" not in str(refused.value)
