"""From results to a document: the templates say what goes where, and this supplies the tables, plots and values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from vebatch import limits
from vebatch.designs import EqualGroups, Procedure, endpoints
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.designs.sketches import Flow
from vebatch.engine import registry
from vebatch.engine.result import Result
from vebatch.inputs import Row
from vebatch.report import _facts, _section, _sides, markup, priors, tables
from vebatch.report._columns import Columns
from vebatch.report.document import (
    Block,
    Definitions,
    Document,
    Figure,
    Heading,
    Paragraph,
    Sheet,
    Text,
    plain,
    unstyled,
)
from vebatch.report.headline import headline as headline
from vebatch.report.labels import Labels, constant_inputs, main_columns
from vebatch.report.sensitivity import _departures
from vebatch.report.templating import Style, blaming_overrides, environment
from vebatch.report.view import View
from vebatch.version import __version__

TABLE_ROWS = 200
STATEMENTS = limits.STATED_ROWS


def report(result: Result, style: Style) -> Document:
    study = result.study
    with blaming_overrides(style):
        blocks, _ = _Composer(result, style).compose(alone=True, template=_template(result, style))
    protocol = [study.report.get("protocol_id"), *(f"version {v}" for v in [study.report.get("version")] if v)]
    footer = " · ".join(filter(None, [*protocol, f"vebatch {__version__}", f"inputs {study.input_hash[:12]}"]))
    subtitle = study.plugin.schema.title if study.title != study.plugin.schema.title else ""
    return Document(study.title, blocks, subtitle, footer, study.report["paper"], _sheets(result, ""))


def appendix(results: Sequence[Result], title: str, style: Style) -> Document:
    """Each study is a numbered section; one list of references closes the document."""
    blocks: list[Block] = []
    cited: dict[str, None] = {}
    with blaming_overrides(style):
        for number, result in enumerate(results, 1):
            own, references = _Composer(result, style).compose(alone=False, template=_template(result, style))
            blocks += [Heading(plain(result.study.title), 1, str(number), new_page=True), *_numbered(own, number)]
            cited |= dict.fromkeys(references)
        context = {"references": list(cited), "version": __version__}
        whole = markup.blocks(environment(style).get_template("appendix.j2").render(context), [blocks])
    sheets = [sheet for number, result in enumerate(results, 1) for sheet in _sheets(result, f"{number} ")]
    return Document(title, whole, "", f"vebatch {__version__}", results[0].study.report["paper"], sheets)


def statements(result: Result, style: Style) -> list[str]:
    with blaming_overrides(style):
        blocks, _ = _Composer(result, style).compose(alone=True, template="statements.j2")
    return [unstyled(block.text) for block in blocks if isinstance(block, Paragraph)]


def _template(result: Result, style: Style) -> str:
    return "section.j2" if (style._form or result.study.report.get("form")) == "section" else "report.j2"


def _citable(key: str, style: Style) -> str:
    """A sponsor's copy of the references may be older than a work that is cited, which is then given whole."""
    if f'"{key}"' in style.templates.get("references.j2", f'"{key}"'):
        return key
    works = getattr(environment(style).get_template("shipped/references.j2").module, "works", {})
    return Markup(works[key]) if key in works else key


def _prose(sandbox: jinja2.Environment, plugin: Procedure) -> jinja2.Template:
    try:
        return sandbox.get_template(f"procedures/{plugin.name}.j2")
    except jinja2.TemplateNotFound:
        return sandbox.from_string(plugin.template.read_text(encoding="utf-8"))


def _size_names(plugin: Procedure) -> list[str]:
    """What follows "n_" in the columns of the groups' sizes."""
    groups = getattr(plugin, "groups", None)
    return [groups.name] if isinstance(groups, EqualGroups) else list(plugin.arms)


def _sheets(result: Result, prefix: str) -> list[Sheet]:
    frames = {"rows": result.frame, **result.frames}
    return [Sheet(prefix + name, list(frame.columns), frame) for name, frame in frames.items()]


def _numbered(blocks: Sequence[Block], study: int) -> list[Block]:
    numbered, section = [], 0
    for block in blocks:
        if isinstance(block, Heading):
            section += block.level == 1
            block = replace(
                block, level=min(block.level + 1, 3), number=f"{study}.{section}" if block.level == 1 else ""
            )
        numbered.append(block)
    return numbered


