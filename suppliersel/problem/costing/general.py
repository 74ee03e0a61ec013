"""The loop that costs plans under purchasing fields and terms. Its time grows with the orders that are placed."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba import njit

import suppliersel.numba_cache  # noqa: F401
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import ABSOLUTE, DUST, tolerance
from suppliersel.typing import Array, Indices

_POSITIVE_PART, _ROUND_UP, _ANY = int(Step.POSITIVE_PART), int(Step.ROUND_UP), int(Step.ANY)


class Details(NamedTuple):
    """Of each plan. With one row, they are those of the last."""

    stock: Array
    """(n, I, T)"""
    space_used: Array
    """(n, T)"""
    rows: Array
    """(n, rows) of the terms: the value of each step, the excess over each limit, and each cost"""
    discount: Array
    """(n,)"""

    @classmethod
    def empty(cls, model: Model, count: int) -> "Details":
        shapes = model.demand.shape, model.shape[2:], model.terms.constant.shape, ()
        return cls(*(np.empty((count, *shape)) for shape in shapes))


class Costing:
    def __init__(self, model: Model) -> None:
        terms, breaks, by_variable = model.terms, model.breaks, model.terms.matrix.tocsc()
        reached_at = breaks.quantity - tolerance(breaks.quantity)
        limit = np.broadcast_to(model.storage_limit, model.shape[2]).astype(float)
        backlog_cost = np.where(np.isfinite(model.backlog_cost), model.backlog_cost, -1)
        self._model, self._last = model, Details.empty(model, 1)
        self._numbers = (
            (model.margin.ravel(), model.price.ravel(), model.good_share.ravel(), model.order_cost.ravel()),
            (breaks.starts.astype(np.uint32), reached_at, breaks.quantity * breaks.is_incremental, breaks.price),
            (model.idle_stock, model.required_stock - model.stock_tolerance, model.required_stock, model.holding_cost),
            (backlog_cost, model.space, limit, model.storage_tolerance),
            (by_variable.indptr.astype(np.uint32), by_variable.indices.astype(np.uint32), by_variable.data),
            (terms.constant, model.term_tolerance, terms.step_of_row, terms.cost_rows.start),
        )

    def __call__(self, plans: SparsePlans, details: Details | None = None) -> tuple[Array, Array]:
        """Profit (n,) and violation (n,). The violation adds up shortage, overflow and the excess over each limit."""
        gain, violation = _cost(plans.units, plans.cells, plans.starts, *self._numbers, tuple(details or self._last))
        return gain + self._model.constant_revenue, violation


@lru_cache(maxsize=2)
def costing_of(model: Model) -> Costing:
    return Costing(model)


class Rounding:
    """From any quantity to the nearest order that packs and minimum orders allow."""

    def __init__(self, model: Model, upper: Array) -> None:
        """`upper` (I, J, T) holds allowed orders."""
        self._cells, self._place = np.flatnonzero(upper), np.full(upper.size, -1, np.int32)
        self._place[self._cells] = np.arange(len(self._cells))
        step, least = (each.ravel()[self._cells // model.shape[2]] for each in (model.order_step, model.least_order))
        # Single whole units are floored, as they are without packs.
        bias = np.where(model.integer & (step == 1), 0.0, 0.5)
        per_step = np.divide(1, step, out=np.zeros_like(step), where=step > 0)
        # A row for each cell that can have an order, and a last one for all others.
        self._domains = np.vstack([np.column_stack([upper.ravel()[self._cells], step, per_step, bias, least]), [0] * 5])

    def of_points(self, points: Array, mirror: bool = False) -> SparsePlans:
        """For flat plans (n, D) without NaN."""
        units, cells, starts = _round_points(points, self._cells, self._domains, mirror)
        return SparsePlans(units, cells, starts, len(self._place))

    def of_orders(self, plans: SparsePlans) -> bool:
        """In place. Returns whether the plans are well formed."""
        is_fine = ((plans.cells >= 0) & (plans.cells < plans.size)).all() and not np.isnan(plans.units).any()
        if is_fine := is_fine and (np.diff(np.r_[0, plans.starts, len(plans.cells)]) >= 0).all():
            _round_orders(plans.units, self._place[plans.cells], self._domains)
        return bool(is_fine)


@njit(cache=True, inline="always")
def _rounded(value: float, upper: float, step: float, per_step: float, bias: float, least: float) -> float:
    value = min(value, upper)
    stepped = np.floor(value * per_step + bias) * step if step else value
    return min(max(stepped, least), upper) if stepped > DUST and 2 * stepped >= least else 0.0


@njit(cache=True, error_model="numpy")
def _round_points(points: Array, offered: Array, domains: Array, mirror: bool) -> tuple[Array, Indices, Indices]:
    units, cells = np.empty(len(points) * len(offered) + 1), np.empty(len(points) * len(offered) + 1, np.int64)
    starts, end = np.zeros(len(points) + 1, np.int64), np.uint64(0)
    for n in range(len(points)):
        for at in range(len(offered)):
            value, upper = points[n, np.uint64(offered[at])], domains[at, 0]
            value = upper - value if mirror else value
            value = _rounded(value, upper, domains[at, 1], domains[at, 2], domains[at, 3], domains[at, 4])
            units[end], cells[end] = value, offered[at]
            end += np.uint64(value > 0)
        starts[n + 1] = end
    return units[:end], cells[:end], starts


@njit(cache=True, error_model="numpy")
def _round_orders(units: Array, places: Array, domains: Array) -> None:
    for at in range(len(units)):
        upper, step, per_step, bias, least = domains[places[at]]
        units[at] = _rounded(units[at] + ABSOLUTE * (step > 0), upper, step, per_step, bias, least)


@njit(cache=True, error_model="numpy")
def _cost(
    units: Array,
    cells: Array,
    starts: Array,
    of_orders: tuple,
    of_breaks: tuple,
    of_stock: tuple,
    of_store: tuple,
    of_variables: tuple,
    of_rows: tuple,
    details: tuple,
) -> tuple[Array, Array]:
    """Each variable that is not 0 is added to the rows that hold it: orders, then pairs, stock, and steps."""
    margin, price, good_share, order_cost = of_orders
    break_starts, reached_at, undiscounted, break_price = of_breaks
    idle_stock, short_below, required, holding_cost = of_stock
    backlog_cost, space, storage_limit, storage_tolerance = of_store
    entry_starts, entry_rows, entry_values = of_variables
    constant, row_tolerance, steps, first_cost = of_rows
    stock, space_used, all_rows, discounts = details
    (items, periods), size = idle_stock.shape, np.uint64(len(margin))
    suppliers = len(good_share) // items
    first_pair = 3 * len(margin)
    first_stock, first_step = first_pair + len(order_cost), first_pair + len(order_cost) + idle_stock.size
    gains, violations = np.empty(len(starts) - 1), np.empty(len(starts) - 1)
    arrived, is_open, rows = np.zeros(idle_stock.size), np.zeros(len(order_cost), np.bool_), np.empty(len(constant))

    def add(variable: Any, value: float) -> None:
        for entry in range(entry_starts[variable], entry_starts[np.uint64(variable) + np.uint64(1)]):
            rows[entry_rows[entry]] += entry_values[entry] * value

    for n in range(len(gains)):
        gain, discount, violation, kept = 0.0, 0.0, 0.0, min(n, len(stock) - 1)
        rows[:] = constant
        for at in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
            amount, cell = units[at], np.uint32(cells[at])
            offer = np.uint32(cell // np.uint32(periods))
            item, period = np.uint32(offer // np.uint32(suppliers)), np.uint32(cell - offer * periods)
            before, saved = price[cell], 0.0
            for k in range(break_starts[offer], break_starts[np.uint32(offer + 1)]):
                saved += (before - break_price[k]) * (amount - undiscounted[k]) * np.float64(amount >= reached_at[k])
                before = break_price[k]
            gain += amount * margin[cell]
            discount += saved
            arrived[np.uint32(item * periods + period)] += amount * good_share[offer]
            is_open[np.uint32((offer - item * suppliers) * periods + period)] |= amount > 0
            add(cell, amount)
            add(size + cell, 1.0 if amount > 0 else 0.0)
            add(size + size + cell, amount * price[cell] - saved)

        for pair in range(len(order_cost)):
            if is_open[pair]:
                gain, is_open[pair] = gain - order_cost[pair], False
                add(first_pair + pair, 1.0)

        space_used[kept] = 0.0
        for i in range(items):
            bought = 0.0
            for t in range(periods):
                bought += arrived[i * periods + t]
                arrived[i * periods + t] = 0.0
                level = held = stock[kept, i, t] = idle_stock[i, t] + bought
                if backlog_cost[i] >= 0 and level < 0:
                    gain, held = gain + backlog_cost[i] * level, 0.0
                gain -= holding_cost[i, t] * held
                space_used[kept, t] += space[i] * held
                violation += required[i, t] - level if level < short_below[i, t] else 0.0
                add(first_stock + i * periods + t, level)
        for t in range(periods):
            overflow = space_used[kept, t] - storage_limit[t]
            violation += overflow if overflow > storage_tolerance else 0.0

        for row in range(len(steps)):
            if steps[row] == _POSITIVE_PART:
                rows[row] = max(rows[row], 0.0)
            elif steps[row] == _ROUND_UP:
                rows[row] = np.ceil(rows[row] - row_tolerance[row])
            else:
                rows[row] = rows[row] > (0.5 if steps[row] == _ANY else row_tolerance[row])
            add(first_step + row, rows[row])
        for row in range(len(steps), first_cost):
            violation += rows[row] if rows[row] > row_tolerance[row] else 0.0
        all_rows[kept], discounts[kept] = rows, discount
        gains[n], violations[n] = gain + discount - rows[first_cost:].sum(), violation
    return gains, violations
