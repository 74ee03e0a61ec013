"""The decoder of `lots` for the general model: the greedy rule of `pairs`, on a model that the keys have changed.

The plan is built on the changed model, period by period, and then fitted to the limits that it still breaks
(`fitting.py`). Each steering key comes as a level from -1 to 1, and there is one for each

- limit on one sum, such as a carbon cap: it prices what a unit adds to that sum, as a Lagrange multiplier does;
- threshold on a sum of orders, such as a rebate's: the plan is brought to one side of it, or to the other;
- supplier: above 0 its offers look cheaper, and below 0 dearer;
- offer: above 0 it looks cheaper, and below 0 its orders are capped, which splits a need;
- item and period: above 0 stock is bought beyond the need, and below 0 the period's orders are capped.

Under scenarios the levels of `hedging.py` follow.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices, Mask
from suppliersel_pairs.drafting import REACH, Costs, add_surplus, kernel, list_orders, paying_cells, recharge
from suppliersel_pairs.fitting import Fitting, fit
from suppliersel_pairs.hedging import Hedging

_INDICATOR = 1
"""The kind of a draft's row x that gives the step `x > 0`."""


class Steering(NamedTuple):
    """What the keys act on. Arrays over K have an entry for each of the cells of `Costs`."""

    places: Indices
    """(K, 3) the place of the level of each cell's supplier, of its offer, and of its item and period"""
    own: Array
    """(K, 2) a cell's true `most`, and the most by which a key changes its cost"""
    charges: Array
    """(K, L) what a unit is charged at a level of 0 for each of the L priced limits, whose levels come first"""
    thresholds: int
    """How many levels for thresholds follow those."""
    usual: Array
    """(I,) a period's usual need"""
    deferred: Indices
    """The rows of the limits that are left out while the plan is built."""
    constants: Array
    """Their constants."""
    paying: Indices
    is_lost: Mask
    """(I,) whether a need is gone if its own period does not meet it"""
    may_open: bool
    """Whether a closed pair is opened for a need. If demand may go unmet, only the repair opens one."""
    lost: Array
    """(I,) scratch space, as `plan` is for a flat plan"""
    plan: Array


class SteeredDecoder:
    """Decodes the keys of the pairs (n, pairs) and the levels (n, sum of `groups`) into sparse plans."""

    def __init__(self, model: suppliersel.Model, rates: Array) -> None:
        """`rates` are those of `Weighing`."""
        self._draft = draft = Draft.of(model)
        self._costs = Costs.of(model, draft, rates)
        (items, suppliers, periods), cells = model.shape, self._costs.cells
        offers, (item, supplier, period) = draft.offers[cells], np.unravel_index(cells, model.shape)
        # Stock can be held without a need, so an item that has none takes its scale from the box.
        usual = model.net_demand.mean(axis=1)
        usual = np.where(usual > 0, usual, model.search_bound.max(axis=(1, 2)) / 10)
        # The span within which offers compete: that of their prices, and some more for ordering and holding.
        highest, lowest = (np.full(items, each) for each in (0, np.inf))
        np.maximum.at(highest, item, offers["price"])
        np.minimum.at(lowest, item, model.lowest_price.ravel()[cells])
        span = np.maximum(highest - lowest, 0.1 * highest)[item] * 1.5

        priced, charges = _charges(model, cells, span)
        _, offer = np.unique(item * suppliers + supplier, return_inverse=True)
        thresholds = _thresholds(model, draft)
        self.groups = [len(priced), len(thresholds), suppliers, offer.max(initial=-1) + 1, items * periods]
        """How many levels there are for priced limits, thresholds, suppliers, offers, and items by period."""
        # Half a plan cannot be held to a limit that other orders help to meet, or that the whole horizon shares.
        limits = np.r_[model.terms.limit_rows]
        has_helpers = (model.terms.matrix[limits] < 0).sum(axis=1) > 0
        deferred = limits[
            has_helpers | (draft.rows["value"] > draft.rows["tolerance"])[limits] | np.isin(limits, priced)
        ]
        self.hedging = Hedging(model, draft.stocks["wanted"]) if model.scenarios else None
        self._steering = Steering(
            np.column_stack([supplier, offer, item * periods + period]) + np.cumsum(self.groups)[1:4],
            np.column_stack([offers["most"] * _is_worth_buying(model).ravel()[cells], span]),
            charges,
            len(thresholds),
            usual,
            deferred,
            draft.rows["constant"][deferred],
            paying_cells(model, draft, rates),
            model.balance.is_lost.copy() if model.scenarios else np.zeros(items, np.bool_),
            not (self.hedging and self.hedging.may_go_short.any()),
            np.zeros(items),
            np.zeros(len(draft.units)),
        )
        self._fitting = Fitting.of(model, thresholds)
        draft.totals["sharpness"] = 0  # else the first order of a pair would be charged a whole truck

    def __call__(self, keys: Array, levels: Array, factors: Array) -> tuple[Array, Indices, Indices]:
        wanted = self.hedging(levels[:, sum(self.groups) :]) if self.hedging else np.empty((len(keys), 0, 0))
        # Numba checks the types of ordinary tuples much faster than those of named ones.
        bundles = map(tuple, (self._costs, self._steering, self._fitting))
        plans: tuple[Array, Indices, Indices] = _decode(
            self._draft, keys, np.ascontiguousarray(levels[:, : sum(self.groups)]), factors, wanted, *bundles
        )
        return plans


