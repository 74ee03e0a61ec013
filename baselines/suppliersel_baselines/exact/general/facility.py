"""The general model's MILP, tightened by the facility-location form.

An order has a column for each price tier, with a binary switch that is 1 where the tier is used. In the LP a tiny
fraction of a switch buys a whole period's demand, so the bound is weak. Here a route says what share of one period's
need a tier serves, and no share may exceed the tier's switch. Every plan meets these rows, but fractional switches do
not. To limit their number, routes span only a window of periods. With several scenarios they are too many to pay.
"""

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_baselines.exact.general.milp import GeneralMilp

_ROUTES_PER_SECOND = 300
"""The most routes, for each second that it has, with which a solver gets well past its root node."""


def has_routes(model: suppliersel.Model) -> bool:
    return not model.scenarios or len(model.scenarios.names) == 1


def routes_in(model: suppliersel.Model) -> float:
    """About how many routes there are if the window is the whole horizon. Without any, orders times scenarios."""
    tiers = (model.search_bound > 0).sum(axis=2).ravel() @ (1 + np.diff(model.breaks.starts))
    if has_routes(model):
        return float(tiers * model.shape[2] / 2)
    orders = np.count_nonzero(model.search_bound)  # very few leave the solver little to branch on
    return float(orders * model.balance.outflow.shape[2] * np.clip(orders / 30, 0.1, 1))


def fitting_window(model: suppliersel.Model, seconds: float) -> int:
    """The widest window, in periods, whose MILP suits that time; 0 if it would be too narrow to be worth it."""
    periods = model.shape[2]
    window = min(periods, int(_ROUTES_PER_SECOND * max(seconds, 1) * periods / max(routes_in(model), 1)))
    return window if window >= (min(periods, 3) if has_routes(model) else periods) else 0


def needs(model: suppliersel.Model) -> Array:
    """(I, T) good units that must have arrived by each period, beyond those of the periods before.

    Where all the orders of an item bring multiples of one pack, the cumulative need is rounded up to whole packs.
    """
    so_far = np.maximum.accumulate(np.maximum(model.required_stock - model.idle_stock, 0), axis=1)
    brings, is_used = model.order_step * model.good_share, model.search_bound.any(axis=2)
    pack = np.where(is_used, brings, np.inf).min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        is_common = ((np.abs(brings / pack - (brings / pack).round()) < 1e-12) | ~is_used).all(axis=1, keepdims=True)
        rounded = np.ceil((so_far - model.stock_tolerance) / pack) * pack
    so_far = np.where(is_common & (pack > 0) & np.isfinite(pack), rounded, so_far - model.stock_tolerance)
    return np.diff(np.maximum.accumulate(so_far.clip(0), axis=1), prepend=0)


def needs_in_scenarios(model: suppliersel.Model) -> Array:
    """(S, I, T) as `needs`, where a lost sale counts as an arrival. Under a backlog, what is lacking from then on."""
    balance, may_wait = model.balance, np.isfinite(model.backlog_cost)[:, None]
    lacking = balance.outflow.transpose(2, 0, 1).cumsum(axis=2) + balance.required.clip(0) - model.stock_tolerance
    lasting = np.minimum.accumulate(lacking[:, :, ::-1], axis=2)[:, :, ::-1]
    return np.diff(np.where(may_wait, lasting, np.maximum.accumulate(lacking, axis=2)).clip(0), prepend=0)


class GeneralFacilityLocation(GeneralMilp):
    """The MILP with a column for each route. Orders from before a need's `window` serve it only as stock."""

    def __init__(self, model: suppliersel.Model, tolerance: float, window: int) -> None:
        super().__init__(model, tolerance)
        must_not_wait = np.isinf(model.backlog_cost)[:, None]
        self._need = needs_in_scenarios(model)[0] * must_not_wait if model.scenarios else needs(model)
        form, units = self.form, self.form.columns["units"]
        item, supplier, period = form.places[units].T
        self._brings = form.to_orders[:, units].sum(axis=0) * model.good_share[item, supplier]
        self._brings *= model.arrives[supplier, period]
        order, wait = np.nonzero(
            np.pad(self._need, ((0, 0), (0, window)))[item[:, None], period[:, None] + np.arange(window)] > 0
        )
        self._routes = order, item[order], period[order] + wait
        self._add_routes(window)

    def _add_routes(self, window: int) -> None:
        form, need, (order, i, t) = self.form, self._need, self._routes
        units, unit = form.columns["units"], self._model.units.item
        shares = self.add_columns(np.ones(len(order)))
        only_if_on = self.add_rows(-np.inf, np.zeros(len(order)))
        self.add_entries(only_if_on, shares)
        self.add_entries(only_if_on, form.switch[order], -1)
        within_order = self.add_rows(-np.inf, 0, unit[form.places[units, 0]])
        self.add_entries(within_order[order], shares, need[i, t])
        self.add_entries(within_order, units, -self._brings)

        # Any part of a need that no route serves must have been surplus stock when the need's window began.
        kept = self._model.idle_stock + need.cumsum(axis=1)
        before = np.pad(kept, ((0, 0), (window, 0)))[:, : need.shape[1]]
        # Or it is a lost sale, which may also use up the tolerance that the next need had.
        slack = 2 * self._model.stock_tolerance * bool(self._model.scenarios)
        is_met = self.add_rows(need + before - slack, np.inf, unit[:, None])
        if self._model.scenarios:
            self.add_entries(is_met[self._model.balance.may_lose], form.columns["lost"])
        self.add_entries(is_met[i, t], shares, need[i, t])
        self.add_entries(is_met[:, window:], form.columns["stock"].reshape(need.shape)[:, :-window])

    def values(self, orders: Array) -> Array:
        """The value of every column under a plan, whose orders are assigned to the needs first in, first out."""
        values, (order, i, t) = self.form.values(orders), self._routes
        units: Indices = self.form.columns["units"]
        item, _, period = self.form.places[units].T
        amount, in_turn = values[units] * self._brings, np.lexsort((period, item))
        end = np.empty(len(units))
        end[in_turn] = amount[in_turn].cumsum()
        end -= np.r_[0, np.bincount(item, amount, len(self._need)).cumsum()][item]
        if self._model.scenarios:
            lost = np.zeros(self._need.shape)
            lost[self._model.balance.may_lose] = values[self.form.columns["lost"]]
            end += (lost.cumsum(axis=1) - lost)[item, period]
        due = self._need.cumsum(axis=1)[i, t]
        overlap = np.minimum(end[order], due) - np.maximum((end - amount)[order], due - self._need[i, t])
        return np.append(values, (overlap / self._need[i, t]).clip(0, 1))
