"""Orders under way, and the few worker processes that they share."""

import math
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from vebatch.progress import Step
from vebatch.web.work import Answer, Order, Remark
from vebatch.web.worker import TICK, Worker

_READY = 2  # so that typing does not wait for a killed worker's successor to load its libraries
_MOST = 4
_GRACE = 1.5  # seconds in which unwanted work may still end by itself, which is cheaper than a new worker
_UNATTENDED = 15  # seconds without a question, after which the page is taken to be closed
_LOST = "the computation ended without an answer, perhaps for lack of memory. Try fewer scenarios."


@dataclass(eq=False)
class Job:
    """`begun` is when a worker took it up. It ends without an `answer` if it was stopped."""

    order: Order
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    steps: Sequence[Step] = ()
    answer: Answer | None = None
    ended: threading.Event = field(default_factory=threading.Event)
    begun: float = math.inf
    asked: float = field(default_factory=time.monotonic)
    stopped: bool = False
    outdated: bool = False
    _provisional: str = ""

    @property
    def seconds(self) -> float:
        return max(time.monotonic() - self.begun, 0)

    @property
    def unattended(self) -> bool:
        return time.monotonic() - self.asked > _UNATTENDED

    @property
    def must_end(self) -> bool:
        return self.stopped or self.unattended or (self.outdated and self.seconds > _GRACE)


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False
        self._lock = threading.RLock()

    def warm_up(self) -> None:
        with self._lock:
            while not self._closed and len(self._idle) + len(self._busy) < _READY:
                self._idle.insert(0, Worker())

    def start(self, order: Order) -> Job:
        job = Job(order)
        with self._lock:
            self._jobs = {key: kept for key, kept in self._jobs.items() if not kept.unattended} | {job.id: job}
        threading.Thread(target=self._run, args=[job], daemon=True).start()
        return job

    def find(self, id: str) -> Job | None:
        if job := self._jobs.get(id):
            job.asked = time.monotonic()
        return job

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()

    def _run(self, job: Job) -> None:
        try:
            while not (job.must_end or job.outdated or self._closed):
                if worker := self._take():
                    self._give_back(worker, sound=_attend(job, worker))
                    return
                time.sleep(TICK / 4)
        finally:
            job.ended.set()

    def _take(self) -> Worker | None:
        """The worker used last has the warmest caches."""
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.process.is_alive()]
            # Outdated work frees its worker sooner than a new one could start.
            soon = any(job.outdated and not job.ended.is_set() for job in self._jobs.values())
            if not self._idle and (soon or len(self._busy) >= _MOST):
                return None
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: Worker, *, sound: bool) -> None:
        if not sound:
            worker.kill()
        with self._lock:
            self._busy.remove(worker)
            self._idle += [worker] * sound
            self.warm_up()


def _attend(job: Job, worker: Worker) -> bool:
    """Whether the worker answered, and so can be used again."""
    with suppress(EOFError, OSError):
        worker.pipe.send(job.order)
        while not job.must_end:
            if worker.pipe.poll(TICK):
                message = worker.pipe.recv()
                if isinstance(message, Answer):
                    job.answer = message
                    return True
                if isinstance(message, str):
                    job._provisional = message
                else:
                    job.steps, job.begun = message, min(job.begun, time.monotonic())
        return False
    job.answer = Answer([Remark(_LOST)])
    return False
