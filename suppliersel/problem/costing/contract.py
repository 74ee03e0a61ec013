"""The `Costing` protocol, and the types that it takes and returns."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array

Repair = Callable[[Array], None]
"""Mends plans (n, I, J, T) in place."""


class BadPoints(ValueError):
    """An algorithm sent NaN or an array of the wrong shape."""


class Measured(NamedTuple):
    """A batch of n points, costed."""

    points: Array
    """(n, D) as they were costed"""
    cost: Array
    """(n,) minus profit"""
    violation: Array
    """(n,) the sum of shortage, overflow of the store, and the excess over each limit of a term; 0 if feasible"""
    plans: SparsePlans | None = None
    """None where the points are the plans."""
    others: Array | None = None
    """(n, K - 1) the objectives beside profit, minimised; None if the model has none"""

    @property
    def vectors(self) -> Array:
        """(n, K) all objectives, minimised"""
        return self.cost[:, None] if self.others is None else np.column_stack([self.cost, self.others])


class Details(NamedTuple):
    """Arrays that a costing fills in beside profit and violation. With n = 1, each plan overwrites the one before."""

    stock: Array
    """(n, I, T)"""
    space_used: Array
    """(n, T)"""
    rows: Array
    """(n, rows) of the terms: the value of each step, the excess over each limit, each cost and each measure"""
    discount: Array
    """(n,)"""

    @classmethod
    def empty(cls, model: Model, count: int) -> "Details":
        shapes = model.demand.shape, model.shape[2:], model.terms.constant.shape, ()
        return cls(*(np.zeros((count, *shape)) for shape in shapes))


class Costing(Protocol):
    """Costs plans of one model, within an upper bound on each order.

    Limits on single orders are met by rounding, and do not count in the violation.
    """

    def of_plans(self, plans: Array, details: Details) -> tuple[Array, Array]:
        """The profit (n,) and violation (n,) of plans (n, I, J, T), exactly as they are. Fills in `details`."""

    def of_orders(self, points: Array, plans: SparsePlans) -> Measured:
        """Cost the plans of these points, after rounding each order in place. A malformed plan's cost is NaN."""

    def of_points(self, points: Array, mirror: bool, repair: Repair | None) -> Measured:
        """Round flat plans (n, D) to allowed orders, repair them, and cost them. `mirror` reads x as upper - x."""

    def one_at_a_time(self, mirror: bool) -> Callable[[Array], tuple[Array, float, float]] | None:
        """A quicker way to the `points`, cost and violation of a single point (D,), if there is one."""
