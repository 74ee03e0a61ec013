"""The multi-objective particle swarm of Coello Coello, Pulido and Lechuga, rebuilt from second-hand descriptions.

Each particle is pulled towards its own best point and towards a leader from the sparse parts of an archive. It bounces
off the bounds. A mutation redraws one coordinate, with a chance and a range that fall quickly over the run.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel
from suppliersel.typing import Array, Mask


@dataclass(frozen=True)
class MOPSO:
    """Multi-objective particle swarm optimisation, with an archive on a grid."""

    source = "Coello Coello, Pulido and Lechuga (2004), second-hand"
    reconstruction = True
    understands = "objectives"
    ranges: ClassVar = {"population": (10, 300, "log"), "inertia": (0.1, 0.9), "mutation": (0.1, 5, "log")}

    population: Annotated[int, Field(ge=1)] = 100
    archive: Annotated[int, Field(ge=1)] = 100
    divisions: Annotated[int, Field(ge=3, le=1000)] = 30
    inertia: Annotated[float, Field(ge=0, le=1)] = 0.4
    mutation: Annotated[float, Field(gt=0)] = 0.5
    """The chance and range of a mutation are (1 - progress) ** (5 / mutation)."""

    def prepare(self) -> None:
        import suppliersel_pareto.grid  # noqa: F401  (compiles on import)

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_pareto.grid import GridArchive

        rng, size, archive = task.rng, self.population, GridArchive(self.archive, self.divisions, task.rng)
        position = rng.uniform(task.lower, task.upper, (size, task.lower.size))
        velocity, own_best = np.zeros_like(position), position.copy()
        own = now = task.objectives(position)
        while True:
            archive.add(position, *now)
            task.observe(position)
            velocity *= self.inertia
            for target in (own_best, archive.leaders(size, 1, pressure=1)[:, 0]):
                velocity += rng.random(position.shape) * (target - position)
            position += velocity
            velocity[(position < task.lower) | (position > task.upper)] *= -1
            position = position.clip(task.lower, task.upper)
            self._mutate(task, position)

            now = task.objectives(position)
            moves_on = _dominates(*now, *own) | (~_dominates(*own, *now) & (rng.random(size) < 0.5))
            for best, latest in zip((own_best, *own), (position, *now), strict=True):
                best[moves_on] = latest[moves_on]

    def _mutate(self, task: suppliersel.Task, position: Array) -> None:
        strength = (1 - task.progress) ** (5 / self.mutation)
        rows = np.flatnonzero(task.rng.random(len(position)) < strength)
        columns = task.rng.integers(position.shape[1], size=len(rows))
        values, lower, upper = position[rows, columns], task.lower[columns], task.upper[columns]
        reach = strength * (upper - lower)
        position[rows, columns] = task.rng.uniform(np.maximum(values - reach, lower), np.minimum(values + reach, upper))


def _dominates(vectors: Array, violation: Array, others: Array, their_violation: Array) -> Mask:
    """Row by row. Unless both are feasible, the smaller violation wins."""
    is_better = (vectors <= others).all(axis=1) & (vectors < others).any(axis=1)
    return np.where(violation + their_violation > 0, violation < their_violation, is_better)
