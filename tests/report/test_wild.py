"""Whatever can be solved can be reported."""

import pytest
from hypothesis import assume

import vebatch
from tests.designs import wild
from vebatch.report import compose, writers
from vebatch.report.document import Paragraph, unstyled
from vebatch.report.templating import Style


@pytest.mark.parametrize("procedure", wild.OWN)
def test_a_wild_study_is_refused_or_reported_in_words(procedure):
    def check(draw):
        source = draw(wild.studies(procedure))
        # The search for an exact interval can take seconds, and its report is like that of the width.
        assume((source["design"].get("method"), source["solve_for"]) != ("exact", "sample_size"))
        try:
            result = vebatch.solve(source)
        except vebatch.InputError:
            return False
        document = compose.report(result, Style())
        text = " ".join(unstyled(block.text) for block in document.blocks if isinstance(block, Paragraph))
        assert not {"nan", "nan%", "inf", "inf%", "None"} & set(text.replace(". ", " ").replace(",", " ").split())
        assert writers.write(document, "md", "wild", Style())["wild.md"]
        return result.solved[0]

    wild.check_many(check, 6, wild.SOLVED[procedure])
