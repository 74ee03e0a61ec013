"""The model as a pymoo problem."""

from typing import Any, Protocol

import numpy as np
from pymoo.core.problem import ElementwiseProblem

from suppliersel.problem.evaluation import Batch
from suppliersel.problem.fields import Array
from suppliersel.problem.model import Model


class Decoder(Protocol):
    lower: Array
    upper: Array
    integer: bool

    def orders(self, points: Array) -> Array:
        """The plans (n, I, J, T) of points (n, D)."""


class PymooView(ElementwiseProblem):
    """`suppliersel.SupplierProblem`, which has the contract, less the finding of an encoding by its name."""

    def __init__(self, model: Model, decoder: Decoder | None = None) -> None:
        self.model, self._decoder = model, decoder
        items, _, periods = model.shape
        self._storage_columns = periods if np.isfinite(model.storage_limit) else 0
        upper = decoder.upper.copy() if decoder else model.search_bound.flatten()
        super().__init__(
            n_var=upper.size,
            n_obj=1,
            n_ieq_constr=items * periods + self._storage_columns + 1,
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
        return np.floor(points.reshape(shape)) if self.model.integer else points.reshape(shape)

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
        batch = Batch(self.model, self.orders(X))
        shortage = (-batch.stock - self.model.stock_tolerance).reshape(len(batch), -1)
        overflow = batch.space_used - self.model.storage_limit - self.model.storage_tolerance
        out["F"] = -batch.profit
        out["G"] = np.column_stack([shortage, overflow[:, : self._storage_columns], batch.order_excess])
