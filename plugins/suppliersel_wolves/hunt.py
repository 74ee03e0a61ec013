"""The update rule that all the wolves share (Eq. 12-20).

A wolf is a point of the box. In each iteration it draws one random point around each of three leaders, and moves to the
weighted sum of those. Their spread is proportional to `a`, which falls from 2 to 0 over the run, so that the pack first
explores and then converges. iGWO adds a random displacement of up to `b`, which decays too.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

import suppliersel
from suppliersel.typing import Array
from suppliersel_wolves.leaders import Choice

_ITERATIONS = 1000
# Eq. 20 compounds, so its curve depends on the number of iterations. Every budget follows the paper's 1000.
_DECAY = np.cumprod(np.r_[1.0, 1 - (np.arange(_ITERATIONS) / _ITERATIONS) ** 2])
_COORDINATES_AT_ONCE = 1 << 15


def hunt(
    task: suppliersel.Task,
    population: int,
    power: int,
    choose: Choice,
    weights: tuple[float, float, float] = (1 / 3, 1 / 3, 1 / 3),
    displacement: float = 0.0,
    floor: bool = False,
) -> None:
    """Hunt until the task ends the run, with a = 2 (1 - progress ** power).

    `weights` are those of the three leaders, `displacement` is b at the start, and `floor` rounds each new position
    down.
    """
    lower, upper, shares = task.lower, task.upper, np.array(weights)
    wolves = task.rng.uniform(lower, upper, (population, lower.size))
    group = max(1, _COORDINATES_AT_ONCE // lower.size)  # keeps the draws small on large instances
    while True:
        spent = task.progress
        leaders = choose(wolves, task.fitness(wolves))
        task.observe(wolves)
        a, b = 2 * (1 - spent**power), displacement * decay(spent)
        for start in range(0, population, group):
            some = wolves[start : start + group]
            draws = uniform_words(task.rng, len(some), 7 if displacement else 6, lower.size)
            move(some, leaders, shares, a, b, draws, lower, upper, floor)


def decay(spent: float) -> float:
    """The share of the first displacement that is left (Eq. 20)."""
    return float(_DECAY[int(spent * _ITERATIONS + 1e-9)])


def uniform_words(rng: np.random.Generator, *shape: int) -> NDArray[np.uint32]:
    """Uniform 32-bit draws. Taken straight from `rng` they would be half of a run's time."""
    count = shape[0] * shape[1] * shape[2]
    return _splitmix64(rng.bit_generator.random_raw(), (count + 1) // 2).view(np.uint32)[:count].reshape(shape)


@njit("u8[::1](u8, i8)", cache=True)
def _splitmix64(key: int, count: int) -> NDArray[np.uint64]:
    """SplitMix64 (Steele, Lea and Flood 2014). No word depends on the one before, so the loop vectorises."""
    words = np.empty(count, dtype=np.uint64)
    for at in range(count):
        z = np.uint64(key) + np.uint64(at) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        words[at] = z ^ (z >> np.uint64(31))
    return words


@njit("void(f8[:, ::1], f8[:, ::1], f8[::1], f8, f8, u4[:, :, ::1], f8[::1], f8[::1], b1)", cache=True)
def move(
    wolves: Array,
    leaders: Array,
    weights: Array,
    a: float,
    b: float,
    draws: NDArray[np.uint32],
    lower: Array,
    upper: Array,
    floor: bool,
) -> None:
    """Move `wolves` (n, D) in place. `draws` (n, 6 or 7, D) holds r1 and r2 for each leader, then r3."""
    twice_uniform = 2.0**-31
    target = np.empty(len(lower))
    for n in range(len(wolves)):
        target[:] = 0.0
        for k in range(3):
            for d in range(len(lower)):
                spread = a * (draws[n, 2 * k, d] * twice_uniform - 1)  # A, Eq. 14
                pull = draws[n, 2 * k + 1, d] * twice_uniform  # C, Eq. 15
                distance = abs(pull * leaders[k, d] - wolves[n, d])  # Eq. 16
                target[d] += weights[k] * (leaders[k, d] - spread * distance)  # Eq. 17-19
        if draws.shape[1] > 6:
            for d in range(len(lower)):
                target[d] += b * (draws[n, 6, d] * twice_uniform - 1)  # Eq. 19
        for d in range(len(lower)):
            value = np.floor(target[d]) if floor else target[d]
            value = value if value > lower[d] else lower[d]
            wolves[n, d] = value if value < upper[d] else upper[d]
