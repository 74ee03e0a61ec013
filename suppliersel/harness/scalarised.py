"""A black-box algorithm for one objective, on a problem with several.

It is run once for each of a set of weights, on an equal part of the budget, and the run keeps the front of all that it
evaluated. It minimises Wierzbicki's augmented Tchebycheff function, which unlike a weighted sum also reaches the parts
of a front that are not convex. The first parts seek one objective each. Each takes its scale from the front so far.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement, count

import numpy as np

from suppliersel.harness.driving import drive
from suppliersel.harness.run import SCALARISED
from suppliersel.harness.task import Task
from suppliersel.plugin.spec import Spec
from suppliersel.problem.costing.front import ideal_and_unit
from suppliersel.typing import Array

_LEAST_WEIGHTS, _LEAST_GENERATIONS = 10, 3
_AUGMENTATION = 1e-3
"""The weight of the objectives' sum, which decides between plans that tie in their worst objective."""


def drive_on_all_objectives(spec: Spec, task: Task, goes_on: Callable[[], bool] = lambda: True) -> None:
    """As `drive`, but scalarised if the algorithm needs that."""
    ledger = task._ledger
    if not ledger.archive or spec.kind != "black-box" or spec.takes_objectives:
        return drive(spec, task)
    all_weights = even_weights(len(ledger.archive.scale.names))
    task.note(**{SCALARISED: len(all_weights)})
    for number, weights in enumerate(all_weights, 1):
        if number > 1 and len(known := ledger.archive.front.minimised):  # until then it sees the cost itself
            task._scalarise = partial(_tchebycheff, weights, *ideal_and_unit(known), task._space.ceiling)
        with ledger.part(number / len(all_weights)) as has_budget:
            if has_budget and goes_on():
                drive(spec, task)
    population = spec.parameters.get("population", spec.parameters.get("pop_size"))
    if isinstance(population, int) and ledger.evaluations < _LEAST_GENERATIONS * population * len(all_weights):
        ledger.warn(
            f"it had under {_LEAST_GENERATIONS} generations for each of its {len(all_weights)} weights, which is "
            "little more than random search. Give it a larger budget, or a smaller population."
        )


def even_weights(objectives: int) -> Array:
    """(n, K) the coarsest lattice of Das and Dennis with `_LEAST_WEIGHTS` or more. The ends come first."""
    steps = next(steps for steps in count(1) if math.comb(steps + objectives - 1, steps) >= _LEAST_WEIGHTS)
    ways = combinations_with_replacement(range(objectives), steps)
    weights = np.array([np.bincount(way, minlength=objectives) / steps for way in ways])
    return weights[np.argsort(np.count_nonzero(weights, axis=1), kind="stable")]


def _tchebycheff(weights: Array, ideal: Array, unit: Array, ceiling: float, vectors: Array) -> Array:
    """(n,) in the unit of cost, so that a penalty keeps its meaning, and bent so as to stay below the `ceiling`."""
    scaled = (vectors - ideal) / unit
    value = unit[0] * ((scaled * weights)[:, weights > 0].max(axis=1) + _AUGMENTATION * scaled.sum(axis=1))
    return value / (1 + np.abs(value) / ceiling)
