"""The inner loops of DE, L-SHADE and PSO, compiled.

Each takes its random numbers in the order in which NumPy would draw whole arrays of them. Stored seeded results rest on
that order. Handing a generator to compiled code takes as long as 3,000 draws, so a generation does it once.
"""

import numpy as np
from numba import njit
from numba.np.random.generator_core import next_uint32
from numpy.random import Generator

from suppliersel.typing import Array, Indices

# These allocate nothing, so they count no references. Each wrapper that is left out saves time to compile.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_callable, _inner = njit(cache=True, **_OPTIONS), njit(no_cpython_wrapper=True, **_OPTIONS)

Brood = tuple[Array, Array, Indices, Array, Array]
"""A generation's trials and mutants (n, D), its parents (3, n), and each individual's F and CR (n,).

A smaller population uses the first places of each.
"""


def new_brood(points: Array, f: float = 0.0, cr: float = 0.0) -> Brood:
    size = len(points)
    return (
        np.empty_like(points),
        np.empty_like(points),
        np.empty((3, size), np.int64),
        np.full(size, f),
        np.full(size, cr),
    )


@_inner
def _below(rng: Generator, pool: int) -> int:
    """`rng.integers(pool)`, by Lemire's method as in NumPy. Numba's own takes over a second to compile."""
    while pool > 1:
        product = np.uint64(next_uint32(rng.bit_generator)) * np.uint64(pool)
        low = np.int64(product & np.uint64(0xFFFFFFFF))
        if low >= pool or low >= (1 << 32) % pool:
            return int(np.int64(product >> np.uint64(32)))
    return 0


@_inner
def _draw_parents(
    rng: Generator, parents: Indices, size: int, pools: tuple[int, int, int], first_distinct: int
) -> None:
    """Fill `parents` (3, n) with uniform indices, those of row r below `pools[r]`.

    From row `first_distinct` on, those of column n differ from n and from each other.
    """
    for row in range(len(pools)):
        taken = row - first_distinct + 1 if row >= first_distinct else 0
        for n in range(size):
            rank = index = _below(rng, pools[row] - taken)
            for _ in range(taken):  # the index of that rank among the free ones lies past the taken ones up to it
                past = 1 if n <= index else 0
                for earlier in range(first_distinct, row):
                    past += parents[earlier, n] <= index
                index = rank + past
            parents[row, n] = index


@_callable
def breed_rand(rng: Generator, points: Array, lower: Array, upper: Array, brood: Brood) -> None:
    """Make the trials of rand/1/bin, clipped to the box."""
    (trials, mutants, parents, f, cr), size = brood, len(points)
    _draw_parents(rng, parents, size, (size, size, size), np.int64(0))
    for n in range(size):
        base, plus, minus, scale = parents[0, n], parents[1, n], parents[2, n], f[n]
        for d in range(len(lower)):
            mutants[n, d] = _clip(points[base, d] + scale * (points[plus, d] - points[minus, d]), lower[d], upper[d])
    _cross(rng, points, mutants, cr, trials)


@_callable
def breed_to_best(
    rng: Generator,
    points: Array,
    lower: Array,
    upper: Array,
    brood: Brood,
    best: Indices,
    archive: Array,
    rows: Indices,
    means: Array,
) -> None:
    """Make the trials of current-to-pbest/1/bin. A coordinate outside the box goes halfway from parent to bound.

    F and CR are Cauchy and normal draws around a random column of `means` (2, slots). `rows` are those of the
    `archive` that are in use.
    """
    (trials, mutants, parents, f, cr), size = brood, len(points)
    for n in range(size):
        parents[0, n], f[n] = _below(rng, means.shape[1]), 0.0
    for n in range(size):
        rate = means[1, parents[0, n]] + 0.1 * rng.standard_normal()
        cr[n] = _clip(rate, 0.0, 1.0)  # which makes 0 of NaN
    missing = size
    while missing:
        for n in range(size):
            if f[n] <= 0:
                scale = means[0, parents[0, n]] + 0.1 * (rng.standard_normal() / rng.standard_normal())
                f[n] = _clip(scale, 0.0, 1.0)
                missing -= f[n] > 0

    _draw_parents(rng, parents, size, (len(best), size, size + len(rows)), np.int64(1))
    for n in range(size):
        leader, plus, minus, scale = best[parents[0, n]], parents[1, n], parents[2, n], f[n]
        source, minus = (points, minus) if minus < size else (archive, rows[minus - size])
        for d in range(len(lower)):
            own = points[n, d]
            value = (points[leader, d] - own + points[plus, d] - source[minus, d]) * scale + own
            bounded = _clip(value, lower[d], upper[d])
            mutants[n, d] = value if bounded == value else (bounded + own) / 2
    _cross(rng, points, mutants, cr, trials)


