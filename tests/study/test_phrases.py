"""Values as protocols write them: each is read as what it means, or refused with advice that fits its field."""

import pytest

import vebatch
from tests.study.samples import load_text
from tests.support import study as study_of
from vebatch.study import _elsewhere

DAY = 1 / 365.25
TEST = {"power": "0.9", "alpha": "0.025"}
# A procedure, what it solves for, and a design that lacks nothing.
STUDIES = {
    "risk": ("risk_ratio", "sample_size", TEST | {"p_control": "0.01", "ve": "0.6"}),
    "sized": ("risk_ratio", "power", {"alpha": "0.025", "p_control": "0.01", "ve": "0.6", "n_total": "900"}),
    "equal": ("risk_ratio", "power", {"alpha": "0.025", "p_control": "0.01", "ve": "0.6"}),
    "rate": ("rate_ratio", "sample_size", TEST | {"ve": "0.5", "rate_control": "1 a year", "exposure": "1 year"}),
    "split": (
        "case_split_analysis",
        None,
        {"cases_vaccine": "8", "cases_control": "90", "confidence": "0.95", "time_control": "2000 person-years"},
    ),
    "response": ("response_difference", "sample_size", TEST | {"p_control": "0.8", "p_vaccine": "0.85"}),
    "titre": ("titre_ratio", "sample_size", TEST | {"gmt_ratio": "1", "ratio_margin": "0.67", "sd_log10": "0.4"}),
    "lots": ("lot_consistency", "sample_size", TEST | {"fold_margin": "2", "sd_log10": "0.4"}),
    "safety": ("adverse_events", "sample_size", {"p_event": "0.01", "chance": "0.95"}),
    "window": (
        "self_controlled",
        "sample_size",
        TEST | {"relative_incidence": "2", "risk_window": "14 days", "observation": "1 year"},
    ),
}