def has_only_scenarios(model: suppliersel.Model) -> bool:
    """Whether a model has scenarios, and beside them no term, lot size, discount or second objective."""
    is_alone = model.scenarios and not (model.objectives or model.scenarios.weights)
    return bool(is_alone and model.nominal.structure.can_be_netted)


def _is_worth_buying(model: suppliersel.Model) -> Mask:
    """(I, J, T) false where it is clear that a unit costs more than its shortage does."""
    limit = model.scenarios.shortage_cost if model.scenarios and has_only_scenarios(model) else np.inf
    return -model.margin <= np.reshape(limit, (-1, 1, 1)) * model.good_share[:, :, None]


def _thresholds(model: suppliersel.Model, draft: Draft) -> Indices:
    """The rows x of the indicators `x > 0` that add up several orders; none if there are over two for each pair."""
    v, rows = model.variables, np.flatnonzero(draft.rows["kind"] == _INDICATOR)
    found = rows[(model.terms.matrix[rows][:, np.r_[v.orders, v.spend]] != 0).sum(axis=1) > 1]
    return found if len(found) <= 2 * model.order_cost.size else found[:0]


def _charges(model: suppliersel.Model, cells: Indices, span: Array) -> tuple[list[int], Array]:
    """The L limits of a single row by which offers differ; and (K, L) a charge in proportion to what a unit adds."""
    terms, v, rows, found = model.terms, model.variables, [], [np.empty((len(cells), 0))]
    for block in terms.blocks:
        if terms.limit_rows.start <= block.rows.start == block.rows.stop - 1 < terms.limit_rows.stop:
            row = terms.matrix[block.rows].toarray()[0]
            rate = row[v.orders][cells] + row[v.spend][cells] * model.price.ravel()[cells]
            item = cells // model.order_cost.size
            spread = np.abs(rate - (np.bincount(item, rate) / np.bincount(item).clip(1))[item]).sum()
            if spread > 1e-9 * np.abs(rate).sum():
                rows.append(block.rows.start)
                found.append(rate * span.sum() / spread)
    return rows, np.column_stack(found)


@njit(cache=True, error_model="numpy")
def _decode(
    draft: Draft,
    keys: Array,
    levels: Array,
    factors: Array,
    wanted: Array,
    of_costs: tuple,
    of_steering: tuple,
    of_fitting: tuple,
) -> tuple[Array, Indices, Indices]:
    costs, steering, fitting = Costs(*of_costs), Steering(*of_steering), Fitting(*of_fitting)
    units, cells = np.empty(len(keys) * draft.stocks.size), np.empty(len(keys) * draft.stocks.size, np.int64)
    starts = np.zeros(len(keys) + 1, np.int64)
    for n in range(len(keys)):
        _steer(draft, costs, steering, levels[n])
        recharge(draft, costs, factors[n])
        for item in range(wanted.shape[1]):
            for t in range(wanted.shape[2]):
                draft.stocks[item, t].wanted = wanted[n, item, t]
        _build(draft, costs.cells, steering, keys[n], levels[n])
        for at in range(steering.thresholds):
            fitting.signs[at] = -np.sign(levels[n, steering.charges.shape[1] + at])
        if draft.totals[0].broken or steering.thresholds:
            fit(draft, fitting)
        units, cells, starts[n + 1] = list_orders(draft, units, cells, starts[n])
    return units[: starts[-1]], cells[: starts[-1]], starts


