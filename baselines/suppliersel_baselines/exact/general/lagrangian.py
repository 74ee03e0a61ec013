"""A bound for the general model at any size, by Lagrangian relaxation of the facility-location form.

Each need, and each row for storage or a term, is replaced by a price (its multiplier). What is left decomposes by pair,
and `pair_choice` solves it. Any prices give a valid bound, and L-BFGS-B improves them on a smoothed form.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock, OutOfTime
from suppliersel_baselines.exact.descent import descend
from suppliersel_baselines.exact.general.facility import needs
from suppliersel_baselines.exact.general.pair_choice import Choice, choose
from suppliersel_baselines.exact.general.priced_rows import PricedRows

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
        gain, need = form.gain.copy(), self._need
        gain[form.columns["backlog"]] = 0  # `choose` charges for a backlog, through `_late`
        usual = np.maximum(need.sum(axis=1) / np.maximum((need > 0).sum(axis=1), 1), model.units.item / 1e3)
        self._rows = rows = PricedRows(model, form, gain, usual)

        cost = np.where(model.search_bound > 0, -model.net_margin / model.good_share[:, :, None], np.inf)
        cheapest = np.minimum.accumulate(cost.min(axis=1), axis=1)
        self.money, self.scale = rows.money, np.append(rows.money / np.repeat(usual, need.shape[1]), rows.scale)
        self.first = np.append(np.nan_to_num(cheapest, posinf=0).clip(0), rows.first)
        self.highest = np.append(np.full(need.size, np.inf), rows.highest)

    def at(self, prices: Array, smoothing: float) -> tuple[float, float, Array]:
        """The bound at these prices, its smoothed form, and the gradient of that."""
        form, rows, need = self._form, self._rows, self._need
        of_needs, of_rows = prices[: need.size].reshape(need.shape), prices[need.size :]
        gain = rows.gain_at(of_rows)
        of_stock = gain[form.columns["stock"]].reshape(need.shape)
        to_the_end = of_stock[:, ::-1].cumsum(axis=1)[:, ::-1].copy()
        choice = Choice(np.zeros(len(gain)), *np.zeros((2, *need.shape)))
        exact, smoothed = choose(rows.tiers, gain, to_the_end, need, of_needs, self._late, smoothing, choice)

        choice.columns[form.columns["stock"]] = (self._idle + choice.arrived.cumsum(axis=1)).ravel()
        of_terms, slack = rows.complete(choice.columns, gain)
        base = form.constant + of_rows @ rows.most - (of_needs * need).sum() + (of_stock * self._idle).sum() + of_terms
        return base + exact, base + smoothed, np.append(choice.served - need, slack)
