"""Looking for single points of a front, with a method for one objective."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

import suppliersel
from suppliersel.typing import Array
from suppliersel_fronts.between import Between

_SLIGHT = 0.01
"""The weight of the other objectives at an end of the front. Without any, the plan might be needlessly bad in them."""
_LOOKS, _LEAST_SECONDS, _SECONDS_FOR_A_NEED = 150, 0.05, 3e-3
"""A brief search gets this part of a time limit, or else so long; and at least so long for each item and period."""
_MOST_STOCKS = 4000
"""With more items x periods x scenarios, an LP takes longer than a search."""

Method = str | Callable[[suppliersel.Task], object]


class Scout:
    """Runs searches on weighted and capped models, and completes the run's front around what they find.

    All vectors are minimised, with cost first; see `Front.minimised`.
    """

    def __init__(self, task: suppliersel.Task) -> None:
        self._task, self.scale = task, task.model.scale
        self.count, seconds = len(self.scale.names), task.seconds_left or 0
        share = _LEAST_SECONDS if task.budget_is_default else seconds / _LOOKS
        scenarios = len(task.model.scenarios.names) if task.model.scenarios else 1
        self._has_quick_lp = scenarios == 1 or scenarios * task.model.demand.size <= _MOST_STOCKS
        self.brief_seconds = min(
            max(share, _SECONDS_FOR_A_NEED * task.model.demand.size * scenarios**0.3), seconds / 24
        )
        self._looks, self._holes_tried = 0, np.empty((0, self.count))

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
        if weights[0]:
            return weights / weights[0]
        # A measure alone is valued at about what a plan costs, since heuristics take their scales from the prices.
        model, sizes = self._task.model, np.abs(self.vectors).max(axis=0, initial=0)
        spend = float(model.demand.sum(axis=1) @ model.price.max(axis=(1, 2)) + model.order_cost.max())
        return weights * (spend or 1) / (weights @ np.maximum(sizes, self.widths))

    def near_end(self, objective: int) -> Array:
        """The shares that lead to an end of the front."""
        return np.where(np.arange(self.count) == objective, 1, _SLIGHT)

    def search(
        self,
        method: Method,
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

    def look(self, method: Method, seconds: float | None, *, may_cap: bool, at_most: bool = False) -> None:
        """Search at the next place along the front.

        Weights alone reach only its convex part. So with `may_cap`, every second search after the first few is capped
        in the widest hole, under weights that lean towards profit from the slope there.
        """
        self._looks += 1
        if may_cap and self._looks % 2 and self._looks > 4 * self.count and len(self.vectors) > 1:
            return self.search(method, *self._in_widest_hole(), seconds, at_most=at_most)
        shares = even_shares(self.count, self._looks - len(self._holes_tried))[-1]
        self.search(method, self.weights(shares), None, seconds, at_most=at_most)

    def _in_widest_hole(self) -> tuple[Array, Array]:
        """The weights and caps for the point between two plans that is farthest from all, and from those tried."""
        widths, vectors = self.widths, self.vectors / self.widths
        ordered = np.array([vectors[np.argsort(column)] for column in vectors.T])
        middles = ((ordered[:, 1:] + ordered[:, :-1]) / 2).reshape(-1, self.count)
        hole = middles[KDTree(np.vstack([vectors, self._holes_tried / widths])).query(middles)[0].argmax()]
        self._holes_tried = np.vstack([self._holes_tried, hole * widths])
        distances = np.abs(vectors - hole).max(axis=1)
        slope = 1 / (np.ptp(vectors[distances <= max(0.15, 1.5 * distances.min())], axis=0) + _SLIGHT)
        return self.weights(slope * np.r_[1, np.full(self.count - 1, 0.6)]), (hole * widths)[1:]

    def best_known(self, weights: Array, caps: Array | None) -> Array | None:
        """The plan of the front that is best under these weights and within these caps, if there is one."""
        front = self._task.front
        within = np.flatnonzero((front.minimised[:, 1:] <= (np.inf if caps is None else caps)).all(axis=1))
        return front[int(within[(front.minimised[within] @ weights).argmin()])]["orders"] if len(within) else None

    def fill(self, may_go_on: Callable[[], bool]) -> None:
        """Add the plans between those of the front, while `may_go_on`."""
        if len(self.vectors) > 1 and self._has_quick_lp:
            self._between.fill(self.widths, may_go_on)

    @cached_property
    def _between(self) -> Between:
        return Between(self._task)


def even_shares(objectives: int, count: int) -> Array:
    """(count, objectives) rows that add up to 1. The first few are evenly spread already: 1/2, 1/4, 3/4 and so on."""
    cuts = np.sort(qmc.Halton(objectives - 1, scramble=False).random(count + 1)[1:], axis=1)
    return np.diff(cuts, prepend=0, append=1).clip(1e-3)
