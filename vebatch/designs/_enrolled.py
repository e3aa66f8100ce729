"""Studies that give the numbers enrolled in place of the evaluable."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vebatch.designs.finding import Finding
from vebatch.inputs import Inputs
from vebatch.solve.allocation import SizeKeys, copies, given_sizes
from vebatch.solve.dropout import _evaluable
from vebatch.study.schema import ProcedureSchema


def with_evaluable(schema: ProcedureSchema, arms: tuple[str, str], d: Inputs) -> Inputs:
    """As if the evaluable had been given too. Each group is rounded down."""
    twins = {
        key: schema.fields[key]["x-in-place-of"] for key in d.given if "x-in-place-of" in schema.fields.get(key, {})
    }
    if not twins:
        return d
    keys, enrolled = SizeKeys.of("enrol", arms), {key: d[key] for key in twins}
    one_of_two = "allocation" in d and (d.solve_for != "sample_size" or "cases" in schema.fields)
    if one_of_two or keys.each in twins:
        first, second = given_sizes(d, keys)
        enrolled = {keys.first: first, keys.second: second}
        d = d.adding({**enrolled, keys.total: copies(d) * first + second})
    lost = d.get("dropout", np.zeros(len(d)))
    evaluable = {key.replace("enrol_", "n_", 1): _evaluable(size, lost) for key, size in enrolled.items()}
    return replace(d.adding(evaluable), given=d.given | evaluable.keys())


def nobody_left(schema: ProcedureSchema, d: Inputs) -> Iterator[Finding]:
    """For scenarios that have had `with_evaluable`."""
    for key in (key for key in sorted(d.given) if "x-in-place-of" in schema.fields.get(key, {})):
        fewest = np.min([d[size] for size in d.given if size.startswith("n_")], axis=0)
        yield Finding(fewest < 1, f"{key} {{{key}:.0f}} leaves a group with nobody evaluable. Raise it.", key)
        yield Finding(
            d.get("dropout_rule") == "add",
            f"dropout_rule: add finds an enrolment, but {key} gives it. Remove the rule, or give the evaluable.",
            "dropout_rule",
        )