# The study, the key, what is typed, and its value or values.
READ = [
    ("rate", "exposure", "1 year 6 months", 1.5),
    ("rate", "exposure", "2 years and 3 months", 2.25),
    ("rate", "exposure", "2 weeks 3 days", 17 * DAY),
    ("rate", "exposure", "1y 6mo", 1.5),
    ("rate", "exposure", "1½ years", 1.5),
    ("rate", "exposure", "2 ¼ years", 2.25),
    ("rate", "exposure", "½ year", 0.5),
    ("rate", "exposure", "half a year", 0.5),
    ("rate", "exposure", "12-month", 1),
    ("rate", "exposure", "Six months", 0.5),
    ("rate", "exposure", "18 mths", 1.5),
    ("rate", "exposure", "24 months of follow-up", 2),
    ("rate", "exposure", "1·5 years", 1.5),
    ("rate", "exposure", "26 weeks", 182 * DAY),
    ("rate", "exposure", "[1 year, 6 months]", [1, 0.5]),
    ("rate", "exposure", "6 months, 1 year", [0.5, 1]),
    ("rate", "exposure", "[1 year 6 months, 2 years]", [1.5, 2]),
    ("window", "risk_window", "48 hours", 2 * DAY),
    ("window", "risk_window", "72 h", 3 * DAY),
    ("window", "risk_window", "28-day", 28 * DAY),
    ("window", "relative_incidence", "threefold", 3),
    ("risk", "p_control", "15 per 1000", 0.015),
    ("risk", "p_control", "2.18 per 1,000", 0.00218),
    ("risk", "p_control", "1,500 per 100,000", 0.015),
    ("risk", "p_control", "4 cases per 100 children", 0.04),
    ("risk", "p_control", "25 per 100 000", 0.00025),
    ("risk", "p_control", "5‰", 0.005),
    ("risk", "p_control", "3 out of 200", 0.015),
    ("risk", "p_control", "5 per 1000, 8 per 1000", [0.005, 0.008]),
    ("risk", "p_control", "2.5 × 10⁻³", 0.0025),
    ("risk", "p_control", "4x10^-3", 0.004),
    ("risk", "p_control", "1.2 %", 0.012),
    ("risk", "p_control", "3/1,000", 0.003),
    ("safety", "p_event", "5 per million", 5e-6),
    ("safety", "p_event", "one in a thousand", 0.001),
    ("safety", "p_event", "1 in 2 million", 5e-7),
    ("safety", "p_event", "1 in 10,000 vaccinees", 1e-4),
    ("safety", "p_event", "1 in 10,000", 1e-4),
    ("rate", "rate_control", "1,500 per 100,000 person-years", 0.015),
    ("rate", "rate_control", "1 500 per 100 000 person-years", 0.015),
    ("rate", "rate_control", "30 per million per year", 3e-5),
    ("rate", "rate_control", "12 per 10⁵ person-years", 12e-5),
    ("rate", "rate_control", "5‰ a year", 0.005),
    ("rate", "rate_control", "2 percent per year", 0.02),
    ("rate", "rate_control", "0.5% monthly", 0.06),
    ("rate", "rate_control", "3·2 per 100 PYO", 0.032),
    ("rate", "rate_control", "4 per 100 person-years", 0.04),
    ("sized", "n_total", "10,000", 10000),
    ("sized", "n_total", "30 000", 30000),
    ("sized", "n_total", "1,000,000", 10**6),
    ("sized", "n_total", "5,000, 10,000", [5000, 10000]),
    ("sized", "n_total", "20,000 participants", 20000),
    ("sized", "n_total", "1.2 million", 1200000),
    ("sized", "n_total", "40k", 40000),
    ("equal", "n_per_group", "300 subjects per arm", 300),
    ("risk", "ve", "0·45", 0.45),
    ("risk", "ve", "66⅔%", 2 / 3),
    ("risk", "ve", "70 per cent", 0.7),
    ("risk", "ve_margin", "-200 percent", -2),
    ("risk", "ve_margin", "-1", -1),
    ("risk", "power", "90 percent", 0.9),
    ("risk", "alpha", "5%/3", 0.05 / 3),
    ("risk", "alpha", "0.05/2", 0.025),
    ("risk", "dropout", "1 in 10", 0.1),
    ("response", "difference_margin", "-10 percentage points", -0.1),
    ("response", "difference_margin", "−10 pp", -0.1),
    ("response", "difference_margin", "-5%-points", -0.05),
    ("lots", "fold_margin", "1.5-fold", 1.5),
    ("lots", "fold_margin", "two-fold", 2),
    ("lots", "fold_margin", "1.5×", 1.5),
    ("titre", "ratio_margin", "1/1.5", 2 / 3),
    ("risk", "allocation", "3 : 2", "3:2"),
    ("risk", "allocation", "3: 2  # as in the protocol", "3:2"),
    ("risk", "allocation", "2 to 1", "2:1"),
    ("risk", "allocation", "[1 : 2, 3 to 1]", ["1:2", "3:1"]),
    ("risk", "allocation", "1 : 2, 3 : 1", ["1:2", "3:1"]),
    ("split", "time_vaccine", "3000 person-years", 3000),
    ("split", "time_vaccine", "2214.5 PY", 2214.5),
]
# The same, and words of the warning.
DOUBTED = [
    ("rate", "exposure", "1 year, 6 months", [1, 0.5], "write 18 months"),
    ("rate", "exposure", "2 weeks, 3 days", [14 * DAY, 3 * DAY], "write 17 days"),
    ("titre", "gmt_ratio", "1 ½", [1, 0.5], "write 1.5"),
    ("risk", "ve_margin", "-2", -2, "If you meant -2%"),
    ("risk", "ve_margin", "-10", -10, "If you meant -10%"),
    ("risk", "ve_margin", "-10 pp", -0.1, "not as a difference"),
]
# The study, the key, what is typed, and words of the one message.
ADVISED = [
    ("safety", "p_event", "1:1000", "write 1 in 1000"),
    ("safety", "p_event", "5 per million doses", "all of a subject's doses"),
    ("safety", "p_event", "<1/10,000", "the sign <"),
    ("titre", "ratio_margin", ">0.67", "the sign >"),
    ("titre", "ratio_margin", ">= 0.5", "the sign >="),
    ("titre", "ratio_margin", ">1", "the sign >"),
    ("titre", "ratio_margin", "1.5-fold", "1/1.5 if it is lower"),
    ("titre", "ratio_margin", "67%", "If you mean 0.67"),
    ("risk", "power", "≥90%", "the sign ≥. Write the value alone: 90%"),
    ("risk", "power", "at least 80%", "alone: 80%"),
    ("risk", "power", "high", "between 0 and 1"),
    ("risk", "power", "80, 90 percent", "Put % after each"),
    ("risk", "power", "150 percent", "Give a value in that range"),
    ("risk", "dropout", "~10%", "the sign ~"),
    ("risk", "dropout", "10% per year", "over the whole follow-up"),
    ("rate", "dropout", "10% per year", "Give it as loss_rate"),
    ("risk", "p_control", "15 per 1000 person-years", "1 − exp(−rate × time)"),
    ("risk", "p_control", "2 percentage points", "a difference"),
    ("risk", "p_control", "1,500 per 100 000", "one number or two"),
    ("risk", "p_control", "1.500 per 100000", "may group thousands"),
    ("risk", "p_control", "0.5, 1 per 1000", "as in 0.5 per 1000"),
    ("risk", "ve_margin", "5 per 1000", "this is an efficacy"),
    ("risk", "ve", "60-70%", "[60%, 70%]"),
    ("risk", "ve", "70% (95% CI 50-85)", "write 70%"),
    ("risk", "ve", "2-fold", "a factor"),
    ("response", "difference_margin", "±10%", "the sign ±"),
    ("risk", "alpha", "0.05 (two-sided)", "`sides: 2`"),
    ("risk", "alpha", "2-sided 5%", "`sides: 2`"),
    ("risk", "alpha", "0.025, one-tailed", "`sides: 1`"),
    ("window", "risk_window", "1-21 days", "Write 21 days"),
    ("window", "risk_window", "days 0–42", "Write 43 days"),
    ("window", "risk_window", "8 to 28 days", "Write 21 days"),
    ("rate", "exposure", "6-12 months", "[6 months, 12 months]"),
    ("rate", "exposure", "Day 180", "a length"),
    ("rate", "exposure", "1 year 18 months", "one time or two"),
    ("rate", "exposure", "1,095 days", "Write 1095 or 1.095."),
    ("rate", "exposure", "2 seasons", "6 months or 14 days"),
    ("rate", "rate_control", "15 per 1000", "15 per 1000 person-years"),
    ("sized", "n_total", "12,500", "12500 or [12, 500]"),
    ("sized", "n_total", "10.000", "like 10000"),
    ("sized", "n_total", "300 per group", "n_per_group"),
    ("sized", "n_total", "150 cases", "a whole number alone"),
    ("split", "time_vaccine", "36000 person-months", "the same unit"),
    ("split", "time_vaccine", "12 months", "person-time"),
    ("split", "time_vaccine", "3000", "the same unit"),
    ("split", "time_vaccine", "3,000 person-years", "one number or two"),
    ("risk", "allocation", "2:1 (placebo:vaccine)", "{vaccine: 2, control: 1}"),
    ("risk", "allocation", "1 : 1 : 1", "3 groups"),
    ("risk", "allocation", "1:1 to 3:1", "not a ratio of two numbers"),
]


