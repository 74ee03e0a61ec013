"""The model as the search sees it, and a greedy first set of open pairs."""

from typing import NamedTuple

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices

_NOISE = 0.1
"""The share of the model's tolerance that the search keeps for its own rounding error."""


class PeriodMajorOffers(NamedTuple):
    """What each pair can deliver, in good units and with holding charged to the end; and what demand and storage ask.

    Pairs are numbered `period * suppliers + supplier` throughout this package. A cell's index has the opposite order.
    """

    value: Array
    """(pairs, I) what one more good unit adds to profit"""
    size: Array
    """(pairs, I) the most good units on offer"""
    fee: Array
    """(pairs,) the order cost"""
    need: Array
    """(T, I) net demand: what initial stock does not cover"""
    space: Array
    """(I,) the space that a unit takes"""
    room: Array
    """(T,) the space that all the good units bought up to a period may take"""
    base: float
    """The profit of buying nothing, were that allowed."""
    noise: Array
    """(T, I) a shortage of no more than this is rounding error"""
    room_noise: float
    """An overflow of the store of no more than this is rounding error."""

    @classmethod
    def of(cls, model: suppliersel.Model) -> "PeriodMajorOffers":
        good = model.good_share[:, :, None]
        return cls(
            value=by_pair(model.net_margin / good),
            size=by_pair(model.search_bound * good),
            fee=model.order_cost.T.flatten(),
            need=model.net_demand.T.copy(),
            space=model.space.copy(),
            room=model.storage_limit - model.space @ model.idle_stock,
            base=model.idle_profit,
            noise=_NOISE * model.stock_tolerance.T.copy(),
            room_noise=_NOISE * model.storage_tolerance,
        )


def by_pair(array: Array) -> Array:
    """(I, J, T) as (pairs, I)."""
    return array.transpose(2, 1, 0).reshape(-1, len(array)).copy()


def as_plan(model: suppliersel.Model, pairs: Indices, units: Array) -> Array:
    """The plan (I, J, T) that orders `units` (len(pairs), I)."""
    plan = np.zeros(model.shape)
    periods, suppliers = np.divmod(pairs, model.shape[1])
    plan[:, suppliers, periods] = units.T
    return plan


def covering_pairs(model: suppliersel.Model, offers: PeriodMajorOffers) -> Indices:
    """A feasible start: in each period, open the pairs that cover most for their cost, until all is covered."""
    _, suppliers, periods = model.shape
    stock, chosen = model.initial_stock.copy(), []
    for t in range(periods):
        here = slice(t * suppliers, (t + 1) * suppliers)
        supplier, item = offers.size[here].nonzero()  # only the offers that exist, which in a catalogue are few
        size, value = offers.size[here][supplier, item], offers.value[here][supplier, item]
        best_value = np.full(len(stock), -np.inf)
        np.maximum.at(best_value, item, value)
        regret = best_value[item] - value
        stock -= model.demand[:, t]
        while True:
            missing = model.least_stock[:, t] - stock
            covered = np.minimum(size, np.where(missing > offers.noise[t], missing, 0)[item])
            total = np.bincount(supplier, covered, suppliers)
            if not total.any():
                break
            cost = offers.fee[here] + np.bincount(supplier, covered * regret, suppliers)
            best = int(np.divide(cost, total, out=np.full(suppliers, np.inf), where=total > 0).argmin())
            chosen.append(t * suppliers + best)
            stock[item[supplier == best]] += covered[supplier == best]
            size[supplier == best] = 0
    return np.sort(np.array(chosen, dtype=np.int64))
