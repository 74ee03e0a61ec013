"""The facility-location form, for models that are uncapacitated: which open pair meets which demand."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.milp import Array, Milp, set_values

Indices = NDArray[np.int64]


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
    """What those units add to profit."""
    base: float

    @classmethod
    def of(cls, model: suppliersel.Model, clock: Clock) -> "Routes":
        """Without the routes that no optimal plan takes.

        If a demand takes some route, no earlier demand of that item has a better one. So the route is out
        if opening another pair would pay for itself on the item's demands from that pair's period until now.
        """
        periods = model.shape[2]
        value = np.where(model.largest_order > 0, model.net_margin / model.good_share[:, :, None], -np.inf)
        parts, demands = [], 0
        for t in range(periods):
            clock.check()
            items = np.flatnonzero(model.net_demand[:, t] > 0)
            need = model.net_demand[items, t]
            offered = value[items, :, : t + 1]
            since = model.net_demand[items, t::-1].cumsum(axis=1)[:, None, ::-1]
            worth_opening = (offered - model.order_cost[:, : t + 1] / since).max(axis=(1, 2), keepdims=True)
            row, j, s = np.nonzero((offered >= worth_opening) & (offered > -np.inf))
            units = need[row] / model.good_share[items[row], j]
            parts.append((demands + row, items[row], j * periods + s, units, offered[row, j, s] * need[row]))
            demands += len(items)
        idle_stock = model.initial_stock[:, None] - model.demand.cumsum(axis=1)
        base = float(model.constant_revenue - (model.holding_cost * idle_stock).sum())
        demand, item, pair, units, gain = map(np.concatenate, zip(*parts, strict=True))
        return cls(demand, item, pair, units, gain, base)

    @property
    def starts(self) -> Indices:
        """Where the routes of each demand begin."""
        return np.flatnonzero(np.diff(self.demand, prepend=-1))


def facility_location(model: suppliersel.Model, routes: Routes, clock: Clock) -> Milp:
    _, suppliers, periods = model.shape
    m = pyo.ConcreteModel(name="suppliersel")
    m.Y = pyo.Var(range(suppliers), range(periods), domain=pyo.Binary)
    m.share = pyo.Var(range(len(routes.pair)), bounds=(0, 1))
    opened, shares, pairs = list(m.Y.values()), list(m.share.values()), routes.pair.tolist()
    edges = [*routes.starts.tolist(), len(shares)]

    @m.Constraint(range(len(edges) - 1))
    def no_shortage(m: Any, demand: int) -> Any:
        return sum(shares[edges[demand] : edges[demand + 1]]) == 1

    @m.Constraint(m.share.index_set())
    def only_if_open(m: Any, route: int) -> Any:
        clock.check()
        return shares[route] <= opened[pairs[route]]

    earned = sum(gain * share for gain, share in zip(routes.gain.tolist(), shares, strict=True))
    fees = sum(fee * y for fee, y in zip(model.order_cost.ravel().tolist(), opened, strict=True))
    m.profit = pyo.Objective(expr=routes.base + earned - fees, sense=pyo.maximize)

    def assign(orders: Array) -> None:
        """Each demand takes its best open route. If all of those were left out, it opens its own."""
        is_open = (orders > 0).any(axis=0).ravel()
        worth = routes.gain - np.where(is_open, 0, model.order_cost.ravel())[routes.pair]
        chosen = np.lexsort((-worth, routes.demand))[routes.starts]
        is_open[routes.pair[chosen]] = True
        set_values(opened, is_open)
        set_values(shares, np.isin(np.arange(len(shares)), chosen))

    return Milp(m, shares, routes.item * suppliers * periods + routes.pair, routes.units, assign)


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
