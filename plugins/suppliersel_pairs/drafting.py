"""The decoder for models with packs, minimum orders, discounts, a backlog or terms.

It builds each plan greedily in a `Draft`. Period by period, each need takes the lot from an open pair that costs the
least for each unit. Where no open pair can serve, the closed one with the highest key that can is opened. Surplus is
then added where it pays, and a plan that still breaks a limit is repaired.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices

# Counting references to two dozen arrays would cost more than the work, and these kernels allocate nothing.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
kernel = njit(**OPTIONS)

REACH = 3
"""A lot may cover so many periods beyond the one that needs it."""


class DraftDecoder:
    """Decodes keys (n, pairs) into sparse plans, in the form that `Decoder` returns."""

    def __init__(self, model: suppliersel.Model, rates: Array) -> None:
        """`rates` are those of `Weighing`."""
        self._draft = draft = Draft.of(model)
        draft.totals["sharpness"] = 0  # else the first order of a pair would be charged a whole truck
        self._paying, self._costs = paying_cells(model, draft, rates), tuple(Costs.of(model, draft, rates))

    def __call__(self, keys: Array, _levels: Array, factors: Array) -> tuple[Array, Indices, Indices]:
        plans: tuple[Array, Indices, Indices] = _decode(self._draft, keys, factors, self._costs, self._paying)
        return plans


class Costs(NamedTuple):
    """The costs that keys may change, of the K cells that can have an order."""

    cells: Indices
    """(K,)"""
    own: Array
    """(K, 2) a cell's true `unit_cost` and `cheapest`"""
    rates: Array
    """(K, M) those of `Weighing`"""
    charges: Array
    """(K,) any further charge for a unit, which the next `recharge` adds"""

    @classmethod
    def of(cls, model: suppliersel.Model, draft: Draft, rates: Array) -> "Costs":
        offers = draft.offers[cells := np.flatnonzero(model.search_bound)]
        by_cell = np.ascontiguousarray(rates.reshape(-1, model.price.size)[:, cells].T)
        return cls(cells, np.column_stack([offers["unit_cost"], offers["cheapest"]]), by_cell, np.zeros(len(cells)))


def paying_cells(model: suppliersel.Model, draft: Draft, rates: Array) -> Indices:
    """The cells whose surplus may pay, in money or in another objective; the most money for its space first."""
    worth = -draft.offers["cheapest"] * draft.offers["good"]
    space = np.maximum(model.space[draft.offers["item"]], 1e-9 * model.space.max(initial=1e-200))
    paying = np.flatnonzero((worth > 0) | (rates < 0).any(axis=0).ravel())
    return paying[np.argsort(-worth[paying] / space[paying], kind="stable")]


@njit(cache=True, error_model="numpy")
def _decode(
    draft: Draft, keys: Array, factors: Array, of_costs: tuple, paying: Indices
) -> tuple[Array, Indices, Indices]:
    """A key of 0 or more opens its pair."""
    pairs, starts = draft.pairs, np.zeros(len(keys) + 1, np.int64)
    units, cells = np.empty(len(keys) * draft.stocks.size), np.empty(len(keys) * draft.stocks.size, np.int64)
    for n in range(len(keys)):
        for pair in range(len(pairs)):
            pairs[pair].key = keys[n, pair] if keys[n, pair] < 0 else 1.0
        if factors.shape[1]:
            recharge(draft, Costs(*of_costs), factors[n])
        draft.clear()
        draft.mend(REACH)
        add_surplus(draft, paying)
        if draft.totals[0].broken:  # repair without regard to the keys: any pair may open, at its order cost
            for pair in range(len(pairs)):
                pairs[pair].key = 0.0
            draft.mend(0)
        units, cells, starts[n + 1] = list_orders(draft, units, cells, starts[n])
    return units[: starts[-1]], cells[: starts[-1]], starts


@kernel
def recharge(draft: Draft, costs: Costs, factors: Array) -> None:
    """Set the cost of every order to its true one, plus its charge, plus its rates times these `factors` (M,)."""
    items, periods = draft.stocks.shape
    for item in range(items):
        for t in range(periods):
            draft.stocks[item, t].cheapest = np.inf
    for k in range(len(costs.cells)):
        offer, charge = draft.offers[costs.cells[k]], costs.charges[k]
        for m in range(len(factors)):
            charge += factors[m] * costs.rates[k, m]
        offer.unit_cost, offer.cheapest = costs.own[k, 0] + charge, costs.own[k, 1] + charge / offer.good
        stock = draft.stocks[offer.item, offer.period]
        stock.cheapest = min(stock.cheapest, offer.cheapest)
    for item in range(items):
        for t in range(1, periods):
            stock = draft.stocks[item, t]
            stock.cheapest = min(stock.cheapest, draft.stocks[item, t - 1].cheapest)


@kernel
def add_surplus(draft: Draft, paying: Indices) -> None:
    """Raise each of the `paying` orders in an open pair as far as the limits allow, if that pays."""
    for cell in paying:
        if draft.pairs[draft.offers[cell].pair].key > 0:
            most = draft.round_down(cell, draft.limits(cell)[2])
            cost, penalty = draft.quote(cell, most)
            if most > draft.units[cell] and cost < 0 and penalty <= 0:
                draft.set(cell, most)


@njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)
def list_orders(draft: Draft, units: Array, cells: Indices, end: int) -> tuple[Array, Indices, int]:
    """Write the draft's orders to `units` and `cells` from `end` on. Returns both, grown to fit, and the new end."""
    pairs, orders = draft.pairs, draft.units
    if end + len(orders) > len(units):
        more = len(units) + len(orders)
        units, cells = np.concatenate((units, np.empty(more))), np.concatenate((cells, np.empty(more, np.int64)))
    for pair in range(len(pairs)):
        for cell in range(pair, len(orders) if pairs[pair].orders else 0, len(pairs)):
            units[end], cells[end] = orders[cell], cell
            end += orders[cell] > 0
    return units, cells, end
