"""HiGHS, through Pyomo. All use of Pyomo's private attributes is in this file.

Pyomo's interface passes the model. The search itself is driven here, in a thread, because that is the
only way to see each incumbent, to keep it at Ctrl-C, and to return on time whatever HiGHS is doing.
"""

import atexit
import math
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.milp import Array, Milp, Outcome, Point, SolverFailure

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 1e-10,  # the default, 1e-4, is reported as optimal too
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-9,  # the default lets orders through a big-M, and overflows storage
}
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}
_CHUNK = 2000
_PATIENCE = 0.03


def solve_with_highs(
    milp: Milp,
    clock: Clock,
    *,
    warm: bool,
    on_point: Callable[[Point], None],
    on_bound: Callable[[float], None],
) -> Outcome:
    interface = _Interface(clock)
    interface.set_instance(milp.pyomo)
    highs, column = interface._solver_model, interface._pyomo_var_to_solver_var_map
    flows, opened = ([column[id(each)] for each in group] for group in (milp.flows, milp.pyomo.Y.values()))
    options = {**_OPTIONS, "time_limit": clock.left, "presolve": "choose" if milp.presolve else "off"}
    for option, value in {**options, **(_NO_HEURISTICS if warm and not milp.heuristics else {})}.items():
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:  # it raises nothing by itself
            raise ValueError(f"HiGHS does not accept {option} = {value}")
    if warm:
        start = highspy.HighsSolution()
        start.col_value = [entry[0].value or 0.0 for entry in interface._vars.values()]
        highs.setSolution(start)

    def point(values: Array) -> Point:
        return Point(values[flows], values[opened])

    search = _Search(highs)
    latest, bound, deadline = None, math.inf, Clock(clock.left + _PATIENCE)
    try:
        while (running := search.is_alive() and deadline.left > 0) or not search.incumbents.empty():
            try:
                latest = point(search.incumbents.get(timeout=0.01 if running else 0))
                on_point(latest)
            except Empty:
                pass
            if search.bound < bound:
                on_bound(bound := search.bound)
    finally:
        search.stop.set()
    if search.is_alive():
        return Outcome(False, latest, bound)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
        return Outcome(True, None, -math.inf)  # every variable that earns is bounded
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise SolverFailure(f"HiGHS ended with '{highs.modelStatusToString(status)}'. Try rescaling the data")
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        latest = point(np.array(highs.getSolution().col_value))
    finished = status == highspy.HighsModelStatus.kOptimal
    if math.isfinite(info.mip_dual_bound) and (finished or info.mip_node_count > 0):
        bound = info.mip_dual_bound
    return Outcome(finished, latest, bound)


class _Interface(Highs):
    """Passes the model in chunks, so that the time limit covers that too."""

    def __init__(self, clock: Clock | None = None, **options: Any) -> None:
        super().__init__(**options)
        self._clock: Clock = clock or self._clock  # `set_instance` calls this again, without it

    def add_block(self, block: Any) -> None:
        self._solver_model.setOptionValue("output_flag", False)
        for kind, add in ((pyo.Var, self.add_variables), (pyo.Constraint, self.add_constraints)):
            chunk = []
            for component in block.component_data_objects(kind, active=True):
                chunk.append(component)
                if len(chunk) == _CHUNK:
                    self._clock.check()
                    add(chunk)
                    chunk = []
            add(chunk)
        self._clock.check()
        self.set_objective(block.profit)

    def _add_variables(self, variables: list[Any]) -> None:
        if variables:  # Pyomo calls this for every constraint, mostly with none
            super()._add_variables(variables)


class _Search(threading.Thread):
    def __init__(self, highs: Any) -> None:
        super().__init__(daemon=True)
        self.incumbents: SimpleQueue[Array] = SimpleQueue()
        self.bound = math.inf
        self.stop = threading.Event()
        self._highs = highs
        highs.cbMipImprovingSolution += lambda event: self.incumbents.put(np.array(event.data_out.mip_solution))
        highs.cbMipInterrupt += self._poll
        self.start()

    def run(self) -> None:
        atexit.register(self.join)  # Python aborts if it exits while HiGHS works
        try:
            self._highs.run()
            highspy.Highs.resetGlobalScheduler(False)
        finally:
            self._highs.clearCallbacks()
            atexit.unregister(self.join)

    def _poll(self, event: Any) -> None:
        if math.isfinite(bound := event.data_out.mip_dual_bound):
            self.bound = min(self.bound, bound)
        if self.stop.is_set():
            event.interrupt()
