"""The model as a pymoo problem."""

from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem

from suppliersel.problem.evaluation import Batch
from suppliersel.problem.fields import Array
from suppliersel.problem.model import Model


class SupplierProblem(ElementwiseProblem):
    """Minimise minus profit over the I x J x T orders, flattened, between 0 and the search bound.

    Points are floored where quantities are whole. `G` has I x T columns for shortage (Eq. 5), T for
    storage (Eq. 7; none if it is unlimited) and one for the worst breach of Eq. 6 and 8, which no point
    in the box breaks. pymoo has no tolerance, so the model's is already subtracted.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        items, _, periods = model.shape
        self._storage_columns = periods if np.isfinite(model.storage_limit) else 0
        super().__init__(
            n_var=model.search_bound.size,
            n_obj=1,
            n_ieq_constr=items * periods + self._storage_columns + 1,
            xl=np.zeros(model.search_bound.size),
            xu=model.search_bound.flatten(),
            vtype=int if model.integer else float,
        )

    def orders(self, points: Array) -> Array:
        """The plans (..., I, J, T) that points (..., n_var) stand for."""
        points = np.asarray(points, dtype=float)
        plans = points.reshape(*points.shape[:-1], *self.model.shape)
        return np.floor(plans) if self.model.integer else plans

    @property
    def _is_extended(self) -> bool:
        """Whether `_evaluate` is overridden, which is how pymoo's users add a constraint or a cost."""
        return getattr(self._evaluate, "__func__", None) is not SupplierProblem._evaluate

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
