"""The objectives of some feasible plan, for a model that has no search bound yet. It never depends on the clock."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.model import Model
from suppliersel.problem.views.milp.builder import MilpBuilder
from suppliersel.problem.views.milp.choice import matrix_model
from suppliersel.typing import Array, Mask

_MOST_SOURCES = 8
_TRIAL_BOXES = (2, 64, 4096)
"""The boxes in which a solver looks for a plan, in multiples of each item's `_usual_order`."""
_MOST_CELLS, _MOST_NODES = 20_000, 300


def known_vector(model: Model, bound: Array, is_loose: Mask) -> tuple[float, ...]:
    """The minimised objectives of a rule of thumb, or else of a brief MILP; infinite if neither finds a plan."""
    vector = min(_vector(model, plan) for plan in _split_evenly(model))
    cells = np.count_nonzero(bound) * (len(model.scenarios.names) if model.scenarios else 1)
    for factor in _TRIAL_BOXES if cells <= _MOST_CELLS else ():
        if vector[0] == np.inf:
            box = model.allowed_above(factor * model._usual_order[:, None, None] * np.ones(model.shape))
            vector = _by_solver(model._within(np.where(is_loose, np.minimum(box, bound), bound)))
    return vector


def solved(program: MilpBuilder, **options: object) -> Any:
    """A `highspy.Highs` after its run. HiGHS fixes one number of threads for a process, so that is reset around it."""
    highs = program.scaled().to_highs(None, **options)
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)
    return highs


def _split_evenly(model: Model) -> Iterator[Array]:
    """Plans that buy each period's need from its k best offers in equal parts, for k = 1, 2 and so on."""
    good, is_offered = model.good_share[:, :, None], model.largest_order > 0
    rank = np.where(is_offered, -model.margin / good, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
    for sources in range(1, min(model.shape[1], _MOST_SOURCES) + 1):
        is_used = is_offered & (rank < sources)
        parts = is_used / np.maximum(is_used.sum(axis=1, keepdims=True), 1)
        yield model.allowed_above(parts * model.net_demand[:, None, :] / good)


def _by_solver(model: Model) -> tuple[float, ...]:
    form = matrix_model(model)
    program, entries = MilpBuilder(money=model.units.money), form.matrix.tocoo()
    program.add_columns(form.upper, form.gain, np.where(form.whole, 1, form.unit), form.whole, form.lower)
    largest = abs(form.matrix * program.unit)[:, form.upper > 1].max(axis=1).toarray()
    rows = program.add_rows(form.least, form.most, np.where(largest > 0, largest, 1))
    program.add_entries(rows[entries.row], entries.col, entries.data)
    highs = solved(program, mip_rel_gap=0.3, mip_max_nodes=_MOST_NODES, mip_feasibility_tolerance=1e-9)
    if not highs.getSolution().value_valid:
        return _vector(model, None)
    values = np.array(highs.getSolution().col_value) * program.unit
    values = np.where(form.whole, values.round(), values * (values > 1e-8 * program.unit))
    return _vector(model, (form.to_orders @ values).reshape(model.shape))


def _vector(model: Model, plan: Array | None) -> tuple[float, ...]:
    if plan is not None and (batch := Batch(model, plan[None])).feasible[0]:
        return tuple(batch.objectives[0].tolist())
    return (np.inf,) * (1 + len(model.objectives))
