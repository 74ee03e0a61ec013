"""Random numbers that are the same in every release."""

import hashlib
import math

import numpy as np

from suppliersel.typing import Array


class Draws:
    """Uniform draws from SHAKE-256, because NumPy may change what its generators return."""

    def __init__(self, key: str) -> None:
        self._key = key

    def __call__(self, field: str, low: float, high: float, *shape: int) -> Array:
        """An array of this shape, uniform on [low, high). It depends on the key and `field`, not on earlier draws."""
        stream = hashlib.shake_256(f"{self._key} {field}".encode()).digest(4 * math.prod(shape))
        return low + (high - low) * (np.frombuffer(stream, "<u4").reshape(shape) / 2**32)

    def lognormal(self, field: str, variation: Array | float, *shape: int) -> Array:
        """Factors with a mean of 1 and this coefficient of `variation`, without the digits in which machines differ."""
        from scipy.special import ndtri

        normal, variance = ndtri(self(field, 0, 1, *shape) + 2.0**-33), np.log1p(variation**2)
        return np.exp(np.sqrt(variance) * normal - variance / 2).round(6)


def cents(values: Array) -> Array:
    """Round to two decimals."""
    return np.rint(values * 100) / 100
