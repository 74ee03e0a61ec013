"""The model as a Pyomo MILP that reads like Eq. 4-8. Purchasing fields and terms add to it, and rename nothing."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.constraint import IndexedConstraint
from scipy.sparse import csr_array

from suppliersel.problem.model.model import Model
from suppliersel.problem.model.transforms import loosened
from suppliersel.problem.tolerance import at_most
from suppliersel.problem.views.milp.choice import formulation_of
from suppliersel.problem.views.milp.matrix import MatrixModel
from suppliersel.typing import Array

_TOLERANCE_SHARES = 0.0, 0.5
"""`share` and `at_edges` for `loosened`.

None of the tolerance is given where it would just shave continuous quantities, and half where it can change profit by a
jump.
"""


def pyomo_model(model: Model, checkpoint: Callable[[], object] = lambda: None) -> pyo.ConcreteModel:
    """The MILP, with variables `X[i, j, t]`, `Y[j, t]` and `stock[i, t]`, all indexed from 0.

    With scenarios it is the extensive form, whose `stock[s, i, t]` has the scenario first.

    Its objective is `profit`. With several, `objectives[name]` is the expression of each, to weigh or to cap.
    `checkpoint` is called often while the model is built, and may raise to abandon a large one.
    """
    m = pyo.ConcreteModel(name="suppliersel")
    m.I, m.J, m.T = (pyo.RangeSet(0, size - 1) for size in model.shape)
    if model.extensions or model.objectives:
        _add_general(m, model, checkpoint)
    else:
        _add_paper(m, model, checkpoint)
    return m


def _add_paper(m: Any, model: Model, checkpoint: Callable[[], object]) -> None:
    _add_variables(m, model, model.search_bound, checkpoint)
    # Lists, because Pyomo is slow on NumPy's scalars.
    margin, holding_cost, order_cost = model.margin.tolist(), model.holding_cost.tolist(), model.order_cost.tolist()

    @m.Objective(sense=pyo.maximize)
    def profit(m: Any) -> Any:
        """Eq. 4."""
        return (
            model.constant_revenue
            + sum(margin[i][j][t] * order for (i, j, t), order in m.X.items())
            - sum(order_cost[j][t] * m.Y[j, t] for j in m.J for t in m.T)
            - sum(holding_cost[i][t] * m.stock[i, t] for i in m.I for t in m.T)
        )

    # Whole units can meet a limit only within the tolerance. Continuous ones would just be shaved by it.
    least_stock = -model.stock_tolerance if model.integer else np.zeros(model.demand.shape)
    _add_constraints(m, model, least_stock, model.integer * model.storage_tolerance, m.stock, checkpoint)


def _add_variables(m: Any, model: Model, bound: Array, checkpoint: Callable[[], object]) -> None:
    upper = bound.tolist()

    def order_range(m: Any, i: int, j: int, t: int) -> tuple[float, float]:
        checkpoint()
        return 0, upper[i][j][t]

    quantities = pyo.NonNegativeIntegers if model.integer else pyo.NonNegativeReals
    m.X = pyo.Var(m.I, m.J, m.T, domain=quantities, bounds=order_range, dense=True)
    m.Y = pyo.Var(m.J, m.T, domain=pyo.Binary)
    if model.scenarios:
        m.S = pyo.RangeSet(0, len(model.scenarios.names) - 1)
    m.stock = pyo.Var(m.S, m.I, m.T) if model.scenarios else pyo.Var(m.I, m.T)


def _add_constraints(
    m: Any, model: Model, least_stock: Array, more_room: float, held: Any, checkpoint: Callable[[], object]
) -> None:
    """Add Eq. 5-8. `held[i, t]` is the stock that takes space, and `more_room` is added to the storage limit."""
    good, space, least = model.good_share.tolist(), model.space.tolist(), least_stock.tolist()
    outflow, initial_stock = (model.demand - model.receipts).tolist(), model.initial_stock.tolist()
    storage_limit = np.broadcast_to(model.storage_limit + more_room, len(m.T)).tolist()
    in_steps = at_most(model.capacity) if "pack_size" in model.extras else model.capacity
    capacity_of = np.floor(at_most(model.capacity)) if model.integer else in_steps

    def balance(m: Any, i: int, t: int) -> Any:
        """The stock balance. It defines `stock`, the bracket that Eq. 4, 5 and 7 share."""
        before = m.stock[i, t - 1] if t else initial_stock[i]
        return m.stock[i, t] == before + sum(good[i][j] * m.X[i, j, t] for j in m.J) - outflow[i][t]

    def no_shortage(m: Any, i: int, t: int) -> Any:
        """Eq. 5."""
        return m.stock[i, t] >= least[i][t]

    def order_limit(m: Any, i: int, j: int, t: int) -> Any:
        """Eq. 6, divided by the good share. The search bound is never above the order limit."""
        checkpoint()
        return m.X[i, j, t] <= m.X[i, j, t].ub * m.Y[j, t]

    def storage(m: Any, t: int) -> Any:
        """Eq. 7."""
        if np.isinf(storage_limit[t]):
            return pyo.Constraint.Skip
        return sum(space[i] * held[i, t] for i in m.I) <= storage_limit[t]

    def capacity(m: Any, i: int, j: int, t: int) -> Any:
        """Eq. 8."""
        checkpoint()
        limit = float(capacity_of[i, j, t])
        return m.X[i, j, t] <= limit if limit < np.inf else pyo.Constraint.Skip

    m.balance = _AlsoByNumber(m.I, m.T, rule=balance)
    m.no_shortage = pyo.Constraint(m.I, m.T, rule=no_shortage)
    m.order_limit = _AlsoByNumber(m.I, m.J, m.T, rule=order_limit)
    m.storage = pyo.Constraint(m.T, rule=storage)
    m.capacity = pyo.Constraint(m.I, m.J, m.T, rule=capacity)


class _AlsoByNumber(IndexedConstraint):
    """An indexed constraint that also takes one integer k, for row k of the block of that name in `matrix_model`."""

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, int | np.integer):
            return super().__getitem__(index)
        if self.local_name == "order_limit" and hasattr(self.parent_block(), "order_tiers"):
            return self.parent_block().order_tiers[index]
        return super().__getitem__(self.index_set().at(index + 1))


def _add_general(m: Any, model: Model, checkpoint: Callable[[], object]) -> None:
    """The paper's constraints, and the other columns and rows of `matrix_model` under their names."""
    milp = formulation_of(model, *_TOLERANCE_SHARES)
    largest = milp.to_orders.multiply(np.nan_to_num(milp.upper, posinf=0)).max(axis=1)
    _add_variables(m, model, largest.toarray().reshape(model.shape), checkpoint)
    columns, further = _add_columns(m, milp), dict(milp.rows)
    if not model.scenarios:
        held = dict(m.stock.items())
        for (i, _, t), backlog in zip(milp.places[milp.columns["backlog"]].tolist(), m.backlog.values(), strict=True):
            held[i, t] = m.stock[i, t] + backlog
        least_stock = milp.lower[milp.columns["stock"]].reshape(model.demand.shape)
        _add_constraints(m, loosened(model, *_TOLERANCE_SHARES), least_stock, 0, held, checkpoint)
        further["balance"] = milp.rows["balance"][len(m.stock) :]  # a term's limit may have that name too
        further.pop("storage", None)

    def sums(matrix: Any) -> Iterator[Any]:
        """Each row of a sparse matrix over the MILP's columns, as a Pyomo expression."""
        edges, indices, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
        for start, end in pairwise(edges):
            checkpoint()
            # Pyomo refuses a constraint without a variable.
            yield sum(values[at] * columns[indices[at]] for at in range(start, end)) if end > start else 0 * m.Y[0, 0]

    m.order = pyo.Constraint(m.I, m.J, m.T)
    for (cell, order), units in zip(m.X.items(), sums(milp.to_orders), strict=True):
        m.order[cell] = order == units
    (gain,) = sums(csr_array(milp.gain[None]))
    m.profit = pyo.Objective(expr=milp.constant + gain, sense=pyo.maximize)
    if milp.objectives:
        totals = {
            name: constant + next(sums(csr_array(rates[None]))) for name, (rates, constant) in milp.objectives.items()
        }
        m.objectives = pyo.Expression(["profit", *totals], initialize={"profit": m.profit.expr, **totals})

    for name, numbers in further.items():
        if not len(numbers):
            continue
        name = "order_tiers" if name == "order_limit" else name
        m.add_component(f"{name}_limit" if hasattr(m, name) else name, rows := pyo.ConstraintList(starting_index=0))
        limits = milp.least[numbers].tolist(), milp.most[numbers].tolist()
        for total, least, most in zip(sums(milp.matrix[numbers]), *limits, strict=True):
            rows.add(total == most if least == most else total <= most)


