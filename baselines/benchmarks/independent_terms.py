"""A second reading of docs/terms.md, and of the terms in tests/data. It imports nothing of the product.

Each term is written once, and works on a batch of plans or on SCIP's variables. Every array of a plan has one more
axis at its end, for the batch.
"""

from typing import Any

import numpy as np
from edge_cases import KINDS, SUMS


def tolerance(size: Any) -> Any:
    """With room for rounding: a search ends on the very edge, where the order of a sum decides."""
    return np.maximum(1.0005e-6, 1e-13 * np.abs(size)) + 1e-12


def count_tolerance(load: Any, size: Any) -> Any:
    """In loads of so many units, for a sum of about `size` units."""
    return np.maximum(np.minimum(tolerance(0), 0.1 / load), 1e-13 * size / load)


class OnNumbers:
    """Costs plans (n, I, J, T) under shares of the tolerance. `cost` is NaN where a limit is broken."""

    def __init__(self, orders: Any, spend: Any, stock: Any, share: float = 1, at_steps: float = 1) -> None:
        self.orders, self.spend, self.stock = (np.moveaxis(each, 0, -1) for each in (orders, spend, stock))
        self.lines, self.cost = (self.orders > 0) * 1, np.zeros(len(orders))
        self._share, self._at_steps = share, at_steps

    def pay(self, amount: Any) -> None:
        self.cost = self.cost + np.reshape(amount, (-1, len(self.cost))).sum(axis=0)

    def at_most(self, x: Any, limit: Any, unit: float = 1) -> None:
        self.pay(np.where(self._exceeds(x, limit, unit, self._share), np.nan, 0))

    def above(self, x: Any, limit: Any, unit: float = 1) -> Any:
        return self._exceeds(x, limit, unit, self._at_steps) * 1

    def positive(self, x: Any) -> Any:
        return np.maximum(x, 0)

    def loads(self, x: Any, load: float) -> Any:
        return np.ceil(x / load - self._at_steps * count_tolerance(load, abs(x)))

    def _exceeds(self, x: Any, limit: Any, unit: float, share: float) -> Any:
        return x - limit > share * unit * tolerance((abs(x) + abs(limit)) / unit)


class OnScip:
    """States the same in a SCIP model, with `big` as every big-M. What is above a limit is so by a clear margin."""

    def __init__(self, scip: Any, orders: Any, lines: Any, spend: Any, stock: Any, big: float) -> None:
        self.orders, self.lines, self.spend, self.stock = (each[..., None] for each in (orders, lines, spend, stock))
        self._scip, self._big, self.cost = scip, big, scip.addVar(ub=0) + 0

    def pay(self, amount: Any) -> None:
        self.cost = self.cost + np.sum(amount)

    def at_most(self, x: Any, limit: Any, unit: float = 1) -> None:
        for excess in np.ravel(x - limit):
            self._scip.addCons(excess + self._scip.addVar(ub=0) <= 0)

    def above(self, x: Any, limit: Any, unit: float = 1) -> Any:
        is_above = self._variables(x - limit, vtype="B")
        self.at_most(x - limit, self._big * is_above)
        self.at_most(limit - x + 1e-3, self._big * (1 - is_above))
        return is_above

    def positive(self, x: Any) -> Any:
        part, is_positive = self._variables(x), self._variables(x, vtype="B")
        self.at_most(x, part)
        self.at_most(part, self._big * is_positive)
        self.at_most(part - x, self._big * (1 - is_positive))
        return part

    def loads(self, x: Any, load: float) -> Any:
        count = self._variables(x, vtype="I", lb=None)
        self.at_most(x, load * count)
        self.at_most(load * (count - 1) + min(0.2, load / 20), x)
        return count

    def _variables(self, like: Any, **options: Any) -> Any:
        made = np.empty(np.size(like), dtype=object)
        made[:] = [self._scip.addVar(**options) for _ in made]
        return made.reshape(np.shape(like))


