"""The first stage of a decoding: which pairs are open.

A pair is a supplier in a period, numbered `supplier * periods + period`. Its key is its coordinate in a point.
"""

import numpy as np
from numba import njit

from suppliersel.typing import Array
from suppliersel_pairs.offers import Needs, SupplierMajorOffers, Work


@njit(cache=True)
def open_pairs(
    keys: Array, threshold: float, margin: float, offers: SupplierMajorOffers, needs: Needs, work: Work
) -> int:
    """Open the pairs whose key reaches `threshold`, and as many more as feasibility needs. Returns how many are open.

    It goes from the last period to the first, and works out the reserve: the stock that a period must start with.
    While that does not fit in the store, with `margin` to spare, or is needed before the first period, the highest
    closed key that would help is opened: one of this period if there is any, else of the next, and so on.
    """
    periods, suppliers = offers.by_merit.shape
    is_open, opened, count, reserve, supply = work.is_open, work.opened, work.opened_in, work.reserve, offers.supply
    demand, space, items = needs.demand, needs.space, len(needs.space)
    count[:] = 0
    for j in range(suppliers):
        for t in range(periods):
            is_open[j * periods + t] = keys[j * periods + t] >= threshold
            if is_open[j * periods + t]:
                opened[t, count[t]] = j
                count[t] += 1

    t = periods - 1
    while t >= 0:
        for i in range(items):
            reserve[t, i] = reserve[t + 1, i] + demand[t, i]
        for at in range(count[t]):
            pair = opened[t, at] * periods + t
            for i in range(items):
                reserve[t, i] -= supply[pair, i]
        used, is_short = 0.0, False
        for i in range(items):
            reserve[t, i] = max(reserve[t, i], 0.0)
            used += space[i] * reserve[t, i]
            is_short |= reserve[t, i] > needs.tolerance[t, i]
        fails = is_short and (t == 0 or used > needs.room[t - 1] + needs.room_tolerance - margin)
        pair = _pair_to_open(keys, t, offers, needs, work) if fails else -1
        if pair < 0:
            t -= 1
        else:
            t = pair % periods  # the new pair lowers the reserves from its own period back, so go on from there
            is_open[pair], opened[t, count[t]] = True, pair // periods
            count[t] += 1

    total = 0
    for t in range(periods):
        for at in range(count[t]):
            j = opened[t, at]
            work.pairs[total], work.suppliers[total], work.periods[total] = j * periods + t, j, t
            total += 1
    return total


@njit(cache=True, inline="always")
def _pair_to_open(keys: Array, first: int, offers: SupplierMajorOffers, needs: Needs, work: Work) -> int:
    """The closed pair that would lower the reserve of period `first`: the earliest, then the highest key; else -1."""
    periods, suppliers = offers.by_merit.shape
    for t in range(first, periods):
        best, highest = -1, -np.inf
        for rank in range(suppliers):
            pair = offers.by_merit[t, rank] * periods + t
            if keys[pair] <= highest or work.is_open[pair]:
                continue
            for i in range(len(needs.space)):
                helps = offers.supply[pair, i] > 0 and (first == 0 or needs.space[i] > 0)
                for since in range(first, t + 1):
                    helps = helps and work.reserve[since, i] > needs.tolerance[since, i]
                if helps:
                    best, highest = pair, keys[pair]
                    break
        if best >= 0:
            return best
    return -1
