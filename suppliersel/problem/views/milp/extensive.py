"""A model with scenarios as one MILP: the extensive form.

The orders have one set of columns. The stock block is repeated for each scenario, and so are the terms that read it.
Risk has Rockafellar and Uryasev's form.

Stock serves demand whenever there is any, but an LP may lose a sale and keep the unit. Where that could pay, a binary
says whether the period ends with stock or with a lack.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from suppliersel.problem.costing.choice import costing_of
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.costing.scenarios import ScenarioCosting
from suppliersel.problem.model.measures import limit_name
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.units import power_of_two
from suppliersel.problem.terms.reach import Ranges, Signs
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import MIXED, places
from suppliersel.problem.tolerance import rounding_error
from suppliersel.problem.views.milp.formulation import Formulation
from suppliersel.problem.views.milp.linearisation import Linearisation
from suppliersel.problem.views.milp.matrix import MatrixModel, NamedBuilder
from suppliersel.typing import Array


class ExtensiveForm(Formulation):
    """Its columns and rows of stock are flat, in the order (S, I, T)."""

    def __init__(self, model: Model, share: float, at_edges: float) -> None:
        assert model.scenarios
        self._scenarios, self._count = model.scenarios, len(model.scenarios.names)
        self._judged = model._judged.objectives
        first, second = (replace(stage.terms, objectives=self._judged) for stage in model._stages)
        self._signs_by_stage = Signs.of(first), Signs.of(second, costs_may_help=model._weighs_risk)
        self._has_risk = self._count > 1 and bool(self._scenarios.price_of("risk") or model._weighs_risk)
        super().__init__(model, share, at_edges)

    def _find_signs(self) -> Signs:
        """Those of both stages. Against risk, it may also help to pay more for a delivery that can fail."""
        model, v = self._original, self._original.variables
        signs = Signs(
            *(first[: v.size] | second[: v.size] for first, second in zip(*self._signs_by_stage, strict=True))
        )
        if model._weighs_risk:
            signs.higher_helps[v.spend] |= np.tile(np.ptp(model.balance.delivered, axis=1) > 0, model.shape[0])
        return signs

    def _flat(self, values: Any) -> Any:
        """(S x I x T,) from values by item, by item and period, or (I, T, S)."""
        values = np.reshape(values, (*np.shape(values), 1, 1)[:3])
        return np.broadcast_to(values, self._model.balance.outflow.shape).transpose(2, 0, 1).ravel()

    def _add_stock(self) -> None:
        """Add the columns of stock, backlog and lost sales, the balance, and the storage limit of each scenario."""
        model, builder, balance, flat = self._model, self._builder, self._original.balance, self._flat
        assert model.scenarios
        where = np.tile(places(model.shape, np.r_[model.variables.stock]), (self._count, 1))
        unit, good = self._original.units.item[where[:, 0]], model.good_share[:, :, None]
        lowest, highest = (balance.levels(each) for each in (0, balance.arrivals(self._bound * good)))
        error = rounding_error(np.abs(balance.outflow).sum(axis=1, keepdims=True) + np.abs(highest))
        most_lack, most_held = flat(np.where(lowest < 0, error - lowest, 0)), flat(np.maximum(highest, 0) + error)
        may_lose = balance.may_lose
        least = np.where(may_lose, 0, balance.required - model.scenarios._slack)
        least = np.where(np.isfinite(flat(least)), flat(least), -most_lack)

        self._stock = stock = builder.variables("stock", where, np.maximum(most_held, least), least, unit=unit)
        self._may_lack = [flat(each) for each in (np.isfinite(model.backlog_cost), may_lose)]
        self._backlog, self._lost = backlog, lost = [
            builder.variables(name, where[at], most_lack[at], unit=unit[at]).placed(at)
            for name, at in zip(("backlog", "lost"), self._may_lack, strict=True)
        ]
        is_first, size = where[:, 2] == 0, len(where)
        before = stock.take(np.arange(size) - ~is_first).times(~is_first * 1.0)
        outflow = Rows.of_numbers(flat(balance.outflow))
        builder.require("balance", before + self._arrived() + lost - outflow - stock, exactly=True)
        builder.require("backlog_covers", -stock - backlog, self._may_lack[0])
        limit = np.tile(np.broadcast_to(model.storage_limit, model.shape[2]), self._count)
        period = np.arange(size) // model.demand.size * model.shape[2] + where[:, 2]
        used = (stock + backlog).times(model.space[where[:, 0]]).summed(period, len(limit))
        builder.require("storage", used - Rows.of_numbers(limit), np.isfinite(limit) & model.space.any())

        is_wanted = self._signs.higher_helps[model.variables.stock].reshape(model.demand.shape) | (model.min_stock > 0)
        may_pay = (self._may_lack[1] & flat(is_wanted.any(axis=1))) | self._original._weighs_risk
        self._has_binary = at = np.any(self._may_lack, axis=0) & may_pay & (most_lack > 0)
        is_short = builder.variables("is_short", where[at], 1, whole=True).placed(at)
        builder.require("lack_if_short", backlog + lost - is_short.times(most_lack), at)
        room = Rows.of_numbers(most_held) - is_short.times(most_held)
        builder.require("stock_unless_short", stock + backlog - room, at)

    def _arrived(self) -> Rows:
        """The good units that arrive, for each scenario, item and period."""
        model, cells = self._model, np.flatnonzero(self._orders.lengths)
        item, supplier, period = places(model.shape, cells).T
        shares = self._scenarios.delivered[:, supplier, period] * model.good_share[item, supplier]
        scenario, at = np.nonzero(shares)
        rows = scenario * model.demand.size + (item * model.shape[2] + period)[at]
        shape = self._count * model.demand.size, model.price.size
        return self._orders.mixed(csr_array((shares[scenario, at], (rows, cells[at])), shape))

    def _add_terms(self, gaps: Array) -> None:
        """The first stage once. The second is linearised once, over the plan's variables, and then repeated."""
        v, builder = self._model.variables, self._builder
        of_orders = [self._orders, self._is_ordered, self._spend, self._open]

        def linearised(number: int, builder: NamedBuilder, base: list[Rows]) -> Linearisation:
            terms, rows = self._model._stages[number]
            model = replace(self._model, terms=replace(terms, objectives=self._judged))
            return Linearisation(builder, model, self._bound, self._signs_by_stage[number], base, gaps[rows])

        self._terms = linearised(0, builder, [*of_orders, Rows.of_numbers(0 * self._model.demand)])
        self._stock_costs, self._measures = Rows.of_numbers(np.zeros(self._count)), self._terms.objectives
        if self._model._stages[1].is_empty:
            return
        single = NamedBuilder()
        self._second = linearised(1, single, [plan := single.variables("plan", np.full((v.size, 3), MIXED), np.inf)])
        form = single.finish(plan, plan, np.empty(0, np.int64), self._values)
        of_columns = form.places, form.upper, form.lower, form.whole, form.unit
        own: list[Any] = [np.concatenate([each[v.size :]] * self._count) for each in of_columns]
        steps, fixed = builder.variables("stock_steps", *own), Rows.stack(of_orders)

        def in_each(rows: Rows) -> Rows:
            """The rows of one scenario, for each in turn."""
            matrix, each = rows.widened(len(form.gain)), eye_array(self._count)
            same = fixed.mixed(matrix[:, : v.stock.start]) + Rows.of_numbers(rows.constant)
            varying = self._stock.mixed(kron(each, matrix[:, v.stock])) + steps.mixed(kron(each, matrix[:, v.size :]))
            return same.take(np.tile(np.arange(len(rows.constant)), self._count)) + varying

        for name, rows in form.rows.items():
            builder.require(name, in_each(Rows(form.matrix[rows], -form.most[rows])))
        lines = np.ones((1, len(self._model.terms.costs)))
        self._stock_costs = in_each(self._second.costs).mixed(kron(eye_array(self._count), lines))
        means = kron(self._scenarios.probability[None], eye_array(len(self._judged)))
        self._measures += in_each(self._second.objectives).mixed(means)

    def finish(self) -> MatrixModel:
        model, scenarios, balance, flat = self._model, self._scenarios, self._original.balance, self._flat
        assert model.scenarios
        pairs, each = model.order_cost.size, np.arange(self._count).repeat(model.demand.size)
        by_pair = self._margins.summed(np.arange(model.price.size) % pairs, pairs)
        # A lost sale's level was negative, and the column of stock is 0. `lack_cost` counts on the former.
        stock_cost = (self._stock - self._lost).times(flat(model.holding_cost))
        stock_cost += (self._backlog + self._lost).times(flat(balance.lack_cost))
        sales = Rows.of_numbers((scenarios.demand - self._original.demand).sum(axis=2) @ scenarios.sales)
        of_stock = sales - stock_cost.summed(each, self._count) - self._stock_costs
        arrives, chance = self._original.arrives.ravel(), scenarios.probability[None]
        costs = [self._open.times(model.order_cost.ravel()), self._terms.costs]
        mean = [Rows.of_numbers(np.array([model.constant_revenue])), by_pair.times(arrives), of_stock.mixed(chance)]

        # Risk needs only what differs between the scenarios.
        missed = balance.delivered - balance.delivered.max(axis=1, keepdims=True)
        risk = self._risk(of_stock + by_pair.mixed(missed.T)) if self._has_risk else Rows.of_numbers(np.zeros(1))
        unmet = (self._backlog + self._lost).mixed((flat(balance.is_unmet) * scenarios.probability[each])[None])
        measures = self._measures
        for name, total in (("risk", risk), ("shortage", unmet)):
            if name in scenarios.built_in and name in self._judged:
                measures += total.placed(np.array(self._judged) == name)
        for name, (cap, _) in model.scenarios.caps.items():
            excess = measures.take(self._judged.index(name)) - Rows.of_numbers(np.array([cap]))
            self._builder.require(limit_name(name), excess)

        profit = Rows.stack([*mean, -Rows.stack([*costs, risk.times(np.array([scenarios.risk_weight]))])])
        weighed = measures.times(np.array([scenarios.weights.get(name, 0.0) for name in self._judged]))
        goal = Rows.stack([profit.times(np.full(len(profit.constant), scenarios.share)), -weighed])
        return self._with_objectives(goal, measures.take(np.arange(len(model.objectives))))

    def _risk(self, outcomes: Rows) -> Rows:
        """The mean of the outcomes (S,), less z, plus the mean shortfall below z over the worst share.

        The columns `worst` are z and each shortfall. Where z is the value at risk, the sum is the risk, and else more.
        """
        builder, scenarios, model = self._builder, self._scenarios, self._original
        ends = Ranges(builder.lower, builder.upper).of_rows(outcomes.widened(len(builder.gain)), outcomes.constant)
        size = float(model._dearest_unit @ model._peak_demand.sum(axis=1))
        error = 1e-9 * size + rounding_error(ends.reach.max())
        least, most = ends.lower.min() - error, ends.upper.max() + error
        upper, lower = np.r_[most, np.full(self._count, most - least)], np.r_[least, np.zeros(self._count)]
        where = np.full((1 + self._count, 3), MIXED)
        worst = builder.variables("worst", where, upper, lower, unit=power_of_two(size / 2**10))
        z, shortfalls = worst.take(0), worst.take(1 + np.arange(self._count))
        builder.require("shortfall", z.take(np.zeros(self._count, np.int64)) - outcomes - shortfalls)
        self._outcomes, chance = outcomes, scenarios.probability[None]
        return outcomes.mixed(chance) - z + shortfalls.mixed(chance / (1 - scenarios.risk_level))

    def _values(self, orders: Array) -> Array:
        model, costing, orders = self._original, costing_of(self._original), Batch(self._original, orders[None]).plans
        assert isinstance(costing, ScenarioCosting)
        parts, first = costing.in_full(orders)
        levels = self._flat(parts.levels[0])
        values = [self._of_orders(orders[0]), self._flat(model.balance.stock(parts.levels[0]))]
        values += [*(np.maximum(-levels, 0)[at] for at in self._may_lack), levels[self._has_binary] < 0]
        values.append(self._terms.values(first.rows[0]))
        values += [self._second.values(rows) for rows in parts.rows[:, 0].T if len(rows)]
        if self._has_risk:
            outcomes = self._outcomes.widened(sum(map(len, values))) @ np.concatenate(values) + self._outcomes.constant
            z = outcomes[self._scenarios.tail(outcomes) > 0].max()
            values.append(np.r_[z, np.maximum(z - outcomes, 0)])
        return np.concatenate(values)