def state_terms(plan: OnNumbers | OnScip, data: dict[str, Any]) -> None:
    """Those whose fields `data` has."""
    x, d = plan.orders, {name: np.asarray(each)[..., None] for name, each in data.items()}
    by_supplier, by_period = x.sum(axis=(0, 2)), x.sum(axis=(0, 1))
    if "carbon_cap" in d:
        plan.at_most((d["emission"][:, :, None] * x).sum(axis=(0, 1, 2)), d["carbon_cap"], _least(d["emission"]))
    if "horizon_capacity" in d:
        plan.at_most(by_supplier, d["horizon_capacity"])
    if "excess_cost" in d:
        plan.pay(d["excess_cost"] * plan.positive(x.sum(axis=0) - d["regular_capacity"][:, None]))
    if "max_sources" in d:
        plan.at_most(plan.lines.sum(axis=1), d["max_sources"])
    if "max_defect_rate" in d:
        beyond = d.get("defect_rate", np.zeros((1, 1, 1)))[:, :, None] - d["max_defect_rate"]
        plan.at_most((beyond * x).sum(axis=(0, 1, 2)), 0, _least(beyond))
    if "onboarding_cost" in d:
        plan.pay(d["onboarding_cost"] * plan.above(plan.lines.sum(axis=(0, 2)), 0.5))
    if "rebate" in d:
        twos = -plan.loads(-by_supplier, 2)
        plan.pay(plan.positive(twos - 2) - twos - d["rebate"] * plan.above(by_supplier, d["rebate_from"]))
        plan.pay(-len(twos) * plan.positive(by_supplier[0] - 2) / 4)
    if "min_suppliers" in d:
        is_used = plan.above(by_supplier, 0, 1e-9 / tolerance(0))  # by the manual, any order above 1e-9 counts
        plan.at_most(d["min_suppliers"], is_used.sum(axis=0))
    if "commitment" in d:
        plan.pay(1.5 * plan.positive(d["commitment"] - plan.spend.sum(axis=(0, 2))))
        plan.at_most(d["closing_total"], plan.stock[:, -1].sum(axis=0))
    if "change_cost" in d:
        changes, (peak, *later) = by_period[1:] - by_period[:-1], plan.stock.sum(axis=0)
        for held in later:
            peak = peak + plan.positive(held - peak)
        plan.pay(peak + (d["change_cost"] * (2 * plan.positive(changes) - changes)).sum(axis=0))
    if "edge_kind" in d:
        _state_edge(plan, data)


def edge_sum(plan: OnNumbers | OnScip, data: dict[str, Any]) -> Any:
    """What the threshold of tests/data/edge_term.py is on."""
    sums = dict(zip(SUMS, (plan.orders, plan.orders[:, -1], plan.spend, plan.stock[:, -1]), strict=True))
    counted = sums[SUMS[data["edge_of"]]]
    return counted.reshape(-1, counted.shape[-1]).sum(axis=0)


def _state_edge(plan: OnNumbers | OnScip, data: dict[str, Any]) -> None:
    """It never looks at `edge_scale`, which must not change an answer."""
    x, at, amount = edge_sum(plan, data), data["edge_at"], data["edge_amount"]
    {
        "bonus": lambda: plan.pay(-amount * plan.above(x, at)),
        "fee": lambda: plan.pay(amount * plan.above(x, at)),
        "small_fee": lambda: plan.pay(amount * plan.above(at, x)),
        "above": lambda: plan.at_most(1, plan.above(x, at)),
        "at_least": lambda: plan.at_most(at, x),
        "at_most": lambda: plan.at_most(x, at),
        "loads": lambda: plan.pay(amount * plan.loads(x, at)),
        "two_loads": lambda: plan.at_most(2, plan.loads(x, at)),
        "full_load": lambda: plan.pay(amount * (plan.positive(1 + plan.loads(-x, at)) - 1)),
        "excess": lambda: plan.pay(amount / at * plan.positive(x - at)),
        "shortfall": lambda: plan.pay(amount / at * plan.positive(at - x)),
    }[KINDS[data["edge_kind"]]]()


def _least(rates: Any) -> float:
    return float(min(np.abs(rates[rates != 0]), default=1))
