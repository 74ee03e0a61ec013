"""The rows that measures, their limits and `max_end_stock` add to those of the terms."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.vocabulary import TAKEN
from suppliersel.problem.model.arrays import Arrays, M, frozen
from suppliersel.problem.terms.compiled import Part, Role, Terms
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Variables
from suppliersel.problem.tolerance import tolerance


def total_of(instance: Instance, name: str, plan: Any) -> Any:
    """A measure's total under a plan, apart from what terms add to it. `risk` and `shortage` count nothing here.

    `plan` has `orders`, `open` and `stock`. They may be symbolic, or NumPy arrays with a first axis of plans.
    """
    rates, total = instance.all_measures[name].rates, (0 * plan.open).sum(axis=(-2, -1))
    if instance._is_built_in(name) and name == "suppliers":
        return (plan.open.sum(axis=-1) > 0).sum(axis=-1)
    if instance._is_built_in(name) and name == "defects":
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
    limits, most = limits_of(instance), instance._newer_fields.get("max_end_stock")
    wanted = [name for name in sorted(measures) if name in (*instance.objectives, *limits, *terms.row_of_measure)]
    if not wanted and most is None:
        return terms
    from suppliersel.problem.terms.plan import Plan
    from suppliersel.problem.terms.tape import Tape

    may_fall_short = np.isfinite(instance.extras.get("backlog_cost", np.full(len(instance.items), np.inf)))
    plan, fields = Plan(Tape(instance.shape, may_fall_short), taken=()), ["measures"] if limits else []
    for name in wanted:
        plan._add_measure(name, total_of(instance, name, plan), measures[name].sense)
    if most is not None:
        plan.require("max_end_stock", plan.stock[:, -1] <= most)
        fields.append("max_end_stock")
    return replace(_joined(terms, plan._compiled(fields)), objectives=instance.objectives)


def limits_of(instance: Instance) -> dict[str, float]:
    """The most that the row of each measure with a limit may be."""
    measures = sorted(instance.all_measures.items())
    return {name: each.sense * each.limit for name, each in measures if each.limit is not None}


def limited(model: M, limits: Mapping[str, float], margins: Mapping[str, float] | None = None) -> M:
    """The model with these limits on the rows of its measures. `margins` replace their usual tolerances.

    A limit is one more row of the terms. But a row holds in every scenario, and a measure is a mean over them. So the
    limit on one that depends on the scenarios is among their `caps`.
    """
    if not limits:
        return model
    terms, scenarios, as_rows = model.terms, model.scenarios, [name for name in limits if name not in model._varying]
    if scenarios:
        caps = dict(scenarios.caps)
        for name in sorted(limits.keys() & model._varying):
            cap = limits[name], margins[name] if margins else _tolerance_of(model, name)
            caps[name] = min(cap, caps.get(name, cap))
        scenarios = replace(scenarios, caps=caps)
    rows = [limit_on(terms, name, limits[name]) for name in as_rows]
    terms = Terms.of([*terms.parts, *rows], terms.matrix.shape[1], [*terms.fields, "measures"])
    result = replace(model, scenarios=scenarios, terms=replace(terms, objectives=model.objectives))
    if margins:
        allowed = result.term_tolerance.copy()
        allowed[terms.limit_rows.stop - len(rows) : terms.limit_rows.stop] = [margins[name] for name in as_rows]
        vars(result)["term_tolerance"] = frozen(allowed)
    return result


def _tolerance_of(model: Arrays, name: str) -> float:
    """That of a measure's limit. Risk is a difference of amounts as large as all that the demand is worth."""
    assert model.scenarios
    if name not in model.scenarios.built_in:
        return float(model.term_tolerance[model.terms.row_of_measure[name]])
    size = float((model._dearest_unit if name == "risk" else np.ones(model.shape[0])) @ model._peak_demand.sum(axis=1))
    return float(tolerance(10 * size)) * min(size or 1, 1)


def limit_on(terms: Terms, name: str, most: float) -> Part:
    """The limit that keeps a measure's row at `most` or below."""
    row = next(part.rows for part in terms.parts if part.role is Role.MEASURE and part.label[0] == name)
    return Part(Role.LIMIT, limit_name(name), Rows(row.matrix, row.constant - most))


def limit_name(measure: str) -> str:
    """The limit on a measure has the measure's name, if that is free."""
    return f"{measure} total" if measure in TAKEN else measure


def _joined(first: Terms, second: Terms) -> Terms:
    """The rows of both. The auxiliary variables of the second come after those of the first."""
    own, shift = first.matrix.shape[1] - first.step_rows.stop, first.step_rows.stop
    matrix, width = second.matrix, second.matrix.shape[1] + shift
    columns = matrix.indices + shift * (matrix.indices >= own)
    second = replace(second, matrix=csr_array((matrix.data, columns, matrix.indptr), (matrix.shape[0], width)))
    return Terms.of([*first.parts, *second.parts], width, [*first.fields, *second.fields])
