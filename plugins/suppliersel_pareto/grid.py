"""The archive of MOPSO and MOGWO: undominated points, kept spread out by a grid over their objectives."""

import numpy as np
from moocore import is_nondominated
from numba import njit
from numpy.random import Generator

from suppliersel.typing import Array, Indices

_WIDENING = 0.1
"""The grid reaches beyond the archive by this share of its range, at both ends."""
_CROWDING_POWER = 2.0
"""A full archive drops members from cells that are drawn in proportion to this power of their number of members."""


class GridArchive:
    """At most `size` points. Until one is feasible, it holds the one with the least violation.

    As in the code of MOGWO's author, the first and the last of the `divisions` are unbounded, and new points are judged
    on the grid of the old ones. So one that extends the front is alone in its cell, and stays.
    """

    def __init__(self, size: int, divisions: int, rng: Generator) -> None:
        self._size, self._divisions, self._rng = size, divisions, rng
        self.points = self.vectors = self._violation = np.empty(0)

    def add(self, points: Array, vectors: Array, violation: Array) -> None:
        """Take in these points (n, D). A new one replaces an old one with the same objectives."""
        if len(self.points):
            points, vectors = np.vstack([points, self.points]), np.vstack([vectors, self.vectors])
            violation = np.concatenate([violation, self._violation])
        kept = np.flatnonzero(violation == 0)
        if len(kept) and vectors.shape[1] > 1:
            kept = kept[is_nondominated(vectors[kept])]
        else:
            kept = np.lexsort((vectors[:, 0], violation))[:1]
        if (excess := len(kept) - self._size) > 0:
            kept = np.delete(kept, _draw(self._cells(vectors[kept]), _CROWDING_POWER, self._rng.random((1, excess)))[0])
        self.points, self.vectors, self._violation = points[kept], vectors[kept], violation[kept]

    def leaders(self, count: int, each: int, pressure: float) -> Array:
        """(count, each, D) members, which differ within a row as far as there are enough.

        A cell of n members is drawn with the weight n ** -pressure, and then one of its members.
        """
        return self.points[_draw(self._cells(self.vectors), -pressure, self._rng.random((count, each)))]

    def _cells(self, vectors: Array) -> Indices:
        """(n,) a number below n for each vector, which it shares with those in the same cell."""
        known, inner = self.vectors if len(self.vectors) > 1 else vectors, self._divisions - 2
        widths = np.ptp(known, axis=0)
        shares = ((vectors - known.min(axis=0)) / np.where(widths > 0, widths, 1) + _WIDENING) / (1 + 2 * _WIDENING)
        places = np.floor(shares * inner).clip(-1, inner) @ float(self._divisions) ** np.arange(vectors.shape[1])
        return np.unique(places, return_inverse=True)[1]


@njit("i8[:, ::1](i8[::1], f8, f8[:, ::1])", cache=True)
def _draw(cells: Indices, power: float, draws: Array) -> Indices:
    """A member for each of the uniform `draws`. Within a row, one that is drawn leaves its cell until none is left."""
    size, drawn = len(cells), np.empty(draws.shape, np.int64)
    weight_in = np.array([float(max(members, 1)) ** (power - 1) for members in range(size + 1)])
    members, is_left = np.empty(size, np.int64), np.empty(size, np.bool_)
    for row in range(len(draws)):
        for column in range(draws.shape[1]):
            if column % size == 0:
                members[:], is_left[:] = 0, True
                for cell in cells:
                    members[cell] += 1
            total = 0.0
            for n in range(size):
                total += weight_in[members[cells[n]]] * is_left[n]
            rest, chosen = draws[row, column] * total, 0
            for n in range(size):
                if is_left[n] and rest >= 0:
                    rest, chosen = rest - weight_in[members[cells[n]]], n
            drawn[row, column], is_left[chosen] = chosen, False
            members[cells[chosen]] -= 1
    return drawn
