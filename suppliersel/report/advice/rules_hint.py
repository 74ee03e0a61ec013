"""Hints that suggest the rules `classic` where the paper's rules change the answer.

The paper's rules cap each order by demand (Eq. 6) and pay for units that nobody demands, which ordinary purchasing does
not. A small model is solved again under `classic` to see whether that matters. Where that gives no answer, the hint
rests on what the run itself shows.
"""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from suppliersel.analysis.indicators import Indicator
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
from suppliersel.report.table import quantity
from suppliersel.study.design.study import REFERENCE
from suppliersel.study.store.results import StoredStudy
from suppliersel.typing import Array

_MOST_ORDERS, _SECONDS, _MOST_INSTANCES = 300, 0.25, 5
"""A hint must be quick. So only a small model is solved under `classic`, as a plain MILP with no search to compile."""
_CAUSES = {"order_limit": "no order may exceed the demand so far (Eq. 6)", "integer": "orders are whole units"}


def order_limit_note(model: Model, run: Run) -> str | None:
    """Where the user chose the rules: a note if the order limit binds in the plan, and may change the answer."""
    if model.instance.has_default_rules or run.orders is None or not order_limit_binds(model, run.orders):
        return None
    if _effects_by_solving(model, run) == []:
        return None
    return (
        f"The order limit (Eq. 6, order_limit={model.instance.rules.order_limit}) binds in this plan. "
        "For textbook lot sizing, which has no such limit, use --rules classic."
    )


def warn_of_default_rules(instance: Instance, run: Run) -> None:
    """Where the instance names no rules: warn if the default ones change the answer, and say how."""
    if not instance.has_default_rules or not (run.feasible or run.status == "infeasible"):
        return
    effects, verb = _effects_by_solving(model := Model.compile(instance), run), "change"
    if effects is None:
        effects, verb = list(_effects_without_solving(model, run)), "may change"
    if effects:
        warnings.warn(
            f"{instance.name} names no rules, and the paper's (`printed`) {verb} the answer: {'; '.join(effects)}. "
            "For ordinary purchasing, set its rules to classic, or add --rules classic",
            ResultWarning,
            stacklevel=3,
        )


def warn_of_default_rules_in(results: StoredStudy, instances: Iterable[Instance]) -> None:
    """The same for the best run on each of a study's first few instances that name no rules."""
    unnamed = [each for each in instances if each.has_default_rules and each.name in results.instances]
    for instance in unnamed[:_MOST_INSTANCES]:
        if runs := [run for run in results.runs(instance.name) if run.feasible or run.status == "infeasible"]:
            warn_of_default_rules(instance, max(runs, key=lambda run: -np.inf if run.profit is None else run.profit))


def _effects_by_solving(model: Model, run: Run) -> list[str] | None:
    """How the rules in force change the answer, in words, found by solving the instance under `classic`.

    They change it if only `classic` has a plan, or if that plan and the run's each beat the other under their own
    rules. The list is empty if they do not, or if that solve is refused. None means unknown: the model is too large, or
    the solve did not finish.
    """
    if model.price.size > _MOST_ORDERS:
        return None
    classic, registry = Model.compile(model.instance.with_rules("classic").with_objectives(())), Registry()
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
    """In words, how the run's result differs from the plan under `classic`."""
    if run.orders is None or run.profit is None:
        return "so no plan exists, although one does under classic"
    if model.instance.sells and run.orders.sum() > 1.05 * classic.orders.sum():
        return _overbuying(model.instance, run.orders)
    goal = Indicator.of(model.instance)
    return f"the {goal.name} is {goal.amount(run.profit)}, against {goal.amount(classic.profit)} under classic"


def _effects_without_solving(model: Model, run: Run) -> Iterator[str]:
    """How the rules in force may change the answer, as far as arithmetic shows it with no second solve."""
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
