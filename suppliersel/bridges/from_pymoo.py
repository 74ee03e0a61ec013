"""A pymoo algorithm as one of ours."""

import copy
import dataclasses
import inspect
import math
import pkgutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from suppliersel.errors import suggest
from suppliersel.plugin.parameters import signature
from suppliersel.typing import Array

if TYPE_CHECKING:
    from suppliersel.harness.task import Task

_SMALLEST_POPULATION, _POPULATION = 4, 100
_INFEASIBLE = 1e30
"""What an infeasible point scores in every objective, times 1 plus its violation, where constraints are refused."""


def from_pymoo(algorithm: Any, /, **parameters: Any) -> type:
    """An algorithm class, ready to register, that runs a pymoo algorithm for one objective or for several.

    `algorithm` is a pymoo class, a function that makes an algorithm, an algorithm to copy, or the
    `module:name` of one of these, which is then imported only when it runs. The keywords go to it, and
    become the parameters that a SPEC can set. The exception is `native`: if True, pymoo sees the constraints
    and handles them in its own way, as SRES must. Reference directions, as for NSGA-III, are made if none are given.
    """
    native = parameters.pop("native", False)
    name = algorithm.rpartition(":")[2] if isinstance(algorithm, str) else getattr(algorithm, "__name__", "")
    name = name if name.isidentifier() else type(algorithm).__name__
    if not isinstance(algorithm, str):
        _check_keywords(algorithm, parameters)
    fields = [
        (key, type(value) if isinstance(value, int | float | str) else Any, _field(value))
        for key, value in parameters.items()
    ]
    fields.append(("native", bool, _field(native)))
    namespace = {"__doc__": f"pymoo's {name}.", "_target": staticmethod(lambda: algorithm)}
    return dataclasses.make_dataclass(name, fields, bases=(_Bridge,), namespace=namespace, frozen=True)


class _Bridge:
    """The base of the classes that `from_pymoo` makes.

    pymoo sees an unconstrained problem whose objective is `task.fitness`. That gives it the constraint handling of
    every other algorithm, and keeps clear of pymoo's own, in which CMA-ES scores every infeasible point as infinity.
    Under `native` it sees the objective and the constraints of `task.problem` instead. An algorithm for several
    objectives sees those, where there are any, with the violation as one constraint.
    """

    source = "Blank and Deb (2020), pymoo"
    native: bool
    _added_parameters = ("native",)
    _target: ClassVar[Callable[[], Any]]

    def __post_init__(self) -> None:
        if vars(self).get("pop_size", _SMALLEST_POPULATION) < _SMALLEST_POPULATION:
            raise ValueError(f"pop_size must be {_SMALLEST_POPULATION} or more")
        for name in ("sigma", "n_elites", "n_offsprings", "n_mutants"):
            if isinstance(value := vars(self).get(name), int | float) and value <= 0:
                raise ValueError(f"{name} must be above 0")

    @property
    def understands(self) -> tuple[str, ...]:
        return ("objectives",) if _descends_from(self._create(), "pymoo.algorithms.moo") else ()

    def prepare(self) -> None:
        self._create()

    def solve(self, task: "Task") -> None:
        problem = _problem(task, self.native, self._create())
        with _no_unseeded_operators(task.rng):
            while True:  # start again whenever it stops by itself, so that it spends as much as its rivals
                self._run(task, problem)

    def _run(self, task: "Task", problem: Any) -> None:
        """Run a new pymoo algorithm until it stops by itself or the budget is spent."""
        from pymoo.core.termination import NoTermination

        algorithm = self._create(problem.n_obj)
        stop = ("n_eval", task.evaluations_left) if task.evaluations_left else NoTermination()
        if _descends_from(algorithm, "pymoo.algorithms.moo.rvea"):  # it refuses to run without a count
            stop = "n_eval", max(task.planned_evaluations, 1)
        algorithm.setup(problem, termination=stop, seed=int(task.rng.integers(1, 2**31)))
        while algorithm.has_next():
            algorithm.next()
            if problem.observes and algorithm.pop is not None and len(algorithm.pop) > 1:
                task.observe(problem.embed(algorithm.pop.get("X")))

    def _create(self, objectives: int = 2) -> Any:
        target = type(self)._target()
        target = pkgutil.resolve_name(target) if isinstance(target, str) else target
        keywords = {key: value for key, value in vars(self).items() if key != "native"}
        _check_keywords(target, keywords)
        if callable(target) and "ref_dirs" in signature(target).parameters and "ref_dirs" not in keywords:
            keywords["ref_dirs"] = _reference_directions(objectives, keywords.get("pop_size") or _POPULATION)
        if isinstance(target, type):  # its default operators are shared objects, of which some remember earlier runs
            return copy.deepcopy(target(**keywords), {id(value): value for value in keywords.values()})
        return target(**keywords) if callable(target) else copy.deepcopy(target)


