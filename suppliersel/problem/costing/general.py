"""Costing for any model, with purchasing fields and terms. Its time grows with the orders that are placed."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from suppliersel.compiling import Kernel
from suppliersel.problem.costing.contract import BadPoints, Details, Measured, Repair
from suppliersel.problem.costing.largest import largest_mean
from suppliersel.problem.costing.rounding import Rounding
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import tolerance
from suppliersel.typing import Array

_POSITIVE_PART, _IS_ABOVE_0, _ANY, _ROUND_UP, _OPERAND, _PRODUCT, _LARGEST_MEAN = map(int, Step)


class GeneralCosting:
    """A `Costing` for every model."""

    def __init__(self, model: Model, upper: Array) -> None:
        self._model, self._upper, self._numbers, self._last = model, upper, numbers_of(model), Details.empty(model, 1)

    def of_plans(self, plans: Array, details: Details) -> tuple[Array, Array]:
        work = 4 * len(plans) * (self._upper.size + self._model.terms.matrix.nnz)
        return self._cost(SparsePlans.of(plans.reshape(len(plans), -1), self._upper.size), details, work)[:2]

    def of_orders(self, points: Array, plans: SparsePlans) -> Measured:
        is_well_formed, nan = self._rounding.of_orders(plans), np.array([np.nan])
        return self._measured(points, plans) if is_well_formed else Measured(points, nan, nan, plans)

    def of_points(self, points: Array, mirror: bool, repair: Repair | None) -> Measured:
        if np.isnan(points.min(initial=0)):
            raise BadPoints("the points hold NaN")
        plans = self._rounding.of_points(self._upper.ravel() - points if mirror else points)
        if repair:
            repair((dense := plans.dense()).reshape(-1, *self._model.shape))
            plans = self._rounding.of_points(dense)
        return self._measured(points, plans)

    def one_at_a_time(self, mirror: bool) -> None:
        return None

    @cached_property
    def _rounding(self) -> Rounding:
        return Rounding(self._model, self._upper)

    def _measured(self, points: Array, plans: SparsePlans) -> Measured:
        profit, violation, others = self._cost(plans, self._last)
        return Measured(points, -profit, violation, plans, others if self._model.objectives else None)

    def _cost(self, plans: SparsePlans, details: Details, work: int | None = None) -> tuple[Array, Array, Array]:
        cost = _cost.compiled if work is None else _cost.for_work(work)
        gain, violation, others = cost(plans.units, plans.cells, plans.starts, *self._numbers, details[:4])
        return gain + self._model.constant_revenue, violation, others


@lru_cache(maxsize=2)
def numbers_of(model: Model) -> tuple[tuple, ...]:
    """The model's arrays, in the bundles that `_cost` takes. A backlog cost of -1 means that no backlog is allowed."""
    terms, breaks, by_variable = model.terms, model.breaks, model.terms.matrix.tocsc()
    reached_at = breaks.quantity - tolerance(breaks.quantity)
    limit = np.broadcast_to(model.storage_limit, model.shape[2]).astype(float)
    backlog_cost = np.where(np.isfinite(model.backlog_cost), model.backlog_cost, -1)
    return (
        (model.margin.ravel(), model.price.ravel(), model.good_share.ravel(), model.order_cost.ravel()),
        (breaks.starts.astype(np.uint32), reached_at, breaks.quantity * breaks.is_incremental, breaks.price),
        (model.idle_stock, model.required_stock - model.stock_tolerance, model.required_stock, model.holding_cost),
        (backlog_cost, model.space, limit, model.storage_tolerance),
        (by_variable.indptr.astype(np.uint32), by_variable.indices.astype(np.uint32), by_variable.data),
        (terms.constant, model.term_tolerance, _ends(terms.limit_rows), _ends(terms.cost_rows)),
        (terms.step_of_row, terms.operands, terms.objective_rows),
    )


def _ends(rows: slice) -> tuple[int, int]:
    return rows.start, rows.stop