@_inner
def _cross(rng: Generator, points: Array, mutants: Array, rates: Array, trials: Array) -> None:
    """Binomial crossover, with one coordinate forced from the mutant."""
    count, dimension = points.shape
    for n in range(count):
        for d in range(dimension):
            trials[n, d] = rng.random()
    for n in range(count):
        rate = rates[n]
        for d in range(dimension):
            own, mutant = points[n, d], mutants[n, d]
            trials[n, d] = mutant if trials[n, d] < rate else own
        d = _below(rng, dimension)
        trials[n, d] = mutants[n, d]


@_callable
def select(points: Array, scores: Array, trials: Array, trial_scores: Array, on_a_tie: bool) -> None:
    """Replace each point by its trial if that is better, or as good and `on_a_tie`."""
    for n in range(len(points)):
        if trial_scores[n] < scores[n] or (on_a_tie and trial_scores[n] == scores[n]):
            scores[n] = trial_scores[n]
            for d in range(points.shape[1]):
                points[n, d] = trials[n, d]


@_callable
def note_successes(
    points: Array, scores: Array, trial_scores: Array, brood: Brood, archive: Array, free: Indices, successes: Array
) -> int:
    """Count the points that their trials beat, and copy them to the `free` rows of the `archive`.

    `successes` (5, n) gets the gain of each, its F and its CR, and the squares of both.
    """
    f, cr, count = brood[3], brood[4], 0
    for n in range(len(points)):
        if trial_scores[n] < scores[n]:
            for row, value in enumerate((scores[n] - trial_scores[n], f[n], cr[n], f[n] * f[n], cr[n] * cr[n])):
                successes[row, count] = value
            for d in range(points.shape[1]):
                archive[free[count], d] = points[n, d]
            count += 1
    return count


@_callable
def drop_worst(points: Array, scores: Array, ranking: Indices, size: int, places: Indices) -> None:
    """Move the first `size` of `ranking` to the front, in their present order. `ranking` follows them."""
    for rank in range(len(ranking)):
        places[ranking[rank]] = rank
    kept = 0
    for n in range(len(ranking)):
        if places[n] < size:
            scores[kept], ranking[places[n]] = scores[n], kept
            for d in range(points.shape[1] if kept < n else 0):
                points[kept, d] = points[n, d]
            kept += 1


@_callable
def fly(
    position: Array,
    velocity: Array,
    own_best: Array,
    best: int,
    draws: Array,
    weights: tuple[float, float, float, float],
    lower: Array,
    upper: Array,
) -> None:
    """Move the swarm. `draws` (2, n, D) are uniform, and `best` is the particle whose own best is the swarm's."""
    inertia, c1, c2, speed_limit = weights
    for n in range(len(position)):
        for d in range(len(lower)):
            x, fastest = position[n, d], speed_limit * (upper[d] - lower[d])
            speed = velocity[n, d] * inertia + c1 * draws[0, n, d] * (own_best[n, d] - x)
            speed = velocity[n, d] = _clip(speed + c2 * draws[1, n, d] * (own_best[best, d] - x), -fastest, fastest)
            position[n, d] = _clip(x + speed, lower[d], upper[d])


@njit(inline="always")
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high
