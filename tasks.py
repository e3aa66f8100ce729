"""One-line commands that do all set-up: `python3 tasks.py reports`, `serve`, `docs`, `test`, `floors` and `lint`.

Needs only Python 3.11 or later. Installs into .venv, or into the folder that VEBATCH_VENV names. `floors` runs the
tests with the oldest libraries that pyproject.toml allows, which it installs into .venv-floors. `install` only
installs what the others need, so that they can then run side by side.
"""

import argparse
import os
import re
import subprocess
import sys
import venv
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("VEBATCH_VENV", ROOT / ".venv")).resolve()
_FLOORS_ENVIRONMENT = ROOT / ".venv-floors"
_INTERPRETER = "Scripts/python.exe" if os.name == "nt" else "bin/python"
_PYTEST = ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
# A broken link is a warning, and so an error. Only a fresh build sees every link again.
_SPHINX = ["sphinx", "--quiet", "--fail-on-warning", "--fresh-env", "--jobs", "auto", "--conf-dir", "docs/_site"]

# The extras that each task needs, and the modules that it runs.
TASKS = {
    "reports": ("pdf", [["vebatch", "run", "studies/examples", "--format", "html,docx,pdf", "--jobs", "2"]]),
    "serve": ("pdf,web", [["vebatch", "serve"]]),
    "docs": ("docs", [[*_SPHINX, ".", "site"]]),
    "install": ("pdf,cluster,web,dev,docs", []),
    "test": ("pdf,cluster,web,dev", [_PYTEST]),
    # Without the linters, which need newer libraries than vebatch does.
    "floors": ("pdf,cluster,web,test", [_PYTEST]),
    "lint": (
        "pdf,cluster,web,dev",
        [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]],
    ),
}


def _floors(extras: str) -> list[str]:
    """`name==version` for each `name>=version` among the dependencies and these extras."""
    import tomllib  # Here, so that an older Python gets as far as being told so.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    groups = [project["dependencies"], *(project["optional-dependencies"][extra] for extra in extras.split(","))]
    bounded = [re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)[^;]*(;.*)?", one) for group in groups for one in group]
    return [f"{match[1]}=={match[2]}{match[3] or ''}" for match in bounded if match]


def install(extras: str, environment: Path = ENVIRONMENT, pins: Sequence[str] = ()) -> None:
    """Does nothing if these extras were installed from this pyproject.toml."""
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    for stamp in environment.glob("installed-*"):
        installed = stamp.name.removeprefix("installed-").split(",")
        if set(extras.split(",")) <= set(installed) and stamp.read_text(encoding="utf-8") == wanted:
            return
    print(f"Installing vebatch into {environment}", flush=True)
    if not (environment / _INTERPRETER).exists():
        venv.create(environment, with_pip=True)
    python("pip", "install", "--quiet", "--editable", f".[{extras}]", *pins, environment=environment)
    (environment / f"installed-{extras}").write_text(wanted, encoding="utf-8")


def python(*module_and_arguments: str, folder: Path = ROOT, environment: Path = ENVIRONMENT) -> None:
    module, *arguments = module_and_arguments
    interpreter = environment / _INTERPRETER
    # import-linter has a script, and no module to run.
    program = [str(interpreter.with_name(module))] if module == "lint-imports" else [str(interpreter), "-m", module]
    with subprocess.Popen([*program, *arguments], cwd=folder) as process:
        try:
            code = process.wait()
        except KeyboardInterrupt:  # The program got it too, and ends in its own way.
            code = process.wait()
    if code:
        sys.exit(code)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    options, passed_on = parser.parse_known_args()
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is how a newcomer finds out
        sys.exit("vebatch needs Python 3.11 or later.")
    extras, commands = TASKS[options.task]
    environment, pins = (_FLOORS_ENVIRONMENT, _floors(extras)) if options.task == "floors" else (ENVIRONMENT, [])
    install(extras, environment, pins)
    for command in commands:
        # The workbench's folder is named from where the user stands.
        python(*command, *passed_on, folder=Path.cwd() if options.task == "serve" else ROOT, environment=environment)
    if options.task == "docs":
        print(f"The manual is at {(ROOT / 'site' / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
