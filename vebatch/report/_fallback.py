"""Whatever a sponsor's copy of a template lacks is taken from ours, so a copy outlives the release it came from."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import nodes
from jinja2.environment import TemplateModule
from jinja2.runtime import Macro

from vebatch.engine import registry
from vebatch.resources import TEMPLATES


class Completed(jinja2.Template):
    """Our macros that fill the gaps call the sponsor's own. A name that the sponsor sets to `none` is left out."""

    def make_module(
        self, vars: dict[str, Any] | None = None, shared: bool = False, locals: Mapping[str, Any] | None = None
    ) -> TemplateModule:
        module, name = super().make_module(vars, shared, locals), self.name or ""
        if self.filename == str(TEMPLATES / name) or not (original := _original(name)).is_file():
            return module
        own = _exports(module)
        rest, phrases = _ours_without(self.environment, original.read_text(encoding="utf-8"), frozenset(own))
        own |= {key: _taking(phrases[key], own[key]) for key in phrases if isinstance(own.get(key), Macro)}
        module.__dict__ |= _exports(rest.make_module(vars, shared, {**(locals or {}), **own})) | own
        for dropped in (key for key, value in own.items() if value is None):
            delattr(module, dropped)
        return module


def _original(name: str) -> Path:
    procedure = name.removeprefix("procedures/").removesuffix(".j2")
    is_prose = name.startswith("procedures/") and procedure in registry.names()
    return registry.load(procedure).template if is_prose else TEMPLATES / name


def _exports(module: TemplateModule) -> dict[str, Any]:
    return {name: value for name, value in vars(module).items() if not name.startswith("_")}


@lru_cache(maxsize=64)
def _ours_without(
    sandbox: jinja2.Environment, source: str, names: frozenset[str]
) -> tuple[jinja2.Template, dict[str, dict[str, str]]]:
    """Our template less the definitions of `names`, and each macro's arguments whose default is a phrase."""
    tree = sandbox.parse(source)
    phrases = {
        macro.name: {
            argument.name: default.value
            for argument, default in zip(reversed(macro.args), reversed(macro.defaults), strict=False)
            if isinstance(default, nodes.Const) and isinstance(default.value, str) and default.value
        }
        for macro in tree.find_all(nodes.Macro)
    }
    tree.body = [node for node in tree.body if getattr(getattr(node, "target", node), "name", None) not in names]
    return sandbox.from_string(tree), phrases


def _taking(phrases: Mapping[str, str], macro: Macro) -> Callable[..., str]:
    """A copy made before a phrase became an argument has the default in its text, where the argument then goes."""

    def call(*values: Any, **named: Any) -> str:
        later = {phrases[key]: named.pop(key) for key in phrases if key in named and key not in macro.arguments}
        text = macro(*values, **named)
        for default, given in later.items():
            text = text.replace(default, given)
        return text

    return call
