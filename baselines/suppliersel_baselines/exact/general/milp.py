"""The model's own MILP, which holds every purchasing field and term, as a programme for a solver."""

import numpy as np

import suppliersel
from suppliersel import MilpBuilder
from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.solvers.contract import LARGE

_RESOLVED = 2.0**23
"""Tolerances of the model in one unit of a zoomed column, so that a solver's 1e-9 is a hundredth of one."""


class GeneralMilp(MilpBuilder):
    def __init__(self, model: suppliersel.Model, tolerance: float) -> None:
        self.form = form = suppliersel.matrix_model(model, tolerance)
        super().__init__(form.constant, model.units.money)
        self._model, self._cells = model, form.matrix.tocoo()
        self.is_large: Mask = form.whole & (np.maximum(form.upper, -form.lower) > LARGE)
        whole = form.whole & ~self.is_large
        self.is_binary: Mask = whole & (form.lower >= 0) & (form.upper <= 1)
        self.add_columns(form.upper, form.gain, np.where(whole, 1, form.unit), whole, form.lower)
        rows = self.add_rows(form.least, form.most, self._row_units(self.unit, ~self.is_binary))
        self.add_entries(rows[self._cells.row], self._cells.col, self._cells.data)

    def values(self, orders: Array) -> Array:
        return self.form.values(orders)

    def orders(self, values: Array) -> Array:
        """The plan of a solver's values, without its dust."""
        form = self.form
        values = np.where(form.whole, values.round(), values * (values > 1e-9 * np.minimum(self.unit, 100)))
        orders = (form.to_orders @ values.clip(form.lower, form.upper)).reshape(self._model.shape)
        return np.where(np.abs(orders - orders.round(6)) <= 1e-14 * orders, orders.round(6), orders)

    def zoomed(self, lower: Array, upper: Array) -> MilpBuilder:
        """Within these ranges, in the units of a small change to a plan, and with large quantities whole too.

        It is to be solved from an origin near the answer, so that the solver sees only the change.
        """
        model, form, program = self._model, self.form, self.within(lower, upper)
        by_item = np.minimum(_power_of_two(_RESOLVED * model.stock_tolerance[:, -1]) / model.units.item, 1)
        zoom = np.append(by_item, by_item.min())[form.places[:, 0]]  # the last is for columns of several items
        program.whole, program.unit, is_free = form.whole, np.where(form.whole, 1, form.unit * zoom), lower < upper
        program.row_unit = self._row_units(program.unit, is_free)
        worth = np.abs(form.gain * program.unit)[is_free & ~self.whole].max(initial=0)
        program.money = min(self.money, float(_power_of_two(worth)) / 2**10) if worth else self.money
        return program

    def leverage(self) -> Array:
        """For each column, the most units of another column that one more of it makes up for in some row."""
        cells, found = self._cells, np.zeros(len(self.form.gain))
        smallest = np.full(len(self.form.most), np.inf)
        np.minimum.at(smallest, cells.row, np.abs(cells.data))
        np.maximum.at(found, cells.col, np.abs(cells.data) / smallest[cells.row])
        return found

    def _row_units(self, unit: Array, counts: Mask) -> Array:
        """The geometric mean of each row's entries in the columns that `count`, which leaves out a switch's big-M."""
        cells, rows = self._cells, len(self.form.most)
        sizes, weights = np.log2(np.abs(cells.data) * unit[cells.col]), np.where(counts, 1, 1e-9)[cells.col]
        total, weight = (np.bincount(cells.row, each, rows) for each in (sizes * weights, weights))
        return 2.0 ** np.round(total / np.maximum(weight, 1e-12))


def _power_of_two(size: Array | float) -> Array:
    return np.ldexp(1.0, np.round(np.log2(size)).astype(int))
