"""Units in which a model's numbers are of moderate size. A solver's tolerances are absolute, so it needs them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from suppliersel.typing import Array

_USUAL_QUANTITY, _LARGEST_QUANTITY = 2.0**8, 2.0**20
_USUAL_TOTAL, _LARGEST_COST = 2.0**20, 2.0**34


class Units(NamedTuple):
    """What to divide quantities, space and money by. All are powers of two, so that dividing changes no digit."""

    item: Array
    """(I,) each item has its own, because screws and engines share an instance"""
    space: float
    money: float

    @classmethod
    def fitting(cls, demand: Array, size: Array, worth: Array, holding: Array, fees: Array, space: Array) -> "Units":
        """Units that bring the usual quantity and the total profit to a moderate size, and keep the largest in range.

        `size` (I, J, T) is the largest useful order, `worth` (I, J, T) what one unit of it earns or costs, and `fees`
        (J, T) the order costs.
        """
        largest = np.maximum(size.max(axis=(1, 2)), demand.max(axis=1))
        smallest = np.minimum(np.where(demand > 0, demand, np.inf).min(axis=1), largest)
        item = power_of_two(np.maximum(np.sqrt(smallest * largest) / _USUAL_QUANTITY, largest / _LARGEST_QUANTITY))

        # The total of a sensible plan, which a prohibitive price or order cost does not enter.
        best = np.where(size > 0, worth, -np.inf).max(axis=(1, 2))
        bought = np.where(best > 0, largest, 0) + demand.sum(axis=1)
        cheapest = np.where(fees > 0, fees, np.inf).min(axis=0)
        total = np.abs(best[np.isfinite(best)]) @ bought[np.isfinite(best)] + cheapest[np.isfinite(cheapest)].sum()
        dearest = np.maximum(np.abs(worth * (size > 0)).max(axis=(1, 2)), holding.max(axis=1)) * item
        money = max(total / _USUAL_TOTAL, max(dearest.max(), fees.max()) / _LARGEST_COST)
        item.flags.writeable = False
        return cls(item, float(power_of_two((space * item).max())), float(power_of_two(money)))


def power_of_two(size: ArrayLike) -> Array:
    """The power of two nearest to `size`; 1 for a size of 0."""
    return np.ldexp(1.0, np.round(np.log2(np.where(np.greater(size, 0), size, 1))).astype(int))
