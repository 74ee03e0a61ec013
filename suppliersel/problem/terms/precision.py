"""How finely the rows of the terms are read: their tolerance, and the least by which they can change.

A user may write a sum in units, in millions or in grams. So each row is measured in its own `unit`, its smallest
coefficient: what one more unit ordered, held or spent adds to it. Multiplying a row by a number changes nothing here.
"""

from typing import NamedTuple

import numpy as np

from suppliersel.problem.terms.compiled import Terms
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import ABSOLUTE, CLEARLY, OF_A_UNIT, RELATIVE, decimal_step, tolerance
from suppliersel.typing import Array, Mask


def row_units(terms: Terms) -> Array:
    """For each row, its smallest coefficient. A step such as max(x, 0) keeps the unit of its row x."""
    of_variables, found = np.ones(terms.matrix.shape[1]), np.full(len(terms.constant), np.inf)
    for block in terms.blocks:
        entries = terms.addends(block)
        np.minimum.at(found[block.rows], entries.row, np.abs(entries.data) * of_variables[entries.col])
        if block.step is not None and not block.step.is_whole:
            of_variables[block.made] = found[block.rows]
    return np.where(np.isfinite(found), found, 1)


def row_tolerances(terms: Terms, sizes: Array) -> Array:
    """The tolerance of each row. `sizes` are about those of the numbers that each row adds up.

    A comparison has the model's tolerance in the row's unit, and less if the whole sum is below one unit, as where
    money is in millions. A count, such as of trucks, has a millionth of a load, but at most `OF_A_UNIT` of one unit in
    the load, unless rounding error needs more.
    """
    unit = row_units(terms)
    allowed = tolerance(sizes / unit) * np.where(sizes > 0, np.minimum(sizes, unit), unit)
    counts = np.flatnonzero(terms.step_of_row == Step.ROUND_UP)
    allowed[counts] = np.maximum(np.minimum(ABSOLUTE, OF_A_UNIT * unit), RELATIVE * sizes)[counts]
    return allowed


class Lattice(NamedTuple):
    """The values that each variable, or each row, can take."""

    grain: Array
    """The value is always a multiple of this; 0 if no such number is known."""
    is_continuous: Mask
    """Whether it can take any value in a range. Whole units at a rate of seven digits cannot, yet have no grain."""

    def of_rows(self, terms: Terms) -> "Lattice":
        """The lattice of the terms' rows, from this one of the plan's variables (those in `Variables`)."""
        steps, unit = terms.step_rows.stop, row_units(terms)
        grain, is_continuous = np.append(self.grain, np.ones(steps)), np.pad(self.is_continuous, (0, steps))
        found = Lattice(np.zeros(len(unit)), np.zeros(len(unit), dtype=bool))
        for block in terms.blocks:
            (_, _, rows, step, made), entries = block, terms.addends(block)
            for scale in (np.ones_like(unit[rows]), unit[rows]):  # round numbers as they are written, or once divided
                finest = decimal_step((terms.constant[rows] / scale)[:, None])
                if step == Step.ROUND_UP:  # its edges, the whole numbers, must be on the lattice too
                    finest = np.minimum(finest, decimal_step(1 / scale[:, None]))
                moves = np.abs(entries.data) * grain[entries.col] / scale[entries.row]
                np.minimum.at(finest, entries.row, decimal_step(moves[:, None]) * (moves > ABSOLUTE))
                found.grain[rows] = np.maximum(found.grain[rows], finest * scale)
            np.logical_or.at(found.is_continuous[rows], entries.row, is_continuous[entries.col])
            if step is not None and not step.is_whole:
                grain[made] = 0 if step == Step.LARGEST_MEAN else found.grain[rows]
                is_continuous[made] = found.is_continuous[rows]
        return found

    def can_use_tolerance(self, sizes: Array, tolerances: Array, unit: Array) -> Mask:
        """Whether a row can end beyond an edge by less than its tolerance, if only through rounding error."""
        is_exact = (self.grain == 1) & (tolerances < 1)
        return ~is_exact & ((self.grain < 5 * tolerances) | (sizes > 1e6 * unit))

    def least_above(self, sizes: Array, tolerances: Array, unit: Array) -> Array:
        """For each row x, the g for which a MILP states `x > 0` as `x >= g`, since it has no strict inequality.

        For a row of whole quantities no plan is lost by that. A continuous row stays clear of the tolerance, or else an
        order that is a trace above its capacity would earn a bonus for exceeding that capacity.
        """
        clear = tolerances + (CLEARLY - 1) * np.minimum(tolerances, unit * tolerance(sizes / unit))
        by_grain = self.grain - tolerances * self.can_use_tolerance(sizes, tolerances, unit)
        return np.where(self.is_continuous, clear, np.where(self.grain < 5 * tolerances, tolerances, by_grain))
