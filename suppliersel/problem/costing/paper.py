"""Costing for the paper's model: Eq. 1-5 and Eq. 7 as loops that Numba compiles, over dense or over sparse plans."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from suppliersel.compiling import Kernel
from suppliersel.problem.costing.contract import BadPoints, Details, Measured, Repair
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.tolerance import ABSOLUTE, DUST
from suppliersel.typing import Array, Indices


class _Numbers(NamedTuple):
    """What `_cost_dense` reads: the model's attributes of these names."""

    margin: Array
    good_share: Array
    order_cost: Array
    holding_cost: Array
    constant_revenue: float
    demand: Array
    initial_stock: Array
    space: Array
    storage_limit: float
    stock_tolerance: Array
    storage_tolerance: float


class PaperCosting:
    """A `Costing` for a model that `has_paper_arrays`."""

    def __init__(self, model: Model, upper: Array) -> None:
        self._model, self._upper, self._last = model, upper.flatten(), Details.empty(model, 1)
        self._numbers = tuple(getattr(model, name) for name in _Numbers._fields)  # a NamedTuple is slower in Numba

    def of_plans(self, plans: Array, details: Details) -> tuple[Array, Array]:
        profit, violation = _cost_dense.for_work(plans.size)(plans, details.stock, details.space_used, self._numbers)
        return profit, violation

    def of_orders(self, points: Array, plans: SparsePlans) -> Measured:
        model = self._model
        of_orders = self._upper, model.net_margin.ravel(), model.good_share, model.order_cost
        of_stock = model.idle_stock, model.stock_tolerance, model.space, model.storage_limit, model.storage_tolerance
        gain, violation = _cost_sparse(plans.units, plans.cells, plans.starts, model.integer, of_orders, of_stock)
        return Measured(points, -(gain + model.idle_profit), violation, plans)

    def of_points(self, points: Array, mirror: bool, repair: Repair | None) -> Measured:
        rounded, has_nan = _round.compiled(points, self._upper, self._model.integer, mirror)
        if has_nan:
            raise BadPoints("the points hold NaN")
        plans = rounded.reshape(len(points), *self._model.shape)
        if repair:
            repair(plans)
        profit, violation = _cost_dense.compiled(plans, self._last.stock, self._last.space_used, self._numbers)
        return Measured(rounded, -profit, violation)

    def one_at_a_time(self, mirror: bool) -> Callable[[Array], tuple[Array, float, float]]:
        """One compiled call, since a call costs more than the work. The violation is NaN if the point holds NaN."""
        rest = self._upper, self._model.integer, mirror, self._last.stock, self._last.space_used, self._numbers
        _cost_point(self._upper.copy(), *rest)
        types = tuple(map(_cost_point.compiled.typeof_pyval, (self._upper, *rest)))
        compiled = _cost_point.compiled.get_overload(types)  # skips the checks of types
        return lambda point: compiled(point, *rest)


@Kernel
def _cost_dense(plans: Array, stock: Array, space_used: Array, numbers: _Numbers) -> tuple[Array, Array]:
    """The profit (n,) and violation (n,) of plans (n, I, J, T). Fills in `stock` and `space_used`.

    The violation is the units of shortage (Eq. 5) plus those of overflow (Eq. 7), summed over periods.
    """
    margin, good_share, order_cost, holding_cost, constant_revenue, demand, initial_stock, space = numbers[:8]
    storage_limit, stock_tolerance, storage_tolerance = numbers[8:]
    count, items, suppliers, periods = plans.shape
    profits, violations = np.empty(count), np.empty(count)
    ordered = np.zeros((suppliers, periods), dtype=np.bool_)
    for n in range(count):
        row = min(n, len(stock) - 1)
        profit, violation = constant_revenue, 0.0
        for t in range(periods):
            space_used[row, t] = 0.0
        for i in range(items):
            level, earned = initial_stock[i], 0.0
            for t in range(periods):
                arrived, gain = 0.0, 0.0
                for j in range(suppliers):
                    units = plans[n, i, j, t]
                    arrived += units * good_share[i, j]
                    gain += units * margin[i, j, t]
                    ordered[j, t] |= units > 0
                level += arrived - demand[i, t]
                stock[row, i, t] = level
                space_used[row, t] += space[i] * level
                earned += gain - holding_cost[i, t] * level
                violation -= level * (level < -stock_tolerance[i, t])
            profit += earned
        for t in range(periods):
            overflow = max(space_used[row, t] - storage_limit, 0.0)
            violation += overflow * (overflow > storage_tolerance)
            for j in range(suppliers):
                profit -= order_cost[j, t] * ordered[j, t]
                ordered[j, t] = False
        profits[n], violations[n] = profit, violation
    return profits, violations


@Kernel
def _round(points: Array, upper: Array, integer: bool, mirror: bool) -> tuple[Array, bool]:
    """Points (n, D) clipped to [0, upper], floored and mirrored as asked; and whether any was NaN."""
    rounded, has_nan = np.empty_like(points), False
    for n in range(len(points)):
        for d in range(len(upper)):
            value = points[n, d]
            has_nan |= value != value
            value = value if value > 0.0 else 0.0
            value = value if value < upper[d] else upper[d]
            value = np.floor(value) if integer else value
            value = upper[d] - value if mirror else value
            rounded[n, d] = value if value > DUST else 0.0
    return rounded, has_nan


@Kernel
def _cost_point(
    point: Array, upper: Array, integer: bool, mirror: bool, stock: Array, space_used: Array, numbers: _Numbers
) -> tuple[Array, float, float]:
    rounded, has_nan = _round(point.reshape(1, len(point)), upper, integer, mirror)
    profit, violation = _cost_dense(rounded.reshape((1, *numbers[0].shape)), stock, space_used, numbers)
    return rounded, -profit[0], np.nan if has_nan else violation[0]


@Kernel
def _cost_sparse(
    units: Array,
    cells: Indices,
    starts: Indices,
    integer: bool,
    of_orders: tuple[Array, Array, Array, Array],
    of_stock: tuple[Array, Array, Array, float, float],
) -> tuple[Array, Array]:
    """As `_cost_dense`, but profit is the gain over buying nothing, and NaN from the first malformed plan on.

    Each order is first cut to its upper bound, in place, and floored if `integer`.
    """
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
