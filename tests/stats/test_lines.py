"""The sums along a line of sizes against plain sums over every pair of counts, and scans against every size."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vebatch
from vebatch.stats import _lines, enumeration
from vebatch.stats.enumeration import Binomial, Poisson


def wald(a, b, n1, n2):
    with np.errstate(all="ignore"):
        return np.log(0.8 * b * n1 / (a * n2)) > 1.96 * np.sqrt(1 / a + 1 / b)


@settings(max_examples=15)
@given(
    st.integers(600, 3000),
    st.integers(1, 3),
    st.floats(0.002, 0.05),
    st.floats(0.05, 0.8),
    st.booleans(),
    st.booleans(),
)
def test_a_line_gives_the_plain_sums(start, controls, risk, ratio, poisson, hasty):
    n1 = start + np.arange(80.0)
    n2, risks = controls * n1, (np.full(80, risk * ratio), np.full(80, risk))
    a, b = np.ogrid[:300.0, :700.0]
    if poisson:
        counts = Poisson(n1 * risks[0]), Poisson(n2 * risks[1])
    else:
        counts = Binomial(n1, risks[0]), Binomial(n2, risks[1])
    assert sum(map(len, _lines._stretches(*counts, 6))) == 80
    found = _lines.chance(wald, *counts, n1, n2, hasty=hasty)
    for at in range(0, 80, 13):
        first, second = (
            stats.poisson.pmf(values, size[at] * chance[at])
            if poisson
            else stats.binom.pmf(values, size[at], chance[at])
            for values, size, chance in zip((a, b), (n1, n2), risks, strict=True)
        )
        expected = (first * second)[wald(a, b, n1[at], n2[at])].sum()
        assert found[at] == pytest.approx(expected, abs=1e-8 if hasty else 1e-11)


def test_designs_off_a_line_or_nearly_all_counted_are_summed_in_full():
    sizes = np.r_[np.geomspace(50, 900, 30).round(), 20 + np.arange(40.0)]
    counts = Binomial(sizes, np.full(70, 0.6)), Binomial(sizes, np.full(70, 0.97))
    found = _lines.chance(wald, *counts, sizes, sizes, hasty=True)
    assert found == pytest.approx(enumeration.chance(wald, *counts, sizes, sizes), abs=1e-12)


@pytest.mark.parametrize("allocation", ["1:1", "3:2"])
def test_a_scan_finds_the_crossings_that_the_power_at_every_size_shows(allocation):
    design = {"alpha": 0.025, "p_control": 0.03, "ve": 0.8, "ve_margin": 0.2, "allocation": allocation}
    study = {"procedure": "risk_ratio", "design": design | {"calculation": "exact"}}
    row = vebatch.solve(study | {"solve_for": "sample_size", "design": study["design"] | {"power": 0.85}}).rows.iloc[0]
    sizes = f"{row.n_vaccine_first - 150} to {row.n_vaccine_stable + 150} by 1"
    every = vebatch.solve(study | {"solve_for": "power", "design": study["design"] | {"n_vaccine": sizes}}).rows
    assert every.n_vaccine[every.power >= 0.85].min() == row.n_vaccine_first
    assert every.n_vaccine[every.power < 0.85].max() + 1 == row.n_vaccine_stable
