"""Why an instance has no feasible plan, in the user's terms."""

import numpy as np

from suppliersel.problem.bounds import least_stock
from suppliersel.problem.fields import Array
from suppliersel.problem.model import Model
from suppliersel.problem.tolerance import at_most


def why_infeasible(model: Model) -> list[str]:
    """Reasons why no plan exists, each a proof.

    With continuous quantities an empty list means that a plan exists. Whole units can still overflow
    a store that has less than about one unit of each item to spare, which only an exact solver shows.
    """
    loose = model.loosened()
    return _shortfalls(model, loose) or _overflows(model, loose)


def _shortfall(model: Model, largest: Array) -> Array:
    """(I, T) the demand up to each period that orders of `largest` leave unmet."""
    supply = (largest * model.good_share[:, :, None]).sum(axis=1)
    return (model.demand - supply).cumsum(axis=1) - model.initial_stock[:, None]


def _shortfalls(model: Model, loose: Model) -> list[str]:
    names, reasons = model.instance, []
    short, is_short = _shortfall(model, model.largest_order), _shortfall(loose, loose.largest_order) > 0
    for i in np.flatnonzero(is_short.any(axis=1)).tolist():
        t = int(np.argmax(is_short[i]))
        reasons.append(
            f"item {names.items[i]} falls short in period {names.periods[t]} by {short[i, t]:,.6g} units, "
            f"even if all that can be ordered until then is ordered. {_cause(model, i, t)}"
        )
    return reasons


def _cause(model: Model, i: int, t: int) -> str:
    if np.isnan(model.instance.price[i, :, : t + 1]).all():
        return "No supplier offers it by then, so its capacity is 0: give it a price, or initial stock."
    capacity = np.floor(at_most(model.capacity)) if model.integer else model.capacity
    if _shortfall(model, capacity)[i, t] <= model.stock_tolerance[i, t]:
        return "The order limit is the cause: choose a looser rule, such as order_limit=none."
    own = np.where(np.isnan(model.instance.price), 0, model.instance.capacity)
    if _shortfall(model, np.floor(own) if model.integer else own)[i, t] <= model.stock_tolerance[i, t]:
        return "The capacity set by the rule max_order is the cause: raise it."
    return "Supplier capacity is the cause: raise it, add a supplier or add initial stock."


def _overflows(model: Model, loose: Model) -> list[str]:
    names = model.instance
    overflows = loose.space @ loose.least_stock > loose.storage_limit
    if not overflows.any():
        return []
    t = int(np.argmax(overflows))
    needed = model.space @ model.least_stock[:, t]
    leftover = np.maximum(0, model.initial_stock - model.demand[:, : t + 1].sum(axis=1))
    early = (model.least_stock[:, t] - leftover) * model.space
    reason = (
        f"storage is the cause: period {names.periods[t]} ends with stock that takes {needed:,.6g} of space, "
        f"{needed - model.storage_limit:,.6g} above the storage limit of {model.storage_limit:,.6g}. "
    )
    if model.space @ leftover > model.storage_limit:
        i = int(np.argmax(leftover * model.space))
        return [f"{reason}Initial stock fills it, most of all item {names.items[i]}. Raise storage_limit."]

    i = int(np.argmax(early))
    short = min(needed - model.storage_limit, early[i]) / model.space[i]
    supply = (model.largest_order[i] * model.good_share[i, :, None]).sum(axis=0)
    left = model.least_stock[i, t] - short + (supply - model.demand[i])[t + 1 :].cumsum()
    later = t + 1 + int(np.argmax(left < -model.stock_tolerance[i, t + 1 :]))
    by_capacity = least_stock(model, model.capacity)[i, t] >= model.least_stock[i, t] - 1
    limit = "supplier capacity" if by_capacity else "the order limit"
    return [
        f"{reason}Item {names.items[i]} must be bought early because of {limit}; without that space it "
        f"falls short by {short:,.6g} units, from period {names.periods[later]}. "
        f"Raise storage_limit to {needed:,.6g} or more, or loosen {limit}."
    ]
