"""What a black-box algorithm searches: a box, and the cost and violation of its points."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np

from suppliersel.plugin.handling import Handling
from suppliersel.problem.model.general_bound import ranges
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array

_PADDING = 0.05


class BadPoints(ValueError):
    """An algorithm sent NaN or an array of the wrong shape."""


class Plans(Protocol):
    def __getitem__(self, n: int, /) -> Array:
        """The flat plan of the n-th point."""


class Measured(NamedTuple):
    points: Array
    """(n, D) as they were costed"""
    cost: Array
    violation: Array
    plans: Plans | None = None
    """None where the points are the plans."""


class Space(Protocol):
    model: Model | None = None
    lower: Array
    upper: Array
    integer: bool
    ceiling: float
    """Positive, and above the cost of every feasible point."""
    notes: Mapping[str, object] = MappingProxyType({})
    """Facts to keep with the run."""

    @property
    def work(self) -> int:
        """About how many numbers it takes to cost one point."""
        return self.lower.size

    @property
    def has_width(self) -> bool:
        """In every coordinate."""
        return bool((self.lower < self.upper).all())

    @property
    def problem(self) -> Any:
        """The pymoo problem, not metered."""

    def measure(self, points: Array) -> Measured:
        """For `points` (n, D), which stay as they are."""

    def measure_point(self, point: Array) -> tuple[Array, float, float, Plans | None]:
        """The same for one point (D,), which is writeable and contiguous. It comes back as (1, D)."""
        measured, cost, violation, plans = self.measure(point[None])
        return measured, float(cost[0]), float(violation[0]), plans

    def outputs(self, measured: Array) -> dict[str, Array]:
        """pymoo's `F`, `G` and `H` for the points that `measure` has just returned."""
        return dict(self.problem.evaluate(measured, return_as_dictionary=True))


class PlanSpace(Space):
    """The orders of a model, flattened. Cost is minus profit."""

    model: Model

    def __init__(self, model: Model, handling: Handling) -> None:
        from suppliersel.problem.repair.paper import repair_for

        box = model.search_bound
        if handling.box == "limits":
            box = np.where(np.isfinite(model.largest_order), model.largest_order, box)
        self.model, self.integer = model, model.integer
        self._largest = box.flatten()
        margin = padding(self._largest, model.integer) if handling.box == "padded" else np.zeros(box.size)
        self.lower, self.upper = 0.0 - margin, self._largest + margin
        self._mirror = handling.mirror
        self._repair = repair_for(model, box) if handling.constraints == "repair" else None
        self._problem: Any = None
        self.ceiling = ceiling_within(model, box)
        self._prepare()
        self.measure(self.lower[None].copy())  # compiles or loads the kernels before any clock starts

    def _prepare(self) -> None:
        from suppliersel.problem.costing.paper import point_costing, simulate, snap

        model, self._simulate, self._snap = self.model, simulate, snap
        self._cost_point = point_costing(model, self._largest, self._mirror)
        self._stock, self._space_used = np.empty((1, *model.demand.shape)), np.empty((1, model.shape[2]))

    @property
    def problem(self) -> Any:
        if self._problem is None:
            from suppliersel.problem.views.pymoo import PymooView

            self._problem = PymooView(self.model)
        return self._problem

    def measure(self, points: Array) -> Measured:
        snapped, has_nan = self._snap(points, self._largest, self.integer, self._mirror)
        if has_nan:
            raise BadPoints("the points hold NaN")
        plans = snapped.reshape(len(points), *self.model.shape)
        if self._repair:
            self._repair(plans)
        profit, violation = self._simulate(self.model, plans, self._stock, self._space_used)
        return Measured(snapped, -profit, violation)

    def measure_point(self, point: Array) -> tuple[Array, float, float, Plans | None]:
        if self._repair:
            return super().measure_point(point)
        snapped, cost, violation = self._cost_point(point)
        if violation != violation:
            raise BadPoints("the point holds NaN")
        return snapped, cost, violation, None


def ceiling_within(model: Model, box: Array) -> float:
    """Positive, and above the cost of every feasible plan with orders of at most `box` (I, J, T)."""
    worst = np.maximum(-model.net_margin, 0) * box
    idle = model.holding_cost * model.initial_stock[:, None]
    more = 0.0
    if model.extensions:
        terms, backlog_cost = model.terms, np.nan_to_num(model.backlog_cost, posinf=0)[:, None]
        of_terms = ranges(model, box, model.least_stock).of_rows(terms.matrix, terms.constant).upper[terms.cost_rows]
        carrying = (model.holding_cost + backlog_cost) * np.abs(model.idle_stock)
        more = np.maximum(of_terms, 0).sum() + carrying.sum()
    return 2 * float(worst.sum() + model.order_cost.sum() + idle.sum() + more) + 1


def padding(largest: Array, integer: bool) -> Array:
    """At least one unit where that is what it takes to reach the largest whole order, or to have a width at all."""
    return np.ceil(np.maximum(_PADDING * largest, 1)) if integer else np.where(largest > 0, _PADDING * largest, 1)