@kernel
def _build(draft: Draft, cells: Indices, steering: Steering, keys: Array, levels: Array) -> None:
    items, periods = draft.stocks.shape
    for pair in range(len(keys)):
        draft.pairs[pair].key = 1.0 if keys[pair] >= 0 else keys[pair] if steering.may_open else -np.inf
    for row in steering.deferred:
        draft.rows[row].constant = -np.inf
    draft.clear()
    steering.lost[:] = 0.0
    for t in range(periods):
        for item in range(items):
            draft.keep()
            draft.cover(item, t, REACH)
            if steering.is_lost[item]:
                _forget_lost_sales(draft, item, t, steering.lost)
        for item in range(items):
            level = levels[len(levels) - (items - item) * periods + t]
            if level > 0:
                _buy_ahead(draft, item, t, level, steering.usual[item])
    add_surplus(draft, steering.paying)

    for k in range(len(cells)):
        draft.offers[cells[k]].most = steering.own[k, 0]
    for t in range(periods if draft.totals[0].broken and steering.may_open else 0):  # a cap must leave no need unmet
        for item in range(items):
            draft.keep()
            draft.cover(item, t, REACH)
    if len(steering.deferred):
        for at in range(len(steering.deferred)):
            draft.rows[steering.deferred[at]].constant = steering.constants[at]
        for cell in range(len(draft.units)):
            steering.plan[cell] = draft.units[cell]
        draft.load(steering.plan)


@kernel
def _forget_lost_sales(draft: Draft, item: int, period: int, lost: Array) -> None:
    """A draft's level counts unmet demand as a backlog. So lower the later aims by it, and add it to `lost` (I,)."""
    more = max(-draft.stocks[item, period].level - lost[item], 0.0)
    lost[item] += more
    for t in range(period + 1, draft.stocks.shape[1] if more else 0):
        draft.stocks[item, t].wanted -= more


@kernel
def _steer(draft: Draft, costs: Costs, steering: Steering, levels: Array) -> None:
    """Set the charge and the largest size of every order, as the levels ask."""
    for k in range(len(costs.cells)):
        cell, most, span = costs.cells[k], steering.own[k, 0], steering.own[k, 1]
        offer, of_offer = draft.offers[cell], levels[steering.places[k, 1]]
        charge = -span * (levels[steering.places[k, 0]] + max(of_offer, 0.0))
        for limit in range(steering.charges.shape[1]):
            charge += steering.charges[k, limit] * (1 + levels[limit]) ** 2
        costs.charges[k], offer.most = charge, most
        level = min(of_offer, levels[steering.places[k, 2]])
        if level < 0:
            offer.most = draft.round_down(cell, _scaled(1 + level, most, steering.usual[offer.item]))


@kernel
def _scaled(share: float, most: float, usual: float) -> float:
    """From 0 to `most` as `share` goes from 0 to 1, with finer steps among quantities of the `usual` size."""
    return float(most * share / (1 + (1 - share) * max(most / usual / 4 - 1, 0.0)))


@kernel
def _buy_ahead(draft: Draft, item: int, period: int, level: float, usual: float) -> None:
    """Buy good units beyond the need from the period's open pairs, the cheapest first, as far as the limits allow."""
    pairs, periods, room = len(draft.pairs), draft.stocks.shape[1], 0.0
    for pair in range(period, pairs, periods):
        offer = draft.offers[item * pairs + pair]
        if draft.pairs[pair].key > 0 or draft.pairs[pair].orders:
            room += (offer.most - draft.units[item * pairs + pair]) * offer.good
    wanted = _scaled(level * level, room, usual)
    while wanted > 1e-9 * usual:
        best, size, lowest = -1, 0.0, np.inf
        for pair in range(period, pairs, periods):
            cell = item * pairs + pair
            offer = draft.offers[cell]
            if offer.most and offer.cheapest < lowest and (draft.pairs[pair].key > 0 or draft.pairs[pair].orders):
                fits = draft.round_down(cell, draft.limits(cell)[2])
                if fits > draft.units[cell] + 1e-9 * usual:
                    best, size, lowest = cell, fits, offer.cheapest
        if best < 0:
            return
        size = min(size, draft.round_up(best, draft.units[best] + wanted / draft.offers[best].good))
        if size <= draft.units[best]:
            return
        wanted -= (size - draft.units[best]) * draft.offers[best].good
        draft.keep()
        draft.set(best, size)
