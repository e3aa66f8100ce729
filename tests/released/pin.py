"""Pins the checked-out release under tests/released/<version>/: `python -m tests.released.pin`."""

import io
import json
import shutil
import tarfile
import tempfile
from pathlib import Path

import vebatch
from tests.released import interface
from tests.support import ROOT, vebatch_cli


def pin_results(archive):
    """A stored result holds its study's text, so only the data files and the templates are packed beside it.

    An appendix's result is left out, since the tests take each result for a study's.
    """
    with tempfile.TemporaryDirectory() as out, tarfile.open(archive, "w:xz") as packed:
        assert vebatch_cli("run", ROOT / "studies", "--out", out, "--format", "json").code == 0
        files = {path.name: path for path in Path(out).glob("*.json")}
        files = {name: path for name, path in files.items() if "studies" not in json.loads(path.read_bytes())}
        files |= {f"data/{path.name}": path for path in (ROOT / "studies" / "validation" / "data").iterdir()}
        files |= {path.relative_to(ROOT).as_posix(): path for path in (ROOT / "templates").rglob("*.*")}
        for name, path in sorted(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = path.stat().st_size
            packed.addfile(entry, io.BytesIO(path.read_bytes()))


def pin_interface(path):
    """One line for each module, command and procedure."""
    parts = []
    for part in (interface.modules, interface.commands, interface.procedures):
        lines = (f"{json.dumps(name)}: {json.dumps(held, separators=(',', ':'))}" for name, held in part().items())
        parts.append(f'"{part.__name__}": {{\n' + ",\n".join(lines) + "\n}")
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(__file__).parent / vebatch.__version__
    folder.mkdir(exist_ok=True)
    pin_results(folder / "results.tar.xz")
    pin_interface(folder / "interface.json")
    left_out = shutil.ignore_patterns("faulty", "__pycache__")
    shutil.copytree(ROOT / "tests" / "plugin", folder / "plugin", ignore=left_out, dirs_exist_ok=True)
