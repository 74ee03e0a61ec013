"""The ranges of an order within which its spend is linear: one, and one more for each price break."""

from typing import NamedTuple

import numpy as np

from suppliersel.problem.model.model import Model
from suppliersel.problem.tolerance import CLEARLY, tolerance
from suppliersel.typing import Array, Indices, Mask


class Tiers(NamedTuple):
    """An order of x > 0 units lies in one of its tiers, and costs `fixed + price * x`."""

    cell: Indices
    """The flat index of the order; rising."""
    rank: Indices
    """How many price breaks lie below the tier."""
    least: Array
    most: Array
    price: Array
    fixed: Array
    step: Array
    """x is a multiple of this; 0 if it is continuous."""

    @classmethod
    def of(cls, model: Model, cells: Indices, bound: Array, wants_dearer: Mask) -> "Tiers":
        """The tiers of these cells, for orders of at most `bound` (I, J, T).

        `wants_dearer` (flat) marks the orders for which paying more can help, as to reach a minimum spend. Their
        continuous tiers end clearly before an all-units break, or the MILP could pay the higher price at the break.
        """
        breaks, periods = model.breaks, model.shape[2]
        counts = 1 + np.diff(breaks.starts)[cells // periods]
        cell = np.repeat(cells, counts)
        rank, offer = np.arange(len(cell)) - np.repeat(counts.cumsum() - counts, counts), cell // periods
        above, is_last = breaks.starts[offer] + rank, rank == np.repeat(counts, counts) - 1
        quantity, is_incremental = np.append(breaks.quantity, 0), np.append(breaks.is_incremental, False)[above - 1]
        start, end = np.where(rank > 0, quantity[above - 1], 0), quantity[above]
        price = np.where(rank > 0, np.append(breaks.price, 0)[above - 1], model.price.ravel()[cell])
        fixed = np.zeros(len(cell))
        for k in range(1, rank.max(initial=0) + 1):
            at = np.flatnonzero((rank == k) & is_incremental)
            fixed[at] = fixed[at - 1] + (price[at - 1] - price[at]) * start[at]

        step = model.order_step.ravel()[offer]
        is_leap = ~np.append(breaks.is_incremental, True)[above] & wants_dearer[cell]
        start = np.where(step > 0, _steps_to(start, step) * step, start)
        end = np.where(step > 0, (_steps_to(end, step) - 1) * step, end - is_leap * CLEARLY * tolerance(end))
        least = np.maximum(start, model.least_order.ravel()[offer])
        return cls(
            cell, rank, least, np.minimum(np.where(is_last, np.inf, end), bound.ravel()[cell]), price, fixed, step
        )

    def only(self, kept: Mask) -> "Tiers":
        return Tiers(*(each[kept] for each in self))  # type: ignore[arg-type]


def _steps_to(quantity: Array, step: Array) -> Array:
    """How many multiples of `step` it takes to reach `quantity`, within the tolerance."""
    return np.ceil((quantity - tolerance(quantity)) / np.where(step > 0, step, 1))
