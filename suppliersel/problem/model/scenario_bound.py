"""What scenarios change in the search bound: how much of an order fits into stock, and how much of it is of use.

An order is of use while any scenario needs more of what it delivers. It fits only if it does so in every scenario.
"""

from collections.abc import Callable

import numpy as np

from suppliersel.problem.model.arrays import Arrays
from suppliersel.problem.tolerance import CLEARLY, rounding_error
from suppliersel.typing import Array


def least_in_scenarios(model: Arrays) -> Array:
    """(I, T) the lowest stock of any feasible plan in any scenario."""
    return np.maximum(model.required_stock, -model.balance.outflow.cumsum(axis=1).max(axis=2))


def fitting_in_scenarios(model: Arrays) -> Array:
    """(I, J, T) the most that `stock_limits` allow, even if no other order is placed."""
    (matrix, most), room = model.stock_limits, np.full(model.demand.size, np.inf)
    entries, allowed = matrix.tocoo(), model.stock_tolerance.ravel()
    slack = CLEARLY * (model.storage_tolerance * model.space.any() + matrix @ allowed + rounding_error(10 * most))
    np.minimum.at(room, entries.col, (most + slack)[entries.row] / entries.data)
    return _by_order(model, _to_reach(model, room.reshape(model.demand.shape), np.minimum), np.min, np.inf)


def needed_in_scenarios(model: Arrays, wanted: Array) -> Array:
    """(I, J, T) the order that alone keeps stock at `wanted` (I, T) from then on, in each scenario where it arrives."""
    need = _to_reach(model, wanted, np.maximum)
    noise = rounding_error(model.initial_stock + (model._peak_demand + model.receipts + model.min_stock).sum(axis=1))
    return _by_order(model, np.where(need > noise[:, None, None], need, 0), np.max, 0)


def _to_reach(model: Arrays, level: Array, choose: np.ufunc) -> Array:
    """(I, T, S) the good units that must arrive in a period to bring a later stock to its `level` (I, T).

    Among the later periods, `choose` takes the most or the least. The period opens with the least stock possible.
    """
    gone = model.balance.outflow.cumsum(axis=1)
    before = np.pad(gone[:, :-1], ((0, 0), (1, 0), (0, 0)))
    lost = np.where(np.isfinite(model.backlog_cost)[:, None, None], 0, np.maximum(before, 0))
    return choose.accumulate((level[:, :, None] + gone)[:, ::-1], axis=1)[:, ::-1] - lost


def _by_order(model: Arrays, good_units: Array, choose: Callable[..., Array], if_none: float) -> Array:
    """(I, J, T) the orders that bring these `good_units` (I, T, S), in the scenario that `choose` takes."""
    by_supplier = [
        choose(good_units / np.where(shares > 0, shares, 1), axis=2, where=shares > 0, initial=if_none)
        for shares in model.balance.delivered.reshape(*model.shape[1:], -1)
    ]
    return np.stack(by_supplier, axis=1) / model.good_share[:, :, None]
