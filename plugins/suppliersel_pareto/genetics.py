"""The operators of NSGA-II, as in Deb's own code, compiled."""

import numpy as np
from moocore import pareto_rank
from numba import njit
from numpy.random import Generator

from suppliersel.typing import Array, Indices

_kernel = njit(cache=True, error_model="numpy")


def survivors(vectors: Array, violation: Array, count: int, rng: Generator) -> Indices:
    """The best `count` points, the best first. Chance decides between equals."""
    rank, is_feasible = np.zeros(len(vectors), np.int64), violation == 0
    if is_feasible.any():
        feasible = vectors[is_feasible]
        rank[is_feasible] = (
            pareto_rank(feasible) if vectors.shape[1] > 1 else np.unique(feasible, return_inverse=True)[1].ravel()
        )
    crowding = _crowding(vectors, np.where(is_feasible, rank, -1), np.argsort(vectors.T, axis=1))
    return np.lexsort((rng.random(len(rank)), -crowding, rank, violation))[:count]


@_kernel
def _crowding(vectors: Array, rank: Indices, orders: Indices) -> Array:
    """(n,) the distance between each point's neighbours of the same rank, as a share of that rank's range, summed over
    the objectives. It is infinite at the ends. `orders` (K, n) sorts the points by each objective.
    """
    distance, ranks = np.zeros(len(rank)), len(rank) + 2
    for k in range(len(orders)):
        first, last, before = np.full(ranks, -1), np.full(ranks, -1), np.full(ranks, -1)
        for n in orders[k]:
            first[rank[n]], last[rank[n]] = n if first[rank[n]] < 0 else first[rank[n]], n
        for n in orders[k]:
            previous, width = before[rank[n]], vectors[last[rank[n]], k] - vectors[first[rank[n]], k]
            if previous >= 0 and width > 0:  # the gap between two neighbours counts for both
                gap = (vectors[n, k] - vectors[previous, k]) / width
                distance[n], distance[previous] = distance[n] + gap, distance[previous] + gap
            if n in (first[rank[n]], last[rank[n]]):
                distance[n] = np.inf
            before[rank[n]] = n
    return distance


@_kernel
def breed(rng: Generator, parents: Array, lower: Array, upper: Array, settings: tuple) -> Array:
    """(2 n, D) the `parents`, which are sorted with the best first, and after them as many children."""
    (size, dimension), (crossover, crossover_eta, mutations, mutation_eta) = parents.shape, settings
    points = np.empty((2 * size + 1, dimension))
    for n in range(len(points)):
        source = n if n < size else int(size * min(rng.random(), rng.random()))  # a binary tournament
        for d in range(dimension):
            points[n, d] = parents[source, d]
    for n in range(size, 2 * size, 2):
        for d in range(dimension if rng.random() < crossover else 0):
            draw = 4 * rng.random()  # it decides whether to cross, which child is the higher, and how far
            if draw < 2 and points[n, d] != points[n + 1, d]:
                low, high = _crossed(points[n, d], points[n + 1, d], lower[d], upper[d], crossover_eta, draw % 1)
                points[n, d], points[n + 1, d] = (low, high) if draw < 1 else (high, low)
    # The distance from one mutated coordinate to the next is geometric, which saves a draw for each of the others.
    place, log_of_none = -1.0, np.log1p(-min(mutations / dimension, 0.5))
    while mutations:
        place += 1 + np.floor(np.log1p(-rng.random()) / log_of_none)
        if place >= size * dimension:
            break
        n, d = size + int(place) // dimension, int(place) % dimension
        if upper[d] > lower[d]:
            points[n, d] = _mutated(points[n, d], lower[d], upper[d], mutation_eta, rng.random())
    return points[:-1]


@_kernel
def _crossed(one: float, other: float, lower: float, upper: float, eta: float, draw: float) -> tuple[float, float]:
    """Simulated binary crossover of one coordinate, within its bounds. `draw` is uniform in [0, 1)."""
    middle, half = (one + other) / 2, max(abs(one - other) / 2, 1e-300)
    low, high = _stretch((middle - lower) / half, eta, draw), _stretch((upper - middle) / half, eta, draw)
    return max(middle - low * half, lower), min(middle + high * half, upper)


@_kernel
def _stretch(most: float, eta: float, draw: float) -> float:
    """A child's distance from the parents' middle, as a multiple of theirs: at `most` so large."""
    chance = draw * (2 - max(most, 1.0) ** -(eta + 1))
    return float((chance if chance <= 1 else 1 / (2 - chance)) ** (1 / (eta + 1)))


@_kernel
def _mutated(value: float, lower: float, upper: float, eta: float, draw: float) -> float:
    """Polynomial mutation of one coordinate, within its bounds."""
    width, way, chance = upper - lower, -1 if draw < 0.5 else 1, 2 * min(draw, 1 - draw)
    behind = (upper - value if way < 0 else value - lower) / width
    step = 1 - (chance + (1 - chance) * behind ** (eta + 1)) ** (1 / (eta + 1))
    return float(min(max(value + way * step * width, lower), upper))
