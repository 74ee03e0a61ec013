"""Two rewritings of a model that keep the profit of every plan.

`loosened` relaxes the limits by a share of the feasibility tolerance, so that a bound proved on it also holds for the
plans that the evaluator accepts only within that tolerance. `netted` computes net requirements, as MRP does: initial
stock, receipts and minimum stock move into the demand, which leaves the paper's model.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from suppliersel.problem.model.arrays import Arrays, M, frozen
from suppliersel.problem.terms.compiled import Terms
from suppliersel.problem.terms.precision import Lattice, row_units
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import at_most, decimal_step, is_usable, tolerance
from suppliersel.typing import Array


def loosened(model: M, share: float, at_edges: float) -> M:
    """The model with its limits relaxed by `share` of their tolerance.

    `at_edges` is the share for whole quantities, price breaks and steps, where the tolerance can change profit by a
    jump. The tolerance on stock becomes extra stock, whose holding cost and space are given back.
    """
    is_whole = ((model.order_step > 0) | ~model.capacity.any(axis=2)).all(axis=1) if model.extensions else model.integer
    extra = np.where(is_whole, at_edges, share).reshape(-1, 1) * model.stock_tolerance
    room = (at_edges if np.all(is_whole) else share) * model.storage_tolerance
    # With whole units and round data, no plan misses a limit by less than the tolerance. Such limits stay as they are,
    # since a solver errs on numbers such as 9.999999.
    flow, step = model.initial_stock + model._peak_demand.sum(axis=1), _stock_grain(model)
    extra = extra * (is_usable(step, flow) | ~np.asarray(is_whole))[:, None]
    if np.all(is_whole):
        limit = np.nan_to_num(np.atleast_1d(model.storage_limit), posinf=0)
        of_space, of_limit = decimal_step(model.space[:, None]), decimal_step(limit[None])[0]
        step = (step * of_space).min(initial=of_limit, where=model.space > 0)
        room *= bool(is_usable(step, limit.max() + model.space @ flow))

    def widened(limit: Array) -> Array:  # the largest whole order allows for the tolerance already
        return (
            limit
            if model.integer or not share
            else frozen(np.minimum(at_most(limit), limit + share * tolerance(limit)))
        )

    if scenarios := model.scenarios:  # extra stock would also prevent lost sales, so the requirement is lowered instead
        caps = {name: (cap + share * margin, margin) for name, (cap, margin) in scenarios.caps.items()}
        scenarios, extra = replace(scenarios, caps=caps, _slack=extra), 0 * extra

    return replace(
        _with_looser_terms(model, share, at_edges, extra) if model.extensions or model.objectives else model,
        initial_stock=frozen(model.initial_stock + extra[:, 0]),
        demand=frozen(np.maximum(model.demand - np.diff(extra, prepend=extra[:, :1]), 0)),
        constant_revenue=model.constant_revenue + float((model.holding_cost * extra).sum()),
        storage_limit=model.storage_limit + room + float(model.space @ extra[:, -1]),
        capacity=widened(model.capacity),
        order_limit=widened(model.order_limit),
        scenarios=scenarios,
    )


def netted(model: M, most_stock: Array) -> M:
    """The paper's model on the net demand. `most_stock` (I, T) is the stock that no optimal plan need exceed.

    The stock that is left when just the net demand is bought is the same in every plan. So its holding cost becomes a
    constant, and its space comes off the storage limit.
    """
    demand = model.net_demand
    fixed_stock = model.idle_stock + demand.cumsum(axis=1)
    demand = np.where(_stock_grain(model)[:, None] > 0, demand.round(5), demand)  # without the noise of those sums
    limit = model.storage_limit
    if np.isfinite(limit).any():
        limit = np.where(np.isfinite(limit), limit, np.ceil(model.space @ most_stock) + 1) - model.space @ fixed_stock
    paper_model = replace(
        model,
        demand=frozen(demand),
        initial_stock=frozen(0 * model.initial_stock),
        constant_revenue=model.constant_revenue - float((model.holding_cost * fixed_stock).sum()),
        storage_limit=limit,
        extras={},
        terms=Terms.none(model.variables.size),
    )
    vars(paper_model).update(stock_tolerance=model.stock_tolerance, storage_tolerance=model.storage_tolerance)
    return paper_model


def strict_gaps(model: Arrays, at_edges: float) -> Array:
    """For each row x of the terms, the g for which a MILP of `loosened(model, _, at_edges)` reads x > 0 as x >= g."""
    lattice, scales = term_lattice(model), (model.term_sizes, model.term_tolerance, row_units(model.terms))
    return lattice.least_above(*scales) - at_edges * _usable_tolerance(model, lattice)


def _usable_tolerance(model: Arrays, lattice: Lattice) -> Array:
    """For each row of the terms, its tolerance; 0 where no plan can exceed an edge by so little."""
    is_usable = lattice.can_use_tolerance(model.term_sizes, model.term_tolerance, row_units(model.terms))
    return model.term_tolerance * is_usable


@lru_cache(maxsize=1)  # each MILP asks several times
def term_lattice(model: Arrays) -> Lattice:
    """The values that each row of the terms can take, given whole units, packs and the decimals of the data."""
    v, breaks, periods = model.variables, model.breaks, model.shape[2]
    grain, is_continuous = np.ones(v.size), np.zeros(v.size, dtype=bool)
    of_order = np.where(model.order_step > 0, decimal_step(model.order_step.reshape(-1, 1)).reshape(model.shape[:2]), 0)
    of_price = decimal_step(model.price.reshape(-1, periods))
    np.minimum.at(of_price, breaks.offer, decimal_step(breaks.price[:, None]))
    # The units up to a break are paid at the price before it, and need not be whole.
    np.minimum.at(of_price, breaks.offer, of_price[breaks.offer] * decimal_step(breaks.quantity[:, None]))
    is_smooth = (model.order_step == 0)[:, :, None] & (model.capacity > 0)
    for block, of_offer in ((v.orders, of_order), (v.spend, of_order * of_price.reshape(of_order.shape))):
        grain[block] = np.where(model.capacity > 0, of_offer[:, :, None], 1).ravel()
        is_continuous[block] = is_smooth.ravel()
    is_continuous[v.stock] = np.repeat(is_smooth.any(axis=(1, 2)), periods)
    grain[v.stock] = np.repeat(_stock_grain(model), periods) * ~is_continuous[v.stock]
    return Lattice(grain, is_continuous).of_rows(model.terms)


def _stock_grain(model: Arrays) -> Array:
    """(I,) the number of which stock is a multiple, if orders come in whole units or packs; 0 if none is known."""
    steps = model.good_share * np.where(model.order_step > 0, model.order_step, 1) * model.capacity.any(axis=2)
    share, demand = 1.0, model.demand
    if scenarios := model.scenarios:
        share, demand = decimal_step(np.unique(scenarios.delivered)[None])[0], np.hstack(list(scenarios.demand))
    parts = [steps * share, demand, model.initial_stock, model.receipts, model.min_stock]
    return decimal_step(np.column_stack(parts)) * (share > 0)


def _with_looser_terms(model: M, share: float, at_edges: float, extra_stock: Array) -> M:
    """The part of `loosened` for the terms' rows, and for minimum orders and all-units breaks of continuous offers.

    `extra_stock` (I, T) is what `loosened` adds to the stock. The rows' constants cancel it.
    """
    terms, breaks, extras, is_smooth = model.terms, model.breaks, dict(model.extras), model.order_step == 0
    shares = np.zeros(len(terms.constant))
    shares[terms.limit_rows] = share
    shares[terms.step_rows] = at_edges * np.isin(terms.step_of_row, (Step.IS_ABOVE_0, Step.ROUND_UP))
    shift = shares * _usable_tolerance(model, term_lattice(model))
    shift += terms.matrix[:, model.variables.stock] @ extra_stock.ravel()
    if "min_order" in extras:
        extras["min_order"] = np.maximum(model.min_order - share * is_smooth * tolerance(model.min_order), 0)
    is_edge = is_smooth.ravel()[breaks.offer] & ~breaks.is_incremental
    breaks = breaks._replace(quantity=breaks.quantity - at_edges * is_edge * tolerance(breaks.quantity))
    return replace(model, extras=extras, breaks=breaks, terms=replace(terms, constant=terms.constant - shift))
