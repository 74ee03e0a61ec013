"""The paper's model, with inequalities that no plan breaks but fractional Y do."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.milp import Array, Milp, plain, set_values


def tight(model: suppliersel.Model, clock: Clock, *, integer: bool) -> Milp:
    """With `integer` false, quantities are continuous but their bounds stay whole: a relaxation."""
    milp = plain(model, clock)
    m, good, need = milp.pyomo, model.good_share.tolist(), model.net_demand.tolist()
    m.capacity.deactivate()  # the search bound is never above it
    if not integer:
        m.X.domain = pyo.NonNegativeReals
    leftover = np.maximum(0, model.initial_stock[:, None] - model.demand.cumsum(axis=1))
    can_exceed = model.search_bound * model.good_share[:, :, None] > model.net_demand[:, None, :]
    m.excess = pyo.Var([tuple(cell) for cell in np.argwhere(can_exceed).tolist()], domain=pyo.NonNegativeReals)

    @m.Constraint(m.excess.index_set())
    def beyond_demand(m: Any, i: int, j: int, t: int) -> Any:
        """What an order delivers beyond its period's demand ..."""
        clock.check()
        return m.excess[i, j, t] >= good[i][j] * m.X[i, j, t] - need[i][t] * m.Y[j, t]

    @m.Constraint(m.I, m.T)
    def stays_in_stock(m: Any, i: int, t: int) -> Any:
        """... is still in stock at the end of it."""
        excesses = [m.excess[i, j, t] for j in m.J if can_exceed[i, j, t]]
        return sum(excesses) + float(leftover[i, t]) <= m.stock[i, t] if excesses else pyo.Constraint.Skip

    m.enough_suppliers = pyo.ConstraintList()
    for last, fewest in _fewest_pairs(model):
        m.enough_suppliers.add(sum(m.Y[j, t] for j in m.J for t in range(last + 1)) >= fewest)

    if integer:
        # Good shares are nearly equal, so stock follows from these totals. Branching on single orders
        # instead only moves the fraction from one order to the next.
        m.total = pyo.Var(m.I, m.T, domain=pyo.NonNegativeIntegers)

        @m.Constraint(m.I, m.T)
        def units_so_far(m: Any, i: int, t: int) -> Any:
            return m.total[i, t] == (m.total[i, t - 1] if t else 0) + sum(m.X[i, j, t] for j in m.J)

    def assign(orders: Array) -> None:
        milp.assign(orders)
        beyond = orders * model.good_share[:, :, None] - model.net_demand[:, None, :]
        set_values(m.excess.values(), np.maximum(beyond, 0)[can_exceed])
        if integer:
            set_values(m.total.values(), orders.sum(axis=1).cumsum(axis=1))

    return replace(milp, assign=assign, presolve=not integer, heuristics=False)


def _fewest_pairs(model: suppliersel.Model) -> Iterator[tuple[int, int]]:
    """Each period by which more pairs must have been open than by the one before, and how many."""
    sizes = model.search_bound * model.good_share[:, :, None]
    needed = model.net_demand.cumsum(axis=1) - 1e-6
    most = 0
    for t in range(model.shape[2]):
        offers = sizes[:, :, : t + 1].reshape(len(sizes), -1)
        supply = np.sort(offers)[:, ::-1].cumsum(axis=1)
        fewest = int(((supply < needed[:, t, None]).sum(axis=1) + (needed[:, t] > 0)).max())
        if fewest == 1 and not (offers >= needed[:, t, None]).all(axis=0).any():
            fewest = 2  # each item could do with one pair, but not all with the same one
        if fewest > most:
            most = fewest
            yield t, fewest
