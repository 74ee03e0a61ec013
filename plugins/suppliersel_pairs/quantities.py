"""The second and third stage of a decoding: what the open pairs deliver.

Both are greedy. Item by item, each demand takes the most profitable of the pairs that are open by then, as far as the
search bound and storage allow. The space that is left is then filled like a knapsack, with the surplus that earns most
for its space. `total` is the number of open pairs, and the result goes into `work.bought`.
"""

import heapq

import numpy as np
from numba import njit

from suppliersel.typing import Array
from suppliersel_pairs.offers import Needs, SupplierMajorOffers, Work

_NOISE = 1e-9
_RAMP = 0.15
"""Surplus tapers off while its worth falls from this share of what other objectives charge, to nothing."""


@njit(cache=True, error_model="numpy")
def buy_ahead(levels: Array, offers: SupplierMajorOffers, needs: Needs, work: Work) -> None:
    """Raise the reserves as the `levels` (I x (T - 1), flat) ask, which gives their items first claim on the store.

    At a level of 1, a period buys all of the next one's need that its open pairs and the store have room for.
    """
    (periods, items), reserve, demand = needs.demand.shape, work.reserve, needs.demand
    for t in range(periods - 1 if len(levels) else 0):
        room = needs.room[t] - offers.integer * needs.space.sum()
        for i in range(items):
            room -= needs.space[i] * reserve[t + 1, i]
        for i in range(items):
            if levels[i * (periods - 1) + t] > 0:
                spare = (reserve[t, i] if t else 0.0) - demand[t, i] - reserve[t + 1, i]
                for at in range(work.opened_in[t]):
                    spare += offers.supply[work.opened[t, at] * periods + t, i]
                most = min(spare, demand[t + 1, i] + reserve[t + 2, i] - reserve[t + 1, i])
                most = min(most, room / needs.space[i]) if needs.space[i] else most
                more = levels[i * (periods - 1) + t] * max(most, 0.0)
                reserve[t + 1, i] += more
                room -= more * needs.space[i]


@njit(cache=True, error_model="numpy")
def meet_demand(total: int, offers: SupplierMajorOffers, needs: Needs, work: Work) -> bool:
    """Let each demand take the best open offers so far. Returns whether the stock fits in the store.

    A reserve counts as demand of the period before it, so that a period's own pairs can always serve it. An earlier
    offer is taken only as far as the store has room beside the reserves, and beside what rounding up may yet add.
    """
    worth, supply, good_share, integer = offers.worth, offers.supply, offers.good_share, offers.integer
    pairs, period_of, supplier_of, stack = work.pairs, work.periods, work.suppliers, work.stack
    bought, reserve, room, count = work.bought, work.reserve, work.room, work.opened_in
    demand, to_come, tolerance = needs.demand, needs.to_come, needs.tolerance
    periods, items = demand.shape
    bought[:total] = 0.0
    reserve[0] = 0.0
    for t in range(periods):
        room[t] = needs.room[t]
        for i in range(items):
            room[t] -= needs.space[i] * reserve[t + 1, i]
    # Space that is kept free, so that each item still to be planned can be rounded up by a unit.
    for_rounding = needs.space.sum() if integer else 0.0

    for i in range(items):
        space, size, first, need, unbeaten = needs.space[i], 0, 0, 0.0, -np.inf
        for t in range(periods):
            for k in range(first, first + count[t]):  # the stack holds the offers with supply left, the best on top
                value = worth[pairs[k], i]
                if value >= unbeaten and supply[pairs[k], i] > 0:
                    at = size
                    while at and worth[pairs[stack[at - 1]], i] > value:
                        stack[at] = stack[at - 1]
                        at -= 1
                    stack[at], size = k, size + 1
                    if space == 0 and supply[pairs[k], i] >= to_come[t, i] - tolerance[t, i]:
                        unbeaten = value  # this pair can serve all later demand, so no worse one is stacked
            first += count[t]

            need += demand[t, i] + reserve[t + 1, i] - reserve[t, i]
            while need > tolerance[t, i] and size:
                k = stack[size - 1]
                good, most = good_share[supplier_of[k], i], supply[pairs[k], i] - bought[k, i]
                if space > 0:
                    for since in range(period_of[k], t):
                        most = min(most, (room[since] - for_rounding) / space)
                    if integer and period_of[k] < t:
                        most = np.floor(most / good + _NOISE) * good
                amount = np.ceil((need - tolerance[t, i]) / good) * good if integer else need
                if amount >= most - _NOISE:
                    amount, size = most if most > tolerance[t, i] or period_of[k] == t else 0.0, size - 1
                bought[k, i] += amount
                need -= amount
                if space > 0:
                    for since in range(period_of[k], t):
                        room[since] -= amount * space
            # A negative need is stock left over from rounding up, which takes space.
            room[t] += need * space
        for_rounding -= space * integer
    return bool(room.min() >= -needs.room_tolerance)


@njit(cache=True, error_model="numpy")
def add_surplus(total: int, true_worth: Array, offers: SupplierMajorOffers, needs: Needs, work: Work) -> None:
    """Buy what pays although nobody demands it: all that takes no space, then what earns most for its space.

    `true_worth` (pairs, I) is the worth before other objectives were charged.
    """
    worth, supply, paying, space = offers.worth, offers.supply, offers.paying, needs.space
    pairs, bought, room = work.pairs, work.bought, work.room
    periods, items = needs.demand.shape
    best = [(0.0, 0, 0) for _ in range(0)]  # a heap of the best item that each open pair has left
    for k in range(total):
        pair = pairs[k]
        for i in range(items):
            if worth[pair, i] > 0 and space[i] == 0:
                left = (supply[pair, i] - bought[k, i]) * (1 - _eagerness(worth[pair, i], true_worth[pair, i]))
                good = offers.good_share[work.suppliers[k], i]
                bought[k, i] = supply[pair, i] - (np.floor(left / good) * good if offers.integer else left)
        if paying[pair, 0] >= 0:
            best.append((-worth[pair, paying[pair, 0]] / space[paying[pair, 0]], k, 0))
    heapq.heapify(best)
    while best:
        _, k, rank = best[0]
        pair, i, free = pairs[k], paying[pairs[k], rank], np.inf
        for t in range(work.periods[k], periods):
            free = min(free, room[t])
        amount = min(supply[pair, i] - bought[k, i], (free + offers.integer * needs.room_tolerance) / space[i])
        amount *= _eagerness(worth[pair, i], true_worth[pair, i])
        if offers.integer:
            good = offers.good_share[work.suppliers[k], i]
            amount = np.floor(amount / good + _NOISE) * good
        if amount > needs.tolerance[-1, i]:
            bought[k, i] += amount
            free -= amount * space[i]
            for t in range(work.periods[k], periods):
                room[t] -= amount * space[i]
        if rank + 1 < items and paying[pair, rank + 1] >= 0 and free >= needs.least_space:
            i = paying[pair, rank + 1]
            heapq.heapreplace(best, (-worth[pair, i] / space[i], k, rank + 1))
        else:
            heapq.heappop(best)


@njit(cache=True, error_model="numpy", inline="always")
def _eagerness(worth: float, true_worth: float) -> float:
    """The share of a paying surplus that is bought. A jump from all to none would leave holes in a front."""
    return 1.0 if worth == true_worth else min(1.0, worth / (_RAMP * abs(true_worth - worth)))
