"""Exploration and exploitation (Eq. 21-22).

A run records the diversity of its population in each generation (Eq. 21). Exploration is that diversity as a percentage
of the run's peak, and exploitation is 100 minus exploration.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

import numpy as np

from suppliersel.harness.run import Run
from suppliersel.typing import Array

_POINTS = 400


@dataclass(frozen=True)
class Balance:
    """The balance of exploration and exploitation of one algorithm on one instance."""

    evaluations: Array
    exploration: Array
    """In percent: the mean over the runs at each of `evaluations`."""
    mean_exploration: float
    """In percent, over all generations and runs."""
    crossover: float | None
    """The median generation at which exploitation first leads; None if most runs never get there."""

    @classmethod
    def of(cls, runs: Iterable[Run]) -> "Balance | None":
        """None if no run has recorded two or more generations with some diversity."""
        grid, total, means, crossovers = np.empty(0), np.zeros(_POINTS), [], []
        for run in runs:
            if len(run.diversity) < 2 or not run.diversity[:, 1].any():
                continue
            share = exploration(run.diversity[:, 1])
            grid = grid if len(grid) else np.linspace(run.diversity[0, 0], run.diversity[-1, 0], _POINTS)
            total += np.interp(grid, run.diversity[:, 0], share)
            means.append(share.mean())
            crossovers.append(crossover(share) or np.inf)
        if not means:
            return None
        middle = float(median(crossovers))
        return cls(grid, total / len(means), float(np.mean(means)), middle if middle < np.inf else None)


def exploration(diversity: Array) -> Array:
    """XPL% of Eq. 22."""
    return 100 * diversity / diversity.max()


def crossover(share: Array) -> int | None:
    """The first generation after the peak, counting from 1, with exploration below 50%."""
    peak = int(share.argmax())
    below = np.flatnonzero(share[peak:] < 50)
    return peak + int(below[0]) + 1 if len(below) else None
