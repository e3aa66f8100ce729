"""A procedure's scenarios with some assumptions replaced, and all that follows from them derived again."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from vebatch.designs.base import Procedure
from vebatch.inputs import Inputs
from vebatch.stats.arrays import Floats

_MARGINS_AS_INCIDENCE = frozenset({"p_vaccine_margin", "rate_vaccine_margin"})


def restated_margins(plugin: Procedure) -> frozenset[str]:
    """The inputs that give the margin on another scale than the one tested."""
    margin = plugin.effect.margin
    ways = {key for rule in plugin.schema.rules if margin in rule.keys for key in rule.keys}
    return _MARGINS_AS_INCIDENCE | ways - {margin}


def as_stated(plugin: Procedure, d: Inputs, restated: Collection[str]) -> Inputs:
    """Without what was derived, so that it can be derived again. A `restated` margin gives way to the one tested."""
    kept = (d.given | d.defaulted) - {*restated}
    arrays = {key: values for key, values in d.arrays.items() if key in kept}
    if (margin := plugin.effect.margin) in d.arrays and d.given & {*restated}:
        arrays[margin], kept = d[margin], kept | {margin}
    return replace(d, arrays=arrays, given=kept - d.defaulted, defaulted=kept & d.defaulted)


def assuming(plugin: Procedure, d: Inputs, values: Mapping[str, Floats]) -> Inputs:
    """The margin belongs to the design, even where it was given as an incidence."""
    d = as_stated(plugin, d, restated_margins(plugin))
    if plugin.effect.key in values:
        d = plugin.effect.set_to(d, values[plugin.effect.key])
    d = d.adding(values)
    return d.adding(plugin.derive(d))
