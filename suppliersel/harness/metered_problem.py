"""`task.problem`: the pymoo view of a task."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pymoo.core.problem import ElementwiseProblem

from suppliersel.harness.spaces.space import Space
from suppliersel.problem.costing.contract import Measured
from suppliersel.typing import Array


class MeteredProblem(ElementwiseProblem):
    """A search space as a pymoo problem whose evaluations count against the run's budget."""

    def __init__(self, space: Space, measure: Callable[[Array], Iterator[Measured]]) -> None:
        self._space, self._measure = space, measure
        super().__init__(
            n_var=space.lower.size,
            n_obj=1,
            n_ieq_constr=space.problem.n_ieq_constr,
            n_eq_constr=space.problem.n_eq_constr,
            xl=space.lower.copy(),
            xu=space.upper.copy(),
            vtype=int if space.integer else float,
        )

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out.update({name: values[0] for name, values in self._outputs(np.asarray(x)[None]).items()})

    def _evaluate_elementwise(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out.update(self._outputs(X))

    def _outputs(self, points: Array) -> dict[str, Array]:
        pieces = [self._space.outputs(measured) for measured, *_ in self._measure(points)]
        outputs = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        return outputs | {"F": outputs["F"][:, : self.n_obj]}

    def __deepcopy__(self, memo: dict[int, Any]) -> "MeteredProblem":
        return self  # pymoo copies freely, and a copy must not get a budget of its own
