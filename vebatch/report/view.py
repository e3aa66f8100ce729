"""The plots of a report: the answer against the inputs that vary, and those that a procedure asks for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vebatch.designs import sketches
from vebatch.designs.hypothesis_test import HypothesisTest
from vebatch.display import ABSENT, estimate, percent
from vebatch.engine.result import Result
from vebatch.inputs import Inputs
from vebatch.problems import InputError
from vebatch.report import case_plots
from vebatch.report.document import Chart, Estimate, Figure, Forest, Guide, Schedule, Series, plain
from vebatch.report.labels import Labels, kinds_of
from vebatch.report.sensitivity import sensitivity_plot
from vebatch.solve.allocation import SizeKeys
from vebatch.stats.arrays import Floats

_SERIES = 8
_CATEGORIES = 20
_FOREST_LINES = 40
_MARKED_POINTS = 25
_CURVE_POINTS = 60
_TEETH_POINTS = 150


class View:
    """A result that has a solved row. `lead` is the position of the primary scenario, or else of the first solved."""

    def __init__(self, result: Result, labels: Labels) -> None:
        self.result = result
        self.labels = labels
        primary = result.study.primary
        self.lead = primary if primary is not None and result.solved[primary] else int(result.solved.argmax())
        self.lead_inputs = result.inputs_at(self.lead)
        self.about_lead = f", for row {self.lead + 1}" if len(result.frame) > 1 else ""

    def figures(self) -> list[Figure]:
        figures = self._figures()
        corrected = ~np.isnan(self.result.frame.columns.get("power_corrected", np.nan))
        sound = [position for position, power in self.result._asides.low_powers.items() if np.isnan(power)]
        if np.isin(np.flatnonzero(corrected), sound).all():
            return figures
        # A figure may be copied out of the report, away from the warning.
        caveat = plain(". Warning: the method behind some or all of these values does not give the power of this test")
        return [replace(figure, caption=(*figure.caption, *caveat)) for figure in figures]

    def _figures(self) -> list[Figure]:
        study = self.result.study
        answer = study.plugin.answer(study.solve_for)
        with np.errstate(all="ignore"):
            if "plots" in study.report:
                asked = study.report["plots"]
                return [self._answer_plot(plot["x"], plot.get("y", answer), log_y=plot["log_y"]) for plot in asked]
            if "power_at_primary" in self.result.frame.columns and len(self.result.frame) > 1:
                usual = self._sensitivity()
                usual += [self._answer_plot(x, answer) for x in self._axes() if x != "scenario" and answer != "power"]
                # The table of the sensitivity analysis already gives the sizes that a curve over them would.
                return [*usual, *study.plugin.figures(_WithoutSizeCurves(self.result, self.labels))]
            # The table of a sensitivity analysis says all that dots over its scenarios' names would.
            axes = [x for x in self._axes() if x != "scenario" or study.primary is None]
            usual = [self._answer_plot(x, answer) for x in axes if answer in self.result.frame.columns]
            return [*usual, *study.plugin.figures(self)]

    def draw(self, sketch: sketches.Sketch) -> list[Figure]:
        match sketch:
            case sketches.Flow():
                title, *rest = sketch.caption.split(". ")
                return [Figure(plain(". ".join([title + self.about_lead, *rest])), sketch)]
            case sketches.SizeCurve():
                return [self.size_curve(**vars(sketch))]
            case sketches.CaseCurve():
                return [self.case_curve(sketch.power)]
            case sketches.RollOut():
                return [self._roll_out(sketch)]
            case sketches.SideBySide():
                return [self.comparison(sketch.columns, sketch.y_label, sketch.caption)]
            case sketches.TableLines():
                return [self.table_chart(**vars(sketch))]
            case sketches.TablePoints():
                return [self._table_points(sketch)]
            case sketches.Estimates():
                return self._forest(sketch)
            case sketches.CaseCalendar():
                return [case_plots.calendar(sketch, self.result, self.lead, self.about_lead)]
            case sketches.Intervals():
                return case_plots.intervals(sketch, self.labels.rows([self.lead])[0], self.about_lead)

    def size_curve(
        self,
        keys: SizeKeys,
        column: str,
        formula: Callable[[Inputs, Floats, Floats], Floats],
        total: Callable[[Inputs, Floats, Floats], Floats] = lambda d, first, second: first + second,
    ) -> Figure:
        d = self.lead_inputs.repeat(0, _CURVE_POINTS)
        scale = np.linspace(0.25, 2, _CURVE_POINTS)
        first, second = np.ceil(d[keys.first] * scale), np.ceil(d.get(keys.second, 0) * scale)
        return self._curve(keys.total, total(d, first, second), column, formula(d, first, second))

    def case_curve(self, power: Callable[[Inputs, Floats], Floats]) -> Figure:
        cases = self.lead_inputs.cases.item()
        near = np.arange(max(1, cases - min(cases // 2, _TEETH_POINTS)), cases + min(cases // 2 + 5, _TEETH_POINTS))
        if "crossing" not in self.lead_inputs:
            near = np.unique(np.ceil(cases * np.linspace(0.25, 2, _CURVE_POINTS)))
        return self._curve("cases", near, "power", power(self.lead_inputs.repeat(0, len(near)), near))

    def comparison(self, names: Sequence[str], y_label: str, caption: str) -> Figure:
        columns = self.result.frame.take(slice(_CATEGORIES)).columns
        rows = np.arange(len(columns["note"]))
        series = [
            Series(
                self.labels.heading(name)[1],
                (rows + (index - (len(names) - 1) / 2) * 0.6 / len(names)).tolist(),
                columns[name].tolist(),
                "points",
                (1.96 * columns[f"{name}_se"]).tolist(),
            )
            for index, name in enumerate(names)
            if name in columns
        ]
        scenarios = self.labels.distinct("scenario")
        named = len(scenarios) == len(self.result.frame)
        categories = scenarios[:_CATEGORIES] if named else [str(row + 1) for row in rows]
        chart = Chart(
            "Scenario" if named else "Row",
            y_label,
            series,
            categories=categories,
            percent=self.labels.in_percent(y=names[0]),
        )
        return Figure(plain(caption + _first(len(rows), len(self.result.frame), "rows")), chart)

    def table_chart(
        self, table: str, x: str, lines: Mapping[str, str], y_label: str, caption: str, guide: tuple[float, str] | None
    ) -> Figure:
        labels = Labels(self.result, table)
        columns = labels.frame.take(labels.frame.columns["row"] == self.lead + 1).columns
        crowded = len(columns[x]) > _MARKED_POINTS
        series = [
            Series(label, columns[x].tolist(), columns[name].tolist(), "curve" if crowded else "line")
            for name, label in lines.items()
            if np.isfinite(columns[name]).any()
        ]
        return Figure(
            plain(caption + self.about_lead),
            Chart(
                labels.title(x),
                y_label,
                series,
                guides=[Guide("y", *guide)] if guide else [],
                percent=labels.in_percent(x, next(iter(lines))),
            ),
        )

    def _table_points(self, sketch: sketches.TablePoints) -> Figure:
        labels = Labels(self.result, sketch.table)
        columns = labels.frame.take(labels.frame.columns["row"] == self.lead + 1).columns
        names = columns[sketch.x].tolist()
        chart = Chart(
            labels.title(sketch.x),
            labels.title(sketch.y),
            [Series("", list(range(len(names))), columns[sketch.y].tolist(), "points")],
            categories=names,
            guides=[Guide("y", *sketch.guide)],
            percent=labels.in_percent(y=sketch.y),
        )
        return Figure(plain(sketch.caption + self.about_lead), chart)

    def _sensitivity(self) -> list[Figure]:
        """Curves over the effect where a test has one; otherwise each row's value."""
        plugin = self.result.study.plugin
        if isinstance(plugin, HypothesisTest) and plugin.effect.key:
            return [sensitivity_plot(self.result, self.labels)]
        return [self._answer_plot(x, "power_at_primary") for x in self._axes()[:1]]

    def _roll_out(self, sketch: sketches.RollOut) -> Figure:
        steps, each = range(1, sketch.steps + 1), sketch.clusters_per_step
        schedule = Schedule(
            "Period",
            [f"Step {step}: {each:,} cluster{'s' * (each > 1)}" for step in steps],
            [[int(period >= step) for period in range(sketch.steps + 1)] for step in steps],
            (self.labels.groups["control"], self.labels.groups["vaccine"]),
        )
        return Figure(plain(f"The roll-out{self.about_lead}. Clusters are assigned to the steps at random"), schedule)

    def _forest(self, sketch: sketches.Estimates) -> list[Figure]:
        *parts, whole = self.labels.rows(sketch.positions)
        drawn = [*parts[: _FOREST_LINES - 1], whole]
        if not any(sketch.column in row for row in drawn):
            return []
        names = [sketch.column + end for end in ("", "_lower", "_upper")]
        lines = [
            Estimate(
                row[sketch.label],
                row.get(names[0], np.nan),
                row.get(names[1], np.nan),
                row.get(names[2], np.nan),
                estimate(*map(row.get, names)),
                summary=row is whole,
            )
            for row in drawn
        ]
        caption = f"{sketch.caption}, with {percent(whole.confidence, 8)} confidence intervals"
        caption += _first(len(drawn) - 1, len(parts), sketch.parts)
        return [Figure(plain(caption), Forest(sketch.x_label, lines, [Guide("x", 0, "No effect")], percent=True))]

    def _curve(self, x: str, sizes: Floats, y: str, values: Floats) -> Figure:
        d, title = self.lead_inputs, self.labels.title
        target = self.labels.column(y).get("x-target", "")
        guides = [
            Guide("x", d[x].item(), "This design"),
            *([Guide("y", d[target].item(), "Target")] if target in d else []),
        ]
        chart = Chart(
            title(x),
            title(y),
            [Series("", sizes.tolist(), values.tolist(), "curve")],
            guides=guides,
            percent=self.labels.in_percent(x, y),
        )
        return Figure(plain(f"{title(y)} against {_in_sentence(title(x))}{self.about_lead}"), chart)

    def _listed(self, *, losses: bool = False) -> dict[str, int]:
        """The inputs written as lists or ranges, each with its greatest length."""
        study = self.result.study
        lengths: dict[str, int] = {}
        for scenario in study.scenarios:
            for key, given in scenario.given.items():
                if given.count > 1 and (losses or key not in ("dropout", "cluster_dropout")):
                    name = study.plugin.schema.column_of(key)
                    lengths[name] = max(given.count, lengths.get(name, 0))
        return lengths

    def _axes(self) -> list[str]:
        study, lengths = self.result.study, self._listed()
        if len(study) != len(self.result.frame) or (study.plugin.always_simulated and not lengths):
            return []
        numeric = sorted(filter(self.labels.is_numeric, lengths), key=lambda name: -lengths[name])
        return numeric[:2] or list(lengths)[:1] or (["scenario"] if len(study.scenarios) > 1 else [])

    def _answer_plot(self, x: str, y: str, *, log_y: bool = False) -> Figure:
        labels, frame = self.labels, self.result.frame
        for name in (x, y):
            if name not in frame.columns:
                raise InputError.at(
                    self.result.study.places["report.plots"],
                    f"report.plots names {name}, which this study's results do not hold. Choose another column.",
                )
        # A derived axis, such as ve for a list of p_vaccine, stands in for the input that it follows.
        listed = self._listed(losses=y.startswith(("power_at_primary", "enrol_")))
        apart = [name for name in listed if name != x and not self._follows(x, name)]
        if x != "scenario" and len(self.result.study.scenarios) > 1 and not self._follows(x, "scenario"):
            apart.insert(0, "scenario")
        count, lines = self._lines(apart)
        categories = [] if labels.is_numeric(x) else labels.distinct(x)
        series = list(self._series(x, y, apart, lines, categories[:_CATEGORIES]))
        caption = f"{labels.title(y)} against {_in_sentence(labels.title(x))}"
        if count > len(lines):
            caption += f" ({len(lines)} of {count:,} lines, among them that of row {self.lead + 1})"
        caption += _first(_CATEGORIES, len(categories), "values")
        legend = "; ".join(map(labels.title, apart))
        x_title, x_scale = labels.axis(x)
        series = [replace(one, x=[value / x_scale for value in one.x]) for one in series]
        shares = labels.in_percent(x, y)
        chart = Chart(x_title, labels.title(y), series, legend, categories[:_CATEGORIES], log_y=log_y, percent=shares)
        return Figure(plain(caption), chart)

    def _lines(self, apart: Sequence[str]) -> tuple[int, list[Any]]:
        """How many lines there are, and the rows of those to draw: spread over them all, and with the lead row's."""
        first, line = self._combinations(apart)
        drawn = np.linspace(0, len(first) - 1, min(_SERIES, len(first))).round().astype(int)
        drawn[np.abs(drawn - line[self.lead]).argmin()] = line[self.lead]
        return len(first), [np.flatnonzero(line == number) for number in drawn]

    def _combinations(self, names: Sequence[str]) -> tuple[Any, Any]:
        """`Labels.kinds`, for several columns taken together."""
        first, kind = np.zeros(1, dtype=int), np.zeros(len(self.result.frame), dtype=int)
        for name in names:
            values, value = self.labels.kinds(name)
            first, kind = kinds_of(kind * len(values) + value)
        return first, kind

    def _follows(self, x: str, name: str) -> bool:
        """Whether each value of `name` comes with one value of `x`, and each with its own."""
        return np.array_equal(self.labels.kinds(name)[1], self.labels.kinds(x)[1])

    def _series(
        self, x: str, y: str, apart: Sequence[str], lines: Sequence[Any], categories: Sequence[str]
    ) -> Iterator[Series]:
        columns = self.result.frame.columns
        for positions in lines:
            (shown,) = (row.text for row in self.labels.rows(positions[:1]))
            label = "; ".join(shown.get(name, ABSENT) for name in apart)
            across = columns[x][positions]
            if categories:
                across = np.array([categories.index(value) if value in categories else np.nan for value in across])
            order = np.argsort(across)[:: max(1, len(across) // 1000)]
            style: Any = "points" if categories else "line" if len(order) <= _MARKED_POINTS else "curve"
            yield Series(label, across[order].tolist(), columns[y][positions][order].tolist(), style)


class _WithoutSizeCurves(View):
    def draw(self, sketch: sketches.Sketch) -> list[Figure]:
        return [] if isinstance(sketch, sketches.SizeCurve) else super().draw(sketch)


def _first(shown: int, count: int, things: str) -> str:
    return f" (the first {shown} of {count:,} {things})" if count > shown else ""


def _in_sentence(title: str) -> str:
    return title if title[:2].isupper() else title[0].lower() + title[1:]
