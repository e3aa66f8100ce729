import pytest

import vebatch
from tests.support import ROOT
from vebatch.report import compose
from vebatch.web._first_answer import by_formula

EXAMPLES = ROOT / "studies" / "examples"


def test_a_trial_with_scenarios_first_gives_the_size_that_it_will_have():
    path = EXAMPLES / "whole_phase_3.yaml"
    assert by_formula(vebatch.load(path)) == compose.headline(vebatch.solve(path)) + ", before its exact checks"


@pytest.mark.parametrize(
    ("name", "words"), [("non_inferiority", "not yet exactly"), ("test_negative", "not yet for the chance")]
)
def test_an_enumeration_is_preceded_by_the_formula_and_says_so(name, words):
    assert words in by_formula(vebatch.load(EXAMPLES / f"{name}.yaml"))
