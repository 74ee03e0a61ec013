"""Putting a MILP together in the user's units, scaling it for a solver, and loading it into HiGHS."""

from collections.abc import Iterator
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from suppliersel.typing import Array, Indices, Mask

_ROUNDING = 4 * np.finfo(float).eps


class ScaledMilp(NamedTuple):
    """Minimise `cost @ x`, with x between `lower` and `upper`, and `matrix @ x` between `least` and `most`.

    `whole` marks the integer columns. `MilpBuilder.scaled` makes one.
    """

    cost: Array
    lower: Array
    upper: Array
    whole: Mask
    matrix: csr_array
    least: Array
    most: Array

    def each_row(self) -> Iterator[tuple[float, float, list[int], list[float]]]:
        """For each row: its `least`, its `most`, its columns and their coefficients."""
        edges, columns, values = self.matrix.indptr.tolist(), self.matrix.indices.tolist(), self.matrix.data.tolist()
        for least, most, start, end in zip(self.least.tolist(), self.most.tolist(), edges, edges[1:], strict=False):
            yield least, most, columns[start:end], values[start:end]

    def one_sided(self, at_most: str, equal: str, at_least: str) -> tuple[NDArray[np.str_], Array]:
        """Each row's sense, as one of these three symbols of a solver, and its right-hand side."""
        senses = np.where(self.least == self.most, equal, np.where(np.isinf(self.most), at_least, at_most))
        return senses, np.where(np.isinf(self.most), self.least, self.most)

    def to_highs(self, start: Array | None = None, **options: object) -> Any:
        """A `highspy.Highs` that is ready to run, silently and on one thread. A refusal raises `ValueError`."""
        import highspy

        highs, matrix = highspy.Highs(), self.matrix
        for option, value in {"output_flag": False, "threads": 1, **options}.items():
            if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:  # it raises nothing by itself
                raise ValueError(f"it does not accept {option} = {value}")
        sizes = matrix.shape[1], matrix.shape[0], matrix.nnz
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        numbers = self.cost, self.lower, self.upper, self.least, self.most
        entries = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        if (
            highs.passModel(*sizes, *form, *numbers, *entries, self.whole.astype(np.int32))
            == highspy.HighsStatus.kError
        ):
            raise ValueError("it does not accept the model")
        if start is not None:
            (solution := highspy.HighsSolution()).col_value = start
            highs.setSolution(solution)
        return highs


