"""The adapter for SCIP, through `pyscipopt`."""

from functools import cache
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE as Event

from suppliersel.typing import Array
from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Call, Outcome, SolverFailure

_WATCHED = [Event.BESTSOLFOUND, Event.NODESOLVED, Event.ROWADDEDLP, Event.PRESOLVEROUND]


@cache
def versions() -> dict[str, str]:
    scip = pyscipopt.Model()
    numbers = scip.getMajorVersion(), scip.getMinorVersion(), scip.getTechVersion()
    return {"scip": ".".join(map(str, numbers)), "pyscipopt": pyscipopt.__version__}


def solve(call: Call) -> Outcome:
    scip, columns = _loaded(call)

    def best() -> Array:
        solution = scip.getBestSol()
        return np.array([scip.getSolVal(solution, column) for column in columns])

    def poll(_: Any, event: Any) -> None:
        if event.getType() == Event.BESTSOLFOUND:
            call.incumbents.put(best())
        elif event.getType() != Event.PRESOLVEROUND:
            call.report_bound(scip.getDualbound())
        if call.should_stop():
            scip.setParam("limits/time", 0)

    scip.attachEventHandlerCallback(poll, _WATCHED)
    scip.setParam("limits/time", call.clock.left)
    scip.optimizeNogil()
    status = scip.getStatus()
    if status in ("infeasible", "inforunbd"):
        return INFEASIBLE
    if status not in ("optimal", "gaplimit", "timelimit"):
        raise SolverFailure(f"it ended with '{status}'")
    call.report_bound(scip.getDualbound())
    return Outcome(status != "timelimit", best() if scip.getNSols() else None, call.bound)


def _loaded(call: Call) -> tuple[Any, list[Any]]:
    scip, program, settings = pyscipopt.Model(), call.program, call.settings
    scip.hideOutput()
    if not settings.presolve:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setParams(
        {
            "misc/catchctrlc": False,  # it would swallow the signal, and with it the run's plan
            "limits/absgap": settings.gap,
            "numerics/feastol": max(settings.tolerance, 1e-7),  # below that, its LP solver writes complaints
            "randomization/randomseedshift": settings.seed,
        }
    )
    columns = [
        scip.addVar(vtype="I" if whole else "C", lb=lower, ub=upper, obj=cost)
        for cost, lower, upper, whole in zip(*(array.tolist() for array in program[:4]), strict=True)
    ]
    for least, most, indices, values in program.each_row():
        call.clock.check()
        total = pyscipopt.quicksum(value * columns[index] for index, value in zip(indices, values, strict=True))
        scip.addCons(pyscipopt.ExprCons(total, lhs=max(least, -1e20), rhs=min(most, 1e20)))
    if call.cutoff < np.inf:
        scip.setObjlimit(call.cutoff)
    if call.start is not None:
        start = scip.createSol()
        for column, value in zip(columns, call.start.tolist(), strict=True):
            scip.setSolVal(start, column, value)
        scip.addSol(start)
    return scip, columns
