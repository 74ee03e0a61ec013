"""Orders so small that they only serve to be counted, as where a term asks for two suppliers and any order will do."""

import numpy as np

from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.compiled import Role
from suppliersel.typing import Array

_TRACE = 0.005
"""An order is a trace below this share of one unit, or of its item's largest demand where that is less."""
_MOST_NAMED = 3


def doubt_from_traces(model: Model, orders: Array) -> str | None:
    """A warning, if the plan (I, J, T) would break a limit, or do worse in a term or objective, without its traces."""
    peak = model.demand.max(axis=1)
    is_trace = (orders > 0) & (orders < _TRACE * np.where(peak > 0, np.minimum(peak, 1), 1)[:, None, None])
    if not (len(model.terms.constant) and is_trace.any()):
        return None
    terms, (given, without) = model.terms, Batch(model, [orders, orders * ~is_trace]).rows

    # Removing any order changes a sum a little. Only jumps matter: a binary that turns 0, or a count that changes.
    v, moved = model.variables, np.zeros(terms.matrix.shape[1])
    moved[v.is_ordered] -= is_trace.ravel()
    moved[v.open] -= (orders.any(axis=0) & ~(orders * ~is_trace).any(axis=0)).ravel()
    for _, _, rows, step, made in terms.of_role(Role.STEP):
        is_leap = (step and step.is_whole) or (terms.matrix[rows] + terms.reads[rows]) @ moved != 0
        moved[made] = (without - given)[rows] * is_leap
    is_worse = terms.matrix @ moved > model.term_tolerance
    broken = np.flatnonzero((is_worse & (without > model.term_tolerance))[terms.limit_rows])
    names = [*(terms.name_of_limit[row] for row in broken), *np.compress(is_worse[terms.cost_rows], terms.costs)]
    names += [*np.compress(is_worse[terms.objective_rows], terms.objectives)]
    if not names:
        return None
    of, cells = model.instance, np.argwhere(is_trace)
    listed = [
        f"{orders[i, j, t]:.3g} of item {of.items[i]} from supplier {of.suppliers[j]} in period {of.periods[t]}"
        for i, j, t in cells[:_MOST_NAMED]
    ]
    more = f" and {len(cells) - _MOST_NAMED:,} more" if len(cells) > _MOST_NAMED else ""
    return (
        f"for {' and '.join(dict.fromkeys(names))}, the plan depends on a mere trace of an order: {'; '.join(listed)}"
        f"{more}. Give the instance a min_order, the least quantity that counts as an order."
    )
