import pytest

import vebatch
from tests.support import study


def section(tmp_path, procedure, solve_for, other, **design):
    sections = {"scenarios": [{"name": "base"}, {"name": "other", **other}], "report": {"primary": "base"}}
    result = vebatch.solve(study(procedure, solve_for, sections, power=0.9, alpha=0.025, **design))
    return result.write(tmp_path / "a.md", form="section").read_text(encoding="utf-8")


@pytest.mark.parametrize(("dispersion", "said"), [(0.5, True), (0, False)])
def test_powers_with_no_exact_figure_beside_them_are_said_to_be_unchecked(tmp_path, dispersion, said):
    design = {"ve": 0.85, "ve_margin": 0.3, "rate_control": 0.05, "dispersion": dispersion}
    assert ("far too high" in section(tmp_path, "rate_ratio", "sample_size", {"rate_control": 0.01}, **design)) == said


@pytest.mark.parametrize(("margin", "said"), [({"p_vaccine_margin": 0.02}, True), ({"ve_margin": 0.3}, False)])
def test_a_margin_that_moves_with_the_incidence_is_shown(tmp_path, margin, said):
    text = section(tmp_path, "risk_ratio", "ve", {"p_control": 0.06}, p_control=0.03, n_per_group=2000, **margin)
    assert ("its own margin" in text, "66.667%" in text) == (said, said)
