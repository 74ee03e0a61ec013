"""The quantities that a term can speak of, numbered one after the other."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from suppliersel.typing import Array, Indices

MIXED = -1
"""In place of an item, supplier or period, where a quantity belongs to several."""


class Step(IntEnum):
    """What is not linear, and can still be stated exactly in a MILP. Each makes a new variable from a linear sum x."""

    POSITIVE_PART = 0
    """max(x, 0)"""
    IS_ABOVE_0 = 1
    """By more than the tolerance."""
    ANY = 2
    """The same for a sum of variables that are 0 or 1, which needs no tolerance and no big-M."""
    ROUND_UP = 3
    """What is within the tolerance above a whole number is that number."""

    def of(self, x: Array) -> Array:
        """Without the tolerance. NaN stays NaN."""
        if self in (Step.POSITIVE_PART, Step.ROUND_UP):
            return np.ceil(x) if self == Step.ROUND_UP else np.maximum(x, 0)
        return np.heaviside(x, 0)


class Variables(NamedTuple):
    """Where each block lies. The variables that steps make come after these."""

    orders: slice
    """(I, J, T)"""
    is_ordered: slice
    spend: slice
    open: slice
    """(J, T)"""
    stock: slice
    """(I, T)"""

    @classmethod
    def of(cls, shape: tuple[int, int, int]) -> "Variables":
        items, suppliers, periods = shape
        edges = np.cumsum([0, *[items * suppliers * periods] * 3, suppliers * periods, items * periods]).tolist()
        return cls(*map(slice, edges, edges[1:]))

    @property
    def size(self) -> int:
        return int(self.stock.stop)


def places(shape: tuple[int, int, int], variables: Indices) -> Indices:
    """(n, 3) the item, supplier and period of each of these variables, which are not those of steps."""
    v, (_, suppliers, periods) = Variables.of(shape), shape
    is_cell, is_stock = variables < v.open.start, variables >= v.stock.start
    before, period = np.divmod(variables, periods)  # every block is a whole number of periods long
    item = np.where(
        is_cell, before // suppliers % shape[0], np.where(is_stock, before - v.stock.start // periods, MIXED)
    )
    return np.column_stack([item, np.where(is_stock, MIXED, before % suppliers), period])
