"""All that a plugin's author is offered says what it is, where it is defined."""

import ast
import importlib
import inspect
import pkgutil
import re
import textwrap

import pytest

from vebatch import designs, stats

EXPORTED = [getattr(designs, name) for name in designs.__all__]
CLASSES = [each for each in EXPORTED if inspect.isclass(each)]
FUNCTIONS = [each for each in EXPORTED if inspect.isfunction(each)]
BASES = [each for each in CLASSES if issubclass(each, designs.Procedure)]
STATS = [found.name for found in pkgutil.iter_modules(stats.__path__) if not found.name.startswith("_")]


def name_of(thing):
    return thing.__name__


def definition(thing):
    """From the source, since a data class or a named tuple makes up a `__doc__` where it has none."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def public_functions(parent):
    return [node for node in parent.body if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")]


def introduced(cls):
    """The docstring of each public method or property that no base of the class has."""
    return {
        method.name: ast.get_docstring(method) or ""
        for method in public_functions(definition(cls))
        if not any(hasattr(base, method.name) for base in cls.__bases__)
    }


@pytest.mark.parametrize("thing", [*CLASSES, *FUNCTIONS], ids=name_of)
def test_an_exported_class_or_function_has_a_docstring(thing):
    assert ast.get_docstring(definition(thing))


@pytest.mark.parametrize("cls", CLASSES, ids=name_of)
def test_a_method_has_a_docstring_at_the_class_that_introduces_it(cls):
    assert not [name for name, text in introduced(cls).items() if not text]


@pytest.mark.parametrize("cls", [*BASES, designs.Contrast, designs.TitreTest], ids=name_of)
def test_a_hook_says_first_whether_to_write_it(cls):
    openings = ("Must write", "May write", "May set", "Do not write")
    assert not [name for name, text in introduced(cls).items() if not text.startswith(openings)]


@pytest.mark.parametrize("cls", BASES, ids=name_of)
def test_a_base_class_lists_exactly_the_hooks_that_must_be_written(cls):
    sentence = re.search(r"[Mm]ust\s+write:?([^.;]+)", cls.__doc__)[1]
    # One of a choice of hooks cannot be abstract, and nor can an attribute.
    listed = set(re.findall(r"`(\w+)`", sentence.partition("either")[0]))
    unset = {name for base in cls.__mro__ for name in inspect.get_annotations(base) if not hasattr(cls, name)}
    assert listed == cls.__abstractmethods__ | unset


@pytest.mark.parametrize("name", STATS)
def test_a_public_function_of_stats_has_a_docstring(name):
    module = ast.parse(inspect.getsource(importlib.import_module(f"vebatch.stats.{name}")))
    assert not [function.name for function in public_functions(module) if not ast.get_docstring(function)]
