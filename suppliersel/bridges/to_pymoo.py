"""One of our black-box algorithms as a pymoo algorithm, on any pymoo problem with bounds."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.population import Population
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from suppliersel.bridges.limits import budget_of
from suppliersel.errors import InputError
from suppliersel.harness.archive import MOST_PLANS, Archive
from suppliersel.harness.budget import DEFAULT_EVALUATIONS, BudgetSpent
from suppliersel.harness.isolation import seeded_globals
from suppliersel.harness.ledger import Ledger
from suppliersel.harness.scalarised import drive_on_all_objectives
from suppliersel.harness.spaces.orders import OrderSpace
from suppliersel.harness.spaces.space import Space
from suppliersel.harness.task import Task
from suppliersel.plugin import sources
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.contract import BadPoints, Measured
from suppliersel.problem.costing.front import spread_evenly
from suppliersel.problem.model.objectives import Objectives
from suppliersel.problem.views.pymoo import PymooView
from suppliersel.typing import Array

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


def to_pymoo(algorithm: str, *, plugins: Iterable[sources.Plugin] = ()) -> Algorithm:
    """The black-box algorithm that a SPEC names, for `pymoo.optimize.minimize`.

    With several objectives, the result is the front of all that it evaluated.
    """
    choice = _Choice(algorithm, sources.given(plugins))
    if choice.spec.kind != "black-box":
        raise InputError(f"'{algorithm}' is {choice.spec.kind} and needs a supplier model. Choose a black-box one.")
    if encoding := choice.spec.encoding:
        raise InputError(
            f"'{algorithm}': under pymoo the problem owns the box. Leave the encoding out here, and minimise "
            f'SupplierProblem(model, encoding="{encoding.canonical}").'
        )
    return _Adapter(choice)


class _ProblemSpace(Space):
    """Any pymoo problem with bounds, as a search space."""

    ceiling = 1e100

    def __init__(self, problem: Any) -> None:
        if not problem.has_bounds() or isinstance(problem.xl, dict):
            raise InputError("the problem needs numeric bounds. Set xl and xu.")
        self._problem, self.integer = problem, problem.vtype is int
        self.lower, self.upper = np.array(problem.xl, dtype=float), np.array(problem.xu, dtype=float)
        self._outputs: dict[str, Array] = {}

    @property
    def problem(self) -> Any:
        return self._problem

    @property
    def scale(self) -> Objectives | None:
        count = self._problem.n_obj
        names, zeros = tuple(f"f{k + 1}" for k in range(count)), np.zeros(count)
        return Objectives(names, zeros + 1, zeros, zeros, zeros - np.inf) if count > 1 else None

    def measure(self, points: Array) -> Measured:
        if np.isnan(points).any():
            raise BadPoints("the points hold NaN")
        points = points.clip(self.lower, self.upper)
        if self.integer:
            points = np.maximum(np.floor(points), np.ceil(self.lower))
        given = points.astype(int) if self.integer else points
        self._outputs = self.problem.evaluate(given, return_as_dictionary=True)
        vectors = np.where(np.isnan(self._outputs["F"]), np.inf, self._outputs["F"])
        others = vectors[:, 1:] if self._problem.n_obj > 1 else None
        return Measured(points, vectors[:, 0], _violation(self._outputs), None, others)

    def outputs(self, measured: Array) -> dict[str, Array]:
        return self._outputs


class _Choice:
    """The SPEC to run, with its registry.

    pymoo deep-copies algorithms, and its users pickle results. So a copy is this same object, and a pickle holds only
    the SPEC's text and the plugins.
    """

    def __init__(self, algorithm: str, plugins: tuple[sources.Source, ...]) -> None:
        self.registry = Registry(plugins)
        self.spec = self.registry.resolve(algorithm)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Choice":
        return self

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return _Choice, (self.spec.text, self.registry.extra)


class _WholeBatches(Task):
    """A task that never splits a batch into pieces, so that pymoo sees each batch as one generation."""

    _coordinates_at_once, _seconds_at_once = 1 << 62, 0


class _Adapter(Algorithm):
    """One of our algorithms behind pymoo's interface.

    Our algorithms own their loop, so `run` is replaced and each evaluated batch is a generation.
    """

    _archive: Archive | None = None
    _best_point: Any = None

    def __init__(self, choice: _Choice) -> None:
        super().__init__(termination=("n_eval", DEFAULT_EVALUATIONS), output=SingleObjectiveOutput())
        self._choice = choice

    @property
    def opt(self) -> Any:
        """The front, or else the best point. It is built on reading, since that takes longer than a generation."""
        if not (front := self._archive and self._archive.front) or front._plans is None:
            return self._best_point
        front = front._only(spread_evenly(front.minimised, MOST_PLANS))
        return Population.new(X=np.array([each["orders"].ravel() for each in front]), F=front.minimised)

    @opt.setter
    def opt(self, population: Any) -> None:
        self._best_point = population

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        if problem.n_obj > 1 and type(self.display.output) is SingleObjectiveOutput:
            self.display.output = MultiObjectiveOutput()

    def run(self) -> Any:
        spec, space = self._choice.spec, self._space()
        population = size if isinstance(size := spec.parameters.get("population"), int) else None
        waiting: list[dict[str, Array]] = []

        def advance(points: Array) -> None:
            self.evaluator.n_eval += len(points)
            waiting.append({"X": points, **space.outputs(points)})
            if len(points) > 1 or len(waiting) >= (population or 1):  # single points add up to a generation
                self._show(waiting)
            if not self.has_next():
                raise BudgetSpent

        self._initialize()
        self._best, self._archive = (np.inf, np.inf), space.scale and Archive(space.scale, space.plan_shape)
        with seeded_globals(self.seed if self.seed is not None else int(np.random.default_rng().integers(2**32))):
            while self.has_next():  # start again if the budget ends before pymoo's termination does
                ledger = Ledger(budget_of(self.termination, population), watch=advance)
                ledger.archive, registry = self._archive, self._choice.registry
                task = _WholeBatches(
                    space, spec.handling, ledger, self.random_state, registry, None, spec.takes_objectives
                )
                drive_on_all_objectives(spec, task, self.has_next)
                if waiting:
                    self._show(waiting)
                if not ledger.evaluations or not (ledger.refusals or ledger.evaluations == ledger.budget.evaluations):
                    break  # the algorithm ended by itself
        self.finalize()
        self._build_population()
        return self.result()

    def _space(self) -> Space:
        """The harness's own space of orders for a `SupplierProblem` with no encoding or override; else pymoo's."""
        handling = self._choice.spec.handling
        if isinstance(self.problem, PymooView) and not (self.problem._is_extended or self.problem._decoder):
            return OrderSpace(self.problem.model, handling)
        if handling.constraints == "repair" or handling.mirror:
            raise InputError("repair and mirror need a supplier model as it is. Leave them out for other problems.")
        return _ProblemSpace(self.problem)

    def _show(self, waiting: list[dict[str, Array]]) -> None:
        """Make one generation of the `waiting` batches, for pymoo's termination, display, history and callback."""
        self._latest = outputs = {key: np.concatenate([part[key] for part in waiting]) for key in waiting[0]}
        waiting.clear()
        cost, violation = outputs["F"][:, 0], _violation(outputs)
        best = int(np.lexsort((cost, violation))[0])
        if self._best_point is None or (violation[best], cost[best]) < self._best:
            self._best = violation[best], cost[best]
            self.opt = Population.new(**{key: rows[[best]] for key, rows in self._latest.items()})
        # A whole Population costs far more than the evaluations, so it is built only if something will read it.
        if self.display.verbose or self.save_history or type(self.callback) is not Callback:
            self._build_population()
        self._post_advance()

    def _build_population(self) -> None:
        if hasattr(self, "_latest"):
            self.pop = Population.new(**self._latest)

    def _set_optimum(self) -> None:
        """Do nothing: `_show` keeps the best of the whole run, where pymoo would take that of the last generation."""

    def infill(self) -> Any:
        raise InputError("this algorithm runs its own loop. Use pymoo.optimize.minimize, not ask and tell.")


def _violation(outputs: dict[str, Array]) -> Array:
    """(n,) each point's total violation of pymoo's inequalities `G` and equalities `H`. NaN counts as infinite."""
    violation = np.zeros(len(outputs["F"]))
    if "G" in outputs:
        violation += np.maximum(outputs["G"], 0).sum(axis=1)
    if "H" in outputs:
        violation += np.maximum(np.abs(outputs["H"]) - _EQUALITY_TOLERANCE, 0).sum(axis=1)
    is_undefined = ~np.isfinite(outputs["F"]).all(axis=1) & (outputs["F"].shape[1] > 1)  # it has no place on a front
    return np.where(np.isnan(violation) | is_undefined, np.inf, violation)
