"""What a black-box algorithm searches: a box, and the cost and violation of its points."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np

from suppliersel.problem.costing.contract import Measured
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.general_bound import ranges
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.objectives import Objectives
from suppliersel.typing import Array

_PADDING = 0.05


class Space(Protocol):
    """A box of D coordinates, with a way to cost its points. It counts no evaluations: `Task` does."""

    model: Model | None = None
    lower: Array
    upper: Array
    integer: bool
    ceiling: float
    """Positive, and above the cost of every feasible point."""
    notes: Mapping[str, object] = MappingProxyType({})
    """Facts to keep with the run."""

    @property
    def scale(self) -> Objectives | None:
        """Its objectives, if it has several."""
        return self.model.scale if self.model and self.model.objectives else None

    @property
    def plan_shape(self) -> tuple[int, ...]:
        """The shape of what a point stands for."""
        return self.model.shape if self.model else self.lower.shape

    @property
    def work(self) -> int:
        """About how many numbers it takes to cost one point."""
        return self.lower.size

    @property
    def has_width(self) -> bool:
        """Whether lower < upper in every coordinate."""
        return bool((self.lower < self.upper).all())

    @property
    def problem(self) -> Any:
        """The space as a pymoo problem, whose evaluations are not counted."""

    def measure(self, points: Array) -> Measured:
        """Cost `points` (n, D), without changing them."""

    def measure_point(self, point: Array) -> tuple[Array, float, float, SparsePlans | None]:
        """`measure` for one point (D,), which is writeable and contiguous. The point comes back as (1, D)."""
        measured, cost, violation, plans, _ = self.measure(point[None])
        return measured, float(cost[0]), float(violation[0]), plans

    def outputs(self, measured: Array) -> dict[str, Array]:
        """pymoo's `F`, `G` and `H` for the points that `measure` has just returned."""
        return dict(self.problem.evaluate(measured, return_as_dictionary=True))


def ceiling_within(model: Model, box: Array) -> float:
    """A positive number above the cost of every feasible plan with orders of at most `box` (I, J, T)."""
    worst = np.maximum(-model.net_margin, 0) * box
    idle = model.holding_cost * model.initial_stock[:, None]
    more = 0.0
    if model.extensions:
        terms, backlog_cost = model.terms, np.nan_to_num(model.backlog_cost, posinf=0)[:, None]
        of_terms = ranges(model, box, model.least_stock).of_rows(terms.matrix, terms.constant).upper[terms.cost_rows]
        carrying = (model.holding_cost + backlog_cost) * np.abs(model.idle_stock)
        more = np.maximum(of_terms, 0).sum() + carrying.sum()
    if model.scenarios:  # no profit is below the worst outcome
        held = np.abs(model.holding_cost).sum(axis=1)[:, None, None] + np.abs(model.margin)
        more += (held * box).sum() + model._dearest_unit @ np.abs(model.balance.outflow).sum(axis=1).max(axis=1)
    return 2 * float(worst.sum() + model.order_cost.sum() + idle.sum() + more) + 1


def padding(largest: Array, integer: bool) -> Array:
    """The margin (D,) that `box=padded` adds at both ends of coordinates whose widths are `largest`: 5% of each.

    With whole quantities it is at least one unit, so that flooring can reach the largest order. It is one unit for a
    coordinate that has no width.
    """
    return np.ceil(np.maximum(_PADDING * largest, 1)) if integer else np.where(largest > 0, _PADDING * largest, 1)
