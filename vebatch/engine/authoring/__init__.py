"""Help for writing a study, all drawn from the schemas."""

from vebatch.engine.authoring._editor import editor_schema
from vebatch.engine.authoring._explaining import allowed_values, by_question, fields, rules, section_fields
from vebatch.engine.authoring._starter import starter

__all__ = ["allowed_values", "by_question", "editor_schema", "fields", "rules", "section_fields", "starter"]
