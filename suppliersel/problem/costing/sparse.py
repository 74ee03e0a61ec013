"""Plans as lists of their orders, and their cost in time that grows with those, not with items x suppliers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numba import njit

import suppliersel.numba_cache  # noqa: F401
from suppliersel.problem.model.model import Model
from suppliersel.problem.tolerance import ABSOLUTE, DUST
from suppliersel.typing import Array, Indices


@dataclass(frozen=True)
class SparsePlans:
    """The rows of a CSR matrix: plan n orders `units[a:b]` in the flat `cells[a:b]`, where a, b = starts[n:n + 2]."""

    units: Array
    cells: Indices
    starts: Indices
    size: int
    """I x J x T"""

    @classmethod
    def of(cls, plans: Iterable[Array], size: int) -> "SparsePlans":
        """From flat plans, of which only one need exist at a time."""
        units, cells = [np.empty(0)], [np.empty(0, dtype=np.int64)]
        for plan in plans:
            cells.append(np.flatnonzero(plan))
            units.append(plan[cells[-1]])
        return cls(np.concatenate(units), np.concatenate(cells), np.cumsum([len(each) for each in cells]), size)

    @property
    def repeats_a_cell(self) -> bool:
        return any(len(np.unique(mine)) < len(mine) for mine in np.split(self.cells, self.starts)[1:-1])

    def dense(self) -> Array:
        """(n, size)"""
        plans = np.zeros((len(self), self.size))
        mine = slice(self.starts[0], self.starts[-1])
        np.add.at(plans, (np.repeat(np.arange(len(self)), np.diff(self.starts)), self.cells[mine]), self.units[mine])
        return plans

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, n: int) -> Array:
        """One plan, dense and flat."""
        mine = slice(self.starts[n], self.starts[n + 1])
        return np.bincount(self.cells[mine], self.units[mine], self.size).astype(float, copy=False)


def snap_and_simulate(model: Model, plans: SparsePlans) -> tuple[Array, Array]:
    """Profit (n,) and violation (n,), as `kernel.simulate` gives them. The profit is NaN where a plan is malformed.

    First the orders are cut, in place, to the largest that is allowed and to whole units.
    """
    of_orders = model.largest_order.ravel(), model.net_margin.ravel(), model.good_share, model.order_cost
    of_stock = model.idle_stock, model.stock_tolerance, model.space, model.storage_limit, model.storage_tolerance
    gain, violation = _simulate(plans.units, plans.cells, plans.starts, model.integer, of_orders, of_stock)
    return gain + model.idle_profit, violation


@njit(cache=True, error_model="numpy")
def _simulate(
    units: Array,
    cells: Indices,
    starts: Indices,
    integer: bool,
    of_orders: tuple[Array, Array, Array, Array],
    of_stock: tuple[Array, Array, Array, float, float],
) -> tuple[Array, Array]:
    largest, net_margin, good_share, order_cost = of_orders
    idle_stock, stock_tolerance, space, storage_limit, storage_tolerance = of_stock
    (items, suppliers), periods = good_share.shape, order_cost.shape[1]
    gains, violations = np.full(len(starts) - 1, np.nan), np.zeros(len(starts) - 1)
    arrived, space_used = np.zeros((items, periods)), np.zeros(periods)
    last_used = np.full((suppliers, periods), -1)
    for n in range(len(gains)):
        if not 0 <= starts[n] <= starts[n + 1] <= len(cells):
            break
        gain, violation = 0.0, 0.0
        for at in range(starts[n], starts[n + 1]):
            if not 0 <= cells[at] < len(largest) or units[at] != units[at]:
                return gains, violations
            cell = np.uint32(cells[at])
            amount = min(np.floor(units[at] + ABSOLUTE) if integer else units[at], largest[cell])
            units[at] = amount if amount > DUST else 0.0
            if amount > DUST:
                offer = np.uint32(cell // np.uint32(periods))
                item = np.uint32(offer // np.uint32(suppliers))
                j, when = np.uint32(offer - item * suppliers), np.uint32(cell - offer * periods)
                arrived[item, when] += amount * good_share[item, j]
                gain += amount * net_margin[cell] - order_cost[j, when] * (last_used[j, when] != n)
                last_used[j, when] = n
        for i in range(items):
            bought = 0.0
            for t in range(periods):
                bought += arrived[i, t]
                arrived[i, t] = 0.0
                level = idle_stock[i, t] + bought
                space_used[t] += space[i] * level
                violation -= level * (level < -stock_tolerance[i, t])
        for t in range(periods):
            overflow = max(space_used[t] - storage_limit, 0.0)
            violation += overflow * (overflow > storage_tolerance)
            space_used[t] = 0.0
        gains[n], violations[n] = gain, violation
    return gains, violations
