"""Quantiles are right whatever the library's inverses say, and nothing goes round the check."""

import ast
import re
from statistics import NormalDist

import numpy as np
import pytest
from scipy import special

from tests.support import ROOT, reference, vebatch_cli
from vebatch.stats import _quantiles, normal

FAULTS = {
    "none": lambda x: x,
    "slight": lambda x: x * (1 - 1e-6),
    "gross": lambda x: x * 2.5,
    "sign": lambda x: -x,
    "zero": np.zeros_like,
    "nan": lambda x: x * np.nan,
    "infinite": lambda x: np.full_like(x, np.inf),
}
BETA_STUDIES = ["mpmath_beta_assurance", "mpmath_credible_limits", "mpmath_rare_event_risk"]


@pytest.fixture
def spoil(monkeypatch):
    def patch(name, fault):
        sound = getattr(special, name)
        monkeypatch.setattr(special, name, lambda *arguments: fault(sound(*arguments)))

    return patch


def mpmath(distribution, *columns):
    table = reference("quantiles")
    return [table[table.distribution == distribution][name].to_numpy() for name in columns]


@pytest.mark.parametrize("fault", FAULTS)
def test_beta_quantiles_agree_with_mpmath(spoil, fault):
    spoil("betaincinv", FAULTS[fault])
    *arguments, expected = mpmath("beta", "a", "b", "level", "quantile")
    assert _quantiles.beta(*arguments) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("fault", FAULTS)
def test_t_quantiles_agree_with_mpmath(spoil, fault):
    spoil("stdtrit", FAULTS[fault])
    *arguments, expected = mpmath("student", "a", "level", "quantile")
    assert _quantiles.student(*arguments) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("inverse", [normal.quantile, NormalDist().inv_cdf])
def test_the_normal_quantiles_need_no_repair(inverse):
    levels, expected = mpmath("normal", "level", "quantile")
    assert [inverse(level) for level in levels] == pytest.approx(expected, rel=1e-13, abs=1e-15)


def test_an_answer_that_was_right_keeps_every_bit():
    rng = np.random.default_rng(1)
    a, b = 10 ** rng.uniform(-2, 6, (2, 2000))
    level = special.ndtr(rng.uniform(-6.5, 6.5, 2000))
    assert np.array_equal(_quantiles.beta(a, b, level), special.betaincinv(a, b, level))
    assert np.array_equal(_quantiles.student(1 + a, level), special.stdtrit(1 + a, level))


def test_only_the_miss_is_repaired_and_the_shape_is_kept(spoil):
    levels = np.array([[0.1, 0.5, 0.9], [0.2, 0.3, 0.4]])
    sound = special.betaincinv(3, 1, levels)
    spoil("betaincinv", lambda x: np.where(x > 0.9, 0.5, x))
    found = _quantiles.beta(3, 1, levels)
    assert found == pytest.approx(levels ** (1 / 3), rel=1e-14)
    assert np.array_equal(found[levels < 0.9], sound[levels < 0.9])
    assert isinstance(_quantiles.beta(3, 1, 0.9), float)


def test_the_ends_and_arguments_that_define_no_quantile():
    np.testing.assert_equal(
        _quantiles.beta(2, np.array([3, 3, np.nan, -1]), np.array([0, 1, 0.5, 0.5])), [0, 1, np.nan, np.nan]
    )
    np.testing.assert_equal(
        _quantiles.student(np.array([5, 5, 5, 0]), np.array([0, 1, 2, 0.1])), [-np.inf, np.inf, np.nan, np.nan]
    )


def validation_code(name, folder):
    return vebatch_cli("check", ROOT / "studies" / "validation" / f"{name}.yaml", "--out", folder).code


@pytest.mark.parametrize("name", BETA_STUDIES)
def test_a_validation_study_passes_with_a_faulty_inverse_only_by_the_repair(name, spoil, monkeypatch, tmp_path):
    spoil("betaincinv", lambda x: x**1.01)
    assert validation_code(name, tmp_path) == 0
    monkeypatch.setattr(_quantiles, "_verified", lambda answer, *_: answer)
    assert validation_code(name, tmp_path) == 1


def test_a_validation_study_catches_a_noncentral_t_that_reaches_1_too_soon(spoil, tmp_path):
    spoil("nctdtr", lambda chance: np.where(chance > 0.9999, 1.0, chance))
    assert validation_code("mpmath_noncentral_t", tmp_path) == 1


# scipy.special's inverses; then the methods of scipy.stats and statsmodels that rest on one.
_SPECIAL = {name for name in dir(special) if re.search(r"inv$|dtri|^nrdtri", name)} - {"ndtri"}
_METHODS = {"ppf", "isf", "icdf", "iccdf", "proportion_ci", "confidence_interval", "conf_int", "proportion_confint"}


def raw_inverses(source):
    nodes = list(ast.walk(ast.parse(source)))
    names = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    names |= {node.name for node in nodes if isinstance(node, ast.alias)}
    # `interval` and `median` are everyday names, and inverses only beside scipy.stats.
    frozen = {"interval", "median"} if re.search(r"scipy(\.| import .*)stats", source) else set()
    return names & (_SPECIAL | _METHODS | frozen)


@pytest.mark.parametrize(
    "source",
    [
        "from scipy.special import gammaincinv as g",
        "scipy.special.chdtri(1, p)",
        "from scipy.special import stdtr, stdtrit",
        "t.ppf(p, 3)",
        "from scipy.stats import beta\nbeta(1, 2).interval(0.9)",
    ],
)
def test_a_raw_inverse_is_noticed(source):
    assert raw_inverses(source)


def test_no_other_module_calls_a_raw_inverse():
    found = {
        path.relative_to(ROOT).as_posix(): names
        for path in (ROOT / "vebatch").rglob("*.py")
        if (names := raw_inverses(path.read_text(encoding="utf-8")))
    }
    assert found == {"vebatch/stats/_quantiles.py": {"betaincinv", "gammaincinv", "stdtrit"}}


def test_a_wrong_gamma_quantile_is_repaired(monkeypatch):
    monkeypatch.setattr("scipy.special.gammaincinv", lambda shape, level: np.full(np.shape(level), 7.0))
    levels = np.array([1e-6, 0.3, 0.99])
    assert _quantiles.gamma(1.0, levels) == pytest.approx(-np.log1p(-levels), rel=1e-9)
