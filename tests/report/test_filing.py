"""What a signer reads: units as typed, true names for tests, and one design stated once."""

import io

import pytest
from pypdf import PdfReader

import vebatch
from tests.report.test_compose import blocks, cells, paragraphs
from tests.support import ROOT, study
from vebatch.report import compose, writers
from vebatch.report.document import Figure, Heading, Paragraph, Table, unstyled
from vebatch.report.templating import Style

TARGET = {"power": 0.9, "alpha": 0.025}
CASES = {**TARGET, "ve": 0.7, "ve_margin": 0.3}
EXAMPLES = ROOT / "studies" / "examples"
POSTERIOR = {"information": [0.5, 1], "posterior": {"prior": [0.7, 1], "thresholds": [0.995, 0.986]}}
BETA = {"information": [0.5, 1], "alpha_spending": "pocock", "beta_spending": "pocock", "beta": 0.07}


@pytest.mark.parametrize(
    ("source", "said", "unsaid"),
    [
        (
            study("hazard_ratio", "sample_size", **CASES),
            ["score test of a hazard ratio of 0.7", "exact power is 81.5%"],
            "a log-rank test",
        ),
        (
            study("exact_cases", "sample_size", {"interim": POSTERIOR}, **CASES),
            ["a Bayesian rule"],
            "exact binomial test",
        ),
        (
            study("exact_cases", "sample_size", {"interim": BETA}, **CASES),
            ["for a type II error of 0.07"],
            "approximate",
        ),
        (
            study(
                "hazard_ratio",
                "sample_size",
                {"interim": {"information": [0.35, 0.7, 1], "alpha_spending": "pocock"}},
                **TARGET,
                ve=0.7,
                allocation="3:1",
            ),
            ["is 0.04489", "Warning: the type I error is above"],
            "0.02500",
        ),
        (
            study(
                "exact_cases",
                "sample_size",
                **CASES,
                rate_control="4 per 100 person-years",
                follow_up="26 weeks",
                accrual="1 month",
            ),
            ["hazard of 4 per 100 person-years", "over 1 month and", "of 26 weeks", "at least that many"],
            "unit of time",
        ),
        (
            study(
                "rate_ratio",
                "sample_size",
                **TARGET,
                rate_control="2% a month",
                ve="2/3",
                exposure="1 year",
                loss_rate="5% a year",
            ),
            ["0.66667% a month", "hazard of 5% a year", "approximate power"],
            "evaluable",
        ),
        (
            study(
                "risk_ratio",
                "sample_size",
                power=0.9,
                alpha=0.05,
                sides=2,
                p_control=0.1,
                ve=0.5,
                vaccine_groups=2,
                dropout={"withdrawal": 0.1, "seropositive": 0.05},
            ),
            [
                "2 vaccine groups",
                "makes 0.025 for each comparison (0.0125 on the side",
                "687 evaluable subjects in each vaccine group",
                "14.5% of subjects dropping out (withdrawal 10%, then seropositive 5% of the rest)",
                "(2,412 in all)",
            ],
            "two parallel",
        ),
        (
            study("cohort_interval", "sample_size", confidence=0.95, p_control=0.01, ve=0.6, lower_limit=0.3),
            ["8,538", "is 50.6%"],
            "needs",
        ),
        (
            study(
                "case_control_interval",
                "sample_size",
                confidence=0.95,
                uptake_controls=0.2,
                ve=0.7,
                allocation="1:3",
                lower_limit=0.3,
                method="exact",
            ),
            ["make the efficacy 73.7%", "is 42.9%"],
            "as assumed",
        ),
        (
            study("cluster_rates", "sample_size", **TARGET, rate_control=1, ve=0.2, cluster_size=30, icc=0.2),
            ["assumed to equal its mean", "approximate power", "Warning: the power is below"],
            "exact",
        ),
    ],
)
def test_a_statement_says_what_is_true_of_the_trial(source, said, unsaid):
    text = " ".join(paragraphs(source, "statement"))
    assert [words for words in said if words not in text] == []
    assert unsaid not in text


def test_a_study_of_one_row_leads_with_its_statement():
    first = blocks(study("hazard_ratio", "sample_size", **CASES), Paragraph | Heading)[:2]
    assert [block.role for block in first] == ["lead", "statement"]


def test_a_table_leaves_out_constant_inputs_heads_a_shared_unit_and_aligns_decimals():
    source = study(
        "rate_ratio", "sample_size", **TARGET, ve=[0.5, 0.525], rate_control="1 a year", exposure="6 months, 18 months"
    )
    table = blocks(source, Table)[1]
    columns = dict(
        zip((unstyled(column.label) for column in table.columns), zip(*cells(table), strict=True), strict=True)
    )
    assert columns["Assumed"] == ("50.0%", "50.0%", "52.5%", "52.5%")
    assert columns["Exposure (months)"] == ("6", "18", "6", "18")
    assert "Alpha" not in columns


def test_the_sensitivity_analysis_gives_and_plots_the_power_of_this_trial():
    source = EXAMPLES / "protocol_appendix.yaml"
    (table,) = (table for table in blocks(source, Table) if unstyled(table.caption) == "Sensitivity analysis")
    assert {"mild season", "75.7%", "7,896"} <= set(cells(table)[1])
    (figure,) = blocks(source, Figure)
    mild = figure.plot.series[1]
    assert (mild.x[mild.marked[0]], mild.y[mild.marked[0]]) == pytest.approx((0.65, 0.7570353))


@pytest.mark.parametrize(("name", "most"), [("protocol_appendix", 4), ("trial_c4591001", 5)])
def test_an_appendix_with_a_primary_scenario_is_short_and_has_one_enrolment(name, most):
    document = compose.report(vebatch.solve(EXAMPLES / f"{name}.yaml"), Style())
    pages = PdfReader(io.BytesIO(writers.write(document, "pdf", "a", Style())["a.pdf"])).pages
    assert len(pages) <= most
    text = " ".join(" ".join(page.extract_text().split()) for page in pages)
    assert text.count("will enrol") == 1
    assert "As cited" not in text
