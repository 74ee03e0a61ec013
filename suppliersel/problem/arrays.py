"""The numbers of a model, and what follows from them by plain arithmetic."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from suppliersel.problem.fields import Array
from suppliersel.problem.instance import Instance
from suppliersel.problem.tolerance import tolerance


@dataclass(frozen=True, eq=False, repr=False)
class Arrays:
    """Over I items, J suppliers and T periods."""

    instance: Instance
    """Where the names in messages come from."""
    revenue: Array
    """(I, J) earned per unit ordered (Eq. 1)"""
    price: Array
    """(I, J, T) per unit ordered; 0 where not offered"""
    screening_cost: Array
    """(I,) per unit ordered"""
    good_share: Array
    """(I, J) the share of an order that goes into stock"""
    order_cost: Array
    """(J, T)"""
    holding_cost: Array
    """(I, T) per unit in stock at the end of a period"""
    capacity: Array
    """(I, J, T) in units ordered (Eq. 8); 0 where not offered, infinite where unlimited"""
    order_limit: Array
    """(I, T) in good units of one order (Eq. 6); infinite where there is none"""
    demand: Array
    """(I, T)"""
    initial_stock: Array
    """(I,)"""
    space: Array
    """(I,) per unit in stock"""
    storage_limit: float
    constant_revenue: float
    integer: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        """(I, J, T), the shape of a plan."""
        return self.instance.shape

    @cached_property
    def margin(self) -> Array:
        """(I, J, T) revenue less price and screening, per unit ordered."""
        return frozen(self.revenue[:, :, None] - self.price - self.screening_cost[:, None, None])

    @cached_property
    def net_margin(self) -> Array:
        """(I, J, T) what one more unit ordered adds to profit: its margin, less holding it to the end."""
        holding_to_end = self.holding_cost[:, ::-1].cumsum(axis=1)[:, ::-1]
        return frozen(self.margin - self.good_share[:, :, None] * holding_to_end[:, None, :])

    @cached_property
    def net_demand(self) -> Array:
        """(I, T) the demand that initial stock does not cover."""
        return frozen(np.minimum(self.demand, np.maximum(-self.idle_stock, 0)))

    @cached_property
    def idle_stock(self) -> Array:
        """(I, T) the stock if nothing is bought; negative where that falls short."""
        return frozen(self.initial_stock[:, None] - self.demand.cumsum(axis=1))

    @cached_property
    def idle_profit(self) -> float:
        """The profit if nothing is bought. A plan earns this plus its `net_margin`, less its order costs."""
        return float(self.constant_revenue - (self.holding_cost * self.idle_stock).sum())

    @cached_property
    def stock_tolerance(self) -> Array:
        """(I, T) how far below 0 the stock of a feasible plan may be."""
        return frozen(tolerance(self.initial_stock[:, None] + self.demand.cumsum(axis=1)))

    @cached_property
    def storage_tolerance(self) -> float:
        """How far above the storage limit a feasible plan may be."""
        limit = self.storage_limit if np.isfinite(self.storage_limit) else 0
        return float(tolerance(limit + self.space @ (self.initial_stock + self.demand.sum(axis=1))))


def frozen(values: Array) -> Array:
    # One memory layout for all arrays, so that each compiled kernel needs one specialisation.
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array
