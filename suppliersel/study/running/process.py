"""The parent's side of a worker process: give it a job, and end it if it hangs. `worker.py` is the other side.

The process is a fresh interpreter, not one of `multiprocessing`. So it needs no `__main__` guard, works in notebooks
and inside Dask's daemon workers, and lets a run be watched by its heartbeat.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue
from typing import IO, Any

from suppliersel.harness.run import Run
from suppliersel.plugin.sources import SET_UP_IS_MISSING, Source
from suppliersel.study.design.job import STALL_LIMIT, Job

_BOOT = (
    "import gc, sys, json; gc.set_threshold(50_000); sys.path[:] = json.loads(sys.argv[1]);"
    "import suppliersel.study.running.worker as w; w.serve()"
)
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
_GRACE_SECONDS, _GRACE_SHARE = 3.0, 0.1
"""A run is killed once it is past its time limit by these seconds plus this share of the limit."""
_TO_SET_UP, _TO_SET_UP_AN_ORDER = 8.0, 1e-5
"""Further seconds for setting a run up: a fixed time for imports, and a time for each order, for a model's arrays."""


@dataclass
class Failure(Exception):
    """A run that its worker did not return, because the process hung, died or lacked the plugin."""

    status: str
    error: str
    evaluations: int = 0
    seconds: float = 0.0

    def applied_to(self, blank: Run) -> Run:
        return replace(blank, **vars(self))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Failure, (self.status, self.error, self.evaluations, self.seconds)


