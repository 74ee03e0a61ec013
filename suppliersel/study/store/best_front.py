"""The best known front of an instance, and the indicators by which a run's front is measured against it.

All are taken on its scale: each objective runs from 0 at its ideal to 1 at its nadir.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from suppliersel.harness.run import Run
from suppliersel.harness.verdict import beyond_bound
from suppliersel.instances.suites import BestKnown, shipped_for
from suppliersel.problem.costing.front import Front, Points, hypervolume, on_scale_of, undominated
from suppliersel.problem.model.model import Model
from suppliersel.study.store.reference import Reference
from suppliersel.typing import Array

INDICATORS = ("hypervolume", "igd_plus", "epsilon", "front_size", "mean_ideal_distance", "spacing", "spread")
_CUTS = 30
"""A trace of hypervolume is read at so many counts of evaluations, and at as many times."""


@dataclass(frozen=True)
class FrontReference(Reference):
    """A reference whose values are hypervolumes, as shares of the best known front's."""

    @property
    def name(self) -> str:
        return {"optimum": "true front", "bound": "bound on the front"}.get(self.kind, "no bound on the front")

    def __str__(self) -> str:
        if self.kind != "bound":
            return self.name
        return f"{self.name}, with {self.value:.2%} of the best known hypervolume"


class BestFront:
    """The plans that nothing dominates, of all runs on a model and of its shipped front; and the tightest bound."""

    def __init__(self, model: Model, runs: Iterable[Run]) -> None:
        self._model, self._measured = model, dict[int, dict[str, float]]()
        fronts, self._bounds = [np.empty((0, 1 + len(model.objectives)))], list[tuple[Points, bool]]()
        for each in chain[BestKnown | Run](filter(None, [shipped_for(model)]), runs):
            if each.front:
                fronts.append(each.front.minimised)
            if each.front_bound:
                self._bounds.append((each.front_bound, isinstance(each, Run) and each.status == "optimal"))
        vectors = np.concatenate(fronts)
        senses = np.r_[-1.0, model.terms.objective_senses]
        self.front = Front(("profit", *model.objectives), senses, _without_noise(vectors[undominated(vectors)], model))

    def refutes(self, bound: Points) -> dict[str, float] | None:
        """The objectives of a known plan that lies beyond this bound, if there is one."""
        return beyond_bound(self.front, self.front._of_points(bound), self._model)

    @cached_property
    def bound(self) -> Front | None:
        """Of the bounds that no plan refutes, that with the least hypervolume; `front` itself if it is complete."""
        valid = [(points, is_complete) for points, is_complete in self._bounds if not self.refutes(points)]
        if any(is_complete for _, is_complete in valid):
            return self.front
        bounds = [replace(self.front, minimised=self.front._of_points(points)) for points, _ in valid]
        return min(bounds, key=lambda each: self.share(each.minimised), default=None)

    @cached_property
    def reference(self) -> FrontReference:
        if self.bound is None:
            return FrontReference("none", best=1.0)
        kind = "optimum" if self.bound is self.front else "bound"
        return FrontReference(kind, max(self.share(self.bound.minimised), 1.0), best=1.0)

    def indicators(self, front: Front) -> dict[str, float]:
        """The `INDICATORS` of a front that has plans."""
        from moocore import epsilon_additive, igd_plus

        if (key := hash(front.minimised.tobytes())) not in self._measured:
            ours, best = (on_scale_of(each.minimised, self.front.minimised) for each in (front, self.front))
            self._measured[key] = {
                "hypervolume": min(self.share(front.minimised), 1.0),
                "igd_plus": float(igd_plus(ours, best)),
                "epsilon": float(epsilon_additive(ours, best)),
                "front_size": len(ours),
                "mean_ideal_distance": float(np.linalg.norm(ours, axis=1).mean()),
                "spacing": _spacing(ours),
                "spread": float(np.linalg.norm(np.ptp(ours, axis=0))),
            }
        return self._measured[key]

    def trace(self, run: Run) -> Array:
        """As `Run.trace`, with the share of hypervolume in the place of profit."""
        if not run.front or (rows := run.front_trace) is None:
            return np.empty((0, 3))
        cuts = [
            np.searchsorted(at, np.geomspace(max(at[0], 1e-6), max(at[-1], 1e-6), _CUTS), "right") for at in rows.T[:2]
        ]
        ends, shares, so_far = np.unique([1, *np.concatenate(cuts), len(rows)]).clip(1), [], rows[:0, 2:]
        for start, end in zip([0, *ends], ends, strict=False):
            so_far = np.vstack([so_far, rows[start:end, 2:]])
            shares.append(self.share(so_far := so_far[undominated(so_far)]))
        final = self.indicators(run.front)["hypervolume"]  # the trace and the front are thinned in different ways
        trace = np.column_stack([rows[ends - 1, :2], np.minimum([*shares[:-1], final], final)])
        return trace[np.diff(trace[:, 2], prepend=-1) > 0]

    def share(self, vectors: Array) -> float:
        """The hypervolume of minimised vectors (n, K), as a share of the best known front's."""
        return hypervolume(vectors, self.front.minimised) / self._volume

    @cached_property
    def _volume(self) -> float:
        return hypervolume(self.front.minimised, self.front.minimised)


def _without_noise(vectors: Array, model: Model) -> Array:
    """The vectors that are undominated even where totals within the model's resolution count as equal."""
    if not len(vectors):
        return vectors
    orders, ranks = np.argsort(vectors, axis=0), np.empty(vectors.shape)
    rising = np.take_along_axis(vectors, orders, axis=0)
    is_new = np.diff(rising, axis=0, prepend=rising[:1]) > model.scale.resolution(rising)
    np.put_along_axis(ranks, orders, is_new.cumsum(axis=0), axis=0)
    return vectors[np.sort(undominated(ranks))]


def _spacing(vectors: Array) -> float:
    """Schott's: the sample standard deviation of the Manhattan distance from each point to its nearest neighbour."""
    from scipy.spatial import KDTree

    return float(KDTree(vectors).query(vectors, k=2, p=1)[0][:, 1].std(ddof=1)) if len(vectors) > 1 else 0.0
