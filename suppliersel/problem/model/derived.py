"""Models of one objective that are derived from one of several, by weighting and by capping.

They are the two ways to find a point of a front: the weighted sum, and the epsilon-constraint method. Where it can, a
weighted sum is folded into prices, order costs and holding costs. The paper's model then stays the paper's model, with
all its fast code.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from suppliersel.errors import suggest
from suppliersel.problem.model.arrays import Arrays, M, frozen
from suppliersel.problem.model.measures import limit_on, limited
from suppliersel.problem.model.objectives import Objectives
from suppliersel.problem.terms.compiled import Part, Role, Terms
from suppliersel.problem.terms.rows import Rows
from suppliersel.typing import Array


class Derivation(NamedTuple):
    """Minimise `weights @ vector` over the plans of the `original` model whose `vector[1:] <= caps + margins`."""

    original: Any
    weights: Array
    """(K,)"""
    caps: Array
    """(K - 1,) infinite where there is none"""
    margins: Array
    """(K - 1,) the tolerance of each cap. It is below the resolution, so that a cap can exclude a known plan."""

    @staticmethod
    def checked(scale: Objectives, weights: Mapping[str, float], limits: Mapping[str, float]) -> tuple[Array, ...]:
        """The weights, caps and margins, from weights and limits by name."""
        for given, known in ((weights, scale.names), (limits, scale.names[1:])):
            for name in given.keys() - known:
                raise ValueError(f"'{name}' is no objective that can have this weight or limit. {suggest(name, known)}")
        factors = np.array([weights.get(name, 0) for name in scale.names], dtype=float)
        caps = np.array([limits.get(name, np.nan) for name in scale.names], dtype=float) * scale.senses
        if not (np.isfinite(factors).all() and factors.min() >= 0 and factors.any()):
            raise ValueError(f"the weights are {dict(weights)}. Give numbers of 0 or more, not all 0")
        margins = scale.resolution(np.nan_to_num(caps, posinf=0)) / 64
        return factors, np.where(np.isnan(caps), np.inf, caps)[1:], margins[1:]


def derived(model: M, weights: Array, caps: Array, margins: Array) -> M:
    """The model that a `Derivation` describes."""
    result = (_with_goal if model.scenarios else _with_costs)(model, weights, caps, margins)
    vars(result)["_derived_by"] = Derivation(model, weights, caps, margins)
    return result


def _with_goal(model: M, weights: Array, caps: Array, margins: Array) -> M:
    """Under scenarios the costs stay as they are, since `risk` is worked out from them."""
    assert model.scenarios
    box, names = model.search_bound, model.objectives  # type: ignore[attr-defined]
    of_measures = {name: weight for name, weight in zip(names, weights[1:].tolist(), strict=True) if weight}
    result = replace(
        model,
        capacity=frozen(np.minimum(model.capacity, box)),
        terms=replace(model.terms, objectives=()),
        scenarios=replace(model.scenarios, share=float(weights[0]), weights=of_measures),
    )
    limits = {name: cap for name, cap in zip(names, caps.tolist(), strict=True) if cap < np.inf}
    result = limited(result, limits, dict(zip(names, margins.tolist(), strict=True)))
    vars(result)["search_bound"] = box
    return result


def _with_costs(model: M, weights: Array, caps: Array, margins: Array) -> M:
    terms, v, share, is_capped = model.terms, model.variables, weights[0], np.isfinite(caps)
    limits = [limit_on(terms, name, cap) for name, cap in zip(model.objectives, caps, strict=True) if cap < np.inf]
    rows = terms.objective_rows
    rates, constant = weights[1:] @ terms.matrix[rows], float(weights[1:] @ terms.constant[rows])
    numbers = {
        name: share * getattr(model, name) for name in ("revenue", "screening_cost", "order_cost", "holding_cost")
    }
    costs = [part._replace(rows=part.rows.times(weights[:1])) for part in terms.parts if part.role is Role.COST]

    if model.structure.can_be_netted and _can_be_folded(model, rates):
        price = share * model.price + rates[v.orders].reshape(model.shape) * (model.capacity > 0)
        reward = np.maximum(-price.min(axis=2), 0)  # a unit that is worth more than it costs gets a revenue
        numbers["price"], numbers["revenue"] = price + reward[:, :, None], numbers["revenue"] + reward
        numbers["order_cost"] += rates[v.open].reshape(model.order_cost.shape)
        numbers["holding_cost"] += rates[v.stock].reshape(model.demand.shape)
    else:
        rates[v.spend] += (share - 1) * (model.capacity > 0).ravel()  # terms read the prices, so those stay
        costs += [Part(Role.COST, "weighted objectives", Rows.of_sum(rates))] if rates.any() else []

    is_stated = bool(limits or costs or terms.fields)
    kept = [part for part in terms.parts if part.role in (Role.STEP, Role.LIMIT)]
    stated = Terms.of([*kept, *limits, *costs], len(rates), [*terms.fields, "measures"]) if is_stated else None
    backlog_cost = np.where(
        np.isfinite(model.backlog_cost), share * np.nan_to_num(model.backlog_cost, posinf=0), np.inf
    )
    result = replace(
        model,
        **{name: frozen(array) for name, array in numbers.items()},  # type: ignore[arg-type]
        constant_revenue=float(share * model.constant_revenue - constant),
        extras={name: backlog_cost if name == "backlog_cost" else each for name, each in model.extras.items()},
        terms=stated or Terms.none(v.size),
    )
    if not result.structure.can_be_netted:  # the original's box is valid, and its MILP can then be used again
        tolerance = result.term_tolerance.copy()
        tolerance[result.terms.limit_rows.stop - len(limits) : result.terms.limit_rows.stop] = margins[is_capped]
        vars(result).update(search_bound=model.search_bound, term_tolerance=frozen(tolerance))  # type: ignore[attr-defined]
    return result


def objectives_needing_terms(model: Arrays) -> list[str]:
    """Those that cannot be folded into the paper's costs, such as a count of suppliers."""
    rows = model.terms.matrix[model.terms.objective_rows].toarray()
    return [name for name, rates in zip(model.objectives, rows, strict=True) if not _can_be_folded(model, rates)]


def _can_be_folded(model: Arrays, rates: Array) -> bool:
    """Whether a row of the terms has no nonlinear step, and no reward for a delivery or for stock."""
    v = model.variables
    return bool(not rates[v.size :].any() and rates[v.open.start : v.size].min() >= 0)
