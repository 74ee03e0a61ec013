"""The facility-location form, for models that are uncapacitated: which open pair meets which demand."""

from dataclasses import dataclass

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.paper.milp import Milp, Scope


@dataclass(frozen=True)
class Routes:
    """The ways to meet each net demand from a pair (supplier x T + period), grouped by demand."""

    demand: Indices
    """Numbered from 0."""
    item: Indices
    pair: Indices
    units: Array
    """To be ordered, if the route meets all of its demand."""
    gain: Array
    """What those units add to profit, with their holding until they are used."""
    base: float

    @classmethod
    def of(cls, model: suppliersel.Model, clock: Clock) -> "Routes":
        """Without the routes that no optimal plan takes.

        If a demand takes some route, no earlier demand of that item has a better one. So the route is out
        if opening another pair would pay for itself on the item's demands from that pair's period until now.
        """
        periods = model.shape[2]
        value = np.where(model.largest_order > 0, model.margin / model.good_share[:, :, None], -np.inf)
        held = np.zeros(model.demand.shape)  # what it costs to hold a unit from each period until t
        parts, demands = [], 0
        for t in range(periods):
            clock.check()
            items = np.flatnonzero(model.net_demand[:, t] > 0)
            need = model.net_demand[items, t]
            offered = value[items, :, : t + 1] - held[items, None, : t + 1]
            since = model.net_demand[items, t::-1].cumsum(axis=1)[:, None, ::-1]
            worth_opening = (offered - model.order_cost[:, : t + 1] / since).max(axis=(1, 2), keepdims=True)
            row, j, s = np.nonzero((offered >= worth_opening) & (offered > -np.inf))
            units = need[row] / model.good_share[items[row], j]
            parts.append((demands + row, items[row], j * periods + s, units, offered[row, j, s] * need[row]))
            demands += len(items)
            held[:, : t + 1] += model.holding_cost[:, t, None]
        base = float(model.constant_revenue - (model.holding_cost * np.maximum(model.idle_stock, 0)).sum())
        demand, item, pair, units, gain = map(np.concatenate, zip(*parts, strict=True))
        return cls(demand, item, pair, units, gain, base)

    @property
    def starts(self) -> Indices:
        """Where the routes of each demand begin."""
        return np.flatnonzero(np.diff(self.demand, prepend=-1))


class FacilityLocation(Milp):
    def __init__(self, scope: Scope, routes: Routes) -> None:
        super().__init__(scope, routes.base)
        self.add_pairs()
        self._routes, self.units_per_flow = routes, routes.units
        self.cells = routes.item * self.opened.size + routes.pair
        self.flows = self.add_columns(np.ones(len(routes.pair)), routes.gain)  # the share of its demand
        self.add_entries(self.add_rows(np.ones(len(routes.starts)), 1)[routes.demand], self.flows)
        only_if_open = self.add_rows(-np.inf, np.zeros(len(routes.pair)))
        self.add_entries(only_if_open, self.flows)
        self.add_entries(only_if_open, self.opened.ravel()[routes.pair], -1)

    def values(self, orders: Array) -> Array:
        """Each demand takes its best open route. If all of those were left out, it opens its own."""
        routes, values, opened = self._routes, super().values(orders), self.opened.ravel()
        worth = routes.gain + (self.gain * (1 - values))[opened[routes.pair]]
        chosen = np.lexsort((-worth, routes.demand))[routes.starts]
        values[self.flows[chosen]] = values[opened[routes.pair[chosen]]] = 1
        return values


def facility_bound(model: suppliersel.Model, routes: Routes, target: float, clock: Clock) -> float:
    """The Lagrangian bound with a price on each demand, by subgradient steps toward the profit `target`."""
    fees, starts = model.order_cost.ravel(), routes.starts
    prices = np.maximum.reduceat(routes.gain, starts)
    best, length, stalled, direction = np.inf, 1.0, 0, np.zeros(len(starts))
    while length > 1e-3:
        surplus = np.maximum(routes.gain - prices[routes.demand], 0)
        earned = np.bincount(routes.pair, surplus, len(fees)) - fees
        bound = routes.base + prices.sum() + np.maximum(earned, 0).sum()
        bound += 1e-13 * (np.abs(prices).sum() + surplus.sum())  # more than the rounding error of those sums
        stalled = 0 if bound < best else stalled + 1
        best = min(best, float(bound))
        if stalled == 20:
            length, stalled = length / 2, 0
        served = np.bincount(routes.demand, (surplus > 0) & (earned > 0)[routes.pair], len(starts))
        direction = 0.7 * direction + served - 1
        if not clock.left or (served == 1).all() or best <= target:
            break
        distance = bound - target if target > -np.inf else 0.01 * abs(bound) + fees.max()
        prices += length * distance / max(1.0, direction @ direction) * direction
    return best
