"""What a release offers to programs and studies, as data."""

import ast
import inspect
import pkgutil
import textwrap
from fnmatch import fnmatch
from importlib import import_module

import vebatch
from vebatch import cli
from vebatch.engine import registry

# As docs/architecture.md lists them.
PUBLIC = [
    *("vebatch", "vebatch.api", "vebatch.testing", "vebatch.designs", "vebatch.designs.sketches"),
    *("vebatch.procedures.*", "vebatch.stats.*", "vebatch.simulation.*", "vebatch.data.*"),
    *("vebatch.display", "vebatch.limits", "vebatch.progress"),
]


def parameters(thing):
    """Each parameter as "name", "name=default" or "name=...", after "*" where they are by keyword only."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    listed = []
    for one in found:
        if one.kind == one.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        plain = isinstance(one.default, str | int | float | tuple | None)
        optional = one.default is not one.empty or one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        listed.append(one.name + (f"={one.default!r}" if plain else "=..." if optional else ""))
    return listed


def _defined(body):
    for node in body:
        targets = node.targets if isinstance(node, ast.Assign) else [getattr(node, "target", node)]
        for name in (getattr(target, "name", None) or getattr(target, "id", "_") for target in targets):
            if not name.startswith("_"):
                yield name, node


def _members(name, thing):
    """A class's own, wherever it is defined."""
    (node,) = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
    for member, _ in _defined(node.body):
        if hasattr(thing, member):
            value = getattr(thing, member)
            yield f"{name}.{member}", parameters(value) if inspect.isroutine(value) else None


def _names(module):
    """What the module exports, or defines without an underscore."""
    defined = (name for name, _ in _defined(ast.parse(inspect.getsource(module)).body))
    names = {}
    for name in dict.fromkeys((*getattr(module, "__all__", ()), *defined)):
        thing = getattr(module, name)
        ours = inspect.isclass(thing) and thing.__module__.startswith("vebatch")
        names[name] = parameters(thing) if ours or inspect.isfunction(inspect.unwrap(thing)) else None
        names |= dict(_members(name, thing)) if ours else {}
    return names


def is_public(module):
    return any(fnmatch(module, pattern) for pattern in PUBLIC)


def unmarked_modules():
    """Those with no underscore in their path, with their names."""
    found = ["vebatch", *(one.name for one in pkgutil.walk_packages(vebatch.__path__, "vebatch."))]
    return {name: _names(import_module(name)) for name in found if "._" not in name}


def modules():
    return {name: names for name, names in unmarked_modules().items() if is_public(name)}


def commands():
    """Each command's arguments and flags, with their defaults."""

    def default(option):
        return option.default if isinstance(option.default, str | int | list) else None

    return {
        name: {option.opts[0]: default(option) for option in command.params}
        for name, command in cli.vebatch.commands.items()
    }


def _keys(path, field):
    yield from [f"{path}={field['default']}"] if "default" in field else []
    yield from (f"{path}:{option}" for option in field.get("enum", ()))
    yield path
    for key, inner in field.get("properties", {}).items():
        yield from _keys(f"{path}.{key}", inner)


def procedures():
    """Each procedure's keys, "key=default", "key:choice" and "->column"."""
    found = {}
    for name in (name for name in registry.names() if registry.provider(name)[0] == "vebatch"):
        schema = registry.load(name).schema
        fields = {**schema.fields, **schema.sections, "solve_for": {"enum": schema.solve_for}}
        found[name] = [
            *(key for path, field in fields.items() for key in _keys(path, field)),
            *(f"->{column}" for column in schema.columns),
            *(f"->{table}.{column}" for table, columns in schema.tables.items() for column in columns),
        ]
    return found
