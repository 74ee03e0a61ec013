"""A second reading of docs/purchasing.md, solved by SCIP in a box of its own. It imports nothing of the product."""

from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyscipopt
from edge_cases import KINDS
from independent import Answer
from independent_terms import OnNumbers, OnScip, count_tolerance, state_terms, tolerance
from pyscipopt import quicksum

SHARES = (1, 0.05, 4)
"""Of the tolerance. Above ten million units the manual gives it only roughly, as a share of a sum."""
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


def at_most(scip: Any, terms: Any, limit: float) -> None:
    if limit < np.inf:
        scip.addCons(quicksum(terms) <= limit)


class PurchasingCase:
    """An instance in the form that `purchasing_cases.draw` gives, with or without the terms of `state_terms`."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data, self.shape, rules = data, data["price"].shape, data["rules"]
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
        self.flow = d.initial_stock + (d.demand + d.receipts + d.min_stock).sum(axis=1)

    def profit(self, orders: Any) -> float | None:
        """None if the plan is infeasible."""
        (value,) = self.profits(orders[None])
        return None if np.isnan(value) else float(value)

    def worths(self, orders: Any) -> list[float]:
        """What a plan may be worth, where it lies within the tolerance of an edge. Empty if it is infeasible."""
        shares = SHARES if max(self.flow.sum(), orders.max()) > 1e5 else (1, 0.9999)
        found = (float(self.profits(orders[None], *each)[0]) for each in product(shares, shares))
        return [each for each in found if not np.isnan(each)]

    def worth_of_slivers(self) -> float:
        """What a proof leaves out with continuous orders: each item falls short by the tolerance, and saves that much.

        Each load may also be overfilled by its tolerance. Under a term, an order may stop up to ten tolerances nearer
        to a threshold, or to 0.
        """
        d, (_, suppliers, periods), data = self.d, self.shape, self.data
        unit = np.nanmax(d.price, axis=(1, 2)) / 0.75 + d.holding_cost * periods
        has_terms = data.keys() & {"edge_kind", "rebate", "min_suppliers", "excess_cost", "change_cost", "commitment"}
        loads = d.truck_capacity[np.isfinite(d.truck_capacity)] / min(d.volume[d.volume > 0], default=1)
        if "edge_kind" in data and "load" in KINDS[data["edge_kind"]]:
            loads = np.append(loads, data["edge_at"])
        by_loads = unit.max() * periods * (loads * count_tolerance(loads, 0)).sum()
        return float(unit @ tolerance(self.flow) * (1.001 + 10 * suppliers * bool(has_terms)) + by_loads)

    def profits(self, x: Any, share: float = 1, at_steps: float = 1) -> Any:
        """Of plans (n, I, J, T), under these shares of the tolerance; NaN where one is infeasible."""
        return self.outcome(x, 1, self.stock(x), self.may_wait, share, at_steps) + self.sales

    def outcome(self, x: Any, arrives: Any, stock: Any, may_lack: Any, share: float, at_steps: float) -> Any:
        """`profits` without the sales, if these shares (J, T) of the deliveries bring about this `stock` (n, I, T)."""
        d, spend, size = self.d, self.spend(x, at_steps), self.flow.sum()
        backlog = np.maximum(-stock, 0) * np.isfinite(d.backlog_cost)[:, None]
        is_open, pack = (x > 0).any(axis=1), np.where(d.pack_size > 0, d.pack_size, np.nan)[:, :, None]
        use, money = min(d.capacity_use[d.capacity_use > 0], default=1), size * np.nanmax(d.price, initial=0)
        excesses = [
            (np.where(may_lack, 0, d.min_stock - stock), self.flow[:, None]),
            (np.einsum("i,nit->nt", d.space, stock + backlog) - d.storage_limit, 2 * size),
            (x - self.most, x),
            (-x, 0),
            (self.whole * (x % 1), 0),
            ((d.min_order[:, :, None] - x) * (x > 0), x),
            (np.abs(x - np.round(x / pack) * pack), x),
            ((np.einsum("i,nijt->njt", d.capacity_use, x) - d.supplier_capacity) / use, 2 * size),
            (spend.sum(axis=(1, 2)) - d.budget, 2 * money),
            (d.min_spend[:, None] * is_open - spend.sum(axis=1), 2 * money),
            (is_open.sum(axis=1) - d.max_suppliers, 0),
        ]
        is_broken = np.any([(e > share * tolerance(of)).reshape(len(x), -1).any(axis=1) for e, of in excesses], axis=0)
        in_units = d.truck_capacity[:, None] / min(d.volume[d.volume > 0], default=1)
        loads = np.einsum("i,nijt->njt", d.volume, x) / d.truck_capacity[:, None]
        costs = [
            (spend - x * self.earns[:, :, None]) * arrives + (x > 0) * d.line_cost,
            is_open * d.order_cost
            + np.ceil(loads - at_steps * count_tolerance(in_units, size)) * d.truck_cost[:, None],
            (stock + backlog) * self.holding + backlog * np.nan_to_num(d.backlog_cost, posinf=0)[:, None],
        ]
        terms = OnNumbers(x, spend, stock, share, at_steps)
        state_terms(terms, self.data)
        return np.where(is_broken, np.nan, -terms.cost - sum(each.reshape(len(x), -1).sum(axis=1) for each in costs))

    def stock(self, x: Any) -> Any:
        d = self.d
        return d.initial_stock[:, None] + (np.einsum("ij,nijt->nit", self.good, x) + d.receipts - d.demand).cumsum(
            axis=2
        )

    def spend(self, x: Any, share: float = 1) -> Any:
        paid = x * np.nan_to_num(self.d.price)
        for i, j in product(*map(range, self.shape[:2])):
            before, mine = self.d.price[i, j], x[:, i, j]
            for each in self._breaks_of(i, j):
                if each["kind"] == "incremental":
                    paid[:, i, j] -= (before - each["price"]) * np.maximum(mine - each["from"], 0)
                else:
                    is_reached = mine >= each["from"] - share * tolerance(each["from"])
                    paid[:, i, j] = np.where(is_reached, mine * each["price"], paid[:, i, j])
                before = each["price"]
        return paid

    def solve(self, seconds: float) -> Answer:
        """With one generous big-M, made of every quantity and threshold in the data."""
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.setParams({"limits/time": seconds, "numerics/feastol": 1e-8})
        plan = self._orders_in(scip)
        scip.setObjective(-self.profit_in(scip, plan))
        try:
            scip.optimize()
        except Exception as error:  # it has no class of its own for numerical trouble
            return Answer(str(error), None, None)
        if not scip.getNSols():
            return Answer(scip.getStatus(), None, None)
        found = np.reshape([0 if isinstance(each, int) else scip.getVal(each) for each in plan.x.flat], self.shape)
        orders = np.round(found) if self.whole else found * (found > 1e-6)
        return Answer(scip.getStatus(), -scip.getObjVal(), orders)

    def largest_need(self) -> float:
        return float((self.d.demand.sum(axis=1) + self.d.min_stock.max(axis=1)).max())

    def profit_in(self, scip: Any, plan: SimpleNamespace) -> Any:
        return self.sales - self.cost_in(scip, plan, self.d.demand, np.ones(self.shape[1:]), self.may_wait)[0]

    def _orders_in(self, scip: Any) -> SimpleNamespace:
        """The variables and limits of the orders: `x`, `lines`, `spend`, the `fixed` costs, and the big-M."""
        d, (_, suppliers, periods) = self.d, self.shape
        big = 2 * self.largest_need() + d.min_order.max() + 4 * d.pack_size.max()
        named = ("min_spend", "commitment", "rebate_from", "closing_total", "edge_at")
        cheapest = min([1, np.nanmin(d.price, initial=1), *(each["price"] for each in self.breaks)])
        big += 2 * sum(np.max(self.data.get(name, 0)) for name in named) / cheapest
        big += max((each["from"] for each in self.breaks), default=0) + 5
        big *= 50 if "max_defect_rate" in self.data else 1  # good units may be bought only to thin out the others
        (x, spend, lines), fixed = np.zeros((3, *self.shape), dtype=object), []
        y = np.array([[scip.addVar(vtype="B") for _ in range(periods)] for _ in range(suppliers)])
        for i, j, t in np.argwhere(self.most > 0).tolist():
            most, line = min(self.most[i, j, t], big), scip.addVar(vtype="B")
            lines[i, j, t] = line
            x[i, j, t] = order = scip.addVar(vtype="I" if self.whole else "C", ub=most + 1e-7 * self.whole)
            scip.addConss([order <= big * line, order >= d.min_order[i, j] * line, line <= y[j, t]])
            if d.pack_size[i, j]:
                scip.addCons(order == d.pack_size[i, j] * scip.addVar(vtype="I"))
            spend[i, j, t] = self._paid(scip, order, d.price[i, j, t], self._breaks_of(i, j), big)
            fixed.append(d.line_cost[i, j, t] * line)
        for j, t in product(range(suppliers), range(periods)):
            trucks = scip.addVar(vtype="I")
            at_most(scip, [*(d.volume * x[:, j, t] / d.truck_capacity[j]), -trucks], 0)
            at_most(scip, d.capacity_use * x[:, j, t], d.supplier_capacity[j, t])
            at_most(scip, [d.min_spend[j] * y[j, t], *-spend[:, j, t]], 0)
            fixed.append(d.order_cost[j, t] * y[j, t] + d.truck_cost[j] * trucks)
        for t in range(periods):
            at_most(scip, spend[:, :, t].ravel(), d.budget[t])
            at_most(scip, y[:, t], d.max_suppliers[t])
        return SimpleNamespace(x=x, lines=lines, spend=spend, fixed=fixed, big=big)

    def cost_in(self, scip: Any, plan: SimpleNamespace, demand: Any, arrives: Any, may_lack: Any) -> tuple[Any, ...]:
        """The cost under this demand and these shares, and the units (I, T) that are `held` and `short`.

        What is short is lost, unless the item has a backlog cost.
        """
        d, (items, _, periods), before = self.d, self.shape, list(self.d.initial_stock)
        cost = [*plan.fixed, *((plan.spend - self.earns[:, :, None] * plan.x) * arrives).flat]
        stock, held, short = np.zeros((3, items, periods), dtype=object)
        for t in range(periods):
            for i in range(items):
                held[i, t], short[i, t] = (
                    scip.addVar(lb=d.min_stock[i, t]),
                    scip.addVar(ub=None if may_lack[i, t] else 0),
                )
                arrived = quicksum(self.good[i] * arrives[:, t] * plan.x[i, :, t]) + d.receipts[i, t] - demand[i, t]
                scip.addCons(held[i, t] - short[i, t] == before[i] + arrived)
                cost.append(self.holding[i, t] * held[i, t] + np.nan_to_num(d.backlog_cost[i], posinf=0) * short[i, t])
                stock[i, t] = before[i] = held[i, t] - short[i, t] * int(np.isfinite(d.backlog_cost[i]))
            at_most(scip, d.space * held[:, t], d.storage_limit[t])
        big = plan.big * plan.x.size * max(1, np.nanmax(d.price, initial=1))
        state_terms(terms := OnScip(scip, plan.x, plan.lines, plan.spend, stock, big), self.data)
        return quicksum(cost) + terms.cost, held, short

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
