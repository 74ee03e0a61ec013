"""The working arrays and helpers that replan's compiled kernels share."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices

# Counting references to two dozen arrays would cost more than the work, and these kernels allocate nothing.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
kernel = njit(no_cpython_wrapper=True, **OPTIONS)


_LABEL = [("value", "f8"), ("cost", "f8"), ("bought", "f8"), ("units", "f8"), ("cell", "i8"), ("parent", "i8")]
_DIALS = [(name, "f8") for name in ("penalty_weight", "pair_heat", "order_heat", "best_cost", "resizes")]


class Work(NamedTuple):
    """The state of the search beside the plan itself, and scratch arrays."""

    need: Array
    """(I, T) the good units that must have been bought by each period"""
    dials: Any
    """One record: the penalty's weight, the temperatures for moves of pairs and of orders, the best plan's cost,
    and the share of the changes of quantities that resize one order."""
    best: Array
    """The flat plan of `best_cost`."""
    offered: Indices
    """The cells that can have an order."""
    labels: Any
    """(T + 1,) label t is the best way found to cover an item's needs before period t.

    It has its `cost`, the good units `bought` in all, the `value` by which labels are compared, the `cell` and `units`
    of its last order, and the `parent` label that this order extends.
    """
    cells: Indices
    """The cells that the item being planned may use, sorted by period."""
    noise: Array
    """A random cost for each of `cells`, so that planning an item again can give another result."""
    items: Indices
    """(I,) all items, in an order that the moves shuffle"""
    live: Indices
    """The pairs that had an order when they were last listed, sorted by period."""

    @classmethod
    def of(cls, model: suppliersel.Model) -> "Work":
        (items, _, periods), pairs = model.shape, model.order_cost.size
        return cls(
            need=model.net_demand.cumsum(axis=1),
            dials=np.array([(1.0, 0.0, 0.0, np.inf, 0.0)], _DIALS),
            best=np.zeros(model.price.size),
            offered=np.flatnonzero(model.search_bound),
            labels=np.zeros(periods + 1, _LABEL),
            cells=np.zeros(pairs, np.int64),
            noise=np.zeros(pairs),
            items=np.arange(items),
            live=np.zeros(pairs, np.int64),
        )


@kernel
def value_of(draft: Draft, work: Work) -> float:
    """What the annealing minimises: the cost, plus the weighted penalty for broken limits."""
    return draft.totals[0].cost + work.dials[0].penalty_weight * draft.totals[0].penalty


@kernel
def random_below(count: int) -> int:
    return int(np.random.random() * count)
