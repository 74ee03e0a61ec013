"""A MILP as arrays, and the way to put one together."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.views.milp.builder import MilpBuilder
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
    """The indices of each block of columns: `units`, `is_ordered`, `open`, `stock`, `backlog`, and the terms' `steps`,
    `signs` and `tails`. With scenarios, `stock` is (S, I, T), and there are `lost`, `is_short`, `stock_steps` and
    `worst`."""
    rows: dict[str, Indices]
    """The indices of each block of rows, by a name such as `balance` or that of a term's limit."""
    switch: Indices
    """For each column of `units`, the binary column that must be 1 for it to be above 0."""
    to_orders: csr_array
    """`to_orders @ x` is the flat plan."""
    values: Callable[[Array], Array]
    """Gives x for a plan (I, J, T) within the search bound."""
    objectives: dict[str, tuple[Array, float]] = field(default_factory=dict)
    """For each objective beside profit, `(rates, constant)`: its total is `rates @ x + constant`, or better."""
    margins: Array = field(default_factory=lambda: np.empty(0))
    """For each column, the revenue less price and screening that it stands for, if the order arrives whole."""


class NamedBuilder(MilpBuilder):
    """Builds a `MatrixModel`: its blocks have names, and its rows are written as sums of columns."""

    def __init__(self) -> None:
        super().__init__()
        self.add_entries(*np.empty((3, 0), dtype=np.int64))  # so that it can be finished without a row
        self._places: list[Indices] = []
        self._columns: dict[str, Indices] = {}
        self._rows: dict[str, list[Indices]] = {}

    def variables(
        self,
        name: str,
        places: Indices,
        upper: ArrayLike,
        lower: ArrayLike = 0,
        whole: ArrayLike = False,
        unit: ArrayLike = 1,
    ) -> Rows:
        """Add a column for each row of `places` (n, 3). Returns the columns as sums, to be used in rows."""
        self._places.append(places)
        self._columns[name] = self.add_columns(np.broadcast_to(upper, len(places)), 0, unit, whole, lower)
        return Rows.of_variables(self._columns[name])

    def require(self, name: str, excess: Rows, where: Mask | None = None, *, exactly: bool = False) -> None:
        """Add rows that keep each `excess` at most 0, or `exactly` 0; only those marked by `where`, if it is given."""
        excess = excess if where is None else excess.take(np.flatnonzero(where))
        if len(limit := 0.0 - excess.constant):
            self._rows.setdefault(name, []).append(rows := self.add_rows(limit if exactly else -np.inf, limit))
            self.add_entries(rows[excess.row_of_entry], excess.matrix.indices, excess.matrix.data)

    def finish(self, profit: Rows, orders: Rows, switch: Indices, values: Callable[[Array], Array]) -> MatrixModel:
        return MatrixModel(
            constant=float(profit.constant.sum()),
            gain=profit.widened(len(self.gain)).sum(axis=0),
            lower=self.lower,
            upper=self.upper,
            whole=self.whole,
            unit=self.unit,
            places=np.concatenate(self._places),
            matrix=self.matrix(),
            least=self.least,
            most=self.most,
            columns=self._columns,
            rows={name: np.concatenate(parts) for name, parts in self._rows.items()},
            switch=switch,
            to_orders=orders.widened(len(self.gain)),
            values=values,
        )