def typed(folder, name, key, text):
    procedure, goal, design = STUDIES[name]
    lots = "lots: {gmt_ratios: [1, 1, 1]}" if name == "lots" else ""
    lines = [f"procedure: {procedure}", f"solve_for: {goal}" if goal else "", lots, "design:"]
    return load_text(folder, "\n".join([*lines, *(f"  {k}: {v}" for k, v in (design | {key: text}).items()), ""]))


def report_words(folder, study):
    vebatch.solve(study).write(folder / "report.html")
    return " ".join((folder / "report.html").read_text(encoding="utf-8").split())


def assert_holds(study, key, expected):
    column = study.plugin.schema.column_of(key)
    rows = sorted((at, row[column]) for d in study.batches for at, row in zip(d.positions, d.rows(), strict=True))
    expected = expected if isinstance(expected, list) else [expected]
    if key == "allocation":
        assert [str(value) for _, value in rows] == expected
    else:
        assert [value for _, value in rows] == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(("name", "key", "text", "value"), READ)
def test_a_phrase_with_one_meaning_is_read(tmp_path, name, key, text, value):
    study = typed(tmp_path, name, key, text)
    assert_holds(study, key, value)
    assert not study.doubts


@pytest.mark.parametrize(("name", "key", "text", "value", "words"), DOUBTED)
def test_a_likely_slip_is_read_with_a_warning(tmp_path, name, key, text, value, words):
    study = typed(tmp_path, name, key, text)
    assert_holds(study, key, value)
    assert [words in doubt.message for doubt in study.doubts] == [True]


@pytest.mark.parametrize(("name", "key", "text", "words"), ADVISED)
def test_any_other_gets_advice_that_fits(tmp_path, name, key, text, words):
    with pytest.raises(vebatch.InputError) as refused:
        typed(tmp_path, name, key, text)
    (problem,) = refused.value.problems
    assert key in problem.message
    assert words in problem.message


