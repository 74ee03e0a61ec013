"""Particle swarm optimisation, global best.

Each particle keeps the share `inertia` of its velocity, and is pulled at random towards its own best point (`c1`) and
the swarm's (`c2`). Velocities are clipped to the speed limit, and positions to the box.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel


@dataclass(frozen=True)
class PSO:
    """Particle swarm optimisation, global best."""

    source = "Kennedy and Eberhart (1995)"
    ranges: ClassVar = {
        "population": (10, 300, "log"),
        "c1": (0, 3),
        "c2": (0, 3),
        "inertia": (0.2, 1),
        "speed_limit": (0.02, 1, "log"),
    }

    population: Annotated[int, Field(ge=2)] = 100
    c1: Annotated[float, Field(ge=0)] = 2.0
    c2: Annotated[float, Field(ge=0)] = 2.0
    inertia: Annotated[float, Field(ge=0)] = 1.0
    speed_limit: Annotated[float, Field(gt=0, le=1)] = 0.2
    """As a share of the width of the box."""

    def prepare(self) -> None:
        import suppliersel_rivals.operators  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_rivals.operators import fly, select

        position = task.rng.uniform(task.lower, task.upper, (self.population, task.lower.size))
        velocity, draws = np.zeros_like(position), np.empty((2, *position.shape))
        own_best, own_score = position.copy(), np.full(self.population, np.inf)
        weights = self.inertia, self.c1, self.c2, self.speed_limit
        while True:
            select(own_best, own_score, position, task.fitness(position), False)
            task.observe(position)
            task.rng.random(out=draws)
            fly(position, velocity, own_best, own_score.argmin(), draws, weights, task.lower, task.upper)
