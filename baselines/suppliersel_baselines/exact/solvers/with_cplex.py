"""The adapter for CPLEX, through its library `cplex`."""

import _thread
from typing import Any

import cplex
import numpy as np
from cplex.callbacks import Context

from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Call, Outcome, SolverFailure


def versions() -> dict[str, str]:
    return {"cplex": cplex.__version__}


def solve(call: Call) -> Outcome:
    with cplex.Cplex() as model:
        _load(model, call)
        model.set_callback(_Callback(call), Context.id.global_progress)
        model.parameters.timelimit.set(call.clock.left)
        model.solve()
        solution, known = model.solution, model.solution.status
        status = solution.get_status()
        if status in (known.MIP_abort_feasible, known.MIP_abort_infeasible) and not call.is_cancelled:
            _thread.interrupt_main()  # while it works, CPLEX takes Ctrl-C for itself, and just stops
        if status in (known.MIP_infeasible, known.MIP_infeasible_or_unbounded):
            return INFEASIBLE
        finished = status in (known.MIP_optimal, known.optimal_tolerance, known.MIP_optimal_infeasible)
        stopped = (known.MIP_time_limit_feasible, known.MIP_time_limit_infeasible)
        if not finished and status not in (*stopped, known.MIP_abort_feasible, known.MIP_abort_infeasible):
            raise SolverFailure(f"it ended with '{solution.get_status_string()}'")
        call.report_bound(solution.MIP.get_best_objective())
        has_values = finished or solution.is_primal_feasible()
        return Outcome(finished, np.array(solution.get_values()) if has_values else None, call.bound)


def _load(model: Any, call: Call) -> None:
    program, settings, parameters = call.program, call.settings, model.parameters
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream, model.set_error_stream):
        silence(None)
    parameters.threads.set(1)
    parameters.randomseed.set(settings.seed)
    parameters.preprocessing.presolve.set(int(settings.presolve))
    parameters.mip.tolerances.uppercutoff.set(min(call.cutoff, 1e75))
    parameters.mip.tolerances.mipgap.set(0)
    parameters.mip.tolerances.absmipgap.set(settings.gap)
    parameters.mip.tolerances.integrality.set(settings.tolerance)
    parameters.simplex.tolerances.feasibility.set(settings.tolerance)

    kinds = "".join(np.where(program.whole, "I", "C"))
    model.variables.add(program.cost.tolist(), program.lower.tolist(), program.upper.tolist(), kinds)
    senses, limits = program.one_sided("L", "E", "G")
    rows = [[indices, values] for _, _, indices, values in program.each_row()]
    model.linear_constraints.add(rows, "".join(senses), limits.tolist())
    if call.start is not None:
        start = [list(range(len(call.start))), call.start.tolist()]
        model.MIP_starts.add(start, model.MIP_starts.effort_level.solve_fixed)


class _Callback:
    """The callback that reports incumbents and bounds, and stops CPLEX when told to."""

    def __init__(self, call: Call) -> None:
        self._call, self._best = call, 1e19

    def invoke(self, context: Any) -> None:
        if (cost := context.get_double_info(Context.info.best_solution)) < self._best:
            self._best = cost
            self._call.incumbents.put(np.array(context.get_incumbent()))
        self._call.report_bound(context.get_double_info(Context.info.best_bound))
        if self._call.should_stop():
            context.abort()
