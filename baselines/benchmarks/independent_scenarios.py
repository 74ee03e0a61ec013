"""A second reading of docs/scenarios.md, one scenario after another. It imports nothing of the product."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from independent_purchasing import PurchasingCase, at_most
from pyscipopt import quicksum


class ScenarioCase(PurchasingCase):
    """An instance in the form that `purchasing_cases.with_scenarios` gives."""

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(data)
        d, items, records = self.d, self.shape[0], data.get("scenarios", [{}])
        self.chances = np.array([each.get("probability", 1) for each in records], dtype=float)
        self.chances /= self.chances.sum()
        self.demands = [np.asarray(each.get("demand", d.demand)) for each in records]
        self.shares = [np.broadcast_to(each.get("delivered", 1.0), self.shape[1:]) for each in records]
        self.shortage_cost = np.broadcast_to(data.get("shortage_cost", np.inf), items) * 1.0
        self.end_value = np.broadcast_to(data.get("end_value", 0), items) * 1.0
        self.weight, self.level = data.get("risk_weight", 0), data.get("risk_level", 0.9)
        self.limits = {
            name: data.get("measures", {}).get(name, {}).get("limit", np.inf) for name in ("risk", "shortage")
        }
        may_fail, has_backlog = np.isfinite(self.shortage_cost)[:, None], np.isfinite(d.backlog_cost)[:, None]
        self.is_lost, self.is_unmet = may_fail & ~has_backlog, may_fail & ~self.may_wait
        self.may_lack = self.may_wait | (may_fail & (d.min_stock == 0))
        self.flow = self.flow + np.max(self.demands, axis=0).sum(axis=1)
        self.price_of_sales = d.sale_price * ("purchased" not in data["rules"])

    def totals(self, x: Any, share: float = 1, at_steps: float = 1) -> SimpleNamespace:
        """The `outcomes` (n, S) of plans (n, I, J, T), and their `profit`, `risk` and `shortage`; NaN if infeasible."""
        d, outcomes, unmet = self.d, [], []
        for demand, arrives in zip(self.demands, self.shares, strict=True):
            stock, short, level = *np.zeros((2, len(x), *demand.shape)), d.initial_stock
            for t in range(self.shape[2]):
                level = level + (x[..., t] * self.good * arrives[:, t]).sum(axis=2) + d.receipts[:, t] - demand[:, t]
                short[..., t] = np.maximum(-level, 0) * self.is_unmet[:, t]
                stock[..., t] = level = level + short[..., t] * self.is_lost[:, 0]
            outcome = self.outcome(
                x, arrives, stock, self.may_lack, share, at_steps
            ) + self.price_of_sales @ demand.sum(axis=1)
            outcome += np.maximum(level, 0) @ self.end_value - short.sum(axis=2) @ np.nan_to_num(
                self.shortage_cost, posinf=0
            )
            outcomes.append(outcome)
            unmet.append(short.sum(axis=(1, 2)))
        found = np.transpose(outcomes)
        # The mean of the worst share is the greatest z - E[max(z - outcome, 0)] / share, and z is one of the outcomes.
        below = np.maximum(found[:, :, None] - found[:, None, :], 0) @ self.chances
        mean, shortage = found @ self.chances, self.chances @ unmet
        risk = mean - (found - below / (1 - self.level)).max(axis=1)
        is_over = (risk > self.limits["risk"] + 1e-5 * share) | (shortage > self.limits["shortage"] + 1e-6 * share)
        profit = np.where(is_over, np.nan, mean - self.weight * risk)
        return SimpleNamespace(outcomes=found, profit=profit, risk=risk, shortage=shortage)

    def profits(self, x: Any, share: float = 1, at_steps: float = 1) -> Any:
        return self.totals(x, share, at_steps).profit

    def worth_of_slivers(self) -> float:
        return super().worth_of_slivers() * (10 + 100 * np.isfinite([*self.limits.values()]).any())

    def largest_need(self) -> float:
        least = min(each[each > 0].min(initial=1) for each in self.shares)
        return float(self.flow.max() / least)

    def profit_in(self, scip: Any, plan: SimpleNamespace) -> Any:
        """A binary in every period says whether it ends with stock or with a lack."""
        outcomes, unmet, big = [], [], plan.big * plan.x[0].size + self.flow.max()
        for demand, arrives in zip(self.demands, self.shares, strict=True):
            cost, held, short = self.cost_in(scip, plan, demand, arrives, self.may_lack)
            for kept, lacking in zip(held[self.may_lack], short[self.may_lack], strict=True):
                is_short = scip.addVar(vtype="B")
                scip.addConss([lacking <= self.flow.max() * is_short, kept <= big * (1 - is_short)])
            fines = (short * self.is_unmet * np.nan_to_num(self.shortage_cost, posinf=0)[:, None]).flat
            sales = self.price_of_sales @ demand.sum(axis=1)
            outcomes.append(sales - cost + quicksum(self.end_value * held[:, -1]) - quicksum(fines))
            unmet.append(quicksum((short * self.is_unmet).flat))
        z, below = scip.addVar(lb=None), [scip.addVar() for _ in outcomes]
        scip.addConss([gap >= z - outcome for gap, outcome in zip(below, outcomes, strict=True)])
        mean = quicksum(chance * each for chance, each in zip(self.chances, outcomes, strict=True))
        risk = mean - z + quicksum(self.chances / (1 - self.level) * np.array(below))
        at_most(scip, [risk], self.limits["risk"])
        at_most(
            scip, [chance * each for chance, each in zip(self.chances, unmet, strict=True)], self.limits["shortage"]
        )
        return mean - self.weight * risk
