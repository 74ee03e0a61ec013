"""Costing plans: the cost lines of Eq. 1-4, and the constraints of Eq. 5-8 that a plan breaks."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suppliersel.errors import InputError
from suppliersel.problem.costing.choice import costing_of
from suppliersel.problem.costing.contract import Details, Measured, Outcomes
from suppliersel.problem.data.breaks import order_values
from suppliersel.problem.data.fields import CONSTRAINTS
from suppliersel.problem.model.measures import limit_name, total_of
from suppliersel.problem.model.model import Model
from suppliersel.problem.tolerance import ABSOLUTE, DUST, at_most, tolerance
from suppliersel.typing import Array, Indices, Mask


@dataclass(frozen=True)
class Violation:
    """One broken constraint. The names that do not apply to it are None."""

    constraint: str
    """`shortage`, `storage`, `order_limit`, `capacity`, `not_offered`, `negative`, `integer`, a purchasing field, or
    the name of a term's limit or of a measure"""
    item: str | None
    supplier: str | None
    period: str | None
    amount: float
    """By how much it is broken."""

    def __str__(self) -> str:
        names = {"item": self.item, "supplier": self.supplier, "period": self.period}
        place = ", ".join(f"{axis} {name}" for axis, name in names.items() if name is not None)
        text = CONSTRAINTS.get(self.constraint, "the limit is missed by {}").format(f"{self.amount:,.6g}")
        return ": ".join(filter(None, [self.constraint, place, text]))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One plan, costed. `profit` is computed whether or not the plan is feasible."""

    orders: Array
    """(I, J, T)"""
    feasible: bool
    """Whether it has no `violations`."""
    profit: float
    """Revenue less all costs."""
    costs: dict[str, float]
    """`revenue`, `purchasing`, `ordering`, `screening` and `holding`; then any that purchasing fields and terms add"""
    stock: Array
    """(I, T) at the end of each period"""
    space_used: Array
    """(T,)"""
    violations: tuple[Violation, ...]
    """The constraints that it breaks."""
    measures: dict[str, float] = field(default_factory=dict)
    """The total of each measure: those of the instance and its terms, and `defects` and `suppliers`."""
    dominated: bool | None = None
    """Whether another plan is as good in every objective, and better in one. None unless that was asked and settled."""
    dominated_by: "Evaluation | None" = None
    """Such a plan."""
    outcomes: Outcomes | None = None
    """With scenarios, how it fares in them. `costs` and `stock` are then means, and `space_used` is the most."""
    other: "Evaluation | None" = None
    """A second plan, if `evaluate` was given one."""
    difference: dict[str, Any] | None = None
    """That plan less this one, in `profit`, `costs` and `measures`; and `suppliers_added` and `suppliers_dropped`."""


class Batch:
    """Plans (n, I, J, T) costed together: `profit`, `feasible` and each of `costs` and `measures` have shape (n,).

    `stock` is (n, I, T) and `space_used` (n, T). `rows` (n, rows) has the value of each row of the terms.
    `batch[k]` is the `Evaluation` of one plan.
    """

    def __init__(self, model: Model, plans: ArrayLike) -> None:
        self._model, self.plans = model, np.array(plans, dtype=np.float64, order="C")
        if self.plans.shape[1:] != model.shape:
            raise InputError(
                f"orders: a plan of {model.instance.name} is items x suppliers x periods = {model.shape}, "
                f"not {self.plans.shape[1:]}. Give one number for each."
            )
        if not np.isfinite(self.plans).all():
            raise InputError("orders: the plan holds NaN or infinity. Give finite numbers.")
        _snap_orders(model, self.plans)
        details = Details.empty(model, len(self.plans))
        self.stock, self.space_used, self.rows, self._discount, self._by_scenario = details
        self.profit, self._violation = costing_of(model).of_plans(self.plans, details)

    @cached_property
    def costs(self) -> dict[str, Array]:
        model, plans, discount = self._model, self.plans, self._discount
        backlog = np.maximum(-self.stock, 0) * np.isfinite(model.backlog_cost)[:, None]
        of_backlog = np.einsum("nit,i->n", backlog, np.nan_to_num(model.backlog_cost, posinf=0))
        if model.scenarios:  # only what arrives is paid for
            plans, discount = plans * model.arrives, np.einsum("nijt,jt->n", self._discounts, model.arrives)
        costs = {
            "revenue": np.einsum("nijt,ij->n", plans, model.revenue) + model.constant_revenue,
            "purchasing": np.einsum("nijt,ijt->n", plans, model.price) - discount,
            "ordering": np.einsum("njt,jt->n", (self.plans > 0).any(axis=1), model.order_cost),
            "screening": np.einsum("nijt,i->n", plans, model.screening_cost),
            "holding": np.einsum("nit,it->n", self.stock + backlog, model.holding_cost),
            **({"backlog_cost": of_backlog} if "backlog_cost" in model.extras else {}),
        }
        for line in self._by_scenario[0].costs if self._by_scenario else ():
            costs[line] = np.array([each.costs[line] for each in self._by_scenario])
        for line, amounts in zip(model.terms.costs, self.rows[:, model.terms.cost_rows].T, strict=True):
            costs[line] = costs.get(line, 0) + amounts
        return costs

    @property
    def _discounts(self) -> Array:
        """(n, I, J, T) what price breaks take off each order."""
        model, breaks = self._model, self._model.instance.price_breaks
        return np.array([plan * model.price - order_values(model.price, breaks, plan) for plan in self.plans])

    @cached_property
    def measures(self) -> dict[str, Array]:
        model, instance, rows = self._model, self._model.instance, self._model.terms.row_of_measure
        stock = np.array([each.held for each in self._by_scenario]) if model.scenarios else self.stock
        plans = SimpleNamespace(orders=self.plans, open=(self.plans > 0).any(axis=1), stock=stock)
        totals = {
            name: measure.sense * self.rows[:, rows[name]] if name in rows else total_of(instance, name, plans)
            for name, measure in instance.all_measures.items()
        }
        for name in model.scenarios.built_in if model.scenarios else ():
            totals[name] = np.array([each.measures[name] for each in self._by_scenario])
        return totals

    @property
    def lowest_stock(self) -> Array:
        """(n, I, T) the stock; with scenarios, in the one where it is least."""
        return np.array([each.lowest for each in self._by_scenario]) if self._by_scenario else self.stock

    @property
    def over_caps(self) -> Array:
        """(n, caps) by how much each of the scenarios' `caps` on measures is exceeded."""
        caps, rows = self._model.scenarios.caps if self._model.scenarios else {}, self._model.terms.row_of_measure
        return self.rows[:, [rows[name] for name in caps]] - [cap for cap, _ in caps.values()]

    @property
    def objectives(self) -> Array:
        """(n, K) minus profit, and the other objectives, minimised."""
        return np.column_stack([-self.profit, self.rows[:, self._model.terms.objective_rows]])

    @property
    def measured(self) -> Measured:
        """As a search would have it, with a violation of 1 for an infeasible plan."""
        others = self.objectives[:, 1:] if self._model.objectives else None
        return Measured(
            self.plans.reshape(len(self), -1), -self.profit, np.where(self.feasible, 0.0, 1.0), None, others
        )

    @cached_property
    def order_excess(self) -> Array:
        """(n,) the most by which any single order breaks a constraint of its own, beyond the tolerance."""
        is_used = self.plans.any(axis=(0, 3))
        is_used.flat[is_used.argmin()] = True  # one offer without orders stands for all of them
        excesses = _order_excesses(self._model, self.plans, *np.nonzero(is_used)).values()
        return np.max([(excess - allowed).max(axis=(1, 2)) for excess, allowed in excesses], axis=0)

    @property
    def feasible(self) -> Mask:
        return (self._violation == 0) & (self.order_excess <= 0)

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, k: int) -> Evaluation:
        feasible = bool(self.feasible[k])
        return Evaluation(
            orders=self.plans[k],
            feasible=feasible,
            profit=float(self.profit[k]),
            costs={line: float(values[k]) for line, values in self.costs.items()},
            stock=self.stock[k],
            space_used=self.space_used[k],
            violations=() if feasible else self._violations(k),
            measures={name: float(totals[k]) + 0.0 for name, totals in self.measures.items()},
            outcomes=self._by_scenario[k].outcomes if self._by_scenario else None,
        )

    def _violations(self, k: int) -> tuple[Violation, ...]:
        model, stock, terms = self._model, self.lowest_stock[k], self._model.terms
        axes = model.instance.items, model.instance.suppliers, model.instance.periods

        def at(name: str, place: Iterable[Any], amount: float) -> Violation:
            item, supplier, period = (None if n < 0 else axis[n] for axis, n in zip(axes, place, strict=True))
            return Violation(name, item, supplier, period, float(amount))

        found, missing = [], model.required_stock - stock
        for i, t in np.argwhere(missing > model.stock_tolerance):
            if stock[i, t] < -model.stock_tolerance[i, t]:
                found.append(at("shortage", (i, -1, t), -stock[i, t]))
            if model.min_stock[i, t]:
                found.append(at("min_stock", (i, -1, t), missing[i, t]))
        overflow = self.space_used[k] - model.storage_limit
        found += [at("storage", (-1, -1, t), overflow[t]) for t in np.flatnonzero(overflow > model.storage_tolerance)]
        items, suppliers = self.plans[k].any(axis=2).nonzero()
        for constraint, (excess, allowed) in _order_excesses(model, self.plans[k], items, suppliers).items():
            for offer, t in np.argwhere(excess > allowed):
                name, i, j = constraint, items[offer], suppliers[offer]
                if constraint == "capacity" and np.isnan(model.instance.price[i, j, t]):
                    name = "not_offered"
                elif constraint == "capacity" and t < model.lead_time[i, j]:
                    name = "lead_time"
                found.append(at(name, (i, j, t), excess[offer, t]))
        excess, places = self.rows[k, terms.limit_rows], terms.places[terms.limit_rows]
        for row in np.flatnonzero(excess > model.term_tolerance[terms.limit_rows]):
            found.append(at(terms.name_of_limit[row], places[row], excess[row]))
        caps = model.scenarios.caps.items() if model.scenarios else ()
        for (name, (_, allowed)), over in zip(caps, self.over_caps[k], strict=True):
            found += [at(limit_name(name), (-1, -1, -1), over)] if over > allowed else []
        return tuple(found)


