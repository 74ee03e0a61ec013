"""Any model as a MILP of sparse arrays. The Pyomo view of a model with purchasing fields or terms is made from it.

An order is split into price tiers, each with a column of units that a big-M row ties to a binary. That binary is the
pair's Y, unless the tier needs one of its own, as under a minimum order or a price break. Stock has a column and a
balance row for each item and period. `Linearisation` adds the terms.
"""

from dataclasses import replace

import numpy as np

from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.transforms import loosened, strict_gaps
from suppliersel.problem.terms.reach import Signs
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import places
from suppliersel.problem.tolerance import ABSOLUTE, CLEARLY, rounding_error
from suppliersel.problem.views.milp.linearisation import Linearisation
from suppliersel.problem.views.milp.matrix import MatrixModel, NamedBuilder
from suppliersel.problem.views.milp.tiers import Tiers
from suppliersel.typing import Array


class Formulation:
    """Builds the MILP of `loosened(model, share, at_edges)`, or of the model as stated if `at_edges` is 0.

    Both are shares of the tolerance: `share` widens the limits, and `at_edges` moves the points where a cost jumps.

    The tiers of the fully loosened model, `_layout`, decide which columns and rows exist, so that those are the same
    for every share. `_tiers` gives their numbers.
    """

    def __init__(self, model: Model, share: float, at_edges: float) -> None:
        self._original, self._builder, widest = model, NamedBuilder(), model.loosened()
        self._model = loosened(model, share, at_edges) if at_edges else model
        self._signs = self._find_signs()
        self._bound = np.maximum(model.search_bound, widest.search_bound)
        v, cells = model.variables, np.flatnonzero(self._bound)
        wants_dearer = self._signs.higher_helps[v.spend]  # a term, such as a minimum spend, may gain from paying more
        layout = Tiers.of(widest, cells, self._bound, wants_dearer)
        is_nonempty = layout.least <= layout.most + rounding_error(layout.most)
        self._layout = layout.only(is_nonempty)
        bound = np.minimum(self._bound, self._model.largest_order)
        self._tiers = Tiers.of(self._model, cells, bound, wants_dearer).only(is_nonempty)
        self._add_orders()
        self._add_stock()
        self._add_terms(strict_gaps(model, at_edges))

    def _find_signs(self) -> Signs:
        return Signs.of(self._original.terms)

    def _add_terms(self, gaps: Array) -> None:
        base = [self._orders, self._is_ordered, self._spend, self._open, self._stock]
        self._terms = Linearisation(self._builder, self._model, self._bound, self._signs, base, gaps)

    @property
    def _margins(self) -> Rows:
        """For each order, its revenue less its price and screening."""
        return self._orders.times((self._model.margin + self._model.price).ravel()) - self._spend

    def finish(self) -> MatrixModel:
        """Add the objective, which is profit, and return the MILP."""
        model = self._model
        # Stock is negative under a backlog, where its holding cost would be a gain. The backlog column takes that back.
        backlog_cost = (model.holding_cost + np.nan_to_num(model.backlog_cost, posinf=0)[:, None]).ravel()
        parts = [
            Rows.of_numbers(np.array([model.constant_revenue])),
            self._margins,
            self._open.times(-model.order_cost.ravel()),
            self._stock.times(-model.holding_cost.ravel()),
            self._backlog.times(-backlog_cost),
            -self._terms.costs,
        ]
        return self._with_objectives(Rows.stack(parts), self._terms.objectives)

    def _with_objectives(self, profit: Rows, others: Rows) -> MatrixModel:
        """The MILP. `others` has the row of each objective beside profit."""
        model, form = self._model, self._builder.finish(profit, self._orders, self._switch, self._values)
        totals, margins = others.times(model.terms.objective_senses), self._margins.widened(len(form.gain)).sum(axis=0)
        rows = zip(totals.widened(len(form.gain)).toarray(), totals.constant.tolist(), strict=True)
        return replace(form, objectives=dict(zip(model.objectives, rows, strict=True)), margins=margins)

    def _add_orders(self) -> None:
        """Add a column of `units` for each tier, in packs where it has them, each pair's Y, and their big-M rows.

        A tier gets a switch, which is a binary of its own, where Y alone would not do.
        """
        model, builder, tiers, layout, signs = self._model, self._builder, self._tiers, self._layout, self._signs
        v, size, pairs = model.variables, model.price.size, model.order_cost.size
        pair, where = tiers.cell % pairs, places(model.shape, tiers.cell)
        # Where a term gains from a binary at 1, as for "at least two suppliers", an order above 0 must back it.
        needs_an_order = signs.higher_helps[v.is_ordered][tiers.cell] | signs.higher_helps[v.open][pair]
        has_other_tiers = np.bincount(tiers.cell, minlength=size)[tiers.cell] > 1
        is_counted = needs_an_order | signs.lower_helps[v.is_ordered][tiers.cell]
        self._has_switch = has_switch = (
            is_counted | has_other_tiers | (layout.least > layout.step) | (layout.fixed != 0)
        )

        self._scale = scale = np.where(tiers.step > 0, tiers.step, 1)
        # A column counts packs. Its unit for the solver is the item's, in packs, rounded to a power of 2.
        usual = self._original.units.item[where[:, 0]] / 2 ** np.round(np.log2(scale))
        most = np.where(tiers.step > 0, np.round(tiers.most / scale), tiers.most).clip(0)
        units = builder.variables("units", where, most, whole=tiers.step > 0, unit=usual)
        switches = builder.variables("is_ordered", where[has_switch], 1, whole=True)
        is_usable = np.bincount(pair, minlength=pairs) > 0
        # Y is fixed at 1 where it costs nothing and no term depends on it.
        self._is_always_open = (
            is_usable & (model.order_cost.ravel() == 0) & ~np.any([each[v.open] for each in signs], axis=0)
        )
        self._open = builder.variables(
            "open", places(model.shape, np.r_[v.open]), is_usable, self._is_always_open, whole=True
        )

        switch = switches.placed(has_switch)
        self._orders = units.times(scale).summed(tiers.cell, size)
        self._is_ordered = switch.summed(tiers.cell, size)
        self._spend = (units.times(scale * tiers.price) + switch.times(tiers.fixed)).summed(tiers.cell, size)

        is_on = switch + self._open.take(pair).times(~has_switch * 1.0)
        self._switch = is_on.matrix.indices.astype(np.int64)  # each tier's binary: its row has that one entry
        least = np.maximum(tiers.least, needs_an_order * CLEARLY * ABSOLUTE)
        least = np.where(tiers.step > 0, np.round(least / scale), least)
        builder.require("order_limit", units - is_on.times(most))  # the big-M row; `most` includes Eq. 6
        builder.require(
            "least_order", switch.times(least) - units, has_switch & (needs_an_order | (layout.least > layout.step))
        )
        cell_pair = np.arange(size) % pairs
        builder.require("only_if_open", self._is_ordered - self._open.take(cell_pair), self._is_ordered.lengths > 0)
        # The converse, where a term would gain from an open pair without an order:
        builder.require("open_if_used", self._open - switch.summed(pair, pairs), signs.higher_helps[v.open])

    def _add_stock(self) -> None:
        """Add the columns of stock and backlog, the stock balance, and the storage limit (Eq. 7)."""
        model, builder, (_, _, periods) = self._model, self._builder, self._model.shape
        where = places(model.shape, np.r_[model.variables.stock])
        unit, may_fall_short = self._original.units.item[where[:, 0]], np.isfinite(model.backlog_cost)[where[:, 0]]
        # Under a backlog, stock is at its lowest if nothing is bought.
        least = np.where(np.isfinite(model.required_stock), model.required_stock, np.minimum(model.idle_stock, 0))
        self._stock = stock = builder.variables("stock", where, np.inf, least.ravel(), unit=unit)
        backlog = builder.variables("backlog", where[may_fall_short], np.inf, unit=unit[may_fall_short])
        self._backlog, self._may_fall_short = backlog.placed(may_fall_short), may_fall_short

        cells, is_first = np.flatnonzero(self._orders.lengths), where[:, 2] == 0
        item, supplier, period = places(model.shape, cells).T
        good = self._orders.take(cells).times(model.good_share[item, supplier])
        arrived = good.summed(item * periods + period, len(where))
        before = stock.take(np.arange(len(where)) - ~is_first).times(~is_first * 1.0)
        known = Rows.of_numbers((model.receipts - model.demand).ravel() + is_first * model.initial_stock[where[:, 0]])
        builder.require("balance", before + arrived + known - stock, exactly=True)
        builder.require("backlog_covers", -stock - self._backlog, may_fall_short)
        limit = np.broadcast_to(model.storage_limit, periods)
        used = (stock + self._backlog).times(model.space[where[:, 0]]).summed(where[:, 2], periods)
        builder.require("storage", used - Rows.of_numbers(limit), np.isfinite(limit) & model.space.any())

    def _values(self, orders: Array) -> Array:
        """The value of every column under a plan (I, J, T)."""
        batch = Batch(self._original, orders[None])
        # Loosening lends the model a trace of stock.
        stock = (batch.stock[0] + self._model.idle_stock - self._original.idle_stock).ravel()
        backlog = np.maximum(-stock, 0)[self._may_fall_short]
        return np.concatenate([self._of_orders(batch.plans[0]), stock, backlog, self._terms.values(batch.rows[0])])

    def _of_orders(self, orders: Array) -> Array:
        """The values of the columns of `_add_orders`."""
        layout, amount = self._layout, orders.ravel()[self._layout.cell]
        is_reached = (amount > 0) & (amount >= layout.least - ABSOLUTE * (layout.step > 0))
        is_chosen = is_reached & ~np.append(is_reached[1:] & (np.diff(layout.cell) == 0), False)  # the last reached
        units = np.where(layout.step > 0, np.round(amount / self._scale), amount) * is_chosen
        return np.concatenate([units, is_chosen[self._has_switch], orders.any(axis=0).ravel() | self._is_always_open])
