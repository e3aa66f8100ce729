import sys
from importlib import import_module

import pytest

from tests.cli.commands import ran
from vebatch.aliases import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_is_the_new_module_itself_and_leaves_it_its_name(old):
    module = import_module(old)
    assert module is import_module(MOVED[old])
    assert module.__spec__.name == MOVED[old]


def test_a_moved_module_is_still_an_attribute_of_its_package():
    script = (
        "import vebatch as v, vebatch.procedures; print(v.procedures.base.Finding.__name__, v.result.Result.__name__)"
    )
    assert ran(sys.executable, "-c", script).out == "Finding Result\n"


def test_a_path_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("vebatch.procedures.sketches")


def test_a_module_of_the_solve_package_imports_under_another_name():
    script = "import vebatch.solve.search as s, vebatch; print(s.__name__, vebatch.solve.__name__)"
    assert ran(sys.executable, "-c", script).out == "vebatch.solve.search solve\n"