@pytest.mark.parametrize(
    ("name", "key", "phrase", "plain"),
    [
        ("risk", "p_control", "2.18 per 1,000", "0.00218"),
        ("rate", "exposure", "1 year 6 months", "1.5 years"),
        ("window", "risk_window", "48 hours", "2 days"),
        ("risk", "alpha", "5%/3", "0.05/3"),
    ],
)
def test_a_phrase_has_the_hash_of_its_plain_form(tmp_path, name, key, phrase, plain):
    assert typed(tmp_path, name, key, phrase).input_hash == typed(tmp_path, name, key, plain).input_hash


def test_where_no_list_can_stand_a_comma_does_not_part_one(tmp_path):
    study = load_text(
        tmp_path,
        "procedure: case_timeline\nsolve_for: duration\nsimulation:\n  trials: 12,500\n"
        "design: {cases: 50, n_total: 10,000, allocation: 3 : 2, ve: 0.6, rate_control: 2% a year}\n"
        "timeline:\n  enrolment:\n    - for: 1 year, 6 months\n      pace: 1\n",
    )
    assert (study.simulation["trials"], study.sections["timeline"]["enrolment"][0]["for"]) == (12500, 1.5)
    assert_holds(study, "n_total", 10000)


def test_prose_that_looks_like_an_allocation_is_kept(tmp_path):
    study = typed(tmp_path, "risk", "ve", "0.6\ntitle: >\n  Flu,\n  allocation: 3 : 2")
    assert study.title == "Flu, allocation: 3 : 2"


@pytest.mark.parametrize(
    ("registered", "words"), [({"trial"}, "`procedure: trial`.*`arms:`"), (set(), "vaccine_groups")]
)
def test_more_than_two_groups_point_to_what_takes_them(tmp_path, monkeypatch, registered, words):
    monkeypatch.setattr(_elsewhere, "_registered", lambda: registered)
    with pytest.raises(vebatch.InputError, match=f"4 groups.*{words}"):
        typed(tmp_path, "risk", "allocation", "3:3:5:4")


@pytest.mark.parametrize(
    ("lines", "takers"),
    [
        ("harm: {from: 2}", ["exact_cases", "hazard_ratio"]),
        ("  harm: {from: 2}", ["exact_cases"]),
        ("timeline: {}", ["case_timeline"]),
        ("  icc: 0.02", ["cluster_risks", "stepped_wedge"]),
        ("  loss_rate: 0.1", ["rate_ratio", "hazard_ratio"]),
        ("scenarios: [{dispersion: 1}]", ["rate_ratio"]),
    ],
)
def test_a_key_of_other_procedures_names_them(tmp_path, lines, takers):
    with pytest.raises(vebatch.InputError) as refused:
        typed(tmp_path, "risk", "ve", f"0.6\n{lines}")
    (problem,) = refused.value.problems
    assert all(name in problem.message for name in takers)
    assert "risk_ratio" not in problem.message
    assert "remove" not in problem.message.lower()


@pytest.mark.parametrize(
    ("name", "key", "text", "echo"),
    [
        ("risk", "p_control", "15 per 1000", "15 per 1,000"),
        ("risk", "alpha", "5%/3", "5%/3"),
        ("rate", "exposure", "1 year 6 months", "18 months"),
        ("window", "risk_window", "48 hours", "48 hours"),
        ("split", "time_vaccine", "3000 PY", "3,000 person-years and 2,000 person-years"),
    ],
)
def test_the_report_echoes_a_phrase(tmp_path, name, key, text, echo):
    assert echo in report_words(tmp_path, typed(tmp_path, name, key, text))


def test_many_stages_of_enrolment_are_listed_once(tmp_path):
    stages = [{"for": "1 week" if week < 50 else "2 weeks", "pace": 100 + week} for week in range(52)]
    design = {"cases": 40, "n_total": 3000, "ve": 0.6, "rate_control": "5% a year"}
    words = report_words(
        tmp_path, vebatch.load(study_of("case_timeline", "duration", {"timeline": {"enrolment": stages}}, **design))
    )
    assert words.count("148, 149; then for 2 weeks each: 150, 151.") == 1
    assert "over 12.42 months, in 52 stages with relative paces between 100 and 151." in words
