"""The drawing of the order in which a trial's objectives are tested."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vebatch import display
from vebatch.designs.sketches import Flow
from vebatch.procedures.trial._enrolled import Enrolled
from vebatch.procedures.trial._tables import as_share

_MOST_LABELS = 12  # beyond which they could not be matched to their arrows

_CAPTIONS = {
    "sequence": "An objective is tested only once the one before it is claimed",
    "bonferroni": "Each objective has an equal share of the level, and keeps it",
    "holm": "The objectives start with equal shares of the level, and each that is claimed passes its share on",
    "hochberg": "If k of these m objectives pass at the level divided by m − k + 1, those are claimed",
    "dunnett": "Each objective is tested once, at Dunnett’s level",
    "graph": "An objective that is claimed passes its level on along the arrows, in the shares of the table above",
    "none": "Each objective is tested at the whole level",
}


def order_of_testing(trial: Enrolled) -> Iterator[Flow]:
    """For one scenario. Nothing where only one objective makes a claim."""
    family, testing = trial.family, trial.d.testing
    apart = [index for index, one in enumerate(trial.objectives) if one.role != "descriptive" and index not in family]
    if len(family) + len(apart) < 2:
        return
    links: list[tuple[int, int, str]] = []
    ranks = [0] * len(family)
    if testing == "sequence":
        links, ranks = [(*pair, "") for pair in pairwise(range(len(family)))], list(range(len(family)))
    elif testing == "graph":
        links = [
            (start, end, as_share(trial.graph.passes[start, end]))
            for start, end in np.argwhere(trial.graph.passes).tolist()
        ]
        links = links if len(links) <= _MOST_LABELS else [(start, end, "") for start, end, _ in links]
        ranks = _steps_from_the_start(trial)
    nodes = []
    for place, index in enumerate([*family, *apart]):
        level = display.number(trial.first_levels[index].item(), 3)
        said = (
            f"own level {level}"
            if index in apart
            else f"{'starts at' if testing in ('graph', 'holm') else 'level'} {level}"
        )
        said = "" if testing == "hochberg" and index in family else f", {said}"
        objective = trial.objectives[index]
        nodes.append((objective.name, objective.role + said, ranks[place] if index in family else 0))
    caption = ". ".join(["The order of testing, with one-sided levels", *[_CAPTIONS[testing]] * (len(family) > 1)])
    yield Flow(nodes, links, caption)


def _steps_from_the_start(trial: Enrolled) -> list[int]:
    reached, ranks = trial.graph.weights > 0, np.zeros(len(trial.family), dtype=int)
    for _ in ranks:
        ranks += ~reached
        reached = reached | trial.graph.passes[reached].any(axis=0)
    return ranks.tolist()
