"""`dropout_rule: add`, which enrols n(1 + dropout), and so expects to keep fewer than n."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vebatch.designs.base import Procedure
from vebatch.designs.power_design import PowerDesign
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Floats


def with_those_left(d: Inputs, results: Mapping[str, Any]) -> Mapping[str, Any]:
    """The number added is no longer the number expected to drop out, so those columns give way to one that is true."""
    if d.get("dropout_rule") != "add" or "enrol_total" not in results:
        return results
    left = np.round(results["enrol_total"] * (1 - d.dropout) * (1 - d.get("cluster_dropout", 0)), 6)
    kept = {name: values for name, values in results.items() if not name.startswith("dropouts_")}
    return kept | {"expected_evaluable": left}


def power_left(plugin: Procedure, d: Inputs) -> dict[str, Floats]:
    """For solved scenarios of a test whose power rests on its subjects."""
    if d.get("dropout_rule") != "add" or not isinstance(plugin, PowerDesign):
        return {}
    powers = [plugin.power_of_design(d.repeat(index, 1), row) for index, row in enumerate(d.rows())]
    return {"power_after_dropout": np.array([np.nan if power is None else power.item() for power in powers])}
