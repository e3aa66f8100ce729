"""A study's priors, as its report describes them."""

from vebatch.engine import assurance
from vebatch.engine.model import Study
from vebatch.inputs import Row
from vebatch.report.labels import Labels
from vebatch.study.units import Quantity


def described(study: Study, labels: Labels) -> list[Row]:
    """`given` holds the values as typed; `points` a continuous prior's 2.5%, 50% and 97.5% points."""
    rows = []
    for prior in assurance.priors(study):
        fields, written = study.plugin.schema.fields, prior.written
        name = study.plugin.schema.column_of(prior.key) if prior.key in fields else prior.key
        # An input of one of several tests is no column of the results.
        labels.described.setdefault(name, prior.field)

        def text(value: float, digits: int, name: str = name) -> str:
            row = {name: float(f"{value:.{digits}g}")}
            typed = labels.typed.with_unit(labels.amount(name, row, digits), labels.typed.unit(name, row))
            return str(getattr(value, "text", typed))

        given = written.get("values") or [written[key] for key in ("estimate", "lower", "upper") if key in written]
        row = Row(title=prior.field.get("title", name), form=prior.form, written=written)
        row["in_sentence"] = row.title[0].lower() + row.title[1:] if row.title[1:2].islower() else row.title
        row["given"] = [text(value, 10) for value in given]
        row["timed"] = any(isinstance(value, Quantity) for value in given)
        if prior.form != "values":
            row["points"] = [text(value, 3) for value in assurance.spread(prior).tolist()]
        if prior.form not in ("values", "beta"):
            row |= {"scale": prior.scale, "mean": prior.moments[0], "sd": prior.moments[1]}
        rows.append(row)
    return rows
