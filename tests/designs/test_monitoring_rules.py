import pytest

from tests.support import assert_agrees, reference_studies


@pytest.mark.parametrize("case", reference_studies("monitoring_rules"))
def test_agrees_with_gsdesign_and_with_enumeration(case):
    assert_agrees(case)
