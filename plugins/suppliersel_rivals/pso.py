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

    def solve(self, task: suppliersel.Task) -> None:
        rng, fastest = task.rng, self.speed_limit * (task.upper - task.lower)
        position = rng.uniform(task.lower, task.upper, (self.population, task.lower.size))
        velocity = np.zeros_like(position)
        own_best, own_score = position.copy(), np.full(self.population, np.inf)
        while True:
            score = task.fitness(position)
            task.observe(position)
            better = score < own_score
            own_best[better], own_score[better] = position[better], score[better]

            velocity *= self.inertia
            velocity += self.c1 * rng.random(position.shape) * (own_best - position)
            velocity += self.c2 * rng.random(position.shape) * (own_best[own_score.argmin()] - position)
            velocity.clip(-fastest, fastest, out=velocity)
            position += velocity
            position.clip(task.lower, task.upper, out=position)
