"""What the moves share beside the draft."""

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
_DIALS = [(name, "f8") for name in ("hardness", "pair_heat", "order_heat", "best_cost")]


class Work(NamedTuple):
    need: Array
    """(I, T) the good units that must have been bought by each period"""
    dials: Any
    """One record: what a penalty counts for, the two temperatures, and the least cost so far."""
    best: Array
    """The flat plan of `best_cost`."""
    offered: Indices
    """The cells that can have an order."""
    labels: Any
    """(T + 1,) the best way to cover the periods before each"""
    cells: Indices
    """The offers that an item may use, by period."""
    noise: Array
    """For each of them."""
    items: Indices
    live: Indices
    """Pairs that were in use a moment ago."""

    @classmethod
    def of(cls, model: suppliersel.Model) -> "Work":
        (items, _, periods), pairs = model.shape, model.order_cost.size
        return cls(
            need=model.net_demand.cumsum(axis=1),
            dials=np.array([(1.0, 0.0, 0.0, np.inf)], _DIALS),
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
    return draft.totals[0].cost + work.dials[0].hardness * draft.totals[0].penalty


@kernel
def below(count: int) -> int:
    return int(np.random.random() * count)
