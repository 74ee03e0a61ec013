"""The search bound of the general model, by bound propagation. docs/terms.md has the argument.

Orders start at what capacity, the order limit and the store allow. Each round works out the range of every variable of
the terms, and tightens each order in two ways. By feasibility, it cannot exceed what the terms' limits allow. By
dominance, where a surplus unit helps no objective, it need not exceed the size that covers demand, reaches its price
breaks and does all that it can for the terms.
"""

import numpy as np

from suppliersel.problem.model.arrays import Arrays
from suppliersel.problem.model.paper_bound import fitting_orders
from suppliersel.problem.model.scenario_bound import fitting_in_scenarios, needed_in_scenarios
from suppliersel.problem.terms.reach import Ranges, Signs, enough, most_allowed
from suppliersel.problem.tolerance import ABSOLUTE, CLEARLY, at_most, rounding_error
from suppliersel.typing import Array, Mask

_ROUNDS = 6
_FAR = 1000
"""A limit of so many times the `_usual_order` stands for no limit, as a capacity of 1e9 does."""


def general_bound(model: Arrays, largest: Array, floor: Array) -> tuple[Array, Mask]:
    """(I, J, T) bounds that some optimal plan respects, and which of them are loose. `floor` is the least stock.

    A bound is loose if a term leaves it to a limit that is far beyond any need, or to none. What one order can need
    depends on how large the others can be, so each round uses the bounds of the one before.
    """
    signs, pays = Signs.of(model._judged), surplus_pays(model)
    fits = fitting_in_scenarios(model) if model.scenarios else fitting_orders(model, floor, with_tolerance=True)
    bound = model.allowed_below(np.minimum(largest, fits))
    for _ in range(_ROUNDS):
        allowed, useful = _tightened(model, bound, floor, signs, pays)
        if np.array_equal(bound, bound := np.minimum(allowed, useful)):
            break
    is_far = bound >= _FAR * np.maximum(model._usual_order, 100)[:, None, None]
    return bound, is_far & (np.isinf(useful) | (bound < useful)) & bool(model.terms.fields)


def _tightened(model: Arrays, bound: Array, floor: Array, signs: Signs, pays: Mask) -> tuple[Array, Array]:
    """One round: what is allowed, and what is useful. Arrays can take hundreds of megabytes, so they go early."""
    v, found = model.variables, ranges(model, bound, floor)
    most = most_allowed(model.terms, found, model.term_tolerance)
    allowed = np.minimum(most[v.orders].reshape(model.shape), _units_for(model, most[v.spend], np.inf))
    del most
    sufficient = enough(model.terms, found, signs, model.term_tolerance)
    del found
    useful = _largest_useful(model, bound, floor, sufficient, signs)
    return model.allowed_below(np.minimum(bound, allowed)), np.where(pays, np.inf, useful)


def ranges(model: Arrays, bound: Array, floor: Array) -> Ranges:
    """The range of each of the terms' variables, over the feasible plans with orders of at most `bound`."""
    v = model.variables
    lower, upper = np.zeros((2, model.terms.matrix.shape[1]))
    upper[v.orders], upper[v.is_ordered] = bound.ravel(), bound.ravel() > 0
    upper[v.spend] = (np.where(model.price > 0, bound, 0) * model.price).ravel()
    upper[v.open] = bound.any(axis=0).ravel()
    supply = (bound * model.good_share[:, :, None]).sum(axis=1).cumsum(axis=1)
    idle = model.initial_stock[:, None] + model.receipts.cumsum(axis=1) if model.scenarios else model.idle_stock
    lower[v.stock], upper[v.stock] = (floor - model.stock_tolerance).ravel(), (idle + supply).ravel()
    found = Ranges(lower, np.maximum(lower, upper, out=upper))
    found.fill_steps(model.terms)
    return found