def evaluate_plan(model: Model, orders: ArrayLike) -> Evaluation:
    """Cost one plan (I, J, T)."""
    return Batch(model, np.asarray(orders)[None])[0]


def order_limit_binds(model: Model, orders: Array) -> bool:
    """Whether Eq. 6 keeps some order of the plan from growing."""
    step = 1.0 if model.integer else 10 * tolerance(orders)
    grown = (orders + step) * model.good_share[:, :, None]
    return bool(((orders > 0) & (grown > at_most(model.order_limit)[:, None, :])).any())


def _snap_orders(model: Model, all_plans: Array) -> None:
    """Snap orders, in place, to the whole unit, pack or 0 that they miss only by a solver's tolerance.

    Otherwise a plan could gain by adding up many such traces.
    """
    i, j = np.nonzero(all_plans.any(axis=(0, 3)))
    plans = all_plans[:, i, j]
    if model.integer:
        np.copyto(plans, np.round(plans), where=np.abs(plans - np.round(plans)) <= ABSOLUTE)
    else:
        plans[(np.abs(plans) <= ABSOLUTE) & ((model.largest_order[i, j] == 0) | (plans <= DUST))] = 0
    if "pack_size" in model.extras:
        nearest = _whole_packs(model.pack_size[i, j, None], plans)
        distance = np.abs(plans - nearest)
        np.copyto(plans, nearest, where=(distance <= ABSOLUTE) & (distance > 1e-15 * nearest))
    if "min_order" in model.extras:
        plans[(np.abs(plans) <= ABSOLUTE) & (model.min_order[i, j, None] > 2 * ABSOLUTE)] = 0
    all_plans[:, i, j] = plans


