"""`vebatch serve` in a process of its own, and Chromium."""

import os
import signal
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import program
from tests.cli.commands import VEBATCH, ended, started

expect.set_options(timeout=60_000)
# Chromium denies whatever is left out of such a list.
CLIPBOARD = ["clipboard-read", "clipboard-write"]


@pytest.fixture(scope="module")
def served(tmp_path_factory, plugin_site):
    folder, gate = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("gate")
    env = {"GATE": gate, "PYTHONPATH": os.pathsep.join(filter(None, [str(plugin_site), os.environ.get("PYTHONPATH")]))}
    with started(*VEBATCH, "serve", folder, "--no-browser", env=env) as process:
        address = process.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:")
        yield SimpleNamespace(address=address, folder=folder, gate=gate, process=process)
        os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
        assert "Traceback" not in ended(process).err


@pytest.fixture(scope="module")
def context():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program(), args=["--disable-gpu"])
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(60_000)
        yield context


@pytest.fixture
def page(context, served):
    """No script may fail, and nothing may be asked of another address."""
    for path in (*served.folder.iterdir(), *served.gate.iterdir()):
        path.unlink()
    context.clear_permissions()
    context.grant_permissions(CLIPBOARD)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda asked: asked.url.startswith((served.address, "blob:")) or faults.append(asked.url))
    yield page
    page.close()
    assert faults == []
