"""Running a solver on a programme, in the user's units.

The solver works in a thread, because that is the only way to see each incumbent, to keep it at Ctrl-C, and to return
on time whatever the solver is doing.
"""

import atexit
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import Empty

import numpy as np

from suppliersel import MilpBuilder
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock, OutOfTime
from suppliersel_baselines.exact.solvers.contract import Call, Outcome, Settings, Solver, SolverFailure
from suppliersel_baselines.exact.turns import give_way, turn_is_over

_GRACE_SECONDS = 0.03
"""How long past its time limit a solver is waited for."""


def maximise(
    program: MilpBuilder,
    solver: Solver,
    settings: Settings,
    clock: Clock,
    *,
    start: Array | None = None,
    origin: Array | None = None,
    cutoff: float = -np.inf,
    on_values: Callable[[Array], object] = id,
    on_bound: Callable[[float], object] = id,
) -> Outcome:
    """Scale the programme, solve it, and pass each incumbent to `on_values` and each better bound to `on_bound`.

    The outcome's bound is an upper one: infinite if there is none, and minus infinity if nothing is feasible. With a
    `cutoff`, values that earn less are not looked for, and the bound is never below it. `start` is a warm start. The
    solver sees only differences from `origin`, which keeps large quantities from it.
    """
    zero = np.zeros(len(program.gain)) if origin is None else origin
    base = program.constant + float(program.gain @ zero)
    settings = replace(settings, gap=max(Settings.gap, settings.gap / program.money))
    start = None if start is None else (start - zero) / program.unit
    call = Call(program.scaled(zero), settings, clock, start, (base - cutoff) / program.money)
    job, deadline = _Job(solver, call), Clock(clock.left + _GRACE_SECONDS)
    latest, shown = None, -np.inf
    try:
        call.may_go_on.set()
        job.start() if solver.in_thread else job.run()
        while job.ending is None and deadline.left:
            call.may_go_on.clear() if turn_is_over() else call.may_go_on.set()
            with suppress(Empty):
                if (values := call.incumbents.get(timeout=0.01)) is not None:
                    latest = values
                    if call.incumbents.empty():  # else a better one waits
                        call.may_go_on.clear()
                        on_values(zero + values * program.unit)
            if call.bound > shown:
                shown = call.bound
                on_bound(max(base - shown * program.money, cutoff))
            if call.is_paused:
                give_way()
    finally:
        call.is_cancelled = True
        call.may_go_on.set()

    if isinstance(job.ending, Exception) and not isinstance(job.ending, OutOfTime):
        raise SolverFailure(str(job.ending).strip().rstrip(".") or type(job.ending).__name__) from job.ending
    finished, values, bound = job.ending if isinstance(job.ending, Outcome) else (False, latest, call.bound)
    values = None if values is None else zero + values * program.unit
    return Outcome(finished, values, max(base - bound * program.money, cutoff))


class _Job(threading.Thread):
    """The thread of one solve. `ending` becomes its outcome, or the error that it raised."""

    def __init__(self, solver: Solver, call: Call) -> None:
        super().__init__(daemon=True)
        self._solver, self._call = solver, call
        self.ending: Outcome | Exception | None = None

    def run(self) -> None:
        if self._solver.in_thread:
            atexit.register(self.join)  # Python aborts if it exits while a solver works
        try:
            self._call.clock.check()
            self.ending = self._solver.solve(self._call)
        except Exception as error:  # each solver has errors of its own, such as for a licence that limits the size
            self.ending = error
        finally:
            self._call.incumbents.put(None)
            atexit.unregister(self.join)
