"""A solver that is a program on PATH, through Pyomo. It shows nothing until it ends."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Call, Outcome, Settings, SolverFailure

_Ending = pyo.TerminationCondition


def find_program(name: str) -> Callable[[Call], Outcome] | None:
    with _quiet_pyomo():
        return partial(_solve, name) if pyo.SolverFactory(name).available(exception_flag=False) else None


def _options(name: str, settings: Settings, seconds: float) -> dict[str, object]:
    tolerance, off = settings.tolerance, not settings.presolve
    options: dict[str, dict[str, object]] = {
        "cbc": {"seconds": seconds, "ratioGap": 0, "allowableGap": settings.gap, "increment": settings.gap}
        | {"integerTolerance": tolerance, "primalTolerance": tolerance, "preprocess": "off" if off else "on"},
        "scip": {"limits/time": seconds, "numerics/feastol": tolerance, "presolving/maxrounds": 0 if off else -1},
        "gurobi": {"TimeLimit": seconds, "Threads": 1, "MIPGap": 0, "Presolve": 0 if off else -1}
        | {"IntFeasTol": tolerance, "FeasibilityTol": tolerance},
        "cplex": {"timelimit": seconds, "threads": 1, "mip_tolerances_mipgap": 0}
        | {"mip_tolerances_integrality": tolerance, "preprocessing_presolve": "n" if off else "y"},
    }
    return options[name]


def _solve(name: str, call: Call) -> Outcome:
    with _quiet_pyomo():
        m, solver = _as_pyomo(call), pyo.SolverFactory(name)
        seconds = max(0.01, 0.9 * call.clock.left - 2e-4 * len(m.x))  # the files take time to write and to read
        warm = {"warmstart": True} if call.start is not None and solver.warm_start_capable() else {}
        results = solver.solve(m, load_solutions=False, options=_options(name, call.settings, seconds), **warm)
        ending = results.solver.termination_condition
        if ending in (_Ending.infeasible, _Ending.infeasibleOrUnbounded):
            # CBC says so too when its time ends in its preprocessing.
            return INFEASIBLE if results.solver.time < 0.9 * seconds else Outcome(False, None, -math.inf)
        if ending not in (_Ending.optimal, _Ending.maxTimeLimit, _Ending.intermediateNonInteger):
            raise SolverFailure(f"it ended with '{ending}'")
        has_values = len(results.solution) and ending != _Ending.intermediateNonInteger
        if has_values:
            m.solutions.load_from(results)
    finished, bound = ending == _Ending.optimal, results.problem.lower_bound
    if finished:
        call.report_bound(results.problem.upper_bound)
    elif isinstance(bound, float):
        call.report_bound(bound - 1e-5 * abs(bound) - 1e-3)  # it is read from a log, which has few digits
    values = np.array([column.value or 0.0 for column in m.x.values()]) if has_values else None
    return Outcome(finished, values, call.bound)


def _as_pyomo(call: Call) -> Any:
    program, m = call.program, pyo.ConcreteModel()
    m.x = pyo.Var(range(len(program.cost)))
    columns = list(m.x.values())
    for at, column in enumerate(columns):
        column.domain = pyo.Integers if program.whole[at] else pyo.Reals
        column.bounds = float(program.lower[at]), float(program.upper[at])
        column.set_value(None if call.start is None else float(call.start[at]), skip_validation=True)
    m.cost = pyo.Objective(expr=sum(cost * x for cost, x in zip(program.cost.tolist(), columns, strict=True)))
    m.rows = pyo.ConstraintList()
    for least, most, indices, values in program.each_row():
        call.clock.check()
        total = sum((value * columns[index] for index, value in zip(indices, values, strict=True)), 0 * columns[0])
        m.rows.add(total == most if least == most else (least, total, most))
    return m


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to standard output, for a missing solver and for every stopped search."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
