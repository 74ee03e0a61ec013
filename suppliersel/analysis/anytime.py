"""Anytime performance: how good a run's best plan was after each number of evaluations or seconds.

A run has an infinite gap until its first feasible plan. The gaps of the runs are read on common grids and summarised as
quartiles and as an ECDF over target gaps. The expected running time and the primal integral come from the runs' traces
themselves.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from suppliersel.analysis.summary import HIT
from suppliersel.harness.run import Run
from suppliersel.typing import Array

TARGETS = (1.0, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.001, HIT)
_EVALUATIONS, _SECONDS, _PROFIT = range(3)  # the columns of Run.trace
_POINTS = 70


@dataclass(frozen=True)
class Grids:
    """The evaluation counts and the times, each (points,) on a log scale, at which curves are read."""

    evaluations: Array
    seconds: Array

    @classmethod
    def up_to(cls, evaluations: int, seconds: float) -> "Grids":
        last = max(seconds, 1e-3)
        return cls(np.geomspace(1, max(evaluations, 2), _POINTS), np.geomspace(min(1e-3, last / 100), last, _POINTS))


@dataclass(frozen=True)
class Curve:
    """The gaps of several runs, summarised at each point of a grid."""

    quartiles: Array
    """(3, points) of the gap over the runs"""
    reached: Array
    """(points,) the ECDF: the share of `TARGETS` that a run has reached, as a mean over the runs"""

    @classmethod
    def of(cls, gaps: Array) -> "Curve":
        """`gaps` is (runs, points). Quartiles are observed values, since infinity cannot be interpolated."""
        quartiles = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="higher")
        return cls(quartiles, np.mean([(gaps <= target).mean(axis=0) for target in TARGETS], axis=0))


@dataclass(frozen=True)
class Anytime:
    """The anytime measures of one algorithm on one instance."""

    runs: int
    by_evaluations: Curve
    by_seconds: Curve
    bound_by_seconds: Array
    """(points,) how far the first run's bound lies above the value that gaps are measured from, as a share of it"""
    hits: dict[float, int]
    """For each target gap, the runs that reached it."""
    seconds_to_target: dict[float, float | None]
    """For each target gap, the expected running time: all time spent short of it, per run that reached it."""
    primal_integral: float
    """Berthold's primal integral, in seconds, up to the horizon, as a mean over the runs."""

    @classmethod
    def of(cls, runs: Iterable[Run], count: int, value: float, grids: Grids, horizon: float) -> "Anytime":
        """Gaps are measured from the profit `value`. `count` is the number of runs, and `horizon` is in seconds."""
        scale = abs(value) or 1.0
        curves = np.full((2, count, _POINTS), np.inf, dtype=np.float32)
        hits, spent = dict.fromkeys(TARGETS, 0), dict.fromkeys(TARGETS, 0.0)
        integral, bound = 0.0, np.full(_POINTS, np.inf)
        for row, run in zip(range(count), runs, strict=False):
            gaps = np.maximum(value - run.trace[:, _PROFIT], 0) / scale
            curves[0, row] = _on_grid(run.trace[:, _EVALUATIONS], gaps, grids.evaluations)
            curves[1, row] = _on_grid(run.trace[:, _SECONDS], gaps, grids.seconds)
            for target, first in zip(TARGETS, np.searchsorted(-gaps, np.negative(TARGETS)).tolist(), strict=True):
                hits[target] += first < len(gaps)
                spent[target] += run.trace[first, _SECONDS] if first < len(gaps) else run.seconds
            integral += primal_integral(run.trace[:, _SECONDS], run.trace[:, _PROFIT], value, horizon)
            if row == 0:
                bound = _on_grid(
                    run.bound_trace[:, 0], np.maximum(run.bound_trace[:, 1] - value, 0) / scale, grids.seconds
                )
        expected = {target: spent[target] / hits[target] if hits[target] else None for target in TARGETS}
        return cls(count, Curve.of(curves[0]), Curve.of(curves[1]), bound, hits, expected, integral / count)


def primal_integral(seconds: Array, profits: Array, value: float, horizon: float) -> float:
    """The integral over time, up to `horizon`, of the primal gap |value - profit| / max(|value|, |profit|).

    That gap is 1 while there is no plan, and where the two have opposite signs.
    """
    larger = np.maximum(np.maximum(np.abs(profits), abs(value)), 1e-300)
    gaps = np.minimum(np.abs(value - profits) / larger, 1)
    edges = np.concatenate([[0], np.minimum(seconds, horizon), [horizon]])
    return float(np.concatenate([[1], gaps]) @ (edges[1:] - edges[:-1]))


def _on_grid(at: Array, values: Array, grid: Array) -> Array:
    """For each grid point, the latest of `values`, which begin at the positions `at`; infinity before the first."""
    return np.concatenate([[np.inf], values])[np.searchsorted(at, grid, side="right")]
