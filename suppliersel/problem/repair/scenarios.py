"""Repair under scenarios, where the limits on stock must hold in each of them.

The general repair first fits a plan to the limits on its orders, and to the highest demand. Then its stock is followed
through all scenarios, period by period. Orders are raised for the scenario that lacks the most, and cut for the one
whose store is fullest.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from suppliersel.problem.costing.choice import costing_within
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.draft.change import keep, load, set_order
from suppliersel.problem.draft.draft import Draft
from suppliersel.problem.draft.quote import limits, quote, round_down, round_up
from suppliersel.problem.draft.state import kernel
from suppliersel.problem.model.model import Model
from suppliersel.problem.repair.general import GeneralRepair
from suppliersel.typing import Array, Indices, Mask


class _Stock(NamedTuple):
    """The rules of stock, and the levels of the plan in hand."""

    outflow: Array
    """(I, T, S)"""
    delivered: Array
    """(J x T, S)"""
    good_share: Array
    """(I, J)"""
    is_lost: Mask
    """(I,)"""
    required: Array
    """(I, T) minus infinity where any level will do"""
    tolerance: Array
    """(I, T)"""
    starts: Indices
    """With `places` and `rates`, the `stock_limits` as a CSR matrix."""
    places: Indices
    rates: Array
    most: Array
    last_period: Indices
    """For each of those limits, the last period that it reads."""
    levels: Array
    """(I, T, S) after lost sales"""
    used: Array
    """(S,) scratch space"""


class ScenarioRepair(GeneralRepair):
    """Mends plans in place, and leaves a feasible plan as it is."""

    def __init__(self, model: Model, upper: Array) -> None:
        super().__init__(model, upper)
        self._costing, balance, stocks = costing_within(model, upper), model.balance, self._draft.stocks
        is_free = balance.is_unmet[:, -1:]
        beyond_mean = balance.outflow.cumsum(axis=1).max(axis=2) + model.idle_stock
        stocks["required"] = np.where(is_free, -np.inf, balance.required + beyond_mean)
        stocks["wanted"] = np.where(is_free, -np.inf, np.maximum(stocks["wanted"], stocks["required"]))

        (matrix, most), periods = model.stock_limits, model.shape[2]
        starts, places = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        required = np.where(balance.may_lose, -np.inf, balance.required)
        self._stock = _Stock(
            *(balance.outflow, balance.delivered, model.good_share, balance.is_lost, required),
            *(0.9 * model.stock_tolerance, starts, places, matrix.data, most),
            np.maximum.reduceat(places % periods, starts[:-1]),
            np.empty(balance.outflow.shape),
            np.empty(len(balance.delivered.T)),
        )

    def __call__(self, plans: Array) -> None:
        """`plans` (n, I, J, T) lie in the box, and their orders are of sizes that are allowed."""
        flat = plans.reshape(len(plans), size := len(self._draft.units))
        is_broken = self._costing.of_orders(flat, SparsePlans.of(flat, size)).violation > 0
        super().__call__(broken := flat[is_broken])
        _follow_each(self._draft, tuple(self._stock), broken)
        flat[is_broken] = broken


@njit(cache=True, error_model="numpy")
def _follow_each(draft: Draft, of_stock: tuple, plans: Array) -> None:
    stock = _Stock(*of_stock)
    items, periods, count = stock.levels.shape
    for plan in plans:
        load(draft, plan)
        for t in range(periods):
            for item in range(items):
                _renew(draft, stock, item, t, t)
                for _ in range(count + len(draft.pairs)):
                    if not _raise_an_order(draft, stock, item, t):
                        break
            for row in range(len(stock.most)):
                for _ in range(2 * items + len(draft.pairs) if stock.last_period[row] == t else 0):
                    if not _cut_an_order(draft, stock, row):
                        break
        for cell in range(len(plan)):
            plan[cell] = draft.units[cell]


@kernel
def _renew(draft: Draft, stock: _Stock, item: int, first: int, last: int) -> None:
    """Work out an item's levels anew, in these periods and those between."""
    pairs, (_, periods, count) = len(draft.pairs), stock.levels.shape
    for t in range(first, last + 1):
        level, floor = stock.levels[item, t], 0.0 if stock.is_lost[item] else -np.inf
        for s in range(count):
            level[s] = (stock.levels[item, t - 1, s] if t else 0.0) - stock.outflow[item, t, s]
        for pair in range(t, pairs, periods):
            good = draft.units[item * pairs + pair] * stock.good_share[item, pair // periods]
            for s in range(count if good else 0):
                level[s] += good * stock.delivered[pair, s]
        for s in range(count):
            level[s] = max(level[s], floor)


@kernel
def _raise_an_order(draft: Draft, stock: _Stock, item: int, t: int) -> bool:
    """Buy what the worst scenario lacks, as late as the limits allow and then as cheaply. Returns whether it did."""
    pairs, periods, worst = len(draft.pairs), stock.levels.shape[1], stock.levels[item, t].argmin()
    lack, best = stock.required[item, t] - stock.levels[item, t, worst], (np.inf, 0, 0.0)
    for period in range(t if lack > stock.tolerance[item, t] else -1, -1, -1):
        for pair in range(period, pairs, periods):
            cell, brings = item * pairs + pair, stock.good_share[item, pair // periods] * stock.delivered[pair, worst]
            if brings and draft.offers[cell].most:
                wanted = round_up(draft, cell, draft.units[cell] + lack / brings)
                units = min(wanted, round_down(draft, cell, limits(draft, cell)[2]))
                useful = min((units - draft.units[cell]) * brings, lack)
                score = quote(draft, cell, units)[0] / useful if useful > stock.tolerance[item, t] / 2 else np.inf
                best = (score, cell, units) if score < best[0] else best
        if best[0] < np.inf:
            _change(draft, stock, best[1], best[2], t)
            return True
    return False


@kernel
def _cut_an_order(draft: Draft, stock: _Stock, row: int) -> bool:
    """If a limit on stock is broken, cut the order that can spare the most of it. Returns whether it did."""
    pairs, (_, periods, count), used = len(draft.pairs), stock.levels.shape, stock.used
    used[:] = -stock.most[row]
    for at in range(stock.starts[row], stock.starts[row + 1]):
        level = stock.levels[stock.places[at] // periods, stock.places[at] % periods]
        for s in range(count):
            used[s] += stock.rates[at] * max(level[s], 0.0)
    worst, best, noise = used.argmax(), (0.0, 0, 0.0), 1e-9 + 1e-14 * stock.most[row]
    for at in range(stock.starts[row], stock.starts[row + 1] if used[worst] > noise else 0):
        item, t = divmod(stock.places[at], periods)
        spare = np.inf
        for period in range(t, -1, -1):
            held = stock.levels[item, period]
            spare = min(spare, held[worst], held[held.argmin()] - stock.required[item, period])
            for pair in range(period, pairs if spare > stock.tolerance[item, t] else 0, periods):
                cell, good = item * pairs + pair, stock.good_share[item, pair // periods]
                frees = stock.rates[at] * good * stock.delivered[pair, worst]
                least = round_up(draft, cell, draft.units[cell] - spare / good) if draft.units[cell] else np.inf
                if frees and least < draft.units[cell]:
                    units = max(least, round_down(draft, cell, draft.units[cell] - used[worst] / frees))
                    score = (draft.units[cell] - least) * frees
                    best = (score, cell, units) if score > best[0] else best
    if best[0]:
        _change(draft, stock, best[1], best[2], stock.last_period[row])
    return best[0] > 0


@kernel
def _change(draft: Draft, stock: _Stock, cell: int, units: float, until: int) -> None:
    keep(draft)
    set_order(draft, cell, units)
    _renew(draft, stock, draft.offers[cell].item, draft.offers[cell].period, until)
