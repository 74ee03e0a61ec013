"""The quantities that a term can speak of, numbered one after the other."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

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

    def of(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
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


def places(shape: tuple[int, int, int]) -> Indices:
    """(variables, 3) the item, supplier and period of each."""
    cells = np.indices(shape).transpose(1, 2, 3, 0)
    pairs, stocks = cells[0].copy(), cells[:, 0].copy()
    pairs[..., 0], stocks[..., 1] = MIXED, MIXED
    return np.vstack([block.reshape(-1, 3) for block in (cells, cells, cells, pairs, stocks)])
