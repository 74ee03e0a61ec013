"""The model's own MILP, which holds every purchasing field and term, as a programme for a solver."""

import numpy as np

import suppliersel
from suppliersel_baselines.exact.program import Array, Mask, Program

LARGE = 2.0**17
"""A quantity with more units than this stays continuous beside the binaries: solvers err on such whole numbers."""


class Stated(Program):
    def __init__(self, model: suppliersel.Model, tolerance: float) -> None:
        self.form = form = suppliersel.matrix_model(model, tolerance)
        super().__init__(form.constant, model.units.money)
        self._shape = model.shape
        self.is_large: Mask = form.whole & (form.upper > LARGE)
        whole = form.whole & ~self.is_large
        self.add_columns(form.upper, form.gain, np.where(whole, 1, form.unit), whole, form.lower)

        # A row is scaled by its quantities, and not by the big-M of a switch.
        entries = form.matrix.tocoo()
        sizes = np.log2(np.abs(entries.data) * self.unit[entries.col])
        weights = np.where(whole & (form.upper <= 1), 1e-9, 1)[entries.col]
        total, weight = (np.bincount(entries.row, each, len(form.most)) for each in (sizes * weights, weights))
        rows = self.add_rows(form.least, form.most, 2.0 ** np.round(total / np.maximum(weight, 1e-12)))
        self.add_entries(rows[entries.row], entries.col, entries.data)
        self.sway: Array = np.zeros(len(form.gain))
        """For each column, the most that one more of it moves any row."""
        np.maximum.at(self.sway, entries.col, np.abs(entries.data))

    def values(self, orders: Array) -> Array:
        return self.form.values(orders)

    def orders(self, values: Array) -> Array:
        """The plan of a solver's values, without its dust."""
        form = self.form
        values = np.where(form.whole, values.round(), values * (values > 1e-9 * np.minimum(self.unit, 100)))
        orders = (form.to_orders @ values.clip(form.lower, form.upper)).reshape(self._shape)
        return np.where(np.abs(orders - orders.round(6)) <= 1e-14 * orders, orders.round(6), orders)
