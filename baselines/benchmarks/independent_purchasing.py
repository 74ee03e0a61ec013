"""A second reading of docs/purchasing.md, solved by SCIP. It imports nothing of the product."""

from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyscipopt
from independent import Answer
from pyscipopt import quicksum

_SLACK = 1.0005e-6 + 1e-12
"""The tolerance, and room for rounding: a search ends on the very edge, where the order of a sum decides."""
_DEFAULTS: dict[str, dict[str, Any]] = {
    "ijt": {"price": 0, "capacity": np.inf, "line_cost": 0},
    "ij": {"defect_rate": 0, "lead_time": 0, "min_order": 0, "pack_size": 0},
    "it": {"demand": 0, "receipts": 0, "min_stock": 0},
    "jt": {"order_cost": 0, "supplier_capacity": np.inf},
    "i": dict.fromkeys(("holding_cost", "sale_price", "salvage_price", "space", "initial_stock"), 0)
    | {"backlog_cost": np.inf, "capacity_use": 1, "volume": 1},
    "j": {"truck_capacity": np.inf, "truck_cost": 0, "min_spend": 0},
    "t": {"storage_limit": np.inf, "budget": np.inf, "max_suppliers": np.inf},
}


class PurchasingCase:
    """An instance in the form that `purchasing_cases.draw` gives."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.shape, rules = data["price"].shape, data["rules"]
        sizes = dict(zip("ijt", self.shape, strict=True))
        self.d = d = SimpleNamespace()
        for axes, defaults in _DEFAULTS.items():
            for name, default in defaults.items():
                setattr(d, name, np.broadcast_to(data.get(name, default), [sizes[axis] for axis in axes]) * 1.0)
        self.whole, self.breaks, periods = "integer" in rules, data.get("price_breaks", []), np.arange(sizes["t"])
        self.good = 1 - d.defect_rate
        self.earns = d.defect_rate * d.salvage_price[:, None] + self.good * d.sale_price[:, None] * (
            "purchased" in rules
        )
        self.sales = float(d.sale_price @ d.demand.sum(axis=1)) * ("purchased" not in rules)
        self.holding = np.outer(d.holding_cost, (periods == periods[-1]) | ("every_period" in rules))
        self.most = np.where(np.isnan(d.price) | (periods < d.lead_time[:, :, None]), 0, d.capacity)
        if "horizon" in rules:
            self.most = np.minimum(self.most, (d.demand.sum(axis=1)[:, None] / self.good)[:, :, None])
        self.may_wait = np.isfinite(d.backlog_cost)[:, None] & (periods < periods[-1])

    def profit(self, orders: Any) -> float | None:
        """None if the plan is infeasible."""
        (value,) = self.profits(orders[None])
        return None if np.isnan(value) else float(value)

    def profits(self, x: Any) -> Any:
        """Of plans (n, I, J, T); NaN where one is infeasible."""
        d, spend = self.d, self.spend(x)
        stock = self.stock(x)
        backlog = np.maximum(-stock, 0) * np.isfinite(d.backlog_cost)[:, None]
        is_open, pack = (x > 0).any(axis=1), np.where(d.pack_size > 0, d.pack_size, np.nan)[:, :, None]
        excesses = [
            np.where(self.may_wait, 0, d.min_stock - stock),
            np.einsum("i,nit->nt", d.space, stock + backlog) - d.storage_limit,
            x - self.most,
            -x,
            self.whole * (x % 1),
            (d.min_order[:, :, None] - x) * (x > 0),
            np.abs(x - np.round(x / pack) * pack),
            np.einsum("i,nijt->njt", d.capacity_use, x) - d.supplier_capacity,
            spend.sum(axis=(1, 2)) - d.budget,
            d.min_spend[:, None] * is_open - spend.sum(axis=1),
            is_open.sum(axis=1) - d.max_suppliers,
        ]
        is_broken = np.any([(each > _SLACK).reshape(len(x), -1).any(axis=1) for each in excesses], axis=0)
        trucks = np.ceil(np.einsum("i,nijt->njt", d.volume, x) / d.truck_capacity[:, None] - _SLACK)
        costs = [
            spend + (x > 0) * d.line_cost - x * self.earns[:, :, None],
            is_open * d.order_cost + trucks * d.truck_cost[:, None],
            (stock + backlog) * self.holding + backlog * np.nan_to_num(d.backlog_cost, posinf=0)[:, None],
        ]
        return np.where(is_broken, np.nan, self.sales - sum(each.reshape(len(x), -1).sum(axis=1) for each in costs))

    def stock(self, x: Any) -> Any:
        d = self.d
        return d.initial_stock[:, None] + (np.einsum("ij,nijt->nit", self.good, x) + d.receipts - d.demand).cumsum(
            axis=2
        )

    def spend(self, x: Any) -> Any:
        paid = x * np.nan_to_num(self.d.price)
        for i, j in product(*map(range, self.shape[:2])):
            before, mine = self.d.price[i, j], x[:, i, j]
            for each in self._breaks_of(i, j):
                if each["kind"] == "incremental":
                    paid[:, i, j] -= (before - each["price"]) * np.maximum(mine - each["from"], 0)
                else:
                    paid[:, i, j] = np.where(mine >= each["from"] - _SLACK, mine * each["price"], paid[:, i, j])
                before = each["price"]
        return paid

    def solve(self, seconds: float) -> Answer:
        """With one generous big-M."""
        d, scip, (items, suppliers, periods) = self.d, pyscipopt.Model(), self.shape
        scip.hideOutput()
        scip.setParams({"limits/time": seconds, "numerics/feastol": 1e-8})
        big = 2 * (d.demand.sum(axis=1) + d.min_stock.max(axis=1)).max() + d.min_order.max() + 4 * d.pack_size.max()
        big += d.min_spend.max() + max((each["from"] for each in self.breaks), default=0) + 5
        x, spend, cost = np.zeros(self.shape, dtype=object), np.zeros(self.shape, dtype=object), []

        def at_most(terms: Any, limit: float) -> None:
            if limit < np.inf:
                scip.addCons(quicksum(terms) <= limit)

        y = np.array([[scip.addVar(vtype="B") for _ in range(periods)] for _ in range(suppliers)])
        for i, j, t in np.argwhere(self.most > 0).tolist():
            most, line = min(self.most[i, j, t], big), scip.addVar(vtype="B")
            x[i, j, t] = order = scip.addVar(vtype="I" if self.whole else "C", ub=most + 1e-7 * self.whole)
            scip.addConss([order <= big * line, order >= d.min_order[i, j] * line, line <= y[j, t]])
            if d.pack_size[i, j]:
                scip.addCons(order == d.pack_size[i, j] * scip.addVar(vtype="I"))
            spend[i, j, t] = self._paid(scip, order, d.price[i, j, t], self._breaks_of(i, j), big)
            cost.append(spend[i, j, t] + d.line_cost[i, j, t] * line - self.earns[i, j] * order)
        for j, t in product(range(suppliers), range(periods)):
            trucks = scip.addVar(vtype="I")
            at_most([*(d.volume * x[:, j, t] / d.truck_capacity[j]), -trucks], 0)
            at_most(d.capacity_use * x[:, j, t], d.supplier_capacity[j, t])
            at_most([d.min_spend[j] * y[j, t], *-spend[:, j, t]], 0)
            cost.append(d.order_cost[j, t] * y[j, t] + d.truck_cost[j] * trucks)
        before = list(d.initial_stock)
        for t in range(periods):
            held = [scip.addVar(lb=least) for least in d.min_stock[:, t]]
            for i in range(items):
                short = scip.addVar(ub=None if self.may_wait[i, t] else 0)
                arrived = quicksum(self.good[i] * x[i, :, t]) + d.receipts[i, t] - d.demand[i, t]
                scip.addCons(held[i] - short == before[i] + arrived)
                cost.append(self.holding[i, t] * held[i] + np.nan_to_num(d.backlog_cost[i], posinf=0) * short)
                before[i] = held[i] - short
            at_most(d.space * np.array(held), d.storage_limit[t])
            at_most(spend[:, :, t].ravel(), d.budget[t])
            at_most(y[:, t], d.max_suppliers[t])
        scip.setObjective(quicksum(cost))
        try:
            scip.optimize()
        except Exception as error:  # it has no class of its own for numerical trouble
            return Answer(str(error), None, None)
        if not scip.getNSols():
            return Answer(scip.getStatus(), None, None)
        found = np.reshape([0 if isinstance(each, int) else scip.getVal(each) for each in x.flat], x.shape)
        orders = np.round(found) if self.whole else found * (found > 1e-6)
        return Answer(scip.getStatus(), self.sales - scip.getObjVal(), orders)

    def _breaks_of(self, i: int, j: int) -> list[dict[str, Any]]:
        return [each for each in self.breaks if (each["item"], each["supplier"]) == (str(i + 1), str(j + 1))]

    def _paid(self, scip: Any, order: Any, price: float, breaks: list[dict[str, Any]], big: float) -> Any:
        """The list price, less a rebate for each break, on all units or on those beyond it."""
        paid = price * order
        for each in breaks:
            is_reached, part, edge = scip.addVar(vtype="B"), scip.addVar(), each["from"]
            rebated = order - edge * (each["kind"] == "incremental")
            below = edge - 1e-5 * (each["kind"] == "all_units")
            scip.addConss([order >= edge * is_reached, order <= below + big * is_reached, part <= big * is_reached])
            scip.addConss([part <= rebated + big * (1 - is_reached), part >= rebated - big * (1 - is_reached)])
            paid, price = paid - (price - each["price"]) * part, each["price"]
        return paid
