"""What DE and L-SHADE share."""

import numpy as np

from suppliersel.typing import Array, Indices


def draw_other(rng: np.random.Generator, pool: int, *taken: Indices) -> Indices:
    """For each individual, a uniform index below `pool` that differs from all it has `taken`."""
    drawn = rng.integers(pool - len(taken), size=len(taken[0]))
    for excluded in np.sort(taken, axis=0):
        drawn += drawn >= excluded
    return drawn


def crossover(rng: np.random.Generator, parents: Array, mutants: Array, rate: float | Array) -> Array:
    """Binomial crossover, with one coordinate forced from the mutant."""
    count, dimension = parents.shape
    crossed = rng.random(parents.shape) < rate
    crossed[np.arange(count), rng.integers(dimension, size=count)] = True
    return np.where(crossed, mutants, parents)
