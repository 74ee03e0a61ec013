"""Bound propagation and monotonicity analysis on the terms' rows.

Interval arithmetic gives the range of each row and auxiliary variable, and so the big-Ms. The signs of the
coefficients, followed back through the steps, tell whether a lower or a higher value of a variable can ever help. The
search bound uses both, and the MILP leaves out the side of a linearisation that cannot matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.terms.compiled import Role, Terms
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import CLEARLY, rounding_error
from suppliersel.typing import Array, Indices, Mask


class Ranges(NamedTuple):
    """An interval for each variable, or for each row."""

    lower: Array
    upper: Array

    def of_rows(self, matrix: csr_array, constant: Array | float) -> "Ranges":
        """The ranges of `matrix @ variables + constant`, from these of the variables."""
        rising, falling = matrix.maximum(0), matrix.minimum(0)
        return Ranges(
            constant + rising @ self.lower + falling @ self.upper, constant + rising @ self.upper + falling @ self.lower
        )

    def outward(self, sizes: Array, where: Mask | bool = True) -> "Ranges":
        """The ranges widened by the rounding error of sums of these sizes. A bound or big-M short by it loses plans."""
        lower, upper = (rounding_error(sizes + np.abs(ends)) * where * (ends != 0) for ends in self)
        return Ranges(self.lower - lower, self.upper + upper)

    @property
    def reach(self) -> Array:
        """How far from 0 each can be."""
        return np.maximum(self.upper, -self.lower)

    def fill_steps(self, terms: Terms) -> None:
        """Fill in, in place, the range of each step's auxiliary variable, from those of the variables before it."""
        for _, _, rows, step, made in terms.of_role(Role.STEP):
            least, most = self.of_rows(terms.matrix[rows], terms.constant[rows])
            if step == Step.ROUND_UP:
                self.lower[made], self.upper[made] = np.floor(least), np.ceil(most)
            elif step == Step.PRODUCT:
                self.lower[made], self.upper[made] = np.minimum(least, 0), np.maximum(most, 0)
            elif step in (Step.POSITIVE_PART, Step.OPERAND, Step.LARGEST_MEAN):  # these are monotone
                operands = terms.reads[rows].indices.reshape(len(least), -1)
                self.lower[made] = step.of(least, self.lower[operands])
                self.upper[made] = step.of(most, self.upper[operands])
            else:
                self.upper[made] = most > 0


class Signs(NamedTuple):
    """For each variable: whether a lower value, and whether a higher one, can help a cost, a limit or an objective."""

    lower_helps: Mask
    higher_helps: Mask

    @classmethod
    def of(cls, terms: Terms, *, costs_may_help: bool = False) -> "Signs":
        """With `costs_may_help`, a higher cost may be better too, as where it evens out the outcomes of scenarios."""
        signs = cls(*np.zeros((2, terms.matrix.shape[1]), dtype=bool))

        def pass_on(rows: slice | Indices, lower: Mask | bool, higher: Mask | bool) -> None:
            """Mark the variables of these rows, given for each row whether a `lower` or a `higher` value helps."""
            entries = (terms.matrix[rows] + terms.reads[rows]).tocoo()
            lower, higher = (np.broadcast_to(each, entries.shape[0])[entries.row] for each in (lower, higher))
            signs.lower_helps[entries.col[np.where(entries.data > 0, lower, higher)]] = True
            signs.higher_helps[entries.col[np.where(entries.data > 0, higher, lower)]] = True

        for rows in (terms.limit_rows, terms.cost_rows, terms.objective_rows):
            pass_on(rows, True, costs_may_help and rows is terms.cost_rows)
        for _, _, rows, _, made in reversed(terms.of_role(Role.STEP)):
            pass_on(rows, signs.lower_helps[made], signs.higher_helps[made])
        return signs


def most_allowed(terms: Terms, ranges: Ranges, tolerance: Array) -> Array:
    """For each variable, the most that the limits allow, whatever the others are."""
    rows, most = terms.limit_rows, np.full(terms.matrix.shape[1], np.inf)
    spare = tolerance[rows] - ranges.of_rows(terms.matrix[rows], terms.constant[rows]).lower
    entries = terms.matrix[rows].maximum(0).tocoo()
    allowed = spare[entries.row] / entries.data
    allowed += ranges.lower[entries.col]
    np.minimum.at(most, entries.col, allowed)
    return most


def enough(terms: Terms, ranges: Ranges, signs: Signs, tolerance: Array) -> Array:
    """For each variable, a value above which more of it cannot help any limit or step.

    From there on, whatever the other variables are, every limit that it helps is met and every step that it helps has
    its best value. It is minus infinity if the variable helps none, and infinity if more may always help.
    """
    found = np.full(terms.matrix.shape[1], -np.inf)

    def consider(matrix: csr_array, constant: Array, settles: bool) -> None:
        """Raise `found` for the variables that lower these rows, of which a lower value is better.

        If `settles`, a row gains nothing below 0, so a variable need only bring it to 0 in the worst case.
        """
        worst, entries = ranges.of_rows(matrix, constant).upper, matrix.minimum(0).tocoo()
        needed = ranges.lower[entries.col] - worst[entries.row] / entries.data
        np.maximum.at(found, entries.col, np.nan_to_num(needed, nan=np.inf, posinf=np.inf) if settles else np.inf)

    consider(terms.matrix[terms.limit_rows], terms.constant[terms.limit_rows], True)
    for _, _, rows, step, made in terms.of_role(Role.STEP):
        matrix, constant, low, high = terms.matrix[rows], terms.constant[rows], *(each[made] for each in signs)
        consider(matrix[low], constant[low], step in (Step.POSITIVE_PART, Step.IS_ABOVE_0, Step.ANY))
        consider(-matrix[high], (2 * CLEARLY * tolerance[rows] - constant)[high], step in (Step.IS_ABOVE_0, Step.ANY))
    return found
