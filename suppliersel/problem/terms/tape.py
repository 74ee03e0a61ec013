"""The record of the steps that terms have taken while they are traced, each of which made auxiliary variables."""

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Step, Variables
from suppliersel.typing import Mask


class Tape:
    """The steps so far with their arguments, in order, and which variables are binary or may be negative."""

    def __init__(self, shape: tuple[int, int, int], may_fall_short: Mask) -> None:
        """`may_fall_short` (I,) marks the items whose stock may be a backlog."""
        self.shape, self.variables = shape, Variables.of(shape)
        self.steps: list[tuple[Step, Rows]] = []
        self._is_binary = np.zeros(self.variables.size, dtype=bool)
        self._is_binary[self.variables.is_ordered] = self._is_binary[self.variables.open] = True
        self.may_be_negative = np.zeros(self.variables.size, dtype=bool)
        self.may_be_negative[self.variables.stock] = np.repeat(may_fall_short, shape[2])

    @property
    def width(self) -> int:
        """The number of variables so far, auxiliary ones included."""
        return len(self._is_binary)

    def apply(self, step: Step, x: Rows) -> Rows:
        """The rows `step(x)`, with a new auxiliary variable for each row that needs one.

        A row of data alone is worked out at once, and gets no variable. Nor does one that was divided by 0: it becomes
        NaN, which a term may still mask, but not state.
        """
        x = Rows(x.matrix.copy(), x.constant)
        x.matrix.eliminate_zeros()
        if step == Step.IS_ABOVE_0 and (binaries := self._as_binaries(x)):
            if (binaries.lengths <= 1).all():
                return binaries
            step, x = Step.ANY, binaries
        constant = np.where(x.any_entry(~np.isfinite(x.matrix.data)), np.nan, x.constant)
        varies = (x.lengths > 0) & np.isfinite(constant)
        count, first = int(varies.sum()), self.width
        self.steps.append((step, x.take(np.flatnonzero(varies))))
        self._is_binary = np.append(self._is_binary, np.full(count, step in (Step.IS_ABOVE_0, Step.ANY)))
        self.may_be_negative = np.append(self.may_be_negative, (self.below_0(x) & (step == Step.ROUND_UP))[varies])
        matrix = csr_array(
            (np.ones(count), first + np.arange(count), np.r_[0, varies.cumsum()]), (len(varies), self.width)
        )
        return Rows(matrix, np.where(varies, 0.0, step.of(constant)))

    def below_0(self, x: Rows) -> Mask:
        """The rows that may be negative, to judge by their signs alone."""
        return x.any_entry((x.matrix.data < 0) | self.may_be_negative[x.matrix.indices]) | (x.constant < 0)

    def _as_binaries(self, x: Rows) -> Rows | None:
        """Restate `x > 0` without a big-M: for each row, the fewest binaries of which one is 1 exactly if x is above 0.

        Returns None unless x only adds up orders and binaries, with positive coefficients.
        """
        v, items = self.variables, self.shape[0]
        rows, columns = x.row_of_entry, x.matrix.indices.astype(np.int64)
        is_order = columns < v.orders.stop
        if x.constant.any() or (x.matrix.data < 0).any() or not (is_order | self._is_binary[columns]).all():
            return None
        columns[is_order] += v.is_ordered.start
        rows, columns = np.divmod(np.unique(rows * self.width + columns), self.width)

        # Where a row has the orders of all items in a pair, the pair's Y replaces them.
        pair_count, of_cell = v.open.stop - v.open.start, np.flatnonzero(columns < v.is_ordered.stop)
        pair = (columns[of_cell] - v.is_ordered.start) % pair_count
        _, group, sizes = np.unique(rows[of_cell] * pair_count + pair, return_inverse=True, return_counts=True)
        is_whole = sizes[group] == items
        columns[of_cell[is_whole]] = v.open.start + pair[is_whole]
        matrix = csr_array((np.ones(len(rows)), (rows, columns)), (len(x.constant), self.width))
        matrix.data[:] = 1
        return Rows(matrix, x.constant)
