"""The model as a Pyomo MILP that reads like Eq. 4-8."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from suppliersel.problem.model import Model
from suppliersel.problem.tolerance import at_most


def pyomo_model(model: Model, checkpoint: Callable[[], object] = lambda: None) -> pyo.ConcreteModel:
    """The MILP, with variables `X[i, j, t]`, `Y[j, t]` and `stock[i, t]`, all indexed from 0.

    `checkpoint` is called often while the model is built, and may raise to abandon a large one.
    """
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