class Worker:
    """A handle on one worker process, which it starts when first needed, and again after each failure."""

    def __init__(self, plugins: Sequence[Source]) -> None:
        self._plugins = tuple(plugins)
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._closed = threading.Lock(), False
        self._problem_id: str | None = None
        self._fingerprints: dict[str, str] = {}
        self._load_failures: list[str] = []
        self.is_compiling = False

    def fingerprints(self) -> dict[str, str]:
        """The fingerprint of each extension that the process can run. Starts the process if need be."""
        if self._process is None or self._process.poll() is not None:
            self._start()
        return self._fingerprints

    def run(self, job: Job) -> Run | Failure:
        try:
            if not job.fingerprints.items() <= self.fingerprints().items():
                raise Failure("error", self._why_it_is_missing())
            if job.problem_id != self._problem_id:
                self._send("instance", job.instance)
                self._problem_id = job.problem_id
            self._send("job", replace(job, instance=None))  # type: ignore[arg-type]
            return self._await(job)
        except Failure as failure:
            self._kill()
            return failure

    def interrupt(self) -> None:
        """Ask the run to stop as at Ctrl-C, and to hand back what it has."""
        self._send("interrupt", None)

    def close(self) -> None:
        """End the process for good. Any thread may call it."""
        self._closed = True
        self._kill()

    def _why_it_is_missing(self) -> str:
        if not self._load_failures:
            return "the worker lacks this plugin, or its source changed during the study"
        failure = self._load_failures[-1]
        cure = f". {SET_UP_IS_MISSING}" if failure.startswith("AttributeError") else ""
        return f"the worker could not load it: {failure}{cure}"

    def _start(self) -> None:
        self._kill()
        with self._lock:
            if self._closed:
                raise Failure("error", "the study was stopped")
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, json.dumps(list(map(str, sys.path)))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_environment(),
                start_new_session=True,  # Ctrl-C reaches the parent alone, which decides
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._events: SimpleQueue[tuple[str, Any]] = SimpleQueue()
            self._problem_id = None
            threading.Thread(target=_relay, args=(self._process.stdout, self._events), daemon=True).start()
        self._send("plugins", self._plugins)
        _, (self._fingerprints, self._load_failures) = self._receive(
            time.monotonic() + STALL_LIMIT, "the worker did not start"
        )

    def _await(self, job: Job) -> Run:
        """Follow the worker's events until the run is done. Raises `Failure` if it is overdue or the process dies."""
        limit, started, evaluations = job.budget.seconds, None, 0
        deadline, overdue = time.monotonic() + STALL_LIMIT, "it hung before it began"
        while True:
            try:
                event, payload = self._receive(deadline, overdue)
                if event == "stopped":
                    waited = self._await_clock()
                    deadline, started = deadline + waited, started and started + waited
                    continue
            except Failure as failure:
                seconds = time.monotonic() - started if started else 0.0
                raise replace(failure, evaluations=evaluations, seconds=seconds) from None
            if event == "done":
                run, left_work_behind = payload
                if left_work_behind:
                    self._kill()
                return run
            if event == "setting up":
                wait, overdue = _patience_for(payload, job)
                deadline = time.monotonic() + wait
                continue
            started, evaluations = started or time.monotonic(), payload or 0
            if limit is None:
                deadline = time.monotonic() + job.stall_limit + 0.1
                overdue = f"it made no evaluation for {job.stall_limit:g} s. --stall-limit changes that wait"
            else:
                deadline = started + limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
                overdue = f"it ran on past its time limit of {limit:g} s"

    def _await_clock(self) -> float:
        """Wait while the run's clock stands still, and return for how many seconds it did."""
        began, event = time.monotonic(), "stopped"
        try:
            while event != "resumed":
                event, _ = self._receive(began + STALL_LIMIT, "it hung while Numba compiled for it")
                self.is_compiling |= event == "compiling"
        finally:
            self.is_compiling = False
        return time.monotonic() - began

    def _receive(self, deadline: float, overdue: str) -> tuple[str, Any]:
        """The worker's next event and its payload. Past the `deadline`, raises a timeout whose text is `overdue`."""
        while True:
            process = self._process
            try:
                event, payload = self._events.get(timeout=min(0.5, max(0, deadline - time.monotonic())))
            except Empty:
                # A child of the plugin can hold the pipe open after the worker has died.
                event, payload = (
                    "closed" if process is None or process.poll() is not None else "waiting",
                    None,
                )
            if event == "closed":
                with suppress(subprocess.TimeoutExpired):
                    process and process.wait(1)
                raise Failure("error", f"its process died ({_cause_of_death(process)})")
            if event != "done" and time.monotonic() >= deadline and self._events.empty():
                raise Failure("timeout", overdue)
            if event != "waiting":
                return event, payload

    def _send(self, request: str, payload: Any) -> None:
        if (process := self._process) and process.stdin:
            with suppress(OSError, ValueError):  # if the process has died, `_receive` says so
                process.stdin.write(pickle.dumps((request, payload)))
                process.stdin.flush()

    def _kill(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin and process.stdin.close()


def _patience_for(stage: str, job: Job) -> tuple[float, str]:
    """The seconds allowed for a stage of setting a run up, and the error to give after them.

    The stage is `encoding` or `prepare`. `prepare` is meant for slow work, so it gets the stall limit. An encoding gets
    only the time limit, if there is one and the stall limit is at its default.
    """
    by_time = stage == "encoding" and job.stall_limit == STALL_LIMIT and job.budget.seconds
    wait = (by_time or job.stall_limit) + _TO_SET_UP + _TO_SET_UP_AN_ORDER * job.instance.price.size
    return wait, f"its {stage} took over {wait:.0f} s before the run began. --stall-limit changes that wait"


def _environment() -> dict[str, str]:
    """The environment of a worker process, with numerical libraries held to one thread.

    Dask sets MALLOC_TRIM_THRESHOLD_, so that freed memory is given back at once. That makes a run take 1.7 times as
    long, so the variable is left out.
    """
    return {name: value for name, value in os.environ.items() if name != "MALLOC_TRIM_THRESHOLD_"} | _ONE_THREAD


def _relay(pipe: IO[bytes], events: SimpleQueue[tuple[str, Any]]) -> None:
    """Queue each event that the worker writes to its pipe, and `closed` when the pipe ends."""
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            events.put(pickle.load(pipe))
    events.put(("closed", None))


def _cause_of_death(process: "subprocess.Popen[bytes] | None") -> str:
    code = process.returncode if process else None
    if code is None:
        return "it was stopped"
    return f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
