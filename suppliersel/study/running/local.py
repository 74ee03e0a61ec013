"""Running jobs in worker processes on this machine."""

import os
import threading
from collections.abc import Iterator, Sequence
from queue import Empty, SimpleQueue
from typing import Protocol, TypeVar

from suppliersel.harness.run import Run
from suppliersel.plugin.sources import Source
from suppliersel.study.design.job import Job
from suppliersel.study.running.process import Failure, Worker

T = TypeVar("T")
Outcome = tuple[Job, Run | Failure]
_AHEAD_OF_STORE = 32
"""How many outcomes may wait to be stored, beyond one for each worker, before the workers pause."""


class Executor(Protocol):
    """Runs jobs in parallel, on this machine or on a cluster."""

    @property
    def is_compiling(self) -> bool:
        """Whether a worker is known to be compiling code now."""
        return False

    def run(self, jobs: Iterator[Job]) -> Iterator[list[Outcome]]:
        """Yield outcomes as they come, together where several are waiting."""

    def close(self) -> list[Outcome]:
        """Stop everything, and return the runs that ended but were not yet yielded."""


class LocalExecutor(Executor):
    """An `Executor` with `count` worker processes, by default one for each core. A thread drives each."""

    def __init__(self, plugins: Sequence[Source], count: int | None) -> None:
        count = count or _cores()
        self._workers = [Worker(plugins) for _ in range(count)]
        self._outcomes: SimpleQueue[Outcome | BaseException | None] = SimpleQueue()
        self._room = threading.Semaphore(_AHEAD_OF_STORE + count)
        self._lock, self._closed = threading.Lock(), False

    @property
    def is_compiling(self) -> bool:
        return any(worker.is_compiling for worker in self._workers)

    def run(self, jobs: Iterator[Job]) -> Iterator[list[Outcome]]:
        for worker in self._workers:
            threading.Thread(target=self._drive, args=(worker, jobs), daemon=True).start()
        driving = len(self._workers)
        while driving:
            waiting = take_waiting(self._outcomes, 0.2)
            driving -= waiting.count(None)
            yield [item for item in waiting if isinstance(item, tuple)]
            for item in waiting:
                self._room.release()
                if isinstance(item, BaseException):
                    raise item

    def close(self) -> list[Outcome]:
        self._closed = True
        self._room.release(len(self._workers))
        for worker in self._workers:
            worker.close()
        return [item for item in take_waiting(self._outcomes, 0) if isinstance(item, tuple)]

    def _drive(self, worker: Worker, jobs: Iterator[Job]) -> None:
        """Feed jobs to one worker and queue their outcomes. A None in the queue says that this thread has ended."""
        try:
            while self._room.acquire() and not self._closed:
                with self._lock:
                    job = next(jobs, None)
                if job is None:
                    break
                outcome = worker.run(job)
                if isinstance(outcome, Run) or not self._closed:  # being stopped is not the run's failure
                    self._outcomes.put((job, outcome))
        except Exception as error:
            self._outcomes.put(error)
        finally:
            self._outcomes.put(None)


def take_waiting(queue: SimpleQueue[T], patience: float) -> list[T]:
    """All that the queue holds, after waiting up to `patience` seconds for the first."""
    try:
        first = queue.get(timeout=patience)
    except Empty:
        return []
    return [first, *(queue.get() for _ in range(queue.qsize()))]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
