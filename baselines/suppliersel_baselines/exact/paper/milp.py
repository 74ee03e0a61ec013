"""The plain MILP of the paper's model, and the base class that it shares with the stronger formulations."""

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
    """(J, T) the pairs that may open; the others stay closed"""
    whole: Mask
    """(I,) the items with whole quantities; the others are continuous, which relaxes a model of whole units"""
    item_unit: Array
    """(I,) what each item's quantities are divided by"""
    money: float
    is_fixed: bool = False
    """All of `pairs` are open, so there is no binary and no big-M."""

    @classmethod
    def of(cls, model: suppliersel.Model, pairs: ArrayLike = True, whole: ArrayLike = False) -> "Scope":
        """The scope of those `pairs` in which anything can be ordered, with whole units for the `whole` items."""
        usable = model.search_bound.any(axis=0) & np.asarray(pairs, dtype=bool)
        is_whole = np.broadcast_to(np.asarray(whole, dtype=bool), model.shape[0])
        return cls(model, usable, is_whole, np.where(is_whole, 1.0, model.units.item), model.units.money)

    @property
    def sizes(self) -> Array:
        """(I, J, T) the largest orders; 0 where there is no offer, or the pair stays closed."""
        return self.model.search_bound * self.pairs


class Milp(MilpBuilder):
    """A formulation of the paper's model, which can turn a plan into values of its columns, and back."""

    opened: Indices
    """(J, T) the columns of Y"""
    flows: Indices
    """The columns that make up the orders."""
    cells: Indices
    """For each flow, the cell of the order that it adds to."""
    units_per_flow: Array | float = 1.0
    presolve = True
    """False where presolve would remove columns that are there to be branched on."""
    heuristics = True
    """False where a solver's own heuristics take much of its time and do not improve on a warm start."""

    def __init__(self, scope: Scope, constant: float) -> None:
        super().__init__(constant, scope.money)
        self.scope = scope
        self._definitions: list[tuple[Indices, Callable[[Array], ArrayLike]]] = []

    def add_pairs(self) -> None:
        """Add the binaries Y, with their order costs. A pair that costs nothing to open is fixed open."""
        scope, fees = self.scope, self.scope.model.order_cost
        always_open = scope.pairs & (scope.is_fixed | (fees == 0))
        self.opened = self.add_columns(scope.pairs, -fees * scope.pairs, whole=True, lower=always_open)
        self.define(self.opened, lambda orders: orders.any(axis=0) | always_open)

    def define(self, columns: Indices, value: Callable[[Array], ArrayLike]) -> None:
        """Say how `values` computes these columns from a plan."""
        self._definitions.append((columns, value))

    def values(self, orders: Array) -> Array:
        """The value of every column under a plan (I, J, T), as for a warm start."""
        values = np.zeros(len(self.gain))
        for columns, value in self._definitions:
            values[columns] = value(orders)
        return values

    def orders(self, values: Array) -> Array:
        """The plan (I, J, T) that these values of the columns stand for."""
        shape = self.scope.model.shape
        totals = np.bincount(self.cells, values[self.flows] * self.units_per_flow, int(np.prod(shape)))
        return totals.reshape(shape).astype(float)


class Plain(Milp):
    """The plain formulation: the paper's Eq. 1-8, with a column for each order that can be above 0."""

    def __init__(self, scope: Scope) -> None:
        model, unit = scope.model, scope.item_unit
        super().__init__(scope, model.constant_revenue)
        self.cells, self.places = np.flatnonzero(scope.sizes), np.nonzero(scope.sizes)
        (i, j, t), sizes = self.places, scope.sizes[self.places]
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
            # A solver overlooks the coefficient of an item that takes next to no room, so its stock gets a bound too.
            is_slight = (room > 0) & (room < 1e-3 * room.max())
            self.upper[self.stock[is_slight]] = model.storage_limit / model.space[is_slight, None]

    def _stock_under(self, orders: Array) -> Array:
        model = self.scope.model
        arrived = (orders * model.good_share[:, :, None]).sum(axis=1)
        return model.initial_stock[:, None] + (arrived - model.demand).cumsum(axis=1)