def _add_columns(m: Any, milp: MatrixModel) -> list[Any]:
    """Add the MILP's columns, and return the variable of each. Stock's lower bound may be left to `no_shortage`."""
    columns: list[Any] = []
    for name, numbers in milp.columns.items():
        if name == "tails" and not len(numbers):  # so that a term's limit can have this name
            continue
        if (block := {"open": m.Y, "stock": m.stock}.get(name)) is None:
            m.add_component(name, block := pyo.Var(range(len(numbers))))
        columns += block.values()
    for column, lower, upper, whole in zip(columns, milp.lower.tolist(), milp.upper.tolist(), milp.whole, strict=True):
        if column.parent_component() is not m.stock or hasattr(m, "S"):
            column.domain = pyo.Reals if not whole else pyo.Binary if 0 <= lower <= upper <= 1 else pyo.Integers
            column.bounds = lower, upper
    return columns


@lru_cache(maxsize=1)
def _last_built(model: Model) -> Any:
    return pyomo_model(model)


def profit_in_milp(model: Model, orders: Array) -> float | None:
    """What HiGHS makes of the MILP with these orders fixed; None if it has no solution."""
    milp = _last_built(model)
    milp.del_component("fixed")
    milp.fixed = pyo.Constraint(milp.I, milp.J, milp.T, rule=lambda m, *cell: m.X[cell] == float(orders[cell]))
    options = {"mip_rel_gap": 0, "presolve": "off", "mip_feasibility_tolerance": 1e-8}
    result = pyo.SolverFactory("appsi_highs").solve(milp, load_solutions=False, options=options)
    return float(result.problem.lower_bound) if pyo.check_optimal_termination(result) else None
