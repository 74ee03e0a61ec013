"""A bound for the general model at any size, by Lagrangian relaxation of the facility-location form.

Each need, and each row for storage or a term, is replaced by a price (its multiplier). What is left decomposes by pair,
and `pair_choice` solves it. Any prices give a valid bound, and L-BFGS-B improves them on a smoothed form.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock, OutOfTime
from suppliersel_baselines.exact.descent import descend
from suppliersel_baselines.exact.general.facility import needs
from suppliersel_baselines.exact.general.pair_choice import Choice, TierColumns, choose

_UNPRICED_ROWS = ("order_limit", "least_order", "only_if_open", "balance", "backlog_covers")
"""The rows that get no price, because the subproblem itself respects them."""
_SMOOTHING = (3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
"""The smoothing of each stage, as a share of what one need costs."""
_EVALUATIONS_PER_STAGE = 400


def lagrangian_bound(model: suppliersel.Model, clock: Clock, on_bound: Callable[[float], object]) -> None:
    """Improve the prices under less and less smoothing, and pass each better bound to `on_bound`."""
    relaxation, best = _Relaxation(model), np.inf

    def value_and_slope(scaled: Array, smoothing: float) -> tuple[float, Array]:
        nonlocal best
        bound, smoothed, slope = relaxation.at(scaled * relaxation.scale, smoothing * relaxation.money)
        if bound < best - 1e-6 * abs(bound):
            on_bound(best := bound)
        return smoothed / relaxation.money, slope * relaxation.scale / relaxation.money

    scaled, highest = relaxation.first / relaxation.scale, relaxation.highest / relaxation.scale
    with suppress(OutOfTime):
        for smoothing in _SMOOTHING:
            smoothed = partial(value_and_slope, smoothing=smoothing)
            scaled = descend(smoothed, scaled, highest, clock, maxfun=_EVALUATIONS_PER_STAGE, maxcor=15, ftol=1e-11)


@cache
def compile_kernel() -> None:
    """Have Numba compile `choose`, by running it on a tiny model."""
    toy = {"demand": 1, "price": 1, "order_cost": 1, "holding_cost": 1, "rules": "classic"}
    relaxation = _Relaxation(suppliersel.Model.compile(suppliersel.Instance.from_dict(toy)))
    relaxation.at(relaxation.first, 1.0)


class _Relaxation:
    """The Lagrangian dual function. Its argument is the price of a good unit of each need (I, T), then of each row."""

    def __init__(self, model: suppliersel.Model) -> None:
        self._form = form = suppliersel.matrix_model(model, 1.0)
        loose, may_be_late = model.loosened(), np.isfinite(model.backlog_cost)[:, None]
        self._idle = loose.idle_stock
        self._need = np.where(may_be_late, loose.net_demand, needs(model))
        lateness = np.where(may_be_late, model.holding_cost + model.backlog_cost[:, None], 0)
        self._late = np.where(may_be_late, lateness.cumsum(axis=1) - lateness, np.nan)
        self._gain = form.gain.copy()
        self._gain[form.columns["backlog"]] = 0  # `choose` charges for a backlog, through `_late`
        self._tiers = TierColumns.of(model, form)
        self._auxiliary = np.concatenate([form.columns[name] for name in ("steps", "signs", "tails")])  # the terms'
        self._matrix, self._most = self._priced_rows(model)
        self._transposed = csr_array(self._matrix.T)
        self._set_scales(model)

    def at(self, prices: Array, smoothing: float) -> tuple[float, float, Array]:
        """The bound at these prices, its smoothed form, and the gradient of that."""
        form, tiers, need, auxiliary = self._form, self._tiers, self._need, self._auxiliary
        of_needs, of_rows = prices[: need.size].reshape(need.shape), prices[need.size :]
        gain = self._gain - self._transposed @ of_rows
        of_stock = gain[form.columns["stock"]].reshape(need.shape)
        to_the_end = of_stock[:, ::-1].cumsum(axis=1)[:, ::-1].copy()
        choice = Choice(np.zeros(len(gain)), *np.zeros((2, *need.shape)))
        exact, smoothed = choose(tiers, gain, to_the_end, need, of_needs, self._late, smoothing, choice)

        x = choice.columns
        x[form.columns["stock"]] = (self._idle + choice.arrived.cumsum(axis=1)).ravel()
        x[auxiliary] = np.where(
            gain[auxiliary] > 1e-12 * np.abs(self._gain[auxiliary]), form.upper[auxiliary], form.lower[auxiliary]
        )
        base = form.constant + of_rows @ self._most - (of_needs * need).sum() + (of_stock * self._idle).sum()
        base += gain[auxiliary] @ x[auxiliary]
        return base + exact, base + smoothed, np.append(choice.served - need, self._most - self._matrix @ x)

    def _priced_rows(self, model: suppliersel.Model) -> tuple[csr_array, Array]:
        """The relaxed rows, as `matrix @ x <= most`.

        Where a row limits the orders of a single pair, its limit is multiplied by that pair's Y, which is tighter.
        """
        form, periods = self._form, model.shape[2]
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

    def _set_scales(self, model: suppliersel.Model) -> None:
        """Set the units in which L-BFGS-B works, and where the prices begin (`first`) and are capped (`highest`).

        `money` is about what one need costs, and `scale` is the change in each price that is worth about that much.
        """
        form, need, matrix, auxiliary = self._form, self._need, self._matrix, self._auxiliary
        usual = np.maximum(need.sum(axis=1) / np.maximum((need > 0).sum(axis=1), 1), model.units.item / 1e3)
        cost = np.where(model.search_bound > 0, -model.net_margin / model.good_share[:, :, None], np.inf)
        cheapest = np.minimum.accumulate(cost.min(axis=1), axis=1)
        self.money = float(np.mean(usual * model.price.max(axis=(1, 2))) + model.order_cost.mean() / len(need)) or 1.0

        sizes, units, stock = np.ones(len(form.gain)), form.columns["units"], form.columns["stock"]
        sizes[units], sizes[stock] = usual[form.places[units, 0]] / self._tiers.brings, usual[form.places[stock, 0]]
        sizes[np.r_[auxiliary, form.columns["open"], form.columns["backlog"]]] *= 1e-3
        norms = np.sqrt(matrix.power(2) @ sizes**2)
        self.scale = self.money / np.append(np.repeat(usual, need.shape[1]), np.where(norms > 0, norms, 1))
        self.first = np.append(np.nan_to_num(cheapest, posinf=0).clip(0), 0 * norms)

        # An auxiliary variable, such as a count of trucks, may loosen one row at a known cost. That cost caps the row's
        # price, since a higher one would only call for endless trucks.
        easing = matrix[:, auxiliary].minimum(0).tocoo()
        is_alone = (np.bincount(easing.col, minlength=len(auxiliary)) == 1) & (self._gain[auxiliary] < 0)
        is_alone &= np.diff(matrix[:, auxiliary].tocsc().indptr) == 1
        self.highest, kept = np.full(len(self.scale), np.inf), is_alone[easing.col]
        at_most = (self._gain[auxiliary][easing.col] / easing.data)[kept]
        np.minimum.at(self.highest, need.size + easing.row[kept], at_most)
        self.first[np.isfinite(self.highest)] = self.highest[np.isfinite(self.highest)]
