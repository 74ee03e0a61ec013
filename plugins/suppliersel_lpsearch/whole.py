"""From continuous orders to whole ones.

The orders are rounded so that stock does not run out. Simulated annealing then exchanges a few units between two orders
of one item, or between two orders for their space. A move that causes a shortage (Eq. 5) is rejected, while the store
may overflow (Eq. 7) on the way, at a penalty. Only a plan without overflow counts as the best.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_lpsearch.moves import OPTIONS


class Orders(NamedTuple):
    """The orders that the open pairs allow, sorted by item and then period."""

    item: Indices
    period: Indices
    good: Array
    """The share of the units that is not defective."""
    gain: Array
    """What one more unit ordered adds to profit."""
    largest: Array
    """The search bound."""
    pair: Indices
    """The position of the order's pair among the open pairs."""
    by_period: Indices
    """The indices of the orders, sorted by period alone."""
    place: Indices
    """Where each order stands in `by_period`."""


class Levels(NamedTuple):
    """The stock, overflow and use of pairs under the current orders. Stock and overflow allow for the tolerance."""

    stock: Array
    """(I, T) must not be negative"""
    overflow: Array
    """(T,) the space used, less the limit; may be positive on the way, at the price `fine` for each unit of space"""
    space: Array
    fine: float
    lines: Indices
    """For each pair, how many of its orders are above 0."""
    fee: Array
    """For each pair, the order cost that it pays if it has any order."""


class WholePlan:
    """A plan in whole units on a given set of pairs, which `walk` improves."""

    def __init__(
        self,
        model: suppliersel.Model,
        continuous: Array,
        pairs: Indices,
        rng: np.random.Generator,
        *,
        pays_fees: bool = False,
    ) -> None:
        """`continuous` (len(pairs), I) is the plan to begin at. Without `pays_fees`, order costs count as sunk."""
        self._model, self._rng = model, rng
        periods, suppliers = np.divmod(pairs, model.shape[1])
        item, at = np.nonzero(model.search_bound[:, suppliers, periods])
        self._cells = item, suppliers[at], periods[at]
        by_period = np.argsort(periods[at], kind="stable")
        self._orders = Orders(
            item.copy(),
            periods[at],
            model.good_share[item, suppliers[at]],
            model.net_margin[self._cells],
            model.search_bound[self._cells],
            at.copy(),
            by_period,
            np.argsort(by_period),
        )
        wanted = continuous[at, item]
        self._units = _round(self._orders, wanted, model.net_demand, model.stock_tolerance)
        self._best = self._units.copy()
        self._best_gain = -np.inf
        self._fee = model.order_cost[suppliers, periods] * pays_fees
        self._ceiling = float(self._orders.gain @ wanted - self._fee @ continuous.any(axis=1))
        # The penalty on overflow is set above anything that the space could earn.
        worth = np.abs(self._orders.gain / self._orders.good).max(initial=1.0)
        self._fine = 10 * worth / model.space[model.space > 0].min(initial=1.0)
        self.size = len(item)

    @property
    def loss(self) -> float:
        """How much less the best feasible plan so far earns than the continuous one; infinite while there is none."""
        return self._ceiling - self._best_gain

    def plan(self) -> Array:
        plan = np.zeros(self._model.shape)
        plan[self._cells] = self._best
        return plan

    def walk(self, steps: int, temperature: float) -> None:
        model, orders = self._model, self._orders
        arrived = np.zeros(model.demand.shape)
        np.add.at(arrived, (orders.item, orders.period), self._units * orders.good)
        stock = model.initial_stock[:, None] + (arrived - model.demand).cumsum(axis=1)
        overflow = model.space @ stock - model.storage_limit - model.storage_tolerance
        lines = np.bincount(orders.pair[self._units > 0], minlength=len(self._fee))
        levels = Levels(stock + model.stock_tolerance, overflow, model.space, self._fine, lines, self._fee)
        steps = steps if self.size else 0
        self._best_gain = _walk(orders, self._units, self._best, levels, self._rng, steps, temperature, self._best_gain)


@njit(cache=True)
def _round(orders: Orders, wanted: Array, need: Array, tolerance: Array) -> Array:
    """Round down, and then up again only where stock runs out: first the latest orders that were fractional."""
    units, end = np.floor(wanted + 1e-7), 0
    for i in range(len(need)):
        start, ahead = end, 0.0
        for t in range(need.shape[1]):
            while end < len(units) and orders.item[end] == i and orders.period[end] == t:
                ahead += units[end] * orders.good[end]
                end += 1
            ahead -= need[i, t]
            for k in range(end - 1, start - 1, -1):
                if ahead >= -tolerance[i, t]:
                    break
                if units[k] < min(wanted[k], orders.largest[k]):
                    units[k] += 1
                    ahead += orders.good[k]
    return units


