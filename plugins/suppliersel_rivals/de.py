"""Differential evolution, rand/1/bin.

Each individual gets a mutant: a random other individual, plus `f` times the difference of two more. Its trial takes
each coordinate from the mutant with probability `cr`, and replaces the individual if it is no worse.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel
from suppliersel_rivals.operators import crossover, draw_other


@dataclass(frozen=True)
class DE:
    """Differential evolution, rand/1/bin."""

    source = "Storn and Price (1997)"
    ranges: ClassVar = {"population": (10, 300, "log"), "f": (0.1, 1), "cr": (0, 1)}

    population: Annotated[int, Field(ge=4)] = 100
    f: Annotated[float, Field(gt=0, le=2)] = 0.2
    cr: Annotated[float, Field(ge=0, le=1)] = 0.5

    def solve(self, task: suppliersel.Task) -> None:
        rng, size, own = task.rng, self.population, np.arange(self.population)
        points = rng.uniform(task.lower, task.upper, (size, task.lower.size))
        scores = task.fitness(points)
        while True:
            task.observe(points)
            base = draw_other(rng, size, own)
            plus = draw_other(rng, size, own, base)
            minus = draw_other(rng, size, own, base, plus)
            trials = crossover(rng, points, points[base] + self.f * (points[plus] - points[minus]), self.cr)
            trials.clip(task.lower, task.upper, out=trials)

            trial_scores = task.fitness(trials)
            kept = trial_scores <= scores
            points[kept], scores[kept] = trials[kept], trial_scores[kept]
