"""A process that answers one order at a time, says how far it is, and can be killed."""

import gc
import multiprocessing
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection

from vebatch import progress
from vebatch.batch.executors.processes import interrupts_held, start_worker
from vebatch.report.templating import Style, environment
from vebatch.web.work import Desk

TICK = 0.1  # seconds between two reports of progress
_SLOW_TO_LOAD = ("scipy.special", "vebatch.report.plots", "vebatch.report.writers.html")


class Worker:
    """`pipe` takes an `Order`, and gives lists of the steps under way, provisional headlines and then the `Answer`."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=[theirs, gc.get_threshold()], daemon=True)
        if sys.platform != "win32":
            # The first process would start the tracker itself, and starting it lifts the hold on interrupts.
            resource_tracker.ensure_running()
        with interrupts_held():
            self.process.start()
        theirs.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()


def _serve(pipe: Connection, thresholds: tuple[int, int, int]) -> None:
    start_worker(thresholds)
    for module in _SLOW_TO_LOAD:
        import_module(module)
    environment(Style()).get_template("report.j2")
    sending = threading.Lock()

    def send(message: object) -> None:
        with sending:
            pipe.send(message)

    desk = Desk(send)
    with suppress(EOFError, OSError), progress.watching() as steps:
        while True:
            order, done = pipe.recv(), threading.Event()
            teller = threading.Thread(target=_tell, args=[send, steps, done])
            teller.start()
            try:
                answer = desk.answer(order)
            finally:
                done.set()
                teller.join()
            pipe.send(answer)


def _tell(send: Callable[[object], None], steps: list[progress.Step], done: threading.Event) -> None:
    with suppress(OSError):
        while not done.is_set():
            send([replace(step) for step in steps[:]])
            done.wait(TICK)
