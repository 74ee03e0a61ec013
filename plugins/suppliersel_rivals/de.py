"""Differential evolution, rand/1/bin.

Each individual gets a mutant: a random other individual, plus `f` times the difference of two more. Its trial takes
each coordinate from the mutant with probability `cr`, and replaces the individual if it is no worse.
"""

from typing import Annotated, ClassVar

from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel


@dataclass(frozen=True)
class DE:
    """Differential evolution, rand/1/bin."""

    source = "Storn and Price (1997)"
    ranges: ClassVar = {"population": (10, 300, "log"), "f": (0.1, 1), "cr": (0, 1)}

    population: Annotated[int, Field(ge=4)] = 100
    f: Annotated[float, Field(gt=0, le=2)] = 0.2
    cr: Annotated[float, Field(ge=0, le=1)] = 0.5

    def prepare(self) -> None:
        import suppliersel_rivals.operators  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_rivals.operators import breed_rand, new_brood, select

        points = task.rng.uniform(task.lower, task.upper, (self.population, task.lower.size))
        scores, brood = task.fitness(points), new_brood(points, self.f, self.cr)
        trials = brood[0]
        while True:
            task.observe(points)
            breed_rand(task.rng, points, task.lower, task.upper, brood)
            select(points, scores, trials, task.fitness(trials), True)
