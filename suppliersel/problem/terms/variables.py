"""The variables that a term can use, numbered as the columns of its rows, and the steps that make further ones."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from suppliersel.typing import Array, Indices

MIXED = -1
"""Stands in place of an item, supplier or period, where a quantity belongs to several or to none."""
SENSES = {"lower": 1, "higher": -1}
"""By which totals of a measure are better: what to multiply them by, so that they are to be minimised."""


class Step(IntEnum):
    """A nonlinear function that a MILP can state exactly. It makes an auxiliary variable from a linear sum x."""

    POSITIVE_PART = 0
    """max(x, 0)"""
    IS_ABOVE_0 = 1
    """1 if x is above 0 by more than the tolerance, else 0."""
    ANY = 2
    """`IS_ABOVE_0` for a sum of binary variables, which needs no tolerance and no big-M."""
    ROUND_UP = 3
    """ceil(x). What is within the tolerance above a whole number is that number."""
    OPERAND = 4
    """x itself. The next block of steps reads these, the same number for each of its rows."""
    PRODUCT = 5
    """x times its one operand, which is binary. x is not negative."""
    LARGEST_MEAN = 6
    """The mean of the largest share x of its operands, which is their CVaR. x is a constant."""

    @property
    def is_whole(self) -> bool:
        """Whether its values are whole numbers. The others are amounts, in the unit of what they are made from."""
        return self in (Step.IS_ABOVE_0, Step.ANY, Step.ROUND_UP)

    def of(self, x: Array, operands: Array | None = None) -> Array:
        """The function's value at x (n,), without the tolerance. NaN stays NaN. `operands` are (n, any)."""
        if operands is not None and self in (Step.PRODUCT, Step.LARGEST_MEAN):
            return x * operands[:, 0] if self == Step.PRODUCT else largest_mean(operands, x)
        if self in (Step.POSITIVE_PART, Step.ROUND_UP):
            return np.ceil(x) if self == Step.ROUND_UP else np.maximum(x, 0)
        return x if self == Step.OPERAND else np.heaviside(x, 0)


def largest_mean(amounts: Array, share: Array | float) -> Array:
    """The mean of the largest `share` of the amounts along the last axis. The share may end inside one of them."""
    count = np.expand_dims(share, -1) * amounts.shape[-1]
    weights = np.clip(count - np.arange(amounts.shape[-1]), 0, 1) / count
    return (np.where(weights > 0, -np.sort(-amounts), 0) * weights).sum(axis=-1)


class Variables(NamedTuple):
    """The columns of each block of variables. The auxiliary variables of steps come after these."""

    orders: slice
    """(I, J, T)"""
    is_ordered: slice
    """(I, J, T) 1 where the order is above 0"""
    spend: slice
    """(I, J, T) what is paid for the order, after discounts"""
    open: slice
    """(J, T) the paper's Y"""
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
