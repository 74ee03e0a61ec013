"""The multi-objective Grey Wolf Optimizer, with iGWO's two additions as parameters.

Each wolf draws three leaders of its own from the sparse parts of an archive, and then moves as in `gwo`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel

if TYPE_CHECKING:
    from suppliersel_pareto.grid import GridArchive

Weight = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True)
class MOGWO:
    """Multi-objective GWO. iGWO's additions are w1=0.4,w2=0.2,w3=0.4 and displacement=50."""

    source = "Mirjalili, Saremi, Mirjalili and Coelho (2016)"
    understands = "objectives"
    ranges: ClassVar = {"population": (10, 300, "log"), "pressure": (0, 8), "displacement": (0, 100)}

    population: Annotated[int, Field(ge=1)] = 100
    archive: Annotated[int, Field(ge=1)] = 100
    divisions: Annotated[int, Field(ge=3, le=1000)] = 10
    pressure: Annotated[float, Field(ge=0, le=20)] = 4.0
    """How strongly leaders are drawn from sparse cells."""
    one_a: bool = True
    """One A for all coordinates around the second and third leader, as in the author's code. The paper has one each."""
    w1: Weight = 1 / 3
    w2: Weight = 1 / 3
    w3: Weight = 1 / 3
    displacement: Annotated[float, Field(ge=0)] = 0.0
    """iGWO's b at the start."""

    def prepare(self) -> None:
        for module in ("suppliersel_pareto.grid", "suppliersel_wolves.hunt"):  # both compile on import
            import_module(module)

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_pareto.grid import GridArchive

        self.hunt(task, GridArchive(self.archive, self.divisions, task.rng))

    def hunt(self, task: suppliersel.Task, archive: "GridArchive") -> None:
        from suppliersel_wolves.hunt import decay, move, uniform_words

        lower, upper, weights = task.lower, task.upper, np.array([self.w1, self.w2, self.w3])
        wolves = task.rng.uniform(lower, upper, (self.population, lower.size))
        while True:
            a, b = 2 * (1 - task.progress), self.displacement * decay(task.progress)
            archive.add(wolves, *task.objectives(wolves))
            task.observe(wolves)
            draws = uniform_words(task.rng, len(wolves), 7 if self.displacement else 6, lower.size)
            if self.one_a:
                draws[:, 2:5:2] = draws[:, 2:5:2, :1]
            for wolf, leaders, its in zip(wolves, archive.leaders(len(wolves), 3, self.pressure), draws, strict=True):
                move(wolf[None], leaders, weights, a, b, its[None], lower, upper, False)
