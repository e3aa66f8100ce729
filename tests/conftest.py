import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from tests.cli.commands import pip_install
from tests.support import ROOT
from vebatch.engine import registry

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# A run in the background inherits an ignored Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# As in the command: the collector would search all that earlier tests keep, and threads would fight the other workers.
gc.set_threshold(50_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.parent.name != "web")
    gc.freeze()


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VEBATCH_TRACEBACK", raising=False)


@pytest.fixture(scope="session")
def plugin_site(tmp_path_factory):
    source = ROOT / "tests" / "plugin"
    return pip_install(tmp_path_factory.mktemp("plugins"), source, source / "faulty", source / "parts")


@pytest.fixture
def plugins(plugin_site, monkeypatch):
    """Puts the packages under tests/plugin on the path of this process, and of those it starts."""

    def forget():
        registry._entries.cache_clear()
        registry.load.cache_clear()

    monkeypatch.syspath_prepend(plugin_site)
    monkeypatch.setenv("PYTHONPATH", str(plugin_site), prepend=os.pathsep)
    forget()
    yield
    forget()


@pytest.fixture
def gate(plugins, tmp_path, monkeypatch):
    """The procedures `waits` and `waits_in_trials` stop until this folder holds a file `open`."""
    folder = tmp_path / "gate"
    folder.mkdir()
    monkeypatch.setenv("GATE", str(folder))
    return folder
