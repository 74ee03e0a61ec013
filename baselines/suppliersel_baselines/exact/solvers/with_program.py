"""A solver that is a program on PATH, through Pyomo. It shows nothing until it ends."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Call, Outcome
from suppliersel_baselines.exact.solvers.through_pyomo import is_available, minimise


def find_program(name: str) -> Callable[[Call], Outcome] | None:
    return partial(_solve, name) if is_available(name) else None


def _solve(name: str, call: Call) -> Outcome:
    m = _as_pyomo(call)
    seconds = max(0.01, 0.9 * call.clock.left - 2e-4 * len(m.x))  # the files take time to write and to read
    answer = minimise(m, name, call.settings, seconds, warm=call.start is not None)
    if answer.bound == np.inf:
        return INFEASIBLE
    call.report_bound(answer.bound)
    values = np.array([column.value or 0.0 for column in m.x.values()]) if answer.has_values else None
    return Outcome(answer.finished, values, call.bound)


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
