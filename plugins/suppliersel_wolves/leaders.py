"""Ways to choose the three leaders (3, D) from a pack (n, D) and its scores (n,), of which lower is better."""

from collections.abc import Callable

import numpy as np
from numba import njit

from suppliersel.typing import Array

Choice = Callable[[Array, Array], Array]


class Persistent:
    """Leaders that last until a better wolf appears. An unfilled place is the origin, as in the author's code."""

    def __init__(self, dimension: int, demote: bool) -> None:
        self._leaders, self._scores, self._demote = np.zeros((3, dimension)), np.full(3, np.inf), demote

    def __call__(self, wolves: Array, scores: Array) -> Array:
        _challenge(self._leaders, self._scores, wolves, scores, self._demote)
        return self._leaders


def proportional(rng: np.random.Generator) -> Choice:
    """Roulette-wheel selection, by how far each score is below the worst. Uniform if that gives no usable weights."""

    def choose(wolves: Array, scores: Array) -> Array:
        wheel = np.cumsum(scores.max() - scores)
        if not 0 < wheel[-1] < np.inf:
            return wolves[rng.integers(len(wolves), size=3)]
        return wolves[wheel.searchsorted(rng.random(3) * wheel[-1], side="right")]

    return choose


def tournament(rng: np.random.Generator, size: int) -> Choice:
    """Tournament selection: each leader is the best of `size` wolves, drawn with replacement."""

    def choose(wolves: Array, scores: Array) -> Array:
        entrants = rng.integers(len(wolves), size=(3, size))
        return wolves[entrants[(0, 1, 2), scores[entrants].argmin(axis=1)]]

    return choose


@njit("void(f8[:, ::1], f8[::1], f8[:, ::1], f8[::1], b1)", cache=True)
def _challenge(leaders: Array, leader_scores: Array, wolves: Array, scores: Array, demote: bool) -> None:
    """Let each wolf replace the first leader that it beats, unless it ties with the one above.

    With `demote` the displaced leaders move down a rank. Without it the one that is replaced is dropped.
    """
    for n, score in enumerate(scores):
        for rank in range(3):
            if score < leader_scores[rank] and (rank == 0 or score > leader_scores[rank - 1]):
                for place in range(2 if demote else rank, rank - 1, -1):
                    leader_scores[place] = score if place == rank else leader_scores[place - 1]
                    for d in range(wolves.shape[1]):
                        leaders[place, d] = wolves[n, d] if place == rank else leaders[place - 1, d]
                break
