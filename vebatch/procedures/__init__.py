"""One package for each family of procedures. The plugin interface is `vebatch.designs`; release 0.1.0 had it here."""

from vebatch.aliases import attribute_finder
from vebatch.designs import *  # noqa: F403
from vebatch.designs import __all__ as __all__

__getattr__ = attribute_finder(__name__)