class MilpBuilder:
    """A MILP that is put together block by block: maximise `constant + gain @ x`.

    It is stated in the user's units. Solvers' tolerances are absolute, so each column and row also has a `unit`, and
    the objective has `money`, by which `scaled` divides.
    """

    def __init__(self, constant: float = 0.0, money: float = 1.0) -> None:
        self.constant, self.money = constant, money
        self.gain, self.lower, self.upper, self.unit = np.empty((4, 0))
        self.whole: Mask = np.empty(0, dtype=bool)
        self.least, self.most, self.row_unit = np.empty((3, 0))
        self._entries: list[tuple[Indices, Indices, Array]] = []

    def add_columns(
        self, upper: ArrayLike, gain: ArrayLike = 0, unit: ArrayLike = 1, whole: ArrayLike = False, lower: ArrayLike = 0
    ) -> Indices:
        """Add columns and return their indices, in the shape of `upper`. A `whole` (integer) column has the unit 1."""
        shape, first = np.shape(upper), len(self.gain)
        for name, values in {"upper": upper, "gain": gain, "unit": unit, "whole": whole, "lower": lower}.items():
            setattr(self, name, np.append(getattr(self, name), np.broadcast_to(values, shape)))
        return np.arange(first, len(self.gain)).reshape(shape)

    def add_rows(self, least: ArrayLike, most: ArrayLike, unit: ArrayLike = 1) -> Indices:
        """Add empty rows, each an equation or with one limit. Returns their indices, in the arguments' shape."""
        new, first = np.broadcast_arrays(least, most, unit), len(self.least)
        self.least, self.most, self.row_unit = map(np.append, (self.least, self.most, self.row_unit), new)
        return np.arange(first, len(self.least)).reshape(new[0].shape)

    def add_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients to the matrix. The three arguments are broadcast against each other."""
        rows, columns, values = map(np.ravel, np.broadcast_arrays(rows, columns, values))
        self._entries.append((rows, columns, values.astype(float)))

    def take_out(self, binaries: Indices, is_on: Mask) -> None:
        """Add a no-good cut: at least one of these binary columns must differ from `is_on`."""
        self.add_entries(self.add_rows(1 - is_on.sum(), np.inf), binaries, np.where(is_on, -1, 1))

    def within(self, lower: Array, upper: Array) -> "MilpBuilder":
        """A copy with other ranges for its columns, to which rows may be added."""
        other = copy(self)
        other.lower, other.upper, other._entries = lower, upper, [*self._entries]
        return other

    def matrix(self) -> csr_array:
        """The coefficients so far, in the user's units."""
        rows, columns, values = self._all_entries()
        matrix = csr_array((values, (rows, columns)), (len(self.least), len(self.gain)))
        matrix.eliminate_zeros()
        return matrix

    def _all_entries(self) -> tuple[Any, ...]:
        return tuple(map(np.concatenate, zip(*self._entries, strict=True)))

    def scaled(self, origin: Array | None = None) -> ScaledMilp:
        """The MILP over (x - origin) / unit. An origin near the answer keeps large quantities from the solver.

        A fixed column moves to the right-hand side, so that its big-M does not dwarf the other entries of its rows.
        """
        rows, columns, values = self._all_entries()
        origin = np.zeros(len(self.gain)) if origin is None else origin
        is_free, count = self.lower < self.upper, len(self.least)
        offset = np.bincount(rows, values * np.where(is_free, origin, self.lower)[columns], count)
        # Once the origin is taken off, the rounding error of its large sums would look like a real violation.
        room = _ROUNDING * np.bincount(rows, np.abs(values * origin[columns]), count) * (self.least < self.most)
        values = values * is_free[columns] * self.unit[columns] / self.row_unit[rows]
        matrix = csr_array((values, (rows, columns)), (count, len(origin)))
        matrix.eliminate_zeros()
        scaled = ScaledMilp(
            cost=-self.gain * self.unit / self.money,
            lower=(self.lower - origin) / self.unit,
            upper=(self.upper - origin) / self.unit,
            whole=self.whole & is_free,
            matrix=matrix,
            least=(self.least - offset - room) / self.row_unit,
            most=(self.most - offset + room) / self.row_unit,
        )
        return _without_slight_entries(scaled)


def _without_slight_entries(program: ScaledMilp) -> ScaledMilp:
    """HiGHS drops an entry below a billionth of its row's largest, and with it the plans that need that entry.

    So such an entry is dropped here, and its inequality is relaxed by the most that it could have helped.
    """
    entries, count = program.matrix.tocoo(), len(program.least)
    largest = abs(program.matrix).max(axis=1).toarray().ravel() if entries.nnz else np.zeros(count)
    smallest = np.where(program.least < program.most, 2e-9 * np.maximum(largest, 1), 0)
    is_slight = np.abs(entries.data) < smallest[entries.row]
    if not is_slight.any():
        return program
    rows, columns, values = entries.row[is_slight], entries.col[is_slight], entries.data[is_slight]
    ends = np.clip(values * [program.lower[columns], program.upper[columns]], -1e15, 1e15)
    matrix = csr_array((entries.data * ~is_slight, entries.coords), entries.shape)
    matrix.eliminate_zeros()
    low, high = (np.bincount(rows, each, count) for each in np.sort(ends, axis=0))
    return program._replace(matrix=matrix, least=program.least - high, most=program.most - low)
