"""Helpers shared by the tests."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pandas as pd
import pytest

import vebatch
from vebatch import cli, limits

ROOT = Path(__file__).resolve().parent.parent


def reference(name):
    """Another program's answers; tests/reference/README.md says whose."""
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def vebatch_cli(*arguments):
    """Runs a command in this process, which is far quicker than starting one."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = cli.run([str(argument) for argument in arguments])
    return Ran(code, out.getvalue(), err.getvalue())


def study(procedure, solve_for, sections=None, /, **design):
    """A study as a mapping."""
    return {"procedure": procedure, "solve_for": solve_for, "design": design, **(sections or {})}


def without_settling():
    """For tests of numbers alone: no time goes on the simulations that settle warnings."""
    return mock.patch.object(limits, "_DRAWS_TO_SETTLE_A_STUDY", 0)


def solved_row(procedure, solve_for, sections=None, /, **design):
    """The one row of a study with single values."""
    with without_settling():
        (row,) = vebatch.solve(study(procedure, solve_for, sections, **design)).frame.records()
    return row


def reference_studies(name, *procedures):
    """Studies with their answers from elsewhere, as pytest parameters."""
    cases = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_bytes())
    return [
        pytest.param(one, id=one["name"]) for one in cases if one["study"]["procedure"] in procedures or not procedures
    ]


def assert_agrees(case):
    """A float is held to `tol` times the larger of 1 and itself; anything else exactly."""
    with without_settling():
        result = vebatch.solve(case["study"])
    for table, expected in {"": case["rows"], **case.get("tables", {})}.items():
        found = list((result.frames[table] if table else result.frame).records())
        for row, wanted in zip(found, expected, strict=True):
            for column, value in wanted.items():
                near = pytest.approx(value, rel=case["tol"], abs=case["tol"]) if isinstance(value, float) else value
                assert row.get(column) == near, column
