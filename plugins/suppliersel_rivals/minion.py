"""Winners of the CEC and BBOB competitions, from the C++ library minionpy, which the extra `rivals` installs.

Each searches the unit cube, which is stretched to the task's box, since CMA-ES takes one step size for all coordinates.
Coordinates without width are left out. An algorithm that stops before its budget is spent begins anew.
"""

import math
from importlib.metadata import version
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel
from suppliersel_rivals.population import FEWEST_GENERATIONS, capped_population

_LEAST_DIMENSION, _LEAST_POPULATION = 2, 10
_MOST_COVARIANCE_ROWS = 1000
"""Beyond so many coordinates, a generation of CMA-ES takes seconds, in which the run cannot be stopped."""


class _Minion:
    """The base of minionpy's algorithms: the seed, the budget and the box."""

    _name: ClassVar[str]

    @property
    def versions(self) -> dict[str, str]:
        return {"minionpy": version("minionpy")}

    def prepare(self) -> None:
        import minionpy  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from minionpy import Minimizer

        free = np.flatnonzero(width := task.upper - task.lower)
        dimension = max(len(free), _LEAST_DIMENSION)
        options = self._options(task, dimension)

        def fitness(in_cube: list[list[float]]) -> Any:
            points = np.tile(task.lower, (len(in_cube), 1))
            points[:, free] += np.array(in_cube)[:, : len(free)] * width[free]
            return task.fitness(points).tolist()

        while True:  # until the task ends the run
            seed, start = int(task.rng.integers(1, 2**31)), [task.rng.random(dimension).tolist()]
            planned, fitted = max(1, task.planned_evaluations), dict(options)
            if size := options.get("population_size"):  # under a time limit, the first plans are short
                fitted["population_size"] = min(size, max(_LEAST_POPULATION, planned // FEWEST_GENERATIONS))
            Minimizer(fitness, [(0.0, 1.0)] * dimension, start, self._name, planned, None, seed, fitted).optimize()

    def _options(self, task: suppliersel.Task, dimension: int) -> dict[str, float]:
        raise NotImplementedError


@dataclass(frozen=True)
class JSO(_Minion):
    """minionpy's jSO, a successor of L-SHADE."""

    source = "Brest, Maučec and Bošković (2017), minionpy"
    ranges: ClassVar = {"population_rate": (2, 50, "log")}
    _name: ClassVar = "jSO"

    population_rate: Annotated[float, Field(gt=0)] = 25.0
    """The first population, in units of ln(D) sqrt(D) for D variables."""

    def _options(self, task: suppliersel.Task, dimension: int) -> dict[str, float]:
        wanted = self.population_rate * math.log(dimension) * math.sqrt(dimension)
        return {"population_size": capped_population(task, wanted, _LEAST_POPULATION)}


@dataclass(frozen=True)
class LSRTDE(_Minion):
    """minionpy's L-SRTDE, differential evolution that adapts to its rate of success."""

    source = "Stanovov and Semenkin (2024), minionpy"
    ranges: ClassVar = {"population_rate": (1, 30, "log")}
    _name: ClassVar = "LSRTDE"

    population_rate: Annotated[float, Field(gt=0)] = 20.0
    """The first population, per variable."""

    def _options(self, task: suppliersel.Task, dimension: int) -> dict[str, float]:
        return {"population_size": capped_population(task, self.population_rate * dimension, _LEAST_POPULATION)}


@dataclass(frozen=True)
class BipopCMAES(_Minion):
    """minionpy's BIPOP-CMA-ES, with active updates of the covariance."""

    source = "Hansen (2009), minionpy"
    ranges: ClassVar = {"sigma": (0.01, 0.5, "log")}
    _name: ClassVar = "BIPOP_aCMAES"

    sigma: Annotated[float, Field(gt=0, le=1)] = 0.3
    """The first step size, as a share of the width of the box."""

    def _options(self, task: suppliersel.Task, dimension: int) -> dict[str, float]:
        if dimension > _MOST_COVARIANCE_ROWS:
            raise ValueError(
                f"CMA-ES is too slow on {dimension:,} coordinates; it takes up to {_MOST_COVARIANCE_ROWS:,}. "
                "Try encoding=pairs, which has fewer, or another algorithm."
            )
        # Without Hansen's TolFun, which minionpy turns off, a run stays on a plateau of fitness and never restarts.
        return {"rel_initial_step": self.sigma, "f_tol": 1e-12}
