"""The inside of a worker process: it takes jobs on standard input and answers on standard output."""

import _thread
import hashlib
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import IO, Any

from suppliersel.compiling import once_numba_loads, stopwatch
from suppliersel.harness.budget import Budget
from suppliersel.harness.ledger import Ledger
from suppliersel.harness.run import WARNINGS, Interrupted, Run
from suppliersel.harness.runner import run_algorithm
from suppliersel.plugin.registry import PluginWarning, Registry
from suppliersel.problem.model.model import Model
from suppliersel.study.design.job import Job
from suppliersel.typing import Array

_HEARTBEAT = 0.1
_AUDITED_BATCHES = 2000


def serve() -> None:
    """Answer the parent's requests until it goes away. Requests and events are pickled (name, payload) tuples."""
    inbox, outbox = _take_standard_streams()
    requests: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_listen, args=(inbox, requests), daemon=True).start()
    warnings.simplefilter("ignore", PluginWarning)  # the parent has shown them
    server = _Server(outbox)
    try:
        while True:
            try:
                request, payload = requests.get(timeout=1)
            except Empty:
                continue
            getattr(server, request)(payload)
    except (KeyboardInterrupt, BrokenPipeError):
        _die()


class _Server:
    """Handles the parent's requests. Each of `plugins`, `instance` and `job` goes to the method of that name."""

    def __init__(self, outbox: IO[bytes]) -> None:
        self._outbox = outbox

    def plugins(self, sources: Any) -> None:
        self._registry = Registry(sources)
        fingerprints = {name: entry.fingerprint for name, entry in self._registry.by_key.items()}
        self._send("ready", (fingerprints, self._registry.failures))

    def instance(self, instance: Any) -> None:
        self._model = Model.compile(instance)

    def job(self, job: Job) -> None:
        """Make a run, with heartbeats while it evaluates. `done` carries it, and whether it left a busy thread."""
        batches: list[str] = []
        ledgers: list[Ledger] = []
        last_beat = 0.0

        def watch(points: Array) -> None:
            nonlocal last_beat
            if job.audit and len(batches) < _AUDITED_BATCHES:
                batches.append(hashlib.sha256(points.tobytes()).hexdigest()[:16])
            if (now := time.monotonic()) > last_beat + _HEARTBEAT:
                last_beat = now
                self._send("beat", ledgers[0].evaluations)

        def start(budget: Budget) -> Ledger:
            self._send("started", None)
            ledgers.append(Ledger(budget, diversity=job.diversity, watch=watch))
            return ledgers[0]

        spec = self._registry.resolve(job.algorithm)
        threads = threading.active_count()
        run: Run
        try:
            with stopwatch().heard_by(lambda event: self._send(event, None)):
                run = run_algorithm(self._model, spec, job.budget, job.seed, self._registry, start, self._watching)
        except Interrupted as interrupted:
            run = interrupted.run
        if job.audit and ledgers:
            fault = ledgers[0].fault and str(ledgers[0].fault)
            notes = {"batches": batches, "refusals": ledgers[0].refusals, "fault": fault, WARNINGS: run.warnings}
            run = replace(run, notes=notes)
        self._send("done", (run, threading.active_count() > threads and _is_busy()))

    @contextmanager
    def _watching(self, stage: str) -> Iterator[None]:
        """Tell the parent when a plugin's code sets a run up. Any compiling for it, cached or not, stops the clock."""
        self._send("setting up", stage)
        with ExitStack() as stack:
            stack.enter_context(once_numba_loads(lambda: stack.enter_context(_stopping_for_numba())))
            yield

    def _send(self, event: str, payload: Any) -> None:
        self._outbox.write(pickle.dumps((event, payload)))
        self._outbox.flush()


def _stopping_for_numba() -> AbstractContextManager[object]:
    """Within this block, the stopwatch stands still whenever Numba holds its compiler lock, which is re-entrant."""
    from numba.core import event

    stops: list[AbstractContextManager[None]] = []

    class Compiling(event.Listener):
        def on_start(self, _: object) -> None:
            stops.append(stopwatch().stopped())
            stops[-1].__enter__()

        def on_end(self, _: object) -> None:
            stops.pop().__exit__(None, None, None)

    listening: AbstractContextManager[object] = event.install_listener("numba:compiler_lock", Compiling())
    return listening


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes to ourselves: whatever a plugin prints goes to standard error."""
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return inbox, outbox


def _listen(inbox: IO[bytes], requests: SimpleQueue[tuple[str, Any]]) -> None:
    """Queue the parent's requests, in a thread of its own so that `interrupt` can reach a run in progress."""
    try:
        while True:
            request, payload = pickle.load(inbox)
            if request == "interrupt":
                _thread.interrupt_main()
            else:
                requests.put((request, payload))
    finally:  # the pipe has closed, so the parent is gone
        _die()


def _die() -> None:
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # the worker leads its own group, with whatever a plugin started
    os._exit(1)


def _is_busy() -> bool:
    """Whether a thread that the run left behind still works, and would take time from the next run."""
    before = time.process_time()
    time.sleep(0.02)
    return time.process_time() - before > 0.005
