"""Looking for single points of a front, with a method for one objective."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.stats import qmc

import suppliersel
from suppliersel.typing import Array
from suppliersel_fronts.between import Between

_SLIGHT = 0.01
"""The weight of the other objectives at an end of the front. Without any, the plan might be needlessly bad in them."""


class Scout:
    """Runs searches on weighted and capped models, and completes the run's front around what they find.

    All vectors are minimised, with cost first; see `Front.minimised`.
    """

    def __init__(self, task: suppliersel.Task) -> None:
        self._task, self.scale = task, task.model.scale
        self.count = len(self.scale.names)

    @property
    def vectors(self) -> Array:
        """(n, K) those of the run's front."""
        return self._task.front.minimised

    @property
    def widths(self) -> Array:
        """(K,) the range of each objective on the front so far; its size, or else 1, where it has no range."""
        vectors = self.vectors if len(self.vectors) else np.ones((1, self.count))
        widths, sizes = np.ptp(vectors, axis=0), np.abs(vectors[0])
        return np.where(widths > self.scale.resolution(vectors[0]), widths, np.where(sizes > 0, sizes, 1))

    def weights(self, shares: Array) -> Array:
        """(K,) the weights, in money, under which the objectives' ranges count in these proportions."""
        weights = shares / self.widths
        return weights / (weights[0] or weights.max())

    def near_end(self, objective: int) -> Array:
        """The shares that lead to an end of the front."""
        return np.where(np.arange(self.count) == objective, 1, _SLIGHT)

    def search(
        self,
        method: Callable[[suppliersel.Task], object],
        weights: Array,
        caps: Array | None,
        seconds: float | None,
        *,
        at_most: bool = False,
    ) -> None:
        """Run the method on the derived model. `caps` (K - 1,) are infinite where an objective has none."""
        names, senses = self.scale.names, self.scale.senses
        limits = {} if caps is None else dict(zip(names[1:], caps * senses[1:], strict=True))
        model = self._task.model.derived(dict(zip(names, weights, strict=True)), limits)
        self._task.delegate(method, seconds, at_most=at_most, model=model)

    def best_known(self, weights: Array, caps: Array | None) -> Array | None:
        """The plan of the front that is best under these weights and within these caps, if there is one."""
        front = self._task.front
        within = np.flatnonzero((front.minimised[:, 1:] <= (np.inf if caps is None else caps)).all(axis=1))
        return front[int(within[(front.minimised[within] @ weights).argmin()])]["orders"] if len(within) else None

    def fill(self, may_go_on: Callable[[], bool]) -> None:
        """Add the plans between those of the front, while `may_go_on`."""
        self._between.fill(self.widths, may_go_on)

    @cached_property
    def _between(self) -> Between:
        return Between(self._task)


def even_shares(objectives: int, count: int) -> Array:
    """(count, objectives) rows that add up to 1. The first few are evenly spread already: 1/2, 1/4, 3/4 and so on."""
    cuts = np.sort(qmc.Halton(objectives - 1, scramble=False).random(count + 1)[1:], axis=1)
    return np.diff(cuts, prepend=0, append=1).clip(1e-3)
