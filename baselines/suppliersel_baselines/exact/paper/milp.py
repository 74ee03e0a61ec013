"""A programme of the model, with the way from its columns to a plan and back; and the paper's own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import suppliersel
from suppliersel import MilpBuilder
from suppliersel.typing import Array, Indices, Mask


class Scope(NamedTuple):
    """The part of a model that a programme covers, and the units that it is scaled by."""

    model: suppliersel.Model
    pairs: Mask
    """(J, T) the others stay closed"""
    whole: Mask
    """(I,) the others have continuous quantities, which for a model of whole units is a relaxation"""
    item_unit: Array
    money: float
    is_fixed: bool = False
    """All of `pairs` are open, so there is no binary and no big-M."""

    @classmethod
    def of(cls, model: suppliersel.Model, pairs: ArrayLike = True, whole: ArrayLike = False) -> "Scope":
        usable = model.search_bound.any(axis=0) & np.asarray(pairs, dtype=bool)
        is_whole = np.broadcast_to(np.asarray(whole, dtype=bool), model.shape[0])
        return cls(model, usable, is_whole, np.where(is_whole, 1.0, model.units.item), model.units.money)

    @property
    def sizes(self) -> Array:
        """(I, J, T) the largest orders; 0 where there is no offer."""
        return self.model.search_bound * self.pairs


class Milp(MilpBuilder):
    opened: Indices
    """(J, T) the columns of Y"""
    flows: Indices
    """The columns that make up the orders."""
    cells: Indices
    """For each flow, the flat index of the order that it adds to."""
    units_per_flow: Array | float = 1.0
    presolve = True
    """False where presolve would remove columns that are there to be branched on."""
    heuristics = True
    """False where a solver's own heuristics take much of its time and do not improve on a warm start."""

    def __init__(self, scope: Scope, constant: float) -> None:
        super().__init__(constant, scope.money)
        self.scope = scope
        self._meanings: list[tuple[Indices, Callable[[Array], ArrayLike]]] = []

    def add_pairs(self) -> None:
        scope, fees = self.scope, self.scope.model.order_cost
        always_open = scope.pairs & (scope.is_fixed | (fees == 0))
        self.opened = self.add_columns(scope.pairs, -fees * scope.pairs, whole=True, lower=always_open)
        self.define(self.opened, lambda orders: orders.any(axis=0) | always_open)

    def define(self, columns: Indices, value: Callable[[Array], ArrayLike]) -> None:
        """Say what the columns are under a plan."""
        self._meanings.append((columns, value))

    def values(self, orders: Array) -> Array:
        values = np.zeros(len(self.gain))
        for columns, value in self._meanings:
            values[columns] = value(orders)
        return values

    def orders(self, values: Array) -> Array:
        shape = self.scope.model.shape
        totals = np.bincount(self.cells, values[self.flows] * self.units_per_flow, int(np.prod(shape)))
        return totals.reshape(shape).astype(float)


class Plain(Milp):
    """The paper's model, with a column for each order that is on offer."""

    def __init__(self, scope: Scope) -> None:
        model, unit = scope.model, scope.item_unit
        super().__init__(scope, model.constant_revenue)
        self.cells, self.offers = np.flatnonzero(scope.sizes), np.nonzero(scope.sizes)
        (i, j, t), sizes = self.offers, scope.sizes[self.offers]
        self.flows = self.add_columns(sizes, model.margin[i, j, t], unit[i], scope.whole[i])
        self.add_pairs()
        self.stock = self.add_columns(np.full(model.demand.shape, np.inf), -model.holding_cost, unit[:, None])  # Eq. 5
        self.define(self.flows, lambda orders: orders[i, j, t])
        self.define(self.stock, self._stock_under)

        arrives = model.demand.copy()
        arrives[:, 0] -= model.initial_stock
        balance = self.add_rows(arrives, arrives, unit[:, None])
        self.add_entries(balance[i, t], self.flows, model.good_share[i, j])
        self.add_entries(balance, self.stock, -1)
        self.add_entries(balance[:, 1:], self.stock[:, :-1])

        if not scope.is_fixed:  # Eq. 6 and Eq. 8, since the search bound is never above either
            only_if_open = self.add_rows(-np.inf, 0, unit[i])
            self.add_entries(only_if_open, self.flows)
            self.add_entries(only_if_open, self.opened[j, t], -sizes)

        if np.isfinite(model.storage_limit).all() and model.space.any():  # Eq. 7
            room = model.space * unit
            storage = self.add_rows(-np.inf, np.full(model.shape[2], model.storage_limit), room.max())
            self.add_entries(storage, self.stock, model.space[:, None])
            # A solver overlooks the entry of an item that takes next to no room, and that item needs its limit too.
            is_slight = (room > 0) & (room < 1e-3 * room.max())
            self.upper[self.stock[is_slight]] = model.storage_limit / model.space[is_slight, None]

    def _stock_under(self, orders: Array) -> Array:
        model = self.scope.model
        arrived = (orders * model.good_share[:, :, None]).sum(axis=1)
        return model.initial_stock[:, None] + (arrived - model.demand).cumsum(axis=1)
