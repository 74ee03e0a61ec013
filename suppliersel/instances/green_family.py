"""The family `green`: an instance of another family, with emissions. Its cheap offers emit more."""

import math
from typing import Any

import numpy as np

from suppliersel.problem.data.draws import Draws, cents
from suppliersel.typing import Array


def emissions(draw: Draws, demand: Array, price: Array) -> dict[str, Any]:
    """The measure `co2`, for this demand (I, T) and these prices (I, J), which are NaN where there is no offer.

    A unit emits 1-5 by its item, times 1 - 0.25 z + noise, where z is the offer's price in standard deviations from the
    item's mean. A delivery emits 5-15% of what the units of a mean period do.
    """
    items, suppliers = price.shape
    base, z = draw("emission", 1, 5, items, 1), np.array([_standardised(row) for row in price])
    noise = 0.15 * (draw("emission noise", 0, 1, 12, items, suppliers).cumsum(axis=0)[-1] - 6)  # nearly normal
    of_a_period = math.fsum(base[:, 0] * demand.sum(axis=1)) / demand.shape[1]
    return {
        "unit": cents(base * np.maximum(1 - 0.25 * z + noise, 0.2)),
        "delivery": np.rint(of_a_period * draw("delivery emission", 0.05, 0.15, suppliers)),
    }


def lateness(draw: Draws, items: int, suppliers: int) -> dict[str, Any]:
    """The measure `late`: the units that are expected to be late, at 1-15% by supplier, whatever the price."""
    return {"unit": np.tile(cents(draw("late", 0.01, 0.15, suppliers)), (items, 1))}


def _standardised(prices: Array) -> Array:
    """In standard deviations from their mean; 0 where there is no price. `fsum` adds alike on every machine."""
    offered = prices[~np.isnan(prices)]
    mean = math.fsum(offered) / len(offered)
    deviation = math.sqrt(math.fsum((offered - mean) ** 2) / len(offered))
    return np.nan_to_num((prices - mean) / (deviation if deviation > 1e-9 else 1))
