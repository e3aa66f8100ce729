import pytest

import vebatch
from tests.designs import wild


@pytest.mark.parametrize("procedure", wild.OWN)
def test_any_study_is_refused_or_solved_or_explained(procedure):
    def check(draw):
        mapping = draw(wild.studies(procedure))
        if mapping["design"].get("method") == "exact":
            # A rarer uptake makes teeth so long that one scan takes seconds.
            mapping["design"]["uptake_controls"] = min(max(mapping["design"]["uptake_controls"], 0.05), 0.95)
        return wild.holds(mapping)

    wild.check_many(check, 20, wild.SOLVED[procedure])


def test_refusing_every_study_does_not_pass(monkeypatch):
    solve = vebatch.solve
    monkeypatch.setattr(vebatch, "solve", lambda mapping: solve(mapping | {"procedure": "unknown"}))
    with pytest.raises(AssertionError, match="Only 0 of"):
        wild.check_many(lambda draw: wild.holds(draw(wild.studies("risk_ratio"))), 2, wild.SOLVED["risk_ratio"])
