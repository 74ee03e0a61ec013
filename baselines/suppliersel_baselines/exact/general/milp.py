"""The general model's MILP, which holds every purchasing field and term, scaled for a solver."""

import numpy as np

import suppliersel
from suppliersel import MilpBuilder
from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.solvers.contract import LARGE

_ZOOMED_UNIT = 2.0**23
"""A zoomed column's unit, in multiples of the stock tolerance. A solver's 1e-9 is then a hundredth of the latter."""


class GeneralMilp(MilpBuilder):
    """`matrix_model(model, tolerance)` as a programme, in which integer columns above `LARGE` are continuous.

    `tolerance` is the share, from 0 to 1, of the evaluator's tolerance by which the limits are widened.
    """

    def __init__(self, model: suppliersel.Model, tolerance: float) -> None:
        self.form = form = suppliersel.matrix_model(model, tolerance)
        super().__init__(form.constant, model.units.money)
        self._model, self._nonzeros = model, form.matrix.tocoo()
        self.is_large: Mask = form.whole & (np.maximum(form.upper, -form.lower) > LARGE)
        whole = form.whole & ~self.is_large
        self.is_binary: Mask = whole & (form.lower >= 0) & (form.upper <= 1)
        self.add_columns(form.upper, form.gain, np.where(whole, 1, form.unit), whole, form.lower)
        rows = self.add_rows(form.least, form.most, self._row_units(self.unit, ~self.is_binary))
        self.add_entries(rows[self._nonzeros.row], self._nonzeros.col, self._nonzeros.data)

    def values(self, orders: Array) -> Array:
        return self.form.values(orders)

    def orders(self, values: Array) -> Array:
        """The plan (I, J, T) of a solver's values, cleared of their rounding error."""
        form = self.form
        values = np.where(form.whole, values.round(), values * (values > 1e-9 * np.minimum(self.unit, 100)))
        orders = (form.to_orders @ values.clip(form.lower, form.upper)).reshape(self._model.shape)
        return np.where(np.abs(orders - orders.round(6)) <= 1e-14 * orders, orders.round(6), orders)

    def zoomed(self, lower: Array, upper: Array) -> MilpBuilder:
        """A copy with these column ranges, scaled for a small change to a plan, and with large quantities whole too.

        It is to be solved from an origin near the answer, so that the solver sees only the change.
        """
        model, form, program = self._model, self.form, self.within(lower, upper)
        by_item = np.minimum(_power_of_two(_ZOOMED_UNIT * model.stock_tolerance[:, -1]) / model.units.item, 1)
        zoom = np.append(by_item, by_item.min())[form.places[:, 0]]  # the last is for columns of several items
        program.whole, program.unit, is_free = form.whole, np.where(form.whole, 1, form.unit * zoom), lower < upper
        program.row_unit = self._row_units(program.unit, is_free)
        worth = np.abs(form.gain * program.unit)[is_free & ~self.whole].max(initial=0)
        program.money = min(self.money, float(_power_of_two(worth)) / 2**10) if worth else self.money
        return program

    def leverage(self) -> Array:
        """For each column, how big a big-M it is: the largest ratio of its coefficient to the smallest in that row."""
        nonzeros, found = self._nonzeros, np.zeros(len(self.form.gain))
        smallest = np.full(len(self.form.most), np.inf)
        np.minimum.at(smallest, nonzeros.row, np.abs(nonzeros.data))
        np.maximum.at(found, nonzeros.col, np.abs(nonzeros.data) / smallest[nonzeros.row])
        return found

    def _row_units(self, unit: Array, counts: Mask) -> Array:
        """Each row's scale: a power of two near the geometric mean of its entries in the columns that `counts` marks.

        The mask serves to leave out the big-M of a binary.
        """
        nonzeros, rows = self._nonzeros, len(self.form.most)
        sizes, weights = np.log2(np.abs(nonzeros.data) * unit[nonzeros.col]), np.where(counts, 1, 1e-9)[nonzeros.col]
        total, weight = (np.bincount(nonzeros.row, each, rows) for each in (sizes * weights, weights))
        return 2.0 ** np.round(total / np.maximum(weight, 1e-12))


def _power_of_two(size: Array | float) -> Array:
    return np.ldexp(1.0, np.round(np.log2(size)).astype(int))