@njit(cache=True, error_model="numpy", **OPTIONS)
def _walk(
    orders: Orders,
    units: Array,
    best: Array,
    levels: Levels,
    rng: np.random.Generator,
    steps: int,
    temperature: float,
    best_gain: float,
) -> float:
    """Anneal `units` in place, and copy each better feasible plan to `best`. Returns the gain of the best.

    Each proposal changes order a, and mostly also an order b that makes up for it in stock or in space.
    """
    stock, overflow, space, fine, lines, fee = levels
    count, periods = len(units), len(overflow)
    gain, excess, overflows = 0.0, 0.0, 0
    for pair in range(len(fee)):
        gain -= fee[pair] * (lines[pair] > 0)
    for k in range(count):
        gain += units[k] * orders.gain[k]
    for t in range(periods):
        excess += max(overflow[t], 0.0)
        overflows += overflow[t] > 0

    for _ in range(steps):
        a, kind, draw = int(rng.random() * count), rng.random(), 2 * rng.random() - 1
        more_a = np.floor(min(abs(draw), 1.0) ** -0.8) if draw else 1.0  # mostly one unit, now and then many
        more_a = min(more_a, orders.largest[a] - units[a]) if draw > 0 else -min(more_a, units[a])
        if draw < 0 and fee[orders.pair[a]] > 0 and rng.random() < 0.3:  # only dropping it can save the order cost
            more_a = -units[a]
        if more_a == 0:
            continue
        b, more_b, draw = a, 0.0, 2 * rng.random() - 1
        if kind < 0.65:  # a nearby order of the same item makes up for the stock
            b = min(max(a + int(np.sign(draw) * (abs(draw) + 1e-9) ** -0.7), 0), count - 1)
            if orders.item[b] != orders.item[a]:
                continue
            more_b = -more_a + (np.sign(more_a) if kind < 0.05 else -np.sign(more_a) if kind < 0.1 else 0.0)
        elif kind < 0.85:  # an order of about the same period makes up for the space
            b = orders.by_period[min(max(orders.place[a] + int(draw * (count / periods + 2)), 0), count - 1)]
            ratio = space[orders.item[a]] * orders.good[a] / (space[orders.item[b]] * orders.good[b])
            more_b = np.floor(rng.random() - more_a * ratio)
        if (b == a and more_b != 0) or not 0 <= units[b] + more_b <= orders.largest[b]:
            continue
        change = more_a * orders.gain[a] + more_b * orders.gain[b]
        p, q = orders.pair[a], orders.pair[b]
        lines_a = int(units[a] + more_a > 0) - int(units[a] > 0)
        lines_b = int(units[b] + more_b > 0) - int(units[b] > 0)
        change -= fee[p] * (int(lines[p] + lines_a + lines_b * (p == q) > 0) - int(lines[p] > 0))
        change -= fee[q] * (int(lines[q] + lines_b > 0) - int(lines[q] > 0)) * (p != q)
        level = temperature * np.log(1 - rng.random()) if change < 0 or excess > 0 else 0.0
        if change + fine * excess < level:
            continue

        i, k, is_short, new_excess, new_overflows = orders.item[a], orders.item[b], False, excess, overflows
        first = min(orders.period[a], orders.period[b])
        for t in range(first, periods):
            of_a = more_a * orders.good[a] if t >= orders.period[a] else 0.0
            of_b = more_b * orders.good[b] if t >= orders.period[b] else 0.0
            is_short = min(stock[i, t] + of_a + of_b * (i == k), stock[k, t] + of_b + of_a * (i == k)) < 0
            if is_short:
                break
            after = overflow[t] + space[i] * of_a + space[k] * of_b
            new_excess += max(after, 0.0) - max(overflow[t], 0.0)
            new_overflows += int(after > 0) - int(overflow[t] > 0)
        if is_short or change + fine * (excess - new_excess) < level:
            continue

        if not overflows and gain > best_gain and (change < 0 or new_overflows):  # copy the best only on leaving it
            best_gain = gain
            for at in range(count):
                best[at] = units[at]
        for t in range(first, periods):
            of_a = more_a * orders.good[a] if t >= orders.period[a] else 0.0
            of_b = more_b * orders.good[b] if t >= orders.period[b] else 0.0
            stock[i, t] += of_a
            stock[k, t] += of_b
            overflow[t] += space[i] * of_a + space[k] * of_b
        units[a] += more_a
        units[b] += more_b
        lines[p] += lines_a
        lines[q] += lines_b
        gain, excess, overflows = gain + change, new_excess if new_overflows else 0.0, new_overflows

    if not overflows and gain > best_gain:
        best_gain = gain
        for at in range(count):
            best[at] = units[at]
    return best_gain
