"""Costing across scenarios. One plan over all of them is one evaluation.

What the orders alone decide is costed once, by the general costing. A kernel then follows the stock through every
scenario, in its innermost loop. Terms that read the stock come last, and the outcomes are combined into one profit.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.costing.contract import ByScenario, Details, Outcomes
from suppliersel.problem.costing.following import follow
from suppliersel.problem.costing.general import GeneralCosting, numbers_of
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.compiled import Role
from suppliersel.problem.terms.variables import Step
from suppliersel.typing import Array

_NUMBERS_AT_ONCE = 1 << 21


class Parts(NamedTuple):
    """n plans in S scenarios, before those are combined."""

    outcomes: Array
    """(n, S)"""
    unmet: Array
    """(n, S) units; 0 unless `shortage` has a row"""
    excess: Array
    """(n, S) by how much the limits on stock are broken"""
    violation: Array
    """(n,) by how much those on orders are"""
    measures: Array
    """(n, M) the mean of each measure's row"""
    levels: Array
    """(n, I, T, S) before lost sales; empty unless it was asked for, or terms read it"""
    rows: Array
    """(rows, n, S) those of the second stage"""


class ScenarioCosting(GeneralCosting):
    """A `Costing` for a model with scenarios."""

    def __init__(self, model: Model, upper: Array) -> None:
        assert model.scenarios
        self._model, self._upper, self._scenarios = model, upper, model.scenarios
        self._first_stage, self._second = _first_stage(model), model._stages[1]
        self._names = list(model.terms.row_of_measure)
        self._first, self._last = GeneralCosting(self._first_stage, upper), Details.empty(self._first_stage, 1)
        balance, limit = model.balance, np.broadcast_to(model.storage_limit, model.shape[2]).astype(float)
        self._sales = (self._scenarios.demand - model.demand).sum(axis=2) @ self._scenarios.sales
        short_below = np.where(balance.may_lose, -np.inf, balance.required - model.stock_tolerance)
        is_counted = balance.is_unmet & ("shortage" in self._names)
        self._numbers = (
            *numbers_of(self._first_stage)[:2],
            (balance.outflow, balance.delivered, (balance.delivered < 1).any(axis=1)),
            (model.holding_cost, balance.lack_cost, balance.is_lost, is_counted, balance.may_lack),
            (short_below, balance.required, model.space * np.isfinite(limit).any(), limit, model.storage_tolerance),
        )
        self._weights = np.array([self._scenarios.weights.get(name, 0) for name in self._names])
        self._caps = np.reshape([self._scenarios.caps.get(name, (np.inf, 0)) for name in self._names], (-1, 2)).T
        self._objectives = [self._names.index(name) for name in model.objectives]

    def of_plans(self, plans: Array, details: Details) -> tuple[Array, Array]:
        profit, violation = np.empty((2, len(plans)))
        for start in range(0, len(plans), count := self._plans_at_once(True)):
            parts, first = self.in_full(plans[some := slice(start, start + count)])
            profit[some], violation[some], totals = self._combined(parts)
            self._describe(parts, totals, first, details, some)
        return profit, violation

    def in_full(self, plans: Array) -> tuple[Parts, Details]:
        """The parts of plans (n, I, J, T) with their `levels`, and the details of their first stage."""
        size, first = self._upper.size, Details.empty(self._first_stage, len(plans))
        work = 4 * len(plans) * (size + self._model.demand.size) * len(self._sales)
        return self._parts(SparsePlans.of(plans.reshape(-1, size), size), first, work), first

    def _parts(self, plans: SparsePlans, first: Details, work: int | None = None) -> Parts:
        """Fills in the details of the `first` stage. With `work`, as `Kernel.for_work` takes it, levels are kept."""
        gain, violation, measures = self._first._cost(plans, first, work)
        count, reads_stock = len(self._sales), not self._second.is_empty
        levels = np.empty((len(plans) if reads_stock or work else 0, *self._model.demand.shape, count))
        spend, (outcomes, unmet, excess) = np.empty(len(plans.units)), np.zeros((3, len(plans), count))
        kernel = follow.compiled if work is None else follow.for_work(work)
        kernel(plans.units, plans.cells, plans.starts, *self._numbers, (outcomes, unmet, excess, levels, spend))
        outcomes += gain[:, None] + self._sales
        rows = self._second_rows(plans, spend, levels) if reads_stock else np.empty((0, *outcomes.shape))
        if reads_stock:
            terms, allowed = self._second.terms, self._model.term_tolerance[self._second.rows, None, None]
            outcomes -= rows[terms.cost_rows].sum(axis=0)
            excess += np.where(rows > allowed, rows, 0)[terms.limit_rows].sum(axis=0)
            measures = measures + (rows[terms.objective_rows] @ self._scenarios.probability).T
        return Parts(outcomes, unmet, excess, violation, measures, levels, rows)

    def _cost(self, plans: SparsePlans, details: Details, work: int | None = None) -> tuple[Array, Array, Array]:
        count, starts = self._plans_at_once(not self._second.is_empty), plans.starts
        cuts = [starts[at : at + count + 1] for at in range(0, max(len(plans), 1), count)]
        some = (SparsePlans(plans.units, plans.cells, cut, plans.size) for cut in cuts)
        pieces = [self._combined(self._parts(each, details)) for each in some]
        profit, violation, totals = pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        return profit, violation, totals[:, self._objectives]

    def _plans_at_once(self, with_levels: bool) -> int:
        for_each = self._model.demand.size + len(self._second.rows) if with_levels else 4
        return max(1, _NUMBERS_AT_ONCE // (for_each * len(self._sales)))

    def _combined(self, parts: Parts) -> tuple[Array, Array, Array]:
        """The profit (n,), the violation (n,), and the row (n, M) of each measure."""
        scenarios, totals = self._scenarios, parts.measures
        # Not by matrix products, whose last digit depends on how many plans are costed together.
        profit, violation = (parts.outcomes * scenarios.probability).sum(axis=1), parts.excess.mean(axis=1)
        own = {name: totals[:, self._names.index(name)] for name in scenarios.built_in if name in self._names}
        if scenarios.risk_weight or "risk" in own:
            profit -= scenarios.risk_weight * (risk := scenarios.risk(parts.outcomes))
            own.get("risk", risk)[:] = risk
        if "shortage" in own:
            own["shortage"][:] = (parts.unmet * scenarios.probability).sum(axis=1)
        if scenarios.caps:
            violation += np.where(totals - self._caps[0] > self._caps[1], totals - self._caps[0], 0).sum(axis=1)
        return scenarios.share * profit - (totals * self._weights).sum(axis=1), violation + parts.violation, totals

    def _second_rows(self, plans: SparsePlans, spend: Array, levels: Array) -> Array:
        """(rows, n, S) the terms that read the stock. `spend` is that of each of the plans' orders."""
        model, terms, v, (count, scenarios) = self._model, self._second.terms, self._model.variables, levels.shape[::3]
        mine, pairs = slice(plans.starts[0], plans.starts[-1]), model.order_cost.size
        units, cells, plan = plans.units[mine], plans.cells[mine], np.repeat(np.arange(count), np.diff(plans.starts))
        of_orders = [
            csr_array((values, (cells, plan)), (plans.size, count))
            for values in (units, (units > 0) * 1.0, spend[mine])
        ]
        of_orders.append((csr_array(((units > 0) * 1.0, (cells % pairs, plan)), (pairs, count)) > 0) * 1.0)
        fixed = sum((self._columns[at] @ each).toarray() for at, each in enumerate(of_orders)) + terms.constant[:, None]
        stock = np.moveaxis(model.balance.stock(levels), 0, 2).reshape(model.demand.size, -1)
        rows = np.repeat(fixed, scenarios, axis=1) + self._columns[4] @ stock
        allowed = model.term_tolerance[self._second.rows, None]
        for _, _, own, step, made in terms.of_role(Role.STEP):
            assert step is not None
            x = rows[own] - (0.5 if step == Step.ANY else allowed[own] if step.is_whole else 0)
            read = rows[terms.operands[own.start, 0] : terms.operands[own.stop - 1, 1]]
            operands = read.reshape(len(x), -1, x.shape[1]).swapaxes(1, 2).reshape(x.size, -1) if len(read) else None
            rows[own] = step.of(x.ravel(), operands).reshape(x.shape)
            rows += self._columns[5][:, made.start - v.size : made.stop - v.size] @ rows[own]
        return rows.reshape(len(rows), count, scenarios)

    @cached_property
    def _columns(self) -> list[csr_array]:
        """The second stage's matrix, cut into the blocks of `Variables` and the steps."""
        v = self._model.variables
        return [self._second.terms.matrix[:, block] for block in (*v, slice(v.size, None))]

    def _describe(self, parts: Parts, totals: Array, first: Details, details: Details, some: slice) -> None:
        """Fill in the details of `some` of the plans."""
        model, scenarios, balance, second = self._model, self._scenarios, self._model.balance, self._second
        stock, lack, chance = balance.stock(parts.levels), np.maximum(-parts.levels, 0), scenarios.probability
        held = parts.levels + lack * balance.may_lack[:, None, None]
        details.stock[some], details.discount[some] = stock @ chance, first.discount
        details.space_used[some] = np.einsum("i,nits->nts", model.space, held).max(axis=2)
        rows = details.rows[some]
        rows[:, model._stages[0].rows] = first.rows
        if not second.is_empty:
            of_limits = slice(second.terms.cost_rows.start)
            rows[:, second.rows[of_limits]] = parts.rows[of_limits].max(axis=2).T
            rows[:, model.terms.cost_rows] += (parts.rows[second.terms.cost_rows] @ chance).T
        rows[:, model.terms.cost_rows.stop :] = totals

        mean_held, mean_lack, is_last = held @ chance, lack @ chance, np.arange(model.shape[2]) == model.shape[2] - 1
        left = np.where(balance.is_unmet[:, -1], mean_held[:, :, -1], details.stock[some][:, :, -1])
        risk, unmet = scenarios.risk(parts.outcomes), (mean_lack * balance.is_unmet).sum(axis=2)
        lines = {
            "holding": (mean_held * (model.holding_cost + np.outer(scenarios.end_value, is_last))).sum(axis=(1, 2)),
            "backlog_cost": mean_lack.sum(axis=2) @ np.nan_to_num(model.backlog_cost, posinf=0),
            "shortage_cost": unmet @ np.nan_to_num(scenarios.shortage_cost, posinf=0),
            "end_value": 0.0 - left @ scenarios.end_value,
            "risk": scenarios.risk_weight * risk,
        }
        shown = {"holding", *model.extras, *model.instance._newer_fields, *(["risk"] if scenarios.risk_weight else [])}
        late = (np.minimum(lack, scenarios.demand.transpose(1, 2, 0)) @ chance).sum(axis=(1, 2))
        for n, profits in enumerate(parts.outcomes):
            mean = float(profits @ chance)
            outcomes = Outcomes(
                profits,
                chance,
                mean,
                deviation=float(np.sqrt((profits - mean) ** 2 @ chance)),
                tail=mean - float(risk[n]),
                fill_rate=float(1 - late[n] / (model.demand.sum() or 1)),
                broken=round(float(chance[parts.excess[n] > 0].sum()), 14),
            )
            costs = {line: float(amounts[n]) for line, amounts in lines.items() if line in shown}
            measures = {"risk": float(risk[n]), "shortage": float(unmet[n].sum())}
            details.by_scenario.append(ByScenario(outcomes, stock[n].min(axis=2), costs, measures, mean_held[n]))


@lru_cache(maxsize=2)
def _first_stage(model: Model) -> Model:
    return model._of_orders(tuple(model.terms.row_of_measure))
