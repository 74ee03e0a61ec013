"""Pointing to the rules `classic`, where the paper's rules change the answer."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from suppliersel.errors import InputError
from suppliersel.harness.budget import Budget
from suppliersel.harness.run import Run
from suppliersel.harness.runner import run_algorithm
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan, order_limit_binds
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.model.model import Model
from suppliersel.report.advice.doubts import ResultWarning
from suppliersel.report.table import money, quantity
from suppliersel.study.design.study import REFERENCE
from suppliersel.study.store.results import StoredStudy
from suppliersel.typing import Array

_MOST_ORDERS, _SECONDS, _MOST_INSTANCES = 300, 0.25, 5
"""A hint may not cost seconds. So only a small model is solved under `classic`, with nothing to compile."""
_CAUSES = {"order_limit": "no order may exceed the demand so far (Eq. 6)", "integer": "orders are whole units"}


def order_limit_note(model: Model, run: Run) -> str | None:
    """For rules that were chosen."""
    if model.instance.has_default_rules or run.orders is None or not order_limit_binds(model, run.orders):
        return None
    if _effects_by_solving(model, run) == []:
        return None
    return (
        f"The order limit (Eq. 6, order_limit={model.instance.rules.order_limit}) binds in this plan. "
        "For textbook lot sizing, which has no such limit, use --rules classic."
    )


def warn_of_default_rules(instance: Instance, run: Run) -> None:
    """For rules that nobody chose: say what they did."""
    if not instance.has_default_rules or not (run.feasible or run.status == "infeasible"):
        return
    effects, verb = _effects_by_solving(model := Model.compile(instance), run), "change"
    if effects is None:
        effects, verb = list(_effects_in_sight(model, run)), "may change"
    if effects:
        warnings.warn(
            f"{instance.name} names no rules, and the paper's (`printed`) {verb} the answer: {'; '.join(effects)}. "
            "For ordinary purchasing, set its rules to classic, or add --rules classic",
            ResultWarning,
            stacklevel=3,
        )


def warn_of_default_rules_in(results: StoredStudy, instances: Iterable[Instance]) -> None:
    unnamed = [each for each in instances if each.has_default_rules and each.name in results.instances]
    for instance in unnamed[:_MOST_INSTANCES]:
        if runs := [run for run in results.runs(instance.name) if run.feasible or run.status == "infeasible"]:
            warn_of_default_rules(instance, max(runs, key=lambda run: -np.inf if run.profit is None else run.profit))


def _effects_by_solving(model: Model, run: Run) -> list[str] | None:
    """There are some if a plan under `classic` and the run's each win under their own rules. None if not known."""
    if model.price.size > _MOST_ORDERS:
        return None
    classic, registry = Model.compile(model.instance.with_rules("classic")), Registry()
    try:
        spec = registry.resolve(f"{REFERENCE}:formulation=plain")
        rival = run_algorithm(classic, spec, Budget(None, _SECONDS), 0, registry)
    except InputError:
        return []
    if rival.orders is not None:
        theirs, as_ours = evaluate_plan(classic, rival.orders), evaluate_plan(model, rival.orders)
        if run.orders is None or (
            _beats(theirs, evaluate_plan(classic, run.orders)) and _beats(evaluate_plan(model, run.orders), as_ours)
        ):
            broken = {violation.constraint for violation in as_ours.violations}
            return [*(cause for name, cause in _CAUSES.items() if name in broken), _difference(model, run, theirs)]
    return [] if rival.status in ("optimal", "infeasible") else None


def _beats(plan: Evaluation, other: Evaluation) -> bool:
    return not other.feasible or plan.profit > other.profit + 1e-6 * abs(other.profit)


def _difference(model: Model, run: Run, classic: Evaluation) -> str:
    if run.orders is None or run.profit is None:
        return "so no plan exists, although one does under classic"
    if model.instance.sells and run.orders.sum() > 1.05 * classic.orders.sum():
        return _overbuying(model.instance, run.orders)
    sign, what = (1, "profit") if model.instance.sells else (-1, "cost")
    ours, theirs = (money(sign * profit, None) for profit in (run.profit, classic.profit))
    return f"the {what} is {ours}, against {theirs} under classic"


def _effects_in_sight(model: Model, run: Run) -> Iterator[str]:
    """What arithmetic shows, with no second solve."""
    if run.orders is None:
        if why_infeasible(model) and not why_infeasible(Model.compile(model.instance.with_rules("classic"))):
            yield f"{_CAUSES['order_limit']}, and {_CAUSES['integer']}; so no plan exists"
        return
    if order_limit_binds(model, run.orders):
        yield _CAUSES["order_limit"]
    if model.instance.sells and (run.orders * model.good_share[:, :, None]).sum() > 1.05 * model.net_demand.sum():
        yield _overbuying(model.instance, run.orders)


def _overbuying(instance: Instance, orders: Array) -> str:
    bought, demand = quantity(orders.sum()), quantity(instance.demand.sum())
    return f"every good unit earns its sale price, demanded or not, so {bought} are bought for a demand of {demand}"
