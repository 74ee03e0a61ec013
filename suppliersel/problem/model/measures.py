"""The rows that measures, their limits and `max_end_stock` add to those of the terms."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.vocabulary import TAKEN
from suppliersel.problem.terms.compiled import Part, Role, Terms
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Variables


def total_of(instance: Instance, name: str, plan: Any) -> Any:
    """A measure's total under a plan, apart from what terms add to it.

    `plan` has `orders`, `open` and `stock`. They may be symbolic, or NumPy arrays with a first axis of plans.
    """
    rates, total = instance.all_measures[name].rates, (0 * plan.open).sum(axis=(-2, -1))
    if not rates and not (instance.terms and name in instance.terms.row_of_measure):
        if name == "suppliers":
            return (plan.open.sum(axis=-1) > 0).sum(axis=-1)
        rates = {"unit": instance.defect_rate[:, :, None]}
    if "unit" in rates:
        total = total + (rates["unit"] * plan.orders).sum(axis=(-3, -2, -1))
    if "delivery" in rates:
        total = total + (rates["delivery"] * plan.open).sum(axis=(-2, -1))
    if "stock" in rates:
        held = np.maximum(plan.stock, 0) if "backlog_cost" in instance.extras else plan.stock
        total = total + (rates["stock"] * held).sum(axis=(-2, -1))
    return total


def rows_of(instance: Instance) -> Terms:
    """The instance's terms, and a row for each measure that is an objective, has a limit, or is partly a term's.

    Any other measure is only reported, and leaves the model as it would be without it.
    """
    terms, measures = instance.terms or Terms.none(Variables.of(instance.shape).size), instance.all_measures
    limits = {name: each.sense * each.limit for name, each in measures.items() if each.limit is not None}
    wanted = [name for name in sorted(measures) if name in (*instance.objectives, *limits, *terms.row_of_measure)]
    if not wanted and not instance._newer_fields:
        return terms
    from suppliersel.problem.terms.plan import Plan
    from suppliersel.problem.terms.tape import Tape

    may_fall_short = np.isfinite(instance.extras.get("backlog_cost", np.full(len(instance.items), np.inf)))
    plan = Plan(Tape(instance.shape, may_fall_short), taken=())
    for name in wanted:
        plan._add_measure(name, total_of(instance, name, plan), measures[name].sense)
    if (most := instance._newer_fields.get("max_end_stock")) is not None:
        plan.require("max_end_stock", plan.stock[:, -1] <= most)
    terms = _joined(terms, plan._compiled([*instance._newer_fields, *(["measures"] if limits else [])]))
    parts = [*terms.parts, *(limit_on(terms, name, most) for name, most in sorted(limits.items()))]
    return replace(Terms.of(parts, terms.matrix.shape[1], terms.fields), objectives=instance.objectives)


def limit_on(terms: Terms, name: str, most: float) -> Part:
    """The limit that keeps a measure's row at `most` or below. It has the measure's name, if that is free."""
    row = next(part.rows for part in terms.parts if part.role is Role.MEASURE and part.label[0] == name)
    return Part(Role.LIMIT, f"{name} total" if name in TAKEN else name, Rows(row.matrix, row.constant - most))


def _joined(first: Terms, second: Terms) -> Terms:
    """The rows of both. The auxiliary variables of the second come after those of the first."""
    own, shift = first.matrix.shape[1] - first.step_rows.stop, first.step_rows.stop
    matrix, width = second.matrix, second.matrix.shape[1] + shift
    columns = matrix.indices + shift * (matrix.indices >= own)
    second = replace(second, matrix=csr_array((matrix.data, columns, matrix.indptr), (matrix.shape[0], width)))
    return Terms.of([*first.parts, *second.parts], width, [*first.fields, *second.fields])
