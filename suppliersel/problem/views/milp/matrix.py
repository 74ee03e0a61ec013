"""A MILP as arrays, and the way to put one together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from suppliersel.problem.terms.rows import Rows
from suppliersel.typing import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class MatrixModel:
    """Maximise `constant + gain @ x`, with `lower <= x <= upper` and `least <= matrix @ x <= most`.

    Each row is an equation, or has one finite limit.
    """

    constant: float
    gain: Array
    lower: Array
    upper: Array
    whole: Mask
    """Which columns are integers."""
    unit: Array
    """For each column, a power of two of its usual size, to divide by before a solver sees the numbers."""
    places: Indices
    """(columns, 3) the item, supplier and period of each; -1 where it has none or several"""
    matrix: csr_array
    least: Array
    most: Array
    columns: dict[str, Indices]
    """By name: `units`, `is_ordered`, `open`, `stock`, `backlog`, `steps` and `signs`."""
    rows: dict[str, Indices]
    """By name, such as `balance`, or that of a term's limit."""
    switch: Indices
    """For each column of `units`, the column that is 1 where it is above 0."""
    to_orders: csr_array
    """Times x, it gives the flat plan."""
    values: Callable[[Array], Array]
    """Gives x for a plan (I, J, T) within the search bound."""


class Builder:
    def __init__(self) -> None:
        self._columns: list[list[Any]] = []
        self._rows: list[tuple[Rows, bool]] = []
        self._column_names: dict[str, Indices] = {}
        self._row_names: dict[str, list[Indices]] = {}
        self._width, self._height = 0, 0

    def add_columns(
        self,
        name: str,
        places: Indices,
        upper: ArrayLike,
        lower: ArrayLike = 0,
        whole: ArrayLike = False,
        unit: ArrayLike = 1,
    ) -> Rows:
        """One for each of `places`. Returns them, to be used in rows."""
        numbers = self._column_names[name] = self._width + np.arange(len(places))
        self._columns.append([places, *(np.broadcast_to(each, len(places)) for each in (lower, upper, whole, unit))])
        self._width += len(places)
        return Rows.of_variables(numbers)

    def require(self, name: str, excess: Rows, where: Mask | None = None, *, exactly: bool = False) -> None:
        """Each `excess` is at most 0, or `exactly` 0."""
        excess = excess if where is None else excess.take(np.flatnonzero(where))
        if count := len(excess.constant):
            self._rows.append((excess, exactly))
            self._row_names.setdefault(name, []).append(self._height + np.arange(count))
            self._height += count

    def finish(self, profit: Rows, orders: Rows, switch: Indices, values: Callable[[Array], Array]) -> MatrixModel:
        places, lower, upper, whole, unit = map(np.concatenate, zip(*self._columns, strict=True))
        whole_matrix = Rows.stack([rows for rows, _ in self._rows], self._width)
        matrix, constant = whole_matrix.matrix, whole_matrix.constant
        matrix.eliminate_zeros()
        is_equation = np.concatenate([np.full(len(rows.constant), exactly) for rows, exactly in self._rows])
        return MatrixModel(
            constant=float(profit.constant.sum()),
            gain=profit.widened(self._width).sum(axis=0),
            lower=lower + 0.0,
            upper=upper + 0.0,
            whole=whole,
            unit=unit + 0.0,
            places=places,
            matrix=matrix,
            least=np.where(is_equation, 0.0 - constant, -np.inf),
            most=0.0 - constant,
            columns=self._column_names,
            rows={name: np.concatenate(parts) for name, parts in self._row_names.items()},
            switch=switch,
            to_orders=orders.widened(self._width),
            values=values,
        )
