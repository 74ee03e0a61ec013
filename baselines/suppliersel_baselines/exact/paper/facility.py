"""The facility-location form of an uncapacitated model, and its Lagrangian bound.

Where no limit can bind and surplus never pays, each demand is met whole from the best pair that is open by then. So the
pairs are facilities, the demands are customers, and a route joins a demand to a pair of its own or an earlier period.
The share of a demand that a route carries is at most the pair's Y. That needs no big-M, and makes the LP bound much
tighter than the plain model's.
"""

from dataclasses import dataclass

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.paper.milp import Milp, Scope


@dataclass(frozen=True)
class Routes:
    """The ways to meet each net demand from a pair. Each array has one entry for each route, grouped by demand."""

    demand: Indices
    """The number, from 0, of the (item, period) demand that the route meets."""
    item: Indices
    pair: Indices
    """The flat index j * T + t."""
    units: Array
    """The units to order, if the route meets all of its demand."""
    gain: Array
    """What those units add to profit, with their holding until they are used."""
    base: float
    """The profit that no route changes: constant revenue, less the holding of initial stock."""

    @classmethod
    def of(cls, model: suppliersel.Model, clock: Clock) -> "Routes":
        """All routes but the dominated ones, which no optimal plan takes. Raises `OutOfTime`.

        If a demand takes some route in an optimal plan, no earlier demand of that item is served from a better pair. So
        the route is dominated if another pair would earn back its order cost by taking over the item's demands from
        that pair's period up to this one.
        """
        periods = model.shape[2]
        value = np.where(model.largest_order > 0, model.margin / model.good_share[:, :, None], -np.inf)
        held = np.zeros(model.demand.shape)  # what it costs to hold a unit from each period until t
        parts, demands = [], 0
        for t in range(periods):
            clock.check()
            items = np.flatnonzero(model.net_demand[:, t] > 0)
            need = model.net_demand[items, t]
            unit_gain = value[items, :, : t + 1] - held[items, None, : t + 1]
            demand_since = model.net_demand[items, t::-1].cumsum(axis=1)[:, None, ::-1]
            worth_opening = (unit_gain - model.order_cost[:, : t + 1] / demand_since).max(axis=(1, 2), keepdims=True)
            row, j, s = np.nonzero((unit_gain >= worth_opening) & (unit_gain > -np.inf))
            units = need[row] / model.good_share[items[row], j]
            parts.append((demands + row, items[row], j * periods + s, units, unit_gain[row, j, s] * need[row]))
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
    """The facility-location MILP: a binary for each pair, and for each route the share of its demand that it meets."""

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
        """Each demand takes its best route, where one from a pair that the plan leaves closed pays to open it.

        The plan's own routes may have been left out as dominated.
        """
        routes, values, opened = self._routes, super().values(orders), self.opened.ravel()
        worth = routes.gain + (self.gain * (1 - values))[opened[routes.pair]]
        chosen = np.lexsort((-worth, routes.demand))[routes.starts]
        values[self.flows[chosen]] = values[opened[routes.pair[chosen]]] = 1
        return values


def facility_bound(model: suppliersel.Model, routes: Routes, target: float, clock: Clock) -> float:
    """An upper bound on profit, by Lagrangian relaxation of the rows that say that each demand is met once.

    With a price on each demand, a pair opens if its routes together gain more than its order cost. The subgradient
    method improves the prices, and aims at `target`, the best plan's profit.
    """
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
