"""The model: an instance and its rules, compiled into arrays. Nothing past this file asks for a rule."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from suppliersel.problem.arrays import Arrays, frozen
from suppliersel.problem.bounds import largest_orders, least_stock, search_bound
from suppliersel.problem.fields import Array
from suppliersel.problem.instance import Instance
from suppliersel.problem.tolerance import at_most, decimal_step, is_usable, tolerance
from suppliersel.problem.units import Units


@dataclass(frozen=True, eq=False, repr=False)
class Model(Arrays):
    """Read-only arrays over I items, J suppliers and T periods. Make one with `Model.compile`."""

    @classmethod
    def compile(cls, instance: Instance) -> "Model":
        rules, demand = instance.rules, instance.demand
        offered = ~np.isnan(instance.price)
        good_share = 1 - instance.defect_rate

        revenue = instance.defect_rate * instance.salvage_price[:, None]
        constant_revenue = 0.0
        if rules.revenue == "purchased":
            revenue = revenue + good_share * instance.sale_price[:, None]
        else:
            constant_revenue = float((instance.sale_price[:, None] * demand).sum())

        holding_cost = np.repeat(instance.holding_cost[:, None], demand.shape[1], axis=1)
        if rules.holding == "final_period":
            holding_cost[:, :-1] = 0

        order_limit = {
            "period": demand,
            "cumulative": demand.cumsum(axis=1),
            "remaining": demand[:, ::-1].cumsum(axis=1)[:, ::-1],
            "horizon": np.broadcast_to(demand.sum(axis=1, keepdims=True), demand.shape),
            "none": np.full(demand.shape, np.inf),
        }[rules.order_limit]

        max_order = np.inf if rules.max_order is None else rules.max_order
        return cls(
            instance=instance,
            revenue=frozen(revenue),
            price=frozen(np.where(offered, instance.price, 0)),
            screening_cost=frozen(instance.screening_cost),
            good_share=frozen(good_share),
            order_cost=frozen(instance.order_cost),
            holding_cost=frozen(holding_cost),
            capacity=frozen(np.where(offered, np.minimum(instance.capacity, max_order), 0)),
            order_limit=frozen(order_limit),
            demand=frozen(demand),
            initial_stock=frozen(instance.initial_stock),
            space=frozen(instance.space),
            storage_limit=instance.storage_limit,
            constant_revenue=constant_revenue,
            integer=rules.quantities == "integer",
        )

    @cached_property
    def largest_order(self) -> Array:
        """(I, J, T) the most that capacity and the order limit allow."""
        return frozen(largest_orders(self))

    @cached_property
    def search_bound(self) -> Array:
        """(I, J, T) the largest order that an optimal plan can need: the box, and the big-M.

        A plan above it can be feasible, only not better. Raises `InputError` if profit is unbounded.
        """
        return frozen(search_bound(self, self.largest_order, self.least_stock))

    @cached_property
    def least_stock(self) -> Array:
        """(I, T) stock that every feasible plan holds: initial stock, and what must be bought early."""
        return frozen(least_stock(self, self.largest_order))

    @cached_property
    def is_uncapacitated(self) -> bool:
        """Whether an optimal plan meets each net demand, exactly, from the best pair that is open by then.

        That holds if surplus never pays, no limit can bind, and rounding has nothing to do.
        """
        offered = self.largest_order > 0
        to_come = self.net_demand[:, ::-1].cumsum(axis=1)[:, ::-1]
        fullest = self.initial_stock[:, None] + to_come[:, :1] - self.demand.cumsum(axis=1)
        is_whole = (self.net_demand % 1 == 0).all() and (self.good_share[offered.any(axis=2)] == 1).all()
        return bool(
            (self.net_margin[offered] <= 0).all()
            and (self.largest_order * self.good_share[:, :, None] >= to_come[:, None, :] * (1 - 1e-12))[offered].all()
            and (self.space @ fullest <= self.storage_limit).all()
            and (is_whole or not self.integer)
        )

    def loosened(self, share: float = 1.0) -> "Model":
        """The model with its limits widened by `share` of the tolerance, and the same profit for every plan.

        Every plan that the evaluator accepts meets the limits of `loosened()`, up to rounding error. So a bound
        that is proved on it holds for all of them.
        """
        extra, room = share * self.stock_tolerance, share * self.storage_tolerance
        if self.integer:  # whole units of round numbers cannot use it, and a solver errs on numbers such as 9.999999
            flow, offered = self.initial_stock + self.demand.sum(axis=1), self.capacity.any(axis=2)
            step = decimal_step(np.column_stack([self.good_share * offered, self.demand, self.initial_stock]))
            extra *= is_usable(step, flow)[:, None]
            limit = np.nan_to_num(self.storage_limit, posinf=0)
            *of_space, of_limit = decimal_step(np.append(self.space, limit)[:, None])
            step = (step * of_space).min(initial=of_limit, where=self.space > 0)
            room *= bool(is_usable(step, limit + self.space @ flow))

        def widened(limit: Array) -> Array:  # the largest whole order allows for the tolerance already
            return limit if self.integer else frozen(np.minimum(at_most(limit), limit + share * tolerance(limit)))

        return replace(
            self,
            initial_stock=frozen(self.initial_stock + extra[:, 0]),
            demand=frozen(np.maximum(self.demand - np.diff(extra, prepend=extra[:, :1]), 0)),
            constant_revenue=self.constant_revenue + float((self.holding_cost * extra).sum()),
            storage_limit=self.storage_limit + room + float(self.space @ extra[:, -1]),
            capacity=widened(self.capacity),
            order_limit=widened(self.order_limit),
        )

    @cached_property
    def units(self) -> Units:
        """`item` (I,), `space` and `money`: what to divide by before a solver sees the numbers."""
        return Units.fitting(
            self.demand, self.search_bound, self.margin, self.holding_cost, self.order_cost, self.space
        )

    @cached_property
    def tolerance_worth(self) -> float:
        """About the most profit that a plan can gain by missing its constraints within the tolerance."""
        unit = np.abs(self.net_margin / self.good_share[:, :, None]).max(axis=(1, 2))
        room = np.divide(2 * unit, self.space, out=np.zeros_like(unit), where=self.space > 0)
        by_stock = (2 * unit + self.holding_cost.max(axis=1)) @ self.stock_tolerance.sum(axis=1)
        return float(by_stock + self.shape[2] * self.storage_tolerance * room.max())

    @cached_property
    def digest(self) -> str:
        """A hash of the numbers: equal for models that pose the same problem, whatever their names."""
        digest = hashlib.sha256(repr(self.shape).encode())
        for field in fields(self)[1:]:
            digest.update((np.asarray(getattr(self, field.name), dtype="<f8") + 0.0).tobytes())
        return digest.hexdigest()[:32]

    def __repr__(self) -> str:
        return f"<Model of {self.instance!r}>"
