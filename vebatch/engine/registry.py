"""Finds procedures through their entry points, ours and third parties' alike, and loads each only when it is used."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from vebatch.designs.base import Procedure

GROUP = "vebatch.procedures"


class PluginError(RuntimeError):
    """A procedure cannot be loaded, or breaks the plugin interface."""


@cache
def _entries() -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=GROUP):
        found.setdefault(entry.name, []).append(entry)
    return found


def names() -> list[str]:
    return sorted(_entries())


def provider(name: str) -> tuple[str, str]:
    """The name and version of the package that supplies a procedure."""
    package = _entries()[name][0].dist
    return (package.name, package.version) if package else ("", "")


@cache
def load(name: str) -> Procedure:
    entries = _entries().get(name)
    if not entries:
        raise PluginError(f"the procedure {name} is not installed here")
    targets = sorted({entry.value for entry in entries})
    if len(targets) > 1:
        raise PluginError(f"{' and '.join(targets)} both register the procedure {name}; uninstall one")
    try:
        procedure = entries[0].load()(name)
        if not isinstance(procedure, Procedure) or not procedure.schema.fields:
            raise TypeError("it is not a Procedure with a schema")
    except (Exception, SystemExit) as error:
        lacking = f". Its package lacks {error.filename}" if isinstance(error, FileNotFoundError) else ""
        raise PluginError(f"the procedure {name} ({targets[0]}) cannot be loaded: {error!r}{lacking}") from error
    return procedure
