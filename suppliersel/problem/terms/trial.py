"""Trying a term on made-up plans, so that what was compiled is what its `define` means in NumPy."""

from collections.abc import Iterator, Sequence

import numpy as np

from suppliersel.problem.terms.numeric import NumericPlan
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.tape import Tape
from suppliersel.problem.terms.variables import Step
from suppliersel.typing import Array

_ROUNDING = 1e-11
"""The difference allowed, as a share of the numbers that a sum adds up. NumPy adds them in another order."""
_LARGE = 1_000_000
"""Above this many cells, one trial plan has entries enough."""


class Trial:
    """One plan, which need not be feasible, with the value of every variable on the tape."""

    def __init__(self, tape: Tape, orders: Array, spend: Array, stock: Array) -> None:
        v, self._is_on_an_edge = tape.variables, False
        self._values = values = np.zeros(tape.width)
        values[v.orders], values[v.spend], values[v.stock] = orders.ravel(), spend.ravel(), stock.ravel()
        values[v.is_ordered], values[v.open] = (orders > 0).ravel(), orders.any(axis=0).ravel()
        self._blocks = values[v.orders].reshape(tape.shape), values[v.spend].reshape(tape.shape), stock
        self._take_steps(tape)

    @classmethod
    def some(cls, tape: Tape, demand: Array, price: Array) -> Iterator["Trial"]:
        """Random trials: one with every order, of about the size of demand; and one with half, of all sizes."""
        rng, usual = np.random.default_rng(0), np.maximum(demand.mean(axis=1, keepdims=True), 1e-3)
        for share, decades in ((1, 0.3), (0.5, 2))[: 1 if price.size > _LARGE else 2]:
            orders = (
                usual[:, None] * 10 ** rng.uniform(-decades, decades, tape.shape) * (rng.random(tape.shape) < share)
            )
            stock = usual * 10 ** rng.uniform(-decades, decades, demand.shape) * (rng.random(demand.shape) < share)
            stock[
                tape.may_be_negative[tape.variables.stock].reshape(stock.shape) & (rng.random(stock.shape) < 0.5)
            ] *= -1
            yield cls(tape, orders, orders * np.nan_to_num(price) * rng.uniform(0.9, 1, tape.shape), stock)

    def plan(self) -> NumericPlan:
        return NumericPlan(*self._blocks)

    def difference(self, compiled: Sequence[tuple[str, Rows]], plan: NumericPlan) -> str | None:
        """How a term's `compiled` rows differ from what it stated on `plan`, in words; None if they agree.

        A NaN from NumPy, as of 0 x infinity, is no difference.
        """
        if [(name, len(rows.constant)) for name, rows in compiled] != [(name, len(each)) for name, each in plan.stated]:
            return "it states other costs or limits, or limits of another shape"
        floor = _ROUNDING / 100 * sum(np.abs(block).sum() for block in self._blocks)
        for (name, rows), (_, theirs) in zip(compiled, plan.stated, strict=True):
            ours, size = self._sums(rows)
            wrong = np.flatnonzero(np.abs(ours - theirs) > _ROUNDING * np.nan_to_num(size, posinf=0) + floor)
            if len(wrong) and not self._is_on_an_edge:
                return f"{name} comes to {theirs[wrong[0]]:.10g}, and as compiled to {ours[wrong[0]]:.10g}"
        return None

    def _sums(self, rows: Rows) -> tuple[Array, Array]:
        """The value of each row, and the size of what it adds up."""
        matrix = rows.widened(len(self._values))
        sizes = np.bincount(rows.row_of_entry, np.abs(matrix.data * self._values[matrix.indices]), len(rows.constant))
        return matrix @ self._values + rows.constant, np.abs(rows.constant) + sizes

    def _take_steps(self, tape: Tape) -> None:
        """Work out the auxiliary variables in order, and note whether rounding error could flip any of them."""
        first = before = tape.variables.size
        for step, rows in tape.steps:
            x, size = self._sums(rows)
            if step.is_whole:
                # On an edge, such as a mean of 0.3 against 0.3, rounding decides. A sum of whole numbers has none.
                addends = rows.matrix.data * self._values[rows.matrix.indices]
                is_rounded = np.bincount(rows.row_of_entry, addends % 1, len(x)) + rows.constant % 1 > 0
                distance = np.abs(x - x.round() * (step == Step.ROUND_UP))
                self._is_on_an_edge |= bool((is_rounded & (distance < 1e-14 * size)).any())
            operands = self._values[before:first].reshape(len(x), -1) if step > Step.OPERAND else None
            before, first = first, first + len(x)
            self._values[before:first] = step.of(x, operands)
