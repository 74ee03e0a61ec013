"""A front: plans of which none dominates another, with their objectives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.typing import Array, Indices

Points = list[dict[str, float]]
"""Points of objective space, each with a total for every objective by its name."""
CORNER = 1.1
"""Hypervolume is measured up to this, where a reference front's ideal is 0 and its nadir 1 in every objective."""


@dataclass(frozen=True, eq=False, repr=False)
class Front(Sequence[dict[str, Any]]):
    """A sequence of `{"objectives": {"profit": ..., "co2": ...}, "orders": ...}`, the most profitable plan first."""

    names: tuple[str, ...]
    """`profit`, and then the other objectives."""
    senses: Array
    """(K,) 1 where lower is better, and -1 where higher is"""
    minimised: Array
    """(n, K) each total times its sense, as pymoo and moocore take them"""
    _plans: SparsePlans | None = None
    _shape: tuple[int, ...] = ()

    @property
    def totals(self) -> Array:
        """(n, K) the objectives of each plan."""
        return self.minimised * self.senses + 0.0

    @property
    def points(self) -> Points:
        """The objectives of each plan, by name."""
        return [dict(zip(self.names, row, strict=True)) for row in self.totals.tolist()]

    def __len__(self) -> int:
        return len(self.minimised)

    @overload
    def __getitem__(self, at: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, at: slice) -> "Front": ...
    def __getitem__(self, at: int | slice) -> "dict[str, Any] | Front":
        if isinstance(at, slice):
            return self._only(np.arange(len(self))[at])
        at = range(len(self))[at]
        totals = dict(zip(self.names, (self.minimised[at] * self.senses + 0.0).tolist(), strict=True))
        return {"objectives": totals, "orders": None if self._plans is None else self._plans[at].reshape(self._shape)}

    def __repr__(self) -> str:
        return f"<Front of {len(self):,} plans, by {', '.join(self.names)}>"

    def _only(self, kept: Indices) -> "Front":
        return replace(self, minimised=self.minimised[kept], _plans=self._plans and self._plans.only(kept))

    def _of_points(self, points: Points) -> Array:
        """(n, K) points by name, such as those of a bound, as minimised vectors."""
        return (
            np.array([[point[name] for name in self.names] for point in points]).reshape(-1, len(self.names))
            * self.senses
        )


def undominated(vectors: Array) -> Indices:
    """The rows of `vectors` (n, K) that no other row dominates, in lexicographic order. Of equal rows, the first."""
    from moocore import is_nondominated

    order = np.lexsort(vectors.T[::-1])
    order = order[np.r_[True, np.diff(vectors[order], axis=0).any(axis=1)][: len(order)]]
    return order[is_nondominated(vectors[order])] if len(order) > 1 else order


def spread_evenly(vectors: Array, most: int) -> Indices:
    """At most so many rows, in their order: the best in each objective, and then always the farthest from those."""
    if len(vectors) <= most:
        return np.arange(len(vectors))
    scaled = np.ascontiguousarray((vectors / np.where(np.ptp(vectors, axis=0) > 0, np.ptp(vectors, axis=0), 1)).T)
    chosen, distance = list(dict.fromkeys(vectors.argmin(axis=0).tolist())), np.full(len(vectors), np.inf)
    for at in range(most):
        if at == len(chosen):
            chosen.append(int(distance.argmax()))
        np.minimum(distance, np.square(scaled - scaled[:, [chosen[at]]]).sum(axis=0), out=distance)
    return np.unique(chosen)


def hypervolume(vectors: Array, reference: Array) -> float:
    """The volume that minimised `vectors` (n, K) dominate, on the scale of a `reference` front; see `CORNER`."""
    from moocore import hypervolume as volume

    scaled = on_scale_of(vectors, reference)
    scaled = scaled[(scaled < CORNER).all(axis=1)]
    return float(volume(scaled, ref=np.full(scaled.shape[1], CORNER))) if len(scaled) else 0.0


def on_scale_of(vectors: Array, reference: Array) -> Array:
    """The vectors, with 0 at the reference's ideal and 1 at its nadir."""
    ideal, unit = ideal_and_unit(reference)
    return (vectors - ideal) / unit


def ideal_and_unit(front: Array) -> tuple[Array, Array]:
    """The best value (K,) of each objective, and its range. Where it has no range, its size is the unit."""
    ideal, width = front.min(axis=0), np.ptp(front, axis=0)
    return ideal, np.where(width > 1e-9 * np.abs(ideal), width, np.where(ideal != 0, np.abs(ideal), 1))


def certified_gap(front: Front, bound: Points) -> float:
    """The most by which a front's hypervolume can fall short of the true front's, as a share of the bound's."""
    return max(
        0.0, 1 - hypervolume(front.minimised, front.minimised) / hypervolume(front._of_points(bound), front.minimised)
    )
