"""The power of the primary scenario's design under every row's assumptions."""

from dataclasses import replace

import numpy as np

from vebatch import limits
from vebatch.engine import _roles
from vebatch.engine.frame import Frame
from vebatch.engine.result import Result
from vebatch.inputs import Row


def with_power_at_primary(result: Result) -> Result:
    """Rows for which no size can be found get it too. Where the effect is the answer, there is none to assume."""
    study, plugin, count = result.study, result.study.plugin, len(result.frame)
    if (
        study.primary is None
        or not result.solved[study.primary]
        or study.solve_for == plugin.effect.key
        or "power_at_primary" not in plugin.schema.columns
        or count != len(study)
    ):
        return result
    design = result.inputs_at(study.primary).row(0)
    added = {"power_at_primary": np.full(count, np.nan)}
    by_formula = np.isfinite(design.get("power_exact", np.nan)) and design.get("calculation") == "formula"
    if by_formula:
        added["power_at_primary_exact"] = np.full(count, np.nan)
    with np.errstate(all="ignore"):
        for tried in _roles.primary_under_rows(study):
            # The primary's margin or test may not suit a row's assumptions, which leaves that row no figure.
            d = plugin.working(tried.take(_roles.possible(plugin, tried)))
            if not len(d):
                continue
            power = plugin.power_of_design(d, design)
            if power is None:
                return result
            added["power_at_primary"][d.positions] = power
            d = d.take((d.positions < limits.AUDITED_ROWS) | (d.positions == study.primary))
            for name, values in plugin.audit_of_design(d, design).items():
                if name in plugin.schema.columns:
                    added.setdefault(name, np.full(count, np.nan))[d.positions] = values
            if by_formula:
                exact = plugin.power_of_design(d.choosing(calculation="exact"), Row(design, calculation="exact"))
                added["power_at_primary_exact"][d.positions] = exact
    columns = {name: values for name, values in result.frame.columns.items() if name != "note"}
    return replace(result, frame=Frame(columns | added | {"note": result.frame.columns["note"]}, result.frame.whole))