def _descends_from(algorithm: object, module: str) -> bool:
    return any(base.__module__.startswith(module) for base in type(algorithm).__mro__)


def _reference_directions(objectives: int, most: int) -> Array:
    """The finest lattice of Das and Dennis with at most so many directions."""
    from pymoo.util.ref_dirs import get_reference_directions

    steps = max((n for n in range(1, most) if math.comb(n + objectives - 1, n) <= most), default=1)
    return np.array(get_reference_directions("das-dennis", objectives, n_partitions=steps), ndmin=2)


def _problem(task: "Task", native: bool, algorithm: object) -> Any:
    """The task as a pymoo problem; see `_Bridge`."""
    from pymoo.core.problem import Problem

    # pymoo's operators divide by the width of the box, so it gets only the coordinates that have one.
    free = np.flatnonzero(task.upper > task.lower)
    padding = max(0, 2 - len(free))  # CMA-ES needs at least two coordinates
    has_several = task._takes_objectives and task._space.scale is not None
    takes_constraints = not _descends_from(algorithm, "pymoo.algorithms.moo.moead")
    # SMS-EMOA's hypervolume needs two objectives, so it gets a single one twice.
    copies = 2 if _descends_from(algorithm, "pymoo.algorithms.moo.sms") and not native else 1

    class Fitness(Problem):
        """The task on the coordinates that can vary, with dummy ones added where those are fewer than two."""

        observes = task._ledger.records_diversity

        def embed(self, X: Array) -> Array:
            """The task's points (n, D) for pymoo's points `X`, with the fixed coordinates filled in."""
            points = np.tile(task.lower, (len(X), 1))
            points[:, free] = X[:, : len(free)]
            return points

        def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            if native:
                out.update(task.problem.evaluate(self.embed(X), return_as_dictionary=True))
            elif not has_several:
                out["F"] = task.fitness(self.embed(X))[:, None].repeat(copies, axis=1)
            elif takes_constraints:
                out["F"], out["G"] = task.objectives(self.embed(X))
            else:
                vectors, violation = task.objectives(self.embed(X))
                out["F"] = np.where(violation[:, None] > 0, _INFEASIBLE * (1 + violation[:, None]), vectors)

    lower, upper = np.r_[task.lower[free], np.zeros(padding)], np.r_[task.upper[free], np.ones(padding)]
    counts = {name: getattr(task.problem, name) for name in ("n_ieq_constr", "n_eq_constr") if native}
    if has_several:
        counts = {"n_ieq_constr": int(takes_constraints), **counts}
    counts["n_obj"] = task.problem.n_obj if has_several else copies
    return Fitness(n_var=len(lower), **counts, xl=lower, xu=upper)


@contextmanager
def _no_unseeded_operators(rng: np.random.Generator) -> Iterator[None]:
    """A pymoo operator that is called without `random_state` makes an unseeded generator. Give it `rng` instead."""
    import pymoo.util

    def default_rng(seed: Any = None) -> np.random.Generator:
        return rng if seed is None else np.random.default_rng(seed)

    pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=default_rng))
    try:
        yield
    finally:
        pymoo.util.np = np


def _field(value: Any) -> Any:
    """A dataclass field whose default is a fresh copy of `value`."""
    return dataclasses.field(default_factory=lambda: copy.deepcopy(value))


def _check_keywords(target: Any, keywords: dict[str, Any]) -> None:
    """Refuse keywords that a pymoo algorithm does not know, since pymoo would silently ignore them."""
    if not callable(target) and keywords:
        raise TypeError("an algorithm that is already made takes no keywords. Pass its class.")
    if isinstance(target, type):
        # A class hands keywords on to its bases, and to operators in the same module, such as DE's `Variant`.
        modules = {inspect.getmodule(base) for base in target.__mro__ if base.__module__.startswith("pymoo.algorithms")}
        beside = [c for m in modules for _, c in inspect.getmembers(m, inspect.isclass) if inspect.getmodule(c) is m]
        makers = [vars(cls)["__init__"] for cls in (*target.__mro__, *beside) if "__init__" in vars(cls)]
        known = {name for maker in makers for name in signature(maker).parameters}
        for key in keywords.keys() - known:
            raise TypeError(f"{target.__name__} has no parameter '{key}'. {suggest(key, sorted(known))}")
