"""The record of the steps that terms have taken while they are traced, each of which made auxiliary variables."""

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Step, Variables
from suppliersel.typing import Mask


class Tape:
    """The steps so far with their arguments, in order, and which variables are binary, whole or may be negative."""

    def __init__(self, shape: tuple[int, int, int], may_fall_short: Mask) -> None:
        """`may_fall_short` (I,) marks the items whose stock may be a backlog."""
        self.shape, self.variables = shape, Variables.of(shape)
        self.steps: list[tuple[Step, Rows]] = []
        self._is_binary = np.zeros(self.variables.size, dtype=bool)
        self._is_binary[self.variables.is_ordered] = self._is_binary[self.variables.open] = True
        self._is_whole = self._is_binary.copy()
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
        x = x.take(np.flatnonzero(varies))
        made = self._record(step, x, step in (Step.IS_ABOVE_0, Step.ANY), self.below_0(x) & (step == Step.ROUND_UP))
        return Rows(made.placed(varies).matrix, np.where(varies, 0.0, step.of(constant)))

    def product(self, switches: Rows, x: Rows) -> Rows:
        """The rows `switches * x`, where the first only add up binaries and a constant.

        It is multiplied out, so that each step is a binary times a sum that is not negative, and so rises with both.
        """
        is_fine = ~x.any_entry(~np.isfinite(x.matrix.data)) & np.isfinite(x.constant)
        varying = Rows(x.matrix, np.zeros(len(is_fine))).take(np.flatnonzero(is_fine)).placed(is_fine)
        if self.may_be_negative[varying.matrix.indices].any():
            parts = self.apply(Step.POSITIVE_PART, varying), self.apply(Step.POSITIVE_PART, -varying)
        else:
            parts = (
                Rows(varying.matrix.maximum(0), varying.constant),
                -Rows(varying.matrix.minimum(0), varying.constant),
            )
        row, binaries = switches.row_of_entry, Rows.of_variables(switches.matrix.indices)
        gated = self._gated(binaries, parts[0].take(row)) - self._gated(binaries, parts[1].take(row))
        found = gated.times(switches.matrix.data).summed(row, len(is_fine)) + varying.times(switches.constant)
        return found + switches.times(np.where(is_fine, x.constant, np.nan))

    def largest_mean(self, amounts: Rows, groups: int, share: float) -> Rows:
        """For each of so many equal runs of rows, the mean of their largest `share`."""
        may_be_negative = self.below_0(amounts)
        self._record(Step.OPERAND, amounts, False, may_be_negative)
        shares = Rows.of_numbers(np.full(groups, share))
        return self._record(Step.LARGEST_MEAN, shares, False, may_be_negative.reshape(groups, -1).sum(axis=1) > 0)

    def has_only_binaries(self, x: Rows) -> bool:
        return bool(self._is_binary[x.matrix.indices].all())

    def is_whole(self, x: Rows) -> bool:
        """Whether every row is sure to be a whole number."""
        return bool(self._is_whole[x.matrix.indices].all() and not (np.append(x.matrix.data, x.constant) % 1).any())

    def _gated(self, binaries: Rows, x: Rows) -> Rows:
        """Each binary times its row of x, which has positive coefficients and no constant."""
        x.matrix.eliminate_zeros()
        if not (varies := x.lengths > 0).any():
            return x
        binaries, x = (each.take(np.flatnonzero(varies)) for each in (binaries, x))
        first = x.matrix.indptr[:-1]
        is_binary = (x.lengths == 1) & self._is_binary[x.matrix.indices[first]]
        factor = np.where(is_binary, x.matrix.data[first], 1)  # taken out, so that a product of binaries is binary
        self._record(Step.OPERAND, binaries, False, False)
        x.matrix.data[first[is_binary]] = 1
        return self._record(Step.PRODUCT, x, is_binary, False).times(factor).placed(varies)

    def _record(self, step: Step, x: Rows, is_binary: Mask | bool, may_be_negative: Mask | bool) -> Rows:
        """Put a block of steps on the tape, and return its new variables."""
        count, first = len(x.constant), self.width
        self.steps.append((step, x))
        self._is_binary = np.append(self._is_binary, np.broadcast_to(is_binary, count))
        self._is_whole = np.append(self._is_whole, self._is_binary[first:] | step.is_whole)
        self.may_be_negative = np.append(self.may_be_negative, np.broadcast_to(may_be_negative, count))
        return Rows.of_variables(np.arange(first, self.width))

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
