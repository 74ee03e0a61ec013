"""The search space of an encoding: its box, and the cost of the plans that its points stand for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from suppliersel.harness.spaces.space import Space, ceiling_within, padding
from suppliersel.plugin.encoding import EncodingSpec
from suppliersel.plugin.handling import Handling
from suppliersel.problem.costing.choice import costing_of
from suppliersel.problem.costing.contract import BadPoints, Measured
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.problem.repair import repair_for
from suppliersel.typing import Array

_WORK_IN_PYTHON = 1 << 14
"""What a call of `decode` in Python adds to `Space.work`, so that the clock is read every few points."""


class BadEncoding(BadPoints):
    """An encoding broke its contract."""


class EncodedSpace(Space):
    """A space whose points an encoding decodes into plans. Cost is minus profit.

    The orders of a decoded plan are cut to what capacity and the order limit allow. An infeasible plan is then
    repaired, if the SPEC or the encoding asks for that.
    """

    model: Model

    def __init__(self, model: Model, spec: EncodingSpec, handling: Handling) -> None:
        self.model, self.name, self._mirror = model, spec.entry.name, handling.mirror
        self.encoding = encoding = spec.create(model)
        self.integer = bool(getattr(encoding, "integer", False))
        self._repairs = handling.constraints == "repair" or bool(getattr(encoding, "repair", False))
        self._lowest, self._highest = self._box()
        margin = padding(self._highest - self._lowest, self.integer) if handling.box == "padded" else 0.0
        self.lower, self.upper = self._lowest - margin, self._highest + margin
        # An encoding may order more than any optimal plan does, and without limit where the model has none.
        self.ceiling = 1e3 * ceiling_within(model, model.search_bound)
        self.notes = dict(getattr(encoding, "notes", {}))
        # Try the encoding on two points. This also compiles or loads the kernels before any clock starts.
        trial = self.measure(np.array([self._highest, (self._lowest + self._highest) / 2])).plans
        if isinstance(trial, SparsePlans) and trial.repeats_a_cell:
            raise self._fault("lists a cell twice in one plan. Add its units up")
        if self._repairs:
            self._repair(np.empty((0, *model.shape)))

    @property
    def work(self) -> int:
        is_sparse = hasattr(self.encoding, "decode_sparse")
        return max(self.lower.size, self.model.demand.size if is_sparse else _WORK_IN_PYTHON + self.model.price.size)

    @cached_property
    def problem(self) -> Any:
        from suppliersel.problem.views.pymoo import PymooView

        return PymooView(self.model, self)

    def measure(self, points: Array) -> Measured:
        if np.isnan(points).any():
            raise BadPoints("the points hold NaN")
        points = points.clip(self._lowest, self._highest)
        points = np.floor(points) if self.integer else points
        plans = self._decode(self._lowest + self._highest - points if self._mirror else points)
        measured = self._costed(points, plans)
        if self._repairs and measured.violation.any():
            mended = (self._mended(plans[n], by) for n, by in enumerate(measured.violation))
            return self._costed(points, SparsePlans.of(mended, plans.size))
        return measured

    def orders(self, points: Array) -> Array:
        """The plans (n, I, J, T) of points (n, D)."""
        plans = self.measure(points).plans
        assert plans is not None
        return np.array([plans[n] for n in range(len(points))]).reshape(-1, *self.model.shape)

    def _box(self) -> tuple[Array, Array]:
        """The encoding's `lower` and `upper`, checked, as (D,) each."""
        try:
            ends = (np.array(getattr(self.encoding, end), dtype=float) for end in ("lower", "upper"))
            lower, upper = np.broadcast_arrays(*ends)
        except (AttributeError, TypeError, ValueError) as error:
            raise self._fault(f"has no usable box ({error}). Set self.lower and self.upper, of one length") from None
        if not lower.ndim:
            raise self._fault("has no usable box. Make lower or upper an array, with one entry for each coordinate")
        lower, upper = lower.flatten(), upper.flatten()
        if self.integer:
            lower, upper = np.ceil(lower), np.floor(upper)
        if not (lower.size and np.isfinite([lower, upper]).all() and (lower <= upper).all()):
            raise self._fault("has no usable box. Give finite numbers, with lower <= upper")
        return lower, upper

    def _decode(self, points: Array) -> SparsePlans:
        if not hasattr(self.encoding, "decode_sparse"):
            return SparsePlans.of(map(self._decode_one, points), self.model.price.size)
        units, cells, starts = self.encoding.decode_sparse(points)
        plans = SparsePlans(
            _vector(units, float), _vector(cells, np.int64), _vector(starts, np.int64), self.model.price.size
        )
        if len(plans) != len(points) or len(plans.units) != len(plans.cells):
            raise self._fault("must return as many units as cells, and one more start than there are points")
        return plans

    def _decode_one(self, point: Array) -> Array:
        if (decoded := self.encoding.decode(point.copy())) is None:
            raise self._fault("returned None from decode. Return the plan")
        plan = np.asarray(decoded, dtype=float)
        if plan.shape not in (self.model.shape, (self.model.price.size,)):
            raise self._fault(
                f"gave a plan of shape {plan.shape}. Return items x suppliers x periods, {self.model.shape}"
            )
        return plan.ravel()

    def _costed(self, points: Array, plans: SparsePlans) -> Measured:
        """Cost the plans of these points. Their orders are rounded in place."""
        measured = costing_of(self.model).of_orders(points, plans)
        if not np.isfinite(measured.cost).all():
            raise self._fault("gave a plan with NaN, infinity or a cell that does not exist. Return finite orders")
        return measured

    def _mended(self, plan: Array, violation: float) -> Array:
        """A flat plan; if it is infeasible, cut to the search bound and repaired in place."""
        if violation:
            np.minimum(plan, self.model.search_bound.ravel(), out=plan)
            self._repair(plan.reshape(1, *self.model.shape))
        return plan

    @cached_property
    def _repair(self) -> Callable[[Array], None]:
        return repair_for(self.model, self.model.search_bound)

    def _fault(self, text: str) -> BadEncoding:
        return BadEncoding(f"the encoding {self.name} {text}")


def _vector(values: Any, dtype: type) -> Any:
    """The values as a flat, contiguous and writeable array."""
    return np.require(values, dtype, ["C", "W"]).ravel()
