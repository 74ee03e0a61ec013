"""Any other MILP solver that Pyomo can reach. These show no incumbents until they end."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.highs_solver import solve_with_highs
from suppliersel_baselines.exact.milp import Milp, Outcome, Point, Solver, SolverFailure, quiet_pyomo

# For each solver: its Pyomo interfaces, its option for the time limit, the options that make it exact, its source.
_SOLVERS: dict[str, tuple[tuple[str, ...], str, dict[str, float], str]] = {
    "gurobi": (("gurobi_direct", "gurobi"), "TimeLimit", {"MIPGap": 0, "Threads": 1}, "pip install gurobipy"),
    "cplex": (("cplex_direct", "cplex"), "timelimit", {"mip_tolerances_mipgap": 0, "threads": 1}, "pip install cplex"),
    "scip": (
        ("scip_direct", "scip"),
        "limits/time",
        {"limits/gap": 0, "numerics/feastol": 1e-9},
        "pip install pyscipopt",
    ),
    "cbc": (("cbc",), "seconds", {"ratioGap": 0, "allowableGap": 0, "increment": 0}, "put the program cbc on PATH"),
}
_AGREEMENT = 1e-7


@cache
def find_solver(name: str) -> Solver:
    interfaces, _, _, cure = _SOLVERS[name]
    with quiet_pyomo():
        for interface in interfaces:
            if pyo.SolverFactory(interface).available(exception_flag=False):
                return partial(_solve, name, interface)
    raise ValueError(f"the solver {name} is not installed, or has no licence. To get it, {cure}; or use solver=highs")


def _solve(
    name: str,
    interface: str,
    milp: Milp,
    clock: Clock,
    *,
    warm: bool,
    on_point: Callable[[Point], None],
    on_bound: Callable[[float], None],
) -> Outcome:
    _, time_option, options, _ = _SOLVERS[name]
    m, solver = milp.pyomo, pyo.SolverFactory(interface)
    solver.options.update({**options, time_option: max(0.01, 0.9 * clock.left - 2e-4 * len(milp.flows))})
    clock.check()
    try:
        results = solver.solve(m, load_solutions=False)
    except Exception as error:  # each has errors of its own, such as for a licence that limits the size
        raise SolverFailure(f"{name}: {error}") from error
    ending = results.solver.termination_condition
    if ending == pyo.TerminationCondition.infeasible:
        return Outcome(True, None, -math.inf)
    if len(results.solution):
        m.solutions.load_from(results)
    finished = ending == pyo.TerminationCondition.optimal
    bound = results.problem.upper_bound
    # CBC reports the bound of a stopped maximisation with a sign that depends on its version.
    bound = bound if name != "cbc" and isinstance(bound, float) and abs(bound) < 1e19 else math.inf
    if not len(results.solution):
        return Outcome(False, None, bound)

    point, claimed = Point(_values(milp.flows), _values(m.Y.values())), pyo.value(m.profit, exception=False)
    # Solvers round what they report, so the continuous part is solved again with the whole part fixed.
    with _whole_part_fixed(m):
        exact = solve_with_highs(milp, clock, warm=False, on_point=lambda _: None, on_bound=lambda _: None)
    if finished and claimed is not None:
        agrees = exact.finished and abs(exact.bound - claimed) <= _AGREEMENT * max(1, abs(claimed))
        bound = exact.bound if agrees else claimed
    return Outcome(finished, exact.point or point, bound)


def _values(variables: Any) -> Any:
    return np.array([variable.value or 0.0 for variable in variables], dtype=float)


@contextmanager
def _whole_part_fixed(m: Any) -> Iterator[None]:
    whole = [(variable, variable.bounds) for variable in m.component_data_objects(pyo.Var) if variable.is_integer()]
    for variable, _ in whole:
        variable.bounds = (round(variable.value or 0),) * 2
    try:
        yield
    finally:
        for variable, bounds in whole:
            variable.bounds = bounds
