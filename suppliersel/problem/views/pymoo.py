"""The model as a pymoo problem."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from pymoo.core.problem import ElementwiseProblem

from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array


class Decoder(Protocol):
    """What the view needs of an encoding: the box of its points, and the plans that they stand for."""

    lower: Array
    upper: Array
    integer: bool

    def orders(self, points: Array) -> Array:
        """The plans (n, I, J, T) of points (n, D)."""


class PymooView(ElementwiseProblem):
    """The base of `suppliersel.SupplierProblem`, which documents F and G, and adds finding an encoding by its name."""

    def __init__(self, model: Model, decoder: Decoder | None = None) -> None:
        self.model, self._decoder = model, decoder
        items, _, periods = model.shape
        self._storage_columns = periods if np.isfinite(model.storage_limit).any() else 0
        self._margins = [margin for _, margin in model.scenarios.caps.values()] if model.scenarios else []
        upper = decoder.upper.copy() if decoder else model.search_bound.flatten()
        super().__init__(
            n_var=upper.size,
            n_obj=1 + len(model.objectives),
            n_ieq_constr=items * periods
            + self._storage_columns
            + 1
            + len(model.terms.name_of_limit)
            + len(self._margins),
            xl=decoder.lower.copy() if decoder else np.zeros(upper.size),
            xu=upper,
            vtype=int if (decoder or model).integer else float,
        )

    def orders(self, points: Array) -> Array:
        """The plans (..., I, J, T) that points (..., n_var) stand for."""
        points = np.asarray(points, dtype=float)
        shape = *points.shape[:-1], *self.model.shape
        if self._decoder:
            return self._decoder.orders(points.reshape(-1, self._decoder.lower.size)).reshape(shape)
        plans = points.reshape(shape)
        if self.model.structure.has_lot_sizes:
            rounded = self._rounding.of_points(np.array(points.reshape(-1, self.model.price.size))).dense()
            return np.where((plans < 0) | (plans > self.model.search_bound), plans, rounded.reshape(shape))
        return np.floor(plans) if self.model.integer else plans

    @cached_property
    def _rounding(self) -> Any:
        from suppliersel.problem.costing.rounding import Rounding

        return Rounding(self.model, self.model.search_bound)

    @property
    def _is_extended(self) -> bool:
        """Whether `_evaluate` is overridden, which is how pymoo's users add a constraint or a cost."""
        return getattr(self._evaluate, "__func__", None) is not PymooView._evaluate

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        self._evaluate_batch(np.asarray(x)[None], out)
        out["F"], out["G"] = out["F"][0], out["G"][0]

    def _evaluate_elementwise(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if self._is_extended:
            super()._evaluate_elementwise(X, out, *args, **kwargs)
        else:  # pymoo would call `_evaluate` once for each row, which is some forty times slower
            self._evaluate_batch(X, out)

    def _evaluate_batch(self, X: Array, out: dict[str, Any]) -> None:
        model = self.model
        batch, limits = Batch(model, self.orders(X)), model.terms.limit_rows
        shortage = (model.required_stock - batch.lowest_stock - model.stock_tolerance).reshape(len(batch), -1)
        overflow = (batch.space_used - model.storage_limit - model.storage_tolerance)[:, : self._storage_columns]
        of_terms = batch.rows[:, limits] - model.term_tolerance[limits]
        out["F"] = batch.objectives if model.objectives else -batch.profit
        columns = [shortage, overflow, batch.order_excess, of_terms, batch.over_caps - self._margins]
        out["G"] = np.nan_to_num(np.column_stack(columns), neginf=-1)
