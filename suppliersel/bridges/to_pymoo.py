"""One of our black-box algorithms as a pymoo algorithm, on any single-objective pymoo problem."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.util.display.single import SingleObjectiveOutput

from suppliersel.errors import InputError
from suppliersel.harness.budget import DEFAULT_EVALUATIONS, Budget, BudgetSpent
from suppliersel.harness.ledger import Ledger
from suppliersel.harness.space import BadPoints, PlanSpace, Space
from suppliersel.harness.task import Task
from suppliersel.plugin import sources
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import Spec
from suppliersel.problem.fields import Array
from suppliersel.problem.pymoo_view import SupplierProblem

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


def to_pymoo(algorithm: str, *, plugins: Iterable[sources.Plugin] = ()) -> Algorithm:
    """The black-box algorithm that a SPEC names, for `pymoo.optimize.minimize`."""
    registry = Registry(sources.given(plugins))
    spec = registry.resolve(algorithm)
    if spec.kind != "black-box":
        raise InputError(f"'{algorithm}' is {spec.kind} and needs a supplier model. Choose a black-box one.")
    return _Adapter(spec, registry)


class _ProblemSpace(Space):
    ceiling = 1e100

    def __init__(self, problem: Any) -> None:
        if problem.n_obj != 1 or not problem.has_bounds() or isinstance(problem.xl, dict):
            raise InputError("the problem needs one objective and numeric bounds. Set n_obj=1, xl and xu.")
        self._problem, self.integer = problem, problem.vtype is int
        self.lower, self.upper = np.array(problem.xl, dtype=float), np.array(problem.xu, dtype=float)
        self._outputs: dict[str, Array] = {}

    @property
    def problem(self) -> Any:
        return self._problem

    def measure(self, points: Array) -> tuple[Array, Array, Array]:
        if np.isnan(points).any():
            raise BadPoints("the points hold NaN")
        points = points.clip(self.lower, self.upper)
        if self.integer:
            points = np.maximum(np.floor(points), np.ceil(self.lower))
        given = points.astype(int) if self.integer else points
        self._outputs = self.problem.evaluate(given, return_as_dictionary=True)
        cost = self._outputs["F"][:, 0]
        return points, np.where(np.isnan(cost), np.inf, cost), _violation(self._outputs)

    def outputs(self, measured: Array) -> dict[str, Array]:
        return self._outputs


class _Adapter(Algorithm):
    """Our algorithms own their loop, so `run` is replaced and each evaluated batch is a generation."""

    opt: Any

    def __init__(self, spec: Spec, registry: Registry) -> None:
        super().__init__(termination=("n_eval", DEFAULT_EVALUATIONS), output=SingleObjectiveOutput())
        self._parts = lambda: (spec, registry)  # pymoo deep-copies algorithms, but not functions

    def run(self) -> Any:
        spec, registry = self._parts()
        space: Space
        if isinstance(self.problem, SupplierProblem):
            space = PlanSpace(self.problem.model, spec.handling)
        elif spec.handling.constraints == "repair" or spec.handling.mirror:
            raise InputError("repair and mirror need a supplier model. Leave them out for other problems.")
        else:
            space = _ProblemSpace(self.problem)

        def advance(points: Array) -> None:
            self.evaluator.n_eval += len(points)
            self._show(points, space.outputs(points))
            if not self.has_next():
                raise BudgetSpent

        self._initialize()
        self._best = (np.inf, np.inf)
        ledger = Ledger(self._budget(spec), watch=advance)
        with suppress(BudgetSpent):
            spec.create().solve(Task(space, spec.handling, ledger, self.random_state, registry.resolve))
        self.finalize()
        self._build_population()
        return self.result()

    def _budget(self, spec: Spec) -> Budget:
        """What the schedules follow. Any other kind of termination may still end the run sooner."""
        evaluations = seconds = None
        for stop in getattr(self.termination, "terminations", [self.termination]):
            if isinstance(stop, MaximumFunctionCallTermination):
                evaluations = int(stop.n_max_evals)
            elif isinstance(stop, MaximumGenerationTermination) and "population" in spec.parameters:
                evaluations = int(stop.n_max_gen * spec.parameters["population"])
            elif isinstance(stop, TimeBasedTermination):
                seconds = stop.max_time
        return Budget(evaluations, seconds).for_kind("black-box")

    def _show(self, points: Array, outputs: dict[str, Array]) -> None:
        """Update what pymoo's termination, display, history and callback read."""
        self._latest = {"X": points, **outputs}
        cost, violation = outputs["F"][:, 0], _violation(outputs)
        best = int(np.lexsort((cost, violation))[0])
        if self.opt is None or (violation[best], cost[best]) < self._best:
            self._best = violation[best], cost[best]
            self.opt = Population.new(**{key: rows[[best]] for key, rows in self._latest.items()})
        # A whole Population costs far more than the evaluations, so it is built only for an audience.
        if self.display.verbose or self.save_history or type(self.callback).__module__ != "pymoo.core.callback":
            self._build_population()
        self._post_advance()

    def _build_population(self) -> None:
        if hasattr(self, "_latest"):
            self.pop = Population.new(**self._latest)

    def _set_optimum(self) -> None:
        """`_show` keeps the best of the whole run, where pymoo would take that of the last generation."""

    def infill(self) -> Any:
        raise InputError("this algorithm runs its own loop. Use pymoo.optimize.minimize, not ask and tell.")


def _violation(outputs: dict[str, Array]) -> Array:
    violation = np.zeros(len(outputs["F"]))
    if "G" in outputs:
        violation += np.maximum(outputs["G"], 0).sum(axis=1)
    if "H" in outputs:
        violation += np.maximum(np.abs(outputs["H"]) - _EQUALITY_TOLERANCE, 0).sum(axis=1)
    return np.where(np.isnan(violation), np.inf, violation)
