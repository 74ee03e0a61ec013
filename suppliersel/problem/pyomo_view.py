"""The model as a Pyomo MILP that reads like Eq. 4-8."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array

from suppliersel.problem.fields import Array
from suppliersel.problem.matrix_view import Statement
from suppliersel.problem.model import Model
from suppliersel.problem.tolerance import at_most


def pyomo_model(model: Model, checkpoint: Callable[[], object] = lambda: None) -> pyo.ConcreteModel:
    """The MILP, with variables `X[i, j, t]`, `Y[j, t]` and `stock[i, t]`, all indexed from 0.

    `checkpoint` is called often while the model is built, and may raise to abandon a large one.
    """
    if model.extensions:
        return _from_matrix(model, checkpoint)

    # Lists, because Pyomo is slow on NumPy's scalars.
    margin, good, bound = model.margin.tolist(), model.good_share.tolist(), model.search_bound.tolist()
    demand, holding_cost, space = model.demand.tolist(), model.holding_cost.tolist(), model.space.tolist()
    order_cost, initial_stock = model.order_cost.tolist(), model.initial_stock.tolist()

    # Whole units can meet a limit only within the tolerance. Continuous ones would just be shaved by it.
    least = (-model.stock_tolerance if model.integer else np.zeros(model.demand.shape)).tolist()
    storage_limit = model.storage_limit + model.integer * model.storage_tolerance
    capacity_of = np.floor(at_most(model.capacity)) if model.integer else model.capacity

    def order_range(m: Any, i: int, j: int, t: int) -> tuple[float, float]:
        checkpoint()
        return 0, bound[i][j][t]

    m = pyo.ConcreteModel(name="suppliersel")
    m.I, m.J, m.T = (pyo.RangeSet(0, size - 1) for size in model.shape)
    quantities = pyo.NonNegativeIntegers if model.integer else pyo.NonNegativeReals
    m.X = pyo.Var(m.I, m.J, m.T, domain=quantities, bounds=order_range, dense=False)
    m.Y = pyo.Var(m.J, m.T, domain=pyo.Binary)
    m.stock = pyo.Var(m.I, m.T)

    @m.Constraint(m.I, m.T)
    def balance(m: Any, i: int, t: int) -> Any:
        """Names the bracket that Eq. 4, 5 and 7 share."""
        before = m.stock[i, t - 1] if t else initial_stock[i]
        return m.stock[i, t] == before + sum(good[i][j] * m.X[i, j, t] for j in m.J) - demand[i][t]

    @m.Objective(sense=pyo.maximize)
    def profit(m: Any) -> Any:
        """Eq. 4."""
        return (
            model.constant_revenue
            + sum(margin[i][j][t] * order for (i, j, t), order in m.X.items())
            - sum(order_cost[j][t] * m.Y[j, t] for j in m.J for t in m.T)
            - sum(holding_cost[i][t] * m.stock[i, t] for i in m.I for t in m.T)
        )

    @m.Constraint(m.I, m.T)
    def no_shortage(m: Any, i: int, t: int) -> Any:
        """Eq. 5."""
        return m.stock[i, t] >= least[i][t]

    @m.Constraint(m.I, m.J, m.T)
    def order_limit(m: Any, i: int, j: int, t: int) -> Any:
        """Eq. 6, divided by the good share. The search bound is never above the order limit."""
        checkpoint()
        return m.X[i, j, t] <= bound[i][j][t] * m.Y[j, t]

    @m.Constraint(m.T)
    def storage(m: Any, t: int) -> Any:
        """Eq. 7."""
        if np.isinf(model.storage_limit):
            return pyo.Constraint.Skip
        return sum(space[i] * m.stock[i, t] for i in m.I) <= storage_limit

    @m.Constraint(m.I, m.J, m.T)
    def capacity(m: Any, i: int, j: int, t: int) -> Any:
        """Eq. 8."""
        checkpoint()
        limit = float(capacity_of[i, j, t])
        return m.X[i, j, t] <= limit if limit < np.inf else pyo.Constraint.Skip

    return m


def _from_matrix(model: Model, checkpoint: Callable[[], object]) -> pyo.ConcreteModel:
    """For purchasing fields and terms. Further variables and constraints have the names of `matrix_model`."""
    # Continuous quantities would just be shaved by the tolerance. At an edge, half of it is left to the solver.
    milp = Statement(model, 0.0, 0.5).finish()
    m = pyo.ConcreteModel(name="suppliersel")
    m.I, m.J, m.T = (pyo.RangeSet(0, size - 1) for size in model.shape)
    m.X = pyo.Var(m.I, m.J, m.T, domain=pyo.NonNegativeIntegers if model.integer else pyo.NonNegativeReals)
    m.Y, m.stock = pyo.Var(m.J, m.T, domain=pyo.Binary), pyo.Var(m.I, m.T)

    columns: list[Any] = []
    for name, numbers in milp.columns.items():
        if (block := {"open": m.Y, "stock": m.stock}.get(name)) is None:
            m.add_component(name, block := pyo.Var(range(len(numbers))))
        columns += block.values()
    for column, lower, upper, whole in zip(columns, milp.lower.tolist(), milp.upper.tolist(), milp.whole, strict=True):
        column.domain = pyo.Reals if not whole else pyo.Binary if 0 <= lower <= upper <= 1 else pyo.Integers
        column.bounds = lower, upper

    def sums(matrix: Any) -> Iterator[Any]:
        edges, indices, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
        for start, end in pairwise(edges):
            checkpoint()
            # Pyomo refuses a constraint without a variable.
            yield sum(values[at] * columns[indices[at]] for at in range(start, end)) if end > start else 0 * m.Y[0, 0]

    m.order = pyo.Constraint(m.I, m.J, m.T)
    for (cell, order), units in zip(m.X.items(), sums(milp.to_orders), strict=True):
        m.order[cell] = order == units
    for name, numbers in milp.rows.items():
        m.add_component(f"{name}_limit" if hasattr(m, name) else name, rows := pyo.ConstraintList(starting_index=0))
        for total, least, most in zip(sums(milp.matrix[numbers]), milp.least[numbers], milp.most[numbers], strict=True):
            rows.add(total == float(most) if least == most else total <= float(most))
    (gain,) = sums(csr_array(milp.gain[None]))
    m.profit = pyo.Objective(expr=milp.constant + gain, sense=pyo.maximize)
    return m


def profit_in_milp(model: Model, orders: Array) -> float | None:
    """What HiGHS makes of the MILP with these orders fixed; None if it has no solution."""
    milp = pyomo_model(model)
    milp.fixed = pyo.Constraint(milp.I, milp.J, milp.T, rule=lambda m, *cell: m.X[cell] == float(orders[cell]))
    options = {"mip_rel_gap": 0, "presolve": "off", "mip_feasibility_tolerance": 1e-8}
    result = pyo.SolverFactory("appsi_highs").solve(milp, load_solutions=False, options=options)
    return float(result.problem.lower_bound) if pyo.check_optimal_termination(result) else None
