"""What designs on log-normal titres share."""

import math
from collections.abc import Callable

import numpy as np

from vebatch.designs import Inputs
from vebatch.stats.arrays import Floats

_TO_NATURAL_LOGS: dict[str, Callable[[Floats], Floats]] = {
    "sd_log10": lambda sd: sd * math.log(10),
    "sd_log2": lambda sd: sd * math.log(2),
    "gsd": np.log,
    "cv": lambda cv: np.sqrt(np.log1p(cv**2)),
}
SD_KEYS = (*_TO_NATURAL_LOGS, "sd_ln")


def natural_sd(d: Inputs) -> dict[str, Floats]:
    """`sd_ln`, where the spread was given another way."""
    return next(({"sd_ln": convert(d[key])} for key, convert in _TO_NATURAL_LOGS.items() if key in d), {})
