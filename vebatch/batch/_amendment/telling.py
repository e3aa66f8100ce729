"""An amendment as a document: its answer, the inputs that changed, what each does, and the results."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from vebatch import display
from vebatch.batch import comparison
from vebatch.batch._amendment import effects
from vebatch.batch._amendment.comparing import Amendment, Compared
from vebatch.batch._amendment.edition import Edition
from vebatch.batch._amendment.figures import MAIN, Figure
from vebatch.batch._amendment.inputs import Change, equal
from vebatch.batch.corrections import explanation
from vebatch.engine.computation import compute
from vebatch.engine.result import Result
from vebatch.report import markup
from vebatch.report.document import Block, Cell, Column, Document, Table, plain
from vebatch.report.labels import Labels
from vebatch.report.templating import Style, blaming_overrides, environment
from vebatch.version import __version__

MOST_ROWS = 200
_NAMED_ROWS = 4
_LONG_TABLES = ("looks", "harm", "signals")
_MOST_LOOKS = 10
_NUMBER = re.compile(r"(-?[\d,]+(?:\.\d+)?)(%?(?: .*)?)")  # and its unit


def document(amendment: Amendment, style: Style) -> Document:
    old, new, lead = amendment.old, amendment.new, amendment.lead
    several = len(amendment.rows) > 1
    differing = [row for row in amendment.rows if row.differs]
    kept = {*islice(dict.fromkeys([*filter(None, [lead]), *differing]), MOST_ROWS)}
    listed = [row for row in amendment.rows if row in kept or len(amendment.rows) <= MOST_ROWS]
    details, untold, shortened = _details(amendment, listed)
    steps, facts = _effects(amendment)
    tables = [
        _table(
            "Inputs that changed", ["Input", "Scenarios", "Before", "After"], _inputs(amendment, listed), 1, several
        ),
        _table("Answers", ["Scenario", "Result", "Before", "After"], _answers(amendment, listed), 0, several),
        steps,
        _table("Other results that changed", ["Scenario", "Result", "Before", "After"], details, 0, several),
    ]
    warnings = [[str(text) for text in side.head.get("warnings") or ()] for side in (old, new)]
    main = next((row for row in amendment.rows if row.is_pair and row.now == new.lead), None)
    # The trial is the primary scenario, whichever row that is.
    moved = None not in (old.lead, new.lead) and (main is None or main.then != old.lead)
    main = Compared(old.lead, new.lead) if moved else main
    context = {
        "differs": amendment.differs,
        "inputs_differ": bool(amendment.of_the_whole) or any(row.inputs_differ or not row.is_pair for row in differing),
        "headline": _headline(amendment, main) if main else [],
        "headline_of": amendment.label(main) if main and several and new.primary is not None else "",
        "headline_was_of": amendment.old_rows.label(old.lead or 0) if moved else "",
        "counts": {
            "paired": sum(row.is_pair for row in amendment.rows),
            "changed": sum(row.is_pair for row in differing),
            "added": sum(row.then is None for row in differing),
            "removed": sum(row.now is None for row in differing),
        },
        "several": several,
        "listed": len(listed) if len(listed) < len(amendment.rows) else 0,
        "lead": amendment.label(lead) if lead and several else "",
        "has_noise": amendment.has_noise,
        "untold": untold,
        "shortened": shortened,
        "effects": facts,
        "corrections": _corrections(amendment),
        "warnings": warnings[1],
        "old_warnings": [text for text in warnings[0] if text not in warnings[1]],
        "wording": _wording(old, new),
        "sides": [_side(old), _side(new)],
        "version": __version__,
    }
    with blaming_overrides(style):
        text = environment(style).get_template("amendment.j2").render(context)
    blocks = markup.blocks(text, tables if amendment.differs else [[]] * len(tables))
    report = new.study.report if new.study else {}
    hashes = " to ".join(dict.fromkeys(side["hash"][:12] for side in (_side(old), _side(new))))
    footer = " · ".join(filter(None, [report.get("protocol_id"), f"vebatch {__version__}", f"from {hashes}"]))
    return Document("Table of changes", blocks, str(new.head.get("title", "")), footer, report.get("paper", "a4"))


def _table(
    caption: str, header: list[str], rows: list[list[str]], scenario: int = -1, several: bool = True
) -> list[Block]:
    """The column at `scenario` is left out unless there are `several`."""
    kept = [index for index in range(len(header)) if several or index != scenario]
    columns = [Column(plain(header[index]), numeric=False) for index in kept]
    return (
        [Table(plain(caption), columns, [[Cell(plain(row[index])) for index in kept] for row in rows])] if rows else []
    )


def _some(names: Sequence[str], between: str = "; ") -> str:
    more = len(names) - _NAMED_ROWS
    return between.join(names) if more < 2 else f"{between.join(names[:_NAMED_ROWS])}{between}and {more:,} more"


def _titled(changes: Sequence[Change]) -> Iterator[tuple[str, str, str]]:
    """One line for a change that several endpoints or objectives share."""
    owners = defaultdict(list)
    for change in changes:
        owners[change.title, change.before, change.after].append(change.owner)
    for (title, before, after), names in owners.items():
        if "" in names:
            yield title, before, after
        if any(names):
            yield f"{title} ({'; '.join(filter(None, names))})", before, after


def _inputs(amendment: Amendment, listed: Sequence[Compared]) -> list[list[str]]:
    where: dict[tuple[str, str, str], list[Compared]] = defaultdict(list)
    for row in listed:
        if row.inputs_differ and row.then is not None and row.now is not None:
            for line in _titled(amendment.changes(row.then, row.now)):
                where[line].append(row)
    pairs = sum(row.is_pair for row in listed)
    every = "all listed" if len(listed) < len(amendment.rows) else "all" if pairs == len(listed) else "all in both"
    lines = [[one.title, "", one.before, one.after] for one in amendment.of_the_whole]
    titles = list(dict.fromkeys(title for title, _, _ in where))
    for (title, before, after), rows in sorted(where.items(), key=lambda item: titles.index(item[0][0])):
        scope = every if len(rows) == pairs > 1 else _some([amendment.label(row) for row in rows])
        lines.append([title, scope, before, after])
    lone = [row for row in listed if not row.is_pair]
    for rows, states in (
        ([r for r in lone if r.then is None], ("absent", "added")),
        ([r for r in lone if r.now is None], ("present", "removed")),
    ):
        lines += [["Scenario", amendment.label(row), *states] for row in rows]
    for row in lone:
        lines += _own_inputs(amendment, row)
    return lines


def _own_inputs(amendment: Amendment, row: Compared) -> Iterator[list[str]]:
    """What sets a named scenario that came or went apart from the first of its edition that is in both."""
    is_new = row.then is None
    edition, rows = (amendment.new, amendment.new_rows) if is_new else (amendment.old, amendment.old_rows)
    paired = [one.now if is_new else one.then for one in amendment.rows if one.is_pair]
    at, base = row.now if is_new else row.then, edition.lead if edition.lead in paired else next(iter(paired), None)
    if at is None or not rows.names[at]:
        return
    own, other = amendment.settings(edition, at), {} if base is None else amendment.settings(edition, base).values
    for key, one in effects.given(own).items():
        if key[-1] not in rows.axes[rows.names[at]] and not (key in other and equal(other[key].value, one.value)):
            texts = (display.ABSENT, one.said()) if is_new else (one.said(), display.ABSENT)
            yield [one.title + f" ({one.owner})" * bool(one.owner), amendment.label(row), *texts]


def _main_figures(amendment: Amendment, row: Compared) -> list[Figure]:
    """The answer, and the sizes and power beside it that were not given and that moved."""
    old, new = amendment.old, amendment.new
    before, after = ({} if at is None else side.row(at) for side, at in ((old, row.then), (new, row.now)))
    paired = row.then is not None and row.now is not None and row.figures_differing
    moved = {one.name for one in amendment.figures(row.then or 0, row.now or 0) if not one.table} if paired else set()
    answers = [side.answer for side, at in ((new, row.now), (old, row.then)) if at is not None]
    names = dict.fromkeys(filter(None, [*answers, *(name for name in MAIN if name in moved)]))
    return [Figure("", name, before, after) for name in names]


def _said(amendment: Amendment, figure: Figure) -> list[str]:
    title, *texts = figure.worded(amendment.old, amendment.new)
    for index, (side, row) in enumerate(((amendment.old, figure.before), (amendment.new, figure.after))):
        if row and figure.name == side.answer and figure.name not in row:
            texts[index] = "no solution" if side.head.get("solve_for") else "no estimate"
    return [title, *texts]


def _headline(amendment: Amendment, row: Compared) -> list[list[str]]:
    found = _main_figures(amendment, row)
    return [_said(amendment, one) for one in found if one.name in (amendment.new.answer, "enrol_total")]


def _answers(amendment: Amendment, listed: Sequence[Compared]) -> list[list[str]]:
    return [[amendment.label(row), *_said(amendment, one)] for row in listed for one in _main_figures(amendment, row)]


def _details(amendment: Amendment, listed: Sequence[Compared]) -> tuple[list[list[str]], int, bool]:
    """The lead row's, and those of rows whose answers hide that they differ.

    Then how many other rows there are, and whether some looks were left out.
    """
    lines: dict[tuple[str, str, str], list[str]] = {}
    untold, shortened = 0, False
    for row in sorted((row for row in listed if row.figures_differing), key=lambda row: row is not amendment.lead):
        main = {one.name for one in _main_figures(amendment, row)}
        moved = amendment.figures(row.then or 0, row.now or 0)
        others = [one for one in moved if one.table or one.name not in main]
        if row is amendment.lead or (len(others) == len(moved) and len(lines) < MOST_ROWS):
            told = _without_long_runs(others)
            shortened |= len(told) < len(others)
            for one in told:
                # Of two columns with one title the later is the one for readers, as 6:26 is beside 6.
                line = [amendment.label(row), *one.worded(amendment.old, amendment.new)]
                lines[line[0], line[1], "" if one.table else one.name] = line
        else:
            untold += bool(others)
    return list(lines.values()), untold, shortened


def _without_long_runs(found: Sequence[Figure]) -> list[Figure]:
    """Where many looks of a test differ, only the first and the last of them."""
    runs: dict[tuple[str, Any], dict[tuple[Any, ...], None]] = defaultdict(dict)
    for one in (one for one in found if one.table in _LONG_TABLES):
        runs[one.table, one.subject[:2]][one.subject] = None
    inner = {
        (table, subject) for (table, _), run in runs.items() if len(run) > _MOST_LOOKS for subject in sorted(run)[1:-1]
    }
    return [one for one in found if (one.table, one.subject) not in inner]


def _effects(amendment: Amendment) -> tuple[list[Block], dict[str, Any]]:
    """The table, and the facts for the text beside it. `declined` says why there is no table."""
    old, new, lead = amendment.old, amendment.new, amendment.lead
    if lead is None or lead.then is None or lead.now is None:
        return [], {}
    before, after = amendment.settings(old, lead.then), amendment.settings(new, lead.now)
    simulated = bool(new.plugin and new.plugin.always_simulated)
    changes = [one for one in amendment.changes(lead.then, lead.now) if simulated or one.key[0] != "simulation"]
    groups = effects.steps(changes, before, after)
    if len(groups) < 2:
        return [], {}
    if old.answer != new.answer or old.head.get("solve_for") != new.head.get("solve_for"):
        return [], {"declined": "answers"}
    if len(groups) > effects.MOST_STEPS:
        return [], {"declined": "many"}
    if not (old.batch(lead.then) and new.batch(lead.now)):
        return [], {"declined": "inputs"}
    start, end = (effects.solved(effects.given(side), before, after) for side in (before, after))
    if start is None or end is None:
        return [], {"declined": "inputs"}
    recomputed = False
    for side, at, result in ((old, lead.then, start), (new, lead.now, end)):
        if not equal(side.row(at).get(side.answer), _value(result, side.answer)):
            if not side.is_stored:
                return [], {"declined": "inputs"}
            recomputed = True
    found = list(effects.effects(groups, before, after))
    if len(found) < 2:
        return [], {"declined": "joined"}
    results = [start, *(one.result for one in found if one.result), end]
    names = [
        name
        for name in dict.fromkeys([new.answer, "n_total", "enrol_total", "assurance"])
        if name == new.answer
        or (name not in {*old.head["given"], *new.head["given"]} and len({_value(one, name) for one in results}) > 1)
    ]
    rows = [["None: the old inputs", *(_moved(start, None, name) for name in names)]]
    for one in found:
        told = "; ".join(_step(*line) for line in _titled(one.changes))
        cells = [_moved(one.result, start, name) if one.result else "not valid alone" for name in names]
        rows.append([told, *cells])
    rows.append(["All together: the new inputs", *(_moved(end, start, name) for name in names)])
    caption = "What each change does alone" + f" ({amendment.label(lead)})" * (len(amendment.rows) > 1)
    return _table(caption, ["Change", *map(new.title, names)], rows), {"shown": True, "recomputed": recomputed}


def _step(title: str, before: str, after: str) -> str:
    if "absent" in (before, after):
        return f"{title} {'added' if before == 'absent' else 'removed'}"
    if any(" to " in text or "; then " in text for text in (before, after)):
        before, after = f"“{before}”", f"“{after}”"
    return f"{title}: from {before} to {after}"


def _value(result: Result, name: str) -> Any:
    return result.frame.values(name)[0] if name in result.frame.columns else None


def _moved(result: Result, start: Result | None, name: str) -> str:
    """The figure, and how far it is from that of `start`."""
    if (value := _value(result, name)) is None:
        return display.ABSENT if result.solved.any() else "no solution"
    text: str = Labels(result).rows([0])[0].text[name]
    if start is None or (base := _value(start, name)) is None:
        return text
    if equal(base, value):
        return f"{text} (no change)"
    # The difference of the figures as they are shown, so that a reader can check it.
    before, after = (_NUMBER.fullmatch(one) for one in (Labels(start).rows([0])[0].text[name], text))
    if not (before and after and before[2] == after[2]):
        return text
    gap = Decimal(after[1].replace(",", "")) - Decimal(before[1].replace(",", ""))
    unit = " points" if after[2] == "%" else after[2]
    return f"{text} ({'+' if gap > 0 else '−'}{abs(gap):,f}{unit})" if gap else f"{text} (almost no change)"


def _corrections(amendment: Amendment) -> list[str]:
    """Why this release does not give an earlier one's stored figures from the same inputs, where that is known."""
    old, release = amendment.old, str(amendment.old.head.get("vebatch"))
    if not (amendment.differs and old.study) or release == __version__:
        return []
    if amendment.new.head.get("vebatch") != __version__:
        return []
    result = compute(old.study)
    moved = [one for one in comparison.differences(result, old.head) if not one.column.startswith("simulated_")]
    texts = (explanation(result, release, one.column) for one in moved if one.column and not one.is_input)
    return list(dict.fromkeys(text.strip() for text in texts if text))


def _wording(old: Edition, new: Edition) -> list[str]:
    """The keys of the report's own text that differ."""
    reports: list[Mapping[str, Any]] = [side.study.report for side in (old, new) if side.study]
    keys = (
        [key for key in {**reports[0], **reports[1]} if reports[0].get(key) != reports[1].get(key)]
        if reports[1:]
        else []
    )
    retitled = old.head.get("title") != new.head.get("title") and old.head["procedure"] == new.head["procedure"]
    return ["title"] * retitled + [f"report.{key}" for key in keys if key != "primary"]


def _side(edition: Edition) -> dict[str, Any]:
    report = edition.study.report if edition.study else {}
    return {
        "title": edition.head.get("title", ""),
        "version": report.get("version", ""),
        "date": report.get("date", ""),
        "stored": edition.is_stored,
        "release": edition.head.get("vebatch", ""),
        "hash": str(edition.head.get("input_hash", "")),
    }
