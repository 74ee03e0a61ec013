"""Bounding the LP value of a set of open pairs, by Lagrangian relaxation of the storage limit (Eq. 7).

Storage gets a price in each period in place of its limit. That separates the items, and each is solved exactly by a
greedy pass. For any prices of 0 or more, the result is an upper bound on the set's LP value. Subgradient optimisation
of the prices lowers it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from suppliersel.typing import Array, Indices
from suppliersel_lpsearch.moves import OPTIONS, OpenPairs, kernel
from suppliersel_lpsearch.offers import PeriodMajorOffers

_PASSES = 30
"""The most times that `bound_towards` solves the relaxation."""


class Workspace(NamedTuple):
    """The solution that `relaxed_value` last found, and scratch arrays, so that the kernels allocate nothing."""

    bought: Array
    """(pairs, I) good units, valid for the open pairs"""
    overflow: Array
    """(T,) the space used, less the limit: the subgradient"""
    rent: Array
    """(T,) the price of a unit of space from each period to the end"""
    stack_pair: Indices
    stack_value: Array
    """(pairs,) with `stack_pair`, the open pairs that have some of the current item left, the best on top"""
    direction: Array
    """(T,) the direction in which the prices last moved"""
    prices: Array
    """(T,) the storage prices that are being tried"""

    @classmethod
    def of(cls, offers: PeriodMajorOffers) -> "Workspace":
        pairs, periods = len(offers.fee), len(offers.room)
        stack = np.zeros(pairs, dtype=np.int64), np.zeros(pairs)
        return cls(np.zeros(offers.size.shape), np.zeros(periods), np.zeros(periods), *stack, *np.zeros((2, periods)))


@njit(cache=True, **OPTIONS)
def relaxed_value(offers: PeriodMajorOffers, state: OpenPairs, prices: Array, work: Workspace) -> float:
    """The bound at storage `prices` (T,); minus infinity if the open pairs cannot meet demand."""
    periods, items = offers.need.shape
    total, rent = offers.base, 0.0
    for t in range(periods - 1, -1, -1):
        rent += prices[t]
        work.rent[t], work.overflow[t] = rent, 0.0
        total += prices[t] * offers.room[t] if prices[t] else 0.0
        for at in range(state.filled[t]):
            total -= offers.fee[state.members[t, at]]

    for i in range(items):
        # `ahead` is the good units bought so far, less the net demand so far.
        space, ahead, top = offers.space[i], 0.0, 0
        for t in range(periods):
            # An offer that pays is taken whole. The others wait on a stack, with the best on top.
            for at in range(state.filled[t]):
                pair = state.members[t, at]
                value, size = offers.value[pair, i] - space * work.rent[t], offers.size[pair, i]
                work.bought[pair, i] = size if value > 0 else 0.0
                if value > 0:
                    ahead += size
                    total += value * size
                elif size > 0:
                    place = top
                    while place and work.stack_value[place - 1] > value:
                        work.stack_value[place] = work.stack_value[place - 1]
                        work.stack_pair[place] = work.stack_pair[place - 1]
                        place -= 1
                    work.stack_value[place], work.stack_pair[place] = value, pair
                    top += 1
            ahead -= offers.need[t, i]
            while ahead < -offers.noise[t, i]:
                if top == 0:
                    return -np.inf
                pair = work.stack_pair[top - 1]
                units = offers.size[pair, i] - work.bought[pair, i]
                total += work.stack_value[top - 1] * min(units, -ahead)
                work.bought[pair, i] += min(units, -ahead)
                top -= units <= -ahead
                ahead += min(units, -ahead)

    taken = 0.0
    for t in range(periods):
        for at in range(state.filled[t] if offers.room[t] < np.inf else 0):
            for i in range(items):
                taken += offers.space[i] * work.bought[state.members[t, at], i]
        work.overflow[t] = taken - offers.room[t]
    return total


@kernel
def bound_towards(
    offers: PeriodMajorOffers, state: OpenPairs, prices: Array, work: Workspace, target: float
) -> tuple[float, bool, int]:
    """Move `prices` so as to push the bound below `target`, by subgradient steps of Polyak's length.

    Returns the lowest bound, whether it is the LP value itself, and the number of passes.
    """
    lowest, passes, reach = np.inf, 0, 1.0
    for t in range(len(prices)):
        work.direction[t], work.prices[t] = 0.0, prices[t]
    while passes < _PASSES:
        value = relaxed_value(offers, state, work.prices, work)
        passes += 1
        if value == -np.inf:
            return value, True, passes
        if value < lowest:
            lowest = value
            for t in range(len(prices)):
                prices[t] = work.prices[t]
        elif passes > 4:  # the target seems out of reach, so aim less far below the lowest bound
            reach *= 0.6
        is_exact, agreement, previous = True, 0.0, 0.0
        for t in range(len(prices)):
            if work.prices[t] == 0 and work.overflow[t] < 0:
                work.overflow[t] = 0.0
            is_exact &= abs(work.overflow[t]) <= offers.room_noise
            agreement += work.overflow[t] * work.direction[t]
            previous += work.direction[t] ** 2
        if is_exact or lowest < target or target == -np.inf:
            return lowest, is_exact, passes
        # Camerini, Fratta and Maffioli's deflection keeps the steps from zigzagging.
        keep, length = (-1.5 * agreement / previous if agreement < 0 else 0.0), 0.0
        for t in range(len(prices)):
            work.direction[t] = work.overflow[t] + keep * work.direction[t]
            length += work.direction[t] ** 2
        step = 1.3 * (value - lowest + reach * (lowest - target)) / (length + 1e-300)
        for t in range(len(prices)):
            work.prices[t] = max(0.0, work.prices[t] + step * work.direction[t])
    return lowest, False, passes
