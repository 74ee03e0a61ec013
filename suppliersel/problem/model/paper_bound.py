"""The search bound of the paper's model, and the bounds on orders and stock that every model starts from.

An order is limited by capacity and the order limit, and by the room that the least stock of the other items leaves in
the store. Where a surplus unit earns nothing, it need not exceed the demand that is still open either.
"""

from collections.abc import Mapping

import numpy as np

from suppliersel.errors import InputError
from suppliersel.problem.model.arrays import Arrays
from suppliersel.problem.tolerance import DUST, at_most, rounding_error
from suppliersel.typing import Array, Mask

_CURE = (
    "Give it a capacity, give the item space and the instance a storage_limit, "
    "or set the rule order_limit or max_order."
)


def largest_orders(model: Arrays) -> Array:
    """(I, J, T) the most that Eq. 6 and Eq. 8 allow."""
    if model.structure.has_lot_sizes:
        is_lumpy = model.order_step[:, :, None] > 0
        limits = model.order_limit[:, None, :], model.capacity
        by_limit, capacity = (np.where(is_lumpy, at_most(each), each) for each in limits)
        most = np.minimum(by_limit / model.good_share[:, :, None], capacity)
        # `allowed_below` forgives rounding error, which must not come on top of the whole tolerance.
        return model.allowed_below(most - rounding_error(np.where(is_lumpy & np.isfinite(most), most, 0)))
    if not model.integer:
        return np.minimum(model.order_limit[:, None, :] / model.good_share[:, :, None], model.capacity)
    by_limit = at_most(model.order_limit)[:, None, :] / model.good_share[:, :, None]
    return np.floor(np.minimum(by_limit, at_most(model.capacity)))


def least_stock(model: Arrays, largest: Array) -> Array:
    """(I, T) the lowest stock of any plan that meets demand with orders of at most `largest`."""
    supply = (largest * model.good_share[:, :, None]).sum(axis=1)
    reserve, outflow = model.required_stock.copy(), model.demand - model.receipts
    for t in reversed(range(1, model.shape[2])):
        reserve[:, t - 1] = np.maximum(reserve[:, t - 1], reserve[:, t] + outflow[:, t] - supply[:, t])
    return np.maximum(reserve, model.idle_stock)


def fitting_orders(model: Arrays, floor: Array, *, with_tolerance: bool) -> Array:
    """(I, J, T) what fits in the store, beside the least that the other items can hold. `floor` is the least stock."""
    opening, held = np.column_stack([model.initial_stock, floor[:, :-1]]), np.maximum(floor, 0)
    room = model.storage_limit - model.space @ held
    if with_tolerance:  # once an order is rounded down, the tolerance can be worth a whole unit
        room = room + model.storage_tolerance + model.space @ model.stock_tolerance
    takes_space = model.space > 0
    highest = np.full(floor.shape, np.inf)
    highest[takes_space] = held[takes_space] + room / model.space[takes_space, None]
    fits = highest + (model.demand - model.receipts) - opening + with_tolerance * model.stock_tolerance
    return fits[:, None, :] / model.good_share[:, :, None]


def paper_bound(model: Arrays, largest: Array, floor: Array) -> Array:
    """(I, J, T) bounds that some optimal plan of the paper's model respects; docs/model.md has the argument."""
    opening = np.column_stack([model.initial_stock, floor[:, :-1]])
    fits = fitting_orders(model, floor, with_tolerance=model.integer)
    bound = np.minimum(largest, np.floor(fits) if model.integer else fits)

    # Where a surplus unit earns nothing, an order need not exceed the demand that is still open.
    still_open = model.demand[:, ::-1].cumsum(axis=1)[:, ::-1] - opening
    need = still_open[:, None, :] / model.good_share[:, :, None]
    if model.integer:
        need = np.ceil(need - DUST)  # this leaves at most DUST unmet, which is far within the tolerance
    pays = model.net_margin > 1e-14 * model.revenue[:, :, None]  # by more than rounding error, in any currency
    bound = np.where(pays, bound, np.minimum(bound, need))

    refuse_unbounded(model, bound, pays, {})
    return np.maximum(bound, 0)


def refuse_unbounded(model: Arrays, bound: Array, pays: Mask, helps: Mapping[str, Mask]) -> None:
    """Raise `InputError` if any `bound` is infinite.

    `pays` (I, J, T) marks where a surplus unit adds to profit, and `helps` where it helps each other objective.
    """
    names, problems = model.instance, []
    for i in np.flatnonzero(np.isinf(bound).any(axis=(1, 2))):
        j, t = np.argwhere(np.isinf(bound[i]))[0]
        order = f"item {names.items[i]} from supplier {names.suppliers[j]} in period {names.periods[t]}"
        gain = model.net_margin[i, j, t] + model.price[i, j, t] - model.lowest_price[i, j, t]
        if helped := [name for name, where in helps.items() if where[i, j, t]]:
            fault = f"the objective {helped[0]} is unbounded: each surplus unit of {order} improves it"
        elif pays[i, j, t] and gain > 0 and not model.terms.costs:
            fault = f"profit is unbounded under rules {names.rules}: each surplus unit of {order} earns {gain:.4g}"
            fault += ", with its end_value" if model.scenarios and model.scenarios.end_value[i] else ""
        else:
            cause = f"the fields {', '.join(model.terms.fields)}" if model.terms.fields else "these objectives"
            fault = f"under {cause}, ever more of {order} may be of use"
        cure = "Give the item a max_end_stock, or the order a capacity." if model.objectives else _CURE
        problems.append(f"{names.name}: {fault}, and nothing limits that order. {cure}")
    if problems:
        raise InputError(*problems)
