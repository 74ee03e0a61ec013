"""`plugin check` for a term: whether NumPy itself, the evaluator, the pymoo view and the Pyomo MILP agree on it."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.data.fields import AXES, FIELDS
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.problem.model.model import Model
from suppliersel.problem.terms.numeric import NumericPlan
from suppliersel.problem.terms.plan import NotAsInNumpy

COMPILES = "states only what a MILP can"
NUMPY = "the evaluator agrees with define on plain NumPy arrays"
PYMOO = "the pymoo view agrees with the evaluator"
PYOMO = "the Pyomo MILP agrees with the evaluator"

_SHAPE = {"items": 2, "suppliers": 3, "periods": 4}
"""The sizes of the made-up instances. No two are alike, so that a wrong axis shows."""
_INSTANCES, _PLANS = 8, 4
_MADE_UP = "(The check makes up the fields' values. Declare a share as Field(below=1).)"


def check_term(name: str, registry: Registry) -> dict[str, str | None]:
    """Each check, with what went wrong or None, on made-up instances whose fields range over many sizes."""
    vocabulary, rng = Vocabulary(registry), np.random.default_rng(0)
    if name not in vocabulary.terms:
        return {COMPILES: "its fields cannot be used; see the warning"}
    verdicts: dict[str, str | None] = dict.fromkeys((COMPILES, NUMPY, PYMOO, PYOMO))
    seen, has_effect = set[bool](), False
    for at in range(_INSTANCES):
        try:
            instance = Instance.from_dict(_made_up(vocabulary.terms[name].fields, at, rng), plugins=vocabulary)
        except InputError as error:
            return (
                {COMPILES: None, NUMPY: str(error)}
                if isinstance(error, NotAsInNumpy)
                else {COMPILES: f"{error} {_MADE_UP}"}
            )
        model, has_effect = Model.compile(instance), has_effect or instance.terms is not None
        values = {key: getattr(instance, key) for key in (*AXES, *FIELDS)} | dict(instance.extras)
        for plan in _plans(model, rng):
            numeric = NumericPlan(plan.orders, plan.orders * instance.price, plan.stock)
            with np.errstate(all="ignore"):
                vocabulary.terms[name]().define(numeric, vocabulary.data_for(name, values))
            if _is_on_a_limit(model, numeric):
                continue
            seen.add(plan.feasible)
            for check, fault in (
                (NUMPY, _by_numpy(model, plan, numeric)),
                (PYMOO, _by_pymoo(model, plan)),
                (PYOMO, _by_pyomo(model, plan)),
            ):
                verdicts[check] = verdicts[check] or fault
    if not has_effect:
        return {COMPILES: "it states nothing. Have define call plan.require or plan.pay"}
    if True not in seen and model.terms.costs:
        warnings.warn(
            f"no plan that was tried met the limits of {name}, so its costs were not tried in the MILP.", stacklevel=3
        )
    return verdicts


def _made_up(fields: dict[str, Any], at: int, rng: np.random.Generator) -> dict[str, Any]:
    """The data of random instance number `at`, with values for the term's `fields`.

    A field with at most one axis, or a term's only field, tends to be a cap. So its scale grows fourfold from one
    instance to the next.
    """
    items, suppliers, periods = _SHAPE.values()
    data: dict[str, Any] = {
        "rules": "classic",
        "demand": rng.integers(5, 20, (items, periods)),
        "price": rng.integers(2, 9, (items, suppliers)),
        "defect_rate": rng.integers(0, 9, (items, suppliers)) / 100,
        "capacity": 100,
        "order_cost": 30,
        "holding_cost": 1,
    }
    for name, field in fields.items():
        size = 10 ** rng.uniform(0, 1) if len(field.axes) > 1 and len(fields) > 1 else 4.0 ** (at - 1)
        values = rng.uniform(0.5, 1, [_SHAPE[axis] for axis in field.axes]) * min(size, field.below * rng.random())
        data[name] = np.ceil(values) if field.whole else values
    return data


def _plans(model: Model, rng: np.random.Generator) -> Iterator[Evaluation]:
    """Random plans that order enough for demand, cut to the search bound, and costed.

    Half keep one supplier for each item, and half draw one for each period. The last two may order early.
    """
    items, suppliers, periods = model.shape
    for at in range(_PLANS):
        orders, chosen = np.zeros(model.shape), rng.integers(suppliers, size=(items, periods if at % 2 else 1))
        for i, t in np.ndindex(items, periods):
            j, when = chosen[i, t % chosen.shape[1]], rng.integers(t + 1) if at > 1 else t
            orders[i, j, when] += model.demand[i, t] / model.good_share[i, j] * rng.uniform(1, 1.2)
        yield evaluate_plan(model, np.minimum(orders, model.search_bound))


def _is_on_a_limit(model: Model, numeric: NumericPlan) -> bool:
    """Whether a limit is exceeded by about the tolerance, as by an order at the search bound. Views differ there."""
    limits, near = dict(model.terms.limits), 10 * model.term_tolerance.max(initial=0)
    return any(((excess > 0) & (excess < near)).any() for name, excess in numeric.stated if name in limits)


def _by_numpy(model: Model, plan: Evaluation, numeric: NumericPlan) -> str | None:
    """How the evaluator's broken limits or costs differ from those of `define` on NumPy arrays; None if they agree."""
    limits = dict(model.terms.limits).keys()
    broken = {each.constraint for each in plan.violations} & limits
    by_numpy = {name for name, excess in numeric.stated if (excess > 0).any()} & limits
    if broken != by_numpy:
        return f"it finds {sorted(broken)} broken, and NumPy {sorted(by_numpy)}"
    for line in set(model.terms.costs) - limits:
        amount = sum(float(each.sum()) for name, each in numeric.stated if name == line)
        if not math.isclose(plan.costs[line], amount, rel_tol=1e-9, abs_tol=1e-6):
            return f"its {line} is {plan.costs[line]:.10g}, and NumPy's {amount:.10g}"
    return None


def _by_pymoo(model: Model, plan: Evaluation) -> str | None:
    from suppliersel.problem.views.pymoo import PymooView

    cost, limits = PymooView(model).evaluate(plan.orders.ravel())
    return _difference(plan, -float(cost[0]) if (limits <= 0).all() else None)


def _by_pyomo(model: Model, plan: Evaluation) -> str | None:
    from suppliersel.problem.views.pyomo import profit_in_milp

    return _difference(plan, profit_in_milp(model, plan.orders))


def _difference(plan: Evaluation, profit: float | None) -> str | None:
    """How a view's `profit`, which is None for infeasible, differs from the evaluator's; None if they agree."""
    if (profit is not None) != plan.feasible:
        return f"it calls a plan {'infeasible' if plan.feasible else 'feasible'} that is not"
    if profit is not None and not math.isclose(profit, plan.profit, rel_tol=1e-6, abs_tol=1e-4):
        return f"it gives {profit:.10g} for a plan worth {plan.profit:.10g}"
    return None
