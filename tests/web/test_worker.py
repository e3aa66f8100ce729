import subprocess
import sys

import pytest

from tests.support import ROOT

INTERRUPTED_AT_BIRTH = """
import os, signal
from vebatch.web.worker import Worker

signal.signal(signal.SIGINT, signal.default_int_handler)
worker = Worker()
os.kill(worker.process.pid, signal.SIGINT)
worker.pipe.close()
worker.process.join()
print(worker.process.exitcode)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal mask")
def test_the_first_worker_outlives_an_interrupt_while_it_starts():
    """In a new interpreter, since only its first worker also starts the resource tracker."""
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_AT_BIRTH], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("0", "")
