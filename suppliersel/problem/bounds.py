"""What follows from the model alone: how large an order can usefully be, and how small stock."""

import numpy as np

from suppliersel.errors import InputError
from suppliersel.problem.arrays import Arrays
from suppliersel.problem.fields import Array
from suppliersel.problem.tolerance import at_most

_NOISE = 1e-9


def largest_orders(model: Arrays) -> Array:
    """(I, J, T) the most that Eq. 6 and Eq. 8 allow."""
    if not model.integer:
        return np.minimum(model.order_limit[:, None, :] / model.good_share[:, :, None], model.capacity)
    by_limit = at_most(model.order_limit)[:, None, :] / model.good_share[:, :, None]
    return np.floor(np.minimum(by_limit, at_most(model.capacity)))


def least_stock(model: Arrays, largest: Array) -> Array:
    """(I, T) the lowest stock of any plan that meets demand with orders of at most `largest`."""
    supply = (largest * model.good_share[:, :, None]).sum(axis=1)
    reserve = np.zeros(model.demand.shape)
    for t in reversed(range(1, model.shape[2])):
        reserve[:, t - 1] = np.maximum(0, reserve[:, t] + model.demand[:, t] - supply[:, t])
    return np.maximum(reserve, model.idle_stock)


def search_bound(model: Arrays, largest: Array, floor: Array) -> Array:
    """(I, J, T) bounds that some optimal plan respects. `floor` is the least stock; docs/model.md has the argument."""
    opening = np.column_stack([model.initial_stock, floor[:, :-1]])

    # An order has to fit in the store, beside the least that the other items can hold.
    room = model.storage_limit - model.space @ floor
    if model.integer:  # the tolerance can be worth a whole unit
        room = room + model.storage_tolerance + model.space @ model.stock_tolerance
    takes_space = model.space > 0
    highest = np.full(floor.shape, np.inf)
    highest[takes_space] = floor[takes_space] + room / model.space[takes_space, None]
    fits = (highest + model.demand - opening + model.integer * model.stock_tolerance)[:, None, :]
    fits = fits / model.good_share[:, :, None]
    bound = np.minimum(largest, np.floor(fits) if model.integer else fits)

    # Where a surplus unit earns nothing, an order need not exceed the demand that is still open.
    still_open = model.demand[:, ::-1].cumsum(axis=1)[:, ::-1] - opening
    need = still_open[:, None, :] / model.good_share[:, :, None]
    if model.integer:
        need = np.ceil(need - _NOISE)
    pays = model.net_margin > 1e-14 * model.revenue[:, :, None]  # by more than rounding error, in any currency
    bound = np.where(pays, bound, np.minimum(bound, need))

    if np.isinf(bound).any():
        raise InputError(*_unbounded(model, bound))
    return np.maximum(bound, 0)


def _unbounded(model: Arrays, bound: Array) -> list[str]:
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
