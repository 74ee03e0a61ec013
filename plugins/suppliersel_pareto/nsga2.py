"""NSGA-II, with pymoo's default settings.

Parents win binary tournaments, and breed by simulated binary crossover and polynomial mutation. The best half of
parents and children survives: feasible before infeasible, then by non-dominated rank, then by crowding distance.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel


@dataclass(frozen=True)
class NSGA2:
    """Non-dominated sorting genetic algorithm II."""

    source = "Deb, Pratap, Agarwal and Meyarivan (2002)"
    understands = "objectives"
    ranges: ClassVar = {
        "population": (10, 300, "log"),
        "crossover": (0.5, 1),
        "crossover_eta": (1, 50, "log"),
        "mutations": (0.25, 8, "log"),
        "mutation_eta": (1, 50, "log"),
    }

    population: Annotated[int, Field(ge=4)] = 100
    crossover: Annotated[float, Field(ge=0, le=1)] = 0.9
    """The chance that two parents are crossed."""
    crossover_eta: Annotated[float, Field(ge=0)] = 15.0
    """The distribution index: the larger, the nearer children stay to their parents. Likewise `mutation_eta`."""
    mutations: Annotated[float, Field(ge=0)] = 1.0
    """How many of a child's coordinates mutate, on average."""
    mutation_eta: Annotated[float, Field(ge=0)] = 20.0

    def prepare(self) -> None:
        import suppliersel_pareto.genetics  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_pareto.genetics import breed, survivors

        size, settings = self.population, (self.crossover, self.crossover_eta, self.mutations, self.mutation_eta)
        points = task.rng.uniform(task.lower, task.upper, (size, task.lower.size))
        vectors, violation = task.objectives(points)
        while True:
            kept = survivors(vectors, violation, size, task.rng)
            task.observe(parents := points[kept])
            points = breed(task.rng, parents, task.lower, task.upper, settings)
            new_vectors, new_violation = task.objectives(points[size:])
            vectors, violation = (
                np.vstack([vectors[kept], new_vectors]),
                np.concatenate([violation[kept], new_violation]),
            )
