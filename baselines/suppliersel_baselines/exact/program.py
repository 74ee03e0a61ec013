"""A mixed-integer programme as arrays, in the user's units, and the scaled copy that a solver gets."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Scaled(NamedTuple):
    """Minimise `cost @ x`, with x between `lower` and `upper`, and `matrix @ x` between `least` and `most`."""

    cost: Array
    lower: Array
    upper: Array
    whole: Mask
    matrix: csr_array
    least: Array
    most: Array

    def each_row(self) -> Iterator[tuple[float, float, list[int], list[float]]]:
        """Its least, its most, its columns and their values."""
        edges, columns, values = self.matrix.indptr.tolist(), self.matrix.indices.tolist(), self.matrix.data.tolist()
        for least, most, start, end in zip(self.least.tolist(), self.most.tolist(), edges, edges[1:], strict=False):
            yield least, most, columns[start:end], values[start:end]

    def one_sided(self, at_most: str, equal: str, at_least: str) -> tuple[NDArray[np.str_], Array]:
        """Each row's sense, in a solver's own words, and its limit."""
        senses = np.where(self.least == self.most, equal, np.where(np.isinf(self.most), at_least, at_most))
        return senses, np.where(np.isinf(self.most), self.least, self.most)


class Program:
    """Maximise `constant + gain @ x`. Each column and row has a unit, in which its numbers are of moderate size."""

    def __init__(self, constant: float, money: float) -> None:
        self.constant, self.money = constant, money
        self.gain, self.lower, self.upper, self.unit = np.empty((4, 0))
        self.whole: Mask = np.empty(0, dtype=bool)
        self._rows = np.empty((3, 0))
        self._entries: list[tuple[Indices, Indices, Array]] = []

    def add_columns(
        self, upper: ArrayLike, gain: ArrayLike = 0, unit: ArrayLike = 1, whole: ArrayLike = False, lower: ArrayLike = 0
    ) -> Indices:
        """Returns their numbers, in the shape of `upper`. A whole column has the unit 1."""
        shape, first = np.shape(upper), len(self.gain)
        for name, values in {"upper": upper, "gain": gain, "unit": unit, "whole": whole, "lower": lower}.items():
            setattr(self, name, np.append(getattr(self, name), np.broadcast_to(values, shape)))
        return np.arange(first, len(self.gain)).reshape(shape)

    def add_rows(self, least: ArrayLike, most: ArrayLike, unit: ArrayLike = 1) -> Indices:
        """Empty rows, each an equation or with one limit. Returns their numbers, in the arguments' shape."""
        new, first = np.array(np.broadcast_arrays(least, most, unit), dtype=float), self._rows.shape[1]
        self._rows = np.hstack([self._rows, new.reshape(3, -1)])
        return np.arange(first, self._rows.shape[1]).reshape(new.shape[1:])

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        rows, columns, values = map(np.ravel, np.broadcast_arrays(rows, columns, values))
        self._entries.append((rows, columns, values.astype(float)))

    def scaled(self, origin: Array) -> Scaled:
        """In the columns (x - origin) / unit. An origin near the answer keeps large quantities from the solver."""
        least, most, row_unit = self._rows
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        spent, shape = np.bincount(rows, values * origin[columns], len(least)), (len(least), len(origin))
        matrix = csr_array((values * self.unit[columns] / row_unit[rows], (rows, columns)), shape)
        matrix.eliminate_zeros()
        return Scaled(
            cost=-self.gain * self.unit / self.money,
            lower=(self.lower - origin) / self.unit,
            upper=(self.upper - origin) / self.unit,
            whole=self.whole & (self.lower < self.upper),
            matrix=matrix,
            least=(least - spent) / row_unit,
            most=(most - spent) / row_unit,
        )
