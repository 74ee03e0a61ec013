"""Arrays of linear sums, as sparse matrices with a row for each entry."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, vstack

from suppliersel.typing import Array, Indices, Mask

MOST_ENTRIES = 30_000_000
"""The most coefficients in one array of a term. Each takes some 100 bytes on its way to a solver."""


class Unsupported(TypeError):
    """A term does what a MILP cannot state."""


def refuse_too_large(entries: float, cure: str = "Sum before you broadcast") -> None:
    if entries > MOST_ENTRIES:
        raise Unsupported(f"this array has {entries:,.0f} coefficients, above the limit of {MOST_ENTRIES:,}. {cure}")


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear sums `matrix @ variables + constant`. The matrix may lack the columns of variables made later."""

    matrix: csr_array
    constant: Array

    @classmethod
    def of_variables(cls, numbers: Indices) -> "Rows":
        """A row for each of these variables, which holds just that variable."""
        count, width = numbers.size, int(numbers.max(initial=0)) + 1
        columns, starts = numbers.ravel().astype(np.int32), np.arange(count + 1, dtype=np.int32)  # half the memory
        matrix = csr_array((np.ones(count), columns, starts), (count, width))
        return cls(matrix, np.zeros(count))

    @classmethod
    def of_numbers(cls, values: Array) -> "Rows":
        """A constant row for each value."""
        return cls(csr_array((values.size, 1)), values.ravel())

    @classmethod
    def of_sum(cls, coefficients: Array) -> "Rows":
        """One row, with a coefficient for each variable."""
        return cls(csr_array(coefficients[None]), np.zeros(1))

    @classmethod
    def stack(cls, parts: list["Rows"], width: int = 0) -> "Rows":
        width = max([width, *(part.matrix.shape[1] for part in parts)])
        matrices = [csr_array((0, width)), *(part.widened(width) for part in parts)]
        return cls(vstack(matrices, format="csr"), np.concatenate([[], *(part.constant for part in parts)]))

    @property
    def lengths(self) -> Indices:
        """How many variables each row has."""
        return np.diff(self.matrix.indptr)

    @property
    def row_of_entry(self) -> Indices:
        """The row of each entry of `matrix.data`."""
        return np.repeat(np.arange(len(self.constant)), self.lengths)

    def any_entry(self, is_marked: Mask) -> Mask:
        """The rows that hold one of the marked entries of `matrix.data`."""
        return np.bincount(self.row_of_entry[is_marked], minlength=len(self.constant)) > 0

    def widened(self, width: int) -> csr_array:
        """The matrix, padded with empty columns to this width."""
        return csr_array((self.matrix.data, self.matrix.indices, self.matrix.indptr), (len(self.constant), width))

    def take(self, rows: ArrayLike) -> "Rows":
        rows = np.ravel(rows)
        return Rows(self.matrix[rows], self.constant[rows])

    def gathered(self, rows: ArrayLike, groups: ArrayLike, count: int) -> "Rows":
        """`count` sums: `rows[k]` goes into the sum `groups[k]`."""
        taken, groups = self.take(rows), np.ravel(groups)
        entries = taken.matrix.data, (groups[taken.row_of_entry], taken.matrix.indices)
        return Rows(
            csr_array(entries, (count, self.matrix.shape[1])), np.bincount(groups, taken.constant, count).astype(float)
        )

    def times(self, factors: NDArray[Any]) -> "Rows":
        """Each row multiplied by its own factor. In the constant, 0 times infinity is 0."""
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(factors, self.lengths)
        matrix.eliminate_zeros()
        return Rows(matrix, np.where((factors == 0) | (self.constant == 0), 0, self.constant * factors))

    def summed(self, groups: Indices, count: int) -> "Rows":
        """`count` sums: row k goes into the sum `groups[k]`."""
        return self.gathered(np.arange(len(groups)), groups, count)

    def mixed(self, factors: Any) -> "Rows":
        """The sums `factors @ rows`, for a matrix of factors, sparse or not."""
        factors = csr_array(factors)
        return Rows(factors @ self.matrix, factors @ self.constant)

    def placed(self, where: Mask) -> "Rows":
        """A row for each entry of `where`: these rows in turn where it is true, and 0 elsewhere."""
        return self.summed(np.flatnonzero(where), len(where))

    def __neg__(self) -> "Rows":
        return Rows(-self.matrix, -self.constant)

    def __sub__(self, other: "Rows") -> "Rows":
        return self + -other

    def __add__(self, other: "Rows") -> "Rows":
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Rows(self.widened(width) + other.widened(width), self.constant + other.constant)
