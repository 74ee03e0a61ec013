"""Running jobs on a Dask cluster. Each Dask thread drives a worker process, exactly as a local study does."""

import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from queue import SimpleQueue
from typing import Any

from suppliersel.errors import InputError
from suppliersel.harness.run import Run
from suppliersel.plugin.sources import Source
from suppliersel.problem.data.instance import Instance
from suppliersel.study.design.job import Job
from suppliersel.study.running.local import Executor, Outcome, take_waiting
from suppliersel.study.running.process import Failure, Worker

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 30
_QUEUED_PER_THREAD = 4


class DaskExecutor(Executor):
    """An `Executor` that submits jobs to a Dask scheduler, and keeps a few queued for each thread of the cluster."""

    def __init__(self, address: str, plugins: Sequence[Source], needed: Mapping[str, str]) -> None:
        """Connect, and refuse workers that lack one of the `needed` algorithms, by name and fingerprint."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. In the clone, run: pip install ".[cluster]"') from None
        self._address, self._plugins, self._token = address, tuple(plugins), uuid.uuid4().hex
        self._pending: dict[Any, Job] = {}
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with `dask scheduler`."
            ) from None
        try:
            self._check_workers(needed)
        except BaseException:
            self._client.close()
            raise

    def run(self, jobs: Iterator[Job]) -> Iterator[list[Outcome]]:
        finished: SimpleQueue[Any] = SimpleQueue()
        problem_id, shipped = None, None
        try:
            while True:
                window = _QUEUED_PER_THREAD * max(1, sum(self._client.nthreads().values()))
                for job in islice(jobs, max(0, window - len(self._pending))):
                    if job.problem_id != problem_id:
                        # A task, not scattered data, so that it outlives the worker that holds it.
                        problem_id, shipped = (
                            job.problem_id,
                            self._client.submit(_same, job.instance, pure=False),
                        )
                    light = replace(job, instance=None)  # type: ignore[arg-type]
                    future = self._client.submit(_run, _Parcel(light, self._plugins, self._token), shipped, pure=False)
                    self._pending[future] = job
                    future.add_done_callback(finished.put)
                if not self._pending:
                    return
                yield [self._collect(future) for future in take_waiting(finished, 0.2)]
        except (CancelledError, OSError, RuntimeError) as error:
            raise InputError(
                f"lost the Dask scheduler at {self._address} ({type(error).__name__}). "
                "Finished runs are kept: start it again and repeat the command."
            ) from None

    def close(self) -> list[Outcome]:
        outcomes: list[Outcome] = []
        if self._client.status == "closed":
            return outcomes
        with suppress(Exception):  # the cluster may be gone
            outcomes += [self._collect(future) for future in list(self._pending) if future.status == "finished"]
            self._client.cancel(list(self._pending))
            self._client.run(_close_workers, self._token, on_error="ignore")
        self._client.close(timeout=1)
        return outcomes

    def _collect(self, future: Any) -> Outcome:
        try:
            outcome = future.result()
        except (CancelledError, OSError):
            raise
        except Exception as error:
            outcome = Failure("error", f"the cluster could not run it: {type(error).__name__}: {error}")
        return self._pending.pop(future), outcome

    def _check_workers(self, needed: Mapping[str, str]) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"no worker joined {self._address} in {_WORKER_SECONDS} s. "
                f"Start one with `dask worker {self._address}`."
            ) from None
        problems = []
        for address, found in self._client.run(_inventory, self._plugins, on_error="return").items():
            if isinstance(found, BaseException):
                problems.append(f"worker {address} cannot run suppliersel ({found!r}). Install it there.")
                continue
            for name, fingerprint in needed.items():
                if found.get(name) != fingerprint:
                    fault = "has another version of" if name in found else "lacks"
                    cure = "Install the same package there, or pass its file with --plugin."
                    problems.append(f"worker {address} {fault} the plugin for '{name}'. {cure}")
        if problems:
            raise InputError(*problems)


class _Parcel:
    """A job with its plugins and its study's token.

    It is an ordinary class, since Dask would take a dataclass or a tuple apart in search of futures.
    """

    def __init__(self, job: Job, plugins: Sequence[Source], token: str) -> None:
        self.job, self.plugins, self.token = job, plugins, token


# What follows runs on the cluster.

_workers: dict[int, tuple[str, Worker]] = {}
"""By Dask thread: the token of the study that it last served, and its worker process."""
_stopped: set[str] = set()
"""The tokens of the studies that have been closed."""


def _same(instance: Instance) -> Instance:
    """The identity function, as a Dask task that holds an instance on the cluster."""
    return instance


def _run(parcel: _Parcel, instance: Instance) -> Run | Failure:
    """Run a job in this thread's worker process. Each study gets a new process."""
    thread = threading.get_ident()
    token, worker = _workers.get(thread, ("", None))
    if worker is None or token != parcel.token:
        if worker:
            worker.close()
        worker = Worker(parcel.plugins)
        _workers[thread] = parcel.token, worker
    if parcel.token in _stopped:
        worker.close()
    return worker.run(replace(parcel.job, instance=instance))


def _close_workers(study: str) -> None:
    _stopped.add(study)
    for token, worker in list(_workers.values()):
        if token == study:
            worker.close()


def _inventory(plugins: Sequence[Source]) -> dict[str, str]:
    """The fingerprint of each extension that a worker process on this machine can load."""
    worker = Worker(plugins)
    try:
        return worker.fingerprints()
    finally:
        worker.close()
