"""Templates word things, and leave the deciding to Python."""

import pytest
from jinja2 import Environment, nodes

from vebatch.engine import registry
from vebatch.resources import TEMPLATES

PROSE = [path for path in sorted(TEMPLATES.rglob("*.j2")) if path.parent.name != "layouts"]


def parsed(path):
    return Environment().parse(path.read_text(encoding="utf-8"))


def test_the_report_names_no_key_or_column_of_a_procedure():
    schemas = [registry.load(name).schema for name in registry.names()]
    keys = {key for schema in schemas for key in (*schema.fields, *schema.columns)}
    tree = parsed(TEMPLATES / "report.j2")
    named = {node.value for node in tree.find_all(nodes.Const)}
    rows = ("row", "lead", "primary")
    named |= {node.attr for node in tree.find_all(nodes.Getattr) if getattr(node.node, "name", "") in rows}
    # "power" is there as a word, and any row may have a note.
    assert named & keys <= {"power", "note"}


@pytest.mark.parametrize("path", PROSE, ids=lambda path: path.stem)
def test_no_template_searches_or_rewrites_formatted_text(path):
    tree = parsed(path)
    assert [node.lineno for node in tree.find_all(nodes.Filter) if node.name == "replace"] == []
    compared = [part for test in tree.find_all(nodes.Compare) for part in test.find_all(nodes.Getattr)]
    assert [part.lineno for part in compared if part.attr in ("text", "shown", "losses")] == []
