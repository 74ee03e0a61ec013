"""Why an instance has no feasible plan, in the user's own names.

Two necessary conditions are checked: the largest orders must cover demand, and the least stock must fit in the store.
Both are checked on the loosened model, so that a failure is a proof. The cause of a shortfall is found by lifting one
limit at a time.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from suppliersel.problem.data.fields import PURCHASING
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.paper_bound import least_stock
from suppliersel.problem.terms.compiled import Terms
from suppliersel.problem.tolerance import at_most
from suppliersel.typing import Array

_ROUND_DOWN = (
    " Tables round days up to whole periods: with the setting `lead_time_rounding, down`, a shorter lead time than a "
    "period arrives within it."
)
_RESTORE_LATER = " No order can arrive by then: in tables, the setting `min_stock_from, first_delivery` waits for one."
_REASONS: WeakKeyDictionary[Model, list[str]] = WeakKeyDictionary()  # every run of a study asks


def why_infeasible(model: Model) -> list[str]:
    """Reasons why no plan exists, each a proof.

    In the paper's model with continuous quantities, an empty list means that a plan exists. Whole units can
    still overflow a store that has less than about one unit of each item to spare, which only an exact solver shows.
    Packs, minimum orders and the limits of terms can also make a model infeasible unnoticed.
    """
    if model not in _REASONS:
        loose = replace(model, terms=Terms.none(model.variables.size)).loosened()  # no check reads the terms
        found = (
            _in_scenarios(model, loose) if model.scenarios else _shortfalls(model, loose) or _overflows(model, loose)
        )
        _REASONS[model] = found
    return list(_REASONS[model])


def _in_scenarios(model: Model, loose: Model) -> list[str]:
    """The same two checks in every scenario. `loose` is the loosened model."""
    assert model.scenarios
    names, balance, reasons = model.instance, model.balance, []
    supply = balance.arrivals(np.minimum(loose.largest_order, 1e100) * model.good_share[:, :, None])
    most, least = balance.stock(balance.levels(supply)), balance.levels(0)

    def place(t: int, s: int) -> str:
        return f"period {names.periods[t]}" + (f" of scenario {scenarios[s]}" if len(scenarios) > 1 else "")

    scenarios, missing = model.scenarios.names, balance.required[:, :, None] - most
    for i in range(len(missing)):
        for t, s in np.argwhere(missing[i] > 1.001 * model.stock_tolerance[i, :, None])[:1].tolist():
            cure = "Lower its min_stock" if model.min_stock[i, t] else "Give it a shortage_cost"
            reasons.append(
                f"item {names.items[i]} falls short in {place(t, s)} by {missing[i, t, s]:,.6g} units, even if all "
                f"that can be ordered until then is ordered. {cure}, or add capacity, a supplier or initial stock."
            )
    used = np.einsum("i,its->ts", model.space, np.maximum(least, model.min_stock[:, :, None]))
    overflow = used - np.reshape(model.storage_limit, (-1, 1))
    for t, s in np.argwhere(overflow > model.storage_tolerance + model.space @ model.stock_tolerance[:, -1])[
        :1
    ].tolist():
        reasons.append(
            f"storage is the cause: {place(t, s)} ends with stock that takes {used[t, s]:,.6g} of space, whatever is "
            "ordered. Raise storage_limit."
        )
    return reasons


def _shortfall(model: Model, largest: Array) -> Array:
    """(I, T) the demand up to each period that orders of `largest` leave unmet."""
    supply = (largest * model.good_share[:, :, None]).sum(axis=1)
    return (model.demand - model.receipts - supply).cumsum(axis=1) - model.initial_stock[:, None] + model.required_stock


def _shortfalls(model: Model, loose: Model) -> list[str]:
    """A reason for each item whose demand the largest orders cannot cover. `loose` is the loosened model."""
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
    """Which limit keeps item i short in period t, and the cure."""
    if np.isnan(model.instance.price[i, :, : t + 1]).all():
        return "No supplier offers it by then, so its capacity is 0: give it a price, or initial stock."
    soonest = model.lead_time[i][~np.isnan(model.instance.price[i]).all(axis=1)].min()
    settings = {"lead_time": _ROUND_DOWN} if soonest == t + 1 else {}
    settings |= {} if model.capacity[i, :, : t + 1].any() else {"min_stock": _RESTORE_LATER}
    freed = {field: model.without(field) for field in model.structure.limits}
    causes = [
        field for field, its in freed.items() if _shortfall(its, its.largest_order)[i, t] <= model.stock_tolerance[i, t]
    ]
    if field := next(iter(causes), "lead_time" if t < soonest else None):
        return f"{field} is the cause: {PURCHASING[field].cure}.{settings.get(field, '')}"
    capacity = np.floor(at_most(model.capacity)) if model.integer else model.capacity
    if _shortfall(model, capacity)[i, t] <= model.stock_tolerance[i, t]:
        return "The order limit is the cause: choose a looser rule, such as order_limit=none."
    own = np.where(np.isnan(model.instance.price), 0, model.instance.capacity)
    if _shortfall(model, np.floor(own) if model.integer else own)[i, t] <= model.stock_tolerance[i, t]:
        return "The capacity set by the rule max_order is the cause: raise it."
    return "Supplier capacity is the cause: raise it, add a supplier or add initial stock."


def _overflows(model: Model, loose: Model) -> list[str]:
    """A reason for the first period, if any, whose least stock overflows the store. `loose` is the loosened model."""
    names = model.instance
    overflows = loose.space @ np.maximum(loose.least_stock, 0) > loose.storage_limit
    if not overflows.any():
        return []
    t = int(np.argmax(overflows))
    limit, held = np.broadcast_to(model.storage_limit, len(overflows))[t], np.maximum(model.least_stock[:, t], 0)
    needed, leftover = model.space @ held, np.maximum(0, model.idle_stock[:, t])
    early = (held - leftover) * model.space
    reason = (
        f"storage is the cause: period {names.periods[t]} ends with stock that takes {needed:,.6g} of space, "
        f"{needed - limit:,.6g} above the storage limit of {limit:,.6g}. "
    )
    if model.space @ leftover > limit:
        i = int(np.argmax(leftover * model.space))
        filling = "Initial stock with receipts" if model.receipts.any() else "Initial stock"
        return [f"{reason}{filling} fills it, most of all item {names.items[i]}. Raise storage_limit."]
    if model.extras:
        is_minimum = model.space @ np.maximum(leftover, model.min_stock[:, t]) > limit
        why = "min_stock asks for it" if is_minimum else "It must be bought early, because later supply is short"
        return [f"{reason}{why}. Raise storage_limit to {needed:,.6g} or more."]

    i = int(np.argmax(early))
    short = min(needed - limit, early[i]) / model.space[i]
    supply = (model.largest_order[i] * model.good_share[i, :, None]).sum(axis=0)
    left = model.least_stock[i, t] - short + (supply - model.demand[i])[t + 1 :].cumsum()
    later = t + 1 + int(np.argmax(left < -model.stock_tolerance[i, t + 1 :]))
    by_capacity = least_stock(model, model.capacity)[i, t] >= model.least_stock[i, t] - 1
    cause = "supplier capacity" if by_capacity else "the order limit"
    return [
        f"{reason}Item {names.items[i]} must be bought early because of {cause}; without that space it "
        f"falls short by {short:,.6g} units, from period {names.periods[later]}. "
        f"Raise storage_limit to {needed:,.6g} or more, or loosen {cause}."
    ]
