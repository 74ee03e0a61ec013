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

    def __init__(self, space: Space, measure: Callable[[Array], Iterator[Measured]], takes_objectives: bool) -> None:
        self._space, self._measure = space, measure
        super().__init__(
            n_var=space.lower.size,
            n_obj=space.problem.n_obj if takes_objectives else 1,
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
        pieces = [self._of_piece(measured) for measured in self._measure(points)]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    def _of_piece(self, measured: Measured) -> dict[str, Array]:
        outputs = self._space.outputs(measured.points)
        return outputs if outputs["F"].shape[1] == self.n_obj else outputs | {"F": measured.cost[:, None]}

    def __deepcopy__(self, memo: dict[int, Any]) -> "MeteredProblem":
        return self  # pymoo copies freely, and a copy must not get a budget of its own
