"""Greedy repair for the paper's model, and for those that can be netted into it.

One pass through the periods buys what is short (Eq. 5), and then trims orders until the stock fits in the store (Eq.
7).
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from suppliersel.problem.model.model import Model
from suppliersel.typing import Array, Indices

_NOISE = 1e-9


class _Numbers(NamedTuple):
    """What the kernel `_mend` reads."""

    upper: Array
    """(I, J, T)"""
    reserve: Array
    """(I, T) the least stock from which later demand can still be met"""
    buy_order: Indices
    """(T, I, J) the suppliers, best margin first"""
    trim_order: Indices
    """(T, items that take space) the items, starting with those that earn least for their space"""
    good_share: Array
    outflow: Array
    """(I, T) demand less receipts"""
    initial_stock: Array
    space: Array
    storage_limit: Array
    """(T,)"""
    stock_tolerance: Array
    storage_tolerance: float
    integer: bool


class PaperRepair:
    """Mends plans in place, period by period, and leaves a feasible plan as it is.

    Stock below the reserve (what later periods cannot supply themselves) is bought from suppliers that
    are already open in the period, best margin first, and only then from others. Overflow is trimmed
    from the orders that earn least for their space, in this period and then in earlier ones.
    """

    def __init__(self, model: Model, upper: Array) -> None:
        worth, stored = model.net_margin / model.good_share[:, :, None], np.flatnonzero(model.space > 0)
        per_space = (worth[stored].max(axis=1) / model.space[stored, None]).T
        self._numbers = _Numbers(
            upper=np.array(upper),
            reserve=model.least_stock,
            buy_order=np.ascontiguousarray(np.argsort(-worth, axis=1, kind="stable").transpose(2, 0, 1)),
            trim_order=np.ascontiguousarray(stored[np.argsort(per_space, axis=1, kind="stable")]),
            good_share=model.good_share,
            outflow=model.demand - model.receipts,
            initial_stock=model.initial_stock,
            space=model.space,
            storage_limit=np.full(model.shape[2], model.storage_limit),
            stock_tolerance=model.stock_tolerance,
            storage_tolerance=model.storage_tolerance,
            integer=model.integer,
        )

    def __call__(self, plans: Array) -> None:
        """Mend `plans` (n, I, J, T), which lie in the box and are whole where they must be."""
        _mend(plans, self._numbers)


@njit(cache=True, error_model="numpy")
def _mend(plans: Array, numbers: _Numbers) -> None:
    upper, reserve, buy_order, trim_order, good_share, outflow, initial_stock, space = numbers[:8]
    storage_limit, stock_tolerance, storage_tolerance, integer = numbers[8:]
    # One function, because passing arrays to helpers would cost more than the work that they do.
    count, items, suppliers, periods = plans.shape
    stock, spare = np.empty((periods, items)), np.empty(items)
    is_open = np.empty(suppliers, dtype=np.bool_)
    for n in range(count):
        for t in range(periods):
            for j in range(suppliers):
                ordered = False
                for i in range(items):
                    ordered |= plans[n, i, j, t] > 0
                is_open[j] = ordered

            overflow = -storage_limit[t]
            for i in range(items):
                level = (stock[t - 1, i] if t else initial_stock[i]) - outflow[i, t]
                for j in range(suppliers):
                    level += plans[n, i, j, t] * good_share[i, j]
                enough = reserve[i, t] - stock_tolerance[i, t]
                if level < enough:
                    for step in range(2 * suppliers):  # the open suppliers, then all
                        j = buy_order[t, i, step if step < suppliers else step - suppliers]
                        if step < suppliers and not is_open[j]:
                            continue
                        units = ((enough if integer else reserve[i, t]) - level) / good_share[i, j]
                        units = np.ceil(units) if integer else units
                        units = min(units, upper[i, j, t] - plans[n, i, j, t])
                        plans[n, i, j, t] += units
                        level += units * good_share[i, j]
                        is_open[j] |= units > 0
                        if level >= enough:
                            break
                stock[t, i] = level
                spare[i] = np.inf
                overflow += space[i] * level

            if overflow <= storage_tolerance:
                continue
            for earlier in range(t, -1, -1):
                for place in range(trim_order.shape[1]):
                    i = trim_order[earlier, place]
                    spare[i] = min(spare[i], stock[earlier, i] - reserve[i, earlier])
                    removed, excess = 0.0, overflow / space[i]
                    for step in range(suppliers - 1, -1, -1):
                        j = buy_order[earlier, i, step]
                        units = plans[n, i, j, earlier]
                        if removed + units * good_share[i, j] > min(spare[i], excess):  # only part of it goes
                            allowed = (spare[i] - removed) / good_share[i, j]
                            wanted = (excess - removed) / good_share[i, j]
                            if integer:
                                allowed = np.floor(allowed + stock_tolerance[i, earlier] / good_share[i, j])
                                wanted = np.ceil(wanted - _NOISE)
                            units = max(0.0, min(units, allowed, wanted))
                        plans[n, i, j, earlier] -= units
                        removed += units * good_share[i, j]
                    spare[i] -= removed
                    overflow -= removed * space[i]
                    for k in range(earlier, t + 1):
                        stock[k, i] -= removed
                    if overflow <= storage_tolerance:
                        break
                if overflow <= storage_tolerance:
                    break
