"""The numbers of a model, and what follows from them by simple arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array, eye_array, kron, vstack

from suppliersel.problem.data.breaks import Breaks
from suppliersel.problem.data.fields import PURCHASING, Effect
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.scenarios import Balance, Scenarios
from suppliersel.problem.model.structure import Structure
from suppliersel.problem.terms.compiled import Terms
from suppliersel.problem.terms.precision import row_tolerances
from suppliersel.problem.terms.stages import Stage, stages
from suppliersel.problem.terms.variables import Step, Variables
from suppliersel.problem.tolerance import at_most, rounding_error, tolerance
from suppliersel.typing import Array

_PROHIBITIVE = 30
"""A cost of lacking is prohibitive if one item's demand would cost so many times what it costs to buy all."""


def _extra(name: str) -> "cached_property[Array]":
    """A property for a purchasing field, which gives its default where the field is not in force."""

    def get(model: "Arrays") -> Array:
        shape = [len(getattr(model.instance, axis)) for axis in PURCHASING[name].axes]
        return frozen(model.extras[name] if name in model.extras else np.full(shape, PURCHASING[name].default))

    return cached_property(get)


@dataclass(frozen=True, eq=False, repr=False)
class Arrays:
    """The base of `Model`: its data over I items, J suppliers and T periods, without the bounds and transforms."""

    instance: Instance
    """The instance that was compiled, which has the names for messages."""
    revenue: Array
    """(I, J) earned per unit ordered (Eq. 1)"""
    price: Array
    """(I, J, T) per unit ordered; 0 where not offered"""
    screening_cost: Array
    """(I,) per unit ordered"""
    good_share: Array
    """(I, J) the share of an order that goes into stock"""
    order_cost: Array
    """(J, T)"""
    holding_cost: Array
    """(I, T) per unit in stock at the end of a period"""
    capacity: Array
    """(I, J, T) in units ordered (Eq. 8); 0 where not offered, infinite where unlimited"""
    order_limit: Array
    """(I, T) in good units of one order (Eq. 6); infinite where there is none"""
    demand: Array
    """(I, T) with scenarios, their mean"""
    initial_stock: Array
    """(I,)"""
    space: Array
    """(I,) per unit in stock"""
    storage_limit: Any
    """A float, or (T,) where it varies"""
    constant_revenue: float
    """What is earned whatever is ordered."""
    integer: bool
    """Whether orders are whole units."""
    extras: Mapping[str, Array] = field(default_factory=dict)
    """Those of `lead_time`, `receipts`, `min_stock`, `backlog_cost`, `min_order` and `pack_size` that are in force.

    Each is also an attribute, in force or not. Lead times are already in `capacity`.
    """
    breaks: Breaks = field(default_factory=lambda: Breaks.of((), 0, 0))
    """The price breaks, as arrays."""
    terms: Terms = field(default_factory=lambda: Terms.none(0))
    """The compiled limits, costs and measures."""
    _least_box: Array | None = None
    """The search bound is at least this; see `Model.widened`."""
    scenarios: Scenarios | None = None
    """Their `probability` (S,), `demand` (S, I, T) and `delivered` (S, J, T), with `shortage_cost`, `end_value`,
    `risk_weight` and `risk_level`. An instance that has only one of those costs has one scenario."""

    @cached_property
    def structure(self) -> Structure:
        """Which kind of model it is: what its `extensions` ask of an algorithm."""
        return Structure(self.extensions)

    @cached_property
    def extensions(self) -> frozenset[str]:
        """The fields in force that the paper's model lacks. `storage_limit` is among them where it varies."""
        others = {"price_breaks": len(self.breaks.price), "storage_limit": np.ndim(self.storage_limit)}
        others["scenarios"] = bool(self.scenarios)
        return frozenset([*self.extras, *self.terms.fields, *filter(others.get, others)])

    @property
    def shape(self) -> tuple[int, int, int]:
        """(I, J, T), the shape of a plan."""
        return self.instance.shape

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives beside profit."""
        return self.terms.objectives

    lead_time = _extra("lead_time")
    receipts = _extra("receipts")
    min_stock = _extra("min_stock")
    backlog_cost = _extra("backlog_cost")
    min_order = _extra("min_order")
    pack_size = _extra("pack_size")

    @cached_property
    def variables(self) -> Variables:
        """The columns of `terms.matrix` that stand for orders, spend, open pairs and stock."""
        return Variables.of(self.shape)

    @cached_property
    def order_step(self) -> Array:
        """(I, J) an order is a multiple of this, given packs and whole units; 0 where it is continuous."""
        if not self.integer:
            return self.pack_size
        packs, which = np.unique(self.pack_size, return_inverse=True)
        whole = [Fraction(pack).limit_denominator(10**6).numerator or 1 for pack in packs.tolist()]
        return frozen(np.array(whole)[which].reshape(self.pack_size.shape))

    @cached_property
    def least_order(self) -> Array:
        """(I, J) the smallest allowed order above 0; 0 where any amount is allowed."""
        step = self.order_step
        steps = np.ceil((self.min_order - tolerance(self.min_order)) / np.where(step > 0, step, 1))
        return frozen(np.where(step > 0, np.maximum(steps, 1) * step, self.min_order))

    def allowed_below(self, units: Array) -> Array:
        """(I, J, T) the largest orders of at most `units` that packs and minimum orders allow."""
        step, least = self.order_step[:, :, None], self.least_order[:, :, None]
        size = np.where(step > 0, step, 1)
        units = np.where(step > 0, np.floor((units + rounding_error(np.maximum(units, 0))) / size) * size, units)
        return np.where(at_most(units) >= least, np.maximum(units, 0), 0)

    def allowed_above(self, units: Array) -> Array:
        """(I, J, T) the smallest orders of at least `units` that packs and minimum orders allow."""
        step = np.where(self.order_step > 0, self.order_step, np.nan)[:, :, None]
        raised = np.where(step > 0, np.ceil(units / step) * step, units)
        return np.where(units > 0, np.maximum(raised, self.least_order[:, :, None]), 0)

    @cached_property
    def lowest_price(self) -> Array:
        """(I, J, T) the price at an offer's last break, or `price` where it has none."""
        if not len(self.breaks.price):
            return self.price
        lowest = np.full(self.good_share.size, np.inf)
        np.minimum.at(lowest, self.breaks.offer, self.breaks.price)
        return frozen(np.minimum(self.price, lowest.reshape(*self.good_share.shape, 1)))

    @cached_property
    def required_stock(self) -> Array:
        """(I, T) the least closing stock that is allowed; minus infinity where a backlog is allowed."""
        required = self.min_stock.copy()
        required[may_wait := np.isfinite(self.backlog_cost), :-1] = -np.inf
        if self.scenarios:
            required[may_wait & np.isfinite(self.scenarios.shortage_cost), -1] = -np.inf
        return frozen(required)

    @cached_property
    def arrives(self) -> Array:
        """(J, T) the mean share of each delivery that arrives; 1 without scenarios."""
        return frozen(self.scenarios.mean(self.scenarios.delivered) if self.scenarios else np.ones(self.shape[1:]))

    @cached_property
    def balance(self) -> Balance:
        """By scenario, `outflow` (I, T, S) and `delivered` (J x T, S); and the rules and costs of negative stock."""
        scenarios = self.scenarios or Scenarios.certain(self.demand, self.arrives)
        may_wait = np.isfinite(self.backlog_cost)
        may_fail, is_last = np.isfinite(scenarios.shortage_cost), np.arange(self.shape[2]) == self.shape[2] - 1
        is_unmet = may_fail[:, None] & (~may_wait[:, None] | is_last)
        lack_cost = np.where(is_unmet, self.holding_cost + scenarios.shortage_cost[:, None], 0)
        waiting = self.backlog_cost[:, None] + ~is_unmet * (self.holding_cost + np.outer(scenarios.end_value, is_last))
        outflow = scenarios.demand - self.receipts
        outflow[:, :, 0] -= self.initial_stock
        return Balance(
            frozen(outflow.transpose(1, 2, 0)),
            frozen(scenarios.delivered.reshape(len(outflow), -1).T),
            frozen(lack_cost + np.where(may_wait[:, None], waiting, 0)),
            may_fail & ~may_wait,
            is_unmet,
            may_fail | may_wait,
            self.required_stock,
            (may_fail & ~may_wait)[:, None] & (self.required_stock <= self.stock_tolerance),
        )

    @cached_property
    def stock_limits(self) -> tuple[csr_array, Array]:
        """The limits that only add up positive stock, storage first: `matrix @ held.ravel() <= most`."""
        terms, periods, stock = self.terms, self.shape[2], self.variables.stock
        rows, limit = terms.matrix[terms.limit_rows], np.broadcast_to(self.storage_limit, periods)
        is_own = (rows[:, stock] > 0).sum(axis=1) == np.maximum(np.diff(rows.indptr), 1)
        may_wait = rows[:, stock] @ np.isfinite(self.backlog_cost).repeat(periods) > 0
        is_own &= ~may_wait | ((np.diff(rows.indptr) == 1) & (terms.constant[terms.limit_rows] <= 0))
        is_limited = np.isfinite(limit) & self.space.any()
        store = csr_array(kron(self.space[None], eye_array(periods)))[is_limited]
        matrix = vstack([store, rows[is_own][:, stock]], format="csr")
        matrix.eliminate_zeros()
        return matrix, np.append(limit[is_limited], -terms.constant[terms.limit_rows][is_own])

    @cached_property
    def _stages(self) -> tuple[Stage, Stage]:
        return stages(self.terms, self.variables)

    @cached_property
    def _varying(self) -> frozenset[str]:
        """The measures with a row whose totals depend on the scenarios."""
        if not self.scenarios:
            return frozenset()
        second = self._stages[1].terms
        return frozenset(
            n for n, r in second.row_of_measure.items() if second.matrix[[r]].nnz or n in self.scenarios.built_in
        )

    @property
    def _judged(self) -> Terms:
        """The terms, with each measure among their objectives that the scenarios weigh or cap."""
        others = (*self.scenarios.weights, *self.scenarios.caps) if self.scenarios else ()
        return replace(self.terms, objectives=tuple(dict.fromkeys((*self.objectives, *others))))

    @property
    def _weighs_risk(self) -> bool:
        """Whether `risk` counts by itself, so that a lower outcome in a good scenario can make a plan better."""
        if not self.scenarios or "risk" not in self.scenarios.built_in or len(self.scenarios.names) == 1:
            return False
        is_dear = self.scenarios.price_of("risk") > self.scenarios.share
        return is_dear or "risk" in (*self.objectives, *self.scenarios.caps)

    @cached_property
    def margin(self) -> Array:
        """(I, J, T) revenue less price and screening, per unit ordered."""
        return frozen(self.revenue[:, :, None] - self.price - self.screening_cost[:, None, None])

    @cached_property
    def net_margin(self) -> Array:
        """(I, J, T) what one more unit ordered adds to profit: its margin, less holding it to the end."""
        holding_to_end = self.holding_cost[:, ::-1].cumsum(axis=1)[:, ::-1]
        return frozen(self.margin - self.good_share[:, :, None] * holding_to_end[:, None, :])

    @cached_property
    def net_demand(self) -> Array:
        """(I, T) the demand that initial stock and receipts do not cover, plus the units that build up minimum stock.

        Where a backlog is allowed, later receipts cover it too.
        """
        if Effect.NEED in self.structure.effects:
            short = np.maximum(self.min_stock - self.idle_stock, 0)
            lasting = np.minimum.accumulate(short[:, ::-1], axis=1)[:, ::-1]
            needed = np.where(np.isfinite(self.backlog_cost)[:, None], lasting, np.maximum.accumulate(short, axis=1))
            return frozen(np.diff(needed, prepend=0))
        return frozen(np.minimum(self.demand, np.maximum(-self.idle_stock, 0)))

    @cached_property
    def _usual_order(self) -> Array:
        """(I,) the scale of an item's orders: its whole demand, or else its largest minimum order or price break."""
        sizes = np.maximum(
            (self._peak_demand + self.min_stock).sum(axis=1)[:, None] / self.good_share, self.least_order
        )
        np.maximum.at(sizes.reshape(-1), self.breaks.offer, self.breaks.quantity)
        return frozen(np.where(sizes.any(axis=1), sizes.max(axis=1), 1))

    @cached_property
    def idle_stock(self) -> Array:
        """(I, T) the stock if nothing is bought; negative where that falls short."""
        return frozen(self.initial_stock[:, None] - (self.demand - self.receipts).cumsum(axis=1))

    @cached_property
    def idle_profit(self) -> float:
        """The profit if nothing is bought. A plan earns this plus its `net_margin`, less its order costs."""
        return float(self.constant_revenue - (self.holding_cost * self.idle_stock).sum())

    @cached_property
    def _peak_demand(self) -> Array:
        """(I, T) the largest of any scenario."""
        return self.scenarios.demand.max(axis=0) if self.scenarios else self.demand

    @cached_property
    def _dearest_unit(self) -> Array:
        """(I,) about the most by which one unit more or less changes profit.

        A prohibitive shortage or backlog cost counts for less. Good plans avoid it, and it must not blur their costs.
        """
        shortage_cost = self.scenarios.shortage_cost if self.scenarios else 0 * self.space
        best = np.where(self.capacity > 0, np.abs(self.margin) / self.good_share[:, :, None], np.inf).min(axis=(1, 2))
        own, flow = np.nan_to_num(best, posinf=0) + np.abs(self.holding_cost).sum(axis=1), self._peak_demand.sum(axis=1)
        lacking = np.nan_to_num([shortage_cost, self.backlog_cost * self.shape[2]], posinf=0).sum(axis=0)
        money = _PROHIBITIVE * (own @ flow + self.order_cost.min(axis=0).sum())
        return own + np.minimum(lacking, money / np.where(flow > 0, flow, np.inf) if money else lacking)

    @cached_property
    def stock_tolerance(self) -> Array:
        """(I, T) how far below what is required the stock of a feasible plan may be."""
        flow = (self._peak_demand + self.receipts).cumsum(axis=1) + np.maximum.accumulate(self.min_stock, axis=1)
        return frozen(tolerance(self.initial_stock[:, None] + flow))

    @cached_property
    def storage_tolerance(self) -> float:
        """How far above the storage limit a feasible plan may be."""
        limit = np.nan_to_num(self.storage_limit, posinf=0).max()
        return float(tolerance(limit + self.space @ (self.initial_stock + self._peak_demand.sum(axis=1))))

    @cached_property
    def term_sizes(self) -> Array:
        """For each row of the terms, about the size of the numbers that it adds up."""
        return frozen(self._row_sizes(np.zeros(self.terms.matrix.shape[1])))

    def _row_sizes(self, reach: Array) -> Array:
        """`term_sizes`, where a variable may also be as large as a term's constants make it, up to its `reach`.

        That matters where the demand is no guide, as where a term states its own, uncertain one.
        """
        v, terms, flow = self.variables, self.terms, self.initial_stock + (self.demand + self.min_stock).sum(axis=1)
        flow = np.maximum(flow, reach[v.orders].reshape(len(flow), -1).max(axis=1) / 64)
        usual, sizes = np.ones(terms.matrix.shape[1]), np.zeros(len(terms.constant))
        usual[v.orders] = np.repeat(flow, self.order_cost.size)
        usual[v.spend], usual[v.stock] = usual[v.orders] * self.price.ravel(), np.repeat(flow, self.shape[2])
        for block in terms.blocks:
            rows, entries = block.rows, terms.addends(block)
            np.maximum.at(sizes[rows], entries.row, np.abs(entries.data) * usual[entries.col])
            if block.step not in (None, Step.IS_ABOVE_0, Step.ANY):
                usual[block.made] = reach[block.made].clip(sizes[rows], sizes[rows] + np.abs(terms.constant[rows]))
        return sizes + np.abs(terms.constant)

    @cached_property
    def term_tolerance(self) -> Array:
        """For each row of the terms, how far it may exceed a limit or a step's threshold and still count as on it."""
        return frozen(row_tolerances(self.terms, self.term_sizes))


M = TypeVar("M", bound=Arrays)


def frozen(values: Array) -> Array:
    """A read-only copy. All have one type and memory layout, so that each compiled kernel needs one specialisation."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array
