"""Power and sample size for vaccine-efficacy studies."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from vebatch import aliases
from vebatch.problems import InputError
from vebatch.version import __version__

if TYPE_CHECKING:
    from vebatch.api import solve
    from vebatch.engine.loading import load
    from vebatch.engine.model import Study
    from vebatch.engine.result import Result

__all__ = ["InputError", "Result", "Study", "__version__", "load", "solve"]

# First, or a module of a moved package would be found on disk and run a second time.
sys.meta_path.insert(0, aliases.Importer())

# `vebatch.solve` is both a subpackage and a function. Loading the subpackage binds the name once; this frees it.
import_module("vebatch.solve")
del globals()["solve"]

_HOMES = {"solve": "api", "load": "engine.loading", "Result": "engine.result", "Study": "engine.model"}


def __getattr__(name: str) -> Any:
    """Loads the API on first use, so that `vebatch --help` does not pay for it."""
    if name not in _HOMES:
        return aliases.attribute_finder(__name__)(name)
    found = getattr(import_module(f"vebatch.{_HOMES[name]}"), name)
    # `import vebatch.solve.search as s` looks for the module on whatever `vebatch.solve` is.
    for module in ("allocation", "dropout", "sawtooth", "search") if name == "solve" else ():
        setattr(found, module, import_module(f"vebatch.solve.{module}"))
    return found
