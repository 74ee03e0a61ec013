"""Costing plans: the cost lines of Eq. 1-4, and the constraints of Eq. 5-8 that a plan breaks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from suppliersel.errors import InputError
from suppliersel.problem.fields import Array
from suppliersel.problem.model import Model
from suppliersel.problem.tolerance import ABSOLUTE, DUST, at_most, tolerance


@dataclass(frozen=True)
class Violation:
    """One broken constraint. The names that do not apply to it are None."""

    constraint: str
    """`shortage`, `storage`, `order_limit`, `capacity`, `not_offered`, `negative` or `integer`"""
    item: str | None
    supplier: str | None
    period: str
    amount: float

    def __str__(self) -> str:
        names = {"item": self.item, "supplier": self.supplier, "period": self.period}
        place = ", ".join(f"{axis} {name}" for axis, name in names.items() if name is not None)
        return f"{self.constraint}: {place}: {_WORDING[self.constraint].format(f'{self.amount:,.6g}')}"


_WORDING = {
    "shortage": "stock is {} units short of demand (Eq. 5)",
    "storage": "stock takes {} more space than the storage limit (Eq. 7)",
    "order_limit": "the order is {} good units above the order limit (Eq. 6)",
    "capacity": "the order is {} units above capacity or max_order (Eq. 8)",
    "not_offered": "{} units are ordered of an item that is not offered",
    "negative": "the order is {} units below zero (Eq. 8)",
    "integer": "the order is {} away from a whole number",
}


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One plan, costed. `profit` is computed whether or not the plan is feasible."""

    orders: Array
    """(I, J, T)"""
    feasible: bool
    profit: float
    costs: dict[str, float]
    """`revenue`, `purchasing`, `ordering`, `screening` and `holding`"""
    stock: Array
    """(I, T) at the end of each period"""
    space_used: Array
    """(T,)"""
    violations: tuple[Violation, ...]


class Batch:
    """Plans (n, I, J, T) costed together: `profit`, `feasible` and each of `costs` have shape (n,).

    `stock` is (n, I, T) and `space_used` (n, T). `batch[k]` is the `Evaluation` of one plan.
    """

    def __init__(self, model: Model, plans: ArrayLike) -> None:
        from suppliersel.problem.kernel import simulate

        self._model, self._plans = model, np.array(plans, dtype=np.float64, order="C")
        if self._plans.shape[1:] != model.shape:
            raise InputError(
                f"orders: a plan of {model.instance.name} is items x suppliers x periods = {model.shape}, "
                f"not {self._plans.shape[1:]}. Give one number for each."
            )
        if not np.isfinite(self._plans).all():
            raise InputError("orders: the plan holds NaN or infinity. Give finite numbers.")
        _read_as_meant(model, self._plans)
        items, _, periods = model.shape
        self.stock = np.empty((len(self._plans), items, periods))
        self.space_used = np.empty((len(self._plans), periods))
        self.profit, self._violation = simulate(model, self._plans, self.stock, self.space_used)

    @cached_property
    def costs(self) -> dict[str, Array]:
        model, plans = self._model, self._plans
        return {
            "revenue": np.einsum("nijt,ij->n", plans, model.revenue) + model.constant_revenue,
            "purchasing": np.einsum("nijt,ijt->n", plans, model.price),
            "ordering": np.einsum("njt,jt->n", (plans > 0).any(axis=1), model.order_cost),
            "screening": np.einsum("nijt,i->n", plans, model.screening_cost),
            "holding": np.einsum("nit,it->n", self.stock, model.holding_cost),
        }

    @cached_property
    def order_excess(self) -> Array:
        """(n,) the most by which any single order breaks a constraint of its own, beyond the tolerance."""
        excesses = _order_excesses(self._model, self._plans).values()
        return np.max([(excess - allowed).max(axis=(1, 2, 3)) for excess, allowed in excesses], axis=0)

    @property
    def feasible(self) -> NDArray[np.bool_]:
        return (self._violation == 0) & (self.order_excess <= 0)

    def __len__(self) -> int:
        return len(self._plans)

    def __getitem__(self, k: int) -> Evaluation:
        feasible = bool(self.feasible[k])
        return Evaluation(
            orders=self._plans[k],
            feasible=feasible,
            profit=float(self.profit[k]),
            costs={line: float(values[k]) for line, values in self.costs.items()},
            stock=self.stock[k],
            space_used=self.space_used[k],
            violations=() if feasible else self._violations(k),
        )

    def _violations(self, k: int) -> tuple[Violation, ...]:
        names = self._model.instance
        found = [
            Violation("shortage", names.items[i], None, names.periods[t], float(-self.stock[k, i, t]))
            for i, t in np.argwhere(self.stock[k] < -self._model.stock_tolerance)
        ]
        overflow = self.space_used[k] - self._model.storage_limit
        for t in np.flatnonzero(overflow > self._model.storage_tolerance):
            found.append(Violation("storage", None, None, names.periods[t], float(overflow[t])))
        for constraint, (excess, allowed) in _order_excesses(self._model, self._plans[k]).items():
            for i, j, t in np.argwhere(excess > allowed):
                place = names.items[i], names.suppliers[j], names.periods[t]
                name = "not_offered" if constraint == "capacity" and np.isnan(names.price[i, j, t]) else constraint
                found.append(Violation(name, *place, float(excess[i, j, t])))
        return tuple(found)


def evaluate_plan(model: Model, orders: ArrayLike) -> Evaluation:
    """Cost one plan (I, J, T)."""
    return Batch(model, np.asarray(orders)[None])[0]


def order_limit_binds(model: Model, orders: Array) -> bool:
    """Whether Eq. 6 keeps some order of the plan from growing."""
    step = 1.0 if model.integer else 10 * tolerance(orders)
    grown = (orders + step) * model.good_share[:, :, None]
    return bool(((orders > 0) & (grown > at_most(model.order_limit)[:, None, :])).any())


def _read_as_meant(model: Model, plans: Array) -> None:
    """Round away, in place, the traces that a solver leaves, so that no plan gains by adding them up."""
    if model.integer:
        np.copyto(plans, np.round(plans), where=np.abs(plans - np.round(plans)) <= ABSOLUTE)
    else:
        plans[(np.abs(plans) <= ABSOLUTE) & ((model.largest_order == 0) | (plans <= DUST))] = 0


def _order_excesses(model: Model, plans: Array) -> dict[str, tuple[Array, Array | float]]:
    """By how much each order breaks each constraint on single orders, and by how much it may."""
    good_units = plans * model.good_share[:, :, None]
    excesses: dict[str, tuple[Array, Array | float]] = {
        "order_limit": (good_units - model.order_limit[:, None, :], tolerance(good_units)),
        "capacity": (plans - model.capacity, tolerance(plans)),
        "negative": (-plans, ABSOLUTE),
    }
    if model.integer:
        excesses["integer"] = np.abs(plans - np.round(plans)), ABSOLUTE
    return excesses
