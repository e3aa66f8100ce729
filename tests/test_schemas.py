import json

import pytest
from jsonschema import Draft202012Validator

from vebatch.engine import registry
from vebatch.resources import SCHEMAS

KEYWORDS = {
    *("type", "enum", "default", "title", "description", "items", "minItems", "maxItems"),
    *("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"),
    *("x-absent", "x-aliases", "x-arms", "x-column", "x-display", "x-heading", "x-idle", "x-labels"),
    *("x-each", "x-in-place-of", "x-or-section", "x-role", "x-percent", "x-reason", "x-symbol", "x-target", "x-with"),
    *("x-named", "x-share", "x-printed", "x-wording", "x-shared", "x-unit", "x-unit-of", "x-unit-required", "x-usual"),
}


@pytest.mark.parametrize("path", sorted(SCHEMAS.rglob("*.json")), ids=lambda path: path.name)
def test_a_schema_is_valid_json_schema(path):
    errors = Draft202012Validator(Draft202012Validator.META_SCHEMA).iter_errors(json.loads(path.read_bytes()))
    assert [error.message for error in errors] == []


@pytest.mark.parametrize("name", registry.names())
def test_every_column_is_described_with_known_keywords(name):
    plugin = registry.load(name)
    assert set(plugin.columns) <= plugin.schema.columns.keys()
    for columns in (plugin.schema.columns, *plugin.schema.tables.values()):
        for key, column in columns.items():
            assert column.keys() <= KEYWORDS, key
            assert column["title"], key
            assert column["description"].endswith("."), key


@pytest.mark.parametrize("name", registry.names())
def test_no_effect_or_target_has_a_default(name):
    fields = registry.load(name).schema.fields
    undefaulted = {"ve", "p_vaccine", "rate_vaccine", "uptake_cases", "alpha", "power", "confidence", "width"}
    assert not [key for key in undefaulted & fields.keys() if "default" in fields[key]]


@pytest.mark.parametrize("name", registry.names())
def test_every_input_has_a_role(name):
    roles = {field.get("x-role") for field in registry.load(name).schema.fields.values()}
    assert roles <= {"design", "test", "assumption"}
