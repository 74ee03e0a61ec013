"""What a run with several objectives keeps: every feasible plan that it has evaluated and that none dominates."""

import math

import numpy as np

from suppliersel.problem.costing.contract import Measured
from suppliersel.problem.costing.front import Front, spread_evenly, undominated
from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.objectives import Objectives
from suppliersel.typing import Array

MOST_PLANS, _MOST_ORDERS = 2000, 20_000_000
"""A run's front has at most so many plans, and fewer if that would be more orders in all, zeros included."""
_BATCH, _BATCH_ORDERS = 2000, 2_000_000
"""New plans wait until there are so many, or so many orders above 0. To sort them in together is much quicker."""

_GROWTH, _MOST_TRACED = 1.25, 500
"""The front's new plans are traced whenever the run has grown by this factor, in evaluations or in seconds; at most so
many at a time."""


class Archive:
    """The undominated plans of a run, when they were found, and the bound that its algorithm has proved."""

    def __init__(self, scale: Objectives, shape: tuple[int, ...]) -> None:
        self.scale, self._shape, size = scale, shape, math.prod(shape)
        self._most = min(max(_MOST_ORDERS // size, 20), MOST_PLANS)
        self._rows, self._plans = [np.empty((0, 2 + len(scale.names)))], [SparsePlans.of([], size)]
        """The archive itself comes first, and then the batches that wait. Rows are as in `Run.front_trace`."""
        self._waiting = self._waiting_orders = 0
        self._traced, self._traced_at = self._rows[:], (0, 0.0)
        self.bound: Array | None = None
        """(n, K) minimised"""

    def add(self, measured: Measured, before: int, seconds: float) -> None:
        """Take in the feasible plans of a batch. The run had made `before` evaluations until then."""
        points, _, violation, plans, _ = measured
        if not len(kept := np.flatnonzero(violation == 0)):
            return
        if before > _GROWTH * self._traced_at[0] or seconds > _GROWTH * self._traced_at[1]:
            self._trace()
            self._traced_at = before, seconds
        self._rows.append(np.column_stack([before + 1 + kept, np.full(len(kept), seconds), measured.vectors[kept]]))
        self._plans.append(SparsePlans.of(points[kept], points.shape[1]) if plans is None else plans.only(kept))
        self._waiting += len(kept)
        self._waiting_orders += len(self._plans[-1].cells)
        if self._waiting > _BATCH or self._waiting_orders > _BATCH_ORDERS:
            self._sort_in()

    @property
    def front(self) -> Front:
        self._sort_in()
        return Front(self.scale.names, self.scale.senses, self._rows[0][:, 2:].copy(), self._plans[0], self._shape)

    def final_trace(self) -> Array:
        """See `Run.front_trace`."""
        self._trace()
        rows = np.concatenate(self._traced)
        return rows[np.argsort(rows[:, 0])]

    def final_front(self) -> Front:
        """The front within its size limit, and without the plans that only noise keeps from being dominated."""
        front = (front := self.front)._only(spread_evenly(front.minimised, self._most))
        vectors, is_kept = front.minimised, np.zeros(len(front), dtype=bool)
        columns, resolution = np.ascontiguousarray(vectors.T), self.scale.resolution(vectors)
        # In this order, a plan that is clearly better in one objective and about as good in the others comes first.
        for at in np.argsort((vectors / resolution.max(axis=0, initial=1e-300)).sum(axis=1), kind="stable"):
            is_kept[at] = not ((columns <= (vectors[at] + resolution[at])[:, None]).all(axis=0) & is_kept).any()
        return front._only(np.flatnonzero(is_kept))

    def _trace(self) -> None:
        self._sort_in()
        new = self._rows[0][self._rows[0][:, 0] > self._traced_at[0]]
        self._traced.append(new[np.linspace(0, len(new) - 1, min(len(new), _MOST_TRACED)).astype(int)])

    def _sort_in(self) -> None:
        if self._waiting:
            rows, plans = np.concatenate(self._rows), SparsePlans.joined(self._plans)
            kept = undominated(rows[:, 2:])
            if len(kept) > 4 * self._most:
                kept = kept[spread_evenly(rows[kept, 2:], 2 * self._most)]
            self._rows, self._plans, self._waiting, self._waiting_orders = [rows[kept]], [plans.only(kept)], 0, 0
