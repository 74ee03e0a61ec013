"""A faster way to the plan of `quantities.py`, for models where no limit can bind and no surplus pays."""

import numpy as np
from numba import njit

from suppliersel.typing import Array, Indices
from suppliersel_pairs.offers import Needs, SupplierMajorOffers, Work


@njit(cache=True, error_model="numpy")
def list_best_offers(
    offers: SupplierMajorOffers, needs: Needs, work: Work, units: Array, cells: Indices, end: int
) -> int:
    """Give each demand to the best pair that is open by then.

    The orders are written to `units` and `cells`, from index `end` on. Returns the new end.
    """
    worth, supply, demand, open_pairs = offers.worth, offers.supply, needs.demand, work.pairs
    (pairs, items), k = worth.shape, 0
    # For each item: the worth of its best open pair so far, and that pair's position in `open_pairs`.
    best, source = np.full(items, -np.inf), np.full(items, -1)
    # For each item's latest order: its pair's position in `open_pairs`, and its own in `units`.
    listed, place = np.full(items, -1), np.zeros(items, dtype=np.uint64)
    for t in range(len(demand)):
        for _ in range(work.opened_in[t]):
            pair = np.uint64(open_pairs[k])
            for i in range(items):
                is_better = (worth[pair, i] >= best[i]) & (supply[pair, i] > 0)
                best[i], source[i] = worth[pair, i] if is_better else best[i], k if is_better else source[i]
            k += 1
        for i in range(items):
            if demand[t, i] > 0 and source[i] >= 0:
                chosen, is_new = np.uint64(source[i]), source[i] != listed[i]
                units[end] = 0.0
                place[i], listed[i] = np.uint64(end) if is_new else place[i], source[i]
                units[place[i]] += demand[t, i] / offers.good_share[np.uint64(work.suppliers[chosen]), i]
                cells[place[i]] = i * pairs + open_pairs[chosen]
                end += is_new
    return end
