"""The adapter for HiGHS, through `highspy`."""

from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Call, Outcome, SolverFailure

_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}
_FEW_CUTS = {
    "mip_pool_soft_limit": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
    "mip_find_analytic_centre": False,
}


def solve(call: Call) -> Outcome:
    highs = _loaded(call)

    def poll(event: Any) -> None:
        call.report_bound(event.data_out.mip_dual_bound)
        if call.should_stop():
            event.interrupt()

    highs.cbMipImprovingSolution += lambda event: call.incumbents.put(np.array(event.data_out.mip_solution))
    highs.cbMipInterrupt += poll
    try:
        highs.run()
    finally:
        highs.clearCallbacks()
        highspy.Highs.resetGlobalScheduler(False)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound):
        return INFEASIBLE
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt):
        raise SolverFailure(f"it ended with '{highs.modelStatusToString(status)}'")
    finished = status == Status.kOptimal
    has_values = finished or info.primal_solution_status == highspy.kSolutionStatusFeasible
    if call.program.whole.any() and (finished or info.mip_node_count > 0):
        call.report_bound(info.mip_dual_bound)
    elif finished:
        call.report_bound(info.objective_function_value)
    return Outcome(finished, np.array(highs.getSolution().col_value) if has_values else None, call.bound)


def _loaded(call: Call) -> Any:
    settings = call.settings
    options = {
        "time_limit": call.clock.left,
        "random_seed": settings.seed,
        "presolve": "choose" if settings.presolve else "off",
        "objective_bound": call.cutoff,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": settings.gap,
        "mip_feasibility_tolerance": settings.tolerance,
        "primal_feasibility_tolerance": settings.tolerance,
        **({} if settings.heuristics else _NO_HEURISTICS),
        **(_FEW_CUTS if settings.is_small else {}),
    }
    return call.program.to_highs(call.start, **options)
