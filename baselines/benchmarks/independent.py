"""A second reading of docs/model.md, solved by SCIP. It imports nothing of the product."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyscipopt
from pyscipopt import quicksum


class Answer(NamedTuple):
    status: str
    """SCIP's own word"""
    objective: float | None
    orders: Any


class Case:
    """An instance in the form that `user_cases.draw` gives."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.rules = {"holding": "every_period", "order_limit": "none", "revenue": "demand", "max_order": "inf"}
        self.rules |= dict(rule.split("=") for rule in data["rules"].removeprefix("classic:").split(","))
        self.whole = self.rules["quantities"] == "integer"
        self.demand, price = np.array(data["demand"]), np.array(data["price"], dtype=float)
        items, suppliers, periods = price.shape

        def field(name: str, default: float, *shape: int) -> Any:
            return np.broadcast_to(np.array(data.get(name, default), dtype=float), shape)

        self.fee, self.limit = field("order_cost", 0, suppliers), data.get("storage_limit", np.inf)
        self.opening, self.space = field("initial_stock", 0, items), field("space", 0, items)
        self.good = 1 - field("defect_rate", 0, items, suppliers)[:, :, None]
        sale, salvage, screening = (field(name, 0, items) for name in ("sale_price", "salvage_price", "screening_cost"))
        is_demanded = self.rules["revenue"] == "demand"
        self.sales = is_demanded * float(sale @ self.demand.sum(axis=1))
        per_item = np.s_[:, None, None]
        income = self.good * sale[per_item] * (not is_demanded) + (1 - self.good) * salvage[per_item]
        self.earns = np.nan_to_num(income - screening[per_item] - price)
        is_charged = (np.arange(periods) == periods - 1) | (self.rules["holding"] == "every_period")
        self.holding = np.outer(field("holding_cost", 0, items), is_charged)

        capacity = np.minimum(field("capacity", np.inf, items, suppliers), float(self.rules["max_order"]))
        self.capacity = np.where(np.isnan(price), 0, capacity[:, :, None])
        windows = {
            "period": np.eye(periods),
            "cumulative": np.triu(np.ones((periods, periods))),
            "remaining": np.tril(np.ones((periods, periods))),
            "horizon": np.ones((periods, periods)),
        }
        window = windows.get(self.rules["order_limit"])
        self.most_good = np.inf if window is None else (self.demand @ window)[:, None, :]

    def profit(self, orders: Any) -> float | None:
        """None if the plan is infeasible."""
        stock = self.opening[:, None] + ((orders * self.good).sum(axis=1) - self.demand).cumsum(axis=1)
        flow = self.opening[:, None] + self.demand.cumsum(axis=1)
        excesses = [
            (-stock, flow),
            (self.space @ stock - self.limit, self.space @ flow[:, -1] + np.nan_to_num(self.limit, posinf=0)),
            (orders - self.capacity, orders),
            (orders * self.good - self.most_good, orders),
            (-orders, 0),
            (self.whole * (orders % 1), 0),
        ]
        if any((excess > np.maximum(1.0005e-6, 1e-13 * size)).any() for excess, size in excesses):
            return None
        fees = self.fee @ (orders > 0).any(axis=0).sum(axis=1)
        return float(self.sales + (self.earns * orders).sum() - (self.holding * stock).sum() - fees)

    def worths(self, orders: Any) -> list[float]:
        """As `PurchasingCase.worths`."""
        return [] if (profit := self.profit(orders)) is None else [profit]

    def solve(self, seconds: float) -> Answer:
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.setParams({"limits/time": seconds, "numerics/feastol": 1e-7})
        items, suppliers, periods = self.capacity.shape
        unit = np.ones(items) if self.whole else np.maximum(self.demand.max(axis=1), 1) / 100
        money = np.abs(self.earns * unit[:, None, None]).max() / 100 or 1.0
        largest = np.minimum(self.capacity, (self.most_good + 1e-6 * self.whole) / self.good)
        to_come = self.demand[:, ::-1].cumsum(axis=1)[:, None, ::-1] / self.good + self.whole
        largest = np.where(self.earns > 0, largest, np.minimum(largest, to_come)) / unit[:, None, None]

        x = np.zeros(largest.shape, dtype=object)
        for j, t in product(range(suppliers), range(periods)):
            y = scip.addVar(vtype="B", obj=self.fee[j] / money)
            for i in np.flatnonzero(largest[:, j, t]).tolist():
                cost = -self.earns[i, j, t] * unit[i] / money
                x[i, j, t] = scip.addVar(vtype="I" if self.whole else "C", ub=largest[i, j, t], obj=cost)
                scip.addCons(x[i, j, t] <= largest[i, j, t] * y)
        before = list(self.opening / unit)
        for t in range(periods):
            stock = [scip.addVar(lb=-9e-7 * self.whole, obj=cost) for cost in self.holding[:, t] * unit / money]
            for i in range(items):
                arrived = quicksum(self.good[i, j, 0] * x[i, j, t] for j in range(suppliers))
                scip.addCons(stock[i] - arrived - before[i] == -self.demand[i, t] / unit[i])
            if self.limit < np.inf and (room := (self.space * unit).max()):
                scip.addCons(
                    quicksum(self.space[i] * unit[i] / room * stock[i] for i in range(items)) <= self.limit / room
                )
            before = stock
        try:
            scip.optimize()
        except Exception as error:  # it has no class of its own for numerical trouble
            return Answer(str(error), None, None)
        if not scip.getNSols():
            return Answer(scip.getStatus(), None, None)
        found = np.reshape([0 if isinstance(each, int) else scip.getVal(each) for each in x.flat], x.shape)
        orders = np.round(found) if self.whole else np.where(found > 1e-7, found, 0) * unit[:, None, None]
        return Answer(scip.getStatus(), self.sales - scip.getObjVal() * money, orders)
