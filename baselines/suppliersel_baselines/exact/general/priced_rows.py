"""The part of a Lagrangian relaxation that every general model has: its MILP, with a price on each row of a limit."""

import numpy as np
from scipy.sparse import csr_array

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.general.pair_choice import TierColumns

_UNPRICED_ROWS = ("order_limit", "least_order", "only_if_open", "balance", "backlog_covers")
"""The rows that get no price, because the subproblem itself respects them."""


class PricedRows:
    """The rows `matrix @ x <= most` of a MILP that are relaxed, and the units in which a descent moves their prices.

    `money` is about what one need costs, and `scale` is the change in each price that is worth about that much. The
    prices begin at `first`, and are capped at `highest`.
    """

    def __init__(self, model: suppliersel.Model, form: suppliersel.MatrixModel, gain: Array, usual: Array) -> None:
        """`gain` is that of each column, and `usual` (I,) the size of an item's need."""
        self._form, self._gain, self.tiers = form, gain, TierColumns.of(model, form)
        self._auxiliary = np.concatenate([form.columns[name] for name in ("steps", "signs", "tails")])  # the terms'
        self._matrix, self.most = self._relaxed(model.shape[2])
        self._transposed = csr_array(self._matrix.T)
        self.money = float(np.mean(usual * model.price.max(axis=(1, 2))) + model.order_cost.mean() / len(usual)) or 1.0
        self._set_scales(usual)

    def gain_at(self, prices: Array) -> Array:
        """That of each column, less what its rows charge."""
        return self._gain - self._transposed @ prices

    def complete(self, x: Array, gain: Array) -> tuple[float, Array]:
        """Give the terms' columns of `x` their best values. Returns what they gain, and the slope in each price."""
        form, auxiliary = self._form, self._auxiliary
        pays = gain[auxiliary] > 1e-12 * np.abs(self._gain[auxiliary])
        x[auxiliary] = np.where(pays, form.upper[auxiliary], form.lower[auxiliary])
        return float(gain[auxiliary] @ x[auxiliary]), self.most - self._matrix @ x

    def _relaxed(self, periods: int) -> tuple[csr_array, Array]:
        """Where a row limits the orders of one pair, its limit is multiplied by that pair's Y, which is tighter."""
        form = self._form
        rows = np.concatenate(
            [np.empty(0, int), *(each for name, each in form.rows.items() if name not in _UNPRICED_ROWS)]
        )
        matrix, most = form.matrix[rows], form.most[rows]
        entries, is_order = matrix.tocoo(), np.zeros(len(form.gain), bool)
        is_order[np.r_[form.columns["units"], form.columns["is_ordered"]]] = True
        pairs = np.where(is_order, form.places[:, 1] * periods + form.places[:, 2], -1)[entries.col]
        lowest, highest = np.full(len(rows), np.iinfo(int).max), np.full(len(rows), -1)
        np.minimum.at(lowest, entries.row, pairs)
        np.maximum.at(highest, entries.row, pairs)
        own = np.flatnonzero((lowest == highest) & (lowest >= 0) & (most > 0))
        matrix = matrix - csr_array((most[own], (own, form.columns["open"][lowest[own]])), matrix.shape)
        most[own] = 0
        return matrix, most

    def _set_scales(self, usual: Array) -> None:
        form, matrix, auxiliary = self._form, self._matrix, self._auxiliary
        sizes, units, stock = np.ones(len(form.gain)), form.columns["units"], form.columns["stock"]
        sizes[units], sizes[stock] = usual[form.places[units, 0]] / self.tiers.brings, usual[form.places[stock, 0]]
        sizes[np.r_[auxiliary, form.columns["open"], form.columns["backlog"]]] *= 1e-3
        norms = np.sqrt(matrix.power(2) @ sizes**2)
        self.scale = self.money / np.where(norms > 0, norms, 1)

        # An auxiliary variable, such as a count of trucks, may loosen one row at a known cost. That cost caps the row's
        # price, since a higher one would only call for endless trucks.
        easing = matrix[:, auxiliary].minimum(0).tocoo()
        is_alone = (np.bincount(easing.col, minlength=len(auxiliary)) == 1) & (self._gain[auxiliary] < 0)
        is_alone &= np.diff(matrix[:, auxiliary].tocsc().indptr) == 1
        self.highest, kept = np.full(len(norms), np.inf), is_alone[easing.col]
        np.minimum.at(self.highest, easing.row[kept], (self._gain[auxiliary][easing.col] / easing.data)[kept])
        self.first = np.nan_to_num(self.highest, posinf=0)
