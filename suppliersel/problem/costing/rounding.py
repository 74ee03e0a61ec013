"""Rounding quantities to the nearest orders that packs, minimum orders and an upper bound allow."""

import numpy as np

from suppliersel.compiling import Kernel
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.tolerance import ABSOLUTE, DUST
from suppliersel.typing import Array, Indices


class Rounding:
    """Rounds any quantity to the nearest order that packs and minimum orders allow."""

    def __init__(self, model: Model, upper: Array) -> None:
        """`upper` (I, J, T) bounds the orders, and is itself of allowed sizes."""
        self._cells, self._place = np.flatnonzero(upper), np.full(upper.size, -1, np.int32)
        self._place[self._cells] = np.arange(len(self._cells))
        step, least = (each.ravel()[self._cells // model.shape[2]] for each in (model.order_step, model.least_order))
        # Packs are rounded to the nearest, but single whole units are floored, as in the paper's model.
        bias = np.where(model.integer & (step == 1), 0.0, 0.5)
        per_step = np.divide(1, step, out=np.zeros_like(step), where=step > 0)
        # The arguments of `_rounded`: a row for each cell that can have an order, and a last one for all others.
        self._domains = np.vstack([np.column_stack([upper.ravel()[self._cells], step, per_step, bias, least]), [0] * 5])

    def of_points(self, points: Array) -> SparsePlans:
        """The rounded plans of points (n, D), which hold no NaN."""
        units, cells, starts = _round_points(points, self._cells, self._domains)
        return SparsePlans(units, cells, starts, len(self._place))

    def of_orders(self, plans: SparsePlans) -> bool:
        """Round the plans in place, if they are well formed, and return whether they are."""
        is_fine = ((plans.cells >= 0) & (plans.cells < plans.size)).all() and not np.isnan(plans.units).any()
        if is_fine := is_fine and (np.diff(np.r_[0, plans.starts, len(plans.cells)]) >= 0).all():
            _round_orders(plans.units, self._place[plans.cells], self._domains)
        return bool(is_fine)


@Kernel
def _rounded(value: float, upper: float, step: float, per_step: float, bias: float, least: float) -> float:
    """A multiple of `step`, unless that is 0, and at most `upper`. Below `least`, the nearer of 0 and `least`."""
    value = min(value, upper)
    stepped = np.floor(value * per_step + bias) * step if step else value
    return min(max(stepped, least), upper) if stepped > DUST and 2 * stepped >= least else 0.0


@Kernel
def _round_points(points: Array, offered: Array, domains: Array) -> tuple[Array, Indices, Indices]:
    units, cells = np.empty(len(points) * len(offered) + 1), np.empty(len(points) * len(offered) + 1, np.int64)
    starts, end = np.zeros(len(points) + 1, np.int64), np.uint64(0)
    for n in range(len(points)):
        for at in range(len(offered)):
            value, upper = points[n, np.uint64(offered[at])], domains[at, 0]
            value = _rounded(value, upper, domains[at, 1], domains[at, 2], domains[at, 3], domains[at, 4])
            units[end], cells[end] = value, offered[at]
            end += np.uint64(value > 0)
        starts[n + 1] = end
    return units[:end], cells[:end], starts


@Kernel
def _round_orders(units: Array, places: Array, domains: Array) -> None:
    for at in range(len(units)):
        upper, step, per_step, bias, least = domains[places[at]]
        units[at] = _rounded(units[at] + ABSOLUTE * (step > 0), upper, step, per_step, bias, least)
