"""The search space of a model with purchasing fields or terms: each coordinate is an order, rounded as they ask."""

import numpy as np

from suppliersel.harness.spaces.space import BadPoints, Measured, PlanSpace
from suppliersel.problem.costing.general import Rounding, costing_of
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.typing import Array


class TermSpace(PlanSpace):
    def _prepare(self) -> None:
        self._rounding, self._costing = Rounding(self.model, self._largest), costing_of(self.model)

    def measure(self, points: Array) -> Measured:
        if np.isnan(points.min(initial=0)):
            raise BadPoints("the points hold NaN")
        plans = self._rounding.of_points(points, self._mirror)
        if self._repair:
            self._repair((dense := plans.dense()).reshape(-1, *self.model.shape))
            plans = self._rounding.of_points(dense)
        profit, violation = self._costing(plans)
        self._plans: SparsePlans = plans
        return Measured(points, -profit, violation, plans)

    def measure_point(self, point: Array) -> tuple[Array, float, float, SparsePlans]:
        measured, cost, violation, _ = self.measure(point[None])
        return measured, float(cost[0]), float(violation[0]), self._plans

    def outputs(self, measured: Array) -> dict[str, Array]:
        return super().outputs(self._plans.dense())
