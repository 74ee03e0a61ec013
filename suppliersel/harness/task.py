"""The task: all that an algorithm sees of a run."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from suppliersel.compiling import stopwatch
from suppliersel.errors import InputError
from suppliersel.harness.archive import Archive
from suppliersel.harness.budget import Budget
from suppliersel.harness.driving import drive
from suppliersel.harness.ledger import OTHER_PROCESS, Ledger
from suppliersel.harness.spaces import space_of
from suppliersel.harness.spaces.space import Space
from suppliersel.harness.suitability import beyond
from suppliersel.plugin.encoding import PAIRS
from suppliersel.plugin.handling import Handling
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import Spec
from suppliersel.problem.costing.contract import BadPoints, Measured
from suppliersel.problem.costing.evaluation import Batch, Evaluation, evaluate_plan
from suppliersel.problem.costing.front import Front, undominated
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array

_PILOT_EVALUATIONS = 1000
"""The first and smallest estimate of `planned_evaluations`: a short pilot that measures the run's speed."""


class Task:
    """One run of one algorithm. The task counts evaluations, keeps the best plan, and ends the run."""

    lower: Array
    """(D,) the lower ends of the box; points outside it are clipped"""
    upper: Array
    """(D,) the upper ends of the box"""
    integer: bool
    """Whether points are floored before they are costed."""
    rng: np.random.Generator
    """Seeded by the run, as are the global generators of `np.random` and `random`."""

    _coordinates_at_once, _seconds_at_once = 1 << 18, 0.02
    """A batch is costed in pieces of at most so many coordinates and, under a time limit, about so many seconds."""

    def __init__(
        self,
        space: Space,
        handling: Handling,
        ledger: Ledger,
        rng: np.random.Generator,
        registry: Registry,
        prepare_delegates: Callable[[], object] | None = None,
        takes_objectives: bool = False,
    ) -> None:
        """`prepare_delegates` is called, off the clock, before the first delegate runs."""
        self._prepare_delegates = prepare_delegates
        # Copies, so that an algorithm cannot move the box that the harness enforces.
        self.lower, self.upper = space.lower.copy(), space.upper.copy()
        self.integer, self.rng = space.integer, rng
        self._space, self._handling, self._ledger, self._registry = space, handling, ledger, registry
        self._shape, self._has_submitted_late = self.lower.shape, False
        self._most_rows = max(1, self._coordinates_at_once // space.work)
        self._is_paced = bool(ledger.budget.seconds and self._seconds_at_once)
        self._rows_at_once = 1 if self._is_paced else self._most_rows
        self._takes_objectives = takes_objectives
        self._scalarise: Callable[[Array], Array] | None = None
        """If set, it makes the cost (n,) that the algorithm sees from the vectors (n, K)."""
        if space.scale and not ledger.archive:
            ledger.archive = Archive(space.scale, space.plan_shape)
        self.note(**space.notes)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Task":
        return self  # libraries copy their objective freely, and a copy must not get a budget of its own

    def __reduce__(self) -> NoReturn:
        raise TypeError(OTHER_PROCESS)

    # The budget

    @property
    def evaluations_left(self) -> int | None:
        """How many evaluations remain; None if they are not limited."""
        limit = self._ledger.budget.evaluations
        return None if limit is None else max(0, limit - self._ledger.evaluations)

    @property
    def planned_evaluations(self) -> int:
        """How many more evaluations to plan for, in code that needs `max_iter` up front.

        Under a time limit alone it is an estimate from the run's speed so far. The first answers are small, so as to
        measure that speed, and the algorithm is started again for as long as it returns with time left.
        """
        ledger = self._ledger
        if (left := self.evaluations_left) is not None:
            ledger.was_told_the_count = True
            return left
        ledger.was_told_an_estimate = True
        if not ledger.evaluations:
            return _PILOT_EVALUATIONS
        fitting = int(ledger.evaluations * (self.seconds_left or 0) / ledger.seconds)
        return max(_PILOT_EVALUATIONS, min(fitting, 5 * ledger.evaluations) if self.progress < 0.02 else fitting)

    @property
    def seconds_left(self) -> float | None:
        """How many seconds remain; None without a time limit."""
        limit = self._ledger.budget.seconds
        return None if limit is None else max(0.0, limit - self._ledger.seconds)

    @property
    def progress(self) -> float:
        """The share of the budget spent, from 0 to 1."""
        return self._ledger.progress

    @property
    def budget_is_default(self) -> bool:
        """Whether the user gave no limit, so that a method may as well stop when it stagnates."""
        return self._ledger.budget.is_default

    # For black-box algorithms

    def fitness(self, points: ArrayLike) -> Array:
        """One number for each row of `points` (n, D), under the run's constraint handling. Lower is better."""
        self._ledger.used_fitness = True
        rank, ceiling = self._handling.fitness, self._space.ceiling
        pieces = [rank(each.cost, each.violation, ceiling) for each in self._measure(points)]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def objective(self, point: ArrayLike) -> float:
        """The `fitness` of one point, given as a list or an array."""
        x = np.array(point, dtype=np.float64)
        if x.shape != self._shape:
            if x.size != len(self.lower) or x.squeeze().ndim > 1:  # a row or a column will do
                raise self._fault(f"the point has shape {x.shape}, not {self._shape}; task.fitness takes several")
            x = x.ravel()
        if self._ledger.archive:
            return float(self.fitness(x[None])[0])
        self._ledger.allow(1)
        self._ledger.used_fitness = True
        try:
            measured, cost, violation, plans = self._space.measure_point(x)
        except BadPoints as error:
            raise self._fault(str(error)) from None
        self._ledger.book_point(measured, cost, violation, plans)
        return self._handling.objective(cost, violation, self._space.ceiling)

    def evaluate(self, points: ArrayLike) -> tuple[Array, Array]:
        """The cost (n,) and the violation (n,) of `points` (n, D). Cost is minus profit; feasible is violation 0."""
        _, costs, violations, *_ = zip(*self._measure(points), strict=True)
        return np.concatenate(costs), np.concatenate(violations)

    def objectives(self, points: ArrayLike) -> tuple[Array, Array]:
        """Every objective (n, K) and the violation (n,) of `points` (n, D). Lower is better in each; cost is first."""
        if self._ledger.archive and not self._takes_objectives:
            raise self._fault('task.objectives is for an algorithm that declares understands = "objectives". Add that')
        vectors, violations = zip(*((each.vectors, each.violation) for each in self._measure(points)), strict=True)
        return np.concatenate(vectors), np.concatenate(violations)

    @cached_property
    def problem(self) -> Any:
        """The pymoo `ElementwiseProblem`. Its evaluations count like those of `fitness`.

        It has every objective if the algorithm declares that it understands several.
        """
        from suppliersel.harness.metered_problem import MeteredProblem

        return MeteredProblem(self._space, self._measure, self._takes_objectives)

    def observe(self, population: ArrayLike) -> None:
        """Show the population (n, D), once a generation, for the diversity measures."""
        if self._ledger.records_diversity:
            self._ledger.observe(np.asarray(population, dtype=float), declared=True)

    def note(self, **facts: object) -> None:
        """Keep facts with the run, such as a population size that had to be capped."""
        self._ledger.notes.update(json.loads(json.dumps(facts, default=_for_json), parse_constant=str))

    def warn(self, text: str) -> None:
        """Put the run's result in doubt. The text goes to standard error, and into the report beside the result."""
        self._ledger.warn(str(text))

    # For problem-aware and exact methods

    @property
    def model(self) -> Model:
        """The instance as arrays, for an algorithm that is not black-box."""
        self._ledger.beyond_black_box.add("read task.model")
        return self._model

    @property
    def _model(self) -> Model:
        if self._space.model is None:
            raise InputError("this algorithm needs a supplier model. Choose a black-box one for other problems.")
        return self._space.model

    def submit(self, orders: ArrayLike) -> float | None:
        """Have a plan (I, J, T) costed as it is, for one evaluation. Returns its profit; None if infeasible."""
        ledger, plan = self._ledger, np.asarray(orders, dtype=float)
        ledger.beyond_black_box.add("submitted plans")
        if ledger.is_late and ledger.budget.evaluations is None and not self._has_submitted_late:
            self._has_submitted_late = True  # a solver that is told to stop at the limit returns just after it
        else:
            ledger.allow(1)
        if plan.shape not in (self._model.shape, (self._model.price.size,)):
            raise self._fault(f"the plan has shape {plan.shape}, not {self._model.shape}")
        if not np.isfinite(plan).all():
            raise self._fault("the plan holds NaN or infinity")
        ledger.book(measured := Batch(self._model, plan.reshape(1, *self._model.shape)).measured)
        return None if measured.violation[0] else -float(measured.cost[0])

    @property
    def front(self) -> Front:
        """With several objectives: the plans of this run so far that no other of them dominates."""
        return self._archive.front

    @property
    def _archive(self) -> Archive:
        if self._ledger.archive is None:
            raise self._fault("a front needs several objectives. Check task.model.objectives first")
        return self._ledger.archive

    def decode_pairs(self, is_open: ArrayLike) -> Evaluation:
        """The plan that the encoding `pairs` makes of a set of open pairs (J, T), for one evaluation.

        It opens more pairs where those cannot meet demand, and pays for no pair that it does not use.
        """
        pairs, shape = self._pairs, self._model.shape
        self._ledger.allow(1)
        chosen = np.asarray(is_open, dtype=float)
        if chosen.shape not in (shape[1:], pairs.lower.shape) or not np.isin(chosen, (0, 1)).all():
            raise self._fault(
                f"the open pairs must be True or False, in the shape {shape[1:]}; theirs is {chosen.shape}"
            )
        measured = pairs.measure(np.where(chosen.ravel(), pairs.upper, pairs.lower)[None])
        self._ledger.book(measured)
        assert measured.plans is not None
        return evaluate_plan(self._model, measured.plans[0].reshape(shape))

    @cached_property
    def _pairs(self) -> Space:
        """The search space of the encoding `pairs`, for `decode_pairs`."""
        from suppliersel.harness.spaces.encoded import EncodedSpace

        spec = self._registry.encoding(PAIRS)
        assert spec is not None
        self._ledger.delegates[spec.entry.key] = spec.entry.fingerprint
        if getattr(self._space, "name", None) != PAIRS:
            self._ledger.beyond_black_box.add(f"called decode_pairs without encoding={PAIRS}")
        return EncodedSpace(self._model, spec, Handling())

    def prove(self, bound: float) -> None:
        """State that no feasible plan earns more than `bound`. The lowest one counts."""
        if math.isnan(bound) or bound == -math.inf:
            raise self._fault(f"the bound is {bound}; if no plan exists, call prove_infeasible()")
        bounds = self._ledger.bounds
        if bound < (bounds[-1][1] if bounds else math.inf):
            bounds.append((self._ledger.seconds, float(bound)))

    def prove_front(self, points: ArrayLike | Sequence[Mapping[str, float]]) -> None:
        """State that every feasible plan is at best as good as one of these points, in every objective.

        They are the rows of `front.totals`, (n, K), or are by name, as `front.points`. The latest statement counts.
        """
        archive, front = self._archive, Front(*self._archive.scale[:2], np.empty(0))
        try:
            rows: Any = points
            vectors = front._of_points(rows) if isinstance(rows[0], Mapping) else np.array(rows, dtype=float, ndmin=2)
        except (LookupError, TypeError, ValueError):
            vectors = np.empty((0, 0))
        if vectors.shape[1:] != front.senses.shape or np.isnan(vectors).any():
            raise self._fault(f"a front's bound is one or more points, each with a number for {', '.join(front.names)}")
        vectors = np.maximum(vectors * (1 if isinstance(rows[0], Mapping) else front.senses), archive.scale.utopia)
        if np.isinf(vectors).any():
            raise self._fault("a point of the front's bound is infinitely bad. Leave it out")
        archive.bound = vectors[undominated(vectors)]
        self.prove(-archive.bound[0, 0])

    def prove_infeasible(self) -> None:
        """State that no feasible plan exists."""
        self._ledger.proved_infeasible = True

    def withdraw(self) -> None:
        """Take back every bound, and the claim that no plan exists. Plans stay."""
        self._ledger.withdraw()

    def off_the_clock(self) -> AbstractContextManager[None]:
        """A `with` block for imports that a run turns out to need. As in `prepare`, their time does not count."""
        self._ledger.beyond_black_box.add("stopped the clock")
        return stopwatch().stopped()

    def delegate(
        self,
        spec: "str | Callable[[Task], object]",
        seconds: float | None = None,
        *,
        at_most: bool = False,
        model: Model | None = None,
    ) -> Array | None:
        """Run another registered algorithm, or a function of a task, and return its best plan (I, J, T) or None.

        Its time, evaluations and plans count as this run's, but not its bounds. Without `seconds` it gets its default
        budget. With `at_most` it also gets the default, and so may stop when it stagnates, but ends within `seconds`.
        It works on another `model` of the same shape, such as `task.model.derived(...)`, if one is given. An algorithm
        that does not understand the model is not run.
        """
        other = self._registry.resolve(spec) if isinstance(spec, str) else Spec.of_function(spec)
        ledger, model = self._ledger, model or self._model
        ledger.allow(1)
        if model.shape != self._model.shape:
            raise self._fault(f"the model to delegate has shape {model.shape}, not {self._model.shape}")
        if lacking := beyond(other, model):
            ledger.warn(f"it did without {other.name}, which does not understand {', '.join(lacking)}.")
            return None
        if other.kind != "black-box":
            ledger.beyond_black_box.add(f"delegated to {other.name}")
        if isinstance(spec, str):
            ledger.delegates.update(other.fingerprints)
            self._prepare_once()
        if seconds is not None and seconds <= 0:
            return None
        wish = Budget(seconds=None if at_most else seconds).for_kind(other.kind)
        seconds_left = None if self.seconds_left is None else max(self.seconds_left, 1e-9)
        budget = Budget(
            _least(wish.evaluations, self.evaluations_left),
            _least(seconds or wish.seconds, seconds_left),
            wish.is_default,
        )
        space, rng = space_of(model, other), self.rng.spawn(1)[0]
        inner = Ledger(budget, relay=ledger.book if model is self._model else self._cost_again)
        try:
            drive(
                other,
                Task(space, other.handling, inner, rng, self._registry, self._prepare_once, other.takes_objectives),
            )
        finally:
            ledger.delegates.update(inner.delegates)
            if other.kind == "black-box":
                ledger.beyond_black_box |= inner.beyond_black_box
        return None if inner.best is None else inner.best.reshape(model.shape)

    def _prepare_once(self) -> None:
        if prepare := self._prepare_delegates:
            self._prepare_delegates = None
            with stopwatch().stopped():
                prepare()

    def _cost_again(self, theirs: Measured) -> None:
        """Book a delegate's plans, which it has costed on another model."""
        plans = theirs.points if theirs.plans is None else theirs.plans.dense()
        self._ledger.book(Batch(self._model, plans.reshape(-1, *self._model.shape)).measured)

    def _measure(self, points: ArrayLike) -> Iterator[Measured]:
        """Count and cost a batch (n, D), in pieces that stay in the processor's cache and let the clock be read."""
        batch = np.ascontiguousarray(points, dtype=np.float64)
        if batch.ndim != 2 or batch.shape[1] != len(self.lower):
            raise self._fault(f"the points have shape {batch.shape}, not (n, {len(self.lower)})")
        start = 0
        while start < max(1, len(batch)):
            piece, began = batch[start : (start := start + self._rows_at_once)], self._ledger.seconds
            taken = piece[: self._ledger.allow(len(piece))]
            try:
                measured = self._space.measure(taken if taken.flags.writeable else taken.copy())
            except BadPoints as error:
                raise self._fault(str(error)) from None
            self._ledger.book(measured)
            if self._is_paced:
                fitting = int(len(taken) * self._seconds_at_once / max(self._ledger.seconds - began, 1e-9))
                self._rows_at_once = max(1, min(fitting, self._most_rows))
            if len(taken) < len(piece):
                raise self._ledger.refuse()
            yield measured._replace(cost=self._scalarise(measured.vectors)) if self._scalarise else measured
        if self._ledger.records_diversity and len(batch) > 1:
            self._ledger.observe(batch, declared=False)

    def _fault(self, message: str) -> Exception:
        self._ledger.fault = BadPoints(message)  # remembered, in case the algorithm swallows it
        return self._ledger.fault


def _least(first: Any, second: Any) -> Any:
    """The tighter of two limits, where None is unlimited."""
    return min((limit for limit in (first, second) if limit is not None), default=None)


def _for_json(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
