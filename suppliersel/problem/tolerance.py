"""The one meaning of feasible: by how much a plan may miss a constraint."""

import numpy as np
from numpy.typing import ArrayLike

from suppliersel.typing import Array, Mask

ABSOLUTE = 1e-6 + 5e-10
"""A hair above a millionth, so that a miss of exactly that much passes however its sum is rounded."""
RELATIVE = 1e-13
"""Some 450 times the rounding error of one sum, so that a year of daily stock levels stays within it."""
DUST = 1e-9
"""An order of no more than this is no order, and pays no order cost."""
CLEARLY = 10
"""A MILP has no strict inequality, so it keeps this many tolerances clear of an edge, such as 0 or a price break."""
OF_A_UNIT = 0.1
"""The most units by which a truck or the like may be overfilled. A millionth of a large load would be whole units."""


def tolerance(size: ArrayLike) -> Array:
    """The tolerance of a constraint that adds up quantities of this size. Below ten million it is one millionth."""
    return np.maximum(ABSOLUTE, RELATIVE * np.abs(size))


def rounding_error(size: ArrayLike) -> Array:
    """What arithmetic may have added to a quantity of this size, or taken from it: a tenth of `RELATIVE` times it.

    A bound is rounded outward, except by this much, so that 97 / 0.97 is 100 units and not 101. Whatever constraint the
    bound came from still holds within the tolerance.
    """
    return RELATIVE / 10 * np.abs(size)


def at_most(limit: Array) -> Array:
    """The most that still passes for `limit`. A limit of 0 stays 0, since a trace above it is read as no order."""
    return np.where(limit > 0, limit + tolerance(limit), 0)


def decimal_step(values: Array) -> Array:
    """(n,) the coarsest of 1, 0.1 ... 1e-5 of which all in a row of `values` (n, m) are multiples; else 0."""
    step = np.zeros(len(values))
    for decimals in reversed(range(6)):
        is_multiple = np.abs(values - values.round(decimals)) <= 1e-15 * np.maximum(1, np.abs(values))
        step[is_multiple.all(axis=1)] = 10.0**-decimals
    return step


def is_usable(step: Array, size: ArrayLike) -> Mask:
    """Whether a sum of this size, always a multiple of `step`, can miss a limit by less than the tolerance."""
    is_exact = (step == 1) & (tolerance(size) < 1)
    return ~is_exact & ((step < 5 * ABSOLUTE) | np.greater(size, 1e6))  # above 1e6, rounding error alone can
