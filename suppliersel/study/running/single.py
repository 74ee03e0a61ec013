"""One run in a process of its own, exactly as a study would make it."""

import sys
import threading
import time
from dataclasses import replace
from functools import cache

from suppliersel.compiling import NOTICE
from suppliersel.harness.budget import Budget
from suppliersel.harness.run import Run
from suppliersel.harness.runner import blank_run
from suppliersel.harness.suitability import fitted, refuse_unfit
from suppliersel.plugin.registry import Registry
from suppliersel.problem.model.model import Model
from suppliersel.study.design.job import STALL_LIMIT
from suppliersel.study.design.study import Cell, Study
from suppliersel.study.running.process import Failure, Worker

_SECONDS_TO_HAND_BACK = 1.3


def run_once(
    model: Model, algorithm: str, registry: Registry, budget: Budget, seed: int, stall_limit: float | None
) -> tuple[Run, bool]:
    """The run, and whether Ctrl-C cut it short. An interrupted run keeps its best plan."""
    spec = fitted(registry.resolve(algorithm), model, registry)
    refuse_unfit(model, spec)
    study = Study((Cell(model, spec, 1),), registry, budget, seed, STALL_LIMIT if stall_limit is None else stall_limit)
    job = replace(next(study.jobs())[2], seed=seed)
    worker, interrupted = Worker(registry.extra), False
    outcomes: list[Run | Failure] = []
    say_once = cache(lambda: print(NOTICE, file=sys.stderr))

    def wait(deadline: float) -> None:
        while not outcomes and time.monotonic() < deadline:
            time.sleep(0.01)
            if worker.is_compiling:
                say_once()

    threading.Thread(target=lambda: outcomes.append(worker.run(job)), daemon=True).start()
    try:
        wait(float("inf"))
    except KeyboardInterrupt:
        interrupted = True
        worker.interrupt()
        wait(time.monotonic() + _SECONDS_TO_HAND_BACK)
        if not outcomes or isinstance(outcomes[0], Failure):
            raise
    finally:
        worker.close()
    outcome = outcomes[0]
    return outcome if isinstance(outcome, Run) else outcome.applied_to(blank_run(model, spec, seed)), interrupted
