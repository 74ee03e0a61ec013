"""Random search: the baseline that learns nothing. It evaluates uniform points until the budget ends the run."""

import suppliersel

_BATCH = 100


class RandomSearch:
    """Uniform samples of the box."""

    source = "baseline"
    understands = "objectives"  # it reads no value, so there is nothing to scalarise

    def solve(self, task: suppliersel.Task) -> None:
        width = task.upper - task.lower + task.integer  # so that flooring reaches the top value too
        while True:
            points = task.rng.random((_BATCH, width.size))
            points *= width
            points += task.lower
            task.fitness(points)
