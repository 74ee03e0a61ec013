"""The paper's search space: one coordinate for each order."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from suppliersel.harness.spaces.space import Space, ceiling_within, padding
from suppliersel.plugin.handling import Handling
from suppliersel.problem.costing.choice import costing_within
from suppliersel.problem.costing.contract import BadPoints, Measured
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.repair import repair_for
from suppliersel.typing import Array


class OrderSpace(Space):
    """A point is a flat plan, whose orders are rounded as the model asks. Cost is minus profit."""

    model: Model

    def __init__(self, model: Model, handling: Handling) -> None:
        box = model.search_bound
        if handling.box == "limits":
            box = np.where(np.isfinite(model.largest_order), model.largest_order, box)
        self.model, self.integer, self._largest = model, model.integer, box.ravel()
        margin = padding(self._largest, model.integer) if handling.box == "padded" else np.zeros(box.size)
        self.lower, self.upper = 0.0 - margin, self._largest + margin
        self._costing = costing_within(model, box)
        self._repair = repair_for(model, box) if handling.constraints == "repair" else None
        # The paper's model is mirrored after its points are floored, and the general model before rounding.
        self._mirrors_first = handling.mirror and bool(model.extensions)
        self._mirror = handling.mirror and not self._mirrors_first
        self._latest_plans: SparsePlans | None = None

    @cached_property
    def ceiling(self) -> float:  # type: ignore[override]
        return ceiling_within(self.model, self._largest.reshape(self.model.shape))

    @cached_property
    def _cost_point(self) -> Callable[[Array], tuple[Array, float, float]] | None:
        return None if self._repair or self._mirrors_first else self._costing.one_at_a_time(self._mirror)

    @cached_property
    def problem(self) -> Any:
        from suppliersel.problem.views.pymoo import PymooView

        return PymooView(self.model)

    def measure(self, points: Array) -> Measured:
        measured = self._costing.of_points(
            self._largest - points if self._mirrors_first else points, self._mirror, self._repair
        )
        self._latest_plans = measured.plans
        return measured

    def measure_point(self, point: Array) -> tuple[Array, float, float, SparsePlans | None]:
        if self._cost_point is None:
            return super().measure_point(point)
        rounded, cost, violation = self._cost_point(point)
        if violation != violation:
            raise BadPoints("the point holds NaN")
        return rounded, cost, violation, None

    def outputs(self, measured: Array) -> dict[str, Array]:
        return super().outputs(measured if self._latest_plans is None else self._latest_plans.dense())