def _largest_useful(model: Arrays, bound: Array, floor: Array, sufficient: Array, signs: Signs) -> Array:
    """(I, J, T) the order to which any larger one can be cut back without breaking a limit or losing a discount.

    `sufficient` has, for each of the terms' variables, the value above which more of it cannot help.
    """
    v, shape = model.variables, model.shape
    wanted = np.maximum(np.maximum(model.min_stock, 0), sufficient[v.stock].reshape(model.demand.shape))
    flow = model.initial_stock + (model.demand + model.receipts + model.min_stock).sum(axis=1)
    need = needed_in_scenarios(model, wanted) if model.scenarios else _needed(model, wanted, floor, flow)
    need = np.maximum(need, sufficient[v.orders].reshape(shape))
    need = np.maximum(need, _units_for(model, sufficient[v.spend], 0))
    # Where a term gains from an order being placed at all, the order must be able to be clearly above 0.
    counts = signs.higher_helps[v.is_ordered].reshape(shape) | signs.higher_helps[v.open].reshape(shape[1:])
    need = np.maximum(need, counts * 2 * CLEARLY * ABSOLUTE)

    breaks, by_offer = model.breaks, need.reshape(-1, shape[2])
    keeps_discount = ~breaks.is_incremental | signs.higher_helps[v.spend].any()
    offer, quantity = breaks.offer[keeps_discount], breaks.quantity[keeps_discount, None]
    is_in_reach = (quantity <= at_most(bound.reshape(by_offer.shape)[offer])) & (by_offer[offer] > 0)
    np.maximum.at(by_offer, offer, quantity * is_in_reach)
    need = by_offer.reshape(shape)
    noise = rounding_error(np.where(np.isfinite(need), np.maximum(need, flow[:, None, None]), 0))
    is_rounded = (model.order_step > 0)[:, :, None] & (need > noise)
    return model.allowed_above(need - noise * is_rounded)


def _needed(model: Arrays, wanted: Array, floor: Array, flow: Array) -> Array:
    """(I, J, T) the order that alone keeps stock at `wanted` (I, T) from then on. `flow` (I,) sizes rounding error."""
    outflow = model.initial_stock[:, None] - model.idle_stock
    by_the_end = np.maximum.accumulate((wanted + outflow)[:, ::-1], axis=1)[:, ::-1]
    covered = np.column_stack([model.initial_stock, (floor + outflow)[:, :-1]])
    is_needed = by_the_end - covered > rounding_error(flow)[:, None]
    return np.where(is_needed, by_the_end - covered, 0)[:, None, :] / model.good_share[:, :, None]


def _units_for(model: Arrays, spend: Array, if_free: float) -> Array:
    """(I, J, T) the units that `spend` (flat) buys at the lowest price; `if_free` where that price is 0."""
    price = model.lowest_price
    return np.divide(spend.reshape(price.shape), price, out=np.full(price.shape, float(if_free)), where=price > 0)


def surplus_pays(model: Arrays) -> Mask:
    """(I, J, T) whether a unit that nobody demands can add to profit or help another objective, steps aside."""
    pays = list(surplus_helps(model).values())
    for arrives in _shares_that_arrive(model):
        by_unit, by_spend = _rates(model, model.terms.cost_rows, arrives)
        paid = [(arrives + by_spend) * price for price in (model.price, model.lowest_price)]
        unpriced = arrives * (model.net_margin + model.price) - by_unit
        pays.append(unpriced - np.minimum(*paid) > 1e-14 * (model.revenue[:, :, None] + model.price))
    return np.any(pays, axis=0)


def surplus_helps(model: Arrays) -> dict[str, Mask]:
    """For each objective beside profit, (I, J, T) whether a unit that nobody demands can help it.

    It helps against `risk` where its cost differs between scenarios, since it may lower the good outcomes alone.
    """
    found, terms, shares = {}, model._judged, _shares_that_arrive(model)
    for name, row in zip(terms.objectives, terms.objective_rows.tolist(), strict=True):
        rates = (_rates(model, slice(row, row + 1), arrives) for arrives in shares)
        least = [unit + np.minimum(spend * model.price, spend * model.lowest_price) for unit, spend in rates]
        found[name] = np.min(least, axis=0) < 0
    if model._weighs_risk:
        second = model._stages[1].terms
        is_nonlinear = second.matrix[second.cost_rows][:, model.variables.size :].nnz > 0
        found["risk"] = np.broadcast_to((shares[0] < shares[1]) | is_nonlinear, model.shape)
    return found


def _shares_that_arrive(model: Arrays) -> list[Array | float]:
    """The least and the greatest share (J, T) of a delivery. What a surplus unit is worth is linear in that share."""
    return [ends(model.scenarios.delivered, axis=0) for ends in (np.min, np.max)] if model.scenarios else [1.0]


def _rates(model: Arrays, rows: slice, arrives: Array | float) -> tuple[Array, Array]:
    """(I, J, T) what these rows of the terms add up to for each unit that is ordered and kept, and for each spent."""
    v, shape, cost = model.variables, model.shape, model.terms.matrix[rows].sum(axis=0)
    of_stock = cost[v.stock].reshape(model.demand.shape)[:, ::-1].cumsum(axis=1)[:, None, ::-1]
    by_unit = cost[v.orders].reshape(shape) + arrives * model.good_share[:, :, None] * of_stock
    return by_unit, cost[v.spend].reshape(shape)
