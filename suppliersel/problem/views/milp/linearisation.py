"""The terms' part of the MILP: an auxiliary variable for each step, its linearisation, and the terms' limits.

A variable v = step(x) is tied to x by inequalities, with big-Ms from bound propagation. Only the sides that matter are
stated: v >= step(x) where a lower v could save a cost or help to meet a limit, and v <= step(x) where a higher v could.
So a max(x, 0) that is only paid for needs one row and no binary.
"""

from functools import cached_property

import numpy as np

from suppliersel.problem.model.general_bound import ranges
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.units import power_of_two
from suppliersel.problem.terms.compiled import Role
from suppliersel.problem.terms.reach import Ranges, Signs
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.views.milp.matrix import NamedBuilder
from suppliersel.typing import Array, Indices


class Linearisation:
    """Adds the terms' columns and rows to a builder. `costs` and `objectives` then have those rows over columns."""

    def __init__(
        self, builder: NamedBuilder, model: Model, bound: Array, signs: Signs, base: list[Rows], gap: Array
    ) -> None:
        """`base` has each block of `Variables` as sums of the MILP's columns. `gap` is from `strict_gaps`."""
        self._builder, self._terms = builder, (terms := model.terms)
        steps, made = terms.step_of_row, slice(model.variables.size, None)
        of_variables = ranges(model, bound, model.least_stock)
        self._is_positive_part = is_part = steps == Step.POSITIVE_PART
        self._lower_helps, self._higher_helps = (each[made] for each in signs)
        where, sizes = terms.places[terms.step_rows], model.term_sizes[terms.step_rows]
        is_whole = np.isin(steps, [step for step in Step if step.is_whole])
        own = Ranges(*(ends[made] for ends in of_variables)).outward(sizes, ~is_whole)
        unit = np.where(is_whole, 1, power_of_two(model._row_sizes(of_variables.reach)[terms.step_rows] / 2**10))
        self._steps = builder.variables("steps", where, own.upper, own.lower, is_whole, unit)
        self._signs = builder.variables("signs", where[is_part & self._higher_helps], 1, whole=True)

        self._variables = Rows.stack([*base, self._steps])
        rows = Rows(terms.matrix @ self._variables.matrix, terms.constant)
        limits = of_variables.of_rows(terms.matrix[terms.step_rows], terms.constant[terms.step_rows])
        self._link_steps(rows.take(np.arange(len(steps))), limits.outward(sizes), gap[terms.step_rows])
        self._link_means(own, unit)
        for block in terms.of_role(Role.LIMIT):
            builder.require(block.name, rows.take(np.r_[block.rows]))
        self.costs, self.objectives = rows.take(np.r_[terms.cost_rows]), rows.take(terms.objective_rows)

    def values(self, rows: Array) -> Array:
        """The values of the columns `steps`, `signs` and `tails`, given the values of the terms' rows under a plan."""
        steps = rows[self._terms.step_rows]
        means, operands, group, counts = self._means
        amounts, first = steps[operands], np.searchsorted(group, np.arange(len(means)))
        thresholds = amounts[np.lexsort((-amounts, group))][first + np.ceil(counts).astype(int) - 1]
        signs = steps[self._is_positive_part & self._higher_helps] > 0
        return np.concatenate([steps, signs, thresholds, np.maximum(amounts - thresholds[group], 0)])

    @cached_property
    def _means(self) -> tuple[Indices, Indices, Indices, Array]:
        """The rows of the means, those of their operands, the mean of each operand, and how many each mean takes."""
        means = np.flatnonzero(self._terms.step_of_row == Step.LARGEST_MEAN)
        reads = self._terms.reads[means].tocoo()
        operands = reads.col - (reads.shape[1] - self._steps.constant.size)
        return means, operands, reads.row, self._terms.constant[means] * np.bincount(reads.row, minlength=len(means))

    def _link_means(self, own: Ranges, unit: Array) -> None:
        """Rockafellar and Uryasev's form: the mean of the k largest is the least z + sum(max(amount - z, 0)) / k.

        The columns `tails` are each mean's threshold z, and then each amount's excess over it.
        """
        (means, operands, group, counts), builder = self._means, self._builder
        lowest, highest = np.full(len(means), np.inf), np.full(len(means), -np.inf)
        np.minimum.at(lowest, group, own.lower[operands])
        np.maximum.at(highest, group, own.upper[operands])
        rows, upper = np.r_[means, operands], np.r_[highest, own.upper[operands] - lowest[group]]
        tails = builder.variables(
            "tails", self._terms.places[rows], upper, np.pad(lowest, (0, len(group))), unit=unit[rows]
        )
        z, excess = tails.take(np.arange(len(means))), tails.take(len(means) + np.arange(len(group)))
        builder.require("step_at_least", self._steps.take(operands) - z.take(group) - excess)
        builder.require(
            "step_at_least", z + excess.summed(group, len(means)).times(1 / counts) - self._steps.take(means)
        )

    def _link_steps(self, x: Rows, limits: Ranges, gap: Array) -> None:
        """Tie each step's variable to its argument `x`, whose range `limits` gives the big-Ms.

        `gap` is the least by which x can be clearly above 0 or a whole number. `sign` is the binary that picks the
        branch of max(x, 0): 1 for x, and 0 for 0. A product with the binary `gate` has McCormick's four inequalities.
        """
        value, step, low, high = self._steps, self._terms.step_of_row, self._lower_helps, self._higher_helps
        least, most, number = np.minimum(limits.lower, 0), np.maximum(limits.upper, 0), Rows.of_numbers
        is_above, is_any, is_count = (step == each for each in (Step.IS_ABOVE_0, Step.ANY, Step.ROUND_UP))
        is_copy, is_product = step == Step.OPERAND, step == Step.PRODUCT
        gate = value.take(self._terms.operands[:, 0])
        sign = self._signs.placed(self._is_positive_part & high)
        entries = self._terms.matrix[self._terms.step_rows].tocoo()
        of_any = (is_any & low)[entries.row]

        for excess, where in (
            (x - value, (self._is_positive_part | is_count | is_copy) & low),  # v >= x
            (x - value.times(most), is_above & low),  # x <= 0 unless v is 1
            (self._variables.take(entries.col[of_any]) - value.take(entries.row[of_any]), None),  # v >= each binary
            (x - value - number(most) + gate.times(most), is_product & low),  # v >= x if the gate is 1
            (gate.times(least) - value, is_product & low & (least < 0)),  # v >= 0 if it is 0
        ):
            self._builder.require("step_at_least", excess, where)
        for excess, where in (
            (value - x + number(least) - sign.times(least), self._is_positive_part),  # v <= x if sign is 1
            (value - sign.times(most), self._is_positive_part),  # v <= 0 if sign is 0
            (value.times(gap - least) + number(least) - x, is_above),  # x >= gap if v is 1
            (value - x, is_any | is_copy),  # v <= x
            (value - x + number(gap - 1), is_count),  # x >= v - 1 + gap
            (value - x + number(least) - gate.times(least), is_product),  # v <= x if the gate is 1
            (value - gate.times(most), is_product),  # v <= 0 if it is 0
        ):
            self._builder.require("step_at_most", excess, where & high)