@dataclass
class _Composer:
    """Templates get plain data and these few functions, and no object that reaches the disk."""

    result: Result
    style: Style

    def __post_init__(self) -> None:
        self.labels = Labels(self.result)
        self.has_diagrams = False
        self.has_symbols = True
        self.defined: set[tuple[Text, Text]] = set()
        self.inserts: list[Sequence[Block]] = []
        primary = self.result.study.primary
        self.primary = self.labels.rows([primary])[0] if primary is not None else None
        self.listed = self.labels.rows(
            sorted({*range(min(TABLE_ROWS, len(self.result.frame))), *filter(None, [primary])})
        )

    def compose(self, *, alone: bool, template: str = "report.j2") -> tuple[list[Block], list[str]]:
        """The blocks, and the references that they cite."""
        sandbox, context = environment(self.style), self._context()
        # `result.statements` has one text for each row.
        parting = Markup({"report.j2": '</p><p class="statement">', "section.j2": "</p><p>"}.get(template, " "))
        context["new_paragraph"], context["without_tables"] = parting, template == "statements.j2"
        context["topic"] = lambda name: _section.mark(name, parting, marked=template == "section.j2")
        if template == "section.j2":
            self.has_symbols = False  # There are no formulas for them to stand in.
            context["section"] = _section.facts(self.result, self.labels, Row(context))
        # Every template has these without importing them. Each may use those before it.
        for name, file in (("protocol", "protocol.j2"), ("accuracy", "accuracy.j2"), ("shared", "macros.j2")):
            context[name] = sandbox.get_template(file).make_module(context)
        prose = _prose(sandbox, self.result.study.plugin).make_module(context)
        cited = [*getattr(prose, "references", ()), *self._cited_by_endpoints(sandbox, context)]
        references = [_citable(key, self.style) for key in dict.fromkeys(cited)]
        text = sandbox.get_template(template).render(context, prose=prose, references=references, alone=alone)
        return markup.blocks(text, self.inserts), references

    def _cited_by_endpoints(self, sandbox: jinja2.Environment, context: dict[str, Any]) -> Iterator[str]:
        """What each endpoint's own template cites for the choices of that endpoint."""
        for test in (test for batch in self.result.study.batches for test in endpoints.of(batch)):
            row = test.design.row(0)
            own = {"has": row.__contains__, "distinct": lambda name, row=row: [row[name]] if name in row else []}
            # A template that needs a result of its own to say so cites nothing here.
            with suppress(jinja2.UndefinedError):
                yield from getattr(_prose(sandbox, test.plugin).make_module(context | own), "references", ())

    def _context(self) -> dict[str, Any]:
        result, study = self.result, self.result.study
        solved, effect = np.flatnonzero(result.solved), study.plugin.effect
        fields = map(study.plugin.schema.column_of, study.plugin.schema.fields)
        constant = constant_inputs(result, self.labels)
        given = {name for batch in study.batches for name in batch.given | {effect.key, "changes"} if name in batch}
        departures = _departures(result, self.labels)
        given |= {one.column for one in departures}
        context = {
            "title": study.title,
            "procedure": Row(
                name=study.procedure, title=study.plugin.schema.title, package=registry.provider(study.procedure)
            ),
            "solve_for": study.solve_for,
            "effect": Row(key=effect.key, margin=effect.margin, noun=effect.noun),
            "sizes": _size_names(study.plugin),
            "size_columns": lambda kind: [f"{kind}_{name}" for name in (*_size_names(study.plugin), "total")],
            "report": Row(study.report),
            "sections": Row(study.sections),
            "priors": priors.described(study, self.labels),
            "simulation": study.simulation and Row(study.simulation),
            "group": Row(self.labels.groups),
            "headline": headline(result, self.labels),
            "warnings": result.warnings,
            "settled": result._asides.simulated,
            "count": len(result.frame),
            "rows": self.listed,
            "unlisted": len(result.frame) - len(self.listed),
            "stated": self.labels.rows(solved[:STATEMENTS]),
            "unstated": int(np.count_nonzero(solved[STATEMENTS:] != study.primary)),
            "primary": self.primary,
            "primary_solved": study.primary in solved,
            "lead": self._lead(),
            "timed": self.labels.typed.timed,
            "varying": lambda names: [name for name in names if name not in constant],
            "input_columns": [name for name in fields if any(name in batch for batch in study.batches)],
            "differing": [name for name in result.frame.columns if name in given - constant],
            "departures": departures,
            "own_headings": {
                one.column: ["The row’s own design", self.labels.title(one.column)]
                for one in departures
                if not one.followed and one.column != "changes"
            },
            "several_groups": self.labels.several_groups,
            "answer": study.plugin.answer(study.solve_for),
            "main_columns": main_columns(result),
            "provenance": Row(
                version=__version__,
                input_hash=study.input_hash,
                files=dict(study.attachments),
                text=study.text,
                simulated_on_request=study.simulated_on_request,
            ),
            "audited_rows": limits.AUDITED_ROWS,
            "approximate": lambda row: isinstance(study.plugin, HypothesisTest) and not study.plugin.is_exact(row),
            "has": lambda name: name in result.frame.columns or name in result.frames,
            "distinct": lambda name: self.labels.distinct(name),
            "records": self._records,
            "table": self._table,
            "inputs": lambda caption: self._insert(
                [
                    tables.input_table(
                        result, self.labels, plain(caption), self.primary if len(result.frame) > 1 else None
                    )
                ]
            ),
            "figures": lambda: self._insert(self._figures()),
            "diagrams": lambda: self._insert(self._diagrams()),
            "choices": lambda name, words: [words[value] for value in self.labels.distinct(name)],
            "retold": lambda row, **texts: Row(row, text=Row(row.text, **texts)),
        }
        values = Row(context)
        # A shipped procedure may add facts of its own.
        own = getattr(study.plugin, "_facts", None)
        values["facts"] = Row(_facts.of_study(values), **(own(values) if own else {}))
        return {**values, "columns": Columns(values)}

    def _diagrams(self) -> list[Figure]:
        """Those that belong beside the design, and not among the plots."""
        if not self.result.solved.any():
            return []
        view, self.has_diagrams = View(self.result, self.labels), True
        sketches = self.result.study.plugin.sketches(view.lead_inputs)
        return [figure for sketch in sketches if isinstance(sketch, Flow) for figure in view.draw(sketch)]

    def _figures(self) -> list[Figure]:
        figures = View(self.result, self.labels).figures() if self.result.solved.any() else []
        return [figure for figure in figures if not (self.has_diagrams and isinstance(figure.plot, Flow))]

    def _lead(self) -> Row | None:
        """The row whose statement opens the report: the primary scenario's, or the only one."""
        row = self.primary or (self.listed[0] if len(self.result.frame) == 1 else None)
        return row if row and self.result.solved[row.row - 1] else None

    def _insert(self, blocks: Sequence[Block]) -> Markup:
        self.inserts.append(blocks)
        return Markup('<insert index="{}">').format(len(self.inserts) - 1) if blocks else Markup()

    def _records(self, of: str, row: Row | None = None) -> list[Row]:
        """The first rows of one of the result's tables, or those that belong to a result row."""
        if of not in self.result.frames:
            return []
        numbers = self.result.frames[of].columns["row"]
        return Labels(self.result, of).rows(
            np.flatnonzero(numbers == row.row) if row else range(min(len(numbers), TABLE_ROWS))
        )

    def _table(
        self,
        caption: str,
        columns: Sequence[str],
        of: str = "",
        rows: Sequence[Row] | None = None,
        define: bool | Sequence[str] = True,
        headings: Mapping[str, Sequence[str]] | None = None,
    ) -> Markup:
        """Columns without a value are left out. `define` says which of the rest to explain below the table."""
        labels = Labels(self.result, of) if of else self.labels
        if rows is None:
            rows = self._records(of) if of else self.listed
            keys = ["row", "scenario"] if len(self.result.frame) > 1 or "scenario" in self.listed[0] else []
            columns = [*keys, *columns]
        names = _sides.leading([name for name in dict.fromkeys(columns) if any(name in row for row in rows)], rows)
        table = tables.result_table(
            labels, markup.text(Markup.escape(caption)), names, rows, self.result.study.primary, headings
        )
        if not self.has_symbols:
            table = replace(table, columns=[replace(column, symbol=()) for column in table.columns])
        defined = (
            names if define is True else [name for name in names if name.removesuffix(_sides.DOUBLED) in (define or ())]
        )
        return self._insert([table, *self._legend(labels, defined)] if names else [])

    def _legend(self, labels: Labels, names: Sequence[str]) -> list[Block]:
        """A term is defined once, below the first table that has it."""
        lists = [block for block in tables.definitions(labels, names) if isinstance(block, Definitions)]
        new = [item for block in lists for item in block.items if item not in self.defined]
        self.defined.update(new)
        return [Definitions(new)] if new else []
