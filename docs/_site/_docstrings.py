"""Fills the reference. `<!-- modules: PACKAGE -->` stands for a section on each of its public modules.

The docstrings are plain text, with `code`, lists and indented formulas. Autodoc wants reStructuredText.
"""

import pkgutil
import re
from importlib import import_module

from sphinx.application import Sphinx


def _list_modules(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = re.sub(r"^<!-- modules: ([\w.]+) -->", lambda found: _sections(found[1]), source[0], flags=re.MULTILINE)


def _sections(package: str) -> str:
    names = [module.name for module in pkgutil.iter_modules(import_module(package).__path__)]
    return "\n".join(
        f"### {name}\n\n```{{eval-rst}}\n.. automodule:: {package}.{name}\n```\n"
        for name in names
        if not name.startswith("_")
    )


def _convert(app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]) -> None:
    converted: list[str] = []
    in_block = False
    for line in lines:
        indented = line.startswith("    ")
        if indented and not in_block:
            converted += ["", "::", ""]
        elif line and not indented and in_block:
            converted.append("")
        in_block = indented if line else in_block
        converted.append(line if in_block else _prose(line))
    lines[:] = converted


def _prose(line: str) -> str:
    """Code becomes a literal, whatever stands beside it, and no other mark means anything."""
    parts = re.split(r"`([^`]+)`", line)
    parts[::2] = [re.sub(r"[*|_`\\]", r"\\\g<0>", text) for text in parts[::2]]
    parts[1::2] = [rf"\ ``{code}``\ " for code in parts[1::2]]
    return "".join(parts).removesuffix(r"\ ")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _list_modules)
    app.connect("autodoc-process-docstring", _convert)
    return {"parallel_read_safe": True}
