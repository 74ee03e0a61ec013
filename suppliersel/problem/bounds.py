"""What follows from the model alone: how large an order can usefully be, and how small stock."""

from typing import TYPE_CHECKING

import numpy as np

from suppliersel.errors import InputError
from suppliersel.problem.fields import Array

if TYPE_CHECKING:
    from suppliersel.problem.model import Model

TOLERANCE = 1e-6
"""A plan is feasible when every constraint holds within this, absolute."""

_NOISE = 1e-9


def largest_orders(model: "Model") -> Array:
    """(I, J, T) the most that Eq. 6 and Eq. 8 allow."""
    by_limit = _units(model, model.order_limit)
    return np.minimum(by_limit, np.floor(model.capacity + TOLERANCE) if model.integer else model.capacity)


def least_stock(model: "Model", largest: Array) -> Array:
    """(I, T) the lowest stock of any plan that meets demand with orders of at most `largest`."""
    supply = (largest * model.good_share[:, :, None]).sum(axis=1)
    reserve = np.zeros(model.demand.shape)
    for t in reversed(range(1, model.shape[2])):
        reserve[:, t - 1] = np.maximum(0, reserve[:, t] + model.demand[:, t] - supply[:, t])
    return np.maximum(reserve, model.initial_stock[:, None] - model.demand.cumsum(axis=1))


def search_bound(model: "Model") -> Array:
    """(I, J, T) bounds that at least one optimal plan respects. docs/model.md has the argument."""
    floor = model.least_stock
    opening = np.column_stack([model.initial_stock, floor[:, :-1]])

    # An order has to fit in the store, beside the least that the other items can hold.
    room = model.storage_limit - model.space @ floor
    takes_space = model.space > 0
    highest = np.full(floor.shape, np.inf)
    highest[takes_space] = floor[takes_space] + room / model.space[takes_space, None]
    bound = np.minimum(model.largest_order, _units(model, highest + model.demand - opening))

    # Where a surplus unit earns nothing, an order need not exceed the demand that is still open.
    still_open = model.demand[:, ::-1].cumsum(axis=1)[:, ::-1] - opening
    need = still_open[:, None, :] / model.good_share[:, :, None]
    if model.integer:
        need = np.ceil(need - _NOISE)
    bound = np.where(model.net_margin > _NOISE, bound, np.minimum(bound, need))

    if np.isinf(bound).any():
        raise InputError(*_unbounded(model, bound))
    return np.maximum(bound, 0)


def _units(model: "Model", good_units: Array) -> Array:
    """(I, J, T) the largest order that delivers at most `good_units` (I, T)."""
    if model.integer:
        return np.floor((good_units[:, None, :] + TOLERANCE) / model.good_share[:, :, None])
    return good_units[:, None, :] / model.good_share[:, :, None]


def _unbounded(model: "Model", bound: Array) -> list[str]:
    names, problems = model.instance, []
    for i in np.flatnonzero(np.isinf(bound).any(axis=(1, 2))):
        j, t = np.argwhere(np.isinf(bound[i]))[0]
        problems.append(
            f"{names.name}: profit is unbounded under rules {names.rules}: each surplus unit of item "
            f"{names.items[i]} from supplier {names.suppliers[j]} in period {names.periods[t]} earns "
            f"{model.net_margin[i, j, t]:.4g}, and nothing limits that order. Give it a capacity, give the "
            "item space and the instance a storage_limit, or set the rule order_limit or max_order."
        )
    return problems
