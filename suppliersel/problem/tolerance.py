"""The one meaning of feasible: by how much a plan may miss a constraint."""

import numpy as np
from numpy.typing import ArrayLike

from suppliersel.problem.fields import Array

ABSOLUTE = 1e-6 + 5e-10
"""A hair above a millionth, so that a miss of exactly that much passes however its sum is rounded."""
RELATIVE = 1e-13
"""Some 450 times the rounding error of one sum, so that a year of daily stock levels stays within it."""


def tolerance(size: ArrayLike) -> Array:
    """For a constraint that adds up quantities of this size. Below ten million it is one millionth."""
    return np.maximum(ABSOLUTE, RELATIVE * np.abs(size))


def at_most(limit: Array) -> Array:
    """The most that still passes for `limit`. A limit of 0 stays 0, since a trace above it is read as no order."""
    return np.where(limit > 0, limit + tolerance(limit), 0)
