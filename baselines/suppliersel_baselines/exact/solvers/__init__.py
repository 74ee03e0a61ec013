"""The MILP solvers, behind one contract."""

from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec

from suppliersel_baselines.exact.solvers.contract import Solver

_LIBRARIES = {"highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex"}


@cache
def find_solver(name: str) -> Solver:
    """The named solver, through its Python library if that is installed, else as a program on PATH."""
    if name in _LIBRARIES and find_spec(_LIBRARIES[name]):
        module = import_module(f"{__name__}.with_{name}")
        return Solver(name, module.solve, in_thread=True, versions=getattr(module, "versions", dict))
    from suppliersel_baselines.exact.solvers.through_pyomo import versions_of
    from suppliersel_baselines.exact.solvers.with_program import find_program

    if solve := find_program(name):
        return Solver(name, solve, in_thread=False, versions=partial(versions_of, name))
    cure = f"pip install {_LIBRARIES[name]}" if name in _LIBRARIES else f"put the program {name} on PATH"
    raise ValueError(f"the solver {name} is not installed, or has no licence. To get it, {cure}")
