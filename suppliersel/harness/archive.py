"""What a run with several objectives keeps: every feasible plan that it has evaluated and that none dominates."""

import numpy as np

from suppliersel.problem.costing.contract import Measured
from suppliersel.problem.costing.front import Front, spread_evenly, undominated
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array

MOST_PLANS, _MOST_ORDERS = 2000, 20_000_000
"""A run's front has at most so many plans, and fewer if that would be more orders in all, zeros included."""
_BATCH, _BATCH_ORDERS = 2000, 2_000_000
"""New plans wait until there are so many, or so many orders above 0. To sort them in together is much quicker."""


class Archive:
    """The undominated plans of a run, and the bound on the true front that its algorithm has proved."""

    def __init__(self, model: Model) -> None:
        self.scale, self._shape = model.scale, model.shape
        self._most = min(max(_MOST_ORDERS // model.price.size, 20), MOST_PLANS)
        self._vectors, self._plans = [np.empty((0, len(self.scale.names)))], [SparsePlans.of([], model.price.size)]
        """The archive itself comes first, and then the batches that wait."""
        self._waiting = self._waiting_orders = 0
        self.bound: Array | None = None
        """(n, K) minimised"""

    def add(self, measured: Measured) -> None:
        points, cost, violation, plans, others = measured
        if others is None or not len(kept := np.flatnonzero(violation == 0)):
            return
        self._vectors.append(np.column_stack([cost, others])[kept])
        self._plans.append(SparsePlans.of(points[kept], points.shape[1]) if plans is None else plans.only(kept))
        self._waiting, self._waiting_orders = (
            self._waiting + len(kept),
            self._waiting_orders + len(self._plans[-1].cells),
        )
        if self._waiting > _BATCH or self._waiting_orders > _BATCH_ORDERS:
            self._sort_in()

    @property
    def front(self) -> Front:
        self._sort_in()
        return Front(self.scale.names, self.scale.senses, self._vectors[0].copy(), self._plans[0], self._shape)

    def final_front(self) -> Front:
        """The front within its size limit, and without the plans that only noise keeps from being dominated."""
        front = self.front._only(spread_evenly(self._vectors[0], self._most))
        vectors, is_kept = front.minimised, np.zeros(len(front), dtype=bool)
        columns, resolution = np.ascontiguousarray(vectors.T), self.scale.resolution(vectors)
        # In this order, a plan that is clearly better in one objective and about as good in the others comes first.
        for at in np.argsort((vectors / resolution.max(axis=0, initial=1e-300)).sum(axis=1), kind="stable"):
            is_kept[at] = not ((columns <= (vectors[at] + resolution[at])[:, None]).all(axis=0) & is_kept).any()
        return front._only(np.flatnonzero(is_kept))

    def _sort_in(self) -> None:
        if self._waiting:
            vectors, plans = np.concatenate(self._vectors), SparsePlans.joined(self._plans)
            kept = undominated(vectors)
            if len(kept) > 4 * self._most:
                kept = kept[spread_evenly(vectors[kept], 2 * self._most)]
            self._vectors, self._plans, self._waiting, self._waiting_orders = [vectors[kept]], [plans.only(kept)], 0, 0
