"""How good a run was along the way. A run has an infinite gap until its first feasible plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from suppliersel.analysis.summary import HIT
from suppliersel.harness.run import Run
from suppliersel.typing import Array

TARGETS = (1.0, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.001, HIT)
_EVALUATIONS, _SECONDS, _PROFIT = range(3)
_POINTS = 70


@dataclass(frozen=True)
class Grids:
    """Where curves are read."""

    evaluations: Array
    seconds: Array

    @classmethod
    def up_to(cls, evaluations: int, seconds: float) -> "Grids":
        last = max(seconds, 1e-3)
        return cls(np.geomspace(1, max(evaluations, 2), _POINTS), np.geomspace(min(1e-3, last / 100), last, _POINTS))


@dataclass(frozen=True)
class Curve:
    quartiles: Array
    """(3, points) of the gap over the runs"""
    reached: Array
    """(points,) the share of (run, target) pairs that are reached: the ECDF"""

    @classmethod
    def of(cls, gaps: Array) -> "Curve":
        """`gaps` is (runs, points). Quartiles are observed values, since infinity cannot be interpolated."""
        quartiles = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="higher")
        return cls(quartiles, np.mean([(gaps <= target).mean(axis=0) for target in TARGETS], axis=0))


@dataclass(frozen=True)
class Anytime:
    """Of one algorithm on one instance."""

    runs: int
    by_evaluations: Curve
    by_seconds: Curve
    bound_by_seconds: Array
    """(points,) how far the first run's bound is above the target value"""
    hits: dict[float, int]
    """For each target gap, the runs that reached it."""
    seconds_to_target: dict[float, float | None]
    """The expected running time: all time spent short of the target, per run that reached it."""
    primal_integral: float
    """Berthold's, in seconds, up to the horizon, as a mean over the runs."""

    @classmethod
    def of(cls, runs: Iterable[Run], count: int, value: float, grids: Grids, horizon: float) -> "Anytime":
        """Gaps are from `value`. `count` is the number of runs."""
        scale = abs(value) or 1.0
        curves = np.full((2, count, _POINTS), np.inf, dtype=np.float32)
        hits, spent = dict.fromkeys(TARGETS, 0), dict.fromkeys(TARGETS, 0.0)
        integral, bound = 0.0, np.full(_POINTS, np.inf)
        for row, run in zip(range(count), runs, strict=False):
            gaps = np.maximum(value - run.trace[:, _PROFIT], 0) / scale
            curves[0, row] = _held(run.trace[:, _EVALUATIONS], gaps, grids.evaluations)
            curves[1, row] = _held(run.trace[:, _SECONDS], gaps, grids.seconds)
            for target, first in zip(TARGETS, np.searchsorted(-gaps, np.negative(TARGETS)).tolist(), strict=True):
                hits[target] += first < len(gaps)
                spent[target] += run.trace[first, _SECONDS] if first < len(gaps) else run.seconds
            integral += primal_integral(run.trace[:, _SECONDS], run.trace[:, _PROFIT], value, horizon)
            if row == 0:
                bound = _held(
                    run.bound_trace[:, 0], np.maximum(run.bound_trace[:, 1] - value, 0) / scale, grids.seconds
                )
        expected = {target: spent[target] / hits[target] if hits[target] else None for target in TARGETS}
        return cls(count, Curve.of(curves[0]), Curve.of(curves[1]), bound, hits, expected, integral / count)


def primal_integral(seconds: Array, profits: Array, value: float, horizon: float) -> float:
    """The area under |value - profit| / max(|value|, |profit|), which is 1 without a plan or across zero."""
    larger = np.maximum(np.maximum(np.abs(profits), abs(value)), 1e-300)
    gaps = np.minimum(np.abs(value - profits) / larger, 1)
    edges = np.concatenate([[0], np.minimum(seconds, horizon), [horizon]])
    return float(np.concatenate([[1], gaps]) @ (edges[1:] - edges[:-1]))


def _held(at: Array, values: Array, grid: Array) -> Array:
    """A step function, read on a grid."""
    return np.concatenate([[np.inf], values])[np.searchsorted(at, grid, side="right")]
