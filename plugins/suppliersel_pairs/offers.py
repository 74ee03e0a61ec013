"""A model as the decoder reads it, and the decoder's working arrays. Items are the last axis of every array."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import suppliersel
from suppliersel.typing import Array, Indices, Mask

_TOLERANCE_SHARE = 0.9
"""The share of a tolerance that the decoder may use.

The rest is left to the rounding error of the evaluator, which adds up in another order.
"""


class SupplierMajorOffers(NamedTuple):
    """What each pair can deliver, in good units. Pairs are numbered `supplier * periods + period`, as keys are."""

    worth: Array
    """(pairs, I) what one more good unit adds to profit, if it is held to the end"""
    supply: Array
    """(pairs, I) the good units of the largest order"""
    good_share: Array
    """(J, I) the share of an order that is not defective"""
    by_merit: Indices
    """(T, J) the suppliers of each period, the most promising first"""
    paying: NDArray[np.int32]
    """(pairs, I) the items that take space and whose surplus pays, the most for its space first; padded with -1"""
    integer: bool
    is_unlimited: bool
    """Whether no limit can bind and no surplus pays, so that `list_best_offers` applies."""

    @classmethod
    def of(cls, model: suppliersel.Model, space: Array) -> "SupplierMajorOffers":
        good = model.good_share[:, :, None]
        worth, supply = model.net_margin / good, model.search_bound * good
        # A pair's merit is what it gains over the worst supplier on a period's mean demand, less its order cost.
        worst = worth.min(axis=1, keepdims=True, where=supply > 0, initial=worth.max())
        useful = np.minimum(supply, model.net_demand.mean(axis=1)[:, None, None])
        merit = (useful * (worth - worst)).sum(axis=0) - model.order_cost
        by_merit = np.ascontiguousarray(np.argsort(-merit.T, axis=1, kind="stable"))

        worth, supply = (_items_last(each.reshape(len(space), -1)) for each in (worth, supply))
        pays = (worth > 0) & (supply > 0) & (space > 0)
        paying = np.full(worth.shape, -1, dtype=np.int32)
        for pair in np.flatnonzero(pays.any(axis=1)):
            items = np.flatnonzero(pays[pair])
            paying[pair, : len(items)] = items[np.argsort(-worth[pair, items] / space[items], kind="stable")]
        return cls(
            worth,
            supply,
            _items_last(model.good_share),
            by_merit,
            paying,
            model.integer,
            not model.extensions and model.is_uncapacitated,
        )


class Needs(NamedTuple):
    """The demand that a plan must meet, and the storage that it may use."""

    demand: Array
    """(T, I) net demand: what initial stock and receipts do not cover, with what builds up minimum stock"""
    to_come: Array
    """(T, I) net demand from each period to the end"""
    tolerance: Array
    """(T, I) the shortage that may be left"""
    space: Array
    """(I,) the space that a unit takes; 0 where storage is unlimited"""
    room: Array
    """(T,) the space left in the store if exactly the net demand is bought in each period"""
    room_tolerance: float
    least_space: float
    """Less free space than this holds no order."""

    @classmethod
    def of(cls, model: suppliersel.Model) -> "Needs":
        space = model.space * np.isfinite(model.storage_limit).any()
        missing = np.maximum.accumulate(np.maximum(model.min_stock - model.idle_stock, 0), axis=1)
        room = model.storage_limit - space @ (model.idle_stock + missing)
        to_come = model.net_demand[:, ::-1].cumsum(axis=1)[:, ::-1]
        by_period = map(_items_last, (model.net_demand, to_come, _TOLERANCE_SHARE * model.stock_tolerance))
        demand, to_come, tolerance = by_period
        room_tolerance = _TOLERANCE_SHARE * model.storage_tolerance
        unit = (space * model.good_share.min(axis=1)).min(where=space > 0, initial=np.inf)
        least_space = float(unit) - room_tolerance if model.integer else room_tolerance
        return cls(demand, to_come, tolerance, space, room, room_tolerance, least_space)


class Work(NamedTuple):
    """The state of one decoding. Of each array over K, only the entries of the K open pairs are in use."""

    is_open: Mask
    """(pairs,)"""
    opened: Indices
    """(T, J) the open suppliers of each period"""
    opened_in: Indices
    """(T,) how many suppliers are open in each period"""
    reserve: Array
    """(T + 1, I) the stock that each period must start with, because its open pairs and later ones fall short"""
    room: Array
    """(T,) the space that is still free"""
    pairs: Indices
    """(K,) the open pairs, sorted by period"""
    periods: Indices
    """(K,) the period of each open pair"""
    suppliers: Indices
    """(K,) the supplier of each open pair"""
    bought: Array
    """(K, I) the good units that each open pair delivers"""
    stack: Indices
    """(K,) scratch space for `meet_demand`: positions in `pairs`"""

    @classmethod
    def of(cls, model: suppliersel.Model) -> "Work":
        items, suppliers, periods = model.shape
        pairs = suppliers * periods
        return cls(
            is_open=np.zeros(pairs, dtype=np.bool_),
            opened=np.zeros((periods, suppliers), dtype=np.int64),
            opened_in=np.zeros(periods, dtype=np.int64),
            reserve=np.zeros((periods + 1, items)),
            room=np.zeros(periods),
            bought=np.zeros((pairs, items)),
            **{name: np.zeros(pairs, dtype=np.int64) for name in ("pairs", "periods", "suppliers", "stack")},
        )


def _items_last(values: Array) -> Array:
    return np.array(values.T, order="C")