def _whole_packs(pack: Array, plans: Array) -> Array:
    """The nearest multiples of `pack`; orders stay as they are where it is 0."""
    return np.where(pack > 0, np.round(plans / np.where(pack > 0, pack, 1)) * pack, plans)


def _order_excesses(model: Model, all_plans: Array, i: Indices, j: Indices) -> dict[str, tuple[Array, Array | float]]:
    """By how much each order (..., offers, T) breaks each constraint on single orders, and by how much it may.

    The offers are those of the items `i` and suppliers `j`, since a plan of a large catalogue uses few of them.
    """
    plans = all_plans[..., i, j, :]
    good_units = plans * model.good_share[i, j, None]
    excesses: dict[str, tuple[Array, Array | float]] = {
        "order_limit": (good_units - model.order_limit[i], tolerance(good_units)),
        "capacity": (plans - model.capacity[i, j], tolerance(plans)),
        "negative": (-plans, ABSOLUTE),
    }
    if model.integer:
        excesses["integer"] = np.abs(plans - np.round(plans)), ABSOLUTE
    if "min_order" in model.extras:
        least = model.min_order[i, j, None]
        excesses["min_order"] = np.where(plans > 0, least - plans, 0), tolerance(least)
    if "pack_size" in model.extras:
        excesses["pack_size"] = np.abs(plans - _whole_packs(model.pack_size[i, j, None], plans)), tolerance(plans)
    return excesses