@Kernel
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
    of_steps: tuple,
    details: tuple,
) -> tuple[Array, Array, Array]:
    """The profit (n,) without the constant revenue, violation (n,) and other objectives (n, K - 1) of sparse plans.

    It fills in `details`. The terms' rows are summed by column: each order, open pair, stock and step adds to the
    rows that hold it. The columns are numbered as in `Variables`.
    """
    margin, price, good_share, order_cost = of_orders
    break_starts, reached_at, undiscounted, break_price = of_breaks
    idle_stock, short_below, required, holding_cost = of_stock
    backlog_cost, space, storage_limit, storage_tolerance = of_store
    entry_starts, entry_rows, entry_values = of_variables
    (constant, row_tolerance, limits, costs), (steps, operands, objective_rows) = of_rows, of_steps
    stock, space_used, all_rows, discounts = details
    (items, periods), size = idle_stock.shape, np.uint64(len(margin))
    suppliers = len(good_share) // items
    first_pair = 3 * len(margin)
    first_stock, first_step = first_pair + len(order_cost), first_pair + len(order_cost) + idle_stock.size
    gains, violations = np.empty(len(starts) - 1), np.empty(len(starts) - 1)
    others = np.empty((len(gains), len(objective_rows)))
    arrived, is_open, rows = np.zeros(idle_stock.size), np.zeros(len(order_cost), np.bool_), np.empty(len(constant))

    def add(variable: Any, value: float) -> None:
        """Add a variable's column of the terms' matrix, times its value, to `rows`."""
        for entry in range(entry_starts[variable], entry_starts[np.uint64(variable) + np.uint64(1)]):
            rows[entry_rows[entry]] += entry_values[entry] * value

    for n in range(len(gains)):
        gain, discount, violation, slot = 0.0, 0.0, 0.0, min(n, len(stock) - 1)
        for row in range(len(rows)):  # to assign a whole array would take Numba 3 s more to compile
            rows[row] = constant[row]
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

        space_used[slot] = 0.0
        for i in range(items):
            bought = 0.0
            for t in range(periods):
                bought += arrived[i * periods + t]
                arrived[i * periods + t] = 0.0
                level = held = stock[slot, i, t] = idle_stock[i, t] + bought
                if backlog_cost[i] >= 0 and level < 0:
                    gain, held = gain + backlog_cost[i] * level, 0.0
                gain -= holding_cost[i, t] * held
                space_used[slot, t] += space[i] * held
                violation += required[i, t] - level if level < short_below[i, t] else 0.0
                add(first_stock + i * periods + t, level)
        for t in range(periods):
            overflow = space_used[slot, t] - storage_limit[t]
            violation += overflow if overflow > storage_tolerance else 0.0

        for row in range(len(steps)):
            if steps[row] == _POSITIVE_PART:
                rows[row] = max(rows[row], 0.0)
            elif steps[row] == _ROUND_UP:
                rows[row] = np.ceil(rows[row] - row_tolerance[row])
            elif steps[row] in (_IS_ABOVE_0, _ANY):
                rows[row] = rows[row] > (0.5 if steps[row] == _ANY else row_tolerance[row])
            elif steps[row] == _PRODUCT:
                rows[row] *= rows[operands[row, 0]]
            elif steps[row] == _LARGEST_MEAN:
                rows[row] = largest_mean(rows[operands[row, 0] : operands[row, 1]], rows[row])
            add(first_step + row, rows[row])
        for row in range(limits[0], limits[1]):
            violation += rows[row] if rows[row] > row_tolerance[row] else 0.0
        paid = 0.0
        for row in range(costs[0], costs[1]):
            paid += rows[row]
        for row in range(len(rows)):
            all_rows[slot, row] = rows[row]
        for k in range(len(objective_rows)):
            others[n, k] = rows[objective_rows[k]]
        gains[n], violations[n], discounts[slot] = gain + discount - paid, violation, discount
    return gains, violations, others
