"""Code that Numba compiles draws from a global generator of its own, which only compiled code can seed."""

import numpy as np
from numba import njit

import suppliersel.numba_cache  # noqa: F401


@njit(cache=True)
def seed_numba(seed: int) -> None:
    np.random.seed(seed)
