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
from suppliersel_rivals.operators import crossover, draw_other

_LEAST_POPULATION = 4
_FEWEST_GENERATIONS = 10
_MOST_COORDINATES = 16_000_000  # 128 MB a copy; a generation holds about eight copies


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

    def solve(self, task: suppliersel.Task) -> None:
        rng, first_size = task.rng, self._first_size(task)
        points = rng.uniform(task.lower, task.upper, (first_size, task.lower.size))
        scores = task.fitness(points)
        archive, history = points[:0], _History(self.memory)
        while True:
            task.observe(points)
            f, cr = history.sample(rng, len(points))
            trials = crossover(rng, points, self._mutants(task, points, scores, archive, f), cr[:, None])
            trial_scores = task.fitness(trials)

            better, kept = trial_scores < scores, trial_scores <= scores
            history.learn(f[better], cr[better], scores[better] - trial_scores[better])
            archive = np.concatenate([archive, points[better]])
            points[kept], scores[kept] = trials[kept], trial_scores[kept]

            size = max(_LEAST_POPULATION, _round(first_size + (_LEAST_POPULATION - first_size) * task.progress))
            if size < len(points):
                survivors = np.sort(scores.argsort(kind="stable")[:size])
                points, scores = points[survivors], scores[survivors]
            if len(archive) > (room := _round(self.archive_rate * size)):
                archive = archive[rng.permutation(len(archive))[:room]]

    def _first_size(self, task: suppliersel.Task) -> int:
        """The size of the first population, capped by memory and by the budget. A cap goes into the run's notes."""
        wanted = _round(self.population_rate * task.lower.size)
        caps = {"memory": _MOST_COORDINATES // task.lower.size}
        if task.evaluations_left is not None:
            caps["budget"] = task.evaluations_left // _FEWEST_GENERATIONS
        cause = min(caps, key=caps.__getitem__)
        size = max(_LEAST_POPULATION, min(wanted, caps[cause]))
        if size < wanted:
            task.note(population=size, population_wanted=wanted, population_capped_by=cause)
        return size

    def _mutants(self, task: suppliersel.Task, points: Array, scores: Array, archive: Array, f: Array) -> Array:
        """current-to-pbest/1, with the archive. A coordinate outside the box goes halfway from parent to bound."""
        rng, size, own = task.rng, len(points), np.arange(len(points))
        best = scores.argsort(kind="stable")[rng.integers(max(2, _round(self.p * size)), size=size)]
        plus = draw_other(rng, size, own)
        minus = draw_other(rng, size + len(archive), own, plus)
        mutants = points[best] - points
        mutants += points[plus]
        mutants -= np.concatenate([points, archive])[minus]
        mutants *= f[:, None]
        mutants += points
        bounded = mutants.clip(task.lower, task.upper)
        return np.where(bounded == mutants, mutants, (bounded + points) / 2)


class _History:
    """The means of F and CR that succeeded lately. NaN marks a terminal CR: that slot gives a CR of 0 from then on."""

    def __init__(self, slots: int) -> None:
        self._f, self._cr, self._next = np.full(slots, 0.5), np.full(slots, 0.5), 0

    def sample(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """F and CR for `count` individuals: Cauchy and normal draws around the means of a random slot."""
        slot = rng.integers(len(self._f), size=count)
        cr = np.fmin(np.fmax(self._cr[slot] + 0.1 * rng.standard_normal(count), 0), 1)  # fmax drops NaN
        f, redraw = np.empty(count), np.arange(count)
        while len(redraw):
            f[redraw] = self._f[slot[redraw]] + 0.1 * rng.standard_cauchy(len(redraw))
            redraw = redraw[f[redraw] <= 0]
        return np.minimum(f, 1), cr

    def learn(self, f: Array, cr: Array, gain: Array) -> None:
        """Fill the next slot with the Lehmer means of the successful `f` and `cr`, weighted by their `gain`."""
        if not len(gain):
            return
        weight = gain / gain.max() if np.isfinite(gain).all() else np.isinf(gain).astype(float)
        self._f[self._next] = weight @ f**2 / (weight @ f)
        terminal = np.isnan(self._cr[self._next]) or weight @ cr == 0
        self._cr[self._next] = np.nan if terminal else weight @ cr**2 / (weight @ cr)
        self._next = (self._next + 1) % len(self._f)


def _round(value: float) -> int:
    """Half away from zero, as in the author's C++."""
    return math.floor(value + 0.5)
