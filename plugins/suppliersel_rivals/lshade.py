"""L-SHADE: differential evolution that adapts its own parameters.

Each individual draws its scale factor F and crossover rate CR around means that succeeded in recent generations. Its
mutant moves towards one of the best individuals, plus a difference that may use an archive of replaced parents. The
population shrinks linearly with the budget spent, by dropping its worst.
"""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

import suppliersel
from suppliersel.typing import Array
from suppliersel_rivals.population import capped_population, rounded

_LEAST_POPULATION = 4


@dataclass(frozen=True)
class LSHADE:
    """Success-history adaptive DE with linear population size reduction."""

    source = "Tanabe and Fukunaga (2014), version 1.0.1"
    ranges: ClassVar = {"population_rate": (1, 25, "log"), "archive_rate": (0, 3), "p": (0.05, 0.3), "memory": (2, 20)}

    population_rate: Annotated[float, Field(gt=0)] = 18.0
    """The first population, per variable."""
    archive_rate: Annotated[float, Field(ge=0)] = 1.4
    p: Annotated[float, Field(gt=0, le=1)] = 0.11
    memory: Annotated[int, Field(ge=1)] = 5

    def prepare(self) -> None:
        import suppliersel_rivals.operators  # noqa: F401

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_rivals.operators import breed_to_best, drop_worst, new_brood, note_successes, select

        rng, first_size = task.rng, capped_population(task, self.population_rate * task.lower.size, _LEAST_POPULATION)
        points = rng.uniform(task.lower, task.upper, (first_size, task.lower.size))
        scores, brood, history = task.fitness(points), new_brood(points), _History(self.memory)
        ranking, successes, scratch = scores.argsort(kind="stable"), np.empty((5, first_size)), np.arange(first_size)
        # The archive holds `stored` points, in the first so many of its `rows`. To thin it out moves no point.
        archive, rows, stored = np.empty_like(points), np.arange(first_size), 0
        while True:
            task.observe(points)
            best, trials = ranking[: max(2, rounded(self.p * len(points)))], brood[0][: len(points)]
            breed_to_best(rng, points, task.lower, task.upper, brood, best, archive, rows[:stored], history.means)
            trial_scores = task.fitness(trials)

            if stored + len(points) > len(rows):
                archive, rows = np.vstack([archive, points]), np.r_[rows, len(rows) : len(rows) + len(points)]
            if count := note_successes(points, scores, trial_scores, brood, archive, rows[stored:], successes):
                history.learn(*successes[:, :count])
                stored += count
            select(points, scores, trials, trial_scores, True)

            ranking = scores.argsort(kind="stable")
            size = max(_LEAST_POPULATION, rounded(first_size + (_LEAST_POPULATION - first_size) * task.progress))
            if size < len(points):
                drop_worst(points, scores, ranking, size, scratch)
                points, scores = points[:size], scores[:size]
            if stored > (room := rounded(self.archive_rate * size)):
                rng.shuffle(rows[:stored])
                stored = room


class _History:
    """The means of F and CR that succeeded lately. NaN marks a terminal CR: that slot gives a CR of 0 from then on."""

    def __init__(self, slots: int) -> None:
        self.means, self._next = np.full((2, slots), 0.5), 0

    def learn(self, gain: Array, f: Array, cr: Array, f_squared: Array, cr_squared: Array) -> None:
        """Fill the next slot with the Lehmer means of the successful `f` and `cr`, weighted by their `gain`."""
        largest = gain[gain.argmax()]
        weight = gain / largest if largest < np.inf else np.isinf(gain).astype(float)
        of_cr = weight.dot(cr)
        is_terminal = of_cr == 0 or math.isnan(self.means[1, self._next])
        self.means[0, self._next] = weight.dot(f_squared) / weight.dot(f)
        self.means[1, self._next] = np.nan if is_terminal else weight.dot(cr_squared) / of_cr
        self._next = (self._next + 1) % self.means.shape[1]
