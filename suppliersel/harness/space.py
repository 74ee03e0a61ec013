"""What a black-box algorithm searches: a box, and the cost and violation of its points."""

from typing import Any, Protocol

import numpy as np

from suppliersel.plugin.handling import Handling
from suppliersel.problem.fields import Array
from suppliersel.problem.model import Model


class BadPoints(ValueError):
    """An algorithm sent NaN or an array of the wrong shape."""


class Space(Protocol):
    lower: Array
    upper: Array
    integer: bool
    ceiling: float
    """Positive, and above the cost of every feasible point."""

    @property
    def problem(self) -> Any:
        """The pymoo problem, not metered."""

    def measure(self, points: Array) -> tuple[Array, Array, Array]:
        """For `points` (n, D): the points as they were costed, their cost, and their violation."""

    def outputs(self, measured: Array) -> dict[str, Array]:
        """pymoo's `F`, `G` and `H` for the points that `measure` has just returned."""


class PlanSpace:
    """The orders of a model, flattened. Cost is minus profit."""

    def __init__(self, model: Model, handling: Handling) -> None:
        from suppliersel.problem.kernel import simulate, snap
        from suppliersel.problem.repair import Repair

        box = model.search_bound
        if handling.box == "limits":
            box = np.where(np.isfinite(model.largest_order), model.largest_order, box)
        self.model, self.integer = model, model.integer
        self.lower, self.upper = np.zeros(box.size), box.flatten()
        self._simulate, self._snap, self._mirror = simulate, snap, handling.mirror
        self._repair = Repair(model, box) if handling.constraints == "repair" else None
        self._stock, self._space_used = np.empty((1, *model.demand.shape)), np.empty((1, model.shape[2]))
        self._problem: Any = None

        worst = np.maximum(-model.net_margin, 0) * box
        idle = model.holding_cost * model.initial_stock[:, None]
        self.ceiling = 2 * float(worst.sum() + model.order_cost.sum() + idle.sum()) + 1
        self.measure(self.lower[None].copy())  # compiles or loads the kernels before any clock starts

    @property
    def problem(self) -> Any:
        if self._problem is None:
            from suppliersel.problem.pymoo_view import SupplierProblem

            self._problem = SupplierProblem(self.model)
        return self._problem

    def measure(self, points: Array) -> tuple[Array, Array, Array]:
        snapped, has_nan = self._snap(points, self.upper, self.integer, self._mirror)
        if has_nan:
            raise BadPoints("the points hold NaN")
        plans = snapped.reshape(len(points), *self.model.shape)
        if self._repair:
            self._repair(plans)
        profit, violation = self._simulate(self.model, plans, self._stock, self._space_used)
        return snapped, -profit, violation

    def outputs(self, measured: Array) -> dict[str, Array]:
        return dict(self.problem.evaluate(measured, return_as_dictionary=True))
