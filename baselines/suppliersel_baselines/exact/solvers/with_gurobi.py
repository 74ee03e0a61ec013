"""The adapter for Gurobi, through `gurobipy`."""

from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Call, Outcome, SolverFailure


def versions() -> dict[str, str]:
    return {"gurobi": ".".join(map(str, gurobipy.gurobi.version()))}


def solve(call: Call) -> Outcome:
    try:
        return _solve(call)
    except gurobipy.GurobiError as error:  # its text is often empty
        is_licence = error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED
        raise SolverFailure(
            "the model is too large for its licence" if is_licence else f"{error.errno} {error}"
        ) from None


def _solve(call: Call) -> Outcome:
    program, settings = call.program, call.settings
    parameters = {
        "OutputFlag": 0,
        "Threads": 1,
        "Seed": settings.seed,
        "Presolve": -1 if settings.presolve else 0,
        "Cutoff": call.cutoff,
        "MIPGap": 0,
        "MIPGapAbs": settings.gap,
        "FeasibilityTol": settings.tolerance,
        "IntFeasTol": settings.tolerance,
    }
    with gurobipy.Env(params=parameters) as environment, gurobipy.Model(env=environment) as model:
        kinds = np.where(program.whole, GRB.INTEGER, GRB.CONTINUOUS)
        columns = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
        model.addMConstr(program.matrix, columns, *program.one_sided("<", "=", ">"))
        if call.start is not None:
            columns.Start = call.start

        def poll(_: Any, where: int) -> None:
            if where == GRB.Callback.MIPSOL:
                call.incumbents.put(model.cbGetSolution(columns))
            elif where == GRB.Callback.MIP:
                call.report_bound(model.cbGet(GRB.Callback.MIP_OBJBND))
            if call.should_stop():
                model.terminate()

        model.Params.TimeLimit = call.clock.left
        model.optimize(poll)
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            return INFEASIBLE
        if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED):
            raise SolverFailure(f"it ended with status {model.Status}")
        finished = model.Status == GRB.OPTIMAL
        if model.IsMIP or finished:
            call.report_bound(model.ObjBound if model.IsMIP else model.ObjVal)
        return Outcome(finished, np.array(columns.X) if model.SolCount else None, call.bound)
