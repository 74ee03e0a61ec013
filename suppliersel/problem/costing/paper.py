"""The one loop that decides stock, profit and feasibility, compiled by Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, typeof

import suppliersel.numba_cache  # noqa: F401
from suppliersel.problem.model.model import Model
from suppliersel.problem.tolerance import DUST
from suppliersel.typing import Array


def simulate(model: Model, plans: Array, stock: Array, space_used: Array) -> tuple[Array, Array]:
    """Profit (n,) and violation (n,) of `plans` (n, I, J, T).

    The violation is the units of shortage (Eq. 5) plus those of overflow (Eq. 7), summed over periods.
    `stock` (n, I, T) and `space_used` (n, T) are filled in. A caller with no use for them passes one row.
    """
    profit, violation = _simulate(plans, stock, space_used, *_numbers(model))
    return profit, violation


def point_costing(model: Model, upper: Array, mirror: bool) -> Callable[[Array], tuple[Array, float, float]]:
    """A function from one point (D,) to the point as `snap` leaves it (1, D), its cost and its violation.

    The violation is NaN if the point holds NaN. It is one compiled call, since a call costs more than the work.
    """
    stock, space_used = np.empty((1, *model.demand.shape)), np.empty((1, model.shape[2]))
    arguments = (upper, model.integer, mirror, stock, space_used, _numbers(model))
    _cost_point(upper.copy(), *arguments)
    compiled = _cost_point.get_overload(tuple(map(typeof, (upper.copy(), *arguments))))  # skips the type checks
    return lambda point: compiled(point, *arguments)


def _numbers(model: Model) -> tuple[Array | float, ...]:
    costs = model.margin, model.good_share, model.order_cost, model.holding_cost, model.constant_revenue
    limits = model.storage_limit, model.stock_tolerance, model.storage_tolerance
    return *costs, model.demand, model.initial_stock, model.space, *limits


@njit(cache=True)
def _simulate(
    plans: Array,
    stock: Array,
    space_used: Array,
    margin: Array,
    good_share: Array,
    order_cost: Array,
    holding_cost: Array,
    constant_revenue: float,
    demand: Array,
    initial_stock: Array,
    space: Array,
    storage_limit: float,
    stock_tolerance: Array,
    storage_tolerance: float,
) -> tuple[Array, Array]:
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


@njit(cache=True)
def snap(points: Array, upper: Array, integer: bool, mirror: bool) -> tuple[Array, bool]:
    """Points (n, D) clipped to [0, upper], floored and mirrored as asked; and whether any was NaN."""
    snapped, has_nan = np.empty_like(points), False
    for n in range(len(points)):
        for d in range(len(upper)):
            value = points[n, d]
            has_nan |= value != value
            value = value if value > 0.0 else 0.0
            value = value if value < upper[d] else upper[d]
            value = np.floor(value) if integer else value
            value = upper[d] - value if mirror else value
            snapped[n, d] = value if value > DUST else 0.0
    return snapped, has_nan


@njit(cache=True)
def _cost_point(
    point: Array, upper: Array, integer: bool, mirror: bool, stock: Array, space_used: Array, numbers: Any
) -> tuple[Array, float, float]:
    snapped, has_nan = snap(point.reshape(1, len(point)), upper, integer, mirror)
    profit, violation = _simulate(snapped.reshape((1, *numbers[0].shape)), stock, space_used, *numbers)
    return snapped, -profit[0], np.nan if has_nan else violation[0]


@njit(cache=True)
def seed_numba(seed: int) -> None:
    """Compiled code draws from a global generator of its own."""
    np.random.seed(seed)
