"""The mean of the largest share of some amounts, for kernels that may not allocate or sort."""

import numpy as np

from suppliersel.compiling import Kernel
from suppliersel.typing import Array


@Kernel
def largest_mean(amounts: Array, share: float) -> float:
    """Bisect for the amount at which the share ends, and add the mean excess over it (Rockafellar and Uryasev)."""
    count, low, high = share * len(amounts), np.inf, -np.inf
    for amount in amounts:
        low, high = min(low, amount), max(high, amount)
    while low < high:
        middle, above, next_above, next_below = (low + high) / 2, 0, high, low
        for amount in amounts:
            if amount > middle or amount >= high:
                above, next_above = above + 1, min(next_above, amount)
            else:
                next_below = max(next_below, amount)
        low, high = (next_above, high) if above >= count else (low, next_below)
    excess = 0.0
    for amount in amounts:
        excess += max(amount - low, 0.0)
    return low + excess / count
